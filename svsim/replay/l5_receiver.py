"""A receiver of L5 (DFMC) messages."""

import numpy as np

from svsim.arrays import Array, Bytes, Index
from svsim.geometry.gpstime import DAY_S, WEEK_S
from svsim.geometry.orbits import Fleet, Snapshots
from svsim.mops import mt28
from svsim.mops.broadcast import Broadcast, Indices
from svsim.mops.indices import UDREI_DO_NOT_USE
from svsim.replay import l5_messages
from svsim.replay.dfreis import DFREI_TIMEOUT_S, dfrei_timeline
from svsim.replay.fields import Fields, only, rows, stacked
from svsim.replay.geo import from_elements
from svsim.replay.listener import Listener, Listening, sent_between, system_of
from svsim.replay.log import GEO_PRNS, MessageLog
from svsim.replay.satellites import MASK_TIMEOUT_S, SLOW_TIMEOUT_S
from svsim.replay.timeline import NOT_HEARD, Masks, Timeline

# In the order of type 37.
_SYSTEMS = "GRECS"
_SLOTS = {
    "G": range(1, 38),
    "R": range(38, 75),
    "E": range(75, 112),
    "S": GEO_PRNS,
    "C": range(159, 196),
}
_BDSBAS_FIRST_PRN = 19


def slot_name(slot: int, first_beidou_prn: int = 1) -> str | None:
    """
    >>> slot_name(75), slot_name(122), slot_name(159, 19), slot_name(115)
    ('E01', 'S22', 'C19', None)
    """
    first_numbers = {"S": 20, "C": first_beidou_prn}
    for letter, slots in _SLOTS.items():
        if slot in slots:
            number = first_numbers.get(letter, 1) + slot - slots.start
            return f"{letter}{number:02d}"
    return None


class DualFrequencyReplay(Listener):
    """Issues of data are not matched against the orbits: one station's file would lack many."""

    carried_types = staticmethod(l5_messages.carried_types)

    def __init__(self, log: MessageLog, how: Listening = Listening()) -> None:
        super().__init__(log, how)
        log = self.log
        self._is_bdsbas = system_of(log.prn) == "BDSBAS"
        self._parameters = Timeline(l5_messages.degradation_parameters(log))

        masks = l5_messages.masks(log)
        holds = np.pad(masks["mask"], ((0, 0), (1, 0)))  # So that column n is slot n.
        self._masks = Timeline({"time_s": masks["time_s"], "holds": holds})
        self._slots = self._named(np.flatnonzero(holds.any(axis=0)))
        self.sats = tuple(self._slots)

        self._ephemerides = self._senders_ephemerides()
        bounds = self._all_bounds()
        self._bounds = Timeline(bounds, keys=bounds["slot"])
        self._dfreis = self._dfrei_timeline(masks, bounds)

    def _named(self, slots: Index) -> dict[str, int]:
        usual_first_prn = _BDSBAS_FIRST_PRN if self._is_bdsbas else 1
        first_beidou_prn = self._how.first_beidou_prn or usual_first_prn
        by_name = {}
        for slot in slots.tolist():
            if name := slot_name(slot, first_beidou_prn):
                by_name[name] = slot
        return by_name

    def _senders_ephemerides(self) -> Fields:
        ephemerides = l5_messages.geo_ephemerides(self.log)
        is_usable = ephemerides["slot"] == self.log.prn
        if self._is_bdsbas:  # It sends an older draft of types 39 and 40.
            is_usable[:] = False
        return rows(ephemerides, is_usable)

    def _all_bounds(self) -> Fields:
        """Covariances and DFREIs: the sending GEO's from its ephemeris, the others' from type 32.

        An ephemeris is two messages. `oldest_s` is the time of the older, and `dfrei_s` that of
        the one with the DFREI.
        """
        corrections = l5_messages.corrections(self.log)
        corrections = rows(corrections, corrections["slot"] != self.log.prn)
        of_others = {
            **only(corrections, "time_s", "slot", "exponent", "upper", "dfrei", "rate_share"),
            "oldest_s": corrections["time_s"],
            "dfrei_s": corrections["time_s"],
        }
        ephemerides = self._ephemerides
        of_sender = {
            **ephemerides,
            "oldest_s": np.minimum(ephemerides["time_39_s"], ephemerides["time_40_s"]),
            "dfrei_s": ephemerides["time_40_s"],
        }
        return stacked([of_others, of_sender])

    def _dfrei_timeline(self, sent_masks: Fields, bounds: Fields) -> Timeline:
        masks = Masks(
            time_s=sent_masks["time_s"],
            iod=sent_masks["iod"],
            mask=sent_masks["mask"],
            items=np.arange(1, l5_messages.MASK_SLOTS + 1),
            timeout_s=MASK_TIMEOUT_S,
        )
        brings_dfrei = bounds["dfrei_s"] == bounds["time_s"]
        single = rows(only(bounds, "time_s", "slot", "dfrei"), brings_dfrei)
        return dfrei_timeline(self.log, masks, single, self._patience * DFREI_TIMEOUT_S)

    def indices(self, first_s: float, last_s: float) -> tuple[Indices, Indices]:
        slots = np.array(list(self._slots.values()), int)
        sent = self._dfreis.all()
        dfreis = Indices(
            time_s=sent["time_s"],
            item=np.searchsorted(slots, sent["key"]),
            value=sent["dfrei"].astype(np.uint8),
        )
        dfreis = dfreis.select(np.isin(sent["key"], slots))
        no_giveis = dfreis.select(np.zeros(0, np.intp))
        return no_giveis, sent_between(dfreis, first_s, last_s)

    def geos(self) -> list[Snapshots]:
        if self._is_bdsbas:
            # Its second almanac follows spare bits, and its node counts from the week's start.
            almanacs = l5_messages.geo_almanacs(self.log, halves=1)
            period_s = WEEK_S
        else:
            almanacs = l5_messages.geo_almanacs(self.log)
            period_s = DAY_S
        sender = from_elements(self.log.prn, self._ephemerides, period_s)
        sender = sender or from_elements(self.log.prn, almanacs, period_s)

        provider = almanacs["provider"]
        is_sender = almanacs["slot"] == self.log.prn
        is_sister = np.isin(provider, provider[is_sender]) & ~is_sender
        sister_prns = np.unique(almanacs["slot"][is_sister]).tolist()
        sisters = [from_elements(prn, almanacs, period_s) for prn in sister_prns]
        return [geo for geo in (sender, *sisters) if geo]

    def _needed(self) -> dict[str, Timeline]:
        return {
            "a mask (type 31)": self._masks,
            "type 37": self._parameters,
            "corrections (type 32)": self._bounds,
            "DFREIs": self._dfreis,
        }

    def _held(self, time_s: Array, fleet: Fleet, alert_s: Array) -> Broadcast:
        """Epochs are rows here, and satellites are columns."""
        slots = np.array([self._slots.get(name, 0) for name in fleet.names])
        systems = np.array([_SYSTEMS.find(name[0]) for name in fleet.names])
        time_s = time_s[:, None]
        alert_s = alert_s[:, None]

        given = self._parameters
        given_row = given.current(time_s, 0, self._patience * SLOW_TIMEOUT_S, alert_s)
        dfrei, dfrei_s = self._held_dfreis(time_s, slots, alert_s)
        sigma_by_dfrei_m = np.pad(given["dfre_m"], ((0, 0), (0, 1)), constant_values=np.nan)
        sigma_m = sigma_by_dfrei_m[given_row, dfrei]

        is_sender = slots == self.log.prn
        valid_s = np.where(
            is_sender, given["valid_39_s"][given_row], given["valid_32_s"][given_row]
        )
        bounds = self._held_bounds(time_s, slots, alert_s, self._patience * valid_s)
        aged_m = _correction_degradation_m(
            age_s=time_s - bounds["time_s"] + 1,
            interval_s=given["i_corr_s"][given_row, systems],
            step_m=given["c_corr_m"][given_row, systems],
            rate_m_s=given["r_corr_m_s"][given_row, systems],
            rate_share=bounds["rate_share"],
        )

        # ε_er counts while anything is too old for precision approach.
        is_overdue = time_s - bounds["oldest_s"] > valid_s
        is_overdue |= time_s - given["time_s"][given_row] > SLOW_TIMEOUT_S
        is_overdue |= time_s - dfrei_s > DFREI_TIMEOUT_S
        overdue_m = given["c_er_m"][given_row] * is_overdue

        # Type 37 selects whether the two terms are added to σ, or their squares to the variance.
        adds_to_sigma = given["selector"][given_row]
        margin = given["c_covariance"][given_row] * mt28.scale_factor(bounds["exponent"])
        added_m = 0 * aged_m  # Zero, but NaN without a correction, which means no service.
        added_m2 = (1 - adds_to_sigma) * (aged_m**2 + overdue_m**2)
        return Broadcast(
            sats=fleet.names,
            udrei=dfrei,
            mt28_covariance=mt28.covariance(bounds["upper"], bounds["exponent"]),
            igp_lat_deg=self.igp_lat_deg,
            igp_lon_deg=self.igp_lon_deg,
            givei=np.zeros((len(time_s), 0), np.uint8),
            dual_frequency=True,
            degradation=np.stack([margin, added_m, added_m2], axis=-1),
            dfre_sigma_m=sigma_m + adds_to_sigma * (aged_m + overdue_m),
        )

    def _held_dfreis(self, time_s: Array, slots: Index, alert_s: Array) -> tuple[Bytes, Array]:
        """Each satellite's DFREI, and when that was sent."""
        mask = self._masks.current(time_s, 0, MASK_TIMEOUT_S, alert_s)
        is_in_mask = self._masks["holds"][mask, slots] == 1
        void_s = np.maximum(alert_s, self.log.lapsed_s(time_s))
        found = self._dfreis.current(time_s, slots, self._patience * DFREI_TIMEOUT_S, void_s)
        is_usable = is_in_mask & (found != NOT_HEARD)
        dfrei = np.where(is_usable, self._dfreis["dfrei"][found], UDREI_DO_NOT_USE)
        return dfrei.astype(np.uint8), self._dfreis["time_s"][found]

    def _held_bounds(self, time_s: Array, slots: Index, alert_s: Array, timeout_s: Array) -> Fields:
        """An ephemeris times out with its older half."""
        found = self._bounds.heard(time_s, slots)
        oldest_s = self._bounds["oldest_s"][found]
        is_valid = (time_s - oldest_s <= timeout_s) & (oldest_s > alert_s)
        return self._bounds.take(np.where(is_valid, found, NOT_HEARD))


def _correction_degradation_m(
    *,
    age_s: Array,
    interval_s: Array,
    step_m: Array,
    rate_m_s: Array,
    rate_share: Array,
) -> Array:
    """ε_corr: a step for each interval, and a ramp of which the first interval has only a share."""
    share = np.where(age_s <= interval_s, rate_share, 1)
    ramp_m = rate_m_s * age_s * share
    return step_m * np.floor(age_s / interval_s) + ramp_m
