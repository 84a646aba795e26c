"""Keys that count only under certain choices of another."""

from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Any

from svsim.errors import some

_ESTIMATES = ("kriging", "planar", "additive")
_TRUTHS = ("synthetic", "ionex", "measurements")
_GRID = "iono.threat iono.floor_m iono.quantise iono.grid iono.fit"
_FIT = (
    "iono.measurement_noise iono.inflation iono.bound iono.integrity_risk iono.false_alarm iono.missed_detection "
    "iono.well_sampled_sigma_m"
)
_DETECTORS = "iono.trip_threshold iono.extreme_storm"
# Each rule has the keys, the key that chooses, and the choices under which they count.
_RULES: list[tuple[str, str, tuple[object, ...]]] = [
    ("iono.covariance", "iono.estimator", ("kriging",)),
    ("iono.planar_sigma_m", "iono.estimator", ("planar",)),
    ("iono.additive_intercept_m iono.additive_slope_m_per_km", "iono.estimator", ("additive",)),
    (f"{_FIT} {_DETECTORS} iono.detectors iono.chi2_quantile", "iono.estimator", _ESTIMATES),
    (_GRID, "iono.estimator", (*_ESTIMATES, "plug-in")),
    (f"{_GRID} {_FIT} iono.estimator iono.covariance iono.givei", "users.frequency", ("l1",)),
    (f"{_GRID} {_FIT} iono.estimator iono.covariance iono.givei", "users.mode", ("pa",)),
    ("iono.chi2_quantile", "truth.model", ("none",)),
    (
        f"{_DETECTORS} truth.seed truth.covariance truth.drift_m_s truth.noise",
        "truth.model",
        _TRUTHS,
    ),
    (
        "truth.roughness truth.clock_orbit_sigma_m output.stanford_places",
        "truth.model",
        _TRUTHS[:2],
    ),
    ("truth.night_m truth.peak_m", "truth.model", ("synthetic",)),
    (
        "udre.inflation udre.min_delta_udre udre.orbit_prior_m udre.clock_prior_m udre.station_sigma_m",
        "udre.model",
        ("covariance",),
    ),
    ("udre.min_udrei udre.min_stations", "udre.model", ("covariance", "plug-in")),
]
_OF_A_REPLAY = (
    "broadcast.geo_prn",
    "broadcast.degradation",
    "broadcast.test_mode",
    "broadcast.ignore_type_0",
    "broadcast.first_beidou_prn",
)


def still_typed(earlier: Iterable[str], later: Iterable[str]) -> frozenset[str]:
    """The keys that a user wrote, after one more layer. A new choice makes earlier keys idle on purpose."""
    later = set(later)
    overruled = {key for keys, chooser, _ in _RULES if chooser in later for key in keys.split()}
    return frozenset(set(earlier) - overruled | later)


def idle_settings(scenario: Any, typed: frozenset[str]) -> Iterator[str]:
    """A sentence for each choice that leaves keys without effect, if a user wrote them and they are no defaults."""

    def is_changed(key: str) -> bool:
        section = getattr(scenario, key.split(".")[0])
        default = (
            type(section).model_fields[key.split(".")[1]].get_default(call_default_factory=True)
        )
        return key in typed and attrgetter(key)(scenario) != default

    if scenario.broadcast.files:
        return
    if idle := list(filter(is_changed, _OF_A_REPLAY)):
        yield f"{some(idle)} has no effect without broadcast.files."
    for keys, chooser, choices in _RULES:
        if (choice := attrgetter(chooser)(scenario)) not in choices and (
            idle := list(filter(is_changed, keys.split()))
        ):
            yield f"{some(idle)} has no effect while {chooser} is {choice}."
