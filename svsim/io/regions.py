"""Regions: the polygons of a map file, or one outline's corners as CSV or in MAAST's form."""

from pathlib import Path

import numpy as np
import shapely

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.regions import Region, region_inside
from svsim.io.faults import fault
from svsim.io.positions import POSITION_COLUMNS, positions_deg
from svsim.io.shapes import Shape, read_shapes_or_text
from svsim.io.table import find_bare_table, find_table, no_table
from svsim.remarks import warn


def read_region(path: Path) -> Region:
    content = read_shapes_or_text(path)
    if isinstance(content, str):
        return _from_table(path, content)
    return _united(path, [shape for shape in content if not shape.is_point])


def _from_table(path: Path, text: str) -> Region:
    table = find_table(path, text, POSITION_COLUMNS, ("lat", "lon"))
    if table is None:
        table = find_bare_table(path, text, ("lat", "lon"))
    if table is None or "unread" in table.headers.values():
        expected = "GeoJSON, KML, a shapefile, the header lat,lon, or MAAST's two columns: lat, lon"
        raise no_table(path, text, expected)
    lat_deg, lon_deg = positions_deg(table)
    return _inside(path, lat_deg, lon_deg)


def _inside(path: Path, lat_deg: np.ndarray, lon_deg: np.ndarray) -> Region:
    try:
        return region_inside(lat_deg, lon_deg)
    except InputError as error:
        raise fault(path, None, str(error)) from None


def _united(path: Path, polygons: list[Shape]) -> Region:
    parts = [_without_holes(path, polygon) for polygon in polygons]
    region = shapely.multipolygons(shapely.get_parts(parts)) if parts else shapely.Polygon()
    if not region.is_valid:  # Its parts overlap.
        region = shapely.union_all(parts)
    if not region.area > 0:
        raise fault(path, None, "holds no polygon. Export the region as a Polygon or MultiPolygon.")
    return region


def _without_holes(path: Path, polygon: Shape) -> Region:
    _warn_of_long_edges(path, lon_deg=polygon.rings[0][:, 0])
    insides = []
    for ring in polygon.rings:
        lon_deg, lat_deg, _ = ring.T
        insides.append(_inside(path, lat_deg, lon_deg))
    outline, *holes = insides
    return outline - shapely.union_all(holes) if holes else outline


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
