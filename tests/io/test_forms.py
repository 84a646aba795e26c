"""A file as people really have it reads as its clean form does, or is refused with the cause."""

import gzip
import re

import ncompress
import pytest

from svsim import InputError
from svsim.io import text as text_module
from svsim.io.packing import MOST_FILE_BYTES
from tests.support import files
from tests.support.readers import READERS, TABLES, read

FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "no final newline": lambda text: text.rstrip("\n"),
    "blank lines round it": lambda text: f"\n\n{text}\n\n",
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": lambda text: files.zipped({"folder/file": text, "__MACOSX/._file": "\0"}),
    "compress": lambda text: ncompress.compress(text.encode()),
}
TABLE_FORMS = {
    "Excel": files.workbook,
    "a row of totals": lambda text: text + "Total" + ",1.5" * text.split("\n")[0].count(",") + "\n",
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "title and blank rows": lambda text: "My table, revised\n,,\n" + text.replace("\n", "\n\n"),
    "capitals": lambda text: text.split("\n")[0].upper() + text[text.index("\n") :],
    "another order": lambda text: "\n".join(
        ",".join(line.split(",")[::-1]) for line in text.splitlines()
    ),
    "usual spellings": lambda text: text.replace("lat,lon", "Latitude,long").replace(
        "height_m", "alt"
    ),
    "a row commented out": lambda text: text + "# " + text.split("\n")[1],
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "0 to 360": lambda text: re.sub(
        r",-([\d.]+)", lambda match: f",{360 - float(match[1]):.2f}", text
    ),
    "hemisphere letters": lambda text: re.sub(r"([\d.]+),-([\d.]+)", r"\1N,\2 W", text),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", READERS)
def test_encodings_line_ends_and_packing(tmp_path, kind, form):
    assert read(kind, tmp_path, FORMS[form](READERS[kind][1])) == read(
        kind, tmp_path, READERS[kind][1]
    )


@pytest.mark.parametrize("form", TABLE_FORMS)
@pytest.mark.parametrize("kind", TABLES)
def test_tables_as_spreadsheets_save_them(tmp_path, kind, form):
    assert read(kind, tmp_path, TABLE_FORMS[form](READERS[kind][1])) == read(
        kind, tmp_path, READERS[kind][1]
    )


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
    assert read("measurements", tmp_path, files.MEASUREMENTS.replace("2020-01-15T", date)) == read(
        "measurements", tmp_path, files.MEASUREMENTS
    )


@pytest.mark.parametrize(
    "kinds",
    [
        ("ems", "rtklib"),
        ("ems", "rinex-b"),
        ("region", "geojson"),
        ("region", "kml"),
        ("yuma", "sem"),
    ],
)
def test_two_formats_of_the_same_thing(tmp_path, kinds):
    first, second = (read(kind, tmp_path, READERS[kind][1]) for kind in kinds)
    if kinds[0] == "yuma":  # To the decimetre.
        first, second = (re.sub(r"(\.\d)\d*", r"\1", str(own)) for own in (first, second))
    assert first == second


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
            "Call it height_m or height_ft",
        ),
        ("stations", "lat,latitude,lon\n1,2,3", "'lat' and 'latitude'"),
        ("stations", "lat,NS,lon,EW\n-1,N,3,E\n2,S,3,W", "do not agree"),
        ("stations", "KDEN\nXXX9", "line 2: XXX9 is neither"),
        ("stations", b"PK\x03\x04", "truncated or damaged"),
        ("stations", b"\xd0\xcf\x11\xe0", "Save it as .xlsx or CSV"),
        ("geojson", files.GEOJSON.replace("-110.25", "500000"), "projected"),
        ("navigation", files.navigation([0])[:-200], "truncated"),
        ("ems", "hello\n", "no SBAS message found"),
        ("yuma", gzip.compress(files.yuma().encode())[:-20], "packed file is truncated"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, kind, content, message):
    with pytest.raises(InputError, match=f"sample.txt.*{message}"):
        read(kind, tmp_path, content)


def test_limits_on_file_size_and_unpacked_size(tmp_path):
    with (tmp_path / "huge").open("wb") as sparse:
        sparse.truncate(MOST_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 512 MiB"):
        text_module.read_text(tmp_path / "huge")
    for pack in (gzip.compress, ncompress.compress, lambda content: files.zipped({"a": content})):
        with pytest.raises(InputError, match="unpacks to more than the limit of 1 MiB"):
            text_module.read_text(files.write(tmp_path, "bomb", pack(b" " * 3_000_000)), 2**20)
