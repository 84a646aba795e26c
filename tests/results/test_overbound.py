import numpy as np
import pytest
from scipy import stats

from svsim.results.overbound import gaussian_overbound


def test_the_overbound_of_a_gaussian_is_its_sigma_and_an_outlier_raises_it():
    sample = 2 * stats.norm.ppf((np.arange(10000) + 0.5) / 10000)
    assert gaussian_overbound(sample) == pytest.approx(2, rel=0.04)
    for_the_outlier = 20 / stats.norm.isf(0.25 / 10001)
    assert gaussian_overbound(np.append(sample, 20)) == pytest.approx(for_the_outlier)
