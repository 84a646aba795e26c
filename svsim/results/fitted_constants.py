"""An estimator's constants, fitted on one half of the time and judged on the other."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np

from svsim.errors import InputError
from svsim.geometry.frames import local_axes
from svsim.inputs.observations import Observations
from svsim.remarks import note, warn
from svsim.results.prediction_scores import Constants
from svsim.results.predictions import Predictions, Scheme, predict_each
from svsim.simulation.workers import Progress, Workers, parts

_EPOCHS = 12
_FITS_IN_EPOCH = 8
_FACTORS = (4, 2, 2 ** (1 / 2), 2 ** (1 / 4), 2 ** (1 / 8))
_WIDEST_FACTOR = 64


def predict_with_fitted_constants(
    name: str,
    source: Observations,
    scheme: Scheme,
    workers: Workers,
    progress: Progress | None = None,
) -> tuple[Predictions, list[Constants]]:
    """Each half is predicted with the constants of the other. Also those of each half."""
    estimator = source.model.estimator
    if not estimator.constants():
        note(f"{name} has no constants that svsim can fit, so it is judged as it stands.")
        return predict_each(source, scheme, workers, progress), []
    if len(source.time_s) < 2:
        raise InputError("Fitting constants on half of the time needs two epochs or more.")
    halves = [replace(source, time_s=half_s) for half_s in np.array_split(source.time_s, 2)]
    fitted = [constants for _, constants in workers.map(_likeliest, None, halves)]
    _warn_of_limits(name, estimator.constants(), fitted)
    batches = []
    for half, constants, part in zip(halves, reversed(fitted), parts(progress, 2), strict=True):
        model = replace(source.model, estimator=estimator.with_constants(constants))
        batches.append(predict_each(replace(half, model=model), scheme, workers, part))
    return Predictions.joined(batches), fitted


def _likeliest(_: None, source: Observations) -> Constants:
    """By the restricted likelihood of some fits, spread over the epochs and the pierce points."""
    model = source.model
    samples = []
    for points in source.points(source.time_s[_spread(len(source.time_s), _EPOCHS)]):
        centres = points.select(_spread(len(points.sat), _FITS_IN_EPOCH))
        axes = local_axes(centres.lat_deg, centres.lon_deg)
        samples.append((points, axes, model.domains(points, axes)))

    def misfit(constants: Constants) -> float:
        estimator = model.estimator.with_constants(constants)
        return sum(estimator.misfit(*sample) for sample in samples)

    return _least(misfit, model.estimator.constants())


def _spread(count: int, most: int) -> slice:
    return slice(None, None, max(math.ceil(count / most), 1))


def _least(misfit: Callable[[Constants], float], start: Constants) -> Constants:
    """Multiply or divide one constant at a time while that helps, by ever smaller factors.

    >>> _least(lambda given: (given["a"] - 8) ** 2 + given["b"], {"a": 1.0, "b": 64.0})
    {'a': 8.0, 'b': 1.0}
    """
    best, least = start, misfit(start)
    for factor in _FACTORS:
        improved = True
        while improved:
            improved = False
            for key, change in product(start, (factor, 1 / factor)):
                trial = best | {key: best[key] * change}
                if _distance(trial[key], start[key]) > _WIDEST_FACTOR * (1 + 1e-9):
                    continue
                value = misfit(trial)
                if value < least:
                    best, least, improved = trial, value, True
    return best


def _distance(value: float, start: float) -> float:
    return max(value / start, start / value)


def _warn_of_limits(name: str, start: Constants, fitted: list[Constants]) -> None:
    for key, value in start.items():
        if any(_distance(half[key], value) > _WIDEST_FACTOR / 1.1 for half in fitted):
            warn(
                f"{name}: the fit of {key} ended at the limit of its search, a factor of "
                f"{_WIDEST_FACTOR} from {value:g}. These rays do not settle it, and the bounds "
                "that rest on it mean little.",
                "validity",
            )
