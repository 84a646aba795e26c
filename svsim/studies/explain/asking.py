"""The place and the time that the user asks about."""

import re
from typing import Any

import numpy as np
import xarray as xr

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.gpstime import gps_seconds, label
from svsim.geometry.sites import Sites
from svsim.inputs.users import sites_of
from svsim.io.airports import find_airport
from svsim.io.spelling import to_angle_deg, to_datetime
from svsim.results.causes import users_of
from svsim.results.reading import place_name

_SAME_PLACE_RAD = 1e-8


def find_place(result: xr.Dataset, at: Any) -> tuple[Sites, int]:
    """The place, and the number of the result's nearest user."""
    users, names = (
        users_of(result),
        [str(name) for name in result["place"].values] if "place" in result.dims else [],
    )
    text = at.strip() if isinstance(at, str) else ",".join(map(str, np.ravel(at)))
    if own := [user for user, name in enumerate(names) if name.casefold() == text.casefold()]:
        row = users.lat_deg[own[0]], users.lon_deg[own[0]], users.height_m[own[0]], names[own[0]]
    else:
        row = find_airport("at", text) if text.isalnum() else _position(text)
    place = sites_of("at", [row])
    apart_rad = np.linalg.norm(users.axes[:, 2] - place.axes[:, 2], axis=1)
    nearest = own[0] if own else int(apart_rad.argmin())
    if apart_rad[nearest] < _SAME_PLACE_RAD:
        place = Sites(place.lat_deg, place.lon_deg, users.height_m[nearest, None], place.names)
    return place, nearest


def _position(text: str) -> tuple[float, float, float, str]:
    found = [to_angle_deg(part.strip()) for part in text.split(",")]
    if len(found) == 2 and found[0] and found[1]:
        (lat_deg, north), (lon_deg, east) = found[0], found[1]
        if abs(lat_deg) <= 90 and abs(lon_deg) <= 360 and north in "NS" and east in "EW":
            return lat_deg, lon_deg, 0.0, place_name(lat_deg, lon_deg)
    raise InputError(
        f"at: {text} is no place. Give an ICAO code, or latitude and then longitude, as in 39.9,-104.7."
    )


def find_epoch(time_s: Array, step_s: float, time: Any) -> int:
    """The nearest. A time of day alone is the first such in the run."""
    text = str(time).strip()
    of_day = bool(re.fullmatch(r"\d\d?:\d\d(:[\d.]+)?", text))
    try:
        asked_s = gps_seconds(
            to_datetime(
                f"{label(time_s[0])[:10]} {text}"
                if of_day
                else re.sub(r"(\.\d{6})\d+", r"\1", text)
            )
        )
    except ValueError as error:
        raise InputError(f"time: {text} {error}.") from None
    asked_s += 86400 * (of_day and asked_s < time_s[0] - step_s / 2)
    if not time_s[0] - step_s / 2 <= asked_s < time_s[-1] + step_s:
        raise InputError(
            f"time: {text} is outside the run, from {label(time_s[0])} to {label(time_s[-1])}."
        )
    return int(np.abs(time_s - asked_s).argmin())
