"""The GIVEs and the UDREs that the ground broadcasts, as datasets."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import xarray as xr

from svsim.geometry.gpstime import label
from svsim.ground.satellite_bounds import Udres
from svsim.inputs.prepare import prepare
from svsim.inputs.sources import PathLike, as_scenario
from svsim.inputs.stations import among
from svsim.inputs.truth import warn_of_missing_epochs
from svsim.io.attributes import Attributes, remarks_of
from svsim.mops.indices import GIVE_M, GIVEI_NOT_MONITORED
from svsim.remarks import note, remarks, say, warn
from svsim.scenario.schema import Scenario
from svsim.simulation import stages
from svsim.simulation.chunk import Job
from svsim.simulation.coordinates import igp_coordinates, sat_coordinates, time_coordinates
from svsim.simulation.observers import TableObserver
from svsim.simulation.plan import Epochs, Plan, System
from svsim.simulation.runner import chunk_size, chunks_in_order, plain_jobs
from svsim.simulation.spool import MemorySpool
from svsim.simulation.variables import VARIABLES, Series
from svsim.simulation.workers import Workers
from svsim.stages.datasets import Given, check_size, stage_dataset
from svsim.stages.station_rays import given_rays
from svsim.truth.measurements import Measurements

# In single precision, a GIVE at the edge of an index could fall on its other side.
_VARIABLES = VARIABLES | {"give": VARIABLES["give"]._replace(dtype="f8")}
_BYTES_OF_A_FIT, _BYTES_OF_A_UDRE = 100, 129
_SAME_EPOCH_S = 1e-3


class UdreAttributes(Attributes):
    frequency: str | None = None
    """`l1l5` if the indices are DFREIs."""


@remarks()
def gives(
    scenario: Scenario | PathLike, rays: xr.Dataset | None = None, *, threads: int | None = None
) -> xr.Dataset:
    """Fit the grid to the stations' rays, and bound its errors.

    Parameters
    ----------
    scenario : Scenario, str or path
        The settings, a built-in name, or a file. Its `[iono]` says how to fit and bound.
    rays : xarray.Dataset, optional
        From `rays` or `svsim.read_measurements`; by default the scenario's. Epochs outside their
        span are left out. Delays other than zero count as measurements, with or without a truth.
    threads : int, optional
        How many cores to use; by default all.

    Returns
    -------
    xarray.Dataset
        By time and igp: `givei`, `give` in metres before it is rounded to that index, `igp_delay`
        in metres (zero without measurements), and a result's diagnostics of the fits.
    """
    plan = prepare(as_scenario(scenario))
    if rays is not None:
        given = Given("rays", rays)
        plan = _with_rays(plan, given_rays(given), given)
        say(remarks_of(rays))
    series = grid_series(plan, Workers(threads))
    coordinates = time_coordinates(plan) | igp_coordinates(plan)
    return stage_dataset("gives", plan, series, _VARIABLES, coordinates)


@remarks()
def udres(scenario: Scenario | PathLike, *, threads: int | None = None) -> xr.Dataset:
    """Bound each satellite's clock and orbit error.

    Parameters
    ----------
    scenario : Scenario, str or path
        The settings, a built-in name, or a file.
    threads : int, optional
        How many cores to use; by default all.

    Returns
    -------
    xarray.Dataset
        `udrei` by time and sat, which is a DFREI for dual-frequency users, and its type 28
        `mt28_covariance`, which has no unit and is NaN where there is none.
    """
    plan = prepare(as_scenario(scenario))
    series = satellite_series(plan, Workers(threads))
    coordinates = time_coordinates(plan) | sat_coordinates(plan)
    dataset = stage_dataset("udres", plan, series, _VARIABLES, coordinates)
    return dataset.assign_attrs(UdreAttributes(frequency=plan.scenario.users.frequency).written())


def grid_series(plan: Plan, workers: Workers) -> Series:
    check_size("gives", _BYTES_OF_A_FIT * plan.epochs.total * len(plan.igps_deg[0]))
    jobs = plain_jobs(plan, chunk_size(plan, workers))
    detector = plan.storm_detector and replace(plan.storm_detector)
    chunks = chunks_in_order(_grid_chunk, plan.system, jobs, detector, workers)
    return _joined((series for _, series in chunks), plan.epochs.total)


def satellite_series(plan: Plan, workers: Workers) -> Series:
    check_size("udres", _BYTES_OF_A_UDRE * plan.epochs.total * len(plan.system.fleet.names))
    if plan.recording is None:
        return stages.udres(plan.system, plan.epochs.time_s(), workers)._asdict()
    sent = (job.sent.broadcast for job in plain_jobs(plan, chunk_size(plan, workers)) if job.sent)
    chunks = (Udres(each.udrei, each.mt28_covariance)._asdict() for each in sent)
    return _joined(chunks, plan.epochs.total)


def _grid_chunk(system: System, job: Job) -> Series:
    series: Series = {}
    if job.sent:
        givei, delay_m = job.sent.broadcast.givei, job.sent.broadcast.igp_delay_m
    else:
        (givei, _, delay_m), series = system.simulated.gives(job.time_s, job.storm)
    monitored = givei != GIVEI_NOT_MONITORED
    return {
        "give": np.where(monitored, GIVE_M[givei], np.nan),
        "givei": givei,
        "igp_delay": np.where(monitored, 0.0, np.nan) if delay_m is None else delay_m,
        **series,
    }


def _joined(chunks: Iterable[Series], epochs: int) -> Series:
    spool, done = MemorySpool(epochs), 0
    for series in chunks:
        spool.write(done, series)
        done += len(next(iter(series.values())))
    return spool.arrays


def _with_rays(plan: Plan, table: Measurements, given: Given) -> Plan:
    if plan.system.ground is None:
        raise given.fault("cannot change a recorded broadcast. Leave out broadcast.files, or rays.")
    plan = replace(plan, epochs=_epochs_of(table, plan.epochs, given))
    if plan.system.simulated.grid.fitted is None:
        remark = warn if plan.system.receiver.uses_grid else note
        remark("The rays have no effect, since this scenario estimates no grid.", "idle")
        return plan
    ground = plan.system.simulated
    if table.delay_m.any() and not ground.grid.measured:
        with remarks(pass_on=False):  # Only its detectors, and its χ² from residuals, are taken.
            measuring = prepare(plan.scenario.with_settings({"truth.model": "synthetic"}))
        ground = replace(ground, grid=measuring.system.simulated.grid)
        plan = replace(plan, storm_detector=measuring.storm_detector)
    station_outages = ground.network.station_outages if ground.network else ()
    observer = TableObserver(
        table=table,
        station_outages=among(station_outages, table.station_names),
        sat_outages=among(plan.system.sat_outages, table.sat_names),
    )
    return replace(plan, system=replace(plan.system, ground=replace(ground, observer=observer)))


def _epochs_of(table: Measurements, epochs: Epochs, given: Given) -> Epochs:
    """The scenario's epochs from the first that has rays to the last, or the rays' own few."""
    time_s = epochs.time_s()
    nearest_s = table.nearest_epochs_s(time_s)
    exact = np.flatnonzero(np.abs(nearest_s - time_s) <= _SAME_EPOCH_S)
    if len(exact) == len(table.epochs_s) and (even := epochs.selected(exact)) is not None:
        return even
    covered = np.flatnonzero(np.isfinite(nearest_s))
    if not len(covered):
        raise given.fault(
            f"time runs from {label(table.epochs_s[0])} to {label(table.epochs_s[-1])}, and the "
            f"scenario from {label(epochs.start_s)} to {label(epochs.last_s)}. Set time.start and "
            "time.step_s to match."
        )
    first, last = covered[[0, -1]]
    if (off_s := np.nanmax(np.abs(nearest_s - time_s))) > _SAME_EPOCH_S:
        note(f"Each epoch takes the rays that are nearest in time, up to {off_s:g} s away.")
    warn_of_missing_epochs(np.isnan(nearest_s[first : last + 1]))
    return Epochs(time_s[first], epochs.step_s, int(last - first + 1))
