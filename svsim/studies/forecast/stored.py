"""What a forecast adds to the result of its run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from svsim.arrays import Array
from svsim.geometry.gpstime import to_utc
from svsim.io.airports import airports
from svsim.io.attributes import Attributes
from svsim.results.provenance import described
from svsim.simulation.plan import Plan
from svsim.studies.forecast.windows import Window

_PREFIX = "window_"
# The columns of windows.csv, each with its unit and meaning.
_COLUMNS = {
    "place": ("", "place"),
    "service": ("", "service that is lost"),
    "start_utc": ("", "first epoch without it"),
    "end_utc": ("", "first epoch with it again, or the day's end"),
    "cause": ("", "cause at the worst epoch"),
    "name": ("", "name of the airport"),
    "duration_s": ("s", "from start to end"),
    "worst_vpl_m": ("m", "VPL at the worst epoch; NaN without a solution"),
    "worst_hpl_m": ("m", "HPL at the worst epoch"),
    "satellites_out": ("", "those that would then be in view"),
    "probability": ("1", "share of the draws with an outage in it; NaN without an observed model"),
}


class ForecastAttributes(Attributes):
    forecast_day: str
    draws: int
    merge_gap_s: float
    shortest_s: float
    least_probability: float
    orbits_dated: str | None = None
    """The day of the almanac's orbits. Other kinds of file have none."""


def window_variables(
    windows: Sequence[Window],
    causes: Sequence[str],
    satellites: Sequence[str],
    plan: Plan,
    is_drawn: bool,
) -> dict[str, Any]:
    names, step_s = plan.system.users.names, plan.epochs.step_s
    start_s = plan.epochs.start_s + step_s * np.array([window.first for window in windows], float)
    end_s = plan.epochs.start_s + step_s * np.array([window.stop for window in windows], float)
    places = [names[window.place] for window in windows]
    columns = {
        "place": places,
        "service": [window.service.name for window in windows],
        "start_utc": _utc(start_s),
        "end_utc": _utc(end_s),
        "cause": causes,
        "name": list(map(airport_name, places)),
        "duration_s": end_s - start_s,
        "worst_vpl_m": [round(window.vpl_m, 2) for window in windows],
        "worst_hpl_m": [round(window.hpl_m, 2) for window in windows],
        "satellites_out": satellites,
        "probability": [window.probability if is_drawn else np.nan for window in windows],
    }
    variables = {}
    for column, (unit, meaning) in _COLUMNS.items():
        values = np.array(columns[column], float if unit else str)
        variables[_PREFIX + column] = described("window", values, unit, meaning)
    return variables


def window_table(forecast: xr.Dataset) -> pd.DataFrame:
    """With the columns of windows.csv."""
    return pd.DataFrame({column: forecast[_PREFIX + column].values for column in _COLUMNS})


def airport_name(place: str) -> str:
    """Empty for a place that is no airport's code."""
    return str(airports().get(place, {}).get("name", ""))


def _utc(time_s: Array) -> list[str]:
    return [f"{to_utc(each_s):%Y-%m-%dT%H:%M:%SZ}" for each_s in time_s.tolist()]
