"""`svsim reproduce`."""

from typing import Annotated

from typer import Argument, Option

import svsim
from svsim.terminal.commands import Computing


def reproduce(
    name: Annotated[
        str,
        Argument(
            metavar="NAME",
            help="hansen-2000, blanch-2002, blanch-2003, sparks-2003 or sparks-2010.",
            show_default=False,
        ),
    ],
    common: Computing,
    measurements: Annotated[
        list[str] | None,
        Option(
            metavar="FILE", help="Your measurement tables, in place of the synthetic quiet day."
        ),
    ] = None,
    storms: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Your tables of storms, in place of the synthetic ones."),
    ] = None,
) -> None:
    """Run a paper's experiments, redraw its figures, and set our numbers beside its own."""
    from svsim.studies.reproduce.report import beside_table

    study = common.call(
        svsim.reproduce, name, name=name, measurements=measurements or (), storms=storms or ()
    )
    common.show(beside_table(study))
