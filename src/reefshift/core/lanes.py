"""A numba type that holds one number for each of many runs, and computes on all of them at once.

There are `LANES` in double precision and `SINGLE_LANES` in single, as the array that is loaded decides.

It is a generic LLVM vector, which compiles to whatever vector instructions the processor has. In a
kernel, `load` and `store` move a row of a C-ordered (row, lane) array; `+ - * /` work as usual, also
with a plain number on either side. Lanes never mix, so a run's result does not depend on its neighbours.

It uses only the parts of numba that its guide to extensions describes.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from reefshift.core.arrays import Floats

LANES, SINGLE_LANES = 16, 32
_CACHE_LINE = 64

intrinsic: Any = extending.intrinsic  # callers leave out the first argument, which numba's types do not say


class _Lanes(types.Type):
    def __init__(self, number: Any) -> None:
        self.number, self.count = number, SINGLE_LANES if number == types.float32 else LANES
        super().__init__(name=f"lanes{self.count}")

    @property
    def vector(self) -> Any:
        return ir.VectorType(_element(self.number), self.count)


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.vector)


def aligned_zeros(*shape: int, single: bool = False) -> Floats:
    """Zeros shaped (*shape, lane) whose rows start on cache lines, so that no load straddles two."""
    lanes = SINGLE_LANES if single else LANES
    size = math.prod(shape) * lanes
    spare: Any = np.zeros(size + _CACHE_LINE, np.float32 if single else np.float64)
    first = -spare.ctypes.data % _CACHE_LINE // spare.itemsize
    return spare[first : first + size].reshape(*shape, lanes)


def _among(*kinds: Any) -> _Lanes:
    """The type that a mix of lanes and plain numbers gives."""
    (kind,) = {kind for kind in kinds if isinstance(kind, _Lanes)} or {_Lanes(types.float64)}
    return kind


def _converted(builder: Any, value: Any, kind: Any, wanted: Any) -> Any:
    """A plain number of numba's type `kind`, as LLVM's floating-point type `wanted`."""
    if not isinstance(kind, types.Float):
        convert = builder.sitofp if getattr(kind, "signed", False) else builder.uitofp
    else:
        convert = builder.fpext if kind == types.float32 else builder.fptrunc
    return value if value.type == wanted else convert(value, wanted)


def _element(kind: Any) -> Any:
    if isinstance(kind, types.Float):
        return ir.FloatType() if kind == types.float32 else ir.DoubleType()
    return ir.IntType(kind.bitwidth)


def element_at(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    """A pointer to `array.flat[index]`, for an array of numba's type `kind`."""
    data = cgutils.create_struct_proxy(kind)(context, builder, value=array).data
    return builder.gep(data, [index], source_etype=_element(kind.dtype) if _is_opaque(data) else None)


def vector_at(context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Any) -> Any:
    """The same place, as the start of a `vector`."""
    place = element_at(context, builder, kind, array, index)
    return place if _is_opaque(place) else builder.bitcast(place, vector.as_pointer())


def in_every_lane(builder: Any, number: Any, vector: Any) -> Any:
    lane = ir.IntType(32)
    single = builder.insert_element(ir.Constant(vector, None), number, lane(0))
    return builder.shuffle_vector(single, single, ir.Constant(ir.VectorType(lane, vector.count), None))


def fused(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """The instruction for `a * b + c`."""
    name = f"llvm.fmuladd.v{a.type.count}{a.type.element.intrinsic_name}"
    function = builder.module.globals.get(name) or ir.Function(
        builder.module, ir.FunctionType(a.type, [a.type] * 3), name
    )
    return builder.call(function, [a, b, c])


def _as_vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments, with each plain number copied to every lane."""
    lanes = signature.return_type

    def spread(kind: Any, value: Any) -> Any:
        return in_every_lane(builder, _converted(builder, value, kind, lanes.vector.element), lanes.vector)

    return [
        v if kind == lanes else spread(kind, v) for kind, v in zip(signature.args, arguments, strict=True)
    ]


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (array, index, *_), lanes = arguments, _Lanes(signature.args[0].dtype)
    offset = builder.mul(index, index.type(lanes.count))
    return vector_at(context, builder, signature.args[0], array, offset, lanes.vector)


def _is_opaque(pointer: Any) -> bool:
    """llvmlite is giving up pointers that know what they point to. Until it has, numba may hand over either kind."""
    return getattr(pointer.type, "is_opaque", True)


def _is_rows(array: Any) -> bool:
    numbers = (types.float32, types.float64)
    return (
        isinstance(array, types.Array) and (array.ndim, array.layout) == (2, "C") and array.dtype in numbers
    )


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(
            _row(context, builder, signature, arguments), align=4, typ=signature.return_type.vector
        )

    return (_Lanes(array.dtype)(array, types.intp), build) if _is_rows(array) else None


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row(context, builder, signature, arguments), align=4)

    return (types.none(array, types.intp, _Lanes(array.dtype)), build) if _is_rows(array) else None


@intrinsic
def item(typing: Any, array: Any, index: Any) -> Any:
    """`array.flat[index]`, without the test for a negative index that would crowd an inner loop."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = element_at(context, builder, signature.args[0], *arguments)
        return builder.load(place, typ=_element(signature.return_type))

    return (array.dtype(array, types.intp), build) if getattr(array, "layout", None) == "C" else None


@intrinsic
def every(typing: Any, number: Any) -> Any:
    """The same number in every lane, in single precision if it is an `np.float32`."""
    return _Lanes(number if number == types.float32 else types.float64)(number), lambda *call: _as_vectors(
        *call
    )[0]


@intrinsic
def muladd(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, in one instruction where the processor has one."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return fused(builder, *_as_vectors(context, builder, signature, arguments))

    return _among(a, b, c)(a, b, c), build


@intrinsic
def if_less(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then if a < b else otherwise`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, then, otherwise = _as_vectors(context, builder, signature, arguments)
        return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)

    return _among(a, b, then, otherwise)(a, b, then, otherwise), build


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*_as_vectors(context, builder, signature, arguments))

        return _among(a, b)(a, b), build

    @overload(operation, jit_options={"forceinline": True})
    def _(a, b):  # type: ignore[no-untyped-def]  # numba wants the signature of the lambda below
        return (lambda a, b: apply(a, b)) if isinstance(a, _Lanes) or isinstance(b, _Lanes) else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
