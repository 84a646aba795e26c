"""Logs of messages as text: EMS in both layouts, RINEX-B, RTKLIB's and cssrlib's."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from svsim.geometry.gpstime import WEEK_S, calendar_seconds
from svsim.io.faults import fault, quoted
from svsim.io.messages.frame import Frame, in_phase
from svsim.io.rinex import groups
from svsim.io.text import each_line
from svsim.replay.log import FRAME_BYTES

_GAP, _WHOLE = r"[\s,;]+", r"([0-9a-fA-F]{63,64})[0-9a-fA-F]*"
_EMS = re.compile(
    r"\s*"
    + _GAP.join(
        [
            r"(\d{3})",
            r"(\d{1,4})",
            *[r"(\d\d?)"] * 4,
            rf"(\d\d?(?:\.\d*)?)(?:{_GAP}(L\d\w*){_GAP}[0-9a-fA-F]{{4}})?",
            r"(\d\d?)",
            _WHOLE,
        ]
    )
    + r"[\s,;]*",
    re.ASCII,
)
_WEEK = r"\s*(\d{1,4})\s+(\d{1,6}(?:\.\d*)?)\s+(\d{3})\s+(\d\d?)"
_RTKLIB = re.compile(rf"{_WEEK}\s*:\s*([0-9a-fA-F]{{58}}|[0-9a-fA-F]{{64}})\s*", re.ASCII)
_BY_BAND = re.compile(rf"{_WEEK}\s+\d\d\s+{_WHOLE}\s*", re.ASCII)
_RINEX_EPOCH = re.compile(
    r"\s*(\d{3})\s+(\d{1,4})" + r"\s+(\d\d?)" * 4 + r"\s+(\d\d?\.\d*)\s+(L\d)\b.*", re.ASCII
)


def read_text_log(path: Path, text: str, rejected: Counter[str]) -> list[Frame]:
    lines = [(n, line) for n, line in each_line(text) if not line.lstrip().startswith(("#", "%"))]
    parsed = list(
        _rinex_b(lines)
        if "END OF HEADER" in text[:20000]
        else ((n, _one_line(line)) for n, line in lines)
    )
    frames, bad = [frame for _, frame in parsed if frame], [n for n, frame in parsed if not frame]
    if bad and not frames:
        raise fault(
            path,
            lines[0][0],
            f"no SBAS message found (it begins {quoted(lines[0][1])}). Use an EMS, RINEX-B, RTKLIB, UBX, SBF or "
            "NovAtel log.",
        )
    if bad:
        rejected[f"unreadable in {path.name}, from line {bad[0]}"] += len(bad)
    # RTKLIB passes on each vendor's own stamp. EMS and RINEX-B define theirs.
    return in_phase(frames) if any(_RTKLIB.fullmatch(line) for _, line in lines[:20]) else frames


def _one_line(line: str) -> Frame | None:
    if match := _EMS.fullmatch(line):
        prn, second, band, kind, digits = match.group(1, 7, 8, 9, 10)
        minute_s, second_s = _minute_s(match.group(2, 3, 4, 5, 6)), round(float(second))
        return (
            Frame(int(prn), minute_s + second_s, digits, band or "", int(kind))
            if minute_s and second_s <= 60
            else None
        )
    if (match := _RTKLIB.fullmatch(line)) or (match := _BY_BAND.fullmatch(line)):
        frame = Frame(
            int(match[3]), float(int(match[1]) * WEEK_S + round(float(match[2]))), match[5]
        )
        return (
            frame._replace(kind=int(match[4]))
            if match.re is _RTKLIB
            else frame._replace(band={"0": "L1", "1": "L5"}.get(match[4], "other"))
        )
    return None


@lru_cache(maxsize=8)
def _minute_s(fields: tuple[str, ...]) -> float | None:
    return calendar_seconds(*map(int, fields))


def _rinex_b(lines: list[tuple[int, str]]) -> Iterator[tuple[int, Frame | None]]:
    body = lines[
        next((at for at, (_, line) in enumerate(lines) if "END OF HEADER" in line), -1) + 1 :
    ]
    for (number, opening), *rest in groups(body, _RINEX_EPOCH.fullmatch):
        match, digits = (
            _RINEX_EPOCH.fullmatch(opening),
            "".join(" ".join(line for _, line in rest).split()[1 : FRAME_BYTES + 1]),
        )
        if (
            match
            and (minute_s := _minute_s(match.groups()[1:6]))
            and re.fullmatch("[0-9a-fA-F]{64}", digits)
        ):
            # RINEX-B stamps the arrival of the first bit, an eighth of a second after it was sent.
            yield (
                number,
                Frame(
                    int(match[1]),
                    minute_s + math.floor(float(match[7]) + 0.4) + 1,
                    digits,
                    match[8],
                ),
            )
        else:
            yield number, None
