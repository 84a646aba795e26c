"""A grid point's variance, raised until interpolating it bounds every user's error (Blanch 2003, ch. 5).

A user with the weights μ on a cell's corners has the error variance C(x,x) + μᵀSμ − 2μᵀΛᵀe, where Λ
holds the corners' kriging weights and e is the error of interpolating the covariance itself. The
convex part of μᵀSμ lies under its chord, the concave part under its tangent at the cell's centre,
and −ε ≤ e ≤ δ. So corner i needs σᵢ² = C(x,x) + S⁺ᵢᵢ + bᵢ + ηᵢ, in each cell that it belongs to.

The measurement noise's part is convex as a whole, so each corner's own wᵀMw already bounds it.

The tight bound is svsim's own. In a whole 5° cell it takes the exact variance (Blanch 2003, 5.2) of 5 × 5 users,
and raises the corners by the largest shortfall, plus a margin for what lies between the samples.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.geometry.frames import SHELL_RADIUS_KM, unit_vector
from svsim.iono.covariance import Covariance
from svsim.iono.domain import Domains
from svsim.iono.kriging import Fit
from svsim.iono.points import PiercePoints
from svsim.kernels.compiling import inline, kernel

_Box = tuple[int, int, int, int]
"""South, west, height and width in degrees."""
_NORTH, _EAST = np.mgrid[0:1:5j, 0:1:5j].reshape(2, -1)
_SAMPLE_WEIGHTS = np.column_stack(
    [(1 - _NORTH) * (1 - _EAST), (1 - _NORTH) * _EAST, _NORTH * (1 - _EAST), _NORTH * _EAST]
)
_MARGIN_KM = 15.0
"""The margin is what the variogram rises over this distance, a tenth of that between samples."""


class Cells(NamedTuple):
    """The cells in which users may interpolate."""

    corners: Index
    """(cell, 4) grid points; −1 for one that is not in the mask."""
    radius_km: Array
    """Of a sphere that holds the corners."""
    bulge_km: Array
    """The most that a user's pierce point can lie from the weighted mean of the corners."""
    samples_km: Array
    """(cell, sample, xyz) of the users that the tight bound tries; NaN for a cell that it does not serve."""


def grid_cells(igp_lat_deg: Array, igp_lon_deg: Array, tight: bool = False) -> Cells:
    """Every cell that the standard's rules can choose in this mask."""
    index = {
        (int(lat), int(lon) % 360): igp
        for igp, (lat, lon) in enumerate(zip(igp_lat_deg, igp_lon_deg, strict=True))
    }

    def found(points: list[tuple[int, int]]) -> list[int]:
        return [index.get((lat, lon % 360), -1) for lat, lon in points]

    def whole(south: int, west: int) -> bool:
        return -75 <= south < 75 and min(found(_corners(_finest_box(south, west)))) >= 0

    boxes = {
        _finest_box(south, west) for south, west in product(range(-75, 75, 5), range(0, 360, 5))
    }
    for south, west in product(range(-75, 70, 5), range(0, 360, 5)):
        if not all(whole(south + up, west + east) for up, east in product((0, 5), repeat=2)):
            boxes.add((south, west, 10, 10))
    shapes = [
        (_corners(box), _bulge_km(box))
        for box in sorted(boxes)
        if found(_corners(box)).count(-1) <= 1
    ]
    shapes += [(points, np.inf) for points in _polar_cells() if min(found(points)) >= 0]
    corners_deg = np.array([points for points, _ in shapes], float).reshape(-1, 4, 2)
    position_km = SHELL_RADIUS_KM * unit_vector(corners_deg[..., 0], corners_deg[..., 1])
    radius_km = np.linalg.norm(position_km - position_km.mean(axis=1, keepdims=True), axis=-1).max(
        axis=1, initial=0
    )
    corners = np.array([found(points) for points, _ in shapes], np.intp).reshape(-1, 4)
    samples_km = SHELL_RADIUS_KM * unit_vector(*np.moveaxis(_SAMPLE_WEIGHTS @ corners_deg, -1, 0))
    samples_km[(np.ptp(corners_deg, axis=1) != 5).any(axis=1) | (not tight)] = np.nan
    return Cells(
        corners,
        radius_km,
        np.minimum([bulge_km for _, bulge_km in shapes], 2 * radius_km),
        samples_km,
    )


def cell_variance_m2(
    points: PiercePoints,
    axes: Array,
    domains: Domains,
    fit: Fit,
    covariance: Covariance,
    cells: Cells,
    sure: Flags | None = None,
) -> Array:
    """What replaces `fit.iono_variance_m2` at the grid points at `axes`.

    `sure` marks those that will be monitored. Beside any other, users may take a triangle, which is not sampled.
    """
    sill_m2, range_km, nugget_m2, _ = covariance
    if sill_m2 == 0:  # Without spatial correlation all terms are convex.
        return fit.iono_variance_m2
    live = (cells.corners >= 0) & np.isfinite(fit.iono_variance_m2[cells.corners])
    usable = live.sum(axis=1) >= 3
    live, radius_km, bulge_km = (
        live[usable],
        cells.radius_km[usable, None],
        cells.bulge_km[usable, None],
    )
    corners = np.where(live, cells.corners[usable], -1)
    form_m2, positive = _forms_m2(
        points.position_km, axes, domains, fit.weights, covariance, corners
    )
    values, vectors = np.linalg.eigh(form_m2)
    concave_m2 = (vectors * np.minimum(values, 0)[:, None]) @ vectors.mT
    centre = live / live.sum(axis=1, keepdims=True)
    slope_m2 = (concave_m2 * centre[:, None]).sum(axis=2)
    tangent_m2 = 2 * slope_m2 - (slope_m2 * centre).sum(axis=1, keepdims=True)
    delta_m2 = sill_m2 * np.hypot(radius_km, bulge_km) / range_km
    epsilon_m2 = sill_m2 * (bulge_km / range_km + 0.5 * (radius_km / range_km) ** 2)
    # The weights sum to one, so the negative ones sum to one less than the positive ones.
    eta_m2 = 2 * (delta_m2 * (positive - 1) + epsilon_m2 * positive)
    needed_m2 = (
        sill_m2
        + nugget_m2
        + np.diagonal(form_m2 - concave_m2, axis1=1, axis2=2)
        + tangent_m2
        + eta_m2
    )
    whole = live & (True if sure is None else sure[corners])
    if (sampled := whole.all(axis=1) & np.isfinite(cells.samples_km[usable, 0, 0])).any():
        reach_m2 = _reach_m2(
            points.position_km,
            domains,
            fit.weights,
            covariance,
            corners[sampled],
            cells.samples_km[usable][sampled],
        )
        needed_m2[sampled] = _tight_m2(
            form_m2[sampled], reach_m2, fit.iono_variance_m2[corners[sampled]], covariance
        )
    variance_m2 = fit.iono_variance_m2.copy()
    np.maximum.at(variance_m2, corners[live], needed_m2[live])
    return variance_m2


def _tight_m2(form_m2: Array, reach_m2: Array, corner_m2: Array, covariance: Covariance) -> Array:
    """V = c + ν + μᵀΛᵀCΛμ − 2 Σᵢ μᵢ λᵢᵀc(x) at each sample, against Σᵢ μᵢσᵢ². `reach_m2` holds λᵢᵀc(x)."""
    weights, to_corners_m2 = _SAMPLE_WEIGHTS, reach_m2[:, _SAMPLE_WEIGHTS.argmax(axis=0)]
    between_m2 = form_m2 + to_corners_m2 + to_corners_m2.mT
    exact_m2 = (
        covariance.partial_sill_m2
        + covariance.nugget_m2
        + ((weights @ between_m2 - 2 * reach_m2) * weights).sum(axis=2)
    )
    margin_m2 = covariance.variogram_m2(_MARGIN_KM) - covariance.nugget_m2
    return corner_m2 + (exact_m2 - corner_m2 @ weights.T).max(axis=1, keepdims=True) + margin_m2


def _finest_box(south: int, west: int) -> _Box:
    return (south, west, 5, 5) if -60 <= south < 60 else (south, west - west % 10, 5, 10)


def _corners(box: _Box) -> list[tuple[int, int]]:
    south, west, height, width = box
    return list(product((south, south + height), (west, west + width)))


def _bulge_km(box: _Box) -> float:
    """From the second derivatives of position by latitude and longitude."""
    height, width = np.radians(box[2:])
    return float(SHELL_RADIUS_KM * (height + width) ** 2 / 8)


def _polar_cells() -> list[list[tuple[int, int]]]:
    cells = []
    for sign, first in ((1, 0), (-1, 40)):
        cells.append([(85 * sign, first + 90 * quarter) for quarter in range(4)])
        for west, spacing in product(range(0, 360, 10), (30, 90)):
            ring = west - (west - first) % spacing
            cells.append(
                [
                    (75 * sign, west),
                    (75 * sign, west + 10),
                    (85 * sign, ring),
                    (85 * sign, ring + spacing),
                ]
            )
    return cells


@inline
def _correlated_m2(
    covariance: Covariance, position_km: Array, ray: int, x: float, y: float, z: float
) -> float:
    square = (
        (position_km[ray, 0] - x) ** 2
        + (position_km[ray, 1] - y) ** 2
        + (position_km[ray, 2] - z) ** 2
    )
    return covariance.partial_sill_m2 * np.exp(-np.sqrt(square) / covariance.range_km)


@kernel
def _forms_m2(
    position_km: Array,
    axes: Array,
    domains: Domains,
    weights: Array,
    covariance: Covariance,
    corners: Index,
) -> tuple[Array, Array]:
    """S = ΛᵀCΛ − ΛᵀB − BᵀΛ for each cell, with B between rays and corners; and each corner's positive weight."""
    rays = len(position_km)
    between_m2 = np.empty((rays, rays))
    for a in range(rays):
        for b in range(a + 1):
            value = _correlated_m2(
                covariance, position_km, b, position_km[a, 0], position_km[a, 1], position_km[a, 2]
            )
            between_m2[a, b] = between_m2[b, a] = value + covariance.nugget_m2 * (a == b)
    form_m2, positive = np.zeros((len(corners), 4, 4)), np.zeros((len(corners), 4))
    for cell, i, j in np.ndindex(len(corners), 4, 4):
        first, second = corners[cell, i], corners[cell, j]
        if min(first, second) < 0:
            continue
        x, y, z = axes[second, 2, 0], axes[second, 2, 1], axes[second, 2, 2]
        half_m2 = 0.0
        for k in range(domains.start[first], domains.start[first + 1]):
            ray, with_estimate_m2 = domains.members[k], 0.0
            for m in range(domains.start[second], domains.start[second + 1]):
                with_estimate_m2 += weights[m] * between_m2[ray, domains.members[m]]
            to_corner_m2 = _correlated_m2(
                covariance,
                position_km,
                ray,
                x * SHELL_RADIUS_KM,
                y * SHELL_RADIUS_KM,
                z * SHELL_RADIUS_KM,
            )
            half_m2 += weights[k] * (0.5 * with_estimate_m2 - to_corner_m2)
            positive[cell, i] += max(weights[k], 0.0) * (i == j)
        form_m2[cell, i, j] += half_m2
        form_m2[cell, j, i] += half_m2
    return form_m2, positive


@kernel
def _reach_m2(
    position_km: Array,
    domains: Domains,
    weights: Array,
    covariance: Covariance,
    corners: Index,
    samples_km: Array,
) -> Array:
    """(cell, sample, corner): the covariance of each corner's estimate with the delay at each sample."""
    reach_m2 = np.zeros((len(corners), samples_km.shape[1], 4))
    for cell, sample, corner in np.ndindex(reach_m2.shape):
        x, y, z = (
            samples_km[cell, sample, 0],
            samples_km[cell, sample, 1],
            samples_km[cell, sample, 2],
        )
        for k in range(
            domains.start[corners[cell, corner]], domains.start[corners[cell, corner] + 1]
        ):
            reach_m2[cell, sample, corner] += weights[k] * _correlated_m2(
                covariance, position_km, domains.members[k], x, y, z
            )
    return reach_m2
