"""What the user's words ask for, and getting each of those things."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

from svsim.errors import InputError, listed, suggest
from svsim.geometry.gpstime import DAY_S, gps_seconds, label
from svsim.inputs.days import utc_day
from svsim.io.downloads import MOST_DAYS_APART
from svsim.io.faults import fault
from svsim.remarks import warn
from svsim.studies.fetch import archives
from svsim.studies.fetch.client import Client, Unavailable
from svsim.studies.fetch.notices import fetch_notices
from svsim.studies.fetch.store import cached, download, obtain

_KINDS = ("almanac", "notices", "navigation", "ionex", "biases", "waas")
_ANNOUNCED = ("almanac", "notices")
"""These serve days that are still to come."""
_SYNONYMS = {
    "almanac": ("almanacs", "alm", "sem"),
    "notices": ("notice", "nanu", "nanus"),
    "navigation": ("nav", "brdc", "ephemeris", "ephemerides", "orbits"),
    "ionex": ("gim", "tec"),
    "biases": ("bias", "dcb", "dcbs"),
    "observations": ("observation", "obs", "rinex", "cors", "stations"),
}
_KIND_OF_SYNONYM = {word: kind for kind, words in _SYNONYMS.items() for word in words}
_SITE = re.compile(r"[a-z0-9]{4}")
_FRESH_ALMANAC_DAYS = 7
_NAVIGATION_GROWS_FOR = timedelta(days=2)
"""An assumption, counted from the start of the file's day."""


class Order(NamedTuple):
    kinds: list[str]
    sites: list[str]
    day: date
    today: date


class Fetched(NamedTuple):
    title: str
    paths: list[Path]


def read_order(words: Sequence[str], day_text: str | None) -> Order:
    """All that can be wrong with it is found before any server is asked."""
    kinds, sites = _kinds_and_sites(words)
    today = utc_today()
    day = utc_day(day_text or "today", today)
    recorded = [kind for kind in kinds if kind not in _ANNOUNCED]
    if sites:
        recorded.append("observations")
    if recorded and day_text is None:
        raise InputError(f"Say which day's {listed(recorded)} to fetch, as in --day 2024-05-10.")
    if recorded and day > today:
        raise InputError(f"--day: {day} is still to come, so it has no {listed(recorded)} yet.")
    if (day - today).days > MOST_DAYS_APART:
        raise InputError(f"--day: {day} is more than {MOST_DAYS_APART} days ahead. Check the date.")
    return Order(kinds, sites, day, today)


def utc_today() -> date:
    return datetime.now(UTC).date()


def fetch_order(client: Client, order: Order) -> Iterator[Fetched]:
    """Each thing as it arrives. What the servers lack keeps nothing else from being fetched."""
    lacking = []
    for title, get in _getters(client, order).items():
        try:
            yield Fetched(title, get())
        except Unavailable as reason:
            lacking.append(f"No {title} for {order.day}: {reason}.")
    try:
        yield from _observations(client, order.day, order.sites)
    except Unavailable as reason:
        lacking.append(f"No observations for {order.day}: {reason}.")
    if lacking:
        raise InputError(f"{' '.join(lacking)} Check the day; files may appear later.")


def _kinds_and_sites(words: Sequence[str]) -> tuple[list[str], list[str]]:
    kinds = []
    sites: list[str] = []
    wants_observations = False
    for word in " ".join(words).replace(",", " ").lower().split():
        kind = _KIND_OF_SYNONYM.get(word, word)
        if kind == "observations":
            wants_observations = True
        elif kind == "waas":
            sites += archives.WAAS_SITES
        elif kind in _KINDS:
            kinds.append(kind)
        elif _SITE.fullmatch(word):
            sites.append(word.upper())
        else:
            raise InputError(
                f"{word} is nothing that svsim fetches, nor the four letters of a CORS site. "
                f"{suggest(word, _KINDS)}"
            )
    if wants_observations and not sites:
        sites += archives.WAAS_SITES
    if not kinds and not sites:
        raise InputError(f"Say what to fetch: {', '.join(_KINDS)}, or CORS sites.")
    return list(dict.fromkeys(kinds)), list(dict.fromkeys(sites))


def _getters(client: Client, order: Order) -> dict[str, Callable[[], list[Path]]]:
    """By what each gets."""
    day = order.day

    def biases(codes: str) -> list[Path]:
        return [obtain(client, archives.biases(day, codes))]

    by_kind: dict[str, dict[str, Callable[[], list[Path]]]] = {
        "almanac": {"almanac": lambda: [_almanac(client, day, order.today)]},
        "notices": {"notices": lambda: fetch_notices(client, day, order.today)},
        "navigation": {"navigation file": lambda: [_navigation(client, day)]},
        "ionex": {"IONEX file": lambda: [obtain(client, archives.ionex(day))]},
        "biases": {
            "P1-P2 biases": partial(biases, "P1P2"),
            "P1-C1 biases": partial(biases, "P1C1"),
        },
    }
    getters = {}
    for kind in order.kinds:
        getters.update(by_kind[kind])
    return getters


def _almanac(client: Client, day: date, today: date) -> Path:
    """The archive's, or for a day that has none yet, the current one."""

    def days_off(path: Path) -> tuple[float, str]:
        epoch_s = max(record.epoch_s for record in archives.gps_orbits(day, path))
        return abs(epoch_s - gps_seconds(str(day))) / DAY_S, label(epoch_s)[:10]

    def read_stand_in(path: Path) -> None:
        days, its_day = days_off(path)
        if days > MOST_DAYS_APART:
            raise fault(path, None, f"is an almanac of {its_day}.")

    if day >= today:
        path = download(client, archives.current_almanac(today))
    else:
        archived = archives.archived_almanac(day)
        current = archives.current_almanac(day)
        stand_ins = [source._replace(read=read_stand_in) for source in current]
        path = cached(archived) or download(client, archived + stand_ins)
    days, its_day = days_off(path)
    if days > _FRESH_ALMANAC_DAYS:
        warn(
            f"The almanac to be had for {day} is of {its_day}. Satellites may have been moved, "
            "or have changed their health, between the two days."
        )
    return path


def _navigation(client: Client, day: date) -> Path:
    """One that was fetched while it was still growing is fetched again."""
    sources = archives.navigation(day)
    for source in sources:
        if cached([source]):
            fetched = datetime.fromtimestamp(source.path.stat().st_mtime, UTC)
            if fetched.date() >= day + _NAVIGATION_GROWS_FOR:
                return source.path
    return download(client, sources)


def _observations(client: Client, day: date, sites: Sequence[str]) -> Iterator[Fetched]:
    """Missing sites are a warning, unless all are missing."""
    reasons = {}
    for site in sites:
        try:
            yield Fetched(site, [obtain(client, archives.observations(day, site))])
        except Unavailable as reason:
            reasons[site] = str(reason)
    if reasons and len(reasons) == len(sites):
        others = f"; none of the {len(sites)} sites has any" if len(sites) > 1 else ""
        raise Unavailable(reasons[sites[0]] + others)
    for site, why in reasons.items():
        warn(f"{site} has no observations for {day}: {why}.")
