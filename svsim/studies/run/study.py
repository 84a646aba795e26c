"""Running one scenario."""

from dataclasses import replace
from functools import partial
from typing import Any

import xarray as xr

from svsim.errors import InputError
from svsim.inputs.plug_ins import Algorithm, plug_in_settings
from svsim.inputs.prepare import prepare
from svsim.inputs.sources import PathLike, as_scenario
from svsim.io.folder import output_folder
from svsim.report.publishing import UNFINISHED, as_folder
from svsim.results.opening import RESULT, open_result
from svsim.results.seeds import OtherSeeds, checked_seeds, headline_name, reseeded
from svsim.scenario.schema import Scenario
from svsim.simulation.plan import Plan
from svsim.simulation.runner import remove_checkpoints, run_in_memory, run_to_file
from svsim.simulation.workers import Progress, Workers, parts
from svsim.studies.run.report import write_run_report


def run(
    scenario: Scenario | PathLike,
    output: PathLike | None = None,
    *,
    estimator: Algorithm | None = None,
    udre: Algorithm | None = None,
    seeds: int = 1,
    plots: bool = True,
    resume: bool = False,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Simulate a scenario.

    Parameters
    ----------
    scenario : Scenario, str or path
        A scenario, a built-in one's name, or a TOML file or result that holds one.
    output : str or path, optional
        A folder. The result streams to `result.nc` there, beside its tables, figures and report,
        and is opened from there. Without it, the result is held in memory and nothing is written.
    estimator, udre : callable, optional
        Your own algorithms, as docs/python.md describes them.
    seeds : int, default 1
        For an observed model or a random ionosphere: the report gives the coverage, or each
        place's availability, a range over this many draws. The dataset is that of the first.
    plots : bool, default True
        Whether the report has figures.
    resume : bool, default False
        Continue a run that was cut short in the same `output`.
    threads : int, optional
        How many cores to use; by default all.
    client : dask.distributed.Client, optional
        Run on its cluster.
    progress : callable, optional
        Called with the epochs done and their total.

    Returns
    -------
    xarray.Dataset
        The protection levels (m), availability, coverage and broadcast, as docs/formats.md lists
        them.

    Examples
    --------
    >>> import svsim
    >>> result = svsim.run(svsim.load_scenario("waas", {"time.duration_s": 3600}))
    >>> float(result.availability.sel(service="LPV200", lat=40, lon=-100))
    1.0
    """
    plan = prepare(as_scenario(scenario, plug_in_settings(estimator, udre)))
    workers = Workers(threads, client)
    if output is None and resume:
        raise InputError(
            "resume needs the output folder of the run that was cut short. Give it as output."
        )
    if checked_seeds(seeds, plan.scenario) > 1:
        *of_others, progress = parts(progress, seeds)
        plan.attributes.update(_other_seeds(plan, workers, of_others).written())
    if output is None:
        return run_in_memory(plan, workers, progress)
    folder = as_folder(output)
    checkpoints = folder / UNFINISHED
    finish = partial(remove_checkpoints, checkpoints)
    sure_of = [RESULT, "summary.json", "coverage.csv"]
    with output_folder(folder, plan.input_files, sure_of=sure_of, on_success=finish) as stage:
        try:
            run_to_file(plan, stage / RESULT, checkpoints, workers, progress, resume)
            with open_result(stage / RESULT) as result:
                write_run_report(result, stage, plots)
        except KeyboardInterrupt:
            raise KeyboardInterrupt(
                "To go on from the checkpoint, run the same command with --resume."
            ) from None
    return open_result(folder / RESULT)


def _other_seeds(plan: Plan, workers: Workers, progresses: list[Progress | None]) -> OtherSeeds:
    without_series = plan.scenario.with_settings({"output.store": "statistics"})
    figures = []
    for draw, progress in enumerate(progresses, 1):
        redrawn = reseeded(replace(plan, scenario=without_series), draw)
        result = run_in_memory(redrawn, workers, progress)
        figures.append(result[headline_name(result)].values.ravel().round(6).tolist())
    return OtherSeeds(other_seeds=figures)
