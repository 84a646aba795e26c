"""Making the stations of a measurement table share their epochs."""

from dataclasses import replace

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.gpstime import label
from svsim.remarks import note, warn
from svsim.truth.measurements import Measurements

_MOST_JITTER_S = 0.1
_ROUNDING_S = 1e-3
_LEAST_STEPS_OF_AN_INTERVAL = 3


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


def check_shared_epochs(source: str, table: Measurements, *, may_refuse: bool) -> None:
    """A fit takes the rays of one epoch, so it lacks the stations that measure at other times."""
    by_station = _epochs_by_station(table)
    problem, never_meet = _interleaved(table.epochs_s, by_station)
    if never_meet and may_refuse:
        raise InputError(
            f"{source}: the stations do not share their epochs. {problem} "
            "Resample them to the same times."
        )
    if problem := _other_intervals(by_station) or problem:
        warn(
            f"{source}: the stations do not share all their epochs, so some fits lack some of "
            f"them. {problem} Resample them, or set time.start and step_s to times that they share."
        )


def _epochs_by_station(table: Measurements) -> dict[str, Array]:
    order = np.argsort(table.station, kind="stable")
    stations, starts = np.unique(table.station[order], return_index=True)
    stamps_s = np.split(table.time_s[order], starts[1:])
    names = [table.station_names[station] for station in stations]
    return dict(zip(names, map(np.unique, stamps_s), strict=True))


def _interleaved(epochs_s: Array, by_station: dict[str, Array]) -> tuple[str, bool]:
    """A sentence on two epochs that are closer than any one station's, if there are such.

    Also whether the two stations that it names have no epoch in common.
    """
    gaps_s = np.diff(epochs_s)
    least_step_s = min(np.diff(stamps_s).min(initial=np.inf) for stamps_s in by_station.values())
    if not len(gaps_s) or gaps_s.min() >= least_step_s - _ROUNDING_S:
        return "", False
    earlier_s = epochs_s[gaps_s.argmin()]
    later_s = epochs_s[gaps_s.argmin() + 1]
    first = next(name for name, stamps_s in by_station.items() if earlier_s in stamps_s)
    second = next(name for name, stamps_s in by_station.items() if later_s in stamps_s)
    sentence = f"{first} measures at {label(earlier_s)}, and {second} {gaps_s.min():.3g} s later."
    return sentence, not np.isin(by_station[first], by_station[second]).any()


def _other_intervals(by_station: dict[str, Array]) -> str:
    """A sentence on the fastest station and the slowest, unless they are alike."""
    intervals = []
    for name, stamps_s in by_station.items():
        if len(stamps_s) > _LEAST_STEPS_OF_AN_INTERVAL:
            intervals.append((np.diff(stamps_s).min(), name))
    if not intervals:
        return ""
    least_s, fastest = min(intervals)
    most_s, slowest = max(intervals)
    if most_s - least_s <= _ROUNDING_S:
        return ""
    return f"{fastest} measures every {least_s:.6g} s, and {slowest} every {most_s:.6g} s."
