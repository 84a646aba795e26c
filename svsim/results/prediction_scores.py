"""Several estimators on the same withheld rays: which predicts better, and how sure that is."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import scipy  # Loads scipy.special at its first use.

from svsim.arrays import Array, Flags
from svsim.results.bound_checks import BoundCheck, normalised
from svsim.results.intervals import Blocks, Interval
from svsim.results.overbound import gaussian_overbound
from svsim.results.predictions import Predictions, predicted_by_all

Constants = dict[str, float]
"""By scenario key."""

# Normalised residuals are rounded up to these, in steps of 0.5%, to make resampling cheap.
_SIZE_EDGES = 1.005 ** np.arange(-600, 2400)
# Few in the core, and all of the tails.
_GAUSSIAN_QUANTILES = np.linspace(-5.5, 5.5, 111)


@dataclass(frozen=True)
class Score:
    """One estimator's. Only the check leaves out the fits that tripped a detector."""

    rays: int
    """Those that both it and the first estimator could predict."""
    rms_m: float
    mean_sigma_m: float
    overbound: float
    """The least factor on its σ with which a Gaussian has tails as heavy as its residuals."""
    trip_share: float
    check: BoundCheck
    rms_ratio: Interval
    """Over the first estimator's, like the next."""
    bound_ratio: Interval
    """Of the mean σ, when each is scaled by its overbound."""
    ranks: list[int]
    """At which the next two are taken from the sorted values."""
    normalised: list[float]
    sizes_m: list[float]
    fitted: list[Constants] = field(default_factory=list)
    """On each half of the time, if its constants were fitted."""


@dataclass(frozen=True)
class Scores:
    by_name: dict[str, Score]
    scheme: str
    floor_m: float
    share_at_floor: float
    """Of the rays at which every estimator's GIVE would be the floor."""

    @property
    def baseline(self) -> str:
        return next(iter(self.by_name))


def scores_of(
    tried: Mapping[str, Predictions],
    scheme: str,
    floor_m: float,
    fitted: Mapping[str, list[Constants]] | None = None,
) -> Scores | None:
    """Each is paired with the first, so that no third one changes a ratio.

    One that shares no ray with the first is left out. None if that leaves the first alone.
    """
    (baseline, first), *others = tried.items()
    shared = {name: predicted_by_all([first, predictions]) for name, predictions in others}
    shared = {name: rays for name, rays in shared.items() if rays.any()}
    if others and not shared:
        return None
    with_any = np.any(list(shared.values()), axis=0) if others else predicted_by_all([first])
    by_name = {}
    for name, rays in {baseline: with_any, **shared}.items():
        by_name[name] = _score(tried[name], first, rays, (fitted or {}).get(name, []))
    at_floor = np.all([tried[name].give_m[with_any] <= floor_m for name in by_name], axis=0)
    return Scores(by_name, scheme, floor_m, float(at_floor.mean()))


def _score(tried: Predictions, first: Predictions, rays: Flags, fitted: list[Constants]) -> Score:
    predictions, base = tried.select(rays), first.select(rays)
    blocks = Blocks.by_time(base.time_s)
    if not blocks.are_enough:
        blocks = Blocks.by("satellites", base.sat)
    rms_m = _resampled_rms_m(predictions, blocks)
    bounds_m = _resampled_bounds_m(predictions, blocks)
    residuals = normalised(predictions)
    ranks = _ranks(len(residuals))
    return Score(
        rays=len(residuals),
        rms_m=float(rms_m[0]),
        mean_sigma_m=float(predictions.sigma_m.mean()),
        overbound=gaussian_overbound(residuals),
        trip_share=float(predictions.tripped.mean()),
        check=BoundCheck.of(tried),
        rms_ratio=blocks.interval(_ratio(rms_m, _resampled_rms_m(base, blocks))),
        bound_ratio=blocks.interval(_ratio(bounds_m, _resampled_bounds_m(base, blocks))),
        ranks=ranks,
        normalised=np.sort(residuals)[ranks].round(4).tolist(),
        sizes_m=np.sort(np.abs(predictions.residual_m))[ranks].round(4).tolist(),
        fitted=fitted,
    )


def _ranks(count: int) -> list[int]:
    shares = scipy.special.ndtr(_GAUSSIAN_QUANTILES)
    return list(np.unique(np.rint(shares * (count - 1))).astype(int).tolist())


def _ratio(values: Array, base: Array) -> Array:
    """Two estimators without any error are equal."""
    least = 1e-9
    return np.maximum(values, least) / np.maximum(base, least)


def _resampled_mean(values: Array, blocks: Blocks) -> Array:
    taken = blocks.resamples()
    return taken @ blocks.sums(values) / (taken @ blocks.sums(np.ones(len(values))))


def _resampled_rms_m(predictions: Predictions, blocks: Blocks) -> Array:
    return np.sqrt(_resampled_mean(predictions.residual_m**2, blocks))


def _resampled_bounds_m(predictions: Predictions, blocks: Blocks) -> Array:
    sizes = np.abs(normalised(predictions))
    bins = np.minimum(np.searchsorted(_SIZE_EDGES, sizes), len(_SIZE_EDGES) - 1)
    counts = np.zeros((blocks.total, len(_SIZE_EDGES)))
    np.add.at(counts, (blocks.number, bins), 1)
    histograms = (blocks.resamples() @ counts).astype(int)
    overbounds = [gaussian_overbound(_SIZE_EDGES, histogram) for histogram in histograms]
    return np.array(overbounds) * _resampled_mean(predictions.sigma_m, blocks)
