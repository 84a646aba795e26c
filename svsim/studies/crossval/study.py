"""Cross-validation: each measurement predicted from the others (Blanch 2002; Blanch 2003, 6.1)."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from svsim.errors import InputError
from svsim.inputs.observations import Observations, observe
from svsim.inputs.plug_ins import Algorithm, plug_in_settings
from svsim.inputs.sources import PathLike, Source, as_source
from svsim.inputs.variants import Variants, distinct_scenarios, named_settings
from svsim.remarks import remarks
from svsim.report.description import differing_keys
from svsim.report.publishing import publish
from svsim.results.fitted_constants import predict_with_fitted_constants
from svsim.results.predictions import (
    checked_scheme,
    predict_each,
)
from svsim.simulation.workers import Progress, Workers, parts
from svsim.studies.crossval.dataset import crossval_dataset
from svsim.studies.crossval.report import write_crossval_report


@remarks()
def crossval(
    source: Source,
    output: PathLike | None = None,
    *,
    estimator: Algorithm | Variants | None = None,
    settings: Mapping[str, Any] | None = None,
    scheme: str = "leave-one-out",
    distance_km: float | Sequence[float] | None = None,
    fit_constants: bool = False,
    plots: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Predict each measurement from the others, and test the bounds on the residuals.

    Parameters
    ----------
    source : Scenario, str or path
        A measurement table, or a scenario that has a truth.
    output : str or path, optional
        A folder for `crossval.nc` and the report. Without it, nothing is written.
    estimator : str or callable, or a list or dict of them, optional
        The name of a built-in one, or your own, as docs/python.md describes it. Several are
        judged on the same rays, against the first. A dict gives each a name, and may give
        settings of `[iono]` in place of a function.
    settings : dict, optional
        Changes to the source's scenario, by dotted key.
    scheme : str, default "leave-one-out"
        What is withheld with each measurement: nothing more (`leave-one-out`), all of its
        `station`, a `disk` of radius `distance_km`, or the `half-plane` that is more than
        `distance_km` to the south.
    distance_km : float or list of float, optional
        For a disk or a half-plane, in km; by default 300. With several, each measurement is
        predicted once for each.
    fit_constants : bool, default False
        Fit each estimator's constants on one half of the time, and judge it on the other half.
    plots : bool, default True
        Whether the report has figures.
    threads : int, optional
        How many cores to use; by default all.
    progress : callable, optional
        Called with the steps done and their total.

    Returns
    -------
    xarray.Dataset
        For each `ray` that could be predicted, the `residual` (m), which is the estimated less
        the measured vertical delay, and its bound `sigma` (m). With a disk or a half-plane, each
        ray also has its `distance` (km). Several estimators add the dimension `estimator`.
    """
    sources = _sources(source, settings or {}, estimator)
    chosen_scheme = checked_scheme(scheme, distance_km)
    workers = Workers(threads)
    tried, fitted = {}, {}
    for (name, observed), part in zip(sources.items(), parts(progress, len(sources)), strict=True):
        if fit_constants:
            tried[name], fitted[name] = predict_with_fitted_constants(
                name, observed, chosen_scheme, workers, part
            )
        else:
            tried[name] = predict_each(observed, chosen_scheme, workers, part)
    study = crossval_dataset(sources, chosen_scheme, tried, fitted)
    return publish(study, output, "crossval.nc", write_crossval_report, plots)


def _sources(
    source: Source, settings: Mapping[str, Any], estimator: Algorithm | Variants | None
) -> dict[str, Observations]:
    """By each estimator's name."""
    if isinstance(estimator, list | tuple) and len(estimator) == 1:
        (estimator,) = estimator
    if estimator is None or isinstance(estimator, str) or callable(estimator):
        only = observe(as_source(source, {**settings, **plug_in_settings(estimator)}))
        return {only.model.estimator.label: only}
    variants = named_settings(estimator)
    scenarios = distinct_scenarios(as_source(source, settings), variants)
    first, *_ = scenarios.values()
    for name, scenario in scenarios.items():
        others = [key for key in differing_keys(first, scenario) if not key.startswith("iono.")]
        if others:
            raise InputError(
                f"estimator: {name} changes {others[0]}, so it would be judged on other rays. "
                "Give that as one of the settings of all."
            )
    return {name: observe(scenario) for name, scenario in scenarios.items()}
