"""Time, frames, orbits, lines of sight and regions.

The names in `__all__` are public. The submodules are not.
"""

from svsim.geometry.blocks import (
    earth_fixed_m,
    look_angles_deg,
    obliquity,
    pierce_point_deg,
    satellite_positions_m,
)

__all__ = [
    "earth_fixed_m",
    "look_angles_deg",
    "obliquity",
    "pierce_point_deg",
    "satellite_positions_m",
]
