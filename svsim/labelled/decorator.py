"""The decorator. It imports neither xarray nor pandas until it is given one of their arrays."""

import functools
import inspect
import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, ParamSpec

from svsim.labelled.layout import Arguments, Dims, Layout, Output

Parameters = ParamSpec("Parameters")


def labelled(
    *outputs: Output,
    core: Mapping[str, Dims] | None = None,
    one_at_a_time: Collection[str] = (),
    new_dims: Dims = (),
    new_labels: Callable[[Arguments], dict[str, Any]] | None = None,
) -> Callable[[Callable[Parameters, Any]], Callable[Parameters, Any]]:
    """Let a function of plain arrays take labelled ones, and then return labelled ones.

    Parameters
    ----------
    *outputs : Output
        One for each array that the function returns.
    core : dict
        For an argument, the dimensions that the function uses up, and expects as the last axes.
        If the function has an argument `axis`, the caller may name another dimension with it.
    one_at_a_time : collection of str
        The arguments that the function does not broadcast with the rest. It is called once for
        each entry along their other dimensions.
    new_dims : tuple of str
        The dimensions that the function adds, as the last axes of its results.
    new_labels : callable
        Gives the coordinates of those, from the arguments by name.
    """

    def decorate(block: Callable[Parameters, Any]) -> Callable[Parameters, Any]:
        signature = inspect.signature(block)
        layout = Layout(
            outputs=outputs,
            core=core or {},
            one_at_a_time=one_at_a_time,
            new_dims=new_dims,
            new_labels=new_labels,
            takes_axis="axis" in signature.parameters,
        )

        @functools.wraps(block)
        def call(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Any:
            values = [*args, *kwargs.values()]
            if _holds(values, "xarray", "DataArray"):
                from svsim.labelled.data_arrays import call_by_name

                return call_by_name(block, layout, signature.bind(*args, **kwargs).arguments)
            if _holds(values, "pandas", "Series") or _holds(values, "pandas", "DataFrame"):
                from svsim.labelled.series import call_by_index

                return call_by_index(block, layout, signature.bind(*args, **kwargs).arguments)
            return block(*args, **kwargs)

        return call

    return decorate


def _holds(values: Iterable[Any], library: str, class_name: str) -> bool:
    """Nothing can be of a class whose library was never imported."""
    kind = getattr(sys.modules.get(library), class_name, None)
    return kind is not None and any(isinstance(value, kind) for value in values)
