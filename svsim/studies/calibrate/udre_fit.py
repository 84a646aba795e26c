"""The UDRE model's constants that best explain some recordings."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from svsim.arrays import Array
from svsim.ground.network import Tracks
from svsim.ground.udre import UdreModel, udre_bounds
from svsim.mops.indices import UDREI_NOT_MONITORED, udre_index, udre_sigmas_m
from svsim.studies.calibrate.udre_samples import UdreSamples, joined

# At either end of these the shape has stopped changing: one of the two terms is all that counts.
_ORBIT_PRIORS_M = (0.1, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 200.0)
_STATION_SIGMAS_M = (0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 10.0)
_INFLATIONS = np.geomspace(0.1, 100, 350)
_STATION_COUNTS = np.arange(1, 41)
# The last is "not monitored".
_UDREIS = np.arange(UDREI_NOT_MONITORED + 1)
_LARGEST_SIGMA_M = 50
# About the standard deviation of one sample's score.
_SCATTER = 0.5


def fit_udre(
    parts: Sequence[UdreSamples],
    fillers: Sequence[UdreSamples],
    min_udrei: int,
    clock_prior_m: float,
) -> dict[str, Any]:
    """The least δUDRE and the degradation are read off the messages, since no index shows them.

    Every pair of priors is then tried with every inflation. The best has the most UDREIs right or
    within one step, and bounds along the stations' rays that lie nearest to the recorded ones.
    Between choices that the samples cannot tell apart, the fillers' UDREIs decide.
    """
    main = joined(parts)
    filler = joined(fillers) if fillers else None
    min_stations = _best_min_stations(main, filler)
    min_delta_udre = _min_delta_udre(main)
    models = [
        UdreModel(
            orbit_prior_m=orbit_prior_m,
            clock_prior_m=clock_prior_m,
            station_sigma_m=station_sigma_m,
            inflation=1.0,
            min_stations=min_stations,
            min_udrei=min_udrei,
            min_delta_udre=min_delta_udre,
        )
        for orbit_prior_m, station_sigma_m in product(_ORBIT_PRIORS_M, _STATION_SIGMAS_M)
    ]
    model, inflation = _best_model(models, main, filler)
    return {
        "inflation": float(f"{inflation:.3g}"),
        "min_delta_udre": min_delta_udre,
        "degradation_m": _typical_degradation_m(main),
        "orbit_prior_m": model.orbit_prior_m,
        "station_sigma_m": model.station_sigma_m,
        "min_udrei": min_udrei,
        "min_stations": min_stations,
    }


def _min_delta_udre(samples: UdreSamples) -> float:
    """The median of the least factor that each type 28 message gives in any direction."""
    shapes = samples.mt28[np.isfinite(samples.mt28[:, 0, 0])]
    if not len(shapes):
        return 1.0
    inverses = np.linalg.pinv(shapes, rcond=1e-15, hermitian=True)
    least = inverses[:, 3, 3] ** -0.5
    return round(float(np.median(least).clip(0.1, 10)), 2)


def _typical_degradation_m(samples: UdreSamples) -> float:
    if not len(samples.degradation_m):
        return 0.0
    return round(float(np.median(samples.degradation_m)), 2)


def _best_min_stations(main: UdreSamples, filler: UdreSamples | None) -> int:
    scores = _monitoring_scores(main)
    if filler is not None:
        scores = _ties_broken(scores, main.independent, _monitoring_scores(filler))
    return int(_STATION_COUNTS[scores.argmax()])


def _best_model(
    models: Sequence[UdreModel], main: UdreSamples, filler: UdreSamples | None
) -> tuple[UdreModel, float]:
    """With its inflation."""
    scores = np.array([_scores(model, main, with_bounds=True) for model in models])
    if filler is not None:
        filler_scores = np.array([_scores(model, filler, with_bounds=False) for model in models])
        scores = _ties_broken(scores, main.independent, filler_scores)
    row, column = np.unravel_index(scores.argmax(), scores.shape)
    return models[int(row)], float(_INFLATIONS[column])


def _ties_broken(scores: Array, independent: int, filler_scores: Array) -> Array:
    """The filler's scores, for the choices within a standard error of the best."""
    standard_error = _SCATTER / np.sqrt(independent)
    is_tied = scores >= scores.max() - standard_error
    return np.where(is_tied, filler_scores, -np.inf)


def _monitoring_scores(samples: UdreSamples) -> Array:
    """For each of the station counts, taken as the least that monitor a satellite."""
    stations = np.bincount(samples.tracks.sat, minlength=len(samples.udrei))
    predicted = stations >= _STATION_COUNTS[:, None]
    recorded = samples.udrei < UDREI_NOT_MONITORED
    return (predicted == recorded).mean(axis=1)


def _scores(model: UdreModel, samples: UdreSamples, with_bounds: bool) -> Array:
    """For each of the inflations."""
    (formal_m,), (shapes,) = udre_bounds(samples.tracks, 1, len(samples.udrei), model)
    monitored_by_both = (samples.udrei < UDREI_NOT_MONITORED) & np.isfinite(formal_m)
    scored = np.flatnonzero(monitored_by_both)

    earned = _index_points(samples) / max(len(scored), 1)
    if with_bounds:
        earned -= _bound_penalties(samples, formal_m, shapes)

    inflated_m = _INFLATIONS[:, None] * formal_m[scored]
    predicted = np.maximum(udre_index(inflated_m), model.min_udrei)
    return earned[predicted, scored].sum(axis=1)


def _index_points(samples: UdreSamples) -> Array:
    """(UDREI, sample): two for the recorded index, and one for its neighbours."""
    steps_off = np.abs(_UDREIS[:, None] - samples.udrei)
    points = np.maximum(2 - steps_off, 0)
    points[UDREI_NOT_MONITORED] = 0
    return points


def _bound_penalties(samples: UdreSamples, formal_m: Array, shapes: Array) -> Array:
    """(UDREI, sample): how far the bounds along its rays would be from the recorded ones."""
    has_both_shapes = np.isfinite(formal_m) & np.isfinite(samples.mt28[:, 0, 0])
    rays = samples.tracks.select(has_both_shapes[samples.tracks.sat])
    shape_ratios = _delta_udre(rays, shapes) / _delta_udre(rays, samples.mt28)
    ratios_per_m = shape_ratios / udre_sigmas_m()[samples.udrei[rays.sat]]

    penalties = []
    for sigma_m in np.fmin(udre_sigmas_m()[_UDREIS], _LARGEST_SIGMA_M):
        misfits = np.abs(np.log(sigma_m * ratios_per_m))
        by_sample = np.bincount(rays.sat, misfits, minlength=len(samples.udrei))
        penalties.append(2 * by_sample / max(len(misfits), 1))
    return np.array(penalties)


def _delta_udre(rays: Tracks, mt28: Array) -> Array:
    line = np.column_stack([rays.direction, np.ones(len(rays.sat))])
    squares = np.einsum("ri,rij,rj->r", line, mt28[rays.sat], line)
    return np.sqrt(squares.clip(min=1e-12))
