"""What the reference stations track, and for how long they have tracked it."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.geometry.frames import SHELL_RADIUS_KM
from svsim.geometry.orbits import Orbits, is_geo
from svsim.geometry.sight import look, sin_elevations
from svsim.geometry.sites import Sites
from svsim.ground.noise import NoiseModel
from svsim.ground.outages import Outage, uptime_s
from svsim.iono.points import PiercePoints
from svsim.kernels.compiling import kernel

# Rise times are found between fixed ticks, so that no run's step or chunks affect them.
_TICK_S = 300.0


@dataclass(frozen=True)
class Network:
    stations: Sites
    noise: NoiseModel = field(default_factory=NoiseModel)
    mask_deg: float = 5.0
    station_outages: tuple[Outage, ...] = ()
    sat_outages: tuple[Outage, ...] = ()
    udre_only: tuple[int, ...] = ()
    """The stations whose rays stay out of the ionospheric fits."""


class Tracks(NamedTuple):
    """One entry for each ray from a station to a satellite, in order of epoch."""

    epoch: Index
    sat: Index
    station: Index
    direction: Array
    sin_elevation: Array
    pierce_point: Array
    obliquity: Array
    sigma_m: Array
    """Of the slant measurement, without the biases."""

    def select(self, which: Flags | Index) -> "Tracks":
        return Tracks._make(values[which] for values in self)

    def by_epoch(self, epochs: int) -> list[slice]:
        ends = np.searchsorted(self.epoch, np.arange(epochs + 1))
        return [slice(first, stop) for first, stop in pairwise(ends)]


def track(network: Network, orbits: Orbits, time_s: Array, position_m: Array) -> Tracks:
    """The rays above the mask, given the satellites' positions (time, sat, xyz) at `time_s`.

    GEOs are not tracked. A track begins again after an outage.
    """
    sat_up_s = uptime_s(network.sat_outages, orbits.names, time_s)
    sat_up_s[:, [is_geo(name) for name in orbits.names]] = -1
    station_up_s = uptime_s(network.station_outages, network.stations.names, time_s)
    sight = look(network.stations, position_m)
    sin_mask = math.sin(math.radians(network.mask_deg))
    both_up = (sat_up_s >= 0)[..., None] & (station_up_s >= 0)[:, None]
    rays = np.nonzero((sight.sin_elevation >= sin_mask) & both_up)
    epoch, sat, station = (np.ascontiguousarray(index) for index in rays)

    look_back = math.ceil(network.noise.settling_time_s / _TICK_S) + 1
    ticks = np.unique(np.floor(time_s / _TICK_S)[:, None] - np.arange(look_back))
    ticks_s = _TICK_S * ticks.astype(float)
    clearance = sin_elevations(network.stations, orbits.rough_position_m(ticks_s)) - sin_mask
    last_tick = np.searchsorted(ticks_s, time_s, side="right") - 1
    clearance_now = sight.sin_elevation[rays] - sin_mask
    since_rise_s = _track_ages_s(
        epoch, sat, station, clearance_now, time_s, last_tick, ticks_s, clearance, look_back
    )
    since_outage_s = np.minimum(sat_up_s[epoch, sat], station_up_s[epoch, station])
    return Tracks(
        epoch=epoch,
        sat=sat,
        station=station,
        direction=sight.direction[rays],
        sin_elevation=sight.sin_elevation[rays],
        pierce_point=sight.pierce_point[rays],
        obliquity=sight.obliquity[rays],
        sigma_m=network.noise.sigma_m(np.minimum(since_rise_s, since_outage_s)),
    )


def pierce_points(
    tracks: Tracks, network: Network, time_s: Array, slant_delay_m: Array | None = None
) -> list[PiercePoints]:
    """Each epoch's rays, projected to the vertical. Without delays, only the geometry counts."""
    upright, stations = 1 / tracks.obliquity, network.stations
    points = PiercePoints(
        position_km=np.ascontiguousarray(tracks.pierce_point * SHELL_RADIUS_KM),
        delay_m=np.zeros(len(upright)) if slant_delay_m is None else slant_delay_m * upright,
        noise_m=tracks.sigma_m * upright,
        station=tracks.station,
        station_bias_m=network.noise.station_bias_m * upright,
        sat=tracks.sat,
        sat_bias_m=network.noise.satellite_bias_m * upright,
        time_s=time_s[tracks.epoch],
        direction=tracks.direction,
        station_lat_deg=stations.lat_deg[tracks.station],
        station_lon_deg=stations.lon_deg[tracks.station],
        station_height_m=stations.height_m[tracks.station],
    )
    return [points.select(rays) for rays in tracks.by_epoch(len(time_s))]


@kernel
def _track_ages_s(
    epoch: Index,
    sat: Index,
    station: Index,
    clearance_now: Array,
    time_s: Array,
    last_tick: Index,
    ticks_s: Array,
    clearance: Array,
    look_back: int,
) -> Array:
    """Walk back to where each ray just cleared the mask; infinite if that is long ago."""
    age_s = np.full(len(epoch), np.inf)
    for ray in range(len(epoch)):
        later_s, later = time_s[epoch[ray]], clearance_now[ray]
        for tick in range(last_tick[epoch[ray]], last_tick[epoch[ray]] - look_back, -1):
            earlier = clearance[tick, sat[ray], station[ray]]
            if not earlier >= 0:
                fraction = later / (later - earlier) if earlier < 0 else 0.0
                age_s[ray] = time_s[epoch[ray]] - later_s + fraction * (later_s - ticks_s[tick])
                break
            later_s, later = ticks_s[tick], earlier
    return age_s
