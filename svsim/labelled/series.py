"""Calling a block with pandas's arrays: axes go by position, as NumPy's, and entries by label."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from svsim.labelled.layout import Arguments, Layout, packed, unpacked
from svsim.labelled.matching import (
    COMPONENT_DIMS,
    component_order,
    matching_order,
    plain_shape,
    unlabelled_error,
)

_LAST_BROADCAST_AXIS = ("broadcast", -1)


def call_by_index(block: Callable[..., Any], layout: Layout, arguments: Arguments) -> Any:
    """Results with one entry for each of a Series's are Series. All others are plain."""
    aligned, indexes = _aligned(layout, arguments)
    returned = block(**aligned)

    index = indexes.get(_LAST_BROADCAST_AXIS)
    has_frame = any(isinstance(value, pd.DataFrame) for value in arguments.values())
    if index is None or has_frame or np.shape(unpacked(returned)[0]) != index.shape:
        return returned
    results = []
    for output, values in zip(layout.outputs, unpacked(returned), strict=True):
        series = pd.Series(values, index, name=output.name)
        series.attrs.update(output.attributes(arguments))
        results.append(series)
    return packed(results, like=returned)


def _aligned(layout: Layout, arguments: Arguments) -> tuple[Arguments, dict[Hashable, pd.Index]]:
    """The arguments in the order of the first that has each axis, and the labels of each axis."""
    tables = {
        name: value
        for name, value in arguments.items()
        if isinstance(value, pd.Series | pd.DataFrame)
    }
    leaders: dict[Hashable, str] = {}
    indexes: dict[Hashable, pd.Index] = {}
    reordered = set()
    for name, table in tables.items():
        for axis, role in enumerate(_roles(layout, name, table.ndim)):
            labels = table.axes[axis]
            leader = leaders.setdefault(role, name)
            wanted = indexes.setdefault(role, labels)
            if role in COMPONENT_DIMS:
                tables[name] = tables[name].take(component_order(labels), axis=axis)
            elif not labels.equals(wanted):
                along = "its columns" if axis else "its index"
                order = matching_order(name, labels, leader, wanted, along)
                tables[name] = tables[name].take(order, axis=axis)
                reordered.add(role)

    for name, value in arguments.items():
        if name not in tables:
            shape = plain_shape(name, value)
            for role, length in zip(_roles(layout, name, len(shape)), shape, strict=True):
                if role in reordered and length > 1:
                    raise unlabelled_error(name, "its axis")
    return arguments | tables, indexes


def _roles(layout: Layout, name: str, ndim: int) -> list[Hashable]:
    """What each axis of an argument is to the block. Axes in the same role meet each other."""
    group = "one at a time" if name in layout.one_at_a_time else "broadcast"
    roles: list[Hashable] = [(group, position) for position in range(-ndim, 0)]
    roles += layout.core_of(name)
    return roles[len(roles) - ndim :]
