"""What orbit files and maps say of their own times, frames and units."""

import numpy as np
import pytest

import svsim
from svsim.geometry.gpstime import gps_seconds
from svsim.io.ionex import read_tec_maps
from svsim.io.observations import read_observations
from svsim.io.orbits.common import OrbitRequest
from tests.support import files

FORMS = ["csv", "json", "xml", "kvn"]
ENDING = files.labelled("", "END OF HEADER")


@pytest.fixture
def orbits(tmp_path):
    return lambda text: files.read_orbits(files.write(tmp_path, "orbits", text), OrbitRequest(0))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("epoch", "system"),
    [
        ("2020-064T10:34:00Z", "UTC"),
        ("2020-03-04T10:34:18", "GPS"),
        ("2020-064T10:34:37", "TAI"),
        ("2020-03-04T10:35:09.184", "TT"),
    ],
)
def test_omm_epochs(orbits, form, epoch, system):
    read = orbits(files.omm(form, EPOCH=epoch, TIME_SYSTEM=system))
    assert read.epochs_s == pytest.approx(gps_seconds("2020-03-04T10:34:00"), abs=1e-3)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"REF_FRAME": "EME2000"}, "REF_FRAME is 'EME2000'"),
        ({"MEAN_ELEMENT_THEORY": "DSST"}, "MEAN_ELEMENT_THEORY is 'DSST'"),
        ({"CENTER_NAME": "MOON"}, "CENTER_NAME is 'MOON'"),
        ({"TIME_SYSTEM": "MET"}, "time system 'MET'"),
        ({"EPHEMERIS_TYPE": 4}, "SGP4-XP"),
        ({"INCLINATION": "0.96 [rad]"}, "INCLINATION is in 'rad'"),
        ({"EPOCH": "2019-366T00:00:00"}, "day 366"),
    ],
)
def test_omm_that_is_not_for_sgp4_is_refused(orbits, form, change, message):
    with pytest.raises(svsim.InputError, match=message):
        orbits(files.omm(form, **change))


def test_a_tle_for_another_theory_is_refused(orbits):
    title, first, second = files.TLE.splitlines()
    checksum = (int(first[68]) + 4) % 10
    with pytest.raises(svsim.InputError, match="SGP4-XP"):
        orbits(f"{title}\n{first[:62]}4{first[63:68]}{checksum}\n{second}\n")


def test_kvn_with_comments_units_and_two_messages(orbits):
    other = {"OBJECT_NAME": "GPS (PRN 13)", "NORAD_CAT_ID": 1}
    second = files.omm("kvn", INCLINATION="50 [deg]", **other)
    read = orbits(f"{files.omm('kvn')}\nCOMMENT INCLINATION = 0\n{second}")
    assert read.names == ("G13", "G22")
    assert float(read.sets[0]["INCLINATION"]) == 50


def test_omm_does_not_guess_at_a_comma(orbits):
    with pytest.raises(svsim.InputError, match="'54,729' could be read two ways"):
        orbits(files.omm("csv", INCLINATION='"54,729"'))


def test_a_doubtful_row_of_omm_is_counted_and_the_others_stay(orbits):
    other = {"OBJECT_NAME": "GPS (PRN 13)", "NORAD_CAT_ID": 1}
    _, doubtful = files.omm("csv", INCLINATION='"54,729"', **other).splitlines()
    with pytest.warns(svsim.SvsimWarning, match="Skipped 1 of 2 rows.*line 4.*two ways"):
        read = orbits(f"GROUP = gps-ops\n{files.omm('csv')}{doubtful}\n")
    assert read.names == ("G22",)


@pytest.mark.parametrize(("system", "ahead_s"), [("GPST", 0), ("GLO", 18), ("BDT", 14)])
def test_time_systems_of_observations(tmp_path, system, ahead_s):
    stated = files.labelled(f"{'':48}{system}", "TIME OF FIRST OBS")
    content = files.observations(epochs=2).replace(ENDING, stated + ENDING)
    (file,) = read_observations(files.write(tmp_path, "obs", content))
    assert file.span_s[0] == gps_seconds("2020-01-01") + ahead_s


@pytest.mark.parametrize(("system", "ahead_s"), [("UTC", 18), ("TAI", -19), ("ccc", 0)])
def test_sp3_time_systems(orbits, system, ahead_s):
    time_s = np.array([gps_seconds("2020-01-01T01:00")])
    expected_m = orbits(files.sp3()).position_m(time_s)
    read = orbits(files.sp3().replace("cc GPS", f"cc {system}"))
    np.testing.assert_allclose(read.position_m(time_s + ahead_s), expected_m, atol=0.01, rtol=0)


def test_an_unknown_time_system_is_refused(orbits, tmp_path):
    with pytest.raises(svsim.InputError, match="time system 'LOC'"):
        orbits(files.sp3().replace("cc GPS", "cc LOC"))
    stated = files.labelled(f"{'':48}LOC", "TIME OF FIRST OBS")
    content = files.observations(epochs=2).replace(ENDING, stated + ENDING)
    with pytest.raises(svsim.InputError, match="time system 'LOC'"):
        read_observations(files.write(tmp_path, "obs", content))


def test_an_exponent_before_the_first_map(tmp_path):
    content = files.ionex(lambda *_: 1200)
    content = content.replace(ENDING, ENDING + files.labelled("    -2", "EXPONENT"))
    np.testing.assert_allclose(read_tec_maps([files.write(tmp_path, "a", content)]).tec_tecu, 12)


def test_a_row_of_other_longitudes_is_refused(tmp_path):
    content = files.ionex().replace("75.0-180.0 180.0", "75.0   0.0 360.0")
    with pytest.raises(svsim.InputError, match="another longitude"):
        read_tec_maps([files.write(tmp_path, "a", content)])


def test_two_products_are_pointed_out_and_their_order_does_not_matter(tmp_path):
    paths = []
    for height_km in (350, 450):
        shell = files.labelled(f"  {height_km:6.1f}{height_km:6.1f}   0.0", "HGT1 / HGT2 / DHGT")
        content = files.ionex(lambda *_, value=height_km: value).replace(ENDING, shell + ENDING)
        paths.append(files.write(tmp_path, str(height_km), content))
    with pytest.warns(svsim.SvsimWarning) as caught:
        np.testing.assert_array_equal(
            read_tec_maps(paths).tec_tecu, read_tec_maps(paths[::-1]).tec_tecu
        )
    said = " ".join(str(warning.message) for warning in caught)
    assert "shells at 350 and 450 km" in said
    assert "both have maps from 2020-01-01 00:00:00" in said
