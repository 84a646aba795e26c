"""The two hot loops, beside other ways of getting the same numbers."""

from collections.abc import Iterator
from functools import partial

import gstools
import numpy as np
from pykrige.uk import UniversalKriging

import svsim
from benchmarks.timing import all_times_s, best_s, validation_data
from benchmarks.user_side import SETTINGS
from svsim.inputs.prepare import prepare
from svsim.iono.domain import find_domains
from svsim.mops.indices import GIVE_VARIANCE_M2, udre_sigmas_m
from svsim.protection.levels import protection_levels_m
from svsim.protection.sky import make_sky
from tests.support import user_oracle

Rows = Iterator[tuple[str, str]]


def user_side() -> Rows:
    plan = prepare(
        svsim.load_scenario("waas", SETTINGS | {"udre.degradation_m": 0})
    )  # The oracle has no degradation.
    system, time_s = plan.system, plan.epochs.time_s(0, 24)
    position_m = system.position_m(time_s)
    sent = system.ground.simulate(
        system.fleet, time_s, position_m, np.zeros(len(time_s), bool)
    ).broadcast
    sheets = np.full((len(time_s), 37, 72), np.nan)
    sheets[:, (sent.igp_lat_deg / 5 + 18).astype(int), (sent.igp_lon_deg / 5 + 36).astype(int)] = (
        GIVE_VARIANCE_M2[sent.givei]
    )
    sigmas_m = np.where(sent.udrei < 12, udre_sigmas_m()[sent.udrei], np.nan)

    def ours() -> np.ndarray:
        return protection_levels_m(make_sky(sent, position_m, system.receiver), system.users)[0]

    def oracle() -> np.ndarray:
        place, one_clock = (system.users.lat_deg, system.users.lon_deg), np.zeros(len(sent.sats))
        epochs = zip(position_m, sigmas_m, sent.mt28_covariance, sheets, strict=True)
        return np.array(
            [
                user_oracle.levels_m(*user_oracle.design(*place, where_m, one_clock, *rest))[0]
                for where_m, *rest in epochs
            ]
        )

    ours_s, oracle_s = best_s(ours, oracle, rounds=3)
    work = len(time_s) * len(system.users)
    yield "User side, svsim", f"{work / ours_s / 1e6:.2f} million user-epochs/s"
    yield (
        "User side, NumPy oracle",
        f"{work / oracle_s / 1e6:.3f} million user-epochs/s; svsim is {oracle_s / ours_s:.0f} times that",
    )
    yield "VPLs that agree to 1 mm", f"{np.mean(np.abs(ours() - oracle()) < 1e-3):.1%}"


def ground_side() -> Rows:
    plan = prepare(svsim.load_scenario("waas"))
    system, ground, time_s = plan.system, plan.system.ground, plan.epochs.time_s(0, 48)
    model = ground.grid.model

    def ours() -> object:
        return ground.simulate(
            system.fleet, time_s, system.position_m(time_s), np.zeros(len(time_s), bool)
        )

    points, fits = ours().points[0], []
    domains = find_domains(points.position_km, ground.igp_axes, model.domain)
    for axes, members in list(
        zip(ground.igp_axes, np.split(domains.members, domains.start[1:-1]), strict=True)
    )[::3]:
        if len(members):
            fits.append(
                (
                    *(points.position_km[members] @ axes[:2].T).T,
                    np.random.default_rng(0).normal(size=len(members)),
                )
            )
    sill_m2, range_km, nugget_m2, _ = model.covariance

    def pykrige() -> None:
        parameters = {"psill": sill_m2, "range": 3 * range_km, "nugget": nugget_m2}
        for fit in fits:
            UniversalKriging(
                *fit, "exponential", parameters, drift_terms=["regional_linear"]
            ).execute("points", [0.0], [0.0])

    def with_gstools() -> None:
        covariance = gstools.Exponential(dim=2, var=sill_m2, len_scale=range_km, nugget=nugget_m2)
        for east, north, delays in fits:
            gstools.krige.Universal(covariance, (east, north), delays, "linear")(([0.0], [0.0]))

    ours_s, *others_s = best_s(ours, pykrige, with_gstools, rounds=3)
    rate = len(time_s) * len(ground.igp_axes) / ours_s
    yield "Whole ground model of waas, svsim", f"{rate:,.0f} grid points/s"
    for name, own_s in zip(("PyKrige", "GSTools"), others_s, strict=True):
        yield (
            f"Kriging alone, {name}",
            f"{len(fits) / own_s:,.0f} grid points/s; svsim is {rate * own_s / len(fits):.0f} times that",
        )


def library_calls() -> Rows:
    waas = svsim.load_scenario("waas", {"failures.stations": False})
    run_s, failures_s = best_s(
        partial(svsim.run, waas, threads=1), partial(svsim.failures, waas, threads=1), rounds=2
    )
    yield "svsim.run of waas, one core", f"{run_s:.2f} s"
    yield (
        "All its single-satellite outages, one core",
        f"{failures_s:.2f} s, {failures_s / run_s:.1f} times one run",
    )
    if data := validation_data():
        scenario = svsim.load_scenario(data / "reference/constant/scenario.toml")
        one_s, two_s = np.array(
            all_times_s(
                *(partial(svsim.run, scenario, threads=count) for count in (1, 2)), rounds=100
            )
        )
        millions = svsim.run(scenario)["vpl"].size / 1e6
        for name, pick in (("median", np.median), ("best", np.min)):
            one, two = millions / pick(one_s), millions / pick(two_s)
            yield (
                f"svsim.run of the constant reference, {name}",
                f"{one:.2f} million user-epochs/s on one core; {two / one:.2f} times that on two",
            )
