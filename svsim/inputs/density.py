"""A warning before a run whose fits are so large that it would take minutes."""

import numpy as np

from svsim.remarks import warn
from svsim.simulation.plan import Epochs, System

_FEWEST_STATIONS = 60
# A fit of n rays takes about this many seconds times n³, on one core of a recent processor.
_SECONDS_PER_CUBE = 8e-11
_LONG_S = 120.0
_LARGE_FIT = 100
_ADVISED_POINTS = 60


def warn_of_large_fits(system: System, epochs: Epochs) -> None:
    """From the first epoch's fits. A run that is merely long gains nothing from a cap."""
    ground = system.simulated
    grid = ground.grid.fitted
    if grid is None or ground.observer is None:
        return
    if len(ground.observer.station_names) < _FEWEST_STATIONS:
        return
    (points,) = ground.rays(epochs.time_s(stop=1))
    sizes = grid.model.domains(points, grid.axes).sizes.astype(float)
    seconds = _SECONDS_PER_CUBE * epochs.total * np.sum(sizes**3)
    if seconds > _LONG_S and sizes.max() > _LARGE_FIT:
        warn(
            f"This network is dense: a fit takes up to {sizes.max():,.0f} rays, and the fits will "
            f"need roughly {seconds / 60:,.0f} minutes on one core. For a much quicker run, set "
            f"iono.fit.max_points = {_ADVISED_POINTS}."
        )
