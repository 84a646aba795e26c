"""A threat table, the GIVE floor and the UDRE constants, fitted to recorded broadcasts."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from svsim.arrays import Array, Bytes, Counts, Flags, Index
from svsim.errors import InputError
from svsim.inputs.prepare import prepare
from svsim.iono.threat import Metric, ThreatTable
from svsim.mops.indices import GIVE_M, GIVEI_NOT_MONITORED, UDREI_NOT_MONITORED
from svsim.results.evidence import FOLDS, Evidence
from svsim.results.index_scores import predicted_at
from svsim.results.service_regions import recorded_regions
from svsim.simulation.plan import Plan
from svsim.simulation.workers import Workers
from svsim.studies.calibrate.monotone_fit import BinScores, best_monotone_m, bin_scores
from svsim.studies.calibrate.udre_fit import fit_udre
from svsim.studies.calibrate.udre_samples import udre_samples
from svsim.threat.bins import METRIC_EDGES, bin_numbers, radius_edges_km

# An index that is rarer than this is not taken for the floor.
_FLOOR_SHARE = 0.002
# What a filling recording counts for in each bin, against one GIVEI.
_FILLER_WEIGHT = 0.03


class Constants(NamedTuple):
    table: ThreatTable
    floor_m: float
    udre: dict[str, Any]
    """Keys of the scenario's [udre]. A log of grid messages alone gives none."""

    def plan(self, evidence: Evidence) -> Plan:
        """The prediction of this evidence."""
        settings = {f"udre.{key}": value for key, value in self.udre.items()}
        settings["iono.floor_m"] = self.floor_m
        scenario = evidence.predicted.scenario.with_settings(settings)
        return _with_table(prepare(scenario), self.table)

    def as_toml(self) -> str:
        iono = ["[iono]", 'threat = "threat.csv"', f"floor_m = {self.floor_m:g}"]
        if not self.udre:
            return "\n".join(iono)
        udre = [f"{key} = {_as_toml(value)}" for key, value in self.udre.items()]
        return "\n".join(["[udre]", *udre, "", *iono])


def _as_toml(value: Any) -> str:
    if isinstance(value, list):
        rows = "".join(f"\n  {_as_toml(entry)}," for entry in value)
        return f"[{rows}\n]" if rows else "[]"
    if isinstance(value, dict):
        pairs = ", ".join(f"{key} = {_as_toml(entry)}" for key, entry in value.items())
        return f"{{ {pairs} }}"
    return json.dumps(value) if isinstance(value, str) else f"{value:g}"


class _GiveSamples(NamedTuple):
    """One entry for each recorded GIVEI that the scenario has a fit for."""

    bins: Index
    """In the flattened table."""
    sigma_m: Array
    """The fit's inflated σ."""
    givei: Bytes
    fold: Index

    def select(self, which: Flags) -> "_GiveSamples":
        return _GiveSamples._make(values[which] for values in self)


class Calibration:
    """The `fillers` only decide what the `main` recordings leave open."""

    def __init__(
        self, main: list[Evidence], fillers: list[Evidence], metric: Metric, workers: Workers
    ) -> None:
        self._main = main
        self._fillers = fillers
        self._empty = _empty_table(main[0].predicted, metric)
        self._samples = _joined_samples(main, self._empty, workers)
        self._filling = _joined_samples(fillers, self._empty, workers) if fillers else None
        self._regions = recorded_regions(main)

    def samples_by_bin(self) -> Counts:
        """Of the main recordings."""
        cells = self._empty.sigma_m
        return np.bincount(self._samples.bins, minlength=cells.size).reshape(cells.shape)

    def constants(self, fold: int | None) -> Constants:
        """From one fold of the main recordings, or from both."""
        samples = self._samples
        if fold is not None:
            samples = samples.select(samples.fold == fold)
        monitored = samples.givei[samples.givei < GIVEI_NOT_MONITORED]
        if not len(monitored):
            raise InputError(
                "broadcast.files: the recording has too few GIVEIs for this network to fit to. "
                "Use a longer one, of the same system."
            )
        floor_m = float(GIVE_M[_lowest(monitored)])
        points = self._bin_scores(samples, floor_m).points
        if self._filling is not None:
            filling = self._bin_scores(self._filling, floor_m)
            points += _FILLER_WEIGHT * filling.points / (filling.samples + 1)
        table = replace(self._empty, sigma_m=best_monotone_m(points))
        return Constants(table, floor_m, self._udre_constants(fold) | self._regions)

    def _bin_scores(self, samples: _GiveSamples, floor_m: float) -> BinScores:
        shape = self._empty.sigma_m.shape
        return bin_scores(samples.bins, shape, samples.sigma_m, samples.givei, floor_m)

    def _udre_constants(self, fold: int | None) -> dict[str, Any]:
        usable = filter(_has_udreis_in_both_folds, self._main)
        parts = [udre_samples(evidence, fold) for evidence in usable]
        if not parts:
            return {}
        tracked = np.concatenate([part.udrei[np.unique(part.tracks.sat)] for part in parts])
        monitored = tracked[tracked < UDREI_NOT_MONITORED]
        if not len(monitored):
            return {}
        fillers = [
            udre_samples(evidence, None) for evidence in self._fillers if len(evidence.udreis.value)
        ]
        clock_prior_m = self._main[0].predicted.scenario.udre.clock_prior_m
        return fit_udre(parts, fillers, _lowest(monitored), clock_prior_m)


def _empty_table(plan: Plan, metric: Metric) -> ThreatTable:
    edges_km = radius_edges_km(plan.system.simulated.fitted_grid.model.domain)
    zeros_m = np.zeros((len(edges_km), len(METRIC_EDGES)))
    return ThreatTable(edges_km, METRIC_EDGES, zeros_m, metric)


def _joined_samples(
    recordings: Sequence[Evidence], empty: ThreatTable, workers: Workers
) -> _GiveSamples:
    parts = [_give_samples(evidence, empty, workers) for evidence in recordings]
    by_field = zip(*parts, strict=True)
    return _GiveSamples._make(np.concatenate(values) for values in by_field)


def _give_samples(evidence: Evidence, empty: ThreatTable, workers: Workers) -> _GiveSamples:
    sent = evidence.giveis
    metric_name = "wedge_spread" if empty.metric == "wedge" else "relative_centroid"
    names = ["inflated_sigma", "fit_radius", metric_name]
    fits = predicted_at(_with_table(evidence.predicted, empty), sent, names, workers)
    samples = _GiveSamples(
        bins=bin_numbers(empty.radius_edges_km, fits["fit_radius"], fits[metric_name]),
        sigma_m=fits["inflated_sigma"],
        givei=sent.value,
        fold=evidence.fold(sent.time_s, sent.item),
    )
    return samples.select(np.isfinite(samples.sigma_m))


def _has_udreis_in_both_folds(evidence: Evidence) -> bool:
    return all(len(evidence.in_fold(evidence.udreis, fold).value) for fold in FOLDS)


def _with_table(plan: Plan, table: ThreatTable) -> Plan:
    ground = plan.system.simulated.with_threat(table)
    return replace(plan, system=replace(plan.system, ground=ground))


def _lowest(indices: Bytes) -> int:
    return int(np.quantile(indices, _FLOOR_SHARE, method="lower"))
