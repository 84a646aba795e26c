"""What a cross-validation's dataset says of itself."""

from typing import Any

import numpy as np

from svsim.io.attributes import Attributes
from svsim.results.prediction_scores import Scores


class CrossvalAttributes(Attributes):
    scheme: str
    measurements: int
    """How many predictions were tried."""
    estimator: str
    distance_km: Any = None
    """A number, or an array of several. Only a disk and a half-plane have one."""
    map_time: str | None = None
    """GPS time of the maps. Release 1 made none."""
    scores: Scores | None = None
    """Of several estimators."""

    @property
    def distances_km(self) -> list[float]:
        if self.distance_km is None:
            return []
        return np.ravel(self.distance_km).tolist()
