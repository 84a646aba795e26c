"""The ways in which people write angles, dates and headers."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta

from svsim.io.text import to_number

_ANGLE = re.compile(
    r"""([NSEW]?)\s*([-+]?)(\d+(?:\.\d*)?)\s*(?:[°º:]|deg)?
    (?:(?<=[°º:\sg])\s*(\d+(?:\.\d*)?)\s*['′’:]?(?:(?<=['′’:\s])\s*(\d+(?:\.\d*)?)\s*(?:"|″|”|'')?)?)?\s*([NSEW]?)""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_SIDE = re.compile(
    r"(.*\w)[\s_]*[\s(\[°_]\s*(?:deg(?:rees?)?|°)?[\s_]*([NSEW]|north|south|east|west)\s*[)\]]?\s*",
    re.IGNORECASE,
)


_CLOCK = re.compile(
    r"(?:[T_,\s]+|^)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([AP]M)?\s*(\S*)$", re.IGNORECASE
)
_SLASHED = re.compile(r"(\d{1,2})[/-](\d{1,2})[/-](\d{4}|\d\d)\b", re.ASCII)
_DATE_FORMS = (
    "%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y",
    "%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d %Y", "%B %d %Y",
)  # fmt: skip


def to_angle_deg(text: str) -> tuple[float, str] | None:
    """Signed degrees, and the hemisphere's letter if there is one.

    >>> to_angle_deg("118°30'W"), to_angle_deg("-7.25")
    ((-118.5, 'W'), (-7.25, ''))
    >>> to_angle_deg("1183000W"), to_angle_deg("39-45-00.0000N")
    ((-118.5, 'W'), (39.75, 'N'))
    """
    if (plain := to_number(text)) is not None:
        return plain, ""
    match = (
        _ANGLE.fullmatch(re.sub(r"(?<=\d)-(?=\d)", " ", text.strip().replace("−", "-")))
        if len(text) < 60
        else None
    )
    if not match:
        return None
    before, sign, degrees, minutes, seconds, after = match.groups("")
    letter = (before + after).upper()
    if letter and not minutes and len(degrees.partition(".")[0]) > 3:
        degrees, minutes, seconds = _parted(degrees, 2 if letter in "NS" else 3)
    if (
        not degrees
        or len(letter) > 1
        or (letter and sign == "-")
        or max(float(minutes or 0), float(seconds or 0)) >= 60
    ):
        return None
    size = float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return (-size if sign == "-" or letter in ("S", "W") else size), letter


def _parted(digits: str, degree_digits: int) -> tuple[str, str, str]:
    """Aeronautical publications run degrees, minutes and seconds together, each with all of its digits."""
    match = re.fullmatch(
        rf"(\d{{{degree_digits}}})(?:(\d\d)(\d\d(?:\.\d*)?)|(\d\d(?:\.\d*)?))", digits
    )
    return (match[1], match[2] or match[4], match[3] or "") if match else ("", "", "")


def folded(header: str) -> str:
    return re.sub(r"[\W_]", "", header.casefold())


def without_side(header: str) -> tuple[str, str]:
    """The header of a latitude or longitude, and the letter of the hemisphere that it names.

    >>> without_side("Lon (°W)"), without_side("lat_deg")
    (('Lon', 'W'), ('lat_deg', ''))
    """
    match = (
        _SIDE.fullmatch(header)
        if len(header) < 60 and folded(header).startswith(("lat", "lon"))
        else None
    )
    return (match[1], match[2][0].upper()) if match else (header, "")


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """Whether dates like 01/02/2020 begin with the day, if any of them shows it."""
    for text in texts:
        if (match := _SLASHED.match(text.strip())) and max(int(match[1]), int(match[2])) > 12:
            return int(match[1]) > 12
    return None


def to_datetime(text: str, day_first: bool | None = None) -> datetime:
    """A date with or without a time of day. Raises ValueError with the reason and the remedy.

    >>> to_datetime("17 Mar 2015 24:00")
    datetime.datetime(2015, 3, 18, 0, 0)
    """
    date, time_of_day = text.strip()[:80], timedelta()
    if clock := _CLOCK.search(date):
        hour, minute, second = (
            int(clock[1]),
            int(clock[2]),
            float((clock[3] or "0").replace(",", ".")),
        )
        if clock[5].upper() not in ("", "GPS", "GPST"):
            raise ValueError(
                f"carries a time zone. Times are GPS time (UTC + 18 s since 2017): leave out {clock[5]!r}"
            )
        if hour > (12 if clock[4] else 24) or minute > 59 or second > 60:
            raise ValueError("is not a time of day. Write it as 2020-01-31T18:00:00")
        if clock[4]:
            hour = hour % 12 + (12 if clock[4].upper() == "PM" else 0)
        date, time_of_day = (
            date[: clock.start()],
            timedelta(hours=hour, minutes=minute, seconds=second),
        )
    forms: tuple[str, ...] = _DATE_FORMS
    if slashed := _SLASHED.fullmatch(date):
        day_first = day_comes_first([date]) if day_first is None else day_first
        if len(slashed[3]) == 2 or (day_first is None and int(slashed[1]) != int(slashed[2])):
            raise ValueError("does not show which part is the day. Write it as 2020-01-31T18:00:00")
        date, forms = date.replace("-", "/"), ("%d/%m/%Y" if day_first else "%m/%d/%Y",)
    for form in forms:
        try:
            day = datetime.strptime(date.replace(",", ""), form)
        except ValueError:
            continue
        if 1980 <= day.year < 2200 and (form != "%Y%m%d" or len(date) == 8):
            return day + time_of_day
    raise ValueError("is not a date between 1980 and 2200. Write it as 2020-01-31T18:00:00")
