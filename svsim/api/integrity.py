"""Studies of measurements, and the making of threat tables."""

import glob
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from svsim.api.common import PathLike, as_scenario, publish
from svsim.errors import InputError
from svsim.inputs.observations import observe
from svsim.io.builtin import builtin_files
from svsim.report.calibration_report import write_calibration_report
from svsim.report.crossval_report import write_crossval_report
from svsim.report.measure_report import write_measure_report
from svsim.report.threat_report import write_threat_report
from svsim.report.variogram_report import write_variogram_report
from svsim.scenario.loading import load_scenario
from svsim.scenario.schema import Scenario
from svsim.scenario.users import Users
from svsim.simulation.workers import Progress, Workers
from svsim.studies.calibration import calibrate
from svsim.studies.crossval import cross_validate
from svsim.studies.supertruth import measure_delays
from svsim.studies.threat_bins import checked_metric
from svsim.studies.threat_building import build_table
from svsim.studies.variogram import measure_variogram

Source = Scenario | PathLike
"""A scenario that has a truth, or the path or glob of measurement tables."""
Paths = PathLike | Sequence[PathLike]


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
    table = measure_delays(_names(observations), _names(orbits), _names(biases), mask_deg, progress)
    return publish(table, output, "measurements.nc", write_measure_report, plots)


def variogram(
    source: Source,
    output: PathLike | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    lags_s: Sequence[float] | None = None,
    plots: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Measure how delays decorrelate with distance, also `lags_s` apart in time, and fit a covariance.

    The fitted model is in the attributes `partial_sill_m2`, `range_km` and `nugget_m2`.
    """
    study = measure_variogram(observe(as_source(source, settings)), lags_s, Workers(threads), progress)
    return publish(study, output, "variogram.nc", write_variogram_report, plots)


def crossval(
    source: Source,
    output: PathLike | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    scheme: str = "leave-one-out",
    distance_km: float | None = None,
    plots: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Predict each measurement from the others, and return each `residual` with its bound `sigma`.

    `scheme` is `leave-one-out`, `station`, `disk` (of radius `distance_km`) or `half-plane` (all that
    is more than `distance_km` to the south), by default 300 km.
    Choose the estimator with `settings={"iono.estimator": …}`.
    """
    study = cross_validate(observe(as_source(source, settings)), scheme, distance_km, Workers(threads), progress)
    return publish(study, output, "crossval.nc", write_crossval_report, plots)


def build_threat(
    sources: Source | Sequence[Source],
    output: PathLike | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    metric: str = "relative-centroid",
    interval_s: float = 600.0,
    padding: float = 0.1,
    plots: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Build the undersampled threat model from storms, by data deprivation.

    The dataset has the tables for both metrics. The one for `metric` (`relative-centroid` or
    `wedge`) is written as `threat.csv`, for `iono.threat`.
    """
    if not (listed := _listed(sources)):
        raise InputError("build_threat needs a storm. Name a measurement table or a scenario.")
    storms = [observe(as_source(source, settings)) for source in listed]
    study = build_table(storms, checked_metric(metric), interval_s, padding, Workers(threads), progress)
    return publish(study, output, "threat.nc", write_threat_report, plots)


def calibrate_threat(
    scenario: Scenario | PathLike | Sequence[Scenario | PathLike],
    output: PathLike | None = None,
    *,
    fill_from: Scenario | PathLike | Sequence[Scenario | PathLike] = (),
    metric: str = "relative-centroid",
    plots: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Fit a threat table, the GIVE floor and the UDRE constants to a scenario's `broadcast.files`.

    Several scenarios, each with its log and that day's orbits, go into one fit. Those in `fill_from` only
    decide what the others leave open. It writes `threat.csv` and `calibrated.toml`.
    """
    main, fillers = ([as_scenario(own) for own in _listed(group)] for group in (scenario, fill_from))
    study = calibrate(main, fillers, checked_metric(metric), Workers(threads), progress)
    return publish(study, output, "calibration.nc", write_calibration_report, plots)


def as_source(source: Source, settings: Mapping[str, Any] | None) -> Scenario:
    """A measurement table becomes a scenario with default settings. Its users are never looked at."""
    if isinstance(source, xr.Dataset):
        raise InputError(
            "A source is a scenario or a file. Give measure an output folder, and name its measurements.nc."
        )
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        is_table = (os.path.lexists(name) or glob.has_magic(name) or "." in Path(name).name) and ".toml" not in Path(
            name
        ).name.lower()
        if name in builtin_files("scenarios") or not is_table:
            return load_scenario(source, settings)
        table = {
            "name": Path(name).name.partition(".")[0] or "table",
            "truth.model": "measurements",
            "truth.files": [name],
        }
        source = Scenario(users=Users(region="world")).with_settings(table)
    return as_scenario(source).with_settings(settings) if settings else as_scenario(source)


def _listed(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | os.PathLike | Scenario | xr.Dataset) else list(given)


def _names(paths: Paths) -> list[str]:
    return [os.fspath(path) for path in _listed(paths)]
