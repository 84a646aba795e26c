"""The days that the experiments run on, unless the user has measurements."""

from operator import attrgetter
from typing import Any

import svsim
from svsim.scenario.schema import Scenario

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
