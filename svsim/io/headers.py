"""Which column each header of a table names, and in which unit."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from svsim.io.faults import quoted
from svsim.io.spelling import folded, without_side
from svsim.io.units import Units

_WITH_UNIT = re.compile(r"(?P<stem>.{3,40})[_(\[/](?P<unit>[^_(\[/]{1,30}?)[)\]]?")


class Quantity(NamedTuple):
    """A column whose header may add a unit to any of its spellings."""

    spellings: str
    units: Units


Columns = Mapping[str, str | Quantity]
"""Each column's name, and its other spellings separated by spaces."""


class Heading(NamedTuple):
    """What one header says."""

    column: str | None
    """None for one that no reader asked for."""
    factor: float | None = None
    """From the unit that it states, if it does, to the column's."""

    @property
    def is_converted(self) -> bool:
        return self.factor not in (None, 1)


UNREAD = Heading(None)


class Vocabulary:
    """The headers that a reader knows."""

    def __init__(self, columns: Columns) -> None:
        self._units: dict[str, Units] = {}
        self._headings: dict[str, Heading] = {}
        for column, known in columns.items():
            spellings = known if isinstance(known, str) else known.spellings
            for spelling in [column, *spellings.split()]:
                self._headings[folded(spelling)] = Heading(column)
            if isinstance(known, Quantity):
                self._add_units(column, known)

    def _add_units(self, column: str, quantity: Quantity) -> None:
        self._units[column] = quantity.units
        for spelling in quantity.spellings.split():
            for unit, factor in quantity.units.factors.items():
                self._headings[folded(spelling) + unit] = Heading(column, factor)

    def headings(self, cells: Sequence[str]) -> list[Heading]:
        """Of a column that is given in two units, the one in svsim's is read."""
        found = [self._heading(cell) for cell in cells]
        unconverted = {heading.column for heading in found if not heading.is_converted}
        return [
            UNREAD if heading.is_converted and heading.column in unconverted else heading
            for heading in found
        ]

    def _heading(self, cell: str) -> Heading:
        sideless, _ = without_side(cell)
        return self._headings.get(folded(cell)) or self._headings.get(folded(sideless), UNREAD)

    def in_unknown_units(self, cells: Sequence[str]) -> dict[str, str]:
        """The columns that are there only in a unit that is not known, each with its refusal."""
        present = {self._heading(cell).column for cell in cells}
        refusals = {}
        for cell in cells:
            match = _WITH_UNIT.fullmatch(cell.strip())
            if not match or self._heading(cell).column:
                continue
            column = self._heading(match["stem"]).column
            if column in self._units and column not in present:
                name = f"column {quoted(cell)}"
                refusals[column] = self._units[column].refusal(name, match["unit"])
        return refusals

    def is_row_of_units(self, headings: Sequence[Heading], row: Sequence[str]) -> bool:
        return any(
            folded(cell) in self._units[heading.column].factors
            for heading, cell in zip(headings, row, strict=False)
            if heading.column in self._units
        )

    def other_unit(self, heading: Heading, words: Iterable[str]) -> str | None:
        """The first word that names a unit, not svsim's, for a column whose header states none."""
        if heading.column not in self._units or heading.factor is not None:
            return None
        return next(filter(self._units[heading.column].is_another, words), None)

    def with_unit(self, heading: Heading, unit: str) -> Heading:
        """For a unit that stands under the header. Raises ValueError with the reason."""
        if heading.column not in self._units or not folded(unit):
            return heading
        units = self._units[heading.column]
        factor = units.factor(unit)
        if factor is None:
            raise ValueError(units.refusal(heading.column, unit))
        if heading.factor not in (None, factor):
            raise ValueError(
                f"{heading.column} is in {unit!r}, and its header names another unit. Correct one."
            )
        return heading._replace(factor=factor)
