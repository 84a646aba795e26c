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
        names = tuple(self.names[own] for own in numbers) if self.names else ()
        return Sites(self.lat_deg[numbers], self.lon_deg[numbers], self.height_m[numbers], names)

    def joined(self, others: "Sites") -> "Sites":
        lat_deg, lon_deg, height_m = np.hstack(
            [(own.lat_deg, own.lon_deg, own.height_m) for own in (self, others)]
        )
        return Sites(lat_deg, lon_deg, height_m, self.names + others.names)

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
    padded = np.concatenate([values, np.repeat(values[-1:], -len(values) % WIDTH, axis=0)])
    return np.ascontiguousarray(
        np.moveaxis(padded.reshape(len(padded) // WIDTH, WIDTH, *values.shape[1:]), 1, -1),
        dtype=float,
    )


def from_lanes(values: Array, count: int) -> Array:
    """(group, ..., lane) as (site, ...)."""
    return np.moveaxis(values, -1, 1).reshape(len(values) * WIDTH, *values.shape[1:-1])[:count]


def first_at_site(position_m: Array, within_m: float) -> Index:
    """For each position, the first of those that it is linked to by steps of at most this length."""
    site = np.array(
        [(np.linalg.norm(position_m - own_m, axis=1) <= within_m).argmax() for own_m in position_m]
    )
    while (site[site] != site).any():
        site = site[site]
    return site
