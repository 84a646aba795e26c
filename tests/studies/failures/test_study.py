from itertools import combinations

import numpy as np
import pytest
import xarray as xr

import svsim
from svsim.io.attributes import remarks_of

# Twelve high satellites keep the pairs few, and a generous service keeps the availability off zero.
FEW_SATELLITES = {
    "space.orbits": [
        {"walker": "12/3/1", "system": "gps", "altitude_km": 45000, "inclination_deg": 55},
    ],
    "services": [{"name": "wide", "val_m": 300, "hal_m": 300}],
    "time.duration_s": 1200,
    "users.step_deg": 10,
}
SATS = [f"G{number:02d}" for number in range(1, 13)]


def availability_with(scenario, outages):
    return svsim.run(scenario.with_settings({"outages": outages}), threads=1).availability


def mean_availability(scenario, sats_out):
    """Over every choice of that many satellites."""
    by_state = []
    for state in combinations(SATS, sats_out):
        outages = [{"satellite": sat} for sat in state]
        by_state.append(availability_with(scenario, outages))
    return xr.concat(by_state, "state").mean("state")


@pytest.mark.parametrize(
    ("settings", "chances", "ranks_stations"),
    [
        ({}, [0.9, 0.06, 0.03], True),
        ({"truth.model": "synthetic"}, [0.9, 0.06], False),
        ({"users.frequency": "l1l5"}, [0.9, 0.06, 0.03], True),
    ],
)
def test_weighted_availability_equals_a_sum_over_separate_runs(
    small, settings, chances, ranks_stations
):
    scenario = small(FEW_SATELLITES | settings)
    failures = {"failures.probabilities": chances, "failures.stations": ranks_stations}

    study = svsim.failures(scenario.with_settings(failures))

    expected = 0
    for sats_out, chance in enumerate(chances):
        expected += chance * mean_availability(scenario, sats_out)
    np.testing.assert_allclose(study.availability, expected, atol=1e-12)
    assert (study.availability < sum(chances) * study.nominal_availability - 0.005).any()
    stations = study.element.values[len(SATS) :].tolist()
    assert bool(stations) == ranks_stations
    for station in stations[::6]:
        alone = availability_with(scenario, [{"station": station}])
        np.testing.assert_array_equal(study.outage_availability.sel(element=station), alone)
    kinds = [remark.kind for remark in remarks_of(study) if "sum to 0.9" in remark.message]
    assert kinds == ["validity"]


def test_each_outage_of_waas_equals_its_own_run(small):
    tight = {"name": "tight", "val_m": 20, "hal_m": 40}
    scenario = small({"users.bounds": [-170, -50, 15, 75], "services": [tight]})

    study = svsim.failures(scenario)

    loss = study.availability_loss.sel(service="tight")
    for kind in ("satellite", "station"):
        worst = loss.where(study.element_kind == kind).idxmax().item()
        alone = availability_with(scenario, [{kind: worst}])
        np.testing.assert_array_equal(study.outage_availability.sel(element=worst), alone)
        assert (alone < study.nominal_availability).any()
