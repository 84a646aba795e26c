"""How the vertical delay departs from a plane: families of covariances."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.frames import SHELL_RADIUS_KM
from svsim.kernels.compiling import inline
from svsim.kernels.lanes import Lanes, exp_minus, floor, spread, sqrt, take, where

# A table has even steps of √distance, so it is finest where covariances bend most.
_TABLE_STEPS = 2**16
_STEPS_PER_ROOT_KM = _TABLE_STEPS / (2 * SHELL_RADIUS_KM) ** 0.5
_TRIAL_SPACINGS_KM = (20.0, 100.0, 500.0)


class CompiledCovariance(NamedTuple):
    """What the kriging kernel reads: a table, or if that is empty, an exponential."""

    partial_sill_m2: float
    nugget_m2: float
    range_km: float
    table_m2: Array


class Covariance(ABC):
    """A family of covariances. Subclass it with `between_m2`, in plain NumPy, and `nugget_m2`.

    Give an instance as the setting `iono.covariance`. Kriging then reads the formula from a table
    of 65,536 steps.

    Attributes
    ----------
    nugget_m2 : float
        What a point adds to its covariance with itself, in m². Above zero.
    """

    nugget_m2: float

    @abstractmethod
    def between_m2(self, distance_km: Array) -> Array:
        """The covariance of the delays at two different points.

        Parameters
        ----------
        distance_km : numpy.ndarray
            The chord between them, in km, from zero on.

        Returns
        -------
        numpy.ndarray
            In m², of the same shape.
        """

    def variogram_m2(self, distance_km: ArrayLike) -> Array:
        """Half the expected squared difference between two points."""
        at_zero_m2 = self.between_m2(np.zeros(1))[0]
        return self.nugget_m2 + at_zero_m2 - self.between_m2(np.asarray(distance_km, float))

    def interpolation_errors_m2(self, radius_km: Array, bulge_km: Array) -> tuple[Array, Array]:
        """δ and ε: how far interpolating C in a cell can err each way (Blanch 2003, 5.3)."""
        raise InputError(
            f"iono.bound: the covariance {type(self).__name__} does not bound its error of "
            'interpolation in a cell. Set iono.bound = "point".'
        )

    def describe(self) -> str:
        """For a report."""
        return f"the covariance {self}"

    def header(self) -> str:
        """For a threat table."""
        return str(self)

    @cached_property
    def compiled(self) -> CompiledCovariance:
        distance_km = (np.arange(_TABLE_STEPS + 2) / _STEPS_PER_ROOT_KM) ** 2
        table_m2 = np.array(self.between_m2(distance_km), float)
        self._check(distance_km, table_m2)
        return CompiledCovariance(float(table_m2[0]), float(self.nugget_m2), np.nan, table_m2)

    def _check(self, distance_km: Array, table_m2: Array) -> None:
        name = f"iono.covariance: {self}"
        if not 0 < self.nugget_m2 < np.inf:
            raise InputError(f"{name} needs a nugget_m2 above zero.")
        if table_m2.shape != distance_km.shape:
            raise InputError(f"{name}: between_m2 should return one value for each distance.")
        if not (finite := np.isfinite(table_m2)).all():
            raise InputError(f"{name}: between_m2 is not finite at {distance_km[~finite][0]:g} km.")
        lattice = np.indices((7, 7)).reshape(2, -1).T
        steps = np.linalg.norm(lattice[:, None] - lattice, axis=-1)
        for spacing_km in _TRIAL_SPACINGS_KM:
            least_m2 = np.linalg.eigvalsh(self.between_m2(spacing_km * steps))[0]
            if least_m2 < -1e-9 * abs(table_m2[0]):
                raise InputError(f"{name} is not positive definite, so it is no covariance.")


@dataclass(frozen=True)
class Exponential(Covariance):
    """C(d) = c·e^(−d/a) between two points, and c + ν for one (Blanch 2003, (3.6))."""

    partial_sill_m2: float
    range_km: float
    nugget_m2: float

    def between_m2(self, distance_km: Array) -> Array:
        return self.partial_sill_m2 * np.exp(-distance_km / self.range_km)

    def interpolation_errors_m2(self, radius_km: Array, bulge_km: Array) -> tuple[Array, Array]:
        sill_m2, range_km = self.partial_sill_m2, self.range_km
        delta_m2 = sill_m2 * np.hypot(radius_km, bulge_km) / range_km
        epsilon_m2 = sill_m2 * (bulge_km / range_km + 0.5 * (radius_km / range_km) ** 2)
        return delta_m2, epsilon_m2

    def describe(self) -> str:
        return (
            f"c = {self.partial_sill_m2:g} m², a = {self.range_km:g} km and a nugget of "
            f"{self.nugget_m2:g} m²"
        )

    def header(self) -> str:
        return f"{self.partial_sill_m2:g} {self.range_km:g} {self.nugget_m2:g}"

    @staticmethod
    def share_below(wavenumber_by_range: Array) -> Array:
        """The variance's share below the wavenumber k, in three dimensions, as a function of ka."""
        ka = wavenumber_by_range
        return 2 / np.pi * (np.arctan(ka) - ka / (1 + ka**2))

    @cached_property
    def compiled(self) -> CompiledCovariance:
        return CompiledCovariance(
            partial_sill_m2=float(self.partial_sill_m2),
            nugget_m2=float(self.nugget_m2),
            range_km=float(self.range_km),
            table_m2=np.zeros(0),
        )


KRIGING_PRESETS = {
    "operational": Exponential(0.91, 8000.0, 0.09),
    "blanch-2002": Exponential(1.0, 10000.0, 0.05),
    "blanch-2003": Exponential(2.0, 32000.0, 0.04),
}


def uncorrelated(sigma_m: float) -> Exponential:
    """Kriging with this is a planar fit."""
    return Exponential(0.0, 1.0, sigma_m**2)


@inline
def correlated_m2(covariance: CompiledCovariance, distance_km: Lanes) -> Lanes:
    """`between_m2`, inside a kernel."""
    if covariance.partial_sill_m2 == 0:
        return spread(0.0)
    if len(covariance.table_m2) == 0:
        return covariance.partial_sill_m2 * exp_minus(distance_km * (1 / covariance.range_km))
    step = sqrt(distance_km) * _STEPS_PER_ROOT_KM
    step = where(step < float(_TABLE_STEPS), step, float(_TABLE_STEPS))  # Also for NaN.
    below_m2 = take(covariance.table_m2, step, 0)
    above_m2 = take(covariance.table_m2, step, 1)
    return below_m2 + (step - floor(step)) * (above_m2 - below_m2)
