"""The worst that fits miss when data are withheld from them (Sparks 2003 and 2010)."""

from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from svsim.arrays import Array, Counts, Flags, Index
from svsim.geometry.frames import lat_lon_deg, local_axes
from svsim.iono.deprivation import Offsets
from svsim.iono.give import Fits, GiveModel
from svsim.iono.points import PiercePoints
from svsim.mops.services import K_VERTICAL
from svsim.threat.bins import METRIC_EDGES, METRICS, bin_numbers

Form = Literal["sparks-2010", "sparks-2003"]
FORMS: tuple[Form, ...] = ("sparks-2010", "sparks-2003")
THREAT_EDGES_M = np.linspace(0, 10, 101)
_HALF_DOMAIN_DEG = 2.5


class Threats(NamedTuple):
    """One epoch's, or many together. The first three are over (metric, step, bin).

    A step holds the fits whose irregularity lies between two of the search's thresholds.
    """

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
    def none(cls, edges_km: Array, steps: int) -> "Threats":
        shape = (len(METRICS), steps, len(edges_km) * len(METRIC_EDGES))
        return cls(
            worst_m=np.full(shape, -1.0),
            tested=np.zeros(shape, np.int64),
            accessed=np.zeros(shape, np.int64),
            histogram=np.zeros(len(THREAT_EDGES_M) - 1, np.int64),
            moments=np.zeros(2),
        )

    def joined(self, other: "Threats") -> "Threats":
        return Threats(
            worst_m=np.maximum(self.worst_m, other.worst_m),
            tested=self.tested + other.tested,
            accessed=self.accessed + other.accessed,
            histogram=self.histogram + other.histogram,
            moments=self.moments + other.moments,
        )


class SearchedEpoch(NamedTuple):
    threats: Threats
    largest_irregularity: float
    """Of the grid, with nothing withheld."""


class Search(NamedTuple):
    model: GiveModel
    igp_axes: Array
    edges_km: Array
    form: Form
    thresholds: Array
    """Rising irregularities, by which threats are kept apart. The last is infinite."""

    def nothing_found(self) -> Threats:
        return Threats.none(self.edges_km, len(self.thresholds))

    def epoch(self, points: PiercePoints, truth: PiercePoints) -> SearchedEpoch:
        """Test each fit, under each deprivation, on the truth in its grid point's threat domain.

        `truth` begins with the fit's own rays. If it is empty, the fits are only counted.
        """
        model, by_residual = self.model, self.form == "sparks-2003"
        found = self.nothing_found()
        igp, target = _in_threat_domains(self.igp_axes, truth)
        target_axes = local_axes(*lat_lon_deg(truth.position_km[target]))
        offsets = Offsets(self.igp_axes[:, 2], points.position_km)
        schemes = offsets.threat_schemes(disks=not by_residual)
        for scheme, withheld in enumerate(schemes if len(truth.sat) else islice(schemes, 1)):
            domains = model.domains(points, self.igp_axes, withheld)
            grid = model.fit(points, self.igp_axes, domains, with_spread=True)
            trusted = model.rule.is_monitored(grid) & ~model.rule.tripped(grid)
            bins = self._bins(grid)
            steps = np.searchsorted(self.thresholds, np.nan_to_num(grid.irregularity))
            if scheme == 0:
                largest_irregularity = float(grid.largest_irregularity)
                for row in range(len(METRICS)):
                    np.add.at(found.accessed[row], (steps[trusted], bins[row, trusted]), 1)

            unseen = _unseen(igp, target, withheld)
            kept = trusted[igp] & unseen if by_residual else trusted[igp]
            at_targets = model.fit(points, target_axes[kept], domains.repeated(igp[kept]))
            threat_m = np.abs(truth.delay_m[target[kept]] - at_targets.delay_m)
            if not by_residual:
                threat_m = threat_sigma_m(threat_m, at_targets.inflated_m2)
            _add(found, steps[igp[kept]], bins[:, igp[kept]], threat_m, unseen[kept])
        return SearchedEpoch(found, largest_irregularity)

    def _bins(self, grid: Fits) -> Index:
        """(metric, igp)."""
        return np.array(
            [bin_numbers(self.edges_km, grid.fit_radius_km, grid.metric(name)) for name in METRICS]
        )


def threat_sigma_m(residual_m: Array, inflated_m2: Array) -> Array:
    """The σ that must be added to the fit's, for K·σ to cover the residual (Sparks 2010)."""
    return np.sqrt(np.maximum((residual_m / K_VERTICAL) ** 2 - inflated_m2, 0))


def _in_threat_domains(igp_axes: Array, truth: PiercePoints) -> tuple[Index, Index]:
    """Each pair of a grid point and a ray that lies in the 5° × 5° round it."""
    up = igp_axes[:, 2]
    offsets = Offsets(up, truth.position_km)
    igp_lat_deg, _ = lat_lon_deg(up)
    # Beyond 60° grid points are 10° apart in longitude, and their domains must meet.
    half_width_deg = np.where(np.abs(igp_lat_deg) > 61, 2 * _HALF_DOMAIN_DEG, _HALF_DOMAIN_DEG)
    inside = np.abs(offsets.north_deg) <= _HALF_DOMAIN_DEG
    inside &= np.abs(offsets.east_deg) <= half_width_deg[:, None]
    igp, ray = np.nonzero(inside)
    return igp, ray


def _unseen(igp: Index, target: Index, withheld: Flags) -> Flags:
    """Whether each target was withheld, or came later. Agreeing with any other shows nothing."""
    unseen = target >= withheld.shape[1]
    same_epoch = ~unseen
    unseen[same_epoch] = withheld[igp[same_epoch], target[same_epoch]]
    return unseen


def _add(found: Threats, steps: Index, bins: Index, threat_m: Array, unseen: Flags) -> None:
    for row in range(len(METRICS)):
        np.fmax.at(found.worst_m[row], (steps, bins[row]), threat_m)
        np.add.at(found.tested[row], (steps, bins[row]), unseen & np.isfinite(threat_m))
    real_m = threat_m[threat_m > 0]
    counts, _ = np.histogram(np.minimum(real_m, THREAT_EDGES_M[-1]), THREAT_EDGES_M)
    found.histogram[:] += counts
    found.moments[:] += real_m.sum(), (real_m**2).sum()
