"""The pipeline, one stage at a time, as xarray datasets.

A dataset may be edited, sliced, transposed, stored and reloaded before it is passed on. Whatever
is left out is computed from the scenario. The names in `__all__` are public.
"""

from svsim.stages.ground_bounds import gives, udres
from svsim.stages.lines_of_sight import geometry
from svsim.stages.station_rays import rays
from svsim.stages.user_levels import levels

__all__ = ["geometry", "gives", "levels", "rays", "udres"]
