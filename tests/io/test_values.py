"""Bad records, values that cannot be what their column says, and everyday formats."""

import json
import re

import numpy as np
import pytest

import svsim
from svsim.geometry.frames import unit_vector
from svsim.geometry.gpstime import gps_seconds
from svsim.geometry.regions import area_sr
from svsim.io.biases import read_biases
from svsim.io.measurements import read_measurements
from svsim.io.orbits.common import OrbitRequest
from svsim.io.regions import read_region
from svsim.io.sites import read_sites
from svsim.remarks import remarks
from svsim.studies.measure.published import Published
from svsim.truth.background import TecMaps
from tests.support import files
from tests.support.files import read_orbits
from tests.support.readers import read

OUR_AIRPORTS_PLACE = """\
"id","ident","name","latitude_deg","longitude_deg","elevation_ft"
7,"x","A, B",-23.5,-46.25,"""
GEOJSON_PLACE = (
    '{"type":"Feature","properties":{"Name":"x"},'
    '"geometry":{"type":"Point","coordinates":[-46.25,-23.5]}}'
)
KML_PLACE = (
    "<kml><Placemark><name>x</name>"
    "<Point><coordinates>-46.25,-23.5,0</coordinates></Point></Placemark></kml>"
)


def with_warnings(kind, folder, content):
    with remarks(pass_on=False) as said:
        found = read(kind, folder, content)
    return found, " ".join(remark.message for remark in said if remark.is_warning)


def short_texts_as_ids(value):
    return value if isinstance(value, str) and len(value) < 20 else ""


@pytest.mark.parametrize(
    ("kind", "damaged", "without", "line"),
    [
        (
            "yuma",
            files.yuma(sats=[(1, 0), (2, 0), (4, 0)])[:-200],
            files.yuma(sats=[(1, 0), (2, 0)]),
            32,
        ),
        ("sem", files.sem().replace("\n63\n", "\nxx\n"), files.sem(), 23),
        ("tle", files.TLE + files.TLE.replace("54.7298", "54.7299"), files.TLE, 5),
        ("navigation", files.navigation((0, 2, 4))[:-200], files.navigation(), 19),
        ("sp3", files.sp3(13)[:-160], files.sp3(), 52),
        ("ionex", files.ionex(stamps=("0 0 0", "2 0 0", "4 0 0"))[:-400], files.ionex(), 49),
        ("rinex-3", files.observations(epochs=4)[:-150], files.observations(epochs=3), None),
        ("rinex-2", files.observations(2, epochs=4)[:-150], files.observations(2, epochs=3), None),
        (
            "measurements",
            files.MEASUREMENTS + "2020-01-15T00:02:00,Zürich,G01,47.25",
            files.MEASUREMENTS,
            8,
        ),
        (
            "measurements",
            files.MEASUREMENTS + "2020-01-15T00:02:00,Zürich,G01,47.25,-8.5,1,x,3,1",
            files.MEASUREMENTS,
            8,
        ),
    ],
    ids=short_texts_as_ids,
)
def test_a_bad_record_is_skipped_counted_and_named(tmp_path, kind, damaged, without, line):
    found, said = with_warnings(kind, tmp_path, damaged)
    assert found == read(kind, tmp_path, without)
    assert re.search(rf"Skipped 1 of \d+ .*line {line or ''}", said)


@pytest.mark.parametrize(
    "table",
    [
        "name,lat,NS,lon,EW\nx,23.5,S,46.25,W",
        "name,Latitude,Hem,Longitude,Hem\nx,23.5,South,46.25,west",
        "name,lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\nx,-23,29,60,-46,15,0",
        "name,lat,min,sec,dir,lon,min,sec,dir\nx,23,30,0,S,46,14,60,W",
        "Name,Lat (°S),Lon (°W)\nx,23.5,46.25",
        "name,lat,lon\nx,233000S,0461500W",
        "name,lat,lon\nx,S2330.0,W04615.0",
        "name,lat,lon\nx,23-30-00.0000S,046-15-00.0000W",
        "name,lat,lon,closed\nx,-23.5,-46.25,N",
        "name,lat,lon,height_m\nx,-23.5,-46.25,-999",
        OUR_AIRPORTS_PLACE,
        GEOJSON_PLACE,
        KML_PLACE,
        files.zipped(files.shape_files({"x": (-46.25, -23.5)})),
    ],
    ids=range(14),
)
def test_ways_to_write_a_place(tmp_path, table):
    assert read("stations", tmp_path, table) == ["[-23.5]", "[-46.25]", "[0.0]", ["x"]]


def test_heights_in_feet(tmp_path):
    path = files.write(tmp_path, "sites", "lat,lon,elevation_ft\n10,20,1000")
    assert read_sites(path).height_m == pytest.approx([304.8])


def test_an_airport_that_is_listed_twice_counts_once(tmp_path):
    path = files.write(tmp_path, "airports", "kden\nKDEN")
    assert read_sites(path).lat_deg == pytest.approx([39.86], abs=0.01)


@pytest.mark.parametrize("form", ["shp", "zip", "kmz"])
def test_regions_from_map_files(tmp_path, form):
    ring = [(-110.25, 30.5), (-110.25, 45.25), (-80.75, 45.25), (-80.75, 30.5), (-110.25, 30.5)]
    parts = files.shape_files({"box": ring})
    contents = {
        "shp": parts["map.shp"],
        "zip": files.zipped(parts),
        "kmz": files.zipped({"doc.kml": files.KML, "icon.png": b"\0"}),
    }
    region = read_region(files.write(tmp_path, "map", contents[form]))
    expected_sr = np.radians(29.5) * (np.sin(np.radians(45.25)) - np.sin(np.radians(30.5)))
    assert area_sr(region) == pytest.approx(expected_sr)


@pytest.mark.parametrize(
    ("lons", "width_deg", "warns"),
    [((-170, 40), 150, True), ((190, 40), 150, False), ((-170, -65, 40), 210, False)],
)
def test_an_edge_of_over_half_a_turn(tmp_path, lons, width_deg, warns):
    ring = [[lon, 0] for lon in lons] + [[lon, 30] for lon in reversed(lons)]
    path = files.write(tmp_path, "box", json.dumps({"type": "Polygon", "coordinates": [ring]}))
    with remarks(pass_on=False) as said:
        region = read_region(path)
    assert area_sr(region) == pytest.approx(np.radians(width_deg) / 2)
    assert bool(said) == warns


def edited(column, change):
    """The measurements, with `change(row number, cell)` in each cell of this column."""
    header, *rows = (line.split(",") for line in files.MEASUREMENTS.splitlines())
    place = header.index(column)
    for number, row in enumerate(rows):
        row[place] = str(change(number, row[place]))
    return "".join(",".join(row) + "\n" for row in [header, *rows])


def with_first_delay(delay):
    return edited("slant_delay_m", lambda row, cell: delay if row == 0 else cell)


@pytest.mark.parametrize("fill", [-999, 999, -99, 99.99, -9999.0])
def test_fill_values_are_no_delays(tmp_path, fill):
    found, said = with_warnings("measurements", tmp_path, with_first_delay(fill))
    assert found == read("measurements", tmp_path, with_first_delay(""))
    assert "1 rows hold a fill value" in said


@pytest.mark.parametrize(
    ("column", "change", "message"),
    [
        ("elevation_deg", lambda row, cell: np.radians(float(cell)), "radians"),
        ("azimuth_deg", lambda row, cell: np.radians(float(cell)), "radians"),
        ("lat", lambda row, cell: 45 + row, "not the pierce point's"),
    ],
)
def test_measurements_that_cannot_be_what_the_column_says(tmp_path, column, change, message):
    with pytest.raises(svsim.InputError, match=message):
        read("measurements", tmp_path, edited(column, change))


def test_one_station_in_two_spellings_counts_once(tmp_path):
    respelt = files.MEASUREMENTS.replace("Zürich", "ZURICH").replace("G0", "G")
    path = files.write(tmp_path, "twice", files.MEASUREMENTS + respelt)
    with pytest.warns(svsim.SvsimWarning, match="two spellings"):
        assert len(read_measurements([path])) == 6


def test_a_long_table_is_refused_before_its_rows_are_read(tmp_path):
    at_the_limit = files.write(tmp_path, "a", "Sites of 2020\nlat,lon\n# 1\n" + "10,20\n" * 5)
    assert len(read_sites(at_the_limit, most_rows=5)) == 5
    too_long = files.write(tmp_path, "b", "lat,lon\n" + "1,2,3,too many cells\n" * 6)
    with pytest.raises(svsim.InputError, match="more rows than the limit of 5"):
        read_sites(too_long, most_rows=5)


def test_a_regional_map_serves_between_its_epochs():
    lat_deg = np.arange(20.0, 51, 5)
    lon_deg = np.arange(120.0, 151, 5)
    first_tecu = np.tile(lon_deg, (len(lat_deg), 1))
    maps = TecMaps(np.array([0.0, 7200]), lat_deg, lon_deg, np.array([first_tecu, 3 * first_tecu]))
    assert maps.delay_m(3600, unit_vector([35.0], 122.0)) == pytest.approx(0.162372 * 2 * 122)


def ionex_with_biases(biases_ns):
    blocks = ""
    for pair, bias_ns in biases_ns.items():
        blocks += files.labelled(f"Differential code biases [{pair}]", "START OF AUX DATA")
        blocks += files.labelled(f"   G01{bias_ns:10.3f}     0.012", "PRN / BIAS / RMS")
    ending = files.labelled("", "END OF HEADER")
    return files.ionex().replace(ending, blocks + ending)


@pytest.mark.parametrize(
    "content",
    [
        ionex_with_biases({"P1-P2": -7, "P1-C1": 1.5}),
        files.sinex([("G01", "C1C", "C2W", -8.5), ("G01", "C1C", "C1W", -1.5)]),
        files.sinex([("G01", "C1W", "", 10), ("G01", "C2W", "", 17), ("G01", "C1C", "", 8.5)]),
    ],
    ids=["IONEX", "differences", "single codes"],
)
def test_bias_blocks_and_formats(tmp_path, content):
    biases = read_biases([files.write(tmp_path, "biases", content)])
    between_s = Published(biases).between_s
    time_s = np.array([gps_seconds("2020-01-01")])
    assert between_s(biases, "C1W", "C2W", time_s) == pytest.approx(-7e-9, abs=1e-15)
    assert between_s(biases, "C1W", "C1C", time_s) == pytest.approx(1.5e-9, abs=1e-15)


@pytest.mark.parametrize("form", ["csv", "json", "xml", "kvn"])
def test_omm_equals_its_two_lines(tmp_path, form):
    from_tle = read_orbits(files.write(tmp_path, "tle", files.TLE), OrbitRequest(0))
    from_omm = read_orbits(files.write(tmp_path, "omm", files.omm(form)), OrbitRequest(0))
    assert from_omm.names == ("G22",)
    next_day_s = from_tle.epochs_s + 86400
    expected_m = from_tle.position_m(next_day_s)
    np.testing.assert_allclose(from_omm.position_m(next_day_s), expected_m, atol=1)
