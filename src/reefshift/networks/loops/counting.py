"""Exact counts of the terms in determinants and their minors: that is, permanents.

Ryser's formula takes 2^n steps for any matrix. Here rows are taken one at a time, and a count is
carried for each set of columns used so far. A set that has left a column unused, when no later row
can take it, is dropped. So the work depends on how many columns are open at once, which is few for
a sparse network in a good order. Counts are 64-bit until they might overflow, and unbounded after.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import or_
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reefshift.core.arrays import Bools, Ints
from reefshift.core.progress import stop_if_cancelled

Exact = NDArray[Any]
"""Whole numbers of any size: int64 where that is safe, and otherwise Python's own."""

MAX_STEPS = 12_000_000  # enough for any 20 nodes, and for sparse networks several times as large
_HOPELESS = 4 * MAX_STEPS  # the estimate can run high, so short of this the steps are counted as they go
_WORTH_REORDERING = 100_000
_SLOWER_UNBOUNDED = 8


class TooCostly(Exception):
    """An exact answer would take more work than is allowed."""


class _Move(NamedTuple):
    """One row's taking of one column: from these sets of used columns to those."""

    column: int
    before: Ints
    after: Ints


def minor_terms(pattern: Bools) -> tuple[int, Exact]:
    """The permanent, and at `[i, j]` the permanent without row `j` and column `i`."""
    size = len(pattern)
    order, rows = _plan(pattern, passes=max(1, size / 10) ** 2 / 2)
    forward, backward = _counts(rows), _counts(rows[::-1])
    bits, everything = _bits(size), (1 << size) - 1
    terms = np.zeros((size, size), dtype=object)
    still_open = _unions(rows[::-1])[::-1]
    for step, row in enumerate(order):
        (used, ways), (later, later_ways) = forward[step], backward[size - 1 - step]
        if not len(used) or not len(later):
            continue
        free = everything ^ used
        stranded = free & ~still_open[step + 1]  # such a column can only be the one left out
        sets, columns = np.nonzero(np.where(stranded != 0, stranded, free)[:, None] & bits)
        wanted = free[sets] ^ bits[columns]
        places = np.minimum(np.searchsorted(later, wanted), len(later) - 1)
        met = later[places] == wanted
        ways = _roomy(ways, int(later_ways.max()) * len(used))
        total = np.zeros(size, ways.dtype)
        np.add.at(total, columns[met], ways[sets[met]] * later_ways[places[met]].astype(ways.dtype))
        terms[:, row] = total.tolist()
    return int(terms[pattern[0], 0].sum()), terms


def feedback_terms(pattern: Bools) -> list[int]:
    """The number of terms at each level of feedback from 0: the coefficients of per(λI + |A|)."""
    size = len(pattern)
    order, rows = _plan(pattern | np.eye(size, dtype=bool))
    ways = np.ones((1, 1), np.int64)  # by set of columns, and by the number of links taken
    for row, (sets, moves) in zip(order, _walk(rows, spare=0), strict=True):
        ways = _roomy(ways, len(moves) + 1)
        ahead = np.zeros((len(sets), ways.shape[1] + 1), ways.dtype)
        for column, before, after in moves:
            carried = ways[before]
            if pattern[row, column]:
                ahead[after, 1:] += carried
            if column == row:
                ahead[after, :-1] += carried
        ways = ahead
    return ways[0].tolist()


def leading_permanents(matrix: Exact) -> list[int]:
    """The permanent of each leading block of a banded matrix, from order 1."""
    rows, limit = _masks(matrix != 0), MAX_STEPS // _SLOWER_UNBOUNDED
    if _estimate(rows) > 2 * limit:
        raise TooCostly
    closing = [(1 << len(rows)) - (1 << step + 1) for step in range(len(rows))]
    ways, permanents = np.ones(1, dtype=object), []
    for row, (sets, moves) in enumerate(_walk(rows, spare=0, limit=limit, excused=closing)):
        ahead = np.zeros(len(sets), dtype=object)
        for column, before, after in moves:
            ahead[after] += ways[before] * matrix[row, column]
        ways = ahead
        permanents.append(ways[0] if len(sets) and sets[0] == (1 << row + 1) - 1 else 0)
    return permanents


def _counts(rows: Sequence[int]) -> list[tuple[Exact, Exact]]:
    """Before each row: the sets of columns that earlier rows can use, and in how many ways."""
    layers = [(np.zeros(1, _bits(len(rows)).dtype), np.ones(1, np.int64))]
    for sets, moves in _walk(rows, spare=1):
        ways = _roomy(layers[-1][1], len(moves))
        ahead = np.zeros(len(sets), ways.dtype)
        for _, before, after in moves:
            ahead[after] += ways[before]
        layers.append((sets, ahead))
    return layers


def _walk(
    rows: Sequence[int], *, spare: int, limit: int = MAX_STEPS, excused: Sequence[int] = ()
) -> Iterator[tuple[Exact, list[_Move]]]:
    """After each row: the sets of used columns, in order, and the moves that lead to them.

    A set may strand `spare` columns (0 or 1), besides those `excused` at that row.
    """
    size = len(rows)
    bits, still_open = _bits(size), _unions(rows[::-1])[::-1]
    sets, steps = np.zeros(1, bits.dtype), 0
    for step, row in enumerate(rows):
        stop_if_cancelled()
        columns = [column for column in range(size) if row >> column & 1]
        closed = (1 << size) - 1 & ~still_open[step + 1] & ~(excused[step] if excused else 0)
        taken = bits[columns, None] | sets
        stranded = closed & ~taken
        allowed = (taken != sets) & ((stranded & stranded - 1 if spare else stranded) == 0)
        choices, before = allowed.nonzero()
        steps += len(before) * (_SLOWER_UNBOUNDED if bits.dtype == object else 1)
        if steps > limit:
            raise TooCostly
        reached = taken[allowed]
        ranking = reached.argsort(kind="stable")  # each column's sets are in order already, so this merges
        reached = reached[ranking]
        new = np.ones(len(reached), dtype=bool)
        new[1:] = reached[1:] != reached[:-1]
        sets, after = reached[new], np.empty_like(ranking)
        after[ranking] = new.cumsum() - 1
        ends = choices.searchsorted(np.arange(len(columns) + 1)).tolist()
        yield (
            sets,
            [_Move(c, before[a:b], after[a:b]) for c, a, b in zip(columns, ends, ends[1:], strict=False)],
        )


def _plan(pattern: Bools, passes: float = 1) -> tuple[list[int], list[int]]:
    """An order of the rows that keeps few columns open, and the rows in it as bit masks."""
    rows = _masks(pattern)
    best, least = [], math.inf
    for start in sorted(range(len(rows)), key=lambda row: rows[row].bit_count())[:30]:
        order = _greedy_order(rows, start)
        if (cost := _estimate([rows[row] for row in order])) < least:
            best, least = order, cost
        if least < _WORTH_REORDERING:
            break
    if least * passes > _HOPELESS:
        raise TooCostly
    return best, [rows[row] for row in best]


def _greedy_order(rows: Sequence[int], start: int) -> list[int]:
    """Take next the row that opens fewest columns and comes nearest to closing most."""
    size = len(rows)
    columns = [[column for column in range(size) if row >> column & 1] for row in rows]
    waiting = [sum(row >> column & 1 for row in rows) for column in range(size)]
    price = [1 - 1 / max(count, 1) for count in waiting]
    order, left = [start], [row for row in range(size) if row != start]
    while left:
        for column in columns[order[-1]]:
            waiting[column] -= 1
            price[column] = -1 / max(waiting[column], 1)
        order.append(min(left, key=lambda row: sum(map(price.__getitem__, columns[row]))))
        left.remove(order[-1])
    return order


def _estimate(rows: Sequence[int]) -> int:
    """About the most steps that these rows can take: any choice among the open columns might occur."""
    seen, still_open = _unions(rows), _unions(rows[::-1])[::-1]
    total = 0
    for step, row in enumerate(rows):
        width, closed = (
            (seen[step] & still_open[step]).bit_count(),
            (seen[step] & ~still_open[step]).bit_count(),
        )
        total += math.comb(width, min(max(step - closed, 0), width)) * row.bit_count()
    return total


def _masks(pattern: Bools) -> list[int]:
    return [
        int.from_bytes(row.tobytes(), "little") for row in np.packbits(pattern, axis=1, bitorder="little")
    ]


def _unions(rows: Sequence[int]) -> list[int]:
    return list(accumulate(rows, or_, initial=0))


def _bits(size: int) -> Exact:
    return np.array([1 << column for column in range(size)], dtype=np.int64 if size < 63 else object)


def _roomy(counts: Exact, factor: int) -> Exact:
    """`counts` in a type that can hold `factor` times the largest of them."""
    if counts.dtype == object or int(counts.max(initial=0)) * factor < 2**63:
        return counts
    return counts.astype(object)
