"""One broadcast out of the GIVEs and UDREs that a user gives, and the scenario's for the rest."""

import json
from dataclasses import replace

import numpy as np

from svsim.arrays import Array, Bytes, Index, checked_index
from svsim.ground.satellite_bounds import Udres
from svsim.io.attributes import Provenance
from svsim.io.broadcast import contradicts_index, problem_with, problem_with_type_28
from svsim.mops.broadcast import Broadcast
from svsim.mops.indices import GIVE_M, GIVEI_NOT_MONITORED, UDREI_DO_NOT_USE
from svsim.mops.interpolation import ABSENT
from svsim.remarks import note, warn
from svsim.scenario.portable import located
from svsim.simulation.grids import Gives, users_variance_m2
from svsim.simulation.ground import Sent
from svsim.simulation.plan import Plan
from svsim.simulation.variables import VARIABLES, Series
from svsim.stages.datasets import Given, placed
from svsim.stages.ground_bounds import UdreAttributes

_OF_DETECTORS = ("chi2", "irregularity", "tripped", "extreme_storm")
_OF_FITS = (
    "give",
    "fit_radius",
    "relative_centroid",
    "fit_points",
    "inflated_sigma",
    "wedge_spread",
    "true_igp_delay",
)


def given_broadcast(plan: Plan, gives: Given, igps: Index, udres: Given, sats: Index) -> Sent:
    """Both have the plan's epochs, and the grid points and satellites with these numbers."""
    recorded = None
    series: Series = {}
    if plan.recording is not None:
        recorded, series = plan.recording.broadcast(plan.epochs.time_s(), plan.system.fleet)
    grid = _grid(plan, gives, igps, recorded)
    satellites = _satellites(plan, udres, sats)
    if recorded is None:
        broadcast = plan.system.simulated.broadcast(grid, satellites)
    else:
        broadcast = replace(
            recorded,
            givei=grid.givei,
            give_variance_m2=grid.variance_m2,
            igp_delay_m=grid.delay_m,
            **satellites._asdict(),
        )
        broadcast = _still_by_region(broadcast, recorded)
        _check_dfres(recorded, satellites.udrei, udres, sats)
    _check_truth(plan, gives)
    broadcast = _with_further_terms(broadcast, udres, sats)
    return Sent(broadcast, series | _diagnostics(plan, gives, igps))


def _still_by_region(broadcast: Broadcast, recorded: Broadcast) -> Broadcast:
    """A type 28 that is given does not lift the recording's limit to the service area."""
    by_region = recorded.goes_by_region()
    is_lifted = by_region & ~broadcast.goes_by_region()
    if recorded.mt27_regions is None or not is_lifted.any():
        return broadcast
    return replace(broadcast, mt27_scales_mt28=by_region)


def _check_truth(plan: Plan, gives: Given) -> None:
    recorded = Provenance.of(located(gives.dataset)).scenario
    has_errors = plan.system.ground is not None and plan.system.ground.ionosphere is not None
    if recorded and has_errors:
        truth = json.loads(plan.scenario.truth.model_dump_json())
        if json.loads(recorded).get("truth") != truth:
            warn(
                "gives: igp_delay was estimated under another [truth] than the scenario's, so the "
                "position errors mean nothing.",
                "validity",
            )


def _indices(given: Given, name: str) -> Bytes:
    values = given.labelled(name, VARIABLES[name]).values
    return checked_index(f"{given.name}: {name}", values, 15).astype(np.uint8)


def _grid(plan: Plan, gives: Given, igps: Index, recorded: Broadcast | None) -> Gives:
    givei = _indices(gives, "givei")
    give_m = None
    if "give" in gives:
        give_m = gives.read("give", VARIABLES["give"], low=0)
        if (wrong := contradicts_index(give_m, givei)).any():
            raise gives.fault(
                f"give contradicts givei at {wrong.sum():,} of {wrong.size:,} entries. Set givei "
                "to svsim.iono.give_index(give), or drop give."
            )
    delay_m = None
    if "igp_delay" in gives and _has_delays(plan, gives, recorded):
        delay_m = gives.read("igp_delay", VARIABLES["igp_delay"])

    is_exact = plan.system.ground is not None and not plan.system.ground.grid.quantised
    if is_exact and give_m is None:
        note("The GIVEs are those of their indices, since gives has no variable give.")
        give_m = GIVE_M[givei]
    variance_m2 = users_variance_m2(givei, give_m if is_exact else None, delay_m)
    if recorded is not None:  # It knows the messages' ages, for each index that it sent.
        unchanged = givei == recorded.givei[:, igps]
        variance_m2 = np.where(unchanged, recorded.grid_variance_m2()[:, igps], variance_m2)
    _check_variance(gives, variance_m2)

    shape = (plan.epochs.total, len(plan.igps_deg[0]))
    is_plain = recorded is None and delay_m is None and not is_exact and len(igps) == shape[1]
    return Gives(
        givei=placed(givei, igps, np.full(shape, GIVEI_NOT_MONITORED, np.uint8)),
        variance_m2=None if is_plain else placed(variance_m2, igps, np.full(shape, ABSENT)),
        delay_m=None if delay_m is None else placed(delay_m, igps, np.full(shape, np.nan)),
    )


def _has_delays(plan: Plan, gives: Given, recorded: Broadcast | None) -> bool:
    """Without measurements, `igp_delay` is only a row of zeros."""
    if recorded is not None:
        return recorded.igp_delay_m is not None
    return plan.system.simulated.grid.measured or "chi2" in gives


def _check_variance(gives: Given, variance_m2: Array) -> None:
    """A result that serves as the GIVEs brings this along."""
    if "give_variance" in gives:
        stated_m2 = gives.read("give_variance", VARIABLES["give_variance"])
        if not np.allclose(stated_m2, variance_m2, rtol=1e-5, atol=0, equal_nan=True):
            raise gives.fault("give_variance contradicts givei. Users go by givei, so drop it.")


def _diagnostics(plan: Plan, gives: Given, igps: Index) -> Series:
    """They pass into the result as they are."""
    is_fitted = "fit_radius" in gives
    names = [name for name in _OF_FITS if name in gives and is_fitted]
    if all(name in gives for name in _OF_DETECTORS):
        names += _OF_DETECTORS
    series = {}
    for name in names:
        variable = VARIABLES[name]
        if name == "extreme_storm":
            gives.gather(name, ["igp"])
        values = gives.read(name, variable)
        if values.ndim > 1:
            values = placed(values, igps, np.full((len(values), len(plan.igps_deg[0])), np.nan))
        series[name] = values if variable.dtype.startswith("f") else np.nan_to_num(values)
    return series


def _satellites(plan: Plan, udres: Given, sats: Index) -> Udres:
    frequency = plan.scenario.users.frequency
    if UdreAttributes.of(udres.dataset).frequency not in (None, frequency):
        raise udres.fault(f"udrei is for other users than the scenario's, who are on {frequency}.")
    shape = (plan.epochs.total, len(plan.system.fleet.names))
    udrei = placed(_indices(udres, "udrei"), sats, np.full(shape, UDREI_DO_NOT_USE, np.uint8))
    mt28 = np.full((*shape, 4, 4), np.nan)
    if "mt28_covariance" in udres:
        mt28 = placed(_covariances(udres, udrei[:, sats]), sats, mt28)
    else:
        warn("No satellite has a type 28 message, since udres has no mt28_covariance.")
    return Udres(udrei, mt28)


def _check_dfres(recorded: Broadcast, udrei: Bytes, udres: Given, sats: Index) -> None:
    changed = (udrei != recorded.udrei) & (udrei != UDREI_DO_NOT_USE)
    if recorded.dfre_sigma_m is not None and changed[:, sats].any() and "dfre_sigma" not in udres:
        raise udres.fault(
            "udrei was changed, and this service broadcasts its own table of DFREs. Add each "
            "index's σ as dfre_sigma."
        )


def _with_further_terms(broadcast: Broadcast, udres: Given, sats: Index) -> Broadcast:
    """Those that a result brings along take the place of the scenario's."""
    by_sat = {"udre_degradation": "degradation", "dfre_sigma": "dfre_sigma_m"}
    terms = {}
    for name, field in by_sat.items():
        if name in udres:
            values = _sound(udres, name)
            unknown = np.full((*broadcast.udrei.shape, *values.shape[2:]), np.nan)
            terms[field] = placed(values, sats, unknown)
    if "mt27_regions" in udres:
        terms["mt27_regions"] = _sound(udres, "mt27_regions")
        terms["mt27_scales_mt28"] = np.zeros(broadcast.udrei.shape, bool)
        if "mt27_scales_mt28" in udres:
            terms["mt27_scales_mt28"][:, sats] = _sound(udres, "mt27_scales_mt28") > 0
    return replace(broadcast, **terms)  # type: ignore[arg-type]


def _covariances(udres: Given, udrei: Bytes) -> Array:
    matrices = udres.read("mt28_covariance", VARIABLES["mt28_covariance"]).copy()
    if problem := problem_with_type_28(matrices, udrei):
        raise udres.fault(problem)
    return matrices


def _sound(udres: Given, name: str) -> Array:
    values = udres.read(name, VARIABLES[name]).copy()
    if problem := problem_with(name, values):
        raise udres.fault(problem)
    return values
