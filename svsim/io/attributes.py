"""A dataset's attributes, as records that read and write themselves."""

import json
from collections.abc import Iterable
from typing import Any, Self, get_args

import numpy as np
import xarray as xr
from pydantic import BaseModel, ConfigDict, ValidationError

from svsim import __version__
from svsim.errors import InputError
from svsim.remarks import Kind, Remark

FORMAT_VERSION = 1
_AS_THEY_ARE = {str, int, float, bool, type(None), Any}


class Attributes(BaseModel):
    """Each field is an attribute of its name. Lists, tables and records are stored as JSON.

    >>> class Example(Attributes):
    ...     level: float
    ...     names: list[str]
    >>> stored = Example(level=0.99, names=["a"]).written()
    >>> stored
    {'level': 0.99, 'names': '["a"]'}
    >>> Example.of(xr.Dataset(attrs=stored)).names
    ['a']
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    @classmethod
    def of(cls, dataset: xr.Dataset) -> Self:
        given = {
            name: cls._read(name, dataset.attrs[name])
            for name in cls.model_fields
            if name in dataset.attrs
        }
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise _unusable(str(error.errors()[0]["loc"][0])) from None

    def written(self) -> dict[str, Any]:
        """For `assign_attrs`. A field that is None is left out."""
        fields = self.model_dump()
        return {
            name: self._write(name, value) for name, value in fields.items() if value is not None
        }

    @classmethod
    def _is_json(cls, name: str) -> bool:
        annotation = cls.model_fields[name].annotation
        is_union = type(None) in get_args(annotation)
        return not set(get_args(annotation) if is_union else [annotation]) <= _AS_THEY_ARE

    @classmethod
    def _read(cls, name: str, stored: Any) -> Any:
        if not cls._is_json(name):
            return stored.item() if isinstance(stored, np.generic) else stored
        try:
            return json.loads(stored)
        except (TypeError, ValueError):
            raise _unusable(name) from None

    @classmethod
    def _write(cls, name: str, value: Any) -> Any:
        if cls._is_json(name):
            return json.dumps(value)
        return int(value) if isinstance(value, bool) else value  # netCDF has no truth values.


def _unusable(name: str) -> InputError:
    return InputError(
        f"This dataset's attribute {name} is missing or damaged. Use the dataset as svsim wrote "
        "it, or repeat its command."
    )


class Provenance(Attributes):
    """What every dataset of svsim says about itself."""

    Conventions: str = "CF-1.11"
    title: str = ""
    source: str = f"svsim {__version__}"
    history: str = f"Made by svsim {__version__}"
    svsim_kind: str = "result"
    format_version: int = FORMAT_VERSION
    scenario: str | None = None
    """The settings, as the JSON that a scenario writes of itself."""
    input_checksums: dict[str, str] = {}


class _Notes(Attributes):
    notes: list[str] = []
    warnings: list[str] | None = None
    """The notes that were also warnings. Where this is missing, any of them may have been."""
    note_kinds: list[Kind] | None = None


def remarks_of(*datasets: xr.Dataset) -> list[Remark]:
    """Each once."""
    found = []
    for dataset in datasets:
        stored = _Notes.of(dataset)
        warned = stored.notes if stored.warnings is None else stored.warnings
        kinds = dict(zip(stored.notes, stored.note_kinds or (), strict=False))
        found += [Remark(text, text in warned, kinds.get(text, "input")) for text in stored.notes]
    return list(dict.fromkeys(found))


def with_remarks(dataset: xr.Dataset, remarks: Iterable[Remark]) -> xr.Dataset:
    """With these, and then those that it has."""
    every = list(dict.fromkeys([*remarks, *remarks_of(dataset)]))
    stored = _Notes(
        notes=[remark.message for remark in every],
        warnings=[remark.message for remark in every if remark.is_warning],
        note_kinds=[remark.kind for remark in every],
    )
    return dataset.assign_attrs(stored.written())


class RunAttributes(Attributes):
    """What a result says of its run."""

    start: str
    """GPS time."""
    step_s: float
    epochs: int
    frequency: str = "l1"
    sizes: dict[str, int] | None = None
    """Of its dimensions, by which a selection from it is told. Release 1 recorded none."""
    extreme_storm_epochs: int | None = None
    gap_epochs: int | None = None
    edited_geometry: bool | None = None
    """Whether users had other lines of sight than those to `sat_position`."""
