"""From RINEX observations to a measurement table."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import xarray as xr

from svsim.errors import InputError
from svsim.geometry.orbits import Fleet
from svsim.inputs.ledger import Ledger
from svsim.inputs.sources import PathLike, Paths, as_names
from svsim.inputs.space import load_constellations
from svsim.io.attributes import Provenance
from svsim.io.measurements import measurement_dataset
from svsim.io.observations import ObservationFile, read_observations
from svsim.remarks import note, remarks
from svsim.report.publishing import publish
from svsim.scenario.space import Space
from svsim.simulation.plan import Epochs
from svsim.simulation.workers import Progress
from svsim.studies.measure.biases import PUBLISHED_BIAS_SIGMA_M, load_biases
from svsim.studies.measure.receiver import receiver_delays
from svsim.studies.measure.report import write_measure_report
from svsim.truth.measurements import Measurements, joined
from svsim.truth.receivers import SAME_SITE_M, voted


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
    """Turn dual-frequency RINEX observations into a table of slant delays.

    Parameters
    ----------
    observations : str, path or list of them
        RINEX observation files. Names may hold wildcards.
    output : str or path, optional
        A folder for `measurements.nc` and the report. Without it nothing is written.
    orbits : str, path or list of them
        Navigation, SP3 or almanac files of the same days.
    biases : str, path or list of them, optional
        Bias-SINEX, CODE's DCB or IONEX files. Without them, satellites' biases come from a
        navigation file in `orbits`. A receiver's bias is estimated where none is given.
    mask_deg : float, default 10
        The lowest elevation to keep, from 1° to 60°.
    plots : bool, default True
        Whether the report has figures.
    progress : callable, optional
        Called with the files read and their total.

    Returns
    -------
    xarray.Dataset
        A measurement table: each `ray`'s `slant_delay` at L1 (m) and its `sigma` (m), with its
        time, station, satellite, azimuth and elevation (degrees).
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
    bias_paths = ledger.files("biases", bias_files)
    biases = load_biases(bias_paths, ledger.files("orbits", orbits, "orbits"))
    by_receiver = _read_by_receiver(paths, progress)
    first_s, last_s = _span_s(chain.from_iterable(by_receiver.values()))
    fleet = _load_fleet(orbits, first_s, last_s, ledger)
    tables = []
    markers = set()
    for name, files in sorted(by_receiver.items()):
        # A published bias cannot be that of two receivers which bear one name.
        is_listed = files[0].marker not in markers
        markers.add(files[0].marker)
        tables.append(receiver_delays(name, files, fleet, biases, mask_deg, is_listed=is_listed))
    biases.remark_on_use()
    table = _agreed(joined(tables))
    # Voting cannot average out a satellite's bias, so its error is added afterwards.
    table = replace(table, sigma_m=np.hypot(table.sigma_m, PUBLISHED_BIAS_SIGMA_M))
    dataset = measurement_dataset(table)
    provenance = Provenance.of(dataset).model_copy(update={"input_checksums": ledger.checksums})
    return dataset.assign_attrs(provenance.written())


def _read_by_receiver(
    paths: list[Path], progress: Progress | None
) -> dict[str, list[ObservationFile]]:
    files = []
    for done, path in enumerate(sorted(paths), 1):
        files += read_observations(path)
        if progress:
            progress(done, len(paths))
    by_receiver: dict[str, list[ObservationFile]] = defaultdict(list)
    for file in sorted(files, key=lambda file: (file.marker.name, file.band, file.span_s)):
        by_receiver[_receiver_name(file, by_receiver)].append(file)
    return by_receiver


def _receiver_name(file: ObservationFile, known: dict[str, list[ObservationFile]]) -> str:
    """Files of one station continue each other. Ones that do not are other receivers there."""
    name = file.marker.station
    number = 1
    while not all(_continues(file, other) for other in known.get(name, ())):
        number += 1
        name = f"{file.marker.station}-{number}"
    return name


def _continues(file: ObservationFile, other: ObservationFile) -> bool:
    first_s, last_s = file.span_s
    other_first_s, other_last_s = other.span_s
    overlap_s = min(last_s, other_last_s) - max(first_s, other_first_s)
    apart_m = math.dist(file.position_m, other.position_m)
    long_names = {file.marker.name, other.marker.name} - {file.marker.station}
    if len(long_names) > 1:
        return False
    return overlap_s <= 0 and file.band == other.band and apart_m <= SAME_SITE_M


def _span_s(files: Iterable[ObservationFile]) -> tuple[float, float]:
    firsts_s, lasts_s = zip(*(file.span_s for file in files), strict=True)
    return min(firsts_s), max(lasts_s)


def _load_fleet(orbits: Sequence[str], first_s: float, last_s: float, ledger: Ledger) -> Fleet:
    space = Space(orbits=list(orbits))
    both_ends = Epochs(first_s, max(last_s - first_s, 1), 2)
    return Fleet(load_constellations(space, both_ends, ledger, "G", real=True, vouched_for=True))


def _agreed(measured: Measurements) -> Measurements:
    agreed = voted(measured)
    if not len(agreed):
        raise InputError(
            "observations: receivers that share a site never agree, so nothing is left. "
            "Check their biases."
        )
    if len(agreed) < len(measured):
        note(
            f"Voting between receivers that share a site turned {len(measured):,} measurements "
            f"into {len(agreed):,}."
        )
    return agreed
