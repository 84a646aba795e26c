"""What the public functions share."""

import os
from collections.abc import Callable
from pathlib import Path

import xarray as xr

from svsim.io.folder import output_folder
from svsim.io.netcdf import write_netcdf
from svsim.scenario.loading import load_scenario
from svsim.scenario.schema import Scenario

PathLike = str | os.PathLike[str]
UNFINISHED = ".svsim-unfinished"


def as_scenario(scenario: Scenario | PathLike) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def publish(
    dataset: xr.Dataset,
    output: PathLike | None,
    name: str,
    report: Callable[[xr.Dataset, Path, bool], None],
    plots: bool,
) -> xr.Dataset:
    """Write a study's dataset and report, if there is a folder for them."""
    if output is not None:
        with output_folder(Path(output)) as stage:
            write_netcdf(dataset, stage / name)
            report(dataset, stage, plots)
    return dataset
