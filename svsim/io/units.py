"""The units that files state, in a header or an attribute, and their factors to svsim's."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from svsim.io.spelling import folded
from svsim.truth.background import L1_M_PER_TECU

ROUNDING_DEG = 5e-5
"""How far single precision, or a change of projection, may leave a corner from a pole or 180°."""
M_PER_FOOT = 0.3048
_M_PER_NS = 0.299792458


class Units(NamedTuple):
    """Those of one kind of quantity."""

    factors: Mapping[str, float]
    """To svsim's unit, by each spelling's letters and digits in lower case."""
    usual: str
    """For messages."""
    unconverted: tuple[str, ...] = ()
    """Spellings that are known to be of this kind, but have no factor."""

    def factor(self, unit: str) -> float | None:
        """None for an unknown unit. Where none is stated, svsim's is meant.

        >>> METRES.factor("[cm]"), METRES.factor(""), METRES.factor("rad")
        (0.01, 1.0, None)
        """
        return self.factors.get(folded(unit), None if folded(unit) else 1.0)

    def is_another(self, word: str) -> bool:
        """Whether it names a unit of this kind that is not svsim's."""
        return self.factor(word) not in (None, 1) or folded(word) in self.unconverted

    def refusal(self, name: str, unit: str) -> str:
        return f"{name} is in {unit!r}, which svsim cannot convert. Give it in {self.usual}."


def _spelt(spellings: Mapping[str, float]) -> dict[str, float]:
    return {word: factor for words, factor in spellings.items() for word in words.split()}


_LENGTHS = _spelt(
    {
        "m meter meters metre metres": 1.0,
        "mm millimeter millimeters millimetre millimetres": 0.001,
        "cm centimeter centimeters centimetre centimetres": 0.01,
        "km kilometer kilometers kilometre kilometres": 1000.0,
        "ft foot feet": M_PER_FOOT,
    }
)
_DELAYS = _spelt(
    {
        "tecu tecus tec tecunit tecunits 1e16m2 1016m2 1e16elm2 1016elm2": L1_M_PER_TECU,
        "ns nanosecond nanoseconds": _M_PER_NS,
    }
)
_ANGLES = _spelt(
    {
        "deg degs degree degrees decimaldegrees": 1.0,
        "rad rads radian radians": 180 / math.pi,
        "semicircle semicircles": 180.0,
    }
)
_NORTH = _spelt({"degreesnorth degreenorth degreesn degreen degn": 1.0})
_EAST = _spelt({"degreeseast degreeeast degreese degreee dege": 1.0})
_AREAS = {f"{word}{two}": factor**2 for word, factor in _LENGTHS.items() for two in "2²"}

METRES = Units(_LENGTHS, "m or ft")
KILOMETRES = Units({word: factor / 1000 for word, factor in _LENGTHS.items()}, "km or m")
SQUARE_METRES = Units(_AREAS, "m2")
L1_METRES = Units(_LENGTHS | _DELAYS, "m, ns or TECU")
DEGREES = Units(_ANGLES, "degrees or radians")
DEGREES_NORTH = Units(_ANGLES | _NORTH, "degrees north or radians")
DEGREES_EAST = Units(_ANGLES | _EAST, "degrees east or radians")
GPS_TIME = Units(
    _spelt({"gps gpst gpstime": 1.0}),
    "GPS time (UTC + 18 s since 2017)",
    unconverted=("utc", "gmt", "tai"),
)


def is_same_unit(stated: str, wanted: str) -> bool:
    """
    >>> is_same_unit("metres", "m"), is_same_unit("TECU", "m"), is_same_unit("deg", "m")
    (True, False, False)
    """
    kinds = (METRES, KILOMETRES, SQUARE_METRES, DEGREES_NORTH, DEGREES_EAST)
    return stated == wanted or any(
        kind.factor(stated) == kind.factor(wanted) == 1 for kind in kinds
    )
