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
_BINS = 105


def stanford_figure(title: str, result: xr.Dataset) -> Figure:
    """Vertical and horizontal, for the service with the tightest VAL.

    Below the diagonal, the level failed.
    """
    tightest = min(services_of(result).values(), key=lambda service: service.val_m)
    epochs = result.sizes["time"]
    users = result["vpl"].size // epochs
    sample = thinned(result, max(_MOST_USER_EPOCHS // users, 1))
    figure, (left, right) = chart(1, 2, 3.2)
    _draw(left, sample["vertical_error"].values, sample["vpl"].values, tightest.val_m)
    left.set(xlabel="Vertical error (m)", ylabel="VPL (m)")
    _draw(right, sample["horizontal_error"].values, sample["hpl"].values, tightest.hal_m)
    right.set(xlabel="Horizontal error (m)", ylabel="HPL (m)")
    if sample.sizes["time"] < epochs:
        title += ", some epochs"
    figure.suptitle(f"Stanford charts for {tightest.name}: {title}", fontsize=10)
    return figure


def _draw(axes: Axes, errors_m: Floats, levels_m: Floats, limit_m: float) -> None:
    solved = np.isfinite(levels_m)
    errors_m = np.abs(errors_m[solved])
    levels_m = levels_m[solved]
    top_m = 1.5 * limit_m
    _draw_counts(axes, errors_m, levels_m, top_m)
    # The diagonal, the level at the limit, and the error at the limit.
    x_m = [0, top_m, np.nan, 0, top_m, np.nan, limit_m, limit_m]
    y_m = [0, top_m, np.nan, limit_m, limit_m, np.nan, 0, limit_m]
    axes.plot(x_m, y_m, color=INK, linewidth=0.7)
    _label_zones(axes, errors_m, levels_m, limit_m)


def _draw_counts(axes: Axes, errors_m: Floats, levels_m: Floats, top_m: float) -> None:
    bins_per_m = _BINS / top_m
    rows = np.minimum(levels_m * bins_per_m, _BINS - 1).astype(int)
    columns = np.minimum(errors_m * bins_per_m, _BINS - 1).astype(int)
    counts = np.bincount(_BINS * rows + columns, minlength=_BINS**2)
    image = axes.imshow(
        np.ma.masked_equal(counts.reshape(_BINS, _BINS), 0),
        norm=LogNorm(1, max(counts.max(), 10)),
        origin="lower",
        extent=(0, top_m, 0, top_m),
    )
    bar = axes.figure.colorbar(image, label="Epochs", shrink=0.6)
    log_axis(bar.ax.yaxis)


def _label_zones(axes: Axes, errors_m: Floats, levels_m: Floats, limit_m: float) -> None:
    usable = levels_m <= limit_m
    misleading = errors_m > levels_m
    # Each label's place is in multiples of the limit.
    zones = [
        (0.5, 0.88, "Normal", usable & ~misleading),
        (0.7, 1.25, "Unavailable", ~usable & ~misleading),
        (0.7, 0.25, "Misleading", usable & misleading & (errors_m <= limit_m)),
        (1.25, 0.5, "Hazardously\nmisleading", usable & (errors_m > limit_m)),
        (1.33, 1.1, "Misleading", ~usable & misleading),
    ]
    for x, y, name, in_zone in zones:
        label = f"{name}\n{in_zone.sum():,}"
        axes.text(x * limit_m, y * limit_m, label, ha="center", va="center", fontsize=6.5)
