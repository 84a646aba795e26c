"""Sources of satellite positions, behind one interface."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from svsim.geometry.frames import unit_vector
from svsim.geometry.kepler import propagate_m

SYSTEM_LETTERS = {"gps": "G", "glonass": "R", "galileo": "E", "beidou": "C", "qzss": "J"}


def geo_name(prn: int) -> str:
    """
    >>> geo_name(131)
    'S31'
    """
    return f"S{prn - 100:02d}"


def is_geo(name: str) -> bool:
    return name.startswith("S")


class Orbits(ABC):
    """Where the satellites in `names` (RINEX names, such as G01) are."""

    names: tuple[str, ...]

    @abstractmethod
    def position_m(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Earth-fixed (time, sat, xyz); NaN where the source has no usable orbit."""

    def rough_position_m(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Positions good enough to tell when a satellite rose, also before the source begins."""
        return self.position_m(time_s)


@dataclass(frozen=True)
class Almanac(Orbits):
    """One set of Keplerian elements for each satellite, used at any time."""

    names: tuple[str, ...]
    elements: NDArray[np.void]

    def position_m(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        return propagate_m(self.elements, np.tile(np.arange(len(self.names)), (len(time_s), 1)), time_s)


@dataclass(frozen=True)
class Geostationary(Orbits):
    """Satellites that stand still over the equator."""

    names: tuple[str, ...]
    lon_deg: NDArray[np.float64]
    radius_km: NDArray[np.float64]

    def position_m(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.tile(unit_vector(0.0, self.lon_deg) * self.radius_km[:, None] * 1e3, (len(time_s), 1, 1))


class Fleet(Orbits):
    """Several sources as one."""

    def __init__(self, sources: list[Orbits]) -> None:
        self.sources = sources
        self.names = tuple(name for source in sources for name in source.names)

    def position_m(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.concatenate([source.position_m(time_s) for source in self.sources], axis=1)

    def rough_position_m(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.concatenate([source.rough_position_m(time_s) for source in self.sources], axis=1)
