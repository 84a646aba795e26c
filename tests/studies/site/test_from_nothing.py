import numpy as np
import pytest

import svsim
from svsim.studies.site.report import opening
from tests.support import files

SCENARIO = """
time = { duration_s = 86400, step_s = 21600 }
space = { geos = [{ prn = 130, lon_deg = 135 }] }
iono = { threat = "none" }
users = { region = "Australia", step_deg = 6 }
"""
# Alice Springs is the most central, and Sydney the farthest from it.
AIRPORTS = ["YPDN", "YPPH", "YBAS", "YSSY", "YBCS", "YPAD", "YBRM", "YBBN"]


@pytest.fixture
def scenario(tmp_path, monkeypatch):
    monkeypatch.setattr("svsim.studies.site.study.finer_times", lambda *_: {})  # Only the search.
    return svsim.load_scenario(files.write(tmp_path, "new.toml", SCENARIO))


def test_a_network_from_no_stations(scenario, tmp_path):
    study = svsim.site(scenario, tmp_path / "out", add=6, candidates=AIRPORTS, plots=False)

    assert list(study.pick.values[:2]) == ["YBAS", "YSSY"]
    assert "spread evenly instead: YBAS and YSSY." in opening(study)
    assert "nothing worth having" not in opening(study)
    assert np.isfinite(study.gain).sum("candidate").values.tolist() == [1, 1, 6, 5, 4, 3]
    result = svsim.run(tmp_path / "out/scenario.toml")
    coverage = result.coverage.sel(region="australia", service="LPV200", level=0.99).item()
    assert study.pick_coverage[-1] == pytest.approx(coverage)
    assert coverage > 0.5


def test_a_network_that_would_not_run_is_refused(scenario, tmp_path):
    with pytest.raises(svsim.InputError, match="add is 1, and so few stations give no"):
        svsim.site(scenario, tmp_path / "out", add=1, candidates=AIRPORTS)
    assert not (tmp_path / "out").exists()


def test_a_tie_goes_to_the_candidate_farthest_from_the_stations(scenario):
    perth = {"name": "Perth", "lat_deg": -32, "lon_deg": 116}
    alone = scenario.with_settings({"ground.add_stations": [perth], "users.frequency": "l1l5"})

    study = svsim.site(alone, add=1, candidates=["YBAS", "YBBN", "YPAD"])

    assert study.pick.item() == "YBBN"
