"""What the evidence says of each variant, against the baseline."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import xarray as xr

from svsim.inputs.users import make_receiver
from svsim.mops.services import K_VERTICAL, Service
from svsim.report.predictions import broken_bound
from svsim.results.contrast import Contrast, Served
from svsim.results.reading import Results, area_name, chosen_service, scenario_of
from svsim.results.resolution import Resolution
from svsim.studies.compare.figures_of_merit import GRID_RATIO, MISLEADING, TRIPS, coverage
from svsim.studies.compare.findings import BySeed, Findings
from svsim.studies.compare.variants import differ_in_estimators

Verdict = Literal["better", "same", "worse", "unsafe"]
_BY_SIDE: dict[int, Verdict] = {1: "better", 0: "same", -1: "worse"}


@dataclass(frozen=True)
class Evidence:
    results: Results
    found: Findings

    @classmethod
    def of(cls, results: Results) -> "Evidence":
        """They may have been put in another order, or thinned, since they were found."""
        found = Findings.of(results)
        if set(found.order) != set(results):
            return cls(results, Findings(order=list(results)))
        return cls({name: results[name] for name in found.order}, found)

    @property
    def baseline(self) -> str:
        return self.found.baseline

    @property
    def others(self) -> list[str]:
        return self.found.order[1:]

    @cached_property
    def service(self) -> Service:
        return chosen_service(self.results[self.baseline], None)

    @cached_property
    def figures(self) -> dict[str, BySeed]:
        return self.found.figures(self.results)

    @cached_property
    def broken_bounds(self) -> dict[str, list[str]]:
        """Clauses that say how, for each variant whose errors broke its bounds as configured."""
        clauses = {name: list(self._broken_bounds(name)) for name in self.results}
        return {name: how for name, how in clauses.items() if how}

    @cached_property
    def as_configured(self) -> dict[str, Contrast]:
        """For each variant whose users and service are the baseline's."""
        base = self.results[self.baseline]
        alike = [name for name in self.others if _are_comparable(base, self.results[name])]
        if self.found.more_seeds:
            merit = coverage(self.service.name)
            before = self.figures[self.baseline][merit]
            return {name: Contrast.of_seeds(before, self.figures[name][merit]) for name in alike}
        served = {
            name: Served.of(self.results[name], self.service) for name in [self.baseline, *alike]
        }
        return {name: Contrast.resampled(served[self.baseline], served[name]) for name in alike}

    def deciding(self, name: str) -> Contrast | None:
        """None where a difference may be the detectors' doing, and that was not tried."""
        if name in self.found.like_for_like:
            return self.found.like_for_like[name]
        pair = self.baseline, name
        any_tripped = any(max(self.figures[each].get(TRIPS, [0])) > 0 for each in pair)
        if self._has_another_estimator(name) and any_tripped:
            return None
        return self.as_configured.get(name)

    def unchecked(self, name: str) -> list[str]:
        """Of it and the baseline, those whose own way to a bound met no withheld ray."""
        if not self._has_another_estimator(name):
            return []
        checks = self.found.checks
        pair = sorted([self.baseline, name])
        return [each for each in pair if each not in checks or not checks[each].rays]

    def is_bought_with_safety(self, name: str) -> bool:
        """Whether the one that covers more does so on a σ that is too small for its errors.

        That is no fault if its σ would still be the smaller one once both covered their errors.
        """
        fair, scores = self.found.like_for_like.get(name), self.found.scores
        if not (fair and fair.side and scores and name in scores.by_name):
            return False
        winner = scores.by_name[name if fair.side > 0 else self.baseline]
        is_earned = scores.by_name[name].bound_ratio.side_of(1) == -fair.side
        return winner.overbound > 1 and not is_earned

    def verdict(self, name: str) -> Verdict | None:
        """A safe variant is better than an unsafe one, whatever each covers."""
        if name in self.broken_bounds:
            return "unsafe"
        if self.unchecked(name):
            return None
        if self.baseline in self.broken_bounds:
            return "better"
        if self.is_bought_with_safety(name):
            return "same"
        contrast = self.deciding(name)
        return _BY_SIDE[contrast.side] if contrast else None

    def summary(self) -> dict[str, Any]:
        """For summary.json."""
        contrasts = {"as_configured": self.as_configured, "like_for_like": self.found.like_for_like}
        for trial in self.found.equal_protection:
            _, *rivals = trial.by_name
            key = f"equal_protection, {trial.storms}"
            contrasts[key] = {name: trial.contrast(name) for name in rivals}
        return {
            "baseline": self.baseline,
            "like_for_like": {name: self.verdict(name) for name in self.others},
            "unsafe": list(self.broken_bounds),
            "service": self.service.name,
            "coverage_percent": {
                how: {name: _record(contrast) for name, contrast in by_name.items()}
                for how, by_name in contrasts.items()
            },
        }

    def _has_another_estimator(self, name: str) -> bool:
        scenarios = [scenario_of(self.results[each]) for each in (self.baseline, name)]
        uses_grid = all(make_receiver(scenario.users).uses_grid for scenario in scenarios)
        is_tried = name in self.found.like_for_like
        return is_tried or (uses_grid and differ_in_estimators(*scenarios))

    def _broken_bounds(self, name: str) -> Iterator[str]:
        """Of its worst seed."""
        check = self.found.checks.get(name)
        if check and not check.holds:
            yield broken_bound(check)
        grid_ratio = max(self.figures[name].get(GRID_RATIO, [0]))
        if grid_ratio > K_VERTICAL:
            yield (
                f"a delay that it broadcasts is wrong by {grid_ratio:,.1f} σ, and the limit is "
                f"{K_VERTICAL}"
            )
        misleading = max(self.figures[name].get(MISLEADING, [0]))
        if misleading:
            yield f"position errors exceeded their protection level {misleading:,.0f} times"


def _are_comparable(base: xr.Dataset, other: xr.Dataset) -> bool:
    same_users = all(np.array_equal(base[name], other[name]) for name in ("lat", "lon"))
    same_service = chosen_service(base, None) == chosen_service(other, None)
    have_epochs = bool(Resolution.of(base).epochs and Resolution.of(other).epochs)
    return same_users and same_service and have_epochs and area_name(base) == area_name(other)


def _record(contrast: Contrast) -> dict[str, Any]:
    gain = contrast.gain
    return {
        "baseline": round(contrast.baseline, 3),
        "variant": round(contrast.variant, 3),
        "gain": round(gain.value, 3),
        "interval": [round(gain.low, 3), round(gain.high, 3)] if gain.basis else None,
        "interval_over": gain.basis or None,
    }
