"""How well a prediction agrees with a recording: index by index, and in the levels that users get."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Counts, Singles
from svsim.mops.broadcast import Broadcast, Indices
from svsim.mops.indices import GIVEI_NOT_MONITORED, UDREI_NOT_MONITORED
from svsim.mops.interpolation import ABSENT
from svsim.results.evidence import Evidence, igp_places, independent, places_in
from svsim.results.reading import region_title, weighted_median
from svsim.simulation import stages
from svsim.simulation.plan import Plan, System
from svsim.simulation.stages import Series
from svsim.simulation.workers import Workers

SCORES: tuple[str, ...] = (
    "GIVEI exact",
    "GIVEI within one",
    "UDREI exact",
    "UDREI within one",
    "monitored or not",
)
_MOST_LEVEL_EPOCHS, _MOST_LEVELS = 300, 4_000_000


class Agreement(NamedTuple):
    """Counts of (recorded, predicted) indices. Those of several recordings add up."""

    givei: Counts
    udrei: Counts
    baseline: Counts
    """Of GIVEIs against each grid point's median in other data."""
    independent: Counts
    """How many of the GIVEIs, and of the UDREIs, are no mere repeats."""

    def scores(self) -> Array:
        """In the order of `SCORES`."""
        givei, udrei = (
            shares(self.givei, GIVEI_NOT_MONITORED),
            shares(self.udrei, UDREI_NOT_MONITORED),
        )
        return np.array([*givei[:2], *udrei[:2], givei[2]])

    def baseline_scores(self) -> Array:
        return self._replace(givei=self.baseline, udrei=0 * self.udrei).scores()

    def margins(self) -> Array:
        """Two standard errors of each score, from the sample's size alone."""
        size = self.independent[[0, 0, 1, 1, 0]]
        share = (self.scores() * size + 2) / (
            size + 4
        )  # Agresti and Coull's, which is not zero for a full score.
        return 2 * np.sqrt(share * (1 - share) / (size + 4))


class Comparison(NamedTuple):
    agreement: Agreement
    vpl_ratio: dict[str, float]
    """The median of predicted over recorded, by region."""
    remarks: list[str]

    def as_json(self) -> str:
        found = {name: counts.tolist() for name, counts in self.agreement._asdict().items()}
        scores = {
            name: own
            for name, own in zip(SCORES, self.agreement.scores().tolist(), strict=True)
            if own == own
        }
        return json.dumps(
            {
                "scores": scores,
                "vpl_ratio": self.vpl_ratio,
                "remarks": self.remarks,
                "counts": found,
            }
        )

    @classmethod
    def from_json(cls, text: str) -> "Comparison":
        stored = json.loads(text)
        counts = {name: np.array(own) for name, own in stored["counts"].items()}
        return cls(Agreement(**counts), stored["vpl_ratio"], stored["remarks"])


def compare_with(evidence: Evidence, workers: Workers) -> Comparison:
    remarks = [evidence.describe()]
    levels_m = paired_levels_m(evidence, evidence.predicted, workers)
    if (ratios := vpl_ratios(evidence.predicted, levels_m)) and not len(evidence.clear_s):
        remarks.append(
            "A receiver never has all messages in this log. So VPLs are compared over its last quarter, on the "
            "satellites and grid points that the receiver held."
        )
    return Comparison(index_agreement(evidence, evidence.predicted, workers), ratios, remarks)


def shares(counts: Counts, not_monitored: int) -> tuple[float, float, float]:
    """Exact and within one step, of all that the recording monitors; and whether it is monitored, of all.

    A point that is predicted as not monitored is a miss, however large its recorded bound.

    >>> shares(np.array([[2, 1, 0], [0, 0, 1], [2, 2, 2]]), not_monitored=2)
    (0.5, 0.75, 0.5)
    """
    both, monitored = counts[:not_monitored, :not_monitored], counts[:not_monitored].sum() or np.nan
    alike = both.sum() + counts[not_monitored:, not_monitored:].sum()
    near = both.trace(-1) + both.trace() + both.trace(1)
    return (
        float(both.trace() / monitored),
        float(near / monitored),
        float(alike / (counts.sum() or np.nan)),
    )


def confusion(recorded: NDArray[np.integer], predicted: NDArray[np.integer]) -> Counts:
    return np.bincount(16 * recorded.astype(np.intp) + predicted, minlength=256).reshape(16, 16)


def total(parts: Sequence[Agreement]) -> Agreement:
    return Agreement._make(np.sum(own, axis=0) for own in zip(*parts, strict=True))


def index_agreement(
    evidence: Evidence, plan: Plan, workers: Workers, fold: int | None = None
) -> Agreement:
    """Over one fold of the evidence, or both. The baseline of each fold comes from the other."""
    giveis, udreis = (
        own if fold is None else own.select(evidence.fold(own.time_s, own.item) == fold)
        for own in (evidence.giveis, evidence.udreis)
    )
    folds, own_folds = (evidence.fold(own.time_s, own.item) for own in (evidence.giveis, giveis))
    baseline = [
        median_baseline(giveis.select(own_folds == k), evidence.giveis.select(folds != k))
        for k in (0, 1)
    ]
    return Agreement(
        confusion(giveis.value, predicted_at(plan, giveis, ["givei"], workers)["givei"]),
        confusion(
            udreis.value,
            np.minimum(
                predicted_at(plan, udreis, ["udrei"], workers)["udrei"], UDREI_NOT_MONITORED
            ),
        ),
        np.sum(baseline, axis=0),
        np.array([independent(own) for own in (giveis, udreis)]),
    )


def median_baseline(judged: Indices, known: Indices) -> Counts:
    """What comes of predicting each item's median in `known`. An item that is not in there is left out."""
    counts = np.zeros((max(judged.item.max(initial=0), known.item.max(initial=0)) + 1, 16), int)
    np.add.at(counts, (known.item, known.value), 1)
    medians = (2 * counts.cumsum(axis=1) < counts.sum(axis=1, keepdims=True)).sum(axis=1)
    judged = judged.select(counts[judged.item].sum(axis=1) > 0)
    return confusion(judged.value, medians[judged.item])


def predicted_at(plan: Plan, indices: Indices, names: Sequence[str], workers: Workers) -> Series:
    """The ground's series of these names, at the time and for the item of each index."""
    if not len(indices.time_s):
        return {name: np.zeros(0, np.uint8) for name in names}
    time_s, epoch = np.unique(indices.time_s, return_inverse=True)
    series = stages.ground_series(plan.system, time_s, names, workers)
    return {name: values[epoch, indices.item] for name, values in series.items()}


def paired_levels_m(
    evidence: Evidence, plan: Plan, workers: Workers, fold: int | None = None
) -> Singles:
    """(recorded/predicted, VPL/HPL, time, user), at evenly spaced epochs that no gap affects.

    If there are none, then over the last quarter, with the prediction held to what the receiver had.
    """
    recorded, held = evidence.recorded, not len(evidence.clear_s)
    time_s = recorded.epochs.time_s(3 * recorded.epochs.total // 4) if held else evidence.clear_s
    if (
        fold is not None
    ):  # The folds of a short log share all their epochs, so none is left to judge on.
        time_s = time_s[(evidence.fold(time_s) == fold) & (not evidence.is_short)]
    most = max(min(_MOST_LEVEL_EPOCHS, _MOST_LEVELS // len(plan.system.users)), 1)
    time_s = time_s[:: len(time_s) // (most + 1) + 1]
    if not len(time_s):
        return np.zeros((2, 2, 0, len(plan.system.users)), np.float32)
    assert recorded.recording is not None
    heard, _ = recorded.recording.broadcast(time_s, recorded.system.fleet)
    predicted = _held_to(recorded, heard, plan, time_s) if held else None
    sides = [(recorded.system, heard), (plan.system, predicted)]
    return np.array([levels_m for _, levels_m in workers.map(_levels_m, time_s, sides)])


def vpl_ratios(plan: Plan, levels_m: Singles) -> dict[str, float]:
    """By region: the median of predicted over recorded, by area and over the epochs at which both have a VPL."""
    ratio = levels_m[1, 0] / levels_m[0, 0]
    areas = {region_title(name): area.ravel() for name, area in plan.region_areas_sr.items()}
    medians = {
        name: weighted_median(ratio, np.broadcast_to(area, ratio.shape))
        for name, area in (areas or {"the places": np.ones(ratio.shape[1])}).items()
    }
    return {name: median for name, median in medians.items() if median == median}


def _levels_m(time_s: Array, side: tuple[System, Broadcast | None]) -> Singles:
    system, broadcast = side
    return stages.levels_m(system, time_s, broadcast)


def _held_to(recorded: Plan, heard: Broadcast, plan: Plan, time_s: Array) -> Broadcast:
    """The predicted broadcast, without the satellites and grid points that the receiver lacked."""
    predicted = plan.system.simulated.send(time_s).broadcast
    sats = places_in(list(predicted.sats), list(recorded.system.fleet.names))
    heard_sigma_m = stages.reception(recorded.system, time_s, heard).sigma_udre_m
    usable = np.isfinite(heard_sigma_m[:, sats]) & (sats >= 0)
    igps = igp_places(plan, recorded)
    padded_m2 = np.pad(heard.grid_variance_m2(), ((0, 0), (0, 1)), constant_values=ABSENT)
    heard_m2 = padded_m2[:, igps]
    return replace(
        predicted,
        udrei=np.where(usable, predicted.udrei, np.uint8(15)),
        give_variance_m2=np.where(np.isfinite(heard_m2), predicted.grid_variance_m2(), heard_m2),
    )
