"""Where a log says its system's GEOs are."""

import numpy as np

from svsim.geometry.frames import EARTH_RATE_RAD_S, GEO_RADIUS_KM
from svsim.geometry.kepler import ELEMENTS, propagate_m
from svsim.geometry.orbits import Snapshots, geo_name
from svsim.replay import messages
from svsim.replay.fields import Fields, rows
from svsim.replay.log import MessageLog

# Of type 17's health byte: corrections or integrity switched off; and where the provider's number begins.
_SERVICE_OFF, _PROVIDER_SHIFT = 0b110, 4


def own_geo(log: MessageLog) -> Snapshots | None:
    """From type 9, or else from type 17. A GEO that offers no ranging may send zeros in the first."""
    almanacs = messages.geo_almanacs(log)
    from_almanac = _snapshots(log.prn, rows(almanacs, almanacs["prn"] == log.prn))
    return _snapshots(log.prn, messages.geo_navigation(log)) or from_almanac


def sister_geos(log: MessageLog) -> list[Snapshots]:
    """The same provider's other working GEOs in type 17. They are taken to carry the same service."""
    almanacs = messages.geo_almanacs(log)
    prn, provider = almanacs["prn"], almanacs["health"] >> _PROVIDER_SHIFT
    working = (almanacs["health"] & _SERVICE_OFF == 0) & np.isin(provider, provider[prn == log.prn])
    sisters = np.unique(prn[working & (prn != log.prn) & (prn >= 120) & (prn <= 158)]).tolist()
    found = [_snapshots(own, rows(almanacs, working & (prn == own))) for own in sisters]
    return [geo for geo in found if geo]


def from_elements(prn: int, fields: Fields, period_s: float) -> Snapshots | None:
    """From L5 almanacs or ephemerides, whose node is given for the start of a day or a week."""
    own = rows(fields, (fields["slot"] == prn) & (fields["eccentricity"] < 0.5))
    sets = np.zeros(len(own["time_s"]), ELEMENTS)
    for name in set(ELEMENTS.names or ()) & own.keys():
        sets[name] = own[name]
    sets["node_rad"] -= EARTH_RATE_RAD_S * (own["epoch_s"] % period_s)
    sets["epoch_s"] -= own[
        "time_s"
    ]  # So that each is propagated to its own message's time in one call.
    return _snapshots(
        prn, own | {"position_m": propagate_m(sets, np.arange(len(sets))[None], np.zeros(1))[0]}
    )


def _snapshots(prn: int, fields: Fields) -> Snapshots | None:
    radius_km = np.linalg.norm(fields["position_m"], axis=1) / 1e3
    usable = np.flatnonzero(np.abs(radius_km / GEO_RADIUS_KM - 1) < 0.05)
    usable = usable[np.argsort(fields["time_s"][usable], kind="stable")]
    return (
        Snapshots((geo_name(prn),), fields["time_s"][usable], fields["position_m"][usable, None])
        if len(usable)
        else None
    )
