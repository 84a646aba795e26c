"""A receiver of L5 (DFMC) messages."""

import numpy as np

from svsim.arrays import Array
from svsim.geometry.gpstime import DAY_S, WEEK_S
from svsim.geometry.orbits import Fleet, Snapshots
from svsim.mops import mt28
from svsim.mops.broadcast import Broadcast, Indices
from svsim.mops.indices import UDREI_DO_NOT_USE
from svsim.replay import l5_messages
from svsim.replay.dfreis import DFREI_TIMEOUT_S, dfrei_timeline
from svsim.replay.fields import rows, stacked
from svsim.replay.geo import from_elements
from svsim.replay.listener import Listener, Listening, system_of
from svsim.replay.log import MessageLog
from svsim.replay.satellites import MASK_TIMEOUT_S, SLOW_TIMEOUT_S
from svsim.replay.timeline import Masks, Timeline

_SYSTEMS = "GRECS"
_FIRST_SLOTS = {
    "G": range(1, 38),
    "R": range(38, 75),
    "E": range(75, 112),
    "S": range(120, 159),
    "C": range(159, 196),
}
_BDSBAS_FIRST_PRN = 19


def slot_name(slot: int, first_beidou_prn: int = 1) -> str | None:
    """
    >>> slot_name(75), slot_name(122), slot_name(159, 19), slot_name(115)
    ('E01', 'S22', 'C19', None)
    """
    firsts = {"S": 20, "C": first_beidou_prn}
    return next(
        (
            f"{letter}{slot - slots.start + firsts.get(letter, 1):02d}"
            for letter, slots in _FIRST_SLOTS.items()
            if slot in slots
        ),
        None,
    )


class DualFrequencyReplay(Listener):
    """Issues of data are not matched against the orbits: one station's file would lack many."""

    def __init__(self, log: MessageLog, how: Listening = Listening()) -> None:
        super().__init__(log, how)
        log, self._is_bdsbas = self.log, system_of(log.prn) == "BDSBAS"
        sent, first_prn = (
            l5_messages.masks(log),
            how.first_beidou_prn or (_BDSBAS_FIRST_PRN if self._is_bdsbas else 1),
        )
        self._masks = Timeline(
            {"time_s": sent["time_s"], "holds": np.pad(sent["mask"], ((0, 0), (1, 0)))}
        )
        in_masks = (np.flatnonzero(sent["mask"].any(axis=0)) + 1).tolist()
        self._slots = {name: slot for slot in in_masks if (name := slot_name(slot, first_prn))}
        self.sats = tuple(self._slots)
        self._parameters = Timeline(l5_messages.degradation_parameters(log))
        # BDSBAS sends an older draft of types 39 and 40.
        self._ephemerides = rows(
            own := l5_messages.geo_ephemerides(log),
            (own["slot"] == log.prn) & (not self._is_bdsbas),
        )
        of_others = rows(own := l5_messages.corrections(log), own["slot"] != log.prn)
        bounds = {
            name: of_others[name]
            for name in ("time_s", "slot", "exponent", "upper", "dfrei", "rate_share")
        }
        older_s = np.minimum(self._ephemerides["time_39_s"], self._ephemerides["time_40_s"])
        bounds = stacked(
            [
                bounds | {"oldest_s": of_others["time_s"], "dfrei_s": of_others["time_s"]},
                self._ephemerides
                | {"oldest_s": older_s, "dfrei_s": self._ephemerides["time_40_s"]},
            ]
        )
        self._bounds = Timeline(bounds, bounds["slot"])
        single = rows(
            {name: bounds[name] for name in ("time_s", "slot", "dfrei")},
            bounds["dfrei_s"] == bounds["time_s"],
        )
        masks = Masks(
            sent["time_s"],
            sent["iod"],
            sent["mask"],
            np.arange(1, l5_messages.MASK_SLOTS + 1),
            MASK_TIMEOUT_S,
        )
        self._dfreis = dfrei_timeline(log, masks, single, self._patience * DFREI_TIMEOUT_S)

    carried_types = staticmethod(l5_messages.carried_types)

    def indices(self, first_s: float, last_s: float) -> tuple[Indices, Indices]:
        slots, keys, time_s = (
            np.array(list(self._slots.values()), int),
            self._dfreis.keys[:-1],
            self._dfreis["time_s"][:-1],
        )
        sent = Indices(
            time_s, np.searchsorted(slots, keys), self._dfreis["dfrei"][:-1].astype(np.uint8)
        )
        return sent.select(time_s < 0), sent.select(
            np.isin(keys, slots) & (time_s >= first_s) & (time_s <= last_s)
        )

    def geos(self) -> list[Snapshots]:
        """BDSBAS counts the node from the start of the week, and has spare bits before its second almanac."""
        almanacs = l5_messages.geo_almanacs(self.log, halves=1 if self._is_bdsbas else 2)
        providers = almanacs["provider"][almanacs["slot"] == self.log.prn]
        sisters = np.unique(
            almanacs["slot"][
                np.isin(almanacs["provider"], providers) & (almanacs["slot"] != self.log.prn)
            ]
        )
        period_s = WEEK_S if self._is_bdsbas else DAY_S
        own = from_elements(self.log.prn, self._ephemerides, period_s) or from_elements(
            self.log.prn, almanacs, period_s
        )
        return list(
            filter(
                None, [own, *(from_elements(prn, almanacs, period_s) for prn in sisters.tolist())]
            )
        )

    def _needed(self) -> dict[str, Timeline]:
        return {
            "a mask (type 31)": self._masks,
            "type 37": self._parameters,
            "corrections (type 32)": self._bounds,
            "DFREIs": self._dfreis,
        }

    def _held(self, time_s: Array, fleet: Fleet, alert_s: Array) -> Broadcast:
        slots = np.array([self._slots.get(name, 0) for name in fleet.names])
        system = np.array([_SYSTEMS.find(name[0]) for name in fleet.names])
        now_s, since_s, given = time_s[:, None], alert_s[:, None], self._parameters
        rules = given.current(now_s, 0, self._patience * SLOW_TIMEOUT_S, since_s)
        in_mask = (
            self._masks["holds"][self._masks.current(now_s, 0, MASK_TIMEOUT_S, since_s), slots] == 1
        )
        heard = self._dfreis.current(
            now_s,
            slots,
            self._patience * DFREI_TIMEOUT_S,
            np.maximum(since_s, self.log.lapsed_s(now_s)),
        )
        dfrei = np.where(
            in_mask & (heard >= 0), self._dfreis["dfrei"][heard], UDREI_DO_NOT_USE
        ).astype(np.uint8)
        sigma_m = np.pad(given["dfre_m"], ((0, 0), (0, 1)), constant_values=np.nan)[rules, dfrei]

        bounds, valid_s = (
            self._bounds,
            np.where(slots == self.log.prn, given["valid_39_s"][rules], given["valid_32_s"][rules]),
        )
        found = bounds.heard(now_s, slots)
        oldest_s = bounds["oldest_s"][found]
        found = np.where(
            (now_s - oldest_s <= self._patience * valid_s) & (oldest_s > since_s), found, -1
        )
        age_s, interval_s = now_s - bounds["time_s"][found] + 1, given["i_corr_s"][rules, system]
        ramp_m = (
            given["r_corr_m_s"][rules, system]
            * age_s
            * np.where(age_s <= interval_s, bounds["rate_share"][found], 1)
        )
        aged_m = given["c_corr_m"][rules, system] * np.floor(age_s / interval_s) + ramp_m
        overdue = (
            (now_s - oldest_s > valid_s)
            | (now_s - given["time_s"][rules] > SLOW_TIMEOUT_S)
            | (now_s - self._dfreis["time_s"][heard] > DFREI_TIMEOUT_S)
        )
        overdue_m, summed, exponent = (
            given["c_er_m"][rules] * overdue,
            given["selector"][rules],
            bounds["exponent"][found],
        )
        terms = [
            given["c_covariance"][rules] * mt28.scale_factor(exponent),
            0 * aged_m,
            (1 - summed) * (aged_m**2 + overdue_m**2),
        ]
        return Broadcast(
            sats=fleet.names,
            udrei=dfrei,
            mt28_covariance=mt28.covariance(bounds["upper"][found], exponent),
            igp_lat_deg=self.igp_lat_deg,
            igp_lon_deg=self.igp_lon_deg,
            givei=np.zeros((len(time_s), 0), np.uint8),
            dual_frequency=True,
            degradation=np.stack(terms, axis=-1),
            dfre_sigma_m=sigma_m + summed * (aged_m + overdue_m),
        )
