"""Finding what a study stored in a folder."""

import csv
from contextlib import ExitStack
from pathlib import Path

import xarray as xr

from svsim.errors import some
from svsim.io.faults import fault
from svsim.io.folder import safe_name
from svsim.io.netcdf import open_netcdf
from svsim.mops.services import STANDARD_SERVICES
from svsim.results.opening import RESULT, kind_of, open_result
from svsim.results.reading import Results

_COMPARISON = "comparison.csv"
_VARIANTS_OF_RECORDING = ["recorded", "predicted"]


def open_study(path: Path, opened: ExitStack) -> xr.Dataset | Results:
    """A study's dataset, or a comparison's results. They are closed with `opened`."""
    if path.is_dir() and not (path / RESULT).exists():
        if (path / _COMPARISON).is_file() and any(path.glob(f"*/{RESULT}")):
            return _open_comparison(path, opened)
        path = _only_dataset(path) or path
    if path.is_file():
        study = opened.enter_context(open_netcdf(path, (), "a dataset that svsim wrote"))
        if kind_of(study) != "result":
            return study
    return opened.enter_context(open_result(path))


def _only_dataset(folder: Path) -> Path | None:
    files = sorted(folder.glob("*.nc"))
    if len(files) > 1:
        names = some(file.name for file in files)
        raise fault(folder, None, f"holds several datasets ({names}). Name one.")
    return files[0] if files else None


def _open_comparison(folder: Path, opened: ExitStack) -> Results:
    """The last one in the folder. Results of earlier ones may still be there."""
    results = {}
    for name in _variants(folder / _COMPARISON):
        results[name] = opened.enter_context(open_result(folder / safe_name(name)))
    return results


def _variants(table: Path) -> list[str]:
    """A table of variants has rows by service and level, and then a column for each variant.

    A prediction beside a recording has rows by score, and always the same two variants.
    """
    lines = table.read_text(encoding="utf-8", errors="replace").splitlines()
    rows = [row for row in csv.reader(lines) if row]
    if not rows or len(rows[0]) < 4:
        raise fault(table, None, "is not a table of svsim compare. Repeat the comparison.")
    header, *body = rows
    if not any(row[0] in STANDARD_SERVICES for row in body):
        return _VARIANTS_OF_RECORDING
    _service, _level, *names = header
    # An apostrophe keeps a spreadsheet from taking a name for a formula.
    return [name.removeprefix("'") for name in names]
