"""What a comparison finds beyond its variants' own results.

The last result records it, so that it can be drawn again.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator

from svsim.io.attributes import Attributes
from svsim.results.bound_checks import BoundCheck
from svsim.results.contrast import Contrast
from svsim.results.merit import Merit
from svsim.results.prediction_scores import Scores
from svsim.results.reading import Results
from svsim.results.storm_trials import StormTrial, StormTrials
from svsim.studies.compare.figures_of_merit import RESIDUAL, figures_of
from svsim.studies.compare.old_titles import as_id

BySeed = dict[Merit, list[float]]
"""A variant's figures, each with its value for the scenario's own seed first."""

_FigureId = Annotated[str, AfterValidator(as_id)]


class Curve(NamedTuple):
    """Coverage as configured, in percent, against the threshold of the irregularity detector."""

    thresholds: list[float]
    coverages: list[float]
    setting: float
    """The variant's own threshold; infinite if it has no such detector."""


@dataclass
class Findings:
    order: list[str]
    """The variants, with the baseline first."""
    more_seeds: dict[str, list[dict[_FigureId, float]]] = field(default_factory=dict)
    """Each variant's figures for the other seeds."""
    residuals: dict[str, float] = field(default_factory=dict)
    """The largest over its σ, which release 2 stored in place of `checks`."""
    checks: dict[str, BoundCheck] = field(default_factory=dict)
    rivals: list[str] = field(default_factory=list)
    """The variants that differ from the baseline in nothing but their estimator."""
    scores: Scores | None = None
    by_threshold: dict[str, Curve] = field(default_factory=dict)
    like_for_like: dict[str, Contrast] = field(default_factory=dict)
    """By each variant that has another estimator than the baseline."""
    ceiling: float = math.nan
    """The like-for-like coverage, in percent, of an estimator without any error."""
    sampled_epochs: int = 0
    """On which the three above rest."""
    equal_protection: list[StormTrial] = field(default_factory=list)
    """Stored as an attribute of its own, since other studies read it."""

    @classmethod
    def of(cls, results: Results) -> "Findings":
        """Empty if the results record none."""
        for result in results.values():
            found = _FindingsAttributes.of(result).findings
            if found:
                trials = StormTrials.of(result).equal_protection
                return replace(found, equal_protection=trials or [])
        return cls(order=list(results))

    def written(self) -> dict[str, Any]:
        """As attributes of the last result."""
        trials = StormTrials(equal_protection=self.equal_protection or None)
        rest = _FindingsAttributes(findings=replace(self, equal_protection=[]))
        return rest.written() | trials.written()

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
            if name in self.checks:
                figures[RESIDUAL] = [self.checks[name].largest_over_sigma]
            elif name in self.residuals:
                figures[RESIDUAL] = [self.residuals[name]]
            by_variant[name] = figures
        return by_variant


class _FindingsAttributes(Attributes):
    findings: Findings | None = None
