"""A calibration's scores are those of evidence that the fit has not seen, with honest margins."""

from itertools import product

import numpy as np
import pytest

import svsim
from tests.support import files

IGPS_DEG = list(product((35, 40), (-105, -100, -95)))
HOURS = 4


@pytest.fixture(scope="module")
def study(small, tmp_path_factory):
    """Of a system that sends GIVEI 10 in even hours and 13 in odd ones, and no UDREI."""
    folder = tmp_path_factory.mktemp("alternating")
    rows = "".join(f"{lat_deg},{lon_deg}\n" for lat_deg, lon_deg in IGPS_DEG)
    settings = {
        "time.duration_s": HOURS * 3600,
        "time.step_s": 600,
        "ground.igps": files.write(folder, "igps.csv", f"lat,lon\n{rows}"),
        "users.places": ["KDEN"],
    }
    sent = svsim.run(small(settings))[["givei", "udrei"]].drop_attrs(deep=False)
    sent["givei"][:] = np.where(sent.time.dt.hour % 2, 13, 10)[:, None]
    sent["udrei"][:] = 14
    sent.to_netcdf(folder / "sent.nc")
    return svsim.calibrate_threat(small(settings | {"broadcast.files": folder / "sent.nc"}))


def test_each_hour_is_judged_by_a_fit_to_the_others(study):
    samples = HOURS * 6 * len(IGPS_DEG)
    assert study.givei_confusion[10, 13] == samples / 2
    assert study.givei_confusion[13, 10] == samples / 2
    assert study.agreement.sel(part="judged", score="GIVEI within one") == 0


def test_the_margin_is_two_standard_errors_with_a_point_counted_once_in_half_an_hour(study):
    """Agresti and Coull add two hits and two misses. Here there is no other hit."""
    trials = 2 * HOURS * len(IGPS_DEG) + 4
    share = 2 / trials
    expected = 2 * np.sqrt(share * (1 - share) / trials)
    assert study.margin.sel(score="GIVEI exact").item() == pytest.approx(expected)
