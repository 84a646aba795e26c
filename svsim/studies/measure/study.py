"""From RINEX observations to a measurement table."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from svsim.errors import InputError, some
from svsim.geometry.frames import geodetic_lat_lon_deg, local_axes
from svsim.geometry.gpstime import DAY_S
from svsim.geometry.orbits import Fleet
from svsim.geometry.sight import angles_deg
from svsim.inputs.ledger import Ledger
from svsim.inputs.sources import PathLike, Paths, as_names
from svsim.inputs.space import load_constellations
from svsim.io.biases import Biases, read_biases
from svsim.io.measurements import measurement_dataset
from svsim.io.observations import CIVIL_L1, CIVIL_L2, ObservationFile, read_observations
from svsim.io.orbits.navigation import is_navigation, read_group_delays_s
from svsim.io.text import read_text
from svsim.report.publishing import publish
from svsim.scenario.space import Space
from svsim.simulation.plan import Epochs
from svsim.simulation.workers import Progress
from svsim.studies.measure.report import write_measure_report
from svsim.truth.levelling import GAMMA, LIGHT_M_S, SHORTEST_ARC_S, Track, bias_delay_m, levelled_delay_m
from svsim.truth.measurements import Measurements, joined
from svsim.truth.receivers import SAME_SITE_M, receiver_bias_m, voted

_STALE_BIAS_DAYS = 60
PUBLISHED_BIAS_SIGMA_M = 0.1
"""An assumption: what a published bias leaves in a slant delay."""


def measure(
    observations: Paths,
    output: PathLike | None = None,
    *,
    orbits: Paths,
    biases: Paths = (),
    mask_deg: float = 10.0,
    plots: bool = True,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Turn dual-frequency RINEX observations into a table of slant delays, written as `measurements.nc`.

    `biases` are CODE DCB files or IONEX files. Without them, satellites' biases come from a
    navigation file in `orbits`. A receiver's bias is estimated where none is given.
    """
    table = _measure_delays(as_names(observations), as_names(orbits), as_names(biases), mask_deg, progress)
    return publish(table, output, "measurements.nc", write_measure_report, plots)


def _measure_delays(
    observations: Sequence[str],
    orbits: Sequence[str],
    bias_files: Sequence[str],
    mask_deg: float,
    progress: Progress | None,
) -> xr.Dataset:
    if not observations or not orbits or not 1 <= mask_deg <= 60:
        raise InputError("measure needs observation files, orbit files, and a mask from 1° to 60°.")
    ledger = Ledger()
    paths = ledger.files("observations", observations)
    biases = _load_biases(ledger.files("biases", bias_files), ledger.files("orbits", orbits, "orbits"), ledger)
    by_receiver: dict[str, list[ObservationFile]] = defaultdict(list)
    for done, path in enumerate(paths, 1):
        file = read_observations(path)
        by_receiver[_receiver_name(file, by_receiver)].append(file)
        if progress:
            progress(done, len(paths))
    times_s = [
        track.time_s[[0, -1]] for files in by_receiver.values() for file in files for track in file.tracks.values()
    ]
    span = Epochs(np.min(times_s), max(np.ptp(times_s), 1), 2)
    fleet = Fleet(load_constellations(Space(orbits=list(orbits)), span, ledger, real=True, vouched_for=True))
    for name, made_s in biases.dates_s.items():
        if (days := abs(made_s - span.start_s) / DAY_S) > _STALE_BIAS_DAYS:
            ledger.warn(
                f"{name} is {days:.0f} days from the observations. Biases change, and delays may be off by metres."
            )
    tables = [
        _receiver_delays(name, files, fleet, biases, mask_deg, ledger) for name, files in sorted(by_receiver.items())
    ]
    every = joined(tables)
    if not len(table := voted(every)):
        raise InputError(
            "observations: receivers that share a site never agree, so nothing is left. Check their biases."
        )
    if len(table) < len(every):
        ledger.note(
            f"Voting between receivers that share a site turned {len(every):,} measurements into {len(table):,}."
        )
    # Voting cannot average out a satellite's bias, so its error is added afterwards.
    table = replace(table, sigma_m=np.hypot(table.sigma_m, PUBLISHED_BIAS_SIGMA_M))
    return measurement_dataset(table).assign_attrs(
        input_checksums=json.dumps(ledger.checksums), notes=json.dumps(ledger.notes)
    )


def _load_biases(paths: list[Path], orbit_paths: list[Path], ledger: Ledger) -> Biases:
    biases = read_biases(paths)
    if not biases.p1_less_p2_s:
        for path in orbit_paths:
            if is_navigation((text := read_text(path))[:4000]):
                biases.p1_less_p2_s.update(
                    {sat: (1 - GAMMA) * delay_s for sat, delay_s in read_group_delays_s(path, text).items()}
                )
        if not biases.p1_less_p2_s:
            raise InputError(
                "biases: the satellites' P1-P2 biases are needed. "
                "Give a DCB or IONEX file, or a navigation file as orbits."
            )
        ledger.note("No P1-P2 biases were given, so the satellites' come from their broadcast group delays.")
    return biases


def _receiver_name(file: ObservationFile, known: dict[str, list[ObservationFile]]) -> str:
    """Files of one station continue each other. Ones that overlap in time are other receivers of that name."""

    def span_s(own: ObservationFile) -> tuple[float, float]:
        return min(track.time_s[0] for track in own.tracks.values()), max(
            track.time_s[-1] for track in own.tracks.values()
        )

    def continues(other: ObservationFile) -> bool:
        overlap_s = min(span_s(file)[1], span_s(other)[1]) - max(span_s(file)[0], span_s(other)[0])
        return overlap_s <= 0 and math.dist(file.position_m, other.position_m) <= SAME_SITE_M

    names = [file.station, *(f"{file.station}-{number}" for number in range(2, len(known) + 2))]
    return next(name for name in names if all(map(continues, known.get(name, ()))))


def _receiver_delays(
    name: str, files: list[ObservationFile], fleet: Fleet, biases: Biases, mask_deg: float, ledger: Ledger
) -> Measurements:
    site_m, pieces = files[0].position_m, defaultdict(list)
    for file in files:
        for sat, track in file.tracks.items():
            first, second = file.codes[sat]
            if first in CIVIL_L1:
                track = track._replace(code1_m=track.code1_m + LIGHT_M_S * biases.p1_less_c1_s.get(sat, 0.0))
            if (first in CIVIL_L1 and sat not in biases.p1_less_c1_s) or second in CIVIL_L2:
                ledger.warn(
                    f"{name} has civil codes whose biases against the P codes are not given. "
                    "Delays may be off by a metre; for C1, add a P1-C1 file."
                )
            pieces[sat].append(track)
    if unknown := sorted(sat for sat in pieces if sat not in fleet.names or sat not in biases.p1_less_p2_s):
        ledger.note(f"{name}: left out {some(unknown)}, without an orbit or a bias.")
    lat_deg, lon_deg = geodetic_lat_lon_deg(site_m)
    time_s = np.unique(np.concatenate([track.time_s for own in pieces.values() for track in own]))
    azimuth_deg, elevation_deg = angles_deg(local_axes(lat_deg, lon_deg), fleet.position_m(time_s) - site_m)
    tracked_deg = [
        elevation_deg[np.searchsorted(time_s, track.time_s), fleet.names.index(sat)]
        for sat in pieces.keys() - set(unknown)
        for track in pieces[sat]
    ]
    if tracked_deg and np.mean(np.concatenate(tracked_deg) < -2) > 0.05:
        raise InputError(
            f"orbits: by these, {name} tracks satellites below its horizon. Use orbits of the observations' day."
        )
    tables, seen = [], 0
    for sat in sorted(pieces.keys() - set(unknown)):
        track = Track._make(map(np.concatenate, zip(*pieces[sat], strict=True)))
        own_s, once = np.unique(track.time_s, return_index=True)
        place = np.searchsorted(time_s, own_s), fleet.names.index(sat)
        if (high := elevation_deg[place] >= mask_deg).any():
            delay_m, sigma_m = levelled_delay_m(
                Track._make(values[once][high] for values in track), elevation_deg[place][high]
            )
            zeros, delay_m = np.zeros(high.sum(), np.intp), delay_m + bias_delay_m(biases.p1_less_p2_s[sat])
            angles = azimuth_deg[place][high], elevation_deg[place][high]
            table = Measurements(
                (name,),
                (sat,),
                own_s[high],
                zeros,
                zeros,
                zeros + lat_deg,
                zeros + lon_deg,
                *angles,
                delay_m,
                sigma_m,
                0.0 * zeros,
            )
            seen += len(table)
            tables.append(table.select(np.isfinite(delay_m)))
    if not sum(map(len, tables)):
        raise InputError(
            f"observations: {name} has no unbroken arc of {SHORTEST_ARC_S:g} s above the mask. "
            "Use a longer file, with its orbits."
        )
    lost = 1 - sum(map(len, tables)) / seen
    (ledger.warn if lost > 0.1 else ledger.note)(
        f"{name}: {lost:.1%} of the rays are left out, in arcs too short to level. Storms break arcs most."
    )
    return _without_receiver_bias(name, joined(tables), biases, ledger)


def _without_receiver_bias(name: str, table: Measurements, biases: Biases, ledger: Ledger) -> Measurements:
    if name in biases.p1_less_p2_s:
        added_m, sigma_m = bias_delay_m(biases.p1_less_p2_s[name]), PUBLISHED_BIAS_SIGMA_M
    elif found := receiver_bias_m(table):
        added_m, sigma_m = -found[0], found[1]
        in_ns = 1e9 / bias_delay_m(1.0)
        ledger.note(
            f"{name}: no bias was given, so it was estimated as {added_m * in_ns:.1f} ± {sigma_m * in_ns:.1f} ns."
        )
    else:
        raise InputError(
            f"biases: {name} has too few satellites to estimate its bias. Give it in a DCB file, or use a longer file."
        )
    return replace(table, delay_m=table.delay_m + added_m, station_bias_m=np.full(len(table), sigma_m))
