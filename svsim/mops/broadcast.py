"""What the ground tells users. The user side never learns whether it was simulated or recorded."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from svsim.mops.indices import GIVE_VARIANCE_M2


@dataclass(frozen=True)
class Broadcast:
    """Error bounds by epoch, which is the first axis of every array but the grid's positions."""

    sats: tuple[str, ...]
    udrei: NDArray[np.uint8]
    mt28_covariance: NDArray[np.float64]
    """(time, sat, 4, 4); NaN where a satellite has no type 28 message."""
    igp_lat_deg: NDArray[np.float64]
    igp_lon_deg: NDArray[np.float64]
    givei: NDArray[np.uint8]
    dual_frequency: bool = False
    """Whether `udrei` selects from the DFRE table."""
    igp_delay_m: NDArray[np.float64] | None = None
    give_variance_m2: NDArray[np.float64] | None = None
    """Replaces the variance of `givei`. NaN is "not monitored", infinity "do not use"."""

    def grid_variance_m2(self) -> NDArray[np.float64]:
        """σ²_GIVE as users apply it."""
        return GIVE_VARIANCE_M2[self.givei] if self.give_variance_m2 is None else self.give_variance_m2
