"""The truth that a scenario asks for."""

import math
from dataclasses import dataclass, replace

import numpy as np

from svsim.arrays import Array, Flags
from svsim.errors import InputError
from svsim.geometry.gpstime import gps_seconds, label
from svsim.inputs.iono import exponential
from svsim.inputs.ledger import Ledger
from svsim.inputs.timing import DEFAULT_STEP_S, Span
from svsim.io.ionex import read_tec_maps
from svsim.io.magnetic import magnetic_map
from svsim.io.measurements import read_measurements
from svsim.remarks import warn
from svsim.scenario.truth import Feature as FeatureSettings
from svsim.scenario.truth import Truth
from svsim.simulation.plan import Epochs
from svsim.truth.background import Diurnal, TecMaps
from svsim.truth.equatorial import PRESETS, Equatorial
from svsim.truth.features import Feature
from svsim.truth.field import random_field
from svsim.truth.ionosphere import Ionosphere
from svsim.truth.measurements import Measurements

# Maps are turned with the Sun, so they still serve a little beyond the first and the last.
_MAP_REACH_S = 3600.0
_WIDEST_MAP_INTERVAL_S = 4 * 3600.0


_BASES = {
    "synthetic": "a diurnal background",
    "ionex": "IONEX maps",
    "measurements": "real measurements",
}


@dataclass(frozen=True)
class TruthFiles:
    maps: TecMaps | None = None
    table: Measurements | None = None

    @property
    def span(self) -> Span | None:
        if self.table is not None:
            first_s, last_s = self.table.epochs_s[[0, -1]]
            return Span(first_s, last_s, max(self.table.interval_s, DEFAULT_STEP_S))
        return Span(self.maps.time_s[0], self.maps.time_s[-1] - 1) if self.maps else None


def load_truth_files(truth: Truth, ledger: Ledger) -> TruthFiles:
    if truth.model == "ionex":
        return TruthFiles(maps=read_tec_maps(ledger.files("truth.files", truth.files)))
    if truth.model == "measurements":
        return TruthFiles(table=read_measurements(ledger.files("truth.files", truth.files)))
    return TruthFiles()


def load_ionosphere(truth: Truth, files: TruthFiles, epochs: Epochs) -> Ionosphere | None:
    """Checked against the run's epochs."""
    if truth.model == "none":
        return None
    if files.maps is not None:
        _check_maps_cover(files.maps, truth, epochs)
    if files.table is not None:
        _check_table_covers(files.table, truth, epochs)
    ionosphere = make_ionosphere(truth, epochs.start_s, files.maps)
    for number, feature in enumerate(ionosphere.features):
        if feature.end_s <= epochs.start_s or feature.start_s > epochs.last_s:
            warn(
                f"truth.features[{number}] begins at {label(feature.start_s)} and lies outside "
                "the run, so it has no effect.",
                "idle",
            )
    return ionosphere


def make_ionosphere(truth: Truth, start_s: float = 0.0, maps: TecMaps | None = None) -> Ionosphere:
    """For a table of measurements, this is only what the features add to them."""
    covariance = exponential(truth.covariance)
    ionosphere = Ionosphere(
        background=Diurnal(truth.night_m, truth.peak_m) if truth.model == "synthetic" else maps,
        field=random_field(covariance, truth.drift_m_s, truth.seed),
        nugget_m2=covariance.nugget_m2,
        roughness=0.0 if truth.model == "measurements" else truth.roughness,
        features=tuple(_feature(settings, start_s) for settings in truth.features),
        seed=truth.seed,
        basis=_BASES[truth.model],
    )
    if truth.equatorial == "none":
        return ionosphere
    bulge, crest_m = PRESETS[truth.equatorial]
    return replace(
        ionosphere,
        background=None,
        equatorial=Equatorial(bulge, crest_m, magnetic_map(start_s), truth.seed),
        basis=f"the {truth.equatorial} equatorial stress case",
    )


def _feature(settings: FeatureSettings, run_start_s: float) -> Feature:
    start_s = gps_seconds(settings.start) if settings.start else run_start_s
    shape = settings.model_dump(exclude={"start", "duration_s"}, exclude_none=True)
    return Feature(start_s=start_s, end_s=start_s + (settings.duration_s or math.inf), **shape)


def _not_covered(truth: Truth, covered_s: Array, missing_s: float) -> InputError:
    return InputError(
        f"truth.files: {', '.join(truth.files[:3])} runs from {label(covered_s[0])} to "
        f"{label(covered_s[-1])}, and does not cover {label(missing_s)}. Add files, or set "
        "time.start and time.duration_s to match."
    )


def _check_maps_cover(maps: TecMaps, truth: Truth, epochs: Epochs) -> None:
    edges_s = np.concatenate([[-np.inf], maps.time_s, [np.inf]])
    for gap in np.flatnonzero(np.diff(edges_s) > _WIDEST_MAP_INTERVAL_S):
        begins_s, ends_s = edges_s[gap] + _MAP_REACH_S, edges_s[gap + 1] - _MAP_REACH_S
        if epochs.start_s < ends_s and epochs.last_s > begins_s:
            raise _not_covered(truth, maps.time_s, max(begins_s, epochs.start_s))


def _check_table_covers(table: Measurements, truth: Truth, epochs: Epochs) -> None:
    time_s = epochs.time_s()
    missing = np.isnan(table.nearest_epochs_s(time_s))
    beyond = missing & ((time_s < table.epochs_s[0]) | (time_s > table.epochs_s[-1]))
    if beyond.any():
        raise _not_covered(truth, table.epochs_s, time_s[beyond][0])
    if missing.all():
        raise _not_covered(truth, table.epochs_s, time_s[0])
    warn_of_missing_epochs(missing)


def warn_of_missing_epochs(missing: Flags) -> None:
    if missing.any():
        warn(
            f"The measurements have nothing at {missing.sum()} of {len(missing)} epochs. "
            "No grid point is monitored then."
        )
