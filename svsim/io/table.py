"""Tables as spreadsheets and people save them: any delimiter, decimal mark and spelling of headers."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from svsim.arrays import Array
from svsim.errors import InputError
from svsim.geometry.frames import wrap_lon_deg
from svsim.geometry.gpstime import gps_seconds
from svsim.io.spelling import day_comes_first, to_angle_deg, to_datetime
from svsim.io.text import fault, number, numbered_lines, quoted, to_number

Columns = Mapping[str, str]
"""Each column's name, and its other spellings separated by spaces."""

POSITION_COLUMNS = {
    "lat": "latitude latdeg latitudedeg latitudedegrees latn latituden igplat",
    "lon": "long lng longitude londeg longdeg longitudedeg longitudedegrees lone longitudee igplon",
}
_DELIMITERS = (",", ";", "\t", "|", " ")
_ROWS_SEARCHED_FOR_HEADER = 200
_NO_VALUE = ("", "nan", "na", "n/a", "#n/a", "null", "none", "missing")


@dataclass
class Table:
    """Cells by column. The methods convert a column, or raise an error that names the line."""

    path: Path
    lines: Sequence[int]
    cells: dict[str, Sequence[str]]
    delimiter: str
    unread_headers: Sequence[str] = ()
    about: dict[str, str] = field(default_factory=dict)
    """From `# key: value` lines above the header."""

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def __len__(self) -> int:
        return len(self.lines)

    def fault(self, row: int, message: str) -> InputError:
        return fault(self.path, self.lines[row], message)

    def texts(self, column: str) -> list[str]:
        return [" ".join(cell.split()) for cell in self.cells[column]]

    def names(self, column: str) -> list[str]:
        if "" in (names := self.texts(column)):
            raise self.fault(names.index(""), f"{column} is missing. Fill it in.")
        return names

    def numbers(self, column: str, low: float = -math.inf, high: float = math.inf, *, gaps: bool = False) -> Array:
        """With `gaps`, a cell without a value is NaN."""
        cells = self._with_points(column)
        try:
            values = np.array(cells, dtype=float)
            if (np.isfinite(values) & (values >= low) & (values <= high)).all():
                return values
        except ValueError:
            pass
        return np.array(
            [
                math.nan
                if gaps and cell.strip().lower() in _NO_VALUE
                else number(self.path, line, cell, column, low, high)
                for line, cell in zip(self.lines, cells, strict=True)
            ]
        )

    def positions_deg(self, lat: str = "lat", lon: str = "lon") -> tuple[Array, Array]:
        """Latitudes, and longitudes from −180° to 180°."""
        lat_deg, lon_deg = self._angles_deg(lat, "NS"), self._angles_deg(lon, "EW")
        if (beyond := np.abs(lat_deg) > 90).any():
            row = int(beyond.argmax())
            remedy = "Latitude and longitude look swapped." if (np.abs(lon_deg) <= 90).all() else "Correct it."
            raise self.fault(row, f"latitude {lat_deg[row]:g} is outside -90 to 90. {remedy}")
        if (beyond := np.abs(lon_deg) > 360).any():
            row = int(beyond.argmax())
            raise self.fault(row, f"longitude {lon_deg[row]:g} is outside -360 to 360. Give it in degrees.")
        return lat_deg, np.where(np.abs(lon_deg) <= 180, lon_deg, wrap_lon_deg(lon_deg).round(10))

    def times_s(self, column: str) -> Array:
        """GPS seconds."""
        cells, seconds = self.cells[column], {}
        day_first = day_comes_first(dict.fromkeys(cells))
        for cell in dict.fromkeys(cells):
            try:
                seconds[cell] = gps_seconds(to_datetime(cell, day_first))
            except ValueError as error:
                raise self.fault(cells.index(cell), f"{column} {quoted(cell)} {error}.") from None
        return np.array([seconds[cell] for cell in cells])

    def _angles_deg(self, column: str, letters: str) -> Array:
        cells, angles = self._with_points(column), {}
        for cell in dict.fromkeys(cells):
            angle = to_angle_deg(cell)
            if angle is None:
                raise self.fault(
                    cells.index(cell), f"{column} {quoted(cell)} is not an angle. Write degrees, as in -77.5 or 77.5W."
                )
            if angle[1] not in letters:
                raise self.fault(cells.index(cell), f"{column} is {quoted(cell)}. Latitude and longitude look swapped.")
            angles[cell] = angle[0]
        return np.array([angles[cell] for cell in cells])

    def _with_points(self, column: str) -> Sequence[str]:
        """The cells with a point as their decimal mark. What may be a thousands mark is not guessed at."""
        cells = self.cells[column]
        other = "." if self._decimal_mark == "," else ","
        if other in "".join(cells):
            for row, cell in enumerate(cells):
                if _may_be_grouped(cell, other) or (other in cell and self._decimal_mark in cell):
                    raise self.fault(
                        row,
                        f"{column} {quoted(cell)} could be read two ways. Use one decimal mark, and no thousands mark.",
                    )
        return [cell.replace(",", ".") for cell in cells] if "," in "".join(cells) else cells

    @cached_property
    def _decimal_mark(self) -> str:
        sample = [cell.strip() for cells in self.cells.values() for cell in cells[:1000]]
        for mark in ".,":
            if any(
                re.fullmatch(rf"[-+−]?\d*[{mark}]\d+\W?[NSEW]?", c) and not _may_be_grouped(c, mark) for c in sample
            ):
                return mark
        return "," if self.delimiter == ";" and not any(_may_be_grouped(cell, ".") for cell in sample) else "."


def find_table(path: Path, text: str, columns: Columns, required: Iterable[str]) -> Table | None:
    """The table under the first row that names all required columns, or None if no row does."""
    names = {_folded(spelling): name for name, others in columns.items() for spelling in [name, *others.split()]}
    lines = numbered_lines(text)
    for at, (line_number, line) in enumerate(islice(lines, _ROWS_SEARCHED_FOR_HEADER)):
        if not any(map(str.isalpha, line.partition("%")[0])):  # MAAST's comments are no headers.
            continue
        for delimiter in _DELIMITERS:
            header = next(_split(path, [(line_number, line.removeprefix("# "))], delimiter), (0, []))[1]
            found = [names.get(_folded(cell)) for cell in header]
            if set(required) <= set(found):
                if twice := next((name for name in found if name and found.count(name) > 1), None):
                    raise fault(path, line_number, f"two columns could be {twice}. Keep one of them.")
                table = _table(path, _split(path, lines[at + 1 :], delimiter), header, found, delimiter)
                table.about = _about(line for _, line in lines[:at])
                return table
    return None


def find_bare_table(path: Path, text: str, columns: Sequence[str]) -> Table | None:
    """A table of numbers without a header, as MAAST's are, or None if the text is not one.

    What follows % on a row is its `comment`. Numbers beyond `columns` are checked and left unread.
    """
    lines = [(n, *line.partition("%")[::2]) for n, line in numbered_lines(text) if not line.lstrip().startswith("#")]
    lines = [line for line in lines if line[1].strip(" \t,;")]
    last = lines[-1][1].strip() if lines else ""
    delimiter = ";" if ";" in last else "," if "," in last and (", " in last or len(last.split()) == 1) else " "
    rows = [
        (n, re.split(rf"\s*{delimiter}\s*" if delimiter != " " else r"\s+", body.strip(" \t,;")), note)
        for n, body, note in lines
    ]
    titles = next((at for at, (_, row, _) in enumerate(rows) if to_number(row[0].replace(",", ".")) is not None), None)
    if titles is None or len(rows[titles][1]) < len(columns):
        return None
    width = len(rows[titles][1])
    if titles and len(rows[titles - 1][1]) == width:
        return None  # A header that was not understood: its columns may be in any order.
    split = ((n, [*row, note]) for n, row, note in rows[titles:])
    for line_number, row, _ in rows[titles:]:
        if len(row) != width:
            raise fault(
                path,
                line_number,
                f"{len(row)} values where the first row has {width}. Complete the row; the file may be truncated.",
            )
    found = [*columns, *[None] * (width - len(columns)), "comment"]
    return _table(path, split, [name or "unread" for name in found], found, delimiter)


def no_table(path: Path, text: str, expected: str) -> InputError:
    """The error for a file in which neither kind of table was found."""
    lines = [(n, line) for n, line in numbered_lines(text) if not line.lstrip().startswith(("#", "%"))]
    found = f"it begins {quoted(lines[0][1])}" if lines else "it is empty"
    return fault(path, None, f"no table found ({found}). Expected {expected}.")


def _folded(header: str) -> str:
    return re.sub(r"[\W_]", "", header.casefold())


def _may_be_grouped(cell: str, mark: str) -> bool:
    return bool(re.fullmatch(rf"[-+−]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+", cell.strip()))


def _about(lines: Iterable[str]) -> dict[str, str]:
    matches = (re.fullmatch(r'"?#\s*([\w.]+):\s*(.*)', line.strip().rstrip(',;\t"')) for line in lines)
    return {match[1]: match[2] for match in matches if match}


def _split(path: Path, lines: Sequence[tuple[int, str]], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    texts = (" ".join(line.split()) if delimiter == " " else line for _, line in lines)
    reader = csv.reader((text + "\n" for text in texts), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if "".join(row).strip():
                yield lines[reader.line_num - 1][0], row
    except csv.Error:
        raise fault(
            path, lines[reader.line_num - 1][0], "a cell is too long, or a quotation mark is not closed. Correct it."
        ) from None


def _table(
    path: Path, rows: Iterable[tuple[int, list[str]]], header: list[str], found: Sequence[str | None], delimiter: str
) -> Table:
    width = max(at for at, cell in enumerate(header) if cell.strip()) + 1
    lines, kept = [], []
    for line_number, row in rows:
        start = row[0].lstrip()
        if (
            row == header
            or start == "#"
            or start.startswith("# ")
            or (start.startswith(("#", "%")) and len(row) < width)
        ):
            continue
        if start.startswith("#"):  # A spreadsheet's #N/A or a name like #1 must not make a row vanish.
            raise fault(
                path,
                line_number,
                f"{quoted(start)} may be a value or a comment. Correct it, or begin a comment with '# '.",
            )
        if len(row) != width and (len(row) < width or "".join(row[width:]).strip()):
            remedy = (
                "Complete the row; the file may be truncated."
                if len(row) < width
                else "Quote cells that hold the delimiter."
            )
            raise fault(path, line_number, f"{len(row)} cells where the header has {width}. {remedy}")
        lines.append(line_number)
        kept.append(row)
    if not kept:
        raise fault(path, None, "the table has a header but no rows. Add some, or check that the file is complete.")
    cells: dict[str, Sequence[str]] = {name: [row[at] for row in kept] for at, name in enumerate(found) if name}
    return Table(path, lines, cells, delimiter, [cell for cell, name in zip(header, found, strict=True) if not name])
