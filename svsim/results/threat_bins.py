"""The bins of the threat tables that svsim makes, and such a table inside a dataset."""

import json
from typing import Any

import numpy as np
import xarray as xr

from svsim.arrays import Array, Index
from svsim.errors import InputError, suggest
from svsim.iono.domain import DomainRule
from svsim.iono.threat import Metric, ThreatTable
from svsim.results.provenance import described

METRICS: tuple[Metric, ...] = ("relative-centroid", "wedge")
METRIC_EDGES = np.round(np.arange(1, 41) / 40, 6)
_RADIUS_STEP_KM = 50.0


def checked_metric(metric: str) -> Metric:
    for known in METRICS:
        if metric == known:
            return known
    raise InputError(f"metric: {metric} is not one. {suggest(metric, METRICS)}")


def radius_edges_km(rule: DomainRule) -> Array:
    return np.append(
        np.arange(rule.min_radius_km, rule.max_radius_km, _RADIUS_STEP_KM), rule.max_radius_km
    )


def bin_numbers(edges_km: Array, radius_km: Array, metric: Array) -> Index:
    """Each fit's place in a flattened table."""
    rows = np.minimum(np.searchsorted(edges_km, radius_km), len(edges_km) - 1)
    return rows * len(METRIC_EDGES) + np.minimum(
        np.searchsorted(METRIC_EDGES, metric), len(METRIC_EDGES) - 1
    )


def bin_coordinates(edges_km: Array) -> dict[str, Any]:
    return {
        "fit_radius": described("fit_radius", edges_km, "km", "upper edge of the fit radius"),
        "metric_value": described("metric_value", METRIC_EDGES, "1", "upper edge of the metric"),
    }


def table_in(study: xr.Dataset) -> ThreatTable:
    """The table that a study chose."""
    sigma = (
        study["sigma"].sel(metric=study.attrs["chosen_metric"])
        if "metric" in study.dims
        else study["sigma"]
    )
    about = json.loads(study.attrs["table_header"])
    return ThreatTable(
        study["fit_radius"].values,
        study["metric_value"].values,
        sigma.values,
        study.attrs["chosen_metric"],
        about,
    )
