"""Service areas as GeoJSON, drawn as the maps draw them."""

import json
from pathlib import Path

import numpy as np
import shapely
import xarray as xr
from shapely.affinity import translate
from shapely.geometry import mapping

from svsim.arrays import Array
from svsim.figures.scales import AVAILABILITY, percent_or_blank
from svsim.figures.surface import Polygons, Surface, lattice_step_deg, where_positive
from svsim.geometry.regions import WORLD
from svsim.results.reading import coverage_of, main_services, services_of
from svsim.results.resolution import Resolution

_LEVELS = {95: 0.95, 99: 0.99, 99.9: 0.999}
_POINTS_ACROSS = 200


def write_boundaries(result: xr.Dataset, path: Path) -> None:
    """One feature for each main service and level."""
    lat_deg = result["lat"].values
    lon_deg = result["lon"].values
    fine_lat_deg, fine_lon_deg = _finer_axes_deg(lat_deg, lon_deg)
    places_deg = np.meshgrid(fine_lat_deg, fine_lon_deg, indexing="ij")
    surface = Surface(lat_deg, lon_deg, *places_deg)
    resolution = Resolution.of(result)
    features = []
    for name in main_services(result):
        service = services_of(result)[name]
        shares = result["availability"].sel(service=name).values
        position, margin = surface.sample(AVAILABILITY.positions(percent_or_blank(shares)))
        for percent, level in _LEVELS.items():
            excess = np.minimum(position - AVAILABILITY.classes(percent), margin + 1e-6)
            area = _cut_at_180(where_positive(fine_lon_deg, fine_lat_deg, excess))
            about = {
                "service": name,
                "availability": level,
                "hal_m": service.hal_m,
                "val_m": service.val_m if np.isfinite(service.val_m) else None,
                "coverage": coverage_of(result, shares, level),
                "epochs": resolution.epochs,
                "resolved": resolution.resolves(level),
                "caveat": resolution.caveat(level),
            }
            features.append({"type": "Feature", "properties": about, "geometry": mapping(area)})
    collection = {"type": "FeatureCollection", "features": features}
    path.write_text(json.dumps(collection) + "\n", encoding="utf-8")


def _finer_axes_deg(lat_deg: Array, lon_deg: Array) -> tuple[Array, Array]:
    """They reach to the edges of the outermost cells, and pass through every point."""
    half_deg = lattice_step_deg(lat_deg, lon_deg) / 2
    longest = max(len(lat_deg), len(lon_deg))
    parts = 2 * int(np.clip(_POINTS_ACROSS // longest, 1, 4))

    def finer_deg(axis_deg: Array) -> Array:
        count = parts * len(axis_deg) + 1
        return np.linspace(axis_deg[0] - half_deg, axis_deg[-1] + half_deg, count)

    return finer_deg(lat_deg), finer_deg(lon_deg)


def _cut_at_180(polygons: Polygons) -> shapely.MultiPolygon:
    """As RFC 7946 asks."""
    areas = [shapely.Polygon(outline, holes) for outline, *holes in polygons]
    pieces = []
    for area in shapely.make_valid(areas):
        pieces += [translate(area, shift_deg) & WORLD for shift_deg in (-360, 0, 360)]
    whole = shapely.union_all(pieces, grid_size=1e-4)
    parts = [part for part in shapely.get_parts(whole) if part.area > 0]
    return shapely.orient_polygons(shapely.MultiPolygon(parts))
