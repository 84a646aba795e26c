"""Every real file in the validation data loads, and holds what its kind must hold."""

import numpy as np
import pytest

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


def check_sites(path):
    assert 6 <= len(read_sites(path)) <= 50


def check_grid(path):
    lat_deg, _ = read_igps(path)
    assert 50 < len(lat_deg) < 400


def check_region(path):
    assert 0.005 < area_sr(read_region(path)) < 1


def check_geos(path):
    assert read_geos(path)[0]["lon_deg"] == -107


def check_maps(path):
    assert 3 < np.nanmean(read_tec_maps([path]).tec_tecu) < 60


def check_log_of_any_geos(path):
    logs = read_logs([path]).values()
    assert sum(len(log.time_s) for log in logs) > 20


def check_ems_log(path):
    if not path.stat().st_size:
        with_a_whole_hour = read_message_logs([path, path.with_name("h00.ems.gz")])
        assert len(with_a_whole_hour.time_s) == 3600
        return
    log = read_message_logs([path], prn=131 if "waas" in str(path) else None)
    assert not log.rejected
    if len(log.time_s) >= 100:
        assert len(Replay(log).igp_lat_deg) > 200


def check_measurements(path):
    assert len(read_measurements([path]).station_names) == 41


def check_observations(path):
    assert len(read_observations(path)[0].tracks) > 25


def check_biases(path):
    assert "G01" in {bias.owner for bias in read_biases([path])}


def check_orbits(path):
    near_s = gps_seconds("2019-01-01")
    records = read_orbit_records(path, OrbitRequest(near_s))
    middle_s = np.median([record.epoch_s for record in records])
    radii_km = []
    for source in sources_from(records, near_s):
        (position_m,) = source.position_m(np.array([middle_s]))
        radii_km.extend(np.linalg.norm(position_m, axis=1) / 1e3)
    assert np.isfinite(radii_km).mean() > 0.9
    assert np.nanmin(radii_km) > 23000
    assert np.nanmax(radii_km) < 46000


# A file gets the first check that has a pattern for it.
PATTERNS = {
    check_sites: "maast/wrs* maast/*rims* maast/rs_*",
    check_grid: "maast/igp*",
    check_region: "maast/usr*",
    check_geos: "maast/geo*",
    check_maps: "*i.gz *i.Z *INX.gz",
    check_log_of_any_geos: "*_sbas.txt.gz L?.ems.gz receivers/*",
    check_ems_log: "*.ems*",
    check_measurements: "tec/*",
    check_observations: "*.crx.gz *o.gz",
    check_biases: "*.DCB.Z",
    check_orbits: "orbits/* maast/alm* *n.gz *.nav.gz *.sp3.gz *.EPH.Z *.yuma.gz",
}


def check_for(path):
    for check, patterns in PATTERNS.items():
        if any(path.match(pattern) for pattern in patterns.split()):
            return check
    raise AssertionError(f"There is no check for {path}.")


@pytest.fixture(scope="module")
def paths(shared):
    """Smallest first."""
    found = [path for path in sorted((shared / "data").rglob("*")) if path.is_file()]
    assert len(found) > 70
    return sorted(found, key=lambda path: path.stat().st_size)


@pytest.mark.parametrize("pattern", " ".join(PATTERNS.values()).split())
def test_the_two_smallest_files_of_each_kind_load(paths, pattern):
    matching = [path for path in paths if path.match(pattern)]
    assert matching
    for path in matching[:2]:
        check_for(path)(path)


@pytest.mark.examples
def test_every_file_loads(paths):
    for path in paths:
        check_for(path)(path)
