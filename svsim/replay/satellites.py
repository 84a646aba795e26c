"""A receiver's memory of the satellites: UDREIs, degradation terms and type 28 (DO-229, A.4.5)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Bytes, Flags, Index
from svsim.geometry.orbits import geo_name
from svsim.mops import mt28
from svsim.mops.broadcast import Indices
from svsim.mops.indices import UDREI_NOT_MONITORED
from svsim.replay import messages
from svsim.replay.fields import Fields, only, rows, stacked
from svsim.replay.log import GEO_PRNS, MessageLog
from svsim.replay.timeline import NOT_HEARD, Masks, Timeline

# Time-outs for precision approach.
MASK_TIMEOUT_S = 600.0
UDREI_TIMEOUT_S = 12.0
SLOW_TIMEOUT_S = 240.0
# By aᵢ, with a last entry for "not heard".
_ACCELERATION_M_S2 = 1e-3 * np.array(
    [0, 0.05, 0.09, 0.12, 0.15, 0.2, 0.3, 0.45, 0.6, 0.9, 1.5, 2.1, 2.7, 3.3, 4.6, 5.8, np.nan]
)
_FAST_TIMEOUT_S = np.array(
    [120, 120, 102, 90, 90, 78, 66, 54, 42, 30, 30, 18, 18, 18, 12, 12, np.nan]
)
# The IODF counts 0, 1, 2, 0, and so on. 3 is for an alarm.
_IODF_CYCLE = 3
_ALARM_IODF = 3
_URA_NO_RANGING = 15


class SatelliteState(NamedTuple):
    udrei: Bytes
    degradation: Array
    mt28_covariance: Array


class _Query(NamedTuple):
    """Satellites are a row. The rest are columns, with an entry for each epoch."""

    time_s: Array
    prns: Index
    alert_s: Array
    """The last type 0, which voids all that came before."""
    void_s: Array
    """That or the last lapse of messages, which voids UDREIs and fast corrections."""
    parameters: Fields
    """Those of type 10."""


class _FastFactors(NamedTuple):
    """What type 7 says of each satellite."""

    acceleration_m_s2: Array
    timeout_s: Array
    latency_s: Array


def prn_name(prn: int) -> str | None:
    """
    >>> prn_name(5), prn_name(38), prn_name(131), prn_name(100)
    ('G05', 'R01', 'S31', None)
    """
    if prn <= 37:
        return f"G{prn:02d}"
    if prn <= 61:
        return f"R{prn - 37:02d}"
    return geo_name(prn) if prn in GEO_PRNS else None


class SatelliteMemory:
    """`patience` stretches the time-outs.

    If `conservative`, type 6 does not restart ε_fc, and C_ltc_lsb also counts inside a
    correction's interval.
    """

    def __init__(self, log: MessageLog, patience: float, conservative: bool) -> None:
        self._log = log
        self._patience = patience
        self._conservative = conservative

        masks = messages.prn_masks(log)
        all_prns = np.arange(1, messages.PRN_MASK_BITS + 1)
        self._masks = Masks(
            time_s=masks["time_s"],
            iod=masks["iod"],
            mask=masks["mask"],
            items=all_prns,
            timeout_s=MASK_TIMEOUT_S,
        )
        self.prns: dict[str, int] = {}
        for prn in all_prns[masks["mask"].any(axis=0)].tolist():
            if name := prn_name(prn):
                self.prns[name] = prn

        self.fast = self._masks.assign(messages.fast_corrections(log))
        self.factors = self._masks.assign(messages.fast_degradation(log))
        self.long_term = self._masks.assign(messages.long_term_corrections(log))
        self._covariances = self._masks.assign(messages.covariances(log))
        self._navigation = Timeline(messages.geo_navigation(log))

        udreis = stacked([self._udreis_of_fast_corrections(), self._udreis_of_type_6(masks)])
        self._udreis = Timeline(udreis, keys=udreis["key"])
        refusals = rows(udreis, udreis["udrei"] >= UDREI_NOT_MONITORED)
        self._refusals = Timeline(only(refusals, "time_s"), keys=refusals["key"])

    def _udreis_of_fast_corrections(self) -> Fields:
        """`restart_s` is when a UDREI restarts its fast correction's degradation, or else NaN."""
        udreis = only(self.fast.all(), "time_s", "usable_s", "iod", "udrei", "key")
        return udreis | {"restart_s": np.full(len(self.fast), np.nan)}

    def _udreis_of_type_6(self, masks: Fields) -> Fields:
        """Those that apply: alarms, and those with the IODF of the last fast correction."""
        sent = messages.integrity(self._log)
        # Type 6 has no issue of data, and refers to the last mask.
        issues = Timeline(only(masks, "time_s", "iod"))
        sent["iod"] = issues["iod"][issues.latest(sent["time_s"])]
        has_mask = ~np.isnan(sent["iod"])
        udreis = self._masks.assign(rows(sent, has_mask)).all()

        is_alarm = udreis["iodf"] == _ALARM_IODF
        first_bit_s = udreis["time_s"] - 1
        udreis["restart_s"] = np.where(is_alarm | self._conservative, np.nan, first_bit_s)
        last_fast = self.fast.latest(udreis["time_s"], udreis["key"])
        matches = udreis["iodf"] == self.fast["iodf"][last_fast]
        return rows(udreis, is_alarm | matches)

    def numbers(self, sats: tuple[str, ...]) -> Index:
        """Zero for a satellite that is in no mask."""
        return np.array([self.prns.get(name, 0) for name in sats])

    def sent(self) -> Indices:
        prns = np.array(list(self.prns.values()), int)
        udreis = self._udreis.all()
        sent = Indices(
            time_s=udreis["time_s"],
            item=np.searchsorted(prns, udreis["key"]),
            value=udreis["udrei"].astype(np.uint8),
        )
        return sent.select(np.isin(udreis["key"], prns))

    def state(
        self,
        time_s: Array,
        sats: tuple[str, ...],
        alert_s: Array,
        parameters: Fields,
        has_issue: Callable[[Array], Flags],
    ) -> SatelliteState:
        """The times, last alerts and fields of type 10 are columns, with a row for each epoch.

        `has_issue` tells whether the ephemeris of an IODE is held.
        """
        query = _Query(
            time_s=time_s,
            prns=self.numbers(sats),
            alert_s=alert_s,
            void_s=np.maximum(alert_s, self._log.lapsed_s(time_s)),
            parameters=parameters,
        )
        udrei_row = self._unbroken(self._udreis, query, UDREI_TIMEOUT_S)
        udrei = np.nan_to_num(self._udreis["udrei"][udrei_row], nan=UDREI_NOT_MONITORED)
        terms_m = self._terms_m(query, self._udreis["restart_s"][udrei_row], has_issue)
        in_squares = parameters["rss_udre"]
        added_m = (1 - in_squares) * terms_m.sum(axis=0)
        added_m2 = in_squares * (terms_m**2).sum(axis=0)
        covariance, margin = self._covariance_and_margin(query)
        return SatelliteState(
            udrei=udrei.astype(np.uint8),
            degradation=np.stack([margin, added_m, added_m2], axis=-1),
            mt28_covariance=covariance,
        )

    def _current(self, records: Timeline, query: _Query, timeout_s: float) -> Index:
        timeout_s = self._patience * timeout_s
        return self._masks.current(records, query.time_s, query.prns, timeout_s, query.alert_s)

    def _unbroken(self, records: Timeline, query: _Query, timeout_s: Array | float) -> Index:
        """Like `_current`, for the records that a lapse of messages voids too."""
        found = self._current(records, query, np.inf)
        return records.within(found, query.time_s, self._patience * timeout_s, query.void_s)

    def _covariance_and_margin(self, query: _Query) -> tuple[Array, Array]:
        """Type 28's covariance, and ε_c."""
        sent = self._covariances
        found = self._current(sent, query, SLOW_TIMEOUT_S)
        exponent = sent["exponent"][found]
        margin = query.parameters["c_covariance"] * mt28.scale_factor(exponent)
        # Once a system has sent a type 28, a UDRE without one bounds nothing: its margin is NaN.
        first_sent_s = np.nanmin(sent["time_s"], initial=np.inf)
        margin = np.where(query.time_s > first_sent_s, margin, 0.0)
        return mt28.covariance(sent["upper"][found], exponent), margin

    def _terms_m(
        self,
        query: _Query,
        restart_s: Array,
        has_issue: Callable[[Array], Flags],
    ) -> Array:
        """ε_fc, ε_rrc, ε_ltc and ε_er, along a new first axis. NaN without a correction."""
        factors = self._fast_factors(query)
        last_fast = self._unbroken(self.fast, query, factors.timeout_s)
        fast_age_s = query.time_s - self.fast["time_s"][last_fast] + 1
        degrading_s = np.fmin(query.time_s - restart_s, fast_age_s) + factors.latency_s
        fast_m = factors.acceleration_m_s2 * degrading_s**2 / 2
        fast_m[last_fast == NOT_HEARD] = np.nan
        range_rate_m = self._range_rate_m(query, factors, last_fast, fast_age_s)

        # The sending GEO has type 9 in the place of a long-term correction.
        is_sender = query.prns == self._log.prn
        of_others_m, others_sent_s = self._long_term_m(query, has_issue)
        of_sender_m, sender_sent_s = self._navigation_m(query)
        long_term_m = np.where(is_sender, of_sender_m, of_others_m)
        long_term_age_s = query.time_s - np.where(is_sender, sender_sent_s, others_sent_s)

        # ε_er counts while a correction is too old for precision approach.
        is_overdue = (fast_age_s - 1 > factors.timeout_s) | (long_term_age_s > SLOW_TIMEOUT_S)
        overdue_m = query.parameters["c_er_m"] * is_overdue
        return np.stack([fast_m, range_rate_m, long_term_m, overdue_m])

    def _fast_factors(self, query: _Query) -> _FastFactors:
        found = self._current(self.factors, query, SLOW_TIMEOUT_S)
        ai = np.nan_to_num(self.factors["ai"][found], nan=NOT_HEARD).astype(int)
        return _FastFactors(
            acceleration_m_s2=_ACCELERATION_M_S2[ai],
            timeout_s=_FAST_TIMEOUT_S[ai],
            latency_s=self.factors["latency_s"][found],
        )

    def _range_rate_m(
        self,
        query: _Query,
        factors: _FastFactors,
        last: Index,
        age_s: Array,
    ) -> Array:
        """ε_rrc, for the rate between the `last` fast correction and an earlier one."""
        fast = self.fast
        last_s = fast["time_s"][last]
        last_iodf = fast["iodf"][last]
        earlier = fast.previous(last)
        is_alarm = np.fmax(last_iodf, fast["iodf"][earlier]) == _ALARM_IODF

        # An alarm repeats a correction every second, so its rate reaches further back: about half
        # the shortest time-out.
        shortest_timeout_s = np.fmin.reduce(factors.timeout_s, axis=1, keepdims=True)
        reach_s = self._patience * shortest_timeout_s / 2
        oldest = fast.following(np.nan_to_num(last_s - reach_s), query.prns)
        reaches_back = is_alarm & (oldest != NOT_HEARD) & (oldest < last)
        earlier = np.where(reaches_back, oldest, earlier)
        earlier_s = fast["time_s"][earlier]
        apart_s = np.maximum(last_s - earlier_s, 1)

        # It is zero unless a correction was missed, or an alarm's two are not `reach_s` apart.
        timeout_s = self._patience * factors.timeout_s
        is_next_iodf = (last_iodf - fast["iodf"][earlier]) % _IODF_CYCLE == 1
        is_as_planned = np.where(is_alarm, apart_s == reach_s, is_next_iodf)
        accelerating_s = np.where(is_alarm, np.abs(apart_s - reach_s) / 2, timeout_s / 4)
        rate_error_m_s = (
            factors.acceleration_m_s2 * accelerating_s + query.parameters["b_rrc_m"] / apart_s
        )
        term_m = np.where(is_as_planned, 0.0, rate_error_m_s * age_s)

        # A rate needs two corrections, both newer than the last refusal or lapse.
        refused_s = self._refusals["time_s"][self._refusals.heard(query.time_s, query.prns)]
        is_voided = earlier_s <= np.fmax(refused_s, query.void_s)
        has_rate = (apart_s <= timeout_s) & (age_s <= 8 * apart_s) & ~is_voided
        term_m[~has_rate] = np.nan
        term_m[factors.acceleration_m_s2 == 0] = 0.0  # Then no rate is applied.
        return term_m

    def _long_term_m(
        self,
        query: _Query,
        has_issue: Callable[[Array], Flags],
    ) -> tuple[Array, Array]:
        """ε_ltc, and when the correction was sent."""
        given = query.parameters
        found = self._current(self.long_term, query, SLOW_TIMEOUT_S)
        sent_s = self.long_term["time_s"][found]
        epoch_s = self.long_term["epoch_s"][found]

        age_s = query.time_s - sent_s + 1
        steps = np.floor(age_s / np.maximum(given["i_ltc_v0_s"], 1))
        without_rates_m = given["c_ltc_v0_m"] * steps
        with_rates_m = _outside_interval_m(
            since_epoch_s=query.time_s - epoch_s,
            interval_s=given["i_ltc_v1_s"],
            step_m=given["c_ltc_lsb_m"],
            rate_m_s=given["c_ltc_v1_m_s"],
        )
        if self._conservative:
            with_rates_m = np.maximum(with_rates_m, given["c_ltc_lsb_m"])
        term_m = np.where(np.isnan(epoch_s), without_rates_m, with_rates_m)
        term_m[~has_issue(self.long_term["iode"][found])] = np.nan
        return term_m, sent_s

    def _navigation_m(self, query: _Query) -> tuple[Array, Array]:
        """The sending GEO's ε_ltc, and when its type 9 was sent."""
        navigation = self._navigation
        found = navigation.current(query.time_s, 0, self._patience * SLOW_TIMEOUT_S, query.alert_s)
        offers_ranging = navigation["ura"][found] < _URA_NO_RANGING
        found = np.where(offers_ranging, found, NOT_HEARD)
        term_m = _outside_interval_m(
            since_epoch_s=query.time_s - navigation["epoch_s"][found],
            interval_s=query.parameters["i_geo_s"],
            step_m=query.parameters["c_geo_lsb_m"],
            rate_m_s=query.parameters["c_geo_v_m_s"],
        )
        return term_m, navigation["time_s"][found]


def _outside_interval_m(
    *,
    since_epoch_s: Array,
    interval_s: Array,
    step_m: Array,
    rate_m_s: Array,
) -> Array:
    """Zero while a correction with a rate is in its interval; a step and a ramp outside it."""
    outside_s = np.maximum(-since_epoch_s, since_epoch_s - interval_s)
    return np.where(outside_s < 0, 0.0, step_m + rate_m_s * outside_s)
