"""A receiver's memory of the ionospheric grid: types 18 and 26."""

from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Bytes
from svsim.mops.bands import BAND_COUNT, band_points, standard_points
from svsim.mops.broadcast import Indices
from svsim.mops.indices import DELAY_DO_NOT_USE, DELAY_STEP_M, GIVE_VARIANCE_M2, GIVEI_NOT_MONITORED
from svsim.mops.interpolation import ABSENT
from svsim.replay import messages
from svsim.replay.fields import Fields, rows
from svsim.replay.log import MessageLog
from svsim.replay.timeline import Masks, Timeline

MASK_TIMEOUT_S, DELAY_TIMEOUT_S = 1200.0, 600.0
_ISSUES = 4


class GridState(NamedTuple):
    givei: Bytes
    variance_m2: Array
    delay_m: Array


class GridMemory:
    """Its grid points are those of every mask in the log, west to east and then south to north."""

    def __init__(self, log: MessageLog) -> None:
        masks = messages.igp_masks(log)
        masks = rows(masks, masks["band"] < BAND_COUNT)
        numbers = {point: number for number, point in enumerate(standard_points())}
        by_band = np.full((BAND_COUNT, 201), -1)
        for band in range(BAND_COUNT):
            by_band[band, : len(band_points(band))] = [
                numbers[point] for point in band_points(band)
            ]
        items = np.where(masks["mask"], by_band[masks["band"]], -1)
        self._points = np.unique(items[items >= 0])
        self.lat_deg, self.lon_deg = np.array(standard_points(), float)[self._points].T.copy()
        self._masks = Masks(
            masks["time_s"],
            _ISSUES * masks["band"] + masks["iod"],
            masks["mask"],
            items,
            MASK_TIMEOUT_S,
        )
        self._bands = Timeline(
            {"time_s": masks["time_s"], "row": np.arange(len(items))}, masks["band"]
        )
        self._holds = np.zeros((len(items) + 1, len(self._points)), bool)
        row, bit = np.nonzero(items >= 0)
        self._holds[row, np.searchsorted(self._points, items[row, bit])] = True
        delays = messages.iono_delays(log)
        self.delays = self._masks.assign(delays | {"iod": _ISSUES * delays["band"] + delays["iod"]})

    def sent(self) -> Indices:
        delays = self.delays
        item = np.searchsorted(self._points, delays.keys[:-1])
        return Indices(delays["time_s"][:-1], item, delays["givei"][:-1].astype(np.uint8))

    def state(self, time_s: Array, alert_s: Array, parameters: Fields) -> GridState:
        time_s, alert_s = time_s[:, None], alert_s[:, None]
        given = {name: values[:, None] for name, values in parameters.items()}
        found = self._masks.current(self.delays, time_s, self._points, DELAY_TIMEOUT_S, alert_s)
        givei = np.nan_to_num(self.delays["givei"][found], nan=GIVEI_NOT_MONITORED).astype(np.uint8)
        age_s, steps = time_s - self.delays["time_s"][found] + 1, self.delays["delay"][found]
        added_m = (
            given["c_iono_step_m"] * np.floor(age_s / np.maximum(given["i_iono_s"], 1))
            + given["c_iono_ramp_m_s"] * age_s
        )
        variance_m2 = GIVE_VARIANCE_M2[givei]
        variance_m2 += added_m * (added_m + 2 * (1 - given["rss_iono"]) * np.sqrt(variance_m2))
        refused = (steps == DELAY_DO_NOT_USE) & (givei != GIVEI_NOT_MONITORED)
        variance_m2[refused] = np.inf
        bands = self._bands.current(time_s, np.arange(BAND_COUNT), MASK_TIMEOUT_S, alert_s)
        variance_m2[
            ~self._holds[np.nan_to_num(self._bands["row"][bands], nan=-1).astype(int)].any(axis=1)
        ] = ABSENT
        return GridState(
            givei, variance_m2, np.where(steps < DELAY_DO_NOT_USE, steps * DELAY_STEP_M, np.nan)
        )
