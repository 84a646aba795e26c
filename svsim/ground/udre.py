"""The UDRE and its type 28 shape, from the covariance of each satellite's orbit and clock.

With l = (direction to the satellite, 1) for each station that tracks it,
P = (Σ l·lᵀ/σ² + prior⁻¹)⁻¹ = UᵀU. The range error along any l then has the variance lᵀPl.
U₄₄, the least that this error can be, gives the UDRE; U/U₄₄ is broadcast as type 28. A constant
factor may be moved from one to the other.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise
from typing import NamedTuple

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


class Bounds(NamedTuple):
    """NaN where a satellite is not monitored."""

    sigma_m: Array
    """σ_UDRE, over (time, sat)."""
    mt28_covariance: Array

    @classmethod
    def unmonitored(cls, epochs: int, sats: int) -> "Bounds":
        return cls(np.full((epochs, sats), np.nan), np.full((epochs, sats, 4, 4), np.nan))


def orbit_clock_covariance_m2(
    tracks: Tracks, epochs: int, sats: int, model: UdreModel
) -> tuple[Flags, Array]:
    """Which (time, sat) are monitored, and P for each of those."""
    weight = 1 / (tracks.sigma_m**2 + model.station_sigma_m**2)
    stations, information = _information(tracks, weight, epochs, sats)
    monitored = stations >= model.min_stations
    prior_m = np.array([model.orbit_prior_m] * 3 + [model.clock_prior_m])
    return monitored, np.linalg.inv(information[monitored] + np.diag(prior_m**-2.0))


def udre_bounds(tracks: Tracks, epochs: int, sats: int, model: UdreModel) -> Bounds:
    monitored, covariance_m2 = orbit_clock_covariance_m2(tracks, epochs, sats, model)
    factor_m = np.linalg.cholesky(covariance_m2).mT
    least_m = factor_m[:, 3, 3] / model.min_delta_udre
    shape, rounding_margin = mt28.quantise(factor_m / least_m[:, None, None])
    bounds = Bounds.unmonitored(epochs, sats)
    bounds.sigma_m[monitored] = model.inflation * least_m * rounding_margin
    bounds.mt28_covariance[monitored] = shape.mT @ shape
    return bounds


def dfre_bounds(tracks: Tracks, epochs: int, sats: int, model: UdreModel) -> Bounds:
    """Like `udre_bounds`, for a bound that never grows when a station is added.

    A floor on the index would multiply the shape, which gets steeper with more stations. Here the
    floor adds to the clock's variance instead, and the shape takes up the step to the next index
    without being rounded.
    """
    monitored, covariance_m2 = orbit_clock_covariance_m2(tracks, epochs, sats, model)
    covariance_m2 *= model.inflation**2
    covariance_m2[:, 3, 3] += udre_sigmas_m()[model.min_udrei] ** 2
    least_m = np.linalg.cholesky(covariance_m2)[:, 3, 3] / model.min_delta_udre
    sigma_m = DFRE_SIGMA_M[udre_index(least_m, dual_frequency=True)]
    bounds = Bounds.unmonitored(epochs, sats)
    bounds.sigma_m[monitored] = sigma_m
    bounds.mt28_covariance[monitored] = covariance_m2 / sigma_m[:, None, None] ** 2
    return bounds


def plugged_in_bounds(
    plug_in: PlugIn, tracks: Tracks, time_s: Array, sats: int, min_stations: int
) -> Bounds:
    """With one call for each satellite and epoch that has enough stations."""
    bounds = Bounds.unmonitored(len(time_s), sats)
    _, firsts = np.unique(tracks.epoch * sats + tracks.sat, return_index=True)
    for first, stop in pairwise([*firsts, len(tracks.sat)]):
        if stop - first >= min_stations:
            epoch, sat = tracks.epoch[first], tracks.sat[first]
            rays = tracks.select(np.arange(first, stop))
            sigma_m, covariance = _ask(plug_in, time_s[epoch], rays)
            bounds.sigma_m[epoch, sat] = sigma_m
            bounds.mt28_covariance[epoch, sat] = covariance
    return bounds


def _ask(plug_in: PlugIn, time_s: float, rays: Tracks) -> tuple[Array, Array | float]:
    """σ_UDRE and the type 28 covariance, as the message would carry them."""
    answer = plug_in.call(time_s, rays.direction, rays.sigma_m)
    is_pair = isinstance(answer, tuple) and len(answer) == 2
    given_m, shape = answer if is_pair else (answer, None)
    sigma_m = plug_in.numbers(time_s, "σ_UDRE", given_m, (), low=0)
    if shape is None or not np.isfinite(sigma_m):
        return sigma_m, np.nan
    shape = plug_in.numbers(time_s, "a covariance", shape, (4, 4))
    is_symmetric = np.isfinite(shape).all() and np.allclose(shape, shape.T)
    if not is_symmetric or np.linalg.eigvalsh(shape)[0] <= 0:
        raise plug_in.fault(
            time_s, "returned a covariance that is not symmetric and positive definite"
        )
    factor, rounding_margin = mt28.quantise(np.linalg.cholesky(shape).T.astype(float))
    return sigma_m * rounding_margin, factor.T @ factor


def _information(tracks: Tracks, weight: Array, epochs: int, sats: int) -> tuple[Index, Array]:
    """The count of stations and GᵀWG, for each (time, sat)."""
    slot = tracks.epoch * sats + tracks.sat
    line = np.vstack([tracks.direction.T, np.ones(len(weight))])
    information = np.empty((epochs * sats, 4, 4))
    for row, column in combinations_with_replacement(range(4), 2):
        total = np.bincount(slot, weight * line[row] * line[column], epochs * sats)
        information[:, row, column] = information[:, column, row] = total
    stations = np.bincount(slot, minlength=epochs * sats)
    return stations.reshape(epochs, sats), information.reshape(epochs, sats, 4, 4)
