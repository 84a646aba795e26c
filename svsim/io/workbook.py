"""Excel workbooks, as the CSV text that every table reader takes."""

import csv
import io
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from svsim.errors import some
from svsim.io.faults import fault
from svsim.remarks import warn

_MOST_CELLS = 20_000_000


def workbook_as_csv(path: Path, members: Mapping[str, bytes]) -> str:
    """The sheet with the most in it. Its rows keep their numbers, and formulas give their last values."""
    import openpyxl

    with zipfile.ZipFile(
        packed := io.BytesIO(), "w"
    ) as archive:  # From members whose size has been checked.
        for name, content in members.items():
            archive.writestr(name, content)
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            book = openpyxl.load_workbook(packed, read_only=True, data_only=True)
            sheets = {sheet.title: _sheet_as_csv(sheet) for sheet in book.worksheets}
    except OverflowError:
        raise fault(
            path, None, f"a sheet has more than the limit of {_MOST_CELLS:,} cells. Save it as CSV."
        ) from None
    except Exception as error:  # The library has no error of its own for a damaged file.
        raise fault(
            path, None, "the workbook is damaged. Save it again, or save it as CSV."
        ) from error
    filled = sorted(
        (name for name in sheets if sheets[name].strip()), key=lambda name: -sheets[name].count(",")
    )
    if len(filled) > 1:
        warn(f"{path.name}: read the largest sheet, {filled[0]}, and not {some(filled[1:])}.")
    return sheets[filled[0]] if filled else ""


def _sheet_as_csv(sheet: Any) -> str:
    sheet.reset_dimensions()  # Some programs state a wrong size, and rows beyond it would be lost.
    rows, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        rows.append(["" if cell is None else " ".join(str(cell).split()) for cell in row])
        if (cells := cells + len(row) + 1) > _MOST_CELLS:
            raise OverflowError
    width, text = max(map(len, rows), default=0), io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        row + [""] * (width - len(row)) if any(row) else [] for row in rows
    )
    return text.getvalue()
