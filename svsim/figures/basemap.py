"""A projection that suits some points, with outlines. Nothing is downloaded."""

from functools import cache, cached_property
from typing import Any

import cartopy.crs as ccrs
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy import ndimage

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.figures.style import INK
from svsim.geometry.frames import lat_lon_deg, unit_vector
from svsim.io.builtin import DATA

NOT_COMPUTED: dict[str, Any] = {
    "facecolor": "white",
    "edgecolor": "#b8b8b8",
    "hatch": "////",
    "linewidth": 0.4,
}
_WIDEST_REGIONAL_DEG = 80
_INVERTED = 150
# Shares of the projection's whole width.
_LEAST_HALF_WIDTH, _LONGEST_SEGMENT = 0.012, 0.14
_LINE_STYLES = {"states": (0.25, 0.45), "borders": (0.4, 0.8), "coasts": (0.5, 1.0)}


class Basemap:
    """Equal-area: azimuthal about the points' middle, or Equal Earth if they span much of the globe.

    Everything is projected once and drawn on plain axes, which is many times faster than cartopy's own.
    """

    def __init__(
        self, lat_deg: ArrayLike, lon_deg: ArrayLike, margin: float, projection: Any = None
    ) -> None:
        up = unit_vector(lat_deg, lon_deg).reshape(-1, 3)
        middle = (up * np.hypot(up[:, :1], up[:, 1:2]).clip(1e-3)).mean(axis=0)
        middle_lat_deg, middle_lon_deg = (float(angle) for angle in lat_lon_deg(middle))
        is_wide = bool(
            (up @ middle).min() <= np.linalg.norm(middle) * np.cos(np.radians(_WIDEST_REGIONAL_DEG))
        )
        self.is_global, self._is_ours = is_wide and projection is None, projection is None
        self._pixels_deg: dict[int, tuple[Array, Array]] = {}
        if self.is_global:
            self._crs = ccrs.EqualEarth(
                round(middle_lon_deg) if np.hypot(*middle[:2]) > 0.05 else 0
            )
            self.extent = (*self._crs.x_limits, *self._crs.y_limits)
        else:
            self._crs = projection or ccrs.LambertAzimuthalEqualArea(
                0 if abs(middle_lat_deg) > 85 else middle_lon_deg, middle_lat_deg
            )
            points = np.array(self.project(*lat_lon_deg(up)))
            points, least = (
                points[:, np.isfinite(points[0])],
                _LEAST_HALF_WIDTH * np.ptp(self._crs.x_limits),
            )
            if not points.size:
                raise InputError(
                    "The axes' projection does not show the result's area. Centre it there."
                )
            centre, half = (
                (points.max(axis=1) + points.min(axis=1)) / 2,
                np.ptp(points, axis=1) * (0.5 + margin),
            )
            half = np.maximum(half, [max(0.8 * half[1], least), max(half[0] / 2, least)])
            self.extent = (
                centre[0] - half[0],
                centre[0] + half[0],
                centre[1] - half[1],
                centre[1] + half[1],
            )
        self.aspect = (self.extent[3] - self.extent[2]) / (self.extent[1] - self.extent[0])

    def project(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> tuple[Array, Array]:
        points = self._crs.transform_points(
            self._crs.as_geodetic(),
            np.ravel(lon_deg).astype(float),
            np.ravel(lat_deg).astype(float),
        )
        return points[:, 0], points[:, 1]

    def pixels_deg(self, width: int) -> tuple[Array, Array]:
        """The latitude and longitude of each pixel of an image that fills the map; NaN off the globe."""
        if width not in self._pixels_deg:
            # Inverting a projection is slow, and directions vary smoothly, except at the globe's edge.
            if width > _INVERTED and np.isfinite(up := self._coarse_up).all():
                rows, columns = (
                    _stretching(up.shape[1], round(width * self.aspect)),
                    _stretching(_INVERTED, width),
                )
                self._pixels_deg[width] = lat_lon_deg(np.moveaxis(rows @ up @ columns.T, 0, -1))
            else:
                self._pixels_deg[width] = self._inverse_deg(width)
        return self._pixels_deg[width]

    @cached_property
    def _coarse_up(self) -> Array:
        return np.ascontiguousarray(np.moveaxis(unit_vector(*self._inverse_deg(_INVERTED)), -1, 0))

    def _inverse_deg(self, width: int) -> tuple[Array, Array]:
        left, right, bottom, top = self.extent
        x, y = np.meshgrid(
            np.linspace(left, right, width), np.linspace(bottom, top, round(width * self.aspect))
        )
        points = self._crs.as_geodetic().transform_points(self._crs, x, y)
        on_globe = np.isfinite(points[..., 0])
        if self.is_global:
            edge_x, edge_y = np.abs(self._crs.boundary.xy)
            on_globe &= np.abs(x) <= np.interp(
                np.abs(y), np.sort(edge_y), edge_x[np.lexsort((-edge_x, edge_y))]
            )
        return np.where(on_globe, points[..., 1], np.nan), np.where(
            on_globe, points[..., 0], np.nan
        )

    def draw(self, axes: Axes, hatched: bool) -> None:
        for name, (x, y) in self.lines.items():
            width, opacity = _LINE_STYLES.get(name, (0.3, 0.25))
            axes.plot(x, y, color=INK, linewidth=width, alpha=opacity, zorder=2)
        if hatched:
            left, right, bottom, top = self.extent
            frame = (
                self._crs.boundary.xy
                if self.is_global
                else ([left, right, right, left], [bottom, bottom, top, top])
            )
            axes.fill(*frame, zorder=-0.5, **NOT_COMPUTED)
        axes.set(xlim=self.extent[:2], ylim=self.extent[2:], aspect="equal")
        if not self._is_ours:
            return
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set(visible=not self.is_global, linewidth=0.6, color=INK)
        if self.is_global:
            axes.plot(*self._crs.boundary.xy, color=INK, linewidth=0.6, clip_on=False)
            return
        lat_deg, lon_deg = self.pixels_deg(300)
        axes.tick_params(length=0, labelsize=6.5, labelcolor="#555555", pad=2)
        axes.set_xticks(*self._crossings(np.unwrap(lon_deg[0], period=360), self.extent[:2], "WE"))
        axes.set_yticks(*self._crossings(lat_deg[:, 0], self.extent[2:], "SN"))

    @cached_property
    def _spacing_deg(self) -> int:
        height_deg = (self.extent[3] - self.extent[2]) / np.ptp(self._crs.x_limits) * 230
        return (
            30
            if self.is_global
            else 20
            if height_deg > 75
            else 10
            if height_deg > 25
            else 5
            if height_deg > 10
            else 2
        )

    def _crossings(
        self, edge_deg: Array, limits: tuple[float, ...], letters: str
    ) -> tuple[list[float], list[str]]:
        """Where the graticule meets an edge of the map, and its labels there."""
        band, places = (
            np.floor(edge_deg / self._spacing_deg),
            np.linspace(limits[0], limits[1], len(edge_deg)),
        )
        ticks: list[float] = []
        labels = []
        for at in np.flatnonzero(np.abs(np.diff(band)) == 1):
            if not ticks or places[at] - ticks[-1] > (limits[1] - limits[0]) / 8:
                angle = (self._spacing_deg * max(band[at : at + 2]) + 180) % 360 - 180
                ticks.append(float(places[at]))
                labels.append(f"{abs(angle):.0f}°{letters[int(angle > 0)] if angle % 180 else ''}")
        return ticks, labels

    @cached_property
    def lines(self) -> dict[str, tuple[Array, Array]]:
        along = np.append(np.linspace(-1, 1, 361), np.nan)
        meridians = [
            np.column_stack([lon + 0 * along, 90 * along])
            for lon in range(-180, 180, self._spacing_deg)
        ]
        parallels = [
            np.column_stack([180 * along, lat + 0 * along])
            for lat in range(-89, 90)
            if lat % self._spacing_deg == 0
        ]
        lines, (left, right, bottom, top) = {}, self.extent
        for name, points in {
            "graticule": np.concatenate(meridians + parallels),
            **_outlines(),
        }.items():
            x, y = self.project(points[:, 1], points[:, 0])
            # A line that leaves one side of the map and comes back on the other is cut there.
            with np.errstate(invalid="ignore"):
                x[1:][
                    ~(
                        np.hypot(np.diff(x), np.diff(y))
                        < _LONGEST_SEGMENT * np.ptp(self._crs.x_limits)
                    )
                    & np.isfinite(x[:-1])
                ] = np.nan
            if not (self.is_global and name == "states"):
                # Beyond the frame a line needs one more point, and then a break.
                shown = ndimage.binary_dilation((x > left) & (x < right) & (y > bottom) & (y < top))
                kept = ndimage.binary_dilation(shown)
                lines[name] = (np.where(shown, x, np.nan)[kept], y[kept])
        return lines


def _stretching(given: int, wanted: int) -> Array:
    """The matrix that interpolates linearly from one count of even steps to another."""
    return (1 - np.abs(np.linspace(0, given - 1, wanted)[:, None] - np.arange(given))).clip(0)


@cache
def _outlines() -> dict[str, Array]:
    """Natural Earth's, as (lon, lat) with a row of NaN between lines."""
    with np.load(DATA / "outlines.npz") as stored:
        return dict(stored)
