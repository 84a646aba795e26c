import numpy as np
import pytest

from svsim.protection import counting

RANDOM = np.random.default_rng(0)
LEVELS_M = np.where(
    RANDOM.random((400, 30)) < 0.02,
    np.nan,
    RANDOM.lognormal(3.2, RANDOM.uniform(0.1, 1, 30), (400, 30)),
).astype("f4")


def test_percentiles_count_no_solution_as_infinite():
    expected_m = np.percentile(
        np.nan_to_num(LEVELS_M, nan=np.inf), [50, 95, 99], axis=0, method="inverted_cdf"
    )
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
    served, (runs, losses) = LEVELS_M <= 50, np.zeros((2, 1, 30), np.int64)
    for part in np.split(LEVELS_M, [7, 200]):
        counting.count_losses(
            part, 0 * part, np.array([[50.0, 40]]), window, np.ones(len(part), bool), runs, losses
        )
    expected = sum(
        served[epoch] & ~served[epoch : epoch + window + 1].all(axis=0) for epoch in range(400)
    )
    np.testing.assert_array_equal(losses[0], expected)
