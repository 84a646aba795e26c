"""Which figures a result gets, and what their titles and captions say."""

import numpy as np
import xarray as xr

from svsim.figures import run_charts, style
from svsim.figures.boundaries import write_boundaries
from svsim.figures.layers import Dots
from svsim.figures.maps import Mapper, Panel, igp_mapper, user_mapper
from svsim.figures.stanford import stanford_figure
from svsim.geometry.frames import lat_lon_deg
from svsim.geometry.orbits import is_geo
from svsim.protection.counting import is_available
from svsim.report.explorer.embedding import add_explorer
from svsim.report.page import Page
from svsim.report.panels import (
    availability_panel,
    cause_map,
    give_map,
    headline_map,
    level_panel,
    service_map,
)
from svsim.results.causes import why_not_triable
from svsim.results.reading import main_services, services_of, slabs, thinned, user_weights
from svsim.scenario.schema import Scenario

_MOST_PLACES_DRAWN = 12


def add_headline(page: Page, result: xr.Dataset) -> Mapper:
    with style.house_style():
        users = user_mapper(result)
        page.figure(
            "headline",
            users.figure(*headline_map(result)),
            "Where the two main services can be relied on.",
        )
    return users


def add_run_figures(page: Page, result: xr.Dataset, scenario: Scenario, users: Mapper) -> None:
    add_explorer(page, {scenario.name: result}, users)
    with style.house_style():
        _add_availability(page, result, users)
        if not why_not_triable(result):
            caption = "The commonest cause in up to eight outage epochs at each point. svsim explain tells more."
            page.figure("cause", users.figure(*cause_map(result)), caption)
        _add_levels(page, result, users, scenario)
        _add_broadcast(page, result, scenario)
        _add_diagnostics(page, result, users)
        if "largest_error_ratio" in result:
            _add_errors(page, result, users)
    if "region" in result.coords:
        write_boundaries(result, page.folder / "boundaries.geojson")


def _add_availability(page: Page, result: xr.Dataset, users: Mapper) -> None:
    page.heading("Availability")
    services = services_of(result)
    for name in main_services(result):
        page.figure(
            f"availability-{name}",
            users.figure(*service_map(result, name)),
            f"The share of epochs with {name}.",
        )
        if 0 < result.attrs.get("gap_epochs", 0) < result.attrs["epochs"]:
            shares = result["availability_outside_gaps"].sel(service=name).values
            panel = availability_panel(
                result, shares, f"{name} availability outside the recording's gaps"
            )
            page.figure(
                f"availability-outside-gaps-{name}",
                users.figure(style.AVAILABILITY, panel),
                "The same, over the epochs that no gap affects.",
            )
    if "region" in result.coords:
        curves = run_charts.coverage_curves(result, main_services(result)[:2])
        page.figure(
            "coverage",
            curves,
            "The share of each region's area that has at least a given availability.",
        )
    if result.sizes.get("time", 0) > 1:
        weights, served = (
            user_weights(result),
            {name: [np.zeros(0)] for name in main_services(result)[:2]},
        )
        for slab in slabs(sample := thinned(result, 20000)):
            vpl_m, hpl_m = slab["vpl"].values, slab["hpl"].values
            for name, own in served.items():
                own.append(
                    np.tensordot(is_available(vpl_m, hpl_m, services[name]), weights, weights.ndim)
                )
        timeline = run_charts.service_timeline(
            sample, {name: np.concatenate(own) for name, own in served.items()}
        )
        page.figure(
            "timeline",
            timeline,
            "The share of the first region's area, or of the places, that has each service at each epoch.",
        )


def _add_levels(page: Page, result: xr.Dataset, users: Mapper, scenario: Scenario) -> None:
    page.heading("Protection levels")
    for name, scale in [("vpl", style.VPL), ("hpl", style.HPL)][scenario.users.mode == "npa" :]:
        caption = (
            f"The {name.upper()} that this share of epochs stays within. "
            "An epoch without a solution counts as infinite."
        )
        page.figure(name, users.figure(scale, level_panel(result, name)), caption)
    if "place" in result.dims and "vpl" in result:
        limits_m = {
            name: (own.val_m, own.hal_m)
            for name, own in services_of(result).items()
            if name in main_services(result)
        }
        for place in np.argsort(result["availability"].values[:2].sum(axis=0), kind="stable")[
            :_MOST_PLACES_DRAWN
        ]:
            own = thinned(result, 20000).isel(place=place)
            figure = run_charts.place_figure(own, limits_m, scenario.users.mask_deg)
            page.figure(
                f"place-{own['place'].item()}",
                figure,
                "Dashed lines are alert limits; grey marks epochs without a solution.",
            )
        if result.sizes["place"] > _MOST_PLACES_DRAWN:
            page.text(
                f"These are the {_MOST_PLACES_DRAWN} places with the lowest availability. result.nc has them all."
            )


def _add_broadcast(page: Page, result: xr.Dataset, scenario: Scenario) -> None:
    page.heading("The broadcast")
    scale, name = (
        (style.DFRE, "DFRE") if scenario.users.frequency == "l1l5" else (style.UDRE, "UDRE")
    )
    orbiting = np.array([not is_geo(str(sat)) for sat in result["sat"].values])
    counted = [
        (
            f"{name} over all satellites but the GEOs, and all epochs",
            scale,
            result["udrei_count"].values[orbiting].sum(axis=0),
        )
    ]
    if result.sizes.get("igp"):
        grid = igp_mapper(result)
        page.figure(
            "give",
            grid.figure(*give_map(result)),
            "The GIVE that this share of epochs stays within.",
        )
        counted.insert(
            0,
            (
                "GIVE over all grid points and epochs",
                style.GIVE,
                result["givei_count"].values.sum(axis=0),
            ),
        )
        if "trip_share" in result:
            page.figure(
                "trips",
                grid.figure(
                    style.TRIPS, Panel("Detector trips", 100 * result["trip_share"].values)
                ),
                "A trip raises the GIVE to 45 m.",
            )
    if "udrei" in result:
        sample = thinned(result, 600)
        position_m, udrei = (
            sample["sat_position"].values[:, orbiting],
            sample["udrei"].values[:, orbiting],
        )
        known = np.isfinite(position_m[..., 0])
        if known.any():
            panel = Panel(
                f"{name} by the point beneath the satellite",
                np.where(udrei < len(scale.colours), udrei, np.nan)[known],
            )
            page.figure(
                "udre",
                Mapper(Dots(*lat_lon_deg(position_m[known])), result).figure(scale, panel),
                "One dot for each satellite and epoch.",
            )
    page.figure(
        "histograms",
        run_charts.index_histograms(*counted),
        "How often each bound is broadcast; “none” is not monitored or do not use.",
    )


def _add_diagnostics(page: Page, result: xr.Dataset, users: Mapper) -> None:
    if {"continuity_risk", "mean_hdop"} & set(result):
        page.heading("Continuity, geometry and ionospheric cover")
    for name in main_services(result)[:2] if "continuity_risk" in result else ():
        scale = style.sequential(
            "Continuity risk in 15 s", (1e-5, 1e-4, 5e-4, 1e-3, 5e-3, 0.01, 0.05)
        )
        panel = Panel(f"{name} continuity risk", result["continuity_risk"].sel(service=name).values)
        page.figure(
            f"continuity-{name}",
            users.figure(scale, panel),
            "The share of available epochs after which the service is lost within 15 s. "
            "Gaps in a recording do not count.",
        )
    if "mean_hdop" in result:
        panels = [
            Panel(f"Mean {name.upper()}", result[f"mean_{name}"].values)
            for name in ("hdop", "pdop", "gdop")
        ]
        scale = style.sequential("Dilution of precision", (1, 1.25, 1.5, 2, 2.5, 3, 4, 6, 10))
        page.figure(
            "dop",
            users.figure(scale, *panels),
            "Of the satellites in use, over the epochs with a solution.",
        )
    if "iono_availability" in result:
        shares = result["iono_availability"].values
        panel = Panel(
            "Availability of the ionospheric correction", np.where(shares > 0, 100 * shares, np.nan)
        )
        page.figure(
            "iono-availability",
            users.figure(style.AVAILABILITY, panel),
            "The share of epochs in which the grid serves a pierce point at this place. Gaps do not count.",
        )


def _add_errors(page: Page, result: xr.Dataset, users: Mapper) -> None:
    page.heading("Position errors")
    scale = style.sequential("Error over protection level", (0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 1.5))
    title = f"Largest ratio of error to protection level\n{int(result['misleading_epochs'].sum()):,} misleading user-epochs"
    page.figure(
        "error-ratio",
        users.figure(scale, Panel(title, result["largest_error_ratio"].values)),
        "Above 1, a protection level failed to bound the error.",
    )
    if "vertical_error" not in result:
        return
    shape, dims = result["largest_error_ratio"].shape, result["largest_error_ratio"].dims
    charts = {"all users": result}
    chosen = (
        dict(zip(result["stanford_place"].values, result["stanford_user"].values, strict=True))
        if "stanford_place" in result.coords
        else {}
    )
    if not chosen and "place" in result.dims:
        chosen = {
            name: number for number, name in enumerate(result["place"].values[:_MOST_PLACES_DRAWN])
        }
    charts |= {
        str(name): result.isel(dict(zip(dims, np.unravel_index(user, shape), strict=True)))
        for name, user in chosen.items()
    }
    for name, own in charts.items():
        page.figure(
            f"stanford-{name}",
            stanford_figure(name, own),
            "Values beyond the axes are drawn at their edge.",
        )
