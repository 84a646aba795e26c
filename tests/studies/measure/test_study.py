import gzip

import hatanaka
import numpy as np
import pytest
import xarray as xr

import svsim
from svsim.io.ionex import read_tec_maps
from svsim.io.measurements import read_measurements
from tests.support import files


@pytest.fixture
def measure(tmp_path):
    def run(*contents, biases=files.DCB, **options):
        paths = [
            files.write(tmp_path, f"{number}.obs", content)
            for number, content in enumerate(contents)
        ]
        bias_file = files.write(tmp_path, "p1p2.dcb", biases)
        return svsim.measure(paths, orbits="gps-2020", biases=bias_file, **options)

    return run


def errors_m(table):
    sin_zenith_at_shell = 6378.137 / 6728.137 * np.cos(np.radians(table.elevation))
    return table.slant_delay - 3 / np.sqrt(1 - sin_zenith_at_shell**2)


def with_stations(*names):
    rows = [f"G     {name} 40129M003          5.000       0.020\n" for name in names]
    return files.DCB + "".join(rows)


def test_known_delays_come_back_with_a_given_or_an_estimated_receiver_bias(measure):
    given = measure(files.observations(), biases=with_stations("TEST"))
    estimated = measure(files.observations())
    assert given.sizes["ray"] > 1500
    assert errors_m(given).std() < 0.05
    assert abs(errors_m(given).mean()) < 0.02
    assert abs(errors_m(estimated).mean()) < 0.1
    assert (abs(errors_m(estimated)) < 3 * np.hypot(estimated.sigma, estimated.station_bias)).all()


def test_every_form_of_the_file_gives_the_same(measure):
    plain = files.observations(epochs=60)
    version_2 = files.observations(2, epochs=60)
    compressed = gzip.compress(hatanaka.rnx2crx(plain.encode()))
    for other in (version_2, compressed):
        xr.testing.assert_equal(measure(other), measure(plain))


def test_voting_drops_the_receiver_that_disagrees(measure):
    def fault_m(epoch, sat):
        return 2.0 if sat == "G07" else 0.0

    first = files.observations(name="AAAA", epochs=80, seed=0)
    faulty = files.observations(name="BBBB", epochs=80, seed=1, extra_m=fault_m)
    third = files.observations(name="CCCC", epochs=80, seed=2)
    biases = with_stations("AAAA", "BBBB", "CCCC")
    of_three = measure(first, faulty, third, biases=biases)
    of_two = measure(first, faulty, biases=biases)
    assert set(of_three.station.values) == {"AAAA"}
    assert abs(errors_m(of_three)).max() < 0.2
    assert set(of_three.sat.values) - set(of_two.sat.values) == {"G07"}


def test_a_single_frequency_file_is_named_as_such(measure):
    with pytest.raises(svsim.InputError, match="is single-frequency"):
        measure(files.observations(epochs=3, types=2))


@pytest.mark.examples
@pytest.mark.parametrize("biases", ["rinex-2020-01-01/*.DCB.Z", "ionex/codg0010.20i.Z"])
def test_real_stations_are_within_3_tecu_of_the_code_map(shared, tmp_path, biases):
    day = shared / "data/rinex-2020-01-01"
    svsim.measure(
        day / "*.crx.gz",
        tmp_path,
        orbits=day / "COD20863.EPH.Z",
        biases=shared / "data" / biases,
        plots=False,
    )
    table = read_measurements([tmp_path / "measurements.nc"])
    table = table.select(table.elevation_deg > 30)
    obliquity, up = table.geometry()
    maps = read_tec_maps([shared / "data/ionex/codg0010.20i.Z"])
    mapped_m = [maps.delay_m(epoch_s, up[table.time_s == epoch_s]) for epoch_s in table.epochs_s]
    error_tecu = (table.delay_m / obliquity - np.concatenate(mapped_m)) / 0.162372
    assert table.station_names == ("ALBH", "ALGO", "AMC4")
    for station in range(3):
        assert np.sqrt(np.mean(error_tecu[table.station == station] ** 2)) < 3


def test_the_halloween_storm_shows(shared, tmp_path):
    day = shared / "data/rinex-2003-10-30"
    table = svsim.measure(day / "*.03o.gz", tmp_path, orbits=day / "brdc3030.03n.gz")
    high = table.where(table.elevation > 60, drop=True)
    hour = high.time.dt.hour
    assert high.slant_delay[hour >= 20].max() > 25
    assert -0.5 < high.slant_delay[(hour >= 8) & (hour < 12)].median() < 3


def test_orbits_and_biases_of_another_day_are_pointed_out(measure, tmp_path):
    with pytest.warns(svsim.SvsimWarning, match="days from the observations"):
        measure(files.observations(epochs=60), biases=files.DCB.replace("YEAR 2020", "YEAR 2003"))
    with pytest.raises(svsim.InputError, match="below its horizon"):
        svsim.measure(tmp_path / "0.obs", orbits="gps-24", biases=tmp_path / "p1p2.dcb")
