"""`svsim site`."""

import textwrap
from typing import Annotated

from typer import Option

import svsim
from svsim.terminal.commands import Distributing
from svsim.terminal.options import ScenarioName


def site(
    scenario: ScenarioName,
    add: Annotated[int, Option(metavar="N", help="How many stations to add.")],
    common: Distributing,
    candidates: Annotated[
        str | None,
        Option(metavar="FILE", help="A table of sites; by default 200 of the region's airports."),
    ] = None,
    region: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="A built-in region, a country or a polygon file; by default the scenario's.",
        ),
    ] = None,
    service: Annotated[str | None, Option(metavar="NAME", help="By default LPV200.")] = None,
    level: Annotated[
        float,
        Option(metavar="SHARE", help="The availability that counts as covered."),
    ] = 0.99,
    extend_mask: Annotated[
        bool,
        Option("--extend-mask", help="Add the grid points that the region's users could lean on."),
    ] = False,
) -> None:
    """Choose where to add reference stations, for the most coverage."""
    from svsim.studies.site.report import opening, pick_table

    loaded = common.scenario(scenario)
    study = common.call(
        svsim.site,
        loaded,
        name=loaded.name,
        suffix="-site",
        add=add,
        candidates=candidates,
        region=region,
        service=service,
        level=level,
        extend_mask=extend_mask,
    )
    common.show(pick_table(study), lead=textwrap.fill(opening(study), 100))
