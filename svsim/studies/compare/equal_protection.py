"""Each estimator with its own threat table at each threshold (Sparks 2010).

A higher threshold trips less often, but lets more threats into the table. Only then does a
detector that rarely trips have a price.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from svsim.arrays import Array
from svsim.inputs.observations import Observations, observe
from svsim.inputs.sources import Source
from svsim.inputs.storms import BUILT_IN_STORMS, storm_scenarios
from svsim.io.builtin import builtin_files
from svsim.io.threat import read_threat_table
from svsim.iono.threat import ThreatTable
from svsim.remarks import remarks
from svsim.results.storm_trials import THRESHOLDS, Protected, StormTrial, peak
from svsim.results.threat_building import tables_by_threshold
from svsim.scenario.schema import Scenario
from svsim.studies.compare.sampled_run import SampledRun
from svsim.studies.compare.variant_threats import with_iono_of

DEFAULT_SEEDS = 5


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
    threat_m = _threat_m(tables[peak(curve)], run)
    excess_m = threat_m - _threat_m(real, run)
    in_both = np.isfinite(excess_m)
    fits = in_both.sum() or np.nan
    protected.threat_m.append(float(threat_m[in_both].sum() / fits))
    protected.distance_m.append(float(np.sqrt((excess_m[in_both] ** 2).sum() / fits)))


def _unwatched(storm: Scenario, variant: Scenario) -> Observations:
    return observe(with_iono_of(variant.with_settings({"iono.detectors": []}), storm))


def _threat_m(table: ThreatTable, run: SampledRun) -> Array:
    return table.look_up_m(run.fits.fit_radius_km, run.fits.metric(table.metric))
