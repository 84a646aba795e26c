"""Ways of withholding data from a fit. Each gives a mask over (fit, ray) of what is withheld."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from svsim.arrays import Array, Flags
from svsim.geometry.frames import SHELL_RADIUS_KM, lat_lon_deg, wrap_lon_deg

# The papers give the shapes but not these sizes, which are assumptions.
_RING_WIDTH_KM = 200.0
_RINGS = 5
_DISKS = 7
_QUADRANT_OFFSETS_KM = (-500.0, -250.0, 0.0, 250.0, 500.0)


class Offsets:
    """Where each ray lies from each fit's centre. East runs along a parallel."""

    def __init__(self, centre_up: Array, position_km: Array) -> None:
        cosine = np.einsum("fx,rx->fr", centre_up, position_km / SHELL_RADIUS_KM)
        self.distance_km = SHELL_RADIUS_KM * np.sqrt(np.maximum(2 - 2 * cosine, 0))
        lat_deg, lon_deg = lat_lon_deg(centre_up[:, None])
        ray_lat_deg, ray_lon_deg = lat_lon_deg(position_km)
        self.north_deg = ray_lat_deg - lat_deg
        self.east_deg = wrap_lon_deg(ray_lon_deg - lon_deg)
        self.north_km = SHELL_RADIUS_KM * np.radians(self.north_deg)
        self.east_km = SHELL_RADIUS_KM * np.radians(self.east_deg) * np.cos(np.radians(lat_deg))

    def annulus(self, inner_km: float, outer_km: float) -> Flags:
        return (self.distance_km >= inner_km) & (self.distance_km < outer_km)

    def half_plane(self, south_km: float) -> Flags:
        """All beyond an east-west line this far south of the centre (Blanch 2002)."""
        return self.north_km < -south_km

    def three_quadrants(self, east: int, north: int, offset_km: float) -> Flags:
        """All but the quadrant towards (±east, ±north), with its corner this far that way."""
        corner_km = offset_km / np.sqrt(2)
        return (east * self.east_km < corner_km) | (north * self.north_km < corner_km)

    def threat_schemes(self, disks: bool = True) -> Iterator[Flags]:
        """A scheme that withholds nothing, then annular and three-quadrant ones (Sparks 2003).

        Disks wider than the innermost ring are svsim's addition.
        """
        widest_disk = _DISKS if disks else 1
        for disk in range(widest_disk + 1):
            yield self.annulus(0, disk * _RING_WIDTH_KM)
        for ring in range(1, _RINGS):
            yield self.annulus(ring * _RING_WIDTH_KM, (ring + 1) * _RING_WIDTH_KM)
        for east, north, offset_km in product((-1, 1), (-1, 1), _QUADRANT_OFFSETS_KM):
            yield self.three_quadrants(east, north, offset_km)
