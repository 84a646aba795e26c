"""A comparison's figures: each quantity side by side, then against the first variant's."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from svsim.arrays import Array
from svsim.figures import scales, style
from svsim.figures.histograms import histograms
from svsim.figures.maps import Mapper, Panel, igp_mapper, user_mapper
from svsim.figures.stanford import stanford_figure
from svsim.report.explorer.embedding import add_explorer
from svsim.report.page import Page
from svsim.report.panels import availability_panel, level_panel, percentile_caveat
from svsim.results.gaps import counted_epochs
from svsim.results.reading import (
    Results,
    estimation_errors_m,
    givei_percentile,
    main_services,
    thinned,
)
from svsim.results.resolution import ONLY_GAPS, Resolution, shared_caveat
from svsim.studies.compare.figures_of_merit import first_percentile

_GAIN_EDGES_POINTS = (-20, -5, -1, -0.1, 0.1, 1, 5, 20)
_RATIO_EDGES = (0.7, 0.8, 0.9, 0.97, 1.03, 1.1, 1.25, 1.4)
_GIVEI_DIFFERENCE_EDGES = (-2.5, -1.5, -0.5, 0.5, 1.5, 2.5)
_MOST_RATIO_EPOCHS = 300


def add_paired_maps(page: Page, results: Results) -> None:
    """For the first screen. Nothing if the variants cannot share a map."""
    if not (_have_epochs(results) and _share_users(results)):
        return
    first, *_, last = results.values()
    service = main_services(first)[1]
    with style.house_style():
        figure = _availability_maps(results, user_mapper(last), service, " as configured")
    caption = f"The share of the time with {service}, as each is configured."
    page.figure(f"availability-{service}", figure, caption)


def add_compare_figures(page: Page, results: Results, of_recording: bool) -> None:
    first, *_ = results.values()
    if not _have_epochs(results):
        page.text(f"There are no maps. {ONLY_GAPS}")
        return
    with style.house_style():
        _add_user_maps(page, results, of_recording)
        share_a_grid = first.sizes.get("igp") and _all_share(results, "igp_lat", "igp_lon")
        if share_a_grid and not of_recording:
            grid = igp_mapper(first)
            _add_gives(page, results, grid)
            _add_trips(page, results, grid)
        _add_errors(page, results)
        _add_fits(page, results)


def _have_epochs(results: Results) -> bool:
    return all(Resolution.of(result).epochs for result in results.values())


def _share_users(results: Results) -> bool:
    return _all_share(results, "lat", "lon", "service", "percentile")


def _all_share(results: Results, *coordinates: str) -> bool:
    first, *others = results.values()
    for name in coordinates:
        if not all(np.array_equal(other[name].values, first[name].values) for other in others):
            return False
    return True


def _add_user_maps(page: Page, results: Results, of_recording: bool) -> None:
    if not _share_users(results):
        page.text(
            "The variants have different users or services, so there are no maps of them. "
            "Use svsim plot on each result."
        )
        return
    first, *_, last = results.values()
    users = user_mapper(last)
    add_explorer(page, results, users)

    page.heading("Availability")
    services = main_services(first)
    for service in services:
        if of_recording or service != services[1]:  # That one opens the report.
            figure = _availability_maps(results, users, service)
            page.figure(f"availability-{service}", figure, f"The share of epochs with {service}.")
        _add_gains(page, results, users, service)

    page.heading("Protection levels")
    bound = "vpl" if "LPV" in services else "hpl"
    if of_recording:
        _add_ratio_to_recording(page, results, users, bound)
    else:
        _add_levels(page, results, users, bound)


def _shares(results: Results, service: str) -> dict[str, Array]:
    return {
        name: result["availability"].sel(service=service).values for name, result in results.items()
    }


def _availability_maps(results: Results, users: Mapper, service: str, how: str = "") -> Figure:
    shares = _shares(results, service)
    panels = [
        availability_panel(result, shares[name], f"{service}, {name}{how}")
        for name, result in results.items()
    ]
    return users.figure(scales.AVAILABILITY, *panels)


def _add_gains(page: Page, results: Results, users: Mapper, service: str) -> None:
    shares = _shares(results, service)
    baseline, *others = results
    panels = []
    for name in others:
        either_serves = shares[name] + shares[baseline] > 0
        gain_points = 100 * (shares[name] - shares[baseline])
        title = f"{service} availability: {name} less {baseline}"
        shown_points = np.where(either_serves, gain_points, np.nan)
        panels.append(Panel(title, shown_points, caveat=shared_caveat(results.values())))
    scale = scales.diverging(
        "Difference in availability (points)",
        _GAIN_EDGES_POINTS,
        higher_is_better=True,
        blank_label="neither has service",
    )
    figure = users.figure(scale, *panels)
    page.figure(f"availability-difference-{service}", figure, _purple_is_better(baseline))


def _add_levels(page: Page, results: Results, users: Mapper, bound: str) -> None:
    panels = [level_panel(result, bound, f"{name}: ") for name, result in results.items()]
    figure = users.figure(scales.VPL if bound == "vpl" else scales.HPL, *panels)
    page.figure(bound, figure, "An epoch without a solution counts as infinite.")

    baseline, *others = results
    percentile = first_percentile(results[baseline])
    levels_m = {name: result[f"{bound}_percentile"].values[0] for name, result in results.items()}
    base_m = _finite_or_nan(levels_m[baseline])
    panels = []
    for name in others:
        title = f"{percentile:g}% {bound.upper()}: {name} over {baseline}"
        caveat = percentile_caveat(results[name], f"{bound}_percentile")
        panels.append(Panel(title, levels_m[name] / base_m, caveat=caveat))
    figure = users.figure(_ratio_scale(bound), *panels)
    page.figure(f"{bound}-ratio", figure, _purple_is_better(baseline))


def _add_ratio_to_recording(page: Page, results: Results, users: Mapper, bound: str) -> None:
    recorded, predicted = results.values()
    clear = counted_epochs(recorded)

    def levels_m(result: xr.Dataset) -> Array:
        return thinned(result.isel(time=clear), _MOST_RATIO_EPOCHS)[bound].values

    medians = _median_over_time(levels_m(predicted) / levels_m(recorded))
    title = f"Median {bound.upper()} ratio: predicted over recorded"
    panel = Panel(title, medians, caveat=Resolution.of(recorded).caveat())
    caption = "Over the epochs at which both have a solution. Purple is optimistic."
    page.figure(f"{bound}-ratio", users.figure(_ratio_scale(bound), panel), caption)


def _median_over_time(values: Array) -> Array:
    """Of the finite values; the upper one of two in the middle."""
    rising = np.sort(values, axis=0)  # NaN comes last.
    middle = np.isfinite(rising).sum(axis=0, keepdims=True) // 2
    return np.take_along_axis(rising, middle, axis=0)[0]


def _ratio_scale(bound: str) -> scales.Scale:
    return scales.diverging(
        f"{bound.upper()} ratio",
        _RATIO_EDGES,
        higher_is_better=False,
        blank_label="one has no service",
    )


def _add_gives(page: Page, results: Results, grid: Mapper) -> None:
    page.heading("GIVEs")
    baseline, *others = results
    percentile = first_percentile(results[baseline])
    giveis = {name: givei_percentile(result, percentile) for name, result in results.items()}
    caveat = shared_caveat(results.values(), percentile / 100, of="givei_count")
    panels = [
        Panel(f"{name}: {percentile:g}% GIVE", givei, caveat=caveat)
        for name, givei in giveis.items()
    ]
    figure = grid.figure(scales.GIVE, *panels)
    page.figure("give", figure, "The GIVE that this share of epochs stays within.")

    panels = []
    for name in others:
        difference = _finite_or_nan(giveis[name]) - _finite_or_nan(giveis[baseline])
        title = f"{percentile:g}% GIVEI: {name} less {baseline}"
        panels.append(Panel(title, difference, caveat=caveat))
    scale = scales.diverging(
        "Difference in GIVE index",
        _GIVEI_DIFFERENCE_EDGES,
        higher_is_better=False,
        blank_label="not monitored",
    )
    page.figure("give-difference", grid.figure(scale, *panels), _purple_is_better(baseline))


def _add_trips(page: Page, results: Results, grid: Mapper) -> None:
    panels = [
        Panel(f"{name}: detector trips", 100 * result["trip_share"].values)
        for name, result in _having(results, "trip_share").items()
    ]
    if panels:
        page.figure("trips", grid.figure(scales.TRIPS, *panels), "A trip raises the GIVE to 45 m.")


def _add_errors(page: Page, results: Results) -> None:
    with_errors = _having(results, "vertical_error")
    if with_errors:
        page.heading("Integrity")
    caption = "Points below the diagonal would be errors beyond their bound."
    for name, result in with_errors.items():
        page.figure(f"stanford-{name}", stanford_figure(name, result), caption)


def _add_fits(page: Page, results: Results) -> None:
    misfits = {}
    errors_m = {}
    for name, result in _having(results, "chi2").items():
        if not result["trip_share"].count():
            continue
        sample = thinned(result)
        degrees_of_freedom = np.maximum(sample["fit_points"].values - 3, 1)
        misfits[name] = sample["chi2"].values / degrees_of_freedom
        grid_errors_m = estimation_errors_m(result)
        if len(grid_errors_m):
            errors_m[name] = grid_errors_m

    if misfits:
        page.heading("Goodness of fit and estimation error")
        label = "χ² over its degrees of freedom"
        figure = histograms(misfits, label, "Goodness of fit", logarithmic=True)
        page.figure("chi2", figure, "Near 1 where the estimator's model fits the ionosphere.")
    if errors_m:
        label = "Broadcast less true vertical delay (m)"
        figure = histograms(errors_m, label, "Estimation error at the grid points")
        page.figure("estimation-error", figure, "Over the grid points whose GIVE is under 45 m.")


def _having(results: Results, variable: str) -> Results:
    return {name: result for name, result in results.items() if variable in result}


def _finite_or_nan(values: Array) -> Array:
    return np.where(np.isfinite(values), values, np.nan)


def _purple_is_better(baseline: str) -> str:
    return f"Purple is better than {baseline}."
