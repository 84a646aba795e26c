"""The sentences that open a comparison, made from its numbers."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from svsim.errors import listed
from svsim.results.reading import (
    Results,
    area_name,
    main_services,
    place_name,
    region_title,
    scenario_of,
    user_weights,
)
from svsim.studies.compare.causes import PARTS, ROUGHNESS, Split
from svsim.studies.compare.figures_of_merit import Figures, coverage_name
from svsim.studies.compare.findings import Findings
from svsim.studies.compare.sampled_run import Outcome

# Differences below these are called none, even if they are sure.
_LEAST_POINTS, _LEAST_VPL_SHARE = 0.5, 0.01


def verdict(results: Results, found: Findings) -> list[str]:
    """One paragraph for each variant, against the baseline."""
    baseline, *others = results
    figures = found.figures(results)
    said = [" ".join(_sentences(results, baseline, name, figures, found)) for name in others]
    if not found.more_seeds and scenario_of(results[baseline]).truth.model in (
        "synthetic",
        "ionex",
    ):
        said[-1] += (
            " This is one draw of a random ionosphere; --seeds 5 shows how much that matters."
        )
    return said


def sure_change(before: Sequence[float], after: Sequence[float], least: float) -> float:
    """The mean change; zero if it is under `least`, or if the two ranges over the seeds overlap.

    >>> sure_change([80, 82], [83, 85], 0.5), sure_change([80, 82], [81, 85], 0.5), sure_change([80], [80.2], 0.5)
    (3.0, 0.0, 0.0)
    """
    change = float(np.mean(after) - np.mean(before))
    return (
        change
        if abs(change) >= least and (min(after) > max(before) or max(after) < min(before))
        else 0.0
    )


def _sentences(
    results: Results,
    baseline: str,
    name: str,
    figures: Mapping[str, list[Figures]],
    found: Findings,
) -> Iterator[str]:
    base, own = results[baseline], results[name]
    service = main_services(base)[1]
    level = next(
        key
        for key in figures[baseline][0]
        if key.endswith("VPL (m)" if service == "LPV200" else "HPL (m)")
    )
    if not {coverage_name(service), level} <= figures[name][0].keys() or area_name(
        base
    ) != area_name(own):
        yield f"{name} and {baseline} have different users or services, so neither is called better."
        return
    covers, levels_m = (
        [[seed[key] for seed in figures[it]] for it in (baseline, name)]
        for key in (coverage_name(service), level)
    )
    gain = sure_change(covers[0], covers[1], _LEAST_POINTS)
    fall_m = -sure_change(levels_m[0], levels_m[1], _LEAST_VPL_SHARE * levels_m[0][0])
    both = f"{np.mean(covers[1]):.1f}% against {np.mean(covers[0]):.1f}%"
    covered = f"{service} coverage of {area_name(base)} at 99% availability"
    if gain:
        yield (
            f"{name} is {'better' if gain > 0 else 'worse'} than {baseline}: {covered} is {both}, {abs(gain):.1f} "
            f"points {'more' if gain > 0 else 'less'}."
        )
    elif found.more_seeds and abs(np.mean(covers[1]) - np.mean(covers[0])) >= _LEAST_POINTS:
        yield (
            f"Neither {name} nor {baseline} is surely better: {covered} is {both}, and their ranges over "
            f"{len(covers[0])} seeds overlap."
        )
    else:
        yield f"{name} and {baseline} give about the same {covered}: {both}."
    if np.isfinite(levels_m).all():
        change = (
            f"{abs(fall_m) / np.mean(levels_m[0]):.0%} {'lower' if fall_m > 0 else 'higher'}"
            if fall_m
            else "about the same"
        )
        yield f"The m{level[1:-4]} is {change} ({np.mean(levels_m[1]):.1f} m against {np.mean(levels_m[0]):.1f} m)."
    if gain:
        yield from _where(base, own, service, np.sign(gain))
    if name in found.splits:
        yield from _why(found.splits[name], gain, fall_m)
        threat = (
            np.nanmedian(found.variance_shares[name][2])
            if np.isfinite(found.variance_shares[name]).any()
            else 0
        )
        if not gain and threat > 0.3:
            yield (
                f"The threat table makes up {threat:.0%} of a typical GIVE's variance, and no estimator changes that "
                "part."
            )
    if name in found.curves and not gain:
        yield from _when_it_pays(
            name, found.curves[baseline], found.curves[name], found.own_roughness
        )
    for it in (baseline, name):
        if misleading := max(seed.get("Misleading user-epochs", 0) for seed in figures[it]):
            yield f"Beware: with {it}, errors exceeded their protection level in {misleading:,.0f} user-epochs."


def _where(base: xr.Dataset, own: xr.Dataset, service: str, sign: float) -> Iterator[str]:
    if not all(np.array_equal(base[name], own[name]) for name in ("lat", "lon")):
        return
    change = sign * (
        own["availability"].sel(service=service).values
        - base["availability"].sel(service=service).values
    )
    if "place" in base.dims:
        yield f"The difference is largest at {base['place'].values[change.argmax()]}."
    elif base.sizes["region"] > 1 and np.array_equal(base["region"], own["region"]):
        by_region = sign * (own["coverage"] - base["coverage"]).sel(service=service, level=0.99)[1:]
        region = region_title(str(by_region["region"].values[by_region.values.argmax()]))
        yield f"The difference is largest in {region}, at {100 * float(by_region.max()):.1f} points."
    else:
        row, column = np.unravel_index((change * (user_weights(base) > 0)).argmax(), change.shape)
        yield f"The difference is largest near {place_name(float(base['lat'][row]), float(base['lon'][column]))}."


def _why(splits: list[Split], gain: float, fall_m: float) -> Iterator[str]:
    steps, ceiling = (
        np.mean([own.steps for own in splits], axis=0),
        np.mean([own.ceiling.coverage for own in splits]),
    )
    parts, unit = (100 * np.diff(steps[:, 0]), "points") if gain else (np.diff(steps[:, 2]), "m")
    named = [
        at
        for at in np.argsort(-np.abs(parts), kind="stable")
        if abs(parts[at]) >= max(0.05, 0.1 * np.abs(parts).max())
    ]
    if (gain or fall_m) and named:
        yield f"The change comes from {listed(f'{PARTS[at]} ({parts[at]:+.1f} {unit})' for at in named)}."
    yield f"An estimator without error would cover {100 * ceiling:.1f}%."


def _when_it_pays(
    name: str, before: list[Outcome], after: list[Outcome], own_roughness: float
) -> Iterator[str]:
    paying = [
        u
        for u, first, second in zip(ROUGHNESS, before, after, strict=True)
        if second.availability - first.availability >= 0.01
    ]
    if paying and paying[0] > own_roughness:
        yield (
            f"{name} starts to pay, by a point of availability, at a roughness of about {paying[0]:g}; this "
            f"ionosphere has {own_roughness:.1f}."
        )
