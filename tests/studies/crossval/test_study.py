import numpy as np
import pytest
import xarray as xr

import svsim
from svsim.geometry.frames import SHELL_RADIUS_KM, local_axes
from svsim.inputs.observations import observe
from svsim.results.overbound import gaussian_overbound
from tests.support.layouts import plain_kriging

DAY = {"time.duration_s": 86400, "time.step_s": 1800}
ONE_EPOCH = {"time.duration_s": 300}


def fit_radius_km(distance_km):
    """That of the 30th nearest point, within 800 to 2100 km."""
    padded_km = np.append(distance_km, np.full(30, np.inf))
    return np.clip(np.sort(padded_km)[29], 800, 2100)


@pytest.mark.parametrize(
    ("scheme", "size_km"),
    [("leave-one-out", None), ("station", None), ("disk", 400), ("half-plane", 400)],
)
def test_each_scheme_withholds_what_it_says(small, scheme, size_km):
    scenario = small(ONE_EPOCH, "waas-quiet")
    study = svsim.crossval(scenario, scheme=scheme, distance_km=size_km)

    source = observe(scenario)
    (points,) = source.points(source.time_s)
    north_km = SHELL_RADIUS_KM * np.arcsin(points.position_km[:, 2] / SHELL_RADIUS_KM)
    for row in range(0, study.sizes["ray"], 40):
        predicted = study.isel(ray=row)
        axes = local_axes(float(predicted.lat), float(predicted.lon))
        distance_km = np.linalg.norm(points.position_km - SHELL_RADIUS_KM * axes[2], axis=1)
        ray = distance_km.argmin()
        kept_by_scheme = {
            "leave-one-out": True,
            "station": points.station != points.station[ray],
            "disk": distance_km >= 400,
            "half-plane": north_km >= north_km[ray] - 400,
        }
        kept = (distance_km > 1e-3) & kept_by_scheme[scheme]
        in_reach = distance_km <= fit_radius_km(distance_km[kept]) + 1e-6
        fitted = points.select(kept & in_reach)
        weights = plain_kriging(fitted, axes, source.model.estimator.covariance)[0]
        expected_m = weights @ fitted.delay_m - points.delay_m[ray]
        assert float(predicted.residual) == pytest.approx(expected_m)


def test_normalised_residuals_are_unit_gaussian_when_the_model_is_true(small):
    noiseless = {
        "truth.noise": False,
        "iono.covariance": "blanch-2003",
        "ground.noise.initial_sigma_m": 0.001,
        "ground.noise.floor_sigma_m": 0.001,
    }
    unbiased = {"ground.noise.station_bias_m": 0, "ground.noise.satellite_bias_m": 0}

    study = svsim.crossval(small(noiseless | DAY, "waas-quiet"), settings=unbiased)

    assert float((study.residual / study.formal_sigma).std()) == pytest.approx(1, abs=0.04)
    assert gaussian_overbound((study.residual / study.sigma).values) < 1


@pytest.mark.parametrize(("estimator", "rms_m"), [("planar", 0.396), ("kriging", 0.350)])
@pytest.mark.examples
def test_station_removal_on_real_measurements(shared, command, tmp_path, estimator, rms_m):
    table = next((shared / "data/tec").iterdir())

    done = command("crossval", table, "--estimator", estimator, "--scheme", "station", "-o", "out")

    assert done.exit_code == 0
    residual_m = xr.load_dataset(tmp_path / "out/crossval.nc").residual.values
    assert np.sqrt(np.mean(residual_m**2)) == pytest.approx(rms_m, abs=0.01)


def test_several_distances_equal_one_study_for_each(small):
    source = small(ONE_EPOCH, "waas-quiet")
    both = svsim.crossval(source, scheme="disk", distance_km=[100, 500])
    one = svsim.crossval(source, scheme="disk", distance_km=500)

    np.testing.assert_array_equal(both.residual[both.distance == 500], one.residual)
    assert both.distance_km.tolist() == [100, 500]
    assert one.distance_km == 500


def test_without_measurement_noise_the_fit_has_none(small):
    study = svsim.crossval(small(ONE_EPOCH | {"iono.measurement_noise": False}, "waas-quiet"))

    assert (study.noise_share == 0).all()
    assert np.allclose(study.beta, 1)
