"""A result's headline figures: tables for people, and files for programs."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from svsim import __version__
from svsim.geometry.gpstime import label
from svsim.io.attributes import RunAttributes, remarks_of
from svsim.io.folder import write_csv
from svsim.report.page import Table, percent
from svsim.results.outage_windows import Window
from svsim.results.reading import (
    largest_error_ratio,
    main_services,
    region_title,
    scenario_of,
    services_of,
)
from svsim.results.resolution import HEADLINE_LEVEL, Resolution
from svsim.results.seeds import by_seed, headline_name
from svsim.simulation.coordinates import COVERAGE_LEVELS
from svsim.simulation.variables import OUTSIDE_GAPS

SHOWN_LEVELS = (0.95, 0.99, 0.999, 1.0)
MOST_ROWS_SHOWN = 50
# Each dimension, and the name of its column.
_COVERAGE_COLUMNS = {"region": "region", "service": "service", "level": "availability"}
_AVAILABILITY_COLUMNS = {"place": "place", "service": "service"}
_OUTAGE_COLUMNS = ("place", "service", "start", "end", "duration_s", "recording_gap")


def span_line(result: xr.Dataset) -> str:
    run = RunAttributes.of(result)
    return f"{run.epochs:,} epochs, every {run.step_s:g} s from {run.start} GPS time."


def headline_table(view: xr.Dataset) -> Table:
    """Coverage by region, or availability by place, of what `outside_gaps` gives."""
    table = _availability_table(view) if "place" in view.dims else _coverage_table(view)
    resolution = Resolution.of(view)
    title = table.title
    if resolution.set_aside:
        title += ", outside the recording's gaps"
    seeds = by_seed(view).sizes["seed"]
    if seeds > 1:
        title += f", mean and range over {seeds} seeds"
    caveat = resolution.caveat(*SHOWN_LEVELS)
    return table._replace(title=title + if_too_thin(view), caveat=caveat)


def if_too_thin(view: xr.Dataset) -> str:
    """An addition to a headline's title. Empty if the epochs resolve its level."""
    if Resolution.of(view).resolves(HEADLINE_LEVEL):
        return ""
    return f" (too few epochs to show {HEADLINE_LEVEL:.0%})"


def _availability_table(result: xr.Dataset) -> Table:
    services = main_services(result)
    shown = by_seed(result).sel(service=services).isel(place=slice(MOST_ROWS_SHOWN))
    rows = []
    for place, shares in zip(shown["place"].values, shown.values.T, strict=True):
        rows.append([str(place), *(_over_seeds(of_service, 2) for of_service in shares)])
    title = "Availability (%)"
    if len(rows) < result.sizes["place"]:
        title += f", first {len(rows)} of {result.sizes['place']:,} places"
    return Table(title, ["Place", *services], rows)


def _coverage_table(result: xr.Dataset) -> Table:
    services = main_services(result)
    shown = by_seed(result).sel(service=services, level=list(SHOWN_LEVELS))
    coverage = shown.transpose(..., "seed").values
    rows = []
    for region, by_service in zip(result["region"].values, coverage, strict=True):
        for service, shares in zip(services, by_service, strict=True):
            rows.append([region_title(str(region)), service, *map(_over_seeds, shares)])
    levels = [f"≥ {100 * level:g}%" for level in SHOWN_LEVELS]
    header = ["Region", "Service", *levels]
    return Table("Coverage (% of area) by availability", header, rows, labels=2)


def _over_seeds(shares: np.ndarray, decimals: int = 1) -> str:
    mean, low, high = (percent(take(shares), decimals) for take in (np.mean, np.min, np.max))
    return mean if len(shares) == 1 else f"{mean} ({low} to {high})"


def window_row(window: Window) -> list[str]:
    return [
        window.place,
        window.service,
        label(window.start_s),
        label(window.end_s),
        f"{window.end_s - window.start_s:.10g}",
    ]


def _window_record(window: Window) -> list[str]:
    return [*window_row(window), "yes" if window.in_gap else "no"]


def write_summary(
    result: xr.Dataset, view: xr.Dataset, windows: list[Window] | None, folder: Path
) -> None:
    """summary.json and coverage.csv; for places also availability.csv and outages.csv.

    They give the result's figures as stored, and beside them those of its view outside gaps.
    """
    summary = _about_run(result) | _about_resolution(Resolution.of(view))
    if "place" in result.dims:
        summary |= _write_shares(result, view, "availability", _AVAILABILITY_COLUMNS, folder)
        write_csv(folder / "coverage.csv", [*_COVERAGE_COLUMNS.values(), "coverage"], [])
    else:
        summary |= _write_shares(result, view, "coverage", _COVERAGE_COLUMNS, folder)
    summary |= _about_seeds(result)
    if windows is not None:
        write_csv(folder / "outages.csv", _OUTAGE_COLUMNS, map(_window_record, windows))
    summary["notes"] = [remark.message for remark in remarks_of(result)]
    write_json(summary, folder / "summary.json")


def write_json(summary: dict[str, Any], path: Path) -> None:
    versioned = {"svsim": __version__, "format_version": 1, **summary}
    path.write_text(json.dumps(versioned, indent=1, allow_nan=False) + "\n", encoding="utf-8")


def _about_run(result: xr.Dataset) -> dict[str, Any]:
    run = RunAttributes.of(result)
    about: dict[str, Any] = {
        "scenario": scenario_of(result).name,
        "start": run.start,
        "step_s": run.step_s,
        "epochs": run.epochs,
    }
    if run.gap_epochs is not None:
        about["gap_epochs"] = run.gap_epochs
    if run.extreme_storm_epochs is not None:
        about["extreme_storm_epochs"] = run.extreme_storm_epochs
    about["users"] = result["availability"][0].size
    if "misleading_epochs" in result:
        about["misleading_epochs"] = int(result["misleading_epochs"].sum())
        about["largest_error_ratio"] = largest_error_ratio(result)
    return about


def _about_seeds(result: xr.Dataset) -> dict[str, Any]:
    shares = by_seed(result).sel(service=list(services_of(result)))
    if shares.sizes["seed"] == 1:
        return {}
    dims = _AVAILABILITY_COLUMNS if "place" in result.dims else _COVERAGE_COLUMNS
    shares = shares.transpose("seed", *dims)
    labels = [shares[dim].values for dim in dims]
    over_seeds = {
        "mean": shares.mean("seed"),
        "least": shares.min("seed"),
        "most": shares.max("seed"),
    }
    nested = {name: _nested(each.values.tolist(), labels) for name, each in over_seeds.items()}
    return {"seeds": shares.sizes["seed"], f"{headline_name(result)}_over_seeds": nested}


def _about_resolution(resolution: Resolution) -> dict[str, Any]:
    return {
        "counted_epochs": resolution.epochs,
        "finest_availability": resolution.finest_level,
        "caveat": resolution.caveat(*COVERAGE_LEVELS),
    }


def _write_shares(
    result: xr.Dataset, view: xr.Dataset, name: str, dim_columns: dict[str, str], folder: Path
) -> dict[str, Any]:
    """Write a variable as CSV, with a column for each dimension, and return it nested for JSON."""
    versions = {name: result}
    if Resolution.of(view).set_aside:
        versions[name + OUTSIDE_GAPS] = view
    services = list(services_of(result))
    series = {}
    nested = {}
    for column, version in versions.items():
        shares = version[name].sel(service=services).transpose(*dim_columns)
        labels = [shares[dim].values for dim in dim_columns]
        series[column] = shares.to_series()
        nested[column] = _nested(shares.values.tolist(), labels)
    table = pd.DataFrame(series).round(6).reset_index()
    table = table.astype(object).where(table.notna(), "")
    header = [*dim_columns.values(), *versions]
    write_csv(folder / f"{name}.csv", header, table.itertuples(index=False))
    return nested


def _nested(values: Any, labels: list[np.ndarray]) -> Any:
    if not labels:
        return None if np.isnan(values) else values
    outer, *inner = labels
    names = [key if isinstance(key, str) else f"{key:g}" for key in outer]
    return {name: _nested(part, inner) for name, part in zip(names, values, strict=True)}
