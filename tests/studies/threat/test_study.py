from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import svsim
from svsim.io.threat import read_threat_table
from svsim.threat.overbound import monotone_overbound_m

RELEASE_2 = Path(__file__).parents[2] / "fixtures/release-2/threat/threat.nc"
# No margin anywhere else, which would hide an ionospheric error.
BARE_BOUNDS = {
    "iono.threat": "none",
    "iono.floor_m": 0,
    "iono.detectors": ["irregularity"],
    "iono.bound": "point",
    "iono.inflation": "dynamic",
    "udre": {"inflation": 1, "min_udrei": 0, "degradation_m": 0},
}


def test_the_overbound_rises_covers_the_raw_table_and_never_invents_safety():
    random = np.random.default_rng(0)
    shape = (12, 15)
    raw_m = np.where(random.random(shape) < 0.6, np.nan, random.exponential(1, shape))
    well_tested = np.isfinite(raw_m) & (random.random(shape) < 0.6)

    found_m = monotone_overbound_m(raw_m, well_tested)

    larger_m = np.fmax(raw_m, found_m)
    for row, column in np.ndindex(shape):
        assert np.isnan(found_m[row, column]) != well_tested[row:, column:].any()
        assert not (found_m[row, column] < larger_m[: row + 1, : column + 1]).any()


def front(heading_deg, lat_deg, lon_deg, seed, duration_s=7200):
    """A steep front that comes in from beyond the edge of the network."""
    feature = {
        "kind": "front",
        "lat_deg": lat_deg,
        "lon_deg": lon_deg,
        "heading_deg": heading_deg,
        "speed_m_s": 200,
        "width_km": 150,
        "amplitude_m": 30,
    }
    settings = {
        "truth.model": "synthetic",
        "truth.seed": seed,
        "truth.features": [feature],
        "time.duration_s": duration_s,
        "time.step_s": 300,
        "users.bounds": [-128, -66, 22, 50],
        "users.step_deg": 1,
    }
    return svsim.load_scenario("waas-2003", settings | BARE_BOUNDS)


def test_an_undersampled_front_breaks_the_bound_unless_a_table_from_other_storms_is_used(tmp_path):
    storm = front(heading_deg=10, lat_deg=8, lon_deg=-92, seed=1)
    assert svsim.run(storm).misleading_epochs.sum() > 0
    other_storms = [
        front(heading_deg=270, lat_deg=35, lon_deg=-50, seed=2),
        front(heading_deg=90, lat_deg=38, lon_deg=-142, seed=3),
        front(heading_deg=180, lat_deg=62, lon_deg=-100, seed=4),
    ]

    study = svsim.build_threat(other_storms, tmp_path, interval_s=300)

    table = read_threat_table(tmp_path / "threat.csv")
    assert table.about["estimator"] == "kriging"
    assert table.about["detectors"] == "irregularity 3"
    assert not (study.sigma < 1.1 * study.raw - 1e-9).any()
    protected = svsim.run(storm.with_settings({"iono.threat": tmp_path / "threat.csv"}))
    assert protected.misleading_epochs.sum() == 0
    assert protected.hpl.count() > 0.5 * protected.hpl.size


def test_threats_that_trip_a_detector_are_left_out_and_a_wedge_table_runs(tmp_path):
    storm = front(heading_deg=180, lat_deg=45, lon_deg=-100, seed=1, duration_s=900)
    guarded = svsim.build_threat(storm, tmp_path, metric="wedge", interval_s=0, plots=False)
    unguarded = svsim.build_threat(storm, settings={"iono.detectors": []}, interval_s=0)
    assert 0 < guarded.tested.sum() < 0.9 * unguarded.tested.sum()

    settings = {"iono.threat": tmp_path / "threat.csv", "truth.model": "none", "users.step_deg": 5}
    result = svsim.run(storm.with_settings(settings))

    looked_up_m = guarded.sigma.sel(metric="wedge").sel(
        fit_radius=result.fit_radius.fillna(800),
        metric_value=result.wedge_spread.fillna(1) - 1e-6,
        method="bfill",
    )
    expected_m = 3.29 * np.hypot(result.inflated_sigma, looked_up_m)
    np.testing.assert_allclose(result.give, expected_m, atol=1e-3)


def test_a_table_says_if_its_storms_were_too_short_for_the_interval():
    storm = front(heading_deg=180, lat_deg=45, lon_deg=-100, seed=1, duration_s=300)
    with pytest.warns(svsim.SvsimWarning, match="only 0 s ahead, not 600 s"):
        study = svsim.build_threat(storm)
    assert "over 0 s after each fit" in study.table_header


def test_the_2003_form_its_short_fits_its_quiet_day_and_its_wedge(small, tmp_path):
    one_epoch = {"time.start": "2020-01-01T04:00", "time.duration_s": 300}
    wedge = {"iono.wedge": {"a": 10, "radius_km": 500}}
    quiet = small(one_epoch | wedge, "waas-quiet")
    storm = small(one_epoch | wedge | {"time.duration_s": 600}, "waas-storm")

    study = svsim.build_threat(
        storm,
        tmp_path,
        form="sparks-2003",
        metric="wedge",
        quiet=quiet,
        plots=False,
    )

    day = svsim.run(quiet.with_settings({"iono.threat": "none"}))
    is_fitted = day.fit_points > 0
    is_short = is_fitted & (day.fit_points < 30)
    accessed = study.accessed.isel(metric=0)
    assert accessed.isel(fit_radius=-1).sum() == is_short.sum() > 0
    assert accessed.sum() == is_fitted.sum()
    assert study.raw.max() > 1
    assert (study.sigma.fillna(99) >= 1.1 * study.raw.fillna(0) / 5.33).all()
    assert (study.sigma.where(study.tested == 0) != 0).all()
    with_table = svsim.run(small(one_epoch | {"iono.threat": tmp_path / "threat.csv"}))
    np.testing.assert_array_equal(with_table.wedge_spread, day.wedge_spread)


def test_a_dataset_with_only_what_release_1_wrote_is_drawn(tmp_path, monkeypatch):
    old = xr.load_dataset(RELEASE_2).drop_vars(["threat_count", "threat", "overbound_deviation"])
    for name in ("form", "counted_on", "threat_mean_m", "threat_deviation_m"):
        del old.attrs[name]
    captions = {}

    def keep_caption(page, name, figure, caption):
        captions[name] = caption

    monkeypatch.setattr("svsim.report.page.Page.figure", keep_caption)  # Painting is slow.
    svsim.plot(old, tmp_path)

    assert captions == {
        "threat-relative-centroid": "Grey bins have no value.",
        "threat-wedge": "Grey bins have no value.",
        "accessed": "Fits without deprivation, on the storms.",
    }
