"""A comparison's sentences, made from its evidence. None depends on the order of the variants."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from svsim.errors import listed, some
from svsim.io.builtin import builtin_files
from svsim.iono.estimators import ESTIMATORS
from svsim.report.description import ionosphere_in_words
from svsim.report.page import percent
from svsim.report.predictions import floor_sentence, which_predicts_better
from svsim.report.wording import called, ends, number, opening
from svsim.results.contrast import LEAST_POINTS, Contrast
from svsim.results.reading import area_name, scenario_of
from svsim.results.resolution import HEADLINE_LEVEL, ONLY_GAPS, Resolution, shared_caveat
from svsim.results.seeds import is_random
from svsim.results.storm_trials import StormTrial
from svsim.scenario.schema import Scenario
from svsim.scenario.space import Walker
from svsim.studies.compare.figures_of_merit import TRIPS
from svsim.studies.compare.variants import differences
from svsim.studies.compare.verdict import Evidence
from svsim.studies.compare.whereabouts import level_sentence, place_sentence

# A cause that makes less than this share of a difference is not named.
_LEAST_SHARE = 0.25
_LITTLE_ROOM_POINTS = 5
_APPROACHES = {"LPV200": "an LPV200 approach, guided by satellites down to 200 ft,"}


class _Ranked(NamedTuple):
    """A contrast, seen from the variant that covers more."""

    more: str
    less: str
    contrast: Contrast

    @classmethod
    def of(cls, baseline: str, name: str, contrast: Contrast) -> "_Ranked":
        if (contrast.gain.value, baseline) < (0, name):
            return cls(baseline, name, contrast.swapped())
        return cls(name, baseline, contrast)

    def clause(self, area: str) -> str:
        gain = self.contrast.gain
        both = f"{percent(self.contrast.variant / 100)}% of {area}"
        both += f" against {percent(self.contrast.baseline / 100)}%"
        points = f"{number(gain.value, 1)} points more ({ends(gain, 1)})"
        if self.contrast.side:
            return (
                f"{called(self.more)} gives more service than {called(self.less)}: it covers "
                f"{both}, which is {points}"
            )
        return (
            f"neither is shown to give noticeably more service: {called(self.more)} covers {both} "
            f"for {called(self.less)}, which is {points}"
        )


def alarms(evidence: Evidence) -> list[str]:
    return [
        f"{opening(name)} is unsafe here: {'; '.join(clauses)}. Its coverage cannot be trusted."
        for name, clauses in sorted(evidence.broken_bounds.items())
    ]


def answers(evidence: Evidence) -> list[str]:
    """A paragraph for each variant."""
    return [" ".join(filter(None, _answer(evidence, name))) for name in evidence.others]


def background(evidence: Evidence) -> str:
    """What a reader who is new to the subject needs, to follow the answers."""
    base = evidence.results[evidence.baseline]
    service = evidence.service.name
    ionospheres = [
        ionosphere_in_words(scenario_of(result))
        for result in evidence.results.values()
        if not scenario_of(result).broadcast.files
    ]
    sentences = list(dict.fromkeys(ionospheres))
    if _has_nominal_orbits_under_real_rays(scenario_of(base)):
        sentences.append("The users' satellites are nominal ones, not those of that day.")
    if is_random(scenario_of(base)) and not evidence.found.more_seeds:
        sentences.append("Another draw could give other figures.")
    if evidence.found.rivals:
        sentences += _methods(evidence)
    sentences.append(
        f"A place is covered if aircraft could fly {_APPROACHES.get(service, service)} there 99% "
        "of the time."
    )
    sentences.append(shared_caveat(evidence.results.values(), HEADLINE_LEVEL))
    return " ".join(filter(None, sentences))


def as_configured(evidence: Evidence, name: str) -> str:
    ranked = _Ranked.of(evidence.baseline, name, evidence.as_configured[name])
    return f"As configured, {_clause(evidence, ranked, name)}. {_cause(evidence, name)}".strip()


def like_for_like(evidence: Evidence, name: str) -> str:
    ranked = _Ranked.of(evidence.baseline, name, evidence.found.like_for_like[name])
    return f"Like for like, with the storm detectors off, {_clause(evidence, ranked, name)}."


def what_a_gain_rests_on(evidence: Evidence, name: str) -> str:
    """Service follows the σ that an estimator claims, and not its errors."""
    fair, scores = evidence.found.like_for_like[name], evidence.found.scores
    if not fair.side:
        if evidence.found.ceiling - max(fair.baseline, fair.variant) > _LITTLE_ROOM_POINTS:
            return ""
        ceiling = percent(evidence.found.ceiling / 100)
        return f"There is little to gain: a method without any error would cover {ceiling}%."
    if scores is None or name not in scores.by_name or evidence.broken_bounds:
        return ""
    ratio = scores.by_name[name].bound_ratio
    if fair.side < 0:
        ratio = ratio.inverted()
    if ratio.side_of(1) < 0:
        return (
            f"It earns that: with both scaled to cover their errors alike, its error bounds are "
            f"{1 - ratio.value:.0%} smaller."
        )
    return (
        "That comes from the size of the error bounds that each claims, whose constants are "
        "assumed. With both scaled to cover their errors alike, its bounds are not shown to be "
        "smaller."
    )


def equal_protection(evidence: Evidence, trial: StormTrial, name: str) -> str:
    ranked = _Ranked.of(evidence.baseline, name, trial.contrast(name))
    storms = f"{trial.storms} (invented)" if trial.invented else trial.storms
    return f"With equal protection against {storms}, {_clause(evidence, ranked, name)}."


def detector_settings(evidence: Evidence) -> Iterator[str]:
    """Each curve's reading, and the constant that a trip rests on."""
    for name, curve in sorted(evidence.found.by_threshold.items()):
        if np.isinf(curve.setting):
            yield f"{opening(name)} has no such threshold."
            continue
        trips = number(_trips_percent(evidence, name), 2)
        sentence = (
            f"At its threshold of {curve.setting:g}, {called(name)} trips in {trips}% of fits"
        )
        unharmed = curve.coverages[-1] - np.array(curve.coverages) < LEAST_POINTS
        enough = curve.thresholds[int(unharmed.argmax())]
        if curve.setting < enough < np.inf:
            sentence += f"; from {enough:.2g} on, its trips would cost next to no coverage"
        yield f"{sentence}."
    planar_sigmas_m = set()
    for name in evidence.found.by_threshold:
        iono = scenario_of(evidence.results[name]).iono
        if iono.estimator == "planar":
            planar_sigmas_m.add(iono.planar_sigma_m)
    if planar_sigmas_m:
        assumed = listed(f"{sigma_m:g}" for sigma_m in sorted(planar_sigmas_m))
        yield (
            f"The planar fit's detector assumes that the delays lie within σ = {assumed} m of a "
            "plane. Assuming more has nearly the effect of a higher threshold."
        )


def _has_nominal_orbits_under_real_rays(scenario: Scenario) -> bool:
    built_in = list(builtin_files("orbits"))
    nominal = [isinstance(entry, Walker) or entry in built_in for entry in scenario.space.orbits]
    return scenario.truth.model == "measurements" and all(nominal)


def _clause(evidence: Evidence, ranked: _Ranked, name: str) -> str:
    """Coverage is no service if it rests on a bound that is in doubt."""
    area = area_name(evidence.results[evidence.baseline])
    if ranked.more in evidence.broken_bounds:
        doubt = "that its errors break"
    elif ranked.more in evidence.unchecked(name):
        doubt = "that were not checked against any error"
    elif evidence.is_bought_with_safety(name):
        doubt = "that are too small for its errors"
    else:
        return ranked.clause(area)
    return (
        f"{called(ranked.more)} claims {percent(ranked.contrast.variant / 100)}% of {area} against "
        f"{percent(ranked.contrast.baseline / 100)}% for {called(ranked.less)}, but on bounds "
        f"{doubt}"
    )


def _answer(evidence: Evidence, name: str) -> Iterator[str]:
    pair = sorted([evidence.baseline, name])
    unsafe = [each for each in pair if each in evidence.broken_bounds]
    if len(unsafe) == 1 and not evidence.unchecked(name):
        (safe,) = set(pair) - set(unsafe)
        yield f"Prefer {called(safe)}, whose bounds held."
    if name not in evidence.as_configured:
        yield _why_incomparable(evidence, pair)
    elif name in evidence.found.rivals:
        yield from _of_a_rival(evidence, name)
    else:
        yield from _of_another_variant(evidence, name)


def _why_incomparable(evidence: Evidence, pair: list[str]) -> str:
    first, second = pair
    if all(Resolution.of(evidence.results[name]).epochs for name in pair):
        return f"{first} and {second} have different users or services, so neither is ranked."
    return f"Neither {first} nor {second} is ranked. {ONLY_GAPS}"


def _of_a_rival(evidence: Evidence, name: str) -> Iterator[str]:
    yield like_for_like(evidence, name)
    fair, configured = evidence.found.like_for_like[name], evidence.as_configured[name]
    yield _if_saturated(fair) or what_a_gain_rests_on(evidence, name)
    ranked = _Ranked.of(evidence.baseline, name, configured)
    differs = abs(configured.gain.value - fair.gain.value) >= LEAST_POINTS
    if differs and ranked.more not in evidence.broken_bounds:
        points = number(ranked.contrast.gain.value, 1)
        yield f"As configured, with them on, {called(ranked.more)} covers {points} points more."
        yield _cause(evidence, name)
    for trial in evidence.found.equal_protection:
        yield equal_protection(evidence, trial, name)
    if evidence.found.scores:
        yield which_predicts_better(evidence.found.scores, name)
        yield floor_sentence(evidence.found.scores)


def _of_another_variant(evidence: Evidence, name: str) -> Iterator[str]:
    contrast = evidence.as_configured[name]
    base, variant = evidence.results[evidence.baseline], evidence.results[name]
    ranked = _Ranked.of(evidence.baseline, name, contrast)
    keys = some(sorted(differences(scenario_of(base), scenario_of(variant))))
    yield f"They differ in {keys or 'a plug-in'}."
    yield f"As configured, {_clause(evidence, ranked, name)}."
    yield _if_saturated(contrast)
    yield level_sentence(evidence, ranked.more, ranked.less)
    if contrast.side:
        yield place_sentence(evidence, ranked.more, ranked.less)
    if name in evidence.found.like_for_like:
        unwatched = _Ranked.of(evidence.baseline, name, evidence.found.like_for_like[name])
        yield f"With their storm detectors off, {_clause(evidence, unwatched, name)}."
        yield "That is the effect of all that they differ in, and not of the estimators alone."
    elif evidence.unchecked(name):
        yield (
            f"No withheld measurement has checked {listed(map(called, evidence.unchecked(name)))}, "
            "so neither estimator is called better."
        )
    elif evidence.deciding(name) is None:
        yield (
            "Their storm detectors tripped, and may cause the difference. They were not tried "
            "without them, so neither estimator is called better."
        )


def _if_saturated(contrast: Contrast) -> str:
    coverages = contrast.baseline, contrast.variant
    if max(coverages) == 0 or min(coverages) > 100 - 1e-9:
        return "With all or nothing covered, coverage cannot tell them apart."
    return ""


def _cause(evidence: Evidence, name: str) -> str:
    """Of the difference as configured: what is left of it like for like is the estimators'."""
    whole = evidence.as_configured[name].gain.value
    if abs(whole) < LEAST_POINTS:
        return ""
    of_estimators = evidence.found.like_for_like[name].gain.value / whole
    tables = {scenario_of(evidence.results[each]).iono.threat for each in (evidence.baseline, name)}
    others = "storm detectors" if len(tables) == 1 else "storm detectors and threat tables"
    if of_estimators < _LEAST_SHARE:
        return f"That comes from their {others}, not from the methods{_who_trips(evidence, name)}."
    if of_estimators > 1 - _LEAST_SHARE:
        return f"That comes from the methods, not from their {others}."
    return (
        f"About {of_estimators:.0%} of that comes from the methods, the rest from their {others}."
    )


def _who_trips(evidence: Evidence, name: str) -> str:
    """A clause, if the one that covers less is also the one that trips more."""
    ranked = _Ranked.of(evidence.baseline, name, evidence.as_configured[name])
    if _trips_percent(evidence, ranked.less) <= _trips_percent(evidence, ranked.more):
        return ""
    return f": with its assumed settings, {called(ranked.less)} withdraws service more often"


def _trips_percent(evidence: Evidence, name: str) -> float:
    return float(np.mean(evidence.figures[name][TRIPS]))


def _methods(evidence: Evidence) -> Iterator[str]:
    contestants = sorted([evidence.baseline, *evidence.found.rivals])
    yield (
        f"{'Both' if len(contestants) == 2 else 'All these'} methods estimate how much the "
        "ionosphere, high in the atmosphere, delays satellite signals, in metres of distance."
    )
    by_estimator: dict[str, list[str]] = {}
    for name in contestants:
        iono = scenario_of(evidence.results[name]).iono
        by_estimator.setdefault(iono.estimator, []).append(name)
    for estimator, names in by_estimator.items():
        subject = opening(estimator) if estimator != "plug-in" else listed(names)
        if estimator != "plug-in" and names != [estimator]:
            subject += f" ({listed(names)})"
        yield f"{subject} {ESTIMATORS[estimator].in_plain_words}."
    yield (
        "A storm detector withdraws service wherever the measurements fit badly. Like for like, "
        "both also get the same safety margin against storms."
    )
    if evidence.found.equal_protection:
        yield "With equal protection, each gets the margin that those storms require of it."
