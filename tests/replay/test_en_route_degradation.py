"""ε_er: in non-precision approach, C_er counts while either correction is too old for precision."""

from datetime import timedelta

import numpy as np
import pytest

import svsim
from tests.support import files, stream

C_ER_M = 2.0
STEADY = stream.steady(700)


def replaced_after_300_s(kind, frame):
    frames = dict(STEADY)
    for second in range(301, len(STEADY)):
        if int(STEADY[second][2:4], 16) >> 2 == kind:
            frames[second] = frame
    return frames


def ages_s(frames, wanted, seconds):
    """Of the last such frame that has arrived."""
    stamps_s = np.array([second for second, frame in frames.items() if frame in wanted])
    return seconds - stamps_s[np.searchsorted(stamps_s, seconds) - 1]


@pytest.mark.parametrize(
    ("frames", "seconds"),
    [
        # Type 6 keeps the UDREIs alive, while the fast corrections pass their 30 s.
        pytest.param(replaced_after_300_s(2, stream.integrity(3, 5)), range(325, 336), id="fast"),
        pytest.param(replaced_after_300_s(25, stream.frame(63, [])), range(500, 540), id="slow"),
    ],
)
def test_c_er_is_added_once_a_correction_is_overdue(small, tmp_path, frames, seconds):
    settings = {
        "broadcast.files": files.write(tmp_path, "log.ems", stream.ems(frames)),
        "time.start": stream.START + timedelta(seconds=seconds.start),
        "time.duration_s": len(seconds),
        "time.step_s": 1,
        "users.mode": "npa",
    }
    seconds = np.array(seconds)
    fast_age_s = ages_s(frames, [stream.fast(0, iodf) for iodf in range(3)], seconds)
    slow_age_s = ages_s(frames, [stream.long_term(1)], seconds)
    overdue = (fast_age_s > 30) | (slow_age_s > 240)
    # A correction applies from a second before its stamp, and the latency is 2 s.
    fast_m = 0.9e-3 * (fast_age_s + 1 + 2) ** 2 / 2
    slow_m = 0.3 * ((slow_age_s + 1) // 60)

    result = svsim.run(small(settings))

    assert 0 < overdue.sum() < len(overdue)
    added_m = result.udre_degradation.sel(sat="G01").isel(term=1)
    np.testing.assert_allclose(added_m, fast_m + slow_m + C_ER_M * overdue, rtol=1e-6)
