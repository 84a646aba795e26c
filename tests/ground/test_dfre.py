"""The simulated DFRE and its covariance, against the least-squares equations."""

import numpy as np
import pytest

import svsim
from tests.support import user_oracle

LAT_DEG = np.array([25.0, 30.0, 45.0, 48.0, 60.0, 38.0])
LON_DEG = np.array([-80.0, -115.0, -70.0, -122.0, -150.0, -98.0])
DFRE_SIGMAS_M = np.array([0.625, 0.75, 0.875, 1, 1.125, 1.5, 1.75, 2, 2.25, 2.5, 3, 3.5, 4, 7, 10])
UDREI_3_M2 = 0.2830


@pytest.mark.parametrize("least_delta", [1.0, 0.6])
def test_the_bound_is_the_inflated_covariance_with_the_floor_on_its_clock(small, least_delta):
    stations = [
        {"name": f"station {number}", "lat_deg": lat_deg, "lon_deg": lon_deg}
        for number, (lat_deg, lon_deg) in enumerate(zip(LAT_DEG, LON_DEG, strict=True))
    ]
    settings = {
        "time.duration_s": 300,
        "ground.stations": None,
        "ground.udre_only": [],
        "ground.add_stations": stations,
        "ground.noise": {"initial_sigma_m": 0.4, "floor_sigma_m": 0.4},
        "udre.station_sigma_m": 0.3,
        "udre.orbit_prior_m": 4,
        "udre.clock_prior_m": 50,
        "udre.inflation": 3,
        "udre.min_udrei": 3,
        "udre.min_delta_udre": least_delta,
    }
    result = svsim.run(small(settings, "waas-dual-frequency")).isel(time=0)
    result = result.sel(sat=~result.sat.str.startswith("S"))
    lines, local = user_oracle.geometry(LAT_DEG, LON_DEG, result.sat_position.values)
    tracked = local[..., 2] >= np.sin(np.radians(5))
    monitored = tracked.sum(axis=0) >= 3

    assert monitored.sum() > 10
    np.testing.assert_array_equal(result.udrei < 15, monitored)
    for sat in np.flatnonzero(monitored):
        rows = np.column_stack([lines[:, sat], np.ones(len(lines))])[tracked[:, sat]]
        information = rows.T @ rows / (0.4**2 + 0.3**2) + np.diag([1 / 4**2] * 3 + [1 / 50**2])
        bound_m2 = 3**2 * np.linalg.inv(information) + np.diag([0, 0, 0, UDREI_3_M2])
        # The least of lᵀCl over all l = (x, y, z, 1).
        least_m = np.linalg.inv(bound_m2)[3, 3] ** -0.5
        dfrei = np.argmax(least_m / least_delta <= DFRE_SIGMAS_M)

        assert result.udrei[sat] == dfrei
        broadcast_m2 = DFRE_SIGMAS_M[dfrei] ** 2 * result.mt28_covariance[sat]
        np.testing.assert_allclose(broadcast_m2, bound_m2, rtol=1e-5, atol=1e-5)
