"""KML: the placemarks of every folder. Links are never followed."""

import re
from collections.abc import Container
from pathlib import Path
from xml.etree.ElementTree import Element

from svsim.arrays import Array
from svsim.io.shapes import Feature, as_corners, name_among
from svsim.io.text import parse_xml
from svsim.remarks import warn

_UNREAD_GEOMETRIES = ("Model", "Track")


def kml_features(path: Path, text: str, layers: Container[str]) -> list[Feature]:
    """`layers` names the files of the same archive, which are read without a link to them."""
    features = []
    for element in parse_xml(path, text).iter():
        is_link_out = element.tag == "NetworkLink" and _text(element, ".//href") not in layers
        if element.tag == "Placemark":
            features.append(_placemark(path, element))
        elif is_link_out or element.tag == "GroundOverlay":
            features.append(Feature(_text(element, "name"), unread=[element.tag]))
    return features


def _text(element: Element, where: str) -> str:
    return element.findtext(where, "").strip()


def _placemark(path: Path, placemark: Element) -> Feature:
    attributes = {}
    for entry in placemark.iter("Data"):
        attributes[entry.get("name", "")] = _text(entry, "value")
    for entry in placemark.iter("SimpleData"):
        attributes[entry.get("name", "")] = _text(entry, ".")
    feature = Feature(_text(placemark, "name") or name_among(attributes), attributes)
    _add(path, feature, placemark)
    return feature


def _add(path: Path, feature: Feature, element: Element) -> None:
    if element.tag == "Point":
        corners = _corners(_text(element, "coordinates"))
        _, _, height_m = corners.T
        if height_m.any() and _text(element, "altitudeMode").startswith("relative"):
            warn(f"{path.name}: heights above the ground are taken as above the ellipsoid.")
        feature.add_points(corners)
    elif element.tag in ("LineString", "LinearRing"):
        feature.add_line(_corners(_text(element, "coordinates")))
    elif element.tag == "Polygon":
        feature.add_polygon(_corners(_text(ring, ".")) for ring in element.iter("coordinates"))
    elif element.tag in _UNREAD_GEOMETRIES:
        feature.unread.append(element.tag)
    else:
        for child in element:
            _add(path, feature, child)


def _corners(coordinates: str) -> Array:
    """Blanks part the corners, and commas their numbers. People put blanks after commas too."""
    corners = re.sub(r"\s*,\s*", ",", coordinates).split()
    positions = [corner.split(",") for corner in corners]
    if any(len(position) > 3 for position in positions):
        raise ValueError("Commas part the corners too, so heights cannot be told from longitudes.")
    return as_corners(positions)
