"""Measurements to study, epoch by epoch: a scenario's truth, without its users."""

from dataclasses import dataclass, replace

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.gpstime import gps_seconds, label
from svsim.geometry.orbits import Fleet
from svsim.ground.network import track
from svsim.inputs.ground import load_igps, load_network, make_observer
from svsim.inputs.iono import make_give_model
from svsim.inputs.ledger import Ledger
from svsim.inputs.plug_ins import with_a_truth
from svsim.inputs.space import corrected_systems, load_constellations, load_outages
from svsim.inputs.timing import make_epochs
from svsim.inputs.truth import load_truth_files, make_ionosphere
from svsim.iono.give import GiveModel
from svsim.iono.points import PiercePoints
from svsim.remarks import warn
from svsim.scenario.relevance import idle_settings
from svsim.scenario.schema import Scenario, Time, attached
from svsim.simulation.observers import NetworkObserver, Observer, TableObserver
from svsim.simulation.plan import Epochs
from svsim.truth.measurements import Measurements

_EPOCHS_IN_JOB = 8
_LAG_TOLERANCE = 0.1


@dataclass(frozen=True)
class Observations:
    scenario: Scenario
    time_s: Array
    observer: Observer
    fleet: Fleet | None
    model: GiveModel
    """Without a threat table and a floor."""
    ledger: Ledger

    @property
    def names(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Of the stations and of the satellites."""
        if isinstance(self.observer, TableObserver):
            return self.observer.table.station_names, self.observer.table.sat_names
        return self.observer.network.stations.names, self.observer.sats

    def jobs(self) -> list[Array]:
        return np.array_split(self.time_s, -(-len(self.time_s) // _EPOCHS_IN_JOB))

    def points(self, time_s: Array) -> list[PiercePoints]:
        tracks = None
        if isinstance(self.observer, NetworkObserver) and self.fleet:
            tracks = track(self.observer.network, self.fleet, time_s, self.fleet.position_m(time_s))
        return self.observer.observe(time_s, tracks)

    def points_after(self, time_s: Array, lag_s: float) -> list[PiercePoints]:
        """A table that has no epoch within a tenth of the lag gives no points."""
        later = self.points(time_s + lag_s)
        if isinstance(self.observer, TableObserver):
            off_s = np.abs(self.observer.table.nearest_epochs_s(time_s + lag_s) - time_s - lag_s)
            later = [
                own if off <= _LAG_TOLERANCE * lag_s else own.select(slice(0))
                for own, off in zip(later, off_s, strict=True)
            ]
        return later

    def without_noise(self) -> "Observations":
        """As near to the truth as this source can get."""
        return (
            replace(self, observer=replace(self.observer, noisy=False))
            if isinstance(self.observer, NetworkObserver)
            else self
        )

    def igps_deg(self) -> tuple[Array, Array]:
        sites = (
            self.observer.table
            if isinstance(self.observer, TableObserver)
            else self.observer.network.stations
        )
        return load_igps(self.scenario, sites, self.ledger)

    def too_few(self, step: str, needs: str) -> InputError:
        count = len(self.names[0])
        return InputError(
            f"{self.scenario.name}: too few stations for {step}. There {'is 1' if count == 1 else f'are {count}'}, "
            f"and {needs}. Add stations, or use more epochs and withhold less."
        )


def observe(scenario: Scenario) -> Observations:
    ledger = Ledger(attached(scenario).checksums)
    scenario = with_a_truth(scenario, ledger)
    if scenario.truth.model == "none" or scenario.iono.estimator == "constant":
        raise InputError(
            f"{scenario.name}: this needs measurements and an estimator. Set truth.model, or name a measurement table."
        )
    for message in idle_settings(scenario, attached(scenario).typed):
        warn(message)
    files, fleet = load_truth_files(scenario.truth, ledger), None
    if files.table is None:
        epochs = make_epochs(scenario.time, files.span)
        time_s, fleet = (
            epochs.time_s(),
            Fleet(load_constellations(scenario.space, epochs, ledger, corrected_systems(scenario))),
        )
    else:
        time_s = _table_epochs_s(files.table, scenario.time)
        epochs = Epochs(time_s[0], max(time_s[-1] - time_s[0], 1), min(len(time_s), 2))
    ionosphere = make_ionosphere(scenario.truth, files, epochs, ledger)
    sats = fleet.names if fleet else files.table.sat_names if files.table else ()
    of_sats = scenario.model_copy(
        update={"outages": [outage for outage in scenario.outages if not outage.geo]}
    )
    sat_outages = load_outages(of_sats, sats, stations=False)
    network, station_outages = load_network(scenario, files.table, sat_outages, ledger)
    observer = make_observer(
        scenario, network, files.table, sats, ionosphere, station_outages, sat_outages
    )
    model = make_give_model(
        scenario.with_settings({"iono.threat": "none", "iono.floor_m": 0.0}), ledger
    )
    return Observations(scenario, time_s, observer, fleet, model, ledger)


def _table_epochs_s(table: Measurements, time: Time) -> Array:
    """The table's own epochs within the scenario's span, thinned to its step."""
    start_s = gps_seconds(time.start) if time.start else table.epochs_s[0]
    time_s = table.epochs_s[
        (table.epochs_s >= start_s) & (table.epochs_s < start_s + (time.duration_s or np.inf))
    ]
    if not len(time_s):
        raise InputError(
            f"time: the measurements run from {label(table.epochs_s[0])} to {label(table.epochs_s[-1])}, "
            f"and do not cover {label(start_s)}. Set time.start to match."
        )
    return (
        time_s[np.unique((time_s - start_s + 1e-3) // time.step_s, return_index=True)[1]]
        if time.step_s
        else time_s
    )
