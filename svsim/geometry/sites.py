"""Named points on the Earth: reference stations and users."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.geometry.frames import geodetic_to_ecef_m, local_axes
from svsim.kernels.lanes import WIDTH


@dataclass(frozen=True)
class Sites:
    """Geodetic positions. The points of a user grid have no names."""

    lat_deg: Array
    lon_deg: Array
    height_m: Array
    names: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.lat_deg)

    def select(self, which: Flags | Index | list[int]) -> "Sites":
        numbers = np.arange(len(self))[which]
        names = tuple(self.names[number] for number in numbers) if self.names else ()
        return Sites(self.lat_deg[numbers], self.lon_deg[numbers], self.height_m[numbers], names)

    def joined(self, others: "Sites") -> "Sites":
        return Sites(
            lat_deg=np.concatenate([self.lat_deg, others.lat_deg]),
            lon_deg=np.concatenate([self.lon_deg, others.lon_deg]),
            height_m=np.concatenate([self.height_m, others.height_m]),
            names=self.names + others.names,
        )

    @cached_property
    def position_m(self) -> Array:
        return geodetic_to_ecef_m(self.lat_deg, self.lon_deg, self.height_m)

    @cached_property
    def axes(self) -> Array:
        """(site, east/north/up, xyz)."""
        return local_axes(self.lat_deg, self.lon_deg)

    @cached_property
    def lanes(self) -> Array:
        """(group, position/east/north/up, xyz, lane), for the kernels."""
        return to_lanes(np.concatenate([self.position_m[:, None], self.axes], axis=1))


def to_lanes(values: Array) -> Array:
    """(site, ...) as (group, ..., lane). The last site fills up the last group."""
    filling = np.repeat(values[-1:], -len(values) % WIDTH, axis=0)
    padded = np.concatenate([values, filling])
    groups = padded.reshape(len(padded) // WIDTH, WIDTH, *values.shape[1:])
    return np.ascontiguousarray(np.moveaxis(groups, 1, -1), dtype=float)


def from_lanes(values: Array, count: int) -> Array:
    """(group, ..., lane) as (site, ...)."""
    groups = np.moveaxis(values, -1, 1)
    padded = groups.reshape(len(values) * WIDTH, *values.shape[1:-1])
    return padded[:count]


def first_at_site(position_m: Array, within_m: float) -> Index:
    """For each position, the first of those linked to it by steps of at most this length."""
    site = np.empty(len(position_m), np.intp)
    for number, here_m in enumerate(position_m):
        is_near = np.linalg.norm(position_m - here_m, axis=1) <= within_m
        site[number] = is_near.argmax()
    while (site[site] != site).any():
        site = site[site]
    return site
