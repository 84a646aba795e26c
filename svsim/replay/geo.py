"""Where a log says its system's GEOs are."""

import numpy as np

from svsim.arrays import Array
from svsim.geometry.frames import EARTH_RATE_RAD_S, GEO_RADIUS_KM
from svsim.geometry.kepler import ELEMENTS, propagate_m
from svsim.geometry.orbits import Snapshots, geo_name
from svsim.replay import messages
from svsim.replay.fields import Fields, rows
from svsim.replay.log import GEO_PRNS, MessageLog

# Type 17's health byte has bits for corrections and integrity switched off, and the provider.
_SERVICE_OFF = 0b110
_PROVIDER_SHIFT = 4
# What lies further from a geostationary orbit is a filler or an error.
_MOST_RADIUS_ERROR = 0.05
_MOST_ECCENTRICITY = 0.5


def sending_geo(log: MessageLog) -> Snapshots | None:
    """From type 9, or else from type 17. A GEO that offers no ranging may send zeros in type 9."""
    navigation = messages.geo_navigation(log)
    if geo := _snapshots(log.prn, navigation["time_s"], navigation["position_m"]):
        return geo
    return _from_almanacs(log.prn, messages.geo_almanacs(log))


def sister_geos(log: MessageLog) -> list[Snapshots]:
    """The same provider's other working GEOs in type 17, taken to carry the same service."""
    almanacs = messages.geo_almanacs(log)
    provider = almanacs["health"] >> _PROVIDER_SHIFT
    is_sender = almanacs["prn"] == log.prn
    is_sister = np.isin(provider, provider[is_sender]) & ~is_sender
    is_working = (almanacs["health"] & _SERVICE_OFF) == 0
    sisters = rows(almanacs, is_sister & is_working)
    prns = np.intersect1d(sisters["prn"], GEO_PRNS).tolist()
    geos = [_from_almanacs(prn, sisters) for prn in prns]
    return [geo for geo in geos if geo]


def from_elements(prn: int, fields: Fields, period_s: float) -> Snapshots | None:
    """From L5 almanacs or ephemerides, whose node is given for the start of a day or a week."""
    is_usable = (fields["slot"] == prn) & (fields["eccentricity"] < _MOST_ECCENTRICITY)
    sent = rows(fields, is_usable)
    sets = np.zeros(len(sent["time_s"]), ELEMENTS)
    for name in ELEMENTS.names or ():
        sets[name] = sent.get(name, 0.0)
    sets["node_rad"] -= EARTH_RATE_RAD_S * (sent["epoch_s"] % period_s)

    # With epochs counted from each set's own message, one call propagates them all to time zero.
    sets["epoch_s"] -= sent["time_s"]
    every_set = np.arange(len(sets))[None]
    (position_m,) = propagate_m(sets, every_set, np.zeros(1))
    return _snapshots(prn, sent["time_s"], position_m)


def _from_almanacs(prn: int, almanacs: Fields) -> Snapshots | None:
    of_geo = rows(almanacs, almanacs["prn"] == prn)
    return _snapshots(prn, of_geo["time_s"], of_geo["position_m"])


def _snapshots(prn: int, time_s: Array, position_m: Array) -> Snapshots | None:
    radius_km = np.linalg.norm(position_m, axis=1) / 1e3
    radius_error = np.abs(radius_km / GEO_RADIUS_KM - 1)
    usable = np.flatnonzero(radius_error < _MOST_RADIUS_ERROR)
    if not len(usable):
        return None
    in_order = usable[np.argsort(time_s[usable], kind="stable")]
    return Snapshots((geo_name(prn),), time_s[in_order], position_m[in_order, None])
