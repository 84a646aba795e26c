"""A log of messages as a `Broadcast`: what a receiver would hold at any time."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Flags
from svsim.geometry.orbits import Fleet
from svsim.mops.broadcast import Broadcast, Indices
from svsim.replay import messages, regions
from svsim.replay.grid import GridMemory
from svsim.replay.log import MessageLog
from svsim.replay.satellites import NON_PRECISION_PATIENCE, SLOW_TIMEOUT_S, SatelliteMemory
from svsim.replay.timeline import Timeline

_SILENCE_AFTER_ALERT_S = 60.0


class Replay:
    def __init__(
        self, log: MessageLog, *, precision_approach: bool = True, test_mode: bool = False, conservative: bool = False
    ) -> None:
        self.log = log = _type_0_as_type_2(log) if test_mode else log
        self._patience = 1.0 if precision_approach else NON_PRECISION_PATIENCE
        self._alerts = Timeline({"time_s": log.time_s[log.types == 0]})
        self._parameters = Timeline(sent := messages.degradation_parameters(log))
        self._parameter_names = list(sent)
        self._satellites, self._grid = SatelliteMemory(log, self._patience, conservative), GridMemory(log)
        self._regions = regions.region_timeline(log)
        self.sats = tuple(self._satellites.prns)
        self.igp_lat_deg, self.igp_lon_deg = self._grid.lat_deg, self._grid.lon_deg

    def broadcast(self, time_s: Array, fleet: Fleet) -> tuple[Broadcast, dict[str, NDArray[Any]]]:
        alert_s = np.nan_to_num(self._alerts["time_s"][self._alerts.heard(time_s)], nan=-np.inf)
        found = self._parameters.current(time_s, 0, self._patience * SLOW_TIMEOUT_S, alert_s)
        parameters = {name: self._parameters[name][found] for name in self._parameter_names}
        sats = self._satellites.state(
            time_s, fleet.names, alert_s, parameters, lambda iode: fleet.has_issue(time_s, iode)
        )
        sats.degradation[time_s - alert_s <= _SILENCE_AFTER_ALERT_S] = np.nan
        grid = self._grid.state(time_s, alert_s, parameters)
        in_force = self._regions["regions"][self._regions.current(time_s, 0, regions.TIMEOUT_S, alert_s)]
        broadcast = Broadcast(
            sats=fleet.names,
            udrei=sats.udrei,
            mt28_covariance=sats.mt28_covariance,
            igp_lat_deg=self.igp_lat_deg,
            igp_lon_deg=self.igp_lon_deg,
            givei=grid.givei,
            igp_delay_m=grid.delay_m,
            give_variance_m2=grid.variance_m2,
            degradation=sats.degradation,
            mt27_regions=in_force if len(self._regions) else None,
        )
        return broadcast, {"recording_gap": self.in_gap(time_s)}

    def in_gap(self, time_s: Array) -> Flags:
        return self.log.short_of_messages(time_s)

    def indices(self, first_s: float, last_s: float) -> tuple[Indices, Indices]:
        """The GIVEIs and the UDREIs of this span, each at the time of its message."""
        giveis, udreis = (
            own.select((own.time_s >= first_s) & (own.time_s <= last_s))
            for own in (self._grid.sent(), self._satellites.sent())
        )
        return giveis, udreis

    def share_without_ephemeris(self, time_s: Array, fleet: Fleet) -> float:
        """Of the long-term corrections in force, those whose issue of data the orbits lack."""
        corrections = self._satellites.long_term
        iode = corrections["iode"][
            corrections.current(
                time_s[:, None], self._satellites.numbers(fleet.names), SLOW_TIMEOUT_S, np.array(-np.inf)
            )
        ]
        return float((np.isfinite(iode) & ~fleet.has_issue(time_s, iode)).sum() / max(np.isfinite(iode).sum(), 1))

    def remarks(self) -> list[str]:
        """What would leave users without service, and is easily mistaken for an outage."""
        needed = {
            "fast corrections with a matching mask (types 1 to 5)": self._satellites.fast,
            "type 7": self._satellites.factors,
            "type 10": self._parameters,
            "long-term corrections (type 25)": self._satellites.long_term,
        }
        if self._patience == 1:
            needed["grid delays with a matching mask (types 18 and 26)"] = self._grid.delays
        remarks = []
        if lacking := [what for what, timeline in needed.items() if not len(timeline)]:
            remarks.append(f"The messages give no service, because they lack {', '.join(lacking)}.")
        if len(self._alerts):
            remarks.append(
                f'{len(self._alerts):,} messages of type 0 say "do not use", and each voids all that came before. '
                "For a system under test, set broadcast.test_mode = true."
            )
        return remarks


def _type_0_as_type_2(log: MessageLog) -> MessageLog:
    """An empty type 0 carries no corrections, and stays an alert."""
    frames = log.frames.copy()
    frames[(log.types == 0) & frames[:, 2:28].any(axis=1), 1] |= 2 << 2
    return replace(log, frames=frames)
