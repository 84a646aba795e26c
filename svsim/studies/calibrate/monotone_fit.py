"""The threat table, rising along both axes, that best explains recorded GIVEIs."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from svsim.arrays import Array, Bytes, Index
from svsim.iono.give import bound_m
from svsim.mops.indices import GIVEI_NOT_MONITORED, give_index

# The largest number leaves room under 45 m for the fit's own error. Above it comes "not monitored".
CANDIDATES_M = np.concatenate(
    [np.arange(0, 1.5, 0.03), np.geomspace(1.5, 11, 24).round(2), [np.nan]]
)
# With fewer samples than this, a bin leans more on its neighbours than on itself.
_AMPLE_SAMPLES = 20
# Flows are 32-bit integers.
_WHOLE_FLOW = 2**29


def bin_scores(
    bins: Index, shape: tuple[int, int], sigma_m: Array, givei: Bytes, floor_m: float
) -> tuple[Array, Array]:
    """(row, column, candidate) of the points that each value would earn in each bin, and the samples behind them.

    Each sample has its bin in the flattened table, its fit's inflated σ and its recorded GIVEI. It earns a
    point for agreeing on whether it is monitored, two more for being within one step, and one for being exact.
    """

    def by_bin(weights: NDArray[np.number] | None) -> Array:
        return np.bincount(bins, weights, shape[0] * shape[1]).reshape(shape).astype(float)

    scores, monitored = [], givei != GIVEI_NOT_MONITORED
    for candidate_m in CANDIDATES_M:
        predicted = give_index(bound_m(sigma_m**2, candidate_m, floor_m))
        off = np.abs(predicted.astype(int) - givei)
        alike = monitored == (predicted != GIVEI_NOT_MONITORED)
        scores.append(by_bin(alike * (1 + monitored * (2 * (off <= 1) + (off == 0)))))
    own = np.stack([*scores, by_bin(None)], axis=-1)
    around = ndimage.gaussian_filter(own, (1, 1, 0), mode="constant", truncate=2.5)
    trust = around[..., -1:] / (around[..., -1:] + _AMPLE_SAMPLES)
    blend = trust * own + (1 - trust) * around
    return blend[..., :-1], blend[..., -1:]


def best_monotone_m(scores: Array) -> Array:
    """The table with the highest score of all that never fall along an axis; where several tie, their middle.

    "This bin is above that candidate" implies the same of later bins and lower candidates. The best set of
    such statements is a minimum cut (Picard 1976), so the search cannot stop short.
    """
    gain = np.diff(scores, axis=2)
    gain = np.rint(gain * (_WHOLE_FLOW / max(np.abs(gain).sum(), 1))).astype(np.int32)
    node, source, sink = np.arange(gain.size).reshape(gain.shape), gain.size, gain.size + 1
    tails = [node[:-1], node[:, :-1], node[..., 1:], np.where(gain > 0, source, node)]
    heads = [node[1:], node[:, 1:], node[..., :-1], np.where(gain > 0, node, sink)]
    capacities = [*(np.full(own.shape, 2 * _WHOLE_FLOW) for own in tails[:3]), np.abs(gain)]
    capacity, tail, head = (
        np.concatenate(own, axis=None).astype(np.int32) for own in (capacities, tails, heads)
    )
    graph = sparse.csr_array((capacity, (tail, head)), shape=(sink + 1, sink + 1))
    spare = (graph - csgraph.maximum_flow(graph, source, sink).flow) > 0
    lowest = np.isin(node, csgraph.breadth_first_order(spare, source, return_predecessors=False))
    highest = ~np.isin(node, csgraph.breadth_first_order(spare.T, sink, return_predecessors=False))
    return (CANDIDATES_M[lowest.sum(axis=2)] + CANDIDATES_M[highest.sum(axis=2)]) / 2
