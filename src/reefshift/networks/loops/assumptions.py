"""How often the assumptions behind alternative states hold in stable draws."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.networks.loops.ensemble import MatrixEnsemble
from reefshift.networks.loops.states import Condition, Resolved, Switch


class Held(NamedTuple):
    """Shares of stable draws, NaN where there were too few."""

    conditions: Floats
    assumes: Bools
    """By switch and condition: the switch's pattern needs it, and stability does not give it."""
    assumptions: Floats
    """For each switch: all that it assumes holds."""
    patterns: Floats
    """For each switch: no node of its groups moves against its predicted sign."""


def how_often(
    drawn: MatrixEnsemble, resolved: Resolved, conditions: Sequence[Condition], switches: Sequence[Switch]
) -> Held:
    predicted = np.isin(resolved.signs, ["+", "(+)"]).astype(int) - np.isin(resolved.signs, ["-", "(-)"])
    cells = np.zeros((len(switches), *predicted.shape), dtype=bool)
    assumes = np.zeros((len(switches), len(conditions)), dtype=bool)
    for number, switch in enumerate(switches):
        cells[number][np.ix_(np.flatnonzero(switch.phase), np.array(switch.members))] = True
        used = {
            each for cell, needed in resolved.conditions.items() if cells[number][cell] for each in needed
        }
        assumes[number] = [each in used and each.basis != "stability" for each in conditions]

    held, together, patterns = np.zeros(len(conditions)), np.zeros(len(switches)), np.zeros(len(switches))
    for stack, responses in drawn.stacks():
        holds = np.array([_holds(each, stack, responses) for each in conditions], dtype=bool).reshape(
            -1, len(stack)
        )
        held += holds.sum(axis=1)
        together += [holds[needed].all(axis=0).sum() for needed in assumes]
        patterns += [(responses[:, own] * predicted[own] >= 0).all(axis=1).sum() for own in cells]

    draws, known = len(drawn.strengths), drawn.known
    tested = np.array([_is_known(each, known) for each in conditions], dtype=bool)
    sampled = np.array([own.any() and known[own].all() for own in cells], dtype=bool)
    return Held(
        np.where(tested, held / draws, np.nan),
        assumes,
        np.where(sampled & ~(assumes & ~tested).any(axis=1), together / draws, np.nan),
        np.where(sampled, patterns / draws, np.nan),
    )


def _holds(condition: Condition, stack: Floats, responses: Floats) -> Bools:
    if condition.response:
        node, press, sign = condition.response
        return sign * responses[:, node, press] > 0
    if condition.basis == "stability":
        return np.ones(len(stack), dtype=bool)
    return np.linalg.slogdet(-stack[:, condition.part][:, :, condition.part])[0] > 0


def _is_known(condition: Condition, known: Bools) -> bool:
    cell = condition.response[:2] if condition.response else (condition.part[0],) * 2
    return condition.basis == "stability" or bool(known[cell])
