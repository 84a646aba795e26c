"""Putting DataArrays in one order along each dimension that they share."""

from collections.abc import Hashable

import pandas as pd
import xarray as xr

from svsim.errors import InputError
from svsim.labelled.layout import Layout
from svsim.labelled.matching import (
    COMPONENT_DIMS,
    component_order,
    matching_order,
    unlabelled_error,
)
from svsim.labelled.naming import Arrays


def aligned(layout: Layout, arrays: Arrays) -> Arrays:
    """Each dimension keeps the order of the first argument that has it.

    A core dimension is matched only among the arguments whose core it is. So the grid points that
    hold values need not be the grid points at which they are asked for.
    """
    sharing: dict[tuple[Hashable, bool], list[str]] = {}
    for name, array in arrays.items():
        for dim in array.dims:
            is_core = dim in layout.core_of(name)
            sharing.setdefault((dim, is_core), []).append(name)

    arrays = dict(arrays)
    for (dim, is_core), names in sharing.items():
        if is_core and dim in COMPONENT_DIMS:
            arrays |= {name: _in_component_order(arrays[name], dim) for name in names}
        else:
            arrays |= _aligned_along(dim, {name: arrays[name] for name in names})
    return arrays


def _in_component_order(array: xr.DataArray, dim: Hashable) -> xr.DataArray:
    return array.isel({dim: component_order(array.get_index(dim))})


def _aligned_along(dim: Hashable, arrays: Arrays) -> Arrays:
    placed: Arrays = {}
    by_position = []
    is_reordered = False
    for name, array in arrays.items():
        leaders = [other for other in placed if _shared_keys(dim, array, placed[other])]
        if leaders:
            leader = leaders[0]
            keys = _shared_keys(dim, array, placed[leader])
            labels = _labels(array, keys)
            wanted = _labels(placed[leader], keys)
            if not labels.equals(wanted):
                order = matching_order(name, labels, leader, wanted, repr(dim))
                array = array.isel({dim: order})
                is_reordered = True
        else:
            by_position.append(name)
            _check_length(dim, name, array, placed)
        placed[name] = array

    if is_reordered and len(by_position) > 1:
        barest = min(reversed(by_position), key=lambda name: len(_keys(dim, arrays[name])))
        raise unlabelled_error(barest, repr(dim))
    return placed


def _check_length(dim: Hashable, name: str, array: xr.DataArray, placed: Arrays) -> None:
    for other, other_array in placed.items():
        if array.sizes[dim] != other_array.sizes[dim]:
            raise InputError(
                f"{name} has {array.sizes[dim]} entries along {dim!r}, "
                f"and {other} has {other_array.sizes[dim]}.",
            )


def _keys(dim: Hashable, array: xr.DataArray) -> list[Hashable]:
    return [key for key, coordinate in array.coords.items() if coordinate.dims == (dim,)]


def _shared_keys(dim: Hashable, first: xr.DataArray, second: xr.DataArray) -> list[Hashable]:
    """The dimension's own coordinate, or else the others along it, such as igp_lat and igp_lon."""
    shared = [key for key in _keys(dim, first) if key in _keys(dim, second)]
    return [dim] if dim in shared else shared


def _labels(array: xr.DataArray, keys: list[Hashable]) -> pd.Index:
    if len(keys) == 1:
        return array[keys[0]].to_index()
    return pd.MultiIndex.from_arrays([array[key].to_numpy() for key in keys])
