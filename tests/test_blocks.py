"""The public functions of the three science modules, alone and as a chain."""

import numpy as np
import pytest
from scipy import stats

import svsim
from svsim import geometry, iono, protection
from tests.support import files


def test_one_users_vpl_from_the_blocks_alone_equals_the_pipelines():
    when, user, stations = (
        "2020-01-01T07:00",
        (39.0, -99.0),
        np.mgrid[27:52:6, -118:-75:8].reshape(2, -1, 1),
    )
    settings = {
        "time": {"start": when, "duration_s": 1},
        "users.places": [{"name": "me", "lat_deg": user[0], "lon_deg": user[1]}],
        "space.geos": [
            {
                "prn": 131,
                "lon_deg": -117,
                "mt28": [9, 1, 2, 3, 8, 4, 5, 7, 6, 30],
                "mt28_scale_exponent": 0,
            }
        ],
        "ground.add_stations": [
            {"name": f"s{n}", "lat_deg": lat, "lon_deg": lon}
            for n, (lat, lon) in enumerate(stations[..., 0].T)
        ],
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
    result = svsim.run(svsim.load_scenario("waas", settings))

    gps_m = geometry.satellite_positions_m(svsim.load_orbits("gps-2020", when), when)
    azimuth, elevation = geometry.look_angles_deg(*stations, gps_m)
    elevation = np.where(elevation >= 5, elevation, np.nan)
    lat, lon = geometry.pierce_point_deg(*stations, azimuth, elevation)
    grid = result.igp_lat.values, result.igp_lon.values
    fit = iono.krige(
        lat.ravel(), lon.ravel(), 0, 0.3 / geometry.obliquity(elevation).ravel(), *grid
    )
    sigma_m = iono.inflated_sigma_m(fit._replace(chi2=stats.chi2.median(fit.points - 3)))
    givei = iono.give_index(iono.give_m(sigma_m, floor_m=1.2))
    np.testing.assert_array_equal(givei, result.givei[0])
    assert len(set(givei)) > 5

    sats_m = np.vstack([gps_m, geometry.earth_fixed_m(0, -117, 35_786_033)])
    azimuth, elevation = geometry.look_angles_deg(*user, sats_m)
    elevation = np.where(elevation >= 5, elevation, np.nan)
    pierce = geometry.pierce_point_deg(*user, azimuth, elevation)
    factor = np.array([[9, 1, 2, 3], [0, 8, 4, 5], [0, 0, 7, 6], [0, 0, 0, 30]]) / 32
    shapes = np.array([np.full((4, 4), np.nan)] * len(gps_m) + [factor.T @ factor])
    variance_m2 = (
        protection.clock_orbit_variance_m2(
            [6] * len(gps_m) + [10], shapes, sats_m - geometry.earth_fixed_m(*user), 0.1
        )
        + protection.ionosphere_variance_m2(
            elevation, iono.interpolate_grid(*grid, iono.give_variance_m2(givei), *pierce)
        )
        + protection.airborne_variance_m2(elevation)
        + protection.troposphere_variance_m2(elevation)
    )
    found_m = protection.levels_m(azimuth, elevation, np.sqrt(variance_m2))
    assert found_m == pytest.approx((result.vpl.item(), result.hpl.item()), abs=1e-4)


def test_levels_broadcast_and_equal_the_textbooks_with_two_clocks():
    random = np.random.default_rng(0)
    azimuth, elevation, sigma = (
        random.uniform(0, 360, (3, 5, 9)),
        random.uniform(5, 90, (5, 9)),
        random.uniform(1, 3, 9),
    )
    sigma[2], labels = np.nan, np.array(list("GGGGGEEEE"))
    found = np.array(protection.levels_m(azimuth, elevation, sigma, constellation=labels))
    for at in np.ndindex(3, 5):
        a, e = np.radians(azimuth[at]), np.radians(elevation[at[1]])
        rows = np.column_stack(
            [np.cos(e) * np.sin(a), np.cos(e) * np.cos(a), np.sin(e), labels == "G", labels == "E"]
        )
        rows = np.delete(rows / sigma[:, None], 2, axis=0)
        covariance = np.linalg.inv(rows.T @ rows)
        expected = (
            5.33 * covariance[2, 2] ** 0.5,
            6 * np.linalg.eigvalsh(covariance[:2, :2])[1] ** 0.5,
        )
        assert found[:, *at] == pytest.approx(expected)
    assert np.isnan(protection.levels_m([0, 90, 180, 270], [10, 20, 30, -1], 1)).all()
    assert protection.levels_m(np.zeros((0, 5)), 30, 1)[0].shape == (0,)


def test_availability_and_coverage_equal_a_results(small):
    result = svsim.run(small({"users.bounds": [-140, -50, 10, 70]}))
    shares = protection.availability(result.vpl, result.hpl, val_m=35)
    np.testing.assert_array_equal(shares, result.availability.sel(service="LPV200"))
    expected = result.coverage.sel(service="LPV200", level=0.99).item()
    assert (
        0.2
        < protection.coverage(shares, np.cos(np.radians(result.lat.values))[:, None])
        == pytest.approx(expected)
    )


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
        (lambda: protection.coverage([99.0], 1), "from 0 to 1"),
        (lambda: geometry.look_angles_deg(-100, 40, [2e7, 0, 0]), "lat_deg holds -100"),
        (lambda: geometry.look_angles_deg(40, -100, [2e4, 0, 0]), "in metres"),
        (
            lambda: geometry.satellite_positions_m(svsim.load_orbits("gps-24", "2020-01-01"), 3600),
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
