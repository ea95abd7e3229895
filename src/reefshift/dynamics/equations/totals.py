"""Shares that add to a whole, in equations that keep that total and no other.

Covers that add to 1 often have rates that add to zero only while they do. Off that total the equations mean nothing,
and rounding can carry a run away from it. So the rates are taken at the shares scaled to the whole. That changes
nothing on the total itself, and makes it a conserved quantity like any other.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.streams import generator
from reefshift.dynamics.equations.conditions import Space
from reefshift.dynamics.equations.tape import evaluate_plainly, record
from reefshift.dynamics.equations.terms import ONE, Op

ROUNDING = 0.011
"""Starting shares such as three of 0.33 count as adding to the whole."""
_PROBES = 12
_ALL_SUBSETS_UP_TO = 8


class Total(NamedTuple):
    members: list[int]
    """The variables that add to it."""
    value: float
    parameter: int | None
    """The column of the parameter that gives the whole, if that is not a fixed number."""

    @property
    def slack(self) -> float:
        return ROUNDING if self.parameter is None else 1e-9


def kept_totals(
    space: Space, rates: Sequence[int], starts: Floats, settings: Floats, free: Sequence[int]
) -> list[Total]:
    """The sums of `free` variables that stay at their starting value, whatever the parameters, and at no other.

    `rates` has each variable's rate, and then its change in each action.
    """
    n, random = len(starts), generator(0, "totals")
    tape = record(space.graph, n + len(settings) + 1, rates)[0]
    states = np.abs(starts).max(initial=0) * random.uniform(0.1, 1, (_PROBES, n))
    inputs = np.append(settings + 0.1 * (settings == 0), 1) * random.uniform(
        0.8, 1.2, (_PROBES, len(settings) + 1)
    )

    def balanced(members: list[int], whole: Floats | float) -> bool:
        probes = states.copy()
        probes[:, members] *= (whole / probes[:, members].sum(axis=1))[:, None]
        parts = evaluate_plainly(tape, probes, inputs).reshape(_PROBES, -1, n)[..., members]
        return bool((np.abs(parts.sum(axis=2)) <= 1e-11 * np.abs(parts).sum(axis=2)).all())

    found: list[Total] = []
    for members in _subsets(free):
        total = float(starts[members].sum())
        if not total > 0 or any(set(members) & set(other.members) for other in found):
            continue
        wholes = [Total(members, whole, None) for whole in (1.0, 100.0) if abs(total / whole - 1) < ROUNDING]
        wholes += [
            Total(members, total, int(k)) for k in np.flatnonzero(np.isclose(settings, total, 1e-9, 0))[:5]
        ]
        for whole in wholes:
            probed = whole.value if whole.parameter is None else inputs[:, whole.parameter]
            if balanced(members, probed) and not balanced(members, 0.7 * probed):
                found.append(whole)
                break
    return found


def _subsets(free: Sequence[int]) -> list[list[int]]:
    """Of many variables, only those that are declared one after another."""
    if len(free) <= _ALL_SUBSETS_UP_TO:
        return [list(some) for size in range(2, len(free) + 1) for some in itertools.combinations(free, size)]
    return [
        list(free[first : first + size])
        for size in range(2, len(free) + 1)
        for first in range(len(free) - size + 1)
    ]


def keeping(space: Space, rates: Sequence[int], total: Total, initial: Sequence[int]) -> list[int]:
    """The rates at the shares scaled to the whole, in a run whose `initial` values add to it."""
    graph, apply = space.graph, space.graph.apply
    whole = (
        graph.constant(total.value) if total.parameter is None else graph.input(len(rates) + total.parameter)
    )
    miss = apply(Op.ABS, apply(Op.SUBTRACT, graph.total(initial[i] for i in total.members), whole))
    on_it = apply(Op.GREATER, graph.scaled(total.slack, whole), miss)
    now = apply(Op.MAX, graph.total(space.states[i] for i in total.members), graph.constant(1e-100))
    scale = apply(Op.ADD, graph.product(on_it, apply(Op.DIVIDE, whole, now)), apply(Op.SUBTRACT, ONE, on_it))
    return graph.substituted(
        rates, {space.states[i]: graph.product(space.states[i], scale) for i in total.members}
    )
