"""The labels of a plan's datasets: its times, satellites, grid points and users."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from svsim.geometry.gpstime import to_datetime64
from svsim.io.netcdf import LATITUDE, LONGITUDE, time_coordinate
from svsim.simulation.plan import Plan
from svsim.simulation.variables import USER, Variable

COVERAGE_LEVELS = (0.5, 0.75, 0.85, 0.9, 0.95, 0.99, 0.995, 0.999, 1.0)
Coordinates = dict[str, Any]


def shaped(
    plan: Plan, variable: Variable, values: NDArray[Any]
) -> tuple[list[str], NDArray[Any], dict[str, str]]:
    """A variable for xarray, with its users laid out as a grid or as places."""
    *dims, last = variable.dims.split()
    values, grid = np.asarray(values, variable.dtype), plan.user_grid
    if last != USER:
        return [*dims, last], values, variable.attributes()
    if grid is None:
        return [*dims, "place"], values, variable.attributes()
    values = values.reshape(*values.shape[:-1], len(grid.lat_deg), len(grid.lon_deg))
    return [*dims, "lat", "lon"], values, variable.attributes()


def time_coordinates(plan: Plan) -> Coordinates:
    return {"time": time_coordinate("time", to_datetime64(plan.epochs.time_s()))}


def sat_coordinates(plan: Plan) -> Coordinates:
    return {"sat": _named("sat", plan.system.fleet.names, "satellite")}


def igp_coordinates(plan: Plan) -> Coordinates:
    lat_deg, lon_deg = plan.igps_deg
    return {
        "igp_lat": _named("igp", lat_deg, "latitude of the grid point", **LATITUDE),
        "igp_lon": _named("igp", lon_deg, "longitude of the grid point", **LONGITUDE),
    }


def user_coordinates(plan: Plan) -> Coordinates:
    if (grid := plan.user_grid) is not None:
        return {
            "lat": _named("lat", grid.lat_deg, "latitude", axis="Y", **LATITUDE),
            "lon": _named("lon", grid.lon_deg, "longitude", axis="X", **LONGITUDE),
        }
    users = plan.system.users
    return {
        "place": _named("place", users.names, "place"),
        "lat": _named("place", users.lat_deg, "latitude", **LATITUDE),
        "lon": _named("place", users.lon_deg, "longitude", **LONGITUDE),
        "height": _named("place", users.height_m, "height above the ellipsoid", units="m"),
    }


def result_coordinates(plan: Plan) -> Coordinates:
    output = plan.scenario.output
    val_m, hal_m = plan.limits_m.T
    coordinates = {
        "service": _named("service", [service.name for service in plan.services], "service"),
        "val": _named("service", val_m, "vertical alert limit", units="m"),
        "hal": _named("service", hal_m, "horizontal alert limit", units="m"),
        "percentile": _named("percentile", output.percentiles, "percentile", units="percent"),
        **sat_coordinates(plan),
        "index": _named("index", np.arange(16, dtype=np.int16), "GIVE or UDRE index", units="1"),
        **igp_coordinates(plan),
    }
    if output.store == "all":
        coordinates |= time_coordinates(plan)
    coordinates |= user_coordinates(plan)
    if plan.user_grid is not None:
        coordinates["region"] = _named("region", list(plan.region_areas_sr), "region")
        coordinates["level"] = _named("level", COVERAGE_LEVELS, "availability", units="1")
    return coordinates | _station_coordinates(plan) | _stanford_coordinates(plan)


def _station_coordinates(plan: Plan) -> Coordinates:
    if (stations := plan.system.stations) is None:
        return {}
    return {
        "station": _named("station", stations.names, "reference station"),
        "station_lat": _named("station", stations.lat_deg, "latitude of the station", **LATITUDE),
        "station_lon": _named("station", stations.lon_deg, "longitude of the station", **LONGITUDE),
    }


def _stanford_coordinates(plan: Plan) -> Coordinates:
    if not plan.stanford_users:
        return {}
    names, users = zip(*plan.stanford_users.items(), strict=True)
    return {
        "stanford_place": _named("stanford_place", names, "place with a Stanford chart"),
        "stanford_user": _named(
            "stanford_place", users, "number of its nearest user, row by row", units="1"
        ),
    }


def _named(
    dim: str, values: Any, meaning: str, **attributes: str
) -> tuple[str, Any, dict[str, str]]:
    return dim, np.asarray(values), {**attributes, "long_name": meaning}
