"""The two hot loops, beside other ways of getting the same numbers."""

from dataclasses import astuple
from functools import partial
from pathlib import Path

import gstools
import numpy as np
from pykrige.uk import UniversalKriging

import svsim
from benchmarks.timing import Rows, all_times_s, best_s, validation_data
from benchmarks.user_side import SETTINGS
from svsim.inputs.prepare import prepare
from svsim.iono.domain import DomainRule, find_domains
from svsim.mops.indices import GIVE_VARIANCE_M2, udre_sigmas_m
from svsim.protection.reception import Reception
from tests.support import user_oracle


def user_side() -> Rows:
    settings = SETTINGS | {"udre.degradation_m": 0}  # The oracle has no degradation.
    plan = prepare(svsim.load_scenario("waas", settings))
    system = plan.system
    users = system.users
    time_s = plan.epochs.time_s(0, 24)
    position_m = system.position_m(time_s)
    sent = system.ground.send(time_s).broadcast

    rows = (sent.igp_lat_deg / 5 + 18).astype(int)
    columns = (sent.igp_lon_deg / 5 + 36).astype(int)
    sheets = np.full((len(time_s), 37, 72), np.nan)
    sheets[:, rows, columns] = GIVE_VARIANCE_M2[sent.givei]
    sigmas_m = np.where(sent.udrei < 12, udre_sigmas_m()[sent.udrei], np.nan)
    one_clock = np.zeros(len(sent.sats))

    def ours() -> np.ndarray:
        vpl_m, _ = Reception(sent, position_m, system.receiver, users).levels_m()
        return vpl_m

    def oracle() -> np.ndarray:
        vpls_m = []
        for epoch, sats_m in enumerate(position_m):
            bounds = (sigmas_m[epoch], sent.mt28_covariance[epoch], sheets[epoch])
            design = user_oracle.design(users.lat_deg, users.lon_deg, sats_m, one_clock, *bounds)
            vpls_m.append(user_oracle.levels_m(*design)[0])
        return np.array(vpls_m)

    ours_s, oracle_s = best_s(ours, oracle, rounds=3)
    millions = len(time_s) * len(users) / 1e6
    yield "User side, svsim", f"{millions / ours_s:.2f} million user-epochs/s"
    oracle_rate = f"{millions / oracle_s:.3f} million user-epochs/s"
    yield "User side, NumPy oracle", f"{oracle_rate}; svsim is {oracle_s / ours_s:.0f} times that"
    agrees = np.abs(ours() - oracle()) < 1e-3
    yield "VPLs that agree to 1 mm", f"{agrees.mean():.1%}"


def ground_side() -> Rows:
    plan = prepare(svsim.load_scenario("waas"))
    system = plan.system
    ground = system.ground
    model = ground.grid.model
    time_s = plan.epochs.time_s(0, 48)

    def ours() -> object:
        return ground.send(time_s)

    fits = _some_fits(ground.rays(time_s[:1])[0].position_km, ground.grid.axes, model.domain)
    sill_m2, range_km, nugget_m2 = astuple(model.estimator.covariance)

    def with_pykrige() -> None:
        parameters = {"psill": sill_m2, "range": 3 * range_km, "nugget": nugget_m2}
        plane = ["regional_linear"]
        for fit in fits:
            solver = UniversalKriging(*fit, "exponential", parameters, drift_terms=plane)
            solver.execute("points", [0.0], [0.0])

    def with_gstools() -> None:
        covariance = gstools.Exponential(dim=2, var=sill_m2, len_scale=range_km, nugget=nugget_m2)
        for east_km, north_km, delays_m in fits:
            solver = gstools.krige.Universal(covariance, (east_km, north_km), delays_m, "linear")
            solver(([0.0], [0.0]))

    ours_s, pykrige_s, gstools_s = best_s(ours, with_pykrige, with_gstools, rounds=3)
    our_rate = len(time_s) * len(ground.grid.axes) / ours_s
    yield "Whole ground model of waas, svsim", f"{our_rate:,.0f} grid points/s"
    for name, theirs_s in {"PyKrige": pykrige_s, "GSTools": gstools_s}.items():
        rate = len(fits) / theirs_s
        result = f"{rate:,.0f} grid points/s; svsim is {our_rate / rate:.0f} times that"
        yield f"Kriging alone, {name}", result


def _some_fits(position_km: np.ndarray, igp_axes: np.ndarray, rule: DomainRule) -> list[tuple]:
    """For every third grid point, its rays' east and north (km), and invented delays (m)."""
    domains = find_domains(position_km, igp_axes, rule)
    fits = []
    for igp in range(0, len(igp_axes), 3):
        members = domains.members[domains.start[igp] : domains.start[igp + 1]]
        if len(members):
            east_km, north_km = igp_axes[igp, :2] @ position_km[members].T
            delays_m = np.random.default_rng(0).normal(size=len(members))
            fits.append((east_km, north_km, delays_m))
    return fits


def library_calls() -> Rows:
    waas = svsim.load_scenario("waas", {"failures.stations": False})
    run = partial(svsim.run, waas, threads=1)
    failures = partial(svsim.failures, waas, threads=1)
    run_s, failures_s = best_s(run, failures, rounds=2)
    yield "svsim.run of waas, one core", f"{run_s:.2f} s"
    result = f"{failures_s:.2f} s, {failures_s / run_s:.1f} times one run"
    yield "All its single-satellite outages, one core", result
    if data := validation_data():
        yield from _on_one_core_and_two(data / "reference/constant/scenario.toml")


def _on_one_core_and_two(path: Path) -> Rows:
    run = partial(svsim.run, svsim.load_scenario(path))
    one_s, two_s = all_times_s(partial(run, threads=1), partial(run, threads=2), rounds=100)
    millions = run()["vpl"].size / 1e6
    for name, pick in {"median": np.median, "best": np.min}.items():
        rate = millions / pick(one_s)
        gain = pick(one_s) / pick(two_s)
        result = f"{rate:.2f} million user-epochs/s on one core; {gain:.2f} times that on two"
        yield f"svsim.run of the constant reference, {name}", result
