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
    allows_for_noise: bool = True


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
    threat_m: Array
    beta: Array
    noise_share: Array
    """Of the formal variance."""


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
    spread = np.full(len(axes), np.nan)
    if with_spread or (model.threat is not None and model.threat.metric == "wedge"):
        spread = wedge_spread(points.position_km, axes, domains, model.wedge)
    threat_m = threat_sigma_m(model.threat, domains.radius_km, domains.relative_centroid, spread)
    if model.plug_in is None:
        fit = _inflated_fit(
            points if model.allows_for_noise else points.without_noise(),
            axes,
            model,
            domains,
            cells,
            threat_m,
        )
    else:
        delay_m, sigma_m = estimate_with(model.plug_in, points, axes, domains)
        unknown = np.full(len(axes), np.nan)
        fit = _InflatedFit(
            delay_m,
            sigma_m,
            sigma_m**2,
            unknown,
            unknown,
            np.zeros(len(axes), bool),
            unknown,
            unknown,
        )
    give_m = bound_m(fit.inflated_m2, threat_m, model.floor_m)
    give_m[fit.formal_sigma_m > model.well_sampled_sigma_m] = np.nan
    return Estimate(
        fit.delay_m, fit.formal_sigma_m, np.sqrt(fit.inflated_m2), storm_give_m(give_m, fit.tripped), fit.chi2,
        fit.irregularity, fit.tripped, domains.sizes, domains.radius_km, domains.relative_centroid, spread, threat_m,
        fit.beta, fit.noise_share,
    )  # fmt: skip


def threat_sigma_m(
    table: ThreatTable | None, radius_km: Array, relative_centroid: Array, spread: Array
) -> Array:
    if table is None:
        return np.zeros(radius_km.shape)
    return table.look_up_m(radius_km, spread if table.metric == "wedge" else relative_centroid)


def bound_m(inflated_m2: Array, threat_m: Array | float, floor_m: Array | float) -> Array:
    return np.maximum(GIVE_PER_SIGMA * np.sqrt(inflated_m2 + threat_m**2), floor_m)


def storm_give_m(give_m: Array, tripped: Flags) -> Array:
    """45 m where a detector has tripped. A trip never lowers a bound, nor gives one where there is none."""
    return np.where(tripped, np.maximum(give_m, GIVE_M[GIVEI_STORM]), give_m)


class _InflatedFit(NamedTuple):
    delay_m: Array
    formal_sigma_m: Array
    inflated_m2: Array
    chi2: Array
    irregularity: Array
    tripped: Flags
    beta: Array
    noise_share: Array


def _inflated_fit(
    points: PiercePoints,
    axes: Array,
    model: GiveModel,
    domains: Domains,
    cells: Cells | None,
    threat_m: Array,
) -> _InflatedFit:
    sizes, fit = domains.sizes, krige(points, axes, domains, model.covariance)
    formal_sigma_m = np.sqrt(fit.iono_variance_m2 + fit.noise_variance_m2)
    noise_share = fit.noise_variance_m2 / formal_sigma_m**2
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
        point_m = bound_m(
            model.inflation.variance_m2(factor, iono_m2, fit.noise_variance_m2), threat_m, 0
        )
        sure = (point_m < GIVE_M[GIVEI_STORM] / 2) & (formal_sigma_m <= model.well_sampled_sigma_m)
        iono_m2 = cell_variance_m2(points, axes, domains, fit, model.covariance, cells, sure)
    inflated_m2 = model.inflation.variance_m2(factor, iono_m2, fit.noise_variance_m2)
    return _InflatedFit(
        fit.estimate_m, formal_sigma_m, inflated_m2, chi2, metric, tripped, beta, noise_share
    )


def _chi2(fit: Fit, sizes: Index, model: GiveModel) -> Array:
    if model.chi2_source == "quantile":
        return chi2_table(model.chi2_quantile)[sizes]
    return fit.chi2 if model.chi2_source == "measured" else fit.noise_free_chi2
