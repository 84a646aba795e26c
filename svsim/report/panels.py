"""What the maps of a result show, with titles that give the coverage."""

import numpy as np
import xarray as xr

from svsim.figures.maps import Area, Panel
from svsim.figures.scales import AVAILABILITY, GIVE, HPL, VPL, Scale, categories, percent_or_blank
from svsim.figures.style import NO_SERVICE
from svsim.io.attributes import RunAttributes
from svsim.remarks import remarks
from svsim.report.page import percent
from svsim.results.causes import CAUSES, UNTRIED, limiting_causes
from svsim.results.reading import (
    area_name,
    chosen_service,
    coverage_of,
    givei_percentile,
    main_services,
    services_of,
    user_weights,
)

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


def availability_panel(result: xr.Dataset, shares: np.ndarray, lead: str) -> Panel:
    covered = percent(coverage_of(result, shares, 0.99))
    title = f"{lead}\n{covered}% of {area_name(result)} at 99% or better"
    return Panel(title, percent_or_blank(shares))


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
    return Panel(title, levels_m.values)


def level_map(result: xr.Dataset, name: str) -> tuple[Scale, Panel]:
    scale = VPL if name == "vpl" else HPL
    return scale, level_panel(result, name)


def service_map(result: xr.Dataset, name: str) -> tuple[Scale, Panel]:
    service = services_of(result)[name]
    limits = f"HAL {service.hal_m:g} m"
    if np.isfinite(service.val_m):
        limits += f", VAL {service.val_m:g} m"
    if RunAttributes.of(result).gap_epochs:
        limits += "; recording gaps count as outages"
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
        "Service at 99% availability or better\n"
        f"Coverage of {area_name(result)}: {covered[looser]}, {covered[stricter]}"
    )
    return scale, Panel(title, 2 - services_reached, areas)


def cause_map(result: xr.Dataset) -> tuple[Scale, Panel]:
    """For the stricter main service. The legend has only the causes that occur."""
    service = chosen_service(result, None)
    with remarks() as heard:
        causes = limiting_causes(result, service)
    title = f"What limits {service.name}"
    if any(remark.kind == "validity" for remark in heard):  # A map travels without its report.
        title += f"\n{UNTRIED}"
    unknown = np.isnan(causes)
    shown = np.unique(np.append(causes[~unknown], 0)).astype(int)
    colours = {CAUSES[cause]: _CAUSE_COLOURS[cause] for cause in shown}
    scale = categories(colours, "too brief to sample" if unknown.any() else "")
    classes = np.where(unknown, np.nan, np.searchsorted(shown, causes))
    return scale, Panel(title, classes)


def give_map(result: xr.Dataset) -> tuple[Scale, Panel]:
    percentile = float(result["percentile"][0])
    title = f"{percentile:g}% GIVE at the grid points"
    return GIVE, Panel(title, givei_percentile(result, percentile))
