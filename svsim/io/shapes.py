"""What a map file holds, whatever its format: features, with their points, lines and polygons."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from svsim.arrays import Array
from svsim.errors import listed, some

_NAME_KEYS = ("name", "icao", "ident", "id")


@dataclass
class Feature:
    """A record or a placemark. Each array is over (corner, lon/lat/height)."""

    name: str = ""
    attributes: Mapping[str, Any] = field(default_factory=dict)
    points: list[Array] = field(default_factory=list)
    """Each has one corner."""
    lines: list[Array] = field(default_factory=list)
    polygons: list[list[Array]] = field(default_factory=list)
    """Each is its rings, in any order and direction."""
    unread: list[str] = field(default_factory=list)
    """The kinds of geometry that svsim has no use for, as the format calls them."""

    def add_points(self, corners: Array) -> None:
        self.points += list(corners[:, None])

    def add_line(self, corners: Array) -> None:
        if len(corners):
            self.lines.append(corners)

    def add_polygon(self, rings: Iterable[Array]) -> None:
        with_corners = [ring for ring in rings if len(ring)]
        if with_corners:
            self.polygons.append(with_corners)

    def arrays(self) -> list[Array]:
        rings = [ring for polygon in self.polygons for ring in polygon]
        return self.points + self.lines + rings

    def kinds(self) -> list[str]:
        """One word for each of its geometries."""
        kinds = ["point" for _ in self.points]
        kinds += ["line" for _ in self.lines]
        kinds += ["polygon" for _ in self.polygons]
        kinds += self.unread
        return kinds or ["empty feature"]


class Tally:
    """Geometries by their kind, for a message.

    >>> tally = Tally()
    >>> tally.add(["point", "point", "line"], "Oslo")
    >>> str(tally)
    '2 points (Oslo) and 1 line (Oslo)'
    """

    def __init__(self) -> None:
        self._names_by_kind: dict[str, list[str]] = {}

    def add(self, kinds: Iterable[str], name: str) -> None:
        for kind in kinds:
            self._names_by_kind.setdefault(kind, []).append(name)

    def __bool__(self) -> bool:
        return bool(self._names_by_kind)

    def __str__(self) -> str:
        phrases = []
        for kind, names in self._names_by_kind.items():
            phrase = f"1 {kind}" if len(names) == 1 else f"{len(names):,} {kind}s"
            distinct = dict.fromkeys(filter(None, names))
            if distinct:
                phrase += f" ({some(distinct, most=3)})"
            phrases.append(phrase)
        return listed(phrases)


def as_corners(positions: Any) -> Array:
    """A position without a height gets zero."""
    with_heights = [[*position, 0][:3] for position in positions if len(position) > 1]
    if len(with_heights) != len(positions):
        raise ValueError("A position needs two numbers.")
    return np.array(with_heights, dtype=float).reshape(len(positions), 3)


def name_among(attributes: Mapping[str, Any]) -> str:
    in_lower_case = {key.lower(): value for key, value in attributes.items()}
    for key in _NAME_KEYS:
        value = in_lower_case.get(key)
        if value is not None and str(value).strip():
            return str(value).strip()
    return ""
