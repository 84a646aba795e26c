"""Fitting an exponential covariance by restricted maximum likelihood.

A variogram of detrended data lies below the field's own at long distances, so a curve through it
would come out too smooth. This likelihood allows for the plane, and for the known noise.
"""

from statistics import mode
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Index
from svsim.errors import InputError
from svsim.geometry.frames import lat_lon_deg, local_axes
from svsim.iono.covariance import Exponential
from svsim.iono.points import PiercePoints

PATCH_POINTS = 24
_FEWEST_POINTS = 20
LONGEST_RANGE_KM = 32000.0
# The search is over the logarithms of the slope c/a (m²/km), the range (km) and the nugget (m²).
_LIMITS = np.log([(1e-9, 1.0), (100.0, LONGEST_RANGE_KM), (1e-5, 100.0)])
_STARTS = [np.log([1e-4, range_km, 0.05]) for range_km in (300.0, 3000.0, 30000.0)]
# A search ends only where the gradient of one patch's misfit is as small as this.
_LEVEL = 1e-4
_MOST_RESTARTS = 10
_PATCHES_SCOUTED = 200


class Patch(NamedTuple):
    """Some neighbouring measurements. In a stack, each field has a first axis of patches."""

    distance_km: Array
    noise_m2: Array
    plane: Array
    """G: a row of 1, east and north (in 1000 km) for each."""
    delay_m: Array
    """Less their mean."""


def patches_of(points: PiercePoints) -> list[Patch]:
    """An epoch, halved along its longest axis until the parts are patches. No ray counts twice."""
    rays = len(points.delay_m)
    if rays < _FEWEST_POINTS:
        return []
    count = rays // PATCH_POINTS
    if count < 2:
        return [_patch(points)]
    order = _along_longest_axis(points)
    split = count // 2 * PATCH_POINTS
    return patches_of(points.select(order[:split])) + patches_of(points.select(order[split:]))


def _along_longest_axis(points: PiercePoints) -> Index:
    offset_km = points.position_km - points.position_km.mean(axis=0)
    axis = np.linalg.eigh(offset_km.T @ offset_km).eigenvectors[:, -1]
    # An eigenvector's sign depends on the library.
    axis = axis * np.sign(axis[np.abs(axis).argmax()])
    return np.argsort(offset_km @ axis, kind="stable")


def _patch(points: PiercePoints) -> Patch:
    """Of the points nearest to their middle."""
    middle_km = points.position_km.mean(axis=0)
    from_middle_km = np.linalg.norm(points.position_km - middle_km, axis=1)
    nearest = points.select(np.argsort(from_middle_km, kind="stable")[:PATCH_POINTS])
    east_and_north = local_axes(*lat_lon_deg(middle_km))[:2]
    offset_km = (nearest.position_km - middle_km) @ east_and_north.T
    between_km = nearest.position_km[:, None] - nearest.position_km
    return Patch(
        distance_km=np.linalg.norm(between_km, axis=-1),
        noise_m2=nearest.noise_covariance_m2(),
        plane=np.column_stack([np.ones(len(offset_km)), offset_km / 1e3]),
        delay_m=nearest.delay_m - nearest.delay_m.mean(),
    )


def fit_covariance(patches: list[Patch]) -> Exponential:
    """Patches may differ in size; the most usual size is used.

    The likelihood is nearly flat along the range. So the search has exact gradients, begins from
    several ranges, and counts only where it ends on level ground.
    """
    size = mode(len(patch.delay_m) for patch in patches)
    usual = [patch for patch in patches if len(patch.delay_m) == size]
    stride = max(len(usual) // _PATCHES_SCOUTED, 1)
    scouted = _stack(usual[::stride])
    ends = [_descend(start, scouted) for start in _STARTS]
    misfits = [_misfit(end, scouted)[0] for end in ends]
    best = ends[np.argmin(misfits)]
    return _model(_descend(best, _stack(usual)))


def _stack(patches: list[Patch]) -> Patch:
    return Patch._make(np.array(field) for field in zip(*patches, strict=True))


def _descend(logarithms: Array, stack: Patch) -> Array:
    from scipy import optimize

    for _ in range(_MOST_RESTARTS):
        found = optimize.minimize(
            _misfit,
            logarithms,
            args=(stack,),
            method="L-BFGS-B",
            jac=True,
            bounds=_LIMITS,
            options={"ftol": 0, "gtol": _LEVEL},
        )
        logarithms = found.x
        step_within_limits = np.clip(logarithms - found.jac, *_LIMITS.T) - logarithms
        if np.abs(step_within_limits).max() <= 10 * _LEVEL:
            return logarithms
    raise InputError(
        "The measurements fit no exponential covariance. Check them for outliers, or use more "
        "epochs."
    )


def _model(logarithms: Array) -> Exponential:
    slope_m2_per_km, range_km, nugget_m2 = np.exp(logarithms).tolist()
    return Exponential(slope_m2_per_km * range_km, range_km, nugget_m2)


def _misfit(logarithms: Array, stack: Patch) -> tuple[float, Array]:
    """ln det K + ln det GᵀK⁻¹G + χ², averaged over the patches, and its gradient.

    With P = K⁻¹ − K⁻¹G(GᵀK⁻¹G)⁻¹GᵀK⁻¹ and r = Pz, a change dK changes it by the sum of
    (P − rrᵀ)∘dK.
    """
    model = _model(logarithms)
    patches, size = stack.delay_m.shape
    delays_m = stack.delay_m[..., None]
    correlated_m2 = model.between_m2(stack.distance_km)
    nugget_m2 = model.nugget_m2 * np.eye(size)
    total_m2 = correlated_m2 + nugget_m2 + stack.noise_m2

    inverse = np.linalg.inv(total_m2)
    weighted = inverse @ stack.plane
    normal = stack.plane.mT @ weighted + 1e-12 * np.eye(3)  # Points on a line determine no plane.
    projector = inverse - weighted @ np.linalg.solve(normal, weighted.mT)
    residual = projector @ delays_m
    log_det_total = np.linalg.slogdet(total_m2).logabsdet.sum()
    log_det_normal = np.linalg.slogdet(normal).logabsdet.sum()
    chi2 = (delays_m * residual).sum()
    misfit = log_det_total + log_det_normal + chi2

    pull = projector - residual * residual.mT
    by_slope_m2 = correlated_m2
    by_range_m2 = correlated_m2 * (1 + stack.distance_km / model.range_km)
    changes_m2 = (by_slope_m2, by_range_m2, nugget_m2)
    gradient = np.array([(pull * change_m2).sum() for change_m2 in changes_m2])
    return float(misfit) / patches, gradient / patches
