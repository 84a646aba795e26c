"""`svsim sweep`."""

from typing import Annotated

from typer import Option

import svsim
from svsim.terminal.commands import Distributing
from svsim.terminal.options import ScenarioName, parse_settings


def sweep(
    scenario: ScenarioName,
    over: Annotated[
        list[str],
        Option(
            metavar="KEY=[V1,V2,…]",
            help="A scenario key and its values. Repeat for more keys.",
            show_default=False,
        ),
    ],
    common: Distributing,
) -> None:
    """Run every combination of some keys' values."""
    from svsim.scenario.loading import parse_value
    from svsim.studies.sweep.report import sweep_table

    loaded = common.scenario(scenario)
    values = {}
    for key, given in parse_settings(over, "--over").items():
        values[key] = given if isinstance(given, list) else parse_value(f"[{given}]")
    swept = common.call(svsim.sweep, loaded, values, name=loaded.name, suffix="-sweep")
    common.show(sweep_table(swept))
