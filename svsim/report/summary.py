"""A result's headline figures: tables for people, and files for programs."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from svsim import __version__
from svsim.geometry.gpstime import label
from svsim.io.attributes import remarks_of
from svsim.io.folder import write_csv
from svsim.report.page import Table, percent
from svsim.results.outage_windows import Window
from svsim.results.reading import (
    largest_error_ratio,
    main_services,
    outside_gaps,
    region_title,
    scenario_of,
    services_of,
)

SHOWN_LEVELS = (0.95, 0.99, 0.999, 1.0)
MOST_ROWS_SHOWN = 50
_COVERAGE_KEYS = {"region": "region", "service": "service", "level": "availability"}


def span_line(result: xr.Dataset) -> str:
    return f"{result.attrs['epochs']:,} epochs, every {result.attrs['step_s']:g} s from {result.attrs['start']} GPS time."


def headline_table(result: xr.Dataset) -> Table:
    """Coverage by region, or availability by place."""
    services = main_services(result)
    if "place" in result.dims:
        shown = result.isel(place=slice(MOST_ROWS_SHOWN))
        shares = shown["availability"].sel(service=services).values.T
        rows = [
            [str(place), *(percent(share, 2) for share in own)]
            for place, own in zip(shown["place"].values, shares, strict=True)
        ]
        more = (
            f", first {len(rows)} of {result.sizes['place']:,} places"
            if len(rows) < result.sizes["place"]
            else ""
        )
        return Table(f"Availability (%){more}", ["Place", *services], rows)
    coverage = result["coverage"].sel(service=services, level=list(SHOWN_LEVELS)).values
    rows = [
        [region_title(str(region)), service, *map(percent, shares)]
        for region, by_service in zip(result["region"].values, coverage, strict=True)
        for service, shares in zip(services, by_service, strict=True)
    ]
    return Table(
        "Coverage (% of area) by availability",
        ["Region", "Service", *(f"≥ {100 * level:g}%" for level in SHOWN_LEVELS)],
        rows,
        2,
    )


def tables_outside_gaps(result: xr.Dataset) -> list[Table]:
    """The headline again without the epochs that a recording's gaps affect, if there are some of each."""
    if (clean := outside_gaps(result)) is None:
        return []
    table = headline_table(clean)
    return [table._replace(title=f"{table.title}, outside the recording's gaps")]


def window_rows(windows: list[Window]) -> list[list[str]]:
    return [
        [
            own.place,
            own.service,
            label(own.start_s),
            label(own.end_s),
            f"{own.end_s - own.start_s:.10g}",
            "yes" if own.in_gap else "no",
        ]
        for own in windows
    ]


def write_summary(result: xr.Dataset, windows: list[Window] | None, folder: Path) -> None:
    """summary.json and coverage.csv; for places also availability.csv and outages.csv."""
    summary: dict[str, Any] = {
        "svsim": __version__,
        "format_version": 1,
        "scenario": scenario_of(result).name,
    }
    counts = ("start", "step_s", "epochs", "gap_epochs", "extreme_storm_epochs")
    summary |= {key: np.asarray(result.attrs[key]).item() for key in counts if key in result.attrs}
    summary["users"] = result["availability"][0].size
    if "misleading_epochs" in result:
        summary["misleading_epochs"] = int(result["misleading_epochs"].sum())
        summary["largest_error_ratio"] = largest_error_ratio(result)
    if "place" in result.dims:
        summary |= _write_shares(
            result, "availability", {"place": "place", "service": "service"}, folder
        )
        write_csv(folder / "coverage.csv", [*_COVERAGE_KEYS.values(), "coverage"], [])
    else:
        summary |= _write_shares(result, "coverage", _COVERAGE_KEYS, folder)
    if windows is not None:
        header = ["place", "service", "start", "end", "duration_s", "recording_gap"]
        write_csv(folder / "outages.csv", header, window_rows(windows))
    summary["notes"] = [remark.message for remark in remarks_of(result)]
    (folder / "summary.json").write_text(
        json.dumps(summary, indent=1, allow_nan=False) + "\n", encoding="utf-8"
    )


def _write_shares(
    result: xr.Dataset, name: str, keys: dict[str, str], folder: Path
) -> dict[str, Any]:
    """Write a variable as CSV, with a column for each of its dimensions, and return it nested for JSON."""
    versions, services = {name: result}, list(services_of(result))
    if (clean := outside_gaps(result)) is not None:
        versions[f"{name}_outside_gaps"] = clean
    shares = {
        column: own[name].sel(service=services).transpose(*keys) for column, own in versions.items()
    }
    table = (
        pd.DataFrame({column: own.to_series() for column, own in shares.items()})
        .round(6)
        .reset_index()
    )
    write_csv(folder / f"{name}.csv", [*keys.values(), *shares], table.itertuples(index=False))
    return {
        column: _nested(own.values.tolist(), [own[dim].values for dim in keys])
        for column, own in shares.items()
    }


def _nested(values: Any, labels: list[np.ndarray]) -> Any:
    if not labels:
        return values
    names = [own if isinstance(own, str) else f"{own:g}" for own in labels[0]]
    return {name: _nested(inner, labels[1:]) for name, inner in zip(names, values, strict=True)}
