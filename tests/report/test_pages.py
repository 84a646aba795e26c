"""Every kind of report, made with no network and with hostile names, then opened in Chromium."""

import csv
import re
import shutil
import socket

import pytest

import svsim
from svsim.report.page import Page
from tests.support import files, stream

HOSTILE = ["<script>alert(1)</script>", "$x^$ \\frac{", "=1+1", "../../escaped"]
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

pytestmark = pytest.mark.xdist_group("pages")


@pytest.fixture(scope="module")
def reports(small, tmp_path_factory):
    def offline(*_, **__):
        raise AssertionError("svsim reached for the network")

    top = tmp_path_factory.mktemp("reports")
    out, sites = (
        top / "a/b",
        [{"name": name, "lat_deg": 30 + 9 * n, "lon_deg": -100} for n, name in enumerate(HOSTILE)],
    )
    named = {
        "description": HOSTILE[0],
        "services": [{"name": HOSTILE[1], "hal_m": 5, "val_m": 5}],
        "ground.add_stations": sites,
        "time.duration_s": 900,
    }
    log = files.write(top, "log.ems", stream.ems(stream.steady(500)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket.socket, "connect", offline)
        patch.setattr(socket, "getaddrinfo", offline)
        svsim.run(
            small(
                named
                | {
                    "users.region": files.write(top, "$a^$.csv", files.REGION),
                    "output.stanford_places": ["KDEN"],
                },
                "waas-quiet",
            ),
            out / "run",
        )
        svsim.run(small(named | {"users.places": sites}), out / "places")
        svsim.compare(
            small(named | {"services": []}),
            out / "compare",
            variants={HOSTILE[3]: {"iono.estimator": "planar"}},
        )
        svsim.compare(small({"broadcast.files": log, "time.step_s": 50}), out / "recording")
        svsim.sweep(small(named), {"description": HOSTILE, "iono.floor_m": [3, 6]}, out / "sweep")
        svsim.explain(out / "places", HOSTILE[0], out / "explain")
        table = files.write(top, "sites.csv", f"name,lat,lon\n{HOSTILE[0]}.,20,-90\n=1+2,22,-105\n")
        svsim.site(small(named), out / "site", add=1, candidates=table)
        svsim.failures(small(named), out / "failures")
        svsim.measure(
            files.write(top, "a.obs", files.observations(name="$x^$<b>", epochs=60)),
            out / "measure",
            orbits="gps-2020",
            biases=files.write(top, "a.dcb", files.DCB),
        )
        for name, step in (
            ("variogram", svsim.variogram),
            ("crossval", svsim.crossval),
            ("threat", svsim.build_threat),
        ):
            step(small(named, "waas-quiet"), out / name)
    return out


def test_names_stay_text_in_csv_and_never_leave_the_folder(reports):
    assert [path.name for path in reports.parent.iterdir()] == ["b"]
    assert sorted(path.name for path in reports.iterdir()) == sorted(KINDS)
    cells = {
        cell
        for path in reports.rglob("*.csv")
        for row in csv.reader(path.read_text().splitlines())
        for cell in row
    }
    assert "'=1+1" in cells
    assert "=1+1" not in cells


@pytest.mark.parametrize("kind", KINDS)
def test_the_report_is_clean_self_contained_and_fits_a_phone(browser, reports, tmp_path, kind):
    address, trouble = (
        shutil.copy(reports / kind / "report.html", tmp_path / "alone.html").as_uri(),
        [],
    )
    page = browser.new_page(viewport={"width": 360, "height": 740}, is_mobile=True, offline=True)
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on(
        "request",
        lambda request: request.url.startswith(("data:", address)) or trouble.append(request.url),
    )
    page.goto(address)
    assert trouble == []
    assert page.locator("script:not([id^=explorer-]), b").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert (
        page.evaluate("[...document.images].map(image => image.naturalWidth > 1000)")
        == [True] * len(list((reports / kind).glob("*.png")))
        != []
    )
    assert (
        page.evaluate("parseFloat(getComputedStyle(document.querySelector('td')).fontSize)") >= 14
    )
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
    svsim.run(
        small(
            users
            | {"time.duration_s": 300, "output.store": "statistics", "output.diagnostics": True}
        ),
        tmp_path,
    )
    assert (tmp_path / "hpl.png").stat().st_size > 20000


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ("run", "places")])
def test_plot_draws_any_study_again_from_its_files(reports, tmp_path, monkeypatch, kind):
    drawn = []
    monkeypatch.setattr(Page, "figure", lambda page, name, figure, caption: drawn.append(name))
    again = svsim.plot(reports / kind, tmp_path).read_text(encoding="utf-8")
    first = (reports / kind / "report.html").read_text(encoding="utf-8")
    assert len(drawn) == first.count("<img") > 0
    assert re.findall("<td.*", again) == re.findall("<td.*", first)
