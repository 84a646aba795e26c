"""Fitting an exponential covariance by restricted maximum likelihood.

A variogram of detrended data lies below the field's own at long distances, so a curve through it
would come out too smooth. This likelihood allows for the plane, and for the known noise.
"""

from statistics import mode
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.frames import lat_lon_deg, local_axes
from svsim.iono.covariance import Covariance
from svsim.iono.points import PiercePoints

PATCH_POINTS, _FEWEST_POINTS = 24, 20
RANGE_LIMITS_KM = (100.0, 32000.0)
_NUGGET_LIMITS_M2, _SLOPE_LIMITS_M2_PER_KM = (1e-5, 100.0), (1e-9, 1.0)
_FIRST_RANGES_KM = (300.0, 3000.0, 30000.0)
# Of the misfit of one patch, by the logarithm of each parameter. Only a level misfit ends a search.
_LEVEL = 1e-4
_MOST_RESTARTS = 10
_PATCHES_SCOUTED = 200


class Patch(NamedTuple):
    """Some neighbouring measurements."""

    distance_km: Array
    noise_m2: Array
    columns: Array
    """The plane's three, then the delays."""


def patches_of(points: PiercePoints) -> list[Patch]:
    """An epoch, halved along its longest axis until the parts are patches. Each ray counts once at most."""
    if (count := len(points.delay_m) // PATCH_POINTS) < 2:
        return [_patch(points)] if count or len(points.delay_m) >= _FEWEST_POINTS else []
    offset_km = points.position_km - points.position_km.mean(axis=0)
    axis = np.linalg.eigh(offset_km.T @ offset_km)[1][:, -1]
    order = np.argsort(offset_km @ (axis * np.sign(axis[np.abs(axis).argmax()])), kind="stable")
    return [
        patch
        for half in np.split(order, [count // 2 * PATCH_POINTS])
        for patch in patches_of(points.select(half))
    ]


def _patch(points: PiercePoints) -> Patch:
    """Of the points nearest to their middle."""
    middle_km, size = points.position_km.mean(axis=0), min(len(points.delay_m), PATCH_POINTS)
    own = points.select(
        np.argsort(np.linalg.norm(points.position_km - middle_km, axis=1), kind="stable")[:size]
    )
    offset_km = (own.position_km - middle_km) @ local_axes(*lat_lon_deg(middle_km))[:2].T
    return Patch(
        np.linalg.norm(own.position_km[:, None] - own.position_km, axis=-1),
        own.noise_covariance_m2(),
        np.column_stack([np.ones(size), offset_km / 1e3, own.delay_m - own.delay_m.mean()]),
    )


def fit_covariance(patches: list[Patch]) -> Covariance:
    """Patches may differ in size; the most usual size is used.

    The likelihood is nearly flat along the range. So the search has exact gradients, begins from several
    ranges, and counts only where it ends on level ground.
    """
    size = mode(len(patch.columns) for patch in patches)
    stack = Patch(
        *map(
            np.array, zip(*(patch for patch in patches if len(patch.columns) == size), strict=True)
        )
    )
    few = Patch(*(own[:: max(len(own) // _PATCHES_SCOUTED, 1)] for own in stack))
    ends = [_descend(np.log([1e-4, range_km, 0.05]), few) for range_km in _FIRST_RANGES_KM]
    return _model(_descend(min(ends, key=lambda at: _misfit(at, few)[0]), stack))


def _descend(at: Array, stack: Patch) -> Array:
    from scipy import optimize

    limits = np.log([_SLOPE_LIMITS_M2_PER_KM, RANGE_LIMITS_KM, _NUGGET_LIMITS_M2])
    for _ in range(_MOST_RESTARTS):
        found = optimize.minimize(
            _misfit,
            at,
            (stack,),
            "L-BFGS-B",
            jac=True,
            bounds=limits,
            options={"ftol": 0, "gtol": _LEVEL},
        )
        at = found.x
        if np.abs(np.clip(at - found.jac, *limits.T) - at).max() <= 10 * _LEVEL:
            return at
    raise InputError(
        "The measurements fit no exponential covariance. Check them for outliers, or use more epochs."
    )


def _model(logarithms: Array) -> Covariance:
    slope, range_km, nugget_m2 = np.exp(logarithms).tolist()
    return Covariance(slope * range_km, range_km, nugget_m2)


def _misfit(logarithms: Array, stack: Patch) -> tuple[float, Array]:
    """ln det K + ln det GᵀK⁻¹G + χ², averaged over the patches, and its gradient.

    With P = K⁻¹ − K⁻¹G(GᵀK⁻¹G)⁻¹GᵀK⁻¹ and r = Pz, a change dK changes it by the sum of (P − rrᵀ)∘dK.
    """
    model, plane, delays_m = _model(logarithms), stack.columns[..., :3], stack.columns[..., 3:]
    correlated_m2, nugget_m2 = (
        model.between_m2(stack.distance_km),
        model.nugget_m2 * np.eye(plane.shape[1]),
    )
    inverse = np.linalg.inv(total_m2 := correlated_m2 + nugget_m2 + stack.noise_m2)
    weighted = inverse @ plane
    normal = plane.mT @ weighted + 1e-12 * np.eye(3)  # Points on a line determine no plane.
    projector = inverse - weighted @ np.linalg.solve(normal, weighted.mT)
    residual = projector @ delays_m
    misfit = (
        np.linalg.slogdet(total_m2)[1].sum()
        + np.linalg.slogdet(normal)[1].sum()
        + (delays_m * residual).sum()
    )
    pull = projector - residual * residual.mT
    changes_m2 = (
        correlated_m2,
        correlated_m2 * (1 + stack.distance_km / model.range_km),
        nugget_m2,
    )
    return float(misfit) / len(plane), np.array(
        [(pull * change).sum() for change in changes_m2]
    ) / len(plane)
