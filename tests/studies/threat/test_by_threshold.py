"""One search of the storms gives the table for every threshold."""

import numpy as np
import pytest

import svsim
from svsim.inputs.observations import observe
from svsim.inputs.storms import BUILT_IN_STORMS, storm_scenarios
from svsim.results.threat_building import tables_by_threshold
from svsim.results.threat_tables import table_in
from svsim.simulation.workers import Workers

THRESHOLDS = np.array([1.0, 2.5, np.inf])
FRONT = {"time.start": "2020-01-01T20:00", "time.duration_s": 1200, "time.step_s": 600}


@pytest.mark.parametrize("estimator", ["planar", "kriging"])
def test_each_table_is_the_one_that_threat_build_gives_with_that_threshold(estimator):
    storm = svsim.load_scenario("waas-storm", FRONT | {"iono.estimator": estimator})
    unwatched = storm.with_settings({"iono.detectors": []})

    tables = tables_by_threshold([observe(unwatched)], THRESHOLDS, Workers())

    watched = [
        storm.with_settings({"iono.detectors": ["irregularity"], "iono.trip_threshold": threshold})
        for threshold in THRESHOLDS[:-1]
    ]
    for table, scenario in zip(tables, [*watched, unwatched], strict=True):
        built = table_in(svsim.build_threat(scenario))
        np.testing.assert_allclose(table.sigma_m, built.sigma_m, atol=1e-3)
    assert np.nanmax(abs(tables[0].sigma_m - tables[-1].sigma_m)) > 0.01


def test_the_built_in_storms_are_the_severe_one_scaled():
    """The severe storm's blob, plume and front add 10, 6 and 12 m."""
    (moderate,) = storm_scenarios("moderate-storm")
    assert [feature.amplitude_m for feature in moderate.truth.features] == [5, 3, 6]

    ladder = storm_scenarios("storm-ladder", {"iono.estimator": "planar"})
    assert [day.truth.roughness for day in ladder] == [1.5, 2, 2.5, 3, 4, 5]
    fronts_m = [day.truth.features[-1].amplitude_m for day in ladder]
    assert fronts_m == pytest.approx([4, 16 / 3, 20 / 3, 8, 32 / 3, 40 / 3])
    assert {day.iono.estimator for day in ladder} == {"planar"}


def test_no_two_draws_of_the_ladder_share_a_random_field():
    ladder = BUILT_IN_STORMS["storm-ladder"]
    seeds = [day.truth.seed for draw in range(3) for day in ladder.scenarios(draw)]
    assert len(set(seeds)) == 18
