import numpy as np
import pytest

import svsim
from svsim.io.threat import read_threat_table
from svsim.threat.overbound import monotone_overbound_m


def test_the_overbound_rises_covers_the_raw_table_and_never_invents_safety():
    random = np.random.default_rng(0)
    raw_m = np.where(random.random((12, 15)) < 0.6, np.nan, random.exponential(1, (12, 15)))
    well_tested = np.isfinite(raw_m) & (random.random((12, 15)) < 0.6)
    found_m = monotone_overbound_m(raw_m, well_tested)
    for row, column in np.ndindex(raw_m.shape):
        assert np.isnan(found_m[row, column]) != well_tested[row:, column:].any()
        assert not (found_m[row, column] < np.fmax(raw_m, found_m)[: row + 1, : column + 1]).any()


def front(heading_deg, lat_deg, lon_deg, seed):
    """A steep front that comes in from beyond the edge of the network."""
    feature = {
        "kind": "front",
        "lat_deg": lat_deg,
        "lon_deg": lon_deg,
        "heading_deg": heading_deg,
        "speed_m_s": 200,
        "width_km": 150,
        "amplitude_m": 30,
    }
    settings = {
        "truth.model": "synthetic",
        "truth.seed": seed,
        "truth.features": [feature],
        "time.duration_s": 7200,
        "time.step_s": 300,
    }
    settings |= {
        "iono.threat": "none",
        "iono.floor_m": 0,
        "iono.detectors": ["irregularity"],
        "iono.bound": "point",
        "iono.inflation": "dynamic",
        "udre": {
            "inflation": 1,
            "min_udrei": 0,
            "degradation_m": 0,
        },  # So that they hide no ionospheric error.
    }
    return svsim.load_scenario(
        "waas-2003", settings | {"users.bounds": [-128, -66, 22, 50], "users.step_deg": 1}
    )


def test_an_undersampled_front_breaks_the_bound_unless_a_table_from_other_storms_is_used(tmp_path):
    storm = front(10, 8, -92, seed=1)
    assert svsim.run(storm).misleading_epochs.sum() > 0
    study = svsim.build_threat(
        [front(270, 35, -50, 2), front(90, 38, -142, 3), front(180, 62, -100, 4)],
        tmp_path,
        interval_s=300,
    )
    table = read_threat_table(tmp_path / "threat.csv")
    assert (table.about["estimator"], table.about["detectors"]) == ("kriging", "irregularity 3")
    assert not (study.sigma < 1.1 * study.raw - 1e-9).any()
    protected = svsim.run(storm.with_settings({"iono.threat": tmp_path / "threat.csv"}))
    assert protected.misleading_epochs.sum() == 0
    assert protected.hpl.count() > 0.5 * protected.hpl.size


def test_threats_that_trip_a_detector_are_left_out_and_a_wedge_table_runs(tmp_path):
    storm = front(180, 45, -100, 1).with_settings({"time.duration_s": 900})
    guarded = svsim.build_threat(storm, tmp_path, metric="wedge", interval_s=0, plots=False)
    unguarded = svsim.build_threat(storm, settings={"iono.detectors": []}, interval_s=0)
    assert 0 < guarded.tested.sum() < 0.9 * unguarded.tested.sum()
    result = svsim.run(
        storm.with_settings(
            {"iono.threat": tmp_path / "threat.csv", "truth.model": "none", "users.step_deg": 5}
        )
    )
    looked_up_m = guarded.sigma.sel(metric="wedge").sel(
        fit_radius=result.fit_radius.fillna(800),
        metric_value=result.wedge_spread.fillna(1) - 1e-6,
        method="bfill",
    )
    np.testing.assert_allclose(
        result.give, 3.29 * np.hypot(result.inflated_sigma, looked_up_m), atol=1e-3
    )


def test_a_table_says_if_its_storms_were_too_short_for_the_interval():
    with pytest.warns(svsim.SvsimWarning, match="only 0 s ahead, not 600 s"):
        study = svsim.build_threat(front(180, 45, -100, 1).with_settings({"time.duration_s": 300}))
    assert "over 0 s after each fit" in study.table_header


def test_the_2003_form_its_short_fits_its_quiet_day_and_its_wedge(small, tmp_path):
    settings = {
        "time.duration_s": 600,
        "time.start": "2020-01-01T04:00",
        "iono.wedge": {"a": 10, "radius_km": 500},
    }
    quiet = small(settings | {"time.duration_s": 300}, "waas-quiet")
    study = svsim.build_threat(
        small(settings, "waas-storm"),
        tmp_path,
        form="sparks-2003",
        metric="wedge",
        quiet=quiet,
        plots=False,
    )
    day = svsim.run(quiet.with_settings({"iono.threat": "none"}))
    assert study.accessed[0, -1].sum() == ((day.fit_points > 0) & (day.fit_points < 30)).sum() > 0
    assert study.accessed[0].sum() == (day.fit_points > 0).sum()
    assert (
        study.sigma.fillna(99) >= 1.1 * study.raw.fillna(0) / 5.33
    ).all() and study.raw.max() > 1
    assert (study.sigma.where(study.tested == 0) != 0).all()
    again = svsim.run(
        small(
            {
                "time.duration_s": 300,
                "time.start": "2020-01-01T04:00",
                "iono.threat": tmp_path / "threat.csv",
            }
        )
    )
    np.testing.assert_array_equal(again.wedge_spread, day.wedge_spread)
