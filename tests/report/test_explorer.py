"""Each control of the explorer, driven in Chromium without a network, against the result."""

import re

import numpy as np
import pytest

import svsim
from svsim.report.explorer import embedding
from svsim.report.page import Page

pytestmark = [pytest.mark.examples, pytest.mark.xdist_group("explorer")]
GIVE_M = [0.3, 0.6, 0.9, 1.2, 1.5, 1.8, 2.1, 2.4, 2.7, 3, 3.6, 4.5, 6, 15, 45]


@pytest.fixture(scope="module")
def waas(tmp_path_factory):
    folder = tmp_path_factory.mktemp("waas")
    with svsim.run("waas", folder) as result:
        return folder, result.load()


@pytest.fixture
def visit(browser):
    trouble = []
    pages = []

    def opened(folder, **options):
        page = browser.new_page(offline=True, **options)
        pages.append(page)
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
    texts = page.locator(".coverage").all_inner_texts()
    return [float(re.search(r"([\d.]+)%", text)[1]) for text in texts]


def coverage(result, val_m, hal_m):
    shares = ((result.vpl <= val_m) & (result.hpl <= hal_m)).mean("time")
    area_sr = result.region_area[0]
    covered = float(area_sr.where(shares >= 0.99).sum() / area_sr.sum())
    return pytest.approx(100 * covered, abs=0.051)


def position(text):
    lat, north, lon, east = re.search(r"([\d.]+)°([NS]) ([\d.]+)°([EW])", text).groups()
    lat_deg = float(lat) if north == "N" else -float(lat)
    lon_deg = float(lon) if east == "E" else -float(lon)
    return lat_deg, lon_deg


def user_at(result, text):
    lat_deg, lon_deg = position(text)
    column = np.argmin((result.lon.values - lon_deg) % 360)
    return result.sel(lat=lat_deg).isel(lon=int(column))


def check_values(text, user, epoch):
    shown = re.search(r"availability ([\d.]+)%, VPL ([\d.]+) m, HPL ([\d.]+) m", text)
    percent, vpl_m, hpl_m = map(float, shown.groups())
    share = user.availability.sel(service="LPV200").item()
    assert percent == pytest.approx(100 * share, abs=0.006)
    assert -1e-5 <= vpl_m - user.vpl[epoch] <= 0.0101
    assert -1e-5 <= hpl_m - user.hpl[epoch] <= 0.0101


def type_place(page, text):
    page.fill("#place", text)
    page.press("#place", "Enter")


def picture(canvas):
    return canvas.evaluate("canvas => canvas.toDataURL()")


def test_services_and_limits_give_the_results_coverage(waas, visit):
    folder, result = waas
    page = visit(folder)
    assert (folder / "report.html").stat().st_size < 8e6
    assert page.inner_text("#thinned") == ""
    assert coverages(page) == [coverage(result, 35, 40)]
    page.select_option("#service", "LPV")
    assert coverages(page) == [coverage(result, 50, 40)]
    page.fill("#val", "24.5")
    assert coverages(page) == [coverage(result, 24.5, 40)]
    page.fill("#hal", "14")
    assert coverages(page) == [coverage(result, 24.5, 14)] != [coverage(result, 24.5, 40)]


def test_pointing_clicking_and_stepping_through_time(waas, visit):
    folder, result = waas
    page = visit(folder)
    canvas = page.locator("canvas")
    before = picture(canvas)
    page.fill("#time", "100")
    assert page.inner_text("#time-text") == "2020-01-01 08:20:00"
    assert page.input_value("#layer") == "vpl"
    assert picture(canvas) != before

    spot = {"x": 500, "y": 380}
    canvas.hover(position=spot)
    pointed = page.inner_text("#pointed")
    check_values(pointed, user_at(result, pointed), 100)
    canvas.click(position=spot)
    assert position(page.inner_text("#chosen")) == position(pointed)

    page.select_option("#layer", "give")
    canvas.hover(position={"x": 520, "y": 300})
    pointed = page.inner_text("#pointed")
    lat_deg, lon_deg = position(pointed)
    is_there = (result.igp_lat == lat_deg) & (result.igp_lon == lon_deg)
    (givei,) = result.givei[100].values[is_there]
    assert pointed.endswith(f" {GIVE_M[givei]:g} m")


def test_an_airport_gets_its_levels_and_outages_by_keyboard_on_a_phone(waas, visit):
    folder, result = waas
    page = visit(folder, viewport={"width": 360, "height": 740})
    type_place(page, "mmmd")
    assert page.inner_text("#chosen") == "Nearest to MMMD: 20°N 90°W"
    user = user_at(result, "20°N 90°W")
    check_values(page.inner_text("#details"), user, 0)

    lost = ~((user.vpl <= 35) & (user.hpl <= 40)).values
    begins = lost & ~np.append(False, lost[:-1])
    starts = [f"{time:%Y-%m-%d %H:%M:%S}" for time in user.indexes["time"][begins]]
    windows = page.locator("#details li").all_inner_texts()
    assert starts
    assert [window.split(" to ")[0] for window in windows] == starts
    assert page.get_attribute(".trace", "d").count("H") == user.vpl.count()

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
    folder, _ = waas
    page = visit(folder, java_script_enabled=False)
    assert page.locator("img").count() == len(list(folder.glob("*.png")))
    assert page.is_hidden("#explorer")
    assert page.locator("nav a").all_inner_texts() == page.locator("h2").all_inner_texts()


def test_variants_move_together(small, visit, tmp_path, no_figures):
    results = svsim.compare(small(), tmp_path, variants={"<b>high": {"iono.floor_m": 6}})
    page = visit(tmp_path)
    page.fill("#val", "28")
    assert coverages(page) == [coverage(result, 28, 40) for result in results.values()]
    assert len(set(coverages(page))) == 2
    assert page.locator("b").count() == 0


def test_places_are_chosen_by_name(small, visit, tmp_path, no_figures):
    result = svsim.run(small({"users.places": ["KDEN", "PABR"]}), tmp_path)
    page = visit(tmp_path)
    type_place(page, "pabr")
    check_values(page.inner_text("#details"), result.sel(place="PABR"), 0)


def test_a_large_run_is_thinned_and_says_so(small, visit, tmp_path, monkeypatch, no_figures):
    monkeypatch.setattr(embedding, "MOST_USER_EPOCHS", 3000)
    result = svsim.run(small({"time.step_s": 20}), tmp_path)
    page = visit(tmp_path)
    type_place(page, "35,-105")
    assert "90 of the 180 epochs, and 21 of the 78 users" in page.inner_text("#thinned")
    details = page.inner_text("#details").replace("about ", "")
    check_values(details, result.sel(lat=35, lon=-105), 0)
    assert "about" in page.inner_text(".coverage")
