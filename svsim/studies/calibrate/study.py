"""Fitting the constants that are not public to recorded broadcasts, and judging the fit on what it has not seen."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from svsim.arrays import Array, Bytes, Index, Singles
from svsim.errors import InputError
from svsim.inputs.iono import threat_settings
from svsim.inputs.prepare import prepare
from svsim.inputs.sources import PathLike, as_list, as_scenario
from svsim.io.attributes import Provenance
from svsim.iono.threat import Metric, ThreatTable
from svsim.mops.indices import GIVE_M, GIVEI_NOT_MONITORED, UDREI_NOT_MONITORED
from svsim.mops.services import STANDARD_SERVICES
from svsim.protection.counting import covered_share, is_available
from svsim.remarks import remarks, warn
from svsim.report.publishing import publish
from svsim.results import agreement
from svsim.results.evidence import Evidence, gather
from svsim.results.provenance import described
from svsim.results.threat_tables import bin_coordinates
from svsim.scenario.schema import Scenario
from svsim.simulation.plan import Plan
from svsim.simulation.workers import Progress, Workers
from svsim.studies.calibrate.monotone_fit import best_monotone_m, bin_scores
from svsim.studies.calibrate.report import write_calibrate_report
from svsim.studies.calibrate.udre_fit import fit_udre, udre_samples
from svsim.threat.bins import METRIC_EDGES, bin_numbers, checked_metric, radius_edges_km

SCORES = (
    *agreement.SCORES[:4],
    "recorded coverage",
    "predicted coverage",
    *agreement.SCORES[4:],
    "VPL ratio",
)
# An index that is rarer than this is not taken for the floor.
_FLOOR_SHARE = 0.002
# What a filling recording counts for in each bin, against one GIVEI.
_FILLER_WEIGHT = 0.03


class _Fits(NamedTuple):
    """For each recorded GIVEI that the scenario has a fit for."""

    bins: Index
    sigma_m: Array
    givei: Bytes
    fold: Index


class _Constants(NamedTuple):
    table: ThreatTable
    settings: dict[str, Any]

    def plan(self, evidence: Evidence) -> Plan:
        return _with_table(
            prepare(evidence.predicted.scenario.with_settings(self.settings)), self.table
        )


class _Calibration:
    def __init__(
        self, main: list[Evidence], fillers: list[Evidence], metric: Metric, workers: Workers
    ) -> None:
        self.main, self.fillers, self.workers = main, fillers, workers
        edges_km = radius_edges_km(main[0].predicted.system.simulated.fitted_grid.model.domain)
        self.empty = ThreatTable(
            edges_km, METRIC_EDGES, np.zeros((len(edges_km), len(METRIC_EDGES))), metric
        )
        self.fits, self.filling = self._fits(main), self._fits(fillers) if fillers else None

    def constants(self, fold: int | None) -> _Constants:
        """From one fold of the main recordings, or from both."""
        fits, shape = self.fits, self.empty.sigma_m.shape
        if fold is not None:
            fits = _Fits._make(own[fits.fold == fold] for own in fits)
        if not (fits.givei < GIVEI_NOT_MONITORED).any():
            raise InputError(
                "broadcast.files: the recording has too few GIVEIs for this network to fit to. "
                "Use a longer one, of the same system."
            )
        floor_m = float(GIVE_M[_lowest(fits.givei[fits.givei < GIVEI_NOT_MONITORED])])
        scores = bin_scores(fits.bins, shape, fits.sigma_m, fits.givei, floor_m)[0]
        if self.filling is not None:
            filled, samples = bin_scores(
                self.filling.bins, shape, self.filling.sigma_m, self.filling.givei, floor_m
            )
            scores += _FILLER_WEIGHT * filled / (samples + 1)
        settings = {f"udre.{key}": value for key, value in self._udre_constants(fold).items()}
        return _Constants(
            replace(self.empty, sigma_m=best_monotone_m(scores)),
            settings | {"iono.floor_m": floor_m},
        )

    def judge(
        self, by_fold: dict[int | None, _Constants]
    ) -> tuple[agreement.Agreement, list[float], int]:
        """Each fold under the constants given for it: the counts, the `SCORES`, and how many epochs had levels."""
        parts, figures, epochs = [], [], []
        for evidence in self.main:
            plans = {fold: constants.plan(evidence) for fold, constants in by_fold.items()}
            parts += [
                agreement.index_agreement(evidence, plan, self.workers, fold)
                for fold, plan in plans.items()
            ]
            levels_m = np.concatenate(
                [
                    agreement.paired_levels_m(evidence, plan, self.workers, fold)
                    for fold, plan in plans.items()
                ],
                axis=2,
            )
            figures.append(_level_figures(evidence, levels_m))
            epochs.append(levels_m.shape[2])
        found, (recorded, predicted, ratio) = (
            agreement.total(parts),
            np.ma.masked_invalid(figures).mean(0).filled(np.nan),
        )
        return (
            found,
            [*found.scores()[:4], recorded, predicted, *found.scores()[4:], ratio],
            sum(epochs),
        )

    def _fits(self, evidences: list[Evidence]) -> _Fits:
        names = [
            "inflated_sigma",
            "fit_radius",
            "wedge_spread" if self.empty.metric == "wedge" else "relative_centroid",
        ]
        parts = []
        for own in evidences:
            plan, sent = _with_table(own.predicted, self.empty), own.giveis
            sigma_m, radius_km, metric = agreement.predicted_at(
                plan, sent, names, self.workers
            ).values()
            bins = bin_numbers(self.empty.radius_edges_km, radius_km, metric)
            parts.append(
                [
                    values[np.isfinite(sigma_m)]
                    for values in (bins, sigma_m, sent.value, own.fold(*sent[:2]))
                ]
            )
        return _Fits._make(map(np.concatenate, zip(*parts, strict=True)))

    def _udre_constants(self, fold: int | None) -> dict[str, Any]:
        """None from a log of grid messages alone."""
        parts = [
            udre_samples(own, fold)
            for own in self.main
            if len(np.unique(own.fold(*own.udreis[:2]))) == 2
        ]
        sent = np.concatenate(
            [np.zeros(0, np.uint8), *(part.udrei[np.unique(part.tracks.sat)] for part in parts)]
        )
        if not (sent < UDREI_NOT_MONITORED).any():
            return {}
        fillers = [udre_samples(own, None) for own in self.fillers if len(own.udreis.value)]
        clock_prior_m = self.main[0].predicted.scenario.udre.clock_prior_m
        return fit_udre(parts, fillers, _lowest(sent[sent < UDREI_NOT_MONITORED]), clock_prior_m)


@remarks()
def calibrate_threat(
    scenario: Scenario | PathLike | Sequence[Scenario | PathLike],
    output: PathLike | None = None,
    *,
    fill_from: Scenario | PathLike | Sequence[Scenario | PathLike] = (),
    metric: str = "relative-centroid",
    plots: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Fit a threat table, the GIVE floor and the UDRE constants to a scenario's `broadcast.files`.

    Several scenarios, each with its log and that day's orbits, go into one fit. Those in `fill_from` only
    decide what the others leave open. It writes `threat.csv` and `calibrated.toml`.
    """
    main, fillers = (
        [as_scenario(own) for own in as_list(group)] for group in (scenario, fill_from)
    )
    study = _calibrate(main, fillers, checked_metric(metric), Workers(threads), progress)
    return publish(study, output, "calibration.nc", write_calibrate_report, plots)


def _calibrate(
    scenarios: Sequence[Scenario],
    fillers: Sequence[Scenario],
    metric: Metric,
    workers: Workers,
    progress: Progress | None,
) -> xr.Dataset:
    """Each half of the evidence is judged by a fit to the other half. The constants come from all of it."""
    _check([*scenarios, *fillers])
    bare = {"iono.threat": "none", "udre.model": "covariance"}
    main, filling = (
        [gather(own.with_settings(bare)) for own in group] for group in (scenarios, fillers)
    )
    calibration, by_fold = _Calibration(main, filling, metric, workers), {}
    for done, fold in enumerate((0, 1, None), 1):
        by_fold[fold] = calibration.constants(fold)
        if progress:
            progress(done, 4)
    table, settings = by_fold[None]
    _, *fitted = calibration.judge({None: by_fold[None]})
    found, *judged = calibration.judge({0: by_fold[1], 1: by_fold[0]})
    samples = np.bincount(calibration.fits.bins, minlength=table.sigma_m.size).reshape(
        table.sigma_m.shape
    )
    plans = [plan for own in main + filling for plan in (own.recorded, own.predicted)]
    logs = ", ".join(Path(name).name for own in scenarios for name in own.broadcast.files)
    origin = (
        f"an empirical stand-in for a table that is not public, fitted to the GIVEIs in {logs}. "
        "It is no proof of integrity."
    )

    if (exact := found.scores()[0]) <= (plain := found.baseline_scores()[0]):
        warn(
            f"The fit does not beat the baseline: it gets {exact:.0%} of the judged GIVEIs exactly, and each grid "
            f"point's own median gets {plain:.0%}. Geometry alone does not explain this system's GIVEs, so do not "
            "trust its predictions.",
        )

    def by_score(values: Array, meaning: str) -> Any:
        named = dict(zip(agreement.SCORES, values, strict=True))
        return described("score", [named.get(name, np.nan) for name in SCORES], "1", meaning)

    return xr.Dataset(
        {
            "sigma": described(
                "fit_radius metric_value", table.sigma_m, "m", "fitted sigma; NaN for not monitored"
            ),
            "samples": described(
                "fit_radius metric_value", samples, "1", "recorded GIVEIs in the fit"
            ),
            "agreement": described(
                "part score",
                [fitted[0], judged[0]],
                "1",
                "share of the indices, LPV200 coverage at 99%, or a ratio",
            ),
            "margin": by_score(found.margins(), "two standard errors of the judged score"),
            "baseline": by_score(
                found.baseline_scores(), "judged score of the median of each grid point"
            ),
            "givei_confusion": described("recorded predicted", found.givei, "1", "judged GIVEIs"),
            "udrei_confusion": described("recorded predicted", found.udrei, "1", "judged UDREIs"),
            "epochs": described(
                "part", [fitted[1], judged[1]], "1", "epochs at which levels were compared"
            ),
        },
        bin_coordinates(table.radius_edges_km)
        | {
            "part": described(
                "part", ["fitted", "judged"], "", "under a fit to all, or to the other half"
            ),
            "score": described("score", list(SCORES), "", "measure of agreement"),
        },
        Provenance(
            title=f"Calibration: {scenarios[0].name}",
            svsim_kind="calibration",
            scenario=scenarios[0].model_dump_json(),
            input_checksums={
                name: digest for plan in plans for name, digest in plan.checksums.items()
            },
        ).written()
        | {
            "evidence": json.dumps([own.describe() for own in main]),
            "scenario_snippet": _snippet(settings),
            "chosen_metric": metric,
            "table_header": json.dumps({"origin": origin, **threat_settings(scenarios[0])}),
        },
    )


def _check(scenarios: Sequence[Scenario]) -> None:
    if not scenarios or not all(own.broadcast.files for own in scenarios):
        raise InputError(
            "broadcast.files is missing. Name the recording to fit to, with --recording."
        )
    for own in scenarios:
        if (
            own.iono.estimator == "constant"
            or not own.iono.grid
            or (own.users.mode, own.users.frequency) != ("pa", "l1")
        ):
            raise InputError(
                f"{own.name}: calibration needs an estimator on a grid, and L1 users in precision approach."
            )
        if threat_settings(own) != threat_settings(scenarios[0]):
            raise InputError(
                "A table holds for one estimator and its thresholds. Give all scenarios the same [iono]."
            )


def _level_figures(evidence: Evidence, levels_m: Singles) -> list[float]:
    """Recorded and predicted LPV200 coverage at 99%, and the VPL ratio, in the first region."""
    ratio = next(iter(agreement.vpl_ratios(evidence.predicted, levels_m).values()), np.nan)
    if not levels_m.size or not len(evidence.clear_s):
        return [np.nan, np.nan, ratio]
    area = next(iter(evidence.predicted.region_areas_sr.values()), np.ones(levels_m.shape[3]))
    shares = is_available(levels_m[:, 0], levels_m[:, 1], STANDARD_SERVICES["LPV200"]).mean(axis=1)
    return [*(covered_share(own, area, [0.99])[0] for own in shares), ratio]


def _snippet(settings: dict[str, Any]) -> str:
    udre = [
        f"{key.removeprefix('udre.')} = {value:g}"
        for key, value in settings.items()
        if key.startswith("udre.")
    ]
    iono = ["[iono]", 'threat = "threat.csv"', f"floor_m = {settings['iono.floor_m']:g}"]
    return "\n".join(["[udre]", *udre, "", *iono] if udre else iono)


def _with_table(plan: Plan, table: ThreatTable) -> Plan:
    ground = plan.system.simulated.with_threat(table)
    return replace(plan, system=replace(plan.system, ground=ground))


def _lowest(indices: Bytes) -> int:
    return int(np.quantile(indices, _FLOOR_SHARE, method="lower"))
