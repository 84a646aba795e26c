"""One receiver's slant delays, free of its own biases and the satellites'."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError, some
from svsim.geometry.frames import geodetic_lat_lon_deg, local_axes
from svsim.geometry.orbits import Fleet
from svsim.geometry.sight import angles_deg
from svsim.io.biases import Bias
from svsim.io.faults import parse_each
from svsim.io.observations import ObservationFile
from svsim.remarks import note, warn
from svsim.studies.measure.arcs import (
    FARTHEST_FROM_OTHERS_M,
    LOWEST_DELAY_M,
    by_agreement,
    by_sign,
    sound_arcs,
)
from svsim.studies.measure.biases import (
    PUBLISHED_BIAS_SIGMA_M,
    code_bias,
    without_estimated_bias,
)
from svsim.studies.measure.published import Published
from svsim.truth.levelling import LIGHT_M_S, SHORTEST_ARC_S, Track, arcs, levelled_delay_m
from svsim.truth.measurements import Measurements, joined

_RANGE_STEP_S = 300.0
_FEWEST_RANGES = 4
_FARTHEST_FROM_HEADER_M = 30e3


class _Sighting(NamedTuple):
    """A satellite's track, and where the orbits put it at each of its epochs."""

    sat: str
    track: Track
    towards_m: Array
    azimuth_deg: Array
    elevation_deg: Array


class _Recording(NamedTuple):
    """A file, and the published biases that go with it."""

    file: ObservationFile
    by_sat: Mapping[str, list[Bias]]
    of_receiver: list[Bias]
    receiver_s: dict[str, Array] | None
    """The receiver's bias along each satellite's track; None unless all are given."""


def receiver_delays(
    name: str,
    files: list[ObservationFile],
    fleet: Fleet,
    published: Published,
    mask_deg: float,
    *,
    is_listed: bool,
) -> Measurements:
    """With `is_listed`, what is published under the name of the files' marker is its bias."""
    # An estimate is for one piece of hardware, and for the days without a published bias.
    by_unknown_bias: dict[str | None, list[_Recording]] = defaultdict(list)
    for file in files:
        by_owner = published.for_file(file)
        of_receiver = by_owner[file.marker.station]
        if of_receiver and not is_listed:
            warn(
                f"Two receivers are called {file.marker.name}. The first takes the published bias, "
                f"and that of {name} is estimated. Give each its own MARKER NAME."
            )
            of_receiver = []
        receiver_s = _receiver_biases_s(file, published, of_receiver)
        unknown = file.receiver if receiver_s is None else None
        by_unknown_bias[unknown].append(_Recording(file, by_owner, of_receiver, receiver_s))
    unbiased = partial(_unbiased_arcs, name, fleet=fleet, published=published, mask_deg=mask_deg)
    parts = parse_each(unbiased, by_unknown_bias.values(), f"parts of {name}'s recording")
    return joined(list(chain.from_iterable(parts)))


def _unbiased_arcs(
    name: str, recordings: list[_Recording], fleet: Fleet, published: Published, mask_deg: float
) -> list[Measurements]:
    first = recordings[0]
    tracks = _unbiased_tracks(name, recordings, fleet, published)
    sightings = _sightings(tracks, fleet, first.file.position_m)
    _check_position(name, sightings)
    tables = []
    for sighting in sightings:
        if (sighting.elevation_deg >= mask_deg).any():
            tables += _levelled_arcs(name, first.file, sighting, mask_deg)
    tables = _long_arcs(name, tables)
    apart = f"lie over {FARTHEST_FROM_OTHERS_M:g} m from the other satellites' vertical delays"
    tables = sound_arcs(name, by_agreement(tables), apart)
    if first.receiver_s is None:
        biases = sorted({bias for recording in recordings for bias in recording.of_receiver})
        tables = without_estimated_bias(name, tables, first.file.band, published, biases)
    return sound_arcs(name, by_sign(tables), f"fall below {LOWEST_DELAY_M:g} m")


def _receiver_biases_s(
    file: ObservationFile, published: Published, biases: list[Bias]
) -> dict[str, Array] | None:
    # On L5 an estimate is better than a stand-in.
    must_be_exact = file.band == "5"
    by_sat = {}
    for sat, track in file.tracks.items():
        bias = code_bias(published, biases, file.codes[sat], track.time_s)
        if bias is None or (must_be_exact and not bias.is_exact):
            return None
        by_sat[sat] = bias.difference_s
    return by_sat


def _unbiased_tracks(
    name: str, recordings: list[_Recording], fleet: Fleet, published: Published
) -> dict[str, Track]:
    pieces = defaultdict(list)
    unknown = set()
    for file, by_sat, _, receiver_s in recordings:
        for sat, track in file.tracks.items():
            codes = file.codes[sat]
            sat_bias = code_bias(published, by_sat[sat], codes, track.time_s)
            if sat_bias is None or sat not in fleet.names:
                unknown.add(sat)
                continue
            if not sat_bias.is_exact:
                warn(
                    f"{name} has civil codes whose biases against the P codes are not given "
                    f"({' and '.join(codes)}). Delays may be off by a metre or more; add a "
                    "Bias-SINEX file, or for C1 a P1-C1 file."
                )
            bias_s = sat_bias.difference_s + (receiver_s[sat] if receiver_s else 0.0)
            pieces[sat].append(track._replace(code2_m=track.code2_m + LIGHT_M_S * bias_s))
    if unknown:
        note(f"{name}: left out {some(sorted(unknown))}, without an orbit or a bias.")
    if not pieces:
        raise InputError(
            f"observations: none of {name}'s satellites has an orbit and a bias. "
            "Use files of its day."
        )
    return {sat: _as_one_track(pieces[sat]) for sat in sorted(pieces)}


def _as_one_track(pieces: list[Track]) -> Track:
    """In order of time, with each epoch once."""
    whole = Track._make(np.concatenate(field) for field in zip(*pieces, strict=True))
    _, first_at_time = np.unique(whole.time_s, return_index=True)
    return whole.select(first_at_time)


def _sightings(tracks: Mapping[str, Track], fleet: Fleet, site_m: Array) -> list[_Sighting]:
    axes = local_axes(*geodetic_lat_lon_deg(site_m))
    time_s = np.unique(np.concatenate([track.time_s for track in tracks.values()]))
    towards_all_m = fleet.position_m(time_s) - site_m
    sightings = []
    for sat, track in tracks.items():
        epochs = np.searchsorted(time_s, track.time_s)
        towards_m = towards_all_m[epochs, fleet.names.index(sat)]
        azimuth_deg, elevation_deg = angles_deg(axes, towards_m)
        sightings.append(_Sighting(sat, track, towards_m, azimuth_deg, elevation_deg))
    return sightings


def _check_position(name: str, sightings: list[_Sighting]) -> None:
    elevation_deg = np.concatenate([sighting.elevation_deg for sighting in sightings])
    if np.mean(elevation_deg < -2) > 0.05:
        raise InputError(
            f"orbits: by these, {name} tracks satellites below its horizon. Use orbits of the "
            "observations' day, and check the position in the file's header."
        )
    error_m = _position_error_m(sightings)
    if error_m > _FARTHEST_FROM_HEADER_M:
        warn(
            f"{name}: the ranges contradict the position in the header by about "
            f"{error_m / 1e3:,.0f} km, so elevations and pierce points are wrong. Correct APPROX "
            "POSITION XYZ, or check that the orbits are of this day."
        )


def _position_error_m(sightings: Iterable[_Sighting]) -> float:
    """From how each range changes in five minutes.

    In that time the satellites' clocks stand still, and the receiver's is common to all.
    """
    changes_by_span = defaultdict(list)
    for sighting in sightings:
        track = sighting.track
        _, marks = np.unique(track.time_s // _RANGE_STEP_S, return_index=True)
        range_m = np.linalg.norm(sighting.towards_m[marks], axis=1)
        direction = sighting.towards_m[marks] / range_m[:, None]
        excess_m = track.code1_m[marks] - range_m
        changes = np.diff(np.column_stack([direction, excess_m]), axis=0)
        for span_s, change in zip(pairwise(track.time_s[marks]), changes, strict=True):
            if np.isfinite(change).all():
                changes_by_span[span_s].append(change)
    errors_m = []
    for by_sat in changes_by_span.values():
        if len(by_sat) >= _FEWEST_RANGES:
            without_clock = np.array(by_sat) - np.mean(by_sat, axis=0)
            turned = np.linalg.norm(without_clock[:, :3])
            unexplained_m = np.linalg.norm(without_clock[:, 3])
            errors_m.append(unexplained_m / turned * math.sqrt(3))
    # The median over spans passes over one bad range.
    return float(np.median(errors_m)) if errors_m else 0.0


def _levelled_arcs(
    name: str, file: ObservationFile, sighting: _Sighting, mask_deg: float
) -> list[Measurements]:
    """The rays above the mask. Delays are NaN in arcs too short to level."""
    high = sighting.elevation_deg >= mask_deg
    track = sighting.track.select(high)
    elevation_deg = sighting.elevation_deg[high]
    delay_m, sigma_m = levelled_delay_m(track, elevation_deg, file.band)
    lat_deg, lon_deg = geodetic_lat_lon_deg(file.position_m)
    rays = len(delay_m)
    table = Measurements(
        station_names=(name,),
        sat_names=(sighting.sat,),
        time_s=track.time_s,
        station=np.zeros(rays, np.intp),
        sat=np.zeros(rays, np.intp),
        lat_deg=np.full(rays, lat_deg),
        lon_deg=np.full(rays, lon_deg),
        azimuth_deg=sighting.azimuth_deg[high],
        elevation_deg=elevation_deg,
        delay_m=delay_m,
        sigma_m=sigma_m,
        station_bias_m=np.full(rays, PUBLISHED_BIAS_SIGMA_M),
    )
    return [table.select(arc) for arc in arcs(track, file.band)]


def _long_arcs(name: str, tables: list[Measurements]) -> list[Measurements]:
    levelled = [table for table in tables if np.isfinite(table.delay_m).all()]
    kept = sum(map(len, levelled))
    if not kept:
        raise InputError(
            f"observations: {name} has no unbroken arc of {SHORTEST_ARC_S:g} s above the mask. "
            "Use a longer file, with its orbits."
        )
    lost = 1 - kept / sum(map(len, tables))
    remark = warn if lost > 0.1 else note
    remark(
        f"{name}: {lost:.1%} of the rays are left out, in arcs too short to level. "
        "Storms break arcs most."
    )
    return levelled
