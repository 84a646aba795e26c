"""What a result rests on, in words."""

from collections.abc import Iterator
from pathlib import Path

from svsim.inputs.iono import estimator_covariance
from svsim.scenario.schema import Scenario

_BOUNDED = {
    "point": "the point",
    "cell": "the cell",
    "tight": "the cell by svsim's own method, which is sampled and not proven",
}


def assumptions(scenario: Scenario) -> list[str]:
    users = scenario.users
    lines = [
        f"Users have an {users.receiver.upper()} receiver on {users.frequency.upper()} with a {users.mask_deg:g}° "
        f"mask, in {'precision' if users.mode == 'pa' else 'non-precision'} approach. They need a GEO above the mask."
    ]
    if users.geo_noise_m is not None:
        lines.append(f"Their noise on a ranging GEO is {users.geo_noise_m:g} m.")
    if scenario.broadcast.files:
        lines.append(
            f"The broadcast is read from {', '.join(Path(name).name for name in scenario.broadcast.files)}."
        )
        if scenario.broadcast.ignore_type_0:
            lines.append("Type 0 is ignored. This is not for a certified receiver.")
        if scenario.broadcast.degradation == "conservative":
            lines.append(
                "Degradation terms of message logs are conservative: "
                "type 6 does not restart ε_fc, and C_ltc_lsb always counts."
            )
        return lines
    lines += _ground(scenario)
    if users.mode == "pa" and users.frequency == "l1":
        lines += [
            *_iono(scenario),
            *(_truth(scenario) if scenario.iono.estimator != "constant" else ()),
        ]
    added_m = scenario.udre.degradation_m
    degradation = (
        f"Degradation adds {added_m:g} m to σ_flt" if added_m else "There are no degradation terms"
    )
    return [*lines, f"Every message arrives on time. {degradation}."]


def _ground(scenario: Scenario) -> Iterator[str]:
    udre, noise = scenario.udre, scenario.ground.noise
    if udre.model == "constant":
        yield f"Every satellite has the index {udre.udrei} everywhere, and ranging GEOs {udre.geo_udrei}."
    elif udre.model == "plug-in":
        yield f"UDREs come from the plug-in {udre.plug_in}, with an index of at least {udre.min_udrei}."
    else:
        yield (
            f"UDREs come from each satellite's orbit and clock covariance, inflated {udre.inflation:g} times, with an "
            f"index of at least {udre.min_udrei}. Ranging GEOs have {udre.geo_udrei}. The certified constants are not "
            "public."
        )
    if scenario.ground.stations or scenario.ground.add_stations:
        yield (
            f"Station noise is assumed to fall from {noise.initial_sigma_m:g} m to {noise.floor_sigma_m:g} m in "
            f"{noise.settling_time_s:g} s, with biases of {noise.station_bias_m:g} m a station and "
            f"{noise.satellite_bias_m:g} m a satellite."
        )


def _iono(scenario: Scenario) -> Iterator[str]:
    iono = scenario.iono
    if iono.estimator == "constant":
        yield f"Every grid point has GIVEI {iono.givei}."
        return
    covariance = estimator_covariance(iono)
    model = {
        "plug-in": f"Delays and sigmas come from the plug-in {iono.plug_in}, and no detector checks them",
        "kriging": (
            f"Kriging assumes c = {covariance.partial_sill_m2:g} m², a = {covariance.range_km:g} km and a nugget of "
            f"{covariance.nugget_m2:g} m²"
        ),
        "planar": f"The planar fit assumes σ = {iono.planar_sigma_m:g} m",
        "additive": (
            f"The additive weights assume {iono.additive_intercept_m:g} m plus {iono.additive_slope_m_per_km:g} m/km"
        ),
    }[iono.estimator]
    inflation = "none" if iono.estimator == "plug-in" else iono.inflation
    yield f"{model}. Inflation: {inflation}. GIVEs bound {_BOUNDED[iono.bound]}, and are at least {iono.floor_m:g} m."
    if iono.threat == "none":
        yield (
            "There is no threat model, so GIVEs do not cover disturbances that the stations miss, and availability "
            "is optimistic."
        )
    if not (iono.quantise and iono.grid):
        lifted = [
            name
            for name, kept in (("quantisation", iono.quantise), ("grid", iono.grid))
            if not kept
        ]
        yield f"There is no {' and no '.join(lifted)}: no real message could carry these bounds."


def _truth(scenario: Scenario) -> Iterator[str]:
    truth, iono = scenario.truth, scenario.iono
    if truth.model == "none":
        yield (
            f"There are no measurements: χ² is its {iono.chi2_quantile:g} quantile, so the estimator believes its own "
            "model and no detector trips."
        )
        return
    source = {
        "synthetic": "a diurnal background",
        "ionex": "IONEX maps",
        "measurements": "real measurements",
    }[truth.model]
    field = (
        ""
        if truth.model == "measurements"
        else f" plus a random field (u = {truth.roughness:g}, seed {truth.seed})"
    )
    features = f", with {len(truth.features)} invented storm features" if truth.features else ""
    yield (
        f"The ionosphere is {source}{field}{features}. Measurements are {'noisy' if truth.noise else 'free of noise'}."
    )
    if "extreme-storm" in iono.active_detectors():
        storm = iono.extreme_storm
        yield (
            f"The extreme storm detector is assumed to trip after {storm.confirm_s:g} s above {storm.threshold:g}, "
            f"and to recover after {storm.recover_s:g} s."
        )
    if truth.model != "measurements":
        yield (
            f"Position errors assume {truth.clock_orbit_sigma_m:g} m of clock and orbit error, and receiver and "
            "troposphere errors as large as their bounds."
        )
