"""What a search starts from, which may be too few stations to run, or none."""

from typing import Any, NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.sites import Sites
from svsim.inputs.ledger import Ledger
from svsim.inputs.prepare import prepare
from svsim.inputs.stations import TooFewStationsError, load_stations
from svsim.inputs.users import load_users
from svsim.scenario.schema import Scenario
from svsim.simulation.plan import Plan
from svsim.studies.site.availability import quiet_plan, with_stations
from svsim.studies.site.candidates import load_candidates

_NO_SITES = Sites(np.zeros(0), np.zeros(0), np.zeros(0))


class Outset(NamedTuple):
    runs: bool
    """Whether the scenario has stations enough."""
    plan: Plan
    """The scenario's; or if that does not run, one with every candidate added."""
    stations: Sites
    mask_deg: Array
    """(igp, lat/lon)."""
    candidates: Sites


def load_outset(scenario: Scenario, given_candidates: Any, ledger: Ledger) -> Outset:
    try:
        plan = _checked(prepare(scenario))
    except TooFewStationsError:
        plan = None
    runs = plan is not None
    stations = load_stations(scenario, ledger) or _NO_SITES
    audience = load_users(scenario.users, ledger)
    sites = load_candidates(scenario.users.region, audience, stations, given_candidates, ledger)
    if plan is None:
        plan = _checked(quiet_plan(with_stations(scenario, sites)))
    has_no_mask = not runs and scenario.ground.igps == "auto"
    mask_deg = np.zeros((0, 2)) if has_no_mask else np.column_stack(plan.igps_deg)
    return Outset(runs, plan, stations, mask_deg, sites)


def check_new_network(final: Scenario, add: int) -> None:
    """Give the warnings that the outset could not, and refuse a scenario that would not run."""
    try:
        prepare(final)
    except TooFewStationsError:
        raise InputError(
            f"add is {add}, and so few stations give no ionospheric grid. Add more."
        ) from None


def _checked(plan: Plan) -> Plan:
    if plan.system.stations is None or plan.scenario.truth.model == "measurements":
        raise InputError(
            "Stations can be added only to a simulated network. Name ground.stations, and no "
            "recording or measurements."
        )
    if not plan.system.simulated.depends_on_stations:
        raise InputError(
            "A station cannot change constant UDREs and GIVEs, nor those observed without "
            "stations. Use udre.model = covariance."
        )
    return plan
