"""The validated settings of a run."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from pydantic import PrivateAttr, model_validator

from svsim.mops.services import STANDARD_SERVICES
from svsim.scenario.base import GpsTime, Section, section, setting
from svsim.scenario.ground import Failures, Ground, Outage, Recording, Udre
from svsim.scenario.iono import Iono
from svsim.scenario.layers import Layers, Tree, nested
from svsim.scenario.objects import take_objects
from svsim.scenario.space import Space
from svsim.scenario.truth import Truth
from svsim.scenario.users import CustomService, Output, Users


class Time(Section):
    start: GpsTime | None = setting(
        None,
        "GPS time, or `today` or `tomorrow`. "
        "By default where the recording or the truth begins, else 2020-01-01.",
    )
    duration_s: float | None = setting(
        None,
        "The end is not an epoch. By default a day, or to the end of the files.",
        gt=0,
        le=4e9,
    )
    step_s: float | None = setting(
        None,
        "By default 300; 1 for message logs; a netCDF file's own.",
        ge=0.1,
        le=4e9,
    )


@dataclass
class Attached:
    """What goes with a scenario and is no setting. It is not stored, nor compared."""

    checksums: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Of the inputs, if the scenario comes from a result."""
    objects: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """The settings that are Python objects, such as plug-ins, by their key."""
    files: tuple[str, ...] = field(default=(), compare=False)
    """That it was loaded from."""
    typed: frozenset[str] = field(default=frozenset(), compare=False)
    """The keys that a user wrote."""
    rivals: tuple[Mapping[str, str], ...] = field(default=(), compare=False)
    """What a threat table depends on, for each variant that shares its table in a comparison."""


class Scenario(Section):
    """The settings of a run. Get one from `load_scenario`; it cannot be changed in place."""

    format_version: Literal[1] = setting(1, "The version of this format.")
    name: str = setting(
        "scenario",
        "Names the output folder; by default the file's name.",
        min_length=1,
        max_length=200,
    )
    description: str = setting(
        "", "A line for reports. It is dropped if keys are changed from outside the file."
    )
    time: Time = section(Time)
    space: Space = section(Space)
    ground: Ground = section(Ground)
    udre: Udre = section(Udre)
    iono: Iono = section(Iono)
    truth: Truth = section(Truth)
    broadcast: Recording = section(Recording)
    users: Users
    services: list[CustomService] = setting(
        [],
        "Services with their own limits, besides the standard ones.",
        max_length=20,
    )
    outages: list[Outage] = setting([], "Satellites, stations and GEOs that are out.")
    failures: Failures = section(Failures)
    output: Output = section(Output)
    _attached: Attached = PrivateAttr(default_factory=Attached)

    @model_validator(mode="after")
    def _service_names_differ(self) -> Self:
        names = [*STANDARD_SERVICES, *(service.name for service in self.services)]
        if len({name.casefold() for name in names}) < len(names):
            raise ValueError(
                "services: a name is used twice, or is that of a standard service. Rename it",
            )
        return self

    def with_settings(self, settings: Mapping[str, Any]) -> "Scenario":
        """A copy with some keys changed.

        Parameters
        ----------
        settings : mapping
            Values by dotted key, such as `{"iono.estimator": "planar"}`.

        Returns
        -------
        Scenario
        """
        layers = Layers()
        layers.add(self.model_dump(exclude_unset=True), self.name, folder=None)
        layers.typed = self._attached.typed
        return finished(layers, settings, self._attached)


def finished(layers: Layers, settings: Mapping[str, Any], earlier: Attached) -> Scenario:
    """With the settings laid on top."""
    changes = nested(settings)
    objects = take_objects(changes, layers.tree, earlier.objects)
    before = deepcopy(layers.tree)
    layers.add_settings(changes)
    if "description" not in changes and _differs(before, layers.tree):
        layers.tree.pop("description", None)  # It would describe another run.
    scenario = layers.validated(Scenario)
    scenario._attached = replace(earlier, objects=objects, typed=layers.typed)
    return scenario


def _differs(before: Tree, after: Tree) -> bool:
    """In what is simulated."""
    return any(before.get(key) != after[key] for key in after.keys() - {"name", "output"})


def attached(scenario: Scenario) -> Attached:
    return scenario._attached


def with_attached(scenario: Scenario, **changes: Any) -> Scenario:
    copy = scenario.model_copy()
    copy._attached = replace(scenario._attached, **changes)
    return copy
