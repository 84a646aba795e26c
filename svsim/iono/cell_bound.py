"""A grid point's variance, raised until interpolating it bounds every user (Blanch 2003, ch. 5).

A user with the weights μ on a cell's corners has the error variance C(x,x) + μᵀSμ − 2μᵀΛᵀe, where
Λ holds the corners' kriging weights and e is the error of interpolating the covariance itself. The
convex part of μᵀSμ lies under its chord, the concave part under its tangent at the cell's centre,
and −ε ≤ e ≤ δ. So corner i needs σᵢ² = C(x,x) + S⁺ᵢᵢ + bᵢ + ηᵢ, in each cell that it belongs to.

The measurement noise's part is convex as a whole, so each corner's own wᵀMw already bounds it.

The tight bound is svsim's own. In a whole 5° cell it takes the exact variance (Blanch 2003, 5.2)
of 5 × 5 users, and raises the corners by the largest shortfall, plus a margin for what lies
between the samples.
"""

import numpy as np
import scipy  # Loads scipy.sparse at its first use.

from svsim.arrays import Array, Flags
from svsim.geometry.frames import SHELL_RADIUS_KM
from svsim.iono.cells import SAMPLE_WEIGHTS, Cells
from svsim.iono.covariance import Covariance
from svsim.iono.domain import Domains
from svsim.iono.kriging import Fit
from svsim.iono.points import PiercePoints

_MARGIN_KM = 15.0
"""The margin is what the variogram rises over this distance, a tenth of that between samples."""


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

    `sure` marks those that will be monitored. Beside any other, users may take a triangle, which
    is not sampled.
    """
    if covariance.compiled.partial_sill_m2 == 0:  # Without spatial correlation all is convex.
        return fit.iono_variance_m2
    live = (cells.corners >= 0) & np.isfinite(fit.iono_variance_m2[cells.corners])
    usable = live.sum(axis=1) >= 3
    cells, live = cells.select(usable), live[usable]
    corners = cells.corners

    weights = _weight_matrix(domains, fit, len(points.sat))
    form_m2 = _form_m2(points.position_km, axes, weights, covariance)
    form_m2 = form_m2[corners[:, :, None], corners[:, None]] * live[:, :, None] * live[:, None]
    positive_weight = weights.maximum(0).sum(axis=1)[corners]
    needed_m2 = _proven_m2(form_m2, live, positive_weight, cells, covariance)

    whole = live if sure is None else live & sure[corners]
    sampled = whole.all(axis=1) & np.isfinite(cells.samples_km[:, 0, 0])
    if sampled.any():
        reach_m2 = _reach_m2(points.position_km, weights, covariance, cells.select(sampled))
        corner_m2 = fit.iono_variance_m2[corners[sampled]]
        needed_m2[sampled] = _tight_m2(form_m2[sampled], reach_m2, corner_m2, covariance)

    variance_m2 = fit.iono_variance_m2.copy()
    np.maximum.at(variance_m2, corners[live], needed_m2[live])
    return variance_m2


def _weight_matrix(domains: Domains, fit: Fit, rays: int) -> "scipy.sparse.csr_array":
    """Λᵀ, over (igp, ray). Zero for a fit that failed."""
    entries = (np.nan_to_num(fit.weights), domains.members.copy(), domains.start.copy())
    return scipy.sparse.csr_array(entries, shape=(len(domains.sizes), rays))


def _distance_km(first_km: Array, second_km: Array) -> Array:
    squares = sum((first_km[..., axis] - second_km[..., axis]) ** 2 for axis in range(3))
    return np.sqrt(squares)


def _form_m2(
    position_km: Array, axes: Array, weights: "scipy.sparse.csr_array", covariance: Covariance
) -> Array:
    """S = ΛᵀCΛ − ΛᵀB − BᵀΛ over (igp, igp), with B the covariance of rays and grid points."""
    between_rays_m2 = covariance.between_m2(_distance_km(position_km[:, None], position_km))
    between_rays_m2 = between_rays_m2 + covariance.nugget_m2 * np.eye(len(position_km))
    igp_km = SHELL_RADIUS_KM * axes[:, 2]
    to_igps_m2 = weights @ covariance.between_m2(_distance_km(position_km[:, None], igp_km))
    return weights @ (weights @ between_rays_m2).T - to_igps_m2 - to_igps_m2.T


def _proven_m2(
    form_m2: Array, live: Flags, positive_weight: Array, cells: Cells, covariance: Covariance
) -> Array:
    """C(x,x) + S⁺ᵢᵢ + bᵢ + ηᵢ, over (cell, corner)."""
    values, vectors = np.linalg.eigh(form_m2)
    concave_m2 = (vectors * np.minimum(values, 0)[:, None]) @ vectors.mT
    convex_m2 = np.diagonal(form_m2 - concave_m2, axis1=1, axis2=2)

    centre = live / live.sum(axis=1, keepdims=True)
    slope_m2 = (concave_m2 * centre[:, None]).sum(axis=2)
    tangent_m2 = 2 * slope_m2 - (slope_m2 * centre).sum(axis=1, keepdims=True)

    delta_m2, epsilon_m2 = covariance.interpolation_errors_m2(
        cells.radius_km[:, None], cells.bulge_km[:, None]
    )
    negative_weight = positive_weight - 1  # The weights sum to one.
    eta_m2 = 2 * (delta_m2 * negative_weight + epsilon_m2 * positive_weight)
    return _point_variance_m2(covariance) + convex_m2 + tangent_m2 + eta_m2


def _reach_m2(
    position_km: Array, weights: "scipy.sparse.csr_array", covariance: Covariance, cells: Cells
) -> Array:
    """λᵢᵀc(x) over (cell, sample, corner): each corner's estimate with each sample's delay."""
    by_corner = weights[cells.corners.ravel()]
    cell_of_entry = np.repeat(np.arange(cells.corners.size) // 4, np.diff(by_corner.indptr))
    ray_km = position_km[by_corner.indices, None]
    terms_m2 = covariance.between_m2(_distance_km(ray_km, cells.samples_km[cell_of_entry]))
    reach_m2 = np.add.reduceat(by_corner.data[:, None] * terms_m2, by_corner.indptr[:-1])
    return reach_m2.reshape(len(cells.corners), 4, -1).mT


def _tight_m2(form_m2: Array, reach_m2: Array, corner_m2: Array, covariance: Covariance) -> Array:
    """V = c + ν + μᵀΛᵀCΛμ − 2 Σᵢ μᵢ λᵢᵀc(x) at each sample, against Σᵢ μᵢσᵢ²."""
    to_corners_m2 = reach_m2[:, SAMPLE_WEIGHTS.argmax(axis=0)]
    between_estimates_m2 = form_m2 + to_corners_m2 + to_corners_m2.mT
    by_corner_m2 = (SAMPLE_WEIGHTS @ between_estimates_m2 - 2 * reach_m2) * SAMPLE_WEIGHTS
    exact_m2 = _point_variance_m2(covariance) + by_corner_m2.sum(axis=2)
    shortfall_m2 = (exact_m2 - corner_m2 @ SAMPLE_WEIGHTS.T).max(axis=1, keepdims=True)
    margin_m2 = covariance.variogram_m2(_MARGIN_KM) - covariance.nugget_m2
    return corner_m2 + shortfall_m2 + margin_m2


def _point_variance_m2(covariance: Covariance) -> float:
    return covariance.compiled.partial_sill_m2 + covariance.nugget_m2
