"""The blocks on xarray's and pandas's arrays. Expected values come from plain calls and results."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import svsim
from svsim import geometry, iono, protection

SQUARE_GRID = {"users.bounds": [-130, -60, 5, 75], "users.step_deg": 10}
PLACES = [
    {"name": "Denver", "lat_deg": 39.9, "lon_deg": -104.7},
    {"name": "Miami", "lat_deg": 25.8, "lon_deg": -80.3},
]
FEW_EPOCHS = {"time.duration_s": 5400, "time.step_s": 1800}


@pytest.fixture(scope="module")
def result():
    return svsim.run(svsim.load_scenario("waas", FEW_EPOCHS | SQUARE_GRID))


def shuffled(array):
    """With the dimensions reversed, and the entries too along each that has labels."""
    with_labels = [dim for coordinate in array.coords.values() for dim in coordinate.dims]
    return array.isel(dict.fromkeys(with_labels, slice(None, None, -1))).T


def along(dim, values, labels=None):
    return xr.DataArray(values, dims=dim, coords=None if labels is None else {dim: list(labels)})


@pytest.mark.parametrize("users", [SQUARE_GRID, {"users.places": PLACES}], ids=["grid", "places"])
def test_a_chain_of_shuffled_arrays_gives_a_results_levels(users):
    settings = FEW_EPOCHS | users | {"udre.degradation_m": 0.1}
    result = svsim.run(svsim.load_scenario("waas", settings))
    azimuth, elevation = geometry.look_angles_deg(result.lat, result.lon, result.sat_position.T)
    elevation = elevation.where(elevation >= 5)
    lat, lon = geometry.pierce_point_deg(result.lat, result.lon, azimuth, shuffled(elevation))
    grid_m2 = shuffled(iono.give_variance_m2(result.givei))
    vertical_m2 = iono.interpolate_grid(result.igp_lat, result.igp_lon, grid_m2, lat, shuffled(lon))
    direction = result.sat_position - geometry.earth_fixed_m(result.lat, result.lon)
    covariance = shuffled(result.mt28_covariance)
    variance_m2 = (
        protection.clock_orbit_variance_m2(result.udrei, covariance, shuffled(direction), 0.1)
        + protection.ionosphere_variance_m2(elevation, vertical_m2)
        + protection.airborne_variance_m2(elevation)
        + protection.troposphere_variance_m2(elevation)
    )
    vpl, hpl = protection.levels_m(azimuth, shuffled(elevation), shuffled(np.sqrt(variance_m2)))

    assert vertical_m2.attrs == {"units": "m2"}
    assert (vpl.name, hpl.name, vpl.attrs) == ("vpl", "hpl", {"units": "m"})
    assert vpl.lat.attrs == result.lat.attrs
    assert (result.vpl < 50).sum() >= 6
    sees_geo = elevation.where(result.sat.str.startswith("S")).notnull().any("sat")
    for found, expected in ((vpl, result.vpl), (hpl, result.hpl)):
        xr.testing.assert_allclose(found.where(sees_geo), expected, rtol=1e-4)


def test_positions_are_labelled_as_a_results(result):
    orbits = svsim.load_orbits("gps-2020", "2020-01-01")
    expected = result.sat_position.sel(sat=list(orbits.names))
    xr.testing.assert_allclose(geometry.satellite_positions_m(orbits, result.time), expected)
    xr.testing.assert_allclose(geometry.satellite_positions_m(orbits, result.time[1]), expected[1])


def test_availability_is_along_time_and_by_service(result):
    found = protection.availability(result.vpl.T, shuffled(result.hpl), result.val, result.hal)
    xr.testing.assert_equal(found.transpose(*result.availability.dims), result.availability)

    expected = result.availability.sel(service="LPV200", drop=True)
    levels = result[["vpl", "hpl"]].transpose("lat", "time", "lon")
    for dim, axis in [("time", "time"), ("time", 1), ("epoch", "epoch"), ("epoch", -2)]:
        renamed = levels.rename(time=dim)
        found = protection.availability(renamed.vpl, renamed.hpl, 35, 40, axis)
        xr.testing.assert_equal(found, expected)


def test_coverage_is_over_the_users_whatever_their_order(result):
    found = protection.coverage(result.availability, shuffled(result.region_area), result.level)
    xr.testing.assert_allclose(found.transpose(*result.coverage.dims), result.coverage)

    shares = result.availability.sel(service="LPV200")
    area = np.cos(np.radians(result.lat))
    expected = (shares >= 0.99).weighted(area).mean().item()
    assert protection.coverage(shares.values, area.values) != pytest.approx(expected, abs=0.01)
    for turned in (shares, shares.T):
        by_level = protection.coverage(turned, area, [0.5, 0.99])
        assert by_level.sel(level=0.99) == pytest.approx(expected)


@pytest.mark.parametrize("fitter", [iono.krige, iono.planar_fit])
def test_each_epochs_rays_get_their_own_fit(fitter):
    lat, lon = np.mgrid[36:45:2, -104:-95:2].reshape(2, -1)
    delay_m = np.random.default_rng(0).normal(3, 0.5, (2, 25))
    rays = xr.Dataset(
        {"lat": ("ray", lat), "lon": ("ray", lon), "delay": (("time", "ray"), delay_m)},
        coords={"ray": range(25), "time": [0, 30]},
    )
    # The places may lie along a dimension of the same name, and be others.
    places = rays.isel(ray=[7, 3])
    fit = fitter(rays.lat, rays.lon, shuffled(rays.delay), 0.1, places.lat, places.lon)
    sigma_m = iono.inflated_sigma_m(fit._replace(chi2=shuffled(fit.chi2)))
    assert sigma_m.ray.values.tolist() == [7, 3]
    for epoch, time in enumerate([0, 30]):
        plain = fitter(lat, lon, delay_m[epoch], 0.1, lat[[7, 3]], lon[[7, 3]])
        np.testing.assert_allclose([field.sel(time=time) for field in fit], plain)
        np.testing.assert_allclose(sigma_m.sel(time=time), iono.inflated_sigma_m(plain))


def test_plain_places_stay_apart_from_a_grids_epochs(result):
    places = [30, 35, 40], [-100, -95, -90]
    found = iono.interpolate_grid(result.igp_lat, result.igp_lon, result.give.T, *places)
    grid = result.igp_lat.values, result.igp_lon.values, result.give.values
    assert found.shape == (3, 3)
    np.testing.assert_array_equal(found, iono.interpolate_grid(*grid, *places))


def test_constellations_and_components_go_by_their_labels():
    azimuth, elevation = np.random.default_rng(0).uniform(5, 90, (2, 7)) * [[4], [1]]
    systems = list("GGGGEEE")
    expected = protection.levels_m(azimuth, elevation, 1, constellation=systems)
    for dim in ("sat", "prn"):
        angles = [along(dim, values, "abcdefg") for values in (azimuth, elevation)]
        for constellation in (systems, shuffled(along(dim, systems, "abcdefg"))):
            found = protection.levels_m(*angles, 1, constellation=constellation)
            np.testing.assert_allclose(found, expected)

    position_m = [1e7, -2e7, 1.5e7]
    expected = geometry.look_angles_deg(40, -100, position_m)
    for reversed_m in (
        along("xyz", position_m[::-1], "zyx"),
        along("xyz", position_m[::-1], [2, 1, 0]),
        pd.Series(position_m[::-1], list("ZYX")),
    ):
        np.testing.assert_allclose(geometry.look_angles_deg(40, -100, reversed_m), expected)


def test_settings_may_be_labelled_too():
    found = svsim.hmi_probability(along("u", [1.0, 3.0]), 30, beta=along("beta", [0.5, 0.8, 1.0]))
    assert found.dims == ("beta", "u")
    np.testing.assert_array_equal(found[1], svsim.hmi_probability([1, 3], 30, beta=0.8))


def test_coordinates_of_one_entry_last_unless_they_conflict(result):
    first = result.inflated_sigma.isel(time=0)
    assert iono.give_m(first).time == result.time[0]
    assert "time" not in iono.give_m(first, result.inflated_sigma.isel(time=1)).coords
    assert iono.give_m(first, result.inflated_sigma).time.equals(result.time)


def test_series_are_aligned_and_returned():
    sigma_m = pd.Series([0.6, 1.2], ["a", "b"])
    give_m = iono.give_m(sigma_m, pd.Series([0.5, 0.8], ["b", "a"]))
    assert give_m.to_dict() == pytest.approx({"a": 3.29, "b": 3.29 * 1.3})
    assert (give_m.name, give_m.attrs) == ("give", {"units": "m"})
    assert protection.availability(sigma_m, sigma_m[::-1], 1, 1, axis="time") == 0.5
    assert protection.availability(sigma_m.to_frame(), sigma_m[::-1].to_frame(), 1, 1) == [0.5]
    assert geometry.earth_fixed_m(sigma_m, 0).shape == (2, 3)
    mixed = iono.give_m(along("sat", [0.5, 0.8], "ba"), sigma_m.rename_axis("sat"))
    assert mixed.sel(sat="a") == pytest.approx(3.29)


@pytest.mark.parametrize(
    ("dims", "sigma_dim"),
    [
        (("time", "sv"), "sv"),
        (("epoch", "sv"), "prn"),
        (("dim_0", "dim_1"), "dim_0"),
        (("time", "ray"), "ray"),
    ],
)
def test_without_the_cores_name_the_last_dimension_is_the_core(dims, sigma_dim):
    random = np.random.default_rng(0)
    azimuth = random.uniform(0, 360, (6, 6))
    elevation = random.uniform(5, 90, (6, 6))
    sigma_m = random.uniform(1, 3, 6)
    found = protection.levels_m(
        xr.DataArray(azimuth, dims=dims, coords={"sat": (dims[1], list("abcdef"))}),
        xr.DataArray(elevation, dims=dims),
        along(sigma_dim, sigma_m),
    )
    assert found[0].dims == dims[:1]
    np.testing.assert_array_equal(found, protection.levels_m(azimuth, elevation, sigma_m))


def test_availability_and_coverage_go_by_position_under_other_names(result):
    levels = result[["vpl", "hpl"]].rename(time="epoch")
    found = protection.availability(levels.vpl, levels.hpl, 35, 40)
    xr.testing.assert_equal(found, result.availability.sel(service="LPV200", drop=True))

    shares = result.availability.rename(lat="y", lon="x")
    area = np.cos(np.radians(shares.y))
    expected = (shares >= 0.99).weighted(area).mean(["y", "x"])
    xr.testing.assert_allclose(protection.coverage(shares, area), expected)

    listed = xr.DataArray([1.0, 0.5], dims="user", coords={"lat": ("user", [0, 60])})
    assert protection.coverage(listed, [3, 1]) == 0.75


@pytest.mark.parametrize(("axis", "dim"), [(1, "lat"), (-1, "lon")])
def test_an_axis_by_number_need_not_be_time(result, axis, dim):
    expected = ((result.vpl <= 35) & (result.hpl <= 40)).mean(dim)
    found = protection.availability(result.vpl, result.hpl, 35, 40, axis)
    xr.testing.assert_equal(found, expected)


def test_a_plain_array_of_the_same_shape_goes_by_position_on_a_square_grid(result):
    shares = result.availability.sel(service="LPV200")
    area = np.cos(np.radians(result.lat)) * xr.ones_like(shares)
    expected = (shares >= 0.99).weighted(area).mean().item()
    assert protection.coverage(shares.values, area.values.T) != pytest.approx(expected, abs=0.01)
    assert protection.coverage(shares, area.values) == pytest.approx(expected)
    assert protection.coverage(shares.T, area.T.values) == pytest.approx(expected)
    assert protection.coverage(shares.values, area) == pytest.approx(expected)
    by_service = protection.coverage(result.availability, area.values)
    assert by_service.sel(service="LPV200") == pytest.approx(expected)

    found = protection.availability(result.vpl, result.hpl.values, 35, 40)
    np.testing.assert_array_equal(found, shares)


ABC = along("sat", [1.0, 2.0, 3.0], "abc")
EPOCHS = along("time", [1.0, 2.0, 3.0])
SQUARE = xr.DataArray(np.ones((2, 2)), dims=("lat", "lon"))
UNNAMED = SQUARE.rename(lat="u", lon="v")
SERIES = ABC.to_series()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: iono.give_m(ABC, ABC[:2]), "threat_m along 'sat'.*sigma_m: it lacks c"),
        (lambda: iono.give_m(ABC[:2], floor_m=ABC), "floor_m along 'sat'.*also has c"),
        (lambda: iono.give_m(ABC[[0, 0, 1]], ABC[[0, 1, 1]]), "some repeat"),
        (lambda: iono.give_m(ABC, along("sat", [1, 2])), "threat_m has 2 entries"),
        (lambda: iono.give_m(ABC, ABC[::-1], [1, 2, 3]), "floor_m has no labels"),
        (lambda: iono.give_m(ABC, [[1], [2], [3]]), "threat_m is a plain array"),
        (lambda: iono.give_m(ABC, [[1], [2, 3]]), "threat_m should be a number or"),
        (lambda: iono.give_m(ABC, ABC.to_dataset(name="threat")), "threat_m should be a number"),
        (lambda: iono.give_m(ABC, SERIES.rename_axis(None)), "threat_m has an axis without"),
        (lambda: iono.give_m(SERIES, SERIES[:2]), "threat_m along its index.*lacks c"),
        (lambda: iono.give_m(SERIES, SERIES[::-1], [1, 2, 3]), "floor_m has no labels"),
        (lambda: protection.coverage(SQUARE, [1, 2]), "area is a plain array"),
        (lambda: iono.give_m(SQUARE, SQUARE.T, np.eye(2)), "floor_m is a plain array"),
        (lambda: protection.levels_m(UNNAMED, UNNAMED.T, 1), "No dimension is called 'sat'"),
        (lambda: protection.levels_m(UNNAMED.rename(v="time"), 30, 1), "called 'sat'"),
        (lambda: protection.levels_m(UNNAMED.rename(v="place"), 30, 1), "called 'sat'"),
        (lambda: protection.coverage(SQUARE, along("place", [1, 2])), "same dimensions"),
        (lambda: protection.levels_m(EPOCHS, 30, 1), "No dimension is called 'sat'"),
        (lambda: protection.levels_m((ABC * along("u", [1, 2]))[0], 30, 1), "called 'sat'"),
        (lambda: protection.levels_m(ABC * EPOCHS[:2], 30, [1, 2]), "sigma_m is a plain array"),
        (lambda: protection.availability(ABC, 1), "No dimension is called 'time'"),
        (lambda: protection.availability(ABC * EPOCHS, EPOCHS * ABC, axis=0), "'sat' or 'time'"),
        (lambda: protection.availability(EPOCHS, 1, axis="epoch"), "axis is 'epoch'"),
        (lambda: geometry.earth_fixed_m(along("xyz", [1, 2]), 0), "lat_deg has a dimension"),
        (
            lambda: geometry.look_angles_deg(ABC, EPOCHS, np.full((3, 3), 2e7)),
            "position_m is a plain array",
        ),
    ],
)
def test_what_cannot_be_matched_is_refused(call, message):
    with pytest.raises(svsim.InputError, match=message):
        call()


def test_other_grid_points_are_refused(result):
    with pytest.raises(svsim.InputError, match="threat_m along 'igp'"):
        iono.give_m(result.give[:, 1:], result.give[:, :-1])


def test_a_plain_call_imports_neither_library():
    program = (
        "import sys, svsim.protection, svsim.iono; svsim.iono.give_m([1]); "
        "sys.exit('xarray' in sys.modules or 'pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_a_plain_array_without_the_core_broadcasts_as_in_numpy():
    vpl_m = xr.DataArray(np.ones((5, 3)), dims=("time", "place"))
    shares = protection.availability(vpl_m, np.array([1.0, 50.0, 1.0]))
    assert (shares.dims, shares.values.tolist()) == (("place",), [1, 0, 1])
