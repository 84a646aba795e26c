"""GeoJSON, KML and shapefiles, as named points and polygons."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.io.faults import fault
from svsim.io.packing import read_members
from svsim.io.text import as_text, parse_json, parse_xml

_SHAPEFILE = (9994).to_bytes(4)


class Shape(NamedTuple):
    """A point is one ring with one corner. A polygon is its outline, then its holes. Rings are (corner, lon/lat/…)."""

    name: str
    rings: list[Array]


def read_shapes_or_text(path: Path) -> list[Shape] | str:
    """The shapes of a map file, or the text of any other."""
    members = read_members(path)
    try:
        if names := [
            name
            for name, content in members.items()
            if content.startswith(_SHAPEFILE) and not name.lower().endswith(".shx")
        ]:
            shapes = [shape for name in names for shape in _shapefile(path, name, members)]
        else:
            text = as_text(
                path,
                {name: own for name, own in members.items() if name.lower().endswith(".kml")}
                or members,
            )
            if text.lstrip().startswith("{"):
                shapes = [
                    shape for document in parse_json(path, text) for shape in _geojson(document, "")
                ]
            elif "<kml" in text[:4000]:
                shapes = list(_kml(parse_xml(path, text)))
            else:
                return text
        off_globe = any(
            not (np.abs(ring[:, :2]) <= (360, 90)).all() for shape in shapes for ring in shape.rings
        )
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        raise fault(
            path,
            None,
            "not GeoJSON or KML that can be read. Export it again, as polygons or points.",
        ) from None
    if off_globe:
        raise fault(
            path,
            None,
            "a corner is off the globe. Map files give longitude first, in degrees; they may be swapped, or "
            "projected. Export them in WGS 84.",
        )
    return shapes


def _ring(corners: Any) -> Array:
    ring = np.array([[*corner, 0][:3] for corner in corners if len(corner) > 1], dtype=float)
    if ring.shape != (len(corners), 3):
        raise ValueError
    return ring


def _geojson(node: Any, name: str) -> Iterator[Shape]:
    kind = None if node is None else node["type"]
    if kind in ("Polygon", "MultiPolygon"):
        for rings in filter(
            None, [node["coordinates"]] if kind == "Polygon" else node["coordinates"]
        ):
            yield Shape(name, list(map(_ring, rings)))
    elif kind == "Point":
        yield Shape(name, [_ring([node["coordinates"]])])
    elif kind == "Feature":
        yield from _geojson(node["geometry"], _name(node.get("properties") or {}))
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for member in node["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _geojson(member, name)


def _name(properties: Mapping[str, Any]) -> str:
    named = {key.lower(): value for key, value in properties.items()}
    return str(next((named[key] for key in ("name", "icao", "ident", "id") if named.get(key)), ""))


def _kml(root: ElementTree.Element) -> Iterator[Shape]:
    for mark in root.iter("Placemark"):
        for shape in (*mark.iter("Polygon"), *mark.iter("Point")):
            paths = ("coordinates", "outerBoundaryIs//coordinates", "innerBoundaryIs//coordinates")
            texts = [
                re.sub(r"\s*,\s*", ",", own.text or "")
                for path in paths
                for own in shape.findall(path)
            ]
            if texts:
                yield Shape(
                    mark.findtext("name", "").strip(),
                    [_ring([corner.split(",") for corner in own.split()]) for own in texts],
                )


def _shapefile(path: Path, name: str, members: Mapping[str, bytes]) -> list[Shape]:
    import shapefile

    names = members.get(name[:-3] + "dbf")
    if names is None and path.with_suffix(".dbf").is_file():
        names = next(iter(read_members(path.with_suffix(".dbf")).values()), None)
    try:
        with warnings.catch_warnings(action="error"):  # It only warns of a file that is cut short.
            parts: dict[str, Any] = {"dbf": io.BytesIO(names)} if names else {}
            reader = shapefile.Reader(
                shp=io.BytesIO(members[name]), encodingErrors="replace", **parts
            )
            labels = [_name(record.as_dict()) for record in reader.records()] if names else []
            shapes = [own.__geo_interface__ if own.points else None for own in reader.iterShapes()]
    except Exception as error:  # The library has no error of its own for a damaged file.
        raise fault(
            path, None, "the shapefile is truncated or damaged. Export it again."
        ) from error
    return [
        shape
        for node, label in zip_longest(shapes, labels)
        for shape in _geojson(node, label or "")
    ]
