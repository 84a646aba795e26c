"""Names for the kinds of array, the checks that public functions make, and two ways to index."""

from collections.abc import Hashable, Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from svsim.errors import InputError

Array = NDArray[np.float64]
Floats = NDArray[np.floating]
Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]
Index = NDArray[np.intp]
Counts = NDArray[np.int64]
Bytes = NDArray[np.uint8]


def checked(
    name: str,
    values: ArrayLike,
    low: float = -np.inf,
    high: float = np.inf,
    *,
    gaps: bool = True,
) -> Array:
    """Numbers from `low` to `high`. NaN stands for no value, and passes if `gaps` allows it."""
    try:
        numbers = widened(values, marks=[low, high])
    except (TypeError, ValueError):
        raise InputError(f"{name} should be a number or an array of numbers.") from None
    is_bad = (numbers < low) | (numbers > high)
    if not gaps:
        is_bad |= ~np.isfinite(numbers)
    if is_bad.any():
        raise InputError(f"{name} holds {numbers[is_bad][0]:g}. It should be {_range(low, high)}.")
    return numbers


def checked_number(name: str, value: ArrayLike, low: float = -np.inf) -> float:
    number = checked(name, value, low, gaps=False)
    if number.ndim:
        raise InputError(f"{name} should be one number.")
    return float(number)


def checked_index(name: str, values: ArrayLike, high: int, low: int = 0) -> Index:
    numbers = checked(name, values, low, high, gaps=False)
    fractional = numbers[numbers % 1 > 0]
    if fractional.size:
        raise InputError(f"{name} holds {fractional[0]:g}. It should be a whole number.")
    return numbers.astype(np.intp)


def widened(values: ArrayLike, marks: ArrayLike) -> Array:
    """The values in double precision, to be compared with the marks. Masked ones become NaN.

    A float32 that is as near to a mark as a float32 can be stands for that mark.

    >>> float(np.float32(2.4)) > 2.4, float(widened(np.float32(2.4), marks=[2.1, 2.4]))
    (True, 2.4)
    """
    numbers: Array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    if np.asarray(values).dtype != np.float32 or not np.size(marks):
        return numbers
    exact = np.sort(np.asarray(marks, dtype=float), axis=None)
    with np.errstate(over="ignore"):
        rounded = exact.astype(np.float32)
    nearest = np.searchsorted(rounded, numbers).clip(max=len(exact) - 1)
    is_mark = np.isfinite(numbers) & (rounded[nearest] == numbers)
    return np.where(is_mark, exact[nearest], numbers)


def comparable(first: ArrayLike, second: ArrayLike) -> tuple[Array, Array]:
    """Two arrays in double precision, equal where only a rounding to float32 had parted them."""
    return widened(first, marks=second), widened(second, marks=first)


def together(**arrays: NDArray) -> tuple[NDArray, ...]:
    """The arrays, broadcast to one shape."""
    try:
        return np.broadcast_arrays(*arrays.values())
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"These shapes do not broadcast together: {shapes}.") from None


def places_in(items: Iterable[Hashable], known: Iterable[Hashable]) -> Index:
    """Where each item is among the known ones; −1 if it is not.

    >>> places_in(["b", "z"], ["a", "b"]).tolist()
    [1, -1]
    """
    places = {item: place for place, item in enumerate(known)}
    return np.array([places.get(item, -1) for item in items], np.intp)


def evenly_spread(count: int) -> Index:
    """An order in which any first few are spread evenly, and fall in with no cycle."""
    golden_ratio = (5**0.5 - 1) / 2
    return np.argsort(np.arange(count) * golden_ratio % 1)


def _range(low: float, high: float) -> str:
    if high < np.inf:
        return f"from {low:g} to {high:g}"
    if low > -np.inf:
        return f"at least {low:g}"
    return "finite"
