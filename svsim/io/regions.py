"""Regions: the polygons of a map file, or the corners of one outline as CSV or in MAAST's form."""

from pathlib import Path

import numpy as np
import shapely

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.regions import Region, region_inside
from svsim.io.faults import fault
from svsim.io.positions import POSITION_COLUMNS, positions_deg
from svsim.io.shapes import read_shapes_or_text
from svsim.io.table import find_bare_table, find_table, no_table
from svsim.remarks import warn


def read_region(path: Path) -> Region:
    text = read_shapes_or_text(path)
    if not isinstance(text, str):
        return _united(path, [shape.rings for shape in text if len(shape.rings[0]) > 1])
    table = find_table(path, text, POSITION_COLUMNS, ("lat", "lon")) or find_bare_table(
        path, text, ("lat", "lon")
    )
    if table is None or "unread" in table.headers.values():
        raise no_table(
            path,
            text,
            "GeoJSON, KML, a shapefile, the header lat,lon, or MAAST's two columns: lat, lon",
        )
    return _inside(path, *positions_deg(table))


def _inside(path: Path, lat_deg: np.ndarray, lon_deg: np.ndarray) -> Region:
    try:
        return region_inside(lat_deg, lon_deg)
    except InputError as error:
        raise fault(path, None, str(error)) from None


def _united(path: Path, polygons: list[list[Array]]) -> Region:
    parts = []
    for rings in polygons:
        _warn_of_long_edges(path, rings[0][:, 0])
        outline, *holes = (_inside(path, ring[:, 1], ring[:, 0]) for ring in rings)
        parts.append(outline - shapely.union_all(holes) if holes else outline)
    region = shapely.multipolygons(shapely.get_parts(parts)) if parts else shapely.Polygon()
    if not region.is_valid:  # Its parts overlap.
        region = shapely.union_all(parts)
    if not region.area > 0:
        raise fault(path, None, "holds no polygon. Export the region as a Polygon or MultiPolygon.")
    return region


def _warn_of_long_edges(path: Path, lon_deg: Array) -> None:
    steps_deg = np.abs(lon_deg - np.roll(lon_deg, 1))
    if (long := (steps_deg > 180) & (steps_deg != 360)).any():
        west_deg, east_deg = sorted(lon_deg[long.argmax() - np.arange(2)])
        warn(
            f"{path.name}: the edge between longitudes {west_deg:g}° and {east_deg:g}° can be read two ways, and is "
            f"taken the short way, across 180°. To say so, write {west_deg + 360:g} for {west_deg:g}. For the long "
            f"way, add a corner at {(west_deg + east_deg) / 2:g}°."
        )
