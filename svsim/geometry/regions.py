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
"""West, east, south and north in degrees. East is above 180 if the box crosses that meridian."""

WORLD = shapely.box(-180, -90, 180, 90)

_LON, _LAT = range(2)


@dataclass(frozen=True)
class UserGrid:
    """Users on the ellipsoid, each standing for the cell around it."""

    lat_deg: Array
    lon_deg: Array
    step_deg: float

    @classmethod
    def within(cls, bounds: Bounds, step_deg: float) -> "UserGrid":
        """From the south-west corner, with both ends included."""
        west, _, south, _ = bounds
        rows, columns = grid_shape(bounds, step_deg)
        lat_deg = south + step_deg * np.arange(rows, dtype=float)
        lon_deg = west + step_deg * np.arange(columns, dtype=float)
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
        sines = np.sin(np.radians(lat_deg))
        whole_sr = np.outer(np.diff(sines), np.diff(np.radians(lon_deg)))
        if region is None:
            return whole_sr
        edges = _edges_deg(region)
        # The grid may reach beyond ±180°, so the region is laid out once more on each side.
        repeated = np.concatenate([np.add(edges, [turn_deg, 0]) for turn_deg in (-360, 0, 360)])
        areas_sr = _areas_in_cells_sr(repeated, lat_deg, lon_deg)
        return np.where(areas_sr > 1e-7 * whole_sr, areas_sr, 0)


def grid_shape(bounds: Bounds, step_deg: float) -> tuple[int, int]:
    west, east, south, north = bounds
    rows = int((north - south) / step_deg + 1e-9) + 1
    columns = int((east - west) / step_deg + 1e-9) + 1
    return rows, columns


def area_sr(region: Region) -> float:
    """The region's solid angle."""
    lat_deg = np.array([-90.0, 90])
    lon_deg = np.array([-180.0, 180])
    return _areas_in_cells_sr(_edges_deg(region), lat_deg, lon_deg).item()


def enclosing_bounds(regions: list[Region], step_deg: float) -> Bounds:
    """The narrowest box on multiples of the step that holds the regions."""
    boxes = shapely.bounds(shapely.get_parts(regions))
    wests, souths, easts, norths = boxes[np.argsort(boxes[:, 0])].T
    reach = np.maximum.accumulate(easts)
    west = wests[0]
    east = reach[-1]
    gaps = wests[1:] - reach[:-1]
    gap_across_180 = west + 360 - east
    if len(gaps) and gaps.max() > gap_across_180:
        widest = gaps.argmax()
        west = wests[widest + 1]
        east = reach[widest] + 360

    west, south = np.floor(np.array([west, souths.min()]) / step_deg + 1e-9) * step_deg
    east, north = np.ceil(np.array([east, norths.max()]) / step_deg - 1e-9) * step_deg
    east = min(east, west + 360)
    south = max(south, -90)
    north = min(north, 90)
    return float(west), float(east), float(south), float(north)


def region_inside(lat_deg: Array, lon_deg: Array) -> Region:
    """The region inside an outline, which may cross 180° or go round a pole.

    Edges are straight in latitude and longitude and go the short way round, except that an edge
    from −180° to 180° along a parallel spans the whole turn.
    """
    lat_deg = np.append(lat_deg, lat_deg[0])
    lon_deg = np.append(lon_deg, lon_deg[0])
    steps_deg = np.diff(lon_deg)
    lengths_deg = np.abs(steps_deg)
    if len(steps_deg) > 2 and lengths_deg.max() < 180 and np.abs(lon_deg).max() <= 180:
        plain = shapely.polygons(np.column_stack([lon_deg, lat_deg]))
        if plain.is_valid:
            return plain

    every_turn = np.rint(steps_deg / 360)
    crosses_180 = (lengths_deg > 180) & (lengths_deg != 360)
    for turns in (np.where(crosses_180, every_turn, 0), every_turn):
        unwrapped_deg = lon_deg - 360 * np.append(0, np.cumsum(turns))
        polygon = _closed_at_pole(lat_deg, unwrapped_deg)
        repaired = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
        # Digitised coasts have tiny loops; corners in the wrong order change the area outright.
        if polygon.area > 0 and abs(repaired.area - polygon.area) < 0.01 * polygon.area:
            return _wrapped(repaired)
    raise InputError(
        "the outline crosses itself or encloses nothing. "
        "List three or more corners in order round it.",
    )


def nested(insides: list[Region]) -> tuple[list[Region], bool]:
    """The parts of a polygon, from the insides of its rings, and whether any rings cross.

    Files do not keep to their formats' rules for the order and direction of rings. So a ring in
    an outline is a hole, and a ring in a hole is an outline again.
    """
    if len(insides) < 2:
        return insides, False
    each_once = dict.fromkeys(shapely.normalize(shapely.remove_repeated_points(insides)))
    largest_first = sorted(each_once, key=shapely.area, reverse=True)
    tree = shapely.STRtree(largest_first)
    parents: dict[int, int] = {}
    rings_cross = False
    # Smaller rings come later, so each ring ends with the smallest that holds it.
    for outer, around in enumerate(largest_first):
        shapely.prepare(around)
        for inner in tree.query(around, predicate="intersects").tolist():
            inside = largest_first[inner]
            if inside.area > (1 - 1e-9) * around.area:  # Only a smaller ring can be its hole.
                continue
            share = 1.0 if around.covers(inside) else (around & inside).area / inside.area
            rings_cross |= 0.01 < share < 0.99
            if share > 0.5:
                parents[inner] = outer
        shapely.destroy_prepared(around)  # Threads could not share it.

    outlines: dict[int, Region] = {}
    for ring, inside in enumerate(largest_first):
        if parents.get(ring) in outlines:
            outlines[parents[ring]] -= inside
        else:
            outlines[ring] = inside
    return list(outlines.values()), rings_cross


def _closed_at_pole(lat_deg: Array, lon_deg: Array) -> Region:
    """The outline's polygon. If it ends a turn from where it began, it holds the nearer pole."""
    corners = np.column_stack([lon_deg, lat_deg])
    turn_deg = lon_deg[-1] - lon_deg[0]
    if abs(turn_deg) > 180:
        pole_deg = _nearer_pole_deg(lat_deg, lon_deg)
        # From any other corner, the way to the pole might cross the outline.
        nearest = np.abs(lat_deg - pole_deg).argmin()
        next_turn = np.add(corners[1 : nearest + 1], [turn_deg, 0])
        start_deg = lon_deg[nearest]
        along_pole = [(start_deg + turn_deg, pole_deg), (start_deg, pole_deg)]
        corners = np.concatenate([corners[nearest:], next_turn, along_pole])
    return shapely.Polygon(corners) if len(corners) > 3 else shapely.Polygon()


def _nearer_pole_deg(lat_deg: Array, lon_deg: Array) -> float:
    """The one that the outline touches, or else that on the side of its mean latitude."""
    touched_deg = np.unique(lat_deg[np.abs(lat_deg) == 90])
    if len(touched_deg) == 1:
        return touched_deg.item()
    mean_lat_deg = np.trapezoid(lat_deg, lon_deg) / (lon_deg[-1] - lon_deg[0])
    return 90.0 if mean_lat_deg > 1e-9 else -90.0


def _wrapped(polygon: Region) -> Region:
    """The polygon, cut at ±180° and moved in between."""
    pieces = [translate(polygon, 360 * turn) & WORLD for turn in range(-2, 3)]
    return shapely.union_all([part for part in shapely.get_parts(pieces) if part.area > 0])


def _edges_deg(region: Region) -> Array:
    """(edge, start/end, lon/lat), clockwise round the region and the other way round its holes."""
    polygons = shapely.get_parts(shapely.orient_polygons(region, exterior_cw=True))
    corners, ring = shapely.get_coordinates(shapely.get_rings(polygons), return_index=True)
    pairs = np.stack([corners[:-1], corners[1:]], axis=1)
    return pairs[ring[:-1] == ring[1:]]


def _areas_in_cells_sr(edges: Array, lat_deg: Array, lon_deg: Array) -> Array:
    """By Green's theorem: a piece of an edge adds or takes away all south of it in its column."""
    pieces = _split_at(_split_at(edges, _LON, lon_deg), _LAT, lat_deg)
    middle_lon_deg, middle_lat_deg = pieces.mean(axis=1).T
    width_rad, rise_rad = np.radians(pieces[:, 1] - pieces[:, 0]).T
    row = np.searchsorted(lat_deg, middle_lat_deg) - 1
    column = np.searchsorted(lon_deg, middle_lon_deg) - 1
    columns = len(lon_deg) - 1
    kept = (row >= 0) & (column >= 0) & (column < columns)
    cell = (row[kept], column[kept])

    sines = np.sin(np.radians(lat_deg))
    mean_sine = np.sin(np.radians(middle_lat_deg)) * np.sinc(rise_rad / (2 * np.pi))
    under_piece_sr = width_rad * (mean_sine - sines[row])
    # The last row takes the pieces that lie north of the grid.
    under_pieces_sr, widths_rad = np.zeros((2, len(lat_deg), columns))
    np.add.at(under_pieces_sr, cell, under_piece_sr[kept])
    np.add.at(widths_rad, cell, width_rad[kept])
    width_further_north_rad = np.cumsum(widths_rad[:0:-1], axis=0)[::-1]
    return under_pieces_sr[:-1] + width_further_north_rad * np.diff(sines)[:, None]


def _split_at(edges: Array, axis: int, lines: Array) -> Array:
    """The edges, cut wherever they cross one of the lines."""
    low, high = np.sort(edges[:, :, axis], axis=1).T
    first_line = np.searchsorted(lines, low, "right")
    cuts = np.maximum(np.searchsorted(lines, high) - first_line, 0)

    # From here on, arrays have an entry for each piece.
    edge = np.repeat(np.arange(len(edges)), cuts + 1)
    number_in_edge = np.arange(len(edge)) - np.searchsorted(edge, edge)
    strip = first_line[edge] + number_in_edge
    borders = np.concatenate([[-np.inf], lines, [np.inf]])
    ends = borders[strip[:, None] + [0, 1]]
    ends = ends.clip(low[edge, None], high[edge, None])

    start = edges[edge, 0]
    along = edges[edge, 1] - start
    extent = along[:, axis, None]
    shares = np.tile([0.0, 1.0], (len(edge), 1))
    np.divide(ends - start[:, axis, None], extent, out=shares, where=extent != 0)
    shares.sort(axis=1)
    return start[:, None] + shares[..., None] * along[:, None]
