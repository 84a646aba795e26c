import json

import numpy as np
import pytest

import svsim
from svsim.mops.broadcast import Indices
from svsim.results.agreement import compare_with
from svsim.results.evidence import gather
from svsim.results.index_scores import (
    GIVEI_EXACT,
    GIVEI_NEAR,
    MONITORING,
    UDREI_NEAR,
    median_baseline,
)
from svsim.simulation.workers import Workers
from tests.support import files, stream
from tests.support.recordings import recording


def judged(shared, name):
    found = compare_with(gather(recording(shared, name, {"users.step_deg": 3})), Workers())
    return found.agreement.scores(), found.vpl_ratio


def test_waas_has_the_vpl_of_the_log_that_it_is_fitted_to(shared):
    _, ratios = judged(shared, "waas-2019-03-18")
    assert [ratios["CONUS"], ratios["North America"]] == pytest.approx([1, 1], abs=0.05)


def test_waas_predicts_a_log_of_another_year(shared):
    scores, ratios = judged(shared, "waas-2025-08-28")
    assert scores[GIVEI_EXACT] >= 0.75
    assert scores[GIVEI_NEAR] >= 0.97
    assert scores[UDREI_NEAR] >= 0.85
    assert ratios["North America"] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("name", ["egnos-2015-01-05", "egnos-2015-01-21"])
@pytest.mark.examples
def test_egnos_predicts_grids_that_it_is_not_fitted_to(shared, name):
    scores, _ = judged(shared, name)
    assert scores[MONITORING] >= 0.88
    assert scores[GIVEI_NEAR] >= 0.7


@pytest.mark.examples
def test_egnos_predicts_the_day_that_it_is_fitted_to(shared):
    scores, _ = judged(shared, "egnos-2019-01-14")
    assert scores[GIVEI_NEAR] >= 0.8


def test_waas_never_monitors_hawaii():
    result = svsim.run(svsim.load_scenario("waas", {"time.step_s": 1800, "users.places": ["PHNL"]}))
    hawaii = result.givei.isel(igp=(result.igp_lat <= 25) & (result.igp_lon <= -150))
    assert hawaii.size > 400
    assert (hawaii == 15).all()


@pytest.mark.parametrize("seconds", [200, 400])
def test_a_short_log_is_scored_and_called_thin(small, tmp_path, seconds):
    """Every GIVEI of the stream is 9, and every UDREI 5."""
    constant = {
        "udre.model": "constant",
        "udre.udrei": 6,
        "iono.estimator": "constant",
        "iono.givei": 9,
    }
    log = files.write(tmp_path, "short.ems", stream.ems(stream.steady(seconds)))
    scenario = small(constant | {"broadcast.files": log})
    results = svsim.compare(scenario, tmp_path / "out", plots=seconds > 300)
    found = json.loads(results["predicted"].agreement)
    assert found["scores"] == {
        "GIVEI exact": 1,
        "GIVEI within one": 1,
        "UDREI exact": 0,
        "UDREI within one": 1,
        "monitored or not": 1,
    }
    assert 1 < found["vpl_ratio"]["the grid"] < 3.75 / 3  # At most the ratio of the two UDREs.
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert f"The evidence is {seconds} s" in report
    assert ("never has all messages" in " ".join(found["remarks"])) == (seconds < 300)


def test_each_index_is_scored_at_its_own_time(small, tmp_path):
    """The predicted network goes down halfway through the log, between the scenario's epochs."""
    log = files.write(tmp_path, "short.ems", stream.ems(stream.steady(200)))
    settings = {"broadcast.files": log, "udre.min_stations": 1, "udre.inflation": 0.01}
    outages = [
        {"station": name, "start": "2020-01-01T00:01:40"}
        for name in svsim.run(small()).station.values.tolist()
    ]

    def right_udreis(scenario):
        return compare_with(gather(scenario), Workers()).agreement.udrei[5, 5]

    whole = right_udreis(small(settings))
    cut = right_udreis(small(settings | {"outages": outages}))
    assert cut / whole == pytest.approx(0.5, abs=0.02)


def test_the_baseline_is_each_points_median_elsewhere():
    def indices(items, values):
        return Indices(np.zeros(len(items)), np.array(items), np.array(values, np.uint8))

    known = indices(items=[0, 0, 0, 1, 1], values=[9, 12, 10, 15, 15])
    counts = median_baseline(indices(items=[0, 1, 2], values=[11, 15, 9]), known)
    assert counts[11, 10] == 1
    assert counts[15, 15] == 1
    assert counts.sum() == 2


def test_a_log_of_another_day_needs_its_orbits(small, tmp_path):
    log = files.write(tmp_path, "short.ems", stream.ems(stream.steady(50)))
    with pytest.raises(svsim.InputError, match="almanac or a navigation file of that day"):
        svsim.compare(small({"broadcast.files": log, "time.start": "2021-01-01"}))
