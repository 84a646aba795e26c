"""Availability with each candidate added to the network in turn."""

from dataclasses import replace

import numpy as np

from svsim.arrays import Array, Flags
from svsim.geometry.sites import Sites
from svsim.ground.grid_mask import derive_mask
from svsim.inputs.prepare import prepare
from svsim.remarks import remarks
from svsim.scenario.schema import Scenario
from svsim.simulation.plan import Plan
from svsim.simulation.runner import run_in_memory
from svsim.simulation.states import State, can_share_work, count_states
from svsim.simulation.workers import Progress, Workers


def with_stations(scenario: Scenario, sites: Sites) -> Scenario:
    rows = zip(
        sites.names,
        sites.lat_deg.tolist(),
        sites.lon_deg.tolist(),
        sites.height_m.tolist(),
        strict=True,
    )
    added = [
        dict(zip(("name", "lat_deg", "lon_deg", "height_m"), row, strict=True)) for row in rows
    ]
    return scenario.with_settings({"ground.add_stations": [*scenario.ground.add_stations, *added]})


def planned(scenario: Scenario) -> Plan:
    """Without warnings, which the first plan has given."""
    with remarks(pass_on=False):
        return prepare(scenario.with_settings({"output.store": "statistics"}))


def whole_run(scenario: Scenario, service: str, workers: Workers) -> Array:
    """The availability of each user."""
    return (
        run_in_memory(planned(scenario), workers)["availability"]
        .sel(service=service)
        .values.ravel()
    )


def try_each(
    scenario: Scenario,
    candidates: Sites,
    service: str,
    counted: Flags,
    workers: Workers,
    progress: Progress,
) -> Array:
    """(candidate, user), for the users that are counted."""
    plan = planned(scenario)
    if not can_share_work(plan.system):
        shares = []
        for number in range(len(candidates)):
            shares.append(
                whole_run(with_stations(scenario, candidates.select([number])), service, workers)[
                    counted
                ]
            )
            progress(number + 1, len(candidates))
        return np.array(shares)
    ground = plan.system.ground
    assert ground and ground.network
    stations = ground.network.stations
    states = [State(row, added=row) for row in range(len(candidates))]
    if scenario.ground.igps == "auto" and len(
        ground.grid.lat_deg
    ):  # The mask grows with the network.
        grown = [stations.joined(candidates.select([row])) for row in range(len(candidates))]
        masks = [
            set(
                zip(
                    *derive_mask(
                        own.lat_deg.round(2), own.lon_deg.round(2), scenario.iono.fit.max_radius_km
                    ),
                    strict=True,
                )
            )
            for own in grown
        ]
        every = sorted(set().union(*masks))
        states = [
            state._replace(absent=np.array([point not in mask for point in every]))
            for state, mask in zip(states, masks, strict=True)
        ]
        ground = ground.with_mask(*np.array(every).T)
    system = replace(plan.system, ground=ground, users=plan.system.users.select(counted))
    own = replace(
        plan, system=system, services=tuple(own for own in plan.services if own.name == service)
    )
    return count_states(own, states, workers, progress, candidates)[:, 0] / plan.epochs.total
