"""Threat tables: one CSV row for each bin, under comment lines that say how the table was made."""

from pathlib import Path

import numpy as np

from svsim.io.faults import fault
from svsim.io.table import find_table, no_table
from svsim.io.text import read_text
from svsim.iono.threat import Metric, ThreatTable

FORMAT_VERSION = "1"

_METRIC_COLUMNS: dict[Metric, str] = {
    "relative-centroid": "relative_centroid",
    "wedge": "wedge_spread",
}
_COLUMNS = {
    "fit_radius_km": "fitradius radius radiuskm rfit rfitkm",
    "relative_centroid": "rcm",
    "wedge_spread": "spread",
    "sigma_m": "sigma sigmaundersampled sigmaundersampledm",
}


def read_threat_table(path: Path) -> ThreatTable:
    text = read_text(path)
    table = find_table(path, text, _COLUMNS, ("fit_radius_km", "sigma_m"))
    metrics = [metric for metric, column in _METRIC_COLUMNS.items() if table and column in table]
    if table is None or len(metrics) != 1:
        raise no_table(
            path,
            text,
            "the header fit_radius_km,relative_centroid,sigma_m (or wedge_spread in the middle)",
        )
    about = dict(table.about)
    if about.pop("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise fault(path, None, "was written by a newer svsim. Upgrade svsim to read it.")
    radius_edges_km, rows = np.unique(table.numbers("fit_radius_km", 1, 20000), return_inverse=True)
    metric_edges, columns = np.unique(
        table.numbers(_METRIC_COLUMNS[metrics[0]], 0, 1), return_inverse=True
    )
    shape = len(radius_edges_km), len(metric_edges)
    if len(table) != shape[0] * shape[1] or len(set(zip(rows, columns, strict=True))) != len(table):
        raise fault(
            path,
            None,
            f"{len(table)} rows for {shape[0]} radii by {shape[1]} values of the metric. "
            "Give each pair exactly once; the file may be truncated.",
        )
    if metric_edges[-1] < 1:
        raise fault(
            path,
            None,
            f"the metric's bins end at {metric_edges[-1]:g}. Give each bin's upper edge, up to 1.",
        )
    sigma_m = np.empty(shape)
    sigma_m[rows, columns] = table.numbers("sigma_m", 0, 1000, gaps=True)
    if np.isnan(sigma_m).all():
        raise fault(
            path, None, "sigma_m has no values, so no grid point would be monitored. Fill it in."
        )
    return ThreatTable(radius_edges_km, metric_edges, sigma_m, metrics[0], about)


def write_threat_table(table: ThreatTable, path: Path) -> None:
    lines = [
        f"# {key}: {' '.join(value.split())}"
        for key, value in {"format_version": FORMAT_VERSION, **table.about}.items()
    ]
    lines.append(f"fit_radius_km,{_METRIC_COLUMNS[table.metric]},sigma_m")
    for (row, column), sigma_m in np.ndenumerate(np.ceil(np.round(table.sigma_m * 1e4, 6)) / 1e4):
        bound = "" if np.isnan(sigma_m) else f"{sigma_m:.4f}"
        lines.append(f"{table.radius_edges_km[row]:.10g},{table.metric_edges[column]:.10g},{bound}")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
