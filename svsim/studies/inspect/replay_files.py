"""The scenario that replays a log, and its grid mask."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from svsim.geometry.frames import lat_lon_deg, unit_vector, wrap_lon_deg
from svsim.geometry.gpstime import label
from svsim.replay.listener import Listener, Listening

_WARM_UP_S = 300


def scenario_text(
    replay: Listener,
    how: Listening,
    geo_lon_deg: float | None,
    log_paths: list[Path],
    orbit_paths: list[Path],
) -> str:
    log = replay.log
    span_s = log.time_s[-1] - log.time_s[0]
    start_s = log.time_s[0]
    if span_s > 2 * _WARM_UP_S:
        start_s += _WARM_UP_S
    middle_deg = _middle_deg(replay, geo_lon_deg)
    keys: dict[str, Any] = {
        "time.start": label(start_s),
        "time.step_s": 1 if span_s <= 3600 else 30,
        "space.orbits": [path.as_posix() for path in orbit_paths] or ["an almanac of that day"],
        "broadcast.files": [path.as_posix() for path in log_paths],
        "broadcast.geo_prn": log.prn,
    }
    if how.test_mode:
        keys["broadcast.test_mode"] = True
    if how.ignore_type_0:
        keys["broadcast.ignore_type_0"] = True
    keys["users.frequency"] = "l1" if log.band == "L1" else "l1l5"
    keys["users.bounds"] = _bounds_deg(replay, middle_deg)
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items()]
    if geo_lon_deg is None:
        geo = f"{{ prn = {log.prn}, lon_deg = {middle_deg} }}"
        lines.append(f"space.geos = [{geo}]  # A guess: correct it.\n")
    return "".join(lines)


def grid_mask_text(replay: Listener) -> str:
    points_deg = zip(replay.igp_lat_deg, replay.igp_lon_deg, strict=True)
    rows = [f"{lat_deg:g},{lon_deg:g}\n" for lat_deg, lon_deg in points_deg]
    return "lat,lon\n" + "".join(rows)


def _middle_deg(replay: Listener, geo_lon_deg: float | None) -> int:
    """The longitude of the grid's middle, or else of the GEO."""
    if not len(replay.igp_lat_deg):
        return round(geo_lon_deg or 0)
    middle = unit_vector(replay.igp_lat_deg, replay.igp_lon_deg).mean(axis=0)
    _, lon_deg = lat_lon_deg(middle)
    return round(float(lon_deg))


def _bounds_deg(replay: Listener, middle_deg: int) -> list[int]:
    """West, east, south and north: round most of the grid, or else under the GEO."""
    if not len(replay.igp_lat_deg):
        return [middle_deg - 50, middle_deg + 50, -60, 60]
    lon_deg = wrap_lon_deg(replay.igp_lon_deg, middle_deg - 180)
    west, east = np.quantile(lon_deg, [0.05, 0.95], method="nearest")
    south, north = np.quantile(replay.igp_lat_deg, [0.05, 0.95], method="nearest")
    return [int(west), int(east), int(south), int(north)]
