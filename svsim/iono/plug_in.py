"""A user's own algorithm, called so that its faults are named and it cannot see what is withheld."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from svsim.arrays import Array, checked
from svsim.errors import InputError
from svsim.geometry.frames import lat_lon_deg
from svsim.geometry.gpstime import label
from svsim.iono.domain import Domains
from svsim.iono.points import PiercePoints


@dataclass(frozen=True)
class PlugIn:
    function: Callable[..., Any]
    name: str

    def call(self, time_s: float, *arguments: Any) -> Any:
        try:
            return self.function(*arguments)
        except Exception as error:
            raise self.fault(time_s, f"raised {type(error).__name__}: {error}") from error

    def fault(self, time_s: float, what: str) -> InputError:
        return InputError(f"At {label(time_s)} the plug-in {self.name} {what}.")

    def numbers(
        self, time_s: float, what: str, values: Any, shape: tuple[int, ...], low: float = -np.inf
    ) -> Array:
        if values is None:
            raise self.fault(time_s, f"returned None for {what}. For not monitored, return NaN")
        try:
            found = checked(what, values, low)
        except InputError as error:
            raise self.fault(time_s, f"went wrong: {str(error).rstrip('.')}") from None
        if found.shape != shape:
            raise self.fault(
                time_s, f"returned {what} of shape {found.shape}. It should have the shape {shape}"
            )
        return found


def estimate_with(
    plug_in: PlugIn, points: PiercePoints, axes: Array, domains: Domains
) -> tuple[Array, Array]:
    """Delays and sigmas at the centres that have a domain; NaN elsewhere.

    Centres from which the same rays are withheld share a call, and that call gets only the other rays.
    """
    delay_m, sigma_m = np.full((2, len(axes)), np.nan)
    withheld = (
        domains.withheld if len(domains.withheld) else np.zeros((len(axes), len(points.sat)), bool)
    )
    groups: dict[bytes, list[int]] = {}
    for fit in np.flatnonzero(domains.sizes).tolist():
        groups.setdefault(withheld[fit].tobytes(), []).append(fit)
    for fits in groups.values():
        time_s = float(points.time_s[0])
        answer = plug_in.call(
            time_s, points.select(~withheld[fits[0]]), *lat_lon_deg(axes[fits, 2])
        )
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise plug_in.fault(
                time_s,
                f"returned {type(answer).__name__}. It should return the pair delay_m, sigma_m",
            )
        delay_m[fits] = plug_in.numbers(time_s, "delay_m", answer[0], (len(fits),))
        sigma_m[fits] = plug_in.numbers(time_s, "sigma_m", answer[1], (len(fits),), low=0)
    known = np.isfinite(delay_m) & np.isfinite(sigma_m)
    return np.where(known, delay_m, np.nan), np.where(known, sigma_m, np.nan)
