"""Estimators of the vertical delay. Each fits, and says what it is.

A class's fields are named for the scenario keys that set them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, NamedTuple, cast

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.geometry.frames import lat_lon_deg
from svsim.iono.cell_bound import cell_variance_m2
from svsim.iono.cells import Cells
from svsim.iono.covariance import KRIGING_PRESETS, Covariance, Exponential, uncorrelated
from svsim.iono.detectors import irregularity
from svsim.iono.domain import Domains
from svsim.iono.inflation import Inflation, chi2_table
from svsim.iono.kriging import Fit, krige
from svsim.iono.plug_in import PlugIn
from svsim.iono.points import PiercePoints

Chi2Source = Literal["measured", "noise-free", "quantile"]
_SILL, _NUGGET = "iono.covariance.partial_sill_m2", "iono.covariance.nugget_m2"


class Goodness(NamedTuple):
    """How well the measurements follow an estimator's model."""

    chi2: Array
    irregularity: Array
    beta: Array
    noise_share: Array
    """Of the formal variance."""


class Estimate(NamedTuple):
    """One entry for each place. NaN where there is no estimate."""

    delay_m: Array
    formal_sigma_m: Array
    """The estimator's own error, if the ionosphere follows its model."""
    inflated_m2: Array
    goodness: Goodness | None = None
    over_cells_m2: Callable[[Cells, Flags], Array] | None = None
    """`inflated_m2`, raised to hold throughout the cells, given the corners that are sure."""


class Estimator(ABC):
    name: ClassVar[str]
    tests_its_fits: ClassVar[bool]
    """Whether it gives a goodness of fit, which inflation and detectors need."""
    trip_threshold: ClassVar[float] = 2.5
    """The irregularity detector's default (Sparks 2010)."""
    in_plain_words: ClassVar[str]
    """What it does, for a reader who is new to it. It follows the estimator's name."""

    @abstractmethod
    def estimate(self, points: PiercePoints, axes: Array, domains: Domains) -> Estimate:
        """At the places with these axes (place, east/north/up, xyz), each from its domain."""

    @abstractmethod
    def header(self) -> dict[str, str]:
        """What a threat table depends on, as its header records it."""

    @abstractmethod
    def describe(self) -> str:
        """What it assumes, for a report."""

    @property
    def label(self) -> str:
        return self.name

    def constants(self) -> dict[str, float]:
        """Those that measurements can settle, by their scenario keys."""
        return {}

    def with_constants(self, constants: dict[str, float]) -> "Estimator":
        fields: Any = {key.removeprefix("iono."): value for key, value in constants.items()}
        return replace(cast(Any, self), **fields)

    def misfit(self, points: PiercePoints, axes: Array, domains: Domains) -> float:
        """−2 log of the domains' restricted likelihood under its constants, but for a constant."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class _LinearEstimator(Estimator):
    """Universal kriging under some covariance, with its variance inflated."""

    tests_its_fits = True

    inflation: Inflation = field(default_factory=Inflation)
    chi2_source: Chi2Source = "measured"
    chi2_quantile: float = 0.5
    measurement_noise: bool = True

    @abstractmethod
    def model(self) -> tuple[Covariance, float]:
        """The covariance, and how fast a ray's σ grows with its distance, in m/km."""

    @abstractmethod
    def assumes(self) -> str: ...

    def estimate(self, points: PiercePoints, axes: Array, domains: Domains) -> Estimate:
        covariance, growth_m_per_km = self.model()
        if not self.measurement_noise:
            points = points.without_noise()

        def solve(inflation: Array | None = None) -> Fit:
            return krige(points, axes, domains, covariance, inflation, growth_m_per_km)

        nominal = solve()
        formal_sigma_m = np.sqrt(nominal.iono_variance_m2 + nominal.noise_variance_m2)
        goodness = self._goodness(nominal, domains.sizes, formal_sigma_m)
        factor = self.inflation.factor(domains.sizes, goodness.chi2, goodness.beta)
        fit = solve(np.maximum(factor, 1e-9)) if self.inflation.solves_again else nominal

        def over_cells_m2(cells: Cells, sure: Flags) -> Array:
            iono_m2 = cell_variance_m2(points, axes, domains, fit, covariance, cells, sure)
            return self.inflation.variance_m2(factor, iono_m2, fit.noise_variance_m2)

        return Estimate(
            delay_m=fit.estimate_m,
            formal_sigma_m=formal_sigma_m,
            inflated_m2=self.inflation.variance_m2(
                factor, fit.iono_variance_m2, fit.noise_variance_m2
            ),
            goodness=goodness,
            over_cells_m2=over_cells_m2,
        )

    def header(self) -> dict[str, str]:
        covariance, growth_m_per_km = self.model()
        return {
            "estimator": self.name,
            "covariance": f"{covariance.header()} {growth_m_per_km:g}",
            "inflation": self.inflation.header(),
        }

    def describe(self) -> str:
        return f"{self.assumes()}. Inflation: {self.inflation.form}."

    def misfit(self, points: PiercePoints, axes: Array, domains: Domains) -> float:
        covariance, growth_m_per_km = self.model()
        if not self.measurement_noise:
            points = points.without_noise()
        fit = krige(points, axes, domains, covariance, None, growth_m_per_km)
        return float(np.nansum(fit.chi2 + fit.log_determinant))

    def _goodness(self, fit: Fit, sizes: Index, formal_sigma_m: Array) -> Goodness:
        chi2, beta = fit.chi2, fit.beta
        if self.chi2_source == "quantile":
            chi2 = chi2_table(self.chi2_quantile)[sizes]
        elif self.chi2_source == "noise-free":  # β makes up for noise in χ², and this has none.
            chi2, beta = fit.noise_free_chi2, np.ones(len(sizes))
        return Goodness(
            chi2=chi2,
            irregularity=irregularity(sizes, chi2, beta),
            beta=beta,
            noise_share=fit.noise_variance_m2 / formal_sigma_m**2,
        )


@dataclass(frozen=True, kw_only=True)
class Kriging(_LinearEstimator):
    name = "kriging"
    trip_threshold = 3.0
    in_plain_words = "follows local bumps, by trusting the nearest measurements most"

    covariance: Covariance = KRIGING_PRESETS["operational"]

    def model(self) -> tuple[Covariance, float]:
        return self.covariance, 0.0

    def assumes(self) -> str:
        return f"Kriging assumes {self.covariance.describe()}"

    def constants(self) -> dict[str, float]:
        """Within a fit only the sill over the range shows, so the range is left alone."""
        if not isinstance(self.covariance, Exponential) or not self.covariance.partial_sill_m2:
            return {}
        return {_SILL: self.covariance.partial_sill_m2, _NUGGET: self.covariance.nugget_m2}

    def with_constants(self, constants: dict[str, float]) -> Estimator:
        assert isinstance(self.covariance, Exponential), "No other family has constants."
        covariance = Exponential(constants[_SILL], self.covariance.range_km, constants[_NUGGET])
        return replace(self, covariance=covariance)


@dataclass(frozen=True, kw_only=True)
class Planar(_LinearEstimator):
    """A plane by weighted least squares (Sparks 2010)."""

    name = "planar"
    in_plain_words = "lays a flat, tilted sheet through the measurements of nearby stations"

    planar_sigma_m: float

    def model(self) -> tuple[Covariance, float]:
        return uncorrelated(self.planar_sigma_m), 0.0

    def assumes(self) -> str:
        return f"The planar fit assumes σ = {self.planar_sigma_m:g} m"

    def constants(self) -> dict[str, float]:
        return {"iono.planar_sigma_m": self.planar_sigma_m}


@dataclass(frozen=True, kw_only=True)
class Additive(_LinearEstimator):
    """A plane, with residuals weighted by 1/(σ + intercept + slope·distance) (Hansen 2000, (6))."""

    name = "additive"
    in_plain_words = "lays a tilted sheet through the measurements, and trusts far ones less"

    additive_intercept_m: float
    additive_slope_m_per_km: float

    def model(self) -> tuple[Covariance, float]:
        return uncorrelated(self.additive_intercept_m), self.additive_slope_m_per_km

    def assumes(self) -> str:
        return (
            f"The additive weights assume {self.additive_intercept_m:g} m plus "
            f"{self.additive_slope_m_per_km:g} m/km"
        )

    def constants(self) -> dict[str, float]:
        return {
            "iono.additive_intercept_m": self.additive_intercept_m,
            "iono.additive_slope_m_per_km": self.additive_slope_m_per_km,
        }


@dataclass(frozen=True, kw_only=True)
class PluggedIn(Estimator):
    """A user's function, whose σ is final. It never sees a ray that is withheld."""

    name = "plug-in"
    tests_its_fits = False
    in_plain_words = "is a function that its user wrote"

    plug_in: PlugIn

    def estimate(self, points: PiercePoints, axes: Array, domains: Domains) -> Estimate:
        delay_m, sigma_m = np.full((2, len(axes)), np.nan)
        for places, withheld in _sharing_rays(domains, len(points.sat)):
            delay_m[places], sigma_m[places] = self._ask(points.select(~withheld), axes[places])
        unknown = ~(np.isfinite(delay_m) & np.isfinite(sigma_m))
        delay_m[unknown] = sigma_m[unknown] = np.nan
        return Estimate(delay_m=delay_m, formal_sigma_m=sigma_m, inflated_m2=sigma_m**2)

    def header(self) -> dict[str, str]:
        return {"estimator": f"plug-in {self.plug_in.name}", "plug_in": self.plug_in.fingerprint}

    def describe(self) -> str:
        return (
            f"Delays and sigmas come from the plug-in {self.plug_in.name}, and no detector checks "
            "them. Inflation: none."
        )

    @property
    def label(self) -> str:
        return self.plug_in.name

    def _ask(self, points: PiercePoints, axes: Array) -> tuple[Array, Array]:
        plug_in, time_s = self.plug_in, float(points.time_s[0])
        answer = plug_in.call(time_s, points, *lat_lon_deg(axes[:, 2]))
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise plug_in.fault(
                time_s,
                f"returned {type(answer).__name__}. It should return the pair delay_m, sigma_m",
            )
        return (
            plug_in.numbers(time_s, "delay_m", answer[0], (len(axes),)),
            plug_in.numbers(time_s, "sigma_m", answer[1], (len(axes),), low=0),
        )


def _sharing_rays(domains: Domains, rays: int) -> list[tuple[list[int], Flags]]:
    """The places that have a domain, grouped by the rays that are withheld from them."""
    withheld = domains.withheld
    if not len(withheld):
        withheld = np.zeros((len(domains.start) - 1, rays), bool)
    groups: dict[bytes, list[int]] = {}
    for place in np.flatnonzero(domains.sizes).tolist():
        groups.setdefault(withheld[domains.of_place[place]].tobytes(), []).append(place)
    return [(places, withheld[domains.of_place[places[0]]]) for places in groups.values()]


ESTIMATORS: dict[str, type[Estimator]] = {
    kind.name: kind for kind in (Kriging, Planar, Additive, PluggedIn)
}
