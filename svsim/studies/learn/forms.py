"""The forms of the model, each fitted to one fold of a log or to all of it."""

from dataclasses import replace
from typing import Literal

import numpy as np

from svsim.errors import InputError
from svsim.io.magnetic import magnetic_map
from svsim.mops.indices import GIVEI_NOT_MONITORED
from svsim.observed.fitting import Feature, fit_indices
from svsim.observed.indices import INDEX_VALUES
from svsim.observed.model import GridModel, ObservedModel, SatelliteModel
from svsim.results.evidence import Evidence
from svsim.simulation.workers import Workers
from svsim.studies.learn.samples import (
    UDREI_UNUSABLE,
    Folded,
    grid_samples,
    median_terms,
    satellite_samples,
)
from svsim.studies.learn.setting_up import centre_deg, is_served

Form = Literal["stations", "histogram", "median"]
TITLES: dict[Form, str] = {
    "stations": "with stations",
    "histogram": "each point's histogram",
    "median": "each point's median",
}
_OF_GRID = [Feature(4)] * 3
_OF_TRACKS = [Feature(5)] * 3
_OF_SKY = [Feature(3)] * 2 + [Feature(3, is_monotone=False)] * 2


class Learner:
    """It works out the features once, for all folds."""

    def __init__(self, evidence: Evidence, workers: Workers) -> None:
        self.evidence = evidence
        lat_deg, lon_deg = evidence.predicted.igps_deg
        served = is_served(evidence)
        self._centre_deg = centre_deg(lat_deg[served], lon_deg[served])
        self.forms: list[Form] = ["histogram", "median"]
        self._satellites: dict[Form, Folded] = {}
        if not evidence.has_grid_alone:
            self._satellites["histogram"] = satellite_samples(evidence, self._centre_deg)
        if evidence.predicted.system.stations is not None:
            self.forms.insert(0, "stations")
            self._grid = grid_samples(evidence, workers)
            if not evidence.has_grid_alone:
                self._satellites["stations"] = satellite_samples(evidence, None)

    def model(self, form: Form, fold: int | None) -> ObservedModel:
        """The median is the baseline. It has the UDREs of the histogram's form."""
        grid = self._histograms(fold)
        if form == "stations":
            magnetic = magnetic_map(self.evidence.predicted.epochs.start_s)
            magnetic_deg, _ = magnetic.lat_lon_deg(grid.lat_deg, grid.lon_deg)
            samples = self._grid.in_fold(fold)
            fitted = fit_indices(samples, _OF_GRID, GIVEI_NOT_MONITORED, magnetic_deg)
            grid = replace(grid, by_geometry=fitted)
        elif form == "median":
            grid = replace(grid, counts=_medians_alone(grid.counts))
        return ObservedModel("", "", grid, self._satellite_model(form == "stations", fold))

    def _histograms(self, fold: int | None) -> GridModel:
        giveis = self.evidence.in_fold(self.evidence.giveis, fold)
        lat_deg, lon_deg = self.evidence.predicted.igps_deg
        counts = np.zeros((len(lat_deg), INDEX_VALUES), int)
        np.add.at(counts, (giveis.item, giveis.value), 1)
        return GridModel(lat_deg.tolist(), lon_deg.tolist(), counts.tolist())

    def _satellite_model(self, with_stations: bool, fold: int | None) -> SatelliteModel | None:
        if self.evidence.has_grid_alone:
            return None
        samples = self._satellites["stations" if with_stations else "histogram"].in_fold(fold)
        if not (samples.value < UDREI_UNUSABLE).any():
            raise InputError(
                "The log has no usable UDRE for any satellite that has an orbit and, with "
                "stations, is in their view. Check the orbits and the stations."
            )
        terms, geo_terms = median_terms(self.evidence, fold)
        return SatelliteModel(
            udrei=fit_indices(samples, _OF_TRACKS if with_stations else _OF_SKY, UDREI_UNUSABLE),
            centre_deg=None if with_stations else self._centre_deg,
            terms=terms,
            geo_terms=geo_terms,
        )


def _medians_alone(counts: list[list[int]]) -> list[list[int]]:
    """A point without any count is not monitored.

    >>> _medians_alone([[1, 2, 1], [0, 0, 0]])
    [[0, 1, 0], [0, 0, 0]]
    """
    reached = np.cumsum(counts, axis=1)
    is_past_half = 2 * reached >= np.maximum(reached[:, -1:], 1)
    return list(np.diff(is_past_half.astype(int), prepend=0).tolist())
