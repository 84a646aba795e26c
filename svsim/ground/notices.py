"""Notices to users (NANUs and NAGUs), and the outages that they leave standing.

Notices count in the order of their numbers: some are dated before the one that they close.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Literal, NamedTuple

from svsim.remarks import warn

Effect = Literal["opens", "replaces", "cancels", "returns", "none"]
NEVER = datetime.max.replace(tzinfo=UTC)


class Notice(NamedTuple):
    """Its times carry the zone UTC."""

    series: Literal["NANU", "NAGU"]
    number: int
    """The year and three digits. Each series has its own."""
    type: str
    effect: Effect = "none"
    issued: datetime | None = None
    """A GENERAL NANU has no date."""
    satellite: str | None = None
    start: datetime | None = None
    """Of the outage; of the service, if the notice returns a satellite to it."""
    end: datetime | None = None
    """None means until further notice."""
    is_forecast: bool = False
    """Whether its times are planned, and not what happened."""
    refers_to: int | None = None
    """The notice that it follows up or, if it is prose, corrects."""
    text: str = ""
    """The prose of a general notice."""

    @property
    def title(self) -> str:
        return f"{self.series} {self.number}"


class Window(NamedTuple):
    """An outage that stands, and the notice that had the last word on it."""

    satellite: str
    start: datetime
    end: datetime | None
    notice: Notice


class Chain(NamedTuple):
    """The notices about one outage, by number."""

    notices: list[Notice]
    window: Window | None
    """None if it was cancelled, or if only the return to service is known."""


def utc_label(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"


def span_label(start: datetime, end: datetime | None) -> str:
    return f"from {utc_label(start)} until {utc_label(end) if end else 'further notice'}"


def in_order(notices: Iterable[Notice]) -> list[Notice]:
    """Each number once. Of two versions, the later counts, and then the longer outage."""
    by_title: dict[str, Notice] = {}
    for notice in sorted(set(notices), key=_precedence):
        if notice.title in by_title:
            warn(
                f"{notice.title} comes in versions that differ. The one issued last counts, or "
                "else the one that ends last. Remove the wrong one."
            )
        by_title[notice.title] = notice
    return list(by_title.values())


def _precedence(notice: Notice) -> tuple[str, int, datetime, datetime, str]:
    return notice.series, notice.number, notice.issued or NEVER, notice.end or NEVER, repr(notice)


def chains_of(notices: Iterable[Notice]) -> list[Chain]:
    """Notices are of one chain if references join them, also through one that is absent."""
    ordered = [notice for notice in in_order(notices) if notice.effect != "none"]
    by_title = {notice.title: notice for notice in ordered}
    first_of: dict[str, str] = {}
    linked: dict[tuple[str, str | None], list[Notice]] = defaultdict(list)
    for notice in ordered:
        referent = _referent(notice, by_title) or notice.title
        first_of[notice.title] = first_of.get(referent, referent)
        linked[first_of[notice.title], notice.satellite].append(notice)

    returns = [notice for notice in ordered if notice.effect == "returns"]
    chains = [Chain(members, _window(members)) for members in linked.values()]
    return [_ended_by_a_return(chain, returns) for chain in chains]


def standing_windows(notices: Iterable[Notice]) -> list[Window]:
    """The outages that the notices leave standing, by their start."""
    windows = [chain.window for chain in chains_of(notices) if chain.window]
    return sorted(windows, key=lambda window: (window.start, window.satellite))


def _referent(notice: Notice, by_title: dict[str, Notice]) -> str | None:
    """The title of the notice that this one follows up."""
    if notice.effect == "opens" or notice.refers_to is None:
        return None
    title = f"{notice.series} {notice.refers_to}"
    if notice.refers_to >= notice.number:
        problem = "is no earlier notice"
    elif title in by_title and by_title[title].satellite != notice.satellite:
        problem = f"is about {by_title[title].satellite}"
    else:
        return title
    warn(
        f"{notice.title}, about {notice.satellite}, refers to {title}, which {problem}. "
        "So it replaces and cancels nothing. Correct its reference."
    )
    return None


def _window(chain: list[Notice]) -> Window | None:
    window = None
    for notice in chain:
        if notice.effect == "cancels":
            window = None
        elif notice.effect == "returns":
            window = window and window._replace(end=notice.start, notice=notice)
        else:
            assert notice.satellite and notice.start, "The reader demands both."
            window = Window(notice.satellite, notice.start, notice.end, notice)
    if window and window.end and window.end < window.start:
        return None  # The satellite was declared usable before its outage was to begin.
    return window


def _ended_by_a_return(chain: Chain, returns: list[Notice]) -> Chain:
    """A PRN's new vehicle ends the old one's outage, although its notice refers to nothing."""
    window = chain.window
    if window is None or window.end is not None:
        return chain
    for notice in returns:
        is_later = notice.number > window.notice.number and (notice.start or NEVER) > window.start
        if notice.satellite == window.satellite and is_later:
            return Chain([*chain.notices, notice], window._replace(end=notice.start, notice=notice))
    return chain


def return_to_service(
    chains: Iterable[Chain], satellite: str, seen_out: tuple[datetime, datetime]
) -> tuple[datetime, Notice] | None:
    """When a satellite is back that was unhealthy at some moment of the span `seen_out`.

    An outage that was over before the span says nothing. Nor does a forecast of one after it,
    which is made whatever the satellite's health.
    """
    earliest, latest = seen_out
    found = []
    for chain in chains:
        last = chain.notices[-1]
        if last.satellite != satellite:
            continue
        back = last.start if last.effect == "returns" else chain.window and chain.window.end
        is_later_plan = last.is_forecast and (last.start or NEVER) > latest
        if back and back > earliest and not is_later_plan:
            found.append((back, last))
    return min(found, key=lambda entry: (entry[0], entry[1].number), default=None)
