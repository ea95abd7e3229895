"""A numba type that holds one number for each of `LANES` runs, and computes on all of them at once.

It is a generic LLVM vector, which compiles to whatever vector instructions the processor has. In a
kernel, `load` and `store` move a row of a C-ordered (row, lane) array; `+ - * /` work as usual, also
with a plain number on either side. Lanes never mix, so a run's result does not depend on its neighbours.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from reefshift.core.arrays import Floats

LANES = 16
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_CACHE_LINE = 64

intrinsic: Any = extending.intrinsic  # callers leave out the first argument, which numba's types do not say


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"lanes{LANES}")


_lanes = _Lanes()


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def aligned_zeros(*shape: int) -> Floats:
    """Zeros shaped (*shape, lane) whose rows start on cache lines, so that no load straddles two."""
    size = int(np.prod(shape)) * LANES
    spare = np.zeros(size + _CACHE_LINE // 8)
    first = -spare.ctypes.data % _CACHE_LINE // 8
    return spare[first : first + size].reshape(*shape, LANES)


def _as_vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments, with each plain number copied to every lane."""

    def spread(kind: Any, value: Any) -> Any:
        lane = ir.IntType(32)
        number = context.cast(builder, value, kind, types.float64)
        single = builder.insert_element(ir.Constant(_VECTOR, None), number, lane(0))
        return builder.shuffle_vector(single, single, ir.Constant(ir.VectorType(lane, LANES), None))

    return [
        v if kind == _lanes else spread(kind, v) for kind, v in zip(signature.args, arguments, strict=True)
    ]


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    start = builder.gep(array.data, [builder.mul(index, index.type(LANES))])
    return builder.bitcast(start, _VECTOR.as_pointer())


def _is_rows(array: Any) -> bool:
    return isinstance(array, types.Array) and (array.ndim, array.layout, array.dtype) == (
        2,
        "C",
        types.float64,
    )


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row(context, builder, signature, arguments), align=8)

    return (_lanes(array, row), build) if _is_rows(array) else None


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return (types.none(array, row, _lanes), build) if _is_rows(array) else None


@intrinsic
def item(typing: Any, array: Any, index: Any) -> Any:
    """`array.flat[index]`, without the test for a negative index that would crowd an inner loop."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.load(builder.gep(data, [arguments[1]]))

    return (array.dtype(array, types.intp), build) if getattr(array, "layout", None) == "C" else None


@intrinsic
def every(typing: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _lanes(number), lambda *call: _as_vectors(*call)[0]


@intrinsic
def muladd(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, in one instruction where the processor has one."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
        return builder.call(function, _as_vectors(context, builder, signature, arguments))

    return _lanes(a, b, c), build


@intrinsic
def if_less(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then if a < b else otherwise`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, then, otherwise = _as_vectors(context, builder, signature, arguments)
        return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)

    return _lanes(a, b, then, otherwise), build


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*_as_vectors(context, builder, signature, arguments))

        return _lanes(a, b), build

    @overload(operation, jit_options={"forceinline": True})
    def _(a, b):  # type: ignore[no-untyped-def]  # numba wants the signature of the lambda below
        return (lambda a, b: apply(a, b)) if _lanes in (a, b) else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
