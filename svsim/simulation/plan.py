"""A scenario with its files read: all that a run needs, and nothing that refers to a path."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from svsim.arrays import Array, Flags
from svsim.geometry.orbits import Fleet
from svsim.geometry.regions import UserGrid
from svsim.geometry.sites import Sites
from svsim.ground.outages import Outage, uptime_s
from svsim.iono.detectors import ExtremeStormDetector
from svsim.mops.broadcast import Broadcast, Indices
from svsim.mops.services import Service
from svsim.protection.budget import Receiver
from svsim.remarks import Remark
from svsim.scenario.schema import Scenario, attached
from svsim.simulation.ground import Ground, Series


class Epochs(NamedTuple):
    start_s: float
    step_s: float
    total: int

    @property
    def last_s(self) -> float:
        return self.start_s + self.step_s * (self.total - 1)

    def time_s(self, first: int = 0, stop: int | None = None) -> Array:
        return self.start_s + self.step_s * np.arange(
            first, self.total if stop is None else min(stop, self.total)
        )


class Recording(Protocol):
    """A broadcast that is looked up, not simulated."""

    sats: tuple[str, ...]

    @property
    def igp_lat_deg(self) -> Array: ...

    @property
    def igp_lon_deg(self) -> Array: ...

    def broadcast(self, time_s: Array, fleet: Fleet) -> tuple[Broadcast, Series]:
        """For the fleet's satellites, with any other series that the recording has."""

    def in_gap(self, time_s: Array) -> Flags:
        """Whether a gap in the recording affects each time."""

    def indices(self, first_s: float, last_s: float) -> tuple[Indices, Indices]:
        """The GIVEIs and the UDREIs that were sent in this span."""


@dataclass(frozen=True)
class System:
    """The satellites, the ground and the users: what a worker needs to simulate any chunk."""

    fleet: Fleet
    sat_outages: tuple[Outage, ...]
    ground: Ground | None
    users: Sites
    receiver: Receiver
    diagnostics: bool = False
    clock_orbit_sigma_m: float = 0.0

    def position_m(self, time_s: Array) -> Array:
        """NaN for a satellite that is out."""
        position_m = self.fleet.position_m(time_s)
        if self.sat_outages:
            position_m[uptime_s(self.sat_outages, self.fleet.names, time_s) < 0] = np.nan
        return position_m


@dataclass(frozen=True)
class Plan:
    scenario: Scenario
    epochs: Epochs
    system: System
    recording: Recording | None
    services: tuple[Service, ...]
    user_grid: UserGrid | None
    region_areas_sr: dict[str, Array]
    """The part of each cell (lat, lon) that lies in each region."""
    storm_detector: ExtremeStormDetector | None
    stanford_users: dict[str, int]
    checksums: dict[str, str] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    """What a reader of the result should know about its inputs."""
    attributes: dict[str, str] = field(default_factory=dict)
    """What else the result records."""

    @property
    def input_files(self) -> list[str]:
        return [*self.checksums, *attached(self.scenario).files]

    @property
    def limits_m(self) -> Array:
        """Each service's VAL and HAL."""
        return np.array([(service.val_m, service.hal_m) for service in self.services], float)

    @property
    def igps_deg(self) -> tuple[Array, Array]:
        source = self.system.ground or self.recording
        assert source is not None
        return source.igp_lat_deg, source.igp_lon_deg
