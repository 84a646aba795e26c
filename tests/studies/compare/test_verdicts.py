"""Each verdict, on a case that was made to have it."""

import html
import json
import re

import numpy as np
import pytest
from matplotlib.figure import Figure

import svsim
from svsim.results.contrast import Contrast
from svsim.results.storm_trials import THRESHOLDS
from svsim.results.threat_tables import table_in
from svsim.studies.compare.findings import Findings
from svsim.studies.compare.report import opening
from svsim.studies.compare.verdict import Evidence

HOURLY = {"time.duration_s": 8 * 3600, "time.step_s": 3600}
# So small a σ makes the planar fit's detector trip, and changes little else.
NERVOUS = {"iono.estimator": "planar", "iono.planar_sigma_m": 0.12}


def nearest(sigma_m):
    """The nearest measurement errs by about half a metre on a quiet day."""

    def estimate(points, lat_deg, lon_deg):
        *_, distance_km = points.offsets_km(lat_deg, lon_deg)
        is_near = distance_km.min(axis=1) < 1000
        return points.delay_m[distance_km.argmin(axis=1)], np.where(is_near, sigma_m, np.nan)

    return estimate


@pytest.fixture(scope="module")
def quiet(small):
    return small(HOURLY | {"iono.threat": "none", "ground.stations": "waas-2003"}, "waas-quiet")


@pytest.fixture(scope="module")
def nervous(quiet):
    return svsim.compare(quiet, variants={"nervous": NERVOUS, "kriging": {}})


def verdicts(results):
    return Evidence.of(results).summary()["like_for_like"]


def coverage_percent(scenario, settings):
    result = svsim.run(scenario.with_settings(settings))
    return 100 * result.coverage.sel(service="LPV200", level=0.99).item(0)


def test_a_tight_bound_that_holds_is_better_than_a_loose_one_in_either_order(quiet):
    tight, loose = nearest(1.2), nearest(9)
    forwards = svsim.compare(quiet, variants={"loose": loose, "tight": tight})
    backwards = svsim.compare(quiet, variants={"tight": tight, "loose": loose})

    assert verdicts(forwards) == {"tight": "better"}
    assert verdicts(backwards) == {"loose": "worse"}
    assert opening(forwards) == opening(backwards)
    assert "tight gives more service than loose" in opening(forwards)[0]


def test_an_overconfident_estimator_is_unsafe_although_the_floor_saves_its_users(quiet, tmp_path):
    variants = {"honest": nearest(9), "overconfident": nearest(0.01)}
    results = svsim.compare(quiet, tmp_path, variants=variants, plots=False)

    assert results["overconfident"].misleading_epochs.sum() == 0
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert summary["like_for_like"] == {"overconfident": "unsafe"}
    assert summary["coverage_percent"]["like_for_like"]["overconfident"]["gain"] > 50
    report = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    _subtitle, first, *_ = re.findall(r"<p\b[^>]*>(.*?)</p>", report)
    assert first.startswith("overconfident is unsafe")
    assert "overconfident gives more" not in report

    swapped = svsim.compare(quiet, variants=dict(reversed(variants.items())))
    assert verdicts(swapped) == {"honest": "better"}
    assert opening(swapped) == opening(results)


def test_a_gain_from_a_sigma_that_is_too_small_is_not_credited(quiet):
    """Both predict alike. A σ of 0.35 m is too small, but not so small as to be called unsafe."""
    results = svsim.compare(quiet, variants={"loose": nearest(9), "bold": nearest(0.35)})
    assert Findings.of(results).like_for_like["bold"].side == 1
    assert verdicts(results) == {"bold": "same"}
    assert "too small for its errors" in opening(results)[0]


def test_a_bound_that_no_ray_has_checked_is_not_called_better(quiet):
    silent = {"loose": nearest(9), "silent": nearest(np.nan), "tight": nearest(1.2)}
    constant = {"iono.estimator": "constant", "iono.givei": 0}
    with pytest.warns(svsim.SvsimWarning, match="The truth has no effect"):
        results = svsim.compare(quiet, variants=silent | {"constant": constant})
    assert verdicts(results) == {"silent": None, "tight": "better", "constant": None}
    assert list(Findings.of(results).scores.by_name) == ["loose", "tight"]
    assert "not checked against any error" in opening(results)[2]


def test_a_detector_that_trips_costs_service_but_makes_no_estimator_better(nervous):
    evidence = Evidence.of(nervous)
    assert evidence.as_configured["kriging"].side == 1
    assert verdicts(nervous) == {"kriging": "same"}
    answer, _background = opening(nervous)
    assert "from their storm detectors, not from the methods" in answer
    assert "nervous withdraws service more often" in answer


def test_the_curve_and_the_like_for_like_figure_are_those_of_whole_runs(quiet, nervous):
    found = Findings.of(nervous)
    curve = found.by_threshold["nervous"]
    by_threshold = dict(zip(curve.thresholds, curve.coverages, strict=True))
    assert curve.setting == 2.5
    for threshold in (2.5, 8):
        expected = coverage_percent(quiet, NERVOUS | {"iono.trip_threshold": threshold})
        assert by_threshold[threshold] == pytest.approx(expected)
    assert 0 <= by_threshold[2.5] < by_threshold[8]
    unwatched = coverage_percent(quiet, NERVOUS | {"iono.detectors": []})
    assert found.like_for_like["kriging"].baseline == pytest.approx(unwatched)
    assert found.ceiling >= max(found.like_for_like["kriging"][:2])


def test_like_for_like_takes_the_scenarios_table_whichever_variant_is_first(quiet):
    variants = {"planar": {"iono.threat": "waas"}, "kriging": {"iono.threat": "none"}}
    with pytest.warns(svsim.SvsimWarning, match="was built with"):
        results = svsim.compare(quiet.with_settings({"users.mask_deg": 15}), variants=variants)
    bare = {"iono.estimator": "planar", "iono.detectors": [], "users.mask_deg": 15}
    fair = Findings.of(results).like_for_like["kriging"]
    assert fair.baseline == pytest.approx(coverage_percent(quiet, bare))
    assert fair.baseline > Evidence.of(results).as_configured["kriging"].baseline


def test_another_kind_of_variant_gets_the_plain_comparison(quiet, tmp_path):
    results = svsim.compare(quiet, tmp_path, variants={"high": {"iono.floor_m": 15}}, plots=False)
    assert verdicts(results) == {"high": "worse"}
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "They differ in iono.floor_m." in report
    assert "like for like" not in report.lower()


def test_variants_with_other_users_are_not_ranked(quiet):
    results = svsim.compare(quiet, variants={"coarse": {"users.step_deg": 10}})
    assert verdicts(results) == {"coarse": None}


def test_seeds_give_the_interval_and_each_is_a_whole_run(quiet):
    results = svsim.compare(quiet, variants={"nervous": NERVOUS, "kriging": {}}, seeds=2)
    runs = [coverage_percent(quiet, NERVOUS | {"truth.seed": seed}) for seed in (1, 2)]
    configured = Evidence.of(results).as_configured["kriging"]
    assert configured.baseline == pytest.approx(np.mean(runs))
    assert configured.gain.basis == "2 seeds"


def test_a_gain_on_average_is_no_gain_while_the_seeds_disagree():
    assert Contrast.of_seeds([50, 50, 50], [70, 45, 60]).side == 0
    assert Contrast.of_seeds([50, 30, 70], [55, 36, 75]).side == 1


def test_equal_protection_is_a_run_with_the_table_built_for_that_threshold(quiet, small):
    front = {"time.start": "2020-01-01T20:00", "time.duration_s": 1200, "time.step_s": 600}
    storm = small(front | {"truth.seed": 7}, "waas-storm")
    day = quiet.with_settings({"truth.roughness": 1.6, "time.duration_s": 7200})

    results = svsim.compare(day, storms=storm, equal_protection=True, seeds=2)

    (trial,) = Findings.of(results).equal_protection
    _, second_seed = trial.by_name["planar"].coverages
    found = {}
    for step in (THRESHOLDS.tolist().index(1), THRESHOLDS.tolist().index(4)):
        watched = {
            "iono.estimator": "planar",
            "iono.detectors": ["irregularity"],
            "iono.trip_threshold": THRESHOLDS[step],
        }
        table = table_in(svsim.build_threat(storm.with_settings(watched | {"truth.seed": 8})))
        expected = coverage_percent(day, watched | {"iono.threat": table, "truth.seed": 2})
        found[expected] = second_seed[step]
    assert len(found) == 2
    assert list(found.values()) == pytest.approx(list(found), abs=1e-3)


@pytest.mark.parametrize("option", ["equal_protection", "fit_constants"])
def test_options_for_estimators_are_refused_without_any(quiet, option):
    with pytest.raises(svsim.InputError, match=f"{option} needs variants"):
        svsim.compare(quiet, variants={"high": {"iono.floor_m": 15}}, **{option: True})


def test_the_charts_go_on_a_users_axes(nervous):
    axes = Figure().add_subplot()
    assert svsim.plot_chart(nervous, "thresholds", ax=axes) is axes
    marks = [line.get_xydata() for line in axes.lines if len(line.get_xdata()) == 1]
    covered = [
        100 * result.coverage.sel(service="LPV200", level=0.99) for result in nervous.values()
    ]
    np.testing.assert_allclose(np.vstack(marks), np.column_stack([[2.5, 3], np.ravel(covered)]))
    with pytest.raises(svsim.InputError, match="Did you mean thresholds"):
        svsim.plot_chart(nervous, "threshold")


@pytest.mark.examples
def test_the_assumed_planar_sigma_does_not_change_the_conclusion_on_the_disturbed_day():
    day = svsim.load_scenario("waas-disturbed", {"users.step_deg": 3})
    variants = {"kriging": {}}
    for sigma_m in (0.25, 0.35, 0.45):
        variants[f"planar {sigma_m}"] = {"iono.estimator": "planar", "iono.planar_sigma_m": sigma_m}

    evidence = Evidence.of(svsim.compare(day, variants=variants))

    assert set(evidence.summary()["like_for_like"].values()) == {"same"}
    assert np.ptp([fair.gain.value for fair in evidence.found.like_for_like.values()]) < 0.5
    assert np.ptp([each.gain.value for each in evidence.as_configured.values()]) > 20
