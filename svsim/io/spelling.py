"""The ways in which people write angles, dates and headers."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone

from svsim.geometry.gpstime import to_gps_time
from svsim.io.text import to_number

# Longer texts are none of these, and could make a pattern slow.
_ANGLE_OR_HEADER_LENGTH_LIMIT = 60
_LONGEST_DATE = 80

_ANGLE = re.compile(
    r"""
    ([NSEW]?) \s*
    ([-+]?) (\d+(?:\.\d*)?) \s* (?:[°º:]|deg)?                     # Degrees.
    (?:
        (?<=[°º:\sg]) \s* (\d+(?:\.\d*)?) \s* ['′’:]?              # Minutes, set apart.
        (?: (?<=['′’:\s]) \s* (\d+(?:\.\d*)?) \s* (?:"|″|”|'')? )?  # Seconds, set apart.
    )?
    \s* ([NSEW]?)
    """,
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_HEADER_WITH_SIDE = re.compile(
    r"""
    (?P<name>.*\w) [\s_]* [\s(\[°_] \s*
    (?:deg(?:rees?)?|°)? [\s_]*
    (?P<side>[NSEW]|north|south|east|west) \s* [)\]]? \s*
    """,
    re.VERBOSE | re.IGNORECASE,
)
_CLOCK = re.compile(
    r"""
    (?:[T_,\s]+|^)
    (?P<hour>\d{1,2}) : (?P<minute>\d\d) (?: : (?P<second>\d\d(?:[.,]\d+)?) )?
    \s* (?P<half_day>[AP]M)?
    \s* (?P<zone>\S*) $
    """,
    re.VERBOSE | re.IGNORECASE,
)
_ZONE = re.compile(
    r"""
    (?:Z|UTC?|GMT)?
    (?: (?P<sign>[-+]) (?P<hours>0?\d|1[0-4]) (?: :? (?P<minutes>[0-5]\d) )? )?
    """,
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_NO_ZONE = ("", "GPS", "GPST")
# Day and month in either order, and then the year.
_YEAR_LAST = re.compile(r"(\d{1,2})[/-](\d{1,2})[/-](\d{4}|\d\d)\b", re.ASCII)
_DATE_FORMS = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y%m%d",
    "%d.%m.%Y",
    "%d %b %Y",
    "%d %B %Y",
    "%d-%b-%Y",
    "%b %d %Y",
    "%B %d %Y",
)
_REMEDY = "Write it as 2020-01-31T18:00:00"


def to_angle_deg(text: str) -> tuple[float, str] | None:
    """Signed degrees, and the hemisphere's letter if there is one.

    >>> to_angle_deg("118°30'W"), to_angle_deg("-7.25")
    ((-118.5, 'W'), (-7.25, ''))
    >>> to_angle_deg("1183000W"), to_angle_deg("39-45-00.0000N")
    ((-118.5, 'W'), (39.75, 'N'))
    """
    plain_deg = to_number(text)
    if plain_deg is not None:
        return plain_deg, ""
    if len(text) >= _ANGLE_OR_HEADER_LENGTH_LIMIT:
        return None
    text = text.strip().replace("−", "-")
    text = re.sub(r"(?<=\d)-(?=\d)", " ", text)  # A hyphen between digits is no sign.
    match = _ANGLE.fullmatch(text)
    if not match:
        return None

    letter_before, sign, degrees, minutes, seconds, letter_after = match.groups("")
    letter = (letter_before + letter_after).upper()
    if len(letter) > 1 or (letter and sign == "-"):
        return None
    whole_digits, _, _ = degrees.partition(".")
    if letter and not minutes and len(whole_digits) > 3:
        parts = _parted(degrees, degree_digits=2 if letter in "NS" else 3)
        if parts is None:
            return None
        degrees, minutes, seconds = parts

    # Only the last part may have a fraction.
    if (minutes and float(degrees) % 1) or (seconds and float(minutes) % 1):
        return None
    arc_minutes = float(minutes or 0)
    arc_seconds = float(seconds or 0)
    if arc_minutes >= 60 or arc_seconds >= 60:
        return None
    size_deg = float(degrees) + arc_minutes / 60 + arc_seconds / 3600
    is_negative = sign == "-" or letter in ("S", "W")
    return (-size_deg if is_negative else size_deg), letter


def _parted(digits: str, degree_digits: int) -> tuple[str, str, str] | None:
    """Degrees, minutes and seconds, which aeronautical publications run together.

    Each has all of its digits, and the last may have a fraction.
    """
    degrees = digits[:degree_digits]
    rest = digits[degree_digits:]
    whole_digits, _, _ = rest.partition(".")
    if len(whole_digits) == 2:
        return degrees, rest, ""
    if len(whole_digits) == 4:
        return degrees, rest[:2], rest[2:]
    return None


def folded(header: str) -> str:
    """Only its letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", header.casefold())


def without_side(header: str) -> tuple[str, str]:
    """The header of a latitude or longitude, and the letter of the hemisphere that it names.

    >>> without_side("Lon (°W)"), without_side("lat_deg")
    (('Lon', 'W'), ('lat_deg', ''))
    """
    is_short = len(header) < _ANGLE_OR_HEADER_LENGTH_LIMIT
    if is_short and folded(header).startswith(("lat", "lon")):
        match = _HEADER_WITH_SIDE.fullmatch(header)
        if match:
            return match["name"], match["side"][0].upper()
    return header, ""


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """Whether dates like 01/02/2020 begin with the day, if any of them shows it."""
    for text in texts:
        if match := _YEAR_LAST.match(text.strip()):
            first, second, _ = map(int, match.groups())
            if first > 12 or second > 12:
                return first > 12
    return None


def to_datetime(text: str, day_first: bool | None = None) -> datetime:
    """A date with or without a time of day, in GPS time. One with a zone is converted.

    Raises ValueError with the reason and the remedy.

    >>> to_datetime("17 Mar 2015 24:00")
    datetime.datetime(2015, 3, 18, 0, 0)
    >>> to_datetime("2020-01-01T09:00+09:00")
    datetime.datetime(2020, 1, 1, 0, 0, 18)
    """
    text = text.strip()[:_LONGEST_DATE]
    clock = _CLOCK.search(text)
    if not clock:
        return _day(text, day_first)
    to_the_minute, seconds = _time_of_day(clock)
    minute = _day(text[: clock.start()], day_first) + to_the_minute
    # The seconds come last, since the 60th is a leap second that is not yet counted.
    return to_gps_time(minute.replace(tzinfo=_zone(clock["zone"]))) + seconds


def has_zone(text: str) -> bool:
    clock = _CLOCK.search(text.strip()[:_LONGEST_DATE])
    return clock is not None and clock["zone"].upper() not in _NO_ZONE


def _zone(text: str) -> timezone | None:
    if text.upper() in _NO_ZONE:
        return None
    match = _ZONE.fullmatch(text)
    if not match:
        raise ValueError(
            f"has the time zone {text!r}, which svsim does not know. Write Z for UTC, an offset "
            "such as +09:00, or nothing for GPS time"
        )
    offset = timedelta(hours=int(match["hours"] or 0), minutes=int(match["minutes"] or 0))
    return timezone(-offset if match["sign"] == "-" else offset)


def _time_of_day(clock: re.Match[str]) -> tuple[timedelta, timedelta]:
    """The hours and minutes, and the seconds."""
    hour = int(clock["hour"])
    minute = int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    half_day = (clock["half_day"] or "").upper()
    last_hour = 12 if half_day else 24
    is_past_midnight = hour == 24 and minute + second > 0
    if hour > last_hour or minute > 59 or second > 60 or is_past_midnight:
        raise ValueError(f"is not a time of day. {_REMEDY}")
    if half_day == "AM":
        hour = hour % 12
    elif half_day == "PM":
        hour = hour % 12 + 12
    return timedelta(hours=hour, minutes=minute), timedelta(seconds=second)


def _day(date: str, day_first: bool | None) -> datetime:
    forms: tuple[str, ...] = _DATE_FORMS
    if match := _YEAR_LAST.fullmatch(date):
        forms = (_year_last_form(match, day_first),)
        date = date.replace("-", "/")
    for form in forms:
        if form == "%Y%m%d" and len(date) != 8:
            continue  # It would take 2020111 too.
        try:
            day = datetime.strptime(date.replace(",", ""), form)
        except ValueError:
            continue
        if 1980 <= day.year < 2200:
            return day
    raise ValueError(f"is not a date between 1980 and 2200. {_REMEDY}")


def _year_last_form(date: re.Match[str], day_first: bool | None) -> str:
    first, second, year = date.groups()
    if day_first is None:
        day_first = day_comes_first([date.group()])
    is_ambiguous = day_first is None and int(first) != int(second)
    if is_ambiguous or len(year) == 2:
        raise ValueError(f"does not show which part is the day. {_REMEDY}")
    return "%d/%m/%Y" if day_first else "%m/%d/%Y"
