"""`svsim threat build`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import svsim
from svsim.terminal.commands import Simulating
from svsim.terminal.options import EstimatorChoice, MetricChoice


def build(
    sources: Annotated[
        list[str],
        Argument(
            metavar="FILE...", help="Storms: measurement tables, or scenarios that have a truth.", show_default=False
        ),
    ],
    common: Simulating,
    estimator: EstimatorChoice = None,
    metric: MetricChoice = "relative-centroid",
    interval_s: Annotated[float, Option(metavar="SECONDS", help="How long after a fit its bound must hold.")] = 600.0,
    padding: Annotated[float, Option(metavar="SHARE", help="What the overbound adds to the worst threat seen.")] = 0.1,
) -> None:
    """Build a threat table from storms, by withholding data."""
    from svsim.studies.threat.report import metric_table

    storms = [common.source(source, estimator) for source in sources]
    options = {"metric": metric, "interval_s": interval_s, "padding": padding}
    study = common.call(svsim.build_threat, storms, name=storms[0].name, suffix="-threat", **options)
    common.show(metric_table(study), lead=f"Use it with: --set iono.threat={Path(common.output or '', 'threat.csv')}")
