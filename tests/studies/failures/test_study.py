from itertools import combinations

import numpy as np
import pytest
import xarray as xr

import svsim


@pytest.mark.parametrize(
    "settings", [{}, {"truth.model": "synthetic"}, {"users.frequency": "l1l5"}]
)
def test_weighted_availability_equals_a_sum_over_separate_runs(small, settings):
    # Twelve high satellites keep the pairs few, and a generous service keeps the availability off zero.
    orbits = [{"walker": "12/3/1", "system": "gps", "altitude_km": 45000, "inclination_deg": 55}]
    services = [{"name": "wide", "val_m": 300, "hal_m": 300}]
    base = small(
        {
            "space.orbits": orbits,
            "services": services,
            "time.duration_s": 1200,
            "users.step_deg": 10,
        }
        | settings
    )
    chances = [0.9, 0.06] if "truth.model" in settings else [0.9, 0.06, 0.03]
    study = svsim.failures(
        base.with_settings(
            {"failures.probabilities": chances, "failures.stations": "truth.model" not in settings}
        )
    )

    def availability(*outages):
        return svsim.run(base.with_settings({"outages": list(outages)}), threads=1).availability

    sats, expected = [f"G{number:02d}" for number in range(1, 13)], 0
    for count, chance in enumerate(chances):
        expected += chance * xr.concat(
            [
                availability(*({"satellite": sat} for sat in state))
                for state in combinations(sats, count)
            ],
            "state",
        ).mean("state")
    np.testing.assert_allclose(study.availability, expected, atol=1e-12)
    assert (study.availability < sum(chances) * study.nominal_availability - 0.005).any()
    for name in study.element.values[12::6]:
        np.testing.assert_array_equal(
            study.outage_availability.sel(element=name), availability({"station": str(name)})
        )


def test_each_outage_of_waas_equals_its_own_run(small):
    scenario = small(
        {
            "users.bounds": [-170, -50, 15, 75],
            "services": [{"name": "tight", "val_m": 20, "hal_m": 40}],
        }
    )
    study = svsim.failures(scenario)
    for kind in ("satellite", "station"):
        worst = (
            study.availability_loss.sel(service="tight")
            .where(study.element_kind == kind)
            .idxmax()
            .item()
        )
        alone = svsim.run(scenario.with_settings({"outages": [{kind: worst}]})).availability
        np.testing.assert_array_equal(study.outage_availability.sel(element=worst), alone)
        assert (alone < study.nominal_availability).any()
