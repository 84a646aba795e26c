"""Why variants differ: the change split into its causes, and how it depends on the ionosphere."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.inputs.prepare import prepare
from svsim.iono.give import Fits
from svsim.remarks import remarks
from svsim.simulation.plan import Plan
from svsim.simulation.workers import Workers
from svsim.studies.compare.sampled_run import Outcome, SampledRun, has_fitted_grid

PARTS = (
    "estimation accuracy",
    "detector trips at equal threshold",
    "the threshold",
    "the threat table",
    "other settings",
)
VARIANCE_PARTS = ("Formal error", "Inflation", "Threat", "Floor and rounding")
ROUGHNESS = (0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 6.0)
_CURVE_EPOCHS = 24
_CURVE_USERS = 400
_VALIDATED_EPOCHS = 12


class Split(NamedTuple):
    """From the baseline to a variant, one cause at a time. Their order matters."""

    steps: list[Outcome]
    """The baseline's, then one after each of `PARTS`; the last is the variant's own."""
    ceiling: Outcome
    """The variant's, with an estimator that has no error and so never trips."""
    epochs: int


class Steps(NamedTuple):
    """One field of the outcomes in the splits of several seeds."""

    values: Array
    """(seed, step)"""
    ceiling: Array
    """(seed,)"""

    @classmethod
    def of(
        cls, splits: Sequence[Split], field: Literal["coverage", "availability", "vpl_m"]
    ) -> "Steps":
        values = []
        ceilings = []
        for of_seed in splits:
            values.append([getattr(outcome, field) for outcome in of_seed.steps])
            ceilings.append(getattr(of_seed.ceiling, field))
        return cls(np.array(values), np.array(ceilings))

    def in_percent(self) -> "Steps":
        return Steps(100 * self.values, 100 * self.ceiling)


def can_split(base: Plan, variant: Plan) -> bool:
    """The parts are tried on one grid and one set of users."""
    if not (has_fitted_grid(base) and has_fitted_grid(variant)):
        return False
    before, after = base.scenario, variant.scenario
    same_reach = before.iono.fit.max_radius_km == after.iono.fit.max_radius_km
    keeps_its_mask = same_reach or before.ground.igps != "auto"  # That one follows the reach.
    return keeps_its_mask and before.users == after.users


def split(base: Plan, variant: Plan, workers: Workers) -> tuple[Split, list[Array]]:
    """Also the two variants' `variance_shares`."""
    first = SampledRun.of(base, workers)
    last = SampledRun.of(variant, workers)
    before = first.fits()
    after = last.fits()

    # The middle is the baseline with the variant's [iono]. Often that is the variant.
    middle = last
    between = after
    if base.scenario.model_dump(exclude={"iono"}) != variant.scenario.model_dump(exclude={"iono"}):
        middle = SampledRun.of(_with_iono_of(variant, base), workers)
        between = middle.fits()

    # Which places count as well sampled goes with the estimator.
    rule = replace(first.rule, well_sampled_sigma_m=middle.rule.well_sampled_sigma_m)
    with_its_table = replace(rule, threat=middle.rule.threat)
    steps_m2 = [
        first.variance_m2(before),
        first.variance_m2(between, first.tripped(before), rule),
        first.variance_m2(between, first.tripped(between), rule),
        first.variance_m2(between, middle.tripped(between), rule),
        first.variance_m2(between, middle.tripped(between), with_its_table),
    ]
    perfect = after._replace(inflated_m2=0 * after.inflated_m2)
    whole_change, ceiling = last.outcomes(
        [last.variance_m2(after), last.variance_m2(perfect, tripped=False)]
    )
    parts = Split([*first.outcomes(steps_m2), whole_change], ceiling, len(first.time_s))
    return parts, [variance_shares(first, before), variance_shares(last, after)]


def _with_iono_of(variant: Plan, base: Plan) -> Plan:
    """The variant's ionospheric settings, on the baseline's network and measurements."""
    settings = dict(base.scenario) | {"iono": variant.scenario.iono}
    with remarks(pass_on=False):
        return prepare(variant.scenario.model_copy(update=settings))


def variance_shares(run: SampledRun, fits: Fits) -> Array:
    """(part, igp): each of `VARIANCE_PARTS` as a share of σ²_GIVE, over epochs without a trip."""
    broadcast_m2 = run.variance_m2(fits)
    formal_m2 = np.minimum(fits.formal_sigma_m**2, fits.inflated_m2)
    threat_m2 = run.rule.threat_m(fits) ** 2
    rest_m2 = broadcast_m2 - fits.inflated_m2 - threat_m2
    parts_m2 = np.array([formal_m2, fits.inflated_m2 - formal_m2, threat_m2, rest_m2])
    counted = np.isfinite(broadcast_m2) & ~run.tripped(fits)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(counted, parts_m2 / broadcast_m2, 0).sum(axis=1) / counted.sum(axis=0)


def roughness_curves(plans: Sequence[Plan], workers: Workers) -> tuple[list[list[Outcome]], float]:
    """Each plan's outcome at each of `ROUGHNESS`, and the roughness of the first one's mean χ²."""
    curves = []
    like_roughness = np.nan
    for plan in plans:
        run = SampledRun.of(plan, workers, _CURVE_EPOCHS, _CURVE_USERS)
        by_roughness = [run.fits(roughness) for roughness in ROUGHNESS]
        curves.append(run.outcomes([run.variance_m2(fits) for fits in by_roughness]))
        if plan is plans[0] and np.isfinite(by_roughness[0].chi2).any():
            misfits = [_misfit(fits) for fits in by_roughness]
            square = np.interp(_misfit(run.fits()), misfits, np.square(ROUGHNESS))
            like_roughness = float(np.sqrt(square))
    return curves, like_roughness


def _misfit(fits: Fits) -> float:
    return float(np.nanmean(fits.chi2 / np.maximum(fits.points - 3, 1)))


def largest_residual(plan: Plan, workers: Workers) -> float:
    return SampledRun.of(plan, workers, _VALIDATED_EPOCHS).largest_residual()
