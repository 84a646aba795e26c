"""`svsim crossval`."""

from typing import Annotated, Literal

from typer import Option

import svsim
from svsim.terminal.commands import Simulating
from svsim.terminal.options import EstimatorChoice, SourceName


def crossval(
    source: SourceName,
    common: Simulating,
    estimator: EstimatorChoice = None,
    scheme: Annotated[
        Literal["leave-one-out", "station", "disk", "half-plane"],
        Option(help="What to withhold besides the measurement itself."),
    ] = "leave-one-out",
    distance_km: Annotated[
        list[float] | None,
        Option(
            metavar="KM",
            help="The disk's radius, or how far south the half-plane begins; by default 300. "
            "Repeat for more.",
        ),
    ] = None,
) -> None:
    """Predict each measurement from the others, and test the bounds on the residuals."""
    from svsim.studies.crossval.report import residual_table

    loaded = common.source(source, estimator)
    study = common.call(
        svsim.crossval,
        loaded,
        name=loaded.name,
        suffix="-crossval",
        scheme=scheme,
        distance_km=distance_km,
    )
    common.show(residual_table(study))
