"""A file as people really have it reads as its clean form does, or is refused with the cause."""

import bz2
import gzip
import io
import json
import re

import hatanaka
import ncompress
import openpyxl
import pytest

from svsim import InputError
from svsim.errors import SvsimWarning
from svsim.io.packing import MOST_FILE_BYTES
from svsim.io.text import read_text
from tests.support import files
from tests.support.readers import READERS, TABLES, read

FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no final newline": lambda text: text.rstrip("\n"),
    "blank lines round it": lambda text: f"\n\n{text}\n\n",
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "zip": lambda text: files.zipped({"folder/file": text, "__MACOSX/._file": "\0"}),
    "compress": lambda text: ncompress.compress(text.encode()),
}


ENDING = files.labelled("", "END OF HEADER")
THREE_DIMENSIONS = files.ionex().replace(ENDING, files.labelled("     3", "MAP DIMENSION") + ENDING)


def with_totals(text):
    header = text.splitlines()[0]
    return text + "Total" + ",1.5" * header.count(",") + "\n"


def with_capital_headers(text):
    header, newline, rows = text.partition("\n")
    return header.upper() + newline + rows


def with_columns_reversed(text):
    rows = [line.split(",") for line in text.splitlines()]
    return "\n".join(",".join(reversed(row)) for row in rows)


def with_other_spellings(text):
    return text.replace("lat,lon", "Latitude,long").replace("height_m", "alt")


def with_longitudes_to_360(text):
    return re.sub(r",-([\d.]+)", lambda west: f",{360 - float(west[1]):.2f}", text)


TABLE_FORMS = {
    "Excel": files.workbook,
    "a row of totals": with_totals,
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "  "),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "title and blank rows": lambda text: "My table, revised\n,,\n" + text.replace("\n", "\n\n"),
    "capitals": with_capital_headers,
    "another order": with_columns_reversed,
    "usual spellings": with_other_spellings,
    "a row commented out": lambda text: text + "# " + text.splitlines()[1],
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "0 to 360": with_longitudes_to_360,
    "hemisphere letters": lambda text: re.sub(r"([\d.]+),-([\d.]+)", r"\1N,\2 W", text),
}


def read_sample(kind, folder):
    return read(kind, folder, READERS[kind].sample)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", READERS)
def test_encodings_line_ends_and_packing(tmp_path, kind, form):
    content = FORMS[form](READERS[kind].sample)
    assert read(kind, tmp_path, content) == read_sample(kind, tmp_path)


@pytest.mark.parametrize("form", TABLE_FORMS)
@pytest.mark.parametrize("kind", TABLES)
def test_tables_as_spreadsheets_save_them(tmp_path, kind, form):
    content = TABLE_FORMS[form](READERS[kind].sample)
    assert read(kind, tmp_path, content) == read_sample(kind, tmp_path)


@pytest.mark.parametrize(
    "date",
    [
        "2020-01-15 ",
        "2020/01/15 ",
        "15.01.2020 ",
        "15/01/2020 ",
        "1/15/2020 ",
        "15 Jan 2020 ",
        "20200115T",
    ],
)
def test_date_spellings(tmp_path, date):
    content = files.MEASUREMENTS.replace("2020-01-15T", date)
    assert read("measurements", tmp_path, content) == read_sample("measurements", tmp_path)


@pytest.mark.parametrize(
    ("kind", "other_kind"),
    [
        ("ems", "rtklib"),
        ("ems", "rinex-b"),
        ("region", "geojson"),
        ("region", "kml"),
        ("region", "maast-region"),
        ("igps", "maast-igps"),
        ("rinex-3", "rinex-4"),
    ],
)
def test_two_formats_of_the_same_thing(tmp_path, kind, other_kind):
    assert read_sample(kind, tmp_path) == read_sample(other_kind, tmp_path)


def test_yuma_and_sem_agree_to_the_decimetre(tmp_path):
    def to_one_decimal(kind):
        return re.sub(r"(\.\d)\d*", r"\1", str(read_sample(kind, tmp_path)))

    assert to_one_decimal("yuma") == to_one_decimal("sem")


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        (
            "stations",
            files.STATIONS.replace("lat,lon", "lon,lat"),
            "line 3: latitude -105.13 .* look swapped",
        ),
        ("stations", "lat,lon\n77W,39N", "look swapped"),
        ("stations", files.STATIONS[:-14], "line 4: 2 cells where the header has 4"),
        ("stations", files.STATIONS + "Boston,1,1,1", "also on line 4"),
        ("igps", "lat,lon\n35,-101", "not a standard grid point"),
        ("igps", files.IGPS + "#N/A,-90", "line 6: '#N/A' may be a value or a comment"),
        ("measurements", files.MEASUREMENTS.replace("Zürich", ""), "station is missing"),
        ("threat", files.THREAT[:-11], "may be truncated"),
        (
            "measurements",
            files.MEASUREMENTS.replace("2020-01-15T", "02/01/2020 "),
            "which part is the day",
        ),
        (
            "measurements",
            files.MEASUREMENTS.replace(",0.15", ",nan"),
            "none of the 6 rows is usable",
        ),
        ("geojson", files.GEOJSON.replace("-110.25, 30.5", "30.5, -110.25"), "may be swapped"),
        ("tle", files.TLE.replace("54.7298", "54.7299"), "checksum"),
        (
            "stations",
            files.STATIONS.replace("height_m", "height_yd"),
            "'height_yd' is in 'yd'.* m or ft",
        ),
        ("stations", "lat,latitude,lon\n1,2,3", "'lat' and 'latitude'"),
        ("stations", "lat,NS,lon,EW\n-1,N,3,E\n2,S,3,W", "do not agree"),
        ("stations", "KDEN\nXXX9", "line 2: XXX9 is neither"),
        ("stations", b"PK\x03\x04", "truncated or damaged"),
        ("stations", b"\xd0\xcf\x11\xe0", "Save it as .xlsx or CSV"),
        ("geojson", files.GEOJSON.replace("-110.25", "500000"), "projected"),
        ("navigation", files.navigation([0])[:-200], "truncated"),
        ("stations", "lat;lon;height\n1.5;2.5;1,250", "'1,250' could be read two ways"),
        ("ionex", THREE_DIMENSIONS, "three dimensions"),
        ("elements", files.ELEMENTS.replace("# epoch", "# made"), "has no epoch"),
        ("stations", "lat,lon,Height in feet\n1,2,3", "looks like a height"),
        ("stations", 'lat,lon\n"' + "1" * 200_000, "a cell is too long"),
        ("stations", files.STATIONS.encode("utf-16")[:-1], "not valid UTF-16"),
        ("threat", "# format_version: 2\n" + files.THREAT, "newer svsim"),
        ("threat", "fit_radius_km,relative_centroid,sigma_m\n2100,1,", "sigma_m has no values"),
        (
            "measurements",
            "gps_site,sat_id,gdlatr,gdlonr,azm,elm,los_tec\na,1,2,3,4,5,6",
            "ut1_unix",
        ),
        ("ionex", files.ionex().partition(ENDING)[0] + ENDING, "has no maps"),
        ("ionex", files.ionex().replace("-75.0 -30.0", "-75.0  30.0"), "make no grid"),
        ("dcb", files.DCB.replace("MONTH 01", "MONTH 13"), "impossible date"),
        (
            "bias-sinex",
            files.sinex([("G01", "C1W", "C2W", 1)], "2020:002:00000 2020:001:00000"),
            "ends before it starts",
        ),
        (
            "rinex-3",
            READERS["rinex-3"].sample.replace("4077985.5722", "      0.0000"),
            "not on the Earth's surface",
        ),
        ("yuma", files.yuma(sats=[(250, 0)]), "ID 250 fits no constellation"),
        ("ems", "hello\n", "no SBAS message found"),
        ("yuma", gzip.compress(files.yuma().encode())[:-20], "packed file is truncated"),
    ],
    ids=lambda value: value if len(value) < 40 and isinstance(value, str) else "",
)
def test_refusals_name_the_file_and_the_cause(tmp_path, kind, content, message):
    with pytest.raises(InputError, match=f"sample.txt.*{message}"):
        read(kind, tmp_path, content)


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("stations", files.STATIONS + "Nowhere,0,0,0", "line 5: 0°N 0°E is at sea"),
        ("stations", "name,lat,lon\nМосква,55,37".encode("cp1251"), "may be garbled"),
        ("yuma", files.zipped({"a": files.yuma(), "b": "Read me"}), "a file that has no orbits"),
        (
            "navigation",
            files.navigation_of(
                [files.ephemeris("G01", message=message) for message in ("LNAV", "NEW")], 4
            ),
            r"messages that svsim does not read \(NEW\)",
        ),
    ],
    ids=range(4),
)
def test_warnings_name_the_cause(tmp_path, kind, content, message):
    with pytest.warns(SvsimWarning, match=message):
        read(kind, tmp_path, content)


def test_a_hatanaka_file_is_read_as_far_as_it_is_whole(tmp_path):
    whole = hatanaka.rnx2crx(files.observations(epochs=4))
    with pytest.warns(SvsimWarning, match="the last epoch is cut off"):
        assert read("rinex-3", tmp_path, whole[:-100]) == read_sample("rinex-3", tmp_path)
    with pytest.raises(InputError, match="the Hatanaka file is truncated"):
        read("rinex-3", tmp_path, whole[:200])


def test_the_limit_on_a_files_size(tmp_path):
    with (tmp_path / "huge").open("wb") as sparse:
        sparse.truncate(MOST_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 512 MiB"):
        read_text(tmp_path / "huge")


@pytest.mark.parametrize("form", ["gzip", "compress", "zip"])
def test_the_limit_on_the_unpacked_size(tmp_path, form):
    path = files.write(tmp_path, "bomb", FORMS[form](" " * 3_000_000))
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MiB"):
        read_text(path, most_bytes=2**20)


def test_the_largest_sheet_is_read_and_the_others_are_named(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(files.workbook(files.STATIONS)))
    book.create_sheet("Draft", 0).append(["lat", "lon"])
    book["Draft"].append([10, 20])
    book.save(tmp_path / "sites.xlsx")
    with pytest.warns(SvsimWarning, match="largest sheet, Sheet, and not Draft"):
        found = read("stations", tmp_path, (tmp_path / "sites.xlsx").read_bytes())
    assert found == read_sample("stations", tmp_path)


def test_a_table_of_elements_puts_a_satellite_where_it_says(tmp_path):
    names, position_m = read_sample("elements", tmp_path)
    assert names == ("E05",)
    # A quarter of a turn past a node at Greenwich, on a circle that is inclined by 30°.
    expected_m = [0, 30e6 * 3**0.5 / 2, 15e6]
    assert json.loads(position_m) == [[pytest.approx(expected_m, abs=1)]]
