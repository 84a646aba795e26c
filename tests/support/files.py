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
STATIONS = "name,lat,lon,height_m\nMérida,20.93,-89.66,29.5\nDenver,40.19,-105.13,1541.25\nBoston,42.74,-71.48,39.5\n"
REGION = "lat,lon\n30.5,-110.25\n30.5,-80.75\n45.25,-80.75\n45.25,-110.25\n"
IGPS = "lat,lon\n35,-100\n40,-100\n35,-95\n40,-95\n"
THREAT = "fit_radius_km,relative_centroid,sigma_m\n1000,0.5,0.25\n1000,1,0.75\n2100,0.5,1.25\n2100,1,2.5\n"
MEASUREMENTS = (
    "time,station,sat,lat,lon,azimuth_deg,elevation_deg,slant_delay_m,sigma_m\n"
    + "".join(
        f"2020-01-15T00:0{row // 3}:00,Zürich,G{row % 3 + 1:02d},47.25,-8.5,"
        f"{40.5 * row},{20.5 + 5 * row},{3.25 + row},0.15\n"
        for row in range(6)
    )
)
GEOJSON = '{"type": "Polygon", "coordinates": [[[-110.25, 30.5], [-80.75, 30.5], [-80.75, 45.25], [-110.25, 45.25]]]}'
KML = (
    '<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><Polygon><outerBoundaryIs><LinearRing>\n'
    "<coordinates>-110.25,30.5,0 -80.75,30.5,0\n-80.75, 45.25 -110.25,45.25</coordinates>\n"
    "</LinearRing></outerBoundaryIs></Polygon></Placemark></kml>\n"
)
MAAST_GEOS = "% PRN lon\n131 -117.0 213 401 37 455 51 -28 42 30 3 1 5 1\n133 -129.0 302 356 30 466 42 -42 27 30 3 1 5 0\n"
# The example of Vallado and others, "Revisiting Spacetrack Report #3", with a title.
TLE = (
    "GPS BIIR-11 (PRN 22)\n"
    "1 28129U 03058A   06175.57071136 -.00000104  00000-0  10000-3 0   459\n"
    "2 28129  54.7298 324.8098 0048506 266.2640  93.1663  2.00562768 18443\n"
)
DCB = "DIFFERENTIAL (P1-P2) CODE BIASES FOR SATELLITES AND RECEIVERS:\n\n" + "".join(
    f"G{prn:02d}                       {prn / 4 - 4:9.3f}       0.007\n" for prn in range(1, 33)
)


@cache
def gps():
    return read_orbits(builtin_files("orbits")["gps-2020"], OrbitRequest(0))


def labelled(content, label):
    return f"{content:60}{label}\n"


def yuma(week=38, exponent_digits=3, sats=((1, 0), (2, 0), (3, 63))):
    def e(value):
        mantissa, exponent = f"{value:.10E}".split("E")
        return f"{mantissa}E{int(exponent):+0{exponent_digits + 1}d}"

    return "\n".join(
        f"******** Week {week} almanac for PRN-{prn:02d} ********\nID: {prn:02d}\nHealth: {health:03d}\n"
        f"Eccentricity: {e(0.01)}\nTime of Applicability(s): 61440.0000\nOrbital Inclination(rad): "
        f"{0.31 * np.pi:.10f}\n"
        f"Rate of Right Ascen(r/s): {e(-2.5e-9 * np.pi)}\nSQRT(A)  (m 1/2): 5153.5\n"
        f"Right Ascen at Week(rad): {e(0.06 * prn % 2 * np.pi)}\nArgument of Perigee(rad): {0.2 * np.pi:.10f}\n"
        f"Mean Anom(rad): {e(-0.4 * np.pi)}\nAf0(s): {e(1e-5)}\nAf1(s/s): {e(0)}\nweek: {week}\n"
        for prn, health in sats
    )


def sem(week=38):
    """The same satellites as `yuma`."""
    records = (
        f"{prn}\n6{prn}\n0\n 1.0E-02 1.0E-02 -2.5E-09\n 5.1535E+03 {0.06 * prn:.3E} 2.0E-01\n-4.0E-01 1.0E-05 "
        f"0.0\n{health}\n11\n"
        for prn, health in ((1, 0), (2, 0), (3, 63))
    )
    return f"3  CURRENT.ALM\n {week} 61440\n\n" + "\n".join(records)


def galileo_xml():
    fields = {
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
    almanac = "".join(f"<{name}>{value}</{name}>\n" for name, value in fields.items())
    health = "<statusE5a>0</statusE5a><statusE1B>0</statusE1B>"
    issued = "<issueDate>2020-01-03T09:38:46.0Z</issueDate>"
    return f"<signalData>{issued}\n<svAlmanac><SVID>01</SVID>{almanac}{health}</svAlmanac></signalData>\n"


def navigation(hours=(0, 2), iode=7):
    """RINEX 3, with the orbit of `yuma`'s first satellite at the start of 2020."""
    text = labelled("     3.04           N: GNSS NAV DATA    G", "RINEX VERSION / TYPE") + labelled(
        "", "END OF HEADER"
    )
    for hour in hours:
        rows = [
            [iode, 0, 0, 0.525 * hour],
            [0, 0.01, 0, 5153.5],
            [259200 + 3600 * hour, 0, 0.3, 0],
            [0.97, 0, 0.6, -8e-9],
            [0, 1, 2086, 0],
            [2, 0, 5e-9, iode],
            [259200, 4],
        ]
        text += f"G01 2020 01 01 {hour:02d} 00 00" + f"{0:19.12E}" * 3 + "\n"
        text += "".join("    " + "".join(f"{value:19.12E}" for value in row) + "\n" for row in rows)
    return text


def sp3(epochs=12, first=0, sats=3):
    orbits, lines = (
        gps(),
        [f"#cP2020  1  1  0  0  0.00000000 {epochs:7d} ORBIT IGS14 FIT  ANY", "%c G  cc GPS ccc"],
    )
    for epoch in range(first, first + epochs):
        moment = START + timedelta(seconds=900 * epoch)
        lines.append(f"*  {moment:%Y %m %d %H %M}  0.00000000")
        for name, xyz in zip(
            orbits.names[:sats],
            orbits.position_m(np.array([gps_seconds(moment)]))[0] / 1e3,
            strict=False,
        ):
            lines.append(f"P{name}{''.join(f'{value:14.6f}' for value in xyz)}{0:14.6f}")
    return "\n".join([*lines, "EOF\n"])


def ionex(value=lambda hour, lat, lon: 100 + lat, stamps=("0 0 0", "2 0 0"), end=True, exponent=-1):
    """Global maps every 30° by 18°, so that rows run on into the columns of the labels."""
    text = labelled(
        "     1.0            IONOSPHERE MAPS     GPS", "IONEX VERSION / TYPE"
    ) + labelled(f"{len(stamps):6d}", "# OF MAPS IN FILE")
    text += labelled("    75.0 -75.0 -30.0", "LAT1 / LAT2 / DLAT") + labelled(
        "  -180.0 180.0  18.0", "LON1 / LON2 / DLON"
    )
    text += labelled(f"{exponent:6d}", "EXPONENT") + labelled("", "END OF HEADER")
    for number, stamp in enumerate(stamps, 1):
        clock = [int(word) for word in stamp.split()]
        text += labelled(f"{number:6d}", "START OF TEC MAP") + labelled(
            "".join(f"{own:6d}" for own in (2020, 1, 1, *clock)), "EPOCH OF CURRENT MAP"
        )
        for lat in range(75, -76, -30):
            row = "".join(f"{round(value(clock[0], lat, lon)):5d}" for lon in range(-180, 181, 18))
            text += (
                labelled(f"  {lat:6.1f}-180.0 180.0  18.0 450.0", "LAT/LON1/LON2/DLON/H")
                + f"{row[:80]}\n{row[80:]}\n"
            )
        text += labelled(f"{number:6d}", "END OF TEC MAP") * (end or number < len(stamps))
    return text + labelled("", "END OF FILE") * end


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
    light, hertz, random = (
        299792458,
        (1575.42e6, {2: 1227.6e6, 5: 1176.45e6}[band]),
        np.random.default_rng(seed),
    )
    gamma, site_m = (hertz[0] / hertz[1]) ** 2, (-849609.7586, -4818376.3778, 4077985.5722)
    names = (
        ["C1W", "L1C", *(["C2W", "L2W"] if band == 2 else ["C5Q", "L5Q"])]
        if version == 3
        else ["P1", "L1", "P2", "L2"]
    )[:types]
    text = labelled(
        f"{version:9.2f}           OBSERVATION DATA    G", "RINEX VERSION / TYPE"
    ) + labelled(name, "MARKER NAME")
    text += labelled("".join(f"{value:14.4f}" for value in site_m), "APPROX POSITION XYZ")
    text += (
        labelled(f"G {types:4d} {' '.join(names)}", "SYS / # / OBS TYPES")
        if version == 3
        else labelled(f"{types:6d}" + "".join(f"{own:>6}" for own in names), "# / TYPES OF OBSERV")
    )
    text, orbits = text + labelled("", "END OF HEADER"), gps()
    for epoch in range(first, first + epochs):
        moment, rows = START + timedelta(seconds=30 * epoch), {}
        sats_m = orbits.position_m(np.array([gps_seconds(moment)]))[0]
        sines = user_oracle.geometry(np.array([40.0]), np.array([-100.0]), sats_m)[1][0, :, 2]
        for sat, sine in (
            (sat, sine) for sat, sine in zip(orbits.names, sines, strict=True) if sine > 0.1
        ):
            delay_m = 3 / np.sqrt(1 - (6378.137 / 6728.137) ** 2 * (1 - sine**2)) + extra_m(
                epoch, sat
            )
            range_m = math.dist(sats_m[orbits.names.index(sat)], site_m) + 50.0 * epoch
            bias_m = light * 1e-9 * (int(sat[1:]) / 4 - 4 + receiver_ns)
            codes_m = (
                range_m + np.array([delay_m + bias_m, gamma * delay_m]) + random.normal(0, 0.2, 2)
            )
            cycles = [
                (range_m - delay_m) * hertz[0] / light + 1000,
                (range_m - gamma * delay_m) * hertz[1] / light - 777,
            ]
            rows[sat] = "".join(
                f"{value:14.3f}  "
                for value in [codes_m[0], cycles[0], codes_m[1], cycles[1]][:types]
            )
        if version == 3:
            text += f"> {moment:%Y %m %d %H %M}{moment.second:11.7f}  0{len(rows):3d}\n" + "".join(
                f"{sat}{row}\n" for sat, row in rows.items()
            )
        else:
            listed = "".join(rows)
            listed = listed[:36] + (f"\n{'':32}{listed[36:]}" if len(rows) > 12 else "")
            text += (
                f" {moment:%y %m %d %H %M}{moment.second:11.7f}  0{len(rows):3d}{listed}\n"
                + "".join(f"{row}\n" for row in rows.values())
            )
    return text


def write(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read_orbits(path, request, *more):
    """As a run would have them."""
    sources = sources_from(
        [record for own in (path, *more) for record in read_orbit_records(own, request)],
        request.near_s,
    )
    if not sources:
        raise InputError("no healthy satellite")
    return sources[0] if len(sources) == 1 else Fleet(sources)


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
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
        book.active.append(list(map(typed, line.split(","))))
    book.save(content := io.BytesIO())
    return content.getvalue()


def shape_files(shapes):
    """A polygon's corners, or a point, by name."""
    parts = {ending: io.BytesIO() for ending in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts) as writer:
        writer.field("NAME", "C")
        for name, corners in shapes.items():
            writer.poly([corners]) if isinstance(corners, list) else writer.point(*corners)
            writer.record(name)
    return {f"map.{ending}": content.getvalue() for ending, content in parts.items()}


def ephemeris(name, hour=0, *, sat=0, health=0, accuracy=2, source=1, message=""):
    """RINEX 3, or RINEX 4 with a message, of satellite number `sat` in `gps-2020`."""
    own, second = gps().elements[sat], 259200 + 3600 * hour
    anomaly = own["mean_anomaly_rad"] + 3600 * hour * np.sqrt(
        3.986005e14 / own["semi_major_axis_m"] ** 3
    )
    node = own["node_rad"] + 7.2921151467e-5 * 259200 + own["node_rate_rad_s"] * 3600 * hour
    rows = [
        [7, 0, 0, anomaly], [0, own["eccentricity"], 0, own["semi_major_axis_m"] ** 0.5],
        [1000 if message == "CNAV" else second, 0, node, 0],
        [own["inclination_rad"], 0, own["perigee_rad"], own["node_rate_rad_s"]],
        [0, source, 2086], *([[0, -4, 0, 0], [0, 0, 0, 0]] if message == "CNV1" else []),
        [accuracy, health, 0, 7], [second, 4],
    ]  # fmt: skip
    text = (
        f"> EPH {name} {message}\n" * bool(message)
        + f"{name} 2020 01 01 {hour:02d} 00 00"
        + f"{0:19.12E}" * 3
        + "\n"
    )
    return text + "".join(
        "    " + "".join(f"{value:19.12E}" for value in row) + "\n" for row in rows
    )


def navigation_of(records, version=3.04):
    return (
        labelled(f"{version:9.2f}           N: GNSS NAV DATA    M", "RINEX VERSION / TYPE")
        + labelled("", "END OF HEADER")
        + "".join(records)
    )


def whole_gps(hours=(0,)):
    return [
        ephemeris(name, hour, sat=sat) for hour in hours for sat, name in enumerate(gps().names)
    ]


def omm(form):
    """The element set of `TLE`."""
    fields = export_omm(Satrec.twoline2rv(*TLE.splitlines()[1:]), TLE.splitlines()[0])
    return {
        "csv": f"{','.join(fields)}\n{','.join(map(str, fields.values()))}\n",
        "json": json.dumps([fields], indent=1),
        "xml": "<ndm><omm><segment>\n"
        + "".join(f"<{key}>{value}</{key}>\n" for key, value in fields.items())
        + "</segment></omm></ndm>\n",
    }[form]


def sinex(rows):
    """From each bias's satellite or station, its one or two codes, and its nanoseconds."""
    lines = [
        f" {'DSB' if second else 'OSB'}  G    {owner if len(owner) == 3 else f'G   {owner}':13} "
        f"{first:4} {second:4} 2020:001:00000 2020:002:00000 ns   {value_ns:21.4f}      0.0100\n"
        for owner, first, second, value_ns in rows
    ]
    opening = "%=BIA 1.00 XYZ 2020:005:00000 XYZ 2020:001:00000 2020:002:00000 R 00000033\n+BIAS/SOLUTION\n"
    return opening + "".join(lines) + "-BIAS/SOLUTION\n"
