"""A receiver's own bias, and voting between receivers that stand together."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from svsim.arrays import Array
from svsim.geometry.frames import geodetic_to_ecef_m, local_axes
from svsim.geometry.sites import first_at_site
from svsim.truth.measurements import Measurements

AGREEMENT_M = 0.3
SAME_SITE_M = 1000.0
_WINDOW_S, _LOWEST_DEG, _FEWEST_SATS = 900.0, 20.0, 5


def receiver_bias_m(own: Measurements) -> tuple[float, float] | None:
    """What is still common to all of one receiver's delays, and its σ; None if there are too few.

    A bias is the same at every elevation, and the ionosphere grows with the obliquity. Each quarter
    of an hour gives an estimate, under a plane of its own; the smoothest count most.
    """
    own = own.select(own.elevation_deg >= _LOWEST_DEG)
    obliquity, up = own.geometry()
    east, north = (local_axes(own.lat_deg, own.lon_deg)[:, :2] * up[:, None]).sum(axis=-1).T
    window, estimates = own.time_s // _WINDOW_S, []
    plane = np.column_stack([np.ones(len(own)), east, north, own.time_s / _WINDOW_S - window])
    for rows in (
        slice(*ends) for ends in pairwise([0, *np.flatnonzero(np.diff(window)) + 1, len(own)])
    ):
        sats = len(np.unique(own.sat[rows]))
        if sats >= _FEWEST_SATS:
            both = np.column_stack([np.ones(len(own.sat[rows])), own.delay_m[rows]])
            ionosphere = obliquity[rows, None] * plane[rows]
            ones, delays = (both - ionosphere @ np.linalg.lstsq(ionosphere, both)[0]).T
            bias_m = ones @ delays / (ones @ ones + 1e-12)
            # A satellite's errors hardly change in a window, so each counts as one measurement.
            scatter_m2 = np.mean((delays - bias_m * ones) ** 2) * sats / (sats - 4) + 0.01
            estimates.append((bias_m, np.mean(ones**2) * sats / scatter_m2))
    if not estimates or not (weights := np.array(estimates)[:, 1]).sum() > 0:
        return None
    biases_m = np.array(estimates)[:, 0]
    mean_m = np.average(biases_m, weights=weights)
    # Passes last hours, so about eight windows share their errors.
    spread_m2 = max(
        np.average((biases_m - mean_m) ** 2, weights=weights), len(weights) / weights.sum()
    )
    return float(mean_m), float(np.sqrt(spread_m2 / max(len(weights) / 8, 1)))


def voted(table: Measurements) -> Measurements:
    """Where receivers share a site, keep the mean of the most that all agree, under the first one's name.

    While two or more are recording, a ray that no second one confirms is dropped (Hansen 2000, (4)).
    """
    stations, first, receiver = np.unique(table.station, return_index=True, return_inverse=True)
    position_m = geodetic_to_ecef_m(table.lat_deg[first], table.lon_deg[first])
    site = first_at_site(position_m, SAME_SITE_M)
    epoch = np.searchsorted(table.epochs_s, table.time_s)
    recording = np.zeros((len(table.epochs_s), len(stations)), int)
    for own, own_site in enumerate(site):
        recording[np.unique(epoch[receiver == own]), own_site] += 1
    order = np.lexsort((table.delay_m, table.sat, site[receiver], epoch))
    alone = (recording[epoch, site[receiver]] == 1)[order]
    table = replace(table, station=stations[site[receiver]]).select(order)
    ray = np.cumsum(
        np.append(
            0,
            (np.diff(table.time_s) != 0)
            | (np.diff(table.station) != 0)
            | (np.diff(table.sat) != 0),
        )
    )
    # A ray's delays are in rising order, so each row begins a group that reaches to 0.3 m above it.
    rows, votes, last = np.arange(len(table)), np.ones(len(table), int), len(table) - 1
    for ahead in range(1, recording.max()):
        other = np.minimum(rows + ahead, last)
        votes += (
            (rows + ahead <= last)
            & (ray[other] == ray)
            & (table.delay_m[other] - table.delay_m <= AGREEMENT_M)
        )
    ranked = np.lexsort((table.delay_m[rows + votes - 1] - table.delay_m, -votes, ray))
    best = ranked[np.unique(ray[ranked], return_index=True)[1]]
    best = best[alone[best] | (votes[best] > 1)]

    def mean(values: Array) -> Array:
        return (
            sum(
                values[np.minimum(best + ahead, last)] * (ahead < votes[best])
                for ahead in range(recording.max())
            )
            / votes[best]
        )

    return replace(
        table.select(best),
        delay_m=mean(table.delay_m),
        sigma_m=np.sqrt(mean(table.sigma_m**2) / votes[best]),
        station_bias_m=np.sqrt(mean(table.station_bias_m**2) / votes[best]),
    )
