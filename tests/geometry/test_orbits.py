import numpy as np
import pytest
from skyfield.api import EarthSatellite, load
from skyfield.framelib import itrs

import svsim
from svsim.geometry.gpstime import gps_seconds
from svsim.geometry.kepler import elements, propagate_m
from svsim.geometry.orbits import KeptInFormation, walker
from svsim.io.orbits.common import OrbitRequest
from tests.support import files
from tests.support.files import read_orbits

NEW_YEAR_S = gps_seconds("2020-01-01")


def read(path, near="2020-01-01"):
    return read_orbits(path, OrbitRequest(gps_seconds(near)))


def apart_m(first, second, time_s):
    """By name, over the times at which both have the satellite."""
    names = [name for name in first.names if name in second.names]
    tracks_m = []
    for source in (first, second):
        columns = [source.names.index(name) for name in names]
        tracks_m.append(source.position_m(time_s)[:, columns])
    distances_m = np.linalg.norm(np.subtract(*tracks_m), axis=-1)
    return dict(zip(names, distances_m.T, strict=True))


def furthest_apart_m(first, second, time_s):
    return np.max(list(apart_m(first, second, time_s).values()))


def test_walker_pattern():
    orbits = walker("E", (24, 3, 1), 23222, 56, NEW_YEAR_S)
    position_m = orbits.position_m(np.array([NEW_YEAR_S]))[0]
    up = position_m / 29600137
    np.testing.assert_allclose(up[0], [1, 0, 0], atol=1e-9)
    assert np.degrees(np.arccos(up[0] @ up[1])) == pytest.approx(45)
    assert up[8, 2] == pytest.approx(np.sin(np.radians(56)) * np.sin(np.radians(15)))
    first_pole = np.cross(up[0], up[2])
    second_pole = np.cross(up[8], up[10])
    assert np.degrees(np.arccos(first_pole @ second_pole)) == pytest.approx(91.8, abs=0.1)


def test_sp3_is_interpolated_joined_and_not_stretched_over_gaps(tmp_path):
    parts = [files.write(tmp_path, f"{first}.sp3", files.sp3(first=first)) for first in (0, 12, 48)]
    table = read_orbits(parts[0], OrbitRequest(NEW_YEAR_S), *parts[1:])
    assert furthest_apart_m(table, files.gps(), NEW_YEAR_S + np.arange(0, 20700, 77.0)) < 0.05
    assert np.isnan(table.position_m(np.array([NEW_YEAR_S + 30000]))).all()
    early_s = np.array([NEW_YEAR_S - 12000])
    error_m = table.rough_position_m(early_s) - files.gps().position_m(early_s)[:, :3]
    assert np.abs(error_m).max() < 2e4


def tle_error_m(path, days):
    orbits = read(path)
    scale = load.timescale()
    time_s = orbits.epochs_s[0] + 86400 * days
    # Skyfield counts from TAI, which is 19 s ahead of GPS time.
    moments = scale.tai(1980, 1, 6, 0, 0, time_s + 19)
    tracks = [EarthSatellite(*lines, ts=scale).at(moments) for lines in orbits.sets]
    expected_m = np.stack([track.frame_xyz(itrs).m.T for track in tracks], axis=1)
    return np.linalg.norm(orbits.position_m(time_s) - expected_m, axis=-1).max()


def test_tle_matches_skyfield(tmp_path):
    assert tle_error_m(files.write(tmp_path, "gps.tle", files.TLE), np.linspace(0, 2, 30)) < 1000


@pytest.mark.parametrize("name", ["gps-ops.txt", "galileo.txt"])
def test_real_tles_match_skyfield(shared, name):
    assert tle_error_m(shared / "data/orbits" / name, np.linspace(-1, 3, 30)) < 1000


def test_sem_and_yuma_of_one_day_agree(shared):
    sem = read(shared / "data/orbits/almanac.sem-2019-11-29.txt")
    yuma = read(shared / "data/orbits/almanac.yuma-2019-11-29.txt")
    assert sem.names == yuma.names
    # YUMA prints the root of the axis to 1e-6, which drifts 0.1 m along the track in a day.
    assert furthest_apart_m(sem, yuma, sem.epochs_s[0] + np.arange(-43200, 43200, 900.0)) < 0.2


def test_navigation_and_sp3_agree_within_10_m(shared):
    broadcast = read(shared / "data/orbits/ESBC00DNK_R_20201770000_01D_MN.rnx.gz")
    precise = read(shared / "data/orbits/GRG0MGXFIN_20201770000_01D_15M_ORB.SP3.gz")
    time_s = gps_seconds("2020-06-25") + np.arange(0, 85500, 300.0)
    # The file is one station's view. Each set is compared over the time that it is meant for.
    meant_for_s = {"G": 7200, "E": 1800, "R": 900}
    checked = set()
    for source in broadcast.sources:
        for name, distance_m in apart_m(source, precise, time_s).items():
            epochs_s = source.sets["epoch_s"][source.sats == name]
            age_s = np.abs(time_s[:, None] - epochs_s).min(axis=1)
            assert distance_m[age_s <= meant_for_s[name[0]]].max() < 10, name
            assert np.nanmax(distance_m) < 3000, name
            checked.add(name[0])
    assert checked == set("GER")


def test_beidou_geos_stand_over_their_slots(shared):
    orbits = read(shared / "data/orbits/ESBC00DNK_R_20201770000_01D_MN.rnx.gz")
    time_s = gps_seconds("2020-06-25") + np.arange(0, 86400, 1800.0)
    x, y, z = orbits.position_m(time_s)[:, orbits.names.index("C05")].T
    assert np.abs(np.degrees(np.arctan2(y, x)) - 58.75).max() < 0.3
    assert np.abs(np.degrees(np.arctan2(z, np.hypot(x, y)))).max() < 2.5


def test_galileo_almanac_agrees_with_tles_of_another_source(shared):
    almanac = read(shared / "data/orbits/2020-01-03.xml")
    tles = read(shared / "data/orbits/galileo.txt")
    # They are three months apart. A wrong week or unit would be tens of thousands of kilometres.
    assert np.median(list(apart_m(almanac, tles, almanac.epochs_s[:1]).values())) < 3e5


def test_builtin_gps_agrees_with_the_almanac_that_it_came_from(shared):
    almanac = read(shared / "data/maast/almyuma_01jan2020.txt")
    assert almanac.names == files.gps().names
    assert furthest_apart_m(almanac, files.gps(), NEW_YEAR_S + np.arange(0, 86400, 3600.0)) < 2000


def test_a_builtin_constellation_is_exact_at_its_epoch_and_as_good_years_away():
    just_over_a_week_s = 7 * 86400 + 1
    time_s = NEW_YEAR_S + np.array([0, just_over_a_week_s, -just_over_a_week_s])
    assert furthest_apart_m(KeptInFormation(files.gps()), files.gps(), time_s) < 5
    for day in ("2015-03-17", "2030-06-01"):
        settings = {"time.start": day, "users.region": "conus", "time.step_s": 600}
        result = svsim.run(svsim.load_scenario("waas", settings))
        assert result.coverage.sel(service="LPV200", level=0.99) > 0.95


@pytest.mark.parametrize("eccentricity", [0, 0.02, 0.499, 0.5, 0.9])
def test_keplers_equation_is_solved_at_every_anomaly(eccentricity):
    anomaly = np.linspace(-np.pi, 3 * np.pi, 721)
    mean_anomaly = anomaly - eccentricity * np.sin(anomaly)
    sets = np.tile(elements(semi_major_axis_m=3e7, eccentricity=eccentricity), len(anomaly))
    sets["mean_anomaly_rad"] = mean_anomaly
    x_m = propagate_m(sets, np.arange(len(sets))[None], np.zeros(1))[0, :, 0]
    np.testing.assert_allclose(x_m, 3e7 * (np.cos(anomaly) - eccentricity), atol=1e-3)
