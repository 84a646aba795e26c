"""Running a paper's experiments, and setting the results beside the published ones."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import NamedTuple

import xarray as xr

from svsim.errors import InputError, suggest
from svsim.inputs.ledger import Ledger
from svsim.inputs.sources import PathLike, Paths, as_names
from svsim.io.attributes import Provenance, with_remarks
from svsim.io.folder import output_folder
from svsim.io.netcdf import write_netcdf
from svsim.remarks import heard_so_far, note, remarks
from svsim.report.borrowed import Borrowed
from svsim.report.publishing import as_folder
from svsim.results.provenance import described
from svsim.scenario.portable import portable, without_folders
from svsim.simulation.workers import Progress
from svsim.studies.reproduce.bench import Bench, Row
from svsim.studies.reproduce.blanch import blanch_2002, blanch_2003
from svsim.studies.reproduce.hansen import hansen_2000
from svsim.studies.reproduce.report import write_reproduce_report
from svsim.studies.reproduce.sparks import sparks_2003, sparks_2010


class _Paper(NamedTuple):
    title: str
    experiments: Callable[[Bench], None]
    studies: int
    """How many the experiments run."""


_PAPERS = {
    "hansen-2000": _Paper(
        title="Hansen and others 2000: the ionosphere's correlation structure for WAAS",
        experiments=hansen_2000,
        studies=4,
    ),
    "blanch-2002": _Paper(
        title="Blanch 2002: an ionospheric estimation algorithm based on kriging",
        experiments=blanch_2002,
        studies=7,
    ),
    "blanch-2003": _Paper(
        title="Blanch 2003: using kriging to bound ranging errors due to the ionosphere",
        experiments=blanch_2003,
        studies=14,
    ),
    "sparks-2003": _Paper(
        title="Sparks and others 2003: a metric for the spread of pierce points",
        experiments=sparks_2003,
        studies=6,
    ),
    "sparks-2010": _Paper(
        title="Sparks and others 2010: kriging as a means of improving WAAS availability",
        experiments=sparks_2010,
        studies=7,
    ),
}


@remarks()
def reproduce(
    name: str,
    output: PathLike | None = None,
    *,
    measurements: Paths = (),
    storms: Paths = (),
    plots: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Run a paper's experiments, and set the results beside the published figures.

    Parameters
    ----------
    name : str
        `hansen-2000`, `blanch-2002`, `blanch-2003`, `sparks-2003` or `sparks-2010`.
    output : str or path, optional
        A folder for `reproduce.nc`, `published.csv` and the report. Each experiment's whole study
        gets a folder within it. Without it nothing is written.
    measurements : str, path or list of them, optional
        Measurement tables that take the place of the synthetic quiet day.
    storms : str, path or list of them, optional
        Ones that take the place of the disturbed and storm days. If only one of `measurements`
        and `storms` is given, it serves for all days.
    plots : bool, default True
        Whether the reports have figures.
    threads : int, optional
        How many cores to use; by default all.
    progress : callable, optional
        Called with the studies done and their total.

    Returns
    -------
    xarray.Dataset
        For each `quantity`, in its `unit`: `ours`, `published_low` and `published_high`. The last
        two are NaN where the paper gives no figure.
    """
    if name not in _PAPERS:
        raise InputError(
            f"{name} is not a paper that svsim reproduces. {suggest(str(name), _PAPERS)}"
        )
    paper = _PAPERS[name]
    ledger = Ledger()
    quiet = _table_files(measurements, ledger)
    stormy = _table_files(storms, ledger)
    days = {"quiet": quiet or stormy, "storm": stormy or quiet} if quiet or stormy else {}
    note(_about_data(quiet, stormy))
    with ExitStack() as stack:
        stage = None
        if output is not None:
            stage = stack.enter_context(output_folder(as_folder(output), ledger.checksums))
        bench = Bench(
            days=days,
            folder=stage,
            plots=plots,
            threads=threads,
            progress=progress,
            studies_in_all=paper.studies,
        )
        paper.experiments(bench)
        bench.pass_on_warnings()
        provenance = Provenance(
            title=paper.title, svsim_kind="reproduce", input_checksums=ledger.checksums
        )
        attributes = provenance.written() | Borrowed(figures=bench.figures).written()
        study = with_remarks(_dataset(bench.rows).assign_attrs(attributes), heard_so_far())
        if stage:
            write_netcdf(portable(study, stage), stage / "reproduce.nc")
            write_reproduce_report(without_folders(study), stage, plots)
    return study


def _table_files(given: Paths, ledger: Ledger) -> list[str]:
    return [str(path.absolute()) for path in ledger.files("measurements", as_names(given))]


def _about_data(quiet: list[str], stormy: list[str]) -> str:
    if not quiet and not stormy:
        return (
            "The paper's measurements are not public. These are synthetic: the quiet field has the "
            "thesis's covariance, and the disturbed and storm days are invented. Figures that "
            "depend on the ionosphere say little about the real one."
        )
    about = (
        "These are your measurements, with users over their stations, a nominal constellation and "
        "constant UDREs."
    )
    if not (quiet and stormy):
        about += (
            " One set serves as the quiet day and as the storm, so threat tables are judged on "
            "what they were built from."
        )
    return about


def _dataset(rows: list[Row]) -> xr.Dataset:
    def column(field: str, meaning: str) -> tuple[list[str], object, dict[str, str]]:
        return described("quantity", [getattr(row, field) for row in rows], "", meaning)

    variables = {
        "ours": column("ours", "svsim's figure"),
        "published_low": column(
            "published_low", "the published figure, or the low end of its range"
        ),
        "published_high": column("published_high", "the high end of its range"),
    }
    coordinates = {
        "quantity": column("quantity", "what is compared, with its unit"),
        "unit": column("unit", "unit of the figures"),
    }
    return xr.Dataset(variables, coordinates)
