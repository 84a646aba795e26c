"""Each window's cause, found as `explain` finds it: by trials at its worst epoch."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress

import numpy as np
import xarray as xr

from svsim.arrays import Index
from svsim.geometry.sight import sin_elevations
from svsim.io.broadcast import broadcast_series
from svsim.mops.services import Service
from svsim.results.causes import CAUSES, Improvements
from svsim.simulation.plan import Plan
from svsim.studies.forecast.windows import Window

_EPOCHS_AT_ONCE = 256


def causes_of(windows: Sequence[Window], result: xr.Dataset, plan: Plan) -> list[str]:
    """The result holds the first draw."""
    by_draw: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, window in enumerate(windows):
        by_draw[window.draw][window.worst_epoch].append(number)
    causes = [""] * len(windows)
    for draw, by_epoch in by_draw.items():
        epochs = np.array(sorted(by_epoch))
        for batch in np.split(epochs, range(_EPOCHS_AT_ONCE, len(epochs), _EPOCHS_AT_ONCE)):
            trials = Improvements(_of_draw(result, plan, draw, batch))
            for row, epoch in enumerate(batch):
                for service, numbers in _by_service(windows, by_epoch[epoch]).items():
                    places = plan.system.users.select([windows[each].place for each in numbers])
                    for number, cause in zip(
                        numbers, trials.causes(row, places, service), strict=True
                    ):
                        causes[number] = CAUSES[cause]
    return causes


def satellites_out(windows: Sequence[Window], plan: Plan) -> list[str]:
    """For each window, those that are out at its worst epoch, and would be in view."""
    system = plan.system
    if not system.sat_outages:
        return [""] * len(windows)
    time_s = plan.epochs.time_s()
    orbit_m = system.fleet.position_m(time_s)
    is_out = np.isnan(system.position_m(time_s)[..., 0])
    sin_mask = np.sin(np.radians(system.receiver.mask_deg))
    listed = []
    for window in windows:
        epoch = window.worst_epoch
        sines = sin_elevations(system.users.select([window.place]), orbit_m[[epoch]]).ravel()
        listed.append(" ".join(compress(system.fleet.names, is_out[epoch] & (sines >= sin_mask))))
    return listed


def _by_service(windows: Sequence[Window], numbers: list[int]) -> dict[Service, list[int]]:
    groups = defaultdict(list)
    for number in numbers:
        groups[windows[number].service].append(number)
    return groups


def _of_draw(result: xr.Dataset, plan: Plan, draw: int, epochs: Index) -> xr.Dataset:
    selected = result.isel(time=epochs)
    if draw == 0:
        return selected
    system, time_s = plan.system, plan.epochs.time_s()[epochs]
    (broadcast,) = system.simulated.draws(time_s, [plan.scenario.truth.seed + draw])
    series = broadcast_series(broadcast, system.position_m(time_s))
    return selected.assign(
        {
            name: selected[name].copy(data=values)
            for name, values in series.items()
            if name in selected
        }
    )
