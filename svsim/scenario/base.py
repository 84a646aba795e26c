"""What all sections of a scenario share."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field

from svsim.geometry.orbits import satellite_name
from svsim.io.spelling import to_datetime

PLUG_IN = "plug-in"
IN_MEMORY = "<a dataset>"
"""Stands for a dataset that was given in place of a file."""


class Section(BaseModel):
    """Settings are checked strictly: an unknown key or a string for a number is an error."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        defer_build=True,
    )


def setting(default: Any, description: str, **limits: Any) -> Any:
    """A key with its default (`...` if it has none) and its line in docs/scenarios.md."""
    return Field(default, description=description, **limits)


def section(kind: type[Section]) -> Any:
    return Field(default_factory=kind)


def told_by(choose: Callable[[Any], str]) -> Discriminator:
    """Tell which of a key's forms was meant, so that an error speaks of that one alone.

    Forms are tagged with names in angle brackets, which messages leave out of a key.
    """
    return Discriminator(lambda value: f"<{choose(value)}>")


def name_or_table(value: Any) -> str:
    return "table" if isinstance(value, dict | BaseModel) else "name"


def _gps_time(value: Any) -> datetime:
    if not isinstance(value, date | str):
        raise ValueError("is not a date. Write it as 2020-01-31T18:00:00")
    if value == "today":
        value = datetime.now(UTC).date()
    elif value == "tomorrow":
        value = datetime.now(UTC).date() + timedelta(days=1)
    return to_datetime(value.isoformat() if isinstance(value, date) else value)


def _satellite(value: Any) -> Any:
    return satellite_name(str(value)) if type(value) in (str, int) else value


def _geo_prn(value: Any) -> Any:
    match = isinstance(value, str) and re.fullmatch(r"S(\d\d)", satellite_name(value))
    return 100 + int(match[1]) if match else value


Satellite = Annotated[str, BeforeValidator(_satellite)]
GeoPrn = Annotated[int, BeforeValidator(_geo_prn)]
GpsTime = Annotated[datetime, BeforeValidator(_gps_time)]
OneOrMore = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
