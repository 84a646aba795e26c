"""The options that commands share, so that each is spelt one way."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from svsim.errors import InputError

ScenarioName = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help="A built-in name (see svsim scenarios) or a TOML file.",
        show_default=False,
    ),
]
SourceName = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="A measurement table (globs allowed), or a scenario that has a truth.",
        show_default=False,
    ),
]
EstimatorChoice = Annotated[
    Literal["kriging", "planar", "additive"] | None,
    Option(help="Short for iono.estimator; by default kriging."),
]
FitConstantsFlag = Annotated[
    bool,
    Option(
        "--fit-constants",
        help="Fit each estimator's constants on half of the time, and judge it on the rest.",
    ),
]
MetricChoice = Annotated[
    Literal["relative-centroid", "wedge"], Option(help="The table's second axis.")
]
OutputFolder = Annotated[
    Path | None,
    Option("--output", "-o", metavar="DIR", help="Where to write; by default under outputs/."),
]
NoPlotsFlag = Annotated[bool, Option("--no-plots", help="Leave out the figures.")]
Threads = Annotated[
    int | None,
    Option("--threads", metavar="N", help="How many cores to use; by default all."),
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a scenario key. Repeat for more."),
]
Scheduler = Annotated[
    str | None,
    Option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed scheduler."),
]
Formats = Annotated[
    list[str] | None,
    Option("--format", metavar="svg|pdf", help="Save figures in this format too. Repeat for both."),
]
CellsFlag = Annotated[
    bool, Option("--cells", help="Draw each grid point's cell, in place of contours.")
]
Recordings = Annotated[
    list[str] | None,
    Option(
        "--recording",
        metavar="FILE",
        help="Recorded messages (globs allowed); short for broadcast.files.",
    ),
]
Orbits = Annotated[
    list[str] | None,
    Option(
        "--orbits",
        metavar="FILE",
        help="The orbits of a recording's day; short for space.orbits.",
    ),
]
Notices = Annotated[
    list[str] | None,
    Option(
        "--notices",
        metavar="GLOB",
        help="NANUs or NAGUs (quote a glob); short for space.notices. Repeat for more.",
    ),
]


def parse_settings(texts: Sequence[str] | None, option: str = "--set") -> dict[str, Any]:
    from svsim.scenario.loading import parse_value

    settings = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{option} {text}: write it as KEY=VALUE, such as users.step_deg=1.")
        settings[key.strip()] = parse_value(value)
    return settings


def recording_settings(files: list[str] | None, orbits: list[str] | None) -> dict[str, Any]:
    """What --recording and --orbits are short for."""
    settings = {"broadcast.files": files, "space.orbits": orbits}
    return {key: names for key, names in settings.items() if names}
