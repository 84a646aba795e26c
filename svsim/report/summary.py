"""A result's headline figures: tables for people, and files for programs."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from svsim import __version__
from svsim.geometry.gpstime import label
from svsim.io.folder import write_csv
from svsim.protection.availability import covered_share
from svsim.report.page import Table, percent
from svsim.studies.outage_windows import Window
from svsim.studies.reading import main_services, notes_of, region_title, scenario_of, services_of

SHOWN_LEVELS = (0.95, 0.99, 0.999, 1.0)
MOST_ROWS_SHOWN = 50


def span_line(result: xr.Dataset) -> str:
    return (
        f"{result.attrs['epochs']:,} epochs, every {result.attrs['step_s']:g} s from {result.attrs['start']} GPS time."
    )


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
        more = f", first {len(rows)} of {result.sizes['place']:,} places" if len(rows) < result.sizes["place"] else ""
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
    if not 0 < result.attrs.get("gap_epochs", 0) < result.attrs["epochs"]:
        return []
    clean = result.assign(availability=result["availability_outside_gaps"])
    if "coverage" in result:
        shares, levels = clean["availability"].values, result["level"].values
        coverage = [[covered_share(own, area_sr, levels) for own in shares] for area_sr in result["region_area"].values]
        clean["coverage"] = result["coverage"].copy(data=coverage)
    table = headline_table(clean)
    return [table._replace(title=f"{table.title}, outside the recording's gaps")]


def window_rows(windows: list[Window]) -> list[list[str]]:
    return [
        [own.place, own.service, label(own.start_s), label(own.end_s), f"{own.end_s - own.start_s:.10g}"]
        for own in windows
    ]


def write_summary(result: xr.Dataset, windows: list[Window] | None, folder: Path) -> None:
    """summary.json and coverage.csv; for places also availability.csv and outages.csv."""
    services = list(services_of(result))
    summary: dict[str, Any] = {"svsim": __version__, "format_version": 1, "scenario": scenario_of(result).name}
    summary |= {
        key: np.asarray(result.attrs[key]).item()
        for key in ("start", "step_s", "epochs", "gap_epochs", "extreme_storm_epochs")
        if key in result.attrs
    }
    summary["users"] = result["availability"][0].size
    if "misleading_epochs" in result:
        largest = float(np.fmax.reduce(result["largest_error_ratio"].values, axis=None))
        summary |= {
            "misleading_epochs": int(result["misleading_epochs"].sum()),
            "largest_error_ratio": None if np.isnan(largest) else largest,
        }
    rows: list[tuple[str, str, float, float]] = []
    if "place" in result.dims:
        shares = result["availability"].sel(service=services).values.T.tolist()
        by_place = dict(zip(map(str, result["place"].values), shares, strict=True))
        summary["availability"] = {place: dict(zip(services, own, strict=True)) for place, own in by_place.items()}
        write_csv(folder / "availability.csv", ["place", *services], ([place, *own] for place, own in by_place.items()))
    else:
        coverage, summary["coverage"] = result["coverage"].sel(service=services), {}
        for (region, service, level), share in coverage.to_series().items():
            summary["coverage"].setdefault(region, {}).setdefault(service, {})[f"{level:g}"] = share
            rows.append((region, service, level, round(share, 6)))
    write_csv(folder / "coverage.csv", ["region", "service", "availability", "coverage"], rows)
    if windows is not None:
        write_csv(folder / "outages.csv", ["place", "service", "start", "end", "duration_s"], window_rows(windows))
    summary["notes"] = notes_of(result)
    (folder / "summary.json").write_text(json.dumps(summary, indent=1, allow_nan=False) + "\n", encoding="utf-8")
