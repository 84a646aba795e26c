"""The variants' threat tables: one for each, or one that they share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import xarray as xr

from svsim.inputs.iono import threat_settings
from svsim.inputs.observations import observe
from svsim.inputs.sources import Source, as_source
from svsim.io.folder import safe_name
from svsim.remarks import note, warn
from svsim.results.threat_building import Recipe, build_table
from svsim.results.threat_tables import table_in
from svsim.scenario.schema import Scenario, attached, with_attached
from svsim.simulation.workers import Workers

_SHARED = (
    "The variants share one threat table, so the comparison leaves out any difference in the threats that they miss. "
    "The table need not bound a variant that it was not made for. To build each its own, use --storms."
)


def with_threat_tables(
    scenarios: Mapping[str, Scenario], storms: Sequence[Source], folder: Path, workers: Workers
) -> dict[str, Scenario]:
    if storms:
        built = {name: _own_table(own, storms, workers) for name, own in scenarios.items()}
        tables = {
            name: replace(table_in(own), name=str(folder / safe_name(name) / "threat.csv"))
            for name, own in built.items()
        }
        return {
            name: own.with_settings({"iono.threat": tables[name]})
            for name, own in scenarios.items()
        }
    named = {variant.iono.threat for variant in scenarios.values()}
    rivals = tuple(threat_settings(variant) for variant in scenarios.values())
    if len(named) > 1 or named == {"none"} or all(rival == rivals[0] for rival in rivals):
        return dict(scenarios)
    note(_SHARED, "validity")
    return {name: with_attached(own, rivals=rivals) for name, own in scenarios.items()}


def _own_table(variant: Scenario, storms: Sequence[Source], workers: Workers) -> xr.Dataset:
    sources = []
    for storm in (as_source(source, None) for source in storms):
        if storm.truth == variant.truth:
            warn(
                f"storms: {storm.name} has the scenario's own ionosphere, so the tables are judged on what they were "
                "built from."
            )
        sources.append(
            observe(
                with_attached(
                    storm.model_copy(update={"iono": variant.iono}),
                    objects=attached(variant).objects,
                )
            )
        )
    return build_table(sources, Recipe(), workers)
