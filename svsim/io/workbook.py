"""Excel workbooks, as the CSV text that every table reader takes."""

import csv
import io
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from svsim.errors import some
from svsim.io.faults import fault
from svsim.remarks import warn

_MOST_CELLS = 20_000_000
_MOST_CELLS_WITH_EMPTY = 500_000_000  # They take time, but no memory.


def is_workbook(members: Mapping[str, bytes]) -> bool:
    return "xl/workbook.xml" in members


def workbook_as_csv(path: Path, members: Mapping[str, bytes]) -> str:
    """The sheet with the most in it.

    Its rows keep their numbers, and formulas give their last values.
    """
    sheets = _sheets_as_csv(path, members)
    filled = [title for title, text in sheets.items() if text.strip()]
    if not filled:
        return ""
    largest, *others = sorted(filled, key=lambda title: -sheets[title].count(","))
    if others:
        warn(f"{path.name}: read the largest sheet, {largest}, and not {some(others)}.")
    return sheets[largest]


def _sheets_as_csv(path: Path, members: Mapping[str, bytes]) -> dict[str, str]:
    import openpyxl

    # The library gets the members, whose size has been checked, and not the file.
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            book = openpyxl.load_workbook(packed, read_only=True, data_only=True)
            return {sheet.title: _sheet_as_csv(sheet) for sheet in book.worksheets}
    except OverflowError:
        message = f"a sheet has more than the limit of {_MOST_CELLS:,} cells. Save it as CSV."
        raise fault(path, None, message) from None
    except Exception as error:  # The library has no error of its own for a damaged file.
        message = "the workbook is damaged. Save it again, or save it as CSV."
        raise fault(path, None, message) from error


def _sheet_as_csv(sheet: Any) -> str:
    sheet.reset_dimensions()  # Some programs state a wrong size, and rows beyond it would be lost.
    rows = []
    filled_count = 0
    seen_count = 0
    for values in sheet.iter_rows(values_only=True):
        rows.append(_filled_cells(values))
        filled_count += len(rows[-1]) + 1
        seen_count += len(values)
        if filled_count > _MOST_CELLS or seen_count > _MOST_CELLS_WITH_EMPTY:
            raise OverflowError

    # Empty columns are left out, or one far cell would widen every row.
    columns = sorted(set().union(*rows))
    if len(columns) * sum(map(bool, rows)) > _MOST_CELLS:
        raise OverflowError
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in rows:
        writer.writerow([row.get(column, "") for column in columns] if row else [])
    return text.getvalue()


def _filled_cells(values: Sequence[object]) -> dict[int, str]:
    """Their texts, by their columns."""
    texts = {}
    for column, value in enumerate(values):
        if value is not None and str(value).strip():
            texts[column] = " ".join(str(value).split())
    return texts
