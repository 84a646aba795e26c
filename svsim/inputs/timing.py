"""The epochs of a run."""

import math
from typing import NamedTuple

from svsim.errors import InputError
from svsim.geometry.gpstime import DAY_S, gps_seconds
from svsim.scenario.schema import Time
from svsim.simulation.plan import Epochs

MOST_EPOCHS = 40_000_000
DEFAULT_START_S = gps_seconds("2020-01-01")
DEFAULT_STEP_S = 300.0


class Span(NamedTuple):
    """The first and last moment that some files cover, and the step that suits them."""

    first_s: float
    last_s: float
    step_s: float = DEFAULT_STEP_S


def make_epochs(time: Time, span: Span | None) -> Epochs:
    """What the scenario leaves out comes from the span, if there is one."""
    start_s = span.first_s if span else DEFAULT_START_S
    if time.start:
        start_s = gps_seconds(time.start)
    step_s = time.step_s or (span.step_s if span else DEFAULT_STEP_S)

    # A duration's end is no epoch, and a span's is. The small terms allow for rounding.
    if time.duration_s or span is None:
        duration_s = time.duration_s or DAY_S
        count = math.ceil(duration_s / step_s - 1e-9)
    else:
        count = math.floor((span.last_s - start_s) / step_s + 1e-6) + 1
    if count > MOST_EPOCHS:
        raise InputError(
            f"time: the run has {count:,} epochs, and the limit is {MOST_EPOCHS:,}. "
            "Lengthen time.step_s or shorten time.duration_s.",
        )
    if start_s + step_s * (count - 1) > gps_seconds("2200-12-31"):
        raise InputError("time: the run ends after the year 2200. Shorten time.duration_s.")
    return Epochs(start_s, step_s, max(count, 1))
