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
        station_names=("A", "B", "C"),
        sat_names=("G01",),
        time_s=np.array(times_s, float),
        station=np.arange(3),
        sat=np.zeros(3, int),
        lat_deg=ones,
        lon_deg=ones,
        azimuth_deg=ones,
        elevation_deg=ones,
        delay_m=np.array(delays_m),
        sigma_m=ones,
        station_bias_m=ones,
    )
    assert voted(table).delay_m.tolist() == pytest.approx(expected_m)
