import numpy as np
import pytest

from svsim.truth.measurements import Measurements
from svsim.truth.receivers import voted


@pytest.mark.parametrize(
    ("delays_m", "times_s", "expected_m"),
    [
        ([5.0, 5.1, 5.2], [0, 0, 0], [5.1]),
        ([5.0, 5.58, 5.3], [0, 0, 0], [5.44]),
        ([5.0, 6.0, 7.0], [0, 0, 0], []),
        ([5.0, 6.0, 6.1], [0, 30, 30], [5.0, 6.05]),
    ],
)
def test_three_receivers_at_one_site_vote(delays_m, times_s, expected_m):
    ones = np.ones(3)
    table = Measurements(
        ("A", "B", "C"),
        ("G01",),
        ones * times_s,
        np.arange(3),
        np.zeros(3, int),
        *[ones] * 4,
        np.array(delays_m),
        ones,
        ones,
    )
    assert voted(table).delay_m.tolist() == pytest.approx(expected_m)
