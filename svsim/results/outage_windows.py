"""When each place is without a service."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from svsim.arrays import Flags, Floats, Index
from svsim.geometry.gpstime import to_seconds
from svsim.io.attributes import RunAttributes
from svsim.protection.counting import is_available
from svsim.results.reading import in_gap, services_of

_PLACES_AT_ONCE = 64


class Window(NamedTuple):
    """From the first epoch without the service to the next one with it, or to the run's end.

    A window also ends where a gap in the recording begins or ends.
    """

    place: str
    service: str
    start_s: float
    end_s: float
    in_gap: bool
    """Whether a gap in the recording affects its epochs. Then it need not be a real outage."""


def outage_windows(result: xr.Dataset) -> list[Window]:
    time_s = to_seconds(result["time"].values)
    end_s = time_s[-1] + RunAttributes.of(result).step_s
    edges_s = np.append(time_s, end_s)
    gap = in_gap(result)
    services = services_of(result).values()
    windows = []
    for place, vpl_m, hpl_m in _levels_by_place(result):
        for service in services:
            for first, stop in outage_spans(is_available(vpl_m, hpl_m, service), gap):
                window = Window(
                    place=place,
                    service=service.name,
                    start_s=edges_s[first],
                    end_s=edges_s[stop],
                    in_gap=bool(gap[first]),
                )
                windows.append(window)
    return windows


def _levels_by_place(result: xr.Dataset) -> Iterator[tuple[str, Floats, Floats]]:
    """Each place's name, VPLs and HPLs, read a few places at a time."""
    for first in range(0, result.sizes["place"], _PLACES_AT_ONCE):
        block = result[["vpl", "hpl"]].isel(place=slice(first, first + _PLACES_AT_ONCE))
        names = map(str, block["place"].values)
        yield from zip(names, block["vpl"].values.T, block["hpl"].values.T, strict=True)


def outage_spans(available: Flags, gap: Flags) -> Index:
    """A row for each: its first epoch, and the one after its last. None is partly in a gap.

    >>> outage_spans(np.array([1, 0, 0, 0, 1], bool), np.array([0, 0, 1, 1, 1], bool)).tolist()
    [[1, 2], [2, 4]]
    """
    changes = np.flatnonzero(np.diff(available) | np.diff(gap)) + 1
    firsts = np.append(0, changes)
    stops = np.append(changes, len(available))
    return np.column_stack([firsts, stops])[~available[firsts]]
