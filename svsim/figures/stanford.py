"""Stanford charts: position error against protection level."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from svsim.arrays import Floats
from svsim.figures.style import INK, chart, log_axis
from svsim.results.reading import services_of, thinned

_MOST_USER_EPOCHS = 2_000_000


def stanford_figure(title: str, result: xr.Dataset) -> Figure:
    """Vertical and horizontal, for the service with the tightest VAL. Below the diagonal, the level failed."""
    service = min(services_of(result).values(), key=lambda own: own.val_m)
    sample = thinned(result, max(_MOST_USER_EPOCHS * result.sizes["time"] // result["vpl"].size, 1))
    figure, panels = chart(1, 2, 3.2)
    for axes, name, level, limit_m in zip(
        panels,
        ("vertical", "horizontal"),
        ("vpl", "hpl"),
        (service.val_m, service.hal_m),
        strict=True,
    ):
        _draw(axes, sample[f"{name}_error"].values, sample[level].values, limit_m)
        axes.set(xlabel=f"{name.title()} error (m)", ylabel=f"{level.upper()} (m)")
    figure.suptitle(
        f"Stanford charts for {service.name}: {title}"
        + ", some epochs" * (sample.sizes["time"] < result.sizes["time"]),
        fontsize=10,
    )
    return figure


def _draw(axes: Axes, errors_m: Floats, levels_m: Floats, limit_m: float) -> None:
    top_m, solved = 1.5 * limit_m, np.isfinite(levels_m)
    errors_m, levels_m = np.abs(errors_m[solved]), levels_m[solved]
    rows, columns = (
        np.minimum(own * (105 / top_m), 104).astype(int) for own in (levels_m, errors_m)
    )
    counts = np.bincount(105 * rows + columns, minlength=105**2).reshape(105, 105)
    image = axes.imshow(
        np.ma.masked_equal(counts, 0),
        norm=LogNorm(1, max(counts.max(), 10)),
        origin="lower",
        extent=(0, top_m, 0, top_m),
    )
    log_axis(axes.figure.colorbar(image, label="Epochs", shrink=0.6).ax.yaxis)
    axes.plot(
        [0, top_m, np.nan, 0, top_m, np.nan, limit_m, limit_m],
        [0, top_m, np.nan, limit_m, limit_m, np.nan, 0, limit_m],
        color=INK,
        linewidth=0.7,
    )
    usable, misleading = levels_m <= limit_m, errors_m > levels_m
    for x, y, label, chosen in (
        (0.5, 0.88, "Normal", usable & ~misleading),
        (0.7, 1.25, "Unavailable", ~usable & ~misleading),
        (0.7, 0.25, "Misleading", usable & misleading & (errors_m <= limit_m)),
        (1.25, 0.5, "Hazardously\nmisleading", usable & (errors_m > limit_m)),
        (1.33, 1.1, "Misleading", ~usable & misleading),
    ):
        axes.text(
            x * limit_m,
            y * limit_m,
            f"{label}\n{chosen.sum():,}",
            ha="center",
            va="center",
            fontsize=6.5,
        )
