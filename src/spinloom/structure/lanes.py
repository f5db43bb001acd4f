"""A number type for numba that holds one value for each of several structures.

A chain is walked atom by atom, which a compiler cannot spread over a vector register. But several
structures of one chain take the same walk. So a kernel is written for one structure, and given
`Lanes` in place of floats it works on a group, in single precision, for the price of about one.
It cannot branch on a value, but may ask `any_below` whether there is work for any structure.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    overload,
    register_model,
    type_callable,
)

from spinloom.model.arrays import Singles
from spinloom.model.settings.fold import GROUP_SIZE

_VECTOR = ir.VectorType(ir.FloatType(), GROUP_SIZE)
_INDEX = ir.IntType(32)
_INDICES = ir.VectorType(_INDEX, GROUP_SIZE)


class Lanes(types.Type):
    """A plain number that meets one is copied to every lane."""

    def __init__(self) -> None:
        super().__init__("Lanes")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return context.can_convert(other, types.float64)

    def unify(self, context: Any, other: Any) -> Lanes | None:
        return self if isinstance(other, types.Number) else None


_LANES = Lanes()
register_model(Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _packed(builder: Any, values: list[Any]) -> Any:
    vector = _VECTOR(ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INDEX(lane))
    return vector


@lower_cast(types.Number, Lanes)
def _spread(context: Any, builder: Any, kind: Any, _: Any, value: Any) -> Any:
    return _packed(builder, [context.cast(builder, value, kind, types.float32)] * GROUP_SIZE)


def _define(function: Any, count: int, emit: Callable[..., Any], result: Any = _LANES) -> None:
    """Compiles `function` of `count` numbers, some of them lanes, to what `emit` builds."""

    def signature(*kinds: Any) -> Any:
        return result(*[_LANES] * count) if _LANES in kinds else None

    # Numba reads the typer's parameters, so they must be spelled out.
    typer = (lambda a: signature(a)) if count == 1 else (lambda a, b: signature(a, b))
    type_callable(function)(lambda _: typer)
    lower_builtin(function, *[Lanes] * count)(lambda _, builder, __, args: emit(builder, *args))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind, full_name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.{name}.v{GROUP_SIZE}f32"
        function = cgutils.get_or_insert_function(builder.module, kind, full_name)
        return builder.call(function, [value])

    return emit


def any_below(value: float, limit: float) -> bool:
    """Whether `value` is below `limit` in any lane."""
    return value < limit


def _any_below(builder: Any, value: Any, limit: Any) -> Any:
    bits = ir.IntType(GROUP_SIZE)
    below = builder.bitcast(builder.fcmp_ordered("<", value, limit), bits)
    return builder.icmp_unsigned("!=", below, bits(0))


for _name, _emit in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _name), 2, getattr(ir.IRBuilder, _emit))
    _define(getattr(operator, f"i{_name}"), 2, getattr(ir.IRBuilder, _emit))
for _name in ("sqrt", "floor"):
    _define(getattr(math, _name), 1, _llvm(_name))
_define(operator.neg, 1, ir.IRBuilder.fneg)
_define(min, 2, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_define(max, 2, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define(any_below, 2, _any_below, types.boolean)


@overload(math.sin, strict=False, jit_options={"forceinline": True})
def _sine(angle: Any) -> Any:
    """Taylor's series over a quarter turn, good to 1e-7. LLVM would take the lanes one by one."""

    def sine(angle: Any) -> Any:
        x = angle - math.tau * math.floor(angle / math.tau + 0.5)
        x = max(min(x, math.pi - x), -math.pi - x)
        series = 1.0
        for n in range(10, 0, -2):
            series = 1 - series * x * x * (1 / (n * (n + 1)))
        return x * series

    return sine if angle == _LANES else None


@overload(math.cos, strict=False, jit_options={"forceinline": True})
def _cosine(angle: Any) -> Any:
    return (lambda angle: math.sin(angle + math.pi / 2)) if angle == _LANES else None


def rough_log2(value: float) -> float:
    """In lanes, the bits of a float read as a number: exact at powers of two, linear between."""
    mantissa, exponent = math.frexp(value)
    return exponent + 2 * mantissa - 2


def rough_exp2(value: float) -> float:
    """The inverse of `rough_log2`."""
    return math.ldexp(1 + value % 1, math.floor(value))


def _constant(value: float) -> Any:
    return _VECTOR([value] * GROUP_SIZE)


def _rough_log2(builder: Any, value: Any) -> Any:
    bits = builder.sitofp(builder.bitcast(value, _INDICES), _VECTOR)
    return builder.fsub(builder.fmul(bits, _constant(2.0**-23)), _constant(127.0))


def _rough_exp2(builder: Any, value: Any) -> Any:
    bits = builder.fmul(builder.fadd(value, _constant(127.0)), _constant(2.0**23))
    return builder.bitcast(builder.fptosi(bits, _INDICES), _VECTOR)


_define(rough_log2, 1, _rough_log2)
_define(rough_exp2, 1, _rough_exp2)


@overload(math.log, strict=False, jit_options={"forceinline": True})
def _logarithm(value: Any) -> Any:
    """The series of 2 artanh about the nearest power of two, good to 1e-7."""

    def logarithm(value: Any) -> Any:
        exponent = math.floor(rough_log2(value) + 0.5)
        power = rough_exp2(exponent)
        x = (value - power) / (value + power)
        series = 0.0
        for n in range(7, 0, -2):
            series = 2 / n + series * x * x
        return exponent * math.log(2.0) + x * series

    return logarithm if value == _LANES else None


def inverse_sixth_root(value: float) -> float:
    return value ** (-1 / 6)


@overload(inverse_sixth_root, strict=False, jit_options={"forceinline": True})
def _inverse_sixth_root(value: Any) -> Any:
    """Three of Newton's steps take a guess that is 4% off to single precision."""

    def root(value: Any) -> Any:
        x = rough_exp2(rough_log2(value) * (-1 / 6) - 0.05)
        for _ in range(3):
            cube = x * x * x
            x *= (7 - value * cube * cube) * (1 / 6)
        return x

    return root


def look_up(table: Singles, place: float) -> float:
    """For each lane, the entry at its own `place` in the flattened `table`."""
    return float(table.flat[int(place)])


type_callable(look_up)(lambda _: lambda table, place: _LANES)


@lower_builtin(look_up, types.Array, Lanes)
def _look_up(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, args[0])
    places = builder.fptosi(args[1], _INDICES)
    size, values = builder.trunc(table.nitems, _INDEX), []
    for lane in range(GROUP_SIZE):
        place = builder.extract_element(places, _INDEX(lane))
        # Not even a NaN may lead outside the table.
        place = builder.select(builder.icmp_unsigned("<", place, size), place, _INDEX(0))
        values.append(builder.load(builder.gep(table.data, [place])))
    return _packed(builder, values)


def _as_lanes(_: Any, array: Any) -> Any:
    if array.dtype != types.float32 or array.layout != "C":
        return None
    kind = types.Array(_LANES, array.ndim - 1, "C", aligned=False)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        given = context.make_array(array)(context, builder, args[0])
        view = context.make_array(kind)(context, builder)
        shape, strides = (
            cgutils.unpack_tuple(builder, t)[:-1] for t in (given.shape, given.strides)
        )
        data = builder.bitcast(given.data, view.data.type)
        context.populate_array(
            view,
            data=data,
            shape=shape,
            strides=strides,
            itemsize=4 * GROUP_SIZE,
            meminfo=given.meminfo,
        )
        context.nrt.incref(builder, kind, view._getvalue())
        return view._getvalue()

    return kind(array), emit


as_lanes: Any = intrinsic(_as_lanes)
"""In compiled code, a view of contiguous singles, (..., GROUP_SIZE), as an array of lanes."""
