"""The variants' threat tables: one for each, or one that they share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from svsim.inputs.iono import threat_settings
from svsim.inputs.observations import Observations, observe
from svsim.inputs.sources import Source
from svsim.inputs.storms import storm_scenarios
from svsim.io.folder import safe_name
from svsim.remarks import note, warn
from svsim.results.threat_building import Recipe, build_table
from svsim.results.threat_tables import table_in
from svsim.scenario.schema import Scenario, attached, with_attached
from svsim.simulation.workers import Workers

THREAT_FILE = "threat.csv"
_SHARED = (
    "The variants share one threat table, so the comparison leaves out any difference in the "
    "threats that they miss. The table need not bound a variant that it was not made for. To "
    "build each its own, use --storms or --equal-protection."
)


def with_threat_tables(
    scenarios: Mapping[str, Scenario], storms: Sequence[Source], folder: Path, workers: Workers
) -> dict[str, Scenario]:
    """With `storms`, each variant records a table in its part of `folder`."""
    if not storms:
        return _marked_if_sharing(scenarios)
    with_tables = {}
    for name, variant in scenarios.items():
        observed = [_observed(day, variant) for storm in storms for day in storm_scenarios(storm)]
        table = table_in(build_table(observed, Recipe(), workers))
        path = folder / safe_name(name) / THREAT_FILE
        with_tables[name] = variant.with_settings({"iono.threat": replace(table, name=str(path))})
    return with_tables


def _marked_if_sharing(scenarios: Mapping[str, Scenario]) -> dict[str, Scenario]:
    """Variants that need different tables, and have the same one, learn of each other."""
    tables = {variant.iono.threat for variant in scenarios.values()}
    rivals = tuple(threat_settings(variant) for variant in scenarios.values())
    share_a_table = len(tables) == 1 and tables != {"none"}
    need_the_same = all(rival == rivals[0] for rival in rivals)
    if need_the_same or not share_a_table:
        return dict(scenarios)
    note(_SHARED, "validity")
    return {name: with_attached(variant, rivals=rivals) for name, variant in scenarios.items()}


def with_iono_of(variant: Scenario, storm: Scenario) -> Scenario:
    storm = storm.model_copy(update={"iono": variant.iono})
    return with_attached(storm, objects=attached(variant).objects)


def _observed(storm: Scenario, variant: Scenario) -> Observations:
    if storm.truth == variant.truth:
        warn(
            f"storms: {storm.name} has the scenario's own ionosphere, so the tables are judged on "
            "what they were built from.",
            "validity",
        )
    return observe(with_iono_of(variant, storm))
