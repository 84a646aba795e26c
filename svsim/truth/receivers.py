"""A receiver's own bias, and voting between receivers that stand together."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.geometry.frames import geodetic_to_ecef_m, local_axes
from svsim.geometry.sites import first_at_site
from svsim.truth.measurements import Measurements

AGREEMENT_M = 0.3
SAME_SITE_M = 1000.0
_WINDOW_S = 900.0
_LOWEST_DEG = 20.0
_FEWEST_SATS = 5
# Passes last hours, so about this many windows share their errors.
_WINDOWS_IN_PASS = 8


def receiver_bias_m(table: Measurements) -> tuple[float, float] | None:
    """What is still common to all of one receiver's delays, and its σ; None if there are too few.

    A bias is the same at every elevation, and the ionosphere grows with the obliquity. Each quarter
    of an hour gives an estimate, under a plane of its own; the smoothest count most.
    """
    biases_m, weights = _window_estimates(table.select(table.elevation_deg >= _LOWEST_DEG))
    if not weights.sum() > 0:
        return None
    windows = len(weights)
    mean_m = np.average(biases_m, weights=weights)
    scatter_m2 = np.average((biases_m - mean_m) ** 2, weights=weights)
    expected_m2 = windows / weights.sum()
    independent_samples = max(windows / _WINDOWS_IN_PASS, 1)
    sigma_m = np.sqrt(max(scatter_m2, expected_m2) / independent_samples)
    return float(mean_m), float(sigma_m)


def _window_estimates(table: Measurements) -> tuple[Array, Array]:
    """The bias (m) and its weight (1/m²), for each window that has enough satellites."""
    obliquity, pierce_up = table.geometry()
    east_and_north = local_axes(table.lat_deg, table.lon_deg)[:, :2]
    east, north = (east_and_north * pierce_up[:, None]).sum(axis=-1).T
    window = table.time_s // _WINDOW_S
    through_window = table.time_s / _WINDOW_S - window
    plane = np.column_stack([np.ones(len(table)), east, north, through_window])
    ionosphere = obliquity[:, None] * plane
    window_starts = np.flatnonzero(np.diff(window)) + 1
    biases_m = []
    weights = []
    for first, stop in pairwise([0, *window_starts, len(table)]):
        rows = slice(first, stop)
        sats = len(np.unique(table.sat[rows]))
        if sats >= _FEWEST_SATS:
            bias_m, weight = _fit_bias(table.delay_m[rows], ionosphere[rows], sats)
            biases_m.append(bias_m)
            weights.append(weight)
    return np.array(biases_m), np.array(weights)


def _fit_bias(delay_m: Array, ionosphere: Array, sats: int) -> tuple[float, float]:
    """From what the columns of `ionosphere` cannot explain, of a constant and of the delays."""
    both = np.column_stack([np.ones(len(delay_m)), delay_m])
    coefficients, *_ = np.linalg.lstsq(ionosphere, both)
    constant, residual_m = (both - ionosphere @ coefficients).T
    bias_m = constant @ residual_m / (constant @ constant + 1e-12)
    # A satellite's errors hardly change in a window, so each counts as one measurement.
    mean_square_m2 = np.mean((residual_m - bias_m * constant) ** 2)
    scatter_m2 = mean_square_m2 * sats / (sats - 4) + 0.01
    return bias_m, np.mean(constant**2) * sats / scatter_m2


def voted(table: Measurements) -> Measurements:
    """Where receivers share a site, keep the mean of the most that all agree.

    It gets the first one's name. While two or more are recording, a ray that no second one
    confirms is dropped (Hansen 2000, (4)).
    """
    site = _sites(table)
    recording = _receivers_recording(table, site)
    order = np.lexsort((table.delay_m, table.sat, site, table.time_s))
    table = replace(table, station=site).select(order)
    most_voters = recording.max()

    ray = _ray_numbers(table)
    votes = _votes(table.delay_m, ray, most_voters)
    winners = _winners(table.delay_m, ray, votes)
    is_alone = recording[order] == 1
    winners = winners[is_alone[winners] | (votes[winners] > 1)]
    voters = votes[winners]

    def mean(values: Array) -> Array:
        total = np.zeros(len(winners))
        for ahead in range(most_voters):
            in_group = ahead < voters
            total[in_group] += values[winners[in_group] + ahead]
        return total / voters

    return replace(
        table.select(winners),
        delay_m=mean(table.delay_m),
        sigma_m=np.sqrt(mean(table.sigma_m**2) / voters),
        station_bias_m=np.sqrt(mean(table.station_bias_m**2) / voters),
    )


def _sites(table: Measurements) -> Index:
    """For each row, the first station that stands where its own does."""
    stations, first_row, receiver = np.unique(table.station, return_index=True, return_inverse=True)
    position_m = geodetic_to_ecef_m(table.lat_deg[first_row], table.lon_deg[first_row])
    first_there = stations[first_at_site(position_m, SAME_SITE_M)]
    return first_there[receiver]


def _receivers_recording(table: Measurements, site: Index) -> Index:
    """For each row, how many receivers at its site have any ray at its epoch."""
    epoch = np.searchsorted(table.epochs_s, table.time_s)
    counts = np.zeros((len(table.epochs_s), len(table.station_names)), np.intp)
    for station in np.unique(table.station):
        rows = np.flatnonzero(table.station == station)
        counts[np.unique(epoch[rows]), site[rows[0]]] += 1
    return counts[epoch, site]


def _ray_numbers(table: Measurements) -> Index:
    """Neighbouring rows with the same time, station and satellite are one ray."""
    is_new: Flags = np.diff(table.time_s) != 0
    is_new |= np.diff(table.station) != 0
    is_new |= np.diff(table.sat) != 0
    return np.cumsum(np.append(0, is_new))


def _votes(delay_m: Array, ray: Index, most_voters: int) -> Index:
    """The size of each row's group: itself, and the ray's later rows that agree with it.

    A ray's delays are in rising order.
    """
    votes = np.ones(len(delay_m), np.intp)
    for ahead in range(1, most_voters):
        same_ray = ray[ahead:] == ray[:-ahead]
        agrees = delay_m[ahead:] - delay_m[:-ahead] <= AGREEMENT_M
        votes[:-ahead] += same_ray & agrees
    return votes


def _winners(delay_m: Array, ray: Index, votes: Index) -> Index:
    """The first row of each ray's largest group; among equals, of the tightest."""
    last_of_group = np.arange(len(votes)) + votes - 1
    spread_m = delay_m[last_of_group] - delay_m
    ranked = np.lexsort((spread_m, -votes, ray))
    _, first_of_ray = np.unique(ray[ranked], return_index=True)
    return ranked[first_of_ray]
