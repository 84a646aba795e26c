"""Regions: GeoJSON, or the corners of one outline as CSV or in MAAST's form."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from svsim.errors import InputError
from svsim.geometry.regions import Region, region_inside
from svsim.io.table import POSITION_COLUMNS, find_bare_table, find_table, no_table
from svsim.io.text import fault, read_text


def read_region(path: Path) -> Region:
    text = read_text(path)
    if text.lstrip().startswith("{"):
        return _geojson_region(path, text)
    table = find_table(path, text, POSITION_COLUMNS, ("lat", "lon")) or find_bare_table(path, text, ("lat", "lon"))
    if table is None or "unread" in table.unread_headers:
        raise no_table(path, text, "GeoJSON, the header lat,lon, or MAAST's two columns: lat, lon")
    return _inside(path, *table.positions_deg())


def _inside(path: Path, lat_deg: np.ndarray, lon_deg: np.ndarray) -> Region:
    try:
        return region_inside(lat_deg, lon_deg)
    except InputError as error:
        raise fault(path, None, str(error)) from None


def _geojson_region(path: Path, text: str) -> Region:
    try:
        polygons = [[np.array(ring, dtype=float)[:, :2].T for ring in rings] for rings in _polygons(json.loads(text))]
    except json.JSONDecodeError as error:
        raise fault(path, error.lineno, f"not valid JSON ({error.msg}). The file may be truncated.") from None
    except (KeyError, TypeError, ValueError, IndexError, OverflowError, RecursionError):
        raise fault(
            path, None, "not GeoJSON that can be read. Export the region as a Polygon or MultiPolygon."
        ) from None
    parts = []
    for rings in filter(None, polygons):
        if any(len(ring) < 2 or not ((np.abs(ring[0]) <= 360) & (np.abs(ring[1]) <= 90)).all() for ring in rings):
            raise fault(
                path, None, "a corner is off the globe. GeoJSON gives longitude first, in degrees; they may be swapped."
            )
        outline, *holes = (_inside(path, lat_deg, lon_deg) for lon_deg, lat_deg in rings)
        parts.append(outline - shapely.union_all(holes) if holes else outline)
    region = shapely.multipolygons(shapely.get_parts(parts)) if parts else shapely.Polygon()
    if not region.is_valid:  # Its parts overlap.
        region = shapely.union_all(parts)
    if not region.area > 0:
        raise fault(path, None, "holds no polygon. Export the region as a Polygon or MultiPolygon.")
    return region


def _polygons(node: Any) -> Iterator[Any]:
    kind = None if node is None else node["type"]
    if kind == "Polygon":
        yield node["coordinates"]
    elif kind == "MultiPolygon":
        yield from node["coordinates"]
    elif kind == "Feature":
        yield from _polygons(node["geometry"])
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for member in node["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _polygons(member)
