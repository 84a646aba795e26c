"""A log's indices, each with the features of its own time, and the terms that go with UDREIs."""

from dataclasses import dataclass, replace

import numpy as np

from svsim.arrays import Array, Flags, Index, evenly_spread
from svsim.geometry.orbits import is_geo
from svsim.geometry.sight import look
from svsim.mops.broadcast import Indices
from svsim.mops.services import STANDARD_SERVICES
from svsim.observed.features import grid_features, is_tracked, sky_features, tracking_features
from svsim.observed.fitting import Samples
from svsim.observed.indices import INDEX_VALUES
from svsim.observed.model import Terms
from svsim.protection.counting import is_available
from svsim.results.evidence import Evidence
from svsim.simulation import stages
from svsim.simulation.workers import Workers

UDREI_UNUSABLE = 12
"""From here on, precision approach may not use a satellite."""
_MOST_GRID_SAMPLES = 40_000
_TIMES_AT_ONCE = 240
_MOST_TERM_EPOCHS = 100
_TERM_USERS = 64


@dataclass(frozen=True)
class Folded:
    """Samples, and the fold of each."""

    samples: Samples
    folds: Index

    @classmethod
    def of(cls, evidence: Evidence, indices: Indices, features: Array, kept: Flags) -> "Folded":
        samples = Samples(features, indices.value.astype(np.intp), indices.item)
        return cls(samples.select(kept), evidence.fold(indices.time_s, indices.item)[kept])

    def in_fold(self, fold: int | None) -> Samples:
        return self.samples if fold is None else self.samples.select(self.folds == fold)


def grid_samples(evidence: Evidence, workers: Workers) -> Folded:
    """With the stations' geometry."""
    giveis = evidence.giveis
    giveis = giveis.select(evenly_spread(len(giveis.value))[:_MOST_GRID_SAMPLES])
    system = evidence.predicted.system
    time_s, epoch = np.unique(giveis.time_s, return_inverse=True)
    features = np.empty((len(epoch), 3))
    for first in range(0, len(time_s), _TIMES_AT_ONCE):
        rays = stages.rays(system, time_s[first : first + _TIMES_AT_ONCE], workers)
        for number, points in enumerate(rays, first):
            sent = np.flatnonzero(epoch == number)
            features[sent] = grid_features(points, system.simulated.grid.axes[giveis.item[sent]])
    return Folded.of(evidence, giveis, features, np.ones(len(epoch), bool))


def satellite_samples(evidence: Evidence, centre_deg: tuple[float, float] | None) -> Folded:
    """As seen from that centre, or without one by the stations. Those that are out are left out."""
    udreis, system = evidence.udreis, evidence.predicted.system
    time_s, epoch = np.unique(udreis.time_s, return_inverse=True)
    kept = np.isfinite(system.position_m(time_s)[epoch, udreis.item, 0])
    if centre_deg is None:
        tracks = system.simulated.tracks(time_s)
        features = tracking_features(tracks, len(time_s), len(system.fleet.names))
        kept &= is_tracked(features[epoch, udreis.item])
    else:
        features = sky_features(system.fleet, centre_deg, time_s)
    return Folded.of(evidence, udreis, features[epoch, udreis.item], kept)


def median_terms(evidence: Evidence, fold: int | None) -> tuple[list[Terms], Terms]:
    """For each UDREI, and for ranging GEOs: over the lines of sight of users who had LPV."""
    recorded = evidence.recorded
    time_s = evidence.clear_s if len(evidence.clear_s) else recorded.epochs.time_s()
    if fold is not None:
        time_s = time_s[evidence.fold(time_s) == fold]
    time_s = np.sort(time_s[evenly_spread(len(time_s))[:_MOST_TERM_EPOCHS]])
    heard = evidence.heard(time_s)
    users = recorded.system.users
    system = replace(recorded.system, users=users.select(evenly_spread(len(users))[:_TERM_USERS]))
    sight = look(system.users, system.position_m(time_s))
    # δUDRE grows outside the service area, where it decides nothing.
    vpl_m, hpl_m = stages.levels_m(system, time_s, heard)
    served = is_available(vpl_m, hpl_m, STANDARD_SERVICES["LPV"])
    counts = served[:, None] if served.any() else True

    terms = np.zeros((*heard.udrei.shape, 3)) if heard.degradation is None else heard.degradation
    is_usable = (heard.udrei < UDREI_UNUSABLE) & np.isfinite(terms).all(axis=-1)
    in_view = sight.sin_elevation >= np.sin(np.radians(recorded.system.receiver.mask_deg))
    epoch, sat, user = np.nonzero(is_usable[..., None] & in_view & counts)
    line = np.column_stack([sight.direction[epoch, sat, user], np.ones(len(user))])
    form = np.einsum("ri,rij,rj->r", line, heard.mt28_covariance[epoch, sat], line)
    margin, added_m, added_m2 = terms[epoch, sat].T
    by_ray = np.column_stack(
        [np.where(np.isnan(form), 1, np.sqrt(form) + margin), added_m, added_m2]
    )

    of_geo = np.array([is_geo(name) for name in heard.sats])[sat]
    of_any = _medians(by_ray[~of_geo], Terms())
    udrei = heard.udrei[epoch, sat]
    by_index = [
        _medians(by_ray[~of_geo & (udrei == index)], of_any) for index in range(INDEX_VALUES)
    ]
    return by_index, _medians(by_ray[of_geo], Terms())


def _medians(by_ray: Array, otherwise: Terms) -> Terms:
    return Terms(*np.median(by_ray, axis=0).round(4).tolist()) if len(by_ray) else otherwise
