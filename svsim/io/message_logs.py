"""Logs of L1 messages: EMS, RINEX-B and RTKLIB's."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from svsim.errors import InputError, some
from svsim.geometry.gpstime import WEEK_S, calendar_seconds
from svsim.io.faults import fault, quoted
from svsim.io.text import numbered_lines, read_text
from svsim.replay.log import FRAME_BYTES, PREAMBLES, MessageLog, passes_crc

_Frame = tuple[int, float, str]
"""The PRN, the time stamp as EMS has it, and the frame in hexadecimal."""

_GAP = r"[\s,;]+"
_EMS = re.compile(
    r"\s*"
    + _GAP.join([r"(\d{3})", r"(\d{1,4})", *[r"(\d\d?)"] * 5, r"\d\d?", r"([0-9a-fA-F]{63,64})[0-9a-fA-F]*[\s,;]*"]),
    re.ASCII,
)
_RTKLIB = re.compile(
    r"\s*(\d{1,4})\s+(\d{1,6}(?:\.\d*)?)\s+(\d{3})\s+(\d\d?)\s*:\s*([0-9a-fA-F]{58}|[0-9a-fA-F]{64})\s*", re.ASCII
)
_RINEX_EPOCH = re.compile(r"\s*(\d{3})\s+(\d{1,4})" + r"\s+(\d\d?)" * 4 + r"\s+(\d\d?\.\d*)\s+(L\d)\b.*", re.ASCII)
_DIGITS_WITHOUT_CRC = 58


def read_message_logs(paths: Sequence[Path], prn: int | None = None) -> MessageLog:
    """One GEO's good frames from all files, in order of time and each once."""
    found: list[_Frame] = []
    rejected: Counter[str] = Counter()
    for path in paths:
        found += _read(path, rejected)
    by_prn = Counter(frame[0] for frame in found)
    named = some(path.name for path in paths)
    if not by_prn:
        raise InputError(f"broadcast.files: there is no message in {named}. Name a log that has some.")
    # A damaged line can hold any number where the PRN should be.
    geos = sorted(own for own, count in by_prn.items() if 120 <= own <= 158 and count > 0.001 * len(found))
    if prn not in by_prn and (prn is not None or len(geos) != 1):
        raise InputError(
            f"{named}: the log has messages from PRN {some(map(str, geos or by_prn))}. "
            "Choose one with broadcast.geo_prn."
        )
    chosen = prn or geos[0]
    own = [frame for frame in found if frame[0] == chosen]
    time_s, has_crc = (
        np.array([frame[1] for frame in own]),
        np.array([len(frame[2]) > _DIGITS_WITHOUT_CRC for frame in own]),
    )
    frames = np.frombuffer(bytearray.fromhex("".join(frame[2].ljust(64, "0") for frame in own)), np.uint8).reshape(
        -1, FRAME_BYTES
    )
    frames[:, -1] &= 0xC0
    good = np.isin(frames[:, 0], PREAMBLES) & (passes_crc(frames) | ~has_crc)
    if not good.any():
        raise InputError(f"{named}: no frame from PRN {chosen} passes its CRC. Check that these are L1 messages.")
    rejected["failed the CRC"] = int((~good).sum())
    frames[:, 28] &= 0xC0  # With the CRC gone, the same message compares equal whatever log it came from.
    frames[:, 29:] = 0
    stamped = np.column_stack([time_s[good].astype(">f8").view(np.uint8).reshape(-1, 8), frames[good]])
    once = np.unique(stamped.view("V40").ravel()).view(np.uint8).reshape(-1, 40)
    once_s = once[:, :8].copy().view(">f8").ravel().astype(float)
    return MessageLog(chosen, once_s, once[:, 8:].copy(), int(good.sum()) - len(once), dict(+rejected))


def _read(path: Path, rejected: Counter[str]) -> list[_Frame]:
    text = read_text(path)
    lines = [(n, line) for n, line in numbered_lines(text) if not line.lstrip().startswith(("#", "%"))]
    parsed = list(_rinex_b(lines) if "END OF HEADER" in text[:20000] else ((n, _one_line(line)) for n, line in lines))
    frames, bad = [frame for _, frame in parsed if frame], [n for n, frame in parsed if not frame]
    if bad and not frames:
        raise fault(
            path,
            lines[0][0],
            f"no SBAS message found (it begins {quoted(lines[0][1])}). Use an EMS, RINEX-B or RTKLIB log.",
        )
    if bad:
        rejected[f"unreadable in {path.name}, from line {bad[0]}"] += len(bad)
    return frames


def _one_line(line: str) -> _Frame | None:
    if match := _EMS.fullmatch(line):
        time_s = calendar_seconds(*map(int, match.groups()[1:7]))
        return None if time_s is None else (int(match[1]), time_s, match[8])
    if (match := _RTKLIB.fullmatch(line)) and int(match[5][2:4], 16) >> 2 == int(match[4]):
        return int(match[3]), float(int(match[1]) * WEEK_S + round(float(match[2]))), match[5]
    return None


def _rinex_b(lines: list[tuple[int, str]]) -> Iterator[tuple[int, _Frame | None]]:
    body = lines[next((at for at, (_, line) in enumerate(lines) if "END OF HEADER" in line), -1) + 1 :]
    starts = [(at, match) for at, (_, line) in enumerate(body) if (match := _RINEX_EPOCH.fullmatch(line))]
    if body and (not starts or starts[0][0]):
        yield body[0][0], None
    for (at, match), end in zip(starts, [*(at for at, _ in starts[1:]), len(body)], strict=False):
        if match[8] == "L1":
            digits = "".join(" ".join(line for _, line in body[at + 1 : end]).split()[1 : FRAME_BYTES + 1])
            minute_s = calendar_seconds(*map(int, match.groups()[1:6]))
            whole = minute_s is not None and re.fullmatch("[0-9a-fA-F]{64}", digits)
            # RINEX-B stamps the arrival of the first bit, an eighth of a second after it was sent.
            yield (
                body[at][0],
                (int(match[1]), (minute_s or 0) + math.floor(float(match[7]) + 0.4) + 1, digits) if whole else None,
            )
