"""Eight numbers that compiled code treats as one.

A kernel written with `Lanes` reads like scalar code, and works on eight users or eight fits in
each instruction. Arithmetic and comparisons mix freely with plain numbers. In memory the lanes
are the last axis of a C-ordered float64 array. LLVM splits them up on processors with narrower
registers. Nothing here can be called from uncompiled Python.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.polynomial.chebyshev import cheb2poly

from svsim.kernels.compiling import inline

WIDTH = 8
Lanes = Any
Mask = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_INT32 = ir.IntType(32)
_INT32S = ir.VectorType(_INT32, WIDTH)


class _VectorType(types.Type):
    """Numba's name for a vector of doubles (`_LANES`) or of truth values (`_MASK`)."""


_LANES = _VectorType("Lanes")
_MASK = _VectorType("Mask")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, _DOUBLES if kind == _LANES else _BITS)


def _as_lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_DOUBLES(None), number, _INT32(0))
    return builder.shuffle_vector(first, first, _INT32S(None))


def _define_operator(symbol: Any, operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    def fits(kind: Any) -> bool:
        return kind == operand or (operand == _LANES and isinstance(kind, types.Number))

    def result_of(left: Any, right: Any) -> Any:
        applies = operand in (left, right) and fits(left) and fits(right)
        return result if applies else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if operand == _LANES:
            typed = zip(signature.args, values, strict=True)
            values = [_as_lanes(context, builder, kind, value) for kind, value in typed]
        return emit(builder, *values)

    type_callable(symbol)(lambda context: result_of)
    for pair in ((operand, operand), (operand, types.Number), (types.Number, operand)):
        lower_builtin(symbol, *pair)(lower)


def _define_arithmetic(symbol: Any, in_place: Any, emit: Callable[..., Any]) -> None:
    _define_operator(symbol, _LANES, _LANES, emit)
    _define_operator(in_place, _LANES, _LANES, emit)


def _define_comparison(symbol: Any, sign: str) -> None:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        return builder.fcmp_ordered(sign, left, right)

    _define_operator(symbol, _LANES, _MASK, emit)


_define_arithmetic(operator.add, operator.iadd, ir.IRBuilder.fadd)
_define_arithmetic(operator.sub, operator.isub, ir.IRBuilder.fsub)
_define_arithmetic(operator.mul, operator.imul, ir.IRBuilder.fmul)
_define_arithmetic(operator.truediv, operator.itruediv, ir.IRBuilder.fdiv)
_define_comparison(operator.lt, "<")
_define_comparison(operator.le, "<=")
_define_comparison(operator.gt, ">")
_define_comparison(operator.ge, ">=")
_define_comparison(operator.eq, "==")
_define_operator(operator.and_, _MASK, _MASK, ir.IRBuilder.and_)
_define_operator(operator.or_, _MASK, _MASK, ir.IRBuilder.or_)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Of `array[*index, :]`, where the first two values are the array and the index."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    given = zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in given]
    index.append(cgutils.intp_t(0))
    shape = cgutils.unpack_tuple(builder, array.shape)
    shape[-1] = cgutils.intp_t(WIDTH)  # As a constant, it saves a multiplication.
    first = cgutils.get_item_pointer2(context, builder, array.data, shape, None, "C", index)
    return builder.bitcast(first, _DOUBLES.as_pointer())


def _holds_lanes(array: Any, index: Any) -> bool:
    return array.dtype == types.float64 and array.layout == "C" and array.ndim == len(index) + 1


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`array[*index, :]`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return (_LANES(array, index), emit) if _holds_lanes(array, index) else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """`array[*index, :] = value`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        lanes = _as_lanes(context, builder, value, values[2])
        builder.store(lanes, _address(context, builder, signature, values), align=8)

    return (types.void(array, index, value), emit) if _holds_lanes(array, index) else None


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """One number in every lane."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _as_lanes(context, builder, number, values[0])

    return _LANES(number), emit


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Like `numpy.where`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if_true = _as_lanes(context, builder, chosen, values[1])
        if_false = _as_lanes(context, builder, otherwise, values[2])
        return builder.select(values[0], if_true, if_false)

    return _LANES(mask, chosen, otherwise), emit


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    """Whether the mask holds in some lane."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), emit


@intrinsic
def take(_: Any, table: Any, index: Any, further: Any) -> Any:
    """`table.flat[index + further]` for a contiguous float64 table.

    The index is truncated and not checked.
    """

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        array = context.make_array(table)(context, builder, values[0])
        start = builder.gep(array.data, [values[2]])
        offsets = builder.fptosi(values[1], _INT32S)
        result = _DOUBLES(None)
        for lane in map(_INT32, range(WIDTH)):
            offset = builder.extract_element(offsets, lane)
            entry = builder.load(builder.gep(start, [offset]))
            result = builder.insert_element(result, entry, lane)
        return result

    return _LANES(table, index, types.intp), emit


def _llvm_function(name: str) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, values)

    return intrinsic(lambda _, value: (_LANES(value), emit))


sqrt = _llvm_function("sqrt")
floor = _llvm_function("floor")
absolute = _llvm_function("fabs")


def _atan_series_deg() -> tuple[float, ...]:
    """The arctangent's Chebyshev series on −1 to 1, as one for atan(t)/t in even powers of t."""
    chebyshev = [0.0] * 26
    for order in range(1, len(chebyshev), 2):
        sign = (-1) ** (order // 2)
        chebyshev[order] = 2 * sign * (math.sqrt(2) - 1) ** order / order
    odd_powers_highest_first = cheb2poly(chebyshev)[::-2]
    return tuple(map(math.degrees, odd_powers_highest_first))


_ATAN_SERIES = _atan_series_deg()
_EXP_SERIES = tuple((-1) ** k / math.factorial(k) for k in range(8, -1, -1))
_COS_SERIES = tuple((-1) ** k / math.factorial(2 * k) for k in range(10, -1, -1))


@inline
def _polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    """Of an odd number of coefficients, highest first.

    Taking them in pairs halves the chain of dependent steps.
    """
    total = spread(coefficients[0])
    square = x * x
    for k in range(1, len(coefficients), 2):
        total = total * square + (coefficients[k] * x + coefficients[k + 1])
    return total


@inline
def exp_minus(x: Lanes) -> Lanes:
    """e^−x for x ≥ 0, to 2e-14: a short series for x/64, squared six times."""
    value = _polynomial(_EXP_SERIES, where(x < 40.0, x, 40.0) * (1 / 64))
    for _ in range(6):
        value = value * value
    return value


@inline
def atan_deg(ratio: Lanes) -> Lanes:
    """For a ratio from −1 to 1, to 3e-10."""
    return ratio * _polynomial(_ATAN_SERIES, ratio * ratio)


@inline
def cos_turns(turns: Lanes) -> Lanes:
    """cos(2π·turns), to 1e-8."""
    angle_rad = (turns - floor(turns + 0.5)) * (2 * math.pi)
    return _polynomial(_COS_SERIES, angle_rad * angle_rad)
