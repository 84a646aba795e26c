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

# Results use these names, so none of them can stand in for another.
_TAKEN_DIMS = frozenset(
    {"time", "sat", "xyz", "igp", "ray", "lat", "lon", "place", "station", "service", "region"},
)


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
        usual = set(dims).intersection(*layout.core.values())
        if len(chosen | usual) > 1:
            raise InputError(
                f"axis {axis} could mean {_either(sorted(map(str, chosen | usual)))}. "
                "Give the dimension's name.",
            )
        axis = chosen.pop()
    if axis not in dims:
        raise InputError(f"axis is {axis!r}, and the dimensions are {dims}.")
    return replace(layout, core=dict.fromkeys(layout.core, (axis,)))


def with_core_names(layout: Layout, arrays: Arrays) -> Arrays:
    """Check that the core dimensions are there. Arrays with no others may call them anything."""
    renamed = dict(arrays)
    for core in dict.fromkeys(layout.core.values()):
        holders = _holders(layout, arrays, core)
        present = {dim for array in holders.values() for dim in array.dims if dim in core}
        if holders and not present:
            stand_ins = _stand_ins(holders, core)
            renamed |= {name: array.rename(stand_ins) for name, array in holders.items()}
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


def _stand_ins(holders: Arrays, core: Dims) -> dict[Hashable, str]:
    dims = _fullest(list(holders.values())).dims
    are_alike = all(set(array.dims) == set(dims) for array in holders.values())
    was_selected = any(dim in array.coords for array in holders.values() for dim in core)
    if len(dims) > len(core) or _TAKEN_DIMS.intersection(dims) or was_selected or not are_alike:
        raise InputError(
            f"No dimension is called {_either(core)} in {_described(holders)}. "
            "Rename the one that is meant.",
        )
    return dict(zip(dims, core, strict=False))


def _laid_along(
    layout: Layout,
    name: str,
    values: np.ndarray,
    peers: Arrays,
    arrays: Arrays,
) -> xr.DataArray:
    """Axes count from the last, as in NumPy. Each must fit its dimension, and no other."""
    dims = _dims_to_follow(layout, name, values.ndim, peers, arrays)
    sizes = {dim: size for array in peers.values() for dim, size in array.sizes.items()}
    candidates = [*free_dims(layout, peers), *layout.core_of(name)]
    is_clear = len(dims) >= values.ndim
    long_dims: list[Hashable] = []
    for dim, length in zip(reversed(dims), reversed(values.shape), strict=False):
        if length != 1:
            long_dims.insert(0, dim)
            fitting = {other for other in candidates if sizes.get(other) == length}
            is_clear &= dim not in sizes or fitting == {dim}
    if not is_clear:
        raise InputError(
            f"{name} is a plain array of shape {values.shape}, which does not show how it lies "
            f"along {_described(arrays)}. Make it a DataArray.",
        )
    return xr.DataArray(values.squeeze(), dims=long_dims)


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
