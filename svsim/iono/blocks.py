"""The public functions of the ionosphere. Delays are vertical, at L1, and NaN stands for no value."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from svsim.arrays import Array, Bytes, Index, checked, checked_index, checked_number, together
from svsim.errors import InputError
from svsim.geometry.blocks import checked_place
from svsim.geometry.frames import SHELL_RADIUS_KM, local_axes, unit_vector, wrap_lon_deg
from svsim.iono import kriging
from svsim.iono.covariance import Covariance
from svsim.iono.domain import MOST_RAYS_IN_FIT, DomainRule, find_domains
from svsim.iono.give import bound_m
from svsim.iono.inflation import Inflation
from svsim.iono.points import PiercePoints
from svsim.mops import indices, interpolation
from svsim.mops.bands import standard_points


class LocalFit(NamedTuple):
    """Each field has the shape of the places asked for. NaN, and no `points`, where too few rays are near."""

    delay_m: Array
    iono_variance_m2: Array
    """What the ionosphere adds to the error's variance, if it follows the model."""
    noise_variance_m2: Array
    """What the measurements' noise adds."""
    chi2: Array
    beta: Array
    """The share of the residuals' variance that is ionosphere (Blanch 2003, (4.34))."""
    points: Index
    fit_radius_km: Array
    relative_centroid: Array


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
    """Universal kriging with a planar trend, from one epoch's pierce points to any places (Sparks 2010).

    The weights w minimise wᵀ(C + M)w − 2wᵀc + C(0) and reproduce a plane. C(d) = sill·e^(−d/range), plus the nugget
    at d = 0, and M = diag(σ²). A fit takes all points within 800 km, widens to 30 points or 2100 km, and needs 10.

    >>> lat, lon = np.mgrid[36:45:2, -104:-95:2].reshape(2, -1)
    >>> fit = krige(lat, lon, 3 + 0 * lat, 0.1, 40.5, -100.5)
    >>> round(float(fit.delay_m), 6), int(fit.points)
    (3.0, 25)
    """
    rays = together(
        **checked_place(lat_deg, lon_deg),
        delay_m=checked("delay_m", delay_m),
        sigma_m=checked("sigma_m", sigma_m, 0),
    )
    if rays[0].ndim != 1:
        raise InputError(
            f"The measurements have the shape {rays[0].shape}. Give one epoch's, along one axis."
        )
    lat, lon, delay, sigma = (own[np.isfinite(rays).all(axis=0)] for own in rays)
    none, each = np.zeros(len(lat)), np.arange(len(lat))
    points = PiercePoints(
        SHELL_RADIUS_KM * unit_vector(lat, lon), delay, sigma, each, none, each, none, none
    )
    at_lat, at_lon = together(**checked_place(at_lat_deg, at_lon_deg, "at_"))
    model = {
        "partial_sill_m2": (partial_sill_m2, 0),
        "range_km": (range_km, 1),
        "nugget_m2": (nugget_m2, 1e-6),
    }
    covariance = Covariance(*(checked_number(name, *own) for name, own in model.items()))
    axes = local_axes(at_lat.ravel(), at_lon.ravel())
    domains = find_domains(points.position_km, axes, DomainRule())
    fit = kriging.krige(points, axes, domains, covariance)
    fields = (*fit[:4], fit.beta, domains.sizes, domains.radius_km, domains.relative_centroid)
    return LocalFit._make(own.reshape(at_lat.shape) for own in fields)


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
    """A plane by least squares with weights 1/(σ² + decorrelation²), on the domains of `krige` (Sparks 2010).

    >>> lat, lon = np.mgrid[36:45:2, -104:-95:2].reshape(2, -1)
    >>> round(float(planar_fit(lat, lon, 3 + 0 * lat, 0, 40, -100).iono_variance_m2) / 0.35**2, 2)  # 1 + 1/n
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
    fit: LocalFit, form: Literal["dynamic", "static", "none"] = "dynamic"
) -> Array:
    """A fit's σ, inflated because the ionosphere may be rougher than its model.

    dynamic: √(R²·iono + noise), with R² = α_n·χ²/β for a risk of 2.25e-8 (Sparks 2010).
    static: R·√(iono + noise), with R² = χ²(0.999)/χ²(0.001). It holds only beside a χ² test (Blanch 2002, (6)).

    >>> fit = LocalFit(2.0, 0.1, 0.0, chi2=27.0, beta=1.0, points=30, fit_radius_km=800, relative_centroid=0.1)
    >>> round(float(inflated_sigma_m(fit)) ** 2 / 0.1 / 27, 5)  # α_30
    0.07183
    """
    if not isinstance(fit, LocalFit) or form not in ("dynamic", "static", "none"):
        raise InputError(
            "inflated_sigma_m takes the result of krige or planar_fit, and dynamic, static or none."
        )
    names = ("chi2", "beta", "iono_variance_m2", "noise_variance_m2")
    sizes, chi2, beta, iono_m2, noise_m2 = together(
        points=checked_index("points", fit.points, MOST_RAYS_IN_FIT),
        **{name: checked(name, getattr(fit, name), -1e-9) for name in names},
    )
    inflation = Inflation(form)
    return np.sqrt(
        inflation.variance_m2(inflation.factor(sizes, chi2.clip(0), beta), iono_m2, noise_m2)
    )


def give_m(sigma_m: ArrayLike, threat_m: ArrayLike = 0.0, floor_m: ArrayLike = 0.0) -> Array:
    """GIVE = 3.29·√(σ² + σ²_threat), raised to the floor (Sparks 2010).

    >>> give_m([0.6, 0.0], threat_m=0.8, floor_m=3).round(2).tolist()
    [3.29, 3.0]
    """
    given = {"sigma_m": sigma_m, "threat_m": threat_m, "floor_m": floor_m}
    sigma, threat, floor = together(**{name: checked(name, own, 0) for name, own in given.items()})
    return bound_m(sigma**2, threat, floor)


def give_index(give_m: ArrayLike) -> Bytes:
    """The smallest GIVEI that covers a GIVE; 15, not monitored, above 45 m and for NaN (DO-229, A.4.4.10).

    >>> give_index([3.0, 3.01, 50.0]).tolist()
    [9, 10, 15]
    """
    return indices.give_index(checked("give_m", give_m, 0))


def give_variance_m2(givei: ArrayLike) -> Array:
    """σ²_GIVE, about (GIVE/3.29)², as users look it up for an index; NaN for 15 (DO-229, A.4.4.10).

    >>> give_variance_m2([9, 15]).tolist()
    [0.8315, nan]
    """
    return indices.GIVE_VARIANCE_M2[checked_index("givei", givei, 15)]


def interpolate_grid(
    igp_lat_deg: ArrayLike,
    igp_lon_deg: ArrayLike,
    values: ArrayLike,
    lat_deg: ArrayLike,
    lon_deg: ArrayLike,
) -> Array:
    """Σ wᵢ·valueᵢ at pierce points, by the standard's choice of cell and weights (DO-229, A.4.4.10.2 and 3).

    `values` are delays or variances, with the grid points on the last axis, and NaN where one is not monitored.
    The result has their other axes, then those of the pierce points. It is NaN where the grid does not serve.

    >>> float(interpolate_grid([35, 35, 40, 40], [-100, -95, -100, -95], [1, 2, 3, 4], 37.5, -97.5))
    2.5
    """
    igp_lat, igp_lon = together(**checked_place(igp_lat_deg, igp_lon_deg, "igp_"))
    grid = checked("values", values)
    if igp_lat.ndim != 1 or grid.shape[-1:] != igp_lat.shape or not igp_lat.size:
        raise InputError(
            f"values has the shape {grid.shape}. Its last axis should match the grid's, {igp_lat.shape}."
        )
    places = list(zip(igp_lat, wrap_lon_deg(igp_lon), strict=True))
    if len(set(places) & set(standard_points())) < len(places):
        raise InputError(
            "igp_lat_deg and igp_lon_deg should list points of the standard's grid, each once."
        )
    lat, lon = together(**checked_place(lat_deg, lon_deg))
    nodes = interpolation.sheet_nodes(igp_lat, igp_lon)
    found = interpolation.interpolate_grid(nodes, grid.reshape(-1, len(nodes)), lat, lon)
    return found.reshape((*grid.shape[:-1], *lat.shape))
