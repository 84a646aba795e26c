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

    front: rises linearly over `width_km` to its full value behind the centre; a wide one is a gradient.
    plume: a ridge across the heading, as in the storm of Hansen 2000.
    blob: a round patch, as in the Florida event of 2003.

    Other profiles are Gaussian, and `width_km` and `length_km` are their full widths at half height.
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
        growth = (
            math.sin(math.pi / 2 * inside_s / self.ramp_s) ** 2 if inside_s < self.ramp_s else 1.0
        )
        east, north, origin = local_axes(self.lat_deg, self.lon_deg)
        forward = east * math.sin(math.radians(self.heading_deg)) + north * math.cos(
            math.radians(self.heading_deg)
        )
        travelled_rad = self.speed_m_s / 1e3 * (time_s - self.start_s) / SHELL_RADIUS_KM
        centre = origin * math.cos(travelled_rad) + forward * math.sin(travelled_rad)
        if self.kind == "blob":
            return growth * _bell(
                SHELL_RADIUS_KM * np.linalg.norm(up - centre, axis=-1), self.width_km
            )
        side = np.cross(origin, forward)
        ahead_km = SHELL_RADIUS_KM * np.arcsin(
            np.clip((up * np.cross(side, centre)).sum(axis=-1), -1, 1)
        )
        aside_km = SHELL_RADIUS_KM * np.arctan2(
            (up * side).sum(axis=-1), (up * centre).sum(axis=-1)
        )
        across = (
            np.clip(0.5 - ahead_km / self.width_km, 0, 1)
            if self.kind == "front"
            else _bell(ahead_km, self.width_km)
        )
        return growth * across * _bell(aside_km, self.length_km)


def _bell(distance_km: Array, width_km: float) -> Array:
    return np.exp2(-np.minimum((2 * distance_km / width_km) ** 2, 100))
