"""What the orbit readers share."""

import math
from typing import Any, Literal, NamedTuple

from svsim.geometry.kepler import elements
from svsim.geometry.orbits import SYSTEM_LETTERS

# Every navigation orbit, from 10,000 km to beyond the geosynchronous radius.
SQRT_AXIS_RANGE = (2550.0, 7500.0)
ECCENTRICITY_RANGE = (0.0, 0.9)
ANGLE_RANGE_RAD = (-8 * math.pi, 8 * math.pi)
RATE_RANGE_RAD_S = (-1e-5, 1e-5)


class OrbitRequest(NamedTuple):
    """What a reader needs to know of the run."""

    near_s: float
    system: str | None = None
    """The letter of the system that the user named."""

    def wants(self, name: str) -> bool:
        letter = name[0]
        return letter in SYSTEM_LETTERS.values() and self.system in (None, letter)


class Record(NamedTuple):
    """What a file says of one satellite at one time. Every reader gives these, and nothing else."""

    kind: Literal["almanac", "ephemeris", "state", "position", "two-line"]
    name: str
    """Only the system's letter, for an element set without a PRN."""
    epoch_s: float
    orbit: Any
    healthy: bool = True
    issue: float = math.nan
    """An ephemeris's issue of data, or an element set's catalogue number."""
    message: str = ""
    """Which of the satellite's messages it comes from."""


def almanac_record(name: str, *, healthy: bool, **values: float) -> Record:
    return Record("almanac", name, values["epoch_s"], orbit=elements(**values), healthy=healthy)
