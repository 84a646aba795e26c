"""From RINEX observations to a measurement table."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from svsim.errors import InputError
from svsim.geometry.gpstime import DAY_S
from svsim.geometry.orbits import Fleet
from svsim.inputs.ledger import Ledger
from svsim.inputs.sources import PathLike, Paths, as_names
from svsim.inputs.space import load_constellations
from svsim.io.biases import P1, P2, Biases, read_biases
from svsim.io.measurements import measurement_dataset
from svsim.io.observations import ObservationFile, read_observations
from svsim.io.orbits.navigation import is_navigation, read_group_delays_s
from svsim.io.text import read_text
from svsim.remarks import note, remarks, warn
from svsim.report.publishing import publish
from svsim.scenario.space import Space
from svsim.simulation.plan import Epochs
from svsim.simulation.workers import Progress
from svsim.studies.measure.receiver import PUBLISHED_BIAS_SIGMA_M, receiver_delays
from svsim.studies.measure.report import write_measure_report
from svsim.truth.levelling import gamma
from svsim.truth.measurements import joined
from svsim.truth.receivers import SAME_SITE_M, voted

_STALE_BIAS_DAYS = 60


@remarks()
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

    `biases` are Bias-SINEX, CODE's DCB or IONEX files. Without them, satellites' biases come from a
    navigation file in `orbits`. A receiver's bias is estimated where none is given.
    """
    table = _measure_delays(
        as_names(observations), as_names(orbits), as_names(biases), mask_deg, progress
    )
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
    biases = _load_biases(
        ledger.files("biases", bias_files), ledger.files("orbits", orbits, "orbits"), ledger
    )
    by_receiver: dict[str, list[ObservationFile]] = defaultdict(list)
    for done, path in enumerate(paths, 1):
        for file in read_observations(path):
            by_receiver[_receiver_name(file, by_receiver)].append(file)
        if progress:
            progress(done, len(paths))
    times_s = [
        track.time_s[[0, -1]]
        for files in by_receiver.values()
        for file in files
        for track in file.tracks.values()
    ]
    span = Epochs(np.min(times_s), max(np.ptp(times_s), 1), 2)
    fleet = Fleet(
        load_constellations(
            Space(orbits=list(orbits)), span, ledger, "G", real=True, vouched_for=True
        )
    )
    for name, made_s in biases.dates_s.items():
        if (days := abs(made_s - span.start_s) / DAY_S) > _STALE_BIAS_DAYS:
            warn(
                f"{name} is {days:.0f} days from the observations. Biases change, and delays may be off by metres."
            )
    tables = [
        receiver_delays(name, files, fleet, biases, mask_deg)
        for name, files in sorted(by_receiver.items())
    ]
    every = joined(tables)
    if not len(table := voted(every)):
        raise InputError(
            "observations: receivers that share a site never agree, so nothing is left. Check their biases."
        )
    if len(table) < len(every):
        note(
            f"Voting between receivers that share a site turned {len(every):,} measurements into {len(table):,}."
        )
    # Voting cannot average out a satellite's bias, so its error is added afterwards.
    table = replace(table, sigma_m=np.hypot(table.sigma_m, PUBLISHED_BIAS_SIGMA_M))
    return measurement_dataset(table).assign_attrs(input_checksums=json.dumps(ledger.checksums))


def _load_biases(paths: list[Path], orbit_paths: list[Path], ledger: Ledger) -> Biases:
    biases = read_biases(paths)
    if not any(
        first[:2] == "C1" and second[:2] in ("C2", "C5", "")
        for own in biases.differences_s.values()
        for first, second in own
    ):
        delays_s: dict[str, float] = {}
        for path in orbit_paths:
            if is_navigation((text := read_text(path))[:4000]):
                delays_s |= read_group_delays_s(path, text)
        if not delays_s:
            raise InputError(
                "biases: the satellites' P1-P2 biases are needed. Give a Bias-SINEX, DCB or IONEX file, or a "
                "navigation file as orbits."
            )
        for sat, delay_s in delays_s.items():
            biases.add(sat, P1, P2, (1 - gamma("2")) * delay_s)
        note(
            "No P1-P2 biases were given, so the satellites' come from their broadcast group delays."
        )
    return biases


def _receiver_name(file: ObservationFile, known: dict[str, list[ObservationFile]]) -> str:
    """Files of one station continue each other. Ones that overlap in time are other receivers of that name."""

    def span_s(own: ObservationFile) -> tuple[float, float]:
        return min(track.time_s[0] for track in own.tracks.values()), max(
            track.time_s[-1] for track in own.tracks.values()
        )

    def continues(other: ObservationFile) -> bool:
        overlap_s = min(span_s(file)[1], span_s(other)[1]) - max(span_s(file)[0], span_s(other)[0])
        return (
            overlap_s <= 0
            and file.band == other.band
            and math.dist(file.position_m, other.position_m) <= SAME_SITE_M
        )

    names = [file.station, *(f"{file.station}-{number}" for number in range(2, len(known) + 2))]
    return next(name for name in names if all(map(continues, known.get(name, ()))))
