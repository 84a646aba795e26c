"""Giving every axis of every argument the name that the block knows it by."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from svsim.arrays import together
from svsim.errors import InputError, listed
from svsim.labelled.layout import Arguments, Dims, Layout
from svsim.labelled.matching import plain_shape

Arrays = dict[str, xr.DataArray]

# Results use these names, so a dimension that has one is known not to be another.
_POINT_DIMS = frozenset({"sat", "igp", "ray", "place", "station"})
_TAKEN_DIMS = _POINT_DIMS | {"time", "xyz", "lat", "lon", "service", "region"}


def labelled_arguments(arguments: Arguments) -> Arrays:
    """The DataArrays, and pandas's arrays as such."""
    arrays = {}
    for name, value in arguments.items():
        if isinstance(value, xr.DataArray):
            arrays[name] = value
        elif isinstance(value, pd.Series | pd.DataFrame):
            if any(labels.name is None for labels in value.axes):
                raise InputError(
                    f"{name} has an axis without a name, and other arguments are DataArrays. "
                    "Name it for its dimension, with rename_axis.",
                )
            arrays[name] = xr.DataArray(value)
    return arrays


def along_axis(layout: Layout, arrays: Arrays, axis: Any) -> Layout:
    """The layout whose core is the dimension that the caller chose, by name or by number."""
    holders = [array for name, array in arrays.items() if name in layout.core]
    if not holders:
        raise InputError(
            f"{listed(layout.core)} should be DataArrays, beside {_described(arrays)}.",
        )
    if axis is None:
        return layout
    dims = _fullest(holders).dims
    if isinstance(axis, int | np.integer) and -len(dims) <= axis < len(dims):
        chosen = {array.dims[axis] for array in holders if array.ndim == len(dims)}
        if len(chosen) > 1:
            raise InputError(
                f"axis {axis} could mean {_either(sorted(map(str, chosen)))}. "
                "Give the dimension's name.",
            )
        axis = chosen.pop()
    if axis not in dims:
        raise InputError(f"axis is {axis!r}, and the dimensions are {dims}.")
    return replace(layout, core=dict.fromkeys(layout.core, (axis,)))


def with_core_names(layout: Layout, arrays: Arrays) -> Arrays:
    """Give the core dimensions their names. Where no array has those, they go by position."""
    renamed = dict(arrays)
    for core in dict.fromkeys(layout.core.values()):
        holders = _holders(layout, arrays, core)
        present = {dim for array in holders.values() for dim in array.dims if dim in core}
        if holders and not present:
            renamed |= _named_by_position(holders, core, takes_first=layout.takes_axis)
        elif holders and not any(present <= set(array.dims) for array in holders.values()):
            raise InputError(f"These do not lie along the same dimensions: {_described(holders)}.")
    return renamed


def plain_arguments(layout: Layout, arguments: Arguments, arrays: Arrays) -> Arrays:
    """The plain arrays as DataArrays, where there is only one way to read their axes."""
    named = {}
    apart = {}
    for name, value in arguments.items():
        if name in arrays or not plain_shape(name, value):
            continue
        values = xr.DataArray(np.asanyarray(value)).to_numpy()  # Masked entries become NaN.
        peers = {other: array for other, array in arrays.items() if layout.are_peers(name, other)}
        is_broadcast = not layout.core_of(name) and name not in layout.one_at_a_time
        if is_broadcast and not free_dims(layout, peers):
            apart[name] = values
        else:
            named[name] = _laid_along(layout, name, values, peers, arrays)
    return named | _on_new_dims(apart, arrays)


def free_dims(layout: Layout, arrays: Arrays) -> list[Hashable]:
    """The dimensions that the block does not use up, first those of the array that has most."""
    by_array = []
    for name, array in arrays.items():
        by_array.append([dim for dim in array.dims if dim not in layout.core_of(name)])
    by_array.sort(key=len, reverse=True)
    return list(dict.fromkeys(dim for dims in by_array for dim in dims))


def _named_by_position(holders: Arrays, core: Dims, takes_first: bool) -> Arrays:
    """The core is where a plain array has it: the last axes, or the first for an `axis` of 0."""
    fullest = _fullest(list(holders.values()))
    positions = _core_positions(fullest.dims, core, takes_first)
    stand_ins = {fullest.dims[position]: dim for position, dim in positions.items()}

    renamed = {}
    for name, array in holders.items():
        names = {old: new for old, new in stand_ins.items() if old in array.dims}
        at_positions = {
            array.dims[position]: dim
            for position, dim in positions.items()
            if -position <= array.ndim
        }
        if not names:
            names = {old: new for old, new in at_positions.items() if _is_free(old, fullest)}
        is_turned = set(array.dims) == set(fullest.dims) and at_positions.keys() != names.keys()
        # A coordinate with the core's name lies along the core, unless that was selected away.
        namesakes = [dim for dim in core if dim in array.coords]
        is_elsewhere = any(names.keys().isdisjoint(array[dim].dims) for dim in namesakes)
        if not positions or is_turned or is_elsewhere:
            raise InputError(
                f"No dimension is called {_either(core)} in {_described(holders)}. "
                "Rename the one that is meant.",
            )
        array = array.rename({dim: f"{dim}_label" for dim in namesakes})
        renamed[name] = array.rename(names)
    return renamed


def _core_positions(dims: tuple[Hashable, ...], core: Dims, takes_first: bool) -> dict[int, str]:
    """Counted from the end. A dimension that is known to be something else is passed over."""
    taken = _TAKEN_DIMS
    if taken.issuperset(dims) and _POINT_DIMS.intersection(core):
        taken -= _POINT_DIMS  # One list of points may serve as another, as satellites do as rays.
    every = range(-len(dims), 0)
    usual = every[: len(core)] if takes_first else every[-len(core) :]
    positions = [position for position in usual if dims[position] not in taken]
    return dict(zip(positions, core, strict=False))


def _is_free(dim: Hashable, fullest: xr.DataArray) -> bool:
    """Whether the name says nothing against being the core. xarray makes up dim_0 and the like."""
    is_known = dim in fullest.dims or dim in _TAKEN_DIMS
    return not is_known or str(dim).startswith("dim_")


def _laid_along(
    layout: Layout,
    name: str,
    values: np.ndarray,
    peers: Arrays,
    arrays: Arrays,
) -> xr.DataArray:
    """Axes count from the last, as in NumPy."""
    dims = _dims_to_follow(layout, name, values.ndim, peers, arrays)[-values.ndim :]
    lengths = dict(zip(dims, values.shape, strict=False))
    candidates = [*free_dims(layout, peers), *layout.core_of(name)]
    if len(dims) == values.ndim and _fits_one_way(lengths, candidates, peers):
        long_dims = [dim for dim in dims if lengths[dim] != 1]
        return xr.DataArray(values.squeeze(), dims=long_dims)
    for twin in _holders(layout, arrays, layout.core_of(name)).values():
        # It may lack the core, as a limit for each place does beside levels by time and place.
        last = dict(zip(twin.dims[-values.ndim :], values.shape, strict=False))
        is_its_end = values.ndim < twin.ndim and twin.shape[-values.ndim :] == values.shape
        if layout.takes_axis and is_its_end and _fits_one_way(last, candidates, peers):
            return twin.copy(data=np.broadcast_to(values, twin.shape))
    raise InputError(
        f"{name} is a plain array of shape {values.shape}, which does not show how it lies "
        f"along {_described(arrays)}. Make it a DataArray.",
    )


def _fits_one_way(lengths: dict[Hashable, int], candidates: list[Hashable], peers: Arrays) -> bool:
    """Dimensions of one length are told apart by their order, if the plain array spans them all."""
    sizes = {dim: size for array in peers.values() for dim, size in array.sizes.items()}
    has_twin = any(array.dims == tuple(lengths) for array in peers.values())
    for dim, length in lengths.items():
        if length == 1 or dim not in sizes:
            continue
        fitting = {other for other in candidates if sizes.get(other) == length}
        orders = set()
        for array in peers.values():
            if fitting <= set(array.dims):
                orders.add(tuple(other for other in array.dims if other in fitting))
        spans_all = fitting <= lengths.keys()
        if dim not in fitting or len(orders) > 1 or not (spans_all or has_twin):
            return False
    return True


def _dims_to_follow(
    layout: Layout,
    name: str,
    ndim: int,
    peers: Arrays,
    arrays: Arrays,
) -> list[Hashable]:
    """The dimensions that a caller would lay a plain argument along; none if that is unclear."""
    core: list[Hashable] = list(layout.core_of(name))
    holders = _holders(layout, arrays, layout.core_of(name))
    if core and holders:
        core = [dim for dim in _fullest(list(holders.values())).dims if dim in core]
    if ndim <= len(core):
        return core
    free = set(free_dims(layout, peers))
    for array in peers.values():
        if free <= set(array.dims):
            dims = [dim for dim in array.dims if dim in free or dim in core]
            return dims + [dim for dim in core if dim not in dims]
    return []


def _on_new_dims(plain: dict[str, np.ndarray], arrays: Arrays) -> Arrays:
    """Plain arrays that meet no labelled one. A lone list, such as of levels, labels itself."""
    taken = {dim for array in arrays.values() for dim in array.dims}
    named = {}
    for name, values in zip(plain, together(**plain), strict=True):
        if len(plain) == 1 and values.ndim == 1:
            named[name] = xr.DataArray(values, coords={name: values}, dims=name)
        else:
            named[name] = xr.DataArray(values)
        if taken.intersection(named[name].dims):
            raise InputError(f"{name} should be a DataArray, beside {_described(arrays)}.")
    return named


def _holders(layout: Layout, arrays: Arrays, core: Dims) -> Arrays:
    """The arrays that have this core. One without dimensions is just a number."""
    return {
        name: array for name, array in arrays.items() if layout.core_of(name) == core and array.ndim
    }


def _fullest(arrays: list[xr.DataArray]) -> xr.DataArray:
    return max(arrays, key=lambda array: array.ndim)


def _either(dims: Dims | list[str]) -> str:
    return " or ".join(map(repr, dims))


def _described(arrays: Arrays) -> str:
    """Such as "vpl_m(time: 12, place: 3)"."""
    descriptions = []
    for name, array in arrays.items():
        sizes = ", ".join(f"{dim}: {size}" for dim, size in array.sizes.items())
        descriptions.append(f"{name}({sizes})")
    return listed(descriptions)
