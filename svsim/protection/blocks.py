"""The public functions of the user side. Arguments broadcast, and NaN stands for no value.

A satellite's σ² is the sum of the four variances here (DO-229, appendix J).
"""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from svsim.arrays import Array, checked, checked_index, checked_number, comparable, together
from svsim.errors import InputError
from svsim.geometry.blocks import checked_elevation, obliquity
from svsim.geometry.sight import towards
from svsim.geometry.sites import from_lanes, to_lanes
from svsim.labelled.decorator import labelled
from svsim.labelled.layout import Output
from svsim.mops.broadcast import ADDED_SIGMA_M, DEGRADATION_TERMS
from svsim.mops.indices import UDREI_WORST_PRECISION, udre_sigmas_m
from svsim.mops.services import K_HORIZONTAL_PRECISION, K_VERTICAL, Service
from svsim.protection import budget
from svsim.protection.clock_orbit import Bounds, flt_variances_m2
from svsim.protection.counting import covered_share, is_available
from svsim.protection.rays import TO_EAST, TO_UP, WEIGHT
from svsim.protection.solution import Solver, solve_groups_m


@labelled(
    Output("clock_orbit_variance", "m2"),
    core={"mt28_covariance": ("row", "col"), "direction": ("xyz",)},
)
def clock_orbit_variance_m2(
    udrei: ArrayLike,
    mt28_covariance: ArrayLike | None = None,
    direction: ArrayLike | None = None,
    degradation_m: ArrayLike = 0.0,
) -> Array:
    """What the corrections leave of a satellite's clock and orbit error, in precision approach.

        σ²_flt = (σ_UDRE·δUDRE + degradation)²,  δUDRE = √(lᵀCl)

    l is (u, 1), with u the unit vector along `direction`. Without a C, δUDRE is 1 [1]_.

    Parameters
    ----------
    udrei : array_like
        The index of σ_UDRE: whole numbers from 0 to 15.
    mt28_covariance : array_like, optional
        The type 28 covariance C, without a unit, over (..., row, col): 4 × 4 for x, y, z and the
        clock. NaN for a satellite that has none.
    direction : array_like, optional
        From the user to the satellite in Earth-fixed axes, of any length, over (..., xyz).
        It goes with `mt28_covariance`.
    degradation_m : array_like, default 0
        The sum of the degradation terms, in metres.

    Returns
    -------
    clock_orbit_variance : ndarray or DataArray
        σ²_flt, in m². NaN for a UDREI above 11.

    References
    ----------
    .. [1] RTCA DO-229, "Minimum Operational Performance Standards for Global Positioning
       System/Wide Area Augmentation System Airborne Equipment", J.2.2.

    Examples
    --------
    >>> clock_orbit_variance_m2([5, 12]).round(4).tolist()
    [0.8315, nan]
    """
    covariance, unit_direction = _checked_type_28(mt28_covariance, direction)
    index, added_m, *_ = together(
        udrei=checked_index("udrei", udrei, 15),
        degradation_m=checked("degradation_m", degradation_m, 0),
        mt28_covariance=covariance[..., 0, 0],
        direction=unit_direction[..., 0],
    )
    sigma_udre_m = np.where(index > UDREI_WORST_PRECISION, np.nan, udre_sigmas_m()[index])
    covariance = np.broadcast_to(covariance, (*index.shape, 4, 4))
    unit_direction = np.broadcast_to(unit_direction, (*index.shape, 3))

    # To the kernel, every entry is a satellite of one epoch.
    degradation = np.zeros((1, index.size, DEGRADATION_TERMS))
    degradation[0, :, ADDED_SIGMA_M] = added_m.ravel()
    bounds = Bounds(
        sigma_udre_m=sigma_udre_m.reshape(1, -1),
        mt28_covariance=covariance.reshape(1, -1, 4, 4).copy(),
        degradation=degradation,
        mt27_scales_mt28=np.zeros((1, index.size), bool),
    )
    variance_m2 = flt_variances_m2(bounds, unit_direction.reshape(-1, 3).copy())
    return variance_m2.reshape(index.shape)


def _checked_type_28(
    mt28_covariance: ArrayLike | None,
    direction: ArrayLike | None,
) -> tuple[Array, Array]:
    """The covariance, which is NaN if there is none, and the direction as a unit vector."""
    if mt28_covariance is None and direction is None:
        return np.full((4, 4), np.nan), np.array([0.0, 0.0, 1.0])
    if mt28_covariance is None or direction is None:
        raise InputError("mt28_covariance and direction go together. Give both or neither.")
    covariance = checked("mt28_covariance", mt28_covariance)
    line = checked("direction", direction)
    if covariance.shape[-2:] != (4, 4) or line.shape[-1:] != (3,) or not line.any(axis=-1).all():
        raise InputError(
            "mt28_covariance should end in the axes (4, 4), "
            "and direction in x, y and z, not all zero.",
        )
    return covariance, line / np.linalg.norm(line, axis=-1, keepdims=True)


@labelled(Output("ionosphere_variance", "m2"))
def ionosphere_variance_m2(
    elevation_deg: ArrayLike,
    vertical_variance_m2: ArrayLike | None,
) -> Array:
    """What the grid's correction, or a second frequency, leaves of a ray's ionospheric delay.

        one frequency:    σ²_UIRE = F²·σ²_UIVE
        two frequencies:  σ_UIRE = 40/(261 + E²) + 0.018

    The first is the standard's [1]_, with F the obliquity.

    Parameters
    ----------
    elevation_deg : array_like
        The ray's elevation E, in degrees.
    vertical_variance_m2 : array_like or None
        σ²_UIVE, the grid's variance at the pierce point, in m². None for two frequencies.

    Returns
    -------
    ionosphere_variance : ndarray or DataArray
        σ²_UIRE, in m². NaN below the horizon.

    References
    ----------
    .. [1] RTCA DO-229, "Minimum Operational Performance Standards for Global Positioning
       System/Wide Area Augmentation System Airborne Equipment", A.4.4.10.4.

    Examples
    --------
    >>> float(ionosphere_variance_m2(90, 0.8315).round(4))
    0.8315
    """
    elevation = checked_elevation(elevation_deg)
    if vertical_variance_m2 is None:
        return budget.dual_frequency_iono_variance_m2(elevation)
    vertical_m2 = checked("vertical_variance_m2", vertical_variance_m2, 0)
    together(elevation_deg=elevation, vertical_variance_m2=vertical_m2)
    return obliquity(elevation) ** 2 * vertical_m2


@labelled(Output("airborne_variance", "m2"))
def airborne_variance_m2(
    elevation_deg: ArrayLike,
    receiver: Literal["aad-a", "aad-b", "dfmc"] = "aad-b",
    *,
    dual_frequency: bool = False,
) -> Array:
    """The airborne receiver's multipath and noise [1]_.

        σ²_air = (0.13 + 0.53e^(−E/10))² + n²

    Parameters
    ----------
    elevation_deg : array_like
        The ray's elevation E, in degrees.
    receiver : {"aad-a", "aad-b", "dfmc"}, default "aad-b"
        The accuracy designator. n is 0.36 m for "aad-a", and 0.11 + 0.13e^(−E/4) m for "aad-b".
        "dfmc" needs `dual_frequency`, and is a newer curve for the combination itself:
        σ²_air = (0.34 + 0.4e^(−E/14))² + 0.4². docs/models.md gives its source.
    dual_frequency : bool, default False
        Combining L1 and L5 multiplies the variance by (f₁⁴ + f₅⁴)/(f₁² − f₅²)², which is 6.7.

    Returns
    -------
    airborne_variance : ndarray or DataArray
        σ²_air, in m². NaN below the horizon.

    References
    ----------
    .. [1] RTCA DO-229, "Minimum Operational Performance Standards for Global Positioning
       System/Wide Area Augmentation System Airborne Equipment", J.2.4.

    Examples
    --------
    >>> round(float(airborne_variance_m2(90)) ** 0.5, 2)
    0.17
    """
    if receiver not in ("aad-a", "aad-b", "dfmc"):
        raise InputError(f"receiver is {receiver!r}. It should be aad-a or aad-b, or dfmc.")
    if receiver == "dfmc" and not dual_frequency:
        raise InputError(
            "receiver is 'dfmc', which has no meaning on L1. Pass dual_frequency=True."
        )
    equipment = budget.Receiver(accuracy=receiver, dual_frequency=dual_frequency)
    return budget.airborne_variance_m2(checked_elevation(elevation_deg), equipment)


@labelled(Output("troposphere_variance", "m2"))
def troposphere_variance_m2(elevation_deg: ArrayLike) -> Array:
    """What the receiver's model leaves of a ray's tropospheric delay [1]_.

        σ_tropo = 0.12·1.001/√(0.002001 + sin²E)

    Parameters
    ----------
    elevation_deg : array_like
        The ray's elevation E, in degrees.

    Returns
    -------
    troposphere_variance : ndarray or DataArray
        σ²_tropo, in m². NaN below the horizon.

    References
    ----------
    .. [1] RTCA DO-229, "Minimum Operational Performance Standards for Global Positioning
       System/Wide Area Augmentation System Airborne Equipment", A.4.2.5.

    Examples
    --------
    >>> round(float(troposphere_variance_m2(90)) ** 0.5, 2)
    0.12
    """
    return budget.troposphere_variance_m2(checked_elevation(elevation_deg))


@labelled(
    Output("vpl", "m"),
    Output("hpl", "m"),
    core=dict.fromkeys(["azimuth_deg", "elevation_deg", "sigma_m", "constellation"], ("sat",)),
    one_at_a_time=["constellation"],
)
def levels_m(
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
    sigma_m: ArrayLike,
    *,
    constellation: ArrayLike | None = None,
) -> tuple[Array, Array]:
    """The vertical and horizontal protection levels of precision approach [1]_.

        VPL = 5.33·σ_up,  HPL = 6.0·σ_major

    Both σ come from the position's covariance (GᵀWG)⁻¹, with W = diag(1/σ²). A satellite that is
    below the horizon, or has a NaN or an infinite σ, is left out. No other mask is applied.

    Parameters
    ----------
    azimuth_deg, elevation_deg : array_like
        Each satellite's direction, in degrees, over (..., sat).
    sigma_m : array_like
        The σ of its range, in metres, over (..., sat).
    constellation : array_like, optional
        A label for each satellite, over (sat). Each label gets its own receiver clock. By default
        there is one clock.

    Returns
    -------
    vpl, hpl : ndarray or DataArray
        In metres. NaN where the satellites fix no position.

    References
    ----------
    .. [1] RTCA DO-229, "Minimum Operational Performance Standards for Global Positioning
       System/Wide Area Augmentation System Airborne Equipment", J.1.

    Examples
    --------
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
            "Satellites go on the last axis, and constellation needs one label for each.",
        )
    try:
        systems, clock = np.unique(labels, return_inverse=True)
    except TypeError:
        raise InputError("constellation should hold only names, or only numbers.") from None
    solver = Solver(clock, len(systems), K_VERTICAL, K_HORIZONTAL_PRECISION)

    used = np.isfinite(azimuth + elevation + sigma)
    rays = np.zeros((*sigma.shape, TO_UP + 1))
    rays[used, WEIGHT] = sigma[used] ** -2
    rays[used, TO_EAST:] = towards(azimuth[used], elevation[used])

    shape = sigma.shape[:-1]
    solutions = math.prod(shape)
    groups = to_lanes(rays.reshape(solutions, *rays.shape[-2:]))
    vpl_m, hpl_m = from_lanes(solve_groups_m(solver, groups), solutions).T
    # Indexing by () turns an array without axes into a number.
    return vpl_m.reshape(shape)[()], hpl_m.reshape(shape)[()]


@labelled(
    Output("availability", "1"),
    core={"vpl_m": ("time",), "hpl_m": ("time",)},
    one_at_a_time=["val_m", "hal_m"],
)
def availability(
    vpl_m: ArrayLike,
    hpl_m: ArrayLike,
    val_m: float = 50.0,
    hal_m: float = 40.0,
    axis: int | str = 0,
) -> Array:
    """The share of the epochs in which a service is available.

        availability = (epochs with VPL ≤ VAL and HPL ≤ HAL)/(all epochs)

    Parameters
    ----------
    vpl_m, hpl_m : array_like
        The protection levels, in metres. NaN is an epoch without service. A float32 that is the
        limit, rounded, counts as the limit.
    val_m : float or DataArray, default 50
        The vertical alert limit, in metres: 50 for LPV, 35 for LPV200, and infinite for a service
        that has none. A result's `val` gives the availability of each of its services.
    hal_m : float or DataArray, default 40
        The horizontal alert limit, in metres.
    axis : int or str
        Where the epochs are. By default that is axis 0 of plain arrays, and `time` of DataArrays.

    Returns
    -------
    availability : ndarray or DataArray
        From 0 to 1.

    Examples
    --------
    >>> float(availability([20, 36, np.nan, 35], 10, val_m=35))
    0.5
    """
    vpl, _ = together(vpl_m=checked("vpl_m", vpl_m, 0), hpl_m=checked("hpl_m", hpl_m, 0))
    if axis == "time" and vpl.ndim == 1:
        axis = 0
    if not isinstance(axis, int | np.integer):
        raise InputError(f"axis is {axis!r}. Plain arrays have no names, so give its number.")
    if not -vpl.ndim <= axis < vpl.ndim or not vpl.shape[axis]:
        raise InputError(
            f"The levels have the shape {vpl.shape}, and so no epochs along axis {axis}.",
        )
    if checked("val_m", val_m, 0).ndim or np.isnan(float(val_m)):
        raise InputError("val_m should be one number.")
    checked_number("hal_m", hal_m, 0)

    vpl, val = comparable(vpl_m, val_m)
    hpl, hal = comparable(hpl_m, hal_m)
    vpl, hpl = np.broadcast_arrays(vpl, hpl)
    service = Service(name="", hal_m=float(hal), val_m=float(val))
    return is_available(vpl, hpl, service).mean(axis=axis)


@labelled(
    Output("coverage", "1"),
    core=dict.fromkeys(["availability", "area"], ("lat", "lon", "place")),
    one_at_a_time=["availability", "area"],
)
def coverage(availability: ArrayLike, area: ArrayLike, level: ArrayLike = 0.99) -> Array:
    """The share of an area whose availability is at least a level.

        coverage = Σ area where availability ≥ level, over Σ area

    The sums take in every axis of plain arrays. Of DataArrays they take in `lat` and `lon`, or
    `place`, and leave the other dimensions, such as `service` and `region`.

    Parameters
    ----------
    availability : array_like
        Each user's, from 0 to 1. A float32 that is the level, rounded, counts as the level.
    area : array_like
        What each user stands for, in any unit. On an even grid, cos(latitude) serves.
    level : array_like, default 0.99
        One or more availabilities, from 0 to 1.

    Returns
    -------
    coverage : ndarray or DataArray
        From 0 to 1, for each level.

    Examples
    --------
    >>> coverage([1.0, 0.9], area=[1, 3], level=[0.9, 0.99]).tolist()
    [1.0, 0.25]
    """
    _, weights = together(
        availability=checked("availability", availability, 0, 1, gaps=False),
        area=checked("area", area, 0, gaps=False),
    )
    if not weights.any():
        raise InputError("area is zero everywhere.")
    checked("level", level, 0, 1, gaps=False)
    shares, levels = comparable(availability, level)
    return covered_share(np.broadcast_to(shares, weights.shape), weights, levels)
