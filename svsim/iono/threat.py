"""The undersampled threat model: uncertainty where a fit's points could miss a disturbance."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from svsim.arrays import Array, Index

Metric = Literal["relative-centroid", "wedge"]


@dataclass(frozen=True)
class ThreatTable:
    """σ_undersampled by fit radius and by a metric of how unevenly the points lie (Sparks 2010).

    The edges are each bin's upper end, which belongs to the bin. NaN marks a bin for which nothing
    is known: a grid point that falls there, or beyond the table, is not monitored.
    """

    radius_edges_km: Array
    metric_edges: Array
    sigma_m: Array
    metric: Metric = "relative-centroid"
    about: dict[str, str] = field(default_factory=dict)
    """Where the table came from, and the settings that it is valid for."""
    name: str = "threat.csv"
    """What a scenario records of a table that is handed to it in memory."""

    def bins(self, radius_km: Array, metric: Array) -> tuple[Index, Index]:
        """Row and column; one past the last for values beyond the table, and for NaN."""
        row = np.searchsorted(self.radius_edges_km, radius_km)
        column = np.searchsorted(self.metric_edges, metric)
        return row, column

    def look_up_m(self, radius_km: Array, metric: Array) -> Array:
        padded_m = np.full(np.add(self.sigma_m.shape, 1), np.nan)
        padded_m[:-1, :-1] = self.sigma_m
        return padded_m[self.bins(radius_km, metric)]
