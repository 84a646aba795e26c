"""What a comparison's report says about the safety of each variant."""

import re

import numpy as np
import pandas as pd
import pytest

import svsim
from tests.support.ray_tables import NOISE_M, planar_variance_m2, ring_deg, scenario_on, spiked_rays

IGP_DEG = (40, -100)


def report_in(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def numbers_in_row(report, words):
    """Of the one row of a table whose title has these words."""
    (row,) = [row for row in re.findall(r"<tr.*?</tr>", report, re.DOTALL) if words in row]
    _, *cells = re.findall(r"<t[dh]\b[^>]*>(.*?)</t[dh]>", row, re.DOTALL)
    return [float(cell) for cell in cells]


def test_the_largest_residual_is_found_without_any_ray_of_its_station(tmp_path):
    """Both rays of the middle station are 3 m too long, and its ring of 12 knows nothing of it."""
    rays = spiked_rays([IGP_DEG, *ring_deg(IGP_DEG, 400, 12)], [3])
    rays = pd.concat([rays, rays[:1].assign(sat="G02")])
    settings = {"iono.estimator": "planar", "iono.inflation": "none", "iono.detectors": []}
    scenario = scenario_on(tmp_path, rays, [IGP_DEG], settings)
    variants = {"smooth": {"iono.planar_sigma_m": 0.2}, "rough": {"iono.planar_sigma_m": 0.5}}

    svsim.compare(scenario, tmp_path / "out", variants=variants, plots=False)

    variances_m2 = planar_variance_m2(12, np.array([0.2, 0.5]) ** 2) + NOISE_M**2
    found = numbers_in_row(report_in(tmp_path / "out"), "station withheld")
    assert found == pytest.approx(3 / np.sqrt(variances_m2), abs=0.006)


def test_the_report_opens_with_the_variant_whose_errors_exceed_its_levels(small, tmp_path):
    def careless(points, lat_deg, lon_deg):
        return np.full(len(lat_deg), 10.0), np.full(len(lat_deg), 0.1)

    settings = {"time.duration_s": 300, "ground.stations": "waas-2003", "iono.threat": "none"}
    scenario = small(settings, "waas-quiet")

    results = svsim.compare(scenario, tmp_path, estimator=careless, plots=False)

    misled = {
        name: (abs(result.vertical_error) > result.vpl) | (result.horizontal_error > result.hpl)
        for name, result in results.items()
    }
    count = misled["careless"].sum().item()
    assert 0 < count < misled["careless"].size
    assert not misled["kriging"].any()
    _title, first, *_ = re.findall(r"<p\b[^>]*>(.*?)</p>", report_in(tmp_path))
    assert first.startswith("careless is unsafe")
    assert f"protection level {count} times" in first
