"""A scenario with its files read: all that a run needs, and nothing that refers to a path."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from svsim.arrays import Array, Flags, Index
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
from svsim.simulation.ground import Ground
from svsim.simulation.variables import Series


class Epochs(NamedTuple):
    start_s: float
    step_s: float
    total: int

    @property
    def last_s(self) -> float:
        return self.start_s + self.step_s * (self.total - 1)

    def time_s(self, first: int = 0, stop: int | None = None) -> Array:
        stop = self.total if stop is None else min(stop, self.total)
        return self.start_s + self.step_s * np.arange(first, stop)

    def falls_between(self, start_s: float, end_s: float) -> bool:
        """Whether a span that lies in the run holds none of its epochs."""
        start_s = max(start_s, self.start_s)
        next_epoch_s = start_s + (self.start_s - start_s) % self.step_s
        return next_epoch_s >= end_s or next_epoch_s > self.last_s + self.step_s / 2

    def selected(self, numbers: Index) -> "Epochs | None":
        """None unless the rising numbers are evenly spaced."""
        strides = set(np.diff(numbers).tolist()) or {1}
        if len(strides) > 1:
            return None
        start_s = self.start_s + self.step_s * int(numbers[0])
        return Epochs(start_s, self.step_s * strides.pop(), len(numbers))

    def chunks(self, size: int, first: int = 0) -> Iterator[Array]:
        return (self.time_s(start, start + size) for start in range(first, self.total, size))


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
    """None where the broadcast is recorded."""
    users: Sites
    receiver: Receiver
    diagnostics: bool = False
    clock_orbit_sigma_m: float = 0.0

    @property
    def simulated(self) -> Ground:
        assert self.ground is not None, "A recorded broadcast has no ground."
        return self.ground

    @property
    def stations(self) -> Sites | None:
        network = self.ground and self.ground.network
        return network.stations if network else None

    def with_seed(self, seed: int) -> "System":
        return replace(self, ground=self.simulated.with_seed(seed))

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
    attributes: dict[str, Any] = field(default_factory=dict)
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
        if self.recording is not None:
            return self.recording.igp_lat_deg, self.recording.igp_lon_deg
        grid = self.system.simulated.grid
        return grid.lat_deg, grid.lon_deg

    @property
    def user_weights(self) -> Array:
        """Each user's area in the first region; equal weights for places."""
        equal = np.ones(len(self.system.users))
        return next(iter(self.region_areas_sr.values()), equal).ravel()
