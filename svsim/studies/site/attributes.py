"""What a siting study's dataset says of itself."""

from pydantic import BaseModel, model_serializer

from svsim.io.attributes import Attributes


class Coverages(BaseModel, frozen=True, defer_build=True):
    """Shares of the area. The last three are known if a grid is fitted on the scenario's mask."""

    before: float
    """Of the scenario as it was."""
    start: float
    """Before the first pick, on the mask that the picks were made with."""
    extended: float | None = None
    """With the picks, on an extended mask."""
    ceiling: float | None = None
    """With the picks, and the best GIVE at every grid point."""
    extended_ceiling: float | None = None
    """With the picks, and the best GIVE at every point of an extended mask."""

    @model_serializer
    def _only_those_known(self) -> dict[str, float]:
        return {name: share for name, share in self if share is not None}


class Check(BaseModel, frozen=True, defer_build=True):
    """The picks, judged again on more epochs than the search had."""

    step_s: float
    epochs: int
    coverages: Coverages


class SiteAttributes(Attributes):
    service_name: str
    availability_level: float
    added_igps: int
    mask_extended: bool
    coverages: Coverages
    check: Check | None = None
    """None if the search had epochs enough, and in release 2."""
    spread_picks: tuple[str, ...] = ()
    """Those that their place decided, because the search could not tell them from others."""
    scenario_toml: str
    """The scenario with the picks added."""
