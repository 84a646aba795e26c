"""How well a prediction agrees with a recording of the same epochs."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from svsim.errors import InputError
from svsim.geometry.gpstime import label, to_datetime64
from svsim.geometry.orbits import is_geo
from svsim.inputs.ledger import Ledger
from svsim.inputs.recording import GROUND_SECTIONS, load_recording
from svsim.inputs.space import load_geos
from svsim.inputs.timing import DEFAULT_STEP_S, make_epochs
from svsim.mops.indices import GIVEI_NOT_MONITORED, UDREI_NOT_MONITORED
from svsim.protection.availability import is_available
from svsim.scenario.schema import Scenario
from svsim.studies.reading import main_services, services_of, slabs

Counts = NDArray[np.int64]


class Agreement(NamedTuple):
    epochs: int
    givei: Counts
    """(recorded, predicted) over the grid points that both have."""
    udrei: Counts
    """The same over the satellites that both have, but not GEOs. "Do not use" counts as not monitored."""
    availability: dict[str, NDArray[np.float64]]
    """For each main service, (recorded/predicted, users)."""


def scores(confusion: Counts, not_monitored: int) -> tuple[float, float]:
    """The shares predicted exactly and within one step, of all that the recording monitors.

    A point that is predicted as not monitored is a miss, however large its recorded bound.

    >>> scores(np.array([[2, 1, 0], [0, 0, 1], [5, 5, 5]]), not_monitored=2)
    (0.5, 0.75)
    """
    total, both = max(confusion[:not_monitored].sum(), 1), confusion[:not_monitored, :not_monitored]
    return float(both.trace() / total), float((both.trace(-1) + both.trace() + both.trace(1)) / total)


def index_scores(agreement: Agreement) -> tuple[float, ...]:
    return *scores(agreement.givei, GIVEI_NOT_MONITORED), *scores(agreement.udrei, UDREI_NOT_MONITORED)


def split_recording(scenario: Scenario) -> tuple[Scenario, Scenario]:
    """The scenario as a replay and as a prediction, both on those of its epochs that the recording spans."""
    recorded = load_recording(_as_replay(scenario), load_geos(scenario.space, Ledger()), Ledger())
    span = recorded.span._replace(step_s=DEFAULT_STEP_S) if recorded.from_messages else recorded.span
    time_s = (epochs := make_epochs(scenario.time, span)).time_s()
    time_s = time_s[(time_s >= span.first_s - 1e-3) & (time_s <= span.last_s + 1e-3)]
    if not len(time_s):
        raise InputError(
            f"time: the run begins at {label(epochs.start_s)}, and the recording runs from {label(span.first_s)} to "
            f"{label(span.last_s)}. Set time.start to match, and space.orbits to orbits of that day."
        )
    timing = {
        "time.start": to_datetime64(time_s[0]),
        "time.step_s": epochs.step_s,
        "time.duration_s": epochs.step_s * len(time_s),
    }
    timed = scenario.with_settings(timing | {"output.store": "all", "output.diagnostics": False})
    return _as_replay(timed), timed.with_settings({"broadcast.files": []})


def _as_replay(scenario: Scenario) -> Scenario:
    """Without what only the prediction uses."""
    kept = scenario.model_dump(exclude_unset=True, exclude=set(GROUND_SECTIONS))
    return Scenario.model_validate(kept | {"outages": [own for own in scenario.outages if not own.station]})


def usable_epochs(recorded: xr.Dataset) -> NDArray[np.bool_]:
    """Those that no gap in the recording affects."""
    usable = (
        recorded["recording_gap"].values == 0 if "recording_gap" in recorded else np.ones(recorded.sizes["time"], bool)
    )
    if not usable.any():
        raise InputError(
            "broadcast.files: gaps in the recording affect every epoch, so there is nothing to compare. "
            "Use a fuller log."
        )
    return usable


def shared_igps(recorded: xr.Dataset, predicted: xr.Dataset) -> NDArray[np.intp]:
    """(recorded/predicted, point) places of the grid points that both have."""
    own, other = (
        {point: at for at, point in enumerate(zip(r["igp_lat"].values, r["igp_lon"].values, strict=True))}
        for r in (recorded, predicted)
    )
    return np.array([(at, other[point]) for point, at in own.items() if point in other], np.intp).reshape(-1, 2).T


def agreement(recorded: xr.Dataset, predicted: xr.Dataset, epochs: NDArray[np.bool_]) -> Agreement:
    pair = [result.isel(time=np.flatnonzero(epochs)) for result in (recorded, predicted)]
    sats = [name for name in recorded["sat"].values if name in predicted["sat"].values and not is_geo(name)]
    givei = [result["givei"].values[:, places] for result, places in zip(pair, shared_igps(*pair), strict=True)]
    udrei = [np.minimum(result["udrei"].sel(sat=sats).values, UDREI_NOT_MONITORED) for result in pair]
    services = services_of(recorded)
    availability = {
        name: np.array(
            [
                sum(
                    is_available(slab["vpl"].values, slab["hpl"].values, services[name]).sum(axis=0)
                    for slab in slabs(result)
                )
                for result in pair
            ]
        )
        / epochs.sum()
        for name in main_services(recorded)
    }
    return Agreement(int(epochs.sum()), confusion(*givei), confusion(*udrei), availability)


def confusion(recorded: NDArray[np.integer], predicted: NDArray[np.integer]) -> Counts:
    return np.bincount(16 * recorded.ravel().astype(np.intp) + predicted.ravel(), minlength=256).reshape(16, 16)
