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
_ROWS_SEARCHED_FOR_DECIMAL_MARK = 1000
_ROUNDING_OF_A_LIMIT = 1e-5  # 90° is written as 1.5708 rad.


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
    factors: dict[str, float] = field(default_factory=dict)
    """To svsim's unit, for each column whose unit the table states."""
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
        """The rows that were not rejected, once all are converted. The others are counted."""
        rejected = self.rejected or {}
        kept = ~np.isin(self.lines, list(rejected))
        errors = [rejected[line] for line in sorted(rejected)]
        go_on_without(errors, int(kept.sum()), "rows")
        return kept

    def texts(self, column: str) -> list[str]:
        return [" ".join(cell.split()) for cell in self.cells[column]]

    def names(self, column: str) -> list[str]:
        names = self.texts(column)
        for row, name in enumerate(names):
            if not name:
                self.reject(row, f"{column} is missing. Fill it in.")
        return names

    def factor(self, column: str) -> float:
        return self.factors.get(column, 1.0)

    def numbers(
        self,
        column: str,
        low: float = -math.inf,
        high: float = math.inf,
        *,
        gaps: bool = False,
    ) -> Array:
        """In svsim's unit, like the limits. With `gaps`, a cell without a value is NaN."""
        factor = self.factor(column)
        slack = 1 if factor == 1 else 1 + _ROUNDING_OF_A_LIMIT
        written = self.as_written(column, slack * low / factor, slack * high / factor, gaps=gaps)
        return np.clip(written * factor, low, high)

    def as_written(
        self,
        column: str,
        low: float = -math.inf,
        high: float = math.inf,
        *,
        gaps: bool = False,
    ) -> Array:
        """Like `numbers`, in the table's own unit."""
        cells = self.with_points(column)
        with suppress(ValueError):  # Most columns are clean, and all at once is much quicker.
            values = np.array(cells, dtype=float)
            is_good = np.isfinite(values) & (values >= low) & (values <= high)
            if is_good.all():
                return values
        is_renamed = column.isdigit() or self.factor(column) != 1
        name = self.headers[column] if is_renamed else column

        def value(cell: str) -> float:
            if gaps and cell.strip().lower() in _NO_VALUE:
                return math.nan
            return in_range(cell, name, low, high)

        return self.converted(cells, value)

    def times_s(self, column: str) -> Array:
        """GPS seconds."""
        cells = self.cells[column]
        day_first = day_comes_first(dict.fromkeys(cells))

        def seconds(cell: str) -> float:
            try:
                return gps_seconds(to_datetime(cell, day_first))
            except ValueError as error:
                raise ValueError(f"{column} {quoted(cell)} {error}.") from None

        return self.converted(cells, seconds)

    def converted(self, cells: Sequence[str], convert: Callable[[str], float]) -> Array:
        """A cell for which `convert` raises ValueError rejects its row."""
        convert = cache(convert)
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            try:
                values[row] = convert(cell)
            except ValueError as error:
                self.reject(row, str(error))
        return values

    def with_points(self, column: str) -> Sequence[str]:
        """The cells with a point as their decimal mark.

        What may be a thousands mark is not guessed at.
        """
        cells = self.cells[column]
        characters = "".join(cells)
        other_mark = "." if self._decimal_mark == "," else ","
        if other_mark in characters:
            self._reject_ambiguous(column, other_mark)
        if "," in characters:
            return [cell.replace(",", ".") for cell in cells]
        return cells

    def _reject_ambiguous(self, column: str, other_mark: str) -> None:
        for row, cell in enumerate(self.cells[column]):
            has_both_marks = other_mark in cell and self._decimal_mark in cell
            if has_both_marks or _may_be_grouped(cell, other_mark):
                self.reject(
                    row,
                    f"{column} {quoted(cell)} could be read two ways. "
                    "Use one decimal mark, and no thousands mark.",
                )

    @cached_property
    def _decimal_mark(self) -> str:
        """The one that some cell shows. Failing that, semicolons suggest decimal commas."""
        sample = []
        for cells in self.cells.values():
            sample += [cell.strip() for cell in cells[:_ROWS_SEARCHED_FOR_DECIMAL_MARK]]
        for mark in ".,":
            if any(_is_decimal(cell, mark) for cell in sample):
                return mark
        if self.delimiter != ";" or any(_may_be_grouped(cell, ".") for cell in sample):
            return "."
        return ","


def _is_decimal(cell: str, mark: str) -> bool:
    """Whether this is a number or an angle in which `mark` can only be the decimal mark."""
    has_fraction = re.fullmatch(rf"[-+−]?\d*[{mark}]\d+\W?[NSEW]?", cell)
    return bool(has_fraction) and not _may_be_grouped(cell, mark)


def _may_be_grouped(cell: str, mark: str) -> bool:
    """Whether `mark` may stand between thousands, as in 1,250."""
    return bool(re.fullmatch(rf"[-+−]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+", cell.strip()))
