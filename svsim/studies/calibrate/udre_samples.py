"""Recorded UDREIs, each with the rays by which the scenario's stations saw its satellite."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Bytes, Index, places_in
from svsim.ground.network import Tracks
from svsim.mops.broadcast import Broadcast, Indices
from svsim.mops.indices import UDREI_NOT_MONITORED, UDREI_WORST_PRECISION, udre_sigmas_m
from svsim.results.evidence import Evidence, independent
from svsim.simulation.plan import System

_MOST_SAMPLES = 2500
# It makes δUDRE 1 in every direction.
_WITHOUT_TYPE_28 = np.diag([1e-12, 1e-12, 1e-12, 1])


class UdreSamples(NamedTuple):
    """One entry for each recorded UDREI. In the tracks, `sat` numbers these entries."""

    tracks: Tracks
    udrei: Bytes
    mt28: Array
    """NaN unless the satellite is usable in precision approach."""
    degradation_m: Array
    """What the degradation terms add to σ_UDRE, for each usable satellite at the samples' times."""
    independent: int
    """How many of the monitored ones are no mere repeats."""


def udre_samples(evidence: Evidence, fold: int | None) -> UdreSamples:
    system = evidence.predicted.system
    sent = _thinned(evidence.in_fold(evidence.udreis, fold))
    time_s, epoch = np.unique(sent.time_s, return_inverse=True)
    heard = evidence.heard(time_s)
    monitored = sent.select(sent.value < UDREI_NOT_MONITORED)
    return UdreSamples(
        tracks=_tracks(system, time_s, epoch, sent.item),
        udrei=sent.value,
        mt28=_mt28(heard, system.fleet.names, sent, epoch),
        degradation_m=_degradation_m(heard),
        independent=independent(monitored),
    )


def joined(parts: Sequence[UdreSamples]) -> UdreSamples:
    tracks = []
    first = 0
    for part in parts:
        tracks.append(part.tracks._replace(sat=part.tracks.sat + first))
        first += len(part.udrei)
    tracks_by_field = zip(*tracks, strict=True)
    return UdreSamples(
        tracks=Tracks._make(np.concatenate(values) for values in tracks_by_field),
        udrei=np.concatenate([part.udrei for part in parts]),
        mt28=np.concatenate([part.mt28 for part in parts]),
        degradation_m=np.concatenate([part.degradation_m for part in parts]),
        independent=sum(part.independent for part in parts),
    )


def _thinned(sent: Indices) -> Indices:
    stride = len(sent.value) // _MOST_SAMPLES + 1
    kept_s = np.unique(sent.time_s)[::stride]
    return sent.select(np.isin(sent.time_s, kept_s))


def _tracks(system: System, time_s: Array, epoch: Index, sat: Index) -> Tracks:
    """As if each sample were a satellite of its own, and all were seen at one epoch."""
    tracks = system.simulated.tracks(time_s)
    numbers = np.full((len(time_s), len(system.fleet.names)), -1)
    numbers[epoch, sat] = np.arange(len(epoch))
    sample = numbers[tracks.epoch, tracks.sat]
    renumbered = tracks._replace(epoch=np.zeros_like(tracks.epoch), sat=sample)
    return renumbered.select(sample >= 0)


def _mt28(heard: Broadcast, sats: Sequence[str], sent: Indices, epoch: Index) -> Array:
    columns = places_in(sats, heard.sats).clip(min=0)
    mt28 = heard.mt28_covariance[epoch, columns[sent.item]]
    if np.isnan(heard.mt28_covariance).all():
        mt28[:] = _WITHOUT_TYPE_28
    mt28[sent.value > UDREI_WORST_PRECISION] = np.nan
    return mt28


def _degradation_m(heard: Broadcast) -> Array:
    """Of all usable satellites, since one whose message is just arriving has its oldest."""
    if heard.degradation is None:
        return np.zeros(0)
    usable = heard.udrei <= UDREI_WORST_PRECISION
    sigma_m = udre_sigmas_m()[heard.udrei[usable]]
    margin, term_m, term_m2 = heard.degradation[usable].T
    linear_m = sigma_m * (1 + margin) + term_m
    added_m = np.sqrt(linear_m**2 + term_m2) - sigma_m
    return added_m[np.isfinite(added_m)]
