"""When a place lacks a service, and why."""

import json
from typing import Any

import numpy as np
import xarray as xr

from svsim.errors import InputError
from svsim.geometry.gpstime import label, to_datetime64, to_seconds
from svsim.geometry.sites import Sites
from svsim.inputs.sources import PathLike
from svsim.inputs.users import make_receiver
from svsim.io.attributes import Provenance, remarks_of, with_remarks
from svsim.io.broadcast import stored_broadcast
from svsim.io.netcdf import time_coordinate
from svsim.protection.counting import is_available
from svsim.protection.reception import Reception
from svsim.remarks import note, remarks, warn
from svsim.report.publishing import publish
from svsim.results.causes import CAUSES, TRIALS, Improvements, strain, users_of, why_not_triable
from svsim.results.opening import check_whole, open_result
from svsim.results.provenance import described
from svsim.results.reading import chosen_service, place_name, scenario_of
from svsim.simulation.workers import Progress
from svsim.studies.explain.asking import find_epoch, find_place
from svsim.studies.explain.budget import budget, with_a_geo_in_view
from svsim.studies.explain.report import write_explain_report
from svsim.studies.explain.words import sentences

_EPOCHS_AT_ONCE = 2048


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

    `at` is a place of the result, an ICAO code, or latitude and longitude; it need not be a grid point.
    `time` is GPS time, and by default the worst epoch. `service` is by default LPV200.
    The attribute `cause` names that epoch's cause, and `outage_cause` each outage's.
    """
    if not isinstance(result, xr.Dataset):
        with open_result(result) as opened:
            return explain(
                opened, at, output, time=time, service=service, plots=plots, progress=progress
            )
    check_whole(result)
    if reason := why_not_triable(result):
        raise InputError(f"This result {reason}")
    scenario, limits, (place, nearest) = (
        scenario_of(result),
        chosen_service(result, service),
        find_place(result, at),
    )
    time_s, step_s = to_seconds(result["time"].values), result.attrs["step_s"]
    asked = None if time is None else find_epoch(time_s, step_s, time)
    vpl_m, hpl_m = _levels_m(result, place, nearest, progress)
    served, need = is_available(vpl_m, hpl_m, limits), strain(vpl_m, hpl_m, limits)
    if "recording_gap" in result:  # A gap says nothing of the service, so any other epoch is worse.
        need[result["recording_gap"].values > 0] = -1
    windows = np.flatnonzero(np.diff(served, prepend=True, append=True)).reshape(-1, 2)
    worst = np.array([first + need[first:stop].argmax() for first, stop in windows], np.intp)
    causes = []
    for first in range(0, len(worst), _EPOCHS_AT_ONCE):
        trials = Improvements(result.isel(time=(epochs := worst[first : first + _EPOCHS_AT_ONCE])))
        causes += [CAUSES[trials.causes(row, place, limits)[0]] for row in range(len(epochs))]
    epoch = int(need.argmax()) if asked is None else asked
    trials = Improvements(result.isel(time=[epoch]))
    tried_m = np.hstack(
        [
            trials.reception(0, place).levels_m()[..., 0],
            with_a_geo_in_view(trials, place).levels_m()[..., 0],
        ]
    )
    ends_s = np.append(time_s, time_s[-1] + step_s)[windows]
    study = xr.Dataset(
        {
            "vpl": described("time", vpl_m, "m", "vertical protection level"),
            "hpl": described("time", hpl_m, "m", "horizontal protection level"),
            "outage_start": described(
                "outage", ends_s[:, 0] - time_s[0], "s", "start, after the first epoch"
            ),
            "outage_duration": described(
                "outage", ends_s[:, 1] - ends_s[:, 0], "s", "until service returns"
            ),
            "outage_cause": described(
                "outage", np.array(causes, str), "", "cause at its worst epoch"
            ),
            "trial_vpl": described("trial", tried_m[0], "m", "VPL in this trial"),
            "trial_hpl": described("trial", tried_m[1], "m", "HPL in this trial"),
            **budget(trials, place),
        },
        {
            "time": time_coordinate("time", to_datetime64(time_s)),
            "trial": described("trial", [*TRIALS, "a GEO in view"], "", "what the user is given"),
            **{name: result[name].variable.compute() for name in ("sat", "igp_lat", "igp_lon")},
        },
        Provenance(
            title=f"{limits.name} at {place.names[0]}: {scenario.name}",
            svsim_kind="explain",
            scenario=Provenance.of(result).scenario,
        ).written()
        | {"availability": served.mean()}
        | {"place": place.names[0], "lat_deg": place.lat_deg[0], "lon_deg": place.lon_deg[0]}
        | {"service": limits.name, "val_m": limits.val_m, "hal_m": limits.hal_m}
        | {"epoch": label(time_s[epoch]), "is_worst": int(asked is None)}
        | {"cause": CAUSES[trials.causes(0, place, limits)[0]]}
        | {"best_givei": trials.best_givei, "best_udrei": trials.best_udrei},
    )
    study.attrs["words"] = json.dumps(sentences(study, scenario))
    return publish(
        with_remarks(study, remarks_of(result)), output, "explain.nc", write_explain_report, plots
    )


def _levels_m(result: xr.Dataset, place: Sites, nearest: int, progress: Progress | None) -> Any:
    """(VPL/HPL, time). The nearest user's are computed too, as a check on the stored ones."""
    users, receiver, parts = users_of(result), make_receiver(scenario_of(result).users), []
    both = place.joined(users.select([nearest]))
    for first in range(0, result.sizes["time"], _EPOCHS_AT_ONCE):
        own = result.isel(time=slice(first, first + _EPOCHS_AT_ONCE))
        parts.append(
            Reception(stored_broadcast(own), own["sat_position"].values, receiver, both).levels_m()
        )
        if progress:
            progress(first, result.sizes["time"])
    levels_m, shares = np.concatenate(parts, axis=1), result["availability"][0]
    stored = result[["vpl", "hpl"]].isel(
        dict(zip(shares.dims, np.unravel_index(nearest, shares.shape), strict=True))
    )
    agrees = np.isclose(
        levels_m[..., 1], [stored["vpl"], stored["hpl"]], 1e-6, 1e-3, equal_nan=True
    ).all(axis=0)
    name = place_name(both.lat_deg[1], both.lon_deg[1])
    if not agrees.all():
        warn(
            f"At {(~agrees).sum():,} epochs the result's levels at {name} are not what this svsim finds from its "
            "broadcast. Run its scenario again."
        )
    if (apart_km := np.linalg.norm(np.diff(both.position_m, axis=0)) / 1e3) > 1e-3:
        note(
            f"Levels are computed for this very place. The result's nearest user is {name}, {apart_km:.0f} km away."
        )
    return levels_m[..., 0]
