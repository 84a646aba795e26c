"""Which estimator predicts withheld delays better: the sentences, the table and the figure."""

from collections.abc import Callable, Iterator

from svsim.mops.services import K_VERTICAL
from svsim.report.page import Page, Table, percent
from svsim.report.wording import NO_INTERVAL, called, number, opening, with_ends
from svsim.results.bound_checks import BoundCheck
from svsim.results.intervals import Interval
from svsim.results.prediction_scores import Score, Scores

_LEAST_GAIN = 0.005
_MOSTLY = 0.9
_WITHHELD = {
    "leave-one-out": "from all the others",
    "station": "without any ray of its own station",
    "disk": "without the rays in a disk round it",
    "half-plane": "without the rays to its south",
}
_ROWS: dict[str, Callable[[Score], str]] = {
    "Measurements predicted": lambda score: f"{score.rays:,}",
    "RMS error (m)": lambda score: number(score.rms_m, 3),
    "RMS error over the first's": lambda score: _ratio(score.rms_ratio),
    "Mean σ (m)": lambda score: number(score.mean_sigma_m, 3),
    "Gaussian overbound of error over σ": lambda score: number(score.overbound, 2),
    "σ at equal overbound, over the first's": lambda score: _ratio(score.bound_ratio),
    "Fits that tripped a detector (%)": lambda score: percent(score.trip_share),
    "Largest error over σ, without trips": lambda score: number(score.check.largest_over_sigma, 2),
    "The same over σ_GIVE": lambda score: number(score.check.largest_over_give, 2),
}


def broken_bound(check: BoundCheck) -> str:
    """A clause that says how. Empty if it held."""
    if check.is_overconfident:
        return (
            f"its errors reach {number(check.largest_over_sigma, 0)} times the σ that it claims, "
            f"and {check.beyond_sigma:,} of {check.rays:,} exceed the limit of {K_VERTICAL}"
        )
    if check.breaks_give:
        return (
            f"a measurement that it had not seen lies {number(check.largest_over_give, 1)} σ from "
            f"its estimate, by the bound that it would broadcast, and the limit is {K_VERTICAL}"
        )
    return ""


def which_predicts_better(scores: Scores, name: str) -> str:
    """Against the first. The sentence is the same whichever of the two that is."""
    if name not in scores.by_name:
        return f"{opening(name)} predicts none of the delays that {called(scores.baseline)} does."
    score = scores.by_name[name]
    winner, loser, ratio = name, scores.baseline, score.rms_ratio
    rms_m = {winner: score.rms_m, loser: score.rms_m / ratio.value}
    if (ratio.value, winner) > (1, loser):
        winner, loser, ratio = loser, winner, ratio.inverted()
    errors = f"{rms_m[winner]:.3f} m against {rms_m[loser]:.3f} m"
    if ratio.side_of(1) and ratio.value <= 1 - _LEAST_GAIN:
        return (
            f"{opening(winner)} predicts the delays better than {called(loser)}: its typical "
            f"error is {_gain(ratio.value)} smaller, {errors} ({_ends_of_gain(ratio)})."
        )
    return (
        f"Neither {called(winner)} nor {called(loser)} is shown to predict the delays better: "
        f"their typical errors are {errors}, a gain of {_gain(ratio.value)} "
        f"({_ends_of_gain(ratio)})."
    )


def floor_sentence(scores: Scores) -> str:
    """Empty unless the floor decides nearly all bounds."""
    if scores.share_at_floor < _MOSTLY:
        return ""
    hidden = "every difference" if scores.share_at_floor >= 0.99 else "nearly every difference"
    return (
        f"Where there are measurements, the GIVE floor hides {hidden}: at "
        f"{percent(scores.share_at_floor)}% of them, each would broadcast the least error bound "
        f"that is allowed, {scores.floor_m:g} m."
    )


def prediction_table(scores: Scores) -> Table:
    rows = []
    for title, cell in _ROWS.items():
        rows.append([title, *map(cell, scores.by_name.values())])
    basis = scores.by_name[scores.baseline].rms_ratio.basis
    caveat = f"Each measurement was predicted {_WITHHELD[scores.scheme]}."
    if basis:
        caveat += f" In brackets are 95% intervals, from resampling {basis}."
    caveat += f" An overbound under 1 means that σ covers the tails. The limit is {K_VERTICAL} σ."
    return Table("Predictions of withheld delays", ["Measure", *scores.by_name], rows, 1, caveat)


def add_predictions(page: Page, scores: Scores, plots: bool) -> None:
    """What follows the sentences."""
    if plots:
        from svsim.figures.prediction_charts import prediction_figure

        caption = (
            "Left: the lower line has fewer large errors. Right: a line that is flatter than the "
            "dashed one has errors within the σ that the estimator claims."
        )
        page.figure("predictions", prediction_figure(scores), caption)
    page.table(prediction_table(scores))
    for sentence in _fitted_constants(scores):
        page.text(sentence)


def _fitted_constants(scores: Scores) -> Iterator[str]:
    for name, score in scores.by_name.items():
        if score.fitted:
            first, second = score.fitted
            values = [f"{key} = {first[key]:.3g} and {second[key]:.3g}" for key in first]
            yield (
                f"The constants of {called(name)} were fitted by likelihood on each half of the "
                f"time, and judged on the other half: {'; '.join(values)}."
            )


def _ratio(ratio: Interval) -> str:
    is_to_itself = ratio.low == ratio.high == 1
    return "1" if is_to_itself else with_ends(ratio, 2)


def _gain(ratio: float) -> str:
    gain_percent = 100 * (1 - ratio)
    return f"{number(gain_percent, 1 if abs(gain_percent) < 9.95 else 0)}%"


def _ends_of_gain(ratio: Interval) -> str:
    if not ratio.basis:
        return f"{NO_INTERVAL} or satellites"
    return f"95% interval {_gain(ratio.high)} to {_gain(ratio.low)}"
