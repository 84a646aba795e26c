"""Several estimators on the same rays, with their own constants or with fitted ones."""

import json

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import svsim
from svsim.report.predictions import floor_sentence, which_predicts_better
from svsim.studies.crossval.attributes import CrossvalAttributes
from tests.support.fit_oracle import on_shell_km
from tests.support.ray_tables import FLAT_M, NOISE_M, zenith_rays

PLACES_DEG = np.random.default_rng(0).uniform([35, -105], [43, -95], (40, 2))
EPOCHS = 24
HOUR = np.timedelta64(3600, "s")


def table_with_scatter(folder, sigmas_m):
    """A flat ionosphere with white scatter of one σ for each hour, besides the stated noise."""
    draws = np.random.default_rng(1).normal(size=(EPOCHS, len(PLACES_DEG)))
    rays = zenith_rays(PLACES_DEG, FLAT_M + np.hypot(sigmas_m, NOISE_M)[:, None] * draws)
    rays["time"] = rays.time[0] + HOUR * np.repeat(np.arange(EPOCHS), len(PLACES_DEG))
    rays.to_csv(folder / "rays.csv", index=False)
    return folder / "rays.csv"


@pytest.fixture
def table(tmp_path):
    return table_with_scatter(tmp_path, np.full(EPOCHS, 0.5))


def knows_the_truth(points, lat_deg, lon_deg):
    return np.full(len(lat_deg), FLAT_M), np.full(len(lat_deg), 0.5)


def takes_the_nearest(points, lat_deg, lon_deg):
    *_, distance_km = points.offsets_km(lat_deg, lon_deg)
    return points.delay_m[distance_km.argmin(axis=1)], np.full(len(lat_deg), 0.75)


def scores_in(study):
    return CrossvalAttributes.of(study).scores


def test_the_nearest_of_white_measurements_errs_by_root_two_as_much_as_the_truth(table, tmp_path):
    estimators = [knows_the_truth, takes_the_nearest]
    study = svsim.crossval(table, tmp_path / "out", estimator=estimators)

    assert study.residual.dims == ("estimator", "ray")
    scores = scores_in(xr.load_dataset(tmp_path / "out/crossval.nc"))
    value, low, high, basis = scores.by_name["takes_the_nearest"].rms_ratio
    rms_m = np.sqrt((study.residual**2).mean("ray")).values
    assert value == pytest.approx(rms_m[1] / rms_m[0])
    assert 1.25 < low < np.sqrt(2) < high < 1.6
    assert basis == "24 hours"
    sentence = which_predicts_better(scores, "takes_the_nearest")
    assert sentence.startswith("knows_the_truth predicts the delays better")
    assert sentence in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    swapped = scores_in(svsim.crossval(table, estimator=estimators[::-1]))
    assert which_predicts_better(swapped, "knows_the_truth") == sentence

    axes = svsim.plot_chart(tmp_path / "out", "q-q", ax=Figure().add_subplot())
    gaussian, normalised = axes.lines[0].get_data()
    assert np.polyfit(gaussian, normalised, 1)[0] == pytest.approx(1, abs=0.1)


def test_estimators_that_predict_alike_are_not_ranked_whatever_sigma_they_claim(table):
    def claims_double(points, lat_deg, lon_deg):
        delay_m, sigma_m = knows_the_truth(points, lat_deg, lon_deg)
        return delay_m, 2 * sigma_m

    scores = scores_in(svsim.crossval(table, estimator=[knows_the_truth, claims_double]))
    assert which_predicts_better(scores, "claims_double").startswith("Neither")
    assert scores.by_name["claims_double"].bound_ratio.value == pytest.approx(1, abs=0.01)
    assert floor_sentence(scores) == ""  # 3.29 m is above the floor.


def test_the_floor_is_said_to_hide_bounds_that_lie_under_it(table):
    scores = scores_in(svsim.crossval(table, estimator=[knows_the_truth, takes_the_nearest]))
    assert "the GIVE floor hides every difference" in floor_sentence(scores)


def test_each_half_is_judged_with_the_sigma_that_was_fitted_on_the_other(tmp_path):
    table = table_with_scatter(tmp_path, np.repeat([0.3, 1.2], EPOCHS // 2))
    study = svsim.crossval(table, estimator="planar", fit_constants=True)

    fitted_m = [half["iono.planar_sigma_m"] for half in scores_in(study).by_name["planar"].fitted]
    assert fitted_m == pytest.approx([0.3, 1.2], rel=0.12)
    first, second = np.array_split(study.formal_sigma.values, 2)
    assert [np.median(first), np.median(second)] == pytest.approx(fitted_m[::-1], rel=0.1)


def test_kriging_recovers_the_covariance_that_the_delays_were_drawn_from(tmp_path):
    on_shell = on_shell_km(PLACES_DEG)
    distance_km = np.linalg.norm(on_shell[:, None] - on_shell, axis=-1)
    covariance_m2 = 6 * np.exp(-distance_km / 8000) + (0.03 + NOISE_M**2) * np.eye(len(on_shell))
    draws = np.random.default_rng(2).normal(size=(EPOCHS, len(on_shell)))
    delays_m = 20 + draws @ np.linalg.cholesky(covariance_m2).T
    zenith_rays(PLACES_DEG, delays_m).to_csv(tmp_path / "rays.csv", index=False)

    study = svsim.crossval(tmp_path / "rays.csv", fit_constants=True)

    sill_m2, nugget_m2 = np.mean(
        [[*half.values()] for half in scores_in(study).by_name["kriging"].fitted], axis=0
    )
    assert sill_m2 == pytest.approx(6, rel=0.2)
    assert nugget_m2 == pytest.approx(0.03, rel=0.4)


def test_estimators_must_share_their_rays(table):
    with pytest.raises(svsim.InputError, match="would be judged on other rays"):
        svsim.crossval(table, estimator={"kriging": {}, "thin": {"time.step_s": 7200}})


def test_compare_takes_a_table(command, table, tmp_path):
    done = command("compare", table, "--no-plots", "-o", "out")
    assert done.exit_code == 0
    said = " ".join(done.output.split())
    assert "measured ones, from rays.csv" in said
    assert "satellites are nominal ones" in said
    assert "Warning" not in said
    assert "typical error" in said
    summary = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))
    assert list(summary["like_for_like"]) == ["kriging"]


def south_america(shared, folder):
    data = shared / "data/rinex-2020-10-29"
    with pytest.warns(svsim.SvsimWarning):
        svsim.measure(
            str(data / "*.crx.gz"),
            folder,
            orbits=data / "COD21294.EPH.Z",
            biases=sorted(data.glob("*.DCB.Z")),
            plots=False,
        )
    return folder / "measurements.nc"


@pytest.mark.examples
@pytest.mark.parametrize(
    ("rays", "step_s", "independent", "documented"),
    [
        ("data/tec/madrigal_los_japan_2011-03-11.csv.gz", 30, (0.77, 0.95), 0.85),
        ("rays/europe-2018-11-04.csv.gz", 300, (0.97, 0.99), 0.97),
        (south_america, 300, (0.97, 1.07), 1.01),
    ],
)
def test_real_rays_give_the_ratios_of_a_separate_implementation(
    shared, tmp_path, rays, step_s, independent, documented
):
    study = svsim.crossval(
        rays(shared, tmp_path) if callable(rays) else shared / rays,
        estimator=["planar", "kriging"],
        settings={"time.step_s": step_s},
        scheme="station",
        fit_constants=True,
    )
    ratio = scores_in(study).by_name["kriging"].rms_ratio.value
    assert independent[0] <= ratio <= independent[1]
    assert ratio == pytest.approx(documented, abs=0.008)
