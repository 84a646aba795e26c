"""What a receiver does with a log on either band: alerts, time-outs and gaps."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Flags
from svsim.geometry.orbits import Fleet, Snapshots
from svsim.mops.broadcast import Broadcast, Indices
from svsim.replay.log import MessageLog
from svsim.replay.timeline import Timeline

# Time-outs for non-precision approach are half as long again, but the mask's.
NON_PRECISION_PATIENCE = 1.5
_SILENCE_AFTER_ALERT_S = 60.0
_NULL_TYPE = 63
_SYSTEM_PRNS = {
    "WAAS": (131, 133, 135, 138),
    "EGNOS": (120, 121, 123, 124, 126, 136),
    "MSAS": (129, 137, 139),
    "GAGAN": (127, 128, 132),
    "SDCM": (125, 140, 141),
    "BDSBAS": (130, 143, 144),
    "KASS": (134, 142),
    "SouthPAN": (122,),
}


def system_of(prn: int) -> str | None:
    """By the PRNs as they were assigned in 2025. Some served other systems before."""
    for name, prns in _SYSTEM_PRNS.items():
        if prn in prns:
            return name
    return None


def sent_between(indices: Indices, first_s: float, last_s: float) -> Indices:
    return indices.select((indices.time_s >= first_s) & (indices.time_s <= last_s))


class Listening(NamedTuple):
    precision_approach: bool = True
    test_mode: bool = False
    conservative: bool = False
    ignore_type_0: bool = False
    first_beidou_prn: int | None = None


class Listener(ABC):
    """A log of messages as a `Broadcast`: what a receiver would hold at any time."""

    sats: tuple[str, ...]
    igp_lat_deg: Array = np.zeros(0)
    igp_lon_deg: Array = np.zeros(0)

    def __init__(self, log: MessageLog, how: Listening) -> None:
        if how.test_mode:
            log = log.retyped(self.carried_types(log))
        self.ignored = 0
        if how.ignore_type_0:
            self.ignored = len(log.alerts_s)
            log = log.retyped(np.array(_NULL_TYPE))
        self.log = log
        self._how = how
        self._patience = 1.0 if how.precision_approach else NON_PRECISION_PATIENCE
        self._alerts = Timeline({"time_s": log.alerts_s})

    @staticmethod
    @abstractmethod
    def carried_types(log: MessageLog) -> NDArray[np.integer]:
        """What each message would be as a type 0 of a system under test; 0 if it is empty."""

    @abstractmethod
    def indices(self, first_s: float, last_s: float) -> tuple[Indices, Indices]:
        """The GIVEIs and the UDREIs of this span, each at the time of its message."""

    @abstractmethod
    def geos(self) -> list[Snapshots]:
        """Where the messages say that the sending GEO is, and the same provider's others."""

    @abstractmethod
    def _held(self, time_s: Array, fleet: Fleet, alert_s: Array) -> Broadcast:
        """What has been heard since the last alert before each time, and has not timed out."""

    @abstractmethod
    def _needed(self) -> dict[str, Timeline]:
        """What there is no service without, by the words that tell a user of it."""

    def broadcast(self, time_s: Array, fleet: Fleet) -> tuple[Broadcast, dict[str, NDArray[Any]]]:
        last_alert = self._alerts.heard(time_s)
        alert_s = np.nan_to_num(self._alerts["time_s"][last_alert], nan=-np.inf)
        held = self._held(time_s, fleet, alert_s)
        assert held.degradation is not None
        is_silenced = time_s - alert_s <= _SILENCE_AFTER_ALERT_S
        held.degradation[is_silenced] = np.nan
        return held, {"recording_gap": self.in_gap(time_s)}

    def in_gap(self, time_s: Array) -> Flags:
        return self.log.short_of_messages(time_s)

    def remarks(self) -> list[str]:
        """What is easily mistaken for an outage, or for a service."""
        remarks = []
        lacking = [what for what, timeline in self._needed().items() if not len(timeline)]
        if lacking:
            remarks.append(f"The messages give no service, because they lack {', '.join(lacking)}.")
        if len(self._alerts):
            remarks.append(
                f'{len(self._alerts):,} messages of type 0 say "do not use", '
                f"and each voids all that came before. {self._remedy_for_alerts()}"
            )
        if self.ignored:
            remarks.append(
                f"{self.ignored:,} messages of type 0 are ignored. "
                "This is not for a certified receiver, which would have no service."
            )
        return remarks

    def _remedy_for_alerts(self) -> str:
        carried_types = self.carried_types(self.log)[self.log.types == 0]
        if carried_types.any():
            return "For a system under test, set broadcast.test_mode = true."
        return "To see what the system would give without them, set broadcast.ignore_type_0 = true."
