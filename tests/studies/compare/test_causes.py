"""The split of a change into its causes, and the sentences made from it."""

from pathlib import Path

import numpy as np
import pytest

import svsim
from svsim.inputs.prepare import prepare
from svsim.io.threat import read_threat_table
from svsim.simulation.workers import Workers
from svsim.studies.compare.causes import PARTS, roughness_curves, split
from svsim.studies.compare.findings import Findings
from svsim.studies.compare.report import headline_tables, opening
from svsim.studies.compare.verdict import verdict

ROUGH = {
    "truth.model": "synthetic",
    "truth.roughness": 2.3,
    "iono.estimator": "planar",
    "time.step_s": 600,
}


def parts_of(small, first, second):
    """The causes that change anything."""
    base = small(ROUGH | first)
    variant = small(ROUGH | second)
    found, _ = split(prepare(base), prepare(variant), Workers())
    assert_is_that_of_a_whole_run(found.steps[0], base)
    assert_is_that_of_a_whole_run(found.steps[-1], variant)
    assert found.ceiling.availability >= found.steps[-1].availability
    changes = np.nan_to_num(np.diff(found.steps, axis=0))
    return {part for part, change in zip(PARTS, changes, strict=True) if change.any()}


def assert_is_that_of_a_whole_run(outcome, scenario):
    result = svsim.run(scenario).sel(service="LPV200")
    availability = result.availability.weighted(result.region_area[0]).mean()
    assert outcome.coverage == pytest.approx(result.coverage.sel(level=0.99).item())
    assert outcome.availability == pytest.approx(availability.item())


@pytest.mark.parametrize(
    ("first", "second", "part"),
    [
        (
            {"iono.detectors": []},
            {"iono.detectors": [], "iono.estimator": "kriging"},
            "estimation accuracy",
        ),
        ({}, {"iono.trip_threshold": 9}, "the threshold"),
        ({}, {"iono.threat": "none"}, "the threat table"),
        ({}, {"iono.floor_m": 15}, "other settings"),
        ({}, {"udre.min_udrei": 10}, "other settings"),
    ],
)
def test_a_case_with_one_cause_has_that_part_alone_and_the_ends_are_those_of_whole_runs(
    small, first, second, part
):
    assert parts_of(small, first, second) == {part}


def test_trips_alone(small):
    """Without noise, dynamic inflation undoes the planar σ, which then changes nothing but χ²."""
    exact = {"truth.noise": False, "iono.measurement_noise": False}
    parts = parts_of(small, exact, exact | {"iono.planar_sigma_m": 0.7})
    assert parts == {"detector trips at equal threshold"}


def test_the_parts_of_the_variance_add_up(small):
    fit_alone = {"iono.threat": "none", "iono.floor_m": 0, "iono.quantise": False}
    plan = prepare(small(ROUGH | fit_alone | {"truth.roughness": 1}))
    _, (shares, _) = split(plan, plan, Workers())
    monitored = np.isfinite(shares[0])
    formal, inflation, threat, rest = shares[:, monitored]
    np.testing.assert_allclose(formal + inflation, 1)
    np.testing.assert_allclose([threat, rest], 0, atol=1e-9)


def test_the_scenario_is_marked_at_its_own_roughness(small):
    _, roughness = roughness_curves([prepare(small(ROUGH))], Workers())
    assert roughness == pytest.approx(2.3, rel=0.05)


def test_the_plain_comparison_gives_no_warning_and_says_what_its_numbers_say(command):
    quick = ("--set", "time.duration_s=1800", "--set", "users.step_deg=8")
    done = command("compare", "waas", "--no-plots", *quick)
    assert done.exit_code == 0
    assert "Warning" not in done.output
    assert "about the same" in done.output
    assert "share one threat table" in Path("outputs/waas/report.html").read_text(encoding="utf-8")


def test_seeds_give_ranges_and_a_sure_gain_is_called_one(small):
    rougher = ROUGH | {"truth.roughness": 2.6}
    results = svsim.compare(small(rougher | {"iono.estimator": "kriging"}), seeds=2)
    second_run = svsim.run(small(rougher | {"truth.seed": 1}))
    covered = second_run.coverage.sel(service="LPV", level=0.99).item()

    found = Findings.of(results)
    (second_seed,) = found.more_seeds["planar"]
    assert second_seed["coverage_LPV_99"] == pytest.approx(100 * covered)
    assert opening(results)[0].startswith("kriging is better than planar")
    coverages, _ = headline_tables(results)
    _service, _level, planar_cell, _ = coverages.rows[0]
    assert " to " in planar_cell

    second_seed["coverage_LPV200_99"] = 100
    assert "is better" not in verdict(results, found)[0]


def test_storms_give_each_variant_its_own_table(small, tmp_path):
    storm = small({"time.start": "2020-01-01T04:00", "time.duration_s": 900}, "waas-storm")
    results = svsim.compare(small({"time.duration_s": 600}), tmp_path, storms=[storm], plots=False)
    for name, result in results.items():
        assert read_threat_table(tmp_path / name / "threat.csv").about["estimator"] == name
        again = svsim.run(tmp_path / name / "result.nc")
        np.testing.assert_array_equal(again.givei, result.givei)
