"""A scenario under other seeds: which scenarios have any, and what a run records of them."""

import numpy as np
import xarray as xr

from svsim.arrays import Array, checked_index
from svsim.errors import InputError
from svsim.inputs.prepare import prepare
from svsim.io.attributes import Attributes
from svsim.remarks import remarks
from svsim.scenario.relevance import is_drawn
from svsim.scenario.schema import Scenario
from svsim.simulation.plan import Plan

MOST_SEEDS = 100


class OtherSeeds(Attributes):
    other_seeds: list[list[float]] | None = None
    """For each seed after the result's own: its `headline_name` variable, flattened."""


def has_random_ionosphere(scenario: Scenario) -> bool:
    return scenario.truth.model in ("synthetic", "ionex") and not scenario.broadcast.files


def is_random(scenario: Scenario) -> bool:
    return has_random_ionosphere(scenario) or is_drawn(scenario)


def checked_seeds(seeds: int, *scenarios: Scenario) -> int:
    count = int(checked_index("seeds", seeds, MOST_SEEDS, low=1))
    if count > 1 and not any(map(is_random, scenarios)):
        raise InputError(
            "seeds needs a random ionosphere or an observed model, and this scenario has neither. "
            "Leave it out, or use a synthetic truth."
        )
    return count


def reseeded(plan: Plan, draw: int) -> Plan:
    seed = plan.scenario.truth.seed + draw
    with remarks(pass_on=False):  # They are those of the first seed, which the plan has.
        return prepare(plan.scenario.with_settings({"truth.seed": seed}))


def headline_name(result: xr.Dataset) -> str:
    return "availability" if "place" in result.dims else "coverage"


def by_seed(result: xr.Dataset) -> xr.DataArray:
    """The headline's variable with a first dimension `seed`. The result's own comes first."""
    first = result[headline_name(result)]
    others: Array = np.reshape(OtherSeeds.of(result).other_seeds or [], (-1, *first.shape))
    values = np.concatenate([first.values[None], others])
    return xr.DataArray(values, first.coords, ("seed", *first.dims))
