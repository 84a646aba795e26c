"""The sites that a SINEX solution lists, as a table."""

import re
from collections import Counter
from pathlib import Path

from svsim.io.cells import Table
from svsim.io.faults import fault
from svsim.io.text import Line, each_line

_ANGLE = r"-?\d{1,3} +-?\d\d? +-?\d*\.\d+"
_SITE = re.compile(
    rf" *(?P<code>\S+) +(?P<point>\S+) .* (?P<lon>{_ANGLE}) +(?P<lat>{_ANGLE}) +(?P<height>\S+)"
)
_LONGEST_LINE = 120


def is_sinex(text: str) -> bool:
    return bool(re.search(r"^(%=SNX|\+SITE/ID)", text[:2000], re.MULTILINE))


def sinex_table(path: Path, text: str) -> Table:
    """From the block SITE/ID, which has each position to about 3 m."""
    sites: dict[tuple[str, ...], int] = {}
    for line in _site_lines(path, text):
        site = _SITE.fullmatch(line.text[:_LONGEST_LINE].rstrip())
        if not site:
            message = "not a SINEX site with a longitude, latitude and height. Correct the line."
            raise fault(path, line.number, message)
        sites.setdefault(site.groups(), line.number)  # Joined files list a site again.

    monuments = Counter(code for code, *_ in sites)
    cells: dict[str, list[str]] = {"name": [], "lat": [], "lon": [], "height_m": []}
    for code, point, lon, lat, height in sites:
        cells["name"].append(code if monuments[code] == 1 else f"{code} {point}")
        cells["lat"].append(str(_angle_deg(lat)))
        cells["lon"].append(str(_angle_deg(lon)))
        cells["height_m"].append(height)
    return Table(
        path=path,
        lines=list(sites.values()),
        cells=dict(cells),
        headers={column: column for column in cells},
        delimiter=" ",
    )


def _site_lines(path: Path, text: str) -> list[Line]:
    lines = []
    is_inside = False
    for line in each_line(text):
        if line.text.startswith(("+SITE/ID", "-SITE/ID")):
            is_inside = line.text.startswith("+")
        elif is_inside and not line.text.startswith("*"):
            lines.append(line)
    if is_inside or not lines:
        message = "is SINEX without a whole SITE/ID block. The file may be truncated."
        raise fault(path, None, message)
    return lines


def _angle_deg(text: str) -> float:
    """Within a degree of zero, the sign may stand before any part."""
    degrees, minutes, seconds = (abs(float(part)) for part in text.split())
    size_deg = degrees + minutes / 60 + seconds / 3600
    return -size_deg if "-" in text else size_deg
