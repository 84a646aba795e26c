"""Getting things out of a result, also one that is too large to load."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from svsim.arrays import Array
from svsim.errors import InputError, suggest
from svsim.geometry.frames import wrap_lon_deg
from svsim.io.attributes import Provenance
from svsim.io.builtin import builtin_files
from svsim.mops.indices import GIVE_M
from svsim.mops.services import STANDARD_SERVICES, Service
from svsim.protection.counting import coverage_table, covered_share, histogram_percentiles
from svsim.scenario.layers import Layers
from svsim.scenario.schema import Scenario

Results = Mapping[str, xr.Dataset]

_VALUES_AT_ONCE = 2**22


def scenario_of(result: xr.Dataset) -> Scenario:
    layers = Layers()
    layers.add(_settings_of(result), "the result's scenario", folder=None)
    return layers.validated(Scenario)


def _settings_of(result: xr.Dataset) -> dict[str, Any]:
    return json.loads(Provenance.of(result).scenario or "{}")


def services_of(result: xr.Dataset) -> dict[str, Service]:
    """Those that its users could have had: non-precision receivers give no vertical guidance."""
    limits = zip(result["service"].values, result["hal"].values, result["val"].values, strict=True)
    services = [Service(str(name), float(hal_m), float(val_m)) for name, hal_m, val_m in limits]
    vertical = _settings_of(result)["users"]["mode"] == "pa"
    return {service.name: service for service in services if vertical or np.isinf(service.val_m)}


def main_services(result: xr.Dataset) -> list[str]:
    """The two that matter most, and the user's own."""
    return [
        name
        for place, name in enumerate(services_of(result))
        if place < 2 or name not in STANDARD_SERVICES
    ]


def chosen_service(result: xr.Dataset, name: str | None) -> Service:
    """By default the stricter main one."""
    services = services_of(result)
    by_folded = {own.casefold(): service for own, service in services.items()}
    if (found := by_folded.get(str(name or main_services(result)[1]).casefold())) is None:
        raise InputError(f"service: these users have no {name}. {suggest(str(name), services)}")
    return found


def region_title(name: str) -> str:
    """
    >>> region_title("north-america"), region_title("conus"), region_title("my_area")
    ('North America', 'CONUS', 'my_area')
    """
    special = {"conus": "CONUS", "world": "the world", "grid": "the grid"}
    return special.get(
        name, name.replace("-", " ").title() if name in builtin_files("regions") else name
    )


def area_name(result: xr.Dataset) -> str:
    """What `user_weights` weighs."""
    return (
        region_title(str(result["region"].values[0])) if "region" in result.coords else "the places"
    )


def slabs(result: xr.Dataset) -> Iterator[xr.Dataset]:
    """The result, a few epochs at a time."""
    size = max(_VALUES_AT_ONCE // (result["availability"][0].size + result.sizes["igp"]), 1)
    for first in range(0, result.sizes["time"], size):
        yield result.isel(time=slice(first, first + size))


def thinned(result: xr.Dataset, most_epochs: int = 1500) -> xr.Dataset:
    """Evenly spaced epochs: enough for a figure."""
    return result.isel(time=slice(None, None, -(-result.sizes["time"] // most_epochs)))


def user_weights(result: xr.Dataset) -> Array:
    """Each user's share of the first region's area; equal shares for places."""
    weights = (
        result["region_area"].values[0]
        if "region_area" in result
        else np.ones(result.sizes["place"])
    )
    return weights / weights.sum()


def coverage_of(result: xr.Dataset, availability: Array, level: float) -> float:
    return float(covered_share(availability, user_weights(result), [level])[0])


def outside_gaps(result: xr.Dataset) -> xr.Dataset | None:
    """With availability and coverage over the epochs that no gap in a recording affects, if there are both kinds."""
    if not 0 < result.attrs.get("gap_epochs", 0) < result.attrs["epochs"]:
        return None
    clean = result.assign(availability=result["availability_outside_gaps"])
    if "coverage" in result:
        coverage = coverage_table(
            clean["availability"].values, result["region_area"].values, result["level"].values
        )
        clean["coverage"] = result["coverage"].copy(data=coverage)
    return clean


def mean_trip_share(result: xr.Dataset) -> float:
    """Over the grid points that had a fit."""
    shares = result["trip_share"].values
    return float(np.nansum(shares)) / max(int(np.isfinite(shares).sum()), 1)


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
    return (
        float(np.quantile(values[kept], 0.5, weights=weights[kept], method="inverted_cdf"))
        if kept.any()
        else np.nan
    )


def estimation_errors_m(result: xr.Dataset) -> np.ndarray:
    """Broadcast less true delay, at the monitored grid points of evenly spaced epochs."""
    if "true_igp_delay" not in result:
        return np.zeros(0)
    sample = thinned(result)
    errors_m = (sample["igp_delay"] - sample["true_igp_delay"]).values[sample["givei"].values < 14]
    return errors_m[np.isfinite(errors_m)]


def place_name(lat_deg: float, lon_deg: float) -> str:
    """
    >>> place_name(40, 255.5)
    '40°N 104.5°W'
    """
    lon_deg = float(wrap_lon_deg(lon_deg))
    return f"{abs(lat_deg):g}°{'NS'[int(lat_deg < 0)]} {abs(lon_deg):g}°{'EW'[int(lon_deg < 0)]}"
