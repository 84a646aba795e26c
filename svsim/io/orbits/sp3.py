"""SP3 precise orbits."""

import re
from collections.abc import Iterator
from pathlib import Path

from svsim.io.faults import fault, quoted, sound
from svsim.io.orbits.common import OrbitRequest, Record
from svsim.io.rinex import gps_less_system_s, groups, sat_name, time_stamp_s
from svsim.io.text import each_line, number
from svsim.remarks import warn

_OPENING = re.compile(r"^#[a-d ][PV ]\d{4}.{25}\s*(\d{1,7})", re.MULTILINE | re.ASCII)


def is_sp3(head: str) -> bool:
    return bool(_OPENING.search(head))


def read_sp3(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    found = []
    for lines in groups(each_line(text.replace("EOF#", "#")), _OPENING.match):
        system = next((line[9:12] for _, line in lines if line.startswith("%c")), "GPS")
        epochs = [
            own
            for own in groups(lines, lambda line: line.startswith("*"))
            if own[0][1].startswith("*")
        ]
        stamped = sound(
            lambda own: (time_stamp_s(path, own[0][0], own[0][1][1:]), own), epochs, "epochs"
        )
        rows = [
            row
            for time_s, own in stamped
            for row in _rows(path, float(time_s + gps_less_system_s(system, time_s)), own)
        ]
        found += [
            own
            for own in sound(lambda row: _record(path, *row), rows, "positions")
            if any(own.orbit)
        ]  # Zeros mean "none".
        if (opening := _OPENING.match(lines[0][1])) and len(epochs) < int(opening[1]):
            warn(f"{path.name} ends at epoch {len(epochs)} of {opening[1]}. It may be truncated.")
    return found


def _rows(
    path: Path, time_s: float, lines: list[tuple[int, str]]
) -> Iterator[tuple[float, int, str]]:
    seen: dict[str, str] = {}
    for line, content in lines:
        if content.startswith("P"):
            if seen.setdefault(content[:4], content) != content:
                warn(
                    f"{path}, line {line}: an epoch's line is missing above. Its positions are skipped."
                )
                return
            yield time_s, line, content


def _record(path: Path, time_s: float, line: int, content: str) -> Record:
    if (name := sat_name(content[1:4])) is None or len(content) < 46:
        raise fault(
            path, line, f"{quoted(content)} is not a whole position. The file may be truncated."
        )
    position_m = tuple(
        1e3 * number(path, line, content[at : at + 14], "a position", -1e5, 1e5)
        for at in (4, 18, 32)
    )
    return Record("position", name, time_s, position_m)
