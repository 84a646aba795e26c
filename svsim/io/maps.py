"""Telling map files from others, and gathering the layers of an archive."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from svsim.errors import InputError, some
from svsim.io.faults import fault
from svsim.io.geojson import geojson_features
from svsim.io.kml import kml_features
from svsim.io.packing import read_members, stem_and_ending
from svsim.io.shapefiles import is_shapefile, shapefile_features
from svsim.io.shapes import Feature
from svsim.io.text import as_text, decode
from svsim.io.units import ROUNDING_DEG
from svsim.remarks import warn

_LAYERS = (".kml", ".geojson")
# Unlike an archive's icons, styles and licence, these may hold more of the map.
_UNREAD_LAYERS = (".csv", ".xlsx", ".gpkg", ".gml", ".gpx", ".tab", ".mif", ".kmz", ".zip", ".shp")


def read_features_or_text(path: Path) -> list[Feature] | str:
    """The features of a map file, or the text of any other."""
    members = read_members(path)
    try:
        content = _features_or_text(path, members)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        message = "not GeoJSON or KML that can be read. Export it again, as polygons or points."
        raise fault(path, None, message) from None
    if not isinstance(content, str):
        _keep_on_the_globe(path, content)
    return content


def _features_or_text(path: Path, members: Mapping[str, bytes]) -> list[Feature] | str:
    layers = [name for name, content in members.items() if _is_layer(name, content)]
    if not layers:
        return _parsed(path, as_text(path, members), layers)

    _warn_of_layers(path, layers, members)
    features = []
    for name in layers:
        if is_shapefile(name, members[name]):
            features += shapefile_features(path, name, members)
            continue
        content = _parsed(path, _decoded(path, members[name]), layers)
        if not isinstance(content, str):
            features += content
        elif len(members) == 1:  # A table, whatever its name.
            return content
        else:
            raise fault(path, None, f"{name} is not GeoJSON or KML. Export it again.")
    return features


def _is_layer(name: str, content: bytes) -> bool:
    _, ending = stem_and_ending(name)
    is_geojson = ending == ".json" and b'"coordinates"' in content
    return ending in _LAYERS or is_geojson or is_shapefile(name, content)


def _warn_of_layers(path: Path, layers: list[str], members: Mapping[str, bytes]) -> None:
    if len(layers) > 1:
        warn(f"{path.name} holds {some(layers)}, which are read as one file.")
    unread = []
    for name in members:
        _, ending = stem_and_ending(name)
        if ending in _UNREAD_LAYERS and name not in layers:
            unread.append(name)
    if unread:
        warn(f"{path.name}: left out {some(unread)}, and read only {some(layers)}.")


def _decoded(path: Path, content: bytes) -> str:
    """XML may declare an encoding. An editor that saves it as UTF-8 leaves that as it was."""
    declared = re.match(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", content, re.IGNORECASE)
    if declared:
        try:
            content.decode("utf-8")
        except UnicodeDecodeError:
            content = content.decode(declared[1].decode()).encode("utf-8")
    return decode(path, content)


def _parsed(path: Path, text: str, layers: list[str]) -> list[Feature] | str:
    if text.lstrip().startswith("{"):
        return geojson_features(path, text)
    if re.search(r"<(\w+:)?kml\b", text):
        return kml_features(path, text, layers)
    return text


def _keep_on_the_globe(path: Path, features: list[Feature]) -> None:
    for feature in features:
        for corners in feature.arrays():
            lon_deg, lat_deg, _ = corners.T
            beyond_deg = np.maximum(np.abs(lon_deg) - 360, np.abs(lat_deg) - 90)
            if not (beyond_deg <= ROUNDING_DEG).all():
                raise fault(
                    path,
                    None,
                    "a corner is off the globe. Map files give longitude first, in degrees; "
                    "they may be swapped, or projected. Export them in WGS 84.",
                )
            lat_deg.clip(-90, 90, out=lat_deg)
