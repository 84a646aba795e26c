"""Fitting an exponential covariance by restricted maximum likelihood.

A variogram of detrended data lies below the field's own at long distances, so a curve through it
would come out too smooth. This likelihood allows for the plane, and for the known noise.
"""

from statistics import mode
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svsim.geometry.frames import lat_lon_deg, local_axes
from svsim.iono.covariance import Covariance
from svsim.iono.points import PiercePoints

Array = NDArray[np.float64]

PATCH_POINTS = 40
RANGE_LIMITS_KM = (100.0, 32000.0)
_NUGGET_LIMITS_M2, _SLOPE_LIMITS_M2_PER_KM = (1e-5, 100.0), (1e-9, 1.0)
# The likelihood is nearly flat along the range, and the usual tolerances stop at the first guess.
_TIGHT = {"ftol": 1e-11, "gtol": 1e-5, "eps": 1e-5, "maxfun": 300}


class Patch(NamedTuple):
    """Some neighbouring measurements."""

    distance_km: Array
    noise_m2: Array
    columns: Array
    """The plane's three, then the delays."""


def patch_around(points: PiercePoints, ray: int, size: int) -> Patch:
    own = points.select(
        np.argsort(np.linalg.norm(points.position_km - points.position_km[ray], axis=1), kind="stable")[:size]
    )
    offset_km = (own.position_km - own.position_km[0]) @ local_axes(*lat_lon_deg(own.position_km[0]))[:2].T
    distance_km = np.linalg.norm(own.position_km[:, None] - own.position_km, axis=-1)
    return Patch(
        distance_km,
        own.noise_covariance_m2(),
        np.column_stack([np.ones(size), offset_km / 1e3, own.delay_m - own.delay_m.mean()]),
    )


def fit_covariance(patches: list[Patch]) -> Covariance:
    """Patches may differ in size; the most usual size is used."""
    from scipy import optimize

    size = mode(len(patch.columns) for patch in patches)
    distance_km, noise_m2, columns = map(
        np.array, zip(*(patch for patch in patches if len(patch.columns) == size), strict=True)
    )

    def model(logarithms: Array) -> Covariance:
        slope, range_km, nugget_m2 = np.exp(logarithms).tolist()
        return Covariance(slope * range_km, range_km, nugget_m2)

    def misfit(logarithms: Array) -> float:
        covariance = model(logarithms)
        factor = np.linalg.cholesky(covariance.between_m2(distance_km) + covariance.nugget_m2 * np.eye(size) + noise_m2)
        # The last pivot of the whitened columns is √χ², and the first three give det(GᵀK⁻¹G).
        pivots = np.abs(np.diagonal(np.linalg.qr(np.linalg.solve(factor, columns), mode="r"), axis1=1, axis2=2))
        logs = np.log(np.diagonal(factor, axis1=1, axis2=2)).sum() + np.log(pivots[:, :3] + 1e-300).sum()
        return float(2 * logs + (pivots[:, 3] ** 2).sum()) / len(columns)

    limits = np.log([_SLOPE_LIMITS_M2_PER_KM, RANGE_LIMITS_KM, _NUGGET_LIMITS_M2])
    return model(
        optimize.minimize(misfit, np.log([1e-4, 3000, 0.05]), method="L-BFGS-B", bounds=limits, options=_TIGHT).x
    )
