"""The result dataset: statistics, time series, and a record of where they came from."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from svsim.arrays import Array, Floats
from svsim.geometry.gpstime import label, to_datetime64
from svsim.io.attributes import Provenance, RunAttributes, with_remarks
from svsim.io.netcdf import (
    LATITUDE,
    LONGITUDE,
    time_coordinate,
    write_netcdf,
    writing,
)
from svsim.protection.counting import (
    LEVEL_EDGES_M,
    coverage_table,
    histogram_percentiles,
    level_percentiles,
)
from svsim.simulation.ground import Series
from svsim.simulation.plan import Plan
from svsim.simulation.spool import DiskSpool, MemorySpool, Spool
from svsim.simulation.tally import Tally
from svsim.simulation.variables import USER, VARIABLES

COVERAGE_LEVELS = (0.5, 0.75, 0.85, 0.9, 0.95, 0.99, 0.995, 0.999, 1.0)
_LEVELS_SORTED_AT_ONCE = 2**23
_SIZES_RECORDED = ("igp", "lat", "lon", "place", "sat", "service")


def assemble(plan: Plan, tally: Tally, spool: Spool, threads: int) -> xr.Dataset:
    """The result, without the time series if they are on disk."""
    with ThreadPoolExecutor(min(threads, 2)) as pool:
        sorting = {
            f"{name}_percentile": pool.submit(_percentiles_m, plan, name, tally, spool)
            for name in ("vpl", "hpl")
        }
        found = tally.statistics(plan.epochs.total)
        found |= coverage(plan, found["availability"])
        dataset = frame(plan, (spool.arrays if isinstance(spool, MemorySpool) else {}) | found)
    dataset.update(
        {name: _variable(plan, name, future.result()) for name, future in sorting.items()}
    )
    if "storm_epochs" in tally.totals:
        dataset.attrs["extreme_storm_epochs"] = int(tally.totals["storm_epochs"])
    if "epochs_outside_gaps" in tally.totals:
        dataset.attrs["gap_epochs"] = plan.epochs.total - int(tally.totals["epochs_outside_gaps"])
    return dataset


def coverage(plan: Plan, availability: Array) -> Series:
    """The variables `coverage` and `region_area` for an availability (service, user), if there are regions."""
    if not plan.region_areas_sr:
        return {}
    areas_sr = np.array([area.ravel() for area in plan.region_areas_sr.values()])
    return {
        "coverage": coverage_table(availability, areas_sr, COVERAGE_LEVELS),
        "region_area": areas_sr,
    }


def frame(plan: Plan, variables: Series) -> xr.Dataset:
    """The variables, with the coordinates and attributes of this plan."""
    shaped = {name: _variable(plan, name, values) for name, values in variables.items()}
    dataset = xr.Dataset(shaped, _coordinates(plan))
    provenance = Provenance(
        title=f"SBAS service volume: {plan.scenario.name}",
        scenario=plan.scenario.model_dump_json(),
        input_checksums=plan.checksums,
    )
    run = RunAttributes(
        start=label(plan.epochs.start_s),
        step_s=plan.epochs.step_s,
        epochs=plan.epochs.total,
        frequency=plan.scenario.users.frequency,
        sizes={dim: dataset.sizes[dim] for dim in _SIZES_RECORDED if dim in dataset.sizes},
    )
    dataset = dataset.assign_attrs(provenance.written() | run.written() | plan.attributes)
    return with_remarks(dataset, plan.remarks)


def write(dataset: xr.Dataset, plan: Plan, spool: DiskSpool, path: Path) -> None:
    """Write the statistics, then pour the series in a slab at a time."""
    write_netcdf(dataset, path)
    with writing(path), netCDF4.Dataset(path, "a") as file:
        for name in spool.layouts:
            target = None
            for slab in spool.slabs(name):
                dims, values, attributes = _variable(plan, name, spool.rows(name, slab))
                if target is None:
                    labels = [
                        str(key)
                        for key, own in dataset.coords.items()
                        if key not in dims and set(own.dims) <= set(dims)
                    ]
                    attributes |= {"coordinates": " ".join(labels)} if labels else {}
                    target = _create(
                        file,
                        name,
                        dims,
                        values,
                        attributes,
                        compress=USER not in VARIABLES[name].dims,
                    )
                target[slab] = values


def _create(
    file: netCDF4.Dataset,
    name: str,
    dims: list[str],
    slab: NDArray[Any],
    attributes: dict[str, str],
    compress: bool,
) -> Any:
    for dim, size in zip(dims, slab.shape, strict=True):
        if dim not in file.dimensions:
            file.createDimension(dim, size)
    # Protection levels hardly compress, and are the bulk of the file.
    options: dict[str, Any] = {"contiguous": True}
    if compress or not slab.size:
        options = {"zlib": True, "complevel": 1, "shuffle": False}
        options["chunksizes"] = [min(len(slab), 256), *(max(size, 1) for size in slab.shape[1:])]
    variable = file.createVariable(name, slab.dtype, dims, fill_value=False, **options)
    variable.set_var_chunk_cache(size=2**22)
    variable.setncatts(attributes)
    return variable


def _variable(
    plan: Plan, name: str, values: NDArray[Any]
) -> tuple[list[str], NDArray[Any], dict[str, str]]:
    variable, grid = VARIABLES[name], plan.user_grid
    dims, values = variable.dims.split(), np.asarray(values, variable.dtype)
    if dims[-1] == USER and grid is not None:
        dims, values = (
            [*dims[:-1], "lat", "lon"],
            values.reshape(*values.shape[:-1], len(grid.lat_deg), len(grid.lon_deg)),
        )
    return ["place" if dim == USER else dim for dim in dims], values, variable.attributes()


def _percentiles_m(plan: Plan, name: str, tally: Tally, spool: Spool) -> Floats:
    percentiles = plan.scenario.output.percentiles
    if plan.scenario.output.store == "statistics":
        return histogram_percentiles(tally.totals[f"{name}_histogram"], LEVEL_EDGES_M, percentiles)
    size = max(_LEVELS_SORTED_AT_ONCE // plan.epochs.total, 1)
    blocks = (
        spool.columns(name, slice(first, first + size))
        for first in range(0, len(plan.system.users), size)
    )
    return np.concatenate([level_percentiles(block, percentiles) for block in blocks], axis=1)


def _coordinates(plan: Plan) -> dict[str, Any]:
    def named(
        dim: str, values: Any, meaning: str, **attributes: str
    ) -> tuple[str, Any, dict[str, str]]:
        return dim, np.asarray(values), {**attributes, "long_name": meaning}

    users, grid, services = plan.system.users, plan.user_grid, plan.services
    coordinates = {
        "service": named("service", [service.name for service in services], "service"),
        "val": named(
            "service",
            [float(service.val_m) for service in services],
            "vertical alert limit",
            units="m",
        ),
        "hal": named(
            "service",
            [float(service.hal_m) for service in services],
            "horizontal alert limit",
            units="m",
        ),
        "percentile": named(
            "percentile", plan.scenario.output.percentiles, "percentile", units="percent"
        ),
        "sat": named("sat", plan.system.fleet.names, "satellite"),
        "index": named("index", np.arange(16, dtype=np.int16), "GIVE or UDRE index", units="1"),
        "igp_lat": named("igp", plan.igps_deg[0], "latitude of the grid point", **LATITUDE),
        "igp_lon": named("igp", plan.igps_deg[1], "longitude of the grid point", **LONGITUDE),
    }
    if plan.scenario.output.store == "all":
        coordinates["time"] = time_coordinate("time", to_datetime64(plan.epochs.time_s()))
    if grid is None:
        coordinates["place"] = named("place", users.names, "place")
        coordinates["lat"] = named("place", users.lat_deg, "latitude", **LATITUDE)
        coordinates["lon"] = named("place", users.lon_deg, "longitude", **LONGITUDE)
        coordinates["height"] = named(
            "place", users.height_m, "height above the ellipsoid", units="m"
        )
    else:
        coordinates["lat"] = named("lat", grid.lat_deg, "latitude", axis="Y", **LATITUDE)
        coordinates["lon"] = named("lon", grid.lon_deg, "longitude", axis="X", **LONGITUDE)
        coordinates["region"] = named("region", list(plan.region_areas_sr), "region")
        coordinates["level"] = named("level", COVERAGE_LEVELS, "availability", units="1")
    if (ground := plan.system.ground) and ground.network:
        stations = ground.network.stations
        coordinates["station"] = named("station", stations.names, "reference station")
        coordinates["station_lat"] = named(
            "station", stations.lat_deg, "latitude of the station", **LATITUDE
        )
        coordinates["station_lon"] = named(
            "station", stations.lon_deg, "longitude of the station", **LONGITUDE
        )
    if plan.stanford_users:
        coordinates["stanford_place"] = named(
            "stanford_place", list(plan.stanford_users), "place with a Stanford chart"
        )
        coordinates["stanford_user"] = named(
            "stanford_place",
            list(plan.stanford_users.values()),
            "number of its nearest user, row by row",
            units="1",
        )
    return coordinates
