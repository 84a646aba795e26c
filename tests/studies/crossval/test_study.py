import numpy as np
import pytest
import xarray as xr

import svsim
from svsim.geometry.frames import SHELL_RADIUS_KM, local_axes
from svsim.inputs.observations import observe
from svsim.results.overbound import gaussian_overbound
from tests.support.layouts import plain_kriging

DAY = {"time.duration_s": 86400, "time.step_s": 1800}


@pytest.mark.parametrize("scheme", ["leave-one-out", "station", "disk", "half-plane"])
def test_each_scheme_withholds_what_it_says(small, scheme):
    scenario = small({"time.duration_s": 300}, "waas-quiet")
    study, source = (
        svsim.crossval(
            scenario, scheme=scheme, distance_km=400 if scheme in ("disk", "half-plane") else None
        ),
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
            kept
            & (
                distance_km
                <= np.clip(np.sort(np.append(distance_km[kept], [np.inf] * 30))[29], 800, 2100)
                + 1e-6
            )
        )
        assert float(own.residual) == pytest.approx(
            plain_kriging(fit, axes, source.model.estimator.covariance)[0] @ fit.delay_m
            - points.delay_m[ray]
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
        "crossval",
        next((shared / "data/tec").iterdir()),
        "--estimator",
        estimator,
        "--scheme",
        "station",
        "-o",
        "out",
    )
    assert done.exit_code == 0
    study = xr.load_dataset(tmp_path / "out/crossval.nc")
    assert float(np.sqrt((study.residual**2).mean())) == pytest.approx(rms_m, abs=0.01)


def test_several_distances_equal_one_study_for_each(small):
    source = small({"time.duration_s": 300}, "waas-quiet")
    both, one = (
        svsim.crossval(source, scheme="disk", distance_km=own) for own in ([100, 500], 500)
    )
    np.testing.assert_array_equal(both.residual[both.distance == 500], one.residual)


def test_without_measurement_noise_the_fit_has_none(small):
    study = svsim.crossval(
        small({"time.duration_s": 300, "iono.measurement_noise": False}, "waas-quiet")
    )
    assert (study.noise_share == 0).all() and np.allclose(study.beta, 1)
