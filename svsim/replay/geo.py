"""Where the GEO that sent a log says it is."""

import numpy as np

from svsim.geometry.frames import GEO_RADIUS_KM
from svsim.geometry.orbits import Snapshots, geo_name
from svsim.replay import messages
from svsim.replay.log import MessageLog


def recorded_geo(log: MessageLog) -> Snapshots | None:
    """From type 9, or else from type 17. A GEO that offers no ranging may send zeros in the first."""
    almanacs = messages.geo_almanacs(log)
    for fields in (messages.geo_navigation(log), messages.rows(almanacs, almanacs["prn"] == log.prn)):
        radius_km = np.linalg.norm(fields["position_m"], axis=1) / 1e3
        usable = np.flatnonzero(np.abs(radius_km / GEO_RADIUS_KM - 1) < 0.05)
        if len(usable):
            usable = usable[np.argsort(fields["time_s"][usable], kind="stable")]
            return Snapshots(
                (geo_name(log.prn),), fields["time_s"][usable], fields["position_m"][usable, None]
            )
    return None
