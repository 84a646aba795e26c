"""The service regions of a recording's type 27, as keys of a scenario's [udre]."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from svsim.arrays import Array, evenly_spread
from svsim.mops.broadcast import DELTA_UDRE, OUTSIDE, OUTSIDE_PRIORITY, PRIORITY
from svsim.remarks import warn
from svsim.results.evidence import Evidence

_MOST_EPOCHS = 50
# Systems that have a type 27 send it every few minutes.
_LONG_ENOUGH_S = 600


def recorded_regions(recordings: Sequence[Evidence]) -> dict[str, Any]:
    """The latest. Empty if no recording can tell whether there are any."""
    found = []
    for evidence in sorted(recordings, key=lambda evidence: evidence.recorded.epochs.start_s):
        found += _settings_over_time(evidence)
    if not found:
        return {}
    if any(settings != found[-1] for settings in found):
        warn("The service regions of type 27 change in the recordings. The latest are taken.")
    return found[-1]


def _settings_over_time(evidence: Evidence) -> list[dict[str, Any]]:
    time_s = evidence.recorded.epochs.time_s()
    sampled_s = time_s[evenly_spread(len(time_s))[:_MOST_EPOCHS]]
    heard = evidence.heard(np.union1d(sampled_s, time_s[-1]))
    goes_by_type_28 = heard.mt27_scales_mt28 is None and np.isfinite(heard.mt28_covariance).any()
    if goes_by_type_28:
        return [{"regions": []}]
    if heard.mt27_regions is not None:
        tables = [table[np.isfinite(table[:, PRIORITY])] for table in heard.mt27_regions]
        return [_settings(table) for table in tables if len(table)]
    is_long = evidence.span_s >= _LONG_ENOUGH_S and len(evidence.udreis.value) > 0
    return [{"regions": []}] if is_long else []


def _settings(table: Array) -> dict[str, Any]:
    table = table.astype(float).round(4)  # A result holds single precision.
    is_outside = table[:, PRIORITY] == OUTSIDE_PRIORITY
    outside = float(table[is_outside, DELTA_UDRE].max(initial=1))
    regions = []
    for row in table[~is_outside].tolist():
        lat1_deg, lon1_deg, lat2_deg, lon2_deg, is_square, priority, delta_udre = row
        if lat1_deg != lat2_deg and lon1_deg != lon2_deg:
            region = _corners(lat1_deg, lon1_deg, lat2_deg, lon2_deg)
            region["shape"] = "square" if is_square else "triangle"
            regions.append(region | {"delta_udre": delta_udre, "priority": int(priority)})
    if not regions:  # Then everywhere is outside, which a scenario can only say with a region.
        regions = [_corners(*OUTSIDE[:4]) | {"delta_udre": outside}]
    return {"regions": regions, "outside_delta_udre": outside}


def _corners(lat1_deg: float, lon1_deg: float, lat2_deg: float, lon2_deg: float) -> dict[str, Any]:
    return {"lat1_deg": lat1_deg, "lon1_deg": lon1_deg, "lat2_deg": lat2_deg, "lon2_deg": lon2_deg}
