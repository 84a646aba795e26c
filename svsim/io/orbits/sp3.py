"""SP3 precise orbits."""

import re
from functools import partial
from pathlib import Path

from svsim.io.faults import fault, parse_each, quoted
from svsim.io.orbits.common import OrbitRequest, Record
from svsim.io.rinex import gps_less_system_s, groups, sat_name, time_stamp_s, time_system
from svsim.io.text import Line, each_line, number
from svsim.remarks import warn

_OPENING = re.compile(r"^#[a-d ][PV ]\d{4}.{25}\s*(?P<epochs>\d{1,7})", re.MULTILINE | re.ASCII)
_NO_POSITION = (0.0, 0.0, 0.0)


def is_sp3(head: str) -> bool:
    return bool(_OPENING.search(head))


def read_sp3(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    text = text.replace("EOF#", "#")  # Where files were joined without a newline.
    records = []
    for lines in groups(each_line(text), _OPENING.match):
        records += _one_file(path, lines)
    return records


def _one_file(path: Path, lines: list[Line]) -> list[Record]:
    epochs = [part for part in groups(lines, _begins_epoch) if _begins_epoch(part[0].text)]
    stamp = partial(_stamped, path, _time_system(path, lines))
    rows = []
    for time_s, epoch in parse_each(stamp, epochs, "epochs"):
        rows += [(time_s, line) for line in _position_lines(path, epoch)]
    records = parse_each(lambda row: _record(path, *row), rows, "positions")

    opening = _OPENING.match(lines[0].text)
    if opening and len(epochs) < int(opening["epochs"]):
        announced = opening["epochs"]
        warn(f"{path.name} ends at epoch {len(epochs)} of {announced}. It may be truncated.")
    return [record for record in records if record.orbit != _NO_POSITION]


def _begins_epoch(text: str) -> bool:
    return text.startswith("*")


def _time_system(path: Path, lines: list[Line]) -> str:
    for line in lines:
        if line.text.startswith("%c"):
            # Older versions have only a placeholder there.
            return time_system(path, line.number, line.text[9:12].replace("ccc", ""))
    return "GPS"


def _stamped(path: Path, system: str, epoch: list[Line]) -> tuple[float, list[Line]]:
    """The epoch's GPS time, and its other lines."""
    opening, *rest = epoch
    stamp_s = time_stamp_s(path, opening.number, opening.text[1:])
    return float(stamp_s + gps_less_system_s(system, stamp_s)), rest


def _position_lines(path: Path, epoch: list[Line]) -> list[Line]:
    """Up to where a satellite comes again at another position."""
    lines = []
    first_by_sat: dict[str, str] = {}
    for line in epoch:
        if not line.text.startswith("P"):
            continue
        first = first_by_sat.setdefault(line.text[1:4], line.text)
        if line.text != first:
            warn(
                f"{path}, line {line.number}: an epoch's line is missing above. "
                "Its positions are skipped."
            )
            break
        lines.append(line)
    return lines


def _record(path: Path, time_s: float, line: Line) -> Record:
    name = sat_name(line.text[1:4])
    if name is None or len(line.text) < 46:
        message = f"{quoted(line.text)} is not a whole position. The file may be truncated."
        raise fault(path, line.number, message)
    fields = [line.text[start : start + 14] for start in (4, 18, 32)]
    position_km = [number(path, line.number, field, "a position", -1e5, 1e5) for field in fields]
    position_m = tuple(1e3 * coordinate_km for coordinate_km in position_km)
    return Record("position", name, time_s, orbit=position_m)
