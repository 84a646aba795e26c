"""How well a prediction agrees with a recording: index by index, and in the levels of users."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from pydantic import BaseModel, ConfigDict

from svsim.io.attributes import Attributes
from svsim.results.evidence import Evidence
from svsim.results.index_scores import Agreement, index_agreement
from svsim.results.paired_levels import paired_levels, vpl_ratios
from svsim.simulation.workers import Workers

_NEVER_CLEAR = (
    "A receiver never has all messages in this log. So VPLs are compared over its last quarter, "
    "on the satellites and grid points that the receiver held."
)


class _Counts(BaseModel):
    """An `Agreement` in lists."""

    model_config = ConfigDict(defer_build=True)

    givei: list[list[int]]
    udrei: list[list[int]]
    baseline: list[list[int]]
    independent: list[int]


class _Stored(BaseModel):
    model_config = ConfigDict(defer_build=True)

    scores: dict[str, float]
    """By id, for users. svsim works them out again from the counts."""
    vpl_ratio: dict[str, float]
    remarks: list[str]
    counts: _Counts


class _AgreementAttributes(Attributes):
    agreement: _Stored | None = None


class Comparison(NamedTuple):
    agreement: Agreement
    vpl_ratio: dict[str, float]
    """The median of predicted over recorded, by region."""
    remarks: list[str]

    @classmethod
    def of(cls, predicted: xr.Dataset) -> "Comparison | None":
        """None if this result was not set against a recording."""
        stored = _AgreementAttributes.of(predicted).agreement
        if stored is None:
            return None
        counts = {name: np.array(values) for name, values in stored.counts}
        return cls(Agreement(**counts), stored.vpl_ratio, stored.remarks)

    def written(self) -> dict[str, Any]:
        """As attributes of the predicted result."""
        scores = self.agreement.scores()
        counts = {name: values.tolist() for name, values in self.agreement._asdict().items()}
        stored = _Stored(
            scores={score.id: share for score, share in scores.items() if not np.isnan(share)},
            vpl_ratio=self.vpl_ratio,
            remarks=self.remarks,
            counts=_Counts(**counts),
        )
        return _AgreementAttributes(agreement=stored).written()


def compare_with(evidence: Evidence, workers: Workers) -> Comparison:
    plan = evidence.predicted
    ratios = vpl_ratios(plan, paired_levels(evidence, plan, workers))
    remarks = [evidence.describe()]
    if ratios and not len(evidence.clear_s):
        remarks.append(_NEVER_CLEAR)
    return Comparison(index_agreement(evidence, plan, workers), ratios, remarks)
