"""The observed model that a scenario asks for, and what it cannot answer."""

import numpy as np

from svsim.arrays import Array, places_in
from svsim.errors import InputError
from svsim.inputs.ledger import Ledger
from svsim.inputs.stations import load_igps
from svsim.io.observed import read_observed_model
from svsim.observed.model import ObservedModel
from svsim.remarks import note, warn
from svsim.scenario.relevance import is_drawn
from svsim.scenario.schema import Scenario, attached
from svsim.simulation.observed import ObservedGrid

NO_L5 = (
    "An observed model is for L1 alone. Each system's DFREIs mean what its own table says, and in "
    "a trial on L5 the predicted VPLs were 23% off. Replay the log, or simulate with "
    "udre.model = covariance."
)


def load_observed(scenario: Scenario, ledger: Ledger) -> ObservedModel | None:
    """None unless the scenario draws from one."""
    if not is_drawn(scenario):
        return None
    name = scenario.ground.observed
    if name is None:
        raise InputError(
            "ground.observed is missing. Name a built-in model, or make one with svsim learn."
        )
    model: ObservedModel | None = attached(scenario).objects.get("ground.observed")
    if model is None:
        model = ledger.read(read_observed_model, ledger.file("ground.observed", name, "observed"))
        note(f"The observed model is {model.origin} {model.error}", "validity")
        for doubt in model.doubts:
            warn(f"ground.observed was learned with this warning: {doubt}", "validity")
    _check_users(scenario, model)
    _check_stations(scenario, model)
    return model


def observed_grid(scenario: Scenario, model: ObservedModel, ledger: Ledger) -> ObservedGrid:
    known = list(zip(model.grid.lat_deg, model.grid.lon_deg, strict=True))
    lat_deg, lon_deg = np.transpose(known)
    if scenario.ground.igps != "auto":
        lat_deg, lon_deg = load_igps(scenario, None, ledger)
    points = places_in(zip(lat_deg, lon_deg, strict=True), known)
    _check_known(lat_deg[points < 0], lon_deg[points < 0])
    return ObservedGrid(lat_deg, lon_deg, model.grid, points, scenario.truth.seed)


def _check_known(lat_deg: Array, lon_deg: Array) -> None:
    if len(lat_deg):
        raise InputError(
            f"ground.igps: the observed model never saw {len(lat_deg)} of these points, such as "
            f'{lat_deg[0]:g}, {lon_deg[0]:g}. For its own mask, set ground.igps = "auto".'
        )


def _check_users(scenario: Scenario, model: ObservedModel) -> None:
    if scenario.udre.model != "observed":
        return
    if model.satellites is None:
        raise InputError(
            "udre.model: this observed model was learned from grid messages alone, and has no "
            "UDREs. Choose another udre.model."
        )
    if scenario.users.frequency == "l1l5":
        raise InputError(f"users.frequency: {NO_L5}")
    if scenario.users.mode != "pa":
        raise InputError(
            "users.mode: an observed model takes UDREIs of 12 and 13 as unusable, and only "
            "precision approach does. Choose another udre.model."
        )


def _check_stations(scenario: Scenario, model: ObservedModel) -> None:
    follows_stations = {}
    if scenario.iono.estimator == "observed":
        follows_stations["GIVEs"] = model.grid.by_geometry is not None
    if scenario.udre.model == "observed" and model.satellites:
        follows_stations["UDREs"] = model.satellites.centre_deg is None
    ground = scenario.ground
    if any(follows_stations.values()) and ground.stations is None:
        raise InputError(
            "ground.stations is missing. This observed model follows the stations that it was "
            "learned with. Name them."
        )
    if ground.add_stations or any(outage.station for outage in scenario.outages):
        blind = [indices for indices, follows in follows_stations.items() if not follows]
        if blind:
            raise InputError(
                f"This observed model has its {blind[0]} from the log alone, without stations, so "
                "it cannot say what losing or adding one does. Learn it with a list of stations."
            )
        note(
            "No recording shows the loss or the gain of a station. The observed model extrapolates "
            "its effect from how the geometry varies through a day, and nothing validates that.",
            "validity",
        )
    if any(outage.satellite for outage in scenario.outages) and not follows_stations.get(
        "GIVEs", True
    ):
        note(
            "Users lose the satellites that are out, but this observed model's GIVEs take no "
            "notice of the rays that its stations would lose.",
            "validity",
        )
