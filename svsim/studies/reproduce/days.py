"""The days that the experiments run on: synthetic ones, or the user's measurements."""

from operator import attrgetter
from typing import Any

import numpy as np

import svsim
from svsim.geometry.frames import lat_lon_deg, unit_vector, wrap_lon_deg
from svsim.inputs.ledger import Ledger
from svsim.inputs.truth import load_truth_files
from svsim.remarks import remarks
from svsim.scenario.schema import Scenario
from svsim.scenario.users import Users

SUPERTRUTH: dict[str, Any] = {"truth.noise": False, "iono.measurement_noise": False}
_NETWORK_KEYS = ("ground.stations", "ground.igps", "space.orbits", "space.geos")
_SERVICE_IN_2003 = {
    "ground.udre_only": [],
    "users.region": "conus",
    "users.step_deg": 2,
    "iono.threat": "none",
}


def synthetic_day(kind: str, step_s: float, year: int) -> Scenario:
    """For 2003 it has the network of the papers before 2010, but keeps its own date."""
    scenario = svsim.load_scenario(f"waas-{kind}", {"time.step_s": step_s, "users.step_deg": 3})
    if year != 2003:
        return scenario
    old = svsim.load_scenario("waas-2003")
    network = {key: attrgetter(key)(old) for key in _NETWORK_KEYS}
    return scenario.with_settings(network).with_settings(_SERVICE_IN_2003)


def measured_day(kind: str, files: list[str]) -> Scenario:
    """With users over the stations, a nominal constellation and constant UDREs."""
    truth = {"name": f"your {kind} day", "truth.model": "measurements", "truth.files": files}
    # Each study reads the files again, and says then what there is to say of them.
    with remarks(pass_on=False):
        scenario = Scenario(users=Users(region="world")).with_settings(truth)
        table = load_truth_files(scenario.truth, Ledger()).table
    assert table
    middle = unit_vector(table.lat_deg, table.lon_deg).mean(axis=0)
    _, middle_deg = map(float, lat_lon_deg(middle))
    lon_deg = wrap_lon_deg(table.lon_deg, middle_deg - 180)
    bounds_deg = [
        np.floor(lon_deg.min()),
        np.ceil(lon_deg.max()),
        np.floor(table.lat_deg.min()),
        np.ceil(table.lat_deg.max()),
    ]
    service = {
        "users.bounds": bounds_deg,
        "space.geos": [{"prn": 158, "lon_deg": middle_deg, "ranging": False}],
        "udre.model": "constant",
        "iono.threat": "none",
    }
    return scenario.with_settings(service)
