"""From pierce points to delays and GIVEs: estimate, inflate, test for a storm, add the threat."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from svsim.arrays import Array, Flags, Index
from svsim.iono.cells import Cells, cell_variance_m2
from svsim.iono.covariance import KRIGING_PRESETS, Covariance
from svsim.iono.detectors import Detectors, irregularity
from svsim.iono.domain import DomainRule, Domains, WedgeRule, find_domains, wedge_spread
from svsim.iono.inflation import Inflation, chi2_table
from svsim.iono.kriging import Fit, krige
from svsim.iono.plug_in import PlugIn, estimate_with
from svsim.iono.points import PiercePoints
from svsim.iono.threat import ThreatTable
from svsim.mops.indices import GIVE_M, GIVE_PER_SIGMA, GIVEI_STORM


@dataclass(frozen=True)
class GiveModel:
    """An estimator, and the rules that turn its formal error into a bound."""

    covariance: Covariance = KRIGING_PRESETS["operational"]
    domain: DomainRule = field(default_factory=DomainRule)
    wedge: WedgeRule = field(default_factory=WedgeRule)
    chi2_source: Literal["measured", "noise-free", "quantile"] = "measured"
    chi2_quantile: float = 0.5
    inflation: Inflation = field(default_factory=Inflation)
    detectors: Detectors = field(default_factory=Detectors)
    well_sampled_sigma_m: float = math.inf
    threat: ThreatTable | None = None
    floor_m: float = 0.0
    plug_in: PlugIn | None = None
    """Takes the place of the estimator, the inflation and the detectors."""


class Estimate(NamedTuple):
    """One entry for each point that was estimated. NaN where it is not monitored."""

    delay_m: Array
    formal_sigma_m: Array
    """The estimator's own error, if the ionosphere follows its model."""
    inflated_sigma_m: Array
    give_m: Array
    """Not yet quantised."""
    chi2: Array
    irregularity: Array
    tripped: Flags
    points: Index
    fit_radius_km: Array
    relative_centroid: Array
    wedge_spread: Array
    """NaN unless it was asked for, or the threat table needs it."""


def estimate(
    points: PiercePoints,
    axes: Array,
    model: GiveModel,
    domains: Domains | None = None,
    cells: Cells | None = None,
    with_spread: bool = False,
) -> Estimate:
    """GIVE = 3.29·√(σ²_inflated + σ²_undersampled), raised to the floor; 45 m where a detector trips.

    `axes` holds east, north and up at each point to estimate. With `cells`, these are grid points,
    and each GIVE also bounds the error of interpolating in the cells around it.
    """
    domains = find_domains(points.position_km, axes, model.domain) if domains is None else domains
    sizes = domains.sizes
    if model.plug_in is None:
        delay_m, formal_sigma_m, inflated_m2, chi2, metric, tripped = _inflated_fit(points, axes, model, domains, cells)
    else:
        delay_m, formal_sigma_m = estimate_with(model.plug_in, points, axes, domains)
        inflated_m2, (chi2, metric), tripped = formal_sigma_m**2, np.full((2, len(sizes)), np.nan), sizes < 0
    by_wedge = model.threat is not None and model.threat.metric == "wedge"
    spread = np.full(len(sizes), np.nan)
    if with_spread or by_wedge:
        spread = wedge_spread(points.position_km, axes, domains, model.wedge)
    threat_m: Array | float = 0.0
    if model.threat is not None:
        threat_m = model.threat.look_up_m(domains.radius_km, spread if by_wedge else domains.relative_centroid)
    give_m = bound_m(inflated_m2, threat_m, model.floor_m)
    give_m[formal_sigma_m > model.well_sampled_sigma_m] = np.nan
    return Estimate(
        delay_m, formal_sigma_m, np.sqrt(inflated_m2), storm_give_m(give_m, tripped), chi2, metric,
        tripped, sizes, domains.radius_km, domains.relative_centroid, spread,
    )  # fmt: skip


def bound_m(inflated_m2: Array, threat_m: Array | float, floor_m: Array | float) -> Array:
    return np.maximum(GIVE_PER_SIGMA * np.sqrt(inflated_m2 + threat_m**2), floor_m)


def storm_give_m(give_m: Array, tripped: Flags) -> Array:
    """45 m where a detector has tripped. A trip never lowers a bound, nor gives one where there is none."""
    return np.where(tripped, np.maximum(give_m, GIVE_M[GIVEI_STORM]), give_m)


def _inflated_fit(
    points: PiercePoints, axes: Array, model: GiveModel, domains: Domains, cells: Cells | None
) -> tuple[Array, Array, Array, Array, Array, Flags]:
    """The delay, its formal σ and inflated variance, χ², the irregularity, and whether a detector tripped."""
    sizes, fit = domains.sizes, krige(points, axes, domains, model.covariance)
    formal_sigma_m = np.sqrt(fit.iono_variance_m2 + fit.noise_variance_m2)
    chi2 = _chi2(fit, sizes, model)
    # β makes up for the noise in χ², and a noise-free one has none.
    beta = np.ones(len(sizes)) if model.chi2_source == "noise-free" else fit.beta
    metric = irregularity(sizes, chi2, beta)
    measured = model.chi2_source != "quantile"
    tripped = model.detectors.trips(sizes, chi2, metric) if measured else np.zeros(len(sizes), bool)
    factor = model.inflation.factor(sizes, chi2, beta)
    if model.inflation.form == "dynamic-resolved":
        fit = krige(points, axes, domains, model.covariance, np.maximum(factor, 1e-9))
    iono_m2 = fit.iono_variance_m2
    if cells is not None:
        iono_m2 = cell_variance_m2(points, axes, domains, fit, model.covariance, cells)
    inflated_m2 = model.inflation.variance_m2(factor, iono_m2, fit.noise_variance_m2)
    return fit.estimate_m, formal_sigma_m, inflated_m2, chi2, metric, tripped


def _chi2(fit: Fit, sizes: Index, model: GiveModel) -> Array:
    if model.chi2_source == "quantile":
        return chi2_table(model.chi2_quantile)[sizes]
    return fit.chi2 if model.chi2_source == "measured" else fit.noise_free_chi2
