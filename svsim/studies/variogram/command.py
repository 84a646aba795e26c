"""`svsim variogram`."""

from typing import Annotated

from typer import Option

import svsim
from svsim.terminal.commands import Simulating
from svsim.terminal.options import SourceName


def variogram(
    source: SourceName,
    common: Simulating,
    lag_s: Annotated[
        list[float] | None,
        Option(
            metavar="SECONDS",
            help="Also pair measurements this far apart in time. Repeat for more.",
        ),
    ] = None,
    radius_km: Annotated[
        float, Option(metavar="KM", help="How far pairs and the local plane reach.")
    ] = 2000.0,
    bin_km: Annotated[float, Option(metavar="KM", help="The width of the distance bins.")] = 50.0,
    period_s: Annotated[
        float, Option(metavar="SECONDS", help="Also give the curves for each period this long.")
    ] = 21600.0,
) -> None:
    """Measure how the ionosphere decorrelates with distance, and fit a covariance."""
    from svsim.results.decorrelation import Decorrelation
    from svsim.studies.variogram.report import model_table

    loaded = common.source(source)
    study = common.call(
        svsim.variogram,
        loaded,
        name=loaded.name,
        suffix="-variogram",
        lags_s=lag_s,
        radius_km=radius_km,
        bin_km=bin_km,
        period_s=period_s,
    )
    common.show(model_table(study), lead=Decorrelation.of(study).scenario_snippet)
