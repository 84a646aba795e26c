"""What a log says of its system: the mask, the GEO, type 27, the area and the day."""

from dataclasses import replace
from typing import Any

import numpy as np

from svsim.arrays import Array, Flags
from svsim.errors import InputError, some
from svsim.geometry.frames import lat_lon_deg, unit_vector, wrap_lon_deg
from svsim.geometry.gpstime import DAY_S, to_datetime64
from svsim.geometry.orbits import geo_name, is_geo
from svsim.geometry.sight import sin_elevations
from svsim.geometry.sites import Sites
from svsim.inputs.ledger import Ledger
from svsim.inputs.observed import NO_L5
from svsim.inputs.prepare import prepare
from svsim.inputs.recording import Recorded, load_recording
from svsim.inputs.service_regions import region_table
from svsim.inputs.space import load_geos
from svsim.io.messages.logs import read_logs
from svsim.io.netcdf import is_netcdf
from svsim.mops.indices import GIVEI_STORM
from svsim.observed.indices import INDEX_VALUES, IndexModel, Ordinal
from svsim.observed.model import GridModel, ObservedModel
from svsim.protection.reception import regional_deltas_udre
from svsim.remarks import note, remarks, warn
from svsim.replay.listener import Listener, system_of
from svsim.results.evidence import Evidence, as_replay, gather
from svsim.results.service_regions import recorded_regions
from svsim.scenario.schema import Scenario
from svsim.scenario.space import Geo
from svsim.studies.learn.samples import UDREI_UNUSABLE

ANYWHERE = "world"
"""Stands for the users' region until the log has shown the service area."""
_ASSUMED_GEO_PRN = 158
_MOST_USERS = 2500
_WELL_IN_VIEW = 0.5  # sin 30°
_STATION_REACH_DEG = 20  # No ray pierces the ionosphere further from its station.


def evidence_of(asked: Scenario) -> tuple[Evidence, str]:
    """Also the system's name. The predicted plan has the learned scenario, but for its model."""
    _check_is_l1(asked)
    with remarks(pass_on=False):  # Gathering reads the log again, and says the same.
        recorded = _recorded(asked)
    lat_deg, lon_deg = recorded.recording.igp_lat_deg, recorded.recording.igp_lon_deg
    if not len(lat_deg):
        raise InputError(
            "The log has no ionospheric grid with its mask (types 18 and 26), so there is nothing "
            "to learn. Use a longer one."
        )
    centre_lat_deg, centre_lon_deg = centre_deg(lat_deg, lon_deg)
    geos = _geos(asked, recorded, centre_lon_deg)
    to_gather = {
        "space.geos": geos,
        "ground.observed": _blank(lat_deg, lon_deg, asked.ground.stations is not None),
        "users.places": [{"name": "centre", "lat_deg": centre_lat_deg, "lon_deg": centre_lon_deg}],
    }
    evidence = gather(asked.with_settings(to_gather))
    _check_stations(evidence)

    found = {f"udre.{key}": value for key, value in recorded_regions([evidence]).items()}
    found |= _ranging(evidence, geos)
    found["outages"] = [*asked.outages, *_outages(evidence)]
    scenario = evidence.predicted.scenario.with_settings(found)
    scenario = scenario.model_copy(update={"users": asked.users})
    if asked.users.region == ANYWHERE:
        area = _service_area(evidence, scenario)
        if "step_deg" in asked.users.model_fields_set:
            del area["users.step_deg"]
        scenario = scenario.with_settings(area)
    with remarks(pass_on=False):  # Gathering has said what there is to say.
        predicted = prepare(scenario)
    system = replace(evidence.recorded.system, users=predicted.system.users)
    evidence = replace(
        evidence, predicted=predicted, recorded=replace(evidence.recorded, system=system)
    )
    return evidence, _system_name(recorded)


def centre_deg(lat_deg: Array, lon_deg: Array) -> tuple[float, float]:
    middle_lat_deg, middle_lon_deg = lat_lon_deg(unit_vector(lat_deg, lon_deg).mean(axis=0))
    return round(float(middle_lat_deg), 1), round(float(middle_lon_deg), 1)


def is_served(evidence: Evidence) -> Flags:
    """By grid point: whether it had a GIVE under 45 m for half of the time."""
    giveis, points = evidence.giveis, len(evidence.predicted.igps_deg[0])
    useful = np.bincount(giveis.item, giveis.value < GIVEI_STORM, points)
    served = 2 * useful > np.bincount(giveis.item, minlength=points)
    if not served.any():
        raise InputError(
            "No grid point in this log has a GIVE under 45 m for half of the time, so it shows no "
            "service to learn."
        )
    return np.asarray(served)


def time_settings(evidence: Evidence) -> dict[str, Any]:
    """The log's first day, if the orbits cover it; or else the log's own span."""
    epochs, fleet = evidence.predicted.epochs, evidence.predicted.system.fleet
    start_s, duration_s = epochs.start_s // DAY_S * DAY_S, float(DAY_S)
    position_m = fleet.position_m(start_s + np.linspace(0, DAY_S - 300, 288))
    counts = np.isfinite(position_m[..., 0]).sum(axis=1)
    if counts.min() < 0.9 * counts.max():
        start_s, duration_s = epochs.start_s, epochs.step_s * epochs.total
    return {"time.start": to_datetime64(start_s), "time.duration_s": duration_s, "time.step_s": 300}


def _blank(lat_deg: Array, lon_deg: Array, has_stations: bool) -> ObservedModel:
    """It gives the prediction its mask, until a model has been fitted."""
    counts = np.zeros((len(lat_deg), INDEX_VALUES), int).tolist()
    flat = Ordinal(thresholds=[], slopes=[], offsets=[0.0] * len(lat_deg))
    by_geometry = IndexModel([[0.0]] * 3, [0], flat, flat) if has_stations else None
    return ObservedModel("", "", GridModel(lat_deg.tolist(), lon_deg.tolist(), counts, by_geometry))


def _check_is_l1(asked: Scenario) -> None:
    ledger = Ledger()
    paths = ledger.files("broadcast.files", asked.broadcast.files)
    is_l1 = asked.users.frequency == "l1"
    if is_l1 and not any(map(is_netcdf, paths)):
        with remarks(pass_on=False):
            logs = ledger.read_all(read_logs, paths)
        prn = asked.broadcast.geo_prn
        bands = {log.band for log in logs.values() if prn in (None, log.prn)}
        is_l1 = bands != {"L5"}
    if not is_l1:
        raise InputError(NO_L5)


def _check_stations(evidence: Evidence) -> None:
    """Another system's would be taken unjudged from a short log, and give no service."""
    stations = evidence.predicted.system.stations
    if stations is None:
        return
    lat_deg, lon_deg = (angles[is_served(evidence)] for angles in evidence.predicted.igps_deg)
    cosines = unit_vector(lat_deg, lon_deg) @ unit_vector(stations.lat_deg, stations.lon_deg).T
    is_far = cosines.max(axis=1) < np.cos(np.radians(_STATION_REACH_DEG))
    if is_far.mean() > 0.5:
        raise InputError(
            f"stations: {is_far.sum()} of the {len(is_far)} grid points that the log serves are "
            f"over {_STATION_REACH_DEG}° from every station. Name this system's stations, or none."
        )


def _recorded(asked: Scenario) -> Recorded:
    """A log of grid messages alone does not say where its GEO is, so it is offered one."""
    geos = load_geos(asked.space, Ledger())
    replay = as_replay(asked)
    if geos or any(map(is_netcdf, Ledger().files("broadcast.files", asked.broadcast.files))):
        return load_recording(replay, geos, Ledger())
    return load_recording(replay, [Geo(prn=_ASSUMED_GEO_PRN, lon_deg=0)], Ledger())


def _geos(asked: Scenario, recorded: Recorded, centre_lon_deg: float) -> list[dict[str, Any]]:
    if asked.space.geos is not None:
        return [geo.model_dump(exclude_none=True) for geo in load_geos(asked.space, Ledger())]
    if not recorded.recording.sats:
        warn(
            "The log has grid messages alone. So the scenario assumes constant UDREs, and a GEO at "
            f"longitude {centre_lon_deg:g}°.",
            "validity",
        )
        return [{"prn": _ASSUMED_GEO_PRN, "lon_deg": centre_lon_deg, "ranging": False}]
    time_s = np.linspace(recorded.span.first_s, recorded.span.last_s, 25)
    geos = []
    for name, position_m in zip(
        recorded.geos.names, recorded.geos.position_m(time_s).swapaxes(0, 1), strict=True
    ):
        known_m = position_m[np.isfinite(position_m[:, 0])]
        if len(known_m):
            _, lon_deg = lat_lon_deg(known_m.mean(axis=0))
            prn = 100 + int(name[1:])
            geos.append({"prn": prn, "lon_deg": round(float(lon_deg), 1)})
    return geos


def _ranging(evidence: Evidence, geos: list[dict[str, Any]]) -> dict[str, Any]:
    """A GEO ranges if its UDREI was usable for half of the time, unless the user says not."""
    epochs = evidence.recorded.epochs
    heard = evidence.heard(epochs.time_s()[epochs.total // 2 :: max(epochs.total // 50, 1)])
    medians = dict(zip(heard.sats, np.median(heard.udrei, axis=0), strict=True))
    udreis = [medians.get(geo_name(geo["prn"]), UDREI_UNUSABLE) for geo in geos]
    usable = [udrei for udrei in udreis if udrei < UDREI_UNUSABLE]
    marked = [
        geo | {"ranging": bool(udrei < UDREI_UNUSABLE) and geo.get("ranging", True)}
        for geo, udrei in zip(geos, udreis, strict=True)
    ]
    if not usable:
        return {"space.geos": marked}
    return {"space.geos": marked, "udre.geo_udrei": int(np.ceil(np.median(usable)))}


def _outages(evidence: Evidence) -> list[dict[str, Any]]:
    """The satellites that passed well in view, and were never usable."""
    if evidence.has_grid_alone:
        return []
    plan, udreis = evidence.predicted, evidence.udreis
    position_m = plan.system.fleet.position_m(np.unique(udreis.time_s))
    is_high = sin_elevations(plan.system.users, position_m) > _WELL_IN_VIEW
    was_in_view = np.asarray(is_high.any(axis=(0, 2)))
    was_in_view[udreis.item[udreis.value < UDREI_UNUSABLE]] = False
    names = [name for name in np.array(plan.system.fleet.names)[was_in_view] if not is_geo(name)]
    if not names:
        return []
    note(f"The log never has a usable UDRE for {some(names)}, so the scenario lists outages.")
    first_day, last_day = np.array([plan.epochs.start_s, plan.epochs.last_s]) // DAY_S
    start, end = to_datetime64(np.array([first_day, last_day + 1]) * DAY_S)
    return [{"satellite": str(name), "start": start, "end": end} for name in names]


def _service_area(evidence: Evidence, scenario: Scenario) -> dict[str, Any]:
    """The box round the grid points that are served, and that type 27 does not shut out."""
    lat_deg, lon_deg = (angles[is_served(evidence)] for angles in evidence.predicted.igps_deg)
    _, middle_deg = centre_deg(lat_deg, lon_deg)
    lon_deg = wrap_lon_deg(lon_deg, middle_deg - 180).round()
    regions = region_table(scenario)
    if regions is not None:
        every_degree = (np.arange(each.min(), each.max() + 1) for each in (lat_deg, lon_deg))
        lat_deg, lon_deg = np.reshape(np.meshgrid(*every_degree), (2, -1))
        deltas = regional_deltas_udre(regions, Sites(lat_deg, lon_deg, np.zeros(len(lat_deg))))
        lat_deg, lon_deg = lat_deg[deltas == deltas.min()], lon_deg[deltas == deltas.min()]
    bounds_deg = [lon_deg.min(), lon_deg.max(), lat_deg.min(), lat_deg.max()]
    step_deg = np.ceil(np.sqrt(max(np.ptp(lat_deg) * np.ptp(lon_deg), 1) / _MOST_USERS))
    return {"users.bounds": [float(edge) for edge in bounds_deg], "users.step_deg": float(step_deg)}


def _system_name(recorded: Recorded) -> str:
    if not isinstance(recorded.recording, Listener):
        return "the recorded system"
    prn = recorded.recording.log.prn
    name = system_of(prn)
    return f"{name} (PRN {prn})" if name else f"PRN {prn}"
