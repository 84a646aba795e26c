"""`svsim crossval`."""

from typing import Annotated, Literal

from typer import Option

import svsim
from svsim.terminal.commands import Simulating
from svsim.terminal.messages import wrapped
from svsim.terminal.options import FitConstantsFlag, SourceName


def crossval(
    source: SourceName,
    common: Simulating,
    estimator: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="kriging, planar or additive; by default kriging. Repeat it to compare several.",
        ),
    ] = None,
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
    fit_constants: FitConstantsFlag = False,
) -> None:
    """Predict each measurement from the others, and test the bounds on the residuals."""
    from svsim.report.predictions import prediction_table
    from svsim.studies.crossval.attributes import CrossvalAttributes
    from svsim.studies.crossval.report import alarms, conclusions, residual_table

    loaded = common.source(source)
    study = common.call(
        svsim.crossval,
        loaded,
        name=loaded.name,
        suffix="-crossval",
        estimator=estimator or None,
        scheme=scheme,
        distance_km=distance_km,
        fit_constants=fit_constants,
    )
    scores = CrossvalAttributes.of(study).scores
    if scores is None:
        common.show(residual_table(study))
    else:
        common.show(
            prediction_table(scores), lead=wrapped([*alarms(scores), *conclusions(study, scores)])
        )
