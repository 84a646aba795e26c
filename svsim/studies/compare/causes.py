"""Why one variant differs from another: the change split into its causes, and how it depends on the ionosphere."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.inputs.prepare import prepare
from svsim.iono.give import Estimate
from svsim.remarks import remarks
from svsim.simulation.plan import Plan
from svsim.simulation.workers import Workers
from svsim.studies.compare.trials import Outcome, Trial, has_fitted_grid

PARTS = (
    "estimation accuracy",
    "detector trips at equal threshold",
    "the threshold",
    "the threat table",
    "other settings",
)
VARIANCE_PARTS = ("Formal error", "Inflation", "Threat", "Floor and rounding")
ROUGHNESS = (0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 6.0)
_CURVE_EPOCHS, _CURVE_USERS, _VALIDATED_EPOCHS = 24, 400, 12


class Split(NamedTuple):
    """From the baseline to a variant, one cause at a time. The order matters, as causes act on each other."""

    steps: list[Outcome]
    """The baseline's, then one after each of `PARTS`; the last is the variant's own."""
    ceiling: Outcome
    """The variant's, with an estimator that has no error and so never trips."""
    epochs: int


def can_split(base: Plan, variant: Plan) -> bool:
    return (
        has_fitted_grid(base)
        and has_fitted_grid(variant)
        and base.scenario.users == variant.scenario.users
    )


def split(base: Plan, variant: Plan, workers: Workers) -> tuple[Split, list[Array]]:
    """Also the two variants' `variance_shares`."""
    first, last = Trial.of(base, workers), Trial.of(variant, workers)
    before, after = first.fits(), last.fits()
    middle, between = last, after
    if base.scenario.model_dump(exclude={"iono"}) != variant.scenario.model_dump(exclude={"iono"}):
        # The variant's ionospheric settings, on the baseline's network and measurements.
        with remarks(pass_on=False):
            middle = Trial.of(
                prepare(
                    variant.scenario.model_copy(
                        update=dict(base.scenario) | {"iono": variant.scenario.iono}
                    )
                ),
                workers,
            )
        between = middle.fits()
    tables = first.grid.model.threat, middle.grid.model.threat
    gives_m = [
        first.give_m(between, first.tripped(before), tables[0]),
        first.give_m(between, first.tripped(between), tables[0]),
        first.give_m(between, middle.tripped(between), tables[0]),
        first.give_m(between, middle.tripped(between), tables[1]),
    ]
    steps = first.outcomes(
        [
            (first.own_give_m(before), before.delay_m),
            *((own_m, between.delay_m) for own_m in gives_m),
        ]
    )
    perfect_m = last.give_m(
        after._replace(inflated_sigma_m=0 * after.inflated_sigma_m),
        np.zeros_like(after.tripped),
        last.grid.model.threat,
    )
    own, ceiling = last.outcomes(
        [(last.own_give_m(after), after.delay_m), (perfect_m, after.delay_m)]
    )
    return Split([*steps, own], ceiling, len(first.time_s)), [
        variance_shares(first, before),
        variance_shares(last, after),
    ]


def variance_shares(trial: Trial, fits: Estimate) -> Array:
    """(part, igp): each of `VARIANCE_PARTS` as a share of σ²_GIVE, averaged over the epochs without a trip."""
    broadcast_m2 = trial.grid.as_broadcast(trial.own_give_m(fits), fits.delay_m)[1]
    inflated_m2 = fits.inflated_sigma_m**2
    formal_m2 = np.minimum(fits.formal_sigma_m**2, inflated_m2)
    parts_m2 = [
        formal_m2,
        inflated_m2 - formal_m2,
        fits.threat_m**2,
        broadcast_m2 - inflated_m2 - fits.threat_m**2,
    ]
    counted = np.isfinite(broadcast_m2) & ~trial.tripped(fits)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(counted, np.array(parts_m2) / broadcast_m2, 0).sum(axis=1) / counted.sum(
            axis=0
        )


def roughness_curves(plans: Sequence[Plan], workers: Workers) -> tuple[list[list[Outcome]], float]:
    """Each plan's outcome at each of `ROUGHNESS`, and the roughness that has the first one's own mean χ²."""
    curves, misfits = [], []
    for plan in plans:
        trial = Trial.of(plan, workers, _CURVE_EPOCHS, _CURVE_USERS)
        fits = [trial.fits(roughness) for roughness in ROUGHNESS]
        curves.append(trial.outcomes([(trial.own_give_m(own), own.delay_m) for own in fits]))
        if plan is plans[0] and np.isfinite(fits[0].chi2).any():
            misfits = [
                np.nanmean(own.chi2 / np.maximum(own.points - 3, 1))
                for own in (trial.fits(), *fits)
            ]
    return curves, float(
        np.sqrt(np.interp(misfits[0], misfits[1:], np.square(ROUGHNESS)))
    ) if misfits else np.nan


def largest_residual(plan: Plan, workers: Workers) -> float:
    return Trial.of(plan, workers, _VALIDATED_EPOCHS).largest_residual()
