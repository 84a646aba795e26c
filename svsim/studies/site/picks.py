"""Choosing stations one at a time, each for the most coverage."""

from functools import partial
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Index
from svsim.errors import InputError
from svsim.geometry.sites import Sites
from svsim.scenario.schema import Scenario
from svsim.simulation.workers import Progress, Workers
from svsim.studies.site.availability import (
    Goal,
    availability_of,
    availability_with_each,
    plan_if_enough_stations,
    with_stations,
)
from svsim.studies.site.candidates import apart, farthest

_DECIMALS_OF_A_TIE = 12


class Picks(NamedTuple):
    """In the order in which they were made."""

    candidates: Sites
    numbers: list[int]
    """Among the candidates."""
    spread: list[bool]
    """Whether its place decided, because the search could not tell it from others."""
    mean_availability: list[float]
    candidate_coverage: Array
    """(pick, candidate), with the earlier picks in place. NaN for those not tried."""

    @property
    def sites(self) -> Sites:
        return self.candidates.select(self.numbers)

    @property
    def coverage(self) -> Array:
        """After each pick."""
        return self.candidate_coverage[np.arange(len(self.numbers)), self.numbers]


def pick_stations(
    scenario: Scenario,
    stations: Sites,
    candidates: Sites,
    add: int,
    goal: Goal,
    workers: Workers,
    progress: Progress | None,
) -> Picks:
    """The mean availability breaks ties, and then the distance from the other stations."""
    counted = goal.of_counted_users()
    numbers: list[int] = []
    spread = []
    mean_availability = []
    candidate_coverage = np.full((add, len(candidates)), np.nan)
    free = np.ones(len(candidates), bool)
    for turn in range(add):
        if free.sum() < add - turn:
            raise InputError(
                f"add is {add}, and there are too few candidates at different sites. Name more."
            )
        picked = candidates.select(numbers)
        network = stations.joined(picked)
        so_far = with_stations(scenario, picked)
        plan = plan_if_enough_stations(so_far)
        tried = np.flatnonzero(free)
        if plan is None:
            tried = tried[[farthest(candidates.select(tried), network)]]
            grown = with_stations(so_far, candidates.select(tried))
            availability = availability_of(grown, goal, workers)[None, goal.counted]
        else:
            in_turn = partial(_progress_in_turn, progress, turn, add)
            availability = availability_with_each(
                plan, candidates.select(tried), goal, workers, in_turn
            )
        coverages = np.array([counted.coverage(by_user) for by_user in availability])
        means = availability @ counted.weights
        tied = _tied_for_best(coverages, means)
        best = tied[farthest(candidates.select(tried[tied]), network)]
        number = int(tried[best])

        numbers.append(number)
        spread.append(plan is None or len(tied) > 1)
        mean_availability.append(float(means[best]))
        candidate_coverage[turn, tried] = coverages
        free &= apart(candidates, candidates.select([number]))
    return Picks(candidates, numbers, spread, mean_availability, candidate_coverage)


def _tied_for_best(coverages: Array, means: Array) -> Index:
    tied = np.arange(len(coverages))
    for merit in np.round([coverages, means], _DECIMALS_OF_A_TIE):
        tied = tied[merit[tied] == merit[tied].max()]
    return tied


def _progress_in_turn(
    progress: Progress | None, turn: int, turns: int, done: int, total: int
) -> None:
    if progress:
        progress(turn * total + done, turns * total)
