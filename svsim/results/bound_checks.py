"""Whether an estimator's bounds held, on rays that it had not seen."""

from dataclasses import dataclass

import numpy as np

from svsim.arrays import Array
from svsim.mops.indices import GIVE_M, GIVE_PER_SIGMA, give_index
from svsim.mops.services import K_VERTICAL
from svsim.results.predictions import Predictions

# A Gaussian exceeds 5.33 σ once in ten million. A threat table is there for rare misses; an
# estimator that misses more often than this understates its everyday error.
MOST_BEYOND = 1e-3
_LEAST_SIGMA_M = 1e-6


@dataclass(frozen=True)
class BoundCheck:
    """Over the predictions that tripped no detector. Each σ includes the measurement's."""

    rays: int
    largest_over_sigma: float
    """The residual over the estimator's own σ."""
    beyond_sigma: int
    """How many of those exceed 5.33."""
    largest_over_give: float
    """The residual over the σ of the GIVE, which has the threat table and the floor in it."""

    @classmethod
    def of(cls, predictions: Predictions) -> "BoundCheck":
        trusted = predictions.select(np.isfinite(predictions.residual_m) & ~predictions.tripped)
        over_sigma = np.abs(normalised(trusted))
        give_sigma_m = GIVE_M[give_index(trusted.give_m)] / GIVE_PER_SIGMA
        over_give = np.abs(trusted.residual_m) / np.hypot(give_sigma_m, trusted.measurement_sigma_m)
        return cls(
            rays=len(over_sigma),
            largest_over_sigma=float(np.fmax.reduce(over_sigma, initial=np.nan)),
            beyond_sigma=int((over_sigma > K_VERTICAL).sum()),
            largest_over_give=float(np.fmax.reduce(over_give, initial=np.nan)),
        )

    @property
    def breaks_give(self) -> bool:
        return self.largest_over_give > K_VERTICAL

    @property
    def is_overconfident(self) -> bool:
        return self.beyond_sigma > MOST_BEYOND * self.rays

    @property
    def holds(self) -> bool:
        return not (self.breaks_give or self.is_overconfident)


def normalised(predictions: Predictions) -> Array:
    return predictions.residual_m / np.maximum(predictions.sigma_m, _LEAST_SIGMA_M)
