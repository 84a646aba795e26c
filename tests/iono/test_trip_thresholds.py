"""Where each estimator's irregularity detector trips by default (Sparks 2010)."""

import numpy as np
import pytest
from scipy import stats

import svsim
from tests.support.fit_oracle import MODELS, fit_at
from tests.support.ray_tables import ring_deg, scenario_on, spiked_rays

IGP_DEG = (40, -100)
PLACES_DEG = np.vstack([ring_deg(IGP_DEG, 200, 10), ring_deg(IGP_DEG, 500, 20)])


@pytest.mark.parametrize(("estimator", "threshold"), [("planar", 2.5), ("kriging", 3.0)])
def test_a_fit_trips_just_above_its_estimators_threshold(tmp_path, estimator, threshold):
    fit = fit_at(IGP_DEG, PLACES_DEG, MODELS[estimator])
    metric_per_m2 = fit.chi2_form[0, 0] / fit.beta / stats.chi2.ppf(0.999, 30 - 3)
    metrics = threshold * np.array([0.995, 1.005])
    rays = spiked_rays(PLACES_DEG, np.sqrt(metrics / metric_per_m2))

    result = svsim.run(scenario_on(tmp_path, rays, [IGP_DEG], {"iono.estimator": estimator}))

    np.testing.assert_allclose(result.irregularity[:, 0], metrics, rtol=1e-4)
    assert result.tripped[:, 0].values.tolist() == [0, 1]
    assert result.give[0, 0] < 15
    assert result.give[1, 0] == 45
