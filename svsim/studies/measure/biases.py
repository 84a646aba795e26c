"""The code biases of satellites and receivers: published ones, stand-ins and estimates."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.gpstime import DAY_S
from svsim.io.biases import C1, P1, P2, Bias, Source, Span, read_biases
from svsim.io.magnetic import magnetic_map
from svsim.io.orbits.navigation import is_navigation, read_group_delays
from svsim.io.text import read_text
from svsim.remarks import note, warn
from svsim.studies.measure.published import Published
from svsim.truth.levelling import bias_delay_m, gamma
from svsim.truth.measurements import Measurements, joined
from svsim.truth.receivers import receiver_bias_m

PUBLISHED_BIAS_SIGMA_M = 0.1
"""An assumption: what a published bias leaves in a slant delay."""
_UNKNOWN_BIAS_M = 3.0
# Under the equatorial anomaly the ionosphere is no plane, and its curvature passes for a bias.
# The share of the vertical delay that does so is assumed.
_ANOMALY_DEG = 25.0
_ANOMALY_SHARE = 0.25


class CodeBias(NamedTuple):
    difference_s: Array
    """The first code's bias less the second one's, at each time."""
    is_exact: bool
    """Whether it is these codes' own, and not that of others."""


def load_biases(paths: list[Path], orbit_paths: list[Path]) -> Published:
    """Where the files give none between two bands, navigation files' group delays stand in."""
    biases = read_biases(paths)
    if any(map(_links_two_bands, biases)):
        return Published(biases)
    broadcast = _from_group_delays(orbit_paths)
    if not broadcast:
        raise InputError(
            "biases: the satellites' P1-P2 biases are needed. Give a Bias-SINEX, DCB or IONEX "
            "file, or a navigation file as orbits."
        )
    note("No P1-P2 biases were given, so the satellites' come from their broadcast group delays.")
    return Published(biases + broadcast)


def _links_two_bands(bias: Bias) -> bool:
    # The bias of a single code has no second one, which sorts first.
    lower, upper = sorted(code[:2] for code in bias.codes)
    return (lower, upper) in (("", "C1"), ("C1", "C2"), ("C1", "C5"))


def _from_group_delays(orbit_paths: list[Path]) -> list[Bias]:
    """Each serves while it is its satellite's nearest, for up to a day."""
    by_sat: dict[str, dict[float, tuple[float, str]]] = defaultdict(dict)
    for path in orbit_paths:
        text = read_text(path)
        if is_navigation(text[:4000]):
            for sat, epoch_s, delay_s in read_group_delays(path, text):
                # Of two for one epoch, the order of the files must not choose.
                stated = (delay_s, path.name)
                by_sat[sat][epoch_s] = min(stated, by_sat[sat].get(epoch_s, stated))

    biases = []
    for sat, by_epoch in by_sat.items():
        epochs_s = sorted(by_epoch)
        halfway_s = [(earlier_s + later_s) / 2 for earlier_s, later_s in pairwise(epochs_s)]
        nearest_spans = pairwise([-math.inf, *halfway_s, math.inf])
        for epoch_s, (start_s, end_s) in zip(epochs_s, nearest_spans, strict=True):
            delay_s, file_name = by_epoch[epoch_s]
            bias = Bias(
                owner=sat,
                codes=(P1, P2),
                difference_s=(1 - gamma("2")) * delay_s,
                span=Span(max(start_s, epoch_s - DAY_S), min(end_s, epoch_s + DAY_S)),
                source=Source(file_name),
            )
            biases.append(bias)
    return biases


def code_bias(
    published: Published, biases: list[Bias], codes: tuple[str, str], time_s: Array
) -> CodeBias | None:
    """From one owner's biases. Where these codes' is not given, the P codes stand in."""
    between_s = partial(published.between_s, biases, time_s=time_s)
    first, second = map(_as_published, codes)
    exact_s = between_s(first, second)
    if exact_s is not None:
        return CodeBias(exact_s, is_exact=True)
    band = second[1]
    p_codes_s = between_s(P1, P2)
    if p_codes_s is not None:
        # Without a word on L5, its bias is taken to scale with frequency as a delay does.
        scale = (gamma(band) - 1) / (gamma("2") - 1)
        difference_s = scale * p_codes_s
        to_p1_s = between_s(first, P1)
        if to_p1_s is not None:
            difference_s += to_p1_s
        return CodeBias(difference_s, is_exact=False)
    civil_to_p2_s = between_s(C1, P2) if band == "2" else None
    if civil_to_p2_s is not None:
        return CodeBias(civil_to_p2_s, is_exact=False)
    return None


def _as_published(code: str) -> str:
    """A code's three letters are its kind, band and tracking. Biases list P and Y as W."""
    kind, band, tracking = code[0], code[1], code[2]
    return f"{kind}{band}W" if tracking in "PY" else code


def without_estimated_bias(
    name: str, arcs: list[Measurements], band: str, published: Published, biases: list[Bias]
) -> list[Measurements]:
    """For a receiver whose bias is not among its `biases`."""
    table = joined(arcs)
    estimate = receiver_bias_m(table)
    if estimate is None:
        return [_without_stand_in_bias(name, arc, published, biases) for arc in arcs]
    bias_m, sigma_m = estimate
    delay_m = table.delay_m - bias_m
    magnetic = magnetic_map(table.time_s[0])
    magnetic_lat_deg, _ = magnetic.lat_lon_deg(table.lat_deg[0], table.lon_deg[0])
    is_under_anomaly = abs(magnetic_lat_deg) < _ANOMALY_DEG
    if is_under_anomaly:
        obliquity, _ = table.geometry()
        sigma_m = math.hypot(sigma_m, _ANOMALY_SHARE * np.mean(delay_m / obliquity))
    ns_per_m = 1e9 / bias_delay_m(1.0, band)
    estimated = (
        f"{name}: no bias was given, so it was estimated as "
        f"{-bias_m * ns_per_m:.1f} ± {sigma_m * ns_per_m:.1f} ns."
    )
    if is_under_anomaly:
        warn(
            f"{estimated} At this low latitude the estimate is poor, and delays may be off by "
            "metres. Give a published bias."
        )
    else:
        note(estimated)
    return [_less(arc, bias_m, sigma_m) for arc in arcs]


def _less(arc: Measurements, bias_m: Array | float, sigma_m: float) -> Measurements:
    return replace(arc, delay_m=arc.delay_m - bias_m, station_bias_m=np.full(len(arc), sigma_m))


def _without_stand_in_bias(
    name: str, arc: Measurements, published: Published, biases: list[Bias]
) -> Measurements:
    p_codes_s = published.between_s(biases, P1, P2, arc.time_s)
    if p_codes_s is None:
        raise InputError(
            f"biases: {name} has too few satellites to estimate its bias. Give it in a bias file, "
            "or use a longer file."
        )
    warn(
        f"{name}: its L5 bias is not given and cannot be estimated, so its P1-P2 bias stands in. "
        "Delays may be off by metres."
    )
    return _less(arc, -p_codes_s * bias_delay_m(1.0), _UNKNOWN_BIAS_M)
