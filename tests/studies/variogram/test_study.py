import numpy as np
import pytest

import svsim
from tests.support import files

DAY = {"time.duration_s": 86400, "time.step_s": 1800}


@pytest.mark.parametrize(
    ("sill_m2", "range_km", "nugget_m2", "noise"),
    [(0.5, 600, 0.03, False), (2.0, 32000, 0.04, True), (3.0, 5000, 0.1, True)],
)
def test_the_variogram_recovers_a_known_field(small, tmp_path, sill_m2, range_km, nugget_m2, noise):
    model = {"partial_sill_m2": sill_m2, "range_km": range_km, "nugget_m2": nugget_m2}
    scenario = small(DAY | {"truth.covariance": model, "truth.noise": noise}, "waas-quiet")
    study = svsim.variogram(scenario, lags_s=[1800])
    assert study.partial_sill_m2 / study.range_km == pytest.approx(sill_m2 / range_km, rel=0.2)
    assert study.nugget_m2 == pytest.approx(nugget_m2, rel=0.2)
    if range_km <= 2000:
        assert study.range_km == pytest.approx(range_km, rel=0.25)

    near = study.sel(distance=[75, 125, 175])
    at_once_m2, lagged_m2 = near.classical.mean("distance").values
    expected_m2 = nugget_m2 + sill_m2 * (1 - np.exp(-125 / range_km))
    assert at_once_m2 == pytest.approx(expected_m2, rel=0.15)
    assert lagged_m2 > at_once_m2
    assert near.overbound.sel(lag=0).mean() > at_once_m2

    path = files.write(tmp_path, "mine.toml", f'extends = "waas"\n{study.scenario_snippet}')
    pasted = svsim.load_scenario(path)
    assert pasted.iono.covariance.nugget_m2 == pytest.approx(study.nugget_m2, rel=1e-3)


def test_containment_of_white_noise_is_flat(small):
    white = {
        "truth.covariance": {"partial_sill_m2": 0, "range_km": 100, "nugget_m2": 0.125},
        "truth.noise": False,
        "truth.peak_m": 1,
    }
    study = svsim.variogram(small(white, "waas-quiet"), lags_s=[])
    sigma_m = study.containment.sel(distance=slice(500, None)).mean("distance")
    np.testing.assert_allclose(sigma_m, 0.5, rtol=0.06)
    assert abs(study.decorrelation_slope_m_per_km) < 5e-5


def test_each_period_has_the_curves_of_a_study_of_its_own(small):
    options = {"lags_s": [], "radius_km": 1500, "bin_km": 300, "period_s": 900}
    whole = svsim.variogram(small({"time.duration_s": 1800}, "waas-quiet"), **options)
    second_half = {"time.duration_s": 900, "time.start": "2020-01-01T00:15"}
    later = svsim.variogram(small(second_half, "waas-quiet"), **options)
    assert whole.distance.values.tolist() == [150, 450, 750, 1050, 1350]
    np.testing.assert_allclose(whole.classical_by_period[1], later.classical[0])
    assert whole.detrended_containment[0, 0, -1] < whole.containment[0, -1]
