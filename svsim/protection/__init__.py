"""The user side: the error budget, protection levels, availability and coverage.

The names in `__all__` are public. The submodules are not.
"""

from svsim.protection.blocks import (
    airborne_variance_m2,
    availability,
    clock_orbit_variance_m2,
    coverage,
    ionosphere_variance_m2,
    levels_m,
    troposphere_variance_m2,
)

__all__ = [
    "airborne_variance_m2",
    "availability",
    "clock_orbit_variance_m2",
    "coverage",
    "ionosphere_variance_m2",
    "levels_m",
    "troposphere_variance_m2",
]
