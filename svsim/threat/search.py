"""The worst that fits miss when data are withheld from them (Sparks 2003 and 2010)."""

from typing import Literal, NamedTuple

import numpy as np

from svsim.arrays import Array, Counts, Flags, Index
from svsim.geometry.frames import lat_lon_deg, local_axes, wrap_lon_deg
from svsim.iono.deprivation import Offsets
from svsim.iono.domain import wedge_spread
from svsim.iono.give import Fits, GiveModel
from svsim.iono.points import PiercePoints
from svsim.iono.threat import Metric
from svsim.mops.services import K_VERTICAL
from svsim.threat.bins import METRIC_EDGES, bin_numbers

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
    def none(cls, metrics: int, steps: int, edges_km: Array) -> "Threats":
        shape = (metrics, steps, len(edges_km) * len(METRIC_EDGES))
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


class _Targets(NamedTuple):
    """Each pair of a fit and a ray of the truth on which it is tested."""

    fit: Index
    ray: Index
    unseen: Flags

    def select(self, which: Flags) -> "_Targets":
        return _Targets._make(values[which] for values in self)


class Search(NamedTuple):
    model: GiveModel
    igp_axes: Array
    edges_km: Array
    form: Form
    thresholds: Array
    """Rising irregularities, by which threats are kept apart. The last is infinite."""
    metrics: tuple[Metric, ...]

    def nothing_found(self) -> Threats:
        return Threats.none(len(self.metrics), len(self.thresholds), self.edges_km)

    def epoch(self, points: PiercePoints, truth: PiercePoints) -> SearchedEpoch:
        """Test each fit, under each deprivation, on the truth in its grid point's threat domain.

        `truth` begins with the fit's own rays. If it is empty, the fits are only counted.
        """
        found = self.nothing_found()
        grid = self.model.fit(points, self.igp_axes, with_spread="wedge" in self.metrics)
        np.add.at(found.accessed.ravel(), self._entries(grid)[:, self._is_trusted(grid)], 1)
        igp, ray = _in_threat_domains(self.igp_axes, truth)
        if len(igp):
            self._test(found, points, truth, igp, ray)
        return SearchedEpoch(found, float(grid.largest_irregularity))

    def _test(
        self, found: Threats, points: PiercePoints, truth: PiercePoints, igp: Index, ray: Index
    ) -> None:
        """Add what the grid points miss at the rays that they are paired with."""
        by_residual = self.form == "sparks-2003"
        fit_axes, withheld, targets = self._deprived(points, igp, ray)
        if by_residual:
            targets = targets.select(targets.unseen)
        ray_axes = local_axes(*lat_lon_deg(truth.position_km))
        grid, at_targets = self._fit(points, fit_axes, withheld, targets.fit, ray_axes[targets.ray])

        threat_m = np.abs(truth.delay_m[targets.ray] - at_targets.delay_m)
        if not by_residual:
            threat_m = threat_sigma_m(threat_m, at_targets.inflated_m2)
        kept = self._is_trusted(grid)[targets.fit]
        _add(found, self._entries(grid), targets.select(kept), threat_m[kept])

    def _deprived(
        self, points: PiercePoints, igp: Index, ray: Index
    ) -> tuple[Array, Flags, _Targets]:
        """One fit for each deprivation of each grid point that has a ray to be tested on.

        Returns their axes, what is withheld from them (fit, ray), and their targets.
        """
        tested_igps, fit_in_scheme = np.unique(igp, return_inverse=True)
        axes = self.igp_axes[tested_igps]
        offsets = Offsets(axes[:, 2], points.position_km)
        schemes = list(offsets.threat_schemes(disks=self.form != "sparks-2003"))
        withheld = np.concatenate(schemes)
        first_fits = len(axes) * np.arange(len(schemes))
        fit = np.add.outer(first_fits, fit_in_scheme).ravel()
        ray = np.tile(ray, len(schemes))
        targets = _Targets(fit, ray, _unseen(fit, ray, withheld))
        return np.tile(axes, (len(schemes), 1, 1)), withheld, targets

    def _fit(
        self,
        points: PiercePoints,
        fit_axes: Array,
        withheld: Flags,
        fit_of_target: Index,
        target_axes: Array,
    ) -> tuple[Fits, Fits]:
        """At the grid points and at their targets, together, so that each domain is solved once."""
        model, count = self.model, len(fit_axes)
        domains = model.domains(points, fit_axes, withheld)
        shared = domains.shared(np.append(np.arange(count), fit_of_target))
        fits = model.fit(points, np.concatenate([fit_axes, target_axes]), shared)
        grid = Fits._make(values[:count] for values in fits)
        if "wedge" in self.metrics:
            spread = wedge_spread(points.position_km, fit_axes, domains, model.wedge)
            grid = grid._replace(wedge_spread=spread)
        return grid, Fits._make(values[count:] for values in fits)

    def _is_trusted(self, grid: Fits) -> Flags:
        return self.model.rule.is_monitored(grid) & ~self.model.rule.tripped(grid)

    def _entries(self, grid: Fits) -> Index:
        """Where each fit counts in the flattened arrays of `Threats`, over (metric, fit)."""
        shape = (len(self.metrics), len(self.thresholds), len(self.edges_km) * len(METRIC_EDGES))
        steps = np.searchsorted(self.thresholds, np.nan_to_num(grid.irregularity))
        entries = []
        for row, name in enumerate(self.metrics):
            bins = bin_numbers(self.edges_km, grid.fit_radius_km, grid.metric(name))
            entries.append(np.ravel_multi_index((row, steps, bins), shape))
        return np.array(entries)


def threat_sigma_m(residual_m: Array, inflated_m2: Array) -> Array:
    """The σ that must be added to the fit's, for K·σ to cover the residual (Sparks 2010)."""
    return np.sqrt(np.maximum((residual_m / K_VERTICAL) ** 2 - inflated_m2, 0))


def _in_threat_domains(igp_axes: Array, truth: PiercePoints) -> tuple[Index, Index]:
    """Each pair of a grid point and a ray that lies in the 5° × 5° round it."""
    igp_lat_deg, igp_lon_deg = lat_lon_deg(igp_axes[:, 2])
    lat_deg, lon_deg = lat_lon_deg(truth.position_km)
    igp, ray = np.nonzero(np.abs(lat_deg - igp_lat_deg[:, None]) <= _HALF_DOMAIN_DEG)
    # Beyond 60° grid points are 10° apart in longitude, and their domains must meet.
    half_width_deg = np.where(np.abs(igp_lat_deg) > 61, 2 * _HALF_DOMAIN_DEG, _HALF_DOMAIN_DEG)
    inside = np.abs(wrap_lon_deg(lon_deg[ray] - igp_lon_deg[igp])) <= half_width_deg[igp]
    return igp[inside], ray[inside]


def _unseen(fit: Index, ray: Index, withheld: Flags) -> Flags:
    """Whether each ray was withheld, or came later. Agreeing with any other shows nothing."""
    unseen = ray >= withheld.shape[1]
    same_epoch = ~unseen
    unseen[same_epoch] = withheld[fit[same_epoch], ray[same_epoch]]
    return unseen


def _add(found: Threats, entries: Index, targets: _Targets, threat_m: Array) -> None:
    counted_fits = targets.fit[targets.unseen & np.isfinite(threat_m)]
    for entry_of_fit in entries:
        np.fmax.at(found.worst_m.ravel(), entry_of_fit[targets.fit], threat_m)
        np.add.at(found.tested.ravel(), entry_of_fit[counted_fits], 1)
    real_m = threat_m[threat_m > 0]
    counts, _ = np.histogram(np.minimum(real_m, THREAT_EDGES_M[-1]), THREAT_EDGES_M)
    found.histogram[:] += counts
    found.moments[:] += real_m.sum(), (real_m**2).sum()
