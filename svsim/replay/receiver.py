"""A receiver of L1 messages."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array
from svsim.geometry.orbits import Fleet, Snapshots
from svsim.mops.broadcast import Broadcast, Indices
from svsim.replay import messages, regions
from svsim.replay.geo import sending_geo, sister_geos
from svsim.replay.grid import GridMemory
from svsim.replay.listener import Listener, Listening, sent_between
from svsim.replay.log import MessageLog
from svsim.replay.satellites import SLOW_TIMEOUT_S, SatelliteMemory
from svsim.replay.timeline import NO_ALERT_S, Timeline


class Replay(Listener):
    def __init__(self, log: MessageLog, how: Listening = Listening()) -> None:
        super().__init__(log, how)
        log = self.log
        self._parameters = Timeline(messages.degradation_parameters(log))
        self._satellites = SatelliteMemory(log, self._patience, how.conservative)
        self._grid = GridMemory(log)
        self._regions = regions.region_timeline(log)
        self.sats = tuple(self._satellites.prns)
        self.igp_lat_deg = self._grid.lat_deg
        self.igp_lon_deg = self._grid.lon_deg

    @staticmethod
    def carried_types(log: MessageLog) -> NDArray[np.integer]:
        has_content = log.frames[:, 2:28].any(axis=1)
        return np.where(has_content, 2, 0)

    def geos(self) -> list[Snapshots]:
        sender = sending_geo(self.log)
        sisters = sister_geos(self.log)
        return [sender, *sisters] if sender else sisters

    def _held(self, time_s: Array, fleet: Fleet, alert_s: Array) -> Broadcast:
        has_issue = partial(fleet.has_issue, time_s)
        mt27_regions = self._held_regions(time_s, alert_s)

        # From here on, epochs are rows, and satellites or grid points are columns.
        time_s = time_s[:, None]
        alert_s = alert_s[:, None]
        found = self._parameters.current(time_s, 0, self._patience * SLOW_TIMEOUT_S, alert_s)
        parameters = self._parameters.take(found)
        sats = self._satellites.state(time_s, fleet.names, alert_s, parameters, has_issue)
        grid = self._grid.state(time_s, alert_s, parameters)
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
            mt27_regions=mt27_regions,
        )

    def _held_regions(self, time_s: Array, alert_s: Array) -> Array | None:
        if not len(self._regions):
            return None
        found = self._regions.current(time_s, 0, regions.TIMEOUT_S, alert_s)
        return self._regions["regions"][found]

    def indices(self, first_s: float, last_s: float) -> tuple[Indices, Indices]:
        giveis = sent_between(self._grid.sent(), first_s, last_s)
        udreis = sent_between(self._satellites.sent(), first_s, last_s)
        return giveis, udreis

    def share_without_ephemeris(self, time_s: Array, fleet: Fleet) -> float:
        """Of the long-term corrections in force, those whose issue of data the orbits lack."""
        corrections = self._satellites.long_term
        prns = self._satellites.numbers(fleet.names)
        found = corrections.current(time_s[:, None], prns, SLOW_TIMEOUT_S, NO_ALERT_S)
        iode = corrections["iode"][found]
        is_in_force = np.isfinite(iode)
        lacks_ephemeris = is_in_force & ~fleet.has_issue(time_s, iode)
        return float(lacks_ephemeris.sum() / max(is_in_force.sum(), 1))

    def _needed(self) -> dict[str, Timeline]:
        needed = {
            "fast corrections with a matching mask (types 1 to 5)": self._satellites.fast,
            "type 7": self._satellites.factors,
            "type 10": self._parameters,
            "long-term corrections (type 25)": self._satellites.long_term,
        }
        if self._how.precision_approach:
            needed["grid delays with a matching mask (types 18 and 26)"] = self._grid.delays
        return needed
