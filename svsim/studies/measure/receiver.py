"""One receiver's slant delays, free of its own biases and the satellites'."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError, some
from svsim.geometry.frames import geodetic_lat_lon_deg, geomagnetic_lat_deg, local_axes
from svsim.geometry.orbits import Fleet
from svsim.geometry.sight import angles_deg
from svsim.io.biases import C1, P1, P2, Biases
from svsim.io.observations import ObservationFile
from svsim.remarks import note, warn
from svsim.truth.levelling import (
    LIGHT_M_S,
    SHORTEST_ARC_S,
    Track,
    bias_delay_m,
    gamma,
    levelled_delay_m,
)
from svsim.truth.measurements import Measurements, joined
from svsim.truth.receivers import receiver_bias_m

PUBLISHED_BIAS_SIGMA_M = 0.1
"""An assumption: what a published bias leaves in a slant delay."""
# Under the equatorial anomaly the ionosphere is no plane, and its curvature passes for a bias. The share is assumed.
_ANOMALY_DEG, _ANOMALY_SHARE = 25.0, 0.25
_UNKNOWN_BIAS_M = 3.0
_RANGE_STEP_S, _FARTHEST_FROM_HEADER_M = 300.0, 30e3


def receiver_delays(
    name: str, files: list[ObservationFile], fleet: Fleet, biases: Biases, mask_deg: float
) -> Measurements:
    site_m, band = files[0].position_m, files[0].band
    own_s = {
        codes: _bias_s(biases, name, codes, exact=band == "5")[0]
        for file in files
        for codes in file.codes.values()
    }
    published = None not in own_s.values()
    tracks = _unbiased_tracks(name, files, fleet, biases, own_s if published else {})
    lat_deg, lon_deg = geodetic_lat_lon_deg(site_m)
    time_s = np.unique(np.concatenate([track.time_s for track in tracks.values()]))
    sight_m = fleet.position_m(time_s) - site_m
    sights_m = {
        sat: sight_m[np.searchsorted(time_s, own.time_s), fleet.names.index(sat)]
        for sat, own in tracks.items()
    }
    angles = {
        sat: angles_deg(local_axes(lat_deg, lon_deg), own_m) for sat, own_m in sights_m.items()
    }
    if np.mean(np.concatenate([own[1] for own in angles.values()]) < -2) > 0.05:
        raise InputError(
            f"orbits: by these, {name} tracks satellites below its horizon. Use orbits of the observations' day, and "
            "check the position in the file's header."
        )
    if (off_m := _position_error_m(tracks, sights_m)) > _FARTHEST_FROM_HEADER_M:
        warn(
            f"{name}: the ranges contradict the position in the header by about {off_m / 1e3:,.0f} km, so elevations "
            "and pierce points are wrong. Correct APPROX POSITION XYZ, or check that the orbits are of this day."
        )
    tables, seen = [], 0
    for sat, track in tracks.items():
        if (high := angles[sat][1] >= mask_deg).any():
            azimuth_deg, elevation_deg = (own[high] for own in angles[sat])
            levelled = levelled_delay_m(
                Track._make(values[high] for values in track), elevation_deg, band
            )
            zeros = np.zeros(high.sum(), np.intp)
            table = Measurements(
                (name,), (sat,), track.time_s[high], zeros, zeros, zeros + lat_deg, zeros + lon_deg,
                azimuth_deg, elevation_deg, *levelled, zeros + PUBLISHED_BIAS_SIGMA_M,
            )  # fmt: skip
            seen += len(table)
            tables.append(table.select(np.isfinite(table.delay_m)))
    if not sum(map(len, tables)):
        raise InputError(
            f"observations: {name} has no unbroken arc of {SHORTEST_ARC_S:g} s above the mask. Use a longer file, "
            "with its orbits."
        )
    lost = 1 - sum(map(len, tables)) / seen
    (warn if lost > 0.1 else note)(
        f"{name}: {lost:.1%} of the rays are left out, in arcs too short to level. Storms break arcs most."
    )
    return (
        joined(tables) if published else _without_estimated_bias(name, joined(tables), band, biases)
    )


def _bias_s(
    biases: Biases, owner: str, codes: tuple[str, str], exact: bool = False
) -> tuple[float | None, bool]:
    """The first code's bias less the second one's, and whether it is these codes' own. P codes stand in if not."""
    first, second = (code[:2] + "W" if code[2] in "PY" else code for code in codes)
    if (found_s := biases.between_s(owner, first, second)) is not None or exact:
        return found_s, True
    # Without a word on L5, its bias is taken to scale with frequency as a delay does.
    scale = (gamma(second[1]) - 1) / (gamma("2") - 1)
    if (p_codes_s := biases.between_s(owner, P1, P2)) is not None:
        return (biases.between_s(owner, first, P1) or 0.0) + scale * p_codes_s, False
    return (biases.between_s(owner, C1, P2) if second[1] == "2" else None), False


def _unbiased_tracks(
    name: str,
    files: list[ObservationFile],
    fleet: Fleet,
    biases: Biases,
    own_s: Mapping[tuple[str, str], float | None],
) -> dict[str, Track]:
    pieces, unknown = defaultdict(list), set()
    for file in files:
        for sat, track in file.tracks.items():
            bias_s, exact = _bias_s(biases, sat, file.codes[sat])
            if bias_s is None or sat not in fleet.names:
                unknown.add(sat)
                continue
            if not exact:
                warn(
                    f"{name} has civil codes whose biases against the P codes are not given "
                    f"({' and '.join(file.codes[sat])}). Delays may be off by a metre or more; add a Bias-SINEX file, "
                    "or for C1 a P1-C1 file."
                )
            bias_s += own_s.get(file.codes[sat]) or 0.0
            pieces[sat].append(track._replace(code2_m=track.code2_m + LIGHT_M_S * bias_s))
    if unknown:
        note(f"{name}: left out {some(sorted(unknown))}, without an orbit or a bias.")
    if not pieces:
        raise InputError(
            f"observations: none of {name}'s satellites has an orbit and a bias. Use files of its day."
        )
    tracks = {
        sat: Track._make(map(np.concatenate, zip(*pieces[sat], strict=True)))
        for sat in sorted(pieces)
    }
    return {
        sat: Track._make(values[np.unique(own.time_s, return_index=True)[1]] for values in own)
        for sat, own in tracks.items()
    }


def _position_error_m(tracks: Mapping[str, Track], sights_m: Mapping[str, Array]) -> float:
    """From how each range changes in five minutes, in which satellites' clocks stand still and the receiver's is
    common."""
    changes = defaultdict(list)
    for sat, track in tracks.items():
        marks = np.unique(track.time_s // _RANGE_STEP_S, return_index=True)[1]
        range_m = np.linalg.norm(sights_m[sat][marks], axis=1)
        rows = np.diff(
            np.column_stack(
                [sights_m[sat][marks] / range_m[:, None], track.code1_m[marks] - range_m]
            ),
            axis=0,
        )
        for span_s, row in zip(pairwise(track.time_s[marks]), rows, strict=True):
            if np.isfinite(row).all():
                changes[span_s].append(row)
    common = [np.array(rows) - np.mean(rows, axis=0) for rows in changes.values() if len(rows) >= 4]
    # The median over spans passes over one bad range.
    errors_m = [
        np.linalg.norm(own[:, 3]) / np.linalg.norm(own[:, :3]) * math.sqrt(3) for own in common
    ]
    return float(np.median(errors_m)) if errors_m else 0.0


def _without_estimated_bias(
    name: str, table: Measurements, band: str, biases: Biases
) -> Measurements:
    found = receiver_bias_m(table)
    if not found and (p_codes_s := biases.between_s(name, P1, P2)) is not None:
        warn(
            f"{name}: its L5 bias is not given and cannot be estimated, so its P1-P2 bias stands in. Delays may be "
            "off by metres."
        )
        return replace(
            table,
            delay_m=table.delay_m + bias_delay_m(p_codes_s),
            station_bias_m=np.full(len(table), _UNKNOWN_BIAS_M),
        )
    if not found:
        raise InputError(
            f"biases: {name} has too few satellites to estimate its bias. Give it in a bias file, or use a longer file."
        )
    bias_m, sigma_m = found
    if under_anomaly := abs(geomagnetic_lat_deg(table.lat_deg[0], table.lon_deg[0])) < _ANOMALY_DEG:
        sigma_m = math.hypot(
            sigma_m, _ANOMALY_SHARE * np.mean((table.delay_m - bias_m) / table.geometry()[0])
        )
    in_ns = 1e9 / bias_delay_m(1.0, band)
    said = f"{name}: no bias was given, so it was estimated as {-bias_m * in_ns:.1f} ± {sigma_m * in_ns:.1f} ns."
    if under_anomaly:
        warn(
            f"{said} At this low latitude the estimate is poor, and delays may be off by metres. Give a published bias."
        )
    else:
        note(said)
    return replace(
        table, delay_m=table.delay_m - bias_m, station_bias_m=np.full(len(table), sigma_m)
    )
