"""What a comparison finds beyond its variants' own results.

The last result records it, so that it can be drawn again.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator

from svsim.errors import InputError
from svsim.inputs.prepare import prepare
from svsim.io.attributes import Attributes
from svsim.remarks import remarks
from svsim.results.gaps import outside_gaps
from svsim.results.merit import Merit
from svsim.results.reading import Results
from svsim.scenario.schema import Scenario
from svsim.simulation.plan import Plan
from svsim.simulation.runner import run_in_memory
from svsim.simulation.workers import Workers
from svsim.studies.compare.causes import Split, can_split, largest_residual, roughness_curves, split
from svsim.studies.compare.figures_of_merit import RESIDUAL, figures_of
from svsim.studies.compare.old_titles import as_id
from svsim.studies.compare.sampled_run import Outcome, has_fitted_grid

BySeed = dict[Merit, list[float]]
"""A variant's figures, each with its value for the scenario's own seed first."""

_FigureId = Annotated[str, AfterValidator(as_id)]


class VarianceShares(NamedTuple):
    """Each of `VARIANCE_PARTS` as a share of σ²_GIVE, by grid point."""

    formal: list[float]
    inflation: list[float]
    threat: list[float]
    rest: list[float]


@dataclass
class Findings:
    order: list[str]
    """The variants, with the baseline first."""
    more_seeds: dict[str, list[dict[_FigureId, float]]] = field(default_factory=dict)
    """Each variant's figures for the other seeds."""
    splits: dict[str, list[Split]] = field(default_factory=dict)
    """For each seed, by the variant that is set against the baseline."""
    variance_shares: dict[str, VarianceShares] = field(default_factory=dict)
    curves: dict[str, list[Outcome]] = field(default_factory=dict)
    """Each variant's outcome at each of `ROUGHNESS`."""
    own_roughness: float = math.nan
    """Where the scenario lies on those curves."""
    residuals: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, results: Results) -> "Findings":
        """Empty if the results record none."""
        *_, last = results.values()
        return _FindingsAttributes.of(last).findings or cls(order=list(results))

    def written(self) -> dict[str, Any]:
        """As attributes of the last result."""
        return _FindingsAttributes(findings=self).written()

    @property
    def baseline(self) -> str:
        return self.order[0]

    @property
    def seeds(self) -> int:
        return 1 + len(self.more_seeds.get(self.baseline, []))

    def figures(self, results: Results) -> dict[str, BySeed]:
        """By variant."""
        by_variant = {}
        for name, result in results.items():
            other_seeds = self.more_seeds.get(name, [])
            figures = {}
            for merit, value in figures_of(result).items():
                others = [seed[merit.id] for seed in other_seeds if merit.id in seed]
                figures[merit] = [value, *others]
            if name in self.residuals:
                figures[RESIDUAL] = [self.residuals[name]]
            by_variant[name] = figures
        return by_variant


class _FindingsAttributes(Attributes):
    findings: Findings | None = None


def has_random_ionosphere(scenario: Scenario) -> bool:
    return scenario.truth.model in ("synthetic", "ionex")


def find(plans: Mapping[str, Plan], seeds: int, workers: Workers) -> Findings:
    if seeds > 1 and not any(has_random_ionosphere(plan.scenario) for plan in plans.values()):
        raise InputError(
            "seeds needs a random ionosphere, and this scenario has none. Leave it out, or use a "
            "synthetic truth."
        )
    found = Findings(order=list(plans))
    _add_splits(found, plans, workers)
    for offset in range(1, seeds):
        drawn = {name: _reseeded(plan, offset) for name, plan in plans.items()}
        _add_splits(found, drawn, workers)
        _add_figures(found, drawn, workers)
    for name, plan in plans.items():
        if has_fitted_grid(plan):
            found.residuals[name] = largest_residual(plan, workers)
    _add_curves(found, plans, workers)
    return found


def _reseeded(plan: Plan, offset: int) -> Plan:
    seed = plan.scenario.truth.seed + offset
    with remarks(pass_on=False):  # They are those of the first seed, which the plan has.
        return prepare(plan.scenario.with_settings({"truth.seed": seed}))


def _add_splits(found: Findings, plans: Mapping[str, Plan], workers: Workers) -> None:
    """Of one more seed. Only the first gives the shares of the variance."""
    baseline, *others = plans
    for name in others:
        if not can_split(plans[baseline], plans[name]):
            continue
        parts, both_shares = split(plans[baseline], plans[name], workers)
        found.splits.setdefault(name, []).append(parts)
        for variant, shares in zip((baseline, name), both_shares, strict=True):
            rounded = VarianceShares._make(shares.round(4).tolist())
            found.variance_shares.setdefault(variant, rounded)


def _add_figures(found: Findings, plans: Mapping[str, Plan], workers: Workers) -> None:
    """Of one more seed."""
    for name, plan in plans.items():
        figures = figures_of(outside_gaps(run_in_memory(plan, workers)))
        by_id = {merit.id: value for merit, value in figures.items()}
        found.more_seeds.setdefault(name, []).append(by_id)


def _add_curves(found: Findings, plans: Mapping[str, Plan], workers: Workers) -> None:
    """For the variants that were split, and have the baseline's truth."""
    truth = plans[found.baseline].scenario.truth
    alike = [name for name in found.splits if plans[name].scenario.truth == truth]
    if alike:
        names = [found.baseline, *alike]
        curves, found.own_roughness = roughness_curves([plans[name] for name in names], workers)
        found.curves = dict(zip(names, curves, strict=True))
