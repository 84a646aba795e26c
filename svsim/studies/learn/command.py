"""`svsim learn`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import svsim
from svsim.terminal.commands import Simulating
from svsim.terminal.messages import wrapped


def learn(
    logs: Annotated[
        list[str],
        Argument(metavar="LOG...", help="L1 messages (globs allowed).", show_default=False),
    ],
    orbits: Annotated[
        list[str], Option(metavar="FILE", help="An almanac or navigation file of the log's day.")
    ],
    common: Simulating,
    stations: Annotated[
        str | None,
        Option(metavar="TABLE", help="The reference stations, so that it can follow the geometry."),
    ] = None,
) -> None:
    """Learn a system from its logs, and write a scenario that predicts it."""
    from svsim.studies.learn.report import SCENARIO_FILE, conclusion, score_tables

    study = common.call(
        svsim.learn,
        logs,
        name="learned",
        orbits=orbits,
        stations=stations,
        settings=common.changes(),
    )
    to_run = f"Run it with: svsim run {Path(common.output or '', SCENARIO_FILE)}"
    common.show(*score_tables(study), lead=f"{wrapped([conclusion(study)])}\n\n{to_run}")
