"""Sources of satellite positions, behind one interface."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Flags
from svsim.geometry.frames import EARTH_GM_M3_S2, EARTH_RADIUS_M, EARTH_RATE_RAD_S, unit_vector
from svsim.geometry.gpstime import WEEK_S
from svsim.geometry.kepler import elements, propagate_m

SYSTEM_LETTERS = {"gps": "G", "glonass": "R", "galileo": "E", "beidou": "C", "qzss": "J"}


def geo_name(prn: int) -> str:
    """
    >>> geo_name(131)
    'S31'
    """
    return f"S{prn - 100:02d}"


def satellite_name(text: str) -> str:
    """The RINEX name. A bare number is a PRN, and text that is neither is only put in capitals.

    >>> [satellite_name(text) for text in ("5", "PRN 29", "e11", "PRN131", "193")]
    ['G05', 'G29', 'E11', 'S31', 'J01']
    """
    text = text.strip().upper()
    match = re.fullmatch(r"(?:PRN|(?P<letter>[A-Z]))?[ -]?(?P<number>[0-9]{1,3})", text)
    if not match:
        return text
    letter, number = match["letter"], int(match["number"])
    if number < 100:
        return f"{letter or 'G'}{number:02d}"
    if letter in (None, "S") and 120 <= number <= 158:
        return geo_name(number)
    if letter in (None, "J") and 193 <= number <= 202:
        return f"J{number - 192:02d}"
    return text


def is_geo(name: str) -> bool:
    return name.startswith("S")


def in_usual_order(names: Iterable[str]) -> tuple[str, ...]:
    """Each name once, GPS first: GEOs share the first constellation's clock."""
    return tuple(sorted(set(names), key=lambda name: (name[0] != "G", name)))


class Orbits(ABC):
    """Where the satellites in `names` (RINEX names, such as G01) are."""

    names: tuple[str, ...]
    knows_health: ClassVar[bool] = True

    @property
    def epochs_s(self) -> Array | None:
        """When each orbit was measured, for a source that is used at any time."""
        return None

    @abstractmethod
    def position_m(self, time_s: Array) -> Array:
        """Earth-fixed (time, sat, xyz); NaN where the source has no usable orbit."""

    def rough_position_m(self, time_s: Array) -> Array:
        """Positions good enough to tell when a satellite rose, also before the source begins."""
        return self.position_m(time_s)

    def has_issue(self, time_s: Array, iode: Array) -> Flags:
        """Whether a receiver holds each (time, sat) issue of data, if the source can tell."""
        return np.ones(iode.shape, bool)


@dataclass(frozen=True)
class Almanac(Orbits):
    """One set of Keplerian elements for each satellite, used at any time."""

    names: tuple[str, ...]
    elements: NDArray[np.void]

    @property
    def epochs_s(self) -> Array:
        return self.elements["epoch_s"]

    def position_m(self, time_s: Array) -> Array:
        chosen = np.tile(np.arange(len(self.names)), (len(time_s), 1))
        return propagate_m(self.elements, chosen, time_s)


class KeptInFormation(Orbits):
    """An almanac for any date: beyond a week from its epoch, its satellites stop drifting apart.

    Real ones are steered. Left to their slightly different periods, they would bunch within a year
    or two.
    """

    def __init__(self, almanac: Almanac) -> None:
        self.names = almanac.names
        self._limits_s = np.median(almanac.epochs_s) + np.array([-WEEK_S, WEEK_S])
        before, after = (_in_step_from(almanac.elements, limit_s) for limit_s in self._limits_s)
        self._sets = np.concatenate([before, almanac.elements, after])

    def position_m(self, time_s: Array) -> Array:
        first_set = len(self.names) * np.searchsorted(self._limits_s, time_s)
        chosen = first_set[:, None] + np.arange(len(self.names))
        return propagate_m(self._sets, chosen, time_s)


def _in_step_from(sets: NDArray[np.void], epoch_s: float) -> NDArray[np.void]:
    """The sets moved to another epoch, from which all satellites go at the median rates."""
    motion_rad_s = np.sqrt(EARTH_GM_M3_S2 / sets["semi_major_axis_m"] ** 3)
    age_s = epoch_s - sets["epoch_s"]
    moved = sets.copy()
    moved["epoch_s"] = epoch_s
    moved["mean_anomaly_rad"] += motion_rad_s * age_s
    moved["node_rad"] += (sets["node_rate_rad_s"] - EARTH_RATE_RAD_S) * age_s
    moved["extra_motion_rad_s"] = np.median(motion_rad_s) - motion_rad_s
    moved["node_rate_rad_s"] = np.median(sets["node_rate_rad_s"])
    return moved


def walker(
    letter: str,
    pattern: tuple[int, int, int],
    altitude_km: float,
    inclination_deg: float,
    epoch_s: float,
) -> Almanac:
    """A Walker delta pattern of (satellites, planes, phasing) on circular orbits."""
    count, planes, phasing = pattern
    orbits = [
        elements(
            epoch_s=epoch_s,
            semi_major_axis_m=EARTH_RADIUS_M + 1e3 * altitude_km,
            inclination_rad=np.radians(inclination_deg),
            node_rad=2 * np.pi * plane / planes,
            mean_anomaly_rad=2 * np.pi * (slot * planes + plane * phasing) / count,
        )
        for plane, slot in np.ndindex(planes, count // planes)
    ]
    names = tuple(f"{letter}{number + 1:02d}" for number in range(count))
    return Almanac(names, np.array(orbits))


@dataclass(frozen=True)
class Geostationary(Orbits):
    """Satellites that stand still over the equator."""

    names: tuple[str, ...]
    lon_deg: Array
    radius_km: Array

    def position_m(self, time_s: Array) -> Array:
        standing_m = unit_vector(0.0, self.lon_deg) * self.radius_km[:, None] * 1e3
        return np.tile(standing_m, (len(time_s), 1, 1))


@dataclass(frozen=True)
class Snapshots(Orbits):
    """Positions (time, sat, xyz) that each serve until the next. Good for GEOs alone."""

    names: tuple[str, ...]
    time_s: Array
    positions_m: Array

    def position_m(self, time_s: Array) -> Array:
        latest = np.searchsorted(self.time_s, time_s + 1e-3) - 1
        return self.positions_m[np.maximum(latest, 0)]


class Fleet(Orbits):
    """Several sources as one."""

    def __init__(self, sources: list[Orbits]) -> None:
        self.sources = sources
        self.names = tuple(name for source in sources for name in source.names)

    def position_m(self, time_s: Array) -> Array:
        return np.concatenate([source.position_m(time_s) for source in self.sources], axis=1)

    def rough_position_m(self, time_s: Array) -> Array:
        return np.concatenate([source.rough_position_m(time_s) for source in self.sources], axis=1)

    def has_issue(self, time_s: Array, iode: Array) -> Flags:
        ends = np.cumsum([len(source.names) for source in self.sources])
        parts = np.split(iode, ends[:-1], axis=1)
        held = []
        for source, part in zip(self.sources, parts, strict=True):
            held.append(source.has_issue(time_s, part))
        return np.concatenate(held, axis=1)
