"""A receiver of L1 messages."""

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array
from svsim.geometry.orbits import Fleet, Snapshots
from svsim.mops.broadcast import Broadcast, Indices
from svsim.replay import messages, regions
from svsim.replay.geo import own_geo, sister_geos
from svsim.replay.grid import GridMemory
from svsim.replay.listener import Listener, Listening
from svsim.replay.log import MessageLog
from svsim.replay.satellites import SLOW_TIMEOUT_S, SatelliteMemory
from svsim.replay.timeline import Timeline


class Replay(Listener):
    def __init__(self, log: MessageLog, how: Listening = Listening()) -> None:
        super().__init__(log, how)
        log = self.log
        self._parameters = Timeline(sent := messages.degradation_parameters(log))
        self._parameter_names = list(sent)
        self._satellites, self._grid = (
            SatelliteMemory(log, self._patience, how.conservative),
            GridMemory(log),
        )
        self._regions = regions.region_timeline(log)
        self.sats = tuple(self._satellites.prns)
        self.igp_lat_deg, self.igp_lon_deg = self._grid.lat_deg, self._grid.lon_deg

    @staticmethod
    def carried_types(log: MessageLog) -> NDArray[np.integer]:
        return np.where(log.frames[:, 2:28].any(axis=1), 2, 0)

    def geos(self) -> list[Snapshots]:
        return [*filter(None, [own_geo(self.log)]), *sister_geos(self.log)]

    def _held(self, time_s: Array, fleet: Fleet, alert_s: Array) -> Broadcast:
        found = self._parameters.current(time_s, 0, self._patience * SLOW_TIMEOUT_S, alert_s)
        parameters = {name: self._parameters[name][found] for name in self._parameter_names}
        sats = self._satellites.state(
            time_s, fleet.names, alert_s, parameters, lambda iode: fleet.has_issue(time_s, iode)
        )
        grid = self._grid.state(time_s, alert_s, parameters)
        in_force = self._regions["regions"][
            self._regions.current(time_s, 0, regions.TIMEOUT_S, alert_s)
        ]
        return Broadcast(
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

    def indices(self, first_s: float, last_s: float) -> tuple[Indices, Indices]:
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
                time_s[:, None],
                self._satellites.numbers(fleet.names),
                SLOW_TIMEOUT_S,
                np.array(-np.inf),
            )
        ]
        return float(
            (np.isfinite(iode) & ~fleet.has_issue(time_s, iode)).sum()
            / max(np.isfinite(iode).sum(), 1)
        )

    def _needed(self) -> dict[str, Timeline]:
        needed = {
            "fast corrections with a matching mask (types 1 to 5)": self._satellites.fast,
            "type 7": self._satellites.factors,
            "type 10": self._parameters,
            "long-term corrections (type 25)": self._satellites.long_term,
        }
        if self._patience == 1:
            needed["grid delays with a matching mask (types 18 and 26)"] = self._grid.delays
        return needed
