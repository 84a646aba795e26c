"""What the maps of a result show, with titles that give the coverage."""

import numpy as np
import xarray as xr

from svsim.figures.maps import Panel
from svsim.figures.style import AVAILABILITY, GIVE, NO_SERVICE, Scale, categories
from svsim.report.page import percent
from svsim.results.causes import CAUSES, limiting_causes
from svsim.results.reading import (
    area_name,
    coverage_of,
    givei_percentile,
    main_services,
    services_of,
    user_weights,
)

# Tol's muted palette, in the order of the causes.
_CAUSE_COLOURS = (
    "#e8f1f8", "#882255", "#cc6677", "#ddcc77", "#44aa99", "#999933", "#88ccee", "#332288", "#aa4499", "#777777",
)  # fmt: skip


def availability_panel(result: xr.Dataset, shares: np.ndarray, lead: str) -> Panel:
    """Users who never have the service get the colour for no service."""
    title = f"{lead}\n{percent(coverage_of(result, shares, 0.99))}% of {area_name(result)} at 99% or better"
    return Panel(title, np.where(shares > 0, 100 * shares, np.nan))


def level_panel(result: xr.Dataset, name: str, lead: str = "") -> Panel:
    """VPL or HPL at the lowest percentile, with the coverage of the tightest main service's limit."""
    levels_m, services = result[f"{name}_percentile"][0], services_of(result)
    limit_m = min(
        getattr(services[own], "val_m" if name == "vpl" else "hal_m")
        for own in main_services(result)[:2]
    )
    within = percent(float(user_weights(result)[levels_m.values <= limit_m].sum()))
    return Panel(
        f"{lead}{float(levels_m['percentile']):g}% {name.upper()}\nwithin {limit_m:g} m for {within}% of "
        f"{area_name(result)}",
        levels_m.values,
    )


def service_map(result: xr.Dataset, name: str) -> tuple[Scale, Panel]:
    service = services_of(result)[name]
    limits = f"HAL {service.hal_m:g} m" + f", VAL {service.val_m:g} m" * bool(
        np.isfinite(service.val_m)
    )
    limits += "; recording gaps count as outages" if result.attrs.get("gap_epochs") else ""
    shares = result["availability"].sel(service=name).values
    return AVAILABILITY, availability_panel(result, shares, f"{name} availability ({limits})")


def headline_map(result: xr.Dataset) -> tuple[Scale, Panel]:
    """Where each of the two main services reaches 99%. The stricter one lies within the other."""
    names = main_services(result)[1::-1]
    shares = result["availability"].sel(service=names).values
    positions = AVAILABILITY.positions(np.where(shares > 0, 100 * shares, np.nan))
    level = int(AVAILABILITY.classes(99))
    covered = [
        f"{name} {percent(coverage_of(result, own, 0.99))}%"
        for name, own in zip(names, shares, strict=True)
    ]
    title = f"Service at 99% availability or better\nCoverage of {area_name(result)}: {', '.join(covered[::-1])}"
    scale = categories(
        dict(zip([*names, "neither at 99%"], ("#6baed6", "#fee090", NO_SERVICE), strict=True))
    )
    return scale, Panel(
        title, 2 - (positions > level).sum(axis=0), [(own, level) for own in positions]
    )


def cause_map(result: xr.Dataset) -> tuple[Scale, Panel]:
    """For the stricter main service. The legend has only the causes that occur."""
    service = services_of(result)[main_services(result)[1]]
    found = limiting_causes(result, service)
    shown = np.unique(np.append(found[np.isfinite(found)], 0)).astype(int)
    scale = categories(
        {CAUSES[own]: _CAUSE_COLOURS[own] for own in shown},
        "too brief to sample" * bool(np.isnan(found).any()),
    )
    return scale, Panel(
        f"What limits {service.name}",
        np.where(np.isnan(found), np.nan, np.searchsorted(shown, found)),
    )


def give_map(result: xr.Dataset) -> tuple[Scale, Panel]:
    percentile = float(result["percentile"][0])
    return GIVE, Panel(
        f"{percentile:g}% GIVE at the grid points", givei_percentile(result, percentile)
    )
