"""A receiver's memory of the ionospheric grid: types 18 and 26."""

from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Bytes, Counts, Flags
from svsim.mops.bands import BAND_COUNT, band_points, standard_points
from svsim.mops.broadcast import Indices
from svsim.mops.indices import DELAY_DO_NOT_USE, DELAY_STEP_M, GIVE_VARIANCE_M2, GIVEI_NOT_MONITORED
from svsim.mops.interpolation import ABSENT
from svsim.replay import messages
from svsim.replay.fields import Fields, rows
from svsim.replay.log import MessageLog
from svsim.replay.timeline import NOT_HEARD, Masks, Timeline

MASK_TIMEOUT_S = 1200.0
DELAY_TIMEOUT_S = 600.0
_ISSUES_PER_BAND = 4


class GridState(NamedTuple):
    givei: Bytes
    variance_m2: Array
    delay_m: Array


class GridMemory:
    """Its grid points are those of every mask in the log, west to east and then south to north."""

    def __init__(self, log: MessageLog) -> None:
        masks = messages.igp_masks(log)
        masks = rows(masks, masks["band"] < BAND_COUNT)
        # Over (mask, bit): the number of each standard point that a mask holds, or else −1.
        points = np.where(masks["mask"], _points_by_band()[masks["band"]], -1)
        self._points = np.unique(points[points >= 0])
        positions_deg = np.array(standard_points(), float)[self._points]
        self.lat_deg, self.lon_deg = positions_deg.T.copy()

        self._masks = Masks(
            time_s=masks["time_s"],
            iod=_band_and_issue(masks),
            mask=masks["mask"],
            items=points,
            timeout_s=MASK_TIMEOUT_S,
        )
        delays = messages.iono_delays(log)
        self.delays = self._masks.assign(delays | {"iod": _band_and_issue(delays)})

        mask_rows = {"time_s": masks["time_s"], "row": np.arange(len(points))}
        self._masks_by_band = Timeline(mask_rows, keys=masks["band"])
        # Over (mask, grid point), with a last row that holds nothing.
        self._holds = np.zeros((len(points) + 1, len(self._points)), bool)
        row, bit = np.nonzero(points >= 0)
        self._holds[row, np.searchsorted(self._points, points[row, bit])] = True

    def sent(self) -> Indices:
        delays = self.delays.all()
        return Indices(
            time_s=delays["time_s"],
            item=np.searchsorted(self._points, delays["key"]),
            value=delays["givei"].astype(np.uint8),
        )

    def state(self, time_s: Array, alert_s: Array, parameters: Fields) -> GridState:
        """The times, last alerts and fields of type 10 are columns, with a row for each epoch."""
        found = self._masks.current(self.delays, time_s, self._points, DELAY_TIMEOUT_S, alert_s)
        givei = np.nan_to_num(self.delays["givei"][found], nan=GIVEI_NOT_MONITORED).astype(np.uint8)
        delay_steps = self.delays["delay"][found]
        age_s = time_s - self.delays["time_s"][found] + 1

        variance_m2 = _degraded_m2(GIVE_VARIANCE_M2[givei], age_s, parameters)
        is_refused = (delay_steps == DELAY_DO_NOT_USE) & (givei != GIVEI_NOT_MONITORED)
        variance_m2[is_refused] = np.inf
        variance_m2[~self._is_in_a_mask(time_s, alert_s)] = ABSENT
        delay_m = np.where(delay_steps < DELAY_DO_NOT_USE, delay_steps * DELAY_STEP_M, np.nan)
        return GridState(givei, variance_m2, delay_m)

    def _is_in_a_mask(self, time_s: Array, alert_s: Array) -> Flags:
        """Over (time, grid point): whether the current mask of any band holds the point."""
        masks = self._masks_by_band
        found = masks.current(time_s, np.arange(BAND_COUNT), MASK_TIMEOUT_S, alert_s)
        mask_rows = np.nan_to_num(masks["row"][found], nan=NOT_HEARD).astype(int)
        return np.any(self._holds[mask_rows], axis=1)


def _points_by_band() -> Counts:
    """Over (band, bit): the number of the standard point that each bit stands for, or else −1."""
    numbers = {point: number for number, point in enumerate(standard_points())}
    table = np.full((BAND_COUNT, messages.IGP_MASK_BITS), -1)
    for band in range(BAND_COUNT):
        points = band_points(band)
        table[band, : len(points)] = [numbers[point] for point in points]
    return table


def _band_and_issue(fields: Fields) -> Counts:
    """As one number, since each band has masks of its own."""
    return _ISSUES_PER_BAND * fields["band"] + fields["iod"]


def _degraded_m2(variance_m2: Array, age_s: Array, parameters: Fields) -> Array:
    """(σ + ε_iono)², or σ² + ε²_iono if type 10 says to add in squares."""
    steps = np.floor(age_s / np.maximum(parameters["i_iono_s"], 1))
    epsilon_m = parameters["c_iono_step_m"] * steps + parameters["c_iono_ramp_m_s"] * age_s
    adds_linearly = 1 - parameters["rss_iono"]
    cross_term_m = 2 * adds_linearly * np.sqrt(variance_m2)
    return variance_m2 + epsilon_m * (epsilon_m + cross_term_m)
