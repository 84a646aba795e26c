"""Variants of a scenario on the same measurements, or its prediction beside a recording."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from svsim.arrays import checked_index
from svsim.errors import InputError
from svsim.inputs.plug_ins import Algorithm, plug_in_settings
from svsim.inputs.prepare import prepare
from svsim.inputs.sources import PathLike, Source, as_list, as_scenario
from svsim.io.folder import output_folder, safe_name
from svsim.io.threat import write_threat_table
from svsim.remarks import remarks
from svsim.report.publishing import UNFINISHED, as_folder
from svsim.report.summary import write_summary
from svsim.results.agreement import compare_with
from svsim.results.evidence import gather
from svsim.results.opening import RESULT, open_result
from svsim.scenario.schema import Scenario, attached
from svsim.simulation.runner import remove_checkpoints, run_in_memory, run_to_file
from svsim.simulation.workers import Progress, Workers
from svsim.studies.compare.findings import find
from svsim.studies.compare.report import write_compare_report
from svsim.studies.compare.tables import with_threat_tables
from svsim.studies.compare.variants import PREDICTED, RECORDED, Variants, variant_scenarios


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

    With `seeds`, the report gives each figure a range over that many draws of the random ionosphere. With `storms`
    (measurement tables, or scenarios that have a truth), each variant gets its own threat table, built from those.
    """
    scenario, workers = as_scenario(scenario), Workers(threads, client)
    own_algorithms = plug_in_settings(estimator, udre)
    checked_index("seeds", seeds, 100, low=1)
    if scenario.broadcast.files and variants is None:
        if seeds > 1 or storms:
            raise InputError(
                "seeds and storms have no effect on a comparison with a recording. Leave them out."
            )
        evidence = gather(scenario.with_settings(own_algorithms))
        plans = {RECORDED: evidence.recorded, PREDICTED: evidence.predicted}
        evidence.predicted.attributes["agreement"] = compare_with(evidence, workers).as_json()
    else:
        with remarks() as about_all:
            scenarios = variant_scenarios(scenario, variants, own_algorithms)
            folder = Path() if output is None else as_folder(output)
            scenarios = with_threat_tables(scenarios, as_list(storms), folder, workers)
        plans = {name: prepare(own) for name, own in scenarios.items()}
        for plan in plans.values():
            plan.remarks[:0] = about_all
        if output is not None or seeds > 1:
            list(plans.values())[-1].attributes["findings"] = find(
                plans, int(seeds), workers
            ).as_json()
    steps = {
        name: progress and partial(_overall, progress, number, len(plans))
        for number, name in enumerate(plans)
    }
    if output is None:
        return {name: run_in_memory(plan, workers, steps[name]) for name, plan in plans.items()}
    inputs = [name for plan in plans.values() for name in plan.input_files]
    with (
        output_folder(
            as_folder(output), inputs, sure_of=[f"{safe_name(name)}/{RESULT}" for name in plans]
        ) as stage,
        ExitStack() as opened,
    ):
        results = {}
        for name, plan in plans.items():
            (own := stage / safe_name(name)).mkdir()
            run_to_file(plan, own / RESULT, own / UNFINISHED, workers, steps[name])
            remove_checkpoints(own / UNFINISHED)
            results[name] = opened.enter_context(open_result(own))
            write_summary(results[name], None, own)
            if table := attached(plan.scenario).objects.get("iono.threat"):
                write_threat_table(table, own / "threat.csv")
        write_compare_report(results, stage, plots)
    return {name: open_result(Path(output) / safe_name(name)) for name in plans}


def _overall(progress: Progress, part: int, parts: int, done: int, total: int) -> None:
    progress(part * total + done, parts * total)
