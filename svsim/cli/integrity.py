"""The commands that work on measurements, and make threat tables."""

import json
from enum import StrEnum
from typing import Annotated, Any

from typer import Argument, Option

import svsim
from svsim.cli.options import NoPlots, Orbits, Output, Recordings, Settings, Source, Threads
from svsim.cli.terminal import default_folder, parse_settings, plain_messages, recording_settings, show, tell, working


class Estimator(StrEnum):
    kriging = "kriging"
    planar = "planar"
    additive = "additive"


class Scheme(StrEnum):
    leave_one_out = "leave-one-out"
    station = "station"
    disk = "disk"
    half_plane = "half-plane"


class Metric(StrEnum):
    relative_centroid = "relative-centroid"
    wedge = "wedge"


EstimatorChoice = Annotated[Estimator | None, Option(help="Short for iono.estimator; by default kriging.")]
MetricChoice = Annotated[Metric, Option(help="The table's second axis.")]


def measure(
    observations: Annotated[
        list[str], Argument(metavar="RINEX...", help="Dual-frequency observation files.", show_default=False)
    ],
    orbits: Annotated[list[str], Option(metavar="FILE", help="Navigation, SP3 or almanac files.", show_default=False)],
    biases: Annotated[
        list[str] | None, Option(metavar="FILE", help="CODE DCB files, or IONEX files for their headers.")
    ] = None,
    output: Output = None,
    mask_deg: Annotated[float, Option(metavar="DEG", help="The lowest elevation to keep.")] = 10.0,
    no_plots: NoPlots = False,
) -> None:
    """Turn RINEX observations into a table of ionospheric delays."""
    with plain_messages():
        from svsim.report.measure_report import station_table

        folder = output or default_folder("measurements")
        with working("Reading") as progress:
            table = svsim.measure(
                observations,
                folder,
                orbits=orbits,
                biases=biases or (),
                mask_deg=mask_deg,
                plots=not no_plots,
                progress=progress,
            )
        show(folder, station_table(table))


def variogram(
    source: Source,
    output: Output = None,
    settings: Settings = None,
    lag_s: Annotated[
        list[float] | None,
        Option(metavar="SECONDS", help="Also pair measurements this far apart in time. Repeat for more."),
    ] = None,
    no_plots: NoPlots = False,
    threads: Threads = None,
) -> None:
    """Measure how the ionosphere decorrelates with distance, and fit a covariance."""
    with plain_messages():
        from svsim.report.variogram_report import model_table

        scenario = _load(source, settings)
        folder = output or default_folder(scenario.name, "-variogram")
        with working("Pairing") as progress:
            study = svsim.variogram(
                scenario, folder, lags_s=lag_s, plots=not no_plots, threads=threads, progress=progress
            )
        tell(f"{study.attrs['scenario_snippet']}\n")
        show(folder, model_table(study))


def crossval(
    source: Source,
    output: Output = None,
    settings: Settings = None,
    estimator: EstimatorChoice = None,
    scheme: Annotated[Scheme, Option(help="What to withhold besides the measurement itself.")] = Scheme.leave_one_out,
    distance_km: Annotated[
        float | None,
        Option(metavar="KM", help="The disk's radius, or how far south the half-plane begins; by default 300."),
    ] = None,
    no_plots: NoPlots = False,
    threads: Threads = None,
) -> None:
    """Predict each measurement from the others, and test the bounds on the residuals."""
    with plain_messages():
        from svsim.report.crossval_report import residual_table

        scenario = _load(source, settings, estimator)
        folder = output or default_folder(scenario.name, "-crossval")
        with working("Predicting") as progress:
            study = svsim.crossval(
                scenario,
                folder,
                scheme=scheme.value,
                distance_km=distance_km,
                plots=not no_plots,
                threads=threads,
                progress=progress,
            )
        show(folder, residual_table(study))


def build(
    sources: Annotated[
        list[str],
        Argument(
            metavar="FILE...", help="Storms: measurement tables, or scenarios that have a truth.", show_default=False
        ),
    ],
    output: Output = None,
    settings: Settings = None,
    estimator: EstimatorChoice = None,
    metric: MetricChoice = Metric.relative_centroid,
    interval_s: Annotated[float, Option(metavar="SECONDS", help="How long after a fit its bound must hold.")] = 600.0,
    padding: Annotated[float, Option(metavar="SHARE", help="What the overbound adds to the worst threat seen.")] = 0.1,
    no_plots: NoPlots = False,
    threads: Threads = None,
) -> None:
    """Build a threat table from storms, by withholding data."""
    with plain_messages():
        from svsim.report.threat_report import metric_table

        scenarios = [_load(source, settings, estimator) for source in sources]
        folder = output or default_folder(scenarios[0].name, "-threat")
        with working("Withholding data") as progress:
            study = svsim.build_threat(
                scenarios,
                folder,
                metric=metric.value,
                interval_s=interval_s,
                padding=padding,
                plots=not no_plots,
                threads=threads,
                progress=progress,
            )
        tell(f"Use it with: --set iono.threat={folder / 'threat.csv'}\n")
        show(folder, metric_table(study))


def calibrate(
    scenarios: Annotated[
        list[str], Argument(metavar="SCENARIO...", help="One, or one for each day's log.", show_default=False)
    ],
    output: Output = None,
    settings: Settings = None,
    recording: Recordings = None,
    orbits: Orbits = None,
    metric: MetricChoice = Metric.relative_centroid,
    no_plots: NoPlots = False,
    threads: Threads = None,
) -> None:
    """Fit a threat table, the GIVE floor and the UDRE constants to recorded broadcasts.

    For logs of several days, give as many --orbits as --recording, in the same order.
    """
    with plain_messages():
        from svsim.report.calibration_report import score_table

        days = [recording_settings(recording, orbits)]
        if recording and orbits and len(recording) == len(orbits):
            days = [recording_settings([log], [own]) for log, own in zip(recording, orbits, strict=True)]
        loaded = [svsim.load_scenario(name, parse_settings(settings) | day) for name in scenarios for day in days]
        folder = output or default_folder(loaded[0].name, "-calibration")
        with working("Fitting") as progress:
            study = svsim.calibrate_threat(
                loaded, folder, metric=metric.value, plots=not no_plots, threads=threads, progress=progress
            )
        tell("\n".join([*json.loads(study.attrs["evidence"]), "", study.attrs["scenario_snippet"], ""]))
        show(folder, score_table(study))


def _load(source: str, settings: list[str] | None, estimator: Estimator | None = None) -> Any:
    from svsim.api.integrity import as_source

    return as_source(source, parse_settings(settings) | ({"iono.estimator": estimator.value} if estimator else {}))
