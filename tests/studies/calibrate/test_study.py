from itertools import combinations_with_replacement, product

import numpy as np
import pytest

import svsim
from svsim.studies.calibrate.monotone_fit import CANDIDATES_M, best_monotone_m
from tests.support import files, stream
from tests.support.recordings import recording


@pytest.mark.parametrize("metric", ["relative-centroid", "wedge"])
def test_calibration_recovers_what_made_a_broadcast(small, tmp_path, metric):
    table = (
        files.THREAT.replace("relative_centroid", "wedge_spread")
        if metric == "wedge"
        else files.THREAT
    )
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
    svsim.run(small(span | known), tmp_path / "made", plots=False)
    study = svsim.calibrate_threat(
        small(span | {"broadcast.files": tmp_path / "made/result.nc"}),
        tmp_path / "fit",
        metric=metric,
        plots=metric == "wedge",
    )
    assert (study.agreement.sel(part="judged")[:4] > 0.93).all()
    rising = study.sigma.fillna(99)
    assert (rising.diff("fit_radius") >= 0).all() and (rising.diff("metric_value") >= 0).all()
    # The table's 2.5 m is sent as a GIVE of 15 m, like all that is above 6 m.
    assert 6 < 3.29 * study.sigma.sel(fit_radius=2100, metric_value=0.6) < 15
    fitted = svsim.load_scenario(
        files.write(
            tmp_path / "fit",
            "mine.toml",
            'extends = "waas"\n' + (tmp_path / "fit/calibrated.toml").read_text(),
        )
    )
    assert (fitted.iono.floor_m, fitted.udre.min_udrei, fitted.udre.min_stations) == (2.7, 7, 5)
    assert fitted.udre.inflation == pytest.approx(3, rel=0.1)
    assert (fitted.udre.min_delta_udre, fitted.udre.degradation_m) == (0.5, 0.3)


def test_calibration_learns_which_bins_are_not_monitored(small, tmp_path):
    table = "fit_radius_km,relative_centroid,sigma_m\n1500,0.5,0.5\n1500,1,1\n2100,0.5,1\n2100,1,\n"
    span = {"time.duration_s": 3 * 3600, "time.step_s": 600}
    svsim.run(
        small(span | {"iono.threat": files.write(tmp_path, "t.csv", table)}),
        tmp_path / "made",
        plots=False,
    )
    study = svsim.calibrate_threat(small(span | {"broadcast.files": tmp_path / "made/result.nc"}))
    assert np.isnan(study.sigma.sel(fit_radius=[1800, 2100], metric_value=0.65)).all()
    assert np.isfinite(study.sigma.sel(fit_radius=2100, metric_value=0.4))
    assert study.agreement.sel(part="judged", score="monitored or not") > 0.98


@pytest.mark.parametrize("seed", range(5))
def test_the_monotone_table_is_the_best_of_all(seed):
    scores = np.random.default_rng(seed).normal(size=(2, 3, 5))
    rows = list(combinations_with_replacement(range(5), 3))
    tables = [np.array(pair) for pair in product(rows, rows) if (np.diff(pair, axis=0) >= 0).all()]
    best = max(tables, key=lambda table: np.take_along_axis(scores, table[..., None], 2).sum())
    np.testing.assert_array_equal(best_monotone_m(scores), CANDIDATES_M[best])


def test_a_filling_recording_decides_only_what_the_main_one_leaves_open(small, tmp_path):
    def made(name, sigma_m, settings):
        table = files.write(
            tmp_path, f"{name}.csv", f"fit_radius_km,relative_centroid,sigma_m\n{sigma_m}\n"
        )
        svsim.run(small({"iono.threat": table} | settings), tmp_path / name, plots=False)
        return small({"broadcast.files": tmp_path / name / "result.nc"} | settings)

    inland = "lat,lon\n" + "".join(
        f"{lat},{lon}\n" for lat, lon in product((35, 40), range(-110, -80, 5))
    )
    main = made("main", "2100,1,1.1", {"ground.igps": files.write(tmp_path, "inland.csv", inland)})
    study = svsim.calibrate_threat(main, fill_from=made("filler", "2100,1,3", {}))
    assert float(study.sigma.sel(fit_radius=800, metric_value=0.1)) == pytest.approx(1.1, abs=0.15)
    assert 2 < study.sigma.sel(fit_radius=1900, metric_value=0.5) < 4.5


def test_logs_of_two_days_go_into_one_fit_each_with_its_orbits(shared, command, tmp_path):
    days = [recording(shared, name) for name in ("waas-2019-03-18", "waas-2025-08-28")]
    pairs = [
        word
        for day in days
        for word in ("--recording", *day.broadcast.files, "--orbits", *day.space.orbits)
    ]
    done = command(
        "threat",
        "calibrate",
        "waas",
        *pairs,
        "--set",
        "broadcast.geo_prn=131",
        "--no-plots",
        "-o",
        "out",
    )
    assert done.exit_code == 0
    assert "349 s from 2019-03-18" in done.output and "134 s from 2025-08-28" in done.output
    assert "min_delta_udre = 1\n" in done.output and "floor_m = 3\n" in done.output
    assert "That is thin" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_log_of_grid_messages_calibrates_the_grid_alone(small, tmp_path):
    frames = {
        second: own
        for second, own in stream.steady(400).items()
        if int(own[2:4], 16) >> 2 in (18, 26)
    }
    study = svsim.calibrate_threat(
        small({"broadcast.files": files.write(tmp_path, "grid.ems", stream.ems(frames))})
    )
    assert study.scenario_snippet == '[iono]\nthreat = "threat.csv"\nfloor_m = 3'
    assert 3.29 * study.sigma.sel(fit_radius=1000, metric_value=0.3) <= 3
    assert np.isnan(study.agreement.sel(score="UDREI exact")).all()


def test_msas_is_not_explained_by_geometry_and_calibration_says_so(shared, command, tmp_path):
    day = shared / "data/asia-2025-02-15"
    assert command("inspect", day / "046r_sbas.txt.gz", "-o", "found").exit_code == 0
    text = f"""time.step_s = 300
space = {{ orbits = ['{day}/gps-2025-02-15.yuma.gz'], geos = [{{ prn = 137, lon_deg = 127, ranging = false }}] }}
ground = {{ stations = '{shared}/facts/msas-stations.csv', igps = "found/igps-137.csv" }}
users = {{ bounds = [122, 148, 22, 46], step_deg = 4 }}
broadcast = {{ files = ['{day}/046[mn]_sbas.txt.gz'], geo_prn = 137 }}
"""
    with pytest.warns(svsim.SvsimWarning) as said:
        study = svsim.calibrate_threat(files.write(tmp_path, "msas.toml", text))
    assert [str(own.message)[:34] for own in said] == ["The fit does not beat the baseline"]
    assert study.baseline[0] > study.agreement[1, 0] + 0.1
