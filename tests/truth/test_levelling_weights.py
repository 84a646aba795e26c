import numpy as np

from svsim.truth.levelling import Track, levelled_delay_m

L1_HZ, L2_HZ = 1575.42e6, 1227.6e6


def test_an_arc_is_levelled_to_its_codes_with_the_weights_sine_squared():
    """There is no delay, but the codes show 1 m during the half of the arc that is at 30°."""
    is_low = np.arange(40) < 20
    apart_m = is_low * ((L1_HZ / L2_HZ) ** 2 - 1)
    still = np.zeros(40)
    track = Track(
        time_s=30.0 * np.arange(40),
        # Shared out so that the wide lane sees no slip.
        code1_m=-apart_m * L2_HZ / (L1_HZ + L2_HZ),
        code2_m=apart_m * L1_HZ / (L1_HZ + L2_HZ),
        carrier1_cycles=still,
        carrier2_cycles=still,
        lost_lock=np.zeros(40, bool),
    )

    delay_m, _ = levelled_delay_m(track, np.where(is_low, 30.0, 90.0))

    np.testing.assert_allclose(delay_m, 0.5**2 / (0.5**2 + 1))
