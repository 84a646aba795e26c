"""The data that the explorer's script gets: levels by epoch and user, and a map to show them on."""

import base64
import zlib
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import to_hex
from numpy.typing import NDArray

from svsim.arrays import Array, Floats, Index
from svsim.figures import style
from svsim.figures.basemap import Basemap
from svsim.figures.layers import GridPoints, Lattice
from svsim.figures.maps import Mapper
from svsim.figures.surface import Surface, lattice_step_deg
from svsim.geometry.gpstime import label, to_seconds
from svsim.io.airports import airports
from svsim.report.page import Page
from svsim.results.causes import users_of
from svsim.results.reading import Results, area_name, services_of, user_weights

MOST_USER_EPOCHS = 1_400_000
"""Over all variants. They take about 4 MB of the page."""
_FEWEST_EPOCHS, _MOST_EPOCHS = 96, 3000
_WIDTH_PX = 640


def add_explorer(page: Page, results: Results, mapper: Mapper) -> None:
    first = next(iter(results.values()))
    page.heading("Explore")
    if not all(
        "vpl" in own and np.array_equal(own["time"], first["time"]) for own in results.values()
    ):
        page.text(
            'The explorer needs results that keep the same epochs, with output.store = "all".'
        )
    else:
        page.explorer(lambda: _data(results, mapper))


def _data(results: Results, mapper: Mapper) -> dict[str, Any]:
    first = next(iter(results.values()))
    kept, weights, note = _thinning(first, MOST_USER_EPOCHS // len(results))
    sample, basemap, services = first.isel(kept), mapper.basemap, services_of(first).values()
    users, is_grid = users_of(sample), "place" not in first.dims
    limits_m = [
        limit_m for own in services for limit_m in (own.val_m, own.hal_m) if np.isfinite(limit_m)
    ]
    # Levels are rounded up to these, so that availability is exact for any limit among them.
    steps_m = np.unique(
        [
            *np.arange(10_000) / 100,
            *np.arange(1000, 6000) / 10,
            *np.arange(600, 10_000, 20),
            *limits_m,
        ]
    )
    grids = [_grid(own, basemap, kept["time"]) for own in results.values()]
    data = {
        "note": note,
        "area": area_name(first),
        "times": [label(own_s) for own_s in to_seconds(sample["time"].values)],
        "end": label(to_seconds(first["time"].values[-1]) + first.attrs["step_s"]),
        "services": [
            [own.name, own.val_m if np.isfinite(own.val_m) else None, own.hal_m] for own in services
        ],
        "scales": {
            "availability": _scale(style.AVAILABILITY),
            "vpl": _scale(style.VPL),
            "give": _scale(style.GIVE),
        },
        "size": [_WIDTH_PX, round(_WIDTH_PX * basemap.aspect)],
        "outlines": _outlines(basemap),
        "steps": _packed(steps_m, "f8"),
        "weights": _packed(weights, "f8"),
        "lat": _packed(users.lat_deg, "f8"),
        "lon": _packed(users.lon_deg, "f8"),
        "centres": _packed(_pixels(basemap, *basemap.project(users.lat_deg, users.lon_deg)), "f8"),
        "variants": [
            {"name": name, "grid": grid}
            | {key: _codes(own[key].isel(kept).values, steps_m) for key in ("vpl", "hpl")}
            for (name, own), grid in zip(results.items(), grids, strict=True)
        ],
    }
    return data | (
        _lattice(sample, basemap) if is_grid else {"names": sample["place"].values.tolist()}
    )


def _thinning(result: xr.Dataset, most: int) -> tuple[dict[str, slice], Array, str]:
    """Every so many epochs, and if that is not enough, users. A kept point stands for those around it."""
    epochs, weights = result.sizes["time"], user_weights(result)
    step = -(-epochs // int(np.clip(most // weights.size, _FEWEST_EPOCHS, _MOST_EPOCHS)))
    shown = -(-epochs // step)
    stride = int(np.ceil((shown * weights.size / most) ** (1 / weights.ndim)))
    kept, users = {"time": slice(None, None, step)}, weights.size
    for axis, dim in enumerate(result["availability"].dims[1:]):
        kept[str(dim)] = slice(None, None, stride)
        weights = np.add.reduceat(
            weights, (np.arange(0, weights.shape[axis], stride) - stride // 2).clip(0), axis
        )
    note = f"This page holds {shown:,} of the {epochs:,} epochs, and {weights.size:,} of the {users:,} users. "
    return (
        kept,
        weights,
        f"{note}Its figures are approximate; the tables are exact." * (step * stride > 1),
    )


def _lattice(sample: xr.Dataset, basemap: Basemap) -> dict[str, Any]:
    lat_deg, lon_deg, known = sample["lat"].values, sample["lon"].values, list(airports().values())
    nearest = Surface(
        lat_deg, lon_deg, *np.array([(own["lat"], own["lon"]) for own in known]).T
    ).nearest()
    codes = {
        own[key]: int(user)
        for key in ("iata", "icao")
        for own, user in zip(known, nearest, strict=True)
        if user >= 0 and own[key]
    }
    return {
        "columns": len(lon_deg),
        "stepDeg": lattice_step_deg(lat_deg, lon_deg),
        "owners": _owners(Lattice(lat_deg, lon_deg).owners(basemap, _WIDTH_PX)),
        "airports": " ".join(codes),
        "airportUsers": _packed(np.array(list(codes.values())), "i4"),
    }


def _grid(result: xr.Dataset, basemap: Basemap, epochs: slice) -> dict[str, Any] | None:
    if not result.sizes.get("igp"):
        return None
    lat_deg, lon_deg = result["igp_lat"].values, result["igp_lon"].values
    return {
        "owners": _owners(GridPoints(lat_deg, lon_deg).owners(basemap, _WIDTH_PX)),
        "givei": _packed(result["givei"].isel(time=epochs).values, "u1"),
        "lat": lat_deg.tolist(),
        "lon": lon_deg.tolist(),
    }


def _owners(owners: Index) -> dict[str, str]:
    return _packed(owners[::-1], "i4")


def _codes(levels_m: Floats, steps_m: Array) -> dict[str, str]:
    """The number of the step that covers each level. Past the last come "higher" and "no solution"."""
    return _packed(np.searchsorted(steps_m, levels_m) + np.isnan(levels_m), "u2")


def _packed(values: NDArray[Any], kind: str) -> dict[str, str]:
    """Each byte of the numbers in a run of its own, which compresses far better."""
    planes = np.ascontiguousarray(values, f"<{kind}").reshape(-1, 1).view(np.uint8).T
    return {"kind": kind, "packed": base64.b64encode(zlib.compress(planes.tobytes(), 1)).decode()}


def _scale(scale: style.Scale) -> dict[str, Any]:
    return {
        "label": scale.label,
        "edges": list(scale.edges),
        "edgeGoesUp": scale.edge_goes_up,
        "colours": [to_hex(colour) for colour in scale.palette()],
        "classLabels": list(scale.class_labels),
        "blankLabel": scale.blank_label,
    }


def _pixels(basemap: Basemap, x: Array, y: Array) -> Array:
    left, right, _, top = basemap.extent
    return np.column_stack([x - left, top - y]) * _WIDTH_PX / (right - left)


def _outlines(basemap: Basemap) -> str:
    """As an SVG path."""
    lines = [
        _pixels(basemap, *own)
        for name, own in basemap.lines.items()
        if name in ("coasts", "borders")
    ]
    points = np.concatenate([np.vstack([own, [np.nan, np.nan]]) for own in lines])
    known = np.isfinite(points).all(axis=1)
    moves = np.where(np.roll(known, 1), " ", "M")[known]
    return "".join(
        f"{move}{x:.1f},{y:.1f}"
        for move, (x, y) in zip(moves.tolist(), points[known].tolist(), strict=True)
    )
