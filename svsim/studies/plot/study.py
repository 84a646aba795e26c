"""Drawing again what any study stored, or one map of a result."""

import csv
import json
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, nullcontext
from importlib import import_module
from pathlib import Path
from typing import Any

import xarray as xr

from svsim.errors import InputError, some, suggest
from svsim.figures.look import drawing
from svsim.inputs.sources import PathLike
from svsim.io.faults import fault
from svsim.io.folder import output_folder, safe_name
from svsim.io.netcdf import intact, open_netcdf
from svsim.report.publishing import as_folder
from svsim.results.opening import RESULT, check_whole, open_result
from svsim.results.reading import Results, services_of

# A study's datasets are of the kind that its folder is named for, and its report.py has write_<folder>_report.
_OTHER_FOLDERS = {"result": "run", "calibration": "calibrate", "measurements": "measure"}
_STUDIES = {path.parent.name for path in Path(__file__).parents[1].glob("*/report.py")}


def plot(
    result: xr.Dataset | Results | PathLike,
    output: PathLike | None = None,
    *,
    formats: str | Iterable[str] = (),
    cells: bool = False,
) -> Path:
    """Draw the figures and report of any study again, without simulating. Returns the report's path.

    `result` is what the study returned, its file or its folder; `output` defaults to that folder.
    `formats` adds `svg` or `pdf` files. `cells` draws each grid point's cell, in place of contours.
    """
    path = None if isinstance(result, Mapping) else Path(result)
    source = path and (path if path.is_dir() else path.parent)
    if (output := output or source) is None:
        raise InputError("plot needs an output folder for a dataset. Give it as output.")
    with drawing(formats, cells), ExitStack() as opened:
        found = _open(path, opened) if path else result
        with (
            intact(path, only_damage=True) if path else nullcontext(),
            output_folder(as_folder(output), keep_others=True) as stage,
        ):
            _write_report(found, source, stage)
    return Path(output) / "report.html"


def plot_map(
    result: xr.Dataset | PathLike, what: str = "headline", *, ax: Any = None, cells: bool = False
) -> Any:
    """Draw one map of a result, and return its matplotlib axes.

    `what` is `headline`, a service's name, `vpl`, `hpl`, `give` or `cause`. Without `ax`, a new pyplot figure is made.
    Cartopy's axes keep their own projection.
    """
    from svsim.figures import maps, style
    from svsim.report import panels
    from svsim.results.causes import why_not_triable

    if not isinstance(result, xr.Dataset):
        with open_result(result) as opened:
            return plot_map(opened, what, ax=ax, cells=cells)
    check_whole(result)
    choices: dict[str, Any] = {
        name: lambda own, name=name: panels.service_map(own, name) for name in services_of(result)
    }
    choices |= {"headline": panels.headline_map, "cause": panels.cause_map}
    choices |= {"vpl": lambda own: (style.VPL, panels.level_panel(own, "vpl"))}
    choices |= {"hpl": lambda own: (style.HPL, panels.level_panel(own, "hpl"))}
    choices |= {"give": panels.give_map} if result.sizes.get("igp") else {}
    if what not in choices:
        raise InputError(f"This result has no map of {what}. {suggest(str(what), choices)}")
    if what == "cause" and (reason := why_not_triable(result)):
        raise InputError(f"This result {reason}")
    with style.house_style(), drawing((), cells):
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(figsize=(style.WIDTH_IN, 6), layout="constrained").add_subplot()
        mapper = (maps.igp_mapper if what == "give" else maps.user_mapper)(
            result, getattr(ax, "projection", None)
        )
        mapper.draw_on(ax, *choices[what](result))
    return ax


def _open(path: Path, opened: ExitStack) -> xr.Dataset | Results:
    if path.is_dir() and not (path / RESULT).exists():
        if variants := _variants(path):
            return {
                name: opened.enter_context(open_result(path / safe_name(name))) for name in variants
            }
        if len(files := sorted(path.glob("*.nc"))) > 1:
            raise fault(
                path,
                None,
                f"holds several datasets ({some(file.name for file in files)}). Name one.",
            )
        path = files[0] if files else path
    if path.is_file():
        study = opened.enter_context(open_netcdf(path, (), "a dataset that svsim wrote"))
        if study.attrs.get("svsim_kind", "result") != "result":
            return study
    return opened.enter_context(open_result(path))


def _variants(folder: Path) -> list[str]:
    """Those of the last comparison in a folder, which may also hold earlier ones."""
    if not (table := folder / "comparison.csv").is_file():
        return []
    header = next(csv.reader(table.read_text(encoding="utf-8", errors="replace").splitlines()), [])
    return (
        ["recorded", "predicted"]
        if header[:1] == ["Measure"]
        else [name.removeprefix("'") for name in header[2:]]
    )


def _write_report(found: Any, source: Path | None, stage: Path) -> None:
    kind = (
        str(found.attrs.get("svsim_kind", "result")) if isinstance(found, xr.Dataset) else "compare"
    )
    if (name := _OTHER_FOLDERS.get(kind, kind)) not in _STUDIES:
        raise InputError(
            f"This is a {kind} dataset, which no study of this svsim draws. Upgrade svsim."
        )
    for own in {"run": [found], "compare": list(found.values())}.get(name, ()):
        check_whole(own)
    if (
        name == "reproduce"
    ):  # It shows the figures of other studies, which have folders of their own.
        if source is None:
            raise InputError(
                "The figures of svsim.reproduce come from the studies in its folder. Name that folder."
            )
        for part in {
            safe_name(Path(file).parent.name) for file, _ in json.loads(found.attrs["figures"])
        }:
            (stage / part).mkdir()
            with ExitStack() as opened:
                _write_report(_open(source / part, opened), None, stage / part)
    try:
        getattr(import_module(f"svsim.studies.{name}.report"), f"write_{name}_report")(
            found, stage, True
        )
    except KeyError as error:
        lacking = str(error.args[0]).partition(". ")[0]
        raise InputError(
            f"This {kind} dataset lacks what its report draws ({lacking}). Repeat its command."
        ) from error
