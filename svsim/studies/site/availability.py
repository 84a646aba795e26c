"""Availability with stations added to the network."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags
from svsim.geometry.sites import Sites
from svsim.ground.grid_mask import derive_mask
from svsim.inputs.prepare import prepare
from svsim.inputs.stations import TooFewStationsError
from svsim.protection.counting import covered_share
from svsim.remarks import remarks
from svsim.scenario.relevance import is_drawn
from svsim.scenario.schema import Scenario
from svsim.simulation.plan import Plan
from svsim.simulation.runner import run_in_memory
from svsim.simulation.states import State, can_share_work, count_states
from svsim.simulation.workers import Progress, Workers


class Goal(NamedTuple):
    """The coverage that stations are chosen for."""

    service: str
    level: float
    """The availability that counts as covered."""
    weights: Array
    """Each user's share of the area."""

    @property
    def counted(self) -> Flags:
        return self.weights > 0

    def coverage(self, availability: Array) -> float:
        (share,) = covered_share(availability, self.weights, [self.level])
        return float(share)

    def of_counted_users(self) -> "Goal":
        return self._replace(weights=self.weights[self.counted])


def with_stations(scenario: Scenario, sites: Sites) -> Scenario:
    stations: list[object] = list(scenario.ground.add_stations)
    for number, name in enumerate(sites.names):
        station = {
            "name": name,
            "lat_deg": float(sites.lat_deg[number]),
            "lon_deg": float(sites.lon_deg[number]),
            "height_m": float(sites.height_m[number]),
        }
        stations.append(station)
    return scenario.with_settings({"ground.add_stations": stations})


def quiet_plan(scenario: Scenario) -> Plan:
    """Without warnings, which the first plan has given."""
    with remarks(pass_on=False):
        return prepare(scenario.with_settings({"output.store": "statistics"}))


def plan_if_enough_stations(scenario: Scenario) -> Plan | None:
    try:
        return quiet_plan(scenario)
    except TooFewStationsError:
        return None


def availability_of(scenario: Scenario, goal: Goal, workers: Workers) -> Array:
    """For each user, from a whole run. Stations that are too few to run serve nobody."""
    plan = plan_if_enough_stations(scenario)
    if plan is None:
        return np.zeros_like(goal.weights)
    result = run_in_memory(plan, workers)
    return result["availability"].sel(service=goal.service).values.ravel()


def availability_with_each(
    plan: Plan, candidates: Sites, goal: Goal, workers: Workers, progress: Progress
) -> Array:
    """(candidate, user), for the users that the goal counts."""
    if can_share_work(plan.system):
        return _in_one_run(plan, candidates, goal, workers, progress)
    shares = []
    for number in range(len(candidates)):
        grown = with_stations(plan.scenario, candidates.select([number]))
        shares.append(availability_of(grown, goal, workers)[goal.counted])
        progress(number + 1, len(candidates))
    return np.array(shares)


def _in_one_run(
    plan: Plan, candidates: Sites, goal: Goal, workers: Workers, progress: Progress
) -> Array:
    ground = plan.system.simulated
    states = [State(row, added=row) for row in range(len(candidates))]
    is_derived = plan.scenario.ground.igps == "auto" and not is_drawn(plan.scenario)
    mask_grows = is_derived and len(ground.grid.lat_deg) > 0
    if mask_grows:
        masks = [_mask_with(plan, candidates.select([row])) for row in range(len(candidates))]
        every_point = sorted(set().union(*masks))
        ground = ground.with_mask(*np.transpose(every_point))
        for row, mask in enumerate(masks):
            absent = np.array([point not in mask for point in every_point])
            states[row] = states[row]._replace(absent=absent)

    users = plan.system.users.select(goal.counted)
    system = replace(plan.system, ground=ground, users=users)
    services = tuple(service for service in plan.services if service.name == goal.service)
    narrowed = replace(plan, system=system, services=services)
    counts = count_states(narrowed, states, workers, progress, candidates)
    return counts[:, 0] / plan.epochs.total


def _mask_with(plan: Plan, added: Sites) -> set[tuple[float, float]]:
    """The latitude and longitude of each grid point that the grown network would be given."""
    assert plan.system.stations is not None, "A mask is derived from stations."
    stations = plan.system.stations.joined(added)
    lat_deg, lon_deg = derive_mask(
        stations.lat_deg.round(2),
        stations.lon_deg.round(2),
        plan.scenario.iono.fit.max_radius_km,
    )
    return set(zip(lat_deg, lon_deg, strict=True))
