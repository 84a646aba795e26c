"""`svsim forecast`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import svsim
from svsim.errors import InputError
from svsim.terminal.commands import Simulating
from svsim.terminal.messages import wrapped
from svsim.terminal.options import ScenarioName


def forecast(
    scenario: ScenarioName,
    common: Simulating,
    more_places: Annotated[list[str] | None, Argument(metavar="", hidden=True)] = None,
    day: Annotated[str, Option(metavar="DATE", help="A UTC date, today or tomorrow.")] = "tomorrow",
    at: Annotated[
        list[str] | None,
        Option(
            metavar="PLACE...",
            help="ICAO codes, tables of places, or regions for their airports. By default the "
            "scenario's.",
        ),
    ] = None,
    orbits: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="An almanac of about that day; by default the fetched one."),
    ] = None,
    merge_gap_s: Annotated[
        float, Option(metavar="SECONDS", help="Merge windows that are no further apart.")
    ] = 0,
    shortest_s: Annotated[float, Option(metavar="SECONDS", help="Leave out shorter windows.")] = 0,
    seeds: Annotated[int, Option(metavar="N", help="How many draws of an observed model.")] = 32,
    least_probability: Annotated[
        float,
        Option(metavar="SHARE", help="With an observed model: how likely a window's minutes are."),
    ] = 0.25,
) -> None:
    """Predict a day's outages at airports, in UTC."""
    from svsim.studies.forecast.report import WINDOWS_FILE, basis, conclusion, place_table

    _check_are_places(more_places or [], at, [*(orbits or []), *(common.notices or [])])
    loaded = common.scenario(scenario)
    found = common.call(
        svsim.forecast,
        loaded,
        name=loaded.name,
        suffix="-forecast",
        day=day,
        at=[*(at or []), *(more_places or [])] or None,
        orbits=orbits,
        merge_gap_s=merge_gap_s,
        shortest_s=shortest_s,
        seeds=seeds,
        least_probability=least_probability,
    )
    table = place_table(found)
    lead = wrapped([conclusion(found), basis(found)])
    lead += f"\n\nWindows: {Path(common.output or '', WINDOWS_FILE)}"
    common.show(*([table] if table.rows else []), lead=lead)


def _check_are_places(words: list[str], at: list[str] | None, other_files: list[str]) -> None:
    """A shell gives a glob's first file to its option, and the rest would pass for places."""
    kinds = {(Path(name).parent, Path(name).suffix) for name in other_files}
    for word in words:
        path = Path(word)
        if not at or (path.suffix and (path.parent, path.suffix) in kinds):
            raise InputError(
                f"{word} belongs to no option. Put a glob in quotes, or repeat the option."
            )
