"""Which measurements enter a fit, and how well they surround its centre (Sparks 2003)."""

import math
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.errors import InputError
from svsim.geometry.frames import SHELL_RADIUS_KM
from svsim.kernels.compiling import inline, kernel

MOST_RAYS_IN_FIT = 2000
NO_CAP = 2**31
SPOKES = 360


class DomainRule(NamedTuple):
    """Take all within the least radius; widen to the target count, up to the greatest radius.

    Where the least radius holds more than `max_points`, narrow to that many.
    """

    min_radius_km: float = 800.0
    max_radius_km: float = 2100.0
    target_points: int = 30
    min_points: int = 10
    max_points: int = NO_CAP


class WedgeRule(NamedTuple):
    """A point at distance r covers the angle 2π/(a + r²/radius²) (Sparks 2003, (3))."""

    a: float = 30.0
    radius_km: float = 300.0


class Domains(NamedTuple):
    """Domain i holds the rays `members[start[i] : start[i + 1]]`; none if it has too few."""

    start: Index
    members: Index
    of_place: Index
    """The domain from which each place is estimated. The next two are also by place."""
    radius_km: Array
    relative_centroid: Array
    withheld: Flags = np.zeros((0, 0), bool)
    """(domain, ray), or empty if nothing is."""

    @property
    def sizes(self) -> Index:
        """By place."""
        return (self.start[1:] - self.start[:-1])[self.of_place]

    def shared(self, which: Index) -> "Domains":
        """For other places, each of which takes the domain of the place that `which` names."""
        return self._replace(
            of_place=self.of_place[which],
            radius_km=self.radius_km[which],
            relative_centroid=self.relative_centroid[which],
        )


def find_domains(
    position_km: Array, axes: Array, rule: DomainRule, withheld: Flags | None = None
) -> Domains:
    """The domains of fits centred on the shell at `axes` (fit, east/north/up, xyz).

    Distances are chords. `withheld` (fit, ray) keeps rays out of single fits.
    """
    withheld = np.zeros((0, 0), bool) if withheld is None else np.ascontiguousarray(withheld)
    start, members, radius_km, centroid = _find_domains(position_km.T.copy(), axes, rule, withheld)
    domains = Domains(start, members, np.arange(len(axes)), radius_km, centroid, withheld)
    if domains.sizes.max(initial=0) > MOST_RAYS_IN_FIT:
        raise InputError(
            f"A fit would hold {domains.sizes.max()} rays, and the limit is {MOST_RAYS_IN_FIT}. "
            "Set iono.fit.max_points."
        )
    return domains


def wedge_spread(position_km: Array, axes: Array, domains: Domains, rule: WedgeRule) -> Array:
    """The share of 360 spokes round each centre that no wedge covers (Sparks 2003, (4))."""
    return _wedge_spread(position_km, axes, domains, rule)


@inline
def _along(position_km: Array, ray: int, axes: Array, fit: int, axis: int) -> float:
    return (
        position_km[ray, 0] * axes[fit, axis, 0]
        + position_km[ray, 1] * axes[fit, axis, 1]
        + position_km[ray, 2] * axes[fit, axis, 2]
    )


@inline
def _count_within(squares: Array, size: int | np.intp, limit: float) -> int:
    count = 0
    for i in range(size):
        count += squares[i] <= limit
    return count


@inline
def _squared_radius(squares: Array, size: int | np.intp, rule: DomainRule) -> float:
    """Bisect on the count, which vectorises, where a sort would branch at every step."""
    low, high = rule.min_radius_km**2, rule.max_radius_km**2
    wanted = rule.target_points
    count = _count_within(squares, size, low)
    if count > rule.max_points:
        low, high, wanted = 0.0, low, rule.max_points
    elif count >= wanted:
        return low
    elif size < wanted:
        return high
    for _ in range(64):
        middle = 0.5 * (low + high)
        count = _count_within(squares, size, middle)
        low, high = (middle, high) if count < wanted else (low, middle)
        if count == wanted:
            break
    farthest = 0.0
    for i in range(size):
        farthest = max(farthest, squares[i] if squares[i] <= high else 0.0)
    return farthest


@kernel
def _find_domains(
    xyz_km: Array, axes: Array, rule: DomainRule, withheld: Flags
) -> tuple[Index, Index, Array, Array]:
    fits, rays = len(axes), xyz_km.shape[1]
    start, members = np.empty(fits + 1, np.intp), np.empty(fits * min(rays, 64) + rays + 1, np.intp)
    radius_km, relative_centroid = np.empty(fits), np.empty(fits)
    squares, near = np.empty(rays), np.empty(rays, np.intp)
    start[0] = 0
    for fit in range(fits):
        radius_km[fit] = relative_centroid[fit] = math.nan
        x = axes[fit, 2, 0] * SHELL_RADIUS_KM
        y = axes[fit, 2, 1] * SHELL_RADIUS_KM
        z = axes[fit, 2, 2] * SHELL_RADIUS_KM
        for ray in range(rays):
            squares[ray] = (
                (xyz_km[0, ray] - x) ** 2 + (xyz_km[1, ray] - y) ** 2 + (xyz_km[2, ray] - z) ** 2
            )
        if len(withheld):
            for ray in range(rays):
                squares[ray] = math.inf if withheld[fit, ray] else squares[ray]
        size = np.intp(0)  # A plain 0 would compile each helper twice.
        for ray in range(rays):
            square = squares[ray]
            squares[size], near[size] = square, ray
            size += square <= rule.max_radius_km**2
        end = start[fit]
        if size >= rule.min_points:
            if end + size >= len(members):
                members = np.concatenate((members, members))
            limit = _squared_radius(squares, size, rule)
            for i in range(size):
                members[end] = near[i]
                end += squares[i] <= limit
            east_km = north_km = 0.0
            for i in range(start[fit], end):
                east_km += _along(xyz_km.T, members[i], axes, fit, 0)
                north_km += _along(xyz_km.T, members[i], axes, fit, 1)
            radius_km[fit] = math.sqrt(limit)
            centroid_km = math.hypot(east_km, north_km) / (end - start[fit])
            relative_centroid[fit] = centroid_km / radius_km[fit]
        start[fit + 1] = end
    return start, members[: start[fits]], radius_km, relative_centroid


@kernel
def _wedge_spread(position_km: Array, axes: Array, domains: Domains, rule: WedgeRule) -> Array:
    spread = np.full(len(axes), np.nan)
    covered = np.empty(SPOKES, np.bool_)
    for fit in range(len(axes)):
        domain = domains.of_place[fit]
        if domains.start[domain] == domains.start[domain + 1]:
            continue
        covered[:] = False
        for ray in domains.members[domains.start[domain] : domains.start[domain + 1]]:
            east_km = _along(position_km, ray, axes, fit, 0)
            north_km = _along(position_km, ray, axes, fit, 1)
            up_km = _along(position_km, ray, axes, fit, 2) - SHELL_RADIUS_KM
            square = east_km**2 + north_km**2 + up_km**2
            half_width = 0.5 * SPOKES / (rule.a + square / rule.radius_km**2)
            middle = (math.atan2(east_km, north_km) / (2 * math.pi) + 1) * SPOKES
            for spoke in range(math.ceil(middle - half_width), math.floor(middle + half_width) + 1):
                covered[spoke % SPOKES] = True
        spread[fit] = 1 - covered.sum() / SPOKES
    return spread
