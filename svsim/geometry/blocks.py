"""The public functions of the geometry. Arguments broadcast, and NaN stands for no value."""

import re
from contextlib import suppress
from datetime import datetime
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from svsim.arrays import Array, checked, together
from svsim.errors import InputError
from svsim.geometry.frames import geodetic_to_ecef_m, lat_lon_deg, local_axes
from svsim.geometry.gpstime import to_gps_time, to_seconds
from svsim.geometry.orbits import Orbits
from svsim.geometry.sight import angles_deg, pierce_at
from svsim.labelled.decorator import labelled
from svsim.labelled.layout import Output

_LOWEST_HEIGHT_M = -2e4
# Anything nearer to the Earth's centre was given in another unit, or in another frame.
_LEAST_RADIUS_M = 6.3e6
_WITH_A_ZONE = re.compile(
    r"(?P<local>.*\d[T ]\d[\d:.]*)\s*(?:Z|UTC?|GMT|(?P<offset>[+-]\d.*))", re.IGNORECASE
)


@labelled(
    Output("sat_position", "m"),
    new_dims=("sat", "xyz"),
    new_labels=lambda arguments: {"sat": list(arguments["orbits"].names)},
)
def satellite_positions_m(orbits: Orbits, time: ArrayLike) -> Array:
    """Where the satellites in `orbits.names` are, in Earth-fixed axes.

    Almanacs and ephemerides are Keplerian: M = E − e·sin E gives the eccentric anomaly, and
    r = a(1 − e·cos E) the radius [1]_. GLONASS is integrated with J₂, SP3 is interpolated over ten
    points, and element sets go through SGP4.

    Parameters
    ----------
    orbits : Orbits
        From `svsim.load_orbits`.
    time : str, datetime or array_like
        Dates in GPS time. Those with a time zone are converted.

    Returns
    -------
    sat_position : ndarray or DataArray
        In metres, over (..., sat, xyz). NaN where a satellite has no usable orbit.

    References
    ----------
    .. [1] IS-GPS-200, the interface specification of GPS, table 20-IV.

    Examples
    --------
    >>> import svsim
    >>> orbits = svsim.load_orbits("gps-24", "2020-01-01")
    >>> int(np.linalg.norm(satellite_positions_m(orbits, "2020-01-01T06:00")[0]) / 1e3)
    26559
    """
    if not isinstance(orbits, Orbits):
        raise InputError("orbits should come from svsim.load_orbits.")
    time_s = checked_seconds(time)
    position_m = orbits.position_m(time_s.flatten())
    return position_m.reshape(*time_s.shape, len(orbits.names), 3)


@labelled(Output("position", "m"), new_dims=("xyz",))
def earth_fixed_m(lat_deg: ArrayLike, lon_deg: ArrayLike, height_m: ArrayLike = 0.0) -> Array:
    """The Earth-fixed position of a place.

        (x, y, z) = ((N + h) cos φ cos λ, (N + h) cos φ sin λ, (N(1 − e²) + h) sin φ)

    N = a/√(1 − e² sin²φ), on the ellipsoid of WGS 84: a = 6378137 m, flattened by 1/298.257223563.

    Parameters
    ----------
    lat_deg, lon_deg : array_like
        Geodetic latitude φ and longitude λ, in degrees.
    height_m : array_like, default 0
        Height h above the ellipsoid, in metres. A GEO stands at latitude 0 and 35,786,033 m.

    Returns
    -------
    position : ndarray or DataArray
        In metres, over (..., xyz).

    Examples
    --------
    >>> earth_fixed_m(0, 0, 35_786_033).tolist()
    [42164170.0, 0.0, 0.0]
    """
    lat, lon, height = together(
        **checked_place(lat_deg, lon_deg),
        height_m=checked("height_m", height_m, _LOWEST_HEIGHT_M),
    )
    return geodetic_to_ecef_m(lat, lon, height)


@labelled(Output("azimuth", "degree"), Output("elevation", "degree"), core={"position_m": ("xyz",)})
def look_angles_deg(
    lat_deg: ArrayLike,
    lon_deg: ArrayLike,
    position_m: ArrayLike,
    height_m: ArrayLike = 0.0,
) -> tuple[Array, Array]:
    """The direction in which a satellite is seen from a place.

        azimuth = atan2(e, n),  elevation = atan2(u, √(e² + n²))

    e, n and u are the parts of the line of sight along the place's east, north and up on WGS 84.

    Parameters
    ----------
    lat_deg, lon_deg : array_like
        The place's geodetic latitude and longitude, in degrees.
    position_m : array_like
        The satellite's Earth-fixed position, in metres, over (..., xyz).
    height_m : array_like, default 0
        The place's height above the ellipsoid, in metres.

    Returns
    -------
    azimuth : ndarray or DataArray
        Clockwise from north, from 0 to 360 degrees.
    elevation : ndarray or DataArray
        In degrees; negative below the horizon.

    Examples
    --------
    >>> geo_m = earth_fixed_m(0, -117, 35_786_033)
    >>> [round(float(angle), 1) for angle in look_angles_deg(40, -117, geo_m)]
    [180.0, 43.8]
    """
    lat, lon = together(**checked_place(lat_deg, lon_deg))
    site_m = earth_fixed_m(lat, lon, checked("height_m", height_m))
    target_m = checked("position_m", position_m)
    if target_m.shape[-1:] != (3,) or (np.linalg.norm(target_m, axis=-1) < _LEAST_RADIUS_M).any():
        raise InputError(
            "position_m should be Earth-fixed, in metres, with x, y and z on the last axis.",
        )
    together(places=site_m[..., 0], position_m=target_m[..., 0])
    return angles_deg(local_axes(lat, lon), target_m - site_m)


@labelled(Output("pierce_lat", "degrees_north"), Output("pierce_lon", "degrees_east"))
def pierce_point_deg(
    lat_deg: ArrayLike,
    lon_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
) -> tuple[Array, Array]:
    """Where a ray from a place crosses the ionospheric shell, 350 km up.

        pierce point = q·up + (1/F − q sin E)·ray

    All three are unit vectors, F is the `obliquity`, and q = R/(R + 350 km) with R = 6378.137 km.
    This is the point of the standard's arcsine form [1]_, and also holds beyond the poles.

    Parameters
    ----------
    lat_deg, lon_deg : array_like
        The place's latitude and longitude, in degrees.
    azimuth_deg : array_like
        The ray's azimuth, clockwise from north, in degrees.
    elevation_deg : array_like
        Its elevation E, in degrees.

    Returns
    -------
    pierce_lat, pierce_lon : ndarray or DataArray
        In degrees. NaN for a ray below the horizon.

    References
    ----------
    .. [1] RTCA DO-229, "Minimum Operational Performance Standards for Global Positioning
       System/Wide Area Augmentation System Airborne Equipment", A.4.4.10.1.

    Examples
    --------
    >>> [round(float(angle), 2) for angle in pierce_point_deg(40, -100, 0, 30)]
    [44.82, -100.0]
    """
    _, pierce_point = _pierced(lat_deg, lon_deg, azimuth_deg, elevation_deg)
    return lat_lon_deg(pierce_point)


@labelled(Output("obliquity", "1"))
def obliquity(elevation_deg: ArrayLike) -> Array:
    """A ray's slant delay over the vertical one, on the shell at 350 km [1]_.

        F = 1/√(1 − q²cos²E),  q = R/(R + 350 km),  R = 6378.137 km

    Parameters
    ----------
    elevation_deg : array_like
        The ray's elevation E, in degrees.

    Returns
    -------
    obliquity : ndarray or DataArray
        F, without a unit. NaN below the horizon.

    References
    ----------
    .. [1] RTCA DO-229, "Minimum Operational Performance Standards for Global Positioning
       System/Wide Area Augmentation System Airborne Equipment", A.4.4.10.4.

    Examples
    --------
    >>> obliquity([90, 5]).round(3).tolist()
    [1.0, 3.041]
    """
    factor, _ = _pierced(lat_deg=0, lon_deg=0, azimuth_deg=0, elevation_deg=elevation_deg)
    return factor


def checked_place(lat_deg: ArrayLike, lon_deg: ArrayLike, prefix: str = "") -> dict[str, Array]:
    """By the names of the arguments, which start with `prefix`."""
    lat_name = f"{prefix}lat_deg"
    lon_name = f"{prefix}lon_deg"
    return {
        lat_name: checked(lat_name, lat_deg, -90, 90),
        lon_name: checked(lon_name, lon_deg, -360, 360),
    }


def checked_elevation(elevation_deg: ArrayLike) -> Array:
    """NaN below the horizon."""
    elevation = checked("elevation_deg", elevation_deg, -90, 90)
    return np.where(elevation >= 0, elevation, np.nan)


def checked_seconds(time: Any, name: str = "time") -> Array:
    """GPS seconds of dates, converted if they have a zone. A number could be of any epoch."""
    with suppress(TypeError, ValueError, OverflowError):
        time_s = np.asarray(_gps_seconds(time))
        if (time_s >= 0).all():
            return time_s
    raise InputError(
        f'{name} should be GPS dates from 1980 on, such as "2020-01-31T18:00" or datetime64 '
        'values, or dates with a zone, such as "2020-01-31T18:00Z".',
    )


def _has_numbers(time: np.ndarray) -> bool:
    if time.dtype == object:  # Older versions of xarray give times with a zone in this form.
        return any(isinstance(moment, Number) for moment in time.flat)
    return time.dtype.kind not in "MUS"  # Dates or text.


def _gps_seconds(time: Any) -> Array:
    """NumPy turns a time with a zone into UTC, which must not pass for GPS time."""
    if getattr(getattr(time, "dtype", None), "tz", None):
        time = getattr(time, "data", time)  # A DataArray would drop the zone that its data keep.
    moments = np.asarray(time)
    if _has_numbers(moments):
        raise TypeError("Numbers are no dates.")
    if moments.dtype.kind == "M":
        return to_seconds(moments)
    converted = [_without_zone(moment) for moment in moments.ravel().tolist()]
    return to_seconds(converted).reshape(moments.shape)


def _without_zone(moment: Any) -> Any:
    if isinstance(moment, bytes):
        moment = moment.decode()
    if isinstance(moment, str) and (zoned := _WITH_A_ZONE.fullmatch(moment.strip())):
        moment = datetime.fromisoformat(zoned["local"] + (zoned["offset"] or "Z"))
    return to_gps_time(moment) if isinstance(moment, datetime) else moment


def _pierced(
    lat_deg: ArrayLike,
    lon_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
) -> tuple[Array, Array]:
    """The obliquity, and the pierce point as a unit vector."""
    lat, lon, azimuth, elevation = together(
        **checked_place(lat_deg, lon_deg),
        azimuth_deg=checked("azimuth_deg", azimuth_deg, -360, 360),
        elevation_deg=checked_elevation(elevation_deg),
    )
    axes = local_axes(lat.ravel(), lon.ravel())
    factor, point = pierce_at(axes, azimuth.ravel(), elevation.ravel())
    return factor.reshape(lat.shape), point.reshape(*lat.shape, 3)
