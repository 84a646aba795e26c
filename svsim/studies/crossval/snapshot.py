"""One epoch's measurements, and the estimate from all of them on a grid of 1°."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from svsim.arrays import Array
from svsim.geometry.frames import lat_lon_deg, local_axes, wrap_lon_deg
from svsim.inputs.observations import Observations
from svsim.io.netcdf import LATITUDE, LONGITUDE
from svsim.results.provenance import described


def snapshot(source: Observations, time_s: float) -> xr.Dataset:
    (points,) = source.points(np.array([time_s]))
    _, middle_lon_deg = lat_lon_deg(points.position_km.mean(axis=0))
    unbroken_lon_deg = wrap_lon_deg(points.lon_deg, float(middle_lon_deg) - 180)
    lat_deg = _whole_degrees_over(points.lat_deg)
    lon_deg = _whole_degrees_over(unbroken_lon_deg)
    axes = local_axes(lat_deg[:, None], lon_deg).reshape(-1, 3, 3)
    fits = source.model.fit(points, axes)
    monitored = source.model.rule.is_monitored(fits).astype(np.uint8)

    def on_map(values: NDArray[Any], units: str, meaning: str) -> Any:
        return described("map_lat map_lon", values.reshape(len(lat_deg), -1), units, meaning)

    variables = {
        "map_delay": on_map(fits.delay_m, "m", "estimated vertical delay"),
        "map_sigma": on_map(fits.formal_sigma_m, "m", "error of the fit before inflation"),
        "map_monitored": on_map(monitored, "1", "1 where the place counts as well sampled"),
        "point_delay": described("point", points.delay_m, "m", "measured vertical delay"),
    }
    coordinates = {
        "map_lat": ("map_lat", lat_deg, LATITUDE),
        "map_lon": ("map_lon", lon_deg, LONGITUDE),
        "point_lat": ("point", points.lat_deg, LATITUDE),
        "point_lon": ("point", points.lon_deg, LONGITUDE),
    }
    return xr.Dataset(variables, coordinates)


def _whole_degrees_over(angles_deg: Array) -> Array:
    return np.arange(np.floor(angles_deg.min()), np.ceil(angles_deg.max()) + 1)
