"""No study shows a level finer than its epochs resolve without saying so."""

import json

import pytest

import svsim
from svsim.figures.maps import user_mapper
from svsim.report.panels import headline_map, level_map, service_map
from svsim.report.summary import headline_table

TOO_FINE = "finer than 12 epochs can resolve"
STUDIES = {
    "run": svsim.run,
    "failures": svsim.failures,
    "sweep": lambda scenario, *rest, **options: svsim.sweep(
        scenario, {"users.mask_deg": [5]}, *rest, **options
    ),
}
FEW_USERS = {"users.bounds": [-105, -100, 35, 40], "iono.estimator": "constant"}


@pytest.mark.parametrize("name", STUDIES)
def test_a_report_of_twelve_epochs_says_what_is_not_proven(small, tmp_path, name):
    STUDIES[name](small(FEW_USERS), tmp_path, plots=False)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"Levels above 91.6% are {TOO_FINE}" in report  # 11 of 12.
    if name == "run":
        summary = json.loads((tmp_path / "summary.json").read_text())
        assert summary["finest_availability"] == pytest.approx(11 / 12)


def test_a_figure_says_so_itself(small):
    result = svsim.run(small(FEW_USERS))
    mapper = user_mapper(result)
    for drawn in (headline_map(result), service_map(result, "LPV"), level_map(result, "vpl")):
        texts = [text.get_text() for text in mapper.figure(*drawn).texts]
        assert TOO_FINE in " ".join(" ".join(texts).split())


@pytest.mark.parametrize(("epochs", "unproven"), [(99, "99%, 99.9% and"), (100, "99.9% and")])
def test_99_percent_needs_a_hundred_epochs(small, epochs, unproven):
    result = svsim.run(small(FEW_USERS | {"time.step_s": 30, "time.duration_s": 30 * epochs}))
    table = headline_table(result)
    assert table.caveat.endswith(f"so {unproven} 100% are not proven.")
    assert ("too few epochs" in table.title) == (epochs == 99)
