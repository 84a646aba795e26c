"""The code biases of satellites and receivers: published ones, stand-ins and estimates."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from svsim.errors import InputError
from svsim.geometry.frames import geomagnetic_lat_deg
from svsim.geometry.gpstime import DAY_S
from svsim.io.biases import C1, P1, P2, Biases, read_biases
from svsim.io.orbits.navigation import is_navigation, read_group_delays_s
from svsim.io.text import read_text
from svsim.remarks import note, warn
from svsim.truth.levelling import bias_delay_m, gamma
from svsim.truth.measurements import Measurements
from svsim.truth.receivers import receiver_bias_m

PUBLISHED_BIAS_SIGMA_M = 0.1
"""An assumption: what a published bias leaves in a slant delay."""
_STALE_DAYS = 60
_UNKNOWN_BIAS_M = 3.0
# Under the equatorial anomaly the ionosphere is no plane, and its curvature passes for a bias.
# The share of the vertical delay that does so is assumed.
_ANOMALY_DEG = 25.0
_ANOMALY_SHARE = 0.25


class CodeBias(NamedTuple):
    difference_s: float
    """The first code's bias less the second one's."""
    is_exact: bool
    """Whether it is these codes' own, and not that of others."""


def load_biases(paths: list[Path], orbit_paths: list[Path]) -> Biases:
    """Where the files give none between two bands, navigation files' group delays stand in."""
    biases = read_biases(paths)
    if _links_two_bands(biases):
        return biases
    delays_s: dict[str, float] = {}
    for path in orbit_paths:
        text = read_text(path)
        if is_navigation(text[:4000]):
            delays_s |= read_group_delays_s(path, text)
    if not delays_s:
        raise InputError(
            "biases: the satellites' P1-P2 biases are needed. Give a Bias-SINEX, DCB or IONEX "
            "file, or a navigation file as orbits."
        )
    for sat, delay_s in delays_s.items():
        biases.add(sat, P1, P2, (1 - gamma("2")) * delay_s)
    note("No P1-P2 biases were given, so the satellites' come from their broadcast group delays.")
    return biases


def _links_two_bands(biases: Biases) -> bool:
    for differences_s in biases.differences_s.values():
        for first, second in differences_s:
            # The bias of a single code has no second one.
            if first.startswith("C1") and (not second or second.startswith(("C2", "C5"))):
                return True
    return False


def warn_if_stale(biases: Biases, observed_s: float) -> None:
    for name, made_s in biases.dates_s.items():
        days = abs(made_s - observed_s) / DAY_S
        if days > _STALE_DAYS:
            warn(
                f"{name} is {days:.0f} days from the observations. Biases change, and delays may "
                "be off by metres."
            )


def code_bias(biases: Biases, owner: str, codes: tuple[str, str]) -> CodeBias | None:
    """Where that between these codes is not given, the P codes stand in."""
    first, second = map(_as_published, codes)
    exact_s = biases.between_s(owner, first, second)
    if exact_s is not None:
        return CodeBias(exact_s, is_exact=True)
    band = second[1]
    p_codes_s = biases.between_s(owner, P1, P2)
    if p_codes_s is not None:
        # Without a word on L5, its bias is taken to scale with frequency as a delay does.
        scale = (gamma(band) - 1) / (gamma("2") - 1)
        to_p1_s = biases.between_s(owner, first, P1) or 0.0
        return CodeBias(to_p1_s + scale * p_codes_s, is_exact=False)
    civil_to_p2_s = biases.between_s(owner, C1, P2)
    if band == "2" and civil_to_p2_s is not None:
        return CodeBias(civil_to_p2_s, is_exact=False)
    return None


def _as_published(code: str) -> str:
    """A code's three letters are its kind, band and tracking. Biases list P and Y as W."""
    kind, band, tracking = code[0], code[1], code[2]
    return f"{kind}{band}W" if tracking in "PY" else code


def without_estimated_bias(
    name: str, table: Measurements, band: str, biases: Biases
) -> Measurements:
    """For a receiver whose bias is not published."""
    estimate = receiver_bias_m(table)
    if estimate is None:
        return _without_stand_in_bias(name, table, biases)
    bias_m, sigma_m = estimate
    delay_m = table.delay_m - bias_m
    magnetic_lat_deg = geomagnetic_lat_deg(table.lat_deg[0], table.lon_deg[0])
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
    return replace(table, delay_m=delay_m, station_bias_m=np.full(len(table), sigma_m))


def _without_stand_in_bias(name: str, table: Measurements, biases: Biases) -> Measurements:
    p_codes_s = biases.between_s(name, P1, P2)
    if p_codes_s is None:
        raise InputError(
            f"biases: {name} has too few satellites to estimate its bias. Give it in a bias file, "
            "or use a longer file."
        )
    warn(
        f"{name}: its L5 bias is not given and cannot be estimated, so its P1-P2 bias stands in. "
        "Delays may be off by metres."
    )
    return replace(
        table,
        delay_m=table.delay_m + bias_delay_m(p_codes_s),
        station_bias_m=np.full(len(table), _UNKNOWN_BIAS_M),
    )
