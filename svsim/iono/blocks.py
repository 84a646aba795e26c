"""The public functions of the ionosphere.

Delays are vertical, at L1, and NaN stands for no value.
"""

from typing import Literal, NamedTuple

import numpy as np
import scipy  # Loads scipy.special at its first use.
from numpy.typing import ArrayLike

from svsim.arrays import (
    Array,
    Bytes,
    Index,
    checked,
    checked_index,
    checked_number,
    together,
    widened,
)
from svsim.errors import InputError
from svsim.geometry.blocks import checked_place
from svsim.geometry.frames import SHELL_RADIUS_KM, local_axes, unit_vector, wrap_lon_deg
from svsim.iono import kriging
from svsim.iono.covariance import Exponential
from svsim.iono.domain import MOST_RAYS_IN_FIT, DomainRule, find_domains
from svsim.iono.give import bound_m
from svsim.iono.inflation import INTEGRITY_RISK, Inflation
from svsim.iono.points import PiercePoints
from svsim.labelled.decorator import labelled
from svsim.labelled.layout import Output
from svsim.mops import indices, interpolation
from svsim.mops.bands import standard_points


class LocalFit(NamedTuple):
    """What `krige` and `planar_fit` find. Each field has the shape of the places asked for.

    Where too few rays are near, `points` is 0 and the rest are NaN.

    Attributes
    ----------
    delay_m
        The vertical delay, in metres.
    iono_variance_m2
        What the ionosphere adds to the error's variance if it follows the model, in m².
    noise_variance_m2
        What the measurements' noise adds, in m².
    chi2
        The fit's χ², on `points` − 3 degrees of freedom.
    beta
        The share of the residuals' variance that is ionosphere (Blanch 2003, (4.34)).
    points
        How many pierce points the fit took.
    fit_radius_km
        The radius within which they lie, in kilometres.
    relative_centroid
        The distance of their centroid from the place, over that radius.
    """

    delay_m: Array
    iono_variance_m2: Array
    noise_variance_m2: Array
    chi2: Array
    beta: Array
    points: Index
    fit_radius_km: Array
    relative_centroid: Array


_FIT_OUTPUTS = (
    Output("delay", "m"),
    Output("iono_variance", "m2"),
    Output("noise_variance", "m2"),
    Output("chi2", "1"),
    Output("beta", "1"),
    Output("fit_points", "1"),
    Output("fit_radius", "km"),
    Output("relative_centroid", "1"),
)
_ALONG_RAYS = dict.fromkeys(["lat_deg", "lon_deg", "delay_m", "sigma_m"], ("ray",))
_ALONG_GRID = dict.fromkeys(["igp_lat_deg", "igp_lon_deg", "values"], ("igp",))
# A fit without residuals may leave its sums of squares this far below zero.
_ROUNDING = 1e-9


@labelled(
    *_FIT_OUTPUTS,
    core=_ALONG_RAYS,
    one_at_a_time=[*_ALONG_RAYS, "partial_sill_m2", "range_km", "nugget_m2"],
)
def krige(
    lat_deg: ArrayLike,
    lon_deg: ArrayLike,
    delay_m: ArrayLike,
    sigma_m: ArrayLike,
    at_lat_deg: ArrayLike,
    at_lon_deg: ArrayLike,
    *,
    partial_sill_m2: float = 0.91,
    range_km: float = 8000.0,
    nugget_m2: float = 0.09,
) -> LocalFit:
    """Universal kriging with a planar trend, from one epoch's pierce points to any places [1]_.

    The delay is wᵀ·delays, with the weights w that reproduce a plane and minimise

        wᵀ(C + M)w − 2wᵀc + C(0)

    C(d) = sill·e^(−d/range), plus the nugget at d = 0, and M = diag(σ²). A fit takes all points
    within 800 km, widens to 30 points or 2100 km, and needs 10.

    Parameters
    ----------
    lat_deg, lon_deg : array_like
        The pierce points, in degrees, over (ray). DataArrays may have more dimensions, such as
        `time`, and each entry along those gets its own fit. A ray with a NaN is left out.
    delay_m : array_like
        Each ray's vertical delay, in metres.
    sigma_m : array_like
        The σ of that measurement, in metres.
    at_lat_deg, at_lon_deg : array_like
        The places on the shell at which to estimate, in degrees.
    partial_sill_m2 : float, default 0.91
        The variance of the correlated part of the ionosphere, in m².
    range_km : float, default 8000
        The distance at which its correlation has fallen to 1/e, in kilometres.
    nugget_m2 : float, default 0.09
        The variance of the uncorrelated part, in m².

    Returns
    -------
    LocalFit

    References
    ----------
    .. [1] L. Sparks, J. Blanch and N. Pandya, "Kriging as a Means of Improving WAAS
       Availability", 2010.

    Examples
    --------
    >>> lat, lon = np.mgrid[36:45:2, -104:-95:2].reshape(2, -1)
    >>> fit = krige(lat, lon, 3 + 0 * lat, 0.1, 40.5, -100.5)
    >>> round(float(fit.delay_m), 6), int(fit.points)
    (3.0, 25)
    """
    points = _independent_rays(lat_deg, lon_deg, delay_m, sigma_m)
    at_lat, at_lon = together(**checked_place(at_lat_deg, at_lon_deg, "at_"))
    covariance = Exponential(
        checked_number("partial_sill_m2", partial_sill_m2, 0),
        checked_number("range_km", range_km, 1),
        checked_number("nugget_m2", nugget_m2, 1e-6),
    )
    axes = local_axes(at_lat.ravel(), at_lon.ravel())
    domains = find_domains(points.position_km, axes, DomainRule())
    fit = kriging.krige(points, axes, domains, covariance)
    in_a_row = LocalFit(
        delay_m=fit.estimate_m,
        iono_variance_m2=fit.iono_variance_m2,
        noise_variance_m2=fit.noise_variance_m2,
        chi2=fit.chi2,
        beta=fit.beta,
        points=domains.sizes,
        fit_radius_km=domains.radius_km,
        relative_centroid=domains.relative_centroid,
    )
    return LocalFit._make(field.reshape(at_lat.shape) for field in in_a_row)


def _independent_rays(
    lat_deg: ArrayLike,
    lon_deg: ArrayLike,
    delay_m: ArrayLike,
    sigma_m: ArrayLike,
) -> PiercePoints:
    """The rays that lack nothing, each with a station and a satellite to itself."""
    columns = np.array(
        together(
            **checked_place(lat_deg, lon_deg),
            delay_m=checked("delay_m", delay_m),
            sigma_m=checked("sigma_m", sigma_m, 0),
        ),
    )
    shape = columns.shape[1:]
    if len(shape) != 1:
        raise InputError(
            f"The measurements have the shape {shape}. Give one epoch's, along one axis.",
        )
    is_whole = np.isfinite(columns).all(axis=0)
    lat, lon, delay, sigma = np.ascontiguousarray(columns[:, is_whole])
    numbers = np.arange(len(lat))
    zeros = np.zeros(len(lat))
    return PiercePoints(
        position_km=SHELL_RADIUS_KM * unit_vector(lat, lon),
        delay_m=delay,
        noise_m=sigma,
        station=numbers,
        station_bias_m=zeros,
        sat=numbers,
        sat_bias_m=zeros,
        time_s=zeros,
    )


@labelled(*_FIT_OUTPUTS, core=_ALONG_RAYS, one_at_a_time=[*_ALONG_RAYS, "decorrelation_m"])
def planar_fit(
    lat_deg: ArrayLike,
    lon_deg: ArrayLike,
    delay_m: ArrayLike,
    sigma_m: ArrayLike,
    at_lat_deg: ArrayLike,
    at_lon_deg: ArrayLike,
    *,
    decorrelation_m: float = 0.35,
) -> LocalFit:
    """A plane through the pierce points that `krige` would take, by least squares [1]_.

        weight = 1/(σ² + decorrelation²)

    Parameters
    ----------
    lat_deg, lon_deg : array_like
        The pierce points, in degrees, over (ray). DataArrays may have more dimensions, such as
        `time`, and each entry along those gets its own fit. A ray with a NaN is left out.
    delay_m : array_like
        Each ray's vertical delay, in metres.
    sigma_m : array_like
        The σ of that measurement, in metres.
    at_lat_deg, at_lon_deg : array_like
        The places on the shell at which to estimate, in degrees.
    decorrelation_m : float, default 0.35
        The σ of the ionosphere about the plane, in metres.

    Returns
    -------
    LocalFit

    References
    ----------
    .. [1] L. Sparks, J. Blanch and N. Pandya, "Kriging as a Means of Improving WAAS
       Availability", 2010.

    Examples
    --------
    >>> lat, lon = np.mgrid[36:45:2, -104:-95:2].reshape(2, -1)
    >>> fit = planar_fit(lat, lon, 3 + 0 * lat, 0, 40, -100)
    >>> round(float(fit.iono_variance_m2) / 0.35**2, 2)  # 1 + 1/n
    1.04
    """
    nugget_m2 = checked_number("decorrelation_m", decorrelation_m, 1e-3) ** 2
    return krige(
        lat_deg,
        lon_deg,
        delay_m,
        sigma_m,
        at_lat_deg,
        at_lon_deg,
        partial_sill_m2=0,
        nugget_m2=nugget_m2,
    )


def inflated_sigma_m(
    fit: LocalFit,
    form: Literal["dynamic", "static", "none"] = "dynamic",
) -> Array:
    """A fit's σ, inflated because the ionosphere may be rougher than its model.

        dynamic:  σ = √(R²·iono + noise),  R² = α_n·χ²/β
        static:   σ = R·√(iono + noise),   R² = χ²(0.999)/χ²(0.001)

    α_n is for a risk of 2.25e-8 [1]_. The static form holds only beside a χ² test [2]_.

    Parameters
    ----------
    fit : LocalFit
        From `krige` or `planar_fit`.
    form : {"dynamic", "static", "none"}, default "dynamic"
        With "none", R is 1.

    Returns
    -------
    inflated_sigma : ndarray or DataArray
        In metres.

    References
    ----------
    .. [1] L. Sparks, J. Blanch and N. Pandya, "Kriging as a Means of Improving WAAS
       Availability", 2010.
    .. [2] J. Blanch, "An Ionosphere Estimation Algorithm for WAAS Based on Kriging", Stanford
       University, 2002, equation (6).

    Examples
    --------
    >>> fit = LocalFit(
    ...     2.0, 0.1, 0.0, chi2=27.0, beta=1.0, points=30, fit_radius_km=800, relative_centroid=0.1
    ... )
    >>> round(float(inflated_sigma_m(fit)) ** 2 / 0.1 / 27, 5)  # α_30
    0.07183
    """
    if not isinstance(fit, LocalFit) or form not in ("dynamic", "static", "none"):
        raise InputError(
            "inflated_sigma_m takes the result of krige or planar_fit, "
            "and dynamic, static or none.",
        )
    return _inflated_sigma_m(
        Inflation(form),
        points=fit.points,
        chi2=fit.chi2,
        beta=fit.beta,
        iono_variance_m2=fit.iono_variance_m2,
        noise_variance_m2=fit.noise_variance_m2,
    )


@labelled(Output("inflated_sigma", "m"))
def _inflated_sigma_m(
    inflation: Inflation,
    points: ArrayLike,
    chi2: ArrayLike,
    beta: ArrayLike,
    iono_variance_m2: ArrayLike,
    noise_variance_m2: ArrayLike,
) -> Array:
    sizes, chi_square, iono_share, iono_m2, noise_m2 = together(
        points=checked_index("points", points, MOST_RAYS_IN_FIT),
        chi2=checked("chi2", chi2, -_ROUNDING),
        beta=checked("beta", beta, -_ROUNDING),
        iono_variance_m2=checked("iono_variance_m2", iono_variance_m2, -_ROUNDING),
        noise_variance_m2=checked("noise_variance_m2", noise_variance_m2, -_ROUNDING),
    )
    factor = inflation.factor(sizes, chi_square.clip(0), iono_share)
    return np.sqrt(inflation.variance_m2(factor, iono_m2, noise_m2))


@labelled(Output("hmi_probability", "1"), one_at_a_time=["points", "beta", "risk"])
def hmi_probability(
    roughness: ArrayLike,
    points: int,
    *,
    beta: float = 1.0,
    risk: float = INTEGRITY_RISK,
) -> Array:
    """How often the error exceeds Kσ under dynamic inflation, if the true roughness is u [1]_.

        P(HMI | u) = (2/π)·∫ (1 + K²α(u²β + 1 − β)/(u² sin²φ))^(−(n−3)/2) dφ

    The integral runs over a quarter turn, and α = α_n/β. Without noise (β = 1) it equals `risk` at
    every u; with noise it rises to `risk` as u grows.

    Parameters
    ----------
    roughness : array_like
        u, the true σ of the ionosphere over that of its model.
    points : int
        n, the number of pierce points in the fit: at least 4.
    beta : float, default 1
        β, the share of the residuals' variance that is ionosphere.
    risk : float, default 2.25e-8
        The probability that α_n and K are chosen for.

    Returns
    -------
    hmi_probability : ndarray or DataArray

    References
    ----------
    .. [1] J. Blanch, "Using Kriging to Bound Satellite Ranging Errors Due to the Ionosphere",
       doctoral dissertation, Stanford University, December 2003, section 4.2.

    Examples
    --------
    >>> float(f"{hmi_probability(3.0, 30):.3g}")
    2.25e-08
    """
    count = checked_number("points", points)
    beta = checked_number("beta", beta)
    risk = checked_number("risk", risk)
    if not 4 <= count <= MOST_RAYS_IN_FIT or not 0 < beta <= 1 or not 0 < risk < 1:
        raise InputError(
            f"P(HMI | u) needs 4 to {MOST_RAYS_IN_FIT} points, and beta and risk from 0 to 1.",
        )
    freedom = count - 3
    t_at_risk = -scipy.special.stdtrit(freedom, risk / 2)
    with np.errstate(divide="ignore"):
        noise_over_iono = (1 - beta) / (beta * checked("roughness", roughness) ** 2)
    # The integral is Craig's form of the two tails of Student's t.
    return 2 * scipy.special.stdtr(freedom, -t_at_risk * np.sqrt(1 + noise_over_iono))


@labelled(Output("give", "m"))
def give_m(sigma_m: ArrayLike, threat_m: ArrayLike = 0.0, floor_m: ArrayLike = 0.0) -> Array:
    """The grid ionospheric vertical error, before it is rounded up to an index [1]_.

        GIVE = max(3.29·√(σ² + σ²_threat), floor)

    Parameters
    ----------
    sigma_m : array_like
        The fit's inflated σ, in metres.
    threat_m : array_like, default 0
        The σ of what the measurements may have missed, in metres.
    floor_m : array_like, default 0
        The least GIVE, in metres.

    Returns
    -------
    give : ndarray or DataArray
        In metres.

    References
    ----------
    .. [1] L. Sparks, J. Blanch and N. Pandya, "Kriging as a Means of Improving WAAS
       Availability", 2010.

    Examples
    --------
    >>> give_m([0.6, 0.0], threat_m=0.8, floor_m=3).round(2).tolist()
    [3.29, 3.0]
    """
    sigma, threat, floor = together(
        sigma_m=checked("sigma_m", sigma_m, 0),
        threat_m=checked("threat_m", threat_m, 0),
        floor_m=_checked_give_m("floor_m", floor_m),
    )
    return bound_m(sigma**2, threat, floor)


@labelled(Output("givei", "1"))
def give_index(give_m: ArrayLike) -> Bytes:
    """The smallest GIVEI whose entry in the standard's table is at least the GIVE [1]_.

    Parameters
    ----------
    give_m : array_like
        The GIVE, in metres. A float32 that is an entry of the table, rounded, counts as that entry.

    Returns
    -------
    givei : ndarray or DataArray
        From 0 to 15. Above 45 m and for NaN it is 15, not monitored.

    References
    ----------
    .. [1] RTCA DO-229, "Minimum Operational Performance Standards for Global Positioning
       System/Wide Area Augmentation System Airborne Equipment", A.4.4.10.

    Examples
    --------
    >>> give_index([3.0, 3.01, 50.0]).tolist()
    [9, 10, 15]
    """
    return indices.give_index(_checked_give_m("give_m", give_m))


def _checked_give_m(name: str, give_m: ArrayLike) -> Array:
    checked(name, give_m, 0)
    return widened(give_m, marks=indices.GIVE_M)


@labelled(Output("give_variance", "m2"))
def give_variance_m2(givei: ArrayLike) -> Array:
    """The variance that users look up for a GIVEI [1]_.

        σ²_GIVE ≈ (GIVE/3.29)²

    Parameters
    ----------
    givei : array_like
        Whole numbers from 0 to 15.

    Returns
    -------
    give_variance : ndarray or DataArray
        In m². NaN for 15, not monitored.

    References
    ----------
    .. [1] RTCA DO-229, "Minimum Operational Performance Standards for Global Positioning
       System/Wide Area Augmentation System Airborne Equipment", A.4.4.10.

    Examples
    --------
    >>> give_variance_m2([9, 15]).tolist()
    [0.8315, nan]
    """
    return indices.GIVE_VARIANCE_M2[checked_index("givei", givei, 15)]


@labelled(Output("interpolated", units_of="values"), core=_ALONG_GRID, one_at_a_time=_ALONG_GRID)
def interpolate_grid(
    igp_lat_deg: ArrayLike,
    igp_lon_deg: ArrayLike,
    values: ArrayLike,
    lat_deg: ArrayLike,
    lon_deg: ArrayLike,
) -> Array:
    """A grid's values at pierce points, by the standard's choice of cell and weights [1]_.

        value = Σ wᵢ·valueᵢ, over the three or four corners of the cell

    Parameters
    ----------
    igp_lat_deg, igp_lon_deg : array_like
        Points of the standard's grid, in degrees, over (igp).
    values : array_like
        Delays in metres or variances in m², over (..., igp). NaN where a point is not monitored.
    lat_deg, lon_deg : array_like
        The pierce points, in degrees.

    Returns
    -------
    interpolated : ndarray or DataArray
        In the unit of `values`; NaN where the grid does not serve. It has the other axes of
        `values`, then those of the pierce points. A dimension that DataArrays share, such as
        `time`, comes once: each epoch's pierce points get that epoch's grid.

    References
    ----------
    .. [1] RTCA DO-229, "Minimum Operational Performance Standards for Global Positioning
       System/Wide Area Augmentation System Airborne Equipment", A.4.4.10.2 and A.4.4.10.3.

    Examples
    --------
    >>> corners = [35, 35, 40, 40], [-100, -95, -100, -95]
    >>> float(interpolate_grid(*corners, [1, 2, 3, 4], 37.5, -97.5))
    2.5
    """
    igp_lat, igp_lon = together(**checked_place(igp_lat_deg, igp_lon_deg, "igp_"))
    grid = checked("values", values)
    if igp_lat.ndim != 1 or grid.shape[-1:] != igp_lat.shape or not igp_lat.size:
        raise InputError(
            f"values has the shape {grid.shape}. "
            f"Its last axis should match the grid's, {igp_lat.shape}.",
        )
    places = set(zip(igp_lat, wrap_lon_deg(igp_lon), strict=True))
    if len(places.intersection(standard_points())) < len(igp_lat):
        raise InputError(
            "igp_lat_deg and igp_lon_deg should list points of the standard's grid, each once.",
        )
    lat, lon = together(**checked_place(lat_deg, lon_deg))
    nodes = interpolation.sheet_nodes(igp_lat, igp_lon)
    found = interpolation.interpolate_grid(nodes, grid.reshape(-1, len(nodes)), lat, lon)
    return found.reshape((*grid.shape[:-1], *lat.shape))
