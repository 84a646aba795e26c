"""A user's own algorithm, called so that its faults are named."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from svsim.arrays import Array, checked
from svsim.errors import InputError
from svsim.geometry.gpstime import label
from svsim.iono.covariance import Covariance


@dataclass(frozen=True)
class PlugIn:
    name: str
    fingerprint: str
    """Tells it from others of its name."""
    given: Any
    """A function or a covariance. None in a stored scenario, which only names it."""

    def call(self, time_s: float, *arguments: Any) -> Any:
        function: Callable[..., Any] = self.given
        try:
            return function(*arguments)
        except Exception as error:
            raise self.fault(time_s, f"raised {type(error).__name__}: {error}") from error

    def fault(self, time_s: float, what: str) -> InputError:
        return InputError(f"At {label(time_s)} the plug-in {self.name} {what}.")

    def numbers(
        self,
        time_s: float,
        what: str,
        values: Any,
        shape: tuple[int, ...],
        low: float = -np.inf,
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


@dataclass(frozen=True)
class PluggedInCovariance(Covariance):
    """A user's family, under the name that the scenario records."""

    plug_in: PlugIn

    @property
    def nugget_m2(self) -> float:  # type: ignore[override]
        return float(getattr(self.plug_in.given, "nugget_m2", 0))

    def between_m2(self, distance_km: Array) -> Array:
        try:
            return self.plug_in.given.between_m2(distance_km)
        except Exception as error:
            raise InputError(
                f"iono.covariance: {self} raised {type(error).__name__}: {error}."
            ) from error

    def interpolation_errors_m2(self, radius_km: Array, bulge_km: Array) -> tuple[Array, Array]:
        return self.plug_in.given.interpolation_errors_m2(radius_km, bulge_km)

    def header(self) -> str:
        return f"{self} {self.plug_in.fingerprint}"

    def __str__(self) -> str:
        return self.plug_in.name
