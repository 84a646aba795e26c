"""A satellite outage is named as the cause, or the answer says that it could not be tried."""

import numpy as np
import pytest
import xarray as xr

import svsim
from svsim.io.builtin import builtin_files

OUT = ["G01", "G02", "G05", "G07", "G08", "G09", "G11", "G13", "G17", "G19"]


@pytest.fixture
def orbits(tmp_path):
    path = tmp_path / "orbits.csv"
    path.write_bytes(builtin_files("orbits")["gps-2020"].read_bytes())
    return path


@pytest.fixture
def result(small, orbits):
    settings = {
        "time.start": "2020-01-01",
        "space.orbits": orbits,
        "users.places": ["KDEN"],
        "outages": [{"satellite": name} for name in OUT],
    }
    assert svsim.run(small(settings | {"outages": []})).availability.min() == 1
    return svsim.run(small(settings), udre=lambda direction, sigma_m: 0.9)


def test_it_needs_neither_the_orbit_files_nor_the_plug_in(result, orbits):
    orbits.unlink()
    assert svsim.explain(result, "KDEN").cause == "satellite outage"


def test_an_older_result_needs_its_orbit_files_and_says_if_they_are_gone_or_changed(result, orbits):
    older = result.drop_vars("orbit_position")
    found = svsim.explain(older, "KDEN")
    assert found.cause == "satellite outage" and "put back" not in found.warnings
    orbits.write_bytes(builtin_files("orbits")["gps-24"].read_bytes())
    assert "could not be put back" in svsim.explain(older, "KDEN").warnings
    orbits.unlink()
    assert "there is no file" in svsim.explain(older, "KDEN").warnings


@pytest.mark.parametrize(
    "rearranged",
    [
        lambda result: result.transpose(*reversed(list(result.dims))),
        lambda result: result.isel(time=slice(None, None, -1), lat=slice(None, None, -1)),
    ],
)
def test_the_order_of_dimensions_and_labels_does_not_matter(small, rearranged):
    result = svsim.run(small({"outages": [{"satellite": name} for name in OUT]}))
    expected = svsim.explain(result, "KDEN")
    assert expected.sizes["outage"]
    xr.testing.assert_identical(svsim.explain(rearranged(result), "KDEN"), expected)


def test_a_time_may_be_one_of_the_results(result):
    assert svsim.explain(result, "KDEN", time=result.time[3]).epoch == "2020-01-01 00:15:00"
    with pytest.raises(svsim.InputError, match="Give one"):
        svsim.explain(result, "KDEN", time=result.time)
    with pytest.raises(svsim.InputError, match="selection"):
        svsim.explain(result.isel(time=np.zeros(12, int)), "KDEN")
