"""A projection that suits some points, with outlines. Nothing is downloaded."""

from functools import cache, cached_property
from typing import Any, NamedTuple

import cartopy.crs as ccrs
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy import ndimage

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.figures import graticule
from svsim.figures.style import INK
from svsim.geometry.frames import lat_lon_deg, unit_vector
from svsim.io.builtin import DATA

NOT_COMPUTED: dict[str, Any] = {
    "facecolor": "white",
    "edgecolor": "#b8b8b8",
    "hatch": "////",
    "linewidth": 0.4,
}
_LINE_STYLES: dict[str, dict[str, Any]] = {
    "graticule": {"linewidth": 0.3, "alpha": 0.25},
    "states": {"linewidth": 0.25, "alpha": 0.45},
    "borders": {"linewidth": 0.4, "alpha": 0.8},
    "coasts": {"linewidth": 0.5, "alpha": 1.0},
}
_WIDEST_REGIONAL_DEG = 80
_COARSE_WIDTH_PX = 150
# Shares of the projection's whole width.
_LEAST_HALF_WIDTH = 0.012
_LONGEST_SEGMENT = 0.14


class Extent(NamedTuple):
    """The frame of a map, in the projection's units."""

    left: float
    right: float
    bottom: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    def steps(self, columns: int, rows: int) -> tuple[Array, Array]:
        """Evenly spaced x and y, from edge to edge."""
        x = np.linspace(self.left, self.right, columns)
        y = np.linspace(self.bottom, self.top, rows)
        return x, y


class Basemap:
    """Equal-area: azimuthal about the points' middle, or Equal Earth if they span the globe.

    Everything is projected once and drawn on plain axes, which is many times faster than
    cartopy's own.
    """

    def __init__(
        self, lat_deg: ArrayLike, lon_deg: ArrayLike, margin: float, projection: Any = None
    ) -> None:
        up = unit_vector(lat_deg, lon_deg).reshape(-1, 3)
        middle = _middle(up)
        self._draws_frame = projection is None
        self.is_global = projection is None and _is_wide(up, middle)
        if self.is_global:
            self._crs = _global_projection(middle)
            self.extent = Extent(*self._crs.x_limits, *self._crs.y_limits)
        else:
            self._crs = projection or _regional_projection(middle)
            self.extent = self._extent_round(up, margin)
        self.aspect = self.extent.height / self.extent.width
        self._pixels_deg: dict[int, tuple[Array, Array]] = {}

    def project(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> tuple[Array, Array]:
        points = self._crs.transform_points(
            self._crs.as_geodetic(),
            np.ravel(lon_deg).astype(float),
            np.ravel(lat_deg).astype(float),
        )
        return points[:, 0], points[:, 1]

    def pixels_deg(self, width_px: int) -> tuple[Array, Array]:
        """The latitude and longitude of each pixel of an image of the map; NaN off the globe."""
        if width_px not in self._pixels_deg:
            # Inverting a projection is slow. Except at the globe's edge, directions vary smoothly.
            if width_px > _COARSE_WIDTH_PX and np.isfinite(self._coarse_up).all():
                self._pixels_deg[width_px] = self._interpolated_deg(width_px)
            else:
                self._pixels_deg[width_px] = self._inverted_deg(width_px)
        return self._pixels_deg[width_px]

    @cached_property
    def lines(self) -> dict[str, tuple[Array, Array]]:
        """The x and y of the graticule and of each kind of outline, with NaN between lines."""
        points_deg = {"graticule": graticule.lines_deg(self._spacing_deg), **_outlines()}
        if self.is_global:
            del points_deg["states"]
        return {name: self.projected_lines(points) for name, points in points_deg.items()}

    def draw(self, axes: Axes, hatched: bool) -> None:
        for name, (x, y) in self.lines.items():
            axes.plot(x, y, color=INK, zorder=2, **_LINE_STYLES[name])
        left, right, bottom, top = self.extent
        if hatched:
            corners = ([left, right, right, left], [bottom, bottom, top, top])
            frame = self._crs.boundary.xy if self.is_global else corners
            axes.fill(*frame, zorder=-0.5, **NOT_COMPUTED)
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        if self._draws_frame:
            self._draw_frame(axes)

    @property
    def _whole_width(self) -> float:
        return np.ptp(self._crs.x_limits)

    def _extent_round(self, up: Array, margin: float) -> Extent:
        """Never very small, very tall or very flat."""
        points = np.array(self.project(*lat_lon_deg(up)))
        points = points[:, np.isfinite(points[0])]
        if not points.size:
            raise InputError(
                "The axes' projection does not show the result's area. Centre it there."
            )
        x, y = (points.max(axis=1) + points.min(axis=1)) / 2
        reach_x, reach_y = np.ptp(points, axis=1) * (0.5 + margin)
        least = _LEAST_HALF_WIDTH * self._whole_width
        half_width = max(reach_x, 0.8 * reach_y, least)
        half_height = max(reach_y, reach_x / 2, least)
        return Extent(x - half_width, x + half_width, y - half_height, y + half_height)

    @cached_property
    def _coarse_up(self) -> Array:
        """Unit vectors over (xyz, row, column)."""
        up = unit_vector(*self._inverted_deg(_COARSE_WIDTH_PX))
        return np.ascontiguousarray(np.moveaxis(up, -1, 0))

    def _interpolated_deg(self, width_px: int) -> tuple[Array, Array]:
        rows = _stretching(self._coarse_up.shape[1], round(width_px * self.aspect))
        columns = _stretching(_COARSE_WIDTH_PX, width_px)
        up = rows @ self._coarse_up @ columns.T
        return lat_lon_deg(np.moveaxis(up, 0, -1))

    def _inverted_deg(self, width_px: int) -> tuple[Array, Array]:
        height_px = round(width_px * self.aspect)
        x, y = np.meshgrid(*self.extent.steps(width_px, height_px))
        points = self._crs.as_geodetic().transform_points(self._crs, x, y)
        on_globe = np.isfinite(points[..., 0])
        if self.is_global:
            on_globe &= np.abs(x) <= self._half_width_at(y)
        lon_deg = np.where(on_globe, points[..., 0], np.nan)
        lat_deg = np.where(on_globe, points[..., 1], np.nan)
        return lat_deg, lon_deg

    def _half_width_at(self, y: Array) -> Array:
        """Of the whole globe."""
        edge_x, edge_y = np.abs(self._crs.boundary.xy)
        order = np.lexsort((-edge_x, edge_y))
        return np.interp(np.abs(y), edge_y[order], edge_x[order])

    def _draw_frame(self, axes: Axes) -> None:
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set(visible=not self.is_global, linewidth=0.6, color=INK)
        if self.is_global:
            axes.plot(*self._crs.boundary.xy, color=INK, linewidth=0.6, clip_on=False)
            return
        left, right, bottom, top = self.extent
        lat_deg, lon_deg = self.pixels_deg(300)
        along_bottom_deg = np.unwrap(lon_deg[0], period=360)
        along_left_deg = lat_deg[:, 0]
        axes.tick_params(length=0, labelsize=6.5, labelcolor="#555555", pad=2)
        axes.set_xticks(*graticule.ticks(along_bottom_deg, left, right, self._spacing_deg, "WE"))
        axes.set_yticks(*graticule.ticks(along_left_deg, bottom, top, self._spacing_deg, "SN"))

    @cached_property
    def _spacing_deg(self) -> int:
        if self.is_global:
            return graticule.GLOBAL_SPACING_DEG
        rough_height_deg = self.extent.height / self._whole_width * 230
        return graticule.regional_spacing_deg(rough_height_deg)

    def projected_lines(self, points_deg: Array) -> tuple[Array, Array]:
        lon_deg, lat_deg = points_deg.T
        x, y = self.project(lat_deg, lon_deg)
        # A line that leaves one side of the map and comes back on the other is cut there.
        with np.errstate(invalid="ignore"):
            lengths = np.hypot(np.diff(x), np.diff(y))
            is_short = lengths < _LONGEST_SEGMENT * self._whole_width
        jumps = ~is_short & np.isfinite(x[:-1])
        x[1:][jumps] = np.nan
        # Beyond the frame a line needs one more point, and then a break.
        left, right, bottom, top = self.extent
        inside = (x > left) & (x < right) & (y > bottom) & (y < top)
        shown = ndimage.binary_dilation(inside)
        kept = ndimage.binary_dilation(shown)
        x[~shown] = np.nan
        return x[kept], y[kept]


def _middle(up: Array) -> Array:
    """The mean of some unit vectors, weighted as the cells of a lattice are by their area."""
    cos_lat = np.hypot(up[:, :1], up[:, 1:2])
    return (up * cos_lat.clip(1e-3)).mean(axis=0)


def _is_wide(up: Array, middle: Array) -> bool:
    limit = np.linalg.norm(middle) * np.cos(np.radians(_WIDEST_REGIONAL_DEG))
    return bool((up @ middle).min() <= limit)


def _global_projection(middle: Array) -> Any:
    _, lon_deg = lat_lon_deg(middle)
    lies_to_one_side = np.hypot(middle[0], middle[1]) > 0.05
    return ccrs.EqualEarth(round(float(lon_deg)) if lies_to_one_side else 0)


def _regional_projection(middle: Array) -> Any:
    lat_deg, lon_deg = map(float, lat_lon_deg(middle))
    is_polar = abs(lat_deg) > 85
    return ccrs.LambertAzimuthalEqualArea(0 if is_polar else lon_deg, lat_deg)


def _stretching(given: int, wanted: int) -> Array:
    """The matrix that interpolates linearly from one count of even steps to another."""
    places = np.linspace(0, given - 1, wanted)
    distances = np.abs(places[:, None] - np.arange(given))
    return (1 - distances).clip(0)


@cache
def _outlines() -> dict[str, Array]:
    """Natural Earth's, as (lon, lat) with a row of NaN between lines."""
    with np.load(DATA / "outlines.npz") as stored:
        return dict(stored)
