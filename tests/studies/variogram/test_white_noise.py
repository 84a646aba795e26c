import pytest

import svsim


def test_every_variogram_of_white_noise_is_its_variance(small):
    """Two such delays differ by √2·σ, and a variogram is half of that difference's square."""
    white = {
        "truth.covariance": {"partial_sill_m2": 0, "range_km": 100, "nugget_m2": 0.125},
        "truth.noise": False,
        "truth.peak_m": 1,
    }

    study = svsim.variogram(small(white, "waas-quiet"), lags_s=[], radius_km=1500, bin_km=500)

    nearest = study.isel(lag=0, distance=0)
    for name in ("classical", "raw_classical"):
        assert nearest[name].item() == pytest.approx(0.125, rel=0.07)
    # An overbound follows the sample's worst tail, so it lies a little above.
    for name in ("overbound", "raw_overbound"):
        assert 0.95 * 0.125 < nearest[name].item() < 1.4 * 0.125
