"""The public functions of the geometry. Arguments broadcast, and NaN stands for no value."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from svsim.arrays import Array, checked, together
from svsim.errors import InputError
from svsim.geometry.frames import geodetic_to_ecef_m, lat_lon_deg, local_axes
from svsim.geometry.gpstime import to_seconds
from svsim.geometry.orbits import Orbits
from svsim.geometry.sight import angles_deg, pierce_at


def satellite_positions_m(orbits: Orbits, time: ArrayLike) -> Array:
    """Earth-fixed (..., sat, xyz) at GPS times, for the satellites in `orbits.names`; NaN without a usable orbit.

    `orbits` comes from `svsim.load_orbits`. Almanacs and ephemerides follow IS-GPS-200, table 20-IV; GLONASS is
    integrated with J₂, SP3 is interpolated, and element sets go through SGP4.

    >>> import svsim
    >>> orbits = svsim.load_orbits("gps-24", "2020-01-01")
    >>> int(np.linalg.norm(satellite_positions_m(orbits, "2020-01-01T06:00")[0]) / 1e3)
    26559
    """
    if not isinstance(orbits, Orbits):
        raise InputError("orbits should come from svsim.load_orbits.")
    time_s = checked_seconds(time)
    return orbits.position_m(time_s.flatten()).reshape(*time_s.shape, len(orbits.names), 3)


def earth_fixed_m(lat_deg: ArrayLike, lon_deg: ArrayLike, height_m: ArrayLike = 0.0) -> Array:
    """((N + h) cos φ cos λ, (N + h) cos φ sin λ, (N(1 − e²) + h) sin φ) on WGS 84, with xyz last.

    A GEO stands at latitude 0 and a height of 35,786,033 m.

    >>> earth_fixed_m(0, 0, 35_786_033).tolist()
    [42164170.0, 0.0, 0.0]
    """
    return geodetic_to_ecef_m(
        *together(**checked_place(lat_deg, lon_deg), height_m=checked("height_m", height_m, -2e4))
    )


def look_angles_deg(
    lat_deg: ArrayLike, lon_deg: ArrayLike, position_m: ArrayLike, height_m: ArrayLike = 0.0
) -> tuple[Array, Array]:
    """Azimuth atan2(e, n) and elevation atan2(u, √(e² + n²)) of Earth-fixed positions (..., xyz), seen from a place.

    e, n and u are the line of sight's parts along the place's axes on WGS 84.

    >>> [round(float(angle), 1) for angle in look_angles_deg(40, -117, earth_fixed_m(0, -117, 35_786_033))]
    [180.0, 43.8]
    """
    site_m, target_m = earth_fixed_m(lat_deg, lon_deg, height_m), checked("position_m", position_m)
    if target_m.shape[-1:] != (3,) or (np.linalg.norm(target_m, axis=-1) < 6.3e6).any():
        raise InputError(
            "position_m should be Earth-fixed, in metres, with x, y and z on the last axis."
        )
    together(places=site_m[..., 0], position_m=target_m[..., 0])
    return angles_deg(local_axes(*together(**checked_place(lat_deg, lon_deg))), target_m - site_m)


def pierce_point_deg(
    lat_deg: ArrayLike, lon_deg: ArrayLike, azimuth_deg: ArrayLike, elevation_deg: ArrayLike
) -> tuple[Array, Array]:
    """Latitude and longitude at which a ray from a place crosses the shell at 350 km (DO-229, A.4.4.10.1).

    With q = R/(R + 350 km), that is the direction q·up + (1/F − q sin E)·ray. NaN below the horizon.

    >>> [round(float(angle), 2) for angle in pierce_point_deg(40, -100, 0, 30)]
    [44.82, -100.0]
    """
    return lat_lon_deg(_pierced(lat_deg, lon_deg, azimuth_deg, elevation_deg)[1])


def obliquity(elevation_deg: ArrayLike) -> Array:
    """F = 1/√(1 − q²cos²E), the slant delay over the vertical one (DO-229, A.4.4.10.4). NaN below the horizon.

    >>> obliquity([90, 5]).round(3).tolist()
    [1.0, 3.041]
    """
    return _pierced(0, 0, 0, elevation_deg)[0]


def checked_place(lat_deg: ArrayLike, lon_deg: ArrayLike, prefix: str = "") -> dict[str, Array]:
    limits = {f"{prefix}lat_deg": (lat_deg, 90), f"{prefix}lon_deg": (lon_deg, 360)}
    return {name: checked(name, values, -most, most) for name, (values, most) in limits.items()}


def checked_elevation(elevation_deg: ArrayLike) -> Array:
    """NaN below the horizon."""
    elevation = checked("elevation_deg", elevation_deg, -90, 90)
    return np.where(elevation >= 0, elevation, np.nan)


def checked_seconds(time: Any) -> Array:
    """GPS seconds of dates. A bare number could be of any epoch and unit."""
    with suppress(TypeError, ValueError):
        if np.asarray(time).dtype.kind in "MOUS" and ((time_s := to_seconds(time)) >= 0).all():
            return np.asarray(time_s)
    raise InputError(
        'time should be GPS dates from 1980 on, such as "2020-01-31T18:00" or datetime64 values.'
    )


def _pierced(
    lat_deg: ArrayLike, lon_deg: ArrayLike, azimuth_deg: ArrayLike, elevation_deg: ArrayLike
) -> tuple[Array, Array]:
    lat, lon, azimuth, elevation = together(
        **checked_place(lat_deg, lon_deg),
        azimuth_deg=checked("azimuth_deg", azimuth_deg, -360, 360),
        elevation_deg=checked_elevation(elevation_deg),
    )
    slant, point = pierce_at(
        local_axes(lat.ravel(), lon.ravel()), azimuth.ravel(), elevation.ravel()
    )
    return slant.reshape(lat.shape), point.reshape(*lat.shape, 3)
