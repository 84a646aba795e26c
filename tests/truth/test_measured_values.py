"""What is measured: features on the random field, the stations' biases, and a table's rays."""

import numpy as np
import pytest

import svsim
from tests.support.fit_oracle import on_shell_km
from tests.support.ray_tables import FLAT_M, NOISE_M, ring_deg, scenario_on, spiked_rays

FLAT = {"time.duration_s": 300, "truth.night_m": FLAT_M, "truth.peak_m": FLAT_M}


def test_a_feature_adds_to_the_delay_and_to_the_roughness(small):
    blob = {
        "kind": "blob",
        "lat_deg": 40,
        "lon_deg": -100,
        "width_km": 2000,
        "amplitude_m": 7,
        "roughness": 3,
    }
    plain = svsim.run(small(FLAT | {"truth.roughness": 1}, "waas-quiet"))
    stormy = svsim.run(small(FLAT | {"truth.roughness": 2, "truth.features": [blob]}, "waas-quiet"))

    field_m = plain.true_igp_delay[0] - FLAT_M
    igps_km = on_shell_km(np.column_stack([plain.igp_lat, plain.igp_lon]))
    distance_km = np.linalg.norm(igps_km - on_shell_km((40, -100)), axis=1)
    strength = 0.5 ** ((distance_km / 1000) ** 2)
    expected_m = FLAT_M + 7 * strength + (2 + 3 * strength) * field_m
    np.testing.assert_allclose(stormy.true_igp_delay[0], expected_m, atol=1e-4)


@pytest.mark.parametrize(("key", "shared_by"), [("station", "station"), ("satellite", "sat")])
def test_a_bias_is_one_draw_for_all_the_rays_that_share_it(small, key, shared_by):
    noise = {
        "initial_sigma_m": 0.001,
        "floor_sigma_m": 0.001,
        "station_bias_m": 0,
        "satellite_bias_m": 0,
    }
    noise[f"{key}_bias_m"] = 0.5
    settings = {"time.duration_s": 1500, "truth.roughness": 0, "ground.noise": noise}

    study = svsim.crossval(small(FLAT | settings, "waas-quiet"))

    draws = ((study.measured - FLAT_M) / study.measurement_sigma).rename("draw").to_dataframe()
    groups = draws.groupby(["time", shared_by]).draw
    assert groups.std().max() < 0.01
    assert groups.mean().std() == pytest.approx(1, abs=0.25)


def test_a_tables_delays_and_errors_are_projected_to_the_vertical(tmp_path):
    rays = spiked_rays(ring_deg((40, -100), 400, 15), [0])
    rays = rays.assign(elevation_deg=np.linspace(20, 90, 15), station_bias_m=0.2)
    cosine = np.cos(np.radians(rays.elevation_deg))
    obliquity = 1 / np.sqrt(1 - (6378.137 / 6728.137 * cosine) ** 2)

    study = svsim.crossval(scenario_on(tmp_path, rays, [(40, -100)])).sortby("station")

    np.testing.assert_allclose(study.measured, FLAT_M / obliquity, rtol=1e-6)
    expected_m = np.hypot(NOISE_M, 0.2) / obliquity
    np.testing.assert_allclose(study.measurement_sigma, expected_m, rtol=1e-6)
