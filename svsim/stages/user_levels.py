"""Protection levels and availability, from whichever stages a user gives."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from svsim.arrays import Index
from svsim.errors import InputError, listed
from svsim.geometry.orbits import is_geo
from svsim.inputs.prepare import prepare
from svsim.inputs.sources import PathLike, as_scenario
from svsim.io.attributes import RunAttributes, remarks_of, with_remarks
from svsim.remarks import heard_so_far, note, remarks, say, warn
from svsim.scenario.schema import Scenario
from svsim.simulation.chunk import Job
from svsim.simulation.coordinates import shaped
from svsim.simulation.ground import Sent
from svsim.simulation.plan import Plan
from svsim.simulation.runner import chunk_size, run_in_memory
from svsim.simulation.variables import VARIABLES, Series
from svsim.simulation.workers import Workers
from svsim.stages.datasets import Given
from svsim.stages.given_broadcast import given_broadcast
from svsim.stages.ground_bounds import grid_series, satellite_series
from svsim.stages.lines_of_sight import GivenGeometry, Lines


@remarks()
def levels(
    scenario: Scenario | PathLike,
    *,
    geometry: xr.Dataset | None = None,
    gives: xr.Dataset | None = None,
    udres: xr.Dataset | None = None,
    threads: int | None = None,
) -> xr.Dataset:
    """Turn the geometry and the broadcast bounds into protection levels and availability.

    The datasets may be selections of the scenario's epochs, satellites, grid points and users.
    Those that share a dimension must have the same selection, and epochs must be evenly spaced.

    Parameters
    ----------
    scenario : Scenario, str or path
        The settings, a built-in name, or a file. It gives the receiver, the mask and the
        services, and any dataset that is left out.
    geometry : xarray.Dataset, optional
        From `geometry`. Users go by `azimuth` and `elevation`, and NaN takes a satellite from a
        user. A `sat_position` or a pierce point that contradicts them is an error.
    gives : xarray.Dataset, optional
        From `gives`. Users go by `givei`, and a `give` that contradicts it is an error.
    udres : xarray.Dataset, optional
        From `udres`.
    threads : int, optional
        How many cores to use; by default all.

    Returns
    -------
    xarray.Dataset
        A result, as from `svsim.run`.
    """
    whole, workers = prepare(as_scenario(scenario)), Workers(threads)
    datasets = {"geometry": geometry, "gives": gives, "udres": udres}
    given = {name: Given(name, data) for name, data in datasets.items() if data is not None}
    if not given:
        return run_in_memory(whole, workers)
    ground = whole.system.ground
    if gives is not None and ground is not None and ground.grid.bypassed:
        raise InputError("gives: with iono.grid = false, users bypass the grid. Leave gives out.")
    say(remarks_of(*(each.dataset for each in given.values())))
    note(
        f"The run was given its {listed(given)}. The assumptions are the scenario's, and do not "
        "describe what was edited in those."
    )

    selection = _selection(whole, given)
    plan = _selected(whole, selection, given.get("geometry"))
    if gives is None:
        given["gives"] = _computed("gives", plan, _scenarios_gives(whole, plan, selection, workers))
    if udres is None:
        series = satellite_series(plan, workers)
        of_sats = {name: values[:, selection.sats] for name, values in series.items()}
        given["udres"] = _computed("udres", plan, of_sats)
    sent = given_broadcast(plan, given["gives"], selection.igps, given["udres"], selection.sats)
    plan = _able_to_take(plan, sent)

    if geometry is None:
        lines = _scenarios_lines(plan, selection.sats, workers)
    else:
        lines = GivenGeometry(given["geometry"], plan, selection.sats).chunks()
    edited: list[bool] = []
    result = run_in_memory(plan, workers, jobs=_jobs(lines, sent, edited))
    if any(edited):
        marked = RunAttributes.of(result).model_copy(update={"edited_geometry": True})
        result = result.assign_attrs(marked.written())
    return with_remarks(result, heard_so_far())


class _Selection(NamedTuple):
    """By their numbers in the scenario."""

    epochs: Index
    sats: Index
    igps: Index


def _selection(plan: Plan, given: dict[str, Given]) -> _Selection:
    sats = plan.system.fleet.names
    epochs = {name: each.epochs(plan) for name, each in given.items()}
    of_sats = {name: each.named("sat", sats) for name, each in given.items() if name != "gives"}
    of_igps = {"gives": given["gives"].igps(plan)} if "gives" in given else {}
    selection = _Selection(
        epochs=_shared("time", epochs, plan.epochs.total),
        sats=_shared("sat", of_sats, len(sats)),
        igps=_shared("igp", of_igps, len(plan.igps_deg[0])),
    )
    if not any(is_geo(sats[sat]) for sat in selection.sats):
        warn(f"{listed(of_sats)}: sat holds no GEO, so nobody hears the broadcast.")
    return selection


def _shared(dim: str, by_dataset: dict[str, Index], in_scenario: int) -> Index:
    first, *others = list(by_dataset.values()) or [np.arange(in_scenario)]
    if not all(np.array_equal(first, numbers) for numbers in others):
        sizes = listed(f"{len(numbers)} in {name}" for name, numbers in by_dataset.items())
        raise InputError(f"{dim} differs between the datasets ({sizes}). Select the same in each.")
    return first


def _selected(plan: Plan, selection: _Selection, geometry: Given | None) -> Plan:
    if (epochs := plan.epochs.selected(selection.epochs)) is None:
        raise InputError("time is not evenly spaced, so the epochs cannot stand for equal spans.")
    plan = replace(plan, epochs=epochs)
    if geometry is None:
        return plan
    users = plan.system.users
    if plan.user_grid is None:
        return _with_users(plan, geometry.named("place", users.names))
    grid = plan.user_grid
    rows, columns = geometry.along("lat", grid.lat_deg), geometry.along("lon", grid.lon_deg)
    areas_sr = {name: area[np.ix_(rows, columns)] for name, area in plan.region_areas_sr.items()}
    for region, area_sr in areas_sr.items():
        share = area_sr.sum() / plan.region_areas_sr[region].sum()
        if share < 0.995:
            warn(
                f"geometry: its users hold only {share:.0%} of {region}. Coverage counts that part."
            )
    areas_sr = {name: area_sr for name, area_sr in areas_sr.items() if area_sr.any()}
    if not areas_sr:
        raise geometry.fault("lat and lon lie outside the scenario's regions. Select other users.")
    plan = replace(
        plan,
        user_grid=replace(grid, lat_deg=grid.lat_deg[rows], lon_deg=grid.lon_deg[columns]),
        region_areas_sr=areas_sr,
    )
    return _with_users(plan, (rows[:, None] * len(grid.lon_deg) + columns).ravel())


def _with_users(plan: Plan, numbers: Index) -> Plan:
    places = {user: place for place, user in enumerate(numbers.tolist())}
    charted = {name: places[user] for name, user in plan.stanford_users.items() if user in places}
    system = replace(plan.system, users=plan.system.users.select(numbers))
    return replace(plan, system=system, stanford_users=charted)


def _scenarios_gives(whole: Plan, plan: Plan, selection: _Selection, workers: Workers) -> Series:
    if whole.storm_detector is None:
        return grid_series(plan, workers)
    # The detector remembers epochs that the selection leaves out.
    until_last = whole.epochs._replace(total=int(selection.epochs[-1]) + 1)
    series = grid_series(replace(whole, epochs=until_last), workers)
    return {name: values[selection.epochs] for name, values in series.items()}


def _computed(name: str, plan: Plan, series: Series) -> Given:
    """The scenario's own stage, which takes the same way as a user's."""
    variables = {
        key: shaped(plan, VARIABLES[key]._replace(dtype=values.dtype.str), values)
        for key, values in series.items()
    }
    return Given(name, xr.Dataset(variables))


def _able_to_take(plan: Plan, sent: Sent) -> Plan:
    """The detectors have had their say, and position errors need delays."""
    system, ground = plan.system, plan.system.ground
    if ground and ground.ionosphere and sent.broadcast.igp_delay_m is None:
        note("There are no position errors, since gives has no igp_delay.")
        system = replace(system, ground=replace(ground, ionosphere=None))
    return replace(plan, system=system, storm_detector=None)


def _scenarios_lines(plan: Plan, sats: Index, workers: Workers) -> Iterator[Lines]:
    left_out = np.setdiff1d(np.arange(len(plan.system.fleet.names)), sats)
    for time_s in plan.epochs.chunks(chunk_size(plan, workers)):
        position_m = plan.system.position_m(time_s)
        position_m[:, left_out] = np.nan
        yield Lines(time_s, position_m, None)


def _jobs(chunks: Iterator[Lines], sent: Sent, edited: list[bool]) -> Iterator[Job]:
    """`edited` learns of each chunk whether its lines of sight are the user's own."""
    first = 0
    for time_s, position_m, directions in chunks:
        epochs = slice(first, first + len(time_s))
        series = {name: values[epochs] for name, values in sent.series.items()}
        part = Sent(sent.broadcast.at(epochs), series)
        edited.append(directions is not None)
        yield Job(time_s, part, position_m=position_m, directions=directions)
        first = epochs.stop
