"""What a comparison finds beyond its variants' own results. The last result records it, so it can be drawn again."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from svsim.errors import InputError
from svsim.inputs.prepare import prepare
from svsim.remarks import remarks
from svsim.results.reading import Results
from svsim.scenario.schema import Scenario
from svsim.simulation.plan import Plan
from svsim.simulation.runner import run_in_memory
from svsim.simulation.workers import Workers
from svsim.studies.compare.causes import Split, can_split, largest_residual, roughness_curves, split
from svsim.studies.compare.figures_of_merit import Figures, figures_of
from svsim.studies.compare.sampled_run import Outcome, has_fitted_grid

RESIDUAL = "Largest residual over σ, with its station withheld (12 epochs)"


@dataclass
class Findings:
    order: list[str]
    """The variants, with the baseline first."""
    more_seeds: dict[str, list[Figures]] = field(default_factory=dict)
    """Each variant's figures for the other seeds."""
    splits: dict[str, list[Split]] = field(default_factory=dict)
    """For each seed, by the variant that is set against the baseline."""
    variance_shares: dict[str, list[list[float]]] = field(default_factory=dict)
    curves: dict[str, list[Outcome]] = field(default_factory=dict)
    own_roughness: float = math.nan
    residuals: dict[str, float] = field(default_factory=dict)

    def as_json(self) -> str:
        return json.dumps(vars(self))

    @classmethod
    def of(cls, results: Results) -> "Findings":
        found = cls(
            **json.loads(list(results.values())[-1].attrs.get("findings", "{}"))
            or {"order": list(results)}
        )
        found.curves = {name: [Outcome(*it) for it in own] for name, own in found.curves.items()}
        found.splits = {
            name: [
                Split([Outcome(*it) for it in steps], Outcome(*ceiling), epochs)
                for steps, ceiling, epochs in own
            ]
            for name, own in found.splits.items()
        }
        return found

    def figures(self, results: Results) -> dict[str, list[Figures]]:
        """For each seed, the scenario's own first."""
        return {
            name: [
                figures_of(own)
                | ({RESIDUAL: self.residuals[name]} if name in self.residuals else {}),
                *self.more_seeds.get(name, []),
            ]
            for name, own in results.items()
        }


def find(plans: Mapping[str, Plan], seeds: int, workers: Workers) -> Findings:
    if seeds > 1 and not any(
        plan.scenario.truth.model in ("synthetic", "ionex") for plan in plans.values()
    ):
        raise InputError(
            "seeds needs a random ionosphere, and this scenario has none. Leave it out, or use a synthetic truth."
        )
    found, (baseline, *others) = Findings(list(plans)), plans
    for more in range(seeds):
        with remarks(pass_on=False):  # They are those of the first seed.
            drawn = {
                name: prepare(_reseeded(plan.scenario, more)) if more else plan
                for name, plan in plans.items()
            }
        for name in (name for name in others if can_split(drawn[baseline], drawn[name])):
            parts, shares = split(drawn[baseline], drawn[name], workers)
            found.splits.setdefault(name, []).append(parts)
            for own, own_shares in zip((baseline, name), shares, strict=True):
                found.variance_shares.setdefault(own, own_shares.round(4).tolist())
        for name, plan in drawn.items() if more else ():
            found.more_seeds.setdefault(name, []).append(figures_of(run_in_memory(plan, workers)))
    found.residuals = {
        name: largest_residual(plan, workers)
        for name, plan in plans.items()
        if has_fitted_grid(plan)
    }
    if alike := [
        name
        for name in found.splits
        if plans[name].scenario.truth == plans[baseline].scenario.truth
    ]:
        curves, found.own_roughness = roughness_curves(
            [plans[name] for name in (baseline, *alike)], workers
        )
        found.curves = dict(zip((baseline, *alike), curves, strict=True))
    return found


def _reseeded(scenario: Scenario, more: int) -> Scenario:
    return scenario.with_settings({"truth.seed": scenario.truth.seed + more})
