"""A report describes the run that happened."""

import html
import re

import pytest

import svsim
from svsim.report.description import opening_line
from tests.support import files


def test_an_unchanged_built_in_keeps_its_description():
    assert opening_line(svsim.load_scenario("waas")).startswith("A day of WAAS")


def test_a_changed_run_opens_with_its_settings_orbits_and_outages(tmp_path):
    almanac = files.write(tmp_path, "mine.alm", files.yuma(38, sats=[(n, 0) for n in range(1, 25)]))
    settings = {
        "time.duration_s": 600,
        "space.orbits": almanac,
        "iono.estimator": "planar",
        "users.step_deg": 20,
        "outages": [{"satellite": "G05"}, {"station": "Miami", "end": "2020-01-01T00:05"}],
    }
    svsim.run(svsim.load_scenario("waas", settings), tmp_path / "out", plots=False).close()
    page = html.unescape((tmp_path / "out/report.html").read_text(encoding="utf-8"))
    opening = re.search(r'<p class="quiet">(.*?)</p>', page)[1]
    assert "A day of WAAS" not in page and "kriged" not in page
    assert opening.startswith(
        "A simulated service with GIVEs from the planar estimator. It is waas with "
        "time.duration_s = 600, space.orbits = [mine.alm], iono.estimator = planar, "
        "users.step_deg = 20. Orbits: mine.alm. "
        "Out: G05 throughout, Miami until 2020-01-01 00:05:00."
    )


@pytest.mark.parametrize(
    "description", ["A day of WAAS in 2020: 38 stations, 306 grid points, kriged GIVEs", None]
)
def test_an_edited_copy_is_set_against_the_built_in_that_it_is_most_like(tmp_path, description):
    line = f'description = "{description}"' if description else ""
    copy = files.write(tmp_path, "copy.toml", f'extends = "waas"\n{line}\niono.floor_m = 1.5')
    assert "It is waas with iono.floor_m = 1.5." in opening_line(svsim.load_scenario(copy))


def test_a_users_description_holds_until_a_key_is_changed_from_outside(tmp_path):
    mine = files.write(tmp_path, "mine.toml", 'extends = "waas"\ndescription = "A kriged day"')
    scenario = svsim.load_scenario(mine, {"output.store": "statistics"})
    assert opening_line(scenario) == "A kriged day. Orbits: gps-2020."
    assert "kriged" not in opening_line(scenario.with_settings({"iono.estimator": "planar"}))
