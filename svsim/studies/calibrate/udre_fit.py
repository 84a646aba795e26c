"""The UDRE model's constants that best explain some recordings."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from svsim.arrays import Array, Bytes
from svsim.ground.network import Tracks
from svsim.ground.udre import UdreModel, udre_bounds
from svsim.mops.indices import UDREI_NOT_MONITORED, UDREI_WORST_PRECISION, udre_index, udre_sigmas_m
from svsim.results.evidence import Evidence, independent

# At either end of these the shape has stopped changing: one of the two terms is all that counts.
_ORBIT_PRIORS_M = (0.1, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 200.0)
_STATION_SIGMAS_M = (0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 10.0)
_INFLATIONS = np.geomspace(0.1, 100, 350)
# About the standard deviation of one sample's score.
_SCATTER = 0.5
_MOST_SAMPLES = 2500


class UdreSamples(NamedTuple):
    """One entry for each recorded UDREI. In the tracks, `sat` numbers these entries."""

    tracks: Tracks
    udrei: Bytes
    mt28: Array
    """NaN unless the satellite is usable in precision approach; only a last entry of 1 in a system without type 28."""
    degradation_m: Array
    """What the degradation terms add to σ_UDRE, for each usable satellite at the samples' times."""
    independent: int
    """How many of the monitored ones are no mere repeats."""


def udre_samples(evidence: Evidence, fold: int | None) -> UdreSamples:
    sent, system, recorded = evidence.udreis, evidence.predicted.system, evidence.recorded
    assert recorded.recording is not None
    if fold is not None:
        sent = sent.select(evidence.fold(sent.time_s, sent.item) == fold)
    sent = sent.select(
        np.isin(sent.time_s, np.unique(sent.time_s)[:: len(sent.value) // _MOST_SAMPLES + 1])
    )
    time_s, epoch = np.unique(sent.time_s, return_inverse=True)
    tracks = system.simulated.tracks(time_s)
    number = np.full((len(time_s), len(system.fleet.names)), -1)
    number[epoch, sent.item] = np.arange(len(epoch))
    tracks = tracks._replace(epoch=0 * tracks.epoch, sat=number[tracks.epoch, tracks.sat])
    heard = recorded.recording.broadcast(time_s, recorded.system.fleet)[0]
    columns = np.array(
        [heard.sats.index(name) if name in heard.sats else 0 for name in system.fleet.names]
    )
    mt28 = heard.mt28_covariance[epoch, columns[sent.item]]
    if np.isnan(heard.mt28_covariance).all():
        mt28[:] = np.diag([1e-12, 1e-12, 1e-12, 1])
    mt28[sent.value > UDREI_WORST_PRECISION] = np.nan
    sigma_m, added_m = (
        udre_sigmas_m()[heard.udrei[usable := heard.udrei <= UDREI_WORST_PRECISION]],
        np.zeros(0),
    )
    if (
        heard.degradation is not None
    ):  # Of all satellites: one whose message is just arriving has its oldest.
        margin, term_m, term_m2 = heard.degradation[usable].T
        added_m = np.sqrt((sigma_m * (1 + margin) + term_m) ** 2 + term_m2) - sigma_m
    passes = independent(sent.select(sent.value < UDREI_NOT_MONITORED))
    return UdreSamples(
        tracks.select(tracks.sat >= 0), sent.value, mt28, added_m[np.isfinite(added_m)], passes
    )


def fit_udre(
    parts: Sequence[UdreSamples],
    fillers: Sequence[UdreSamples],
    min_udrei: int,
    clock_prior_m: float,
) -> dict[str, Any]:
    """The least δUDRE and the degradation are read off the messages, since no index shows them.

    Every pair of priors is then tried with every size. The best has the most UDREIs right or within one step,
    and bounds along the stations' rays that lie nearest to the recorded ones. Between choices that the
    samples cannot tell apart, the fillers' UDREIs decide.
    """
    main, filler = _joined(parts), _joined(fillers) if fillers else None

    def best(score: Callable[[UdreSamples, bool], Array]) -> int:
        scores = score(main, True)
        if filler is not None:
            scores = np.where(
                scores >= scores.max() - _SCATTER / np.sqrt(main.independent),
                score(filler, False),
                -np.inf,
            )
        return int(scores.argmax())

    min_stations = 1 + best(lambda own, _: _monitoring_scores(own))
    shaped = np.isfinite(main.mt28[:, 0, 0])
    corners = np.linalg.pinv(main.mt28[shaped], rcond=1e-15, hermitian=True)[:, 3, 3]
    least = round(float(np.median(corners**-0.5).clip(0.1, 10)), 2) if shaped.any() else 1.0
    models = [
        UdreModel(prior_m, clock_prior_m, station_m, 1.0, min_stations, min_udrei, least)
        for prior_m, station_m in product(_ORBIT_PRIORS_M, _STATION_SIGMAS_M)
    ]
    chosen, size = divmod(
        best(lambda *given: np.array([_scores(model, *given) for model in models])),
        len(_INFLATIONS),
    )
    return {
        "inflation": float(f"{_INFLATIONS[size]:.3g}"),
        "min_delta_udre": least,
        "degradation_m": round(float(np.median(main.degradation_m)), 2)
        if len(main.degradation_m)
        else 0.0,
        "orbit_prior_m": models[chosen].orbit_prior_m,
        "station_sigma_m": models[chosen].station_sigma_m,
        "min_udrei": min_udrei,
        "min_stations": min_stations,
    }


def _monitoring_scores(samples: UdreSamples) -> Array:
    """For each least number of stations from 1 to 40."""
    stations = np.bincount(samples.tracks.sat, minlength=len(samples.udrei))
    return ((stations >= np.arange(1, 41)[:, None]) == (samples.udrei < UDREI_NOT_MONITORED)).mean(
        axis=1
    )


def _scores(model: UdreModel, samples: UdreSamples, with_bounds: bool) -> Array:
    """For each of the inflations."""
    tracks, udrei, count = samples.tracks, samples.udrei, len(samples.udrei)
    (formal_m,), (shapes,) = udre_bounds(tracks, 1, count, model)
    both = np.flatnonzero((udrei < UDREI_NOT_MONITORED) & np.isfinite(formal_m))
    # What each sample would earn with each index. The last is "not monitored".
    indices = np.arange(UDREI_NOT_MONITORED + 1)[:, None]
    earned = (
        (2 - np.minimum(np.abs(indices - udrei), 2))
        * (indices < UDREI_NOT_MONITORED)
        / max(len(both), 1)
    )
    rays = tracks.select(np.isfinite(formal_m + samples.mt28[:, 0, 0])[tracks.sat] & with_bounds)
    ratio = (
        _delta_udre(rays, shapes)
        / _delta_udre(rays, samples.mt28)
        / udre_sigmas_m()[udrei[rays.sat]]
    )
    for index, sigma_m in enumerate(np.fmin(udre_sigmas_m()[: len(indices)], 50)):
        earned[index] -= (
            2 * np.bincount(rays.sat, np.abs(np.log(sigma_m * ratio)), count) / max(len(ratio), 1)
        )
    return earned[
        np.maximum(udre_index(_INFLATIONS[:, None] * formal_m[both]), model.min_udrei), both
    ].sum(axis=1)


def _joined(parts: Sequence[UdreSamples]) -> UdreSamples:
    firsts = np.cumsum([0, *(len(part.udrei) for part in parts)])
    tracks = [
        part.tracks._replace(sat=part.tracks.sat + first)
        for part, first in zip(parts, firsts, strict=False)
    ]
    udrei, mt28, added_m = (np.concatenate(own) for own in list(zip(*parts, strict=True))[1:4])
    count = sum(part.independent for part in parts)
    return UdreSamples(
        Tracks._make(map(np.concatenate, zip(*tracks, strict=True))), udrei, mt28, added_m, count
    )


def _delta_udre(rays: Tracks, mt28: Array) -> Array:
    line = np.column_stack([rays.direction, np.ones(len(rays.sat))])
    return np.sqrt(np.einsum("ri,rij,rj->r", line, mt28[rays.sat], line).clip(1e-12))
