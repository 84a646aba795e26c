"""From pierce points to delays and GIVEs."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from svsim.iono.covariance import KRIGING_PRESETS, Covariance
from svsim.iono.domain import DomainRule, find_domains
from svsim.iono.inflation import chi2_table, dynamic_inflation
from svsim.iono.kriging import krige
from svsim.iono.points import PiercePoints
from svsim.iono.threat import ThreatTable
from svsim.mops.indices import GIVE_PER_SIGMA

Array = NDArray[np.float64]


@dataclass(frozen=True)
class GiveModel:
    """An estimator, and the rules that turn its formal error into a bound."""

    covariance: Covariance = KRIGING_PRESETS["operational"]
    domain: DomainRule = field(default_factory=DomainRule)
    chi2_quantile: float = 0.5
    threat: ThreatTable | None = None
    floor_m: float = 0.0


class Estimate(NamedTuple):
    """One entry for each point that was estimated. NaN where it is not monitored."""

    give_m: Array
    fit_radius_km: Array
    relative_centroid: Array


def estimate(points: PiercePoints, axes: Array, model: GiveModel) -> Estimate:
    """GIVE = 3.29·√(σ²_inflated + σ²_undersampled), raised to the floor and not yet quantised."""
    domains = find_domains(points.position_km, axes, model.domain)
    fit = krige(points, axes, domains, model.covariance)
    chi2 = chi2_table(model.chi2_quantile)[domains.sizes]
    variance_m2 = (
        dynamic_inflation(domains.sizes, chi2, fit.beta) * fit.iono_variance_m2 + fit.noise_variance_m2
    )
    if model.threat is not None:
        variance_m2 += model.threat.look_up_m(domains.radius_km, domains.relative_centroid) ** 2
    give_m = np.maximum(GIVE_PER_SIGMA * np.sqrt(variance_m2), model.floor_m)
    return Estimate(give_m, domains.radius_km, domains.relative_centroid)
