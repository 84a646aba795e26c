"""The run that happened, in words: its changed settings, its orbits and its outages."""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from svsim.errors import some
from svsim.inputs.iono import estimates
from svsim.inputs.users import make_receiver
from svsim.io.builtin import builtin_files
from svsim.scenario.ground import Outage
from svsim.scenario.loading import load_scenario
from svsim.scenario.relevance import is_drawn
from svsim.scenario.schema import Scenario
from svsim.scenario.space import Walker

_NO_SETTINGS = ("name", "description", "format_version", "outages")
# docs/validation.md has the method, and a test holds the figures.
_EGNOS_IS_OPTIMISTIC = (
    "This model of EGNOS is optimistic: on a real day that it was not fitted to, it gave 88% of "
    "Europe LPV200 where the real grid gave 75%, and a third as many outages. The scenario "
    "egnos-observed is closer"
)
_MOST_LISTED, _MOST_IN_A_LINE, _LONGEST_VALUE = 60, 4, 80


class Changes(NamedTuple):
    basis: str | None
    """The built-in scenario that is most like it, if any is more so than the defaults."""
    settings: dict[str, Any]


def opening_line(scenario: Scenario) -> str:
    """A built-in scenario's description holds only while nothing in it was changed."""
    changes = changes_of(scenario)
    description = scenario.description.rstrip(".")
    is_built_in = any(scenario.description == known.description for known in _built_in().values())
    if is_built_in and (changes.settings or scenario.outages):
        description = ""
    sentences = [description or _source_of_bounds(scenario)]
    if not description and changes.basis and changes.settings:
        listed = some(_assignments(changes.settings), _MOST_IN_A_LINE)
        sentences.append(f"It is {changes.basis} with {listed}")
    if not (description and is_built_in):
        sentences.append(f"Orbits: {some(orbit_names(scenario), _MOST_IN_A_LINE)}")
    if scenario.outages:
        sentences.append(f"Out: {some(map(_outage, scenario.outages), _MOST_IN_A_LINE)}")
    sentences += _how_far_to_trust(scenario)
    return " ".join(f"{sentence}." for sentence in sentences)


def _how_far_to_trust(scenario: Scenario) -> Iterator[str]:
    if is_drawn(scenario):
        seed = scenario.truth.seed
        yield f"The maps and outages are those of one random draw, with the seed {seed}"
    if scenario.truth.equatorial != "none":
        yield "Its equatorial ionosphere is an invented stress case, and no prediction"
    has_kriged_grid = estimates(scenario.iono) and make_receiver(scenario.users).uses_grid
    if has_kriged_grid and scenario.iono.threat == "egnos" and not scenario.broadcast.files:
        yield _EGNOS_IS_OPTIMISTIC


def ionosphere_in_words(scenario: Scenario) -> str:
    """Whether it is real or invented."""
    truth = scenario.truth
    if scenario.iono.estimator == "observed":
        return "The error bounds here are drawn at random, to resemble a system's broadcasts."
    if truth.model == "none":
        return "No ionosphere was simulated: the bounds follow from geometry alone."
    if truth.equatorial != "none":
        return "The ionosphere here is invented: an equatorial stress case, and no prediction."
    if truth.model == "synthetic":
        return "The ionosphere here is invented: it is drawn from a model, and copies no real day."
    files = some(map(_file_name, truth.files), _MOST_IN_A_LINE)
    if truth.model == "ionex":
        return f"The ionosphere here is a real day's smooth map, {files}, with invented detail."
    added = ", with invented storm features added" if truth.features else ""
    return f"The delays here are measured ones, from {files}{added}."


def settings_lines(scenario: Scenario) -> Iterator[str]:
    """All that the opening line may have cut short."""
    changes = changes_of(scenario)
    if changes.settings:
        basis = f"the built-in scenario {changes.basis}" if changes.basis else "the defaults"
        listed = some(_assignments(changes.settings), _MOST_LISTED)
        yield f"The settings differ from {basis} in: {listed}."
    yield f"The orbits come from {some(orbit_names(scenario), _MOST_LISTED)}."
    if scenario.outages:
        yield f"Out of service, in GPS time: {some(map(_outage, scenario.outages), _MOST_LISTED)}."


def changes_of(scenario: Scenario) -> Changes:
    """From the settings alone, so that it serves any stored result."""
    given, built_in = _flat(scenario), _built_in()

    def against(name: str | None, usual: Mapping[str, Any]) -> Changes:
        return Changes(
            name, {key: value for key, value in given.items() if usual.get(key) != value}
        )

    if scenario.name in built_in and not scenario.broadcast.files:
        return against(scenario.name, _flat(built_in[scenario.name]))
    defaults = _flat(Scenario.model_validate({"users": {"region": "world"}}))
    candidates = [against(None, defaults | {"users.region": None})]
    candidates += [against(name, _flat(known)) for name, known in built_in.items()]
    return min(candidates, key=lambda changes: len(changes.settings))


def differing_keys(first: Scenario, second: Scenario) -> list[str]:
    """Of what is simulated."""
    ours, theirs = _flat(first), _flat(second)
    keys = [key for key in ours | theirs if ours.get(key) != theirs.get(key)]
    if first.outages != second.outages:
        keys.append("outages")
    return [key for key in keys if not key.startswith("output.")]


@cache
def _built_in() -> dict[str, Scenario]:
    return {name: load_scenario(name) for name in builtin_files("scenarios")}


def _flat(scenario: Scenario) -> dict[str, Any]:
    def entries(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for key, value in table.items():
            if isinstance(value, dict):
                yield from entries(value, f"{prefix}{key}.")
            else:
                yield prefix + key, value

    return dict(entries(scenario.model_dump(mode="json", exclude=set(_NO_SETTINGS)), ""))


def _assignments(settings: Mapping[str, Any]) -> list[str]:
    return [f"{key} = {_shown(value)}" for key, value in settings.items()]


def _shown(value: Any) -> str:
    if isinstance(value, str):
        return _file_name(value)
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, list):
        text = f"[{', '.join(map(_shown, value))}]"
        return text if len(text) <= _LONGEST_VALUE else f"a list of {len(value)}"
    if isinstance(value, dict):
        given = {key: entry for key, entry in value.items() if entry is not None}
        return f"{{{', '.join(_assignments(given))}}}"
    return "unset" if value is None else json.dumps(value)


def _file_name(path: str) -> str:
    return PureWindowsPath(path).name or path  # That kind of path takes either slash.


def _source_of_bounds(scenario: Scenario) -> str:
    if scenario.broadcast.files:
        names = some(map(_file_name, scenario.broadcast.files), _MOST_IN_A_LINE)
        return f"A recorded broadcast, from {names}"
    if not make_receiver(scenario.users).uses_grid:
        return "A simulated service, for users who need no ionospheric grid"
    if scenario.iono.estimator == "observed":
        return "A simulated service with GIVEs like those that a system was seen to broadcast"
    if not estimates(scenario.iono):
        return "A simulated service with constant GIVEs"
    return f"A simulated service with GIVEs from the {scenario.iono.estimator} estimator"


def orbit_names(scenario: Scenario) -> list[str]:
    names = []
    for entry in scenario.space.orbits:
        if isinstance(entry, Walker):
            names.append(f"a Walker pattern {entry.walker}")
        else:
            names.append(_file_name(entry if isinstance(entry, str) else entry.file))
    return names


def _outage(outage: Outage) -> str:
    words = [outage.satellite or outage.station or f"the GEO of PRN {outage.geo}"]
    if outage.start:
        words.append(f"from {outage.start}")
    if outage.end:
        words.append(f"until {outage.end}")
    return " ".join(words if len(words) > 1 else [*words, "throughout"])
