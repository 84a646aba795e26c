"""What a comparison at equal protection records: coverage by seed and by trip threshold."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from svsim.arrays import Array
from svsim.io.attributes import Attributes
from svsim.results.contrast import Contrast

# Six to the octave, from 1/4 to 64. The last never trips.
THRESHOLDS = np.append(2 ** (np.arange(-12, 37) / 6), np.inf)


@dataclass
class Protected:
    """One estimator under one set of storms. Each list has an entry for each seed."""

    coverages: list[list[float]] = field(default_factory=list)
    """In percent, at each of `THRESHOLDS`."""
    threat_m: list[float] = field(default_factory=list)
    """The mean σ that its table at the best threshold adds to the day's fits."""
    distance_m: list[float] = field(default_factory=list)
    """The RMS by which that differs from the table that was fitted to WAAS."""

    @property
    def best(self) -> list[float]:
        return [max(curve) for curve in self.coverages]

    @property
    def best_thresholds(self) -> list[float]:
        return [float(THRESHOLDS[peak(curve)]) for curve in self.coverages]

    @property
    def carried_over(self) -> list[float]:
        """Each seed's coverage at the threshold that suits the others. Empty for one seed."""
        curves = np.array(self.coverages)
        if len(curves) < 2:
            return []
        return [float(curve[peak(curves.sum(axis=0) - curve)]) for curve in curves]


@dataclass
class StormTrial:
    storms: str
    """In words."""
    invented: bool
    by_name: dict[str, Protected] = field(default_factory=dict)

    def contrast(self, name: str) -> Contrast:
        baseline, *_ = self.by_name.values()
        return Contrast.of_seeds(baseline.best, self.by_name[name].best)


class StormTrials(Attributes):
    """On the last result of a comparison."""

    equal_protection: list[StormTrial] | None = None


def peak(curve: Sequence[float] | Array) -> int:
    """Among equals the last, which trips least.

    >>> peak([1, 3, 3, 2])
    2
    """
    return len(curve) - 1 - int(np.argmax(curve[::-1]))
