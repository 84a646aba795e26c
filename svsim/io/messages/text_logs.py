"""Logs of messages as text: EMS in both layouts, RINEX-B, RTKLIB's and cssrlib's."""

import math
import re
from collections import Counter
from functools import lru_cache
from pathlib import Path

from svsim.geometry.gpstime import WEEK_S, calendar_seconds
from svsim.io.faults import fault, quoted
from svsim.io.messages.frame import Frame, in_phase
from svsim.io.rinex import groups
from svsim.io.text import Line, each_line
from svsim.replay.log import FRAME_BYTES

_GAP = r"[\s,;]+"
_HEX = "[0-9a-fA-F]"
_WHOLE_FRAME = rf"(?P<digits>{_HEX}{{63,64}}){_HEX}*"
_MINUTE_FIELDS = ("year", "month", "day", "hour", "minute")
_PRN_AND_MINUTE = (
    r"(?P<prn>\d{3})",
    r"(?P<year>\d{1,4})",
    r"(?P<month>\d\d?)",
    r"(?P<day>\d\d?)",
    r"(?P<hour>\d\d?)",
    r"(?P<minute>\d\d?)",
)
_EMS = re.compile(
    rf"""
    \s* {_GAP.join(_PRN_AND_MINUTE)} {_GAP} (?P<second>\d\d?(?:\.\d*)?)
    (?: {_GAP} (?P<band>L\d\w*) {_GAP} {_HEX}{{4}} )?  # Only in the layout for several bands.
    {_GAP} (?P<type>\d\d?) {_GAP} {_WHOLE_FRAME} [\s,;]*
    """,
    re.ASCII | re.VERBOSE,
)
_RINEX_B_EPOCH = re.compile(
    r"\s*" + r"\s+".join(_PRN_AND_MINUTE) + r"\s+(?P<second>\d\d?\.\d*)\s+(?P<band>L\d)\b.*",
    re.ASCII,
)

_WEEK_AND_PRN = r"\s*(?P<week>\d{1,4})\s+(?P<second>\d{1,6}(?:\.\d*)?)\s+(?P<prn>\d{3})"
_RTKLIB = re.compile(
    rf"{_WEEK_AND_PRN}\s+(?P<type>\d\d?)\s*:\s*(?P<digits>{_HEX}{{58}}|{_HEX}{{64}})\s*",
    re.ASCII,
)
_CSSRLIB = re.compile(
    rf"{_WEEK_AND_PRN}\s+(?P<signal>\d\d?)\s+\d\d\s+{_WHOLE_FRAME}\s*",
    re.ASCII,
)
_CSSRLIB_BANDS = {"0": "L1", "1": "L5"}


def read_text_log(path: Path, text: str, rejected: Counter[str]) -> list[Frame]:
    """The lines that cannot be read are counted in `rejected`."""
    lines = [line for line in each_line(text) if not line.is_comment]
    if "END OF HEADER" in text[:20000]:
        records = groups(_under_header(lines), _RINEX_B_EPOCH.fullmatch)
        parsed = [(record[0].number, _rinex_b_frame(record)) for record in records]
    else:
        parsed = [(line.number, _one_line_frame(line.text)) for line in lines]
    frames = [frame for _, frame in parsed if frame]
    bad_lines = [line_number for line_number, frame in parsed if not frame]

    if bad_lines and not frames:
        raise fault(
            path,
            lines[0].number,
            f"no SBAS message found (it begins {quoted(lines[0].text)}). "
            "Use an EMS, RINEX-B, RTKLIB, UBX, SBF or NovAtel log.",
        )
    if bad_lines:
        rejected[f"unreadable in {path.name}, from line {bad_lines[0]}"] += len(bad_lines)
    # RTKLIB passes on each vendor's own stamp. EMS and RINEX-B define theirs.
    is_rtklib = any(_RTKLIB.fullmatch(line.text) for line in lines[:20])
    return in_phase(frames) if is_rtklib else frames


def _one_line_frame(text: str) -> Frame | None:
    if match := _EMS.fullmatch(text):
        return _ems_frame(match)
    if match := _RTKLIB.fullmatch(text):
        kind = int(match["type"])
        return Frame(int(match["prn"]), _week_time_s(match), match["digits"], kind=kind)
    if match := _CSSRLIB.fullmatch(text):
        band = _CSSRLIB_BANDS.get(match["signal"], "other")
        return Frame(int(match["prn"]), _week_time_s(match), match["digits"], band=band)
    return None


def _ems_frame(match: re.Match[str]) -> Frame | None:
    minute_s = _minute_s(match.group(*_MINUTE_FIELDS))
    second_s = round(float(match["second"]))
    if not minute_s or second_s > 60:
        return None
    return Frame(
        prn=int(match["prn"]),
        time_s=minute_s + second_s,
        digits=match["digits"],
        band=match["band"] or "",
        kind=int(match["type"]),
    )


def _week_time_s(match: re.Match[str]) -> float:
    second_s = round(float(match["second"]))
    return float(int(match["week"]) * WEEK_S + second_s)


@lru_cache(maxsize=8)
def _minute_s(fields: tuple[str, ...]) -> float | None:
    return calendar_seconds(*map(int, fields))


def _under_header(lines: list[Line]) -> list[Line]:
    for count, line in enumerate(lines, 1):
        if "END OF HEADER" in line.text:
            return lines[count:]
    return lines


def _rinex_b_frame(record: list[Line]) -> Frame | None:
    """From a line with the epoch, and lines that hold the type and then each byte."""
    opening, *rest = record
    epoch = _RINEX_B_EPOCH.fullmatch(opening.text)
    if not epoch:
        return None
    words = " ".join(line.text for line in rest).split()
    digits = "".join(words[1 : 1 + FRAME_BYTES])
    minute_s = _minute_s(epoch.group(*_MINUTE_FIELDS))
    if not minute_s or not re.fullmatch(f"{_HEX}{{64}}", digits):
        return None
    # RINEX-B stamps the arrival of the first bit, an eighth of a second after it was sent.
    first_bit_s = minute_s + math.floor(float(epoch["second"]) + 0.4)
    return Frame(int(epoch["prn"]), first_bit_s + 1, digits, band=epoch["band"])
