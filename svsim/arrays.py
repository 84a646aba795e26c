"""Names for the kinds of array, and the checks that public functions make of theirs."""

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
    name: str, values: ArrayLike, low: float = -np.inf, high: float = np.inf, *, gaps: bool = True
) -> Array:
    """Numbers from `low` to `high`. NaN stands for no value, and passes if `gaps` allows it."""
    try:
        numbers: Array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{name} should be a number or an array of numbers.") from None
    if (bad := (numbers < low) | (numbers > high) | (~np.isfinite(numbers) & (not gaps))).any():
        limits = (
            f"from {low:g} to {high:g}"
            if high < np.inf
            else f"at least {low:g}"
            if low > -np.inf
            else "finite"
        )
        raise InputError(f"{name} holds {numbers[bad][0]:g}. It should be {limits}.")
    return numbers


def checked_number(name: str, value: ArrayLike, low: float = -np.inf) -> float:
    if (number := checked(name, value, low, gaps=False)).ndim:
        raise InputError(f"{name} should be one number.")
    return float(number)


def checked_index(name: str, values: ArrayLike, high: int, low: int = 0) -> Index:
    numbers = checked(name, values, low, high, gaps=False)
    if (numbers % 1).any():
        raise InputError(
            f"{name} holds {numbers[numbers % 1 > 0][0]:g}. It should be a whole number."
        )
    return numbers.astype(np.intp)


def together(**arrays: NDArray) -> tuple[NDArray, ...]:
    """The arrays, broadcast to one shape."""
    try:
        return np.broadcast_arrays(*arrays.values())
    except ValueError:
        shapes = ", ".join(f"{name} {own.shape}" for name, own in arrays.items())
        raise InputError(f"These shapes do not broadcast together: {shapes}.") from None
