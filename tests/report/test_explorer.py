"""Each control of the explorer, driven in Chromium without a network, against the result itself."""

import re

import numpy as np
import pytest

import svsim
from svsim.report.explorer import embedding
from svsim.report.page import Page

pytestmark = pytest.mark.xdist_group("explorer")
GIVE_M = [0.3, 0.6, 0.9, 1.2, 1.5, 1.8, 2.1, 2.4, 2.7, 3, 3.6, 4.5, 6, 15, 45]


@pytest.fixture(scope="module")
def waas(tmp_path_factory):
    folder = tmp_path_factory.mktemp("waas")
    with svsim.run("waas", folder) as result:
        return folder, result.load()


@pytest.fixture
def visit(browser):
    trouble, pages = [], []

    def opened(folder, **options):
        pages.append(page := browser.new_page(offline=True, **options))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.goto((folder / "report.html").as_uri())
        if options.get("java_script_enabled", True):
            page.wait_for_selector("#chosen:not(:empty)")
        return page

    yield opened
    for page in pages:
        page.close()
    assert trouble == []


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(Page, "figure", lambda *_: None)


def coverages(page):
    return [
        float(re.search(r"([\d.]+)%", text)[1])
        for text in page.locator(".coverage").all_inner_texts()
    ]


def coverage(result, val_m, hal_m):
    shares = ((result.vpl <= val_m) & (result.hpl <= hal_m)).mean("time")
    return pytest.approx(
        100
        * float(result.region_area[0].where(shares >= 0.99).sum() / result.region_area[0].sum()),
        abs=0.051,
    )


def position(text):
    lat, north, lon, east = re.search(r"([\d.]+)°([NS]) ([\d.]+)°([EW])", text).groups()
    return float(lat) * (1 if north == "N" else -1), float(lon) * (1 if east == "E" else -1)


def user(result, text):
    lat, lon = position(text)
    return result.sel(lat=lat).isel(lon=int(np.argmin((result.lon.values - lon) % 360)))


def check_values(text, own, epoch):
    share, vpl_m, hpl_m = map(
        float, re.search(r"availability ([\d.]+)%, VPL ([\d.]+) m, HPL ([\d.]+) m", text).groups()
    )
    assert share == pytest.approx(100 * own.availability.sel(service="LPV200").item(), abs=0.006)
    assert -1e-5 <= vpl_m - own.vpl[epoch] <= 0.0101 and -1e-5 <= hpl_m - own.hpl[epoch] <= 0.0101


def type_place(page, text):
    page.fill("#place", text)
    page.press("#place", "Enter")


def test_services_and_limits_give_the_results_coverage(waas, visit):
    (folder, result), page = waas, visit(waas[0])
    assert (folder / "report.html").stat().st_size < 8e6
    assert coverages(page) == [coverage(result, 35, 40)] and page.inner_text("#thinned") == ""
    page.select_option("#service", "LPV")
    assert coverages(page) == [coverage(result, 50, 40)]
    page.fill("#val", "24.5")
    assert coverages(page) == [coverage(result, 24.5, 40)]
    page.fill("#hal", "14")
    assert coverages(page) == [coverage(result, 24.5, 14)] != [coverage(result, 24.5, 40)]


def test_pointing_clicking_and_stepping_through_time(waas, visit):
    (_folder, result), page = waas, visit(waas[0])
    canvas, spot = page.locator("canvas"), {"x": 500, "y": 380}
    before = canvas.evaluate("own => own.toDataURL()")
    page.fill("#time", "100")
    assert (
        page.inner_text("#time-text") == "2020-01-01 08:20:00"
        and page.input_value("#layer") == "vpl"
    )
    assert canvas.evaluate("own => own.toDataURL()") != before
    canvas.hover(position=spot)
    check_values(pointed := page.inner_text("#pointed"), user(result, pointed), 100)
    canvas.click(position=spot)
    assert position(page.inner_text("#chosen")) == position(pointed)
    page.select_option("#layer", "give")
    canvas.hover(position={"x": 520, "y": 300})
    lat, lon = position(said := page.inner_text("#pointed"))
    (index,) = result.givei[100].values[(result.igp_lat == lat) & (result.igp_lon == lon)]
    assert said.endswith(f" {GIVE_M[index]:g} m")


def test_an_airport_gets_its_levels_and_outages_by_keyboard_on_a_phone(waas, visit):
    (_folder, result), page = waas, visit(waas[0], viewport={"width": 360, "height": 740})
    type_place(page, "mmmd")
    assert page.inner_text("#chosen") == "Nearest to MMMD: 20°N 90°W"
    check_values(page.inner_text("#details"), own := user(result, "20°N 90°W"), 0)
    lost = ~((own.vpl <= 35) & (own.hpl <= 40)).values
    starts = [
        str(time)[:19].replace("T", " ")
        for time in own.time.values[lost & ~np.append(False, lost[:-1])]
    ]
    assert [text[:19] for text in page.locator("#details li").all_inner_texts()] == starts != []
    assert page.get_attribute(".trace", "d").count("H") == own.vpl.count()
    for key in ("Tab", "ArrowUp", "ArrowLeft"):
        page.keyboard.press(key)
    assert page.inner_text("#chosen") == "22°N 92°W"
    page.press("#val", "ArrowLeft")
    assert coverages(page) == [coverage(result, 34.5, 40)]
    type_place(page, "40.3, -99.5")
    assert page.inner_text("#chosen").endswith("40°N 100°W")
    type_place(page, "EGLL")
    assert "not in this result" in page.inner_text("#chosen")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_without_scripts_the_figures_and_the_contents_remain(waas, visit):
    page = visit(waas[0], java_script_enabled=False)
    assert page.locator("img").count() == len(list(waas[0].glob("*.png"))) and page.is_hidden(
        "#explorer"
    )
    assert page.locator("nav a").all_inner_texts() == page.locator("h2").all_inner_texts()


def test_variants_move_together(small, visit, tmp_path, no_figures):
    results = svsim.compare(small(), tmp_path, variants={"<b>high": {"iono.floor_m": 6}})
    page = visit(tmp_path)
    page.fill("#val", "28")
    assert coverages(page) == [coverage(own, 28, 40) for own in results.values()]
    assert len(set(coverages(page))) == 2 and page.locator("b").count() == 0


def test_places_are_chosen_by_name(small, visit, tmp_path, no_figures):
    result = svsim.run(small({"users.places": ["KDEN", "PABR"]}), tmp_path)
    type_place(page := visit(tmp_path), "pabr")
    check_values(page.inner_text("#details"), result.sel(place="PABR"), 0)


def test_a_large_run_is_thinned_and_says_so(small, visit, tmp_path, monkeypatch, no_figures):
    monkeypatch.setattr(embedding, "MOST_USER_EPOCHS", 3000)
    result = svsim.run(small({"time.step_s": 20}), tmp_path)
    type_place(page := visit(tmp_path), "35,-105")
    assert "90 of the 180 epochs, and 21 of the 78 users" in page.inner_text("#thinned")
    check_values(page.inner_text("#details").replace("about ", ""), result.sel(lat=35, lon=-105), 0)
    assert "about" in page.inner_text(".coverage")
