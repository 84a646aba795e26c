"""The worst that fits miss when data are withheld from them (Sparks 2003 and 2010)."""

import math
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from svsim.arrays import Array, Counts
from svsim.geometry.frames import lat_lon_deg, local_axes
from svsim.inputs.observations import Observations
from svsim.iono.deprivation import Offsets
from svsim.iono.domain import find_domains
from svsim.iono.give import estimate
from svsim.iono.points import PiercePoints
from svsim.mops.services import K_VERTICAL
from svsim.remarks import warn
from svsim.results.threat_bins import METRIC_EDGES, METRICS, bin_numbers
from svsim.simulation.observers import TableObserver

Form = Literal["sparks-2010", "sparks-2003"]
THREAT_EDGES_M = np.linspace(0, 10, 101)


_HALF_DOMAIN_DEG = 2.5


_LAG_STEP_S = 300.0


def lags_s_of(source: Observations, interval_s: float) -> Array:
    """When after a fit it is tested: about every five minutes, on a table's own epochs."""
    lags_s = np.linspace(0, interval_s, math.ceil(interval_s / _LAG_STEP_S) + 1)
    if isinstance(source.observer, TableObserver):
        step_s = source.observer.table.interval_s
        lags_s = np.unique((lags_s + 1e-3) // step_s) * step_s if step_s else lags_s[:1]
    lags_s = lags_s[lags_s <= np.ptp(source.time_s)]
    if lags_s[-1] < 0.9 * interval_s:
        warn(
            f"{source.scenario.name}: its epochs let fits be tested only {lags_s[-1]:g} s ahead, not {interval_s:g} s. "
            "The table misses threats that grow in between."
        )
    return lags_s


class Threats(NamedTuple):
    """One epoch's, or many together. The first three are over (metric, bin)."""

    worst_m: Array
    """−1 where nothing was tested."""
    tested: Counts
    accessed: Counts
    """Fits of grid points from which nothing was withheld."""
    histogram: Counts
    """Of the single threats above zero."""
    moments: Array
    """Their sum, and that of their squares."""

    @classmethod
    def none(cls, bins: int) -> "Threats":
        tested, accessed = np.zeros((2, len(METRICS), bins), np.int64)
        return cls(
            np.full(tested.shape, -1.0),
            tested,
            accessed,
            np.zeros(len(THREAT_EDGES_M) - 1, np.int64),
            np.zeros(2),
        )

    def joined(self, other: "Threats") -> "Threats":
        return Threats(np.maximum(self.worst_m, other.worst_m), *map(np.add, self[1:], other[1:]))


class Search(NamedTuple):
    source: Observations
    igp_axes: Array
    edges_km: Array
    form: Form
    lags_s: Array
    """Empty for a day that is only counted."""


def search_epochs(search: Search, time_s: Array) -> list[tuple[Threats, float]]:
    """Each with the grid's largest irregularity."""
    source, epochs = search.source, search.source.points(time_s)
    truths = [[points.select(slice(0))] for points in epochs]
    for lag_s in search.lags_s:
        if (within := time_s + lag_s <= source.time_s[-1]).any():
            for own, later in zip(
                truths, source.without_noise().points_after(time_s[within], lag_s), strict=False
            ):
                own.append(later)
    return [
        _search_epoch(
            search, points, PiercePoints._make(map(np.concatenate, zip(*own, strict=True)))
        )
        for points, own in zip(epochs, truths, strict=True)
    ]


def _search_epoch(
    search: Search, points: PiercePoints, truth: PiercePoints
) -> tuple[Threats, float]:
    """Test every fit of every scheme on the measurements in its grid point's 5° × 5° threat domain."""
    model, igp_axes, by_residual = (
        search.source.model,
        search.igp_axes,
        search.form == "sparks-2003",
    )
    found, largest = Threats.none(len(search.edges_km) * len(METRIC_EDGES)), np.nan
    around = Offsets(igp_axes[:, 2], truth.position_km)
    # Beyond 60° grid points are 10° apart in longitude, and their domains have to be that wide to meet.
    half_width_deg = (
        np.where(np.abs(lat_lon_deg(igp_axes[:, 2])[0]) > 61, 2, 1)[:, None] * _HALF_DOMAIN_DEG
    )
    igp, target = np.nonzero(
        (np.abs(around.north_deg) <= _HALF_DOMAIN_DEG) & (np.abs(around.east_deg) <= half_width_deg)
    )
    target_axes = local_axes(*lat_lon_deg(truth.position_km[target]))
    schemes = Offsets(igp_axes[:, 2], points.position_km).threat_schemes(disks=not by_residual)
    for scheme, withheld in enumerate(schemes if len(search.lags_s) else islice(schemes, 1)):
        domains = find_domains(points.position_km, igp_axes, model.domain, withheld)
        grid = estimate(points, igp_axes, model, domains, with_spread=True)
        trusted = np.isfinite(grid.give_m) & ~grid.tripped
        # The fit's own rays come first in `truth`. Agreeing with those shows nothing.
        unseen = target >= len(points.sat)
        unseen[~unseen] = withheld[igp[~unseen], target[~unseen]]
        kept = trusted[igp] & (unseen | (not by_residual))
        there = estimate(points, target_axes[kept], model, domains.repeated(igp[kept]))
        residual_m = np.abs(truth.delay_m[target[kept]] - there.delay_m)
        threat_m = (
            residual_m
            if by_residual
            else np.sqrt(np.maximum((residual_m / K_VERTICAL) ** 2 - there.inflated_sigma_m**2, 0))
        )
        for row, metric in enumerate((grid.relative_centroid, grid.wedge_spread)):
            bins = bin_numbers(search.edges_km, grid.fit_radius_km, metric)
            np.fmax.at(found.worst_m[row], bins[igp[kept]], threat_m)
            np.add.at(found.tested[row], bins[igp[kept]], unseen[kept] & np.isfinite(threat_m))
            np.add.at(found.accessed[row], bins[trusted], scheme == 0)
        real_m = threat_m[threat_m > 0]
        found.histogram[:] += np.histogram(np.minimum(real_m, THREAT_EDGES_M[-1]), THREAT_EDGES_M)[
            0
        ]
        found.moments[:] += real_m.sum(), (real_m**2).sum()
        largest = largest if scheme else np.fmax.reduce(grid.irregularity)
    return found, largest
