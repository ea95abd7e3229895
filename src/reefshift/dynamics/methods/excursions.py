"""Values at which a driven run changes on the way, though it may end as before: an event, or a large excursion."""

from collections.abc import Callable

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.dynamics.methods.attractors import Attractor
from reefshift.dynamics.methods.forced import MOST_CHANGES, ROUNDS, SECTIONS, Forced, OutcomeChange

_LARGE = 0.1  # of all the ground that a variable covers, in any run


def critical_changes(
    forced: Forced, fates: list[Attractor], rounds: int = ROUNDS
) -> tuple[list[OutcomeChange], int]:
    """The changes of fate and those on the way, in order, and how many changes of fate there were.

    An event that comes with a change of fate is joined to it. An excursion is given only if it comes with neither.
    """
    found, count = forced.changes(fates, rounds)
    slack = 2 * forced.family.width * SECTIONS**-rounds / (len(fates) - 1)
    for change in _events(forced, fates, rounds):
        same = [
            k for k, old in enumerate(found) if abs(old.value - change.value) < slack + 1e-4 * abs(old.value)
        ]
        if same and not found[same[0]].event:
            found[same[0]] = found[same[0]]._replace(event=change.event, side=change.side)
        else:
            found.append(_with_own_fates(forced, change))
    spacing = forced.family.width / (len(fates) - 1)
    for change in _excursions(forced, fates, rounds):
        if all(abs(old.value - change.value) > spacing / SECTIONS for old in found):
            found.append(_with_own_fates(forced, change))
    return sorted(found, key=lambda change: change.value), count


def _with_own_fates(forced: Forced, change: OutcomeChange) -> OutcomeChange:
    """The fates of the levels on either side may differ because of another change between them."""
    if not forced.differ(change.below, change.above):
        return change
    below, above = forced.fates(np.array([change.low, change.high]))
    return change._replace(below=below, above=above)


def _narrowed(
    measure: Callable[[Floats], Floats], column: int, low: float, high: float, rounds: int
) -> tuple[Floats, Floats]:
    """The two close values between which one column of a measure changes most, and what it is at each."""
    for _ in range(rounds):
        values = np.linspace(low, high, SECTIONS + 1)
        measured = measure(values)[:, column]
        k = int(np.nan_to_num(np.abs(np.diff(measured))).argmax())
        low, high = values[k : k + 2]
    return np.array([low, high]), measured[k : k + 2]


def _events(forced: Forced, fates: list[Attractor], rounds: int) -> list[OutcomeChange]:
    def happened(values: Floats) -> Floats:
        """1 or 0, and NaN where a run was given up first."""
        paths = forced.driven(values)
        first = paths.first[:, : len(names)]
        return np.where(np.isfinite(first), 1.0, np.where(paths.out_of_steps[:, None], np.nan, 0.0))

    names, found = list(forced.model.text.events), []
    if not names:
        return []
    changes = np.argwhere(np.abs(np.diff(happened(forced.levels), axis=0)) == 1)
    for level, event in changes[:MOST_CHANGES]:
        low, high = forced.levels[level : level + 2]
        (low, high), (below, above) = _narrowed(happened, event, low, high, rounds)
        if low != 0 and abs(above - below) == 1:  # at a rate of zero nothing ever happens
            found.append(
                OutcomeChange(
                    low, high, fates[level], fates[level + 1], names[event], side=int(above - below)
                )
            )
    return found


def _excursions(forced: Forced, fates: list[Attractor], rounds: int) -> list[OutcomeChange]:
    """Where a variable's highest or lowest value jumps, however closely one looks. The largest jumps come first."""

    def extremes(values: Floats) -> Floats:
        paths = forced.driven(values)
        return np.where(paths.arrived[:, None], np.hstack([paths.lowest, paths.highest]), np.nan)

    n, found, reached = forced.family.n, [], extremes(forced.levels)
    ground = np.tile(np.fmax.reduce(reached[:, n:]) - np.fmin.reduce(reached[:, :n]), 2)
    jumps = np.nan_to_num(
        np.abs(np.diff(reached, axis=0)) / np.maximum(ground, 1e-3 * np.tile(forced.family.sizes, 2))
    )
    for level in np.argsort(-jumps.max(axis=1))[:MOST_CHANGES]:
        if jumps[level, column := int(jumps[level].argmax())] < _LARGE:
            break
        low, high = forced.levels[level : level + 2]
        (low, high), (below, above) = _narrowed(extremes, column, low, high, rounds)
        if low != 0 and abs(above - below) > _LARGE * ground[column]:
            side = 1 if (above > below) == (column >= n) else -1
            found.append(
                OutcomeChange(low, high, fates[level], fates[level + 1], "", column % n, side, (below, above))
            )
    return found
