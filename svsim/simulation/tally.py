"""Statistics that grow chunk by chunk. Being counts or maxima, they ignore chunk size."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Flags
from svsim.protection.counting import LEVEL_EDGES_M, count_available, count_levels, count_losses
from svsim.simulation.plan import Plan
from svsim.simulation.variables import CONTINUITY_WINDOW_S, OUTSIDE_GAPS, Series

_DOP_STEP = 1e-4
_DILUTIONS = ("hdop", "pdop", "gdop")
_TWINNED_SERIES = ("vpl", "hpl", "givei", "udrei", *_DILUTIONS)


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
            outside_gaps = {name: series[name][clean] for name in _TWINNED_SERIES if name in series}
            self._add_twinned(outside_gaps, OUTSIDE_GAPS)
            self._add("epochs_outside_gaps", clean.sum())
        self._add_twinned(series, suffix="")
        self._add_losses(series, clean)
        self._add_detectors(series)
        self._add_errors(series)
        if "iono_available" in series:
            self._add("iono_available", series["iono_available"][clean].sum(axis=0))

    @property
    def suffixes(self) -> list[str]:
        """Of the statistics over all epochs, and for a recording of those outside its gaps."""
        return ["", OUTSIDE_GAPS] if "epochs_outside_gaps" in self.totals else [""]

    def statistics(self, epochs: int) -> Series:
        """By the names of a result's variables. A share of nothing is NaN."""
        totals = self.totals
        clean_epochs = totals.get("epochs_outside_gaps", epochs)
        served = totals.get("available_outside_gaps", totals["available"])
        kept = ["misleading_epochs", "largest_error_ratio"]
        parts_and_wholes = {
            "availability": ("available", epochs),
            "availability_outside_gaps": ("available_outside_gaps", clean_epochs),
            # Where the step does not divide 15 s, its whole epochs cover only a share of that.
            "continuity_risk": ("losses", self._window_share * served),
            "iono_availability": ("iono_available", clean_epochs),
            "trip_share": ("trips", totals.get("fits")),
        }
        for suffix in self.suffixes:
            kept += [f"givei_count{suffix}", f"udrei_count{suffix}"]
            dop_steps = totals.get(f"solutions{suffix}", 0) / _DOP_STEP
            for name in _DILUTIONS:
                parts_and_wholes[f"mean_{name}{suffix}"] = (name + suffix, dop_steps)
        found = {name: totals[name] for name in kept if name in totals}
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

    def _add_twinned(self, series: Series, suffix: str) -> None:
        """The totals that are kept both with and without the epochs in gaps."""
        self._add_levels(series, suffix)
        self._add_indices(series, suffix)
        self._add_dilutions(series, suffix)

    def _add_levels(self, series: Series, suffix: str) -> None:
        users = series["vpl"].shape[1]
        available = self._total(f"available{suffix}", (len(self._limits_m), users))
        count_available(series["vpl"], series["hpl"], self._limits_m, available)
        if self._histograms:
            shape = (users, len(LEVEL_EDGES_M))
            for name in ("vpl", "hpl"):
                histogram = self._total(f"{name}_histogram{suffix}", shape, np.int32)
                count_levels(series[name], histogram)

    def _add_losses(self, series: Series, clean: Flags) -> None:
        if not self._window:
            return
        by_service = (len(self._limits_m), series["vpl"].shape[1])
        runs = self._total("runs", by_service)
        losses = self._total("losses", by_service)
        count_losses(
            series["vpl"], series["hpl"], self._limits_m, self._window, clean, runs, losses
        )

    def _add_indices(self, series: Series, suffix: str) -> None:
        for name in ("givei", "udrei"):
            columns = series[name].shape[1]
            cells = (series[name] + 16 * np.arange(columns)).ravel()
            counts = np.bincount(cells, minlength=16 * columns)
            self._add(f"{name}_count{suffix}", counts.reshape(columns, 16))

    def _add_detectors(self, series: Series) -> None:
        if "tripped" in series:
            self._add("trips", series["tripped"].sum(axis=0, dtype=np.int64))
            self._add("fits", np.isfinite(series["chi2"]).sum(axis=0))
            self._add("storm_epochs", series["extreme_storm"].sum(dtype=np.int64))

    def _add_dilutions(self, series: Series, suffix: str) -> None:
        if "hdop" in series:
            solved = np.isfinite(series["gdop"])
            self._add(f"solutions{suffix}", solved.sum(axis=0))
            for name in _DILUTIONS:
                steps = np.rint(np.where(solved, series[name], 0) / _DOP_STEP)
                self._add(name + suffix, steps.astype(np.int64).sum(axis=0))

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
