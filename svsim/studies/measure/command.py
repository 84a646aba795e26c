"""`svsim measure`."""

from typing import Annotated

from typer import Argument, Option

import svsim
from svsim.terminal.commands import Reporting


def measure(
    observations: Annotated[
        list[str],
        Argument(metavar="RINEX...", help="Dual-frequency observation files.", show_default=False),
    ],
    orbits: Annotated[
        list[str],
        Option(metavar="FILE", help="Navigation, SP3 or almanac files.", show_default=False),
    ],
    common: Reporting,
    biases: Annotated[
        list[str] | None,
        Option(
            metavar="FILE", help="Bias-SINEX, CODE's DCB files, or IONEX files for their headers."
        ),
    ] = None,
    mask_deg: Annotated[float, Option(metavar="DEG", help="The lowest elevation to keep.")] = 10.0,
) -> None:
    """Turn RINEX observations into a table of ionospheric delays."""
    from svsim.studies.measure.report import station_table

    table = common.call(
        svsim.measure,
        observations,
        name="measurements",
        orbits=orbits,
        biases=biases or (),
        mask_deg=mask_deg,
    )
    common.show(station_table(table))
