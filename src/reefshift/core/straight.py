"""Straight-line code on `lanes`, written as plain Python that runs once, while a kernel is being compiled.

Its loops are unrolled by Python itself, and a row that it has read stays in a register. A compiler does neither
reliably: it cannot know that a store to one array leaves the others as they were.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from llvmlite import ir
from numba import types

from reefshift.core.lanes import SINGLE_LANES, element_at, fused, in_every_lane, intrinsic, vector_at

_PART = 16  # lanes at a time. They fill one register of the widest processors, so the most rows fit
_VECTOR = ir.VectorType(ir.FloatType(), _PART)
_ZERO = ir.Constant(_VECTOR, None)


@dataclass(frozen=True)
class Traced:
    """Lanes in single precision. Arithmetic on them writes an instruction."""

    builder: Any
    vector: Any

    def __add__(self, other: "Traced") -> "Traced":
        return Traced(self.builder, self.builder.fadd(self.vector, other.vector))

    def __mul__(self, other: "Traced") -> "Traced":
        return Traced(self.builder, self.builder.fmul(self.vector, other.vector))

    def muladd(self, times: "Traced", plus: "Traced") -> "Traced":
        return Traced(self.builder, fused(self.builder, self.vector, times.vector, plus.vector))

    def zero(self) -> "Traced":
        return Traced(self.builder, _ZERO)

    def not_negative(self) -> "Traced":
        negative = self.builder.fcmp_ordered("<", self.vector, _ZERO)
        return Traced(self.builder, self.builder.select(negative, _ZERO, self.vector))


@dataclass(frozen=True)
class TracedRows:
    """An array in single precision: `rows[i]` is as `load` and `store`, and `rows.item(i)` as `item`."""

    context: Any
    builder: Any
    kind: Any
    array: Any
    first_lane: int
    held: dict[int, Traced] = field(default_factory=dict)

    def __getitem__(self, row: int) -> Traced:
        if row not in self.held:
            self.held[row] = Traced(self.builder, self.builder.load(self._place(row), align=4, typ=_VECTOR))
        return self.held[row]

    def __setitem__(self, row: int, value: Traced) -> None:
        self.builder.store(value.vector, self._place(row), align=4)
        self.held[row] = value

    def item(self, index: int) -> Traced:
        place = element_at(self.context, self.builder, self.kind, self.array, ir.IntType(32)(index))
        number = self.builder.load(place, typ=_VECTOR.element)
        return Traced(self.builder, in_every_lane(self.builder, number, _VECTOR))

    def _place(self, row: int) -> Any:
        offset = ir.IntType(32)(row * SINGLE_LANES + self.first_lane)
        return vector_at(self.context, self.builder, self.kind, self.array, offset, _VECTOR)


def straight_line(function: Callable[..., None]) -> Any:
    """For a kernel to call with one tuple, of lanes and of C-ordered arrays that do not overlap.

    `function` is given these as `Traced` and `TracedRows`, and leaves its answer in the arrays.
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        given = [(kind, builder.extract_value(arguments[0], at)) for at, kind in enumerate(signature.args[0])]
        for first in range(0, SINGLE_LANES, _PART):
            part = ir.Constant(ir.VectorType(ir.IntType(32), _PART), list(range(first, first + _PART)))
            function(
                *(
                    TracedRows(context, builder, kind, value, first)
                    if isinstance(kind, types.Array)
                    else Traced(builder, builder.shuffle_vector(value, value, part))
                    for kind, value in given
                )
            )

    @intrinsic
    def run(typing: Any, given: Any) -> Any:
        arrays = [kind for kind in given if isinstance(kind, types.Array)]
        sound = all(array.layout == "C" and array.dtype == types.float32 for array in arrays)
        return (types.none(given), build) if sound else None

    return run
