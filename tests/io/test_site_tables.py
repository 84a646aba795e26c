"""Rows that only look like totals, wide workbooks, SINEX, and angles and times that are none."""

import io

import openpyxl
import pytest

import svsim
from svsim.io import workbook
from svsim.io.sites import read_sites
from svsim.io.spelling import to_angle_deg, to_datetime
from svsim.io.text import read_text
from tests.support import files
from tests.support.readers import SITE_SINEX, read


def sites_of(folder, content):
    return read_sites(files.write(folder, "sites", content))


@pytest.mark.parametrize(
    ("row", "is_a_site"),
    [
        ("SUM,33.9,-80.4,", True),
        ("MEAN,33.9,-80.4,", True),
        ("Mean,33.9,-80.4,Belgium", True),
        ("SUM,61.0,-170.5,", False),
        ("MEAN,30.5,-85.3,all", False),
        ("COUNT,2,,", False),
        ("Mean,33.9,-80.4,", False),
        ("TOTAL,33.9,-80.4,", False),
    ],
)
def test_a_site_may_be_called_sum(tmp_path, row, is_a_site):
    sites = sites_of(tmp_path, f"name,lat,lon,land\nAAA,30,-80,US\nBBB,31,-90.5,US\n{row}")
    assert len(sites) == (3 if is_a_site else 2)


def test_a_measuring_station_may_be_called_mean(tmp_path):
    _, *found = read("measurements", tmp_path, files.MEASUREMENTS.replace("Zürich", "mean"))
    _, *expected = read("measurements", tmp_path, files.MEASUREMENTS)
    assert found == expected


def test_airports_of_one_name_go_by_their_codes(tmp_path):
    text = "icao,name,lat,lon\nKAAA,Municipal,30,-80\nKBBB,Municipal,31,-90"
    assert sites_of(tmp_path, text).names == ("KAAA", "KBBB")


def wide_workbook(folder, far_cell):
    book = openpyxl.Workbook()
    for row in [("name", "lat", "lon"), ("a", 30, -100), ("b", 31, -101)]:
        book.active.append(row)
    book.active["XFD1"] = far_cell
    book.active["XFD1"].font = openpyxl.styles.Font(bold=True)
    content = io.BytesIO()
    book.save(content)
    return files.write(folder, "wide.xlsx", content.getvalue())


@pytest.mark.parametrize(
    ("far_cell", "text"),
    [
        (None, "name,lat,lon\na,30,-100\nb,31,-101\n"),
        ("note", "name,lat,lon,note\na,30,-100,\nb,31,-101,\n"),
    ],
)
def test_a_far_cell_does_not_widen_a_workbook(tmp_path, far_cell, text):
    assert read_text(wide_workbook(tmp_path, far_cell)) == text


def test_a_workbooks_limit_counts_the_padding(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_CELLS", 20)
    diagonal = "\n".join("," * column + "x" for column in range(5))
    with pytest.raises(svsim.InputError, match="limit of 20 cells"):
        read_text(files.write(tmp_path, "diagonal", files.workbook(diagonal)))


@pytest.mark.parametrize("copies", [1, 2])
def test_sinex(tmp_path, copies):
    sites = sites_of(tmp_path, SITE_SINEX * copies)
    assert sites.names == ("WEST", "EQTR A", "EQTR B")
    assert sites.lat_deg == pytest.approx([65.51, -0.25, -19.1])
    assert sites.lon_deg == pytest.approx([-168.25, 8.5, 47.0])
    assert sites.height_m.tolist() == [162.5, -25.5, 1553.0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SITE_SINEX.partition("-SITE")[0], "SINEX without a whole SITE/ID"),
        (SITE_SINEX.replace("65 30", "65 xx"), "line 4: not a SINEX site"),
    ],
    ids=["cut", "garbled"],
)
def test_damaged_sinex(tmp_path, text, message):
    with pytest.raises(svsim.InputError, match=message):
        sites_of(tmp_path, text)


def test_only_an_angles_last_part_has_a_fraction():
    assert to_angle_deg("12 30.6N") == pytest.approx((12.51, "N"))
    assert to_angle_deg("12.5 30N") is None
    assert to_angle_deg("12 30.5 15N") is None


@pytest.mark.parametrize("clock", ["24:30", "24:00:01"])
def test_a_day_ends_at_24(clock):
    with pytest.raises(ValueError, match="not a time of day"):
        to_datetime(f"2020-01-15 {clock}")
