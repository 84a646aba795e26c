from itertools import combinations_with_replacement, product

import numpy as np
import pytest

import svsim
from svsim.studies.calibrate.monotone_fit import CANDIDATES_M, best_monotone_m
from svsim.studies.calibrate.report import score_table
from tests.support import files, stream
from tests.support.recordings import recording

INDEX_SCORES = ["GIVEI exact", "GIVEI within one", "UDREI exact", "UDREI within one"]
TABLE_HEADER = "fit_radius_km,relative_centroid,sigma_m\n"


def broadcast_of(scenario, folder):
    """The setting that makes this scenario's run a recording."""
    svsim.run(scenario, folder, plots=False)
    return {"broadcast.files": folder / "result.nc"}


@pytest.mark.parametrize(
    ("metric", "column"), [("relative-centroid", "relative_centroid"), ("wedge", "wedge_spread")]
)
def test_calibration_recovers_what_made_a_broadcast(small, tmp_path, metric, column):
    table = files.THREAT.replace("relative_centroid", column)
    span = {"time.duration_s": 4 * 3600, "time.step_s": 240}
    known = {
        "iono.threat": files.write(tmp_path, "known.csv", table),
        "iono.floor_m": 2.7,
        "udre.inflation": 3,
        "udre.min_udrei": 7,
        "udre.min_stations": 5,
        "udre.min_delta_udre": 0.5,
        "udre.degradation_m": 0.3,
    }
    recorded = small(span | broadcast_of(small(span | known), tmp_path / "made"))
    folder = tmp_path / "fit"

    study = svsim.calibrate_threat(recorded, folder, metric=metric, plots=metric == "wedge")

    assert (study.agreement.sel(part="judged", score=INDEX_SCORES) > 0.93).all()
    rising = study.sigma.fillna(99)
    assert (rising.diff("fit_radius") >= 0).all()
    assert (rising.diff("metric_value") >= 0).all()
    # The table's 2.5 m is sent as a GIVE of 15 m, like all that is above 6 m.
    assert 6 < 3.29 * study.sigma.sel(fit_radius=2100, metric_value=0.6) < 15

    keys = (folder / "calibrated.toml").read_text()
    fitted = svsim.load_scenario(files.write(folder, "mine.toml", f'extends = "waas"\n{keys}'))
    assert fitted.iono.floor_m == 2.7
    assert fitted.udre.inflation == pytest.approx(3, rel=0.1)
    assert fitted.udre.min_udrei == 7
    assert fitted.udre.min_stations == 5
    assert fitted.udre.min_delta_udre == 0.5
    assert fitted.udre.degradation_m == 0.3


def test_calibration_learns_which_bins_are_not_monitored(small, tmp_path):
    rows = "1500,0.5,0.5\n1500,1,1\n2100,0.5,1\n2100,1,\n"
    span = {"time.duration_s": 3 * 3600, "time.step_s": 600}
    known = small(span | {"iono.threat": files.write(tmp_path, "t.csv", TABLE_HEADER + rows)})
    study = svsim.calibrate_threat(small(span | broadcast_of(known, tmp_path / "made")))
    assert np.isnan(study.sigma.sel(fit_radius=[1800, 2100], metric_value=0.65)).all()
    assert np.isfinite(study.sigma.sel(fit_radius=2100, metric_value=0.4))
    assert study.agreement.sel(part="judged", score="monitored or not") > 0.98
    assert score_table(study).caveat.endswith("epochs can resolve, so 99% is not proven.")
    assert "not proven" not in score_table(study.assign(epochs=100 + 0 * study.epochs)).caveat


@pytest.mark.parametrize("seed", range(5))
def test_the_monotone_table_is_the_best_of_all(seed):
    points = np.random.default_rng(seed).normal(size=(2, 3, 5))

    def earned(table):
        return np.take_along_axis(points, table[..., None], axis=2).sum()

    rising_rows = list(combinations_with_replacement(range(5), 3))
    tables = map(np.array, product(rising_rows, rising_rows))
    monotone = [table for table in tables if (table[1] >= table[0]).all()]
    best = max(monotone, key=earned)
    np.testing.assert_array_equal(best_monotone_m(points), CANDIDATES_M[best])


def test_a_filling_recording_decides_only_what_the_main_one_leaves_open(small, tmp_path):
    def recorded(name, sigma_m, settings):
        table = files.write(tmp_path, f"{name}.csv", f"{TABLE_HEADER}2100,1,{sigma_m}\n")
        known = small(settings | {"iono.threat": table})
        return small(settings | broadcast_of(known, tmp_path / name))

    inland_deg = product((35, 40), range(-110, -80, 5))
    rows = "".join(f"{lat_deg},{lon_deg}\n" for lat_deg, lon_deg in inland_deg)
    inland = {"ground.igps": files.write(tmp_path, "inland.csv", f"lat,lon\n{rows}")}
    main = recorded("main", 1.1, inland)
    study = svsim.calibrate_threat(main, fill_from=recorded("filler", 3, {}))
    assert float(study.sigma.sel(fit_radius=800, metric_value=0.1)) == pytest.approx(1.1, abs=0.15)
    assert 2 < study.sigma.sel(fit_radius=1900, metric_value=0.5) < 4.5


def test_logs_of_two_days_go_into_one_fit_each_with_its_orbits(shared, command, tmp_path):
    options = ["--set", "broadcast.geo_prn=131", "--no-plots", "-o", "out"]
    for name in ("waas-2019-03-18", "waas-2025-08-28"):
        day = recording(shared, name)
        options += ["--recording", *day.broadcast.files, "--orbits", *day.space.orbits]
    done = command("threat", "calibrate", "waas", *options)
    assert done.exit_code == 0
    assert "349 s from 2019-03-18" in done.output
    assert "134 s from 2025-08-28" in done.output
    assert "min_delta_udre = 1\n" in done.output
    assert "floor_m = 3\n" in done.output
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "That is thin" in report
    assert "lies in gaps of the recording" in report
    assert "lies in gaps of the recording" not in done.output


def test_a_log_of_grid_messages_calibrates_the_grid_alone(small, tmp_path):
    def message_type(frame):
        return int(frame[2:4], 16) >> 2

    frames = stream.steady(400)
    of_grid = {second: frame for second, frame in frames.items() if message_type(frame) in (18, 26)}
    log = files.write(tmp_path, "grid.ems", stream.ems(of_grid))
    study = svsim.calibrate_threat(small({"broadcast.files": log}))
    assert study.scenario_snippet == '[iono]\nthreat = "threat.csv"\nfloor_m = 3'
    assert 3.29 * study.sigma.sel(fit_radius=1000, metric_value=0.3) <= 3
    assert np.isnan(study.agreement.sel(score="UDREI exact")).all()


@pytest.mark.examples
def test_msas_is_not_explained_by_geometry_and_calibration_says_so(shared, command, tmp_path):
    day = shared / "data/asia-2025-02-15"
    assert command("inspect", day / "046r_sbas.txt.gz", "-o", "found").exit_code == 0
    text = f"""time.step_s = 300
space.orbits = ['{day}/gps-2025-02-15.yuma.gz']
space.geos = [{{ prn = 137, lon_deg = 127, ranging = false }}]
ground = {{ stations = '{shared}/facts/msas-stations.csv', igps = "found/igps-137.csv" }}
users = {{ bounds = [122, 148, 22, 46], step_deg = 4 }}
broadcast = {{ files = ['{day}/046[mn]_sbas.txt.gz'], geo_prn = 137 }}
"""
    with pytest.warns(svsim.SvsimWarning) as said:
        study = svsim.calibrate_threat(files.write(tmp_path, "msas.toml", text))
    of_equator, of_fit = (str(warning.message) for warning in said)
    assert "magnetic equator" in of_equator
    assert of_fit.startswith("The fit does not beat the baseline")
    exact = study.sel(score="GIVEI exact", part="judged")
    assert exact.baseline > exact.agreement + 0.1
