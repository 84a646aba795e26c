"""The threat table, rising along both axes, that best explains recorded GIVEIs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse import csgraph

from svsim.arrays import Array, Bytes, Counts, Index
from svsim.iono.give import bound_m
from svsim.mops.indices import GIVEI_NOT_MONITORED, give_index

_SMALL_CANDIDATES_M = np.arange(0, 1.5, 0.03)
# The largest leaves room under 45 m for the fit's own error.
_LARGE_CANDIDATES_M = np.geomspace(1.5, 11, 24).round(2)
CANDIDATES_M = np.concatenate([_SMALL_CANDIDATES_M, _LARGE_CANDIDATES_M, [np.nan]])
"""The last is "not monitored"."""

# With fewer samples than this, a bin leans more on its neighbours than on itself.
_AMPLE_SAMPLES = 20
# Flows are 32-bit integers.
_WHOLE_FLOW = 2**29
_UNCUTTABLE = 2 * _WHOLE_FLOW


class BinScores(NamedTuple):
    points: Array
    """(row, column, candidate): what each value would earn in each bin."""
    samples: Array
    """(row, column, 1): how many are behind them."""


def bin_scores(
    bins: Index, shape: tuple[int, int], sigma_m: Array, givei: Bytes, floor_m: float
) -> BinScores:
    """Each sample has its bin in the flattened table, its fit's inflated σ and its GIVEI."""
    rows, columns = shape

    def by_bin(weights: Counts | None) -> Array:
        return np.bincount(bins, weights, rows * columns).reshape(shape).astype(float)

    by_candidate = []
    for candidate_m in CANDIDATES_M:
        predicted = give_index(bound_m(sigma_m**2, candidate_m, floor_m))
        by_candidate.append(by_bin(_points(givei, predicted)))
    points = np.stack(by_candidate, axis=-1)
    samples = by_bin(None)[..., None]

    samples_around = _smoothed(samples)
    trust = samples_around / (samples_around + _AMPLE_SAMPLES)
    return BinScores(
        points=trust * points + (1 - trust) * _smoothed(points),
        samples=trust * samples + (1 - trust) * samples_around,
    )


def _points(recorded: Bytes, predicted: Bytes) -> Counts:
    """One for agreeing on whether it is monitored, two more within one step, and one if exact."""
    is_monitored = recorded != GIVEI_NOT_MONITORED
    agrees = is_monitored == (predicted != GIVEI_NOT_MONITORED)
    steps_off = np.abs(predicted.astype(int) - recorded)
    for_nearness = np.select([steps_off == 0, steps_off == 1], [3, 2], default=0)
    earned = 1 + np.where(is_monitored, for_nearness, 0)
    return np.where(agrees, earned, 0)


def _smoothed(values: Array) -> Array:
    """Over neighbouring bins."""
    return ndimage.gaussian_filter(values, (1, 1, 0), mode="constant", truncate=2.5)


def best_monotone_m(points: Array) -> Array:
    """The table with the most points of all that never fall along an axis; of a tie, the middle.

    "This bin is above that candidate" implies the same of later bins and lower candidates. The
    best set of such statements is a minimum cut (Picard 1976), so the search cannot stop short.
    """
    gains = np.diff(points, axis=2)
    scale = _WHOLE_FLOW / max(np.abs(gains).sum(), 1)
    whole_gains = np.rint(gains * scale).astype(np.int32)
    statements = np.arange(gains.size).reshape(gains.shape)
    source = gains.size
    sink = source + 1

    graph = _graph(statements, whole_gains, source, sink)
    flow = csgraph.maximum_flow(graph, source, sink).flow
    has_room = (graph - flow) > 0
    from_source = csgraph.breadth_first_order(has_room, source, return_predecessors=False)
    to_sink = csgraph.breadth_first_order(has_room.T, sink, return_predecessors=False)

    surely_true = np.isin(statements, from_source)
    maybe_true = ~np.isin(statements, to_sink)
    lowest_m = CANDIDATES_M[surely_true.sum(axis=2)]
    highest_m = CANDIDATES_M[maybe_true.sum(axis=2)]
    return (lowest_m + highest_m) / 2


def _graph(statements: Index, gains: NDArray[np.int32], source: int, sink: int) -> sparse.csr_array:
    """The source feeds each statement that gains, and each that loses drains to the sink."""
    tails = [np.where(gains > 0, source, statements)]
    heads = [np.where(gains > 0, statements, sink)]
    capacities = [np.abs(gains)]

    next_row = (statements[:-1], statements[1:])
    next_column = (statements[:, :-1], statements[:, 1:])
    lower_candidate = (statements[..., 1:], statements[..., :-1])
    for premises, consequences in (next_row, next_column, lower_candidate):
        tails.append(premises)
        heads.append(consequences)
        capacities.append(np.full(premises.shape, _UNCUTTABLE))

    edges = (_flat(tails), _flat(heads))
    nodes = sink + 1
    return sparse.csr_array((_flat(capacities), edges), shape=(nodes, nodes))


def _flat(parts: list[NDArray]) -> NDArray[np.int32]:
    return np.concatenate(parts, axis=None).astype(np.int32)
