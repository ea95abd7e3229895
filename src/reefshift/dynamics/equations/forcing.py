"""The parts of a model that depend on time alone, and the moments that no step may pass over.

A system at rest takes long steps, and would never notice a short pulse. So every moment is found beforehand
at which a comparison turns, a difference changes sign, or a wave passes a quarter of its period.
"""

import math
from collections.abc import Sequence

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.errors import InputError
from reefshift.core.jit import kernel
from reefshift.dynamics.equations.conditions import Space
from reefshift.dynamics.equations.tape import Tape, lay_out, play
from reefshift.dynamics.equations.terms import COMPARISONS, ZERO, Op

MAX_STOPS = 40_000
_LOOKS = 64  # across the run, for a comparison that turns and turns back with nothing else to mark it


def of_time_alone(space: Space, roots: Sequence[int]) -> list[int]:
    graph = space.graph
    return sorted(
        graph.depending(roots, [space.clock]) - graph.depending(roots, space.states) - {space.clock}
    )


def forcings(space: Space, roots: Sequence[int]) -> list[int]:
    """The largest parts of the roots that depend on time and not on the state."""
    graph, alone = space.graph, {*of_time_alone(space, roots), space.clock}
    moving = graph.depending(roots, space.states) - set(space.states)
    return sorted(alone & {*roots, *(part for term in moving for part in graph.terms[term][1:])})


def marks(space: Space, roots: Sequence[int]) -> list[int]:
    """Terms that keep their values from one such moment to the next."""
    graph, found = space.graph, []
    for term in of_time_alone(space, roots):
        op, a, b = graph.terms[term]
        if op in (*COMPARISONS, Op.FLOOR):
            found.append(term)
        elif op in (Op.MIN, Op.MAX, Op.SUBTRACT):
            found.append(graph.apply(Op.ABOVE, a, b))
        elif op in (Op.ADD, Op.ABS):
            found.append(graph.apply(Op.ABOVE, term if op == Op.ADD else a, ZERO))
        elif op in (Op.SIN, Op.COS):
            found.append(graph.apply(Op.FLOOR, graph.scaled(2 / math.pi, a)))
    return list(dict.fromkeys(found))


def stops(
    tape: Tape, n: int, clock: int, settings: Floats, begin: Floats | float, end: Floats | float
) -> Floats:
    """For each run, or once for all: `begin`, the last instant before each change of the marks, and `end`."""
    used = np.isin(n + np.arange(settings.shape[1]), tape.code[:, 2:])
    rows = np.column_stack(
        [settings * used, *(np.broadcast_to(time, len(settings)) for time in (begin, end))]
    )
    rows, scratch = rows[:1] if (rows == rows[:1]).all() else rows, np.empty(MAX_STOPS)
    if not len(tape.results):
        return rows[:, -2:].copy()
    found, (distinct, which) = [], np.unique(rows, axis=0, return_inverse=True)
    for row in distinct:
        registers = tape.registers.copy()
        registers[n : n + len(used)] = row[:-2]
        count = _changes(tape.code, registers, tape.results, clock, row[-2], row[-1], scratch)
        if count == MAX_STOPS:
            raise InputError(
                f"The terms in t switch or turn over {MAX_STOPS:,} times in one run. "
                "Shorten the duration, or put their mean in their place."
            )
        found.append(scratch[:count].copy())
    table = np.repeat(distinct[:, -1:], max(map(len, found)) + 2, axis=1)
    table[:, 0] = distinct[:, -2]
    for line, times in zip(table, found, strict=True):
        line[1 : len(times) + 1] = times
    return table[which.ravel()]


@kernel()
def _changes(
    code: Ints, registers: Floats, results: Ints, clock: int, begin: float, end: float, found: Floats
) -> int:
    held, before = lay_out(registers, min(1, len(found))), np.full(len(results), np.inf)
    count, low = 0, begin
    _differs(code, held, results, clock, begin, before, count == 0)
    while low < end and count < len(found):
        high = min(max(low + (end - begin) / _LOOKS, np.nextafter(low, np.inf)), end)
        if _differs(code, held, results, clock, high, before, count < 0):
            for _ in range(100):
                middle = (low + high) / 2
                if middle in (low, high):
                    break
                if _differs(code, held, results, clock, middle, before, count < 0):
                    high = middle
                else:
                    low = middle
            _differs(code, held, results, clock, high, before, count >= 0)
            found[count] = low
            count += 1
        low = high
    return count


@kernel()
def _differs(
    code: Ints, held: Floats, results: Ints, clock: int, time: float, before: Floats, keep: bool
) -> bool:
    held[clock, 0] = time
    play(code, len(code), held, held.shape[1])
    changed = False
    for k in range(len(results)):
        value = held[results[k], 0]
        changed |= value != before[k] and value == value
        if keep:
            before[k] = value
    return changed
