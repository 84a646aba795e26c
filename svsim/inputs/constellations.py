"""What every run checks of its satellites. It looks only at positions, so no reader can get round it."""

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
_JUMP_STEP_S, _JUMP_M, _MOST_JUMP_STEPS = 300.0, 30e3, 10_000


def system_names(letters: Iterable[str]) -> str:
    return listed(title for letter, title in _TITLES.items() if letter in letters)


def check_constellations(
    sources: list[Orbits], from_files: list[Orbits], epochs: Epochs, health_is_settled: bool
) -> None:
    fleet = Fleet(sources)
    time_s = epochs.start_s + epochs.step_s * np.unique(
        np.linspace(0, epochs.total - 1, _MOST_EPOCHS).round()
    )
    position_m = fleet.position_m(time_s)
    usable, names = np.isfinite(position_m[..., 0]), np.array(fleet.names)
    filed = np.isin(names, [name for source in from_files for name in source.names])
    if filed.any() and (empty := ~usable[:, filed].any(axis=1)).any():
        raise InputError(
            f"space.orbits: the files have no orbit for {label(time_s[empty][0])}. "
            "Add files that cover the run, or change time.start and time.duration_s."
        )
    counted = []
    for letter in dict.fromkeys(name[0] for name in fleet.names):
        own = np.char.startswith(names, letter)
        fewest, most = usable[:, own].sum(axis=1).min(), usable[:, own].sum(axis=1).max()
        counted.append(f"{_TITLES[letter]} {most if fewest == most else f'{fewest} to {most}'}")
        if filed[own].any():
            _check_count(letter, names[own], usable[:, own], time_s)
    note(f"Satellites with a usable orbit: {', '.join(counted)}.")
    if not filed.any() and len(names) < _FEWEST_IN_ALL:
        warn(f"space.orbits holds only {len(names)} usable satellites.")
    _check_apart(names, position_m, time_s)
    for source in from_files:
        _check_source(source, epochs, health_is_settled)


def _check_count(letter: str, names: NDArray[np.str_], usable: Flags, time_s: Array) -> None:
    title, counts, (fewest, most) = _TITLES[letter], usable.sum(axis=1), _PLAUSIBLE[letter]
    if not counts.any():
        warn(
            f"space.orbits has no {title} orbit for the time of the run. Its file may be of another day."
        )
    elif not fewest <= counts.max() <= most:
        cause = (
            "A file may be truncated, or hold one station's view"
            if counts.max() < fewest
            else "Some may be counted twice"
        )
        warn(
            f"space.orbits holds {'only ' * int(counts.max() < fewest)}{counts.max()} usable satellites of {title}. "
            f"{cause}."
        )
    if (dropping := usable.any(axis=0) & ~usable.all(axis=0)).any():
        warn(
            f"{title} drops to {counts.min()} usable satellites at {label(time_s[counts.argmin()])}: "
            f"{some(names[dropping])} are unhealthy or have no orbit for part of the run."
        )


def _check_apart(names: NDArray[np.str_], position_m: Array, time_s: Array) -> None:
    for sat in range(1, len(names)):
        near = np.argwhere(
            ((position_m[:, :sat] - position_m[:, sat, None]) ** 2).sum(axis=-1) < _COINCIDE_M**2
        )
        if len(near):
            warn(
                f"{names[near[0, 1]]} and {names[sat]} coincide at {label(time_s[near[0, 0]])}, so one orbit counts "
                "twice. A record may be mislabelled; remove it, or list the satellite under outages."
            )
            return


def _check_source(source: Orbits, epochs: Epochs, health_is_settled: bool) -> None:
    title = system_names({name[0] for name in source.names})
    if not source.knows_health and not health_is_settled:
        warn(
            f"SP3 files and element sets know no health, so every satellite of {title} in them is taken as healthy. "
            "List unusable ones under outages, or accept this with space.use_unhealthy = true."
        )
    if source.epochs_s is not None:
        days = (
            np.abs(source.epochs_s[:, None] - (epochs.start_s, epochs.last_s)).max(axis=1) / DAY_S
        )
        if days.max() > STALE_DAYS:
            warn(
                f"space.orbits: the orbit of {some(np.array(source.names)[days > STALE_DAYS], 3)} dates from "
                f"{label(source.epochs_s[days.argmax()])[:10]}, up to {days.max():.0f} days from the run. The real "
                "satellites will be elsewhere. Use a nearer file, or change time.start."
            )
        return
    steps = min(math.ceil((epochs.last_s - epochs.start_s) / _JUMP_STEP_S), _MOST_JUMP_STEPS)
    time_s = epochs.start_s + _JUMP_STEP_S * np.arange(-6, steps + 7)
    jumps_m = (
        np.nan_to_num(np.linalg.norm(np.diff(source.position_m(time_s), 6, axis=0), axis=-1)) / 10
    )
    if (jumping := jumps_m.max(axis=0) > _JUMP_M).any():
        epoch, sat = np.unravel_index(jumps_m.argmax(), jumps_m.shape)
        warn(
            f"The orbit of {some(np.array(source.names)[jumping])} jumps between records: {source.names[sat]} by about "
            f"{jumps_m.max() / 1e3:,.0f} km near {label(time_s[epoch + 3])}. A record may be wrong or mislabelled."
        )
