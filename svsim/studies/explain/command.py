"""`svsim explain`."""

import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import svsim
from svsim.terminal.commands import Reporting


def explain(
    result: Annotated[
        Path,
        Argument(metavar="RESULT", help="A result.nc, or its folder.", show_default=False),
    ],
    at: Annotated[
        str,
        Option(metavar="PLACE", help="A place of the result, an ICAO code, or LAT,LON."),
    ],
    common: Reporting,
    time: Annotated[
        str | None,
        Option(
            metavar="T",
            help="GPS time (18:30, 2020-01-01T18:30) or UTC (18:30Z); by default the worst.",
        ),
    ] = None,
    service: Annotated[str | None, Option(metavar="NAME", help="By default LPV200.")] = None,
) -> None:
    """Say when and why a place lacks a service."""
    from svsim.studies.explain.attributes import Answer
    from svsim.studies.explain.report import headline_tables

    study = common.call(svsim.explain, result, at, name=f"explain-{at}", time=time, service=service)
    lead = textwrap.fill(Answer.of(study).paragraph, 100)
    common.show(*headline_tables(study), lead=lead)
