"""The bins of the threat tables that svsim makes."""

import numpy as np

from svsim.arrays import Array, Index
from svsim.errors import InputError, suggest
from svsim.iono.domain import DomainRule
from svsim.iono.threat import Metric

METRICS: tuple[Metric, ...] = ("relative-centroid", "wedge")
METRIC_EDGES = np.round(np.arange(1, 41) / 40, 6)
_RADIUS_STEP_KM = 50.0


def checked_metric(metric: str) -> Metric:
    for known in METRICS:
        if metric == known:
            return known
    raise InputError(f"metric: {metric} is not one. {suggest(metric, METRICS)}")


def radius_edges_km(rule: DomainRule) -> Array:
    steps_km = np.arange(rule.min_radius_km, rule.max_radius_km, _RADIUS_STEP_KM)
    return np.append(steps_km, rule.max_radius_km)


def bin_numbers(edges_km: Array, radius_km: Array, metric: Array) -> Index:
    """Each fit's place in a flattened table."""
    rows = np.minimum(np.searchsorted(edges_km, radius_km), len(edges_km) - 1)
    columns = np.minimum(np.searchsorted(METRIC_EDGES, metric), len(METRIC_EDGES) - 1)
    return rows * len(METRIC_EDGES) + columns
