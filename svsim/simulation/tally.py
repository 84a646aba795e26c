"""Statistics that grow chunk by chunk. Being counts or maxima, they ignore chunk size."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Flags
from svsim.protection.counting import LEVEL_EDGES_M, count_available, count_levels, count_losses
from svsim.simulation.plan import Plan
from svsim.simulation.variables import Series

CONTINUITY_WINDOW_S = 15.0
_DOP_STEP = 1e-4
_DILUTIONS = ("hdop", "pdop", "gdop")


class Tally:
    """`totals` is all of its state, so that a checkpoint can restore it."""

    def __init__(self, plan: Plan) -> None:
        self.totals: dict[str, NDArray[Any]] = {}
        self._limits_m = plan.limits_m
        self._window = math.floor(CONTINUITY_WINDOW_S / plan.epochs.step_s + 1e-9)
        self._window_share = self._window * plan.epochs.step_s / CONTINUITY_WINDOW_S
        self._histograms = plan.scenario.output.store == "statistics"

    def add(self, series: Series) -> None:
        clean = np.ones(len(series["vpl"]), bool)
        if "recording_gap" in series:
            clean = series["recording_gap"] == 0
        self._add_service(series, clean)
        self._add_indices(series)
        self._add_detectors(series)
        self._add_diagnostics(series, clean)
        self._add_errors(series)

    def statistics(self, epochs: int) -> Series:
        """By the names of a result's variables. A share of nothing is NaN."""
        totals = self.totals
        kept = ("givei_count", "udrei_count", "misleading_epochs", "largest_error_ratio")
        found = {name: totals[name] for name in kept if name in totals}
        clean_epochs = totals.get("epochs_outside_gaps", epochs)
        served = totals.get("available_outside_gaps", totals["available"])
        dop_steps = totals.get("solutions", 0) / _DOP_STEP
        parts_and_wholes = {
            "availability": ("available", epochs),
            "availability_outside_gaps": ("available_outside_gaps", clean_epochs),
            # Where the step does not divide 15 s, its whole epochs cover only a share of that.
            "continuity_risk": ("losses", self._window_share * served),
            "iono_availability": ("iono_available", clean_epochs),
            "trip_share": ("trips", totals.get("fits")),
            **{f"mean_{name}": (name, dop_steps) for name in _DILUTIONS},
        }
        with np.errstate(invalid="ignore", divide="ignore"):
            for name, (part, whole) in parts_and_wholes.items():
                if part in totals:
                    found[name] = totals[part] / whole
        return found

    def storm_epochs(self) -> int | None:
        return int(self.totals["storm_epochs"]) if "storm_epochs" in self.totals else None

    def gap_epochs(self, epochs: int) -> int | None:
        clean_epochs = self.totals.get("epochs_outside_gaps")
        return None if clean_epochs is None else epochs - int(clean_epochs)

    def _add_service(self, series: Series, clean: Flags) -> None:
        vpl_m, hpl_m, limits_m = series["vpl"], series["hpl"], self._limits_m
        users = vpl_m.shape[1]
        by_service = (len(limits_m), users)
        count_available(vpl_m, hpl_m, limits_m, self._total("available", by_service))
        if self._window:
            runs, losses = self._total("runs", by_service), self._total("losses", by_service)
            count_losses(vpl_m, hpl_m, limits_m, self._window, clean, runs, losses)
        if "recording_gap" in series:
            outside_gaps = self._total("available_outside_gaps", by_service)
            count_available(vpl_m[clean], hpl_m[clean], limits_m, outside_gaps)
            self._add("epochs_outside_gaps", clean.sum())
        if self._histograms:
            for name in ("vpl", "hpl"):
                histogram = self._total(f"{name}_histogram", (users, len(LEVEL_EDGES_M)), np.int32)
                count_levels(series[name], histogram)

    def _add_indices(self, series: Series) -> None:
        for name in ("givei", "udrei"):
            columns = series[name].shape[1]
            cells = (series[name] + 16 * np.arange(columns)).ravel()
            counts = np.bincount(cells, minlength=16 * columns)
            self._add(f"{name}_count", counts.reshape(columns, 16))

    def _add_detectors(self, series: Series) -> None:
        if "tripped" in series:
            self._add("trips", series["tripped"].sum(axis=0, dtype=np.int64))
            self._add("fits", np.isfinite(series["chi2"]).sum(axis=0))
            self._add("storm_epochs", series["extreme_storm"].sum(dtype=np.int64))

    def _add_diagnostics(self, series: Series, clean: Flags) -> None:
        if "iono_available" in series:
            self._add("iono_available", series["iono_available"][clean].sum(axis=0))
        if "hdop" in series:
            solved = np.isfinite(series["gdop"])
            self._add("solutions", solved.sum(axis=0))
            for name in _DILUTIONS:
                steps = np.rint(np.where(solved, series[name], 0) / _DOP_STEP)
                self._add(name, steps.astype(np.int64).sum(axis=0))

    def _add_errors(self, series: Series) -> None:
        if "vertical_error" in series:
            vertical = np.abs(series["vertical_error"]) / series["vpl"]
            ratio = np.fmax(vertical, series["horizontal_error"] / series["hpl"])
            self._add("misleading_epochs", (ratio > 1).sum(axis=0))
            earlier = self.totals.get("largest_error_ratio", np.float32(np.nan))
            self.totals["largest_error_ratio"] = np.fmax(earlier, np.fmax.reduce(ratio, axis=0))

    def _total(self, name: str, shape: tuple[int, ...], dtype: type = np.int64) -> NDArray[Any]:
        if name not in self.totals:
            self.totals[name] = np.zeros(shape, dtype)
        return self.totals[name]

    def _add(self, name: str, counts: Any) -> None:
        self.totals[name] = np.asarray(self.totals.get(name, 0) + counts)
