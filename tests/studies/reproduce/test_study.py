"""The papers' experiments.

On real measurements, each paper's figures are worked out again: from Madrigal's own columns where
that is quick, and else by their definitions from the studies that were stored.
"""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from scipy.spatial.distance import pdist

import svsim
from tests.support.fit_oracle import (
    MODELS,
    Model,
    dynamic_alpha,
    fit_at,
    fit_radius_km,
    on_shell_km,
)

M_PER_TECU = 0.162372
TIMES = ["2011-03-11 06:00:00", "2011-03-11 06:05:00", "2011-03-11 06:10:00"]


@pytest.fixture(scope="module")
def madrigal(shared):
    """Ten minutes of rays over Japan."""
    (path,) = (shared / "data/tec").iterdir()
    rows = pd.read_csv(path, dtype={"gps_site": str})
    return rows[rows.datetime <= TIMES[-1]]


@pytest.fixture(scope="module")
def epochs(madrigal):
    """By time: each ray once, with its pierce point and its vertical delay and σ."""
    letters = madrigal.gnss_type.str.strip().map({"GPS": "G", "GLONASS": "R"})
    rays = madrigal.assign(sat=letters + madrigal.sat_id.map("{:02}".format))
    rays = rays.sort_values(["dlos_tec", "los_tec"])
    rays = rays.drop_duplicates(["datetime", "gps_site", "sat"])
    lat, azimuth, elevation = np.radians([rays.gdlatr, rays.azm, rays.elm])
    zenith_at_shell = np.arcsin(6378.137 / 6728.137 * np.cos(elevation))
    arc = np.pi / 2 - elevation - zenith_at_shell
    pierce_lat = np.arcsin(np.sin(lat) * np.cos(arc) + np.cos(lat) * np.sin(arc) * np.cos(azimuth))
    turn = np.arcsin(np.sin(arc) * np.sin(azimuth) / np.cos(pierce_lat))
    rays = rays.assign(
        lat=np.degrees(pierce_lat),
        lon=rays.gdlonr + np.degrees(turn),
        delay_m=M_PER_TECU * rays.los_tec * np.cos(zenith_at_shell),
        sigma_m=M_PER_TECU * rays.dlos_tec * np.cos(zenith_at_shell),
    )
    return {pd.Timestamp(time): rays[rays.datetime == time] for time in TIMES}


@pytest.fixture
def reproduced(madrigal, tmp_path):
    """Gives a paper's rows by quantity. Its studies are stored in `tmp_path`."""

    def run(name):
        madrigal.to_csv(tmp_path / "rays.csv", index=False)
        study = svsim.reproduce(name, tmp_path, measurements=tmp_path / "rays.csv")
        assert study.ours.count() > study.sizes["quantity"] / 2
        assert "your measurements" in study.notes
        assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<figure") >= 3
        return study.to_dataframe()

    return run


def check(row, ours, published=np.nan, rel=1e-4):
    assert row.ours == pytest.approx(ours, rel=rel, abs=1e-4)
    np.testing.assert_array_equal([row.published_low, row.published_high], published)


def in_fit_domain(rays, place_deg):
    distance_km = np.linalg.norm(on_shell_km(rays[["lat", "lon"]]) - on_shell_km(place_deg), axis=1)
    return rays[distance_km <= fit_radius_km(distance_km)]


def vpl_gain_percent(folder, before, after):
    """The median over the region's area of how much lower each user's 95% VPL is."""
    first, second = (xr.load_dataset(folder / name / "result.nc") for name in (before, after))
    # Of so few epochs, the 95% point is the largest.
    ratio = second.vpl.max("time", skipna=False) / first.vpl.max("time", skipna=False)
    users = xr.Dataset({"ratio": ratio, "area": first.region_area[0]}).to_dataframe()
    users = users.dropna().sort_values("ratio")
    upper_half = users[users.area.cumsum() >= users.area.sum() / 2]
    return 100 * (1 - upper_half.ratio.iloc[0])


@pytest.mark.examples
def test_hansen_2000_gives_the_containment_of_the_pairs(reproduced, epochs):
    rows = reproduced("hansen-2000")

    distance_km = np.concatenate(
        [pdist(on_shell_km(rays[["lat", "lon"]])) for rays in epochs.values()]
    )
    difference_m = np.concatenate([pdist(rays[["delay_m"]]) for rays in epochs.values()])
    middles_km = np.arange(50, 2000, 100)
    contained_m = []
    for middle_km in middles_km:
        in_bin_m = difference_m[np.abs(distance_km - middle_km) < 50]
        shares = np.array([0.68, 0.95, 0.99, 0.999])
        sizes_m = np.quantile(in_bin_m, shares, method="inverted_cdf")
        # Each pair counts from both of its ends, and a share needs one count beyond it.
        contained_m.append(np.where(2 * len(in_bin_m) * (1 - shares) >= 1, sizes_m, np.nan))
    largest_sigma_m = np.nanmax(np.divide(contained_m, [1, 2, 2.57, 3.29]), axis=1)
    slope_m, intercept_m = np.polyfit(middles_km / 1000, largest_sigma_m, 1)

    # svsim counts differences in bins that are 1% wide.
    check(rows.loc["Decorrelation at no distance (m)"], intercept_m, 0.5, rel=0.02)
    check(rows.loc["Its slope (m per 1000 km)"], slope_m, 0.5, rel=0.01)
    farthest = rows.loc["Difference that holds 99% of pairs at 2000 km (m)"]
    check(farthest, contained_m[-1][2], 3.5, rel=0.01)


@pytest.mark.examples
def test_blanch_2003_gives_the_worst_residual_and_krigings_gain(reproduced, epochs, tmp_path):
    rows = reproduced("blanch-2003")

    for scheme in ("leave-one-out", "station"):
        study = xr.load_dataset(tmp_path / f"storm-{scheme}/crossval.nc")
        worst = study.isel(ray=np.abs(study.residual / study.sigma).argmax("ray"))
        rays = epochs[pd.Timestamp(worst.time.values)]
        same_station = rays.gps_site == worst.station.item()
        same_ray = same_station & (rays.sat == worst.sat.item())
        withheld = same_station if scheme == "station" else same_ray
        ray = rays[same_ray].iloc[0]
        used = in_fit_domain(rays[~withheld], (ray.lat, ray.lon))
        fit = fit_at((ray.lat, ray.lon), used[["lat", "lon"]], Model(2, 32000, 0.04), noise_m=0)
        chi2 = used.delay_m @ fit.chi2_form @ used.delay_m
        sigma_m = np.sqrt(dynamic_alpha(len(used)) * chi2 * fit.iono_m2)
        row = rows.loc[f"Largest normalised residual, storm, {scheme} (the thesis: under 5.33)"]
        check(row, abs(fit.weights @ used.delay_m - ray.delay_m) / sigma_m)

    for threat, published in (("without", 40), ("with", np.nan)):
        gain = vpl_gain_percent(tmp_path / f"disturbed-{threat}-threat", "planar", "kriging")
        row = rows.loc[f"Kriging's gain in 95% VPL (%), disturbed day, {threat} the threat model"]
        check(row, gain, published)
        cost = vpl_gain_percent(tmp_path / f"message-{threat}-threat", "message", "no-quantisation")
        quantity = f"Quantisation's cost in VPL (%), {threat} the threat model (the thesis: small)"
        check(rows.loc[quantity], cost)


@pytest.mark.examples
def test_sparks_2003_gives_the_gain_in_the_mean_overbound_accessed(reproduced, tmp_path):
    rows = reproduced("sparks-2003")

    gains = []
    for a, radius_km in product((10, 30), (100, 300, 500)):
        study = xr.load_dataset(tmp_path / f"wedge-{a}-{radius_km}/threat.nc")
        mean_m = study.sigma.weighted(study.accessed).mean(["fit_radius", "metric_value"])
        ratio = mean_m.sel(metric="wedge") / mean_m.sel(metric="relative-centroid")
        gains.append(100 * (1 - ratio.item()))
        row = rows.loc[f"Gain in mean overbound (%), A = {a}, R = {radius_km} km"]
        check(row, gains[-1], 32 if (a, radius_km) == (30, 300) else np.nan)
    assert len(set(gains)) == 6
    check(rows.loc["Gain of the best pair (%)"], max(gains), 32)


def irregularity(rays, igp_deg, model):
    used = in_fit_domain(rays, igp_deg)
    fit = fit_at(igp_deg, used[["lat", "lon"]], model, used.sigma_m.to_numpy())
    chi2 = used.delay_m @ fit.chi2_form @ used.delay_m
    return chi2 / fit.beta / stats.chi2.ppf(0.999, len(used) - 3)


@pytest.mark.examples
def test_sparks_2010_gives_the_irregularity_and_the_coverage(reproduced, epochs, tmp_path):
    rows = reproduced("sparks-2010")

    published = {"planar": (489, 3.3, 16.6), "kriging": (291, 2.6, 12.6)}
    for name, (largest, mean, deviation) in published.items():
        result = xr.load_dataset(tmp_path / "storm" / name / "result.nc")
        fits = result.irregularity.to_dataframe().dropna().reset_index()
        fits = fits.sort_values("irregularity", ascending=False)
        for fit in fits[::20].itertuples():
            expected = irregularity(epochs[fit.time], (fit.igp_lat, fit.igp_lon), MODELS[name])
            assert fit.irregularity == pytest.approx(expected, rel=1e-4)
        metrics = fits.irregularity.to_numpy()
        quantity = f"Irregularity metric in the storm, {name}"
        check(rows.loc[f"{quantity}: largest"], np.max(metrics), largest)
        check(rows.loc[f"{quantity}: mean"], np.mean(metrics), mean)
        check(rows.loc[f"{quantity}: standard deviation"], np.std(metrics), deviation)

    table_1 = {
        ("LPV", 50, "quiet"): {"planar": 88.8, "kriging": 92.2},
        ("LPV", 50, "disturbed"): {"planar": 79.1, "kriging": 91.4},
        ("LPV200", 35, "quiet"): {"planar": 66.5, "kriging": 75.5},
        ("LPV200", 35, "disturbed"): {"planar": 56.6, "kriging": 71.9},
    }
    tables = {"fitted": "fitted table", "own": "own tables"}
    for (service, val_m, day), folder, name in product(table_1, tables, published):
        result = xr.load_dataset(tmp_path / f"{day}-{folder}" / name / "result.nc")
        always = ((result.vpl <= val_m) & (result.hpl <= 40)).all("time")
        coverage = 100 * always.weighted(result.region_area[0]).mean().item()
        row = rows.loc[f"Table 1, {tables[folder]}: {service} coverage (%), {day}, {name}"]
        check(row, coverage, table_1[service, val_m, day][name])


@pytest.mark.examples
def test_blanch_2002_has_the_papers_mean_sigma():
    ours = svsim.reproduce("blanch-2002").ours
    assert 0.95 * 0.27 <= ours.sel(quantity="Table 1, quiet: mean σ (m)") <= 1.05 * 0.28
    assert 0.95 * 0.45 <= ours.sel(quantity="Table 2, inflated, quiet: mean σ (m)") <= 1.05 * 0.47


def test_an_unknown_paper(command):
    done = command("reproduce", "blanch-2020")
    assert done.exit_code == 2
    assert "blanch-2002" in done.output
