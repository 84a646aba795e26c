"""What the epochs behind a statistic can show, and the sentences that tell a reader so."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import xarray as xr

from svsim.errors import listed
from svsim.io.attributes import RunAttributes
from svsim.simulation.variables import OUTSIDE_GAPS

HEADLINE_LEVEL = 0.99
ONLY_GAPS = "Every epoch lies in gaps of the recording, so this run says nothing of the service."


class Resolution(NamedTuple):
    """Epochs resolve a level if one of them may fail, and the level still be reached.

    >>> Resolution(100).resolves(0.99), Resolution(99).resolves(0.99)
    (True, False)
    >>> Resolution(288).caveat(0.99, 0.999, 1)
    'Levels above 99.65% are finer than 288 epochs can resolve, so 99.9% and 100% are not proven.'
    """

    epochs: int
    """Those that count."""
    set_aside: int = 0
    """Those that lie in gaps of a recording, and do not count."""
    counted_gaps: int = 0
    """Those that lie in gaps, and count all the same since the dataset cannot tell them apart."""

    @classmethod
    def of(cls, view: xr.Dataset, statistic: str = "availability") -> "Resolution":
        """`view` is what `outside_gaps` gives."""
        run = RunAttributes.of(view)
        gap_epochs = run.gap_epochs or 0
        if statistic + OUTSIDE_GAPS in view:
            return cls(run.epochs - gap_epochs, set_aside=gap_epochs)
        return cls(run.epochs, counted_gaps=gap_epochs)

    @property
    def finest_level(self) -> float:
        return 1 - 1 / max(self.epochs, 1)

    def resolves(self, level: float) -> bool:
        return level <= self.finest_level + 1e-12

    def caveat(self, *levels: float) -> str:
        """What to say beside these availabilities or percentiles, given as shares. May be empty."""
        if not self.epochs:
            return ONLY_GAPS
        return joined([self._of_gaps(), self._of_levels(levels)])

    def _of_gaps(self) -> str:
        if self.set_aside:
            return (
                f"{self.set_aside:,} of {self.epochs + self.set_aside:,} epochs are set aside for "
                "gaps in the recording."
            )
        if self.counted_gaps:
            return (
                f"This includes {self.counted_gaps:,} epochs in gaps of the recording, so it "
                "understates the service. A new run would set them aside."
            )
        return ""

    def _of_levels(self, levels: Iterable[float]) -> str:
        too_fine = [f"{100 * level:g}%" for level in levels if not self.resolves(level)]
        if not too_fine:
            return ""
        decimals = max(len(str(self.epochs)) - 1, 0)
        finest = math.floor(100 * self.finest_level * 10**decimals + 1e-6) / 10**decimals
        epochs = "1 epoch" if self.epochs == 1 else f"{self.epochs:,} epochs"
        verb = "is" if len(too_fine) == 1 else "are"
        return (
            f"Levels above {finest:.10g}% are finer than {epochs} can resolve, so "
            f"{listed(too_fine)} {verb} not proven."
        )


def joined(caveats: Iterable[str]) -> str:
    """Each once."""
    return " ".join(filter(None, dict.fromkeys(caveats)))


def shared_caveat(views: Iterable[xr.Dataset], *levels: float, of: str = "availability") -> str:
    """For several results that are shown together. `of` names the statistic."""
    return joined(Resolution.of(view, of).caveat(*levels) for view in views)
