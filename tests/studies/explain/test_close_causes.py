"""The cause that is named where two would serve."""

import pytest

import svsim

DENVER = {"users.places": ["KDEN"], "time.duration_s": 300}


@pytest.mark.parametrize(("givei", "udrei", "cause"), [(12, 6, "GIVEs"), (10, 10, "UDREs")])
def test_if_better_gives_and_better_udres_both_serve_the_cause_is_what_gives_more(
    small, givei, udrei, cause
):
    def run(givei, udrei, services=()):
        settings = {
            "space.geos": [{"prn": 131, "lon_deg": -117, "ranging": False}],
            "iono.estimator": "constant",
            "iono.givei": givei,
            "udre.model": "constant",
            "udre.udrei": udrei,
            "services": list(services),
        }
        return svsim.run(small(DENVER | settings))

    val_m = 0.99 * run(givei, udrei).vpl.item()
    best_m = {"GIVEs": run(9, udrei).vpl.item(), "UDREs": run(givei, 5).vpl.item()}
    assert max(best_m.values()) < val_m
    assert min(best_m, key=best_m.get) == cause

    result = run(givei, udrei, [{"name": "just lost", "val_m": val_m, "hal_m": 556}])

    assert svsim.explain(result, "KDEN", service="just lost").cause == cause


@pytest.mark.parametrize(("irregularity", "cause"), [(0.99, "GIVEs"), (1.01, "storm")])
def test_an_irregularity_above_1_is_a_storm_although_nothing_trips(small, irregularity, cause):
    result = svsim.run(small(DENVER | {"iono.floor_m": 15}, "waas-quiet"))
    assert not result.tripped.any()
    result["irregularity"][:] = irregularity

    assert svsim.explain(result, "KDEN").cause == cause
