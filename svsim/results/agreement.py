"""How well a prediction agrees with a recording: index by index, and in the levels of users."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from pydantic import BaseModel, ConfigDict

from svsim.io.attributes import Attributes
from svsim.results.evidence import Evidence
from svsim.results.index_scores import Agreement, index_agreement
from svsim.results.paired_levels import draws_of, paired_levels
from svsim.results.user_measures import user_measures
from svsim.simulation.workers import Workers

_NEVER_CLEAR = (
    "A receiver never has all messages in this log. So VPLs are compared over its last quarter, "
    "on the satellites and grid points that the receiver held."
)
_GRID_ALONE = "The log has grid messages alone, so both sides' users get the predicted UDREs."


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
    users: dict[str, float] = {}
    user_epochs: int = 0


class _AgreementAttributes(Attributes):
    agreement: _Stored | None = None


class Comparison(NamedTuple):
    agreement: Agreement
    vpl_ratio: dict[str, float]
    """The median of predicted over recorded, by region."""
    remarks: list[str]
    users: dict[str, float]
    """The users' measures by id. Release 2 stored none."""
    user_epochs: int

    @classmethod
    def of(cls, predicted: xr.Dataset) -> "Comparison | None":
        """None if this result was not set against a recording."""
        stored = _AgreementAttributes.of(predicted).agreement
        if stored is None:
            return None
        counts = {name: np.array(values) for name, values in stored.counts}
        users = stored.users, stored.user_epochs
        return cls(Agreement(**counts), stored.vpl_ratio, stored.remarks, *users)

    def written(self) -> dict[str, Any]:
        """As attributes of the predicted result."""
        scores = self.agreement.scores()
        counts = {name: values.tolist() for name, values in self.agreement._asdict().items()}
        stored = _Stored(
            scores={score.id: share for score, share in scores.items() if not np.isnan(share)},
            vpl_ratio=self.vpl_ratio,
            remarks=self.remarks,
            counts=_Counts(**counts),
            users=self.users,
            user_epochs=self.user_epochs,
        )
        return _AgreementAttributes(agreement=stored).written()


def compare_with(evidence: Evidence, workers: Workers) -> Comparison:
    plan = evidence.predicted
    users = user_measures(evidence, paired_levels(evidence, plan, workers))
    remarks = [evidence.describe()]
    if users.vpl_ratios and not len(evidence.clear_s):
        remarks.append(_NEVER_CLEAR)
    if users.vpl_ratios and evidence.has_grid_alone:
        remarks.append(_GRID_ALONE)
    if draws_of(plan) > 1:
        remarks.append(
            f"The users' measures are means over {draws_of(plan)} random draws of the prediction. "
            "The maps and the scores of the indices are of one draw, which is not meant to hit "
            "each index."
        )
    by_id = {merit.id: value for merit, value in users.scores.items() if not np.isnan(value)}
    indices = index_agreement(evidence, plan, workers)
    return Comparison(indices, users.vpl_ratios, remarks, by_id, users.epochs)
