"""Why a model should not be trusted. It keeps these sentences, so that its runs repeat them."""

from collections.abc import Iterator

import numpy as np

from svsim.arrays import evenly_spread, places_in
from svsim.geometry.orbits import is_geo
from svsim.mops.broadcast import Indices
from svsim.mops.indices import GIVEI_STORM
from svsim.remarks import warn
from svsim.replay.listener import Listener
from svsim.results.contrast import LEAST_POINTS
from svsim.results.evidence import Evidence
from svsim.results.user_measures import UserMeasures
from svsim.studies.learn.judging import can_judge, map_error
from svsim.studies.learn.samples import UDREI_UNUSABLE

_HOUR_S = 3600.0
_MOST_OF_A_DAY_H = 20
_GIVEI_OF_15_M = 13
_MOST_UDREIS = 1000
# These limits are assumed. Quiet logs of four systems have a stormy share of 0.03 at most.
_MOST_STORMY_SHARE = 0.2
_MOST_SHARE_WITHOUT_ORBIT = 0.1
_LARGEST_MAP_ERROR_POINTS = 10


def warn_of_part_of_a_day(evidence: Evidence) -> None:
    """No doubt to keep, since the model's origin gives its hours."""
    hours_of_day = len(np.unique(evidence.giveis.time_s // _HOUR_S % 24))
    if can_judge(evidence) and hours_of_day < _MOST_OF_A_DAY_H:
        warn(
            f"The log is short: it has {hours_of_day} of a day's 24 hours. Neither the model nor "
            "its judging has seen the satellites or the ionosphere of the others.",
            "validity",
        )


def doubts_of_log(evidence: Evidence) -> Iterator[str]:
    if not can_judge(evidence):
        yield (
            "The log is too short to trust. It shows one geometry and one state of the ionosphere, "
            "and leaves no hours to judge the model on. Use two hours or more, and better a day."
        )
    points = len(evidence.predicted.igps_deg[0])
    if unheard := points - len(np.unique(evidence.giveis.item)):
        yield (
            f"The log has no GIVE for {unheard} of the {points} grid points in its masks. The "
            "model takes them as never monitored, so it gives too little service. Use a longer log."
        )
    recording = evidence.recorded.recording
    if isinstance(recording, Listener) and len(recording.log.alerts_s):
        yield (
            'The log says "do not use" (type 0), and the model takes no notice. It predicts '
            "service that a receiver of this log would not have had."
        )
    share = _share_without_orbit(evidence)
    if share > _MOST_SHARE_WITHOUT_ORBIT:
        yield (
            f"For {share:.0%} of the log's usable UDREs, the satellite has no orbit then. So "
            "both the recorded and the predicted service are too poor. Use an almanac, or a "
            "navigation file of the whole day."
        )
    share = _stormy_share(evidence.giveis)
    if share > _MOST_STORMY_SHARE:
        yield (
            f"The log looks too disturbed to trust: in its worst hour, {share:.0%} of the GIVEs at "
            "its better grid points are 15 m or more. The model takes such hours for normal, and "
            "spreads them over the day. Learn from a quiet day."
        )


def doubts_of_model(picked: UserMeasures, baseline: UserMeasures) -> Iterator[str]:
    error_points, baseline_points = 100 * map_error(picked), 100 * map_error(baseline)
    if error_points > min(_LARGEST_MAP_ERROR_POINTS, baseline_points + LEAST_POINTS):
        yield (
            f"On hours that it did not see, the model's maps err by {error_points:.1f} points, and "
            f"each point's median errs by {baseline_points:.1f}. So do not trust its predictions."
        )


def _share_without_orbit(evidence: Evidence) -> float:
    """The evidence's own UDREIs leave out the satellites that the orbits lack altogether."""
    recording, fleet = evidence.recorded.recording, evidence.recorded.system.fleet
    assert recording is not None
    epochs = evidence.recorded.epochs
    _, udreis = recording.indices(epochs.start_s, epochs.last_s)
    of_geo = np.array([is_geo(name) for name in recording.sats], bool)[udreis.item]
    usable = udreis.select((udreis.value < UDREI_UNUSABLE) & ~of_geo)
    usable = usable.select(evenly_spread(len(usable.value))[:_MOST_UDREIS])
    if not len(usable.value):
        return 0.0
    sat = places_in(recording.sats, fleet.names)[usable.item]
    position_m = fleet.position_m(usable.time_s)[np.arange(len(sat)), sat]
    return float(((sat < 0) | np.isnan(position_m[:, 0])).mean())


def _stormy_share(giveis: Indices) -> float:
    """In the worst hour, over the better half of the points that are usually served."""
    items = np.unique(giveis.item)
    medians = np.array([np.median(giveis.value[giveis.item == item]) for item in items])
    is_better = medians <= np.median(medians[medians < GIVEI_STORM])
    better = giveis.select(np.isin(giveis.item, items[is_better]))
    _, hour, counts = np.unique(better.time_s // _HOUR_S, return_inverse=True, return_counts=True)
    shares = np.bincount(hour, better.value >= _GIVEI_OF_15_M) / counts
    return float(shares[4 * counts >= counts.max()].max())  # Minutes of an hour are too few.
