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

_SHAPEFILE_SIGNATURE = (9994).to_bytes(4)
_NAME_KEYS = ("name", "icao", "ident", "id")
# Where KML has a point, an outline, and holes.
_KML_RINGS = ("coordinates", "outerBoundaryIs//coordinates", "innerBoundaryIs//coordinates")


class Shape(NamedTuple):
    """A point is one ring with one corner. A polygon is its outline, then its holes."""

    name: str
    rings: list[Array]
    """Each over (corner, lon/lat/height)."""

    @property
    def is_point(self) -> bool:
        return len(self.rings[0]) == 1


def read_shapes_or_text(path: Path) -> list[Shape] | str:
    """The shapes of a map file, or the text of any other."""
    members = read_members(path)
    try:
        content = _shapes_or_text(path, members)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        message = "not GeoJSON or KML that can be read. Export it again, as polygons or points."
        raise fault(path, None, message) from None
    if not isinstance(content, str):
        _check_on_the_globe(path, content)
    return content


def _shapes_or_text(path: Path, members: Mapping[str, bytes]) -> list[Shape] | str:
    shapes: list[Shape] = []
    shapefiles = [name for name, content in members.items() if _is_shapefile(name, content)]
    if shapefiles:
        for name in shapefiles:
            shapes += _shapefile(path, name, members)
        return shapes

    kml_files = {name: members[name] for name in members if name.lower().endswith(".kml")}
    text = as_text(path, kml_files or members)
    if text.lstrip().startswith("{"):
        for document in parse_json(path, text):
            shapes += _geojson(document, "")
        return shapes
    if "<kml" in text[:4000]:
        return list(_kml(parse_xml(path, text)))
    return text


def _is_shapefile(name: str, content: bytes) -> bool:
    """Its index begins in the same way."""
    return content.startswith(_SHAPEFILE_SIGNATURE) and not name.lower().endswith(".shx")


def _check_on_the_globe(path: Path, shapes: list[Shape]) -> None:
    for shape in shapes:
        for ring in shape.rings:
            lon_deg, lat_deg, _ = ring.T
            is_on_the_globe = (np.abs(lon_deg) <= 360) & (np.abs(lat_deg) <= 90)
            if not is_on_the_globe.all():
                raise fault(
                    path,
                    None,
                    "a corner is off the globe. Map files give longitude first, in degrees; "
                    "they may be swapped, or projected. Export them in WGS 84.",
                )


def _ring(corners: Any) -> Array:
    """A corner without a height gets zero."""
    with_heights = [[*corner, 0][:3] for corner in corners if len(corner) > 1]
    ring = np.array(with_heights, dtype=float)
    if ring.shape != (len(corners), 3):
        raise ValueError
    return ring


def _geojson(node: Any, name: str) -> Iterator[Shape]:
    if node is None:
        return
    match node["type"]:
        case "Point":
            yield Shape(name, [_ring([node["coordinates"]])])
        case "Polygon":
            yield from _polygons(name, [node["coordinates"]])
        case "MultiPolygon":
            yield from _polygons(name, node["coordinates"])
        case "Feature":
            properties = node.get("properties") or {}
            yield from _geojson(node["geometry"], _name(properties))
        case "FeatureCollection":
            for feature in node["features"]:
                yield from _geojson(feature, name)
        case "GeometryCollection":
            for geometry in node["geometries"]:
                yield from _geojson(geometry, name)


def _polygons(name: str, polygons: Any) -> Iterator[Shape]:
    for rings in polygons:
        if rings:
            yield Shape(name, [_ring(corners) for corners in rings])


def _name(properties: Mapping[str, Any]) -> str:
    in_lower_case = {key.lower(): value for key, value in properties.items()}
    for key in _NAME_KEYS:
        if in_lower_case.get(key):
            return str(in_lower_case[key])
    return ""


def _kml(root: ElementTree.Element) -> Iterator[Shape]:
    for placemark in root.iter("Placemark"):
        name = placemark.findtext("name", "").strip()
        for geometry in (*placemark.iter("Polygon"), *placemark.iter("Point")):
            rings: list[Array] = []
            for where in _KML_RINGS:
                rings += map(_kml_ring, geometry.findall(where))
            if rings:
                yield Shape(name, rings)


def _kml_ring(coordinates: ElementTree.Element) -> Array:
    """Blanks part the corners, and commas their numbers. People put blanks after commas too."""
    text = re.sub(r"\s*,\s*", ",", coordinates.text or "")
    return _ring([corner.split(",") for corner in text.split()])


def _shapefile(path: Path, name: str, members: Mapping[str, bytes]) -> list[Shape]:
    import shapefile

    parts: dict[str, Any] = {"shp": io.BytesIO(members[name])}
    attributes = _attribute_table(path, name, members)
    if attributes:
        parts["dbf"] = io.BytesIO(attributes)
    try:
        with warnings.catch_warnings(action="error"):  # It only warns of a file that is cut short.
            reader = shapefile.Reader(encodingErrors="replace", **parts)
            records = reader.records() if attributes else []
            labels = [_name(record.as_dict()) for record in records]
            nodes = [_as_geojson(shape) for shape in reader.iterShapes()]
    except Exception as error:  # The library has no error of its own for a damaged file.
        message = "the shapefile is truncated or damaged. Export it again."
        raise fault(path, None, message) from error
    shapes: list[Shape] = []
    for node, label in zip_longest(nodes, labels):
        shapes += _geojson(node, label or "")
    return shapes


def _as_geojson(shape: Any) -> Any:
    return shape.__geo_interface__ if shape.points else None


def _attribute_table(path: Path, name: str, members: Mapping[str, bytes]) -> bytes | None:
    """The .dbf file that holds the shapes' names: in the same archive, or else beside the file."""
    in_archive = name[: -len("shp")] + "dbf"
    if in_archive in members:
        return members[in_archive]
    beside = path.with_suffix(".dbf")
    if beside.is_file():
        return next(iter(read_members(beside).values()), None)
    return None
