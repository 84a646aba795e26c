"""The cache that `svsim fetch` fills, and what it holds for a day. This touches no network.

almanac/2026-12-03.al3           the archive's almanac of that day
almanac/2026-12-03-current.al3   the current one, which stands in for it (.alm if YUMA)
notices/2026105.nnu              a notice
notices/2026-12-03.list          the numbers of the notices that bear on that day
2026-12-03/                      that day's other files, under their publishers' names; a month's
                                 are with its first day
"""

import os
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from pathlib import Path

import platformdirs

from svsim.errors import some
from svsim.io.text import read_text
from svsim.remarks import warn

MOST_DAYS_APART = 60
"""An almanac or a list of notices serves no day that is further from its own."""


def cache_folder() -> Path:
    """`SVSIM_CACHE`, or else a folder in the user's cache folder."""
    if chosen := os.environ.get("SVSIM_CACHE"):
        return Path(chosen).expanduser()
    # platformdirs does not heed this variable on every system.
    if caches := os.environ.get("XDG_CACHE_HOME"):
        return Path(caches, "svsim", "downloads")
    return platformdirs.user_cache_path("svsim") / "downloads"


def almanac_path(day: date, *, is_current: bool = False) -> Path:
    ending = "-current.al3" if is_current else ".al3"
    return cache_folder() / "almanac" / f"{day}{ending}"


def notice_path(number: int | str) -> Path:
    return cache_folder() / "notices" / f"{number}.nnu"


def notice_list_path(day: date) -> Path:
    return cache_folder() / "notices" / f"{day}.list"


def day_folder(day: date) -> Path:
    return cache_folder() / str(day)


def cached_almanac(day: date) -> Path | None:
    """The GPS almanac that is nearest to a UTC day; of two, the earlier, and then the archive's."""
    near = _near(day, almanac_path(day).parent.glob("*.al[3m]"))

    def rank(path: Path) -> tuple[int, int, bool, float]:
        return abs(near[path]), near[path], "current" in path.name, -path.stat().st_mtime

    return min(near, key=rank, default=None)


def cached_notices(day: date) -> list[Path]:
    """The NANUs that bear on a UTC day, by number.

    They are those of one finished fetch. All that the cache holds would not do: what was fetched
    for another year may open an outage whose end was never fetched.
    """
    near = _near(day, notice_list_path(day).parent.glob("*.list"))
    if not near:
        return []
    # A list from before the day lacks what was announced since, so it comes last.
    best = min(near, key=lambda path: (near[path] < 0, abs(near[path])))
    paths = [notice_path(number) for number in sorted(read_text(best).split())]
    lacking = [path.stem for path in reversed(paths) if not path.is_file()]
    if lacking:
        warn(
            f"The cache lacks NANU {some(lacking, 3)}, so an outage or its end may be missed. "
            f"Try again: svsim fetch notices --day {day}"
        )
    return [path for path in paths if path.is_file()]


def _near(day: date, paths: Iterable[Path]) -> dict[Path, int]:
    """The files that are named for a day near this one, and how many days later theirs is."""
    days_later = {}
    for path in paths:
        with suppress(ValueError):  # Not a file of ours.
            days_later[path] = (date.fromisoformat(path.name[:10]) - day).days
    return {path: days for path, days in days_later.items() if abs(days) <= MOST_DAYS_APART}
