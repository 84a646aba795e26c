"""The stages in a chain are `svsim.run`, and edits to them do what the same setting would."""

import numpy as np
import pytest
import xarray as xr

import svsim
from svsim import stages

SHORT = {"time.step_s": 900, "users.step_deg": 10}
STORM_NOW = {"iono.extreme_storm": {"threshold": 0.01, "confirm_s": 1800}}


def chained(scenario, passed=lambda dataset: dataset):
    return stages.levels(
        scenario,
        geometry=passed(stages.geometry(scenario)),
        gives=passed(stages.gives(scenario, passed(stages.rays(scenario)))),
        udres=passed(stages.udres(scenario)),
    )


def assert_same(found, expected, names=None):
    assert np.isfinite(expected.hpl).any()
    for name in names or expected.data_vars:
        assert found[name].dims == expected[name].dims
        np.testing.assert_allclose(found[name], expected[name], rtol=0, atol=1e-3, err_msg=name)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("waas", {}),
        ("waas", {"iono.estimator": "constant", "udre.model": "constant"}),
        ("waas", {"users.places": ["KDEN", "PANC"], "output.diagnostics": True}),
        ("waas", {"users.mode": "npa"}),
        ("waas", {"outages": [{"satellite": "G05"}, {"station": "Miami"}]}),
        ("waas-dual-frequency", {}),
        ("waas-quiet", {"iono.quantise": False, "iono.bound": "tight"}),
        ("waas-quiet", STORM_NOW),
        ("waas-disturbed", {"iono.estimator": "planar"}),
    ],
)
def test_the_chain_is_a_run(small, name, settings):
    scenario = small(SHORT | settings, name)
    found, expected = chained(scenario), svsim.run(scenario)
    assert set(found.variables) == set(expected.variables)
    assert_same(found, expected)
    assert "edited_geometry" not in found.attrs


def test_also_through_netcdf_transposed_and_reversed(scenario, tmp_path):
    def stored(dataset):
        path = tmp_path / f"{dataset.svsim_kind}.nc"
        backwards = dataset.isel({dim: slice(None, None, -1) for dim in dataset.indexes})
        backwards.transpose(*reversed(list(dataset.dims))).to_netcdf(path)
        return xr.load_dataset(path)

    assert_same(chained(scenario, stored), svsim.run(scenario))


@pytest.mark.parametrize("given", ["geometry", "gives", "udres"])
def test_what_is_left_out_comes_from_the_scenario(scenario, datasets, given):
    assert_same(stages.levels(scenario, **{given: datasets[given]}), svsim.run(scenario))


def test_users_who_bypass_the_grid_take_a_geometry(small):
    scenario = small(SHORT | {"time.duration_s": 900, "iono.grid": False}, "waas-quiet")
    assert_same(stages.levels(scenario, geometry=stages.geometry(scenario)), svsim.run(scenario))


def test_a_recording_and_a_result_go_through_the_stages(scenario):
    result = svsim.run(scenario)
    replay = scenario.with_settings({"broadcast.files": [result]})
    assert_same(svsim.run(replay), result, ["vpl", "hpl"])
    found = stages.levels(replay, gives=stages.gives(replay), udres=stages.udres(replay))
    assert_same(found, result, ["vpl", "hpl"])
    assert_same(stages.levels(scenario, gives=result, udres=result), result)


def test_the_geometry_is_the_oracles(datasets):
    at = datasets["geometry"].isel(time=1).sel(lat=35, lon=-105)
    lat, lon = np.radians([35, -105])
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    normal_m = 6378137 / np.sqrt(1 - 0.00669437999014 * np.sin(lat) ** 2)
    line = at.sat_position.values - normal_m * up * [1, 1, 1 - 0.00669437999014]
    elevation = np.arcsin(line @ up / np.linalg.norm(line, axis=1))
    azimuth = np.arctan2(line @ east, line @ np.cross(up, east))
    np.testing.assert_allclose(at.elevation, np.degrees(elevation), atol=1e-8)
    np.testing.assert_allclose(at.azimuth, np.degrees(azimuth) % 360, atol=1e-8)
    angle = np.pi / 2 - elevation - np.arcsin(6378.137 / 6728.137 * np.cos(elevation))
    sine = np.sin(lat) * np.cos(angle) + np.cos(lat) * np.sin(angle) * np.cos(azimuth)
    expected_deg = np.where(elevation >= 0, np.degrees(np.arcsin(sine)), np.nan)
    np.testing.assert_allclose(at.pierce_lat, expected_deg, atol=1e-5)


@pytest.mark.parametrize("whole_dataset", [False, True])
def test_nan_elevations_are_a_mask(scenario, datasets, whole_dataset):
    geometry = datasets["geometry"]
    high = geometry.elevation >= 15
    masked = geometry.assign(elevation=geometry.elevation.where(high))
    found = stages.levels(scenario, geometry=geometry.where(high) if whole_dataset else masked)
    expected = svsim.run(scenario.with_settings({"users.mask_deg": 15}))
    assert_same(found, expected)
    assert (expected.vpl > svsim.run(scenario).vpl + 1).any()
    with pytest.raises(svsim.InputError, match="edited geometry"):
        svsim.explain(found, "KDEN")


def test_edited_angles_are_what_users_go_by(small):
    plain = {"iono.estimator": "constant", "udre.model": "constant", "udre.degradation_m": 0}
    scenario = small(plain | {"time.duration_s": 300, "users.places": ["KDEN"]})
    angles = stages.geometry(scenario)[["azimuth", "elevation"]]
    angles["elevation"] = angles.elevation.where(angles.elevation < 5, angles.elevation / 2 + 30)
    udres = stages.udres(scenario).sel(sat=angles.sat)[["udrei"]]
    found = stages.levels(scenario, geometry=angles, udres=udres)
    elevation = angles.elevation.values.ravel()
    elevation[elevation < 5] = np.nan
    protection = svsim.protection
    variance_m2 = (
        protection.clock_orbit_variance_m2(udres.udrei.values.ravel())
        + protection.ionosphere_variance_m2(elevation, 0.8315)
        + protection.airborne_variance_m2(elevation)
        + protection.troposphere_variance_m2(elevation)
    )
    vpl_m, _ = protection.levels_m(angles.azimuth.values.ravel(), elevation, np.sqrt(variance_m2))
    assert found.vpl.item() == pytest.approx(vpl_m, abs=1e-3)


def test_edited_indices_are_the_constant_models(small):
    scenario = small(SHORT)
    gives = xr.full_like(stages.gives(scenario)[["givei"]], 11)
    udres = stages.udres(scenario.with_settings({"udre.model": "constant", "udre.udrei": 8}))
    constant = {"iono.estimator": "constant", "iono.givei": 11, "udre.model": "constant"}
    expected = svsim.run(scenario.with_settings(constant | {"udre.udrei": 8}))
    assert_same(stages.levels(scenario, gives=gives, udres=udres), expected)


def test_rays_without_a_station_are_its_outage(scenario):
    rays = stages.rays(scenario)
    expected = stages.gives(scenario.with_settings({"outages": [{"station": "Miami"}]}))
    assert (expected.fit_points != stages.gives(scenario).fit_points).any()
    for fewer in (rays.where(rays.station != "Miami"), rays.isel(ray=rays.station != "Miami")):
        xr.testing.assert_allclose(stages.gives(scenario, fewer), expected)


def test_delays_count_as_measurements_in_a_scenario_without_a_truth(small):
    measured = small(SHORT | {"truth.model": "synthetic", "truth.roughness": 6})
    found = stages.gives(small(SHORT), stages.rays(measured))
    xr.testing.assert_allclose(found, stages.gives(measured).drop_vars("true_igp_delay"))
    assert found.tripped.any()


def test_stored_rays_are_a_measurement_table(scenario, tmp_path):
    stages.rays(scenario).to_netcdf(tmp_path / "rays.nc")
    table = svsim.read_measurements(tmp_path / "rays.nc")
    xr.testing.assert_allclose(stages.gives(scenario, table), stages.gives(scenario))
    assert f"{table.sizes['ray']:,} measurements from 37 stations" in table.notes


@pytest.mark.parametrize("epochs", [slice(2, None), slice(None, None, 2), 3])
def test_a_selection_of_epochs_keeps_the_storm_that_began_before_it(small, epochs):
    scenario = small(SHORT | STORM_NOW, "waas-quiet")
    whole = svsim.run(scenario)
    assert whole.extreme_storm.values.tolist() == [0, 0, 1, 1]
    found = stages.levels(scenario, geometry=stages.geometry(scenario).isel(time=epochs))
    expected = whole.isel(time=[epochs] if isinstance(epochs, int) else epochs)
    assert_same(found, expected, ["vpl", "givei", "vertical_error"])
    assert found.epochs == expected.sizes["time"]


def test_a_selection_of_users_says_what_its_coverage_counts(scenario, datasets):
    part = {"lat": [35.0], "lon": slice(-115, -95)}
    found = stages.levels(scenario, geometry=datasets["geometry"].sel(part))
    assert_same(found, svsim.run(scenario).sel(part), ["vpl", "availability", "region_area"])
    assert "its users hold only" in found.warnings


def test_a_selection_of_satellites_takes_the_others_from_users(small):
    scenario = small(SHORT | {"iono.estimator": "constant"})
    found = stages.levels(scenario, udres=stages.udres(scenario).drop_sel(sat="G07"))
    expected = svsim.run(scenario.with_settings({"outages": [{"satellite": "G07"}]}))
    assert_same(found, expected, ["vpl", "udrei"])
    assert (expected.vpl > svsim.run(scenario).vpl).any()


def test_a_selection_of_grid_points_is_a_smaller_mask(small, tmp_path):
    scenario = small(SHORT)
    gives = stages.gives(scenario)
    gives = gives.isel(igp=gives.igp_lon < -90)
    rows = [
        f"{lat:g},{lon:g}"
        for lat, lon in zip(gives.igp_lat.values, gives.igp_lon.values, strict=True)
    ]
    (tmp_path / "igps.csv").write_text("\n".join(["lat,lon", *rows]))
    expected = svsim.run(scenario.with_settings({"ground.igps": tmp_path / "igps.csv"}))
    assert_same(stages.levels(scenario, gives=gives), expected, ["vpl", "hpl"])


def test_where_and_a_single_entry_select_grid_points_too(scenario, datasets):
    gives = datasets["gives"]
    southern = gives.igp_lat < 50
    found = stages.levels(scenario, gives=gives.where(southern, drop=True))
    assert_same(found, stages.levels(scenario, gives=gives.isel(igp=southern)))
    assert stages.levels(scenario, gives=gives.isel(igp=100)).vpl.isnull().all()


def test_a_satellite_that_may_not_be_used_may_have_a_matrix_of_zeros(scenario, datasets):
    udres = datasets["udres"].copy(deep=True)
    udres["udrei"].loc[{"sat": "G07"}] = 15
    expected = stages.levels(scenario, udres=udres)
    udres["mt28_covariance"].loc[{"sat": "G07"}] = 0
    assert_same(stages.levels(scenario, udres=udres), expected, ["vpl"])
