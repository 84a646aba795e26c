"""Models outside their range, and settings without effect, are not passed over in silence."""

import warnings

import numpy as np
import pytest

import svsim
from svsim.inputs.prepare import prepare
from svsim.io.builtin import builtin_files
from tests.support import files

INDIA = [
    (28.6, 77.1),
    (22.7, 88.4),
    (13.2, 77.7),
    (23.1, 72.6),
    (26.1, 91.6),
    (11.6, 92.7),
    (8.5, 76.9),
]


def india(folder, stations, settings=None):
    rows = "".join(f"{lat_deg},{lon_deg}\n" for lat_deg, lon_deg in stations)
    service = {
        "ground.stations": files.write(folder, "stations.csv", f"lat,lon\n{rows}"),
        "ground.igps": "auto",
        "space.geos": [{"prn": 127, "lon_deg": 83}],
        "users.bounds": [70, 90, 10, 30],
        "users.step_deg": 10,
        "time.step_s": 3600,
    }
    return svsim.run(svsim.load_scenario("waas", service | (settings or {})))


@pytest.mark.parametrize("name", builtin_files("scenarios"))
def test_the_built_in_scenarios_give_no_warning(name):
    with warnings.catch_warnings(action="error", category=svsim.SvsimWarning):
        assert prepare(svsim.load_scenario(name)).epochs.total


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"truth.roughness": 10}, "truth.roughness has no effect while truth.model is none"),
        ({"iono.planar_sigma_m": 1}, "no effect while iono.estimator is kriging"),
        ({"users.frequency": "l1l5", "iono.floor_m": 1}, "iono.floor_m has no effect"),
        ({"udre.model": "constant", "udre.inflation": 9}, "udre.inflation has no effect"),
        ({"broadcast.test_mode": True}, "no effect without broadcast.files"),
        (
            {
                "outages": [
                    {"satellite": "G21", "start": "2020-01-01T00:06", "end": "2020-01-01T00:10"},
                ],
            },
            "between two epochs",
        ),
        ({"time.start": "tomorrow"}, "are no forecast"),
    ],
)
def test_what_has_no_effect_or_misleads_is_said(small, settings, message):
    with pytest.warns(svsim.SvsimWarning, match=message):
        prepare(small(settings))


def test_a_later_choice_makes_earlier_keys_idle_without_a_warning(small):
    plan = prepare(small({"udre.inflation": 9}).with_settings({"udre.model": "constant"}))
    assert "no effect" not in " ".join(remark.message for remark in plan.remarks)


def test_receivers_at_one_site_are_one_station_and_the_tropics_are_named(tmp_path):
    thrice = india(tmp_path, [(lat + 0.001 * copy, lon) for lat, lon in INDIA for copy in range(3)])
    np.testing.assert_array_equal(thrice.vpl, india(tmp_path, INDIA).vpl)
    assert "share a site" in thrice.notes
    assert "magnetic equator" in thrice.notes


def test_no_dual_frequency_bound_grows_when_a_station_is_added(tmp_path):
    levels_m = []
    for count in range(3, 8):
        result = india(tmp_path, INDIA[:count], {"users.frequency": "l1l5"})
        levels_m.append(result.vpl.fillna(1e9).values)
    assert (np.diff(levels_m, axis=0) <= 1e-4).all()
    assert (levels_m[-1] < levels_m[0]).any()


@pytest.mark.parametrize(
    "selection",
    [{"time": slice(3)}, {"lat": slice(3)}, {"service": [1]}, {"lon": 0}],
)
def test_a_selection_is_not_drawn_as_the_whole(small, tmp_path, selection):
    with pytest.raises(svsim.InputError, match="selection"):
        svsim.plot(svsim.run(small()).isel(selection), tmp_path)
