"""Collecting the NANUs that bear on a day. No index lists them, so they are asked for by number.

A number is the year and a count from 001.
"""

from datetime import date, timedelta
from pathlib import Path

from svsim.ground.notices import Notice
from svsim.io.downloads import cached_notices, notice_list_path, notice_path
from svsim.io.notices import read_notices
from svsim.remarks import remarks
from svsim.studies.fetch import archives
from svsim.studies.fetch.client import Client, Unavailable
from svsim.studies.fetch.store import cached, download, obtain, write_whole

_LONGEST_OUTAGE = timedelta(days=180)
"""An assumption. The almanac shows a satellite that has been out for longer."""
_LATEST_SUMMARY = timedelta(days=7)
"""An assumption: how long after an outage a notice may still tell of it."""
_MOST_MISSES = 5
"""In a row. Then the year has ended, or the server does not want to be asked."""
_PER_YEAR = 1000


def fetch_notices(client: Client, day: date, today: date) -> list[Path]:
    """All those of the years that matter. The day's list is written only if no server failed."""
    current = download(client, archives.current_notice())
    with remarks(pass_on=False):
        newest = archives.newest_number(current)
    if not cached(archives.numbered_notice(newest)):
        write_whole(notice_path(newest), current.read_bytes())

    newest_year = newest // _PER_YEAR
    last_year = min((day + _LATEST_SUMMARY).year, newest_year)
    first_year = min((day - _LONGEST_OUTAGE).year, last_year)
    walk = _Walk(client)
    wanted: list[int] = []
    for year in range(last_year, first_year - 1, -1):
        last = newest if year == newest_year else walk.last_of(year)
        numbers = range(last, year * _PER_YEAR, -1)
        wanted += numbers
        if not walk.along(numbers):
            break
    if not any(number in walk.found for number in wanted):
        raise Unavailable(walk.first_reason)
    listed = "".join(f"{number}\n" for number in sorted(wanted))
    write_whole(notice_list_path(min(day, today)), listed.encode())
    return cached_notices(min(day, today))


class _Walk:
    """Asks for no number twice, and for none that is cached."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._missing: dict[int, str] = {}
        self.found: dict[int, Notice] = {}

    @property
    def first_reason(self) -> str:
        return next(iter(self._missing.values()))

    def along(self, numbers: range) -> bool:
        """Whether it got to their end."""
        misses = 0
        for number in numbers:
            misses = 0 if self._has(number) else misses + 1
            if misses == _MOST_MISSES:
                return False
        return True

    def last_of(self, year: int) -> int:
        """Counts up from the last number that is known, until no more come."""
        of_year = range(year * _PER_YEAR + 1, (year + 1) * _PER_YEAR)
        referred_to = {notice.refers_to for notice in self.found.values()}
        known = [n for n in of_year if n in referred_to or notice_path(n).is_file()]
        start = max(known, default=of_year.start)
        self.along(range(start, of_year.stop))

        numbers = [number for number in of_year if number in self.found]
        issued = [self.found[number].issued for number in numbers]
        last = max(numbers, default=start)
        # A refusal looks like the end of the year. Before December, the next counts as lacking.
        reaches_december = any(moment and moment.month == 12 for moment in issued)
        return last if reaches_december else last + 1

    def _has(self, number: int) -> bool:
        if number not in self.found and number not in self._missing:
            sources = archives.numbered_notice(number)
            try:
                path = obtain(self._client, sources)
            except Unavailable as reason:
                self._missing[number] = str(reason)
            else:
                with remarks(pass_on=False):  # They are for whoever uses the notice.
                    self.found[number] = read_notices(path)[-1]
        return number in self.found
