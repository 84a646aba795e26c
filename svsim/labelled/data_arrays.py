"""Calling a block with DataArrays: axes go by name, and entries by label."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from svsim.errors import InputError
from svsim.labelled import naming
from svsim.labelled.alignment import aligned
from svsim.labelled.layout import Arguments, Layout, packed, unpacked
from svsim.labelled.matching import plain_shape
from svsim.labelled.naming import Arrays, free_dims

Sizes = dict[Hashable, int]


def call_by_name(block: Callable[..., Any], layout: Layout, arguments: Arguments) -> Any:
    """The block's results as DataArrays, over every dimension that it does not use up."""
    arrays = naming.labelled_arguments(arguments)
    has_dims = any(array.ndim for array in arrays.values())
    if not has_dims and any(plain_shape(name, value) for name, value in arguments.items()):
        # Labelled numbers say nothing about the axes of plain arrays.
        return block(**arguments)

    if layout.takes_axis:
        layout = naming.along_axis(layout, arrays, arguments.get("axis"))
        arguments = arguments | {"axis": -1}
    arrays = naming.with_core_names(layout, arrays)
    arrays |= naming.plain_arguments(layout, arguments, arrays)
    arrays = aligned(layout, arrays)

    looped, broadcast = _sizes(layout, arrays)
    returned = _call_for_each(block, layout, arguments, arrays, looped, list(broadcast))

    dims = [*looped, *broadcast, *layout.new_dims]
    coordinates = _coordinates(layout, arrays, dims)
    if layout.new_labels:
        coordinates = coordinates.assign_coords(layout.new_labels(arguments))
    results = []
    for output, values in zip(layout.outputs, unpacked(returned), strict=True):
        result = xr.DataArray(values, coords=coordinates.coords, dims=dims, name=output.name)
        results.append(result.assign_attrs(output.attributes(arguments)))
    return packed(results, like=returned)


def _sizes(layout: Layout, arrays: Arrays) -> tuple[Sizes, Sizes]:
    """Of the dimensions that need a call for each entry, and of those that are broadcast."""
    sizes = {}
    for name, array in arrays.items():
        for dim in free_dims(layout, {name: array}):
            if dim in layout.new_dims:
                raise InputError(
                    f"{name} has a dimension {dim!r}, which the result adds. Rename it.",
                )
            sizes[dim] = array.sizes[dim]

    singly = {name: array for name, array in arrays.items() if name in layout.one_at_a_time}
    looped = {dim: sizes[dim] for dim in free_dims(layout, singly)}
    for dim, size in looped.items():
        if not size:
            raise InputError(f"There is nothing along the dimension {dim!r}.")
    broadcast = {dim: sizes[dim] for dim in free_dims(layout, arrays) if dim not in looped}
    return looped, broadcast


def _call_for_each(
    block: Callable[..., Any],
    layout: Layout,
    arguments: Arguments,
    arrays: Arrays,
    looped: Sizes,
    broadcast: list[Hashable],
) -> Any:
    """What the block returns, with the looped dimensions in front."""
    loop_shape = tuple(looped.values())
    stacks = {}
    for name, array in arrays.items():
        dims = [*looped]
        if array.ndim and name not in layout.one_at_a_time:
            dims += broadcast
        if array.ndim:
            dims += layout.core_of(name)
        values = _laid_out(array, dims)
        stacks[name] = np.broadcast_to(values, loop_shape + values.shape[len(looped) :])

    calls = []
    for entry in np.ndindex(loop_shape):
        slices = {name: stack[entry] for name, stack in stacks.items()}
        calls.append(block(**arguments | slices))
    if not looped:
        return calls[0]
    results = []
    for parts in zip(*map(unpacked, calls), strict=True):
        results.append(np.reshape(parts, loop_shape + np.shape(parts[0])))
    return packed(results, like=calls[0])


def _laid_out(array: xr.DataArray, dims: Sequence[Hashable]) -> np.ndarray:
    """The values along these dimensions, with a length of one where the array lacks one.

    A name may come twice, as another argument's dimension and then as this one's core.
    """
    positions = {dim: position for position, dim in enumerate(dims) if dim in array.dims}
    in_order = sorted(positions, key=positions.__getitem__)
    lacking = [position for position in range(len(dims)) if position not in positions.values()]
    return np.expand_dims(array.transpose(*in_order).to_numpy(), lacking)


def _coordinates(layout: Layout, arrays: Arrays, dims: list[Hashable]) -> xr.Dataset:
    """Those that outlast the call. As in xarray's arithmetic, any that conflict are dropped."""
    kept = []
    for name, array in arrays.items():
        coordinates = array.coords.to_dataset().drop_dims(layout.core_of(name), errors="ignore")
        selected = [
            dim for dim in dims if dim in coordinates.coords and dim not in coordinates.dims
        ]
        kept.append(coordinates.drop_vars(selected))
    return xr.merge(kept, compat="minimal", join="override", combine_attrs="override")
