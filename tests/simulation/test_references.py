"""Agreement with other programs, on scenarios that run as they stand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import svsim


def levels(shared, case, settings=None):
    """Ours and MAAST's, where MAAST gives under 100 m."""
    folder = shared / "reference" / case
    result = svsim.run(svsim.load_scenario(folder / "scenario.toml", settings))
    expected = xr.load_dataset(folder / "expected.nc")
    for name, theirs in expected.data_vars.items():
        yield result[name].sel(time=expected.time), theirs.where(theirs < 100)


def share_within(ours, theirs, tolerance):
    assert theirs.count() > 1000
    return float((abs(ours - theirs) <= tolerance).sum() / theirs.count())


@pytest.mark.parametrize(("case", "share"), [("constant", 0.995), ("varied-gives", 0.996)])
def test_single_frequency_is_within_a_millimetre_of_maast(shared, case, share):
    for ours, theirs in levels(shared, case):
        assert share_within(ours, theirs, 1e-3) >= share
        assert share_within(ours, theirs.sel(lat=slice(25, 50), lon=slice(-124, -66)), 1e-3) == 1


@pytest.mark.parametrize("case", ["dual-frequency", "npa"])
def test_without_a_grid_is_within_a_millimetre_of_maast(shared, case):
    for ours, theirs in levels(shared, case):
        assert share_within(ours, theirs, 1e-3) == 1


def test_waas_replay_is_within_a_percent_of_maast(shared):
    for ours, theirs in levels(shared, "replay-waas"):
        assert share_within(ours, theirs, 0.01 * theirs) >= 0.987
        assert share_within(ours, theirs, 1e-3) >= 0.97


def test_the_standards_least_degradation_lies_up_to_4_percent_below_maast(shared):
    for ours, theirs in levels(shared, "replay-waas", {"broadcast.degradation": "standard"}):
        assert 0.98 < (ours / theirs).median() < 0.99
        assert share_within(ours, theirs, 0.04 * theirs) >= 0.995


def test_egnos_replay_matches_glab(shared):
    folder = shared / "reference/replay-egnos"
    result = svsim.run(folder / "scenario.toml")
    differences = []
    for hour, expected in pd.read_csv(folder / "expected.csv").groupby("hour"):
        levels_m = result[["vpl", "hpl"]].sel(
            time=result.time.dt.hour == hour,
            lat=xr.DataArray(expected.lat),
            lon=xr.DataArray(expected.lon),
        )
        for val_m in (15, 50):
            served = (levels_m.vpl <= val_m) & (levels_m.hpl <= 40)
            theirs = expected[f"availability_val{val_m}_hal40"].to_numpy()
            differences.append(np.abs(served.mean("time").values - theirs).mean())
    assert np.mean(differences) < 0.0003
    assert np.max(differences) < 0.0005


def test_the_default_degradation_is_glabs(shared):
    result = svsim.run(shared / "cases/degradation-default/scenario.toml")
    np.testing.assert_allclose(
        result.vpl[[0, 10, 20, 29], 0],
        [14.416, 14.413, 14.426, 14.423],
        atol=1e-3,
    )


@pytest.mark.parametrize("case", ["msas", "kass", "southpan", "southpan-l5", "bdsbas-l5"])
def test_asian_and_pacific_replays_are_within_a_thousandth_of_a_percent_of_glab(shared, case):
    folder = shared / f"reference/replay-{case}"
    settings = {"broadcast.ignore_type_0": case == "bdsbas-l5"}
    result = svsim.run(svsim.load_scenario(folder / "scenario.toml", settings))
    expected = pd.read_csv(folder / "expected.csv", parse_dates=["time"])
    ours = result.sel(
        time=xr.DataArray(expected.time.to_numpy()),
        place=xr.DataArray(expected.place.to_numpy(str)),
    )
    for name in ("vpl", "hpl"):
        np.testing.assert_allclose(ours[name], expected[name], rtol=1e-5)


@pytest.mark.parametrize(
    ("case", "settings", "expected_m"),
    [
        ("alarm-range-rate", {"users.receiver": "aad-a"}, {15: [16.19], 21: [15.14]}),
        (
            "four-lost-messages",
            {"users.receiver": "aad-a"},
            {second: [np.nan] for second in range(10, 17)},
        ),
        ("mt27-across-180", {}, {0: [15.07, 761.05]}),
        ("ems-multiband", {}, {0: [14.88]}),
        (
            "empty-type-0",
            {"users.receiver": "aad-a", "broadcast.ignore_type_0": True},
            {0: [15.12]},
        ),
    ],
)
def test_message_cases_give_glabs_levels(shared, case, settings, expected_m):
    result = svsim.run(svsim.load_scenario(shared / "cases" / case / "scenario.toml", settings))
    np.testing.assert_allclose(result.vpl[list(expected_m)], list(expected_m.values()), atol=0.006)
    assert np.isnan(result.vpl).sum() == np.isnan(list(expected_m.values())).sum()
