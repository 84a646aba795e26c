"""Writing a study's files into its output folder."""

import os
from collections.abc import Callable
from pathlib import Path

import xarray as xr

from svsim.errors import InputError
from svsim.inputs.sources import PathLike
from svsim.io.attributes import Provenance, with_remarks
from svsim.io.folder import output_folder
from svsim.io.netcdf import write_netcdf
from svsim.remarks import heard_so_far
from svsim.scenario.portable import portable, without_folders

UNFINISHED = ".svsim-unfinished"


def as_folder(output: PathLike) -> Path:
    if not isinstance(output, str | os.PathLike):
        raise InputError(
            "output must be the path of a folder. Settings go into load_scenario or with_settings."
        )
    return Path(output)


def publish(
    dataset: xr.Dataset,
    output: PathLike | None,
    name: str,
    report: Callable[[xr.Dataset, Path, bool], None],
    plots: bool,
) -> xr.Dataset:
    """Write a study's dataset and report, if there is a folder for them.

    The study is decorated with `@remarks()`, and its dataset gets all that was said in it.
    """
    dataset = with_remarks(dataset, heard_so_far())
    if output is not None:
        inputs = Provenance.of(dataset).input_checksums
        with output_folder(as_folder(output), inputs, sure_of=[name]) as stage:
            write_netcdf(portable(dataset, stage), stage / name)
            report(without_folders(dataset), stage, plots)
    return dataset
