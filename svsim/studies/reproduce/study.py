"""Running a paper's experiments, and setting the results beside the published ones."""

import json
from contextlib import nullcontext
from itertools import count

import xarray as xr

from svsim.errors import InputError, suggest
from svsim.inputs.ledger import Ledger
from svsim.inputs.sources import PathLike, Paths, as_names
from svsim.io.attributes import Provenance, with_remarks
from svsim.io.folder import output_folder
from svsim.io.netcdf import write_netcdf
from svsim.remarks import Remark, heard_so_far, remarks
from svsim.report.publishing import as_folder
from svsim.results.provenance import described
from svsim.simulation.workers import Progress
from svsim.studies.reproduce.bench import SYNTHETIC, Bench, Row
from svsim.studies.reproduce.blanch import blanch_2002, blanch_2003
from svsim.studies.reproduce.hansen import hansen_2000
from svsim.studies.reproduce.report import write_reproduce_report
from svsim.studies.reproduce.sparks import sparks_2003, sparks_2010

# Each paper's experiments, how many studies they take, and its title.
_PAPERS = {
    "hansen-2000": (
        hansen_2000,
        4,
        "Hansen and others 2000: the ionosphere's correlation structure for WAAS",
    ),
    "blanch-2002": (
        blanch_2002,
        7,
        "Blanch 2002: an ionospheric estimation algorithm based on kriging",
    ),
    "blanch-2003": (
        blanch_2003,
        14,
        "Blanch 2003: using kriging to bound ranging errors due to the ionosphere",
    ),
    "sparks-2003": (
        sparks_2003,
        6,
        "Sparks and others 2003: a metric for the spread of pierce points",
    ),
    "sparks-2010": (
        sparks_2010,
        7,
        "Sparks and others 2010: kriging as a means of improving WAAS availability",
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
    """Run a paper's experiments, and return each `quantity` as `ours`, `published_low` and `published_high`.

    `name` is `hansen-2000`, `blanch-2002`, `blanch-2003`, `sparks-2003` or `sparks-2010`. `measurements` are tables
    that take the place of the synthetic quiet day, and `storms` of the disturbed and storm days. If only one of them
    is given, it serves for all days. Each experiment's whole study is written to a folder of its own.
    """
    if name not in _PAPERS:
        raise InputError(
            f"{name} is not a paper that svsim reproduces. {suggest(str(name), _PAPERS)}"
        )
    experiments, total, title = _PAPERS[name]
    ledger, quiet, stormy = Ledger(), as_names(measurements), as_names(storms)
    days = {
        kind: [str(path.absolute()) for path in ledger.files("measurements", own)]
        for kind, own in (("quiet", quiet or stormy), ("storm", stormy or quiet))
        if own
    }
    done = count(1)
    with (
        nullcontext()
        if output is None
        else output_folder(as_folder(output), ledger.checksums) as stage
    ):
        bench = Bench(
            days, stage, plots, threads, lambda: progress(next(done), total) if progress else None
        )
        bench.notes.append(_about(quiet, stormy))
        experiments(bench)
        quantities, *columns = zip(*bench.rows, strict=True)
        meanings = (
            "svsim's figure",
            "the published figure, or the low end of its range",
            "the high end of its range",
        )
        study = xr.Dataset(
            {
                key: described("quantity", list(own), "", meaning)
                for key, own, meaning in zip(Row._fields[1:], columns, meanings, strict=True)
            },
            {
                "quantity": described(
                    "quantity", list(quantities), "", "what is compared, with its unit"
                )
            },
            Provenance(title=title, svsim_kind="reproduce").written()
            | {
                "figures": json.dumps(bench.figures),
                "input_checksums": json.dumps(ledger.checksums),
            },
        )
        study = with_remarks(
            study, [*heard_so_far(), *(Remark(text, False) for text in bench.notes)]
        )
        if stage:
            write_netcdf(study, stage / "reproduce.nc")
            write_reproduce_report(study, stage, plots)
    return study


def _about(quiet: list[str], stormy: list[str]) -> str:
    if not quiet + stormy:
        return SYNTHETIC
    said = "These are your measurements, with users over their stations, a nominal constellation and constant UDREs."
    return (
        said
        if quiet and stormy
        else f"{said} One set serves as the quiet day and as the storm, so threat tables are judged on what they were "
        "built from."
    )
