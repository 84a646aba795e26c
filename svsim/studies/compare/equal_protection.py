"""Each estimator with its own threat table at each threshold (Sparks 2010).

A higher threshold trips less often, but lets more threats into the table. Only then does a
detector that rarely trips have a price.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from svsim.inputs.observations import Observations, observe
from svsim.inputs.sources import Source
from svsim.inputs.storms import BUILT_IN_STORMS, storm_scenarios
from svsim.io.builtin import builtin_files
from svsim.io.threat import read_threat_table
from svsim.iono.threat import ThreatTable
from svsim.remarks import remarks
from svsim.results.threat_building import tables_by_threshold
from svsim.scenario.schema import Scenario
from svsim.studies.compare.contrast import Contrast
from svsim.studies.compare.sampled_run import SampledRun
from svsim.studies.compare.variant_threats import with_iono_of

DEFAULT_SEEDS = 5
# Six to the octave, from 1/4 to 64. The last never trips.
THRESHOLDS = np.append(2 ** (np.arange(-12, 37) / 6), np.inf)


@dataclass
class Protected:
    """One estimator under one set of storms. Each list has an entry for each seed."""

    coverages: list[list[float]] = field(default_factory=list)
    """In percent, at each of `THRESHOLDS`."""
    threat_m: list[float] = field(default_factory=list)
    """The mean σ that its table at the best threshold adds to the day's fits."""
    distance_m: list[float] = field(default_factory=list)
    """The RMS by which that differs from the table that was fitted to WAAS."""

    @property
    def best(self) -> list[float]:
        return [max(curve) for curve in self.coverages]

    @property
    def best_thresholds(self) -> list[float]:
        return [float(THRESHOLDS[_peak(curve)]) for curve in self.coverages]

    @property
    def carried_over(self) -> list[float]:
        """Each seed's coverage at the threshold that suits the others. Empty for one seed."""
        curves = np.array(self.coverages)
        if len(curves) < 2:
            return []
        return [float(curve[_peak(curves.sum(axis=0) - curve)]) for curve in curves]


@dataclass
class StormTrial:
    storms: str
    """In words."""
    invented: bool
    by_name: dict[str, Protected] = field(default_factory=dict)

    def contrast(self, name: str) -> Contrast:
        baseline, *_ = self.by_name.values()
        return Contrast.of_seeds(baseline.best, self.by_name[name].best)


@dataclass
class EqualProtection:
    """Collects the trials, seed by seed."""

    given: Sequence[Source]
    """The user's storms. Without any, both built-in sets are tried."""
    trials: dict[str, StormTrial] = field(default_factory=dict)

    def add_seed(self, runs: Mapping[str, SampledRun], draw: int) -> None:
        for title, days in self._storms(draw).items():
            invented = any(day.truth.model != "measurements" or day.truth.features for day in days)
            trial = self.trials.setdefault(title, StormTrial(title, invented))
            for name, run in runs.items():
                _add(trial.by_name.setdefault(name, Protected()), run, days)

    def _storms(self, draw: int) -> dict[str, list[Scenario]]:
        if not self.given:
            return {storms.title: storms.scenarios(draw) for storms in BUILT_IN_STORMS.values()}
        days = [day for source in self.given for day in storm_scenarios(source)]
        redrawn = [
            day.with_settings({"truth.seed": day.truth.seed + draw * len(days)}) for day in days
        ]
        return {"the given storms": redrawn}


def _add(protected: Protected, run: SampledRun, days: Sequence[Scenario]) -> None:
    # What there is to say of a user's storms was said when the variants got their tables.
    with remarks(pass_on=False):
        storms = [_unwatched(day, run.plan.scenario) for day in days]
        tables = tables_by_threshold(storms, THRESHOLDS, run.workers)
    grids_m2 = [run.with_table(*pair) for pair in zip(tables, THRESHOLDS, strict=True)]
    curve = [round(served.coverage_percent(), 3) for served in run.served(grids_m2)]
    protected.coverages.append(curve)

    real = read_threat_table(builtin_files("threats")["waas"])
    threat_m = _threat_m(tables[_peak(curve)], run)
    excess_m = threat_m - _threat_m(real, run)
    in_both = np.isfinite(excess_m)
    fits = in_both.sum() or np.nan
    protected.threat_m.append(float(threat_m[in_both].sum() / fits))
    protected.distance_m.append(float(np.sqrt((excess_m[in_both] ** 2).sum() / fits)))


def _unwatched(storm: Scenario, variant: Scenario) -> Observations:
    return observe(with_iono_of(variant.with_settings({"iono.detectors": []}), storm))


def _threat_m(table: ThreatTable, run: SampledRun) -> np.ndarray:
    return table.look_up_m(run.fits.fit_radius_km, run.fits.metric(table.metric))


def _peak(curve: Sequence[float] | np.ndarray) -> int:
    """Among equals the last, which trips least.

    >>> _peak([1, 3, 3, 2])
    2
    """
    return len(curve) - 1 - int(np.argmax(curve[::-1]))
