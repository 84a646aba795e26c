"""Variants of a scenario on the same measurements, or its prediction beside a recording."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import xarray as xr

from svsim.arrays import checked_index
from svsim.errors import InputError
from svsim.inputs.plug_ins import Algorithm, plug_in_settings
from svsim.inputs.prepare import prepare
from svsim.inputs.sources import PathLike, Source, as_list
from svsim.inputs.table_scenario import scenario_or_table
from svsim.inputs.variants import Variants
from svsim.io.folder import output_folder, safe_name
from svsim.io.threat import write_threat_table
from svsim.remarks import heard_so_far, remarks
from svsim.report.publishing import UNFINISHED, as_folder
from svsim.report.summary import write_summary
from svsim.results.agreement import compare_with
from svsim.results.evidence import gather
from svsim.results.gaps import outside_gaps
from svsim.results.opening import RESULT, open_result
from svsim.results.seeds import MOST_SEEDS
from svsim.scenario.schema import Scenario, attached
from svsim.simulation.plan import Plan
from svsim.simulation.runner import remove_checkpoints, run_in_memory, run_to_file
from svsim.simulation.workers import Progress, Workers, parts
from svsim.studies.compare.report import write_compare_report
from svsim.studies.compare.trials import Request, find
from svsim.studies.compare.variant_threats import THREAT_FILE, with_threat_tables
from svsim.studies.compare.variants import PREDICTED, RECORDED, variant_scenarios


@remarks()
def compare(
    scenario: Scenario | PathLike,
    output: PathLike | None = None,
    *,
    variants: Variants | None = None,
    estimator: Algorithm | None = None,
    udre: Algorithm | None = None,
    seeds: int = 1,
    storms: Source | Sequence[Source] = (),
    equal_protection: bool = False,
    fit_constants: bool = False,
    plots: bool = True,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> dict[str, xr.Dataset]:
    """Run variants of a scenario on the same measurements, or set it against a recording.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, a built-in one's name, or a TOML file or result that holds one. One without a
        truth gets a quiet synthetic one. Or a measurement table, which gets users over its
        stations, a nominal constellation, constant UDREs and no threat table.
    output : str or path, optional
        A folder for the report, `summary.json` and `comparison.csv`, with each variant's result in
        a folder of its name. Without it, the results are held in memory and nothing is written.
    variants : dict or list, optional
        Each name with its settings, as in `{"low": {"iono.floor_m": 1.5}}`, or a list of
        estimators. The first is the baseline; a single one is set against the scenario itself. By
        default they are `planar` and `kriging`, or `recorded` and `predicted` if the scenario has
        `broadcast.files`.
    estimator, udre : callable, optional
        Your own algorithms, as docs/python.md describes them. They add a variant, or are what a
        recording is set against.
    seeds : int, default 1
        The report gives each figure a range over this many draws of the random ionosphere.
    storms : Scenario, str or path, or a list of them, optional
        Measurement tables, scenarios that have a truth, or the built-in `moderate-storm` and
        `storm-ladder`. Each variant gets its own threat table, built from these.
    equal_protection : bool, default False
        Also give each estimator its own threat table at each threshold of its detector, and judge
        it at its best. Without `storms` it tries both built-in sets, and without `seeds` five.
    fit_constants : bool, default False
        Judge the predictions with constants that are fitted on the other half of the time.
    plots : bool, default True
        Whether the report has figures.
    threads : int, optional
        How many cores to use; by default all.
    client : dask.distributed.Client, optional
        Run on its cluster.
    progress : callable, optional
        Called with the work done and its total.

    Returns
    -------
    dict of str to xarray.Dataset
        Each variant's result, as `svsim.run` gives it, with the baseline first.
    """
    scenario = scenario_or_table(scenario)
    workers = Workers(threads, client)
    algorithms = plug_in_settings(estimator, udre)
    checked_index("seeds", seeds, MOST_SEEDS, low=1)
    folder = None if output is None else as_folder(output)

    asked = Request(scenario, int(seeds), as_list(storms), equal_protection, fit_constants)
    while_trying, while_running = parts(progress, 2)

    if scenario.broadcast.files and variants is None:
        if seeds > 1 or storms or equal_protection or fit_constants:
            raise InputError(
                "seeds and storms have no effect on a comparison with a recording, nor have "
                "equal_protection and fit_constants. Leave them out."
            )
        plans = _plans_of_recording(scenario.with_settings(algorithms), workers)
    else:
        scenarios = variant_scenarios(scenario, variants, algorithms)
        scenarios = with_threat_tables(scenarios, asked.storms, folder or Path(), workers)
        plans = {name: prepare(variant) for name, variant in scenarios.items()}
        *_, last = plans.values()
        last.attributes.update(find(plans, asked, workers, while_trying).written())
    _share_remarks(plans.values())

    progresses = dict(zip(plans, parts(while_running, len(plans)), strict=True))
    if folder is None:
        return {name: run_in_memory(plans[name], workers, progresses[name]) for name in plans}
    _write(plans, folder, workers, progresses, plots)
    return {name: open_result(folder / safe_name(name)) for name in plans}


def _plans_of_recording(scenario: Scenario, workers: Workers) -> dict[str, Plan]:
    evidence = gather(scenario)
    evidence.predicted.attributes.update(compare_with(evidence, workers).written())
    return {RECORDED: evidence.recorded, PREDICTED: evidence.predicted}


def _share_remarks(plans: Collection[Plan]) -> None:
    """What was said in this study, and of no one plan, goes to the result of each."""
    placed = set()
    for plan in plans:
        placed.update(plan.remarks)
    about_all = [remark for remark in heard_so_far() if remark not in placed]
    for plan in plans:
        plan.remarks[:0] = about_all


def _write(
    plans: Mapping[str, Plan],
    folder: Path,
    workers: Workers,
    progresses: Mapping[str, Progress | None],
    plots: bool,
) -> None:
    inputs = [file for plan in plans.values() for file in plan.input_files]
    result_files = [f"{safe_name(name)}/{RESULT}" for name in plans]
    with output_folder(folder, inputs, sure_of=result_files) as stage, ExitStack() as opened:
        results = {}
        for name, plan in plans.items():
            variant_folder = stage / safe_name(name)
            _run_into(variant_folder, plan, workers, progresses[name])
            results[name] = opened.enter_context(open_result(variant_folder))
            write_summary(results[name], outside_gaps(results[name]), None, variant_folder)
        write_compare_report(results, stage, plots)


def _run_into(folder: Path, plan: Plan, workers: Workers, progress: Progress | None) -> None:
    """Also writes a threat table that the plan has only in memory."""
    folder.mkdir()
    run_to_file(plan, folder / RESULT, folder / UNFINISHED, workers, progress)
    remove_checkpoints(folder / UNFINISHED)
    table = attached(plan.scenario).objects.get("iono.threat")
    if table:
        write_threat_table(table, folder / THREAT_FILE)
