"""The cause of an outage, in sentences."""

from collections import Counter

import numpy as np
import xarray as xr

from svsim.arrays import Flags
from svsim.errors import some
from svsim.geometry.gpstime import gps_seconds
from svsim.io.notice_attributes import NoticeAttributes
from svsim.mops.indices import GIVE_M
from svsim.report.page import percent
from svsim.results.causes import CAUSES
from svsim.results.resolution import Resolution, joined
from svsim.scenario.schema import Scenario
from svsim.studies.explain.attributes import ExplainAttributes
from svsim.studies.explain.budget import BELOW_MASK, NO_ORBIT, NOT_RANGING, OUT_OF_SERVICE, USED

(
    _NO_OUTAGE,
    _SATELLITE_OUTAGE,
    _STORM,
    _GIVES,
    _UDRES,
    _GIVES_AND_UDRES,
    _GRID_MASK,
    _SERVICE_AREA,
    _TOO_FEW_SATELLITES,
    _NO_GEO,
    _RECORDING_GAP,
) = CAUSES

_BECAUSE = {
    _SATELLITE_OUTAGE: "The cause is a satellite outage: service returns with {out} back in.",
    _STORM: (
        "The cause is a storm in the ionosphere: service returns with the best GIVEs where it is "
        "disturbed."
    ),
    _GIVES: "The cause is the GIVEs: service returns with the best ones.",
    _UDRES: "The cause is the UDREs: service returns with the best ones.",
    _GIVES_AND_UDRES: (
        "The cause is the ground network: service needs both the best GIVEs and the best UDREs."
    ),
    _GRID_MASK: "The cause is the grid mask: even the best bounds need grid points that it lacks.",
    _SERVICE_AREA: (
        "The cause is the service area: type 27 raises the UDREs here so far that even the best "
        "bounds give no service."
    ),
    _TOO_FEW_SATELLITES: (
        "The cause is the geometry: even with the best bounds, service needs more satellites."
    ),
    _NO_GEO: "The cause is that no GEO is in view, so no message is heard.",
    _RECORDING_GAP: (
        "The cause is a gap in the recording, so the service itself may have been there."
    ),
}
_CURED_BY_GIVES = (_STORM, _GIVES, _GIVES_AND_UDRES)
_NO_RANGE_TO_OFFER = (NO_ORBIT, BELOW_MASK, OUT_OF_SERVICE, NOT_RANGING)


def sentences(study: xr.Dataset, scenario: Scenario) -> list[str]:
    about = ExplainAttributes.of(study)
    said = [_of_the_run(study, about), _of_the_levels(study, about)]
    if about.cause == _NO_OUTAGE:
        return [*said, "So there is service."]

    is_out = study["status"].values == OUT_OF_SERVICE
    sats_out = study["sat"].values[is_out].tolist()
    said.append(_BECAUSE[about.cause].format(out=some(sats_out)))
    if about.cause == _NO_GEO:
        return said

    said.append(_of_the_satellites(study))
    in_use = study["igp_weight"].values.any(axis=1)
    if about.cause in _CURED_BY_GIVES and in_use.any():
        largest_givei = study["givei"].values[in_use].max()
        said.append(f"The GIVEs in use reach {GIVE_M[largest_givei]:g} m.")
    also_out = _also_out(scenario, study, about)
    if also_out:
        said.append(f"These stations or satellites are out then: {some(also_out)}.")
    return said


def is_in_gap(study: xr.Dataset) -> Flags:
    """For each window without service: whether it is a gap in the recording, and so no outage."""
    return np.isin(study["outage_cause"].values, [_RECORDING_GAP])


def _of_the_run(study: xr.Dataset, about: ExplainAttributes) -> str:
    resolution = Resolution(study.sizes["time"] - about.gap_epochs, set_aside=about.gap_epochs)
    if not resolution.epochs:
        return resolution.caveat()
    share = about.availability
    if about.availability_outside_gaps is not None:
        share = about.availability_outside_gaps
    count = int((~is_in_gap(study)).sum())
    outages = f"{count} outages" if count > 1 else f"{count or 'no'} outage"
    found = (
        f"{about.place} has {about.service} at {percent(share, 2)}% of the epochs, with {outages}."
    )
    return joined([found, resolution.caveat(share)])


def _of_the_levels(study: xr.Dataset, about: ExplainAttributes) -> str:
    as_broadcast = study.isel(trial=0)
    levels = [
        ("VPL", float(as_broadcast["trial_vpl"]), about.val_m),
        ("HPL", float(as_broadcast["trial_hpl"]), about.hal_m),
    ]
    clauses = []
    for name, level_m, limit_m in levels:
        if not np.isfinite(level_m):
            continue
        clause = f"the {name} is {level_m:.2f} m"
        if np.isfinite(limit_m):
            clause += f", for a limit of {limit_m:g} m"
        clauses.append(clause)
    when = f"{about.epoch}, the worst epoch," if about.is_worst else about.epoch
    found = "; ".join(clauses) or "there is no solution"
    return f"At {when} {found}."


def _of_the_satellites(study: xr.Dataset) -> str:
    statuses = study["status"].values.tolist()
    counts = Counter(status for status in statuses if status not in _NO_RANGE_TO_OFFER)
    sentence = f"Of {counts.total()} ranging satellites in view, {counts[USED]} are used"
    unused = [f"{count}: {status}" for status, count in counts.items() if status != USED]
    if unused:
        return f"{sentence} ({some(unused)})."
    return f"{sentence}."


def _also_out(scenario: Scenario, study: xr.Dataset, about: ExplainAttributes) -> list[str]:
    """The stations that are out at the epoch, and the satellites unless they are the cause."""
    now_s = gps_seconds(about.epoch)
    names = []
    for outage in scenario.outages:
        is_to_come = outage.start and now_s < gps_seconds(outage.start)
        is_over = outage.end and gps_seconds(outage.end) <= now_s
        if is_to_come or is_over:
            continue
        if outage.station:
            names.append(outage.station)
        elif outage.satellite and about.cause != _SATELLITE_OUTAGE:
            names.append(outage.satellite)
    if about.cause != _SATELLITE_OUTAGE:
        names += [notice.satellite for notice in NoticeAttributes.of(study).in_force_at(now_s)]
    return list(dict.fromkeys(names))
