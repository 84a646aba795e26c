"""The options that commands share, so that each is spelt one way."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A built-in name (see svsim scenarios) or a TOML file.", show_default=False)
]
Source = Annotated[
    str,
    Argument(
        metavar="FILE", help="A measurement table (globs allowed), or a scenario that has a truth.", show_default=False
    ),
]
Output = Annotated[
    Path | None, Option("--output", "-o", metavar="DIR", help="Where to write; by default under outputs/.")
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a scenario key. Repeat for more.")
]
NoPlots = Annotated[bool, Option("--no-plots", help="Leave out the figures.")]
Threads = Annotated[int | None, Option("--threads", metavar="N", help="How many cores to use; by default all.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed scheduler.")
]
Recordings = Annotated[
    list[str] | None,
    Option("--recording", metavar="FILE", help="Recorded messages (globs allowed); short for broadcast.files."),
]
Orbits = Annotated[
    list[str] | None,
    Option("--orbits", metavar="FILE", help="The orbits of a recording's day; short for space.orbits."),
]
