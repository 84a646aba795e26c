"""The public functions of the user side. Arguments broadcast, and NaN stands for no value.

A satellite's σ² is the sum of the four variances here (DO-229, appendix J).
"""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from svsim.arrays import Array, checked, checked_index, checked_number, together
from svsim.errors import InputError
from svsim.geometry.blocks import checked_elevation, obliquity
from svsim.geometry.sight import towards
from svsim.geometry.sites import from_lanes, to_lanes
from svsim.mops.broadcast import ADDED_SIGMA_M, DEGRADATION_TERMS
from svsim.mops.indices import UDREI_WORST_PRECISION, udre_sigmas_m
from svsim.mops.services import K_HORIZONTAL_PRECISION, K_VERTICAL, Service
from svsim.protection import budget
from svsim.protection.clock_orbit import Bounds, flt_variances_m2
from svsim.protection.counting import covered_share, is_available
from svsim.protection.rays import TO_EAST, TO_UP, WEIGHT
from svsim.protection.solution import Solver, solve_groups_m


def clock_orbit_variance_m2(
    udrei: ArrayLike,
    mt28_covariance: ArrayLike | None = None,
    direction: ArrayLike | None = None,
    degradation_m: ArrayLike = 0.0,
) -> Array:
    """σ²_flt = (σ_UDRE·δUDRE + degradation)² in precision approach; NaN for a UDREI above 11 (DO-229, J.2.2).

    δUDRE is √(lᵀCl) with a type 28 covariance C (..., 4, 4), and 1 without one or where it is NaN. l is (u, 1), and
    u the unit vector along `direction` (..., xyz), which points from the user to the satellite in Earth-fixed axes.

    >>> clock_orbit_variance_m2([5, 12]).round(4).tolist()
    [0.8315, nan]
    """
    if (mt28_covariance is None) != (direction is None):
        raise InputError("mt28_covariance and direction go together. Give both or neither.")
    shapes = (
        np.full((4, 4), np.nan)
        if mt28_covariance is None
        else checked("mt28_covariance", mt28_covariance)
    )
    line = np.ones(3) if direction is None else checked("direction", direction)
    if shapes.shape[-2:] != (4, 4) or line.shape[-1:] != (3,) or not line.any(axis=-1).all():
        raise InputError(
            "mt28_covariance should end in the axes (4, 4), and direction in x, y and z, not all zero."
        )
    index, added_m, *_ = together(
        udrei=checked_index("udrei", udrei, 15),
        degradation_m=checked("degradation_m", degradation_m, 0),
        mt28_covariance=shapes[..., 0, 0],
        direction=line[..., 0],
    )
    degradation = np.zeros((1, index.size, DEGRADATION_TERMS))
    degradation[0, :, ADDED_SIGMA_M] = added_m.ravel()
    bounds = Bounds(
        np.where(index > UDREI_WORST_PRECISION, np.nan, udre_sigmas_m()[index]).reshape(1, -1),
        np.broadcast_to(shapes, (*index.shape, 4, 4)).reshape(1, -1, 4, 4).copy(),
        degradation,
    )
    unit = np.broadcast_to(line / np.linalg.norm(line, axis=-1, keepdims=True), (*index.shape, 3))
    return flt_variances_m2(bounds, unit.reshape(-1, 3).copy()).reshape(index.shape)


def ionosphere_variance_m2(
    elevation_deg: ArrayLike, vertical_variance_m2: ArrayLike | None
) -> Array:
    """σ²_UIRE = F²·σ²_UIVE, from the grid's variance at the pierce point (DO-229, A.4.4.10.4).

    With None it is what two frequencies leave: σ_UIRE = 40/(261 + E²) + 0.018. NaN below the horizon.

    >>> float(ionosphere_variance_m2(90, 0.8315).round(4))
    0.8315
    """
    elevation = checked_elevation(elevation_deg)
    if vertical_variance_m2 is None:
        return budget.dual_frequency_iono_variance_m2(elevation)
    vertical_m2 = checked("vertical_variance_m2", vertical_variance_m2, 0)
    together(elevation_deg=elevation, vertical_variance_m2=vertical_m2)
    return obliquity(elevation) ** 2 * vertical_m2


def airborne_variance_m2(
    elevation_deg: ArrayLike,
    receiver: Literal["aad-a", "aad-b"] = "aad-b",
    *,
    dual_frequency: bool = False,
) -> Array:
    """σ²_air = (0.13 + 0.53e^(−E/10))² + n², and 6.7 times that on two frequencies (DO-229, J.2.4).

    n is 0.11 + 0.13e^(−E/4) for `aad-b`, and 0.36 for `aad-a`. NaN below the horizon.

    >>> round(float(airborne_variance_m2(90)) ** 0.5, 2)
    0.17
    """
    if receiver not in ("aad-a", "aad-b"):
        raise InputError(f"receiver is {receiver!r}. It should be aad-a or aad-b.")
    return budget.airborne_variance_m2(
        checked_elevation(elevation_deg), budget.Receiver(receiver, dual_frequency)
    )


def troposphere_variance_m2(elevation_deg: ArrayLike) -> Array:
    """σ_tropo = 0.12·1.001/√(0.002001 + sin²E), squared (DO-229, A.4.2.5). NaN below the horizon.

    >>> round(float(troposphere_variance_m2(90)) ** 0.5, 2)
    0.12
    """
    return budget.troposphere_variance_m2(checked_elevation(elevation_deg))


def levels_m(
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
    sigma_m: ArrayLike,
    *,
    constellation: ArrayLike | None = None,
) -> tuple[Array, Array]:
    """VPL = 5.33·σ_up and HPL = 6.0·σ_major, from (GᵀWG)⁻¹ with W = diag(1/σ²) (DO-229, J.1).

    Satellites are the last axis. One that is below the horizon, or has a NaN or an infinite σ, is left out; no
    other mask is applied. `constellation` labels each satellite, and each label gets its own receiver clock.
    The levels are NaN where the satellites fix no position.

    >>> vpl_m, hpl_m = levels_m([0, 0, 120, 240], [90, 0, 0, 0], 1.0)
    >>> round(float(vpl_m / 5.33) ** 2, 3), round(float(hpl_m / 6) ** 2, 3)  # 4/3 and 2/3
    (1.333, 0.667)
    """
    azimuth, elevation, sigma = together(
        azimuth_deg=checked("azimuth_deg", azimuth_deg, -360, 360),
        elevation_deg=checked_elevation(elevation_deg),
        sigma_m=checked("sigma_m", sigma_m, 1e-9),
    )
    labels = np.zeros(sigma.shape[-1:]) if constellation is None else np.asarray(constellation)
    if not sigma.ndim or labels.shape != sigma.shape[-1:]:
        raise InputError(
            "Satellites go on the last axis, and constellation needs one label for each."
        )
    used, (systems, clock) = (
        np.isfinite(azimuth + elevation + sigma),
        np.unique(labels, return_inverse=True),
    )
    rays = np.zeros((*sigma.shape, TO_UP + 1))
    rays[used, WEIGHT], rays[used, TO_EAST:] = (
        sigma[used] ** -2,
        towards(azimuth[used], elevation[used]),
    )
    count = math.prod(sigma.shape[:-1])
    solver = Solver(clock, len(systems), K_VERTICAL, K_HORIZONTAL_PRECISION)
    vpl_m, hpl_m = from_lanes(
        solve_groups_m(solver, to_lanes(rays.reshape(count, *rays.shape[-2:]))), count
    ).T
    return vpl_m.reshape(sigma.shape[:-1])[()], hpl_m.reshape(sigma.shape[:-1])[()]


def availability(
    vpl_m: ArrayLike, hpl_m: ArrayLike, val_m: float = 50.0, hal_m: float = 40.0, axis: int = 0
) -> Array:
    """The share of the epochs along `axis` with VPL ≤ VAL and HPL ≤ HAL. NaN is an epoch without service.

    The limits are LPV's by default; LPV200 has a VAL of 35 m, and a service without one an infinite VAL.

    >>> float(availability([20, 36, np.nan, 35], 10, val_m=35))
    0.5
    """
    vpl, hpl = together(vpl_m=checked("vpl_m", vpl_m, 0), hpl_m=checked("hpl_m", hpl_m, 0))
    if not -vpl.ndim <= axis < vpl.ndim or not vpl.shape[axis]:
        raise InputError(
            f"The levels have the shape {vpl.shape}, and so no epochs along axis {axis}."
        )
    val = (
        np.inf if np.isposinf(checked("val_m", val_m)).all() else checked_number("val_m", val_m, 0)
    )
    return is_available(vpl, hpl, Service("", checked_number("hal_m", hal_m, 0), val)).mean(
        axis=axis
    )


def coverage(availability: ArrayLike, area: ArrayLike, level: ArrayLike = 0.99) -> Array:
    """The share of the area whose availability is at least each level. On an even grid, area = cos(latitude).

    >>> coverage([1.0, 0.9], area=[1, 3], level=[0.9, 0.99]).tolist()
    [1.0, 0.25]
    """
    shares, weights = together(
        availability=checked("availability", availability, 0, 1, gaps=False),
        area=checked("area", area, 0, gaps=False),
    )
    if not weights.any():
        raise InputError("area is zero everywhere.")
    return covered_share(shares, weights, checked("level", level, 0, 1, gaps=False))
