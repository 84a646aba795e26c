"""Which of the published biases is a satellite's or a receiver's, at the time of an observation."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.errors import some
from svsim.geometry.gpstime import DAY_S
from svsim.io.biases import Bias, Source, Span
from svsim.io.observations import Marker, ObservationFile
from svsim.io.rinex import short_name
from svsim.remarks import note, warn

_STALE_DAYS = 60
# Two centres' values for one bias differ by less.
_AGREEMENT_S = 1e-9
# A DOMES number begins with those of the country and the site.
_SITE_DIGITS = 5


class _Edition(NamedTuple):
    """What the rows of one day's or month's product share."""

    codes: tuple[str, str]
    is_of_satellite: bool
    span: Span


class _Chain(NamedTuple):
    """Biases that lead from one code to another, and their sum."""

    difference_s: float
    links: tuple[Bias, ...]


class Published:
    """All the biases that were given. It remembers how far from its dates each file has served."""

    def __init__(self, biases: Iterable[Bias]) -> None:
        self._editions: dict[_Edition, list[Bias]] = defaultdict(list)
        for bias in sorted(biases):
            self._editions[_Edition(bias.codes, bias.is_of_satellite, bias.span)].append(bias)
        self._days_outside: dict[Source, float] = defaultdict(float)
        self._days_unknown: dict[Source, float] = defaultdict(float)
        self._undated: set[Source] = set()
        self._contested: set[str] = set()

    def for_file(self, file: ObservationFile) -> dict[str, list[Bias]]:
        """By satellite, and the receiver's under its station's four letters."""
        by_owner = defaultdict(list)
        for edition in self._nearest_editions(*file.span_s):
            for bias in self._editions[edition]:
                by_owner[short_name(bias.owner)].append(bias)
        station = file.marker.station
        by_owner[station] = _of_marker(by_owner[station], file.marker)
        return by_owner

    def _nearest_editions(self, first_s: float, last_s: float) -> list[_Edition]:
        """Other days serve only for a pair of codes that these days lack.

        A receiver's bias is relative to the satellites', so it may be no older than theirs.
        """
        distances_s = {
            edition: edition.span.distance_s(first_s, last_s) for edition in self._editions
        }
        least_s: dict[tuple[tuple[str, str], bool], float] = defaultdict(lambda: np.inf)
        for edition, distance_s in distances_s.items():
            for of_satellite in {edition.is_of_satellite, False}:
                kind = (edition.codes, of_satellite)
                least_s[kind] = min(least_s[kind], distance_s)
        return [
            edition
            for edition, distance_s in distances_s.items()
            if distance_s == least_s[edition.codes, edition.is_of_satellite]
        ]

    def between_s(self, biases: list[Bias], first: str, second: str, time_s: Array) -> Array | None:
        """From one owner's biases, the first code's less the second one's at each rising time."""
        edges_s = np.unique([bias.span for bias in biases])
        stretch = np.searchsorted(edges_s, time_s, "right")
        _, starts, counts = np.unique(stretch, return_index=True, return_counts=True)
        differences_s = []
        for start, count in zip(starts, counts, strict=True):
            first_s, last_s = time_s[[start, start + count - 1]]
            chain = _best_chain(biases, first, second, first_s, last_s)
            if chain is None:
                return None
            for link in chain.links:
                self._remember(link, biases, first_s, last_s)
            differences_s.append(chain.difference_s)
        return np.repeat(differences_s, counts)

    def _remember(self, used: Bias, rivals: list[Bias], first_s: float, last_s: float) -> None:
        source = used.source
        outside_s = max(used.span.distance_s(time_s, time_s) for time_s in (first_s, last_s))
        self._days_outside[source] = max(self._days_outside[source], outside_s / DAY_S)
        if used.span.end_s == np.inf:
            days_unknown = (last_s - source.latest_s) / DAY_S
            self._days_unknown[source] = max(self._days_unknown[source], days_unknown)
        if used.span == Span() and source.latest_s == np.inf:
            self._undated.add(source)
        for rival in rivals:
            is_same = (rival.owner, rival.codes, rival.span) == (used.owner, used.codes, used.span)
            if is_same and abs(rival.difference_s - used.difference_s) > _AGREEMENT_S:
                self._contested.add(used.owner)

    def remark_on_use(self) -> None:
        """Of the biases that have served; the others do not matter."""
        for source, days_outside in sorted(self._days_outside.items()):
            days = max(days_outside, self._days_unknown[source])
            distance = f"{source.name} is {days:.0f} days from the observations."
            risk = "Biases change, and delays may be off by metres."
            is_expired = source.limits_validity and days_outside > 1
            if source in self._undated:
                warn(f"{source.name} does not say which days it is for. {risk}")
            elif days > _STALE_DAYS or is_expired:
                warn(f"{distance} {risk}")
            elif days_outside > 1:
                note(distance)
            elif days_outside * DAY_S > 60:
                note(f"{source.name} serves up to {24 * days_outside:.1f} hours beyond its dates.")
        if self._contested:
            warn(
                f"The biases of {some(sorted(self._contested))} are given twice for the same "
                "time, over 1 ns apart, and one of each was taken. Give one product."
            )


def _of_marker(namesakes: list[Bias], marker: Marker) -> list[Bias]:
    """Of the biases under a station's four letters, those that are this receiver's."""
    biases = [bias for bias in namesakes if _may_be_of(bias, marker)]
    if any(bias.domes_number == marker.domes_number != "" for bias in biases):
        biases = [bias for bias in biases if bias.domes_number in ("", marker.domes_number)]
    long_names = {bias.owner for bias in biases} - {marker.station}
    domes_numbers = {bias.domes_number for bias in biases} - {""}
    for rivals, label in ((long_names, "MARKER NAME"), (domes_numbers, "MARKER NUMBER")):
        if len(rivals) > 1:
            warn(
                f"{marker.name} could be {' or '.join(sorted(rivals))} of the bias files, so its "
                f"bias is estimated. Write which under {label}."
            )
            return []
    is_further_receiver = marker.name != marker.station and marker.name[4:6] != "00"
    if biases and not long_names and is_further_receiver:
        warn(
            f"{marker.name} takes the bias listed for {marker.station}, which may be that of "
            "another receiver there."
        )
    return biases


def _may_be_of(bias: Bias, marker: Marker) -> bool:
    """A name or number contradicts another only where both are written out."""
    names = {bias.owner, marker.name} - {marker.station}
    sites = {bias.domes_number[:_SITE_DIGITS], marker.domes_number[:_SITE_DIGITS]} - {""}
    return len(names) <= 1 and len(sites) <= 1


def _best_chain(
    biases: list[Bias], first: str, second: str, first_s: float, last_s: float
) -> _Chain | None:
    """From the best biases that link the codes: the nearest, and then the most particular."""

    def rank(bias: Bias) -> tuple[float, int, float, float, Source]:
        start_s, end_s = bias.span
        distance_s = bias.span.distance_s(first_s, last_s)
        return distance_s, -len(bias.owner), end_s - start_s, -start_s, bias.source

    admitted: list[Bias] = []
    for _, equals in groupby(sorted(biases, key=rank), rank):
        admitted += equals
        if chain := _shortest_chain(admitted, first, second):
            return chain
    return None


def _shortest_chain(biases: list[Bias], first: str, second: str) -> _Chain | None:
    """Of chains that are as short, the one with the earlier biases."""
    reached = {first: _Chain(0.0, ())}
    while second not in reached:
        one_step_on: dict[str, _Chain] = {}
        for bias in biases:
            for sign, (start, end) in ((1, bias.codes), (-1, bias.codes[::-1])):
                if start in reached and end not in reached:
                    so_far = reached[start]
                    difference_s = so_far.difference_s + sign * bias.difference_s
                    one_step_on.setdefault(end, _Chain(difference_s, (*so_far.links, bias)))
        if not one_step_on:
            return None
        reached |= one_step_on
    return reached[second]
