"""GPS time, held as seconds since 1980-01-06. Like datetime64, it has no leap seconds."""

from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from svsim.arrays import Array, Index

GPS_EPOCH = np.datetime64("1980-01-06T00:00:00", "us")
DAY_S = 86400
WEEK_S = 7 * DAY_S
WEEKS_PER_ERA = 1024
# fmt: off
_LEAP_MONTHS = np.array([
    "1981-07", "1982-07", "1983-07", "1985-07", "1988-01", "1990-01",
    "1991-01", "1992-07", "1993-07", "1994-07", "1996-01", "1997-07",
    "1999-01", "2006-01", "2009-01", "2012-07", "2015-07", "2017-01",
], "datetime64[M]")
# fmt: on


def gps_seconds(moment: datetime | str | np.datetime64) -> float:
    """A datetime with a zone is converted; anything else is GPS time already.

    >>> gps_seconds("1980-01-13")
    604800.0
    """
    if isinstance(moment, datetime):
        moment = to_gps_time(moment)
    return float(to_seconds(np.array(moment, "datetime64[us]")))


def to_gps_time(moment: datetime) -> datetime:
    """Without a zone. A moment that has none is GPS time already.

    >>> to_gps_time(datetime.fromisoformat("2020-01-01T01:00+01:00"))
    datetime.datetime(2020, 1, 1, 0, 0, 18)
    """
    if moment.tzinfo is None:
        return moment
    utc = moment.astimezone(UTC).replace(tzinfo=None)
    return utc + timedelta(seconds=int(leap_seconds(gps_seconds(utc))))


def to_utc(time_s: float) -> datetime:
    """
    >>> to_utc(gps_seconds("2017-01-01T00:00:10")).isoformat()
    '2016-12-31T23:59:53+00:00'
    """
    rough_utc_s = time_s - leap_seconds(time_s)
    utc_s = float(time_s - leap_seconds(rough_utc_s))
    return datetime(1980, 1, 6, tzinfo=UTC) + timedelta(seconds=utc_s)


def to_seconds(moments: ArrayLike) -> Array:
    """GPS seconds of datetime64 values."""
    elapsed = np.asarray(moments, dtype="datetime64[us]") - GPS_EPOCH
    return elapsed / np.timedelta64(1, "s")


def to_datetime64(time_s: ArrayLike) -> NDArray[np.datetime64]:
    """The calendar form of GPS seconds, to the microsecond."""
    elapsed = np.rint(np.asarray(time_s) * 1e6).astype("timedelta64[us]")
    return (GPS_EPOCH + elapsed).astype("datetime64[ns]")


def label(time_s: float) -> str:
    """
    >>> label(90.0)
    '1980-01-06 00:01:30'
    """
    text = np.datetime_as_string(to_datetime64(time_s), unit="s")
    return str(text).replace("T", " ")


def resolve_week(week: int, second_of_week: float, near_s: float) -> float:
    """GPS seconds of a moment whose week may have only ten bits: the era nearest to `near_s`.

    >>> label(resolve_week(0, 0, near_s=gps_seconds("2019-04-01")))
    '2019-04-07 00:00:00'
    """
    time_s = week * WEEK_S + second_of_week
    if week >= WEEKS_PER_ERA:
        return time_s
    era_s = WEEKS_PER_ERA * WEEK_S
    eras = max(0, round((near_s - time_s) / era_s))
    return time_s + eras * era_s


def calendar_seconds(
    year: float,
    month: float,
    day: float,
    hour: float = 0,
    minute: float = 0,
    second: float = 0,
) -> float | None:
    """GPS seconds of the numbers in a time stamp, or None if they are no date from 1980 to 2199.

    Years may have two digits, and hour 24 and second 60 roll over.

    >>> label(calendar_seconds(19, 4, 5, 24, 0, 0)), calendar_seconds(19, 2, 30)
    ('2019-04-06 00:00:00', None)
    """
    day_s = _day_seconds(year, month, day)
    is_time_of_day = 0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= second < 61
    if day_s is None or not is_time_of_day:
        return None
    return float(day_s + 3600 * hour + 60 * minute + second)


def leap_seconds(time_s: ArrayLike) -> Index:
    """GPS time less UTC.

    >>> leap_seconds([gps_seconds("2011-03-11"), gps_seconds("2020-01-01")]).tolist()
    [15, 18]
    """
    return np.searchsorted(to_seconds(_LEAP_MONTHS), np.asarray(time_s), "right")


@lru_cache(maxsize=64)
def _day_seconds(year: float, month: float, day: float) -> int | None:
    if 0 <= year < 80:
        year += 2000
    elif 80 <= year < 100:
        year += 1900
    try:
        calendar_day = date(int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    days = (calendar_day - date(1980, 1, 6)).days
    return days * DAY_S if days >= 0 and year < 2200 else None
