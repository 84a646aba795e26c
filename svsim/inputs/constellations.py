"""What every run checks of its satellites.

It looks only at positions, so no reader can get round it.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Flags
from svsim.errors import InputError, listed, some
from svsim.geometry.gpstime import DAY_S, label
from svsim.geometry.orbits import Fleet, Orbits
from svsim.remarks import note, warn
from svsim.simulation.plan import Epochs

_TITLES = {"G": "GPS", "E": "Galileo", "R": "GLONASS", "C": "BeiDou", "J": "QZSS"}
_PLAUSIBLE = {"G": (22, 37), "E": (18, 40), "R": (18, 30), "C": (18, 63), "J": (1, 11)}
_FEWEST_IN_ALL = 20
STALE_DAYS = 30
_MOST_EPOCHS = 600
_COINCIDE_M = 20e3
# At this step an orbit's sixth differences are under 100 m, and a jump shows in them tenfold.
_JUMP_STEP_S = 300.0
_JUMP_M = 30e3
_MOST_JUMP_STEPS = 10_000


def system_names(letters: Iterable[str]) -> str:
    return listed(title for letter, title in _TITLES.items() if letter in letters)


def check_constellations(
    sources: list[Orbits],
    from_files: list[Orbits],
    epochs: Epochs,
    health_is_settled: bool,
) -> None:
    fleet = Fleet(sources)
    names = np.array(fleet.names)
    sampled_epochs = np.unique(np.linspace(0, epochs.total - 1, _MOST_EPOCHS).round())
    time_s = epochs.start_s + epochs.step_s * sampled_epochs
    position_m = fleet.position_m(time_s)
    usable = np.isfinite(position_m[..., 0])
    is_from_file = np.isin(names, [name for source in from_files for name in source.names])

    if is_from_file.any():
        _check_covered(usable[:, is_from_file], time_s)
    counted = []
    for letter in dict.fromkeys(name[0] for name in fleet.names):
        in_system = np.char.startswith(names, letter)
        counted.append(_count_in_words(letter, usable[:, in_system]))
        if is_from_file[in_system].any():
            _check_count(letter, names[in_system], usable[:, in_system], time_s)
    note(f"Satellites with a usable orbit: {', '.join(counted)}.")
    if not is_from_file.any() and len(names) < _FEWEST_IN_ALL:
        warn(f"space.orbits holds only {len(names)} usable satellites.")
    _check_apart(names, position_m, time_s)
    for source in from_files:
        _check_source(source, epochs, health_is_settled)


def _check_covered(usable: Flags, time_s: Array) -> None:
    is_empty = ~usable.any(axis=1)
    if is_empty.any():
        raise InputError(
            f"space.orbits: the files have no orbit for {label(time_s[is_empty][0])}. "
            "Add files that cover the run, or change time.start and time.duration_s.",
        )


def _count_in_words(letter: str, usable: Flags) -> str:
    counts = usable.sum(axis=1)
    if counts.min() == counts.max():
        return f"{_TITLES[letter]} {counts.max()}"
    return f"{_TITLES[letter]} {counts.min()} to {counts.max()}"


def _check_count(letter: str, names: NDArray[np.str_], usable: Flags, time_s: Array) -> None:
    title = _TITLES[letter]
    fewest, most = _PLAUSIBLE[letter]
    counts = usable.sum(axis=1)
    if not counts.any():
        warn(
            f"space.orbits has no {title} orbit for the time of the run. "
            "Its file may be of another day.",
        )
    elif counts.max() < fewest:
        warn(
            f"space.orbits holds only {counts.max()} usable satellites of {title}. "
            "A file may be truncated, or hold one station's view.",
        )
    elif counts.max() > most:
        warn(
            f"space.orbits holds {counts.max()} usable satellites of {title}. "
            "Some may be counted twice.",
        )

    drops_out = usable.any(axis=0) & ~usable.all(axis=0)
    if drops_out.any():
        worst_s = time_s[counts.argmin()]
        warn(
            f"{title} drops to {counts.min()} usable satellites at {label(worst_s)}: "
            f"{some(names[drops_out])} are unhealthy or have no orbit for part of the run.",
        )


def _check_apart(names: NDArray[np.str_], position_m: Array, time_s: Array) -> None:
    for sat in range(1, len(names)):
        offset_m = position_m[:, :sat] - position_m[:, sat, None]
        coincides = (offset_m**2).sum(axis=-1) < _COINCIDE_M**2
        if coincides.any():
            epoch, other = np.argwhere(coincides)[0]
            warn(
                f"{names[other]} and {names[sat]} coincide at {label(time_s[epoch])}, so one orbit "
                "counts twice. A record may be mislabelled; remove it, or list the satellite under "
                "outages.",
            )
            return


def _check_source(source: Orbits, epochs: Epochs, health_is_settled: bool) -> None:
    if not source.knows_health and not health_is_settled:
        title = system_names({name[0] for name in source.names})
        warn(
            f"SP3 files and element sets know no health, so every satellite of {title} in them is "
            "taken as healthy. List unusable ones under outages, or accept this with "
            "space.use_unhealthy = true.",
            "validity",
        )
    if source.epochs_s is None:
        _check_jumps(source, epochs)
    else:
        _check_age(np.array(source.names), source.epochs_s, epochs)


def _check_age(names: NDArray[np.str_], orbit_epochs_s: Array, epochs: Epochs) -> None:
    from_ends_s = orbit_epochs_s[:, None] - (epochs.start_s, epochs.last_s)
    age_days = np.abs(from_ends_s).max(axis=1) / DAY_S
    if age_days.max() > STALE_DAYS:
        stale = some(names[age_days > STALE_DAYS], 3)
        day, _ = label(orbit_epochs_s[age_days.argmax()]).split()
        warn(
            f"space.orbits: the orbit of {stale} dates from {day}, up to {age_days.max():.0f} days "
            "from the run. The real satellites will be elsewhere. Use a nearer file, or change "
            "time.start.",
            "validity",
        )


def _check_jumps(source: Orbits, epochs: Epochs) -> None:
    duration_s = epochs.last_s - epochs.start_s
    steps = min(math.ceil(duration_s / _JUMP_STEP_S), _MOST_JUMP_STEPS)
    time_s = epochs.start_s + _JUMP_STEP_S * np.arange(-6, steps + 7)
    sixth_differences_m = np.diff(source.position_m(time_s), 6, axis=0)
    jumps_m = np.nan_to_num(np.linalg.norm(sixth_differences_m, axis=-1)) / 10
    is_jumping = jumps_m.max(axis=0) > _JUMP_M
    if is_jumping.any():
        names = np.array(source.names)
        epoch, sat = np.unravel_index(jumps_m.argmax(), jumps_m.shape)
        warn(
            f"The orbit of {some(names[is_jumping])} jumps between records: {names[sat]} by about "
            f"{jumps_m.max() / 1e3:,.0f} km near {label(time_s[epoch + 3])}. "
            "A record may be wrong or mislabelled.",
        )
