"""Storm features: shapes that move over the shell and add delay, roughness or both."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from svsim.arrays import Array
from svsim.geometry.frames import SHELL_RADIUS_KM, local_axes


@dataclass(frozen=True)
class Feature:
    """Its centre leaves (lat, lon) at `start_s`, along the great circle with the given heading.

    front: rises over `width_km` to its full value behind the centre; a wide one is a gradient.
    plume: a ridge across the heading, as in the storm of Hansen 2000.
    blob: a round patch, as in the Florida event of 2003.

    Other profiles are Gaussian, with `width_km` and `length_km` as full widths at half height.
    """

    kind: Literal["front", "plume", "blob"]
    lat_deg: float
    lon_deg: float
    start_s: float
    end_s: float
    ramp_s: float
    width_km: float
    length_km: float = math.inf
    heading_deg: float = 180.0
    speed_m_s: float = 0.0
    amplitude_m: float = 0.0
    roughness: float = 0.0

    def strength(self, time_s: float, up: Array) -> Array:
        """From 0 to 1, at the unit vectors `up`."""
        inside_s = min(time_s - self.start_s, self.end_s - time_s)
        if inside_s < 0 or time_s == self.end_s:
            return np.zeros(len(up))
        is_ramping = inside_s < self.ramp_s
        growth = math.sin(math.pi / 2 * inside_s / self.ramp_s) ** 2 if is_ramping else 1.0
        east, north, origin = local_axes(self.lat_deg, self.lon_deg)
        heading_rad = math.radians(self.heading_deg)
        forward = east * math.sin(heading_rad) + north * math.cos(heading_rad)
        travelled_rad = self.speed_m_s / 1e3 * (time_s - self.start_s) / SHELL_RADIUS_KM
        centre = origin * math.cos(travelled_rad) + forward * math.sin(travelled_rad)
        if self.kind == "blob":
            distance_km = SHELL_RADIUS_KM * np.linalg.norm(up - centre, axis=-1)
            return growth * _bell(distance_km, self.width_km)
        side = np.cross(origin, forward)
        ahead_km = SHELL_RADIUS_KM * np.arcsin(np.clip(_along(up, np.cross(side, centre)), -1, 1))
        aside_km = SHELL_RADIUS_KM * np.arctan2(_along(up, side), _along(up, centre))
        if self.kind == "front":
            profile = np.clip(0.5 - ahead_km / self.width_km, 0, 1)
        else:
            profile = _bell(ahead_km, self.width_km)
        return growth * profile * _bell(aside_km, self.length_km)


def _along(vectors: Array, axis: Array) -> Array:
    return (vectors * axis).sum(axis=-1)


def _bell(distance_km: Array, width_km: float) -> Array:
    return np.exp2(-np.minimum((2 * distance_km / width_km) ** 2, 100))
