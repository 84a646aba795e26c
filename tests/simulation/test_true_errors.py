"""Users' true position errors, against weighted least squares on known range errors."""

import numpy as np
import pytest

import svsim
from tests.support import user_oracle

TRUE_DELAY_M = 4.0
UDREI_5_M2 = 0.8315
GIVEI_9_M2 = 0.8315
FLAT_DAY = {
    "time.duration_s": 300,
    "users.bounds": [-105, -90, 35, 40],
    "space.geos": [{"prn": 131, "lon_deg": -117, "ranging": False}],
    "udre.model": "constant",
    "udre.degradation_m": 0,
    "iono.threat": "none",
    "truth.roughness": 0,
    "truth.night_m": TRUE_DELAY_M,
    "truth.peak_m": TRUE_DELAY_M,
}


def missing_by(miss_m):
    """An estimator that is too low by this much everywhere. Its GIVE is the floor of 3 m."""

    def estimator(points, lat_deg, lon_deg):
        return np.full(len(lat_deg), TRUE_DELAY_M - miss_m), np.full(len(lat_deg), 0.1)

    return estimator


def least_squares(epoch):
    """What a metre on each range does to (user, east/north/up, sat), and the elevations."""
    lat_deg, lon_deg = np.meshgrid(epoch.lat, epoch.lon, indexing="ij")
    position_m = epoch.sat_position.sel(sat=epoch.sat.str.startswith("G")).values
    sats = len(position_m)
    design, weights = user_oracle.design(
        lat_deg.ravel(),
        lon_deg.ravel(),
        position_m,
        systems=np.zeros(sats),
        sigma_udre_m=np.sqrt(UDREI_5_M2),
        mt28=np.full((sats, 4, 4), np.nan),
        give_m2=np.full((37, 72), GIVEI_9_M2),
    )
    gains = user_oracle.covariance(design, weights) @ design.mT * weights[:, None]
    return gains[:, :3], np.degrees(np.arcsin(-design[..., 2]))


@pytest.mark.parametrize("grid", [True, False])
def test_a_vertical_miss_reaches_each_range_times_its_obliquity(small, grid):
    scenario = small(FLAT_DAY | {"iono.grid": grid}, "waas-quiet")
    exact = svsim.run(scenario, estimator=missing_by(0)).isel(time=0)
    missed = svsim.run(scenario, estimator=missing_by(50)).isel(time=0)

    gains, elevation_deg = least_squares(exact)
    obliquity = 1 / np.sqrt(1 - (6378.137 / 6728.137 * np.cos(np.radians(elevation_deg))) ** 2)
    east_m, north_m, up_m = np.einsum("uas,us->au", gains, 50 * obliquity)

    # Both runs have the same draws of noise, which cancel.
    rise_m = missed.vertical_error - exact.vertical_error
    np.testing.assert_allclose(rise_m.values.ravel(), up_m, rtol=1e-3)
    off_m = np.abs(missed.horizontal_error.values.ravel() - np.hypot(east_m, north_m))
    assert (off_m <= exact.horizontal_error.values.ravel() + 0.01).all()


def test_the_other_errors_have_the_sizes_that_the_model_gives_them(small):
    day = small(FLAT_DAY | {"time.duration_s": 86400, "time.step_s": 1200}, "waas-quiet")
    local = svsim.run(day.with_settings({"truth.clock_orbit_sigma_m": 0}), estimator=missing_by(0))
    both = svsim.run(day.with_settings({"truth.clock_orbit_sigma_m": 3}), estimator=missing_by(0))

    local_m2 = []
    clock_orbit_m2 = []
    for time in local.time:
        gains, elevation_deg = least_squares(local.sel(time=time))
        elevation_deg = np.maximum(elevation_deg, 0)
        multipath_m = 0.13 + 0.53 * np.exp(-elevation_deg / 10)
        noise_m = 0.11 + 0.13 * np.exp(-elevation_deg / 4)
        troposphere_m2 = (0.12 * 1.001) ** 2 / (0.002001 + np.sin(np.radians(elevation_deg)) ** 2)
        range_m2 = multipath_m**2 + noise_m**2 + troposphere_m2
        local_m2.append((gains[:, 2] ** 2 * range_m2).sum(axis=1))
        clock_orbit_m2.append((gains[:, 2] ** 2 * 3**2).sum(axis=1))

    local_m = local.vertical_error.values.ravel()
    clock_orbit_m = both.vertical_error.values.ravel() - local_m
    # Three standard errors. Users share a satellite's error, so that has only 72 draws.
    assert np.std(local_m / np.sqrt(local_m2).ravel()) == pytest.approx(1, abs=0.09)
    assert np.std(clock_orbit_m / np.sqrt(clock_orbit_m2).ravel()) == pytest.approx(1, abs=0.25)
