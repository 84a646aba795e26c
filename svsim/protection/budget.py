"""The terms of the user's error budget that depend on elevation alone (DO-229, appendix J)."""

from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from svsim.arrays import Array

L1_MHZ = 1575.42
L5_MHZ = 1176.45
TABLE_STEPS = 4096
# gLAB's, for the ionosphere-free combination of L1 and L5.
_PAIR_NOISE_M = 0.4


@dataclass(frozen=True)
class Receiver:
    """The airborne equipment, and the phase of flight that it serves."""

    accuracy: Literal["aad-a", "aad-b", "glab", "dfmc"] = "aad-b"
    dual_frequency: bool = False
    precision_approach: bool = True
    mask_deg: float = 5.0
    geo_noise_m: float | None = None
    needs_geo: bool = True
    """If not, it hears the broadcast wherever it is: for asking what a GEO in view would give."""

    @property
    def uses_grid(self) -> bool:
        return self.precision_approach and not self.dual_frequency


def airborne_variance_m2(elevation_deg: Array, receiver: Receiver) -> Array:
    """σ²_air = (0.13 + 0.53e^(−E/10))² + n², times the noise gain of combining two frequencies.

    The `dfmc` curve is of the combination itself.
    """
    if receiver.accuracy == "dfmc":
        pair_multipath_m = 0.34 + 0.4 * np.exp(-elevation_deg / 14)
        return _PAIR_NOISE_M**2 + pair_multipath_m**2
    multipath_m = 0.13 + 0.53 * np.exp(-elevation_deg / 10)
    noise_m = _noise_m(elevation_deg, receiver)
    if receiver.accuracy == "glab" and receiver.dual_frequency:
        return _PAIR_NOISE_M**2 + (2.59 * multipath_m) ** 2
    return _gain(receiver) * (multipath_m**2 + noise_m**2)


def geo_variance_m2(receiver: Receiver) -> float:
    """What a ranging GEO's own noise adds, in place of n at the zenith."""
    geo_m2 = (receiver.geo_noise_m or 0) ** 2
    if receiver.accuracy == "dfmc":
        return max(_gain(receiver) * geo_m2 - _PAIR_NOISE_M**2, 0)
    zenith_m = float(_noise_m(np.array(90.0), receiver))
    return _gain(receiver) * max(geo_m2 - zenith_m**2, 0)


def _noise_m(elevation_deg: Array, receiver: Receiver) -> Array | float:
    return 0.11 + 0.13 * np.exp(-elevation_deg / 4) if receiver.accuracy == "aad-b" else 0.36


def _gain(receiver: Receiver) -> float:
    if not receiver.dual_frequency:
        return 1.0
    return (L1_MHZ**4 + L5_MHZ**4) / (L1_MHZ**2 - L5_MHZ**2) ** 2


def troposphere_variance_m2(elevation_deg: Array) -> Array:
    """σ_tropo = 0.12·1.001/√(0.002001 + sin²E)."""
    return (0.12 * 1.001) ** 2 / (0.002001 + np.sin(np.radians(elevation_deg)) ** 2)


def dual_frequency_iono_variance_m2(elevation_deg: Array) -> Array:
    """What two frequencies leave of the ionosphere: σ_UIRE = 40/(261 + E²) + 0.018."""
    return (40 / (261 + elevation_deg**2) + 0.018) ** 2


@cache
def elevation_variance_table_m2(receiver: Receiver) -> Array:
    """The sum of these terms at even steps of sin E, which takes no trigonometry to find.

    Interpolating it linearly is good to 3 parts in a million, and to 30 near the zenith.
    """
    elevation_deg = np.degrees(np.arcsin(np.minimum(np.arange(TABLE_STEPS + 2) / TABLE_STEPS, 1)))
    variance_m2 = airborne_variance_m2(elevation_deg, receiver)
    variance_m2 += troposphere_variance_m2(elevation_deg)
    if receiver.dual_frequency:
        variance_m2 += dual_frequency_iono_variance_m2(elevation_deg)
    return variance_m2
