import numpy as np
import pytest
from scipy import linalg, optimize, stats

import svsim
from svsim.inputs.observations import observe
from svsim.studies.variogram.covariance_fit import fit_covariance, patches_of


def patches_in(scenario):
    source = observe(scenario)
    patches = []
    for points in source.points(source.time_s):
        patches += patches_of(points)
    return patches


MORE_SEEDS = [pytest.param(seed, marks=pytest.mark.examples) for seed in range(1, 10)]


@pytest.mark.parametrize("seed", [0, *MORE_SEEDS])
def test_the_covariance_fit_finds_the_nugget_of_short_ranges(seed):
    range_km = (400, 600, 1000)[seed % 3]
    field = {"partial_sill_m2": 0.5, "range_km": range_km, "nugget_m2": 0.03}
    settings = {"truth.covariance": field, "truth.noise": False, "truth.seed": seed}
    patches = patches_in(svsim.load_scenario("waas-quiet", settings))
    found = fit_covariance([patch._replace(noise_m2=0 * patch.noise_m2) for patch in patches])
    assert found.nugget_m2 == pytest.approx(0.03, rel=0.2)
    assert found.range_km == pytest.approx(range_km, rel=0.25)


def test_no_simplex_search_improves_on_the_covariance_fit(small):
    field = {"partial_sill_m2": 0.5, "range_km": 600, "nugget_m2": 0.03}
    patches = patches_in(small({"truth.covariance": field, "time.duration_s": 900}, "waas-quiet"))
    # Combinations of the delays in which any plane cancels.
    contrasts = [linalg.null_space(patch.plane.T) for patch in patches]

    def misfit(logarithms):
        sill_m2, range_km, nugget_m2 = np.exp(logarithms)
        total = 0.0
        for patch, contrast in zip(patches, contrasts, strict=True):
            field_m2 = sill_m2 * np.exp(-patch.distance_km / range_km)
            white_m2 = nugget_m2 * np.eye(len(patch.delay_m))
            covariance_m2 = contrast.T @ (field_m2 + white_m2 + patch.noise_m2) @ contrast
            total -= stats.multivariate_normal.logpdf(contrast.T @ patch.delay_m, cov=covariance_m2)
        return total

    model = fit_covariance(patches)
    found = np.log([model.partial_sill_m2, model.range_km, model.nugget_m2])
    searched = optimize.minimize(misfit, found, method="Nelder-Mead", options={"maxfev": 80})
    assert searched.fun > misfit(found) - 0.01
