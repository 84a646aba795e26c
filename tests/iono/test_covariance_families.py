from dataclasses import dataclass

import numpy as np
import pytest
from scipy import special

import svsim
from svsim import stages
from svsim.iono import Covariance
from tests.support.matern import Matern

MATERN = Matern(sill_m2=0.6, length_km=1500.0, nugget_m2=0.04)
EXACT = {
    "time.duration_s": 300,
    "iono.covariance": MATERN,
    "iono.inflation": "none",
    "iono.quantise": False,
    "iono.threat": "none",
    "iono.measurement_noise": False,
}


def by_bessel_m2(distance_km):
    """The general form, which the class does not use."""
    scaled = np.maximum(np.sqrt(3) * distance_km / 1500, 1e-9)
    return 0.6 * 2**-0.5 / special.gamma(1.5) * scaled**1.5 * special.kv(1.5, scaled)


def on_shell_km(lat_deg, lon_deg):
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    unit = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    return 6728.137 * unit


def kriged(rays, lat_deg, lon_deg):
    """The delay and its σ, from the textbook's bordered system."""
    centre_km = on_shell_km(lat_deg, lon_deg)
    offset_km = on_shell_km(rays.pierce_lat.values, rays.pierce_lon.values) - centre_km
    distance_km = np.linalg.norm(offset_km, axis=1)
    near = distance_km <= np.clip(np.sort(distance_km)[29], 800, 2100)
    offset_km, count = offset_km[near], near.sum()
    east = np.cross([0, 0, 1], centre_km)
    trend = np.column_stack(
        [np.ones(count), offset_km @ east, offset_km @ np.cross(centre_km, east)]
    )
    trend /= np.abs(trend).max(axis=0)
    between_km = np.linalg.norm(offset_km[:, None] - offset_km, axis=-1)
    between_m2 = by_bessel_m2(between_km) + 0.04 * np.eye(count)
    system = np.block([[between_m2, trend], [trend.T, np.zeros((3, 3))]])
    wanted = np.append(by_bessel_m2(distance_km[near]), [1, 0, 0])
    solved = np.linalg.solve(system, wanted)
    cos_elevation = np.cos(np.radians(rays.elevation.values[near]))
    upright = np.sqrt(1 - (6378.137 / 6728.137 * cos_elevation) ** 2)
    delay_m = solved[:count] @ (rays.slant_delay.values[near] * upright)
    return delay_m, np.sqrt(0.64 - solved @ wanted)


def test_a_new_family_runs(small):
    scenario = small(EXACT, "waas-quiet")
    result = svsim.run(scenario).isel(time=0)
    igp = result.isel(igp=int(np.flatnonzero((result.igp_lat == 40) & (result.igp_lon == -100))[0]))
    expected = kriged(stages.rays(scenario), 40, -100)
    np.testing.assert_allclose([igp.igp_delay, igp.inflated_sigma], expected, rtol=1e-5)
    assert "Matern(sill_m2=0.6, length_km=1500.0, nugget_m2=0.04)" in result.scenario


def test_a_new_family_is_cross_validated(small):
    scenario = small(EXACT, "waas-quiet")
    study, rays = svsim.crossval(scenario), stages.rays(scenario)
    ray = study.isel(ray=int(study.fit_radius.values.argmin()))
    others = rays.isel(ray=(rays.station != ray.station.item()) | (rays.sat != ray.sat.item()))
    delay_m, sigma_m = kriged(others, ray.lat.item(), ray.lon.item())
    np.testing.assert_allclose(
        [ray.residual + ray.measured, ray.formal_sigma], [delay_m, sigma_m], rtol=1e-5
    )


@dataclass(frozen=True)
class SpeltOut(Covariance):
    """The built-in `operational`, which the kernel otherwise computes by itself."""

    nugget_m2: float = 0.09

    def between_m2(self, distance_km):
        return 0.91 * np.exp(-distance_km / 8000)


def test_a_new_family_gets_its_own_threat_table(small, tmp_path):
    storm = small({"time.duration_s": 300, "truth.roughness": 8}, "waas-quiet")

    def raw_m(covariance, folder=None):
        settings = {"iono.covariance": covariance, "iono.inflation": "none", "iono.detectors": []}
        return svsim.build_threat(storm, folder, settings=settings, interval_s=0, plots=False).raw

    built_in_m = raw_m("operational")
    np.testing.assert_allclose(raw_m(SpeltOut()), built_in_m, atol=1e-4)
    assert abs(raw_m(MATERN, tmp_path) - built_in_m).max() > 0.05

    as_built = {"iono.inflation": "none", "iono.detectors": []}
    with_table = small(as_built | {"time.duration_s": 300, "iono.threat": tmp_path / "threat.csv"})
    same = svsim.run(with_table.with_settings({"iono.covariance": MATERN}))
    other = svsim.run(with_table.with_settings({"iono.covariance": Matern(0.6, 900.0, 0.04)}))
    assert "was built with" not in same.warnings
    assert "was built with covariance Matern" in other.warnings


def test_a_stored_result_is_drawn_and_asks_for_its_family_to_be_run_again(small, tmp_path):
    svsim.run(small(EXACT, "waas-quiet"), tmp_path, plots=False).close()
    assert "Kriging assumes the covariance Matern" in (tmp_path / "report.html").read_text("utf-8")
    with pytest.raises(svsim.InputError, match=r"iono\.covariance asks for the plug-in Matern"):
        svsim.run(tmp_path / "result.nc")


class Faulty(Covariance):
    nugget_m2 = 0.04

    def __init__(self, formula):
        self.between_m2 = formula

    def between_m2(self, distance_km):
        raise NotImplementedError


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"iono.covariance": Faulty(lambda km: np.where(km > 0, 1.0, np.nan))}, "not finite at 0"),
        ({"iono.covariance": Faulty(lambda km: 1.0 * (km < 700))}, "not positive definite"),
        ({"iono.covariance": Faulty(lambda km: 1.0)}, "one value for each distance"),
        ({"iono.covariance": Faulty(lambda km: km.nothing)}, "raised AttributeError"),
        ({"iono.covariance": Matern(1.0, 1000.0, 0.0)}, "nugget_m2 above zero"),
        ({"iono.bound": "cell"}, "Matern does not bound its error of interpolation"),
    ],
)
def test_a_family_that_cannot_serve_is_refused(small, settings, message):
    with pytest.raises(svsim.InputError, match=message):
        svsim.run(small(EXACT | settings, "waas-quiet"))
