"""The cause of an outage, in sentences."""

import numpy as np
import xarray as xr

from svsim.errors import some
from svsim.geometry.gpstime import gps_seconds
from svsim.mops.indices import GIVE_M
from svsim.report.page import percent
from svsim.scenario.schema import Scenario
from svsim.studies.explain.budget import USED

_BECAUSE = {
    "satellite outage": "The cause is a satellite outage: service returns with {out} back in.",
    "storm": "The cause is a storm in the ionosphere: service returns with the best GIVEs where it is disturbed.",
    "GIVEs": "The cause is the GIVEs: service returns with the best ones.",
    "UDREs": "The cause is the UDREs: service returns with the best ones.",
    "GIVEs and UDREs": "The cause is the ground network: service needs both the best GIVEs and the best UDREs.",
    "grid mask": "The cause is the grid mask: even the best bounds need grid points that it lacks.",
    "too few satellites": "The cause is the geometry: even with the best bounds, service needs more satellites.",
    "no GEO": "The cause is that no GEO is in view, so no message is heard.",
    "recording gap": "The cause is a gap in the recording, so the service itself may have been there.",
}


def sentences(study: xr.Dataset, scenario: Scenario) -> list[str]:
    about, cause, outages = study.attrs, study.attrs["cause"], study.sizes["outage"]
    vpl_m, hpl_m = (float(study[name][0]) for name in ("trial_vpl", "trial_hpl"))
    levels = [
        f"the {name} is {level_m:.2f} m"
        + f", for a limit of {limit_m:g} m" * bool(np.isfinite(limit_m))
        for name, level_m, limit_m in (
            ("VPL", vpl_m, about["val_m"]),
            ("HPL", hpl_m, about["hal_m"]),
        )
        if np.isfinite(level_m)
    ]
    status = study["status"].values
    said = [
        f"{about['place']} has {about['service']} at {percent(about['availability'], 2)}% of the epochs, with "
        f"{outages or 'no'} outage{'s' * (outages > 1)}.",
        f"At {about['epoch']}{', the worst epoch,' * about['is_worst']} {'; '.join(levels) or 'there is no solution'}.",
    ]
    if cause not in _BECAUSE:
        return [*said, "So there is service."]
    said.append(
        _BECAUSE[cause].format(out=some(study["sat"].values[status == "out of service"].tolist()))
    )
    if cause == "no GEO":
        return said
    in_view = status[
        ~np.isin(status, ("no orbit", "below the mask", "out of service", "does not range"))
    ]
    unused = [f"{(in_view == own).sum()}: {own}" for own in dict.fromkeys(in_view) if own != USED]
    said.append(
        f"Of {len(in_view)} ranging satellites in view, {(in_view == USED).sum()} are "
        f"used{f' ({some(unused)})' * bool(unused)}."
    )
    if "GIVE" in cause or cause == "storm":
        leaned = study["givei"].values[study["igp_weight"].values.any(axis=1)]
        said += [f"The GIVEs in use reach {GIVE_M[leaned.max()]:g} m."] if len(leaned) else []
    now_s = gps_seconds(about["epoch"])
    lost = [
        own.station or own.satellite or ""
        for own in scenario.outages
        if (not own.start or gps_seconds(own.start) <= now_s)
        and (not own.end or now_s < gps_seconds(own.end))
        and (own.station or (own.satellite and cause != "satellite outage"))
    ]
    return said + [f"These stations or satellites are out then: {some(lost)}."] * bool(lost)
