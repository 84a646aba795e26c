"""The coordinate system that a map file declares.

Nothing is transformed: a straight edge would bend, and a change of datum may download a grid.
"""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING

from svsim.io.faults import fault, quoted
from svsim.remarks import warn

if TYPE_CHECKING:
    from pyproj import CRS

_WGS_84_RADIUS_M = 6378137.0


def check_named_system(path: Path, name: str) -> None:
    """For a name such as EPSG:4326, or its URN."""
    if name.upper().endswith(("CRS84", "CRS84H", ":4326")):
        return
    epsg = re.search(r"EPSG\b.*?(\d+)$", name, re.IGNORECASE)
    crs = _parsed(f"EPSG:{epsg[1]}") if epsg else None
    _check(path, crs, name)


def check_described_system(path: Path, wkt: str) -> float:
    """For the text of a .prj file. Returns the metres in a unit of height."""
    is_wkt = re.match(r"\s*\w+\s*\[", wkt)
    crs = _parsed(wkt.strip()) if is_wkt else None
    _check(path, crs, wkt)
    axes = crs.axis_info if crs else []
    for axis in axes:
        if axis.direction in ("up", "down"):
            sign = 1 if axis.direction == "up" else -1
            return sign * axis.unit_conversion_factor
    return 1.0


def _parsed(text: str) -> "CRS | None":
    import pyproj

    try:
        return pyproj.CRS(text)
    except pyproj.exceptions.CRSError:
        return None


def _check(path: Path, crs: "CRS | None", declared: str) -> None:
    if crs is None:
        warn(f"{path.name}: the coordinate system {quoted(declared)} is unknown; WGS 84 is taken.")
        return
    name = quoted(crs.name)
    remedy = "Export it in WGS 84 (EPSG:4326)."
    if not crs.is_geographic:
        raise fault(path, None, f"its coordinates are projected or local, in {name}. {remedy}")
    is_in_degrees = math.isclose(
        crs.axis_info[0].unit_conversion_factor, math.radians(1), rel_tol=1e-6
    )
    is_from_greenwich = crs.prime_meridian is None or crs.prime_meridian.longitude == 0
    if not (is_in_degrees and is_from_greenwich):
        raise fault(path, None, f"{name} does not count degrees from Greenwich. {remedy}")
    if crs.ellipsoid and abs(crs.ellipsoid.semi_major_metre - _WGS_84_RADIUS_M) > 1:
        warn(f"{path.name}: {name} is taken as WGS 84, and may be hundreds of metres off. {remedy}")
