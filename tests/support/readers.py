"""Every reader of text that svsim has, with a clean sample and a plain form of what it reads."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

import svsim
from svsim.geometry.gpstime import gps_seconds
from svsim.geometry.orbits import Orbits
from svsim.io.biases import read_biases
from svsim.io.geos import read_geos
from svsim.io.igps import read_igps
from svsim.io.ionex import read_tec_maps
from svsim.io.measurements import read_measurements
from svsim.io.messages.logs import read_message_logs
from svsim.io.notices import read_notices
from svsim.io.observations import read_observations
from svsim.io.orbits.common import OrbitRequest
from svsim.io.regions import read_region
from svsim.io.sites import read_sites
from svsim.io.threat import read_threat_table
from svsim.replay.l5_receiver import DualFrequencyReplay
from svsim.replay.receiver import Replay
from tests.support import files, l5_stream, notices, stream
from tests.support.files import read_orbits

NOW_S = gps_seconds("2020-01-01T01:00:00")
FRAMES = stream.steady(30)
L5_FRAMES = l5_stream.steady(30)
MAAST_STATIONS = """\
% lat lon height
1 34.6 -118.08 780 % Los Angeles
2 39.1 -77.54 100 % Washington
"""
MAAST_IGPS = "% band number lat lon\n2 22 35 -100\n2 23 40 -100\n2 46 35 -95\n2 47 40 -95\n"
MAAST_REGION = "30.5 -110.25\n30.5 -80.75\n45.25 -80.75\n45.25 -110.25\n"
SITE_SINEX = """\
%=SNX 2.02 XXX 20:332:00000 XXX 20:312:00000 20:320:00000 C     3 2 S
+SITE/ID
*CODE PT __DOMES__ T _STATION DESCRIPTION__ _LONGITUDE_ _LATITUDE__ HEIGHT_
 WEST  A 10000M001 P Pier 12, far west 3 14 191 45  0.0  65 30 36.0   162.5
 EQTR  A 20000M001 P                        008 30  0.0  -0 15  0.0   -25.5
 EQTR  B 20000M002 P A hill                  46 59 60.0 -19  6  0.0  1553.0
-SITE/ID
%ENDSNX
"""
SCENARIO = """\
extends = "waas"
description = "Mérida"
[time]
step_s = 60.5
"""
BIAS_SINEX = files.sinex([("G01", "C1W", "C2W", 1.5), ("TEST", "C1C", "", 2)])


class Reader(NamedTuple):
    read: Callable
    sample: str


def orbits(path):
    return read_orbits(path, OrbitRequest(NOW_S))


def scenario(path):
    return svsim.load_scenario(path, {"name": "x"}).model_dump_json()


def l1_log(path):
    log = read_message_logs([path])
    Replay(log)
    return log.time_s, log.frames


def l5_log(path):
    log = read_message_logs([path], band="L5")
    return DualFrequencyReplay(log).indices(0, 2e9)


def of_one_file(read_files):
    return lambda path: read_files([path])


READERS = {
    "stations": Reader(read_sites, files.STATIONS),
    "igps": Reader(read_igps, files.IGPS),
    "region": Reader(read_region, files.REGION),
    "threat": Reader(read_threat_table, files.THREAT),
    "measurements": Reader(of_one_file(read_measurements), files.MEASUREMENTS),
    "geojson": Reader(read_region, files.GEOJSON),
    "maast-stations": Reader(read_sites, MAAST_STATIONS),
    "maast-igps": Reader(read_igps, MAAST_IGPS),
    "maast-region": Reader(read_region, MAAST_REGION),
    "sinex-stations": Reader(read_sites, SITE_SINEX),
    "maast-geos": Reader(read_geos, files.MAAST_GEOS),
    "scenario": Reader(scenario, SCENARIO),
    "elements": Reader(orbits, files.ELEMENTS),
    "yuma": Reader(orbits, files.yuma()),
    "sem": Reader(orbits, files.sem()),
    "galileo-xml": Reader(orbits, files.galileo_xml()),
    "tle": Reader(orbits, files.TLE),
    "omm-csv": Reader(orbits, files.omm("csv")),
    "omm-json": Reader(orbits, files.omm("json")),
    "omm-kvn": Reader(orbits, files.omm("kvn")),
    "omm-xml": Reader(orbits, files.omm("xml")),
    "kml": Reader(read_region, files.KML),
    "airport-codes": Reader(read_sites, "ICAO\nKDEN\nPANC, MMMX  # two more\n"),
    "bias-sinex": Reader(of_one_file(read_biases), BIAS_SINEX),
    "navigation": Reader(orbits, files.navigation()),
    "sp3": Reader(orbits, files.sp3()),
    "ionex": Reader(of_one_file(read_tec_maps), files.ionex()),
    "ems": Reader(l1_log, stream.ems(FRAMES)),
    "rtklib": Reader(l1_log, stream.rtklib(FRAMES)),
    "ems-l5": Reader(l5_log, l5_stream.ems(L5_FRAMES, ".000000 L5 00FA")),
    "rinex-b": Reader(l1_log, stream.rinex_b(FRAMES)),
    "rinex-2": Reader(read_observations, files.observations(2, epochs=3)),
    "rinex-3": Reader(read_observations, files.observations(3, epochs=3)),
    "rinex-4": Reader(
        read_observations, files.observations(3, epochs=3).replace("3.00", "4.00", 1)
    ),
    "nanu": Reader(read_notices, notices.NANUS),
    "nagu": Reader(read_notices, notices.NAGUS),
    "dcb": Reader(of_one_file(read_biases), files.DCB),
}
TABLES = ["stations", "igps", "region", "threat", "measurements"]


def plain(value):
    """As lists, dictionaries and text, which compare with ==."""
    if isinstance(value, Orbits):
        position_m = value.position_m(np.array([NOW_S]))
        return [value.names, plain(position_m)]
    if isinstance(value, shapely.Geometry):
        united = shapely.union_all(shapely.get_parts(value), grid_size=1e-6)
        return united.normalize().wkt
    if dataclasses.is_dataclass(value):
        return [plain(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, np.ndarray):
        rounded = value.round(6) if value.dtype.kind == "f" else value
        return repr(rounded.tolist())
    return value


def read(kind, folder, content):
    path = files.write(folder, "sample.txt", content)
    return plain(READERS[kind].read(path))
