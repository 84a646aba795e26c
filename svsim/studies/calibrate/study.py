"""Fitting constants that are not public to recordings, and judging them on what they never saw."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from svsim.arrays import Counts
from svsim.errors import InputError
from svsim.inputs.iono import estimates, threat_settings
from svsim.inputs.sources import PathLike, as_list, as_scenario
from svsim.io.attributes import Provenance
from svsim.iono.threat import Metric, ThreatTable
from svsim.remarks import note, remarks, warn
from svsim.report.publishing import publish
from svsim.results.evidence import Evidence, gather
from svsim.results.index_scores import GIVEI_EXACT, Agreement, Scores
from svsim.results.provenance import described
from svsim.results.threat_tables import bin_coordinates
from svsim.scenario.schema import Scenario
from svsim.simulation.workers import Progress, Workers
from svsim.studies.calibrate.fitting import Calibration, Constants
from svsim.studies.calibrate.judging import Judgement, judge
from svsim.studies.calibrate.report import write_calibrate_report
from svsim.studies.calibrate.stored import SCORES, CalibrationAttributes
from svsim.threat.bins import checked_metric

_BEFORE_THE_FIT = {"iono.threat": "none", "udre.model": "covariance"}
_STEPS = 4
"""Three fits, and their judging."""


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
    """Fit a threat table, the GIVE floor and the UDRE constants to recorded broadcasts.

    The constants come from all of the evidence. To judge them, each half of it is predicted by a
    fit to the other half.

    Parameters
    ----------
    scenario : Scenario, str or path, or a list of them
        Each names its log in `broadcast.files`, and that day's orbits. All go into one fit.
    output : str or path, optional
        A folder for `calibration.nc`, `threat.csv`, `calibrated.toml` and the report. Without it,
        nothing is written.
    fill_from : Scenario, str or path, or a list of them, optional
        More recordings, which only decide what the others leave open.
    metric : {"relative-centroid", "wedge"}, default "relative-centroid"
        The table's measure of how unevenly a fit's pierce points lie.
    plots : bool, default True
        Whether the report has figures.
    threads : int, optional
        How many cores to use; by default all.
    progress : callable, optional
        Called with the steps done and their total.

    Returns
    -------
    xarray.Dataset
        The table as `sigma` (m), by `fit_radius` (km) and `metric_value`, and its `agreement` with
        the recordings, by `part` and `score`. The attribute `scenario_snippet` has the other
        constants, as TOML.
    """
    main = [as_scenario(source) for source in as_list(scenario)]
    fillers = [as_scenario(source) for source in as_list(fill_from)]
    study = _calibrate(main, fillers, checked_metric(metric), Workers(threads), progress)
    return publish(study, output, "calibration.nc", write_calibrate_report, plots)


def _calibrate(
    scenarios: Sequence[Scenario],
    fillers: Sequence[Scenario],
    metric: Metric,
    workers: Workers,
    progress: Progress | None,
) -> xr.Dataset:
    _check([*scenarios, *fillers])
    main = [_evidence(scenario) for scenario in scenarios]
    filling = [_evidence(scenario) for scenario in fillers]
    calibration = Calibration(main, filling, metric, workers)

    fits = []
    for fold in (0, 1, None):
        fits.append(calibration.constants(fold))
        if progress:
            progress(len(fits), _STEPS)
    of_first_half, of_second_half, of_all = fits

    fitted = judge(main, {None: of_all}, workers)
    judged = judge(main, {0: of_second_half, 1: of_first_half}, workers)
    _warn_unless_better_than_baseline(judged.agreement)

    variables = _table_variables(of_all.table, calibration.samples_by_bin())
    variables |= _score_variables(fitted, judged)
    attributes = _provenance(scenarios[0], main + filling).written()
    attributes |= _attributes(scenarios, main, of_all).written()
    return xr.Dataset(variables, _coordinates(of_all.table), attributes)


def _check(scenarios: Sequence[Scenario]) -> None:
    if not scenarios or not all(scenario.broadcast.files for scenario in scenarios):
        raise InputError(
            "broadcast.files is missing. Name the recording to fit to, with --recording."
        )
    for scenario in scenarios:
        fits_a_grid = estimates(scenario.iono) and scenario.iono.grid
        uses_the_grid = scenario.users.mode == "pa" and scenario.users.frequency == "l1"
        if not (fits_a_grid and uses_the_grid):
            raise InputError(
                f"{scenario.name}: calibration needs an estimator on a grid, and L1 users in "
                "precision approach."
            )
        if threat_settings(scenario) != threat_settings(scenarios[0]):
            raise InputError(
                "A table holds for one estimator and its thresholds. Give all scenarios the same "
                "[iono]."
            )


def _evidence(scenario: Scenario) -> Evidence:
    evidence = gather(scenario.with_settings(_BEFORE_THE_FIT))
    for remark in evidence.recorded.remarks:
        if remark.kind == "gap":  # No score counts gaps, so they are only noted.
            note(remark.message, remark.kind)
    return evidence


def _warn_unless_better_than_baseline(judged: Agreement) -> None:
    exact = judged.scores()[GIVEI_EXACT]
    baseline = judged.baseline_scores()[GIVEI_EXACT]
    if exact <= baseline:
        warn(
            f"The fit does not beat the baseline: it gets {exact:.0%} of the judged GIVEIs "
            f"exactly, and each grid point's own median gets {baseline:.0%}. Geometry alone does "
            "not explain this system's GIVEs, so do not trust its predictions.",
            "validity",
        )


def _table_variables(table: ThreatTable, samples: Counts) -> dict[str, Any]:
    dims = "fit_radius metric_value"
    return {
        "sigma": described(dims, table.sigma_m, "m", "fitted sigma; NaN for not monitored"),
        "samples": described(dims, samples, "1", "recorded GIVEIs in the fit"),
    }


def _score_variables(fitted: Judgement, judged: Judgement) -> dict[str, Any]:
    counts = judged.agreement
    scores = [_in_order(fitted.scores), _in_order(judged.scores)]
    margins = _in_order(counts.margins())
    baselines = _in_order(counts.baseline_scores())
    epochs = [fitted.epochs, judged.epochs]
    return {
        "agreement": described("part score", scores, "1", "a share, a ratio, or outages a day"),
        "margin": described("score", margins, "1", "two standard errors of the judged score"),
        "baseline": described(
            "score", baselines, "1", "judged score of the median of each grid point"
        ),
        "givei_confusion": described("recorded predicted", counts.givei, "1", "judged GIVEIs"),
        "udrei_confusion": described("recorded predicted", counts.udrei, "1", "judged UDREIs"),
        "epochs": described("part", epochs, "1", "epochs at which levels were compared"),
    }


def _in_order(scores: Scores) -> list[float]:
    return [scores.get(score, np.nan) for score in SCORES]


def _coordinates(table: ThreatTable) -> dict[str, Any]:
    parts = ["fitted", "judged"]
    score_ids = [score.id for score in SCORES]
    return {
        **bin_coordinates(table.radius_edges_km),
        "part": described("part", parts, "", "under a fit to all, or to the other half"),
        "score": described("score", score_ids, "", "measure of agreement"),
    }


def _provenance(scenario: Scenario, recordings: Sequence[Evidence]) -> Provenance:
    checksums: dict[str, str] = {}
    for evidence in recordings:
        checksums |= evidence.recorded.checksums | evidence.predicted.checksums
    return Provenance(
        title=f"Calibration: {scenario.name}",
        svsim_kind="calibration",
        scenario=scenario.model_dump_json(),
        input_checksums=checksums,
    )


def _attributes(
    scenarios: Sequence[Scenario], recordings: Sequence[Evidence], constants: Constants
) -> CalibrationAttributes:
    logs = []
    for scenario in scenarios:
        logs += [Path(file).name for file in scenario.broadcast.files]
    origin = (
        "an empirical stand-in for a table that is not public, fitted to the GIVEIs in "
        f"{', '.join(logs)}. It is no proof of integrity."
    )
    return CalibrationAttributes(
        evidence=[evidence.describe() for evidence in recordings],
        scenario_snippet=constants.as_toml(),
        chosen_metric=constants.table.metric,
        table_header={"origin": origin, **threat_settings(scenarios[0])},
    )
