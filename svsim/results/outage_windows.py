"""When each place is without a service."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from svsim.geometry.gpstime import to_seconds
from svsim.protection.counting import is_available
from svsim.results.reading import services_of

_PLACES_AT_ONCE = 64


class Window(NamedTuple):
    """From the first epoch without the service to the next one with it, or to the end of the run."""

    place: str
    service: str
    start_s: float
    end_s: float
    in_gap: bool
    """Whether a gap in the recording affects all of its epochs, so that it need not be a real outage."""


def outage_windows(result: xr.Dataset) -> list[Window]:
    time_s = to_seconds(result["time"].values)
    time_s, windows = np.append(time_s, time_s[-1] + result.attrs["step_s"]), []
    gap = (
        result["recording_gap"].values > 0
        if "recording_gap" in result
        else np.zeros(len(time_s), bool)
    )
    services = services_of(result).values()
    for first in range(0, result.sizes["place"], _PLACES_AT_ONCE):
        block = result[["vpl", "hpl"]].isel(place=slice(first, first + _PLACES_AT_ONCE))
        for place, vpl_m, hpl_m in zip(
            block["place"].values, block["vpl"].values.T, block["hpl"].values.T, strict=True
        ):
            for service in services:
                changes = np.flatnonzero(
                    np.diff(is_available(vpl_m, hpl_m, service), prepend=True, append=True)
                )
                windows += [
                    Window(
                        str(place),
                        service.name,
                        time_s[ends[0]],
                        time_s[ends[1]],
                        bool(gap[slice(*ends)].all()),
                    )
                    for ends in changes.reshape(-1, 2)
                ]
    return windows
