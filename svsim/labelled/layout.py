"""What a block says about the dimensions of its arguments and results."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

Dims = tuple[str, ...]
Arguments = dict[str, Any]


class Output(NamedTuple):
    """The name and the `units` attribute of one array that a block returns."""

    name: str
    units: str | None = None
    units_of: str | None = None
    """The argument whose unit it shares, if it has none of its own."""

    def attributes(self, arguments: Arguments) -> dict[str, str]:
        units = self.units
        if self.units_of:
            units = getattr(arguments[self.units_of], "attrs", {}).get("units")
        return {"units": units} if units else {}


@dataclass(frozen=True)
class Layout:
    """The arguments of `decorator.labelled`, which describes them."""

    outputs: tuple[Output, ...]
    core: Mapping[str, Dims]
    one_at_a_time: Collection[str]
    new_dims: Dims
    new_labels: Callable[[Arguments], dict[str, Any]] | None
    takes_axis: bool

    def core_of(self, argument: str) -> Dims:
        return self.core.get(argument, ())

    def are_peers(self, first: str, second: str) -> bool:
        """Whether the block would broadcast two plain arguments against each other."""
        return (first in self.one_at_a_time) == (second in self.one_at_a_time)


def unpacked(returned: Any) -> tuple[Any, ...]:
    """The arrays that a block returned, be it one or several."""
    return returned if isinstance(returned, tuple) else (returned,)


def packed(arrays: list[Any], like: Any) -> Any:
    """The arrays in the form in which a block returned `like`: alone, in a tuple or in a record."""
    if not isinstance(like, tuple):
        return arrays[0]
    if hasattr(like, "_fields"):
        return type(like)(*arrays)
    return tuple(arrays)
