"""What the chosen stations give, and what else limits the coverage, by whole runs."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from svsim.arrays import Array
from svsim.geometry.sites import Sites
from svsim.results.provenance import described
from svsim.scenario.schema import Scenario
from svsim.simulation.runner import run_in_memory
from svsim.simulation.workers import Workers
from svsim.studies.site.attributes import Coverages
from svsim.studies.site.availability import Goal, availability_of, quiet_plan, with_stations
from svsim.studies.site.picks import Picks

_BEST_GIVES = {
    "iono.estimator": "constant",
    "iono.givei": 9,
    "truth.model": "none",
    "truth.equatorial": "none",
    "truth.files": [],
    "truth.features": [],
}


@dataclass(frozen=True)
class Judge:
    sites: Sites
    """The picks, in order."""
    goal: Goal
    extension: Mapping[str, str]
    """The settings that extend the mask."""
    extends_mask: bool
    fits_a_grid: bool
    workers: Workers

    def on(self, scenario: Scenario, searched: Picks | None = None) -> tuple[xr.Dataset, Coverages]:
        """At the epochs of a scenario that lacks the picks. A search on them spares some runs."""
        start = scenario.with_settings(self.extension) if self.extends_mask else scenario
        final = with_stations(start, self.sites)
        before = self._availability(scenario)
        at_start = self._availability(start) if self.extends_mask else before
        after = run_in_memory(quiet_plan(final), self.workers)
        if searched is None:
            by_pick = self._by_pick(start, after)
            coverage = np.array([self.goal.coverage(by_user) for by_user in by_pick])
            means = by_pick @ self.goal.weights
        else:
            coverage = searched.coverage
            means = np.array(searched.mean_availability)

        mean_gains = np.diff(means, prepend=at_start @ self.goal.weights)
        study = _before_and_after(before, after).assign(
            pick_coverage=described(
                "pick", coverage, "1", "coverage with this station and those before it"
            ),
            pick_availability=described("pick", means, "1", "mean availability with them"),
            pick_availability_gain=described("pick", mean_gains, "1", "mean availability gained"),
        )
        names = described("pick", list(self.sites.names), "", "chosen station")
        coverages = Coverages(
            before=self.goal.coverage(before),
            start=self.goal.coverage(at_start),
            **self._limits_of_the_mask(final),
        )
        return study.assign_coords(pick=names), coverages

    def _by_pick(self, start: Scenario, after: xr.Dataset) -> Array:
        """The availability (pick, user). `after` is the result with the last one in place."""
        rows = []
        for count in range(1, len(self.sites)):
            so_far = self.sites.select(list(range(count)))
            rows.append(self._availability(with_stations(start, so_far)))
        rows.append(after["availability"].sel(service=self.goal.service).values.ravel())
        return np.array(rows)

    def _limits_of_the_mask(self, final: Scenario) -> dict[str, float]:
        if self.extends_mask or not self.fits_a_grid:
            return {}
        extended = final.with_settings(self.extension)
        trials = {
            "extended": extended,
            "ceiling": final.with_settings(_BEST_GIVES),
            "extended_ceiling": extended.with_settings(_BEST_GIVES),
        }
        return {
            name: self.goal.coverage(self._availability(trial)) for name, trial in trials.items()
        }

    def _availability(self, scenario: Scenario) -> Array:
        return availability_of(scenario, self.goal, self.workers)


def _before_and_after(before: Array, after: xr.Dataset) -> xr.Dataset:
    """`before` is each user's availability, and `after` the result with all picks in place."""
    kept = [name for name in ("availability", "coverage", "region_area") if name in after]
    by_user = after["availability"].isel(service=0)
    user_dims = " ".join(map(str, by_user.dims))
    before = before.reshape(by_user.shape)
    study = after[kept].assign(
        availability_before=described(user_dims, before, "1", "of the service, as it was")
    )
    of_the_ground = [name for name in after.coords if str(name).startswith(("station", "igp"))]
    return study.assign_coords({name: after[name] for name in of_the_ground})
