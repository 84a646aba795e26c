"""What went into a measurement table."""

from pathlib import Path

import numpy as np
import xarray as xr

from svsim.geometry.frames import local_axes
from svsim.geometry.sight import pierce_at
from svsim.io.attributes import remarks_of
from svsim.report.page import Page, Table, metres

_MOST_STATIONS_DRAWN = 8


def station_table(table: xr.Dataset) -> Table:
    stations = table["station"].values
    vertical_m = _vertical_delay_m(table)
    sigma_m = table["sigma"].values
    rows = []
    for name in np.unique(stations):
        rays = stations == name
        row = [
            str(name),
            f"{rays.sum():,}",
            metres(np.median(vertical_m[rays])),
            metres(vertical_m[rays].max()),
            metres(np.median(sigma_m[rays])),
        ]
        rows.append(row)
    header = ["Station", "Rays", "Median vertical delay (m)", "Largest (m)", "Median slant σ (m)"]
    return Table("Measurements", header, rows)


def write_measure_report(table: xr.Dataset, folder: Path, plots: bool) -> None:
    first, last = np.datetime_as_string(table["time"].values[[0, -1]], "s")
    subtitle = f"From {first} to {last} GPS time."
    page = Page(folder, remarks_of(table), "Ionospheric measurements", subtitle)
    page.table(station_table(table))
    if plots:
        _add_delays(page, table)
    page.write()


def _add_delays(page: Page, table: xr.Dataset) -> None:
    from svsim.figures import style
    from svsim.studies.measure import charts

    time = table["time"].values
    stations = table["station"].values
    vertical_m = _vertical_delay_m(table)
    series = {}
    for name in np.unique(stations)[:_MOST_STATIONS_DRAWN]:
        rays = stations == name
        series[str(name)] = (time[rays], vertical_m[rays])
    caption = "Each satellite's L1 delay, projected to the vertical at 350 km."
    with style.house_style():
        page.figure("delays", charts.delay_series(series), caption)


def _vertical_delay_m(table: xr.Dataset) -> np.ndarray:
    axes = local_axes(table["lat"].values, table["lon"].values)
    obliquity, _ = pierce_at(axes, table["azimuth"].values, table["elevation"].values)
    return table["slant_delay"].values / obliquity
