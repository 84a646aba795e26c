"""What the orbit readers share."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svsim.geometry.orbits import Almanac
from svsim.io.text import fault

# Every navigation orbit, from 10,000 km to beyond the geosynchronous radius.
SQRT_AXIS_RANGE = (2550.0, 7500.0)
ECCENTRICITY_RANGE = (0.0, 0.9)
ANGLE_RANGE_RAD = (-8 * math.pi, 8 * math.pi)
RATE_RANGE_RAD_S = (-1e-5, 1e-5)


@dataclass
class OrbitRequest:
    """What a reader needs to know of the run, and where it leaves remarks for the user."""

    near_s: float
    system: str | None = None
    """The letter of the system that the user named."""
    use_unhealthy: bool = False
    warnings: list[str] = field(default_factory=list)


class Entry(NamedTuple):
    """One satellite of an almanac."""

    line: int
    name: str
    healthy: bool
    elements: NDArray[np.void]


def almanac(path: Path, entries: list[Entry], request: OrbitRequest) -> Almanac:
    """The usable satellites, each once."""
    lines: dict[str, int] = {}
    for entry in entries:
        if entry.name in lines:
            raise fault(
                path, entry.line, f"{entry.name} is also on line {lines[entry.name]}. Keep one almanac in a file."
            )
        lines[entry.name] = entry.line
    usable = [entry for entry in entries if entry.healthy or request.use_unhealthy]
    if not usable:
        raise fault(path, None, "has no healthy satellite. Use another almanac, or set space.use_unhealthy = true.")
    return Almanac(tuple(entry.name for entry in usable), np.array([entry.elements for entry in usable]))
