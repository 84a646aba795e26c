import json

import numpy as np
import pytest

import svsim
from svsim.mops.broadcast import Indices
from svsim.results.agreement import SCORES, compare_with, median_baseline
from svsim.results.evidence import gather
from svsim.simulation.workers import Workers
from tests.support import files, stream
from tests.support.recordings import recording


def judged(shared, name):
    found = compare_with(gather(recording(shared, name, {"users.step_deg": 3})), Workers())
    return dict(zip(SCORES, found.agreement.scores(), strict=True)), found.vpl_ratio


def test_waas_has_the_vpl_of_the_log_that_it_is_fitted_to(shared):
    _, ratios = judged(shared, "waas-2019-03-18")
    assert [ratios["CONUS"], ratios["North America"]] == pytest.approx([1, 1], abs=0.05)


def test_waas_predicts_a_log_of_another_year(shared):
    scores, ratios = judged(shared, "waas-2025-08-28")
    assert (
        scores["GIVEI exact"] >= 0.75
        and scores["GIVEI within one"] >= 0.97
        and scores["UDREI within one"] >= 0.85
    )
    assert ratios["North America"] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("name", ["egnos-2015-01-05", "egnos-2015-01-21"])
def test_egnos_predicts_grids_that_it_is_not_fitted_to(shared, name):
    scores, _ = judged(shared, name)
    assert scores["monitored or not"] >= 0.88 and scores["GIVEI within one"] >= 0.7


def test_egnos_predicts_the_day_that_it_is_fitted_to(shared):
    assert judged(shared, "egnos-2019-01-14")[0]["GIVEI within one"] >= 0.8


def test_waas_never_monitors_hawaii():
    result = svsim.run(svsim.load_scenario("waas", {"time.step_s": 1800, "users.places": ["PHNL"]}))
    hawaii = result.givei.isel(igp=(result.igp_lat <= 25) & (result.igp_lon <= -150))
    assert hawaii.size > 400 and (hawaii == 15).all()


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
    results = svsim.compare(
        small(constant | {"broadcast.files": log}), tmp_path / "out", plots=seconds > 300
    )
    found = json.loads(results["predicted"].agreement)
    assert found["scores"] == dict(zip(SCORES, [1, 1, 0, 1, 1], strict=True))
    assert 1 < found["vpl_ratio"]["the grid"] < 3.75 / 3  # At most the ratio of the two UDREs.
    assert f"The evidence is {seconds} s" in (tmp_path / "out/report.html").read_text(
        encoding="utf-8"
    )
    assert ("never has all messages" in " ".join(found["remarks"])) == (seconds < 300)


def test_each_index_is_scored_at_its_own_time(small, tmp_path):
    """The predicted network goes down halfway through the log, and no epoch of the scenario sees that."""
    log = files.write(tmp_path, "short.ems", stream.ems(stream.steady(200)))
    settings = {"broadcast.files": log, "udre.min_stations": 1, "udre.inflation": 0.01}
    outages = [
        {"station": name, "start": "2020-01-01T00:01:40"}
        for name in svsim.run(small()).station.values.tolist()
    ]
    whole, cut = (gather(small(settings | more)) for more in ({}, {"outages": outages}))
    right = [compare_with(own, Workers()).agreement.udrei[5, 5] for own in (whole, cut)]
    assert right[1] / right[0] == pytest.approx(0.5, abs=0.02)


def test_the_baseline_is_each_points_median_elsewhere():
    known = Indices(np.zeros(5), np.array([0, 0, 0, 1, 1]), np.array([9, 12, 10, 15, 15], np.uint8))
    counts = median_baseline(
        Indices(np.zeros(3), np.array([0, 1, 2]), np.array([11, 15, 9], np.uint8)), known
    )
    assert (counts[11, 10], counts[15, 15], counts.sum()) == (1, 1, 2)


def test_a_log_of_another_day_needs_its_orbits(small, tmp_path):
    log = files.write(tmp_path, "short.ems", stream.ems(stream.steady(50)))
    with pytest.raises(svsim.InputError, match="almanac or a navigation file of that day"):
        svsim.compare(small({"broadcast.files": log, "time.start": "2021-01-01"}))
