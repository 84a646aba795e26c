"""Service areas as GeoJSON, drawn as the maps draw them."""

import json
from pathlib import Path

import numpy as np
import shapely
import xarray as xr
from shapely.affinity import translate
from shapely.geometry import mapping

from svsim.figures.style import AVAILABILITY
from svsim.figures.surface import Surface, lattice_step_deg, where_positive
from svsim.geometry.regions import WORLD
from svsim.results.reading import coverage_of, main_services, services_of

_LEVELS = {95: 0.95, 99: 0.99, 99.9: 0.999}
_POINTS_ACROSS = 200


def write_boundaries(result: xr.Dataset, path: Path) -> None:
    """One feature for each main service and level. As RFC 7946 asks, areas are cut at 180°."""
    lat_deg, lon_deg = result["lat"].values, result["lon"].values
    half_deg = lattice_step_deg(lat_deg, lon_deg) / 2
    parts = 2 * int(np.clip(_POINTS_ACROSS // max(len(lat_deg), len(lon_deg)), 1, 4))
    y, x = (
        np.linspace(own[0] - half_deg, own[-1] + half_deg, parts * len(own) + 1)
        for own in (lat_deg, lon_deg)
    )
    surface, features = Surface(lat_deg, lon_deg, *np.meshgrid(y, x, indexing="ij")), []
    for name in main_services(result):
        shares, service = result["availability"].sel(service=name).values, services_of(result)[name]
        position, margin = surface.sample(
            AVAILABILITY.positions(np.where(shares > 0, 100 * shares, np.nan))
        )
        for percent, level in _LEVELS.items():
            found = where_positive(
                x, y, np.minimum(position - AVAILABILITY.classes(percent), margin + 1e-6)
            )
            areas = shapely.make_valid(
                [shapely.Polygon(outline, holes) for outline, *holes in found]
            )
            pieces = [translate(area, 360 * turn) & WORLD for area in areas for turn in (-1, 0, 1)]
            whole = shapely.get_parts(shapely.union_all(pieces, grid_size=1e-4))
            about = {"service": name, "availability": level, "hal_m": service.hal_m}
            about["val_m"] = service.val_m if np.isfinite(service.val_m) else None
            about["coverage"] = coverage_of(result, shares, level)
            geometry = shapely.orient_polygons(
                shapely.MultiPolygon([own for own in whole if own.area > 0])
            )
            features.append({"type": "Feature", "properties": about, "geometry": mapping(geometry)})
    path.write_text(
        json.dumps({"type": "FeatureCollection", "features": features}) + "\n", encoding="utf-8"
    )
