"""Getting things out of a result, also one that is too large to load."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from svsim.arrays import Array, Flags
from svsim.errors import InputError, suggest
from svsim.geometry.frames import wrap_lon_deg
from svsim.io.attributes import Provenance
from svsim.io.builtin import builtin_files
from svsim.io.countries import countries
from svsim.mops.indices import GIVE_M, GIVEI_STORM
from svsim.mops.services import STANDARD_SERVICES, Service
from svsim.protection.counting import coverage_table, covered_share, histogram_percentiles
from svsim.scenario.layers import Layers
from svsim.scenario.portable import located
from svsim.scenario.schema import Scenario, with_attached

Results = Mapping[str, xr.Dataset]

_VALUES_AT_ONCE = 2**22
_REGION_TITLES = {"conus": "CONUS", "world": "the world", "grid": "the grid"}


def scenario_of(result: xr.Dataset) -> Scenario:
    """It knows the checksums of its inputs, so one that has changed is not taken in silence."""
    result = located(result)
    layers = Layers()
    layers.add(_settings_of(result), "the result's scenario", folder=None)
    checksums = Provenance.of(result).input_checksums
    return with_attached(layers.validated(Scenario), checksums=checksums)


def _settings_of(result: xr.Dataset) -> dict[str, Any]:
    return json.loads(Provenance.of(result).scenario or "{}")


def stored_services(result: xr.Dataset) -> list[Service]:
    """One for each label of the dimension `service`."""
    limits = zip(result["service"].values, result["hal"].values, result["val"].values, strict=True)
    return [Service(str(name), float(hal_m), float(val_m)) for name, hal_m, val_m in limits]


def services_of(result: xr.Dataset) -> dict[str, Service]:
    """Those that its users could have had: non-precision receivers give no vertical guidance."""
    has_vertical_guidance = _settings_of(result)["users"]["mode"] == "pa"
    services = {}
    for service in stored_services(result):
        if has_vertical_guidance or np.isinf(service.val_m):
            services[service.name] = service
    return services


def main_services(result: xr.Dataset) -> list[str]:
    """The two that matter most, the stricter second, and then the user's own."""
    names = list(services_of(result))
    added = [name for name in names[2:] if name not in STANDARD_SERVICES]
    return names[:2] + added


def chosen_service(result: xr.Dataset, name: str | None) -> Service:
    """By default the stricter main one."""
    services = services_of(result)
    if not name:
        return services[main_services(result)[1]]
    by_folded = {service.name.casefold(): service for service in services.values()}
    folded = str(name).casefold()
    if folded not in by_folded:
        raise InputError(f"service: these users have no {name}. {suggest(str(name), services)}")
    return by_folded[folded]


def region_title(name: str) -> str:
    """
    >>> region_title("north-america"), region_title("conus"), region_title("my_area")
    ('North America', 'CONUS', 'my_area')
    """
    if name in _REGION_TITLES:
        return _REGION_TITLES[name]
    if name in countries():
        return countries()[name].title
    if name in builtin_files("regions"):
        return name.replace("-", " ").title()
    return name


def area_name(result: xr.Dataset) -> str:
    """What `user_weights` weighs."""
    if "region" in result.coords:
        return region_title(str(result["region"].values[0]))
    return "the places"


def slabs(result: xr.Dataset) -> Iterator[xr.Dataset]:
    """The result, a few epochs at a time."""
    values_in_epoch = result["availability"][0].size + result.sizes["igp"]
    epochs = max(_VALUES_AT_ONCE // values_in_epoch, 1)
    for first in range(0, result.sizes["time"], epochs):
        yield result.isel(time=slice(first, first + epochs))


def thinned(result: xr.Dataset, most_epochs: int = 1500) -> xr.Dataset:
    """Evenly spaced epochs: enough for a figure."""
    stride = math.ceil(result.sizes["time"] / most_epochs)
    return result.isel(time=slice(None, None, stride))


def user_weights(result: xr.Dataset) -> Array:
    """Each user's share of the first region's area; equal shares for places."""
    if "region_area" in result:
        weights = result["region_area"].values[0]
    else:
        weights = np.ones(result.sizes["place"])
    return weights / weights.sum()


def coverage_of(result: xr.Dataset, availability: Array, level: float) -> float:
    """NaN if no epoch counts."""
    if np.isnan(availability).all():
        return np.nan
    return float(covered_share(availability, user_weights(result), [level])[0])


def coverage_by_region(result: xr.Dataset) -> Array:
    """What `coverage` should be, by the result's availability."""
    availability = result["availability"].values
    table = coverage_table(availability, result["region_area"].values, result["level"].values)
    return np.full_like(table, np.nan) if np.isnan(availability).all() else table


def in_gap(result: xr.Dataset) -> Flags:
    """Whether a gap in a recording affects each epoch."""
    if "recording_gap" in result:
        return result["recording_gap"].values > 0
    return np.zeros(result.sizes["time"], bool)


def mean_trip_share(result: xr.Dataset) -> float:
    """Over the grid points that had a fit."""
    shares = result["trip_share"].values
    fitted = int(np.isfinite(shares).sum())
    return float(np.nansum(shares)) / max(fitted, 1)


def largest_error_ratio(result: xr.Dataset) -> float:
    """Over all users; zero if none had a solution."""
    return float(np.fmax.reduce(result["largest_error_ratio"].values, axis=None, initial=0))


def givei_percentile(result: xr.Dataset, percentile: float) -> Array:
    """For each grid point; infinite where that is "not monitored"."""
    indices = np.where(np.isfinite(GIVE_M), np.arange(len(GIVE_M)), np.inf)
    return histogram_percentiles(result["givei_count"].values, indices, [percentile])[0]


def weighted_median(values: Array, weights: Array) -> float:
    """Of the finite values; NaN if there are none."""
    kept = np.isfinite(values) & (weights > 0)
    if not kept.any():
        return np.nan
    return float(np.quantile(values[kept], 0.5, weights=weights[kept], method="inverted_cdf"))


def estimation_errors_m(result: xr.Dataset) -> np.ndarray:
    """Broadcast less true delay, at the monitored grid points of evenly spaced epochs."""
    if "true_igp_delay" not in result:
        return np.zeros(0)
    sample = thinned(result)
    errors_m = (sample["igp_delay"] - sample["true_igp_delay"]).values
    usable = sample["givei"].values < GIVEI_STORM
    return errors_m[usable & np.isfinite(errors_m)]


def place_name(lat_deg: float, lon_deg: float) -> str:
    """
    >>> place_name(40, 255.5)
    '40°N 104.5°W'
    """
    lon_deg = float(wrap_lon_deg(lon_deg))
    north_south = "S" if lat_deg < 0 else "N"
    east_west = "W" if lon_deg < 0 else "E"
    return f"{abs(lat_deg):g}°{north_south} {abs(lon_deg):g}°{east_west}"
