"""The built-in storms, from which threat tables can be built. All of them are invented."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from svsim.inputs.sources import Source, as_source
from svsim.scenario.loading import load_scenario
from svsim.scenario.schema import Scenario

_BASIS = "waas-storm"
_STEP_S = 1800
_LADDER_ROUGHNESS = (1.5, 2.0, 2.5, 3.0, 4.0, 5.0)
_ROUGHNESS_OF_FULL_AMPLITUDE = 4.5
# Not that of a built-in day, so that a table is not judged on the field that it was built from.
_FIRST_SEED = 100


class _Rung(NamedTuple):
    name: str
    roughness: float
    amplitude_share: float


class Storms(NamedTuple):
    """A set of days, each made from the same severe storm."""

    title: str
    rungs: list[_Rung]

    def scenarios(self, draw: int = 0) -> list[Scenario]:
        """Each `draw` has other random fields under the same features."""
        severe = load_scenario(_BASIS, {"time.step_s": _STEP_S})
        first_seed = _FIRST_SEED + draw * len(self.rungs)
        return [_scaled(severe, rung, seed) for seed, rung in enumerate(self.rungs, first_seed)]


BUILT_IN_STORMS = {
    "moderate-storm": Storms("a moderate storm", [_Rung("moderate-storm", 1.5, 0.5)]),
    "storm-ladder": Storms(
        "a ladder of six storms",
        [
            _Rung(f"storm-ladder at u = {u:g}", u, u / _ROUGHNESS_OF_FULL_AMPLITUDE)
            for u in _LADDER_ROUGHNESS
        ],
    ),
}


def storm_scenarios(source: Source, settings: Mapping[str, Any] | None = None) -> list[Scenario]:
    """A built-in set's name stands for all of its days."""
    if isinstance(source, str) and source in BUILT_IN_STORMS:
        return [as_source(day, settings) for day in BUILT_IN_STORMS[source].scenarios()]
    return [as_source(source, settings)]


def _scaled(severe: Scenario, rung: _Rung, seed: int) -> Scenario:
    features = []
    for feature in severe.truth.features:
        amplitude_m = rung.amplitude_share * feature.amplitude_m
        features.append(feature.model_dump(exclude_none=True) | {"amplitude_m": amplitude_m})
    return severe.with_settings(
        {
            "name": rung.name,
            "description": "An invented storm over WAAS",
            "truth.roughness": rung.roughness,
            "truth.features": features,
            "truth.seed": seed,
        }
    )
