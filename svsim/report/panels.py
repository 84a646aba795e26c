"""What the maps of a result show, with titles that give the coverage.

Each takes the view that `outside_gaps` gives.
"""

import math

import numpy as np
import xarray as xr

from svsim.figures.maps import Area, Panel
from svsim.figures.scales import (
    AVAILABILITY,
    AVAILABILITY_LEVELS,
    GIVE,
    HPL,
    VPL,
    Scale,
    categories,
    percent_or_blank,
    sequential,
)
from svsim.figures.style import NO_SERVICE
from svsim.io.attributes import RunAttributes
from svsim.remarks import remarks
from svsim.report.page import percent
from svsim.report.summary import if_too_thin
from svsim.results.causes import CAUSES, UNTRIED, limiting_causes
from svsim.results.gaps import counted_epochs
from svsim.results.reading import (
    area_name,
    chosen_service,
    coverage_of,
    givei_percentile,
    main_services,
    services_of,
    user_weights,
)
from svsim.results.resolution import HEADLINE_LEVEL, Resolution
from svsim.simulation.variables import CONTINUITY_WINDOW_S

# Tol's muted palette, in the order of the causes.
_CAUSE_COLOURS = (
    "#e8f1f8",
    "#882255",
    "#cc6677",
    "#ddcc77",
    "#44aa99",
    "#999933",
    "#88ccee",
    "#117733",
    "#332288",
    "#aa4499",
    "#777777",
)
_RISK_EDGES = (1e-5, 1e-4, 5e-4, 1e-3, 5e-3, 0.01, 0.05)


def availability_panel(result: xr.Dataset, shares: np.ndarray, lead: str) -> Panel:
    covered = percent(coverage_of(result, shares, 0.99))
    title = f"{lead}\n{covered}% of {area_name(result)} at 99% or better"
    caveat = Resolution.of(result).caveat(*AVAILABILITY_LEVELS)
    return Panel(title, percent_or_blank(shares), caveat=caveat)


def percentile_caveat(result: xr.Dataset, statistic: str) -> str:
    """For the lowest percentile, which maps show."""
    return Resolution.of(result, statistic).caveat(float(result["percentile"][0]) / 100)


def level_panel(result: xr.Dataset, name: str, lead: str = "") -> Panel:
    """`vpl` or `hpl` at the lowest percentile, with the coverage of the tighter main limit."""
    levels_m = result[f"{name}_percentile"][0]
    percentile = float(levels_m["percentile"])
    services = services_of(result)
    main = [services[service] for service in main_services(result)[:2]]
    limit_m = min(service.val_m if name == "vpl" else service.hal_m for service in main)
    share = float(user_weights(result)[levels_m.values <= limit_m].sum())
    title = (
        f"{lead}{percentile:g}% {name.upper()}\n"
        f"within {limit_m:g} m for {percent(share)}% of {area_name(result)}"
    )
    return Panel(title, levels_m.values, caveat=percentile_caveat(result, f"{name}_percentile"))


def level_map(result: xr.Dataset, name: str) -> tuple[Scale, Panel]:
    scale = VPL if name == "vpl" else HPL
    return scale, level_panel(result, name)


def service_map(result: xr.Dataset, name: str) -> tuple[Scale, Panel]:
    service = services_of(result)[name]
    limits = f"HAL {service.hal_m:g} m"
    if np.isfinite(service.val_m):
        limits += f", VAL {service.val_m:g} m"
    shares = result["availability"].sel(service=name).values
    return AVAILABILITY, availability_panel(result, shares, f"{name} availability ({limits})")


def headline_map(result: xr.Dataset) -> tuple[Scale, Panel]:
    """Where each of the two main services reaches 99%. The stricter one lies within the other."""
    looser, stricter = main_services(result)[:2]
    scale = categories({stricter: "#6baed6", looser: "#fee090", "neither at 99%": NO_SERVICE})
    level = int(AVAILABILITY.classes(99))
    areas = []
    covered = {}
    for name in (stricter, looser):
        shares = result["availability"].sel(service=name).values
        areas.append(Area(AVAILABILITY.positions(percent_or_blank(shares)), level))
        covered[name] = f"{name} {percent(coverage_of(result, shares, 0.99))}%"
    services_reached = sum(area.positions > area.level for area in areas)
    title = (
        f"Service at 99% availability or better{if_too_thin(result)}\n"
        f"Coverage of {area_name(result)}: {covered[looser]}, {covered[stricter]}"
    )
    caveat = Resolution.of(result).caveat(HEADLINE_LEVEL)
    return scale, Panel(title, 2 - services_reached, areas, caveat)


def cause_map(result: xr.Dataset) -> tuple[Scale, Panel]:
    """For the stricter main service. The legend has only the causes that occur."""
    service = chosen_service(result, None)
    with remarks() as heard:
        causes = limiting_causes(result.isel(time=counted_epochs(result)), service)
    title = f"What limits {service.name}"
    if any(remark.kind == "validity" for remark in heard):  # A map travels without its report.
        title += f"\n{UNTRIED}"
    unknown = np.isnan(causes)
    shown = np.unique(np.append(causes[~unknown], 0)).astype(int)
    colours = {CAUSES[cause]: _CAUSE_COLOURS[cause] for cause in shown}
    scale = categories(colours, "too brief to sample" if unknown.any() else "")
    classes = np.where(unknown, np.nan, np.searchsorted(shown, causes))
    return scale, Panel(title, classes, caveat=Resolution.of(result).caveat())


def give_map(result: xr.Dataset) -> tuple[Scale, Panel]:
    percentile = float(result["percentile"][0])
    title = f"{percentile:g}% GIVE at the grid points"
    caveat = percentile_caveat(result, "givei_count")
    return GIVE, Panel(title, givei_percentile(result, percentile), caveat=caveat)


def continuity_map(result: xr.Dataset, service: str) -> tuple[Scale, Panel]:
    """The scale begins at the risk of a single loss, if that is above its usual start."""
    resolution = Resolution.of(result)
    step_s = RunAttributes.of(result).step_s
    counted_s = resolution.epochs * step_s
    least_risk = _rounded_down(min(CONTINUITY_WINDOW_S / counted_s, 1))
    edges = [max(least_risk, _RISK_EDGES[0])]
    edges += [edge for edge in _RISK_EDGES if edge > edges[0]]
    scale = sequential(f"Continuity risk in {CONTINUITY_WINDOW_S:g} s", edges)
    caveat = (
        f"{resolution.caveat()} A single loss in {counted_s:,.0f} s of service is a risk of "
        f"{least_risk:g}, so the run resolves no lower one."
    )
    if step_s > 1:
        caveat += f" A loss of less than {step_s:g} s can pass between two epochs."
    risk = result["continuity_risk"].sel(service=service).values
    return scale, Panel(f"{service} continuity risk", risk, caveat=caveat.strip())


def _rounded_down(value: float) -> float:
    """To two figures, and below the value, so that a single loss is told from none.

    >>> _rounded_down(0.000397), _rounded_down(0.0125), _rounded_down(0.01)
    (0.00039, 0.012, 0.0099)
    """
    below = value * (1 - 1e-6)
    decimals = 1 - math.floor(math.log10(below))
    return math.floor(below * 10**decimals) / 10**decimals
