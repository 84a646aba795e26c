"""Keplerian elements and their propagation, as in IS-GPS-200, table 20-IV."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Index
from svsim.geometry.frames import EARTH_GM_M3_S2, EARTH_RATE_RAD_S
from svsim.kernels.compiling import inline, kernel

_ALMANAC_FIELDS = (
    "epoch_s",
    "semi_major_axis_m",
    "eccentricity",
    "inclination_rad",
    "node_rad",  # The Earth-fixed longitude of the ascending node at `epoch_s`.
    "node_rate_rad_s",  # Its inertial rate.
    "perigee_rad",
    "mean_anomaly_rad",
)
# An almanac leaves these at zero.
_EPHEMERIS_FIELDS = (
    "extra_motion_rad_s",
    "inclination_rate_rad_s",
    "cuc_rad",
    "cus_rad",
    "crc_m",
    "crs_m",
    "cic_rad",
    "cis_rad",
)
ELEMENTS = np.dtype([(name, float) for name in _ALMANAC_FIELDS + _EPHEMERIS_FIELDS])


def elements(**values: float) -> NDArray[np.void]:
    """One set of `ELEMENTS`, with zero for those that are not given."""
    record = np.zeros((), ELEMENTS)
    for name, value in values.items():
        record[name] = value
    return record


def node_at_epoch_rad(node_at_week_start_rad: float, second_of_week: float) -> float:
    """Almanacs and ephemerides give the node's longitude for the start of the week."""
    return node_at_week_start_rad - EARTH_RATE_RAD_S * second_of_week


@kernel
def propagate_m(sets: NDArray[np.void], chosen: Index, time_s: Array) -> Array:
    """Earth-fixed (time, sat, xyz) from `sets[chosen[time, sat]]`; NaN where `chosen` < 0."""
    position_m = np.empty((chosen.shape[0], chosen.shape[1], 3))
    for epoch, sat in np.ndindex(chosen.shape):
        x = y = z = math.nan
        if chosen[epoch, sat] >= 0:
            x, y, z = _position_m(sets[chosen[epoch, sat]], float(time_s[epoch]))
        position_m[epoch, sat, 0] = x
        position_m[epoch, sat, 1] = y
        position_m[epoch, sat, 2] = z
    return position_m


@inline
def _eccentric_anomaly_rad(mean_rad: float, eccentricity: float) -> float:
    mean_rad %= 2 * math.pi
    anomaly = mean_rad if eccentricity < 0.5 else math.pi
    for _ in range(30):
        excess = anomaly - eccentricity * math.sin(anomaly) - mean_rad
        slope = 1 - eccentricity * math.cos(anomaly)
        step = excess / slope
        anomaly -= step
        if abs(step) < 1e-7:  # Newton's next step would be below 1e-14.
            break
    return anomaly


@inline
def _position_m(orbit: Any, time_s: float) -> tuple[float, float, float]:
    age_s = time_s - orbit["epoch_s"]
    axis_m = orbit["semi_major_axis_m"]
    eccentricity = orbit["eccentricity"]
    motion_rad_s = math.sqrt(EARTH_GM_M3_S2 / axis_m**3) + orbit["extra_motion_rad_s"]
    mean_anomaly = orbit["mean_anomaly_rad"] + motion_rad_s * age_s
    anomaly = _eccentric_anomaly_rad(mean_anomaly, eccentricity)
    along_major = math.cos(anomaly) - eccentricity
    along_minor = math.sqrt(1 - eccentricity**2) * math.sin(anomaly)
    true_anomaly = math.atan2(along_minor, along_major)

    # The argument of latitude, the radius and the inclination, with their harmonic corrections.
    latitude = true_anomaly + orbit["perigee_rad"]
    cos2 = math.cos(2 * latitude)
    sin2 = math.sin(2 * latitude)
    latitude += orbit["cuc_rad"] * cos2 + orbit["cus_rad"] * sin2
    on_ellipse_m = axis_m * (1 - eccentricity * math.cos(anomaly))
    radius_m = on_ellipse_m + orbit["crc_m"] * cos2 + orbit["crs_m"] * sin2
    inclination = orbit["inclination_rad"] + orbit["inclination_rate_rad_s"] * age_s
    inclination += orbit["cic_rad"] * cos2 + orbit["cis_rad"] * sin2

    node = orbit["node_rad"] + (orbit["node_rate_rad_s"] - EARTH_RATE_RAD_S) * age_s
    along_node_m = radius_m * math.cos(latitude)
    across_node_m = radius_m * math.sin(latitude)
    across_in_equator_m = across_node_m * math.cos(inclination)
    x = along_node_m * math.cos(node) - across_in_equator_m * math.sin(node)
    y = along_node_m * math.sin(node) + across_in_equator_m * math.cos(node)
    z = across_node_m * math.sin(inclination)
    return x, y, z
