import numpy as np
import pytest
import xarray as xr
from scipy import linalg, optimize, stats

import svsim
from svsim.geometry.frames import SHELL_RADIUS_KM, local_axes
from svsim.inputs.observations import observe
from svsim.io.threat import read_threat_table
from svsim.studies.covariance_fit import fit_covariance, patches_of
from svsim.studies.overbound import gaussian_overbound
from svsim.studies.threat_building import monotone_overbound_m
from tests.support import files
from tests.support.layouts import plain_kriging

DAY = {"time.duration_s": 86400, "time.step_s": 1800}


def test_the_overbound_of_a_gaussian_is_its_sigma_and_an_outlier_raises_it():
    sample = 2 * stats.norm.ppf((np.arange(10000) + 0.5) / 10000)
    assert gaussian_overbound(sample) == pytest.approx(2, rel=0.04)
    assert gaussian_overbound(np.append(sample, 20)) == pytest.approx(20 / stats.norm.isf(0.25 / 10001))


@pytest.mark.parametrize("scheme", ["leave-one-out", "station", "disk", "half-plane"])
def test_each_scheme_withholds_what_it_says(small, scheme):
    scenario = small({"time.duration_s": 300}, "waas-quiet")
    study, source = (
        svsim.crossval(scenario, scheme=scheme, distance_km=400 if scheme in ("disk", "half-plane") else None),
        observe(scenario),
    )
    points = source.points(source.time_s)[0]
    lat_km = SHELL_RADIUS_KM * np.arcsin(points.position_km[:, 2] / SHELL_RADIUS_KM)
    for row in range(0, study.sizes["ray"], 40):
        own = study.isel(ray=row)
        axes = local_axes(float(own.lat), float(own.lon))
        distance_km = np.linalg.norm(points.position_km - SHELL_RADIUS_KM * axes[2], axis=1)
        ray = distance_km.argmin()
        kept = (distance_km > 1e-3) & {
            "station": points.station != points.station[ray],
            "disk": distance_km >= 400,
            "half-plane": lat_km >= lat_km[ray] - 400,
        }.get(scheme, True)
        fit = points.select(
            kept & (distance_km <= np.clip(np.sort(np.append(distance_km[kept], [np.inf] * 30))[29], 800, 2100) + 1e-6)
        )
        assert float(own.residual) == pytest.approx(
            plain_kriging(fit, axes, source.model.covariance)[0] @ fit.delay_m - points.delay_m[ray]
        )


def test_normalised_residuals_are_unit_gaussian_when_the_model_is_true(small):
    study = svsim.crossval(
        small(
            {
                "truth.noise": False,
                "iono.covariance": "blanch-2003",
                "ground.noise.initial_sigma_m": 0.001,
                "ground.noise.floor_sigma_m": 0.001,
            }
            | DAY,
            "waas-quiet",
        ),
        settings={"ground.noise.station_bias_m": 0, "ground.noise.satellite_bias_m": 0},
    )
    assert float((study.residual / study.formal_sigma).std()) == pytest.approx(1, abs=0.04)
    assert gaussian_overbound((study.residual / study.sigma).values) < 1


@pytest.mark.parametrize(("estimator", "rms_m"), [("planar", 0.396), ("kriging", 0.350)])
def test_station_removal_on_real_measurements(shared, command, tmp_path, estimator, rms_m):
    done = command(
        "crossval", next((shared / "data/tec").iterdir()), "--estimator", estimator, "--scheme", "station", "-o", "out"
    )
    assert done.exit_code == 0
    study = xr.load_dataset(tmp_path / "out/crossval.nc")
    assert float(np.sqrt((study.residual**2).mean())) == pytest.approx(rms_m, abs=0.01)


@pytest.mark.parametrize(
    ("sill_m2", "range_km", "nugget_m2", "noise"),
    [(0.5, 600, 0.03, False), (2.0, 32000, 0.04, True), (3.0, 5000, 0.1, True)],
)
def test_the_variogram_recovers_a_known_field(small, tmp_path, sill_m2, range_km, nugget_m2, noise):
    model = {"partial_sill_m2": sill_m2, "range_km": range_km, "nugget_m2": nugget_m2}
    study = svsim.variogram(small(DAY | {"truth.covariance": model, "truth.noise": noise}, "waas-quiet"), lags_s=[1800])
    assert study.partial_sill_m2 / study.range_km == pytest.approx(sill_m2 / range_km, rel=0.2)
    assert study.nugget_m2 == pytest.approx(nugget_m2, rel=0.2)
    assert range_km > 2000 or study.range_km == pytest.approx(range_km, rel=0.25)
    near = study.sel(distance=[75, 125, 175])
    assert float(near.classical[0].mean()) == pytest.approx(
        nugget_m2 + sill_m2 * (1 - np.exp(-125 / range_km)), rel=0.15
    )
    assert near.classical[1].mean() > near.classical[0].mean() < near.overbound[0].mean()
    pasted = svsim.load_scenario(files.write(tmp_path, "mine.toml", f'extends = "waas"\n{study.scenario_snippet}'))
    assert pasted.iono.covariance.nugget_m2 == pytest.approx(study.nugget_m2, rel=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_the_covariance_fit_finds_the_nugget_of_short_ranges(seed):
    range_km = (400, 600, 1000)[seed % 3]
    field = {"partial_sill_m2": 0.5, "range_km": range_km, "nugget_m2": 0.03}
    source = observe(
        svsim.load_scenario("waas-quiet", {"truth.covariance": field, "truth.noise": False, "truth.seed": seed})
    )
    patches = [patch for points in source.points(source.time_s) for patch in patches_of(points)]
    found = fit_covariance([patch._replace(noise_m2=0 * patch.noise_m2) for patch in patches])
    assert found.nugget_m2 == pytest.approx(0.03, rel=0.2)
    assert found.range_km == pytest.approx(range_km, rel=0.25)


def test_no_simplex_search_improves_on_the_covariance_fit(small):
    field = {"partial_sill_m2": 0.5, "range_km": 600, "nugget_m2": 0.03}
    source = observe(small({"truth.covariance": field, "time.duration_s": 900}, "waas-quiet"))
    patches = [patch for points in source.points(source.time_s) for patch in patches_of(points)]
    contrasts = [linalg.null_space(patch.columns[:, :3].T) for patch in patches]

    def misfit(logarithms):
        sill_m2, range_km, nugget_m2 = np.exp(logarithms)
        return -sum(
            stats.multivariate_normal.logpdf(
                free.T @ own.columns[:, 3],
                cov=free.T @ (sill_m2 * np.exp(-own.distance_km / range_km) + own.noise_m2) @ free
                + nugget_m2 * np.eye(free.shape[1]),
            )
            for own, free in zip(patches, contrasts, strict=True)
        )

    found = np.log(fit_covariance(patches)[:3])
    assert optimize.minimize(misfit, found, method="Nelder-Mead", options={"maxfev": 80}).fun > misfit(found) - 0.01


def test_containment_of_white_noise_is_flat(small):
    white = {
        "truth.covariance": {"partial_sill_m2": 0, "range_km": 100, "nugget_m2": 0.125},
        "truth.noise": False,
        "truth.peak_m": 1,
    }
    study = svsim.variogram(small(white, "waas-quiet"), lags_s=[])
    np.testing.assert_allclose(study.containment.sel(distance=slice(500, None)).mean("distance"), 0.5, rtol=0.06)
    assert abs(study.decorrelation_slope_m_per_km) < 5e-5


@pytest.mark.parametrize("step", [svsim.variogram, svsim.crossval, svsim.build_threat])
def test_too_few_stations_are_named_as_the_cause(tmp_path, step):
    with pytest.raises(svsim.InputError, match="too few stations"):
        step(files.write(tmp_path, "one.csv", files.MEASUREMENTS))


def test_the_overbound_rises_covers_the_raw_table_and_never_invents_safety():
    random = np.random.default_rng(0)
    raw_m = np.where(random.random((12, 15)) < 0.6, np.nan, random.exponential(1, (12, 15)))
    well_tested = np.isfinite(raw_m) & (random.random((12, 15)) < 0.6)
    found_m = monotone_overbound_m(raw_m, well_tested)
    for row, column in np.ndindex(raw_m.shape):
        assert np.isnan(found_m[row, column]) != well_tested[row:, column:].any()
        assert not (found_m[row, column] < np.fmax(raw_m, found_m)[: row + 1, : column + 1]).any()


def front(heading_deg, lat_deg, lon_deg, seed):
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
        "time.duration_s": 7200,
        "time.step_s": 300,
    }
    settings |= {
        "iono.threat": "none",
        "iono.floor_m": 0,
        "iono.detectors": ["irregularity"],
        "iono.bound": "point",
        "iono.inflation": "dynamic",
        "udre": {"inflation": 1, "min_udrei": 0, "degradation_m": 0},  # So that they hide no ionospheric error.
    }
    return svsim.load_scenario("waas-2003", settings | {"users.bounds": [-128, -66, 22, 50], "users.step_deg": 1})


def test_an_undersampled_front_breaks_the_bound_unless_a_table_from_other_storms_is_used(tmp_path):
    storm = front(10, 8, -92, seed=1)
    assert svsim.run(storm).misleading_epochs.sum() > 0
    study = svsim.build_threat(
        [front(270, 35, -50, 2), front(90, 38, -142, 3), front(180, 62, -100, 4)], tmp_path, interval_s=300
    )
    table = read_threat_table(tmp_path / "threat.csv")
    assert (table.about["estimator"], table.about["detectors"]) == ("kriging", "irregularity 3")
    assert not (study.sigma < 1.1 * study.raw - 1e-9).any()
    protected = svsim.run(storm.with_settings({"iono.threat": tmp_path / "threat.csv"}))
    assert protected.misleading_epochs.sum() == 0
    assert protected.hpl.count() > 0.5 * protected.hpl.size


def test_threats_that_trip_a_detector_are_left_out_and_a_wedge_table_runs(tmp_path):
    storm = front(180, 45, -100, 1).with_settings({"time.duration_s": 900})
    guarded = svsim.build_threat(storm, tmp_path, metric="wedge", interval_s=0, plots=False)
    unguarded = svsim.build_threat(storm, settings={"iono.detectors": []}, interval_s=0)
    assert 0 < guarded.tested.sum() < 0.9 * unguarded.tested.sum()
    result = svsim.run(
        storm.with_settings({"iono.threat": tmp_path / "threat.csv", "truth.model": "none", "users.step_deg": 5})
    )
    looked_up_m = guarded.sigma.sel(metric="wedge").sel(
        fit_radius=result.fit_radius.fillna(800), metric_value=result.wedge_spread.fillna(1) - 1e-6, method="bfill"
    )
    np.testing.assert_allclose(result.give, 3.29 * np.hypot(result.inflated_sigma, looked_up_m), atol=1e-3)


def test_a_table_says_if_its_storms_were_too_short_for_the_interval():
    with pytest.warns(svsim.SvsimWarning, match="only 0 s ahead, not 600 s"):
        study = svsim.build_threat(front(180, 45, -100, 1).with_settings({"time.duration_s": 300}))
    assert "over 0 s after each fit" in study.table_header
