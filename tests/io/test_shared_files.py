"""Every real file in the validation data loads, and holds what its kind must hold."""

import numpy as np

from svsim.geometry.gpstime import gps_seconds
from svsim.geometry.regions import area_sr
from svsim.io.biases import read_biases
from svsim.io.geos import read_geos
from svsim.io.igps import read_igps
from svsim.io.ionex import read_tec_maps
from svsim.io.measurements import read_measurements
from svsim.io.messages.logs import read_logs, read_message_logs
from svsim.io.observations import read_observations
from svsim.io.orbits.assembly import sources_from
from svsim.io.orbits.common import OrbitRequest
from svsim.io.orbits.detect import read_orbit_records
from svsim.io.regions import read_region
from svsim.io.sites import read_sites
from svsim.replay.receiver import Replay


def orbits_are_orbits(path):
    radii_km = []
    records = read_orbit_records(path, OrbitRequest(near_s := gps_seconds("2019-01-01")))
    middle_s = np.median([record.epoch_s for record in records])
    for source in sources_from(records, near_s):
        radii_km += list(np.linalg.norm(source.position_m(np.array([middle_s]))[0], axis=1) / 1e3)
    return (
        np.isfinite(radii_km).mean() > 0.9
        and np.nanmin(radii_km) > 23000
        and np.nanmax(radii_km) < 46000
    )


def log_is_sound(path):
    if not path.stat().st_size:
        return len(read_message_logs([path, path.with_name("h00.ems.gz")]).time_s) == 3600
    log = read_message_logs([path], 131 if "waas" in str(path) else None)
    return not log.rejected and (len(log.time_s) < 100 or len(Replay(log).igp_lat_deg) > 200)


CHECKS = [
    (("maast/wrs*", "maast/*rims*", "maast/rs_*"), lambda path: 6 <= len(read_sites(path)) <= 50),
    (("maast/igp*",), lambda path: 50 < len(read_igps(path)[0]) < 400),
    (("maast/usr*",), lambda path: 0.005 < area_sr(read_region(path)) < 1),
    (("maast/geo*",), lambda path: read_geos(path)[0]["lon_deg"] == -107),
    (
        ("*i.gz", "*i.Z", "*INX.gz"),
        lambda path: 3 < np.nanmean(read_tec_maps([path]).tec_tecu) < 60,
    ),
    (
        ("*_sbas.txt.gz", "L?.ems.gz", "receivers/*"),
        lambda path: sum(len(own.time_s) for own in read_logs([path]).values()) > 20,
    ),
    (("*.ems*",), log_is_sound),
    (("tec/*",), lambda path: len(read_measurements([path]).station_names) == 41),
    (("*.crx.gz", "*o.gz"), lambda path: len(read_observations(path)[0].tracks) > 25),
    (("*.DCB.Z",), lambda path: "G01" in read_biases([path]).differences_s),
    (
        ("orbits/*", "maast/alm*", "*n.gz", "*.nav.gz", "*.sp3.gz", "*.EPH.Z", "*.yuma.gz"),
        orbits_are_orbits,
    ),
]


def test_every_file_loads(shared):
    paths = [path for path in sorted((shared / "data").rglob("*")) if path.is_file()]
    assert len(paths) > 70
    for path in paths:
        assert next(check for patterns, check in CHECKS if any(map(path.match, patterns)))(path), (
            path
        )
