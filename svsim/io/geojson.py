"""GeoJSON."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from svsim.io.crs import check_named_system
from svsim.io.shapes import Feature, as_corners, name_among
from svsim.io.text import parse_json


def geojson_features(path: Path, text: str) -> list[Feature]:
    features: list[Feature] = []
    for document in parse_json(path, text):
        features += _features(path, document)
    return features


def _features(path: Path, node: Any) -> Iterator[Feature]:
    if node.get("crs"):  # RFC 7946 dropped it, but GIS programs still write it.
        properties = node["crs"].get("properties") or {}
        check_named_system(path, str(properties.get("name", node["crs"])))
    if node["type"] == "FeatureCollection":
        for member in node["features"]:
            yield from _features(path, member)
        return
    attributes = node.get("properties") or {}
    feature = Feature(name_among(attributes) or _identifier(node), attributes)
    _add(feature, node["geometry"] if node["type"] == "Feature" else node)
    yield feature


def _identifier(node: Any) -> str:
    """Empty for a mere number, which programs count from zero or from one."""
    identifier = str(node.get("id") or "").strip()
    return "" if identifier.isdecimal() else identifier


def _add(feature: Feature, geometry: Any) -> None:
    if geometry is None or geometry.get("coordinates") == []:
        return
    match geometry["type"]:
        case "Point":
            feature.add_points(as_corners([geometry["coordinates"]]))
        case "MultiPoint":
            feature.add_points(as_corners(geometry["coordinates"]))
        case "LineString":
            feature.add_line(as_corners(geometry["coordinates"]))
        case "MultiLineString":
            for line in geometry["coordinates"]:
                feature.add_line(as_corners(line))
        case "Polygon":
            feature.add_polygon(map(as_corners, geometry["coordinates"]))
        case "MultiPolygon":
            for rings in geometry["coordinates"]:
                feature.add_polygon(map(as_corners, rings))
        case "GeometryCollection":
            for member in geometry["geometries"]:
                _add(feature, member)
        case other:
            feature.unread.append(f"{other!s:.40} object")
