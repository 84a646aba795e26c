"""Plug-ins that share their code are told apart by their values, and get each ray's geometry."""

import json
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest

import svsim
from svsim import stages
from svsim.scenario.fingerprint import UNKNOWN, fingerprint

ONE_EPOCH = {"time.duration_s": 300, "iono.threat": "none", "iono.floor_m": 0}
SCALE = {"factor": 1.0}


def flat(points, lat_deg, lon_deg, sigma_m):
    return 0 * lat_deg, sigma_m + 0 * lat_deg


def closure(sigma_m):
    return lambda *given: flat(*given, sigma_m)


class Flat:
    def __init__(self, sigma_m):
        self.sigma_m = sigma_m

    def __call__(self, *given):
        return flat(*given, self.sigma_m)


def scaled(value):
    return SCALE["factor"] * value


MAKERS = {
    "partial": lambda sigma_m: partial(flat, sigma_m=sigma_m),
    "closure": closure,
    "object": Flat,
    "method": lambda sigma_m: Flat(sigma_m).__call__,
    "array": lambda sigma_m: Flat(np.array([sigma_m])),
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_each_is_a_variant_with_its_own_provenance(small, make):
    results = svsim.compare(small(ONE_EPOCH, "waas-quiet"), variants=[make(1), make(2), make(4)])
    gives_m = [float(result.give.median()) for result in results.values()]
    assert gives_m == pytest.approx([3.29, 6.58, 13.16])
    records = {json.loads(each.input_checksums)["plug-in/iono/values"] for each in results.values()}
    assert len(records) == 3


def test_names(small):
    scenario = small(ONE_EPOCH, "waas-quiet")
    partials = [MAKERS["partial"](1), MAKERS["partial"](2), closure(1), closure(2), "kriging"]
    assert list(svsim.compare(scenario, variants=partials)) == [
        "flat(sigma_m=1)",
        "flat(sigma_m=2)",
        "lambda 1",
        "lambda 2",
        "kriging",
    ]
    named = svsim.compare(scenario, variants={"low": closure(1), "high": closure(2)})
    assert float(named["high"].give.median()) == pytest.approx(6.58)
    with pytest.raises(svsim.InputError, match="the same scenario"):
        svsim.compare(scenario, variants=[partials[0], partials[0]])


def test_a_global_that_the_code_uses_counts(monkeypatch):
    before = fingerprint(lambda value: scaled(value))
    assert fingerprint(lambda value: scaled(value)) == before != UNKNOWN
    monkeypatch.setitem(SCALE, "factor", 2.0)
    assert fingerprint(lambda value: scaled(value)) != before


def test_a_fingerprint_is_the_same_in_another_process():
    code = (
        "from svsim.scenario.fingerprint import fingerprint\n"
        "import dataclasses, numpy\n"
        "@dataclasses.dataclass\n"
        "class Model:\n"
        "    names: set\n"
        "    def __call__(self, x): return numpy.sqrt(x) in {'a', 'b'}\n"
        "print(fingerprint(Model({'north', 'south', 'east'})))"
    )
    first, second = (subprocess.check_output([sys.executable, "-c", code]) for _ in range(2))
    assert first == second and len(first.strip()) == 64


def constant(direction, sigma_m, udre_m, lock=None):
    return udre_m


def cut_short(scenario, folder, udre):
    def stop(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        svsim.run(scenario, folder, udre=udre, plots=False, progress=stop)


def test_only_the_same_plug_in_is_resumed(small, tmp_path):
    cut_short(small(), tmp_path, partial(constant, udre_m=0.9))
    resume = partial(svsim.run, small(), tmp_path, plots=False, resume=True)
    with pytest.raises(svsim.InputError, match="cannot resume"):
        resume(udre=partial(constant, udre_m=4.0))
    with resume(udre=partial(constant, udre_m=0.9)) as result:
        assert result.udrei.min() == 5 and "afresh" not in result.warnings


def test_what_cannot_be_told_apart_is_not_resumed(small, tmp_path):
    udre = partial(constant, udre_m=0.9, lock=threading.Lock())
    cut_short(small(), tmp_path, udre)
    with pytest.raises(svsim.InputError, match="cannot compare"):
        svsim.run(small(), tmp_path, udre=udre, plots=False, resume=True)


@pytest.mark.parametrize("from_a_table", [False, True])
def test_an_estimator_can_pierce_a_shell_of_its_own(small, tmp_path, from_a_table):
    scenario, seen = small(ONE_EPOCH, "waas-quiet"), []
    if from_a_table:
        stages.rays(scenario).to_netcdf(tmp_path / "rays.nc")
        table = {"truth.model": "measurements", "truth.files": tmp_path / "rays.nc"}
        scenario = scenario.with_settings(table)

    def watching(points, lat_deg, lon_deg):
        seen.append(points)
        return flat(points, lat_deg, lon_deg, 1)

    result = svsim.run(scenario, estimator=watching)
    (points,) = seen
    lat, azimuth, elevation = np.radians(
        [points.station_lat_deg, points.azimuth_deg, points.elevation_deg]
    )
    # DO-229, A.4.4.10.1, which holds for a shell at any height.
    angle = np.pi / 2 - elevation - np.arcsin(6378.137 / 6728.137 * np.cos(elevation))
    sine = np.sin(lat) * np.cos(angle) + np.cos(lat) * np.sin(angle) * np.cos(azimuth)
    np.testing.assert_allclose(np.degrees(np.arcsin(sine)), points.lat_deg, atol=1e-4)
    assert set(points.station_lon_deg) <= set(result.station_lon.values)
    assert 1000 < points.station_height_m.max() < 3000
