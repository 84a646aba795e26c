"""Variants of a scenario on the same measurements, or its prediction beside a recording."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from svsim.inputs.plug_ins import Algorithm, plug_in_settings
from svsim.inputs.prepare import prepare
from svsim.inputs.sources import PathLike, as_scenario
from svsim.io.folder import output_folder, safe_name
from svsim.report.publishing import UNFINISHED, as_folder
from svsim.report.summary import write_summary
from svsim.results.agreement import compare_with
from svsim.results.evidence import gather
from svsim.results.opening import RESULT, open_result
from svsim.scenario.schema import Scenario
from svsim.simulation.runner import run_in_memory, run_to_file
from svsim.simulation.spool import DiskSpool
from svsim.simulation.workers import Progress, Workers
from svsim.studies.compare.report import write_compare_report
from svsim.studies.compare.variants import PREDICTED, RECORDED, Variants, variant_scenarios


def compare(
    scenario: Scenario | PathLike,
    output: PathLike | None = None,
    *,
    variants: Variants | None = None,
    estimator: Algorithm | None = None,
    udre: Algorithm | None = None,
    plots: bool = True,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> dict[str, xr.Dataset]:
    """Run variants of a scenario on the same measurements, and return their results by name.

    `variants` gives each name its settings, as in `{"low": {"iono.floor_m": 1.5}}`, or lists
    estimators. A single one is set against the scenario itself. `estimator` and `udre` add a variant
    with your own algorithms, or are what a recording is set against.

    By default they are `planar` and `kriging`, or `recorded` and `predicted` if the scenario has
    `broadcast.files`. A scenario without a truth gets a quiet synthetic one.
    """
    scenario, workers = as_scenario(scenario), Workers(threads, client)
    own_algorithms = plug_in_settings(estimator, udre)
    if scenario.broadcast.files and variants is None:
        evidence = gather(scenario.with_settings(own_algorithms))
        plans = {RECORDED: evidence.recorded, PREDICTED: evidence.predicted}
        evidence.predicted.attributes["agreement"] = compare_with(evidence, workers).as_json()
    else:
        scenarios, notes = variant_scenarios(scenario, variants, own_algorithms)
        plans = {name: prepare(own) for name, own in scenarios.items()}
        for plan in plans.values():
            plan.notes[:0] = notes
    steps = {name: progress and partial(_overall, progress, number, len(plans)) for number, name in enumerate(plans)}
    if output is None:
        return {name: run_in_memory(plan, workers, steps[name]) for name, plan in plans.items()}
    inputs = [name for plan in plans.values() for name in plan.input_files]
    with (
        output_folder(as_folder(output), inputs, sure_of=[f"{safe_name(name)}/{RESULT}" for name in plans]) as stage,
        ExitStack() as opened,
    ):
        results = {}
        for name, plan in plans.items():
            (own := stage / safe_name(name)).mkdir()
            spool = DiskSpool(own / UNFINISHED, plan.epochs.total)
            run_to_file(plan, own / RESULT, spool, workers, steps[name], resume=False)
            spool.remove()
            results[name] = opened.enter_context(open_result(own))
            write_summary(results[name], None, own)
        write_compare_report(results, stage, plots)
    return {name: open_result(Path(output) / safe_name(name)) for name in plans}


def _overall(progress: Progress, part: int, parts: int, done: int, total: int) -> None:
    progress(part * total + done, parts * total)
