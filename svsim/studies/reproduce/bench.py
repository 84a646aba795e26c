"""What the experiments share: their data, running a study, and noting what they find."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import xarray as xr

import svsim
from svsim.geometry.frames import lat_lon_deg, unit_vector, wrap_lon_deg
from svsim.inputs.ledger import Ledger
from svsim.inputs.truth import load_truth_files
from svsim.remarks import remarks
from svsim.results.overbound import gaussian_overbound, normalised_residuals
from svsim.results.reading import user_weights, weighted_median
from svsim.scenario.schema import Scenario
from svsim.scenario.users import Users

Found = TypeVar("Found")
# The network of the papers before 2010, with the synthetic days' date.
_NETWORK_2003 = ("ground.stations", "ground.igps", "space.orbits", "space.geos")
SUPERTRUTH: dict[str, Any] = {"truth.noise": False, "iono.measurement_noise": False}
SYNTHETIC = (
    "The paper's measurements are not public. These are synthetic: the quiet field has the thesis's covariance, and "
    "the disturbed and storm days are invented. Figures that depend on the ionosphere say little about the real one."
)


class Row(NamedTuple):
    quantity: str
    ours: float
    published_low: float
    published_high: float


@dataclass
class Bench:
    """`days` holds the user's measurements under `quiet` and `storm`, if there are any."""

    days: Mapping[str, list[str]]
    folder: Path | None
    plots: bool
    threads: int | None
    step: Callable[[], None]
    rows: list[Row] = field(default_factory=list)
    figures: list[tuple[str, str]] = field(default_factory=list)
    """Each one's file, and its caption."""
    notes: list[str] = field(default_factory=list)

    def day(
        self, kind: str, settings: Mapping[str, Any], *, step_s: float, year: int = 2003
    ) -> Scenario:
        """A `quiet`, `disturbed` or `storm` day, on the network of that year."""
        if files := self.days.get("quiet" if kind == "quiet" else "storm"):
            return self._measured(kind, files).with_settings(
                {**settings, "time.step_s": min(step_s, 300)}
            )
        scenario = svsim.load_scenario(f"waas-{kind}", {"time.step_s": step_s, "users.step_deg": 3})
        if year == 2003:
            old = svsim.load_scenario("waas-2003")
            scenario = scenario.with_settings({key: attrgetter(key)(old) for key in _NETWORK_2003})
            scenario = scenario.with_settings(
                {
                    "ground.udre_only": [],
                    "users.region": "conus",
                    "users.step_deg": 2,
                    "iono.threat": "none",
                }
            )
        return scenario.with_settings(settings)

    def run(
        self,
        name: str,
        study: Callable[..., Found],
        *arguments: Any,
        figures: Mapping[str, str] = {},
        **keywords: Any,
    ) -> Found:
        """A study, in a folder of its own. `figures` gives those of its figures that are the paper's a caption."""
        with remarks(pass_on=False) as said:
            found = study(
                *arguments,
                self.folder and self.folder / name,
                plots=self.plots and bool(figures),
                threads=self.threads,
                **keywords,
            )
        self.notes += [f"{name}: {own.message}" for own in said if own.is_warning]
        self.figures += [(f"{name}/{figure}.png", caption) for figure, caption in figures.items()]
        self.step()
        return found

    def compare(
        self, name: str, scenario: Scenario, variants: Mapping[str, Any], figures: Mapping[str, str]
    ) -> dict[str, xr.Dataset]:
        """In memory, so that no file stays open."""
        results = self.run(name, svsim.compare, scenario, variants=variants, figures=figures)
        for result in results.values():
            result.load().close()
        return results

    def set_beside(self, quantity: str, ours: Any, *published: float) -> None:
        """With no published figure, one, or the ends of a range."""
        self.rows.append(
            Row(
                quantity,
                float(ours),
                min(published, default=np.nan),
                max(published, default=np.nan),
            )
        )

    def _measured(self, kind: str, files: list[str]) -> Scenario:
        """With users over the stations, a nominal constellation and constant UDREs."""
        with remarks(pass_on=False):
            scenario = svsim.Scenario(users=Users(region="world")).with_settings(
                {"name": f"your {kind} day", "truth.model": "measurements", "truth.files": files}
            )
            table = load_truth_files(scenario.truth, Ledger()).table
        assert table
        middle_deg = float(lat_lon_deg(unit_vector(table.lat_deg, table.lon_deg).mean(axis=0))[1])
        lon_deg = wrap_lon_deg(table.lon_deg, middle_deg - 180)
        bounds = [
            np.floor(lon_deg.min()),
            np.ceil(lon_deg.max()),
            np.floor(table.lat_deg.min()),
            np.ceil(table.lat_deg.max()),
        ]
        geos = [{"prn": 158, "lon_deg": middle_deg, "ranging": False}]
        return scenario.with_settings(
            {
                "users.bounds": bounds,
                "space.geos": geos,
                "udre.model": "constant",
                "iono.threat": "none",
            }
        )


def residual_figures(study: xr.Dataset, sigma: str) -> tuple[float, float, float]:
    """The mean σ, the Gaussian overbound and the largest normalised residual, where no detector tripped."""
    trusted = study.isel(ray=study["tripped"].values == 0)
    residuals = normalised_residuals(trusted, sigma)
    return (
        (
            float(trusted[sigma].mean()),
            gaussian_overbound(residuals),
            float(np.abs(residuals).max()),
        )
        if len(residuals)
        else (np.nan,) * 3
    )


def vpl_gain(base: xr.Dataset, other: xr.Dataset) -> float:
    """How much lower the other's 95% VPL is, in percent, at the median over the region."""
    with np.errstate(invalid="ignore"):
        ratio = other["vpl_percentile"].values[0] / base["vpl_percentile"].values[0]
    return 100 * (1 - weighted_median(ratio, user_weights(base)))
