"""Which figures a result gets, and what their titles and captions say.

Each is of the view that `outside_gaps` gives.
"""

import numpy as np
import xarray as xr

from svsim.figures import run_charts, scales, style
from svsim.figures.boundaries import write_boundaries
from svsim.figures.footnotes import add_footnote
from svsim.figures.layers import Dots
from svsim.figures.maps import Mapper, Panel, igp_mapper, user_mapper
from svsim.figures.run_charts import IndexCounts
from svsim.figures.stanford import stanford_figure
from svsim.geometry.frames import lat_lon_deg
from svsim.geometry.orbits import is_geo
from svsim.protection.counting import is_available
from svsim.report.explorer.embedding import add_explorer
from svsim.report.page import Page
from svsim.report.panels import (
    cause_map,
    continuity_map,
    give_map,
    headline_map,
    level_map,
    service_map,
)
from svsim.results.causes import why_not_triable
from svsim.results.gaps import counted_epochs
from svsim.results.reading import (
    main_services,
    services_of,
    slabs,
    thinned,
    user_weights,
)
from svsim.results.resolution import Resolution
from svsim.scenario.schema import Scenario

_MOST_PLACES_DRAWN = 12
_MOST_EPOCHS_IN_LINE = 20000
_MOST_EPOCHS_AS_DOTS = 600
_DILUTION = scales.sequential("Dilution of precision", (1, 1.25, 1.5, 2, 2.5, 3, 4, 6, 10))
_ERROR_RATIO = scales.sequential(
    "Error over protection level", (0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 1.5)
)


def add_headline(page: Page, result: xr.Dataset) -> Mapper:
    with style.house_style():
        users = user_mapper(result)
        if Resolution.of(result).epochs:
            figure = users.figure(*headline_map(result))
            page.figure("headline", figure, "Where the two main services can be relied on.")
    return users


def add_run_figures(page: Page, result: xr.Dataset, scenario: Scenario, users: Mapper) -> None:
    if not Resolution.of(result).epochs:
        _add_what_was_heard(page, result, scenario)
        return
    add_explorer(page, {scenario.name: result}, users)
    with style.house_style():
        _add_availability(page, result, users)
        _add_levels(page, result, users, scenario)
        _add_broadcast(page, result, scenario)
        _add_diagnostics(page, result, users)
        if "largest_error_ratio" in result:
            _add_errors(page, result, users)
    if "region" in result.coords:
        write_boundaries(result, page.folder / "boundaries.geojson")


def _add_what_was_heard(page: Page, result: xr.Dataset, scenario: Scenario) -> None:
    """For a run that lies wholly in gaps, and so has no statistics."""
    if "vpl" not in result:
        return
    page.heading("What the receiver had")
    with style.house_style():
        if result.sizes["time"] > 1:
            _add_timeline(page, result)
        if "place" in result.dims:
            _add_places(page, result, scenario.users.mask_deg)


def _add_availability(page: Page, result: xr.Dataset, users: Mapper) -> None:
    page.heading("Availability")
    for name in main_services(result):
        figure = users.figure(*service_map(result, name))
        page.figure(f"availability-{name}", figure, f"The share of epochs with {name}.")
    if "region" in result.coords:
        figure = run_charts.coverage_curves(result, main_services(result)[:2])
        caption = "The share of each region's area that has at least a given availability."
        page.figure("coverage", figure, caption)
    if result.sizes.get("time", 0) > 1:
        _add_timeline(page, result)
    if not why_not_triable(result):
        caption = (
            "The commonest cause in up to eight outage epochs at each point. "
            "svsim explain tells more."
        )
        page.figure("cause", users.figure(*cause_map(result)), caption)


def _add_timeline(page: Page, result: xr.Dataset) -> None:
    sample = thinned(result, _MOST_EPOCHS_IN_LINE)
    weights = user_weights(result)
    services = services_of(result)
    by_slab: dict[str, list[np.ndarray]] = {name: [] for name in main_services(result)[:2]}
    for slab in slabs(sample):
        vpl_m = slab["vpl"].values
        hpl_m = slab["hpl"].values
        for name, parts in by_slab.items():
            available = is_available(vpl_m, hpl_m, services[name])
            parts.append(np.tensordot(available, weights, weights.ndim))
    shares = {name: np.concatenate(parts) for name, parts in by_slab.items()}
    caption = (
        "The share of the first region's area, or of the places, that has each service at each "
        "epoch."
    )
    page.figure("timeline", run_charts.service_timeline(sample, shares), caption)


def _add_levels(page: Page, result: xr.Dataset, users: Mapper, scenario: Scenario) -> None:
    page.heading("Protection levels")
    names = ["hpl"] if scenario.users.mode == "npa" else ["vpl", "hpl"]
    for name in names:
        caption = (
            f"The {name.upper()} that this share of epochs stays within. "
            "An epoch without a solution counts as infinite."
        )
        page.figure(name, users.figure(*level_map(result, name)), caption)
    if "place" in result.dims and "vpl" in result:
        _add_places(page, result, scenario.users.mask_deg)


def _add_places(page: Page, result: xr.Dataset, mask_deg: float) -> None:
    by_name = services_of(result)
    services = [by_name[name] for name in main_services(result)]
    sample = thinned(result, _MOST_EPOCHS_IN_LINE)
    availability = result["availability"].values[:2].sum(axis=0)
    worst_first = np.argsort(availability, kind="stable")
    caption = "Dashed lines are alert limits; grey marks epochs without a solution."
    if Resolution.of(result).set_aside:
        caption += " Gaps in the recording are hatched."
    for number in worst_first[:_MOST_PLACES_DRAWN]:
        place = sample.isel(place=number)
        figure = run_charts.place_figure(place, services, mask_deg)
        page.figure(f"place-{place['place'].item()}", figure, caption)
    if len(worst_first) > _MOST_PLACES_DRAWN:
        page.text(
            f"These are the {_MOST_PLACES_DRAWN} places with the lowest availability. "
            "result.nc has them all."
        )


def _add_broadcast(page: Page, result: xr.Dataset, scenario: Scenario) -> None:
    page.heading("The broadcast")
    indices = []
    if result.sizes.get("igp"):
        _add_grid_maps(page, result)
        counts = result["givei_count"].values.sum(axis=0)
        indices.append(IndexCounts("GIVE over all grid points", scales.GIVE, counts))

    is_dual_frequency = scenario.users.frequency == "l1l5"
    bound = "DFRE" if is_dual_frequency else "UDRE"
    scale = scales.DFRE if is_dual_frequency else scales.UDRE
    orbiting = np.flatnonzero([not is_geo(str(sat)) for sat in result["sat"].values])
    if "udrei" in result:
        counted = result.isel(time=counted_epochs(result), sat=orbiting)
        sample = thinned(counted, _MOST_EPOCHS_AS_DOTS)
        _add_ground_tracks(page, sample, bound, scale)
    title = f"{bound} over all satellites but the GEOs"
    counts = result["udrei_count"].values[orbiting].sum(axis=0)
    indices.append(IndexCounts(title, scale, counts))

    caption = "How often each bound is broadcast; “none” is not monitored or do not use."
    figure = run_charts.index_histograms(indices)
    add_footnote(figure, Resolution.of(result, "udrei_count").caveat())
    page.figure("histograms", figure, caption)


def _add_grid_maps(page: Page, result: xr.Dataset) -> None:
    grid = igp_mapper(result)
    caption = "The GIVE that this share of epochs stays within."
    page.figure("give", grid.figure(*give_map(result)), caption)
    if "trip_share" in result:
        panel = Panel("Detector trips", 100 * result["trip_share"].values)
        page.figure("trips", grid.figure(scales.TRIPS, panel), "A trip raises the GIVE to 45 m.")


def _add_ground_tracks(page: Page, sample: xr.Dataset, bound: str, scale: scales.Scale) -> None:
    position_m = sample["sat_position"].values
    known = np.isfinite(position_m[..., 0])
    if not known.any():
        return
    udrei = sample["udrei"].values[known]
    monitored = udrei < len(scale.colours)
    panel = Panel(f"{bound} by the point beneath the satellite", np.where(monitored, udrei, np.nan))
    tracks = Mapper(Dots(*lat_lon_deg(position_m[known])), sample)
    page.figure("udre", tracks.figure(scale, panel), "One dot for each satellite and epoch.")


def _add_diagnostics(page: Page, result: xr.Dataset, users: Mapper) -> None:
    if "continuity_risk" in result or "mean_hdop" in result:
        page.heading("Continuity, geometry and ionospheric cover")
    if "continuity_risk" in result:
        caption = (
            "The share of available epochs after which the service is lost within 15 s. "
            "Gaps in a recording do not count."
        )
        for name in main_services(result)[:2]:
            page.figure(f"continuity-{name}", users.figure(*continuity_map(result, name)), caption)
    if "mean_hdop" in result:
        caveat = Resolution.of(result, "mean_hdop").caveat()
        panels = [
            Panel(f"Mean {name.upper()}", result[f"mean_{name}"].values, caveat=caveat)
            for name in ("hdop", "pdop", "gdop")
        ]
        caption = "Of the satellites in use, over the epochs with a solution."
        page.figure("dop", users.figure(_DILUTION, *panels), caption)
    if "iono_availability" in result:
        percent = scales.percent_or_blank(result["iono_availability"].values)
        caveat = Resolution.of(result).caveat(*scales.AVAILABILITY_LEVELS)
        panel = Panel("Availability of the ionospheric correction", percent, caveat=caveat)
        caption = (
            "The share of epochs in which the grid serves a pierce point at this place. "
            "Gaps do not count."
        )
        page.figure("iono-availability", users.figure(scales.AVAILABILITY, panel), caption)


def _add_errors(page: Page, result: xr.Dataset, users: Mapper) -> None:
    page.heading("Position errors")
    misleading = int(result["misleading_epochs"].sum())
    title = f"Largest ratio of error to protection level\n{misleading:,} misleading user-epochs"
    panel = Panel(title, result["largest_error_ratio"].values)
    caption = "Above 1, a protection level failed to bound the error."
    page.figure("error-ratio", users.figure(_ERROR_RATIO, panel), caption)
    if "vertical_error" not in result:
        return
    caption = "Values beyond the axes are drawn at their edge."
    for name, selection in _stanford_selections(result).items():
        page.figure(f"stanford-{name}", stanford_figure(name, selection), caption)


def _stanford_selections(result: xr.Dataset) -> dict[str, xr.Dataset]:
    """All users, and then the chosen places, or else the first places."""
    users: dict[str, int] = {}
    if "stanford_place" in result.coords:
        names = result["stanford_place"].values
        users = dict(zip(names, result["stanford_user"].values, strict=True))
    if not users and "place" in result.dims:
        names = result["place"].values[:_MOST_PLACES_DRAWN]
        users = {name: number for number, name in enumerate(names)}
    by_user = result["largest_error_ratio"]
    selections = {"all users": result}
    for name, user in users.items():
        index = np.unravel_index(user, by_user.shape)
        selections[str(name)] = result.isel(dict(zip(by_user.dims, index, strict=True)))
    return selections
