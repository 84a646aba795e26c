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
            help="Storms: measurement tables, scenarios that have a truth, moderate-storm or "
            "storm-ladder.",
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
    from svsim.inputs.storms import BUILT_IN_STORMS, storm_scenarios
    from svsim.studies.threat.report import metric_table

    settings = common.changes(estimator)
    storms = [day for source in sources for day in storm_scenarios(source, settings)]
    quiet_day = quiet and common.source(quiet, estimator)
    study = common.call(
        svsim.build_threat,
        storms,
        name=sources[0] if sources[0] in BUILT_IN_STORMS else storms[0].name,
        suffix="-threat",
        metric=metric,
        form=form,
        quiet=quiet_day,
        interval_s=interval_s,
        padding=padding,
    )
    table_path = Path(common.output or "", "threat.csv")
    common.show(metric_table(study), lead=f"Use it with: --set iono.threat={table_path}")
