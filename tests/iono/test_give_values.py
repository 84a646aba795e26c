"""A grid point's delay and GIVE in a whole run, against the textbook's equations."""

import numpy as np
import pytest

import svsim
from tests.support.fit_oracle import MODELS, Model, dynamic_alpha, fit_at
from tests.support.ray_tables import FLAT_M, ring_deg, scenario_on, spiked_rays

IGP_DEG = (40, -100)
PLACES_DEG = np.vstack([ring_deg((41, -101), 150, 10), ring_deg(IGP_DEG, 500, 20)])


@pytest.mark.parametrize("form", ["dynamic", "dynamic-resolved"])
def test_only_the_resolved_inflation_weighs_the_rays_anew(tmp_path, form):
    spike_m = 0.4
    model = MODELS["kriging"]
    nominal = fit_at(IGP_DEG, PLACES_DEG, model)
    factor = dynamic_alpha(30) * spike_m**2 * nominal.chi2_form[0, 0] / nominal.beta
    if form == "dynamic":
        fit = nominal._replace(iono_m2=factor * nominal.iono_m2)
    else:
        inflated = Model(factor * model.sill_m2, model.range_km, factor * model.nugget_m2)
        fit = fit_at(IGP_DEG, PLACES_DEG, inflated)
    settings = {"iono.inflation": form, "iono.quantise": False}

    rays = spiked_rays(PLACES_DEG, [spike_m])
    result = svsim.run(scenario_on(tmp_path, rays, [IGP_DEG], settings))

    assert result.igp_delay.item() == pytest.approx(FLAT_M + spike_m * fit.weights[0], abs=1e-5)
    assert result.give.item() == pytest.approx(3.29 * np.sqrt(fit.iono_m2 + fit.noise_m2), rel=1e-5)


@pytest.mark.parametrize(("threat_m", "givei"), [(13, 14), (14, 15)])
def test_a_trip_gives_no_bound_to_a_point_that_needs_more_than_45_m(tmp_path, threat_m, givei):
    """3.29 times these threats is 42.8 m and 46.1 m."""
    table = tmp_path / "threat.csv"
    table.write_text(f"fit_radius_km,relative_centroid,sigma_m\n2100,1,{threat_m}\n")
    settings = {"iono.inflation": "none", "iono.threat": table}

    result = svsim.run(scenario_on(tmp_path, spiked_rays(PLACES_DEG, [20]), [IGP_DEG], settings))

    assert result.tripped.item() == 1
    assert result.givei.item() == givei
