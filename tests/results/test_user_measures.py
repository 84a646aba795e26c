import numpy as np
import pytest

from svsim.results.user_measures import service_scores


def test_the_measures_of_two_users_worked_out_by_hand():
    """The second user has three times the area. A gap follows the third epoch."""
    time_s = np.array([0, 600, 1200, 9000, 9600])
    recorded = np.array([[1, 0, 1, 0, 0], [1, 1, 1, 1, 1]], bool).T
    predicted = np.array([[1, 1, 1, 1, 1], [1, 1, 0, 1, 0]], bool).T

    found = service_scores(np.array([recorded, predicted]), time_s, np.array([1.0, 3.0]))

    steps_in_day = 86400 / (3 * 600)
    map_error = 0.25 * 0.6 + 0.75 * 0.4
    assert found == pytest.approx([map_error, 0.75, 0.25, 0.25 * steps_in_day, 1.5 * steps_in_day])
