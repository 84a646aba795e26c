"""The newer airborne curve for L1/L5."""

import numpy as np
import pytest

import svsim
from svsim.protection.budget import Receiver, geo_variance_m2


def test_the_curve():
    variance_m2 = svsim.protection.airborne_variance_m2(
        [5, 15, 30, 60, 90], "dfmc", dual_frequency=True
    )
    np.testing.assert_allclose(variance_m2**0.5, [0.74, 0.62, 0.56, 0.53, 0.53], atol=0.005)


def test_a_geos_noise_takes_the_place_of_the_pairs():
    receiver = Receiver("dfmc", dual_frequency=True, geo_noise_m=1.8)
    assert geo_variance_m2(receiver) == pytest.approx(6.7 * 1.8**2 - 0.4**2, rel=1e-3)


def test_a_run_uses_it(small):
    settings = {"users.receiver": "dfmc", "users.places": ["KDEN"], "time.duration_s": 300}
    constant = {"udre.model": "constant", "udre.degradation_m": 0, "udre.geo_udrei": 15}
    result = svsim.run(small(settings | constant, "waas-dual-frequency"))
    study = svsim.explain(result, "KDEN")
    used = study.sel(sat=study.status == "used")
    air_m = np.hypot(0.4, 0.34 + 0.4 * np.exp(-used.elevation / 14))
    np.testing.assert_allclose(used.sigma_air, air_m)
    # What the kernel's total leaves after that curve is the one DFRE of all satellites.
    np.testing.assert_allclose(used.sigma_flt, used.sigma_flt[0], rtol=1e-4)


def test_it_is_refused_on_l1(small):
    with pytest.raises(svsim.InputError, match="no meaning on L1"):
        small({"users.receiver": "dfmc"})
    with pytest.raises(svsim.InputError, match="no meaning on L1"):
        svsim.protection.airborne_variance_m2(5, "dfmc")
