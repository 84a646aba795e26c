"""Detectors that tell a disturbed ionosphere from the goodness of fit."""

import math
from dataclasses import dataclass

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.iono.inflation import chi2_table


def irregularity(sizes: Index, chi2: Array, beta: Array) -> Array:
    """χ²/β over the 99.9% point of χ² on n − 3 degrees of freedom (Sparks 2010)."""
    return chi2 / beta / chi2_table(0.999)[sizes]


@dataclass(frozen=True)
class Detectors:
    """The tests made on each fit. The defaults trip on nothing."""

    irregularity_threshold: float = math.inf
    chi2_false_alarm: float | None = None
    """Trip where χ² is above what the model exceeds with this probability (Blanch 2002)."""

    def trips(self, sizes: Index, chi2: Array, metric: Array) -> Flags:
        tripped = metric > self.irregularity_threshold
        if self.chi2_false_alarm is not None:
            tripped |= chi2 > chi2_table(1 - self.chi2_false_alarm)[sizes]
        return tripped


@dataclass
class ExtremeStormDetector:
    """Trips the whole grid when its largest irregularity stays high (Sparks 2010).

    The three figures are assumptions. The last three fields are the detector's memory.
    """

    threshold: float = 30.0
    confirm_s: float = 3600.0
    recover_s: float = 28800.0
    tripped: bool = False
    above: bool = False
    since_s: float = -math.inf

    def advance(self, time_s: Array, largest_irregularity: Array) -> Flags:
        """The state at each of the next epochs. NaN, for a grid without a fit, changes nothing."""
        states = np.empty(len(time_s), bool)
        metrics = largest_irregularity.tolist()
        for epoch, now_s in enumerate(time_s.tolist()):
            if not math.isnan(metrics[epoch]):
                self._observe(now_s, metrics[epoch] > self.threshold)
            states[epoch] = self.tripped
        return states

    def _observe(self, now_s: float, above: bool) -> None:
        if above != self.above:
            self.above = above
            self.since_s = now_s
        wait_s = self.confirm_s if above else self.recover_s
        if now_s - self.since_s >= wait_s:
            self.tripped = above
