"""Every kind of report, made with no network and with hostile names, then opened in Chromium."""

import csv
import re
import shutil
import socket

import pytest

import svsim
from svsim.report.page import Page
from tests.support import files, stream

SCRIPT = "<script>alert(1)</script>"
MATHS = "$x^$ \\frac{"
FORMULA = "=1+1"
ESCAPE = "../../escaped"
HOSTILE = [SCRIPT, MATHS, FORMULA, ESCAPE]
KINDS = [
    "run",
    "places",
    "compare",
    "recording",
    "sweep",
    "failures",
    "measure",
    "variogram",
    "crossval",
    "threat",
    "explain",
    "site",
]

pytestmark = [pytest.mark.examples, pytest.mark.xdist_group("pages")]


@pytest.fixture(scope="module")
def reports(small, tmp_path_factory):
    def offline(*_, **__):
        raise AssertionError("svsim reached for the network")

    top = tmp_path_factory.mktemp("reports")
    out = top / "a/b"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket.socket, "connect", offline)
        patch.setattr(socket, "getaddrinfo", offline)
        write_reports(small, top, out)
    return out


def write_reports(small, inputs, out):
    sites = [
        {"name": name, "lat_deg": 30 + 9 * number, "lon_deg": -100}
        for number, name in enumerate(HOSTILE)
    ]
    named = {
        "description": SCRIPT,
        "services": [{"name": MATHS, "hal_m": 5, "val_m": 5}],
        "ground.add_stations": sites,
        "time.duration_s": 900,
    }
    scenario = small(named)
    with_truth = small(named, "waas-quiet")

    region = files.write(inputs, "$a^$.csv", files.REGION)
    users = {"users.region": region, "output.stanford_places": ["KDEN"]}
    svsim.run(with_truth.with_settings(users), out / "run")
    svsim.run(scenario.with_settings({"users.places": sites}), out / "places")
    svsim.explain(out / "places", SCRIPT, out / "explain")

    variants = {ESCAPE: {"iono.estimator": "planar"}}
    svsim.compare(scenario.with_settings({"services": []}), out / "compare", variants=variants)
    log = files.write(inputs, "log.ems", stream.ems(stream.steady(500)))
    svsim.compare(small({"broadcast.files": log, "time.step_s": 50}), out / "recording")

    svsim.sweep(scenario, {"description": HOSTILE, "iono.floor_m": [3, 6]}, out / "sweep")
    candidates = files.write(inputs, "sites.csv", f"name,lat,lon\n{SCRIPT}.,20,-90\n=1+2,22,-105\n")
    svsim.site(scenario, out / "site", add=1, candidates=candidates)
    svsim.failures(scenario, out / "failures")

    observations = files.write(inputs, "a.obs", files.observations(name="$x^$<b>", epochs=60))
    biases = files.write(inputs, "a.dcb", files.DCB)
    svsim.measure(observations, out / "measure", orbits="gps-2020", biases=biases)
    svsim.variogram(with_truth, out / "variogram")
    svsim.crossval(with_truth, out / "crossval")
    svsim.build_threat(with_truth, out / "threat")


def test_names_stay_text_in_csv_and_never_leave_the_folder(reports):
    assert [path.name for path in reports.parent.iterdir()] == ["b"]
    assert sorted(path.name for path in reports.iterdir()) == sorted(KINDS)
    cells = set()
    for path in reports.rglob("*.csv"):
        for row in csv.reader(path.read_text().splitlines()):
            cells.update(row)
    assert f"'{FORMULA}" in cells
    assert FORMULA not in cells


@pytest.mark.parametrize("kind", KINDS)
def test_the_report_is_clean_self_contained_and_fits_a_phone(browser, reports, tmp_path, kind):
    address = shutil.copy(reports / kind / "report.html", tmp_path / "alone.html").as_uri()
    trouble = []

    def note_other_files(request):
        if not request.url.startswith(("data:", address)):
            trouble.append(request.url)

    page = browser.new_page(viewport={"width": 360, "height": 740}, is_mobile=True, offline=True)
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", note_other_files)
    page.goto(address)
    assert trouble == []
    assert page.locator("script:not([id^=explorer-]), b").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    widths_px = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths_px) == len(list((reports / kind).glob("*.png"))) > 0
    assert min(widths_px) > 1000
    font_px = page.evaluate("parseFloat(getComputedStyle(document.querySelector('td')).fontSize)")
    assert font_px >= 14
    page.close()


@pytest.mark.parametrize(
    "users",
    [
        {"users.region": "world", "users.step_deg": 15},
        {"users.bounds": [-180, 180, 60, 90]},
        {"users.bounds": [170, 200, 50, 50], "users.mode": "npa"},
    ],
)
def test_maps_of_awkward_places_can_be_drawn(small, tmp_path, users):
    brief = {"time.duration_s": 300, "output.store": "statistics", "output.diagnostics": True}
    svsim.run(small(users | brief), tmp_path)
    assert (tmp_path / "hpl.png").stat().st_size > 20000


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ("run", "places")])
def test_plot_draws_any_study_again_from_its_files(reports, tmp_path, monkeypatch, kind):
    drawn = []
    monkeypatch.setattr(Page, "figure", lambda page, name, figure, caption: drawn.append(name))
    again = svsim.plot(reports / kind, tmp_path).read_text(encoding="utf-8")
    first = (reports / kind / "report.html").read_text(encoding="utf-8")
    assert len(drawn) == first.count("<img") > 0
    assert re.findall("<td.*", again) == re.findall("<td.*", first)
