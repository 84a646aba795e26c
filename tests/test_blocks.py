"""The public functions of the three science modules, alone and as a chain."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import svsim
from svsim import geometry, iono, protection
from tests.support import files

WHEN = "2020-01-01T07:00"
USER_DEG = (39.0, -99.0)
STATIONS_DEG = np.mgrid[27:52:6, -118:-75:8].reshape(2, -1, 1)


def scenario_of_one_user():
    geo = {
        "prn": 131,
        "lon_deg": -117,
        "mt28": [9, 1, 2, 3, 8, 4, 5, 7, 6, 30],
        "mt28_scale_exponent": 0,
    }
    stations = [
        {"name": f"s{number}", "lat_deg": lat, "lon_deg": lon}
        for number, (lat, lon) in enumerate(STATIONS_DEG[..., 0].T)
    ]
    settings = {
        "time": {"start": WHEN, "duration_s": 1},
        "users.places": [{"name": "me", "lat_deg": USER_DEG[0], "lon_deg": USER_DEG[1]}],
        "space.geos": [geo],
        "ground.add_stations": stations,
        "ground.stations": None,
        "ground.noise": {
            "initial_sigma_m": 0.3,
            "floor_sigma_m": 0.3,
            "station_bias_m": 0,
            "satellite_bias_m": 0,
        },
        "udre": {"model": "constant", "udrei": 6, "degradation_m": 0.1},
        "iono": {"threat": "none", "floor_m": 1.2},
    }
    return svsim.load_scenario("waas", settings)


def test_one_users_vpl_from_the_blocks_alone_equals_the_pipelines():
    result = svsim.run(scenario_of_one_user())

    gps_m = geometry.satellite_positions_m(svsim.load_orbits("gps-2020", WHEN), WHEN)
    azimuth, elevation = geometry.look_angles_deg(*STATIONS_DEG, gps_m)
    elevation = np.where(elevation >= 5, elevation, np.nan)
    lat, lon = geometry.pierce_point_deg(*STATIONS_DEG, azimuth, elevation)
    noise_m = 0.3 / geometry.obliquity(elevation)
    grid = result.igp_lat.values, result.igp_lon.values
    fit = iono.krige(lat.ravel(), lon.ravel(), 0, noise_m.ravel(), *grid)
    sigma_m = iono.inflated_sigma_m(fit._replace(chi2=stats.chi2.median(fit.points - 3)))
    givei = iono.give_index(iono.give_m(sigma_m, floor_m=1.2))
    np.testing.assert_array_equal(givei, result.givei[0])
    assert len(set(givei)) > 5

    sats_m = np.vstack([gps_m, geometry.earth_fixed_m(0, -117, 35_786_033)])
    azimuth, elevation = geometry.look_angles_deg(*USER_DEG, sats_m)
    elevation = np.where(elevation >= 5, elevation, np.nan)
    pierce = geometry.pierce_point_deg(*USER_DEG, azimuth, elevation)
    vertical_m2 = iono.interpolate_grid(*grid, iono.give_variance_m2(givei), *pierce)
    udrei = [6] * len(gps_m) + [10]
    factor = np.array([[9, 1, 2, 3], [0, 8, 4, 5], [0, 0, 7, 6], [0, 0, 0, 30]]) / 32
    covariance = np.full((len(sats_m), 4, 4), np.nan)
    covariance[-1] = factor.T @ factor
    direction = sats_m - geometry.earth_fixed_m(*USER_DEG)
    variance_m2 = (
        protection.clock_orbit_variance_m2(udrei, covariance, direction, 0.1)
        + protection.ionosphere_variance_m2(elevation, vertical_m2)
        + protection.airborne_variance_m2(elevation)
        + protection.troposphere_variance_m2(elevation)
    )
    found_m = protection.levels_m(azimuth, elevation, np.sqrt(variance_m2))
    assert found_m == pytest.approx((result.vpl.item(), result.hpl.item()), abs=1e-4)


def textbook_levels_m(azimuth_rad, elevation_rad, sigma_m, labels):
    east = np.cos(elevation_rad) * np.sin(azimuth_rad)
    north = np.cos(elevation_rad) * np.cos(azimuth_rad)
    rows = np.column_stack([east, north, np.sin(elevation_rad), labels == "G", labels == "E"])
    rows = (rows / sigma_m[:, None])[np.isfinite(sigma_m)]
    covariance = np.linalg.inv(rows.T @ rows)
    major_m2 = np.linalg.eigvalsh(covariance[:2, :2]).max()
    return 5.33 * covariance[2, 2] ** 0.5, 6 * major_m2**0.5


def test_levels_broadcast_and_equal_the_textbooks_with_two_clocks():
    random = np.random.default_rng(0)
    azimuth = random.uniform(0, 360, (3, 5, 9))
    elevation = random.uniform(5, 90, (5, 9))
    sigma = random.uniform(1, 3, 9)
    sigma[2] = np.nan
    labels = np.array(list("GGGGGEEEE"))
    found = np.array(protection.levels_m(azimuth, elevation, sigma, constellation=labels))
    for epoch, user in np.ndindex(3, 5):
        angles_rad = np.radians([azimuth[epoch, user], elevation[user]])
        assert found[:, epoch, user] == pytest.approx(textbook_levels_m(*angles_rad, sigma, labels))
    assert np.isnan(protection.levels_m([0, 90, 180, 270], [10, 20, 30, -1], 1)).all()
    assert protection.levels_m(np.zeros((0, 5)), 30, 1)[0].shape == (0,)


def test_availability_and_coverage_equal_a_results(small):
    result = svsim.run(small({"users.bounds": [-140, -50, 10, 70]}))
    shares = protection.availability(result.vpl, result.hpl, val_m=35)
    np.testing.assert_array_equal(shares, result.availability.sel(service="LPV200"))
    expected = result.coverage.sel(service="LPV200", level=0.99).item()
    area = np.cos(np.radians(result.lat.values))[:, None]
    assert 0.2 < protection.coverage(shares, area) == pytest.approx(expected)
    assert protection.coverage(shares.values, area) == pytest.approx(expected)


def test_a_float32_entry_of_the_give_table_keeps_its_index():
    table_m = np.float32([0.3, 0.6, 0.9, 1.2, 1.5, 1.8, 2.1, 2.4, 2.7, 3, 3.6, 4.5, 6, 15, 45])
    assert iono.give_index(table_m).tolist() == list(range(15))
    assert iono.give_index(iono.give_m(0, floor_m=table_m)).tolist() == list(range(15))
    # Nothing larger is let through, in either precision.
    assert iono.give_index(np.nextafter(table_m, np.float32(99))).tolist() == list(range(1, 16))
    assert iono.give_index(2.4 + 1e-12) == 8


@pytest.mark.parametrize(("value", "limit"), [(np.float32, float), (float, np.float32)])
def test_a_float32_at_a_limit_meets_it(value, limit):
    # One of each pair is rounded up, and the other down.
    for share in (0.95, 0.99):
        assert protection.coverage([value(share)], 1, limit(share)) == 1
        assert protection.coverage([value(share - 1e-6)], 1, limit(share)) == 0
    for limit_m in (35.2, 35.3):
        levels_m = [value(limit_m), value(limit_m + 1e-5)]
        assert protection.availability(levels_m, 1, val_m=limit(limit_m)) == 0.5
        assert protection.availability(1, levels_m, hal_m=limit(limit_m)) == 0.5


def test_a_float32_at_the_end_of_a_range_is_within_it():
    assert iono.krige([0], [0], 1, 1, 0, 0, nugget_m2=np.float32(1e-6)).points == 0


ZONED = pd.date_range("2020-01-01 21:00", periods=1, tz="Asia/Tokyo")


@pytest.mark.parametrize(
    "time",
    [
        "2020-01-01T12:00Z",
        "2020-01-01 21:00:00+09:00",
        "2020-01-01T07-05",
        "2020-01-01 12:00 UTC",
        b"2020-01-01T12:00Z",
        ["2020-01-01T12:00:18", "2020-01-01T12:00Z"],
        np.array([["2020-01-01T13:00:00.0+0100"]]),
        datetime(2020, 1, 1, 12, tzinfo=UTC),
        ZONED,
        ZONED[0],
        ZONED.to_numpy(),
        pd.Series(ZONED),
        pd.DataFrame({"time": ZONED}),
        xr.DataArray(ZONED, dims="time"),
        xr.DataArray(ZONED.as_unit("ns"), dims="time"),
        xr.Dataset(coords={"time": ZONED}).time,
    ],
    ids=lambda time: type(time).__name__,
)
def test_a_time_with_a_zone_is_converted(time):
    expected_m = geometry.satellite_positions_m(files.gps(), "2020-01-01T12:00:18")
    assert (np.asarray(geometry.satellite_positions_m(files.gps(), time)) == expected_m).all()
    assert len(svsim.load_orbits("gps-24", time).names) == 24


def test_orbits_come_from_a_file(tmp_path):
    orbits = svsim.load_orbits(files.write(tmp_path, "a.alm", files.yuma()), "2020-01-01")
    times = np.array([["2020-01-01T00", "2020-01-01T01"]], "datetime64")
    assert geometry.satellite_positions_m(orbits, times).shape == (1, 2, len(orbits.names), 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: protection.levels_m([0, 1, 2], [10, 20], 1),
            r"azimuth_deg \(3,\), elevation_deg \(2,\)",
        ),
        (lambda: protection.levels_m([0, 1], [10, 95], 1), "elevation_deg holds 95"),
        (lambda: protection.levels_m([0, 1], [10, 20], [1, -1]), "sigma_m holds -1"),
        (lambda: protection.levels_m(0, 10, 1), "last axis"),
        (lambda: protection.levels_m(["north"], 10, 1), "array of numbers"),
        (lambda: protection.clock_orbit_variance_m2(5.5), "whole number"),
        (lambda: protection.clock_orbit_variance_m2(5, np.eye(4)), "go together"),
        (lambda: protection.airborne_variance_m2(5, "aad-c"), "aad-a or aad-b"),
        (lambda: protection.availability([], []), "no epochs"),
        (lambda: protection.availability([[1]], 1, axis="time"), "give its number"),
        (lambda: protection.availability([1], 1, np.nan), "val_m"),
        (lambda: svsim.hmi_probability("rough", 30), "roughness"),
        (lambda: protection.coverage([99.0], 1), "from 0 to 1"),
        (lambda: geometry.look_angles_deg(-100, 40, [2e7, 0, 0]), "lat_deg holds -100"),
        (lambda: geometry.look_angles_deg(40, -100, [2e4, 0, 0]), "in metres"),
        (
            lambda: geometry.satellite_positions_m(svsim.load_orbits("gps-24", "2020-01-01"), 3600),
            "GPS dates",
        ),
        (
            lambda: geometry.satellite_positions_m(files.gps(), np.array([16 * 10**17], object)),
            "GPS dates",
        ),
        (lambda: iono.krige(np.zeros((2, 2)), 0, 1, 1, 0, 0), "one epoch's"),
        (lambda: iono.krige([0], [0], 1, 1, 0, 0, nugget_m2=0), "nugget_m2"),
        (lambda: iono.interpolate_grid([35, 36], [0, 0], [1, 1], 35, 0), "standard's grid"),
        (lambda: iono.give_variance_m2(16), "from 0 to 15"),
    ],
)
def test_bad_shapes_and_values_are_named(call, message):
    with pytest.raises(svsim.InputError, match=message):
        call()
