import numpy as np
import pytest

from svsim.protection import counting

RANDOM = np.random.default_rng(0)
HAS_NO_SOLUTION = RANDOM.random((400, 30)) < 0.02
SPREADS = RANDOM.uniform(0.1, 1, 30)
LEVELS_M = RANDOM.lognormal(3.2, SPREADS, (400, 30)).astype("f4")
LEVELS_M[HAS_NO_SOLUTION] = np.nan


def test_percentiles_count_no_solution_as_infinite():
    levels_m = np.nan_to_num(LEVELS_M, nan=np.inf)
    expected_m = np.percentile(levels_m, [50, 95, 99], axis=0, method="inverted_cdf")
    np.testing.assert_array_equal(counting.level_percentiles(LEVELS_M, [50, 95, 99]), expected_m)


def test_histogram_percentiles_round_up_by_no_more_than_their_resolution():
    histogram = np.zeros((30, len(counting.LEVEL_EDGES_M)), np.int32)
    counting.count_levels(LEVELS_M, histogram)
    found_m = counting.histogram_percentiles(histogram, counting.LEVEL_EDGES_M, [50, 95, 99])
    exact_m = counting.level_percentiles(LEVELS_M, [50, 95, 99])
    assert (found_m >= exact_m).all()
    assert (found_m <= np.where(exact_m <= 60, exact_m + 0.25, 1.05 * exact_m)).all()


@pytest.mark.parametrize("window", [1, 15])
def test_continuity_counts_available_epochs_with_a_loss_ahead(window):
    limits_m = np.array([[50.0, 40]])
    runs = np.zeros((1, 30), np.int64)
    losses = np.zeros((1, 30), np.int64)
    for vpl_m in np.split(LEVELS_M, [7, 200]):
        known = np.ones(len(vpl_m), bool)
        counting.count_losses(vpl_m, 0 * vpl_m, limits_m, window, known, runs, losses)

    served = LEVELS_M <= 50
    expected = np.zeros(30, int)
    for epoch in range(400):
        stays_served = served[epoch : epoch + window + 1].all(axis=0)
        expected += served[epoch] & ~stays_served
    np.testing.assert_array_equal(losses[0], expected)
