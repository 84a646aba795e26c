"""When a place lacks a service, and why."""

from typing import Any

import numpy as np
import xarray as xr

from svsim.arrays import Array, Index
from svsim.errors import InputError
from svsim.geometry.gpstime import label, to_datetime64, to_seconds
from svsim.geometry.sites import Sites
from svsim.inputs.sources import PathLike
from svsim.io.attributes import Provenance, RunAttributes, remarks_of, with_remarks
from svsim.io.netcdf import time_coordinate
from svsim.io.notice_attributes import NoticeAttributes
from svsim.mops.services import Service
from svsim.protection.counting import is_available
from svsim.remarks import remarks
from svsim.report.publishing import publish
from svsim.results.causes import CAUSES, TRIALS, Improvements, strain, why_not_triable
from svsim.results.opening import checked_whole, open_result
from svsim.results.outage_windows import outage_spans
from svsim.results.provenance import described
from svsim.results.reading import chosen_service, in_gap, scenario_of
from svsim.scenario.portable import located
from svsim.simulation.workers import Progress
from svsim.studies.explain.attributes import Answer, ExplainAttributes
from svsim.studies.explain.budget import budget, with_a_geo_in_view
from svsim.studies.explain.levels import EPOCHS_AT_ONCE, levels_at_m
from svsim.studies.explain.place_and_time import find_epoch, find_place
from svsim.studies.explain.report import write_explain_report
from svsim.studies.explain.words import sentences


@remarks()
def explain(
    result: xr.Dataset | PathLike,
    at: Any,
    output: PathLike | None = None,
    *,
    time: Any = None,
    service: str | None = None,
    plots: bool = True,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Say when and why a place lacks a service, from the broadcast that a result holds.

    Parameters
    ----------
    result : xarray.Dataset, str or path
        The whole result of `svsim.run`, its file or its folder. It must keep its epochs.
    at : str or pair of float
        A place of the result, an ICAO code, or latitude and longitude in degrees. It need not be
        a grid point.
    output : str or path, optional
        A folder for `explain.nc`, `outages.csv` and the report. Without it, nothing is written.
    time : str or datetime, optional
        The GPS time to explain, or a time of day such as "18:30"; by default the worst epoch.
        A time with a zone, such as "18:30Z", is converted.
    service : str, optional
        A service of the result; by default LPV200.
    plots : bool, default True
        Whether the report has figures.
    progress : callable, optional
        Called with the epochs done and their total.

    Returns
    -------
    xarray.Dataset
        The place's `vpl` and `hpl` (m) by time; each outage's `outage_start` and
        `outage_duration` (s) and its `outage_cause`; and each satellite's error budget (m) at
        the explained epoch. The attribute `cause` names that epoch's cause.
    """
    if isinstance(result, xr.Dataset):
        study = _explanation(result, at, time, service, progress)
    else:
        with open_result(result) as opened:
            study = _explanation(opened, at, time, service, progress)
    return publish(study, output, "explain.nc", write_explain_report, plots)


def _explanation(
    result: xr.Dataset, at: Any, time: Any, service_name: str | None, progress: Progress | None
) -> xr.Dataset:
    result = checked_whole(result)
    reason = why_not_triable(result)
    if reason:
        raise InputError(f"This result {reason}")
    scenario = scenario_of(result)
    service = chosen_service(result, service_name)
    place, nearest = find_place(result, at)
    time_s = to_seconds(result["time"].values)
    step_s = RunAttributes.of(result).step_s
    asked = None if time is None else find_epoch(time_s, step_s, time)

    vpl_m, hpl_m = levels_at_m(result, place, nearest, progress)
    served = is_available(vpl_m, hpl_m, service)
    need = strain(vpl_m, hpl_m, service)
    gap = in_gap(result)
    need[gap] = -1  # A gap says nothing of the service, so any other epoch is worse.
    outages = outage_spans(served, gap)
    outage_causes = _causes(result, _worst_epochs(outages, need), place, service)
    epoch = int(need.argmax()) if asked is None else asked
    improvements = Improvements(result.isel(time=[epoch]))

    variables = {
        "vpl": described("time", vpl_m, "m", "vertical protection level"),
        "hpl": described("time", hpl_m, "m", "horizontal protection level"),
        **_outage_variables(outages, outage_causes, time_s, step_s),
        **_trial_variables(improvements, place),
        **budget(improvements, place),
    }
    provenance = Provenance(
        title=f"{service.name} at {place.names[0]}: {scenario.name}",
        svsim_kind="explain",
        scenario=Provenance.of(located(result)).scenario,
    )
    about = ExplainAttributes(
        availability=served.mean(),
        availability_outside_gaps=served[~gap].mean() if 0 < gap.mean() < 1 else None,
        gap_epochs=int(gap.sum()),
        place=place.names[0],
        lat_deg=place.lat_deg[0],
        lon_deg=place.lon_deg[0],
        service=service.name,
        val_m=service.val_m,
        hal_m=service.hal_m,
        epoch=label(time_s[epoch]),
        is_worst=asked is None,
        cause=_cause(improvements, 0, place, service),
        best_givei=improvements.best_givei,
        best_udrei=improvements.best_udrei,
    )
    attributes = provenance.written() | about.written() | NoticeAttributes.of(result).written()
    study = xr.Dataset(variables, _coordinates(result, time_s), attributes)
    answer = Answer(words=sentences(study, scenario))
    return with_remarks(study.assign_attrs(answer.written()), remarks_of(result))


def _worst_epochs(windows: Index, need: Array) -> Index:
    worst = [first + need[first:stop].argmax() for first, stop in windows]
    return np.array(worst, np.intp)


def _causes(result: xr.Dataset, epochs: Index, place: Sites, service: Service) -> list[str]:
    causes = []
    for first in range(0, len(epochs), EPOCHS_AT_ONCE):
        batch = epochs[first : first + EPOCHS_AT_ONCE]
        improvements = Improvements(result.isel(time=batch))
        causes += [_cause(improvements, row, place, service) for row in range(len(batch))]
    return causes


def _cause(improvements: Improvements, epoch: int, place: Sites, service: Service) -> str:
    (number,) = improvements.causes(epoch, place, service)
    return CAUSES[number]


def _outage_variables(
    windows: Index, causes: list[str], time_s: Array, step_s: float
) -> dict[str, Any]:
    edges_s = np.append(time_s, time_s[-1] + step_s)
    start_s, end_s = edges_s[windows].T
    into_run_s = start_s - time_s[0]
    return {
        "outage_start": described("outage", into_run_s, "s", "start, after the first epoch"),
        "outage_duration": described("outage", end_s - start_s, "s", "until service returns"),
        "outage_cause": described("outage", np.array(causes, str), "", "cause at its worst epoch"),
    }


def _trial_variables(improvements: Improvements, place: Sites) -> dict[str, Any]:
    """The levels under each of `TRIALS`, and then with a GEO in view."""
    improved_m = improvements.reception(0, place).levels_m()
    with_a_geo_m = with_a_geo_in_view(improvements, place).levels_m()
    vpl_m, hpl_m = np.hstack([improved_m, with_a_geo_m]).squeeze(axis=-1)
    return {
        "trial_vpl": described("trial", vpl_m, "m", "VPL in this trial"),
        "trial_hpl": described("trial", hpl_m, "m", "HPL in this trial"),
    }


def _coordinates(result: xr.Dataset, time_s: Array) -> dict[str, Any]:
    coordinates: dict[str, Any] = {
        "time": time_coordinate("time", to_datetime64(time_s)),
        "trial": described("trial", [*TRIALS, "a GEO in view"], "", "what the user is given"),
    }
    for name in ("sat", "igp_lat", "igp_lon"):
        coordinates[name] = result[name].variable.compute()
    return coordinates
