"""Learning from logs whose indices are known."""

import shutil
import warnings

import numpy as np
import pytest

import svsim
from svsim.io.builtin import builtin_files
from svsim.io.observed import read_observed_model
from svsim.results.user_measures import BY_SERVICE, UserMeasures
from svsim.studies.learn.judging import pick
from svsim.studies.learn.stored import LearningAttributes
from tests.support import files, stream
from tools.make_observed_models import SOURCES, learned

HALF_A_DAY = {"time.duration_s": 43200, "time.step_s": 1200, "users.step_deg": 15}
COARSE = {"users.step_deg": 6}


def learn(*arguments, **options):
    """Also its warnings, in one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        study = svsim.learn(*arguments, plots=False, **options)
    return study, " ".join(str(warning.message) for warning in caught)


def broadcast_of(folder, name, settings):
    svsim.run(svsim.load_scenario(name, HALF_A_DAY | settings), folder, plots=False).close()
    return folder / "result.nc"


def test_a_steady_log_gives_a_scenario_that_sends_the_same_wherever_it_is_moved(command, tmp_path):
    """Every GIVEI of the stream is 9, and every UDREI 5."""
    (tmp_path / "work").mkdir()
    files.write(tmp_path, "work/short.ems", stream.ems(stream.steady(400)))
    files.write(tmp_path, "work/day.alm", files.yuma(sats=[(prn, 0) for prn in range(1, 31)]))

    done = command("learn", "work/short.ems", "--orbits", "work/day.alm", "-o", "work/out")

    assert done.exit_code == 0
    assert "too short to trust" in done.output
    shutil.move(tmp_path / "work", tmp_path / "moved")
    scenario = svsim.load_scenario(tmp_path / "moved/out/scenario.toml", {"time.step_s": 21600})
    with pytest.warns(svsim.SvsimWarning, match="learned with this warning: The log is too short"):
        result = svsim.run(scenario)
    assert (result.givei == 9).all()
    assert np.unique(result.udrei.where(result.udrei < 12, 5)).tolist() == [5]
    assert (result.udrei == 5).sum("sat").min() >= 8
    assert result.sizes["time"] == 4


def short_log(folder, frames):
    """The log, and its orbits."""
    almanac = files.yuma(sats=[(prn, 0) for prn in range(1, 31)])
    return files.write(folder, "log.ems", stream.ems(frames)), files.write(folder, "a.alm", almanac)


def test_unheard_grid_points_and_type_0_are_doubts_that_the_model_keeps(tmp_path):
    """A block has 15 points."""
    lost, null = stream.delays(1, 3), stream.frame(63, [])
    frames = {at: null if each == lost else each for at, each in stream.steady(400).items()}
    log, orbits = short_log(tmp_path, frames | {399: stream.frame(0, [])})

    study, said = learn(log, orbits=orbits, settings=COARSE)

    _, unheard, alert = LearningAttributes.of(study).observed.doubts
    assert "no GIVE for 15 of the 402 grid points" in unheard
    assert "the model takes no notice" in alert
    assert unheard in said


def test_the_stations_of_another_system_are_refused(tmp_path):
    log, orbits = short_log(tmp_path, stream.steady(400))
    with pytest.raises(svsim.InputError, match="from every station"):
        learn(log, orbits=orbits, stations="egnos-2019")


@pytest.mark.examples
def test_one_receivers_orbits_of_one_hour_are_a_doubt(shared):
    data = shared / "data/asia-2025-02-15"
    kass = {"broadcast.geo_prn": 134}
    _, said = learn(data / "L1.ems.gz", orbits=data / "046m_rnx.nav.gz", settings=kass)
    assert "the satellite has no orbit then" in said


def test_a_system_that_follows_its_stations_is_learned_with_them(tmp_path):
    """The western stations are out for half of the log, which no histogram can follow."""
    names = svsim.run(svsim.load_scenario("egnos", {"time.duration_s": 1, "users.step_deg": 20}))
    western = names.station.values[names.station_lon < 5]
    lost = {"outages": [{"station": str(name), "start": "2020-01-01T06:00"} for name in western]}
    log = broadcast_of(tmp_path / "log", "egnos", lost)

    study, said = learn(
        log, tmp_path / "out", orbits="gps-2020", stations="egnos-2019", settings=COARSE | lost
    )

    errors = study.agreement.sel(score="map error").to_series()
    assert errors["stations"] < 0.8 * min(errors["histogram"], errors["median"])
    assert study.picked_form == "stations"
    assert "has 12 of a day's 24 hours" in said
    scenario = svsim.load_scenario(tmp_path / "out/scenario.toml")
    (region,) = scenario.udre.regions
    assert (region.lat1_deg, region.lon2_deg, scenario.udre.outside_delta_udre) == (70, 40, 100)
    assert [(geo.prn, geo.lon_deg) for geo in scenario.space.geos] == [(123, 31.5), (136, 5)]
    assert "with stations (picked)" in svsim.plot(tmp_path / "out").read_text(encoding="utf-8")


def test_a_stormy_log_is_called_one_and_ranging_geos_and_degradation_carry_over(tmp_path):
    log = broadcast_of(tmp_path / "log", "waas-storm", {"time.start": "2020-01-01T12:00"})

    study, said = learn(log, orbits="gps-2020", settings=COARSE)

    assert "too disturbed to trust" in said
    about = LearningAttributes.of(study)
    assert about.scenario_toml.count("ranging = true") == 3
    assert "geo_udrei = 10" in about.scenario_toml
    terms = about.observed.satellites.terms[5]
    assert terms.added_m == pytest.approx(0.14)  # The scenario's udre.degradation_m.


def test_the_delta_udre_of_a_log_is_recovered(tmp_path):
    known = builtin_files("observed")["southpan"].read_text(encoding="utf-8")
    files.write(tmp_path, "known.json", known.replace('"delta_udre": 1.0', '"delta_udre": 1.7'))
    hour = {"ground.observed": tmp_path / "known.json", "time.duration_s": 3600}

    study, _ = learn(broadcast_of(tmp_path / "log", "southpan", hour), orbits="gps-2020")

    terms = LearningAttributes.of(study).observed.satellites.terms
    assert [each.delta_udre for each in terms] == pytest.approx([1.7] * 16, abs=1e-3)


@pytest.mark.parametrize(
    ("stations", "histogram", "median", "picked"),
    [
        (3, 4, 5, "stations"),
        (3.3, 3, 5, "stations"),
        (3.6, 3, 5, "histogram"),
        (3.3, 3, 3.2, "histogram"),
    ],
)
def test_the_form_with_the_smaller_error_is_picked(stations, histogram, median, picked):
    def judged(points):
        scores = {merits.map_error: points / 100 for merits in BY_SERVICE.values()}
        return UserMeasures(scores, {}, 100, None)

    errors = {"stations": stations, "histogram": histogram, "median": median}
    assert pick({form: judged(points) for form, points in errors.items()}) == picked


def test_l5_is_refused_with_a_reason(shared):
    data = shared / "data/asia-2025-02-15"
    with pytest.raises(svsim.InputError, match="DFREIs mean what its own table says"):
        svsim.learn(data / "L5.ems.gz", orbits=data / "gps-2025-02-15.yuma.gz")


@pytest.mark.examples
def test_a_log_of_grid_messages_alone_gives_a_scenario_that_runs(shared, tmp_path):
    data = shared / "data/egnos-2015"
    log, orbits = data / "prn120-grid-2015-01-21.ems.gz", data / "gps-2015-01-18-fitted.yuma.gz"
    study, said = learn(log, tmp_path, orbits=orbits, settings={"users.step_deg": 4})
    assert "assumes constant UDREs" in said
    assert study.agreement.sel(form="histogram", score="map error") < 0.05
    result = svsim.run(tmp_path / "scenario.toml")
    assert result.availability.sel(service="LPV").sel(lat=48, lon=8, method="nearest") > 0.99


@pytest.mark.examples
@pytest.mark.filterwarnings("ignore::svsim.SvsimWarning")
@pytest.mark.parametrize("system", SOURCES)
def test_the_built_in_models_are_what_their_logs_give(shared, system):
    model = LearningAttributes.of(learned(shared, system)).observed
    built_in = read_observed_model(builtin_files("observed")[system])
    assert (model.origin, model.grid.counts) == (built_in.origin, built_in.grid.counts)
    assert not model.doubts
    assert model.satellites.udrei.size.slopes == pytest.approx(
        built_in.satellites.udrei.size.slopes, abs=0.2
    )
