"""Threat tables: one CSV row for each bin, under comments that say how the table was made."""

from pathlib import Path

import numpy as np

from svsim.arrays import Array
from svsim.io.cells import Table
from svsim.io.faults import fault
from svsim.io.headers import Columns, Quantity
from svsim.io.table import find_table, no_table
from svsim.io.text import read_text
from svsim.io.units import KILOMETRES, L1_METRES
from svsim.iono.threat import Metric, ThreatTable

FORMAT_VERSION = "1"

_METRIC_COLUMNS: dict[Metric, str] = {
    "relative-centroid": "relative_centroid",
    "wedge": "wedge_spread",
}
_COLUMNS: Columns = {
    "fit_radius_km": Quantity("fitradius radius rfit", KILOMETRES),
    "relative_centroid": "rcm",
    "wedge_spread": "spread",
    "sigma_m": Quantity("sigma sigmaundersampled", L1_METRES),
}


def read_threat_table(path: Path) -> ThreatTable:
    table, metric = _find(path)
    about = dict(table.about)
    if about.pop("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise fault(path, None, "was written by a newer svsim. Upgrade svsim to read it.")

    radii_km = table.numbers("fit_radius_km", 1, 20000)
    metric_values = table.numbers(_METRIC_COLUMNS[metric], 0, 1)
    radius_edges_km, rows = np.unique(radii_km, return_inverse=True)
    metric_edges, columns = np.unique(metric_values, return_inverse=True)
    bins_given = set(zip(rows, columns, strict=True))
    if not len(table) == len(bins_given) == len(radius_edges_km) * len(metric_edges):
        raise fault(
            path,
            None,
            f"{len(table)} rows for {len(radius_edges_km)} radii by {len(metric_edges)} values of "
            "the metric. Give each pair exactly once; the file may be truncated.",
        )
    last_edge = metric_edges[-1]
    if last_edge < 1:
        message = f"the metric's bins end at {last_edge:g}. Give each bin's upper edge, up to 1."
        raise fault(path, None, message)

    sigma_m = np.empty((len(radius_edges_km), len(metric_edges)))
    sigma_m[rows, columns] = table.numbers("sigma_m", 0, 1000, gaps=True)
    if np.isnan(sigma_m).all():
        message = "sigma_m has no values, so no grid point would be monitored. Fill it in."
        raise fault(path, None, message)
    return ThreatTable(radius_edges_km, metric_edges, sigma_m, metric=metric, about=about)


def _find(path: Path) -> tuple[Table, Metric]:
    """The table, and the one metric that it has a column for."""
    text = read_text(path)
    table = find_table(path, text, _COLUMNS, ("fit_radius_km", "sigma_m"))
    if table is not None:
        metrics = [metric for metric, column in _METRIC_COLUMNS.items() if column in table]
        if len(metrics) == 1:
            return table, metrics[0]
    expected = "the header fit_radius_km,relative_centroid,sigma_m (or wedge_spread in the middle)"
    raise no_table(path, text, expected)


def write_threat_table(table: ThreatTable, path: Path) -> None:
    about = {"format_version": FORMAT_VERSION, **table.about}
    lines = [f"# {key}: {' '.join(value.split())}" for key, value in about.items()]
    lines.append(f"fit_radius_km,{_METRIC_COLUMNS[table.metric]},sigma_m")
    for (row, column), sigma_m in np.ndenumerate(_rounded_up_m(table.sigma_m)):
        radius_edge_km = table.radius_edges_km[row]
        metric_edge = table.metric_edges[column]
        bound = "" if np.isnan(sigma_m) else f"{sigma_m:.4f}"
        lines.append(f"{radius_edge_km:.10g},{metric_edge:.10g},{bound}")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _rounded_up_m(sigma_m: Array) -> Array:
    """To four decimals, so that a bound stays one. A value that has only four stays as it is."""
    steps = np.round(sigma_m * 1e4, 6)
    return np.ceil(steps) / 1e4
