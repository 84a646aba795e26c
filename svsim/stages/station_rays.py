"""What the stations measure: as a dataset, and back from one."""

import numpy as np
import xarray as xr

from svsim.arrays import Array, checked
from svsim.errors import InputError
from svsim.geometry.blocks import checked_seconds
from svsim.geometry.frames import lat_lon_deg, unit_vector
from svsim.geometry.gpstime import label
from svsim.inputs.ledger import Ledger
from svsim.inputs.prepare import prepare
from svsim.inputs.sources import PathLike, Paths, as_names, as_scenario
from svsim.io import measurements as files
from svsim.io.attributes import Provenance, with_remarks
from svsim.io.measurement_epochs import on_shared_epochs
from svsim.io.netcdf import texts
from svsim.iono.points import joined_points
from svsim.remarks import heard_so_far, remarks, warn
from svsim.scenario.schema import Scenario
from svsim.simulation import stages
from svsim.simulation.variables import Variable
from svsim.simulation.workers import Workers
from svsim.stages.datasets import Given, check_size, with_provenance
from svsim.stages.lines_of_sight import SAME_DIRECTION_RAD
from svsim.truth.measurements import Measurements, joined

_BYTES_OF_A_RAY, _SHARE_IN_VIEW = 200, 1 / 3
_LIMITS = {
    "lat": (-90, 90),
    "lon": (-360, 360),
    "azimuth": (-360, 360),
    "elevation": (0, 90),
    "sigma": (0, np.inf),
    "station_bias": (0, np.inf),
    "satellite_bias": (0, np.inf),
}


@remarks()
def rays(scenario: Scenario | PathLike, *, threads: int | None = None) -> xr.Dataset:
    """The rays that enter the ionospheric fits, as a measurement table.

    Parameters
    ----------
    scenario : Scenario, str or path
        The settings, a built-in name, or a file.
    threads : int, optional
        How many cores to use; by default all.

    Returns
    -------
    xarray.Dataset
        As `svsim.read_measurements` gives a table. Without a truth, every `slant_delay` is zero.
    """
    plan = prepare(as_scenario(scenario))
    ground = plan.system.ground
    if ground is None or ground.observer is None:
        raise InputError(
            f"{plan.scenario.name} has no rays. They need ground.stations or a table of "
            "measurements, and no broadcast.files."
        )
    names = (ground.observer.station_names, ground.observer.sat_names)
    count = plan.epochs.total * len(names[0]) * len(names[1]) * _SHARE_IN_VIEW
    check_size("rays", int(_BYTES_OF_A_RAY * count))
    time_s = plan.epochs.time_s()
    epochs = stages.rays(plan.system, time_s, Workers(threads))
    # A table's rays stand for the run's epoch, even if they were taken a little beside it.
    stamps_s = np.repeat(time_s, [len(points.sat) for points in epochs])
    table = Measurements.of_points(joined_points(epochs)._replace(time_s=stamps_s), *names)
    return with_provenance(_with_pierce_points(table), "measurements", plan)


@remarks()
def read_measurements(paths: Paths) -> xr.Dataset:
    """Read tables of slant delays: svsim's own as CSV or netCDF, or Madrigal's.

    Rows without usable values and repeated rays are left out, and the attribute `notes` counts
    them.

    Parameters
    ----------
    paths : str, path, or a list of them
        The tables, which are joined into one. Globs are allowed.

    Returns
    -------
    xarray.Dataset
        One entry of the dimension `ray` for each measurement, with its `time`, `station` and
        `sat`. The station's `lat`, `lon` and `height`; `azimuth`, `elevation`, `pierce_lat` and
        `pierce_lon` in degrees; `slant_delay` at L1 with its `sigma`, `station_bias` and
        `satellite_bias` in metres.
    """
    if not (names := as_names(paths)):
        raise InputError("read_measurements needs a file. Name a measurement table.")
    ledger = Ledger()
    dataset = _with_pierce_points(files.read_measurements(ledger.files("measurements", names)))
    provenance = Provenance.of(dataset).model_copy(update={"input_checksums": ledger.checksums})
    return with_remarks(dataset.assign_attrs(provenance.written()), heard_so_far())


def _with_pierce_points(table: Measurements) -> xr.Dataset:
    _, pierce_point = table.geometry()
    lat_deg, lon_deg = lat_lon_deg(pierce_point)
    degrees = {"units": "degree"}
    return files.measurement_dataset(table).assign(
        pierce_lat=("ray", lat_deg, {"long_name": "latitude of the pierce point", **degrees}),
        pierce_lon=("ray", lon_deg, {"long_name": "longitude of the pierce point", **degrees}),
    )


def given_rays(given: Given) -> Measurements:
    """A NaN in any variable takes that ray out."""
    given.require("time", "station", "sat", *files.REQUIRED_VARIABLES)
    if given.dataset["slant_delay"].ndim != 1:
        raise given.fault("slant_delay should have the one dimension ray.")
    (dim,) = given.dataset["slant_delay"].dims
    columns = {
        field: _column(given, name, Variable(str(dim), "f8", attributes["units"], ""))
        for field, (name, attributes) in files.VARIABLES.items()
        if name in given
    }
    pierce_deg = [
        _column(given, name, Variable(str(dim), "f8", "degree", ""))
        for name in ("pierce_lat", "pierce_lon")
        if name in given
    ]
    given.check_degrees("azimuth", columns["azimuth_deg"])
    given.check_degrees("elevation", columns["elevation_deg"])
    if np.isin(np.abs(columns["delay_m"]).round(4), files.FILL_VALUES).any():
        raise given.fault("slant_delay holds a fill value such as 999.9. For no value, use NaN.")
    if "sigma" not in given:
        warn("rays: there is no variable sigma, so the delays count as free of noise.", "validity")
    whole = np.isfinite([*columns.values(), *pierce_deg]).all(axis=0)
    if not whole.any():
        raise given.fault("has no ray with a slant_delay, a sigma and its angles.")

    def labels(name: str) -> xr.DataArray:
        """A selection by `isel` or `sel` may have left one label for all rays."""
        found = given.dataset[name].broadcast_like(given.dataset["slant_delay"])
        if found.dims != (dim,):
            raise given.fault(f"{name} should have the one dimension {dim}.")
        return found[whole]

    time = labels("time")
    if time.dtype.kind != "M" or time.isnull().any():
        raise given.fault("time should hold dates, in GPS time.")
    table = files.named(
        {field: values[whole] for field, values in columns.items()}
        | {"time_s": checked_seconds(time)}
        | {name: np.array(texts(labels(name)), str) for name in ("station", "sat")}
    )
    if len(pierce_deg) == 2:
        _check_pierce_points(given, table, *(angles[whole] for angles in pierce_deg))
    table = joined([on_shared_epochs(given.name, table)])
    if (repeats := table.repeats()).any():
        twice = table.select(repeats)
        raise given.fault(
            f"station {twice.station_names[twice.station[0]]} has sat "
            f"{twice.sat_names[twice.sat[0]]} twice at {label(twice.time_s[0])}. Remove one."
        )
    return table


def _column(given: Given, name: str, variable: Variable) -> Array:
    if variable.units.startswith("degree"):
        variable = variable._replace(units="degree")
    values = checked(f"rays: {name}", given.labelled(name, variable).values, *_LIMITS.get(name, ()))
    if np.isinf(values).any():
        raise given.fault(f"{name} holds an infinite value. For no value, use NaN.")
    return values


def _check_pierce_points(given: Given, table: Measurements, lat_deg: Array, lon_deg: Array) -> None:
    _, expected = table.geometry()
    if (
        np.linalg.norm(unit_vector(lat_deg, lon_deg) - expected, axis=-1) > SAME_DIRECTION_RAD
    ).any():
        raise given.fault(
            "pierce_lat with pierce_lon contradicts lat, lon, azimuth and elevation, which the "
            "fits go by. Change them to match, or drop the pierce points."
        )
