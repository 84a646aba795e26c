"""`svsim plot`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import svsim
from svsim.terminal.messages import tell
from svsim.terminal.options import CellsFlag, Formats


def plot(
    result: Annotated[
        Path,
        Argument(
            metavar="RESULT", help="Any study's folder, or its netCDF file.", show_default=False
        ),
    ],
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="DIR", help="Where to write; by default beside it."),
    ] = None,
    formats: Formats = None,
    cells: CellsFlag = False,
) -> None:
    """Draw a study's figures and report again."""
    report = svsim.plot(result, output, formats=formats or (), cells=cells)
    tell(f"Report: {report}")
