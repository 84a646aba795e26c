"""Finding a table as spreadsheets and people save it: any delimiter, and any spelling of headers."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

from svsim.errors import InputError
from svsim.io.cells import Table
from svsim.io.faults import fault, quoted
from svsim.io.spelling import folded, without_side
from svsim.io.text import each_line, numbered_lines, to_number
from svsim.remarks import warn

Columns = Mapping[str, str]
"""Each column's name, and its other spellings separated by spaces."""

_DELIMITERS = (",", ";", "\t", "|", " ")
_ROWS_SEARCHED_FOR_HEADER = 200


_SUMMARY = re.compile(
    r"\W*((grand|sub)\W?)?(totals?|sum|average|mean|count)\W*(\(.*\)|:.*|\d+ \w+|of .*|stations|sites)?",
    re.IGNORECASE,
)
_ROW = re.compile(r"^(?![ \t]*[#%])[^\d\n]*\d", re.MULTILINE)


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

    A `lenient` table may lose bad rows, as one that a program wrote may. Its reader ends with `sound_rows`.
    """
    names = {
        folded(spelling): name
        for name, others in columns.items()
        for spelling in [name, *others.split()]
    }
    lines = each_line(text)
    above: list[str] = []
    for line_number, line in islice(lines, _ROWS_SEARCHED_FOR_HEADER):
        is_text = any(map(str.isalpha, line.partition("%")[0]))  # MAAST's comments are no headers.
        for delimiter in _DELIMITERS if is_text else ():
            header = next(
                _split(path, [(line_number, line.removeprefix("# "))], delimiter), (0, [])
            )[1]
            found = [
                names.get(folded(cell)) or names.get(folded(without_side(cell)[0]))
                for cell in header
            ]
            if set(required) <= set(found):
                if twice := next((name for name in found if name and found.count(name) > 1), None):
                    both = " and ".join(
                        quoted(cell)
                        for cell, name in zip(header, found, strict=True)
                        if name == twice
                    )
                    raise fault(
                        path,
                        line_number,
                        f"two columns could be {twice}: {both}. Keep one of them.",
                    )
                _check_length(path, text, most_rows, [*above, line])
                table = _table(
                    path, _split(path, lines, delimiter), header, found, delimiter, lenient
                )
                table.about = _about(above)
                return table
        above.append(line)
    return None


def _check_length(path: Path, text: str, most_rows: int | None, above: Sequence[str] = ()) -> None:
    """Rows are counted before any is split, which takes a hundred times as long."""
    if most_rows is not None:
        allowed = most_rows + sum(1 for line in above if _ROW.match(line))
        if next(islice(_ROW.finditer(text), allowed, None), None):
            raise fault(
                path,
                None,
                f"has more rows than the limit of {most_rows:,}. Use fewer, or split the table.",
            )


def find_bare_table(
    path: Path, text: str, columns: Sequence[str], most_rows: int | None = None
) -> Table | None:
    """A table of numbers without a header, as MAAST's are, or None if the text is not one.

    What follows % on a row is its `comment`. Numbers beyond `columns` are checked and left unread.
    """
    _check_length(path, text, most_rows)
    lines = [
        (n, *line.partition("%")[::2])
        for n, line in numbered_lines(text)
        if not line.lstrip().startswith("#")
    ]
    lines = [line for line in lines if line[1].strip(" \t,;")]
    last = lines[-1][1].strip() if lines else ""
    delimiter = (
        ";"
        if ";" in last
        else ","
        if "," in last and (", " in last or len(last.split()) == 1)
        else " "
    )
    rows = [
        (
            n,
            re.split(rf"\s*{delimiter}\s*" if delimiter != " " else r"\s+", body.strip(" \t,;")),
            note,
        )
        for n, body, note in lines
    ]
    titles = next(
        (
            at
            for at, (_, row, _) in enumerate(rows)
            if to_number(row[0].replace(",", ".")) is not None
        ),
        None,
    )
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
    return _table(path, split, [name or "unread" for name in found], found, delimiter, False)


def no_table(path: Path, text: str, expected: str) -> InputError:
    """The error for a file in which neither kind of table was found."""
    first = next(
        (line for _, line in each_line(text) if not line.lstrip().startswith(("#", "%"))), None
    )
    found = f"it begins {quoted(first)}" if first else "it is empty"
    return fault(path, None, f"no table found ({found}). Expected {expected}.")


def _about(lines: Iterable[str]) -> dict[str, str]:
    matches = (
        re.fullmatch(r'"?#\s*([\w.]+):\s*(.*)', line.strip().rstrip(',;\t"')) for line in lines
    )
    return {match[1]: match[2] for match in matches if match}


def _split(
    path: Path, lines: Iterable[tuple[int, str]], delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    number = 0

    def texts() -> Iterator[str]:
        nonlocal number
        for number, line in lines:  # noqa: B007
            yield (" ".join(line.split()) if delimiter == " " else line) + "\n"

    try:
        yield from (
            (number, row)
            for row in csv.reader(texts(), delimiter=delimiter, skipinitialspace=True)
            if "".join(row).strip()
        )
    except csv.Error:
        raise fault(
            path, number, "a cell is too long, or a quotation mark is not closed. Correct it."
        ) from None


def _table(
    path: Path,
    rows: Iterable[tuple[int, list[str]]],
    header: list[str],
    found: Sequence[str | None],
    delimiter: str,
    lenient: bool,
) -> Table:
    width = max(at for at, cell in enumerate(header) if cell.strip()) + 1
    lines, kept, rejected = [], [], {}
    for line_number, row in rows:
        start = row[0].lstrip()
        if (
            row == header
            or start == "#"
            or start.startswith("# ")
            or (start.startswith(("#", "%")) and len(row) < width)
        ):
            continue
        if label := next((cell for cell in row[:2] if _SUMMARY.fullmatch(cell)), None):
            warn(
                f"{path}, line {line_number}: the row {quoted(label)} sums up the others, and is left out."
            )
        elif problem := _misfit(row, width):
            rejected[line_number] = fault(path, line_number, problem)
        else:
            lines.append(line_number)
            kept.append(row)
    if rejected and not (lenient and kept):
        raise next(iter(rejected.values()))
    if not kept:
        raise fault(
            path,
            None,
            "the table has a header but no rows. Add some, or check that the file is complete.",
        )
    columns = [name or str(at) for at, name in enumerate(found[:width])]
    cells: dict[str, Sequence[str]] = {
        name: [row[at] for row in kept] for at, name in enumerate(columns)
    }
    return Table(
        path,
        lines,
        cells,
        dict(zip(columns, header, strict=False)),
        delimiter,
        rejected if lenient else None,
    )


def _misfit(row: list[str], width: int) -> str | None:
    if (
        row[0].lstrip().startswith("#")
    ):  # A spreadsheet's #N/A or a name like #1 must not make a row vanish.
        return f"{quoted(row[0])} may be a value or a comment. Correct it, or begin a comment with '# '."
    if len(row) < width:
        return f"{len(row)} cells where the header has {width}. Complete the row; the file may be truncated."
    if "".join(row[width:]).strip():
        return (
            f"{len(row)} cells where the header has {width}. Quote cells that hold the delimiter."
        )
    return None
