"""Code biases of GPS: Bias-SINEX, CODE's DCB files, and the headers of IONEX files."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from svsim.geometry.gpstime import DAY_S, calendar_seconds
from svsim.io.faults import fault, parse_each, quoted
from svsim.io.ionex import read_ionex_headers
from svsim.io.rinex import (
    DOMES_NUMBER,
    Header,
    gps_less_system_s,
    groups,
    time_stamp_s,
    time_system,
)
from svsim.io.text import Line, each_line, number, read_text, to_number

P1 = "C1W"
P2 = "C2W"
C1 = "C1C"
_PAIRS = {"P1-P2": (P1, P2), "P1-C1": (P1, C1), "P2-C2": (P2, "C2C")}
_PAIR = re.compile("|".join(_PAIRS))

_BIAS_AND_RMS = r"\s+(?P<bias>-?\d+\.\d+)\s+\d+\.\d+\b"
_SATELLITE_ROW = re.compile(rf"\s*G?(?P<prn>\d\d){_BIAS_AND_RMS}", re.ASCII)
_STATION_ROW = re.compile(
    rf"\s*(?:G\s+)?(?P<station>\w{{4}}(?:\d\d\w{{3}})?)(?:\s+(?P<number>\w{{9}}))?{_BIAS_AND_RMS}",
    re.ASCII,
)

_DCB_HEADING = re.compile(r"DIFFERENTIAL \(P\d-[PC]\d\) CODE BIASES")
_DCB_MONTH = re.compile(r"YEAR (?P<year>\d{4}), MONTH (?P<month>\d\d)", re.ASCII)
_DCB_LAST_DAY = re.compile(r"\bD(?:AY)? ?(?P<day>\d{1,3}), *(?P<year>\d{4})", re.ASCII)
_DCB_LENGTH = re.compile(r"\b(?P<days>\d{1,3})-DAY", re.ASCII)
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_DCB_WRITTEN = re.compile(
    rf"(?P<day>\d\d)-(?P<month>{'|'.join(_MONTHS)})-(?P<year>\d\d) \d\d:\d\d",
    re.ASCII,
)

_SINEX_TIME = re.compile(r"(\d{4}|\d\d):(\d{3}):(\d{5})", re.ASCII)
# Bias-SINEX names a constellation's time by its letter.
_SINEX_SYSTEMS = {"G": "GPS", "R": "GLO", "E": "GAL", "C": "BDT", "J": "QZS", "I": "IRN"}


class Span(NamedTuple):
    """In GPS time, without its end. Either side may be open."""

    start_s: float = -math.inf
    end_s: float = math.inf

    def distance_s(self, first_s: float, last_s: float) -> float:
        """Zero if it holds any time from the first to the last."""
        last_inside_s = self.end_s - 1e-3
        return max(self.start_s - last_s, first_s - last_inside_s, 0.0)


class Source(NamedTuple):
    """What a file says of all its biases."""

    name: str
    latest_s: float = math.inf
    """The last time that it can know of, which matters for a bias without an end."""
    limits_validity: bool = False
    """Whether its spans say when a bias is valid, and not only when it was measured."""


class Bias(NamedTuple):
    owner: str
    """A satellite's name, or a station's four or nine letters."""
    codes: tuple[str, str]
    """A bias of one code alone is a difference from a code without a name."""
    difference_s: float
    """The first code's bias less the second one's."""
    span: Span
    source: Source
    domes_number: str = ""

    @property
    def is_of_satellite(self) -> bool:
        return len(self.owner) == len("G01")


def read_biases(paths: Sequence[Path]) -> list[Bias]:
    """Each once, in an order that does not depend on that of the files or their rows."""
    biases = set()
    for path in paths:
        of_file = _of_file(path, read_text(path))
        if not of_file:
            raise fault(path, None, "lists no GPS code biases. Use another file.")
        biases.update(of_file)
    return sorted(biases)


def _of_file(path: Path, text: str) -> list[Bias]:
    """Each of the files that were joined into this one has dates of its own."""
    head = text[:4000]
    biases = []
    if "%=BIA" in head:
        for lines in groups(each_line(text), lambda text: "%=BIA" in text):
            biases += _sinex_biases(path, lines)
    elif "IONEX VERSION" in head:
        for header in read_ionex_headers(path, text):
            biases += _block_biases(path, _ionex_bias_lines(header), _ionex_span(header))
    elif _DCB_HEADING.search(head):
        for lines in groups(each_line(text), _is_dcb_title):
            biases += _block_biases(path, lines, _dcb_span(path, lines[0]))
    else:
        message = "is not Bias-SINEX, a DCB file of CODE, or an IONEX file. Name one of those."
        raise fault(path, None, message)
    return biases


def _day_s(path: Path, line: Line, year: str, month: int = 1, day: int = 1) -> float:
    """Days count on past the month's end, so a day of the year is one of January."""
    month_s = calendar_seconds(int(year), month, 15)
    if month_s is None or day > 367:
        raise fault(path, line.number, f"{quoted(line.text)} has an impossible date. Correct it.")
    return month_s + DAY_S * (day - 15)


def _is_dcb_title(text: str) -> bool:
    has_date = any(form.search(text) for form in (_DCB_MONTH, _DCB_LAST_DAY, _DCB_WRITTEN))
    return has_date or "SOLUTION" in text


def _dcb_span(path: Path, title: Line) -> Span:
    """A month, or some days up to a last one. Failing those, the day when the file was written."""
    if date := _DCB_MONTH.search(title.text):
        month = int(date["month"])
        years_on, months_past = divmod(month, 12)
        next_year = str(int(date["year"]) + years_on)
        start_s = _day_s(path, title, date["year"], month)
        return Span(start_s, _day_s(path, title, next_year, months_past + 1))
    if date := _DCB_LAST_DAY.search(title.text):
        end_s = _day_s(path, title, date["year"], day=int(date["day"])) + DAY_S
        length = _DCB_LENGTH.search(title.text)
        days = int(length["days"]) if length else 1
        return Span(end_s - days * DAY_S, end_s)
    if date := _DCB_WRITTEN.search(title.text):
        month = _MONTHS.index(date["month"]) + 1
        start_s = _day_s(path, title, date["year"], month, int(date["day"]))
        return Span(start_s, start_s + DAY_S)
    return Span()


def _ionex_span(header: Header) -> Span:
    """The whole days that its maps are of. A last map at midnight begins no further day."""
    stated = header.all("EPOCH OF FIRST MAP") + header.all("EPOCH OF LAST MAP")
    days = [time_stamp_s(header.path, line.number, line.text) / DAY_S for line in stated]
    if not days:
        return Span()
    first_day = math.floor(min(days))
    end_day = max(math.ceil(max(days)), first_day + 1)
    return Span(first_day * DAY_S, end_day * DAY_S)


def _ionex_bias_lines(header: Header) -> Iterator[Line]:
    for line in header.lines:
        if "AUX DATA" in line.text or "/ BIAS" in line.text:
            yield line


def _block_biases(path: Path, lines: Iterable[Line], span: Span) -> list[Bias]:
    """Each block's heading says which pair of codes it is for."""
    source = Source(path.name)
    codes = _PAIRS["P1-P2"]
    rows = []
    for line_number, text in lines:
        if "START OF AUX" in text or "CODE BIASES" in text:
            named = _PAIR.search(text)
            codes = _PAIRS[named.group() if named else "P1-P2"]
        elif match := _SATELLITE_ROW.match(text) or _STATION_ROW.match(text):
            rows.append((line_number, codes, match.groupdict("")))

    def bias(line_number: int, codes: tuple[str, str], fields: dict[str, str]) -> Bias:
        domes = DOMES_NUMBER.fullmatch(fields.get("number", ""))
        return Bias(
            owner=f"G{fields['prn']}" if "prn" in fields else fields["station"].upper(),
            codes=codes,
            difference_s=_bias_s(path, line_number, fields["bias"]),
            span=span,
            source=source,
            domes_number=domes.group() if domes else "",
        )

    return parse_each(lambda row: bias(*row), rows, "biases")


def _sinex_biases(path: Path, lines: list[Line]) -> list[Bias]:
    system = "GPS"
    for line_number, text in lines:
        if text.startswith(" TIME_SYSTEM"):
            stated = text.removeprefix(" TIME_SYSTEM").strip()
            system = time_system(path, line_number, _SINEX_SYSTEMS.get(stated, stated))
    # The first line says when the file was written, and when its data begin and end.
    opening = lines[0]
    stamps = _SINEX_TIME.finditer(opening.text)
    stated_s = [_sinex_time_s(path, opening, stamp.group(), system) for stamp in stamps]
    latest_s = max(filter(None, stated_s), default=math.inf)
    source = Source(path.name, latest_s, limits_validity=True)
    parse = partial(_sinex_bias, path, source, system)
    return parse_each(parse, filter(_is_gps_code_bias, lines), "biases")


def _is_gps_code_bias(line: Line) -> bool:
    """Carriers' biases, which may be in cycles, drop out in levelling."""
    kind = line.text[:4]
    system = line.text[11:12]
    observable = line.text[25:26]
    return kind in (" DSB", " OSB") and system == "G" and observable == "C"


def _sinex_bias(path: Path, source: Source, system: str, line: Line) -> Bias:
    text = line.text
    unit = text[65:69].strip()
    if unit != "ns" or len(text) < 91:
        message = "this code bias is cut short, or not in nanoseconds. The file may be truncated."
        raise fault(path, line.number, message)
    sat = text[11:14].strip()
    station = text[15:24].strip().upper()
    slope = to_number(text[104:125])
    if slope or (station and sat != "G"):
        message = "svsim reads no bias that has a slope, or is a station's for one satellite."
        raise fault(path, line.number, message)

    start_s = _sinex_time_s(path, line, text[35:49], system) or -math.inf
    end_s = _sinex_time_s(path, line, text[50:64], system) or math.inf
    if end_s < start_s:
        raise fault(path, line.number, "this bias ends before it starts. Correct its dates.")
    return Bias(
        owner=station or sat,
        codes=(text[25:28], text[30:33].strip()),
        difference_s=_bias_s(path, line.number, text[70:91]),
        span=Span(start_s, end_s),
        source=source,
    )


def _sinex_time_s(path: Path, line: Line, text: str, system: str) -> float | None:
    """None for all zeros, which leave a span open."""
    stamp = _SINEX_TIME.fullmatch(text.strip())
    if not stamp:
        message = f"{quoted(text)} is not a time. Write year, day and second as 2020:001:00000."
        raise fault(path, line.number, message)
    year, day, second = stamp.groups()
    if not int(year + day + second):
        return None
    if int(year) >= 2200:  # Some write a far year for an open end.
        return math.inf
    stamp_s = _day_s(path, line, year, day=int(day)) + int(second)
    return float(stamp_s + gps_less_system_s(system, stamp_s))


def _bias_s(path: Path, line_number: int, text: str) -> float:
    return 1e-9 * number(path, line_number, text, "the bias in nanoseconds", -1000, 1000)
