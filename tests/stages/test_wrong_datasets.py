"""A wrong or mismatched dataset gets an error that names the variable."""

import numpy as np
import pytest

import svsim
from svsim import stages

DAY = np.timedelta64(1, "D")


def changed(name, change):
    return lambda dataset: dataset.assign({name: change(dataset[name])})


def relabelled(name, change):
    return lambda dataset: dataset.assign_coords({name: change(dataset[name])})


@pytest.mark.parametrize(
    ("argument", "spoil", "message"),
    [
        ("geometry", lambda data: data.elevation, "should be an xarray.Dataset"),
        ("geometry", lambda data: data.drop_vars("elevation"), "no variable elevation"),
        ("geometry", lambda data: data.drop_vars("pierce_lon"), "no variable pierce_lon"),
        ("geometry", changed("elevation", lambda deg: deg + 100), "elevation holds"),
        ("geometry", changed("azimuth", np.radians), "sat_position contradicts azimuth"),
        ("geometry", changed("azimuth", lambda deg: deg.assign_attrs(units="rad")), "unit rad"),
        ("geometry", changed("pierce_lat", lambda deg: deg - 0.1), "pierce_lat .* contradicts"),
        ("geometry", changed("sat_position", lambda m: m / 1e3), "sat_position should be Earth"),
        ("geometry", changed("elevation", lambda deg: deg.max("sat")), "elevation has the dim"),
        ("geometry", lambda data: data.isel(xyz=[0, 1]), "sat_position should have 3"),
        ("geometry", lambda data: data[["azimuth", "elevation"]] / 57.3, "as in radians"),
        ("geometry", relabelled("lat", lambda deg: deg + 1), "lat holds 26"),
        ("geometry", lambda data: data.isel(sat=slice(1, None)), "sat differs"),
        ("gives", lambda data: data.drop_vars("givei"), "no variable givei"),
        ("gives", lambda data: data.drop_vars("igp_lat"), "no variable igp_lat"),
        ("gives", changed("give", lambda m: 2 * m), "give contradicts givei"),
        ("gives", changed("givei", lambda index: 0 * index), "give contradicts givei"),
        ("gives", changed("givei", lambda index: index + 7), "givei holds"),
        ("gives", changed("givei", lambda index: index.where(index < 15)), "givei holds nan"),
        ("gives", lambda data: data.assign(give_variance=data.give), "give_variance"),
        ("gives", relabelled("igp_lon", lambda deg: -deg), "igp_lat with igp_lon holds"),
        ("gives", relabelled("time", lambda time: time + DAY), "time holds 2020-01-02"),
        ("gives", relabelled("time", lambda time: range(time.size)), "time should hold dates"),
        ("gives", lambda data: data.isel(time=[0, 1]), "time differs"),
        ("gives", lambda data: data.isel(time=[0, 0, 1, 2]), "time holds an entry twice"),
        ("gives", lambda data: data.isel(time=[]), "time is empty"),
        ("udres", changed("udrei", lambda index: index / 2), "udrei holds .* whole"),
        ("udres", changed("mt28_covariance", lambda shape: -shape), "mt28_covariance holds"),
        ("udres", relabelled("sat", lambda sat: sat.str.replace("G", "E")), "sat holds E01"),
        ("udres", lambda data: data.assign_attrs(frequency="l1l5"), "udrei is for other users"),
    ],
)
def test_levels_refuses(scenario, datasets, argument, spoil, message):
    with pytest.raises(svsim.InputError, match=message):
        stages.levels(scenario, **datasets | {argument: spoil(datasets[argument])})


def test_datasets_in_each_others_places(scenario, datasets):
    with pytest.raises(svsim.InputError, match="gives: has no variable igp_lat"):
        stages.levels(scenario, gives=datasets["udres"])


def test_uneven_epochs(scenario, datasets):
    with pytest.raises(svsim.InputError, match="time is not evenly spaced"):
        stages.levels(scenario, udres=datasets["udres"].isel(time=[0, 1, 3]))


def test_gives_for_users_who_bypass_the_grid(scenario, datasets):
    with pytest.raises(svsim.InputError, match="bypass the grid"):
        stages.levels(scenario.with_settings({"iono.grid": False}), gives=datasets["gives"])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rays: rays.drop_vars("slant_delay"), "no variable slant_delay"),
        (changed("slant_delay", lambda m: m.assign_attrs(units="TECU")), "unit TECU"),
        (changed("slant_delay", lambda m: m * np.nan), "no ray with a slant_delay"),
        (changed("sigma", lambda m: -m), "sigma holds"),
        (changed("elevation", lambda deg: deg / 2), "pierce_lat with pierce_lon contradicts"),
        (relabelled("time", lambda time: time + DAY), "time runs from 2020-01-02"),
        (changed("azimuth", lambda deg: deg / 57.3), "no azimuth is above 6.2"),
        (changed("slant_delay", lambda m: m.where(m < 4, -999.9)), "fill value"),
        (lambda rays: rays.isel(ray=[0, 0, 1]), "twice at 2020-01-01"),
    ],
)
def test_gives_refuses(scenario, spoil, message):
    with pytest.raises(svsim.InputError, match=message):
        stages.gives(scenario, spoil(stages.rays(scenario)))


def test_other_orbits_get_a_warning(scenario):
    other = stages.geometry(scenario.with_settings({"outages": []}))
    out = scenario.with_settings({"outages": [{"satellite": "G05"}]})
    assert "not where the scenario has G05" in stages.levels(out, geometry=other).warnings


def test_an_edited_broadcast_file_says_which_give_counts(scenario):
    result = svsim.run(scenario)
    edited = scenario.with_settings({"broadcast.files": result.assign(give=2 * result.give)})
    assert "give and givei contradict each other" in svsim.run(edited).warnings
    assert "contradict" not in svsim.run(edited.with_settings({"broadcast.files": result})).warnings


def test_what_is_dropped_or_from_another_truth_gets_a_warning(scenario, datasets):
    without_sigma = stages.gives(scenario, stages.rays(scenario).drop_vars("sigma"))
    assert "free of noise" in without_sigma.warnings
    assert "type 28" in stages.levels(scenario, udres=datasets["udres"][["udrei"]]).warnings
    reseeded = scenario.with_settings({"truth.seed": 5})
    assert "another [truth]" in stages.levels(reseeded, gives=datasets["gives"]).warnings
    assert stages.levels(scenario, **datasets).warnings == "[]"
