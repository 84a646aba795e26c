"""Choosing stations one at a time, each for the most coverage."""

from functools import partial
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.sites import Sites
from svsim.scenario.schema import Scenario
from svsim.simulation.workers import Progress, Workers
from svsim.studies.site.availability import Goal, availability_with_each, with_stations
from svsim.studies.site.candidates import apart

_DECIMALS_OF_A_TIE = 12


class Picks(NamedTuple):
    """In the order in which they were made."""

    candidates: Sites
    numbers: list[int]
    """Among the candidates."""
    mean_availability: list[float]
    candidate_coverage: Array
    """(pick, candidate), with the earlier picks in place. NaN at their sites."""

    @property
    def sites(self) -> Sites:
        return self.candidates.select(self.numbers)

    @property
    def coverage(self) -> Array:
        """After each pick."""
        return self.candidate_coverage[np.arange(len(self.numbers)), self.numbers]


def pick_stations(
    scenario: Scenario,
    candidates: Sites,
    add: int,
    goal: Goal,
    workers: Workers,
    progress: Progress | None,
) -> Picks:
    """The mean availability breaks ties."""
    counted = goal.of_counted_users()
    numbers: list[int] = []
    mean_availability = []
    candidate_coverage = np.full((add, len(candidates)), np.nan)
    free = np.ones(len(candidates), bool)
    for turn in range(add):
        if free.sum() < add - turn:
            raise InputError(
                f"add is {add}, and there are too few candidates at different sites. Name more."
            )
        so_far = with_stations(scenario, candidates.select(numbers))
        in_turn = partial(_progress_in_turn, progress, turn, add)
        availability = availability_with_each(
            so_far, candidates.select(free), goal, workers, in_turn
        )
        coverages = np.array([counted.coverage(by_user) for by_user in availability])
        means = availability @ counted.weights
        best = _best(coverages, means)
        number = int(np.flatnonzero(free)[best])

        numbers.append(number)
        mean_availability.append(float(means[best]))
        candidate_coverage[turn, free] = coverages
        free &= apart(candidates, candidates.select([number]))
    return Picks(candidates, numbers, mean_availability, candidate_coverage)


def _best(coverages: Array, means: Array) -> int:
    last_key_first = np.round([means, coverages], _DECIMALS_OF_A_TIE)
    return int(np.lexsort(-last_key_first)[0])


def _progress_in_turn(
    progress: Progress | None, turn: int, turns: int, done: int, total: int
) -> None:
    if progress:
        progress(turn * total + done, turns * total)
