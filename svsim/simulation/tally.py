"""Statistics that grow chunk by chunk. All are counts or maxima, so chunk size cannot change them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Flags
from svsim.protection.counting import LEVEL_EDGES_M, count_available, count_levels, count_losses
from svsim.simulation.ground import Series
from svsim.simulation.plan import Plan

CONTINUITY_WINDOW_S = 15.0
_DOP_STEP = 1e-4


class Tally:
    """`totals` is all of its state, so that a checkpoint can restore it."""

    def __init__(self, plan: Plan) -> None:
        self.totals: dict[str, NDArray[Any]] = {}
        self._limits_m = plan.limits_m
        self._window = math.floor(CONTINUITY_WINDOW_S / plan.epochs.step_s + 1e-9)
        self._window_share = self._window * plan.epochs.step_s / CONTINUITY_WINDOW_S
        self._histograms = plan.scenario.output.store == "statistics"

    def add(self, series: Series) -> None:
        vpl_m, hpl_m = series["vpl"], series["hpl"]
        by_service = (len(self._limits_m), vpl_m.shape[1])
        count_available(vpl_m, hpl_m, self._limits_m, self._total("available", by_service))
        clean = (
            series["recording_gap"] == 0 if "recording_gap" in series else np.ones(len(vpl_m), bool)
        )
        if self._window:
            runs, losses = self._total("runs", by_service), self._total("losses", by_service)
            count_losses(vpl_m, hpl_m, self._limits_m, self._window, clean, runs, losses)
        if "recording_gap" in series:
            count_available(
                vpl_m[clean],
                hpl_m[clean],
                self._limits_m,
                self._total("available_outside_gaps", by_service),
            )
            self._add("epochs_outside_gaps", clean.sum())
        for name in ("vpl", "hpl") if self._histograms else ():
            count_levels(
                series[name],
                self._total(f"{name}_histogram", (by_service[1], len(LEVEL_EDGES_M)), np.int32),
            )
        for name in ("givei", "udrei"):
            columns = series[name].shape[1]
            cells = (series[name] + 16 * np.arange(columns)).ravel()
            self._add(
                f"{name}_count", np.bincount(cells, minlength=16 * columns).reshape(columns, 16)
            )
        if "tripped" in series:
            self._add("trips", series["tripped"].sum(axis=0, dtype=np.int64))
            self._add("fits", np.isfinite(series["chi2"]).sum(axis=0))
            self._add("storm_epochs", series["extreme_storm"].sum(dtype=np.int64))
        self._add_diagnostics(series, clean)
        if "vertical_error" in series:
            ratio = np.fmax(
                np.abs(series["vertical_error"]) / vpl_m, series["horizontal_error"] / hpl_m
            )
            self._add("misleading_epochs", (ratio > 1).sum(axis=0))
            earlier = self.totals.get("largest_error_ratio", np.float32(np.nan))
            self.totals["largest_error_ratio"] = np.fmax(earlier, np.fmax.reduce(ratio, axis=0))

    def statistics(self, epochs: int) -> Series:
        """By the names of a result's variables. A share of nothing is NaN."""
        totals = self.totals
        kept = ("givei_count", "udrei_count", "misleading_epochs", "largest_error_ratio")
        found = {name: totals[name] for name in kept if name in totals}
        shares = {
            "availability": ("available", epochs),
            "availability_outside_gaps": (
                "available_outside_gaps",
                totals.get("epochs_outside_gaps"),
            ),
            # Where the step does not divide 15 s, the whole epochs in it cover only a share of the window.
            "continuity_risk": (
                "losses",
                self._window_share * totals.get("available_outside_gaps", totals["available"]),
            ),
            "iono_availability": ("iono_available", totals.get("epochs_outside_gaps", epochs)),
            "trip_share": ("trips", totals.get("fits")),
            **{
                f"mean_{name}": (name, totals.get("solutions", 0) / _DOP_STEP)
                for name in ("hdop", "pdop", "gdop")
            },
        }
        with np.errstate(invalid="ignore", divide="ignore"):
            return found | {
                name: totals[part] / whole
                for name, (part, whole) in shares.items()
                if part in totals
            }

    def _add_diagnostics(self, series: Series, clean: Flags) -> None:
        if "iono_available" in series:
            self._add("iono_available", series["iono_available"][clean].sum(axis=0))
        if "hdop" in series:
            solved = np.isfinite(series["gdop"])
            self._add("solutions", solved.sum(axis=0))
            for name in ("hdop", "pdop", "gdop"):
                self._add(
                    name,
                    np.rint(np.where(solved, series[name], 0) / _DOP_STEP)
                    .astype(np.int64)
                    .sum(axis=0),
                )

    def _total(self, name: str, shape: tuple[int, ...], dtype: type = np.int64) -> NDArray[Any]:
        if name not in self.totals:
            self.totals[name] = np.zeros(shape, dtype)
        return self.totals[name]

    def _add(self, name: str, counts: Any) -> None:
        self.totals[name] = np.asarray(self.totals.get(name, 0) + counts)
