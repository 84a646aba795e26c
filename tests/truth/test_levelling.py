import numpy as np
import pytest

from svsim.truth.levelling import Track, levelled_delay_m

LIGHT_M_S = 299792458
L1_HZ = 1575.42e6
L2_HZ = 1227.6e6


@pytest.mark.parametrize("slip", [(0, 0), (1, 0), (0, 1), (5, 5), (77, 60), (18, 14), (-3000, 12)])
def test_levelling_beats_the_code_noise_through_cycle_slips(slip):
    random = np.random.default_rng(0)
    time_s = 30.0 * np.arange(400)
    range_m = 2.1e7 + 300 * time_s
    delay_m = 5 + 3 * np.sin(time_s / 1500)

    def observed(band_hz, slip_cycles):
        band_delay_m = delay_m * (L1_HZ / band_hz) ** 2
        code_m = range_m + band_delay_m + random.normal(0, 0.3, 400)
        cycles = (range_m - band_delay_m) * band_hz / LIGHT_M_S + 12345
        cycles[time_s >= 6000] += slip_cycles
        return code_m, cycles

    slip1_cycles, slip2_cycles = slip
    code1_m, carrier1_cycles = observed(L1_HZ, slip1_cycles)
    code2_m, carrier2_cycles = observed(L2_HZ, slip2_cycles)
    lost_lock = np.zeros(400, bool)
    track = Track(time_s, code1_m, code2_m, carrier1_cycles, carrier2_cycles, lost_lock)
    found_m, sigma_m = levelled_delay_m(track, np.full(400, 45.0))
    error_m = np.abs(found_m - delay_m)
    assert error_m.max() < 0.15
    assert (error_m < 3 * sigma_m).all()
    arcs = len(np.unique(sigma_m))
    assert arcs == (2 if any(slip) else 1)
