"""One step of dx = rate dt + noise dW (Itô), written out as terms so that it is played like any other tape.

The rates are taken by Heun's method, and the noise by Milstein's. A variable that is a factor of both its rate
and its noise is stepped in logarithms, and never reaches zero. Any other abundance that reaches zero stays
there, unless its rate at zero is positive.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Bools, Ints
from reefshift.dynamics.equations.conditions import Space, widened
from reefshift.dynamics.equations.forcing import of_time_alone
from reefshift.dynamics.equations.tape import Tape, record
from reefshift.dynamics.equations.terms import ONE, ZERO, Op

# A path seen only at its steps crosses a line later than it really does. Moving the line by this many of a
# step's standard deviations makes up for it: −ζ(½)/√(2π), from Broadie, Glasserman and Kou (1997).
OVERSHOOT = 0.5826
_WAVES = (Op.SIN, Op.COS, Op.TANH, Op.ATAN, Op.EXP)


class Stepper(NamedTuple):
    tape: Tape
    """Gives the new state, the sixth power of its fastest rate, and each condition."""
    clock: int
    """The time's register. The step's length, its root and each variable's dW follow."""
    noisy: Ints
    logged: Bools


def stepper(
    space: Space,
    rates: Sequence[int],
    noise: Sequence[int],
    signed: Sequence[bool],
    conditions: Sequence[int],
    bounds: Sequence[int],
) -> Stepper:
    """After `conditions` come more: that each variable has fallen to zero, and that each bound was met."""
    graph, states = space.graph, space.states
    apply, times, column = graph.apply, graph.product, graph.terms[space.clock][1]
    step, root, *increments = (graph.input(column + 1 + k) for k in range(len(states) + 2))
    logged, drifts, spreads = [], [], []
    for x, rate, size, free in zip(states, rates, noise, signed, strict=True):
        growth, share = (ZERO if term == ZERO else graph.per_capita(term, x) for term in (rate, size))
        logged.append(not free and growth is not None and share is not None)
        if logged[-1] and growth is not None and share is not None:
            rate, size = apply(Op.SUBTRACT, growth, graph.scaled(0.5, share, share)), share
        drifts.append(rate)
        spreads.append(size)
    floored = [not (free or log) for free, log in zip(signed, logged, strict=True)]

    def at(roots: Sequence[int], state: Sequence[int]) -> list[int]:
        later = apply(Op.ADD, space.clock, step)
        return graph.substituted(roots, {**dict(zip(states, state, strict=True)), space.clock: later})

    def noise_term(i: int) -> int:
        """The noise's part in the step, with Milstein's term: without it, a root sends runs to zero too soon."""
        (slope,) = graph.derivatives([spreads[i]], states[i])
        bend = times(slope, spreads[i], states[i] if logged[i] else ONE)
        excess = apply(Op.SUBTRACT, times(increments[i], increments[i]), step)
        return apply(
            Op.ADD, times(spreads[i], increments[i]), graph.scaled(0.5, apply(Op.NAN_TO_NUM, bend), excess)
        )

    def moved(i: int, drift: int) -> tuple[int, int]:
        """A variable after the step, and whether it fell to zero."""
        x, change = states[i], apply(Op.ADD, times(drift, step), noise_term(i))
        if not floored[i]:
            return times(x, apply(Op.EXP, change)) if logged[i] else apply(Op.ADD, x, change), ZERO
        inflow, noise_at_zero = graph.substituted([rates[i], noise[i]], {x: ZERO})
        new, fed, alive = (
            apply(Op.ADD, x, change),
            apply(Op.GREATER, inflow, ZERO),
            apply(Op.GREATER, x, ZERO),
        )
        edge = graph.scaled(OVERSHOOT, apply(Op.ABS, apply(Op.NAN_TO_NUM, noise_at_zero)), root)
        kept = apply(Op.MAX, fed, times(alive, apply(Op.GREATER, new, edge)))
        return times(kept, apply(Op.ABS, new)), times(alive, apply(Op.SUBTRACT, ONE, kept))

    guess = [moved(i, drift)[0] for i, drift in enumerate(drifts)]
    means = [graph.scaled(0.5, graph.total(pair)) for pair in zip(drifts, at(drifts, guess), strict=True)]
    new, fallen = map(list, zip(*(moved(i, mean) for i, mean in enumerate(means)), strict=True))
    met = []
    for margin in bounds:  # the state is reflected
        beyond, *way = at([apply(Op.MAX, graph.negative(margin), ZERO), *space.inward(margin, logged)], new)
        new = [apply(Op.ADD, x, graph.scaled(2.0, beyond, part)) for x, part in zip(new, way, strict=True)]
        met.append(apply(Op.GREATER, beyond, ZERO))
    if bounds:
        new = [x if free else apply(Op.MAX, x, ZERO) for x, free in zip(new, signed, strict=True)]

    def slack(difference: int) -> int:
        parts = [times(*pair) for pair in zip(graph.gradient(difference, states), noise, strict=True)]
        return graph.scaled(OVERSHOOT, apply(Op.NAN_TO_NUM, apply(Op.SQRT, graph.dot(parts, parts))), root)

    after = at([_pace(space, drifts, spreads, logged), *(widened(graph, c, slack) for c in conditions)], new)
    tape, _ = record(graph, column + len(states) + 3, [*new, *after, *fallen, *met])
    return Stepper(tape, column, np.flatnonzero([size != ZERO for size in noise]), np.array(logged))


def _pace(space: Space, drifts: Sequence[int], spreads: Sequence[int], logged: Sequence[bool]) -> int:
    """The sixth power of the fastest rate at which things change, which needs no roots and has no units of state."""
    graph, apply, times = space.graph, space.graph.apply, space.graph.product

    def slopes(roots: Sequence[int], j: int) -> list[int]:
        return [
            times(s, space.states[j] if logged[j] else ONE) for s in graph.derivatives(roots, space.states[j])
        ]

    def size(*factors: int) -> int:
        return apply(Op.NAN_TO_NUM, apply(Op.ABS, times(*factors)))

    columns, squares, sixths = [slopes(drifts, j) for j in range(len(drifts))], [], []
    for i, (drift, spread) in enumerate(zip(drifts, spreads, strict=True)):
        bend, steepness = slopes([columns[i][i], spread], i)
        loops = [size(columns[j][i], columns[i][j]) for j in range(len(drifts))]
        variance_rate = graph.scaled(8.0, steepness, steepness)
        squares.append(graph.total([*loops, size(drift, bend), size(variance_rate, variance_rate)]))
        noise_term = size(spread, bend)
        sixths.append(times(*[times(noise_term, noise_term)] * 2))
    for term in of_time_alone(space, [*drifts, *spreads]):
        op, inner, _ = graph.terms[term]
        if op in _WAVES:  # a pulse made with exp is felt well before it is large
            felt = apply(Op.SQRT, apply(Op.SQRT, apply(Op.MIN, term, ONE))) if op == Op.EXP else ONE
            (speed,) = graph.derivatives([inner if op == Op.EXP else term], space.clock)
            (turning,) = graph.derivatives([speed], space.clock)
            squares.append(apply(Op.ADD, size(felt, speed, speed), size(felt, turning)))
    fastest = graph.total(squares, Op.MAX)
    return graph.total([times(fastest, fastest, fastest), *sixths])
