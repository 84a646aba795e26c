"""Regions: the polygons of a map file, or one outline's corners as CSV or in MAAST's form."""

from pathlib import Path

import numpy as np
import shapely

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.frames import wrap_lon_deg
from svsim.geometry.regions import Region, nested, region_inside
from svsim.io.faults import fault, quoted
from svsim.io.maps import read_features_or_text
from svsim.io.positions import POSITION_COLUMNS, positions_deg
from svsim.io.shapes import Feature, Tally
from svsim.io.table import find_bare_table, find_table, no_table
from svsim.io.units import ROUNDING_DEG
from svsim.remarks import warn


def read_region(path: Path) -> Region:
    content = read_features_or_text(path)
    if isinstance(content, str):
        return _from_table(path, content)
    return _from_features(path, content)


def _from_table(path: Path, text: str) -> Region:
    table = find_table(path, text, POSITION_COLUMNS, ("lat", "lon"))
    if table is None:
        table = find_bare_table(path, text, ("lat", "lon"))
    if table is None or "unread" in table.headers.values():
        expected = "GeoJSON, KML, a shapefile, the header lat,lon, or MAAST's two columns: lat, lon"
        raise no_table(path, text, expected)
    lat_deg, lon_deg = positions_deg(table)
    try:
        return region_inside(lat_deg, lon_deg)
    except InputError as error:
        raise fault(path, None, str(error)) from None


def _from_features(path: Path, features: list[Feature]) -> Region:
    parts = []
    taken = Tally()
    left_out = Tally()
    for feature in features:
        for rings in feature.polygons:
            parts += _nested(path, _insides_of_rings(path, feature.name, rings))

        insides = [_inside_of_line(path, line) for line in feature.lines]
        enclosed = [inside for inside in insides if inside is not None]
        parts += _nested(path, enclosed)
        taken.add(["closed line" for _ in enclosed], feature.name)
        left_out.add(["open or crossed line" for inside in insides if inside is None], feature.name)
        others = [kind for kind in feature.kinds() if kind not in ("polygon", "line")]
        left_out.add(others, feature.name)

    region = _united(parts)
    if not region.area > 0:
        found = f", only {left_out}" if left_out else ""
        message = f"holds no polygon{found}. Export the region as a Polygon or MultiPolygon."
        raise fault(path, None, message)
    if taken:
        warn(f"{path.name}: the region includes the inside of {taken}.")
    if left_out:
        warn(f"{path.name}: left out {left_out}. A region is made of polygons and closed lines.")
    return region


def _united(parts: list[Region]) -> Region:
    region = shapely.multipolygons(shapely.get_parts(parts)) if parts else shapely.Polygon()
    parts_overlap = not region.is_valid
    return shapely.union_all(parts) if parts_overlap else region


def _nested(path: Path, insides: list[Region]) -> list[Region]:
    parts, rings_cross = nested(insides)
    if rings_cross:
        warn(
            f"{path.name}: two rings of one polygon cross. "
            "The smaller is taken as a hole if most of it lies in the other."
        )
    return parts


def _insides_of_rings(path: Path, name: str, rings: list[Array]) -> list[Region]:
    try:
        return [_inside(path, ring) for ring in rings]
    except InputError as error:
        message = f"in {quoted(name)}, {error}" if name else str(error)
        raise fault(path, None, message) from None


def _inside_of_line(path: Path, line: Array) -> Region | None:
    """None unless it could be a polygon's outline."""
    lon_gap_deg, lat_gap_deg, _ = line[-1] - line[0]
    if np.hypot(wrap_lon_deg(lon_gap_deg), lat_gap_deg) > ROUNDING_DEG:
        return None
    try:
        return _inside(path, line)
    except InputError:
        return None


def _inside(path: Path, ring: Array) -> Region:
    lon_deg, lat_deg, _ = ring.T
    # An edge only spans the whole turn if its ends are exactly 360° apart.
    meridian_deg = 180 * np.rint(lon_deg / 180)
    lon_deg = np.where(np.abs(lon_deg - meridian_deg) < ROUNDING_DEG, meridian_deg, lon_deg)
    inside = region_inside(lat_deg, lon_deg)
    _warn_of_long_edges(path, lon_deg)
    return inside


def _warn_of_long_edges(path: Path, lon_deg: Array) -> None:
    previous_deg = np.roll(lon_deg, 1)
    steps_deg = np.abs(lon_deg - previous_deg)
    is_long = (steps_deg > 180) & (steps_deg != 360)
    if not is_long.any():
        return
    edge = is_long.argmax()
    west_deg, east_deg = sorted([lon_deg[edge], previous_deg[edge]])
    middle_deg = (west_deg + east_deg) / 2
    warn(
        f"{path.name}: the edge between longitudes {west_deg:g}° and {east_deg:g}° can be read two "
        "ways, and is taken the short way, across 180°. "
        f"To say so, write {west_deg + 360:g} for {west_deg:g}. "
        f"For the long way, add a corner at {middle_deg:g}°."
    )
