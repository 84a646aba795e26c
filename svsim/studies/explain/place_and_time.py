"""The place and the time that the user asks about."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.blocks import checked_seconds
from svsim.geometry.gpstime import gps_seconds, label, to_datetime64
from svsim.geometry.sites import Sites
from svsim.inputs.users import sites_of
from svsim.io.airports import find_airport
from svsim.io.spelling import to_angle_deg, to_datetime
from svsim.results.causes import users_of
from svsim.results.reading import place_name

_SAME_PLACE_RAD = 1e-8
_DAY_S = 86400
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:[\d.]+)?\s*([A-Za-z+-]\S*)?")
_BEYOND_MICROSECONDS = re.compile(r"(?<=\.\d{6})\d+")


def find_place(result: xr.Dataset, at: Any) -> tuple[Sites, int]:
    """The place, and the number of the result's nearest user."""
    users = users_of(result)
    text = at.strip() if isinstance(at, str) else ",".join(map(str, np.ravel(at)))
    names = result["place"].values if "place" in result.dims else ()
    for user, name in enumerate(map(str, names)):
        if name.casefold() == text.casefold():
            row = (users.lat_deg[user], users.lon_deg[user], users.height_m[user], name)
            return sites_of("at", [row]), user

    row = find_airport("at", text) if text.isalnum() else _position(text)
    place = sites_of("at", [row])
    apart_rad = np.linalg.norm(users.axes[:, 2] - place.axes[:, 2], axis=1)
    nearest = int(apart_rad.argmin())
    if apart_rad[nearest] < _SAME_PLACE_RAD:
        place = replace(place, height_m=users.height_m[[nearest]])
    return place, nearest


def _position(text: str) -> tuple[float, float, float, str]:
    """Latitude, longitude, height and name."""
    angles = [to_angle_deg(part.strip()) for part in text.split(",")]
    match angles:
        case [(lat_deg, "N" | "S" | ""), (lon_deg, "E" | "W" | "")]:
            if abs(lat_deg) <= 90 and abs(lon_deg) <= 360:
                return lat_deg, lon_deg, 0.0, place_name(lat_deg, lon_deg)
    raise InputError(
        f"at: {text} is no place. Give an ICAO code, or latitude and then longitude, as in "
        "39.9,-104.7."
    )


def find_epoch(time_s: Array, step_s: float, time: Any) -> int:
    """The nearest. A time of day alone is the first such in the run."""
    if isinstance(time, xr.DataArray | np.ndarray):
        if time.size != 1:
            raise InputError(f"time holds {time.size} values. Give one.")
        is_date = time.dtype.kind == "M"
        time = (to_datetime64(checked_seconds(time)) if is_date else np.asarray(time)).ravel()[0]
    text = str(time).strip()
    earliest_s = time_s[0] - step_s / 2
    try:
        asked_s = _gps_seconds_of(text, label(time_s[0]), earliest_s)
    except ValueError as error:
        raise InputError(f"time: {text} {error}.") from None
    if not earliest_s <= asked_s < time_s[-1] + step_s:
        raise InputError(
            f"time: {text} is outside the run, from {label(time_s[0])} to {label(time_s[-1])}."
        )
    return int(np.abs(time_s - asked_s).argmin())


def _gps_seconds_of(text: str, start: str, earliest_s: float) -> float:
    if not _TIME_OF_DAY.fullmatch(text):
        return gps_seconds(to_datetime(_BEYOND_MICROSECONDS.sub("", text)))
    first_day = to_datetime(start).date()
    on_first_day_s = gps_seconds(to_datetime(f"{first_day} {text}"))
    return earliest_s + (on_first_day_s - earliest_s) % _DAY_S
