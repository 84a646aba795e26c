"""A threat table inside a study's dataset."""

from typing import Any

import xarray as xr

from svsim.arrays import Array
from svsim.io.attributes import Attributes
from svsim.iono.threat import ThreatTable
from svsim.results.provenance import described
from svsim.threat.bins import METRIC_EDGES, checked_metric


class TableAttributes(Attributes):
    chosen_metric: str
    table_header: dict[str, str]


def bin_coordinates(edges_km: Array) -> dict[str, Any]:
    return {
        "fit_radius": described("fit_radius", edges_km, "km", "upper edge of the fit radius"),
        "metric_value": described("metric_value", METRIC_EDGES, "1", "upper edge of the metric"),
    }


def table_in(study: xr.Dataset) -> ThreatTable:
    """The table that a study chose."""
    attributes, sigma = TableAttributes.of(study), study["sigma"]
    if "metric" in sigma.dims:
        sigma = sigma.sel(metric=attributes.chosen_metric)
    return ThreatTable(
        radius_edges_km=study["fit_radius"].values,
        metric_edges=study["metric_value"].values,
        sigma_m=sigma.values,
        metric=checked_metric(attributes.chosen_metric),
        about=attributes.table_header,
    )
