"""The undersampled threat model, from storms and data deprivation (Sparks 2003 and 2010)."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import xarray as xr

from svsim.errors import InputError, suggest
from svsim.inputs.observations import observe
from svsim.inputs.plug_ins import Algorithm, plug_in_settings
from svsim.inputs.sources import PathLike, Source, as_list, as_source
from svsim.inputs.storms import storm_scenarios
from svsim.remarks import remarks
from svsim.report.publishing import publish
from svsim.results.threat_building import Recipe, build_table
from svsim.simulation.workers import Progress, Workers
from svsim.studies.threat.report import write_threat_report
from svsim.threat.bins import checked_metric
from svsim.threat.search import FORMS, Form

_DEFAULT_INTERVAL_S = {"sparks-2010": 600.0, "sparks-2003": 0.0}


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

    Parameters
    ----------
    sources : Scenario, str, path, or a list of them
        The storms: measurement tables, scenarios that have a truth, or the built-in
        `moderate-storm` and `storm-ladder`.
    output : str or path, optional
        A folder for `threat.nc`, the report, and `threat.csv`, which is the table for
        `iono.threat`. Without it, nothing is written.
    estimator : str or callable, optional
        The name of a built-in one, or your own, as docs/python.md describes it.
    settings : dict, optional
        Changes to every source's scenario, by dotted key.
    metric : str, default "relative-centroid"
        The second axis of the table in `threat.csv`: `relative-centroid` or `wedge`.
    form : str, default "sparks-2010"
        `sparks-2010` tabulates the undersampled σ. `sparks-2003` tabulates the largest residual
        of withheld rays, with a column for fits that are short of points.
    quiet : Scenario, str or path, optional
        A quiet day, on which to count how often each bin is accessed; by default the storms.
    interval_s : float, optional
        How long after a fit its bound must hold, in seconds; by default 600, or 0 in the form
        `sparks-2003`.
    padding : float, default 0.1
        The share that the overbound adds to the worst threat seen.
    plots : bool, default True
        Whether the report has figures.
    threads : int, optional
        How many cores to use; by default all.
    progress : callable, optional
        Called with the epochs done and their total.

    Returns
    -------
    xarray.Dataset
        For both metrics, by `fit_radius` (km) and `metric_value`: the table `sigma` (m), the
        worst threats seen, `raw` (m), and how often each bin was `tested` and `accessed`.
    """
    listed = as_list(sources)
    if not listed:
        raise InputError("build_threat needs a storm. Name a measurement table or a scenario.")
    if form not in FORMS:
        raise InputError(f"form: {form} is not one. {suggest(form, FORMS)}")
    changes = {**(settings or {}), **plug_in_settings(estimator)}
    storms = [observe(day) for source in listed for day in storm_scenarios(source, changes)]
    recipe = Recipe(
        metric=checked_metric(metric),
        form=cast(Form, form),
        interval_s=_DEFAULT_INTERVAL_S[form] if interval_s is None else interval_s,
        padding=padding,
    )
    quiet_day = None if quiet is None else observe(as_source(quiet, changes))
    study = build_table(storms, recipe, Workers(threads), quiet_day, progress)
    return publish(study, output, "threat.nc", write_threat_report, plots)
