"""The path between two steps of the integrator: its states at kept times, its means, and when a condition holds."""

from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.jit import kernel
from reefshift.dynamics.equations.rodas import BETWEEN, A
from reefshift.dynamics.equations.tape import EMPTY, Tape, play

GAUSS_POINTS = 4
_LOOKS = 6  # in each step, so that a brief dip is seen
_HALVINGS = 36
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(GAUSS_POINTS)
_MOST_CHANGES = 12  # between two looks


class Watch(NamedTuple):
    tape: Tape
    """Gives the conditions, and then each comparison in them."""
    count: int  # type: ignore[assignment]


NO_WATCH = Watch(EMPTY, 0)


class Averages(NamedTuple):
    tape: Tape
    """Gives the quantities to average."""
    since: Floats
    """For each run, the time from which to the end they are averaged."""


NO_AVERAGES = Averages(EMPTY, np.zeros(0))


@kernel()
def between(start: Floats, stages: Floats, lane: int, curve: Floats) -> None:
    """Put in `curve` the cubic that each variable follows through a step."""
    for i in range(len(start)):
        curve[0, i], curve[1, i], curve[2, i], curve[3, i] = start[i, lane], 0.0, 0.0, 0.0
        for stage in range(6):
            curve[1, i] += A[6, stage] * stages[stage, i, lane]
            curve[2, i] += BETWEEN[0, stage] * stages[stage, i, lane]
            curve[3, i] += BETWEEN[1, stage] * stages[stage, i, lane]


@kernel(forceinline=True)
def _at(curve: Floats, i: int, share: float) -> float:
    return curve[0, i] + share * (curve[1, i] + (1 - share) * (curve[2, i] + share * curve[3, i]))


@kernel()
def sample(curve: Floats, begin: float, end: float, series: Floats, run: int) -> None:
    """Fill in the kept times that fall in this step, which runs from share `begin` to `end` of the whole."""
    last = series.shape[1] - 1
    for index in range(max(int(np.ceil(begin * last - 1e-9)), 0), min(int(end * last + 1e-9), last) + 1):
        share = min(max((index / last - begin) / (end - begin + 1e-300), 0.0), 1.0)
        for i in range(curve.shape[1] * np.isnan(series[run, index, 0])):  # at an action, the state before it
            series[run, index, i] = _at(curve, i, share)


@kernel()
def accumulate(
    code: Ints, held: Floats, wanted: Ints, clock: int, curve: Floats, logged: Bools, small: Floats,
    settings: Floats, begin: float, end: float, since: float, totals: Floats,
) -> None:  # fmt: skip
    """Add to `totals` the integrals over the part of this step that is after `since`, by Gauss's rule."""
    n, low = len(logged), max(begin, since)
    for node in range(GAUSS_POINTS):
        held[clock, node] = now = low + (end - low) * (1 + _GAUSS_NODES[node]) / 2
        for i in range(n):
            value = _at(curve, i, (now - begin) / (end - begin))
            held[i, node] = np.exp(value) if logged[i] else value if abs(value) > small[i] else 0.0
        for column in range(min(len(settings), clock - n)):
            held[n + column, node] = settings[column]
    play(code, len(code), held, held.shape[1])
    for k in range(len(wanted)):
        for node in range(GAUSS_POINTS):
            totals[k] += held[wanted[k], node] * _GAUSS_WEIGHTS[node] * (end - low) / 2


@kernel()
def look(
    code: Ints, held: Floats, watched: Ints, clock: int, curve: Floats, logged: Bools, small: Floats,
    begin: float, end: float, before: Floats, first: Floats,
) -> None:  # fmt: skip
    """Note in `first` each condition that begins to hold in this step.

    Every change of a comparison is closed in on, so a narrow band such as 1 < x < 1.001 is not stepped over.
    """
    if not np.isnan(first.sum()):
        return
    low = high = share = 0.0
    looks = halvings = changes = 0
    while True:
        for i in range(len(logged)):
            value = _at(curve, i, share)
            held[i, 0] = np.exp(value) if logged[i] else value if abs(value) > small[i] else 0.0
        held[clock, 0] = now = min(begin + share * (end - begin), end)
        play(code, len(code), held, held.shape[1])
        changed = False
        for k in range(len(watched)):
            changed |= held[watched[k], 0] != before[k]
        closing = 0 < halvings < _HALVINGS or (
            halvings == 0 and changed and looks and changes < _MOST_CHANGES
        )
        if closing:
            low, high = (low, share) if changed else (share, high)
            halvings += 1
            share = high if halvings == _HALVINGS else (low + high) / 2
            continue
        for k in range(len(watched)):
            before[k] = held[watched[k], 0]
            if k < len(first) and before[k] > 0 and np.isnan(first[k]):
                first[k] = now
        looks, changes = (looks, changes + 1) if halvings else (looks + 1, 0)
        if looks > _LOOKS:
            return
        low, share, halvings = share, looks / _LOOKS, 0
