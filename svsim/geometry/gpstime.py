"""GPS time, held as seconds since 1980-01-06. It has no leap seconds, and neither has datetime64."""

from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike, NDArray

GPS_EPOCH = np.datetime64("1980-01-06T00:00:00", "us")
DAY_S = 86400
WEEK_S = 7 * DAY_S
WEEKS_PER_ERA = 1024


def gps_seconds(moment: datetime | str | np.datetime64) -> float:
    """
    >>> gps_seconds("1980-01-13")
    604800.0
    """
    return float(to_seconds(np.datetime64(moment, "us")))


def to_seconds(moments: ArrayLike) -> NDArray[np.float64]:
    """GPS seconds of datetime64 values."""
    return (np.asarray(moments, dtype="datetime64[us]") - GPS_EPOCH) / np.timedelta64(1, "s")


def to_datetime64(time_s: ArrayLike) -> NDArray[np.datetime64]:
    """The calendar form of GPS seconds, to the microsecond."""
    return (GPS_EPOCH + np.rint(np.asarray(time_s) * 1e6).astype("timedelta64[us]")).astype("datetime64[ns]")


def label(time_s: float) -> str:
    """
    >>> label(90.0)
    '1980-01-06 00:01:30'
    """
    return str(np.datetime_as_string(to_datetime64(time_s), unit="s")).replace("T", " ")


def resolve_week(week: int, second_of_week: float, near_s: float) -> float:
    """GPS seconds of a moment whose week may have only ten bits: the era nearest to `near_s`.

    >>> label(resolve_week(0, 0, near_s=gps_seconds("2019-04-01")))
    '2019-04-07 00:00:00'
    """
    time_s = week * WEEK_S + second_of_week
    if week >= WEEKS_PER_ERA:
        return time_s
    era_s = WEEKS_PER_ERA * WEEK_S
    return time_s + max(0, round((near_s - time_s) / era_s)) * era_s
