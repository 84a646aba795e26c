"""A recording beside the scenario that is to predict it, and the indices that it sent."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from svsim.arrays import Array, Index
from svsim.errors import InputError
from svsim.geometry.gpstime import DAY_S, label, to_datetime64
from svsim.geometry.orbits import is_geo
from svsim.inputs.ledger import Ledger
from svsim.inputs.misreadings import serves_any_date
from svsim.inputs.prepare import prepare
from svsim.inputs.recording import GROUND_SECTIONS, load_recording
from svsim.inputs.space import load_geos
from svsim.inputs.timing import DEFAULT_STEP_S, make_epochs
from svsim.mops.broadcast import Indices
from svsim.mops.indices import UDREI_NOT_MONITORED
from svsim.remarks import remarks, say
from svsim.scenario.base import IN_MEMORY
from svsim.scenario.schema import Scenario, attached, with_attached
from svsim.simulation.plan import Epochs, Plan

_FEWEST_EPOCHS, _EPOCHS_OF_SHORT_LOG = 20, 60
_LONGEST_GAP_S = 30 * DAY_S
# Of a long recording, the messages at so many times are scored.
_MOST_GRID_TIMES, _MOST_GIVEIS, _MOST_SATELLITE_TIMES = 3000, 100_000, 600
_HOUR_S = 3600.0
_MEMORY_S = 1800.0


@dataclass(frozen=True)
class Evidence:
    """Both plans have the same epochs. The indices number the predicted plan's grid points and satellites."""

    recorded: Plan
    predicted: Plan
    giveis: Indices
    udreis: Indices
    """Without GEOs. "Do not use" counts as not monitored."""
    sent: tuple[int, int]
    """How many of each there were before a long recording was thinned."""
    span_s: float

    @property
    def is_short(self) -> bool:
        return bool(self.span_s < 2 * _HOUR_S)

    def fold(self, time_s: Array, item: Index | int = 0) -> Index:
        """One of two halves, to fit on one and judge on the other: by the hour, or in a short log by the item."""
        hours = ((time_s - self.recorded.epochs.start_s) // _HOUR_S).astype(np.intp)
        return (item + 0 * hours if self.is_short else hours) % 2

    @cached_property
    def clear_s(self) -> Array:
        """The epochs that no gap in the recording affects."""
        plan = self.recorded
        assert plan.recording is not None
        return (time_s := plan.epochs.time_s())[~plan.recording.in_gap(time_s)]

    def describe(self) -> str:
        counts = [
            f"{len(own.value):,}{f' of {sent:,}' * (sent > len(own.value))} {name} for {len(set(own.item))} {items}"
            for own, sent, name, items in zip(
                (self.giveis, self.udreis),
                self.sent,
                ("GIVEIs", "UDREIs"),
                ("grid points", "satellites"),
                strict=True,
            )
        ]
        length = f"{self.span_s:,.0f} s" if self.is_short else f"{self.span_s / _HOUR_S:.1f} h"
        thin = (
            " That is thin: it shows one geometry, and one state of the ionosphere." * self.is_short
        )
        return (
            f"The evidence is {length} from {label(self.recorded.epochs.start_s)}: {' and '.join(counts)}, each "
            f"scored at its own time.{thin}"
        )


def gather(scenario: Scenario) -> Evidence:
    """Over the part of the recording that the scenario's span holds; over all of it if that is none."""
    if scenario.users.frequency == "l1l5" and not scenario.broadcast.files[0].endswith(
        (".nc", IN_MEMORY)
    ):
        raise InputError(
            "users.frequency: a service's DFREIs mean what its own table says, so they cannot be scored. Run the "
            "replay and the prediction, and set their VPLs side by side."
        )
    epochs, first_s, last_s = _timing(scenario)
    timing = {
        "time.start": to_datetime64(epochs.start_s),
        "time.step_s": epochs.step_s,
        "time.duration_s": epochs.step_s * epochs.total,
    }
    timed = scenario.with_settings(timing | {"output.store": "all", "output.diagnostics": False})
    with remarks(pass_on=False) as said:
        recorded = prepare(_as_replay(timed))
    # Gaps lower a replay's availability, but no score counts them.
    say(remark for remark in said if remark.kind != "gap")
    no_recording = {
        f"broadcast.{key}": own.default
        for key, own in type(scenario.broadcast).model_fields.items()
    }
    predicted = prepare(timed.with_settings(no_recording))
    assert recorded.recording is not None
    giveis, udreis = recorded.recording.indices(first_s, last_s)
    if len(giveis.value) and np.diff(np.unique(giveis.time_s)).max(initial=0) > _LONGEST_GAP_S:
        raise InputError(
            "broadcast.files: the logs are months apart. Give each its own orbits, or its own scenario."
        )
    giveis = _renumbered(giveis, igp_places(recorded, predicted))
    corrected = [None if is_geo(name) else name for name in recorded.recording.sats]
    udreis = _renumbered(udreis, places_in(corrected, list(predicted.system.fleet.names)))
    udreis = udreis._replace(value=np.minimum(udreis.value, UDREI_NOT_MONITORED))
    if not len(giveis.value) + len(udreis.value):
        raise InputError(
            "broadcast.files: the recording has no index for this scenario's grid points or satellites. "
            "Use a log of the same system that holds its masks."
        )
    each = max(len(giveis.value) // max(len(np.unique(giveis.time_s)), 1), 1)
    kept = (
        _thinned(giveis, min(_MOST_GRID_TIMES, _MOST_GIVEIS // each)),
        _thinned(udreis, _MOST_SATELLITE_TIMES),
    )
    return Evidence(
        recorded, predicted, *kept, (len(giveis.value), len(udreis.value)), last_s - first_s + 1
    )


def independent(indices: Indices) -> int:
    """A bound hardly changes in half an hour, so its repeats in that time add no evidence."""
    blocks = (indices.time_s - indices.time_s.min(initial=np.inf)) // _MEMORY_S
    return len(set(zip(indices.item, blocks, strict=True)))


def places_in(items: list, others: list) -> Index:
    """Where each item is among the others; −1 if it is not.

    >>> places_in(["b", "z"], ["a", "b"]).tolist()
    [1, -1]
    """
    places = {item: place for place, item in enumerate(others)}
    return np.array([places.get(item, -1) for item in items], np.intp)


def igp_places(plan: Plan, other: Plan) -> Index:
    return places_in(*(list(zip(*own.igps_deg, strict=True)) for own in (plan, other)))


def _timing(scenario: Scenario) -> tuple[Epochs, float, float]:
    """The epochs, and the first and last moment of the recording that count."""
    recorded = load_recording(_as_replay(scenario), load_geos(scenario.space, Ledger()), Ledger())
    span = (
        recorded.span._replace(step_s=DEFAULT_STEP_S) if recorded.from_messages else recorded.span
    )
    asked = make_epochs(scenario.time, span)
    origin_s, step_s = asked.start_s, asked.step_s
    first_s, last_s = (
        max(origin_s, span.first_s),
        min(asked.last_s + step_s - min(step_s, 1), span.last_s),
    )
    if first_s > last_s + 1e-3:
        if serves_any_date(scenario):
            raise InputError(
                f"space.orbits: the recording runs from {label(span.first_s)} to {label(span.last_s)}. "
                "Name an almanac or a navigation file of that day."
            )
        origin_s, first_s, last_s = span.first_s, span.first_s, span.last_s
    if recorded.from_messages and last_s - first_s < _FEWEST_EPOCHS * step_s:
        origin_s, step_s = first_s, min(step_s, max((last_s - first_s) // _EPOCHS_OF_SHORT_LOG, 1))
    start_s = origin_s + step_s * math.ceil((first_s - origin_s) / step_s - 1e-6)
    return (
        Epochs(start_s, step_s, max(math.floor((last_s - start_s) / step_s + 1e-6) + 1, 1)),
        first_s,
        last_s,
    )


def _as_replay(scenario: Scenario) -> Scenario:
    """Without what only the prediction uses."""
    kept = scenario.model_dump(exclude_unset=True, exclude=set(GROUND_SECTIONS))
    replay = Scenario.model_validate(
        kept | {"outages": [own for own in scenario.outages if not own.station]}
    )
    return with_attached(replay, objects=attached(scenario).objects)


def _renumbered(indices: Indices, places: Index) -> Indices:
    return (own := indices._replace(item=places[indices.item])).select(own.item >= 0)


def _thinned(indices: Indices, most_times: int) -> Indices:
    """Steps of the golden ratio spread evenly, and fall in with no cycle of messages."""
    time_s = np.unique(indices.time_s)
    kept = np.argsort(np.arange(len(time_s)) * (math.sqrt(5) - 1) / 2 % 1)[:most_times]
    return indices.select(np.isin(indices.time_s, time_s[kept]))
