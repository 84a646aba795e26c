"""Keys that count only under certain choices of another."""

from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Any, NamedTuple

from svsim.errors import some


class _Rule(NamedTuple):
    """The keys count only while the key `chooser` has one of these choices."""

    keys: list[str]
    chooser: str
    choices: list[str]


_ESTIMATORS = ["kriging", "planar", "additive"]
_GRID = ["iono.threat", "iono.floor_m", "iono.quantise", "iono.grid", "iono.fit"]
_FIT = [
    "iono.measurement_noise",
    "iono.inflation",
    "iono.bound",
    "iono.integrity_risk",
    "iono.false_alarm",
    "iono.missed_detection",
    "iono.well_sampled_sigma_m",
]
_GIVES = [*_GRID, *_FIT, "iono.estimator", "iono.covariance", "iono.givei"]
_ADDITIVE = ["iono.additive_intercept_m", "iono.additive_slope_m_per_km"]
_DETECTORS = ["iono.trip_threshold", "iono.extreme_storm"]
_ANY_TRUTH = ["truth.seed", "truth.covariance", "truth.drift_m_s", "truth.noise"]
_MODELLED_TRUTH = ["truth.roughness", "truth.clock_orbit_sigma_m", "output.stanford_places"]
_UDRE_COVARIANCE = [
    "udre.inflation",
    "udre.min_delta_udre",
    "udre.orbit_prior_m",
    "udre.clock_prior_m",
    "udre.station_sigma_m",
]
_RULES = [
    _Rule(["iono.covariance"], "iono.estimator", ["kriging"]),
    _Rule(["iono.planar_sigma_m"], "iono.estimator", ["planar"]),
    _Rule(_ADDITIVE, "iono.estimator", ["additive"]),
    _Rule(
        [*_FIT, *_DETECTORS, "iono.detectors", "iono.chi2_quantile"],
        "iono.estimator",
        _ESTIMATORS,
    ),
    _Rule(_GRID, "iono.estimator", [*_ESTIMATORS, "plug-in"]),
    _Rule(_GIVES, "users.frequency", ["l1"]),
    _Rule(_GIVES, "users.mode", ["pa"]),
    _Rule(["iono.chi2_quantile"], "truth.model", ["none"]),
    _Rule([*_DETECTORS, *_ANY_TRUTH], "truth.model", ["synthetic", "ionex", "measurements"]),
    _Rule(_MODELLED_TRUTH, "truth.model", ["synthetic", "ionex"]),
    _Rule(["truth.night_m", "truth.peak_m"], "truth.model", ["synthetic"]),
    _Rule(["truth.night_m", "truth.peak_m"], "truth.equatorial", ["none"]),
    _Rule(_UDRE_COVARIANCE, "udre.model", ["covariance"]),
    _Rule(["udre.min_udrei", "udre.min_stations"], "udre.model", ["covariance", "plug-in"]),
    _Rule(["udre.regions", "udre.outside_delta_udre"], "users.frequency", ["l1"]),
]
_OF_A_REPLAY = (
    "broadcast.geo_prn",
    "broadcast.degradation",
    "broadcast.test_mode",
    "broadcast.ignore_type_0",
    "broadcast.first_beidou_prn",
)


def still_typed(earlier: Iterable[str], later: Iterable[str]) -> frozenset[str]:
    """The keys that a user wrote, after one more layer.

    A new choice makes earlier keys idle on purpose, so those are forgotten.
    """
    later = set(later)
    kept = set(earlier)
    for rule in _RULES:
        if rule.chooser in later:
            kept -= set(rule.keys)
    return frozenset(kept | later)


def is_drawn(scenario: Any) -> bool:
    """Whether any of its indices are drawn from an observed model."""
    models = scenario.iono.estimator, scenario.udre.model
    return "observed" in models and not scenario.broadcast.files


def idle_settings(scenario: Any, typed: frozenset[str]) -> Iterator[str]:
    """A sentence for each choice that leaves keys without effect, if a user changed them."""
    if scenario.broadcast.files:
        return
    idle = _changed(scenario, _OF_A_REPLAY, typed)
    if idle:
        yield f"{some(idle)} has no effect without broadcast.files."
    if not scenario.udre.regions and _changed(scenario, ["udre.outside_delta_udre"], typed):
        yield "udre.outside_delta_udre has no effect without udre.regions."
    if is_drawn(scenario):
        typed -= {"truth.seed"}
    elif _changed(scenario, ["ground.observed"], typed):
        yield "ground.observed has no effect unless iono.estimator or udre.model is observed."
    for rule in _RULES:
        choice = attrgetter(rule.chooser)(scenario)
        if choice in rule.choices:
            continue
        idle = _changed(scenario, rule.keys, typed)
        if idle:
            yield f"{some(idle)} has no effect while {rule.chooser} is {choice}."


def _changed(scenario: Any, keys: Iterable[str], typed: frozenset[str]) -> list[str]:
    return [key for key in keys if key in typed and not _is_default(scenario, key)]


def _is_default(scenario: Any, key: str) -> bool:
    table, name = key.split(".")
    section = getattr(scenario, table)
    field = type(section).model_fields[name]
    return getattr(section, name) == field.get_default(call_default_factory=True)
