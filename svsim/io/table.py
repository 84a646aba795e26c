"""Finding a table as spreadsheets and people save it: any delimiter, any spelling of headers."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

from svsim.errors import InputError
from svsim.io.cells import Table
from svsim.io.faults import fault, quoted
from svsim.io.headers import UNREAD, Columns, Heading, Vocabulary
from svsim.io.summary_rows import summary_labels
from svsim.io.text import Line, each_line, to_number
from svsim.remarks import warn

_DELIMITERS = (",", ";", "\t", "|", " ")
_ROWS_SEARCHED_FOR_HEADER = 200
# A line that has a digit, and is no comment.
_ROW = re.compile(r"^(?![ \t]*[#%])[^\d\n]*\d", re.MULTILINE)
_STARTS_AS_NUMBER = re.compile(r"\W*\d")
_KEY_AND_VALUE = re.compile(r'"?#\s*(?P<key>[\w.]+):\s*(?P<value>.*)')
_HEADER_OF_UNITS = re.compile(r"unit|uom|time.?(system|scale|zone)", re.IGNORECASE)
_UNIT_IN_PROSE = re.compile(
    r"(?:\b(?:in|is|are)\s|(?:units?|system|scale|zone)\W+|[(\[])\s*(?=(\w+))",
    re.IGNORECASE,
)

_Row = tuple[int, list[str]]
"""The number of its last line, and its cells."""


class _Header(NamedTuple):
    cells: list[str]
    headings: Sequence[Heading]
    delimiter: str

    @property
    def width(self) -> int:
        return max(count for count, cell in enumerate(self.cells, 1) if cell.strip())


class _BareRow(NamedTuple):
    line_number: int
    values: list[str]
    comment: str


def find_table(
    path: Path,
    text: str,
    columns: Columns,
    required: Iterable[str],
    *,
    most_rows: int | None = None,
    lenient: bool = False,
) -> Table | None:
    """The table under the first row that names all required columns, or None if no row does.

    A `lenient` table may lose bad rows, as one that a program wrote may. Its reader ends with
    `sound_rows`.
    """
    vocabulary = Vocabulary(columns)
    lines = each_line(text)
    above: list[str] = []
    for line in islice(lines, _ROWS_SEARCHED_FOR_HEADER):
        header = _as_header(path, line, vocabulary, set(required))
        if header is None:
            above.append(line.text)
            continue
        _check_each_column_once(path, line.number, header)
        _check_length(path, text, most_rows, [*above, line.text])
        rows = _rows_under(header, _split(path, lines, header.delimiter))
        header, rows = _with_row_of_units(path, header, rows, vocabulary)
        _check_one_header(path, header, rows, vocabulary)
        table = _table(path, header, rows, lenient=lenient)
        _check_units_elsewhere(table, header, above, vocabulary)
        table.about = _about(above)
        return table
    return None


def _as_header(
    path: Path,
    line: Line,
    vocabulary: Vocabulary,
    required: set[str],
) -> _Header | None:
    """The line as a header, if some delimiter makes it name all required columns."""
    before_comment, _, _ = line.text.partition("%")  # MAAST's comments are no headers.
    if not any(map(str.isalpha, before_comment)):
        return None
    uncommented = Line(line.number, line.text.removeprefix("# "))
    for delimiter in _DELIMITERS:
        _, cells = next(_split(path, [uncommented], delimiter), (0, []))
        headings = vocabulary.headings(cells)
        refusals = vocabulary.in_unknown_units(cells)
        if required <= {heading.column for heading in headings} | refusals.keys():
            if refusals:
                raise fault(path, line.number, " ".join(refusals.values()))
            return _Header(cells, headings, delimiter)
    return None


def _rows_under(header: _Header, rows: Iterable[_Row]) -> list[_Row]:
    """Without comments, and without the header where joined files repeat it."""
    width = header.width
    return [
        (line_number, cells)
        for line_number, cells in rows
        if cells != header.cells and not _is_comment(cells, width)
    ]


def _with_row_of_units(
    path: Path,
    header: _Header,
    rows: list[_Row],
    vocabulary: Vocabulary,
) -> tuple[_Header, list[_Row]]:
    """The header with the units that the first row gives, if it does, and the other rows."""
    line_number, units = rows[0] if rows else (0, [])
    if not vocabulary.is_row_of_units(header.headings, units):
        return header, rows
    headings = list(header.headings)
    for place, unit in enumerate(units[: len(headings)]):
        try:
            headings[place] = vocabulary.with_unit(headings[place], unit)
        except ValueError as error:
            raise fault(path, line_number, str(error)) from None
    others = [(number, cells) for number, cells in rows if cells != units]
    return header._replace(headings=headings), others


def _check_one_header(
    path: Path,
    header: _Header,
    rows: Sequence[_Row],
    vocabulary: Vocabulary,
) -> None:
    """Under a joined file's own header, rows would be read in the wrong order or units."""
    for line_number, cells in rows:
        if any(map(_STARTS_AS_NUMBER.match, cells)):
            continue
        headings = vocabulary.headings(cells)
        named = [heading for heading in headings if heading.column]
        is_other_header = len(named) > max(1, len(cells) / 2) and headings != header.headings
        if is_other_header or vocabulary.is_row_of_units(header.headings, cells):
            message = "the columns or their units change here. Keep such tables in separate files."
            raise fault(path, line_number, message)


def _check_units_elsewhere(
    table: Table,
    header: _Header,
    above: Sequence[str],
    vocabulary: Vocabulary,
) -> None:
    """A column of units or a title may speak of any column, so neither is guessed at."""
    in_cells: set[str] = set()
    for column in table.unread:
        if _HEADER_OF_UNITS.search(table.headers[column]):
            in_cells.update(table.cells[column])
    in_title = _UNIT_IN_PROSE.findall("\n".join(above))
    remedy = "State its unit in its header."
    for cell, heading in zip(header.cells, header.headings, strict=False):
        bare = f"column {quoted(cell)} has no unit"
        if unit := vocabulary.other_unit(heading, sorted(in_cells)):
            raise fault(table.path, None, f"{bare}, and another column says {unit!r}. {remedy}")
        if unit := vocabulary.other_unit(heading, in_title):
            warn(f"{table.path}: {bare}, and the {unit!r} above it is not applied. {remedy}")


def _check_each_column_once(path: Path, line_number: int, header: _Header) -> None:
    columns = [heading.column for heading in header.headings]
    for name in filter(None, columns):
        named = zip(header.cells, columns, strict=True)
        rivals = [quoted(cell) for cell, column in named if column == name]
        if len(rivals) > 1:
            message = f"two columns could be {name}: {' and '.join(rivals)}. Keep one of them."
            raise fault(path, line_number, message)


def _check_length(path: Path, text: str, most_rows: int | None, above: Sequence[str] = ()) -> None:
    """Rows are counted before any is split, which takes a hundred times as long."""
    if most_rows is None:
        return
    allowed = most_rows + sum(1 for line in above if _ROW.match(line))
    rows_too_many = islice(_ROW.finditer(text), allowed, None)
    if any(rows_too_many):
        message = f"has more rows than the limit of {most_rows:,}. Use fewer, or split the table."
        raise fault(path, None, message)


def _about(lines: Iterable[str]) -> dict[str, str]:
    about = {}
    for line in lines:
        unpadded = line.strip().rstrip(',;\t"')  # Spreadsheets fill each row to the table's width.
        if match := _KEY_AND_VALUE.fullmatch(unpadded):
            about[match["key"]] = match["value"]
    return about


def find_bare_table(
    path: Path,
    text: str,
    columns: Sequence[str],
    most_rows: int | None = None,
) -> Table | None:
    """A table of numbers without a header, as MAAST's are, or None if the text is not one.

    What follows % on a row is its `comment`. Numbers beyond `columns` are checked and left unread.
    """
    _check_length(path, text, most_rows)
    rows, delimiter = _bare_rows(text)
    titles = list(takewhile(_is_title, rows))
    rows = rows[len(titles) :]
    if not rows:
        return None
    width = len(rows[0].values)
    if width < len(columns):
        return None
    if titles and len(titles[-1].values) == width:
        return None  # A header that was not understood: its columns may be in any order.
    for row in rows:
        if len(row.values) != width:
            raise fault(
                path,
                row.line_number,
                f"{len(row.values)} values where the first row has {width}. "
                "Complete the row; the file may be truncated.",
            )

    unread_count = width - len(columns)
    header = _Header(
        cells=[*columns, *["unread"] * unread_count, "comment"],
        headings=[*map(Heading, columns), *[UNREAD] * unread_count, Heading("comment")],
        delimiter=delimiter,
    )
    split = [(row.line_number, [*row.values, row.comment]) for row in rows]
    return _table(path, header, split, lenient=False)


def _bare_rows(text: str) -> tuple[list[_BareRow], str]:
    """The rows that hold more than a comment, and their delimiter."""
    unsplit = []
    last_content = ""
    for line in each_line(text):
        content, _, comment = line.text.partition("%")
        values = content.strip(" \t,;")
        if values and not line.text.lstrip().startswith("#"):
            unsplit.append((line.number, values, comment))
            last_content = content.strip()

    delimiter = _bare_delimiter(last_content)
    gap = re.compile(r"\s+" if delimiter == " " else rf"\s*{delimiter}\s*")
    rows = [
        _BareRow(line_number, gap.split(values), comment)
        for line_number, values, comment in unsplit
    ]
    return rows, delimiter


def _bare_delimiter(row: str) -> str:
    if ";" in row:
        return ";"
    # In "34,6 -118,1" the commas are decimal marks.
    is_one_word = len(row.split()) == 1
    if ", " in row or ("," in row and is_one_word):
        return ","
    return " "


def _is_title(row: _BareRow) -> bool:
    return to_number(row.values[0].replace(",", ".")) is None


def no_table(path: Path, text: str, expected: str) -> InputError:
    """The error for a file in which neither kind of table was found."""
    found = "it is empty"
    for line in each_line(text):
        if not line.is_comment:
            found = f"it begins {quoted(line.text)}"
            break
    return fault(path, None, f"no table found ({found}). Expected {expected}.")


def _split(path: Path, lines: Iterable[Line], delimiter: str) -> Iterator[_Row]:
    """Rows of empty cells are left out."""
    last_number = 0

    def texts() -> Iterator[str]:
        nonlocal last_number
        for line in lines:
            last_number, text = line
            if delimiter == " ":
                text = " ".join(text.split())
            yield text + "\n"

    try:
        for cells in csv.reader(texts(), delimiter=delimiter, skipinitialspace=True):
            if "".join(cells).strip():
                yield last_number, cells
    except csv.Error:
        message = "a cell is too long, or a quotation mark is not closed. Correct it."
        raise fault(path, last_number, message) from None


def _table(
    path: Path,
    header: _Header,
    rows: Sequence[_Row],
    *,
    lenient: bool,
) -> Table:
    width = header.width
    labels = summary_labels([row for _, row in rows])
    kept = []
    line_numbers = []
    rejected = {}
    for place, (line_number, row) in enumerate(rows):
        if label := labels.get(place):
            warn(
                f"{path}, line {line_number}: the row {quoted(label)} sums up the others, "
                "and is left out."
            )
        elif problem := _misfit(row, width):
            rejected[line_number] = fault(path, line_number, problem)
        else:
            kept.append(row)
            line_numbers.append(line_number)

    may_go_on = lenient and kept
    if rejected and not may_go_on:
        raise rejected[min(rejected)]
    if not kept:
        message = (
            "the table has a header but no rows. Add some, or check that the file is complete."
        )
        raise fault(path, None, message)

    cells: dict[str, Sequence[str]] = {}
    headers = {}
    factors = {}
    for place, heading in enumerate(header.headings[:width]):
        column = heading.column or str(place)
        if heading.factor is not None:
            factors[column] = heading.factor
        cells[column] = [row[place] for row in kept]
        headers[column] = header.cells[place]
    return Table(
        path=path,
        lines=line_numbers,
        cells=cells,
        headers=headers,
        delimiter=header.delimiter,
        factors=factors,
        rejected=rejected if lenient else None,
    )


def _is_comment(row: list[str], width: int) -> bool:
    start = row[0].lstrip()
    if not start.startswith(("#", "%")):
        return False
    return start == "#" or start.startswith("# ") or len(row) < width


def _misfit(row: list[str], width: int) -> str | None:
    # A spreadsheet's #N/A or a name like #1 must not make a row vanish.
    if row[0].lstrip().startswith("#"):
        return (
            f"{quoted(row[0])} may be a value or a comment. "
            "Correct it, or begin a comment with '# '."
        )
    if len(row) < width:
        remedy = "Complete the row; the file may be truncated."
    elif "".join(row[width:]).strip():
        remedy = "Quote cells that hold the delimiter."
    else:
        return None
    return f"{len(row)} cells where the header has {width}. {remedy}"
