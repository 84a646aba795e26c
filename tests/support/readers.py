"""Every reader of text that svsim has, with a clean sample and a plain form of what it reads."""

import dataclasses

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
from svsim.io.observations import read_observations
from svsim.io.orbits.common import OrbitRequest
from svsim.io.regions import read_region
from svsim.io.sites import read_sites
from svsim.io.threat import read_threat_table
from svsim.replay.l5_receiver import DualFrequencyReplay
from svsim.replay.receiver import Replay
from tests.support import files, l5_stream, stream
from tests.support.files import read_orbits

NOW_S = gps_seconds("2020-01-01T01:00:00")
FRAMES = stream.steady(30)


def orbits(path):
    return read_orbits(path, OrbitRequest(NOW_S))


def log(path):
    found = read_message_logs([path])
    Replay(found)
    return found.time_s, found.frames


READERS = {
    "stations": (read_sites, files.STATIONS),
    "igps": (read_igps, files.IGPS),
    "region": (read_region, files.REGION),
    "threat": (read_threat_table, files.THREAT),
    "measurements": (lambda path: read_measurements([path]), files.MEASUREMENTS),
    "geojson": (read_region, files.GEOJSON),
    "maast-stations": (
        read_sites,
        "% lat lon height\n1 34.6 -118.08 780 % Los Angeles\n2 39.1 -77.54 100 % Washington\n",
    ),
    "maast-geos": (read_geos, files.MAAST_GEOS),
    "scenario": (
        lambda path: svsim.load_scenario(path, {"name": "x"}).model_dump_json(),
        'extends = "waas"\ndescription = "Mérida"\n[time]\nstep_s = 60.5\n',
    ),
    "yuma": (orbits, files.yuma()),
    "sem": (orbits, files.sem()),
    "galileo-xml": (orbits, files.galileo_xml()),
    "tle": (orbits, files.TLE),
    **{f"omm-{form}": (orbits, files.omm(form)) for form in ("csv", "json", "xml")},
    "kml": (read_region, files.KML),
    "airport-codes": (read_sites, "ICAO\nKDEN\nPANC, MMMX  # two more\n"),
    "bias-sinex": (
        lambda path: read_biases([path]),
        files.sinex([("G01", "C1W", "C2W", 1.5), ("TEST", "C1C", "", 2)]),
    ),
    "navigation": (orbits, files.navigation()),
    "sp3": (orbits, files.sp3()),
    "ionex": (lambda path: read_tec_maps([path]), files.ionex()),
    "ems": (log, stream.ems(FRAMES)),
    "rtklib": (log, stream.rtklib(FRAMES)),
    "ems-l5": (
        lambda path: DualFrequencyReplay(read_message_logs([path], band="L5")).indices(0, 2e9),
        l5_stream.ems(l5_stream.steady(30), ".000000 L5 00FA"),
    ),
    "rinex-b": (log, stream.rinex_b(FRAMES)),
    "rinex-2": (read_observations, files.observations(2, epochs=3)),
    "rinex-3": (read_observations, files.observations(3, epochs=3)),
    "dcb": (lambda path: read_biases([path]), files.DCB),
}
TABLES = list(READERS)[:5]


def plain(value):
    if isinstance(value, Orbits):
        return [value.names, plain(value.position_m(np.array([NOW_S])))]
    if isinstance(value, shapely.Geometry):
        return shapely.union_all(shapely.get_parts(value), grid_size=1e-6).normalize().wkt
    if dataclasses.is_dataclass(value):
        return plain([getattr(value, field.name) for field in dataclasses.fields(value)])
    if isinstance(value, dict):
        return {key: plain(own) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return [plain(own) for own in value]
    return (
        repr(value.round(6).tolist() if value.dtype.kind == "f" else value.tolist())
        if isinstance(value, np.ndarray)
        else value
    )


def read(kind, folder, content):
    return plain(READERS[kind][0](files.write(folder, "sample.txt", content)))
