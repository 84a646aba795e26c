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
from svsim.replay.fields import Fields, rows, stacked
from svsim.replay.log import MessageLog
from svsim.replay.timeline import Masks, Timeline

# Time-outs for precision approach.
MASK_TIMEOUT_S, UDREI_TIMEOUT_S, SLOW_TIMEOUT_S = 600.0, 12.0, 240.0
# By aᵢ, with a last entry for "not heard".
_ACCELERATION_M_S2 = 1e-3 * np.array(
    [0, 0.05, 0.09, 0.12, 0.15, 0.2, 0.3, 0.45, 0.6, 0.9, 1.5, 2.1, 2.7, 3.3, 4.6, 5.8, np.nan]
)
_FAST_TIMEOUT_S = np.array(
    [120, 120, 102, 90, 90, 78, 66, 54, 42, 30, 30, 18, 18, 18, 12, 12, np.nan]
)
_ALARM_IODF = 3
_URA_NO_RANGING = 15


class SatelliteState(NamedTuple):
    udrei: Bytes
    degradation: Array
    mt28_covariance: Array


class _Query(NamedTuple):
    """Times and alerts are columns, and satellites a row."""

    time_s: Array
    prns: Index
    alert_s: Array
    parameters: Fields


def prn_name(prn: int) -> str | None:
    """
    >>> prn_name(5), prn_name(38), prn_name(131), prn_name(100)
    ('G05', 'R01', 'S31', None)
    """
    if prn <= 61:
        return f"G{prn:02d}" if prn <= 37 else f"R{prn - 37:02d}"
    return geo_name(prn) if 120 <= prn <= 158 else None


class SatelliteMemory:
    """If `conservative`, type 6 does not restart ε_fc, and C_ltc_lsb also counts inside a correction's interval."""

    def __init__(self, log: MessageLog, patience: float, conservative: bool) -> None:
        masks = messages.prn_masks(log)
        self._lapsed_s = log.lapsed_s
        self._own_prn, self._patience, self._conservative = log.prn, patience, conservative
        self._masks = Masks(
            masks["time_s"], masks["iod"], masks["mask"], np.arange(1, 211), MASK_TIMEOUT_S
        )
        in_masks = (np.flatnonzero(masks["mask"].any(axis=0)) + 1).tolist()
        self.prns = {name: prn for prn in in_masks if (name := prn_name(prn))}
        self.fast = self._masks.assign(messages.fast_corrections(log))
        self._udreis, self._refusals = self._udrei_timelines(
            log, Timeline({"time_s": masks["time_s"], "iod": masks["iod"]})
        )
        self.factors = self._masks.assign(messages.fast_degradation(log))
        self.long_term = self._masks.assign(messages.long_term_corrections(log))
        self._covariances = self._masks.assign(messages.covariances(log))
        self._navigation = Timeline(messages.geo_navigation(log))

    def numbers(self, sats: tuple[str, ...]) -> Index:
        """Zero for a satellite that is in no mask."""
        return np.array([self.prns.get(name, 0) for name in sats])

    def sent(self) -> Indices:
        udreis, prns = self._udreis, np.array(list(self.prns.values()), int)
        item = np.searchsorted(prns, udreis.keys[:-1])
        sent = Indices(udreis["time_s"][:-1], item, udreis["udrei"][:-1].astype(np.uint8))
        return sent.select(np.isin(udreis.keys[:-1], prns))

    def state(
        self,
        time_s: Array,
        sats: tuple[str, ...],
        alert_s: Array,
        parameters: Fields,
        has_issue: Callable[[Array], Flags],
    ) -> SatelliteState:
        """`parameters` holds each epoch's type 10, and `has_issue` tells whether the ephemeris of an IODE is held."""
        prns = self.numbers(sats)
        query = _Query(
            time_s[:, None],
            prns,
            alert_s[:, None],
            {name: values[:, None] for name, values in parameters.items()},
        )
        void_s = np.maximum(query.alert_s, self._lapsed_s(query.time_s))
        heard = self._udreis.within(
            self._current(self._udreis, query, np.inf),
            query.time_s,
            self._patience * UDREI_TIMEOUT_S,
            void_s,
        )
        fast_m, range_rate_m, fast_overdue = self._fast_terms_m(
            query, self._udreis["since_s"][heard], void_s
        )
        long_term_m, long_term_overdue = self._long_term_m(query, has_issue)
        terms_m = np.stack(
            [
                fast_m,
                range_rate_m,
                long_term_m,
                query.parameters["c_er_m"] * (fast_overdue | long_term_overdue),
            ]
        )
        shape = self._current(self._covariances, query, SLOW_TIMEOUT_S)
        exponent, in_squares = self._covariances["exponent"][shape], query.parameters["rss_udre"]
        margin = query.parameters["c_covariance"] * mt28.scale_factor(exponent)
        # Once a system has sent a type 28, a UDRE without one bounds nothing.
        margin = np.where(
            query.time_s > np.nanmin(self._covariances["time_s"], initial=np.inf), margin, 0.0
        )
        degradation = np.stack(
            [margin, (1 - in_squares) * terms_m.sum(axis=0), in_squares * (terms_m**2).sum(axis=0)],
            axis=-1,
        )
        udrei = np.nan_to_num(self._udreis["udrei"][heard], nan=UDREI_NOT_MONITORED).astype(
            np.uint8
        )
        return SatelliteState(
            udrei, degradation, mt28.covariance(self._covariances["upper"][shape], exponent)
        )

    def _current(self, records: Timeline, query: _Query, timeout_s: float) -> Index:
        return self._masks.current(
            records, query.time_s, query.prns, self._patience * timeout_s, query.alert_s
        )

    def _udrei_timelines(self, log: MessageLog, issues: Timeline) -> tuple[Timeline, Timeline]:
        """All UDREIs that apply, and those among them that refuse the satellite.

        `since_s` is when the fast correction's degradation begins; NaN means its own time.
        """
        sent = messages.integrity(log)
        iod = issues["iod"][issues.latest(sent["time_s"])]
        updates = self._masks.assign(rows(sent | {"iod": iod}, ~np.isnan(iod)))
        is_alarm = updates["iodf"] == _ALARM_IODF
        matches = is_alarm | (
            updates["iodf"] == self.fast["iodf"][self.fast.latest(updates["time_s"], updates.keys)]
        )
        parts = []
        for source, since_s, kept in (
            (self.fast, np.full(len(self.fast) + 1, np.nan), self.fast.keys >= 0),
            (
                updates,
                np.where(is_alarm | self._conservative, np.nan, updates["time_s"] - 1),
                matches,
            ),
        ):
            fields = {name: source[name] for name in ("time_s", "usable_s", "iod", "udrei")}
            parts.append(rows(fields | {"since_s": since_s, "prn": source.keys}, kept))
        udreis = stacked(parts)
        refused = udreis["udrei"] >= UDREI_NOT_MONITORED
        return Timeline(udreis, udreis["prn"]), Timeline(
            {"time_s": udreis["time_s"][refused]}, udreis["prn"][refused]
        )

    def _fast_terms_m(
        self, query: _Query, since_s: Array, void_s: Array
    ) -> tuple[Array, Array, Flags]:
        """ε_fc and ε_rrc, and whether the correction is too old for precision approach."""
        time_s, fast = query.time_s, self.fast
        factors = self._current(self.factors, query, SLOW_TIMEOUT_S)
        ai = np.nan_to_num(self.factors["ai"][factors], nan=-1).astype(int)
        acceleration_m_s2, timeout_s = _ACCELERATION_M_S2[ai], _FAST_TIMEOUT_S[ai]
        last = fast.within(
            self._current(fast, query, np.inf), time_s, self._patience * timeout_s, void_s
        )
        before = fast.previous(last)
        # An alarm repeats a correction every second, so its rate reaches back about half the shortest time-out.
        is_alarm = np.fmax(fast["iodf"][last], fast["iodf"][before]) == _ALARM_IODF
        best_s = self._patience * np.fmin.reduce(timeout_s, axis=1, keepdims=True) / 2
        oldest = fast.following(np.nan_to_num(fast["time_s"][last] - best_s), query.prns)
        before = np.where(is_alarm & (oldest >= 0) & (oldest < last), oldest, before)
        age_s, apart_s = (
            time_s - fast["time_s"][last] + 1,
            np.maximum(fast["time_s"][last] - fast["time_s"][before], 1),
        )
        fast_m = (
            acceleration_m_s2
            * (np.fmin(time_s - since_s, age_s) + self.factors["latency_s"][factors]) ** 2
            / 2
        )
        in_step = (fast["iodf"][last] - fast["iodf"][before]) % 3 == 1
        longest_s = self._patience * timeout_s
        bent_m_s = acceleration_m_s2 * np.where(
            is_alarm, np.abs(apart_s - best_s) / 2, longest_s / 4
        )
        missed_m = (bent_m_s + query.parameters["b_rrc_m"] / apart_s) * age_s
        in_step = np.where(is_alarm, apart_s == best_s, in_step)
        # A range rate needs two corrections, both newer than the last refusal or lapse. With a = 0 none is applied.
        refused_s = self._refusals["time_s"][self._refusals.heard(time_s, query.prns)]
        has_rate = (
            (apart_s <= longest_s)
            & (age_s <= 8 * apart_s)
            & ~(fast["time_s"][before] <= np.fmax(refused_s, void_s))
        )
        range_rate_m = np.where(
            ai == 0, 0.0, np.where(has_rate, np.where(in_step, 0.0, missed_m), np.nan)
        )
        return np.where(last >= 0, fast_m, np.nan), range_rate_m, age_s - 1 > timeout_s

    def _long_term_m(
        self, query: _Query, has_issue: Callable[[Array], Flags]
    ) -> tuple[Array, Flags]:
        """ε_ltc, and whether the correction is too old for precision approach. The GEO's own comes from type 9."""
        time_s, given = query.time_s, query.parameters
        found = self._current(self.long_term, query, SLOW_TIMEOUT_S)
        age_s, epoch_s = time_s - self.long_term["time_s"][found], self.long_term["epoch_s"][found]
        term_m = np.where(
            np.isnan(epoch_s),
            given["c_ltc_v0_m"] * np.floor((age_s + 1) / np.maximum(given["i_ltc_v0_s"], 1)),
            _outside_m(
                time_s - epoch_s, given["i_ltc_v1_s"], given["c_ltc_lsb_m"], given["c_ltc_v1_m_s"]
            ),
        )
        if self._conservative:
            term_m = np.maximum(term_m, np.where(np.isnan(epoch_s), 0.0, given["c_ltc_lsb_m"]))
        term_m[~has_issue(self.long_term["iode"][found])] = np.nan
        own = self._navigation.current(time_s, 0, self._patience * SLOW_TIMEOUT_S, query.alert_s)
        own = np.where(self._navigation["ura"][own] < _URA_NO_RANGING, own, -1)
        own_m = _outside_m(
            time_s - self._navigation["epoch_s"][own],
            given["i_geo_s"],
            given["c_geo_lsb_m"],
            given["c_geo_v_m_s"],
        )
        is_own = query.prns == self._own_prn
        age_s = np.where(is_own, time_s - self._navigation["time_s"][own], age_s)
        return np.where(is_own, own_m, term_m), age_s > SLOW_TIMEOUT_S


def _outside_m(since_epoch_s: Array, interval_s: Array, step_m: Array, rate_m_s: Array) -> Array:
    """Zero while a correction with a rate is in its interval; a step and a ramp outside it."""
    outside_s = np.maximum(-since_epoch_s, since_epoch_s - interval_s)
    return np.where(outside_s < 0, 0.0, step_m + rate_m_s * outside_s)
