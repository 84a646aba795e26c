"""The data that the explorer's script gets: levels by epoch and user, and a map to show them on."""

import base64
import math
import zlib
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.colors import to_hex
from numpy.typing import NDArray

from svsim.arrays import Array, Floats, Index
from svsim.figures import scales
from svsim.figures.basemap import Basemap
from svsim.figures.layers import GridPoints, Lattice
from svsim.figures.maps import Mapper
from svsim.figures.surface import Surface, lattice_step_deg
from svsim.geometry.gpstime import label, to_seconds
from svsim.io.airports import airports
from svsim.io.attributes import RunAttributes
from svsim.mops.services import Service
from svsim.report.page import Page
from svsim.results.causes import users_of
from svsim.results.reading import Results, area_name, in_gap, services_of, user_weights
from svsim.results.resolution import ONLY_GAPS, Resolution, joined

MOST_USER_EPOCHS = 1_400_000
"""Over all variants. They take about 4 MB of the page."""
_FEWEST_EPOCHS = 96
_MOST_EPOCHS = 3000
_WIDTH_PX = 640


class _Thinning(NamedTuple):
    kept: dict[str, slice]
    """By dimension."""
    weights: Array
    """Of the kept users. Each stands for those around it."""
    note: str


def add_explorer(page: Page, results: Results, mapper: Mapper) -> None:
    """Of the views that `outside_gaps` gives."""
    page.heading("Explore")
    if not all(Resolution.of(result).epochs for result in results.values()):
        page.text(ONLY_GAPS)
    elif _keep_the_same_epochs(results):
        page.explorer(lambda: _data(results, mapper.basemap))
    else:
        page.text(
            'The explorer needs results that keep the same epochs, with output.store = "all".'
        )


def _keep_the_same_epochs(results: Results) -> bool:
    first, *others = results.values()
    if not all("vpl" in result for result in results.values()):
        return False
    return all(np.array_equal(other["time"], first["time"]) for other in others)


def _data(results: Results, basemap: Basemap) -> dict[str, Any]:
    first = next(iter(results.values()))
    thinning = _thinning(first, MOST_USER_EPOCHS // len(results))
    sample = first.isel(thinning.kept)
    users = users_of(sample)
    centres_px = _pixels(basemap, *basemap.project(users.lat_deg, users.lon_deg))
    services = services_of(first).values()
    steps_m = _steps_m(services)
    end_s = float(to_seconds(first["time"].values[-1])) + RunAttributes.of(first).step_s
    data = {
        "note": thinning.note,
        "caveat": joined(_caveat(result, thinning) for result in results.values()),
        "area": area_name(first),
        "times": [label(time_s) for time_s in to_seconds(sample["time"].values)],
        "end": label(end_s),
        "services": [_service(service) for service in services],
        "scales": {
            "availability": _scale(scales.AVAILABILITY),
            "vpl": _scale(scales.VPL),
            "give": _scale(scales.GIVE),
        },
        "size": [_WIDTH_PX, round(_WIDTH_PX * basemap.aspect)],
        "outlines": _outlines(basemap),
        "steps": _packed(steps_m, "f8"),
        "weights": _packed(thinning.weights, "f8"),
        "lat": _packed(users.lat_deg, "f8"),
        "lon": _packed(users.lon_deg, "f8"),
        "centres": _packed(centres_px, "f8"),
        "variants": [
            _variant(name, result.isel(thinning.kept), basemap, steps_m)
            for name, result in results.items()
        ],
    }
    if "place" in first.dims:
        return data | {"names": sample["place"].values.tolist()}
    return data | _lattice(sample, basemap)


def _thinning(result: xr.Dataset, most_user_epochs: int) -> _Thinning:
    """Every so many epochs, and if that is not enough, every so many users."""
    weights = user_weights(result)
    users = weights.size
    epochs = result.sizes["time"]
    most_epochs = int(np.clip(most_user_epochs // users, _FEWEST_EPOCHS, _MOST_EPOCHS))
    epoch_stride = math.ceil(epochs / most_epochs)
    first_epoch = int(in_gap(result).argmin()) % epoch_stride  # So that some epoch counts.
    kept_epochs = len(range(first_epoch, epochs, epoch_stride))
    excess = kept_epochs * users / most_user_epochs
    user_stride = math.ceil(excess ** (1 / weights.ndim))
    kept = {"time": slice(first_epoch, None, epoch_stride)}
    for axis, dim in enumerate(result["availability"][0].dims):
        kept[str(dim)] = slice(None, None, user_stride)
        kept_users = np.arange(0, weights.shape[axis], user_stride)
        group_starts = (kept_users - user_stride // 2).clip(0)
        weights = np.add.reduceat(weights, group_starts, axis)
    note = ""
    if epoch_stride > 1 or user_stride > 1:
        note = (
            f"This page holds {kept_epochs:,} of the {epochs:,} epochs, and {weights.size:,} of "
            f"the {users:,} users. Its figures are approximate; the tables are exact."
        )
    return _Thinning(kept, weights, note)


def _caveat(result: xr.Dataset, thinning: _Thinning) -> str:
    """Of the epochs that the page holds."""
    gap = in_gap(result)[thinning.kept["time"]]
    resolution = Resolution(epochs=int((~gap).sum()), set_aside=int(gap.sum()))
    return resolution.caveat(*scales.AVAILABILITY_LEVELS)


def _steps_m(services: Iterable[Service]) -> Array:
    """Levels are rounded up to these, so that availability is exact for any limit among them."""
    limits_m = np.array([(service.val_m, service.hal_m) for service in services])
    steps_m = [
        np.arange(10_000) / 100,
        np.arange(1000, 6000) / 10,
        np.arange(600, 10_000, 20),
        limits_m[np.isfinite(limits_m)],
    ]
    return np.unique(np.concatenate(steps_m))


def _service(service: Service) -> list[Any]:
    val_m = service.val_m if np.isfinite(service.val_m) else None
    return [service.name, val_m, service.hal_m]


def _variant(name: str, sample: xr.Dataset, basemap: Basemap, steps_m: Array) -> dict[str, Any]:
    return {
        "name": name,
        "grid": _grid(sample, basemap) if sample.sizes.get("igp") else None,
        "inGap": _packed(in_gap(sample), "u1"),
        "vpl": _codes(sample["vpl"].values, steps_m),
        "hpl": _codes(sample["hpl"].values, steps_m),
    }


def _lattice(sample: xr.Dataset, basemap: Basemap) -> dict[str, Any]:
    lat_deg = sample["lat"].values
    lon_deg = sample["lon"].values
    users_by_code = _users_at_airports(lat_deg, lon_deg)
    return {
        "columns": len(lon_deg),
        "stepDeg": lattice_step_deg(lat_deg, lon_deg),
        "owners": _owners(Lattice(lat_deg, lon_deg).owners(basemap, _WIDTH_PX)),
        "airports": " ".join(users_by_code),
        "airportUsers": _packed(np.array(list(users_by_code.values())), "i4"),
    }


def _users_at_airports(lat_deg: Array, lon_deg: Array) -> dict[str, int]:
    """The nearest user to each airport within the lattice, by both of its codes."""
    known = list(airports().values())
    places_deg = np.array([(airport["lat"], airport["lon"]) for airport in known])
    nearest = Surface(lat_deg, lon_deg, *places_deg.T).nearest()
    users_by_code = {}
    for system in ("iata", "icao"):
        for airport, user in zip(known, nearest, strict=True):
            if user >= 0 and airport[system]:
                users_by_code[airport[system]] = int(user)
    return users_by_code


def _grid(sample: xr.Dataset, basemap: Basemap) -> dict[str, Any]:
    lat_deg = sample["igp_lat"].values
    lon_deg = sample["igp_lon"].values
    return {
        "owners": _owners(GridPoints(lat_deg, lon_deg).owners(basemap, _WIDTH_PX)),
        "givei": _packed(sample["givei"].values, "u1"),
        "lat": lat_deg.tolist(),
        "lon": lon_deg.tolist(),
    }


def _owners(owners: Index) -> dict[str, str]:
    """A canvas counts its rows from the top."""
    return _packed(owners[::-1], "i4")


def _codes(levels_m: Floats, steps_m: Array) -> dict[str, str]:
    """The step that covers each level. Past the last come "higher" and "no solution"."""
    return _packed(np.searchsorted(steps_m, levels_m) + np.isnan(levels_m), "u2")


def _packed(values: NDArray[Any], kind: str) -> dict[str, str]:
    """Each byte of the numbers in a run of its own, which compresses far better."""
    numbers = np.ascontiguousarray(values, f"<{kind}")
    planes = numbers.reshape(-1, 1).view(np.uint8).T
    deflated = zlib.compress(planes.tobytes(), level=1)
    return {"kind": kind, "packed": base64.b64encode(deflated).decode()}


def _scale(scale: scales.Scale) -> dict[str, Any]:
    return {
        "label": scale.label,
        "edges": list(scale.edges),
        "edgeGoesUp": scale.edge_goes_up,
        "colours": [to_hex(colour) for colour in scale.palette()],
        "classLabels": list(scale.class_labels),
        "blankLabel": scale.blank_label,
    }


def _pixels(basemap: Basemap, x: Array, y: Array) -> Array:
    extent = basemap.extent
    from_corner = np.column_stack([x - extent.left, extent.top - y])
    return from_corner * _WIDTH_PX / extent.width


def _outlines(basemap: Basemap) -> str:
    """As an SVG path."""
    pieces = []
    for name in ("coasts", "borders"):
        pieces.append(_pixels(basemap, *basemap.lines[name]))
        pieces.append(np.full((1, 2), np.nan))
    points = np.concatenate(pieces)
    known = np.isfinite(points).all(axis=1)
    goes_on = np.roll(known, 1)
    moves = np.where(goes_on, " ", "M")[known].tolist()
    steps = zip(moves, points[known].tolist(), strict=True)
    return "".join(f"{move}{x:.1f},{y:.1f}" for move, (x, y) in steps)
