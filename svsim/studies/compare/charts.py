"""The figures of a comparison: each quantity side by side, then as a difference from the first variant."""

import numpy as np

from svsim.figures import scales, style
from svsim.figures.histograms import histograms
from svsim.figures.maps import Mapper, Panel, igp_mapper, user_mapper
from svsim.figures.stanford import stanford_figure
from svsim.report.explorer.embedding import add_explorer
from svsim.report.page import Page
from svsim.report.panels import availability_panel, level_panel
from svsim.report.recording import clear_availability, clear_epochs
from svsim.results.reading import (
    Results,
    estimation_errors_m,
    givei_percentile,
    main_services,
    thinned,
)

_NEITHER = "neither has service"


def add_compare_figures(page: Page, results: Results, of_recording: bool) -> None:
    first = next(iter(results.values()))

    def all_share(*names: str) -> bool:
        return all(
            np.array_equal(own[name].values, first[name].values)
            for own in results.values()
            for name in names
        )

    if of_recording:
        page.text(
            f"Maps and coverage rest on the {len(clear_epochs(first)):,} epochs that no gap in the log affects."
        )
        if not len(clear_epochs(first)):
            return
    with style.house_style():
        if all_share("lat", "lon", "service", "percentile"):
            users = user_mapper(list(results.values())[-1])
            add_explorer(page, results, users)
            _add_availability(page, results, users, of_recording)
            _add_levels(page, results, users, of_recording)
        else:
            page.text(
                "The variants have different users or services, so there are no maps of them. "
                "Use svsim plot on each result."
            )
        if first.sizes.get("igp") and all_share("igp_lat", "igp_lon") and not of_recording:
            _add_gives(page, results, igp_mapper(first))
        _add_errors(page, {name: own for name, own in results.items() if "vertical_error" in own})
        _add_fits(
            page,
            {
                name: own
                for name, own in results.items()
                if "chi2" in own and own["trip_share"].count()
            },
        )


def _add_availability(page: Page, results: Results, users: Mapper, of_recording: bool) -> None:
    page.heading("Availability")
    (base_name, base), *others = results.items()
    for service in main_services(base):
        shares = {
            name: own["availability"].sel(service=service).values for name, own in results.items()
        }
        if of_recording:
            shares = dict(
                zip(results, clear_availability(list(results.values()), service), strict=True)
            )
        panels = [
            availability_panel(own, shares[name], f"{service}, {name}")
            for name, own in results.items()
        ]
        page.figure(
            f"availability-{service}",
            users.figure(scales.AVAILABILITY, *panels),
            f"The share of epochs with {service}.",
        )
        scale = scales.diverging(
            "Difference in availability (points)",
            (-20, -5, -1, -0.1, 0.1, 1, 5, 20),
            True,
            _NEITHER,
        )
        gains = {
            name: np.where(
                shares[name] + shares[base_name] > 0,
                100 * (shares[name] - shares[base_name]),
                np.nan,
            )
            for name, _ in others
        }
        panels = [
            Panel(f"{service} availability: {name} less {base_name}", gain)
            for name, gain in gains.items()
        ]
        page.figure(
            f"availability-difference-{service}",
            users.figure(scale, *panels),
            f"Purple is better than {base_name}.",
        )


def _add_levels(page: Page, results: Results, users: Mapper, of_recording: bool) -> None:
    page.heading("Protection levels")
    (base_name, base), *others = results.items()
    name = "vpl" if "LPV" in main_services(base) else "hpl"
    ratio_scale = scales.diverging(
        f"{name.upper()} ratio",
        (0.7, 0.8, 0.9, 0.97, 1.03, 1.1, 1.25, 1.4),
        False,
        "one has no service",
    )
    if of_recording:
        recorded_m, predicted_m = (
            thinned(result.isel(time=clear_epochs(base)), 300)[name].values
            for result in results.values()
        )
        ratio = np.sort(predicted_m / recorded_m, axis=0)
        middle = np.take_along_axis(
            ratio, np.isfinite(ratio).sum(axis=0, keepdims=True) // 2, axis=0
        )[0]
        panel = Panel(f"Median {name.upper()} ratio: predicted over recorded", middle)
        page.figure(
            f"{name}-ratio",
            users.figure(ratio_scale, panel),
            "Over the epochs at which both have a solution. Purple is optimistic.",
        )
        return
    panels = [level_panel(result, name, f"{variant}: ") for variant, result in results.items()]
    page.figure(
        name,
        users.figure(scales.VPL if name == "vpl" else scales.HPL, *panels),
        "An epoch without a solution counts as infinite.",
    )
    base_m, percentile = base[f"{name}_percentile"].values[0], float(base["percentile"][0])
    base_m = np.where(np.isfinite(base_m), base_m, np.nan)
    panels = [
        Panel(
            f"{percentile:g}% {name.upper()}: {variant} over {base_name}",
            own[f"{name}_percentile"].values[0] / base_m,
        )
        for variant, own in others
    ]
    page.figure(
        f"{name}-ratio", users.figure(ratio_scale, *panels), f"Purple is better than {base_name}."
    )


def _add_gives(page: Page, results: Results, grid: Mapper) -> None:
    page.heading("GIVEs")
    percentile = float(next(iter(results.values()))["percentile"][0])
    indices = {name: givei_percentile(own, percentile) for name, own in results.items()}
    panels = [Panel(f"{name}: {percentile:g}% GIVE", own) for name, own in indices.items()]
    page.figure(
        "give",
        grid.figure(scales.GIVE, *panels),
        "The GIVE that this share of epochs stays within.",
    )
    (base_name, base), *others = (
        (name, np.where(np.isfinite(own), own, np.nan)) for name, own in indices.items()
    )
    scale = scales.diverging(
        "Difference in GIVE index", (-2.5, -1.5, -0.5, 0.5, 1.5, 2.5), False, "not monitored"
    )
    panels = [
        Panel(f"{percentile:g}% GIVEI: {name} less {base_name}", own - base) for name, own in others
    ]
    page.figure(
        "give-difference", grid.figure(scale, *panels), f"Purple is better than {base_name}."
    )
    if panels := [
        Panel(f"{name}: detector trips", 100 * own["trip_share"].values)
        for name, own in results.items()
        if "trip_share" in own
    ]:
        page.figure("trips", grid.figure(scales.TRIPS, *panels), "A trip raises the GIVE to 45 m.")


def _add_errors(page: Page, results: Results) -> None:
    if results:
        page.heading("Integrity")
    for name, result in results.items():
        page.figure(
            f"stanford-{name}",
            stanford_figure(name, result),
            "Points below the diagonal would be errors beyond their bound.",
        )


def _add_fits(page: Page, results: Results) -> None:
    if not results:
        return
    page.heading("Goodness of fit and estimation error")
    samples = {name: thinned(own) for name, own in results.items()}
    ratios = {
        name: own["chi2"].values / np.maximum(own["fit_points"].values - 3, 1)
        for name, own in samples.items()
    }
    figure = histograms(
        ratios, "χ² over its degrees of freedom", "Goodness of fit", logarithmic=True
    )
    page.figure("chi2", figure, "Near 1 where the estimator's model fits the ionosphere.")
    if errors_m := {
        name: own for name, result in results.items() if len(own := estimation_errors_m(result))
    }:
        figure = histograms(
            errors_m,
            "Broadcast less true vertical delay (m)",
            "Estimation error at the grid points",
        )
        page.figure("estimation-error", figure, "Over the grid points whose GIVE is under 45 m.")
