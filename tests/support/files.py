"""Small files in other people's formats, made here."""

import io
import json
import math
import zipfile
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache

import numpy as np
import openpyxl
import shapefile
from sgp4.api import Satrec
from sgp4.exporter import export_omm

from svsim.errors import InputError
from svsim.geometry.gpstime import gps_seconds
from svsim.geometry.orbits import Fleet
from svsim.io.builtin import builtin_files
from svsim.io.orbits.assembly import sources_from
from svsim.io.orbits.common import OrbitRequest
from svsim.io.orbits.detect import read_orbit_records
from tests.support import user_oracle

START = datetime(2020, 1, 1)
START_SECOND_OF_WEEK = 259200

STATIONS = """\
name,lat,lon,height_m
Mérida,20.93,-89.66,29.5
Denver,40.19,-105.13,1541.25
Boston,42.74,-71.48,39.5
"""
REGION = """\
lat,lon
30.5,-110.25
30.5,-80.75
45.25,-80.75
45.25,-110.25
"""
IGPS = """\
lat,lon
35,-100
40,-100
35,-95
40,-95
"""
THREAT = """\
fit_radius_km,relative_centroid,sigma_m
1000,0.5,0.25
1000,1,0.75
2100,0.5,1.25
2100,1,2.5
"""
MEASUREMENTS = """\
time,station,sat,lat,lon,azimuth_deg,elevation_deg,slant_delay_m,sigma_m
2020-01-15T00:00:00,Zürich,G01,47.25,-8.5,0.0,20.5,3.25,0.15
2020-01-15T00:00:00,Zürich,G02,47.25,-8.5,40.5,25.5,4.25,0.15
2020-01-15T00:00:00,Zürich,G03,47.25,-8.5,81.0,30.5,5.25,0.15
2020-01-15T00:01:00,Zürich,G01,47.25,-8.5,121.5,35.5,6.25,0.15
2020-01-15T00:01:00,Zürich,G02,47.25,-8.5,162.0,40.5,7.25,0.15
2020-01-15T00:01:00,Zürich,G03,47.25,-8.5,202.5,45.5,8.25,0.15
"""
GEOJSON = (
    '{"type": "Polygon", "coordinates": '
    "[[[-110.25, 30.5], [-80.75, 30.5], [-80.75, 45.25], [-110.25, 45.25]]]}"
)
KML = """\
<?xml version="1.0"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><Polygon><outerBoundaryIs><LinearRing>
<coordinates>-110.25,30.5,0 -80.75,30.5,0
-80.75, 45.25 -110.25,45.25</coordinates>
</LinearRing></outerBoundaryIs></Polygon></Placemark></kml>
"""
MAAST_GEOS = """\
% PRN lon
131 -117.0 213 401 37 455 51 -28 42 30 3 1 5 1
133 -129.0 302 356 30 466 42 -42 27 30 3 1 5 0
"""
ELEMENTS = (
    "# epoch: 2020-01-01T01:00:00\n"
    "sat,semi_major_axis_km,eccentricity,inclination_deg,node_longitude_deg,"
    "node_rate_deg_per_day,perigee_deg,mean_anomaly_deg\n"
    "E05,30000,0,30,0,0,0,90\n"
)
# The example of Vallado and others, "Revisiting Spacetrack Report #3", with a title.
TLE = (
    "GPS BIIR-11 (PRN 22)\n"
    "1 28129U 03058A   06175.57071136 -.00000104  00000-0  10000-3 0   459\n"
    "2 28129  54.7298 324.8098 0048506 266.2640  93.1663  2.00562768 18443\n"
)
DCB_NS = {f"G{prn:02d}": prn / 4 - 4 for prn in range(1, 33)}
DCB_TITLE = "CODE'S MONTHLY GNSS P1-P2 DCB SOLUTION, YEAR 2020, MONTH 01"
_DCB_HEADING = "DIFFERENTIAL (P1-P2) CODE BIASES FOR SATELLITES AND RECEIVERS:"
DCB = f"{DCB_TITLE}\n\n{_DCB_HEADING}\n\n" + "".join(
    f"{sat:26}{bias_ns:9.3f}       0.007\n" for sat, bias_ns in DCB_NS.items()
)

# Each one's PRN and health.
ALMANAC_SATS = ((1, 0), (2, 0), (3, 63))
LIGHT_M_S = 299792458
BAND_HZ = {1: 1575.42e6, 2: 1227.6e6, 5: 1176.45e6}
# At 40°N 100°W.
STATION_M = (-849609.7586, -4818376.3778, 4077985.5722)


def write(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read_orbits(path, request, *more_paths):
    """As a run would have them."""
    records = []
    for each_path in (path, *more_paths):
        records += read_orbit_records(each_path, request)
    sources = sources_from(records, request.near_s)
    if not sources:
        raise InputError("no healthy satellite")
    return sources[0] if len(sources) == 1 else Fleet(sources)


@cache
def gps():
    return read_orbits(builtin_files("orbits")["gps-2020"], OrbitRequest(0))


def _gps_positions_m(moment):
    """By the satellite's name."""
    (position_m,) = gps().position_m(np.array([gps_seconds(moment)]))
    return dict(zip(gps().names, position_m, strict=True))


def labelled(content, label):
    return f"{content:60}{label}\n"


def _columns(values, form):
    return "".join(format(value, form) for value in values)


def yuma(week=38, exponent_digits=3, sats=ALMANAC_SATS):
    def scientific(value):
        mantissa, exponent = f"{value:.10E}".split("E")
        return f"{mantissa}E{int(exponent):+0{exponent_digits + 1}d}"

    return "\n".join(
        f"******** Week {week} almanac for PRN-{prn:02d} ********\n"
        f"ID: {prn:02d}\n"
        f"Health: {health:03d}\n"
        f"Eccentricity: {scientific(0.01)}\n"
        "Time of Applicability(s): 61440.0000\n"
        f"Orbital Inclination(rad): {0.31 * np.pi:.10f}\n"
        f"Rate of Right Ascen(r/s): {scientific(-2.5e-9 * np.pi)}\n"
        "SQRT(A)  (m 1/2): 5153.5\n"
        f"Right Ascen at Week(rad): {scientific(0.06 * prn % 2 * np.pi)}\n"
        f"Argument of Perigee(rad): {0.2 * np.pi:.10f}\n"
        f"Mean Anom(rad): {scientific(-0.4 * np.pi)}\n"
        f"Af0(s): {scientific(1e-5)}\n"
        f"Af1(s/s): {scientific(0)}\n"
        f"week: {week}\n"
        for prn, health in sats
    )


def sem(week=38):
    """The same satellites as `yuma`."""
    records = [
        f"{prn}\n"
        f"6{prn}\n"
        "0\n"
        " 1.0E-02 1.0E-02 -2.5E-09\n"
        f" 5.1535E+03 {0.06 * prn:.3E} 2.0E-01\n"
        "-4.0E-01 1.0E-05 0.0\n"
        f"{health}\n"
        "11\n"
        for prn, health in ALMANAC_SATS
    ]
    return f"3  CURRENT.ALM\n {week} 61440\n\n" + "\n".join(records)


def _xml_elements(fields):
    return "".join(f"<{name}>{value}</{name}>\n" for name, value in fields.items())


def galileo_xml():
    orbit = {
        "aSqRoot": 0.03,
        "ecc": 0.0002,
        "deltai": 0.002,
        "omega0": -0.9,
        "omegaDot": -1.7e-9,
        "w": 0.1,
        "m0": 0.5,
        "t0a": 60000,
        "wna": 2,
    }
    return (
        "<signalData><issueDate>2020-01-03T09:38:46.0Z</issueDate>\n"
        f"<svAlmanac><SVID>01</SVID>{_xml_elements(orbit)}"
        "<statusE5a>0</statusE5a><statusE1B>0</statusE1B></svAlmanac></signalData>\n"
    )


def omm(form, **changes):
    """The element set of `TLE`."""
    title, first, second = TLE.splitlines()
    fields = export_omm(Satrec.twoline2rv(first, second), title) | changes
    header = ",".join(fields)
    row = ",".join(map(str, fields.values()))
    pairs = [f"{name} = {value}\n" for name, value in fields.items()]
    forms = {
        "csv": f"{header}\n{row}\n",
        "kvn": "CCSDS_OMM_VERS = 2.0\n" + "".join(pairs),
        "json": json.dumps([fields], indent=1),
        "xml": f"<ndm><omm><segment>\n{_xml_elements(fields)}</segment></omm></ndm>\n",
    }
    return forms[form]


def navigation_record(name, clock, rows):
    """Of RINEX 3, on the first day of 2020. `clock` is the hour, minute and second as text."""
    lines = [f"{name} 2020 01 01 {clock}{_columns([0, 0, 0], '19.12E')}"]
    lines += [f"    {_columns(row, '19.12E')}" for row in rows]
    return "\n".join(lines) + "\n"


def navigation_of(records, version=3.04, system="M"):
    opening = f"{version:9.2f}           N: GNSS NAV DATA    {system}"
    header = labelled(opening, "RINEX VERSION / TYPE") + labelled("", "END OF HEADER")
    return header + "".join(records)


def navigation(hours=(0, 2), iode=7):
    """RINEX 3, with the orbit of `yuma`'s first satellite at the start of 2020."""
    records = []
    for hour in hours:
        rows = [
            [iode, 0, 0, 0.525 * hour],
            [0, 0.01, 0, 5153.5],
            [START_SECOND_OF_WEEK + 3600 * hour, 0, 0.3, 0],
            [0.97, 0, 0.6, -8e-9],
            [0, 1, 2086, 0],
            [2, 0, 5e-9, iode],
            [START_SECOND_OF_WEEK, 4],
        ]
        records.append(navigation_record("G01", f"{hour:02d} 00 00", rows))
    return navigation_of(records, system="G")


def ephemeris(name, hour=0, *, sat=0, health=0, accuracy=2, source=1, message=""):
    """RINEX 3, or RINEX 4 with a message, of satellite number `sat` in `gps-2020`."""
    orbit = gps().elements[sat]
    elapsed_s = 3600 * hour
    second = START_SECOND_OF_WEEK + elapsed_s
    motion_rad_s = np.sqrt(3.986005e14 / orbit["semi_major_axis_m"] ** 3)
    anomaly_rad = orbit["mean_anomaly_rad"] + elapsed_s * motion_rad_s
    earth_turn_rad = 7.2921151467e-5 * START_SECOND_OF_WEEK
    node_rad = orbit["node_rad"] + earth_turn_rad + orbit["node_rate_rad_s"] * elapsed_s
    rows = [
        [7, 0, 0, anomaly_rad],
        [0, orbit["eccentricity"], 0, orbit["semi_major_axis_m"] ** 0.5],
        [1000 if message == "CNAV" else second, 0, node_rad, 0],
        [orbit["inclination_rad"], 0, orbit["perigee_rad"], orbit["node_rate_rad_s"]],
        [0, source, 2086],
    ]
    if message == "CNV1":
        rows += [[0, -4, 0, 0], [0, 0, 0, 0]]
    rows += [[accuracy, health, 0, 7], [second, 4]]
    announcement = f"> EPH {name} {message}\n" if message else ""
    return announcement + navigation_record(name, f"{hour:02d} 00 00", rows)


def whole_gps(hours=(0,)):
    records = []
    for hour in hours:
        records += [ephemeris(name, hour, sat=sat) for sat, name in enumerate(gps().names)]
    return records


def sp3(epochs=12, first=0, sats=3):
    lines = [
        f"#cP2020  1  1  0  0  0.00000000 {epochs:7d} ORBIT IGS14 FIT  ANY",
        "%c G  cc GPS ccc",
    ]
    for epoch in range(first, first + epochs):
        moment = START + timedelta(seconds=900 * epoch)
        lines.append(f"*  {moment:%Y %m %d %H %M}  0.00000000")
        positions_m = _gps_positions_m(moment)
        for name in gps().names[:sats]:
            position_km = positions_m[name] / 1e3
            lines.append(f"P{name}{_columns([*position_km, 0], '14.6f')}")
    return "\n".join([*lines, "EOF\n"])


def ionex(value=lambda hour, lat, lon: 100 + lat, stamps=("0 0 0", "2 0 0"), end=True, exponent=-1):
    """Global maps every 30° by 18°, so that rows run on into the columns of the labels.

    Without `end`, the file stops after its last value.
    """
    lines = [
        labelled("     1.0            IONOSPHERE MAPS     GPS", "IONEX VERSION / TYPE"),
        labelled(f"{len(stamps):6d}", "# OF MAPS IN FILE"),
        labelled("    75.0 -75.0 -30.0", "LAT1 / LAT2 / DLAT"),
        labelled("  -180.0 180.0  18.0", "LON1 / LON2 / DLON"),
        labelled(f"{exponent:6d}", "EXPONENT"),
        labelled("", "END OF HEADER"),
    ]
    for number, stamp in enumerate(stamps, 1):
        hour, minute, second = map(int, stamp.split())
        epoch = _columns([2020, 1, 1, hour, minute, second], "6d")
        lines.append(labelled(f"{number:6d}", "START OF TEC MAP"))
        lines.append(labelled(epoch, "EPOCH OF CURRENT MAP"))
        for lat in range(75, -76, -30):
            values = [round(value(hour, lat, lon)) for lon in range(-180, 181, 18)]
            row = _columns(values, "5d")
            lines.append(labelled(f"  {lat:6.1f}-180.0 180.0  18.0 450.0", "LAT/LON1/LON2/DLON/H"))
            lines.append(f"{row[:80]}\n{row[80:]}\n")
        lines.append(labelled(f"{number:6d}", "END OF TEC MAP"))
    if end:
        lines.append(labelled("", "END OF FILE"))
    else:
        lines.pop()
    return "".join(lines)


def observations(
    version=3,
    name="TEST",
    epochs=240,
    receiver_ns=5.0,
    types=4,
    seed=0,
    extra_m=lambda epoch, sat: 0.0,
    band=2,
    first=0,
):
    """A station at 40°N 100°W under 3 m of vertical delay, with the satellite biases of `DCB`."""
    random = np.random.default_rng(seed)
    text = _observation_header(version, name, band, types)
    for epoch in range(first, first + epochs):
        moment = START + timedelta(seconds=30 * epoch)
        rows = {}
        for sat, distance_m, obliquity in _in_view(moment):
            values = _codes_and_carriers(
                range_m=distance_m + 50.0 * epoch,  # The receiver's clock drifts.
                delay_m=3 * obliquity + extra_m(epoch, sat),
                bias_m=LIGHT_M_S * 1e-9 * (DCB_NS[sat] + receiver_ns),
                noise_m=random.normal(0, 0.2, 2),
                band=band,
            )
            rows[sat] = "".join(f"{value:14.3f}  " for value in values[:types])
        text += _observation_epoch(version, moment, rows)
    return text


def _observation_header(version, station, band, type_count):
    if version == 3:
        second_band = ["C2W", "L2W"] if band == 2 else ["C5Q", "L5Q"]
        names = ["C1W", "L1C", *second_band][:type_count]
        types = labelled(f"G {type_count:4d} {' '.join(names)}", "SYS / # / OBS TYPES")
    else:
        names = ["P1", "L1", "P2", "L2"][:type_count]
        types = labelled(_columns([type_count, *names], ">6"), "# / TYPES OF OBSERV")
    return (
        labelled(f"{version:9.2f}           OBSERVATION DATA    G", "RINEX VERSION / TYPE")
        + labelled(station, "MARKER NAME")
        + labelled(_columns(STATION_M, "14.4f"), "APPROX POSITION XYZ")
        + types
        + labelled("", "END OF HEADER")
    )


def _in_view(moment):
    """The name, distance and obliquity of each satellite that is well above the horizon."""
    positions_m = _gps_positions_m(moment)
    sats_m = np.array(list(positions_m.values()))
    _, local = user_oracle.geometry(np.array([40.0]), np.array([-100.0]), sats_m)
    elevation_sines = local[0, :, 2]
    radius_ratio = user_oracle.EARTH_KM / user_oracle.SHELL_KM
    for sat, sine in zip(positions_m, elevation_sines, strict=True):
        if sine > 0.1:
            obliquity = 1 / np.sqrt(1 - radius_ratio**2 * (1 - sine**2))
            yield sat, math.dist(positions_m[sat], STATION_M), obliquity


def _codes_and_carriers(*, range_m, delay_m, bias_m, noise_m, band):
    """Code and carrier on L1, and then on the other band. Carriers have whole cycles added."""
    second_delay_m = (BAND_HZ[1] / BAND_HZ[band]) ** 2 * delay_m
    code1_m, code2_m = range_m + np.array([delay_m + bias_m, second_delay_m]) + noise_m
    carrier1_cycles = (range_m - delay_m) * BAND_HZ[1] / LIGHT_M_S + 1000
    carrier2_cycles = (range_m - second_delay_m) * BAND_HZ[band] / LIGHT_M_S - 777
    return [code1_m, carrier1_cycles, code2_m, carrier2_cycles]


def _observation_epoch(version, moment, rows):
    after_year = f"{moment:%m %d %H %M}{moment.second:11.7f}  0{len(rows):3d}"
    if version == 3:
        lines = [f"> {moment:%Y} {after_year}"]
        lines += [sat + row for sat, row in rows.items()]
    else:
        sats = "".join(rows)
        lines = [f" {moment:%y} {after_year}{sats[:36]}"]
        if len(rows) > 12:
            lines.append(" " * 32 + sats[36:])
        lines += rows.values()
    return "\n".join(lines) + "\n"


def sinex(rows, day="2020:001:00000 2020:002:00000"):
    """From each bias's satellite or station, its one or two codes, and its nanoseconds."""
    lines = [f"%=BIA 1.00 XYZ 2020:005:00000 XYZ {day} R 00000033", "+BIAS/SOLUTION"]
    for owner, first, second, bias_ns in rows:
        kind = "DSB" if second else "OSB"
        is_satellite = len(owner) == 3
        whose = owner if is_satellite else f"G   {owner}"
        lines.append(
            f" {kind}  G    {whose:13} {first:4} {second:4} {day} ns   {bias_ns:21.4f}      0.0100"
        )
    return "\n".join([*lines, "-BIAS/SOLUTION\n"])


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def workbook(text):
    """With numbers and dates as cells of their own kind."""

    def typed(cell):
        with suppress(ValueError):
            return float(cell)
        with suppress(ValueError):
            return datetime.fromisoformat(cell)
        return cell

    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([typed(cell) for cell in line.split(",")])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def shape_files(shapes):
    """A polygon's list of corners, or a point, by name."""
    parts = {ending: io.BytesIO() for ending in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts) as writer:
        writer.field("NAME", "C")
        for name, shape in shapes.items():
            if isinstance(shape, list):
                writer.poly([shape])
            else:
                writer.point(*shape)
            writer.record(name)
    return {f"map.{ending}": content.getvalue() for ending, content in parts.items()}
