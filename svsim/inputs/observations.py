"""Measurements to study, epoch by epoch: a scenario's truth, without its users."""

import math
from dataclasses import dataclass, replace

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.gpstime import gps_seconds, label
from svsim.geometry.orbits import Fleet
from svsim.ground.network import Network, Tracks, track
from svsim.inputs.ground import NO_STATIONS, make_observer
from svsim.inputs.iono import estimates, make_give_model
from svsim.inputs.ledger import Ledger
from svsim.inputs.notices import NoticeBoard
from svsim.inputs.plug_ins import with_a_truth
from svsim.inputs.space import corrected_systems, load_constellations, load_outages
from svsim.inputs.stations import load_igps, load_network
from svsim.inputs.timing import make_epochs
from svsim.inputs.truth import load_ionosphere, load_truth_files
from svsim.iono.give import GiveModel
from svsim.iono.points import PiercePoints
from svsim.remarks import warn
from svsim.scenario.relevance import idle_settings
from svsim.scenario.schema import Scenario, Time, attached
from svsim.simulation.observers import Observer
from svsim.simulation.plan import Epochs
from svsim.truth.measurements import Measurements

_EPOCHS_IN_JOB = 8


@dataclass(frozen=True)
class Observations:
    scenario: Scenario
    time_s: Array
    observer: Observer
    network: Network | None
    fleet: Fleet | None
    model: GiveModel
    """Without a threat table and a floor."""
    ledger: Ledger

    def jobs(self) -> list[Array]:
        return np.array_split(self.time_s, math.ceil(len(self.time_s) / _EPOCHS_IN_JOB))

    def points(self, time_s: Array) -> list[PiercePoints]:
        return self.observer.observe(time_s, lambda: self._tracks(time_s))

    def points_after(self, time_s: Array, lag_s: float) -> list[PiercePoints]:
        """A table that has no epoch near enough gives no points."""
        later = zip(self.points(time_s + lag_s), self.observer.has_lag(time_s, lag_s), strict=True)
        return [points if is_near else points.select(slice(0)) for points, is_near in later]

    def without_noise(self) -> "Observations":
        """As near to the truth as this source can get."""
        return replace(self, observer=self.observer.without_noise())

    def igps_deg(self) -> tuple[Array, Array]:
        return load_igps(self.scenario, self.observer.sites, self.ledger)

    def too_few(self, step: str, needs: str) -> InputError:
        count = len(self.observer.station_names)
        there = "There is 1" if count == 1 else f"There are {count}"
        return InputError(
            f"{self.scenario.name}: too few stations for {step}. {there}, and {needs}. "
            "Add stations, or use more epochs and withhold less."
        )

    def _tracks(self, time_s: Array) -> Tracks:
        assert self.network and self.fleet, "Only a simulated network asks for tracks."
        return track(self.network, self.fleet, time_s, self.fleet.position_m(time_s))


def observe(scenario: Scenario) -> Observations:
    ledger = Ledger(attached(scenario).checksums)
    scenario = with_a_truth(scenario)
    if scenario.truth.model == "none" or not estimates(scenario.iono):
        raise InputError(
            f"{scenario.name}: this needs measurements and an estimator. Set truth.model, or name "
            "a measurement table."
        )
    for message in idle_settings(scenario, attached(scenario).typed):
        warn(message, "idle")
    files = load_truth_files(scenario.truth, ledger)
    if files.table is None:
        epochs = make_epochs(scenario.time, files.span)
        time_s = epochs.time_s()
        systems = corrected_systems(scenario)
        notices = NoticeBoard(scenario.space, epochs, ledger)
        fleet = Fleet(load_constellations(scenario.space, epochs, ledger, systems, notices=notices))
        sats = fleet.names
    else:
        time_s = _table_epochs_s(files.table, scenario.time)
        epochs = Epochs(time_s[0], max(time_s[-1] - time_s[0], 1), min(len(time_s), 2))
        notices = NoticeBoard(scenario.space, epochs, ledger)
        fleet, sats = None, files.table.sat_names
    ionosphere = load_ionosphere(scenario.truth, files, epochs)

    not_of_geos = [outage for outage in scenario.outages if not outage.geo]
    without_geos = scenario.model_copy(update={"outages": not_of_geos})
    sat_outages = load_outages(without_geos, sats, stations=False) + notices.outages(sats)
    network, station_outages = load_network(scenario, files.table, sat_outages, ledger)
    observer = make_observer(
        scenario, network, files.table, sats, ionosphere, station_outages, sat_outages
    )
    if observer is None:
        raise InputError(NO_STATIONS)
    bare = scenario.with_settings({"iono.threat": "none", "iono.floor_m": 0.0})
    model = make_give_model(bare, ledger)
    return Observations(scenario, time_s, observer, network, fleet, model, ledger)


def _table_epochs_s(table: Measurements, time: Time) -> Array:
    """The table's own epochs within the scenario's span, thinned to its step."""
    epochs_s = table.epochs_s
    start_s = gps_seconds(time.start) if time.start else epochs_s[0]
    end_s = start_s + (time.duration_s or np.inf)
    time_s = epochs_s[(epochs_s >= start_s) & (epochs_s < end_s)]
    if not len(time_s):
        raise InputError(
            f"time: the measurements run from {label(epochs_s[0])} to {label(epochs_s[-1])}, "
            f"and do not cover {label(start_s)}. Set time.start to match."
        )
    if not time.step_s:
        return time_s
    _, first_of_step = np.unique((time_s - start_s + 1e-3) // time.step_s, return_index=True)
    return time_s[first_of_step]
