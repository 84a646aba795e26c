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
    vertical_m, rows = _vertical_delay_m(table), []
    for name in np.unique(stations := table["station"].values):
        own = stations == name
        figures_m = (
            np.median(vertical_m[own]),
            vertical_m[own].max(),
            np.median(table["sigma"].values[own]),
        )
        rows.append(
            [str(name), f"{own.sum():,}", *(metres(float(value_m)) for value_m in figures_m)]
        )
    return Table(
        "Measurements",
        ["Station", "Rays", "Median vertical delay (m)", "Largest (m)", "Median slant σ (m)"],
        rows,
    )


def write_measure_report(table: xr.Dataset, folder: Path, plots: bool) -> None:
    time, stations = table["time"].values, table["station"].values
    page = Page(
        folder,
        remarks_of(table),
        "Ionospheric measurements",
        "From {} to {} GPS time.".format(*np.datetime_as_string(time[[0, -1]], "s")),
    )
    page.table(station_table(table))
    if plots:
        from svsim.figures import style
        from svsim.studies.measure import charts

        vertical_m = _vertical_delay_m(table)
        series = {
            str(name): (time[stations == name], vertical_m[stations == name])
            for name in np.unique(stations)[:_MOST_STATIONS_DRAWN]
        }
        with style.house_style():
            page.figure(
                "delays",
                charts.delay_series(series),
                "Each satellite's L1 delay, projected to the vertical at 350 km.",
            )
    page.write()


def _vertical_delay_m(table: xr.Dataset) -> np.ndarray:
    axes = local_axes(table["lat"].values, table["lon"].values)
    return (
        table["slant_delay"].values
        / pierce_at(axes, table["azimuth"].values, table["elevation"].values)[0]
    )
