"""Map files: nothing vanishes or shifts without a word."""

import gzip
import io
import json
import random
import struct

import numpy as np
import pytest
import shapefile

from svsim import InputError
from svsim.geometry.regions import area_sr
from svsim.io.regions import read_region
from svsim.io.sites import read_sites
from svsim.remarks import remarks
from tests.support import files

PLACES = {"Denver": (-104.5, 39.5), "Oakland": (-122.25, 37.75), "Mérida": (-89.5, 21.0)}
DEGREES = (
    'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],'
    'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]'
)
MERCATOR = (
    f'PROJCS["World_Mercator",{DEGREES},PROJECTION["Mercator"],PARAMETER["False_Easting",0.0],'
    'PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",0.0],'
    'PARAMETER["Standard_Parallel_1",0.0],UNIT["Kilometer",1000.0]]'
)
IN_FEET = (
    f'{DEGREES},VERTCS["NAVD_1988",VDATUM["North_American_Vertical_Datum_1988"],'
    'PARAMETER["Vertical_Shift",0.0],PARAMETER["Direction",1.0],UNIT["Foot",0.3048]]'
)


def box(west, east, south, north):
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


def box_sr(west, east, south, north):
    return np.radians(east - west) * (np.sin(np.radians(north)) - np.sin(np.radians(south)))


def shape_files(records, stem="map", encoding="utf-8"):
    """Each record is a name, a method of the writer, and its arguments."""
    streams = {ending: io.BytesIO() for ending in ("shp", "shx", "dbf")}
    with shapefile.Writer(encoding=encoding, **streams) as writer:
        writer.field("NAME", "C", 20)
        for name, method, *arguments in records:
            getattr(writer, method)(*arguments)
            writer.record(name)
    return {f"{stem}.{ending}": stream.getvalue() for ending, stream in streams.items()}


def point_files(places=PLACES, **options):
    return shape_files([(name, "point", *at) for name, at in places.items()], **options)


def with_byte(content, offset, byte):
    return content[:offset] + byte + content[offset + 1 :]


def with_deleted(members, row):
    table = members["map.dbf"]
    header_bytes, row_bytes = struct.unpack_from("<HH", table, 8)
    return members | {"map.dbf": with_byte(table, header_bytes + row * row_bytes, b"*")}


def geometry(kind, coordinates):
    return {"type": kind, "coordinates": coordinates}


def feature(name, shape, **attributes):
    return {"type": "Feature", "properties": {"name": name, **attributes}, "geometry": shape}


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def kml_shape(tag, corners):
    text = " ".join(",".join(map(str, corner)) for corner in corners)
    return f"<{tag}><coordinates>{text}</coordinates></{tag}>"


def kml_polygon(outline, *holes):
    rings = f"<outerBoundaryIs>{kml_shape('LinearRing', outline)}</outerBoundaryIs>"
    for hole in holes:
        rings += f"<innerBoundaryIs>{kml_shape('LinearRing', hole)}</innerBoundaryIs>"
    return f"<Polygon>{rings}</Polygon>"


def kml(shapes_by_name, more=""):
    folders = [
        f"<Folder><Placemark><name>{name}</name>{shape}</Placemark></Folder>"
        for name, shape in shapes_by_name.items()
    ]
    return f"<kml><Document>{''.join(folders)}{more}</Document></kml>"


def read(reader, folder, content):
    """What is read from a text or from an archive's members, and the warnings."""
    packed = files.zipped(content) if isinstance(content, dict) else content
    with remarks(pass_on=False) as said:
        found = reader(files.write(folder, "sample", packed))
    return found, " ".join(remark.message for remark in said)


def by_name(sites):
    return dict(zip(sites.names, zip(sites.lon_deg, sites.lat_deg, strict=True), strict=True))


def shuffled(items, chance):
    return chance.sample(list(items), len(items))


def redrawn(ring, chance):
    """From another corner, and perhaps the other way round."""
    corners = ring[:-1] if chance.random() < 0.5 else ring[:0:-1]
    first = chance.randrange(len(corners))
    return corners[first:] + corners[: first + 1]


def as_shapefile(polygons):
    return shape_files([("", "poly", rings) for rings in polygons])


def as_geojson(polygons):
    return geojson(*(feature("", geometry("Polygon", rings)) for rings in polygons))


def as_kml(polygons):
    return kml({number: kml_polygon(*rings) for number, rings in enumerate(polygons)})


LAND = (0, 25, 30, 55)
LAKE = (5, 20, 35, 50)
ISLAND = (10, 15, 40, 45)
POND = (11, 12, 41, 42)
APART = (-30, -20, 10, 20)
# Round the pole at 60°N, with a hook that reaches back under 30° of the outline.
HOOKED_CAP = [(0, 60), (90, 60), (90, 55), (60, 55), (60, 50), (100, 50), (100, 60), (-130, 60)]
# Round the south pole, though most of its corners are in the north.
LOPSIDED_CAP = [(0, -20), *((lon, 30) for lon in range(6)), (5, -20), (120, -20), (-120, -20)]
REGIONS = {
    "nested": (
        [[box(*sides) for sides in (LAND, LAKE, ISLAND, POND)], [box(*APART)]],
        box_sr(*LAND) - box_sr(*LAKE) + box_sr(*ISLAND) - box_sr(*POND) + box_sr(*APART),
    ),
    "apart": ([[box(*LAND), box(*APART)]], box_sr(*LAND) + box_sr(*APART)),
    "twice": ([[box(*LAND), box(*LAKE)] * 2], box_sr(*LAND) - box_sr(*LAKE)),
    "filled": ([[box(*LAND), box(*LAKE)], [box(*LAKE)]], box_sr(*LAND)),
    "across 180": (
        [[box(170, 200, 0, 30), box(175, 185, 10, 20)]],
        box_sr(170, 200, 0, 30) - box_sr(175, 185, 10, 20),
    ),
    "hooked cap": (
        [[[*HOOKED_CAP, HOOKED_CAP[0]]]],
        box_sr(0, 360, 60, 90) + box_sr(90, 100, 55, 60) + box_sr(60, 100, 50, 55),
    ),
    "lopsided cap": (
        [[[*LOPSIDED_CAP, LOPSIDED_CAP[0]]]],
        box_sr(0, 360, -90, -20) + box_sr(0, 5, -20, 30),
    ),
    "wide sector": (
        [[[(-170, -60), (-65, -60), (40, -60), (40, 90), (-170, 90), (-170, -60)]]],
        box_sr(-170, 40, -60, 90),
    ),
}


@pytest.mark.parametrize("write", [as_shapefile, as_geojson, as_kml])
@pytest.mark.parametrize("case", REGIONS)
def test_direction_first_corner_and_order_do_not_matter(tmp_path, case, write):
    polygons, expected_sr = REGIONS[case]
    for seed in range(8):
        chance = random.Random(seed)
        mixed = []
        for rings in shuffled(polygons, chance):
            mixed.append([redrawn(ring, chance) for ring in shuffled(rings, chance)])
        region, _ = read(read_region, tmp_path, write(mixed))
        assert area_sr(region) == pytest.approx(expected_sr)


def test_rings_that_cross(tmp_path):
    region, said = read(read_region, tmp_path, as_geojson([[box(*LAND), box(15, 27, 40, 45)]]))
    assert area_sr(region) == pytest.approx(box_sr(*LAND) - box_sr(15, 25, 40, 45))
    assert "two rings of one polygon cross" in said


@pytest.mark.parametrize("error_deg", [6e-14, 1.5e-5])
def test_rounding_at_the_edge_of_the_globe(tmp_path, error_deg):
    cap = box(-180, 180 + error_deg, 60, 90 + error_deg)
    region, said = read(read_region, tmp_path, as_geojson([[cap]]))
    assert area_sr(region) == pytest.approx(box_sr(0, 360, 60, 90))
    assert not said
    sites, _ = read(read_sites, tmp_path, point_files({"pole": (0, -90 - error_deg)}))
    assert sites.lat_deg == [-90]


@pytest.mark.parametrize(
    "content",
    [
        kml({"a": kml_polygon(box(*LAND)), "b": kml_shape("LineString", box(*APART))}),
        kml({"a": kml_polygon(box(*LAND)), "b": kml_shape("LinearRing", box(*APART))}),
        geojson(
            feature("a", geometry("Polygon", [box(*LAND)])),
            feature("b", geometry("LineString", box(*APART))),
        ),
        geojson(feature("b", geometry("MultiLineString", [box(*LAND), box(*APART)]))),
        as_shapefile([[box(*LAND)]]) | shape_files([("b", "line", [box(*APART)])], stem="lines"),
    ],
    ids=range(5),
)
def test_a_closed_line_is_an_outline(tmp_path, content):
    region, said = read(read_region, tmp_path, content)
    assert area_sr(region) == pytest.approx(box_sr(*LAND) + box_sr(*APART))
    assert "closed line" in said
    assert "left out" not in said


ROUTE = [(40, 40), (50, 40), (50, 50)]
BOW_TIE = [(40, 40), (50, 50), (50, 40), (40, 50), (40, 40)]
COLLECTION = {
    "type": "GeometryCollection",
    "geometries": [geometry("Polygon", [box(*LAND)]), geometry("Point", (1, 2))],
}
MIXED = [
    (
        geojson(
            feature("both", COLLECTION),
            feature("route", geometry("MultiLineString", [ROUTE, BOW_TIE])),
            feature("void", None),
            feature("round", geometry("Circle", (1, 2))),
        ),
        ["lines (route)", "1 empty feature (void)", "1 Circle object (round)"],
    ),
    (
        kml(
            {
                "both": f"<MultiGeometry>{kml_polygon(box(*LAND))}"
                f"{kml_shape('Point', [(1, 2)])}</MultiGeometry>",
                "route": kml_shape("LineString", ROUTE),
                "flight": "<Track><coord>1 2 3</coord></Track>",
                "tower": "<Model/>",
            },
            "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink><GroundOverlay/>",
        ),
        ["line (route)", "1 Track (flight)", "1 Model (tower)", "1 NetworkLink", "1 GroundOverlay"],
    ),
    (
        shape_files([("void", "null"), ("both", "poly", [box(*LAND)])])
        | point_files({"both": (1, 2)}, stem="points")
        | shape_files([("roof", "multipatch", [[(0, 0, 1), (1, 0, 1), (1, 1, 1)]], [0])], "roofs")
        | {"more.gpkg": b"SQLite", "cut.shp": b""},
        ["1 empty feature (void)", "1 MultiPatch shape (roof)", "left out cut.shp, more.gpkg"],
    ),
]


@pytest.mark.parametrize(("content", "phrases"), MIXED, ids=["geojson", "kml", "shapefile"])
def test_whatever_is_left_out_is_named(tmp_path, content, phrases):
    region, said_of_region = read(read_region, tmp_path, content)
    sites, said_of_sites = read(read_sites, tmp_path, content)
    assert area_sr(region) == pytest.approx(box_sr(*LAND))
    assert by_name(sites) == {"both": (1, 2)}
    assert "1 point (both)" in said_of_region
    assert "1 polygon (both)" in said_of_sites
    for phrase in phrases:
        assert phrase in said_of_region
        assert phrase in said_of_sites


def test_the_layers_of_an_archive_in_any_order(tmp_path):
    members = point_files() | point_files({"Oslo": (10, 60)}, stem="north/map")
    members["doc.kml"] = kml({}, "<NetworkLink><Link><href>b.kml</href></Link></NetworkLink>")
    members["b.kml"] = kml({"Rome": kml_shape("Point", [(12, 42)])})
    members["c.json"] = geojson(feature("Lima", geometry("Point", (-77, -12))))
    members["licence.txt"] = "Free"
    expected = PLACES | {"Oslo": (10, 60), "Rome": (12, 42), "Lima": (-77, -12)}
    for seed in range(5):
        mixed = dict(shuffled(members.items(), random.Random(seed)))
        sites, said = read(read_sites, tmp_path, mixed)
        assert by_name(sites) == expected
        assert "read as one file" in said
        assert "left out" not in said


def test_files_that_come_with_a_shapefile_are_no_layers(tmp_path):
    spatial_index = struct.pack(">ii", 9994, -400) + bytes(100)
    members = point_files() | {"map.sbn": spatial_index, "map.SBX": spatial_index}
    members |= {"map.shp.xml": "<metadata/>", "._map.shp": b"\0\5", "map.prj": DEGREES}
    members["map.dbf"] += bytes(30)
    sites, said = read(read_sites, tmp_path, members)
    assert by_name(sites) == PLACES
    assert not said


@pytest.mark.parametrize("seed", range(6))
def test_deleted_records_and_null_shapes_shift_no_name(tmp_path, seed):
    records = [(name, "point", *at) for name, at in PLACES.items()]
    gone = ("gone", "point", 5, 5)
    records = shuffled([*records, gone, ("void", "null")], random.Random(seed))
    sites, _ = read(read_sites, tmp_path, with_deleted(shape_files(records), records.index(gone)))
    assert by_name(sites) == PLACES


def test_a_deleted_polygon_is_no_part_of_the_region(tmp_path):
    members = with_deleted(as_shapefile([[box(*APART)], [box(*LAND)]]), row=0)
    region, _ = read(read_region, tmp_path, members)
    assert area_sr(region) == pytest.approx(box_sr(*LAND))


def test_a_shape_that_an_editor_moved_to_the_end(tmp_path):
    members = point_files()
    index = bytearray(members["map.shx"])
    struct.pack_into(">I", index, 100, len(members["map.shp"]) // 2)
    shapes = bytearray(members["map.shp"] + point_files({"Denver": (7, 8)})["map.shp"][100:])
    struct.pack_into(">I", shapes, 24, len(shapes) // 2)
    members |= {"map.shp": bytes(shapes), "map.shx": bytes(index)}
    sites, _ = read(read_sites, tmp_path, members)
    assert by_name(sites) == PLACES | {"Denver": (7, 8)}


@pytest.mark.parametrize(
    ("shp", "dbf"),
    [("A.SHP", "A.DBF"), ("a.b.shp", "A.B.Dbf"), ("a.shp.gz", "a.dbf.gz"), ("a.shp.gz", "a.dbf")],
)
def test_the_table_is_found_under_any_spelling(tmp_path, shp, dbf):
    made = point_files()
    members = {shp: made["map.shp"], dbf: made["map.dbf"]}
    for name, content in members.items():
        files.write(tmp_path, name, gzip.compress(content) if name.endswith("gz") else content)
    assert by_name(read_sites(tmp_path / shp)) == PLACES
    zipped, _ = read(read_sites, tmp_path, members)
    assert by_name(zipped) == PLACES


@pytest.mark.parametrize(
    ("name", "encoding", "cpg", "language"),
    [
        ("Mérida", "cp1252", "1252", b"\0"),
        ("Mérida", "cp1252", "", b"\0"),
        ("Mérida", "cp1252", "UTF-8", b"\0"),
        ("Mérida", "cp850", "", b"\x02"),
        ("Alcalà", "utf-8", "", b"\x57"),
        ("Łódź", "utf-8", "65001\r\n", b"\x03"),
        ("Łódź", "iso8859-2", "88592", b"\0"),
        ("Київ", "cp1251", "ANSI 1251", b"\0"),
        ("Київ", "cp1251", "", b"\xc9"),
        ("東京", "cp932", "SJIS", b"\0"),
    ],
)
def test_encodings_of_names(tmp_path, name, encoding, cpg, language):
    members = point_files({name: (1, 2)}, encoding=encoding)
    members |= {"map.dbf": with_byte(members["map.dbf"], 29, language), "map.CPG": cpg}
    sites, said = read(read_sites, tmp_path, members)
    assert sites.names == (name,)
    assert not said


def test_the_encoding_that_kml_declares(tmp_path):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?>'
    text += kml({"Łódź": kml_shape("Point", [(19, 52)])})
    for encoding in ("iso8859-2", "utf-8"):
        path = files.write(tmp_path, "a.kml", text.encode(encoding))
        assert read_sites(path).names == ("Łódź",)


TWO_POINTS = [(1, 2, 1500), (3, 4, 20)]


@pytest.mark.parametrize(
    "content",
    [
        geojson(feature("a", geometry("MultiPoint", TWO_POINTS))),
        kml({"a": "".join(kml_shape("Point", [point]) for point in TWO_POINTS)}),
        shape_files([("a", "multipointz", TWO_POINTS)]),
        shape_files([("a 1", "pointz", 1, 2, 1500), ("a 2", "pointz", 3, 4, 20)]),
        shape_files([("a", "multipointz", [(1, 2, 1500 / 0.3048), (3, 4, 20 / 0.3048)])])
        | {"map.prj": IN_FEET},
    ],
    ids=range(5),
)
def test_points_with_heights(tmp_path, content):
    sites, said = read(read_sites, tmp_path, content)
    assert by_name(sites) == {"a 1": (1, 2), "a 2": (3, 4)}
    assert sites.height_m == pytest.approx([1500, 20])
    assert not said


POINT = geometry("Point", (1, 2))


def test_an_id_of_zero_is_a_name(tmp_path):
    sites, _ = read(read_sites, tmp_path, geojson(feature("", POINT, id=0), feature("", POINT)))
    assert sites.names == ("0", "2")


def test_a_features_own_id_names_it_unless_it_is_a_count(tmp_path):
    features = [feature("", POINT) | {"id": identifier} for identifier in ("KDEN", "1")]
    sites, _ = read(read_sites, tmp_path, geojson(*features))
    assert sites.names == ("KDEN", "2")


def test_a_points_longitude_may_count_to_360(tmp_path):
    sites, _ = read(read_sites, tmp_path, geojson(feature("a", geometry("Point", (260, 40)))))
    assert by_name(sites) == {"a": (-100, 40)}


def shapefile_with_elevations():
    streams = {ending: io.BytesIO() for ending in ("shp", "shx", "dbf")}
    with shapefile.Writer(**streams) as writer:
        writer.field("ELEV_FT", "N", 8)
        for elevation_ft in (5000, 0):
            writer.point(1, 2)
            writer.record(elevation_ft)
    return {f"map.{ending}": stream.getvalue() for ending, stream in streams.items()}


KML_HEIGHT = '<ExtendedData><Data name="Height (m)"><value>1524</value></Data></ExtendedData>'
KML_POINT = kml_shape("Point", [(1, 2)])
HIGH_POINT = geometry("Point", (1, 2, 20))


@pytest.mark.parametrize(
    ("content", "second_m"),
    [
        (geojson(feature("a", POINT, elev_ft=5000), feature("b", HIGH_POINT, elev_ft=9)), 20),
        (kml({"a": KML_HEIGHT + KML_POINT, "b": KML_POINT}), 0),
        (shapefile_with_elevations(), 0),
    ],
    ids=["geojson", "kml", "shapefile"],
)
def test_a_height_in_an_attribute_that_states_its_unit(tmp_path, content, second_m):
    sites, said = read(read_sites, tmp_path, content)
    assert sites.height_m == pytest.approx([1524, second_m])
    assert not said


def named_system(name):
    return geojson(feature("a", POINT), crs={"type": "name", "properties": {"name": name}})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (geojson(feature("a", POINT, elevation=5400)), "'elevation' is not read"),
        (geojson(feature("a", POINT, ARP_ELEV=5400)), "'ARP_ELEV' is not read"),
        (geojson(feature("a", POINT, height_m="1,250")), "'height_m' is not read"),
        (
            kml({"a": kml_shape("Point", [(1, 2, 9)])}).replace(
                "<Point>", "<Point><altitudeMode>relativeToGround</altitudeMode>"
            ),
            "above the ground",
        ),
        (named_system("urn:ogc:def:crs:EPSG::4230"), "'ED50' is taken as WGS 84"),
        (point_files({"a": (1, 2)}) | {"map.prj": "Projection ODD"}, "system 'Projection ODD'"),
        (point_files({"a": (1, 2)}) | {"map.cpg": "Klingon"}, "encoding 'Klingon' is unknown"),
        (point_files({"é": (1, 2)}) | {"map.cpg": "ASCII"}, "are garbled"),
    ],
    ids=range(8),
)
def test_warnings_about_sites(tmp_path, content, message):
    sites, said = read(read_sites, tmp_path, content)
    assert list(by_name(sites).values()) == [(1, 2)]
    assert message in said


ONE_POINT = point_files({"a": (1, 2)})


@pytest.mark.parametrize(
    ("reader", "content", "message"),
    [
        (read_sites, geojson(feature("a", POINT), feature("a", POINT)), "2 points are called 'a'"),
        (read_sites, as_geojson([[box(*LAND)]]), "no points, only 1 polygon"),
        (read_sites, point_files({"a": (0, 90.01)}), "off the globe"),
        (read_sites, shape_files([("a", "pointz", 1, 2, 9e4)]), "a height is outside"),
        (read_sites, ONE_POINT | {"map.prj": MERCATOR}, "projected.*Mercator"),
        (read_sites, named_system("EPSG:3857"), "projected.*Mercator"),
        (read_sites, named_system("EPSG:4807"), "Paris.*degrees from Greenwich"),
        (read_sites, point_files() | {"map.dbf": ONE_POINT["map.dbf"]}, "3 shapes.* 1 records"),
        (read_sites, point_files() | {"map.shp": ONE_POINT["map.shp"]}, "truncated"),
        (read_sites, {"map.shp": point_files()["map.shp"][:-28]}, "truncated"),
        (read_sites, ONE_POINT | {"b.kml": "hello"}, "b.kml is not GeoJSON or KML"),
        (read_sites, kml({"a": kml_shape("Point", [(1, 2, 0, 3, 4, 0)])}), "not GeoJSON or KML"),
        (read_region, kml({"a": kml_shape("LineString", ROUTE)}), "no polygon, only 1 open"),
        (read_region, kml({"a": kml_polygon(BOW_TIE)}), "in 'a', the outline crosses itself"),
    ],
    ids=range(14),
)
def test_refusals(tmp_path, reader, content, message):
    with pytest.raises(InputError, match=message):
        read(reader, tmp_path, content)
