"""`svsim run`."""

from typing import Annotated

from typer import Option

import svsim
from svsim.terminal.commands import Distributing
from svsim.terminal.options import ScenarioName

_ONE_DRAW = "This is one random draw of an observed model. For a mean and a range, add --seeds 8."


def run(
    scenario: ScenarioName,
    common: Distributing,
    resume: Annotated[
        bool, Option("--resume", help="Continue a run that was cut short in the same folder.")
    ] = False,
    seeds: Annotated[
        int,
        Option(metavar="N", help="Give the coverage a range over this many random draws."),
    ] = 1,
) -> None:
    """Simulate a scenario: availability, maps and a report."""
    from svsim.report.summary import headline_table
    from svsim.results.gaps import outside_gaps
    from svsim.scenario.relevance import is_drawn

    loaded = common.scenario(scenario)
    with common.call(svsim.run, loaded, name=loaded.name, resume=resume, seeds=seeds) as result:
        lead = _ONE_DRAW if seeds == 1 and is_drawn(loaded) else ""
        common.show(headline_table(outside_gaps(result)), lead=lead)
