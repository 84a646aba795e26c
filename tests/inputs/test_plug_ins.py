import numpy as np
import pytest

import svsim
from tests.support import files, plug_ins

PLAIN = {
    "iono.estimator": "planar",
    "iono.inflation": "none",
    "iono.detectors": [],
    "time.duration_s": 600,
}


def test_a_planar_plug_in_gives_the_built_in_ones_delays_bounds_and_levels(small):
    scenario = small(PLAIN, "waas-quiet")
    built_in = svsim.run(scenario)
    mine = svsim.run(scenario, estimator=plug_ins.planar)
    for name in ("igp_delay", "give", "givei", "vpl"):
        np.testing.assert_allclose(mine[name], built_in[name], rtol=1e-6)
    assert mine.vpl.count() == mine.vpl.size


@pytest.mark.parametrize("scheme", ["leave-one-out", "station"])
def test_cross_validation_withholds_from_a_plug_in_too(small, scheme):
    source = small(PLAIN | {"time.duration_s": 300}, "waas-quiet")
    built_in = svsim.crossval(source, scheme=scheme, estimator="planar")
    mine = svsim.crossval(source, scheme=scheme, estimator=plug_ins.planar)
    np.testing.assert_allclose(mine.residual, built_in.residual, atol=1e-7)
    assert mine.residual.size > 250


def test_a_threat_table_is_built_for_a_plug_in_and_says_so(small, tmp_path):
    def overconfident(points, lat_deg, lon_deg):
        return np.full(len(lat_deg), 20.0), np.zeros(len(lat_deg))

    grid = files.write(
        tmp_path,
        "igps.csv",
        "lat,lon\n35,-100\n40,-100\n35,-95\n40,-95\n35,-90\n40,-90\n",
    )
    flat = {"ground.igps": grid, "time.duration_s": 900, "truth": {"peak_m": 1, "roughness": 0}}
    study = svsim.build_threat(
        small(flat, "waas-quiet"),
        tmp_path,
        estimator=overconfident,
        plots=False,
        interval_s=300,
    )
    assert float(study.raw.max()) == pytest.approx(19 / 5.33)
    assert "# estimator: plug-in overconfident" in (tmp_path / "threat.csv").read_text()


def test_a_udre_plug_in_gives_the_built_in_ones_broadcast(small):
    built_in = svsim.run(small())
    mine = svsim.run(small(), udre=plug_ins.udre)
    np.testing.assert_array_equal(mine.udrei, built_in.udrei)
    np.testing.assert_allclose(mine.vpl, built_in.vpl, rtol=1e-4)
    constant = svsim.run(small(), udre=lambda direction, sigma_m: 1.5)
    without_geos = constant.udrei[:, :-3]
    assert set(np.unique(without_geos)) == {8, 14}


def test_the_result_records_a_plug_in_and_a_file_cannot_name_code(small, tmp_path):
    results = svsim.compare(
        small({"time.duration_s": 300}),
        tmp_path,
        estimator=plug_ins.planar,
        plots=False,
    )
    assert list(results) == ["kriging", "my planar"]
    assert "plug-in/iono" in results["my planar"].input_checksums
    assert "the plug-in planar" in (tmp_path / "report.html").read_text(encoding="utf-8")
    naming_code = small({"iono": {"estimator": "plug-in", "plug_in": "os.abort"}})
    for source in (tmp_path / "my-planar/result.nc", naming_code):
        with pytest.raises(svsim.InputError, match="never takes code from a file"):
            svsim.run(source)
    again = svsim.run(tmp_path / "my-planar/result.nc", estimator=plug_ins.planar)
    np.testing.assert_array_equal(again.vpl, results["my planar"].vpl)


def test_an_object_without_a_truth_gets_measurements_and_cannot_spoil_them(small):
    class Vandal:
        def __call__(self, points, lat_deg, lon_deg):
            assert points.delay_m.std() > 0.1
            points.delay_m[:] = 0
            return 0 * lat_deg, 1 + 0 * lat_deg

    result = svsim.run(small({"time.duration_s": 300, "iono.grid": False}), estimator=Vandal())
    assert "quiet synthetic" in result.notes
    assert '"plug_in":"Vandal"' in result.scenario


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"estimator": lambda points, lat, lon: 1 / 0}, "raised ZeroDivisionError"),
        ({"estimator": lambda points, lat, lon: (lat, 1.0)}, r"sigma_m of shape \(\)"),
        ({"estimator": lambda points, lat, lon: (lat, -1 + 0 * lat)}, "sigma_m holds -1"),
        ({"estimator": lambda points, lat, lon: None}, "should return the pair"),
        ({"udre": lambda direction, sigma_m: sigma_m}, "should have the shape"),
        ({"udre": lambda direction, sigma_m: (1, -np.eye(4))}, "positive definite"),
    ],
)
def test_a_faulty_plug_in_is_named_with_the_epoch(small, keywords, message):
    with pytest.raises(svsim.InputError, match=f"At 2020-01-01 03:00:00 the plug-in .*{message}"):
        svsim.run(small({"time.start": "2020-01-01T03:00"}), **keywords)


def test_a_forgotten_return_is_no_unmonitored_satellite(small):
    with pytest.raises(svsim.InputError, match="returned None for σ_UDRE"):
        svsim.run(small(), udre=lambda direction, sigma_m: None)
