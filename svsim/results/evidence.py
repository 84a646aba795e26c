"""A recording beside the scenario that is to predict it, and the indices that it sent."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from svsim.arrays import Array, Index, evenly_spread, places_in
from svsim.errors import InputError
from svsim.geometry.gpstime import DAY_S, label, to_datetime64
from svsim.geometry.orbits import is_geo
from svsim.inputs.ledger import Ledger
from svsim.inputs.misreadings import serves_any_date
from svsim.inputs.prepare import prepare
from svsim.inputs.recording import GROUND_SECTIONS, load_recording
from svsim.inputs.space import load_geos
from svsim.inputs.timing import DEFAULT_STEP_S, make_epochs
from svsim.mops.broadcast import Broadcast, Indices
from svsim.mops.indices import UDREI_NOT_MONITORED
from svsim.remarks import remarks, say
from svsim.scenario.base import IN_MEMORY
from svsim.scenario.schema import Scenario, attached, with_attached
from svsim.simulation.plan import Epochs, Plan, Recording

FOLDS = (0, 1)

_FEWEST_EPOCHS = 20
_EPOCHS_OF_SHORT_LOG = 60
_LONGEST_GAP_S = 30 * DAY_S
# Of a long recording, only so much is scored.
_MOST_GRID_TIMES = 3000
_MOST_GIVEIS = 100_000
_MOST_SATELLITE_TIMES = 600
_HOUR_S = 3600.0
# Each part of the grid is sent at least every 300 s, and is kept for 600 s.
_LONGEST_GRID_PAUSE_S = 300.0
_GRID_TIMEOUT_S = 600.0
_MEMORY_S = 1800.0
_ROUNDING_S = 1e-3
_ROUNDING_STEPS = 1e-6


@dataclass(frozen=True)
class Evidence:
    """Both plans have the same epochs.

    The indices number the predicted plan's grid points and satellites.
    """

    recorded: Plan
    predicted: Plan
    giveis: Indices
    udreis: Indices
    """Without GEOs. "Do not use" counts as not monitored."""
    giveis_sent: int
    """How many there were before a long recording was thinned."""
    udreis_sent: int
    span_s: float
    clear_s: Array
    """The epochs that no gap in the recording affects."""

    @property
    def has_grid_alone(self) -> bool:
        return not len(self.udreis.value)

    @property
    def is_short(self) -> bool:
        return bool(self.span_s < 2 * _HOUR_S)

    def fold(self, time_s: Array, item: Index | int = 0) -> Index:
        """One of two halves, to fit on one and judge on the other.

        They alternate by the hour, or in a short log by the item.
        """
        if self.is_short:
            return np.broadcast_to(item, time_s.shape) % 2
        hours = (time_s - self.recorded.epochs.start_s) // _HOUR_S
        return hours.astype(np.intp) % 2

    def in_fold(self, indices: Indices, fold: int | None) -> Indices:
        """All of them if no fold is named."""
        if fold is None:
            return indices
        return indices.select(self.fold(indices.time_s, indices.item) == fold)

    def heard(self, time_s: Array) -> Broadcast:
        """What a receiver of the recording holds at these times."""
        broadcast, _ = _recording(self.recorded).broadcast(time_s, self.recorded.system.fleet)
        return broadcast

    def describe(self) -> str:
        length = f"{self.span_s:,.0f} s" if self.is_short else f"{self.span_s / _HOUR_S:.1f} h"
        start = label(self.recorded.epochs.start_s)
        giveis = _counted(self.giveis, self.giveis_sent, "GIVEIs", "grid points")
        udreis = _counted(self.udreis, self.udreis_sent, "UDREIs", "satellites")
        text = (
            f"The evidence is {length} from {start}: {giveis} and {udreis}, each scored at its "
            "own time."
        )
        if self.is_short:
            text += " That is thin: it shows one geometry, and one state of the ionosphere."
        return text


class _Timing(NamedTuple):
    epochs: Epochs
    first_s: float
    """The first moment of the recording that counts."""
    last_s: float


def gather(scenario: Scenario) -> Evidence:
    """Over the part of the recording within the scenario's span; over all of it if none is."""
    _check_scorable(scenario)
    timing = _timing(scenario)
    recorded, predicted = _plans(scenario, timing.epochs)
    giveis, udreis = _sent(recorded, predicted, timing)
    grid_times = len(np.unique(giveis.time_s))
    giveis_at_once = len(giveis.value) // grid_times if grid_times else 1
    most_grid_times = min(_MOST_GRID_TIMES, _MOST_GIVEIS // giveis_at_once)
    return Evidence(
        recorded=recorded,
        predicted=predicted,
        giveis=_thinned(giveis, most_grid_times),
        udreis=_thinned(udreis, _MOST_SATELLITE_TIMES),
        giveis_sent=len(giveis.value),
        udreis_sent=len(udreis.value),
        span_s=timing.last_s - timing.first_s + 1,
        clear_s=_clear_s(recorded, giveis, udreis),
    )


def _clear_s(recorded: Plan, giveis: Indices, udreis: Indices) -> Array:
    """A log of grid messages alone is all gaps to a receiver, so its own spacing decides."""
    time_s = recorded.epochs.time_s()
    if len(udreis.value):
        return time_s[~_recording(recorded).in_gap(time_s)]
    sent_s = np.concatenate([[-np.inf], np.unique(giveis.time_s), [np.inf]])
    gaps = np.flatnonzero(np.diff(sent_s) > _LONGEST_GRID_PAUSE_S)
    since_s, until_s = sent_s[gaps], sent_s[gaps + 1] + _GRID_TIMEOUT_S
    latest = np.searchsorted(since_s, time_s) - 1
    return time_s[time_s >= until_s[latest]]


def independent(indices: Indices) -> int:
    """A bound hardly changes in half an hour, so its repeats in that time add no evidence."""
    first_s = indices.time_s.min(initial=np.inf)
    half_hours = (indices.time_s - first_s) // _MEMORY_S
    return len(set(zip(indices.item, half_hours, strict=True)))


def igp_places(plan: Plan, other: Plan) -> Index:
    """Where each of a plan's grid points is among the other's; −1 if it is not."""
    points = list(zip(*plan.igps_deg, strict=True))
    other_points = list(zip(*other.igps_deg, strict=True))
    return places_in(points, other_points)


def _check_scorable(scenario: Scenario) -> None:
    holds_messages = not scenario.broadcast.files[0].endswith((".nc", IN_MEMORY))
    if scenario.users.frequency == "l1l5" and holds_messages:
        raise InputError(
            "users.frequency: a service's DFREIs mean what its own table says, so they cannot be "
            "scored. Run the replay and the prediction, and set their VPLs side by side."
        )


def _timing(scenario: Scenario) -> _Timing:
    geos = load_geos(scenario.space, Ledger())
    recorded = load_recording(as_replay(scenario), geos, Ledger())
    span = recorded.span
    if recorded.from_messages:
        span = span._replace(step_s=DEFAULT_STEP_S)
    asked = make_epochs(scenario.time, span)
    origin_s = asked.start_s
    step_s = asked.step_s
    # The last epoch stands for its whole step, up to the second before the next would come.
    asked_until_s = asked.last_s + step_s - min(step_s, 1)
    first_s = max(origin_s, span.first_s)
    last_s = min(asked_until_s, span.last_s)

    if first_s > last_s + _ROUNDING_S:
        if serves_any_date(scenario):
            raise InputError(
                f"space.orbits: the recording runs from {label(span.first_s)} to "
                f"{label(span.last_s)}. Name an almanac or a navigation file of that day."
            )
        origin_s = first_s = span.first_s
        last_s = span.last_s

    length_s = last_s - first_s
    if recorded.from_messages and length_s < _FEWEST_EPOCHS * step_s:
        origin_s = first_s
        finer_step_s = max(length_s // _EPOCHS_OF_SHORT_LOG, 1)
        step_s = min(step_s, finer_step_s)
    return _Timing(_epochs_within(first_s, last_s, origin_s, step_s), first_s, last_s)


def _epochs_within(first_s: float, last_s: float, origin_s: float, step_s: float) -> Epochs:
    """Whole steps from the origin. There is at least one."""
    skipped = math.ceil((first_s - origin_s) / step_s - _ROUNDING_STEPS)
    start_s = origin_s + step_s * skipped
    steps = math.floor((last_s - start_s) / step_s + _ROUNDING_STEPS)
    return Epochs(start_s, step_s, total=max(steps + 1, 1))


def _plans(scenario: Scenario, epochs: Epochs) -> tuple[Plan, Plan]:
    """The recorded one, and the predicted one."""
    timed = scenario.with_settings(
        {
            "time.start": to_datetime64(epochs.start_s),
            "time.step_s": epochs.step_s,
            "time.duration_s": epochs.step_s * epochs.total,
            "output.store": "all",
            "output.diagnostics": False,
        }
    )
    with remarks(pass_on=False) as said:
        recorded = prepare(as_replay(timed))
    # Gaps lower a replay's availability, so its plan keeps their remarks. No score counts them.
    say(remark for remark in said if remark.kind != "gap")

    keys = type(scenario.broadcast).model_fields
    no_recording = {f"broadcast.{key}": field.default for key, field in keys.items()}
    return recorded, prepare(timed.with_settings(no_recording))


def as_replay(scenario: Scenario) -> Scenario:
    """Without what only the prediction uses."""
    settings = scenario.model_dump(exclude_unset=True, exclude=set(GROUND_SECTIONS))
    settings["outages"] = [outage for outage in scenario.outages if not outage.station]
    replay = Scenario.model_validate(settings)
    return with_attached(replay, objects=attached(scenario).objects)


def _sent(recorded: Plan, predicted: Plan, timing: _Timing) -> tuple[Indices, Indices]:
    """The recorded GIVEIs and UDREIs of the predicted plan's grid points and satellites."""
    recording = _recording(recorded)
    giveis, udreis = recording.indices(timing.first_s, timing.last_s)
    gaps_s = np.diff(np.unique(giveis.time_s))
    if gaps_s.max(initial=0) > _LONGEST_GAP_S:
        raise InputError(
            "broadcast.files: the logs are months apart. Give each its own orbits, or its own "
            "scenario."
        )
    giveis = _renumbered(giveis, igp_places(recorded, predicted))
    corrected = [None if is_geo(name) else name for name in recording.sats]
    udreis = _renumbered(udreis, places_in(corrected, predicted.system.fleet.names))
    if not len(giveis.value) and not len(udreis.value):
        raise InputError(
            "broadcast.files: the recording has no index for this scenario's grid points or "
            "satellites. Use a log of the same system that holds its masks."
        )
    return giveis, udreis._replace(value=np.minimum(udreis.value, UDREI_NOT_MONITORED))


def _recording(recorded: Plan) -> Recording:
    assert recorded.recording is not None
    return recorded.recording


def _renumbered(indices: Indices, places: Index) -> Indices:
    """Without the items that have no place."""
    items = places[indices.item]
    return indices._replace(item=items).select(items >= 0)


def _thinned(indices: Indices, most_times: int) -> Indices:
    time_s = np.unique(indices.time_s)
    kept = evenly_spread(len(time_s))[:most_times]
    return indices.select(np.isin(indices.time_s, time_s[kept]))


def _counted(kept: Indices, sent: int, indices_name: str, items_name: str) -> str:
    count = f"{len(kept.value):,}"
    if sent > len(kept.value):
        count += f" of {sent:,}"
    return f"{count} {indices_name} for {len(set(kept.item))} {items_name}"
