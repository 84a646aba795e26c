"""Making the stations of a measurement table share their epochs."""

from dataclasses import replace

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.gpstime import label
from svsim.remarks import note
from svsim.truth.measurements import Measurements

_MOST_JITTER_S = 0.1
_ROUNDING_S = 1e-3


def on_shared_epochs(source: str, table: Measurements) -> Measurements:
    """Unsteered receivers stamp one epoch milliseconds apart. Rows keep their order."""
    stamps_s, stamp_of_row = np.unique(table.time_s, return_inverse=True)
    tolerance_s = _tolerance_s(table)
    starts_epoch = np.diff(stamps_s, prepend=-np.inf) > tolerance_s
    if not starts_epoch.all():
        ends_epoch = np.append(starts_epoch[1:], True)
        middles_s = (stamps_s[starts_epoch] + stamps_s[ends_epoch]) / 2
        epoch_of_stamp = np.cumsum(starts_epoch) - 1
        epochs_s = _rounded_s(middles_s, tolerance_s)[epoch_of_stamp]
        moved_s = np.abs(epochs_s - stamps_s).max()
        if moved_s <= 2 * tolerance_s:  # Otherwise the stamps run on from one to the next.
            table = replace(table, time_s=epochs_s[stamp_of_row])
            note(f"{source}: stamps were moved by up to {1e3 * moved_s:.3g} ms to shared epochs.")
    _check_shared(source, table)
    return table


def _tolerance_s(table: Measurements) -> float:
    """Well below the stations' own interval, so that fast data keeps its epochs."""
    steps_s = _steps_s(table.time_s, table.station * len(table.sat_names) + table.sat)
    if not len(steps_s):
        return _MOST_JITTER_S
    # Not the median: half of the steps are jitter if a file is given twice, with other stamps.
    interval_s = np.quantile(steps_s, 0.75, method="higher")
    return min(_MOST_JITTER_S, float(interval_s) / 4)


def _steps_s(time_s: Array, group: np.ndarray) -> Array:
    """From each stamp of a group to its next."""
    order = np.lexsort((time_s, group))
    steps_s = np.diff(time_s[order])
    return steps_s[(steps_s > 0) & (np.diff(group[order]) == 0)]


def _rounded_s(time_s: Array, tolerance_s: float) -> Array:
    """To the fewest decimals that keep each within the tolerance."""
    rounded_s = time_s
    for decimals in (3, 2, 1, 0):
        candidate_s = time_s.round(decimals)
        rounded_s = np.where(np.abs(candidate_s - time_s) < tolerance_s / 2, candidate_s, rounded_s)
    return rounded_s


def _check_shared(source: str, table: Measurements) -> None:
    """Two epochs that are closer than any station's own split the stations between them."""
    gaps_s = np.diff(table.epochs_s)
    least_step_s = _steps_s(table.time_s, table.station).min(initial=np.inf)
    if not len(gaps_s) or gaps_s.min() >= least_step_s - _ROUNDING_S:
        return
    earlier_s = table.epochs_s[gaps_s.argmin()]
    later_s = table.epochs_s[gaps_s.argmin() + 1]

    def a_station_at(epoch_s: float) -> str:
        return table.station_names[table.station[table.time_s == epoch_s].min()]

    raise InputError(
        f"{source}: the stations do not share their epochs. {a_station_at(earlier_s)} measures at "
        f"{label(earlier_s)}, and {a_station_at(later_s)} {gaps_s.min():.3g} s later. "
        "Resample them to the same times."
    )
