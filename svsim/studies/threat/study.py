"""The undersampled threat model, from storms and data deprivation (Sparks 2003 and 2010)."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from svsim.errors import InputError, suggest
from svsim.inputs.observations import observe
from svsim.inputs.plug_ins import Algorithm, plug_in_settings
from svsim.inputs.sources import PathLike, Source, as_list, as_source
from svsim.remarks import remarks
from svsim.report.publishing import publish
from svsim.results.threat_building import Recipe, build_table
from svsim.simulation.workers import Progress, Workers
from svsim.studies.threat.report import write_threat_report
from svsim.threat.bins import checked_metric
from svsim.threat.search import FORMS


@remarks()
def build_threat(
    sources: Source | Sequence[Source],
    output: PathLike | None = None,
    *,
    estimator: Algorithm | None = None,
    settings: Mapping[str, Any] | None = None,
    metric: str = "relative-centroid",
    form: str = "sparks-2010",
    quiet: Source | None = None,
    interval_s: float | None = None,
    padding: float = 0.1,
    plots: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Build the undersampled threat model from storms, by data deprivation.

    The dataset has the tables for both metrics. The one for `metric` (`relative-centroid` or
    `wedge`) is written as `threat.csv`, for `iono.threat`. The `form` `sparks-2003` tabulates the largest
    residual of withheld rays, with a column for short fits. `interval_s` is by default 600, and 0 in that form.
    How often each bin is accessed is counted on the source `quiet`, if there is one.
    """
    if not (listed := as_list(sources)):
        raise InputError("build_threat needs a storm. Name a measurement table or a scenario.")
    if form not in FORMS:
        raise InputError(f"form: {form} is not one. {suggest(form, FORMS)}")
    changes = {**(settings or {}), **plug_in_settings(estimator)}
    storms = [observe(as_source(source, changes)) for source in listed]
    interval_s = 600.0 * (form == FORMS[0]) if interval_s is None else interval_s
    recipe = Recipe(checked_metric(metric), FORMS[FORMS.index(form)], interval_s, padding)
    study = build_table(
        storms,
        recipe,
        Workers(threads),
        None if quiet is None else observe(as_source(quiet, changes)),
        progress,
    )
    return publish(study, output, "threat.nc", write_threat_report, plots)
