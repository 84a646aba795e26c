"""Intervals, against what theory gives for made samples."""

import numpy as np
import pytest

from svsim.results.contrast import Audience, Contrast, Served
from svsim.results.intervals import Blocks

HOURS = 100


def test_the_interval_of_a_mean_is_as_wide_as_its_independent_blocks_make_it():
    """Each hour repeats one value 60 times, which must not narrow the interval."""
    by_hour = np.random.default_rng(1).normal(size=HOURS)
    blocks = Blocks.by_time(60.0 * np.arange(60 * HOURS))
    means = blocks.resamples() @ blocks.sums(np.repeat(by_hour, 60)) / (60 * HOURS)

    value, low, high, basis = blocks.interval(means)

    assert (value, basis) == (pytest.approx(by_hour.mean()), "100 hours")
    assert high - low == pytest.approx(2 * 1.96 * by_hour.std() / np.sqrt(HOURS), rel=0.15)


def test_a_long_span_is_resampled_by_days():
    assert Blocks.by_time(3600.0 * np.arange(24 * 9))[::2] == ("days", 9)


def served(available, lon_deg):
    audience = Audience(np.ones(len(lon_deg)), np.zeros(len(lon_deg)), np.asarray(lon_deg))
    blocks = Blocks.by_time(3600.0 * np.arange(len(available)))
    return Served.counted([available[:1], available[1:]], blocks, audience)


@pytest.mark.parametrize(("bad_hours", "side"), [(1, 0), (12, 1)])
def test_a_loss_that_rests_on_one_hour_is_not_sure(bad_hours, side):
    always = np.ones((24, 4), bool)
    patchy = always.copy()
    patchy[:bad_hours, :2] = False
    contrast = Contrast.resampled(served(patchy, np.zeros(4)), served(always, np.zeros(4)))
    assert (contrast.baseline, contrast.variant, contrast.gain.value) == (50, 100, 50)
    assert contrast.side == side


@pytest.mark.parametrize(("spacing_deg", "side"), [(10, 1), (1, 0)])
def test_a_short_run_is_resampled_by_areas_if_it_has_enough(spacing_deg, side):
    lon_deg = spacing_deg * np.arange(10.0)
    always = np.ones((2, 10), bool)
    contrast = Contrast.resampled(served(~always, lon_deg), served(always, lon_deg))
    assert contrast.side == side
    assert contrast.gain.basis == ("10 areas of 10°" if side else "")
