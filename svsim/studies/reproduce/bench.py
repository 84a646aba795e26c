"""What the experiments share: their data, running a study, and noting what they find."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import xarray as xr

import svsim
from svsim.errors import listed
from svsim.inputs.table_scenario import scenario_round_table
from svsim.remarks import Remark, remarks, warn
from svsim.report.borrowed import BorrowedFigure
from svsim.results.overbound import gaussian_overbound, normalised_residuals
from svsim.results.reading import user_weights, weighted_median
from svsim.scenario.schema import Scenario
from svsim.simulation.workers import Progress
from svsim.studies.reproduce.days import synthetic_day

Found = TypeVar("Found")


class Row(NamedTuple):
    quantity: str
    unit: str
    """1 for a pure number."""
    ours: float
    published_low: float
    published_high: float


class ResidualFigures(NamedTuple):
    """Of a cross-validation. The last two are of normalised residuals."""

    mean_sigma_m: float
    overbound: float
    largest: float


@dataclass
class Bench:
    days: Mapping[str, list[str]]
    """The user's measurements under `quiet` and `storm`, if there are any."""
    folder: Path | None
    plots: bool
    threads: int | None
    progress: Progress | None
    studies_in_all: int
    studies_done: int = 0
    rows: list[Row] = field(default_factory=list)
    figures: list[BorrowedFigure] = field(default_factory=list)
    warned: dict[Remark, list[str]] = field(default_factory=dict)
    """Each warning, and the studies that gave it."""

    def day(
        self, kind: str, settings: Mapping[str, Any], *, step_s: float, year: int = 2003
    ) -> Scenario:
        """A `quiet`, `disturbed` or `storm` day, on the network of that year."""
        files = self.days.get("quiet" if kind == "quiet" else "storm")
        if files:
            settings = {**settings, "time.step_s": min(step_s, 300)}
            return scenario_round_table(f"your {kind} day", files).with_settings(settings)
        return synthetic_day(kind, step_s, year).with_settings(settings)

    def run(
        self,
        name: str,
        study: Callable[..., Found],
        *arguments: Any,
        figures: Mapping[str, str] = {},
        **keywords: Any,
    ) -> Found:
        """A study, in a folder of its own. `figures` has a caption for each that is the paper's."""
        output = self.folder / name if self.folder else None
        plots = self.plots and bool(figures)
        with self.collecting_warnings(name):
            found = study(*arguments, output, plots=plots, threads=self.threads, **keywords)
        for figure, caption in figures.items():
            self.figures.append(BorrowedFigure(f"{name}/{figure}.png", caption))
        self.studies_done += 1
        if self.progress:
            self.progress(self.studies_done, self.studies_in_all)
        return found

    def compare(
        self,
        name: str,
        scenario: Scenario,
        variants: Mapping[str, Any],
        figures: Mapping[str, str],
        **options: Any,
    ) -> dict[str, xr.Dataset]:
        """In memory, so that no file stays open."""
        results = self.run(
            name, svsim.compare, scenario, variants=variants, figures=figures, **options
        )
        for result in results.values():
            result.load().close()
        return results

    @contextmanager
    def collecting_warnings(self, name: str) -> Iterator[None]:
        """Those of one study. Its notes stay in its own report."""
        with remarks(pass_on=False) as heard:
            yield
        for remark in heard:
            if remark.is_warning:
                self.warned.setdefault(remark, []).append(name)

    def pass_on_warnings(self) -> None:
        """Each once, since many studies share their inputs."""
        for remark, names in self.warned.items():
            warn(f"{listed(names)}: {remark.message}", remark.kind)

    def set_beside(self, quantity: str, ours: Any, *published: float, unit: str) -> None:
        """With no published figure, one, or the ends of a range."""
        row = Row(
            quantity=quantity,
            unit=unit,
            ours=float(ours),
            published_low=min(published, default=np.nan),
            published_high=max(published, default=np.nan),
        )
        self.rows.append(row)


def residual_figures(study: xr.Dataset, sigma: str) -> ResidualFigures:
    """Over the rays whose fit tripped no detector."""
    trusted = study.isel(ray=study["tripped"].values == 0)
    residuals = normalised_residuals(trusted, sigma)
    if not len(residuals):
        return ResidualFigures(np.nan, np.nan, np.nan)
    return ResidualFigures(
        mean_sigma_m=float(trusted[sigma].mean()),
        overbound=gaussian_overbound(residuals),
        largest=float(np.abs(residuals).max()),
    )


def vpl_gain(base: xr.Dataset, other: xr.Dataset) -> float:
    """How much lower the other's 95% VPL is, in percent, at the median over the region."""
    with np.errstate(invalid="ignore"):
        ratio = other["vpl_percentile"].values[0] / base["vpl_percentile"].values[0]
    return 100 * (1 - weighted_median(ratio, user_weights(base)))
