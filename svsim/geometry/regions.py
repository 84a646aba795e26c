"""Regions, the user grids that span them, and the area that each grid point stands for.

A region is a shapely polygon in degrees of longitude and latitude, between −180° and 180°.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import shapely
from shapely.affinity import translate

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.sites import Sites

Region: TypeAlias = shapely.Geometry
Bounds = tuple[float, float, float, float]
"""West, east, south and north in degrees. East is above 180 where the box crosses that meridian."""

WORLD = shapely.box(-180, -90, 180, 90)


@dataclass(frozen=True)
class UserGrid:
    """Users on the ellipsoid, each standing for the cell around it."""

    lat_deg: Array
    lon_deg: Array
    step_deg: float

    @classmethod
    def within(cls, bounds: Bounds, step_deg: float) -> "UserGrid":
        """From the south-west corner, with both ends included."""
        rows, columns = grid_shape(bounds, step_deg)
        lat_deg, lon_deg = (
            bounds[2] + step_deg * np.arange(rows, dtype=float),
            bounds[0] + step_deg * np.arange(columns, dtype=float),
        )
        return cls(lat_deg.round(9), lon_deg.round(9), step_deg)

    def sites(self) -> Sites:
        lat_deg, lon_deg = np.meshgrid(self.lat_deg, self.lon_deg, indexing="ij")
        return Sites(lat_deg.ravel(), lon_deg.ravel(), np.zeros(lat_deg.size))

    def cell_edges_deg(self) -> tuple[Array, Array]:
        """Latitudes and longitudes of the cells' edges. No place lies in two cells."""
        half = self.step_deg / 2
        lat_deg = np.clip(np.append(self.lat_deg - half, self.lat_deg[-1] + half), -90, 90)
        lon_deg = np.append(self.lon_deg - half, self.lon_deg[-1] + half)
        overlap = max(0.0, lon_deg[-1] - lon_deg[0] - 360) / 2
        return lat_deg, np.clip(lon_deg, lon_deg[0] + overlap, lon_deg[-1] - overlap)

    def cell_areas_sr(self, region: Region | None = None) -> Array:
        """The solid angle of each cell (lat, lon), or of its part inside a region."""
        lat_deg, lon_deg = self.cell_edges_deg()
        whole_sr = np.outer(np.diff(np.sin(np.radians(lat_deg))), np.diff(np.radians(lon_deg)))
        if region is None:
            return whole_sr
        edges = _edges_deg(region)
        areas_sr = _areas_in_cells_sr(
            np.concatenate([np.add(edges, [turn, 0]) for turn in (-360, 0, 360)]), lat_deg, lon_deg
        )
        return np.where(areas_sr > 1e-7 * whole_sr, areas_sr, 0)


def grid_shape(bounds: Bounds, step_deg: float) -> tuple[int, int]:
    west, east, south, north = bounds
    return int((north - south) / step_deg + 1e-9) + 1, int((east - west) / step_deg + 1e-9) + 1


def area_sr(region: Region) -> float:
    """The region's solid angle."""
    return float(
        _areas_in_cells_sr(_edges_deg(region), np.array([-90.0, 90]), np.array([-180.0, 180]))[0, 0]
    )


def enclosing_bounds(regions: list[Region], step_deg: float) -> Bounds:
    """The narrowest box on multiples of the step that holds the regions."""
    boxes = shapely.bounds(shapely.get_parts(regions))
    boxes = boxes[np.argsort(boxes[:, 0])]
    reach = np.maximum.accumulate(boxes[:, 2])
    gaps = boxes[1:, 0] - reach[:-1]
    west, east = boxes[0, 0], reach[-1]
    if len(gaps) and gaps.max() > west + 360 - east:
        west, east = boxes[gaps.argmax() + 1, 0], reach[gaps.argmax()] + 360
    west, south = np.floor(np.array([west, boxes[:, 1].min()]) / step_deg + 1e-9) * step_deg
    east, north = np.ceil(np.array([east, boxes[:, 3].max()]) / step_deg - 1e-9) * step_deg
    return float(west), float(min(east, west + 360)), float(max(south, -90)), float(min(north, 90))


def region_inside(lat_deg: Array, lon_deg: Array) -> Region:
    """The region inside an outline, which may cross 180° or go round a pole.

    Edges are straight in latitude and longitude and go the short way round, except that an edge
    from −180° to 180° along a parallel spans the whole turn.
    """
    lat_deg, lon_deg = np.append(lat_deg, lat_deg[0]), np.append(lon_deg, lon_deg[0])
    steps = np.diff(lon_deg)
    if len(steps) > 2 and np.abs(steps).max() < 180 and np.abs(lon_deg).max() <= 180:
        plain = shapely.polygons(np.column_stack([lon_deg, lat_deg]))
        if plain.is_valid:
            return plain
    turns = np.where((np.abs(steps) > 180) & (np.abs(steps) != 360), np.rint(steps / 360), 0)
    for candidate in (turns, np.rint(steps / 360)):
        unwrapped = lon_deg - 360 * np.append(0, np.cumsum(candidate))
        corners = list(zip(unwrapped, lat_deg, strict=True))
        if abs(unwrapped[-1] - unwrapped[0]) > 180:
            pole_deg = 90.0 if lat_deg.mean() > 0 else -90.0
            corners += [(unwrapped[-1], pole_deg), (unwrapped[0], pole_deg)]
        polygon = shapely.Polygon(corners) if len(corners) > 3 else shapely.Polygon()
        repaired = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
        # Digitised coasts have tiny loops; corners given in the wrong order change the area outright.
        if polygon.area > 0 and abs(repaired.area - polygon.area) < 0.01 * polygon.area:
            pieces = [translate(repaired, 360 * turn) & WORLD for turn in range(-2, 3)]
            return shapely.union_all([part for part in shapely.get_parts(pieces) if part.area > 0])
    raise InputError(
        "the outline crosses itself or encloses nothing. List three or more corners in order round it."
    )


def _edges_deg(region: Region) -> Array:
    """(edge, start/end, lon/lat), clockwise round the region and the other way round its holes."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(region, exterior_cw=True)))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    return np.stack([corners[:-1], corners[1:]], axis=1)[ring[:-1] == ring[1:]]


def _areas_in_cells_sr(edges: Array, lat_deg: Array, lon_deg: Array) -> Array:
    """By Green's theorem: each piece of an edge adds what lies south of it in its column, or takes it away."""
    pieces = _split_at(_split_at(edges, 0, lon_deg), 1, lat_deg)
    (middle_lon, middle_lat), (width, rise) = (
        pieces.mean(axis=1).T,
        np.radians(pieces[:, 1] - pieces[:, 0]).T,
    )
    row, column = np.searchsorted(lat_deg, middle_lat) - 1, np.searchsorted(lon_deg, middle_lon) - 1
    sines, kept = (
        np.sin(np.radians(lat_deg)),
        (row >= 0) & (column >= 0) & (column < len(lon_deg) - 1),
    )
    above_floor = np.sin(np.radians(middle_lat)) * np.sinc(rise / (2 * np.pi)) - sines[row]
    own_sr, widths = np.zeros((2, len(lat_deg), len(lon_deg) - 1))
    np.add.at(own_sr, (row[kept], column[kept]), (width * above_floor)[kept])
    np.add.at(widths, (row[kept], column[kept]), width[kept])
    return own_sr[:-1] + np.cumsum(widths[:0:-1], axis=0)[::-1] * np.diff(sines)[:, None]


def _split_at(edges: Array, axis: int, lines: Array) -> Array:
    """The edges, cut wherever they cross one of the lines."""
    low, high = np.sort(edges[:, :, axis], axis=1).T
    first = np.searchsorted(lines, low, "right")
    cuts = np.maximum(np.searchsorted(lines, high) - first, 0)
    edge = np.repeat(np.arange(len(edges)), cuts + 1)
    line = first[edge] + np.arange(len(edge)) - np.searchsorted(edge, edge)
    ends = np.concatenate([[-np.inf], lines, [np.inf]])[line[:, None] + [0, 1]].clip(
        low[edge, None], high[edge, None]
    )
    start, along = edges[edge, 0], edges[edge, 1] - edges[edge, 0]
    shares = np.divide(
        ends - start[:, axis, None],
        along[:, axis, None],
        out=np.tile([0.0, 1.0], (len(edge), 1)),
        where=along[:, axis, None] != 0,
    )
    return start[:, None] + np.sort(shares, axis=1)[..., None] * along[:, None]
