"""SP3 precise orbits."""

import re
from pathlib import Path

import numpy as np

from svsim.geometry.gpstime import leap_seconds
from svsim.geometry.orbits import in_usual_order
from svsim.geometry.tabulated import POINTS_INTERPOLATED, Tabulated
from svsim.io.orbits.common import OrbitRequest
from svsim.io.rinex import sat_name, time_stamp_s
from svsim.io.text import fault, number, numbered_lines, quoted

_OPENING = re.compile(r"^#[a-d ][PV ]\d{4}.{25}\s*(\d{1,7})", re.MULTILINE | re.ASCII)
_GPS_LESS_SYSTEM_S = {"TAI": -19.0, "BDT": 14.0}


def is_sp3(head: str) -> bool:
    return bool(_OPENING.search(head))


def read_sp3(path: Path, text: str, request: OrbitRequest) -> Tabulated:
    epochs: list[tuple[float, dict[str, list[float]]]] = []
    for line, content in numbered_lines(text):
        if content.startswith("* "):
            epochs.append((time_stamp_s(path, line, content[1:]), {}))
        elif content.startswith("P") and epochs:
            if (name := sat_name(content[1:4])) is None or len(content) < 46:
                raise fault(
                    path,
                    line,
                    f"{quoted(content)} is not a whole position. The file may be truncated; download it again.",
                )
            position_km = [number(path, line, content[at : at + 14], "a position", -1e5, 1e5) for at in (4, 18, 32)]
            if any(position_km) and name[0] in "GRECJ" and request.system in (None, name[0]):  # Zeros mean "none".
                epochs[-1][1][name] = position_km
    opening = _OPENING.search(text)
    announced = int(opening[1]) if opening else 0
    cut_short = len(epochs) > 1 and not text.rstrip().endswith("EOF") and len(epochs[-1][1]) < len(epochs[-2][1])
    if len(epochs) < announced or cut_short:
        raise fault(path, None, f"ends at epoch {len(epochs)} of {announced}. It is truncated; download it again.")
    names, by_time = (
        in_usual_order(name for _, found in epochs for name in found),
        dict(sorted(epochs, key=lambda own: own[0])),
    )
    if not names or len(by_time) < POINTS_INTERPOLATED:
        raise fault(
            path, None, f"needs {POINTS_INTERPOLATED} epochs of the system asked for, to interpolate. Use another file."
        )
    time_s, scale = np.array(list(by_time)), re.search(r"^%c.{7}(\w{3})", text, re.MULTILINE)
    system = scale[1] if scale else "GPS"
    time_s += leap_seconds(time_s) if system in ("UTC", "GLO") else _GPS_LESS_SYSTEM_S.get(system, 0.0)
    return Tabulated(
        names, time_s, 1e3 * np.array([[found.get(name, [np.nan] * 3) for name in names] for found in by_time.values()])
    )
