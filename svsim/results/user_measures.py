"""A prediction against a recording, in users' terms: maps, coverage, VPLs and outages."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags
from svsim.geometry.gpstime import DAY_S
from svsim.mops.services import STANDARD_SERVICES
from svsim.protection.counting import covered_share, is_available
from svsim.results.evidence import Evidence
from svsim.results.index_scores import Scores
from svsim.results.merit import Merit
from svsim.results.paired_levels import PairedLevels
from svsim.results.reading import region_title, weighted_median
from svsim.results.resolution import HEADLINE_LEVEL
from svsim.simulation.plan import Plan


class ServiceMerits(NamedTuple):
    map_error: Merit
    recorded_coverage: Merit
    predicted_coverage: Merit
    recorded_outages: Merit
    predicted_outages: Merit

    @classmethod
    def of(cls, service: str, prefix: str) -> "ServiceMerits":
        """The prefix begins each id."""
        coverage, outages = f"{service} coverage at 99%", f"{service} outages of a user a day"
        return cls(
            Merit(f"{prefix}map error", f"{service} availability, mean error of the map", "%", 1),
            Merit(f"{prefix}recorded coverage", f"{coverage}, recorded", "%", 1),
            Merit(f"{prefix}predicted coverage", f"{coverage}, predicted", "%", 1),
            Merit(f"{prefix}recorded outages", f"{outages}, recorded", "", 1),
            Merit(f"{prefix}predicted outages", f"{outages}, predicted", "", 1),
        )


# Calibrations of release 2 stored two of LPV200's under ids without a prefix.
BY_SERVICE: dict[str, ServiceMerits] = {
    "LPV": ServiceMerits.of("LPV", "LPV "),
    "LPV200": ServiceMerits.of("LPV200", ""),
}
VPL_RATIO: Merit = Merit("VPL ratio", "Median VPL, predicted over recorded", "", decimals=3)
USER_MERITS: tuple[Merit, ...] = (*BY_SERVICE["LPV"], *BY_SERVICE["LPV200"], VPL_RATIO)


class UserMeasures(NamedTuple):
    """Each is the mean over the draws of the prediction."""

    scores: Scores
    """In the first region. NaN where there is nothing to score."""
    vpl_ratios: dict[str, float]
    """By region."""
    epochs: int
    availability: Array
    """(recorded/predicted, user), of LPV200."""


def user_measures(evidence: Evidence, draws: Iterable[PairedLevels]) -> UserMeasures:
    each = [_of_draw(evidence, levels) for levels in draws]
    return UserMeasures(
        scores=mean_scores([draw.scores for draw in each]),
        vpl_ratios={
            region: float(np.mean([draw.vpl_ratios.get(region, np.nan) for draw in each]))
            for region in each[0].vpl_ratios
        },
        epochs=each[0].epochs,
        availability=np.mean([draw.availability for draw in each], axis=0),
    )


def mean_scores(parts: Sequence[Scores]) -> Scores:
    """Of each score, over the parts that have it."""
    means = {}
    for score in parts[0]:
        values = np.array([scores[score] for scores in parts])
        known = values[np.isfinite(values)]
        means[score] = float(known.mean()) if len(known) else np.nan
    return means


def _of_draw(evidence: Evidence, levels: PairedLevels) -> UserMeasures:
    plan = evidence.predicted
    ratios = _vpl_ratios(plan, levels)
    scores = dict.fromkeys(USER_MERITS, np.nan)
    scores[VPL_RATIO] = next(iter(ratios.values()), np.nan)
    shares = np.full((2, len(plan.system.users)), np.nan)
    shows_service = len(levels.time_s) and len(evidence.clear_s)
    if shows_service and plan.scenario.users.mode == "pa":
        both_m = np.array([levels.recorded_m, levels.predicted_m])
        for name, merits in BY_SERVICE.items():
            available = is_available(both_m[:, :, 0], both_m[:, :, 1], STANDARD_SERVICES[name])
            values = service_scores(available, levels.time_s, plan.user_weights)
            scores |= zip(merits, values, strict=True)
            shares = available.mean(axis=1)
    return UserMeasures(scores, ratios, len(levels.time_s), shares)


def service_scores(available: Flags, time_s: Array, weights: Array) -> list[float]:
    """In the order of `ServiceMerits`. `available` is (recorded/predicted, time, user)."""
    recorded, predicted = available.mean(axis=1)
    map_error = float(np.average(np.abs(predicted - recorded), weights=weights))
    coverages = [
        covered_share(shares, weights, [HEADLINE_LEVEL])[0] for shares in (recorded, predicted)
    ]
    outages = [_outages_a_day(side, time_s, weights) for side in available]
    return [map_error, *map(float, coverages), *outages]


def _outages_a_day(available: Flags, time_s: Array, weights: Array) -> float:
    """Losses of service from one epoch to the next. Epochs with a gap between them do not count."""
    steps_s = np.diff(time_s)
    if not len(steps_s):
        return np.nan
    are_neighbours = steps_s < 1.5 * steps_s.min()
    losses = (available[:-1] & ~available[1:])[are_neighbours].sum(axis=0)
    return float(np.average(losses, weights=weights) * DAY_S / steps_s[are_neighbours].sum())


def _vpl_ratios(plan: Plan, levels: PairedLevels) -> dict[str, float]:
    """By region: the median of predicted over recorded, by area, wherever both have a VPL."""
    ratios = (levels.predicted_m[:, 0] / levels.recorded_m[:, 0]).astype(float)
    areas = {region_title(name): area.ravel() for name, area in plan.region_areas_sr.items()}
    if not areas:
        areas = {"the places": plan.user_weights}
    medians = {}
    for name, weights in areas.items():
        median = weighted_median(ratios, np.broadcast_to(weights, ratios.shape))
        if not np.isnan(median):
            medians[name] = median
    return medians
