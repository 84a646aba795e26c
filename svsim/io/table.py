"""Finding a table as spreadsheets and people save it: any delimiter, any spelling of headers."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

from svsim.errors import InputError
from svsim.io.cells import Table
from svsim.io.faults import fault, quoted
from svsim.io.spelling import folded, without_side
from svsim.io.text import Line, each_line, to_number
from svsim.remarks import warn

Columns = Mapping[str, str]
"""Each column's name, and its other spellings separated by spaces."""

_DELIMITERS = (",", ";", "\t", "|", " ")
_ROWS_SEARCHED_FOR_HEADER = 200
_SUMMARY_LABEL = re.compile(
    r"\W*((grand|sub)\W?)?(totals?|sum|average|mean|count)\W*"
    r"(\(.*\)|:.*|\d+ \w+|of .*|stations|sites)?",
    re.IGNORECASE,
)
# A line that has a digit, and is no comment.
_ROW = re.compile(r"^(?![ \t]*[#%])[^\d\n]*\d", re.MULTILINE)
_KEY_AND_VALUE = re.compile(r'"?#\s*(?P<key>[\w.]+):\s*(?P<value>.*)')


class _Header(NamedTuple):
    cells: list[str]
    columns: Sequence[str | None]
    """The column that each cell names, or None for one that no reader asked for."""
    delimiter: str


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
    by_spelling = {}
    for name, other_spellings in columns.items():
        for spelling in [name, *other_spellings.split()]:
            by_spelling[folded(spelling)] = name

    lines = each_line(text)
    above: list[str] = []
    for line in islice(lines, _ROWS_SEARCHED_FOR_HEADER):
        header = _as_header(path, line, by_spelling, set(required))
        if header is None:
            above.append(line.text)
            continue
        _check_each_column_once(path, line.number, header)
        _check_length(path, text, most_rows, [*above, line.text])
        table = _table(path, header, _split(path, lines, header.delimiter), lenient=lenient)
        table.about = _about(above)
        return table
    return None


def _as_header(
    path: Path,
    line: Line,
    by_spelling: Mapping[str, str],
    required: set[str],
) -> _Header | None:
    """The line as a header, if some delimiter makes it name all required columns."""
    before_comment, _, _ = line.text.partition("%")  # MAAST's comments are no headers.
    if not any(map(str.isalpha, before_comment)):
        return None
    uncommented = Line(line.number, line.text.removeprefix("# "))
    for delimiter in _DELIMITERS:
        _, cells = next(_split(path, [uncommented], delimiter), (0, []))
        columns = [_column_named_by(cell, by_spelling) for cell in cells]
        if required <= set(columns):
            return _Header(cells, columns, delimiter)
    return None


def _column_named_by(cell: str, by_spelling: Mapping[str, str]) -> str | None:
    sideless, _ = without_side(cell)
    return by_spelling.get(folded(cell)) or by_spelling.get(folded(sideless))


def _check_each_column_once(path: Path, line_number: int, header: _Header) -> None:
    for name in filter(None, header.columns):
        named = zip(header.cells, header.columns, strict=True)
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

    unread = [None] * (width - len(columns))
    names = [*columns, *unread, "comment"]
    header = _Header([name or "unread" for name in names], names, delimiter)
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


def _split(path: Path, lines: Iterable[Line], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The number of each row's last line, and its cells. Rows of empty cells are left out."""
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
    rows: Iterable[tuple[int, list[str]]],
    *,
    lenient: bool,
) -> Table:
    width = max(count for count, cell in enumerate(header.cells, 1) if cell.strip())
    kept = []
    line_numbers = []
    rejected = {}
    for line_number, row in rows:
        if row == header.cells or _is_comment(row, width):
            continue
        if label := _summary_label(row):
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
    for place in range(width):
        column = header.columns[place] or str(place)
        cells[column] = [row[place] for row in kept]
        headers[column] = header.cells[place]
    return Table(
        path=path,
        lines=line_numbers,
        cells=cells,
        headers=headers,
        delimiter=header.delimiter,
        rejected=rejected if lenient else None,
    )


def _is_comment(row: list[str], width: int) -> bool:
    start = row[0].lstrip()
    if not start.startswith(("#", "%")):
        return False
    return start == "#" or start.startswith("# ") or len(row) < width


def _summary_label(row: list[str]) -> str | None:
    for cell in row[:2]:
        if _SUMMARY_LABEL.fullmatch(cell):
            return cell
    return None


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
