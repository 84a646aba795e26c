"""Regions, the user grids that span them, and the area that each grid point stands for.

A region is a shapely polygon in degrees of longitude and latitude, between −180° and 180°.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate

from svsim.errors import InputError
from svsim.geometry.sites import Sites

Region = shapely.Geometry
Bounds = tuple[float, float, float, float]
"""West, east, south and north in degrees. East is above 180 where the box crosses that meridian."""

WORLD = shapely.box(-180, -90, 180, 90)


@dataclass(frozen=True)
class UserGrid:
    """Users on the ellipsoid, each standing for the cell around it."""

    lat_deg: NDArray[np.float64]
    lon_deg: NDArray[np.float64]
    step_deg: float

    @classmethod
    def within(cls, bounds: Bounds, step_deg: float) -> "UserGrid":
        """From the south-west corner, with both ends included."""
        rows, columns = grid_shape(bounds, step_deg)
        lat_deg = np.round(bounds[2] + step_deg * np.arange(rows), 9)
        return cls(lat_deg, np.round(bounds[0] + step_deg * np.arange(columns), 9), step_deg)

    def sites(self) -> Sites:
        lat_deg, lon_deg = np.meshgrid(self.lat_deg, self.lon_deg, indexing="ij")
        return Sites(lat_deg.ravel(), lon_deg.ravel(), np.zeros(lat_deg.size))

    def cell_edges_deg(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Latitudes and longitudes of the cells' edges. No place lies in two cells."""
        half = self.step_deg / 2
        lat_deg = np.clip(np.append(self.lat_deg - half, self.lat_deg[-1] + half), -90, 90)
        lon_deg = np.append(self.lon_deg - half, self.lon_deg[-1] + half)
        overlap = max(0.0, lon_deg[-1] - lon_deg[0] - 360) / 2
        return lat_deg, np.clip(lon_deg, lon_deg[0] + overlap, lon_deg[-1] - overlap)

    def cell_areas_sr(self, region: Region | None = None) -> NDArray[np.float64]:
        """The solid angle of each cell (lat, lon), or of its part inside a region."""
        lat_deg, lon_deg = self.cell_edges_deg()
        x, y = np.radians(lon_deg), np.sin(np.radians(lat_deg))
        whole = np.outer(np.diff(y), np.diff(x))
        if region is None:
            return whole
        areas = np.zeros_like(whole)
        for turn in (-360, 0, 360):
            shape = _equal_area(translate(region, turn))
            for row in range(len(self.lat_deg)):
                # Cutting a strip first leaves each cell only a few edges to look at.
                strip = shapely.intersection(shape, shapely.box(x[0], y[row], x[-1], y[row + 1]))
                if not strip.is_empty:
                    cells = shapely.box(x[:-1], y[row], x[1:], y[row + 1])
                    shapely.prepare(strip)
                    inside = shapely.contains(strip, cells)
                    cut = shapely.intersects(strip, cells) & ~inside
                    areas[row, inside] += whole[row, inside]
                    areas[row, cut] += shapely.area(shapely.intersection(strip, cells[cut]))
        return areas


def grid_shape(bounds: Bounds, step_deg: float) -> tuple[int, int]:
    west, east, south, north = bounds
    return int((north - south) / step_deg + 1e-9) + 1, int((east - west) / step_deg + 1e-9) + 1


def area_sr(region: Region) -> float:
    """The region's solid angle."""
    return float(_equal_area(region).area)


def enclosing_bounds(region: Region, step_deg: float) -> Bounds:
    """The narrowest box on multiples of the step that holds the region."""
    boxes = shapely.bounds(shapely.get_parts(region))
    boxes = boxes[np.argsort(boxes[:, 0])]
    reach = np.maximum.accumulate(boxes[:, 2])
    gaps = boxes[1:, 0] - reach[:-1]
    west, east = boxes[0, 0], reach[-1]
    if len(gaps) and gaps.max() > west + 360 - east:
        west, east = boxes[gaps.argmax() + 1, 0], reach[gaps.argmax()] + 360
    west, south = np.floor(np.array([west, boxes[:, 1].min()]) / step_deg + 1e-9) * step_deg
    east, north = np.ceil(np.array([east, boxes[:, 3].max()]) / step_deg - 1e-9) * step_deg
    return float(west), float(min(east, west + 360)), float(max(south, -90)), float(min(north, 90))


def region_inside(lat_deg: NDArray[np.float64], lon_deg: NDArray[np.float64]) -> Region:
    """The region inside an outline, which may cross 180° or go round a pole.

    Edges are straight in latitude and longitude and go the short way round, except that an edge
    from −180° to 180° along a parallel spans the whole turn.
    """
    lat_deg, lon_deg = np.append(lat_deg, lat_deg[0]), np.append(lon_deg, lon_deg[0])
    steps = np.diff(lon_deg)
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


def _equal_area(region: Region) -> Region:
    """The region in (longitude, sin latitude), where plane areas are solid angles."""
    projected = shapely.transform(
        shapely.segmentize(region, 0.5),
        lambda xy: np.column_stack([np.radians(xy[:, 0]), np.sin(np.radians(xy[:, 1]))]),
    )
    return shapely.make_valid(projected, method="structure", keep_collapsed=False)
