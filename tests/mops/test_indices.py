import numpy as np
import pytest

from svsim.mops import indices, mt28


def test_variances_are_those_of_the_bounds_over_3_29():
    give_m = 3.29 * np.sqrt(indices.GIVE_VARIANCE_M2[:15])
    udre_m = 3.29 * np.sqrt(indices.UDRE_VARIANCE_M2[:14])
    np.testing.assert_allclose(give_m, indices.GIVE_M[:15], rtol=0.006)
    np.testing.assert_allclose(udre_m, indices.UDRE_M[:14], rtol=0.002)


def test_gives_never_round_down_nor_further_up_than_needed():
    give_m = np.append(np.random.default_rng(0).lognormal(1, 1.5, 5000), indices.GIVE_M[:15])
    givei = indices.give_index(give_m)
    assert (indices.GIVE_M[givei] >= give_m).all()
    assert (indices.GIVE_M[givei.astype(int) - 1] < give_m)[givei > 0].all()


@pytest.mark.parametrize("dual_frequency", [False, True])
def test_udres_never_round_down(dual_frequency):
    sigma_m = np.random.default_rng(1).lognormal(0, 2, 5000)
    udrei = indices.udre_index(sigma_m, dual_frequency)
    assert not (indices.udre_sigmas_m(dual_frequency)[udrei] < sigma_m).any()


@pytest.mark.parametrize("size", [0.5, 30, 1e4])
def test_rounded_type_28_fits_the_message_and_never_under_bounds(size):
    random = np.random.default_rng(2)
    factor = np.triu(random.normal(0, size, (200, 4, 4)))
    factor[:, range(4), range(4)] = np.abs(factor[:, range(4), range(4)])
    rounded, margin = mt28.quantise(factor)
    lines = random.normal(size=(4, 500))
    broadcast = margin[:, None] * np.linalg.norm(rounded @ lines, axis=1)
    assert (broadcast >= np.linalg.norm(factor @ lines, axis=1) - 1e-6).all()
    scale_factors = 2.0 ** np.arange(-5, 3)
    steps = rounded[:, None] / scale_factors[:, None, None]
    fits_message = ((steps % 1 == 0) & (np.abs(steps) <= 511)).all(axis=(2, 3))
    assert fits_message.any(axis=1).all()
