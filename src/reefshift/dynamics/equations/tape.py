"""Terms as a list of instructions, which one compiled kernel carries out for many runs side by side.

So new equations need no compiling, and reading each instruction costs little beside doing it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.jit import kernel
from reefshift.dynamics.equations.terms import BINARY, UNARY, Graph, Op

LANES = 64


class Tape(NamedTuple):
    code: Ints
    """Rows of operation, register of the result, and registers of the two operands."""
    registers: Floats
    """What each register holds at first. The inputs come first, then the constants."""
    results: Ints
    """The register of each result."""


EMPTY = Tape(np.zeros((0, 4), np.int64), np.zeros(0), np.zeros(0, np.int64))


def record(graph: Graph, inputs: int, *stages: Sequence[int]) -> tuple[Tape, list[int]]:
    """A tape that works out each stage's terms in turn, and the instructions needed to finish each."""
    places: dict[int, int] = {}
    registers, code, lengths = [0.0] * inputs, [], []
    for stage in stages:
        for term in graph.needed(stage):
            op, a, b = graph.terms[term]
            if op == Op.INPUT:
                places[term] = a
            elif term not in places:
                places[term] = len(registers)
                registers.append(graph.values.get(term, 0.0))
                if op != Op.CONSTANT:
                    code.append((op, places[term], places[a], places[b]))
        lengths.append(len(code))
    results = np.array([places[term] for stage in stages for term in stage], dtype=np.int64)
    return Tape(np.array(code, dtype=np.int64).reshape(-1, 4), np.array(registers), results), lengths


def evaluate_plainly(tape: Tape, states: Floats, settings: Floats) -> Floats:
    """The NumPy twin of `evaluate`."""
    held = np.repeat(tape.registers[:, None], len(states), axis=1)
    held[: states.shape[1] + settings.shape[1]] = np.hstack([states, settings]).T
    with np.errstate(all="ignore"):
        for op, result, a, b in tape.code:
            held[result] = UNARY[op](held[a]) if op in UNARY else BINARY[op](held[a], held[b])
    return held[tape.results].T


def evaluate(tape: Tape, states: Floats, settings: Floats) -> Floats:
    """The tape's results, shaped (run, result). Any inputs past the last of `settings` are zero."""
    results = np.empty((len(states), len(tape.results)))
    _evaluate(*tape, np.ascontiguousarray(np.concatenate((states, settings), axis=1)), results)
    return results


@kernel()
def _evaluate(code: Ints, registers: Floats, wanted: Ints, inputs: Floats, results: Floats) -> None:
    held = lay_out(registers, min(LANES, len(inputs)))
    for first in range(0, len(inputs), LANES):
        lanes = min(LANES, len(inputs) - first)
        for lane in range(lanes):
            for column in range(inputs.shape[1]):
                held[column, lane] = inputs[first + lane, column]
        play(code, len(code), held, lanes)
        for lane in range(lanes):
            for column in range(len(wanted)):
                results[first + lane, column] = held[wanted[column], lane]


@kernel()
def lay_out(registers: Floats, lanes: int) -> Floats:
    held = np.empty((len(registers), lanes))
    for register in range(len(registers)):
        for lane in range(lanes):
            held[register, lane] = registers[register]
    return held


@kernel()
def play(code: Ints, length: int, held: Floats, lanes: int) -> None:
    """Carry out the first `length` instructions in the first `lanes` columns of `held`."""
    for line in range(length):
        op, to = code[line, 0], np.uint64(code[line, 1])  # unsigned indices need no test for wrapping
        a, b = np.uint64(code[line, 2]), np.uint64(code[line, 3])
        if op == Op.MULTIPLY:
            for lane in range(lanes):
                held[to, lane] = held[a, lane] * held[b, lane]
        elif op == Op.ADD:
            for lane in range(lanes):
                held[to, lane] = held[a, lane] + held[b, lane]
        elif op == Op.SUBTRACT:
            for lane in range(lanes):
                held[to, lane] = held[a, lane] - held[b, lane]
        elif op == Op.DIVIDE:
            for lane in range(lanes):
                held[to, lane] = held[a, lane] / held[b, lane]
        elif op == Op.MAX:
            for lane in range(lanes):
                x, y = held[a, lane], held[b, lane]
                held[to, lane] = x if (x > y) | (x != x) else y
        elif op == Op.ABOVE:
            for lane in range(lanes):
                held[to, lane] = 1.0 if held[a, lane] >= held[b, lane] else 0.0
        elif op == Op.GREATER:
            for lane in range(lanes):
                held[to, lane] = 1.0 if held[a, lane] > held[b, lane] else 0.0
        elif op == Op.ABS:
            for lane in range(lanes):
                held[to, lane] = abs(held[a, lane])
        elif op == Op.SQRT:
            for lane in range(lanes):
                held[to, lane] = np.sqrt(held[a, lane])
        elif op == Op.NAN_TO_NUM:
            for lane in range(lanes):
                held[to, lane] = held[a, lane] if abs(held[a, lane]) < np.inf else 0.0
        else:
            for lane in range(lanes):
                held[to, lane] = _function(op, held[a, lane], held[b, lane])


@kernel()
def _function(op: int, a: float, b: float) -> float:
    if op == Op.POWER:
        return a**b
    if op == Op.EXP:
        return np.exp(a)
    if op == Op.LOG:
        return np.log(a)
    if op == Op.MIN:
        return a if a < b or a != a else b
    if op == Op.XLOGY:
        return 0.0 if a == 0 else a * np.log(b)
    if op == Op.FLOOR:
        return np.floor(a)
    if op == Op.SIN:
        return np.sin(a)
    if op == Op.COS:
        return np.cos(a)
    if op == Op.TAN:
        return np.tan(a)
    if op == Op.ATAN:
        return np.arctan(a)
    if op == Op.SINH:
        return np.sinh(a)
    return np.cosh(a) if op == Op.COSH else np.tanh(a)
