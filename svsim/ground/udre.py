"""The UDRE and its type 28 shape, from the covariance of each satellite's orbit and clock.

With l = (direction to the satellite, 1) for each station that tracks it,
P = (Σ l·lᵀ/σ² + prior⁻¹)⁻¹ = UᵀU. The range error along any l then has the variance lᵀPl.
U₄₄, the least that this error can be, gives the UDRE; U/U₄₄ is broadcast as type 28. A constant
factor may be moved from one to the other.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.ground.network import Tracks
from svsim.iono.plug_in import PlugIn
from svsim.mops import mt28
from svsim.mops.indices import DFRE_SIGMA_M, udre_index, udre_sigmas_m


@dataclass(frozen=True)
class UdreModel:
    """The certified constants are not public. Scenarios have ones that are fitted to broadcasts."""

    orbit_prior_m: float
    clock_prior_m: float
    station_sigma_m: float
    """What the troposphere and the station's clock add to each measurement."""
    inflation: float
    """From the formal error to an integrity bound."""
    min_stations: int = 3
    min_udrei: int = 5
    min_delta_udre: float = 1.0
    """The least that type 28 multiplies the UDRE by."""


def orbit_clock_covariance_m2(
    tracks: Tracks, epochs: int, sats: int, model: UdreModel
) -> tuple[Flags, Array]:
    """Which (time, sat) are monitored, and P for each of those."""
    weight = 1 / (tracks.sigma_m**2 + model.station_sigma_m**2)
    stations, information = _information(tracks, weight, epochs, sats)
    monitored = stations >= model.min_stations
    prior = np.diag(np.array([model.orbit_prior_m] * 3 + [model.clock_prior_m]) ** -2.0)
    return monitored, np.linalg.inv(information[monitored] + prior)


def udre_bounds(tracks: Tracks, epochs: int, sats: int, model: UdreModel) -> tuple[Array, Array]:
    """σ_UDRE in metres (time, sat), and the type 28 covariance. NaN where not monitored."""
    monitored, covariance_m2 = orbit_clock_covariance_m2(tracks, epochs, sats, model)
    factor_m = np.linalg.cholesky(covariance_m2).mT
    least_m = factor_m[:, 3, 3] / model.min_delta_udre
    shape, rounding_margin = mt28.quantise(factor_m / least_m[:, None, None])
    sigma_m, mt28_covariance = (
        np.full((epochs, sats), np.nan),
        np.full((epochs, sats, 4, 4), np.nan),
    )
    sigma_m[monitored] = model.inflation * least_m * rounding_margin
    mt28_covariance[monitored] = shape.mT @ shape
    return sigma_m, mt28_covariance


def dfre_bounds(tracks: Tracks, epochs: int, sats: int, model: UdreModel) -> tuple[Array, Array]:
    """Like `udre_bounds`, for a bound that never grows when a station is added.

    A floor on the index would multiply the shape, which gets steeper with more stations. Here the floor adds to the
    clock's variance instead, and the shape takes up the step to the next index without being rounded.
    """
    monitored, covariance_m2 = orbit_clock_covariance_m2(tracks, epochs, sats, model)
    covariance_m2 *= model.inflation**2
    covariance_m2[:, 3, 3] += udre_sigmas_m()[model.min_udrei] ** 2
    least_m = np.linalg.cholesky(covariance_m2)[:, 3, 3] / model.min_delta_udre
    sigma_m, shape = np.full((epochs, sats), np.nan), np.full((epochs, sats, 4, 4), np.nan)
    sigma_m[monitored] = DFRE_SIGMA_M[udre_index(least_m, dual_frequency=True)]
    shape[monitored] = covariance_m2 / sigma_m[monitored, None, None] ** 2
    return sigma_m, shape


def plugged_in_bounds(
    plug_in: PlugIn, tracks: Tracks, time_s: Array, sats: int, min_stations: int
) -> tuple[Array, Array]:
    """Like `udre_bounds`, with one call for each satellite and epoch that has enough stations."""
    sigma_m, mt28_covariance = (
        np.full((len(time_s), sats), np.nan),
        np.full((len(time_s), sats, 4, 4), np.nan),
    )
    firsts = np.unique(tracks.epoch * sats + tracks.sat, return_index=True)[1]
    for first, stop in pairwise([*firsts, len(tracks.sat)]):
        if stop - first < min_stations:
            continue
        at, now_s = (tracks.epoch[first], tracks.sat[first]), time_s[tracks.epoch[first]]
        answer = plug_in.call(
            now_s, tracks.direction[first:stop].copy(), tracks.sigma_m[first:stop].copy()
        )
        own_m, shape = answer if isinstance(answer, tuple) and len(answer) == 2 else (answer, None)
        sigma_m[at] = plug_in.numbers(now_s, "σ_UDRE", own_m, (), low=0)
        if shape is not None and np.isfinite(sigma_m[at]):
            shape = plug_in.numbers(now_s, "a covariance", shape, (4, 4))
            if not (
                np.isfinite(shape).all()
                and np.allclose(shape, shape.T)
                and np.linalg.eigvalsh(shape)[0] > 0
            ):
                raise plug_in.fault(
                    now_s, "returned a covariance that is not symmetric and positive definite"
                )
            factor, rounding_margin = mt28.quantise(np.linalg.cholesky(shape).T.astype(float))
            sigma_m[at], mt28_covariance[at] = sigma_m[at] * rounding_margin, factor.T @ factor
    return sigma_m, mt28_covariance


def _information(tracks: Tracks, weight: Array, epochs: int, sats: int) -> tuple[Index, Array]:
    """The count of stations and GᵀWG, for each (time, sat)."""
    slot, line = (
        tracks.epoch * sats + tracks.sat,
        np.vstack([tracks.direction.T, np.ones(len(weight))]),
    )
    information = np.empty((epochs * sats, 4, 4))
    for row, column in combinations_with_replacement(range(4), 2):
        total = np.bincount(slot, weight * line[row] * line[column], epochs * sats)
        information[:, row, column] = information[:, column, row] = total
    return np.bincount(slot, minlength=epochs * sats).reshape(epochs, sats), information.reshape(
        epochs, sats, 4, 4
    )
