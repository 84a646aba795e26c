import numpy as np
import pytest
from scipy import linalg, optimize, stats

import svsim
from svsim.inputs.observations import observe
from svsim.studies.variogram.covariance_fit import fit_covariance, patches_of


@pytest.mark.parametrize("seed", range(10))
def test_the_covariance_fit_finds_the_nugget_of_short_ranges(seed):
    range_km = (400, 600, 1000)[seed % 3]
    field = {"partial_sill_m2": 0.5, "range_km": range_km, "nugget_m2": 0.03}
    source = observe(
        svsim.load_scenario(
            "waas-quiet", {"truth.covariance": field, "truth.noise": False, "truth.seed": seed}
        )
    )
    patches = [patch for points in source.points(source.time_s) for patch in patches_of(points)]
    found = fit_covariance([patch._replace(noise_m2=0 * patch.noise_m2) for patch in patches])
    assert found.nugget_m2 == pytest.approx(0.03, rel=0.2)
    assert found.range_km == pytest.approx(range_km, rel=0.25)


def test_no_simplex_search_improves_on_the_covariance_fit(small):
    field = {"partial_sill_m2": 0.5, "range_km": 600, "nugget_m2": 0.03}
    source = observe(small({"truth.covariance": field, "time.duration_s": 900}, "waas-quiet"))
    patches = [patch for points in source.points(source.time_s) for patch in patches_of(points)]
    contrasts = [linalg.null_space(patch.columns[:, :3].T) for patch in patches]

    def misfit(logarithms):
        sill_m2, range_km, nugget_m2 = np.exp(logarithms)
        return -sum(
            stats.multivariate_normal.logpdf(
                free.T @ own.columns[:, 3],
                cov=free.T @ (sill_m2 * np.exp(-own.distance_km / range_km) + own.noise_m2) @ free
                + nugget_m2 * np.eye(free.shape[1]),
            )
            for own, free in zip(patches, contrasts, strict=True)
        )

    found = np.log(fit_covariance(patches)[:3])
    assert (
        optimize.minimize(misfit, found, method="Nelder-Mead", options={"maxfev": 80}).fun
        > misfit(found) - 0.01
    )
