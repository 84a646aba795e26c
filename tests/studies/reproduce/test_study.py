"""The papers' experiments."""

import pytest

import svsim


@pytest.mark.examples
@pytest.mark.parametrize("name", ["hansen-2000", "blanch-2003", "sparks-2003", "sparks-2010"])
def test_each_paper_runs_on_real_measurements_and_draws_its_figures(shared, tmp_path, name):
    study = svsim.reproduce(name, tmp_path, measurements=shared / "data/tec/*")
    assert study.ours.count() > study.sizes["quantity"] / 2 and "your measurements" in study.notes
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<figure") >= 3


@pytest.mark.examples
def test_blanch_2002_has_the_papers_mean_sigma():
    ours = svsim.reproduce("blanch-2002").ours
    assert 0.95 * 0.27 <= ours.sel(quantity="Table 1, quiet: mean σ (m)") <= 1.05 * 0.28
    assert 0.95 * 0.45 <= ours.sel(quantity="Table 2, inflated, quiet: mean σ (m)") <= 1.05 * 0.47


def test_an_unknown_paper(command):
    done = command("reproduce", "blanch-2020")
    assert done.exit_code == 2 and "blanch-2002" in done.output
