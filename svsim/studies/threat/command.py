"""`svsim threat build`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

import svsim
from svsim.terminal.commands import Simulating
from svsim.terminal.options import EstimatorChoice, MetricChoice


def build(
    sources: Annotated[
        list[str],
        Argument(
            metavar="FILE...",
            help="Storms: measurement tables, or scenarios that have a truth.",
            show_default=False,
        ),
    ],
    common: Simulating,
    estimator: EstimatorChoice = None,
    metric: MetricChoice = "relative-centroid",
    form: Annotated[
        Literal["sparks-2010", "sparks-2003"],
        Option(help="Tabulate the undersampled σ, or the largest residual of withheld rays."),
    ] = "sparks-2010",
    quiet: Annotated[
        str | None,
        Option(metavar="FILE", help="A quiet day, on which to count how often each bin is used."),
    ] = None,
    interval_s: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="How long after a fit its bound must hold; by default 600, or 0 in the 2003 form.",
        ),
    ] = None,
    padding: Annotated[
        float,
        Option(metavar="SHARE", help="What the overbound adds to the worst threat seen."),
    ] = 0.1,
) -> None:
    """Build a threat table from storms, by withholding data."""
    from svsim.studies.threat.report import metric_table

    storms = [common.source(source, estimator) for source in sources]
    quiet_day = quiet and common.source(quiet, estimator)
    study = common.call(
        svsim.build_threat,
        storms,
        name=storms[0].name,
        suffix="-threat",
        metric=metric,
        form=form,
        quiet=quiet_day,
        interval_s=interval_s,
        padding=padding,
    )
    table_path = Path(common.output or "", "threat.csv")
    common.show(metric_table(study), lead=f"Use it with: --set iono.threat={table_path}")
