"""What a result rests on, in words."""

from collections.abc import Iterator
from pathlib import Path

from svsim.inputs.iono import active_detectors, estimates, make_estimator
from svsim.inputs.service_regions import regions_in_words
from svsim.inputs.truth import make_ionosphere
from svsim.inputs.users import make_receiver
from svsim.observed.draws import CORRELATION_KM, KNOT_S
from svsim.report.description import settings_lines
from svsim.scenario.schema import Scenario

_BOUNDED = {
    "point": "the point",
    "cell": "the cell",
    "tight": "the cell by svsim's own method, which is sampled and not proven",
}
_PHASES = {"pa": "precision", "npa": "non-precision"}


def assumptions(scenario: Scenario) -> list[str]:
    if scenario.broadcast.files:
        return [*settings_lines(scenario), *_users(scenario), *_recording(scenario)]
    lines = [*settings_lines(scenario), *_users(scenario), *_ground(scenario)]
    if make_receiver(scenario.users).uses_grid:
        lines += _grid(scenario)
    added_m = scenario.udre.degradation_m
    degradation = "There are no degradation terms"
    if scenario.udre.model == "observed":
        degradation = "There are no further degradation terms"
    if added_m:
        degradation = f"Degradation adds {added_m:g} m to σ_flt"
    return [*lines, f"Every message arrives on time. {degradation}."]


def _users(scenario: Scenario) -> Iterator[str]:
    users = scenario.users
    yield (
        f"Users have the {users.receiver.upper()} receiver on {users.frequency.upper()} with a "
        f"{users.mask_deg:g}° mask, in {_PHASES[users.mode]} approach. They need a GEO above the "
        "mask."
    )
    if users.geo_noise_m is not None:
        yield f"Their noise on a ranging GEO is {users.geo_noise_m:g} m."


def _recording(scenario: Scenario) -> Iterator[str]:
    broadcast = scenario.broadcast
    yield f"The broadcast is read from {', '.join(Path(name).name for name in broadcast.files)}."
    if broadcast.ignore_type_0:
        yield "Type 0 is ignored. This is not for a certified receiver."
    if broadcast.degradation == "conservative":
        yield (
            "Degradation terms of message logs are conservative: "
            "type 6 does not restart ε_fc, and C_ltc_lsb always counts."
        )


def _ground(scenario: Scenario) -> Iterator[str]:
    udre, noise = scenario.udre, scenario.ground.noise
    floor = f"with an index of at least {udre.min_udrei}"
    if udre.model == "constant":
        yield (
            f"Every satellite has the index {udre.udrei} everywhere, and ranging GEOs "
            f"{udre.geo_udrei}."
        )
    elif udre.model == "observed":
        yield (
            f"UDREs are drawn from the observed model, and assumed to persist for {KNOT_S:g} s. "
            "Each index has the median δUDRE and degradation that it had in the log."
        )
    elif udre.model == "plug-in":
        yield f"UDREs come from the plug-in {udre.plug_in}, {floor}."
    else:
        yield (
            "UDREs come from each satellite's orbit and clock covariance, inflated "
            f"{udre.inflation:g} times, {floor}. Ranging GEOs have {udre.geo_udrei}. The certified "
            "constants are not public."
        )
    yield from regions_in_words(scenario)
    if scenario.ground.stations or scenario.ground.add_stations:
        yield (
            f"Station noise is assumed to fall from {noise.initial_sigma_m:g} m to "
            f"{noise.floor_sigma_m:g} m in {noise.settling_time_s:g} s, with biases of "
            f"{noise.station_bias_m:g} m a station and {noise.satellite_bias_m:g} m a satellite."
        )


def _grid(scenario: Scenario) -> Iterator[str]:
    iono = scenario.iono
    if iono.estimator == "observed":
        yield (
            f"GIVEs are drawn from the observed model, and assumed to persist for {KNOT_S:g} s "
            f"and over {CORRELATION_KM:g} km. The ionosphere is that of the log's day, and the "
            "bounds say nothing of integrity."
        )
        return
    if not estimates(iono):
        yield f"Every grid point has GIVEI {iono.givei}."
        return
    yield (
        f"{make_estimator(scenario).describe()} GIVEs bound {_BOUNDED[iono.bound]}, and are at "
        f"least {iono.floor_m:g} m."
    )
    if iono.threat == "none":
        yield (
            "There is no threat model, so GIVEs do not cover disturbances that the stations miss, "
            "and availability is optimistic."
        )
    kept = {"quantisation": iono.quantise, "grid": iono.grid}
    if lifted := [name for name, is_kept in kept.items() if not is_kept]:
        yield f"There is no {' and no '.join(lifted)}: no real message could carry these bounds."
    yield from _truth(scenario)


def _truth(scenario: Scenario) -> Iterator[str]:
    truth, iono = scenario.truth, scenario.iono
    if truth.model == "none":
        yield (
            f"There are no measurements: χ² is its {iono.chi2_quantile:g} quantile, so the "
            "estimator believes its own model and no detector trips."
        )
        return
    noise = "noisy" if truth.noise else "free of noise"
    yield f"{make_ionosphere(truth).describe()} Measurements are {noise}."
    if "extreme-storm" in active_detectors(iono):
        storm = iono.extreme_storm
        yield (
            f"The extreme storm detector is assumed to trip after {storm.confirm_s:g} s above "
            f"{storm.threshold:g}, and to recover after {storm.recover_s:g} s."
        )
    if truth.model != "measurements":
        yield (
            f"Position errors assume {truth.clock_orbit_sigma_m:g} m of clock and orbit error, and "
            "receiver and troposphere errors as large as their bounds."
        )
