import numpy as np
import pytest

from svsim.truth.levelling import Track, levelled_delay_m

LIGHT, L1, L2 = 299792458, 1575.42e6, 1227.6e6


@pytest.mark.parametrize("slip", [(0, 0), (1, 0), (0, 1), (5, 5), (77, 60), (18, 14), (-3000, 12)])
def test_levelling_beats_the_code_noise_through_cycle_slips(slip):
    random, time_s = np.random.default_rng(0), 30.0 * np.arange(400)
    delay_m, range_m, after = 5 + 3 * np.sin(time_s / 1500), 2.1e7 + 300 * time_s, time_s >= 6000
    delays_m = delay_m, delay_m * (L1 / L2) ** 2
    codes_m = [range_m + own + random.normal(0, 0.3, 400) for own in delays_m]
    cycles = [
        (range_m - own) * hertz / LIGHT + 12345 + jump * after
        for own, hertz, jump in zip(delays_m, (L1, L2), slip, strict=True)
    ]
    found_m, sigma_m = levelled_delay_m(
        Track(time_s, *codes_m, *cycles, np.zeros(400, bool)), np.full(400, 45.0)
    )
    assert np.abs(found_m - delay_m).max() < 0.15
    assert (np.abs(found_m - delay_m) < 3 * sigma_m).all()
    assert len(np.unique(sigma_m)) == (2 if any(slip) else 1)
