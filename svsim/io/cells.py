"""A table's cells, and turning them into names, numbers and times."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import SupportsIndex

import numpy as np

from svsim.arrays import Array, Flags
from svsim.errors import InputError
from svsim.geometry.gpstime import gps_seconds
from svsim.io.faults import fault, go_on_without, quoted
from svsim.io.spelling import day_comes_first, to_datetime
from svsim.io.text import in_range

_NO_VALUE = ("", "nan", "na", "n/a", "#n/a", "null", "none", "missing")


@dataclass
class Table:
    """Cells by column. The methods convert a column, or raise an error that names the line."""

    path: Path
    lines: list[int]
    cells: dict[str, Sequence[str]]
    """In the file's order. A column that no reader asked for is called by its number."""
    headers: dict[str, str]
    """As they are written."""
    delimiter: str
    rejected: dict[int, InputError] | None = None
    """For a table that may lose bad rows: their errors by line, which are then not raised."""
    about: dict[str, str] = field(default_factory=dict)
    """From `# key: value` lines above the header."""

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def unread(self) -> list[str]:
        return [column for column in self.cells if column.isdigit()]

    def fault(self, row: SupportsIndex, message: str) -> InputError:
        return fault(self.path, self.lines[row], message)

    def reject(self, row: SupportsIndex, message: str) -> None:
        if self.rejected is None:
            raise self.fault(row, message)
        self.rejected.setdefault(self.lines[row], self.fault(row, message))

    def sound_rows(self) -> Flags:
        """Once all columns are converted: the rows that were not rejected. The others are counted."""
        rejected = self.rejected or {}
        kept = ~np.isin(self.lines, list(rejected))
        go_on_without([rejected[line] for line in sorted(rejected)], int(kept.sum()), "rows")
        return kept

    def texts(self, column: str) -> list[str]:
        return [" ".join(cell.split()) for cell in self.cells[column]]

    def names(self, column: str) -> list[str]:
        for row, name in enumerate(names := self.texts(column)):
            if not name:
                self.reject(row, f"{column} is missing. Fill it in.")
        return names

    def numbers(
        self, column: str, low: float = -math.inf, high: float = math.inf, *, gaps: bool = False
    ) -> Array:
        """With `gaps`, a cell without a value is NaN."""
        cells = self.with_points(column)
        with suppress(ValueError):
            values = np.array(cells, dtype=float)
            if (np.isfinite(values) & (values >= low) & (values <= high)).all():
                return values
        name = self.headers[column] if column.isdigit() else column
        return self.converted(
            cells,
            lambda cell: (
                math.nan
                if gaps and cell.strip().lower() in _NO_VALUE
                else in_range(cell, name, low, high)
            ),
        )

    def times_s(self, column: str) -> Array:
        """GPS seconds."""
        day_first = day_comes_first(dict.fromkeys(self.cells[column]))

        def seconds(cell: str) -> float:
            try:
                return gps_seconds(to_datetime(cell, day_first))
            except ValueError as error:
                raise ValueError(f"{column} {quoted(cell)} {error}.") from None

        return self.converted(self.cells[column], seconds)

    def converted(self, cells: Sequence[str], convert: Callable[[str], float]) -> Array:
        """A cell for which `convert` raises ValueError rejects its row."""
        values, convert = np.full(len(cells), np.nan), cache(convert)
        for row, cell in enumerate(cells):
            try:
                values[row] = convert(cell)
            except ValueError as error:
                self.reject(row, str(error))
        return values

    def with_points(self, column: str) -> Sequence[str]:
        """The cells with a point as their decimal mark. What may be a thousands mark is not guessed at."""
        cells = self.cells[column]
        other = "." if self._decimal_mark == "," else ","
        if other in "".join(cells):
            for row, cell in enumerate(cells):
                if _may_be_grouped(cell, other) or (other in cell and self._decimal_mark in cell):
                    self.reject(
                        row,
                        f"{column} {quoted(cell)} could be read two ways. Use one decimal mark, and no thousands mark.",
                    )
        return [cell.replace(",", ".") for cell in cells] if "," in "".join(cells) else cells

    @cached_property
    def _decimal_mark(self) -> str:
        sample = [cell.strip() for cells in self.cells.values() for cell in cells[:1000]]
        for mark in ".,":
            if any(
                re.fullmatch(rf"[-+−]?\d*[{mark}]\d+\W?[NSEW]?", c) and not _may_be_grouped(c, mark)
                for c in sample
            ):
                return mark
        return (
            ","
            if self.delimiter == ";" and not any(_may_be_grouped(cell, ".") for cell in sample)
            else "."
        )


def _may_be_grouped(cell: str, mark: str) -> bool:
    return bool(re.fullmatch(rf"[-+−]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+", cell.strip()))
