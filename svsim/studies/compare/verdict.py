"""The sentences that open a comparison, made from its numbers."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from svsim.arrays import Array
from svsim.errors import listed
from svsim.results.merit import Merit
from svsim.results.reading import (
    Results,
    area_name,
    main_services,
    place_name,
    region_title,
    scenario_of,
    user_weights,
)
from svsim.results.resolution import HEADLINE_LEVEL, ONLY_GAPS, Resolution, shared_caveat
from svsim.studies.compare.causes import PARTS, ROUGHNESS, Split, Steps
from svsim.studies.compare.figures_of_merit import (
    MISLEADING,
    coverage,
    first_percentile,
    median_bound,
)
from svsim.studies.compare.findings import BySeed, Findings, VarianceShares, has_random_ionosphere

# Differences below these are called none, even if they are sure.
_LEAST_POINTS = 0.5
_LEAST_LEVEL_SHARE = 0.01
# A cause is named if it reaches this, in points or metres, and this share of the largest cause.
_LEAST_CAUSE = 0.05
_LEAST_CAUSE_SHARE = 0.1
_LARGE_THREAT_SHARE = 0.3
_POINT_OF_AVAILABILITY = 0.01
_ONE_DRAW = "This is one draw of a random ionosphere; --seeds 5 shows how much that matters."


class Change(NamedTuple):
    """A figure of the baseline and of a variant, for each seed."""

    before: Sequence[float]
    after: Sequence[float]

    @property
    def mean(self) -> float:
        return float(np.mean(self.after) - np.mean(self.before))

    def sure(self, least: float) -> float:
        """The mean; zero if it is under `least`, or if the two ranges over the seeds overlap.

        >>> Change([80, 82], [83, 85]).sure(0.5)
        3.0
        >>> Change([80, 82], [81, 85]).sure(0.5)
        0.0
        >>> Change([80], [80.2]).sure(0.5)
        0.0
        """
        all_rose = min(self.after) > max(self.before)
        all_fell = max(self.after) < min(self.before)
        if abs(self.mean) >= least and (all_rose or all_fell):
            return self.mean
        return 0.0

    def spelt(self, merit: Merit) -> str:
        """
        >>> Change([21.37], [20.86]).spelt(median_bound("vpl", 95))
        '20.9 m against 21.4 m'
        """
        unit = merit.unit if merit.unit == "%" else f" {merit.unit}"
        after = f"{np.mean(self.after):.{merit.decimals}f}{unit}"
        before = f"{np.mean(self.before):.{merit.decimals}f}{unit}"
        return f"{after} against {before}"


def verdict(results: Results, found: Findings) -> list[str]:
    """One paragraph for each variant, against the baseline."""
    baseline, *others = results
    figures = found.figures(results)
    paragraphs = [list(_sentences(results, baseline, name, figures, found)) for name in others]
    if not found.more_seeds and has_random_ionosphere(scenario_of(results[baseline])):
        paragraphs[-1].append(_ONE_DRAW)
    return [" ".join(sentences) for sentences in paragraphs]


def _sentences(
    results: Results, baseline: str, name: str, figures: Mapping[str, BySeed], found: Findings
) -> Iterator[str]:
    base = results[baseline]
    variant = results[name]
    if not (Resolution.of(base).epochs and Resolution.of(variant).epochs):
        yield f"Neither {name} nor {baseline} is called better. {ONLY_GAPS}"
        return
    service = main_services(base)[1]
    bound = "vpl" if service == "LPV200" else "hpl"
    percentile = first_percentile(base)
    covered = coverage(service)
    level = median_bound(bound, percentile)
    has_the_figures = covered in figures[name] and level in figures[name]
    if not has_the_figures or area_name(base) != area_name(variant):
        yield (
            f"{name} and {baseline} have different users or services, so neither is called better."
        )
        return

    coverages = Change(figures[baseline][covered], figures[name][covered])
    gain_points = coverages.sure(_LEAST_POINTS)
    subject = f"{service} coverage of {area_name(base)} at 99% availability"
    yield _which_is_better(baseline, name, subject, coverages, covered)
    caveat = shared_caveat([base, variant], *sorted({percentile / 100, HEADLINE_LEVEL}))
    if caveat:
        yield caveat

    levels_m = Change(figures[baseline][level], figures[name][level])
    rise_m = levels_m.sure(_LEAST_LEVEL_SHARE * levels_m.before[0])
    if np.isfinite(levels_m).all():
        how = _how_much_higher(rise_m, float(np.mean(levels_m.before)))
        yield f"The median {percentile:g}% {bound.upper()} is {how} ({levels_m.spelt(level)})."

    if gain_points:
        yield from _where(base, variant, service, np.sign(gain_points))
    if name in found.splits:
        yield from _why(found.splits[name], gain_points, rise_m)
        if not gain_points:
            yield from _what_no_estimator_changes(found.variance_shares[name])
    if name in found.curves and not gain_points:
        yield from _when_it_pays(baseline, name, found)
    yield from _beware(baseline, figures[baseline])
    yield from _beware(name, figures[name])


def _which_is_better(
    baseline: str, name: str, subject: str, coverages: Change, merit: Merit
) -> str:
    both = coverages.spelt(merit)
    gain_points = coverages.sure(_LEAST_POINTS)
    seeds = len(coverages.before)
    points = f"{abs(gain_points):.1f} points"
    if gain_points > 0:
        return f"{name} is better than {baseline}: {subject} is {both}, {points} more."
    if gain_points < 0:
        return f"{name} is worse than {baseline}: {subject} is {both}, {points} less."
    if seeds > 1 and abs(coverages.mean) >= _LEAST_POINTS:
        return (
            f"Neither {name} nor {baseline} is surely better: {subject} is {both}, and their "
            f"ranges over {seeds} seeds overlap."
        )
    return f"{name} and {baseline} give about the same {subject}: {both}."


def _how_much_higher(rise_m: float, before_m: float) -> str:
    if not rise_m:
        return "about the same"
    direction = "higher" if rise_m > 0 else "lower"
    return f"{abs(rise_m) / before_m:.0%} {direction}"


def _where(base: xr.Dataset, variant: xr.Dataset, service: str, sign: float) -> Iterator[str]:
    """Where the change that has this sign is largest."""
    if not all(np.array_equal(base[name], variant[name]) for name in ("lat", "lon")):
        return
    before = base["availability"].sel(service=service).values
    after = variant["availability"].sel(service=service).values
    change = sign * (after - before)
    if "place" in base.dims:
        yield f"The difference is largest at {base['place'].values[change.argmax()]}."
    elif base.sizes["region"] > 1 and np.array_equal(base["region"], variant["region"]):
        gains = (variant["coverage"] - base["coverage"]).sel(service=service, level=0.99)
        elsewhere = sign * gains.isel(region=slice(1, None))  # The first was the subject so far.
        region = region_title(str(elsewhere["region"].values[elsewhere.values.argmax()]))
        points = 100 * float(elsewhere.max())
        yield f"The difference is largest in {region}, at {points:.1f} points."
    else:
        within_region = np.where(user_weights(base) > 0, change, 0)
        row, column = np.unravel_index(within_region.argmax(), change.shape)
        place = place_name(float(base["lat"][row]), float(base["lon"][column]))
        yield f"The difference is largest near {place}."


def _why(splits: list[Split], gain_points: float, rise_m: float) -> Iterator[str]:
    """The causes of the change in coverage; without one, those of the change in VPL."""
    if gain_points:
        steps = Steps.of(splits, "coverage")
        yield from _causes(100 * np.diff(steps.values.mean(axis=0)), "points")
    elif rise_m:
        steps = Steps.of(splits, "vpl_m")
        yield from _causes(np.diff(steps.values.mean(axis=0)), "m")
    ceiling = np.mean([split.ceiling.coverage for split in splits])
    sampled = Resolution(splits[0].epochs)
    on_few = "" if sampled.resolves(HEADLINE_LEVEL) else ", on too few epochs to show 99%"
    yield f"An estimator without error would cover {100 * ceiling:.1f}%{on_few}."


def _causes(changes: Array, unit: str) -> Iterator[str]:
    """Of the changes by each of `PARTS`, the largest first."""
    sizes = np.abs(changes)
    least = max(_LEAST_CAUSE, _LEAST_CAUSE_SHARE * sizes.max())
    named = []
    for part in np.argsort(-sizes, kind="stable"):
        if sizes[part] >= least:
            named.append(f"{PARTS[part]} ({changes[part]:+.1f} {unit})")
    if named:
        yield f"The change comes from {listed(named)}."


def _what_no_estimator_changes(shares: VarianceShares) -> Iterator[str]:
    if not np.isfinite(shares.threat).any():
        return
    threat_share = np.nanmedian(shares.threat)
    if threat_share > _LARGE_THREAT_SHARE:
        yield (
            f"The threat table makes up {threat_share:.0%} of a typical GIVE's variance, and no "
            "estimator changes that part."
        )


def _when_it_pays(baseline: str, name: str, found: Findings) -> Iterator[str]:
    curves = zip(ROUGHNESS, found.curves[baseline], found.curves[name], strict=True)
    paying = [
        roughness
        for roughness, before, after in curves
        if after.availability - before.availability >= _POINT_OF_AVAILABILITY
    ]
    if paying and paying[0] > found.own_roughness:
        yield (
            f"{name} starts to pay, by a point of availability, at a roughness of about "
            f"{paying[0]:g}; this ionosphere has {found.own_roughness:.1f}."
        )


def _beware(name: str, figures: BySeed) -> Iterator[str]:
    """Of its worst seed."""
    misleading = max(figures.get(MISLEADING, [0]))
    if misleading:
        yield (
            f"Beware: with {name}, errors exceeded their protection level in {misleading:,.0f} "
            "user-epochs."
        )
