"""Drawing again what any study stored, or one map of a result."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import xarray as xr

from svsim.errors import InputError, suggest
from svsim.figures.look import drawing
from svsim.inputs.sources import PathLike
from svsim.io.folder import output_folder, safe_name
from svsim.io.netcdf import intact
from svsim.report.borrowed import Borrowed
from svsim.report.publishing import as_folder
from svsim.results.gaps import outside_gaps
from svsim.results.opening import checked_whole, kind_of, open_result
from svsim.results.reading import Results, services_of
from svsim.results.resolution import ONLY_GAPS, Resolution
from svsim.scenario.portable import without_folders
from svsim.studies.plot.reports import CHARTS, write_report
from svsim.studies.plot.stored import open_study

if TYPE_CHECKING:
    from svsim.figures.maps import Panel
    from svsim.figures.scales import Scale


def plot(
    result: xr.Dataset | Results | PathLike,
    output: PathLike | None = None,
    *,
    formats: str | Iterable[str] = (),
    cells: bool = False,
) -> Path:
    """Draw the figures and report of any study again, without simulating.

    Parameters
    ----------
    result : xarray.Dataset, dict of them, str or path
        What the study returned, its netCDF file or its folder.
    output : str or path, optional
        The folder to write to; by default the study's own. A dataset in memory needs one.
    formats : str or list of str, optional
        `svg`, `pdf` or both, to write beside each PNG file.
    cells : bool, default False
        Draw each grid point's cell, in place of contours.

    Returns
    -------
    pathlib.Path
        The report.
    """
    source = None if isinstance(result, Mapping) else _folder_of(Path(result))
    output = output or source
    if output is None:
        raise InputError("plot needs an output folder for a dataset. Give it as output.")
    with drawing(formats, cells), ExitStack() as opened:
        if not isinstance(result, Mapping):
            path = Path(result)
            result = open_study(path, opened)
            opened.enter_context(intact(path, only_damage=True))
        with output_folder(as_folder(output), keep_others=True) as stage:
            _draw_study(result, source, stage)
    return Path(output) / "report.html"


def plot_map(
    result: xr.Dataset | PathLike, what: str = "headline", *, ax: Any = None, cells: bool = False
) -> Any:
    """Draw one map of a result.

    Parameters
    ----------
    result : xarray.Dataset, str or path
        The whole result of `svsim.run`, its file or its folder.
    what : str, default "headline"
        `headline`, a service's name, `vpl`, `hpl`, `give` or `cause`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new pyplot figure. Cartopy's axes keep their projection.
    cells : bool, default False
        Draw each grid point's cell, in place of contours.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the map.
    """
    from svsim.figures import maps, style
    from svsim.results.causes import why_not_triable

    if not isinstance(result, xr.Dataset):
        with open_result(result) as opened:
            return plot_map(opened, what, ax=ax, cells=cells)
    result = checked_whole(result)
    choices = _maps_of(result)
    if what not in choices:
        raise InputError(f"This result has no map of {what}. {suggest(str(what), choices)}")
    if what == "cause":
        reason = why_not_triable(result)
        if reason:
            raise InputError(f"This result {reason}")
    view = outside_gaps(result)
    if not Resolution.of(view).epochs:
        raise InputError(f"{ONLY_GAPS} Use a longer log.")
    with style.house_style(), drawing((), cells):
        ax = ax or _new_axes(height_in=6)
        make_mapper = maps.igp_mapper if what == "give" else maps.user_mapper
        mapper = make_mapper(result, getattr(ax, "projection", None))
        scale, panel = choices[what](view)
        mapper.draw_on(ax, scale, panel)
    return ax


def plot_chart(study: xr.Dataset | Results | PathLike, what: str, *, ax: Any = None) -> Any:
    """Draw one chart of a comparison, or of a cross-validation of several estimators.

    Parameters
    ----------
    study : dict of xarray.Dataset, xarray.Dataset, str or path
        What `svsim.compare` or `svsim.crossval` returned, or its folder.
    what : str
        `tails` or `q-q`, of the prediction errors. For a comparison also `thresholds`,
        `differences`, and `equal-protection-1` and so on for each set of storms.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the chart.
    """
    from svsim.figures import style

    if not isinstance(study, Mapping):
        with ExitStack() as opened:
            return plot_chart(open_study(Path(study), opened), what, ax=ax)
    kind = kind_of(study) if isinstance(study, xr.Dataset) else "compare"
    charts = resolve_name(CHARTS[kind])(study) if kind in CHARTS else {}
    if not charts:
        raise InputError(
            "This study has no such charts. They belong to svsim.compare, and to svsim.crossval "
            "with several estimators."
        )
    if what not in charts:
        raise InputError(f"This study has no chart of {what}. {suggest(str(what), charts)}")
    with style.house_style():
        ax = ax or _new_axes(height_in=3.6)
        charts[what](ax)
    return ax


def _new_axes(height_in: float) -> Any:
    from matplotlib import pyplot

    from svsim.figures.style import WIDTH_IN

    return pyplot.figure(figsize=(WIDTH_IN, height_in), layout="constrained").add_subplot()


def _maps_of(result: xr.Dataset) -> dict[str, Callable[[xr.Dataset], tuple["Scale", "Panel"]]]:
    from svsim.report import panels

    choices: dict[str, Any] = {
        service: partial(panels.service_map, name=service) for service in services_of(result)
    }
    choices["headline"] = panels.headline_map
    choices["cause"] = panels.cause_map
    choices["vpl"] = partial(panels.level_map, name="vpl")
    choices["hpl"] = partial(panels.level_map, name="hpl")
    if result.sizes.get("igp"):
        choices["give"] = panels.give_map
    return choices


def _folder_of(path: Path) -> Path:
    return path if path.is_dir() else path.parent


def _draw_study(study: xr.Dataset | Results, source: Path | None, stage: Path) -> None:
    """`source` is the folder that it came from, if any."""
    if not isinstance(study, xr.Dataset):
        results = {name: without_folders(checked_whole(result)) for name, result in study.items()}
        write_report("compare", results, stage)
        return
    kind = kind_of(study)
    if kind == "result":
        study = checked_whole(study)
        if "window" in study.dims:  # A forecast is a result, so that it can be explained.
            kind = "forecast"
    elif kind == "reproduce":
        _draw_lenders(study, source, stage)
    write_report(kind, without_folders(study), stage)


def _draw_lenders(study: xr.Dataset, source: Path | None, stage: Path) -> None:
    """The studies whose figures this one shows."""
    if source is None:
        raise InputError(
            "The figures of svsim.reproduce come from the studies in its folder. Name that folder."
        )
    folders = {safe_name(figure.study) for figure in Borrowed.of(study).figures}
    for name in sorted(folders):
        (stage / name).mkdir()
        with ExitStack() as opened:
            _draw_study(open_study(source / name, opened), None, stage / name)
