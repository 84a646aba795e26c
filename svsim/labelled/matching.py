"""Matching the labels along one dimension."""

from typing import Any

import numpy as np
import pandas as pd

from svsim.arrays import Index
from svsim.errors import InputError, some

COMPONENT_DIMS = ("xyz", "row", "col")
"""Dimensions whose order has a meaning: x, y, z, and then the clock."""


def matching_order(name: str, labels: pd.Index, leader: str, wanted: pd.Index, along: str) -> Index:
    """Where each of the leader's labels stands among those of the argument `name`."""
    extra = labels[~labels.isin(wanted)]
    lacking = wanted[~wanted.isin(labels)]
    if len(lacking):
        fault = f"it lacks {some(map(str, lacking), 3)}"
    elif len(extra):
        fault = f"it also has {some(map(str, extra), 3)}"
    elif not (labels.is_unique and wanted.is_unique):
        fault = "some repeat, and they come in another order or number"
    else:
        return labels.get_indexer(wanted)
    raise InputError(
        f"The labels of {name} along {along} differ from those of {leader}: {fault}. "
        "Select the same ones from both.",
    )


def component_order(labels: pd.Index) -> Index:
    """The order that puts x, y and z first, or 0, 1, 2 in turn. Other labels tell nothing."""
    texts = [str(label).lower() for label in labels]
    for usual in (["x", "y", "z"], ["0", "1", "2"]):
        if set(usual) <= set(texts):
            ranks = [usual.index(text) if text in usual else len(usual) for text in texts]
            return np.argsort(ranks, kind="stable")
    return np.arange(len(labels))


def unlabelled_error(name: str, along: str) -> InputError:
    return InputError(
        f"{name} has no labels along {along}, where the other arguments come in different orders. "
        "Give it labels, or put the others in one order.",
    )


def plain_shape(name: str, value: Any) -> tuple[int, ...]:
    try:
        return np.shape(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} should be a number or an array of numbers.") from None
