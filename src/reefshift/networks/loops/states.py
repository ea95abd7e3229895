"""Alternative states from positive feedback: the method of Marzloff (2012), chapter 2.

A response is a sum over paths, each times the overall feedback of the subsystems that it leaves out.
So it can be ambiguous for two reasons, and each has its assumption:

- The paths agree, but a subsystem holds positive feedback. Assume that the subsystem is stable.
- The paths disagree. If those that run along positive cycles agree, assume that they prevail.
"""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reefshift.core.arrays import Ints
from reefshift.core.progress import counted, stop_if_cancelled
from reefshift.networks.loops import algebra, symbolic
from reefshift.networks.loops.counting import TooCostly
from reefshift.networks.loops.cycles import Route, sign_of, written
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.predictions import predictions
from reefshift.networks.loops.structure import blocks, matching, reach, sides

Subsystem = tuple[int, ...]

_MAX_PATHS = 30_000  # from each press
_MAX_SUBSYSTEMS = 10_000
_MOST_LINKS_COUNTED = 40  # beyond two a node; the feedback of a denser subsystem is taken as ambiguous
_TERMS_WRITTEN = 40


class Condition(NamedTuple):
    basis: Literal["stability", "subsystem stability", "strong positive feedback"]
    """`stability` follows from that of the whole network. The other two are further assumptions."""
    words: str
    inequality: str
    """Empty if it is too long to write."""
    part: Subsystem = ()
    """The nodes whose overall feedback is to be negative."""
    response: tuple[int, int, int] | None = None
    """Or the node, the press and the sign that strong feedback is to give."""


@dataclass(frozen=True)
class Resolved:
    signs: NDArray[np.str_]
    """A sign in brackets rests on the conditions of its cell."""
    conditions: dict[tuple[int, int], list[Condition]]
    unfinished: list[int]
    """Presses with too many paths to follow."""


class Switch(NamedTuple):
    """The positive cycles of one subsystem, and how each node follows them."""

    members: list[int]
    phase: Ints
    """1 and -1 for the two groups that move against each other, and 0 for any other node."""
    misled_by: list[list[int]]
    """For a node in a group: the other presses under which it may fall out of step."""


@dataclass
class _Cell:
    signs: set[int] = field(default_factory=set)
    assumed: set[Subsystem] = field(default_factory=set)

    @property
    def opposed(self) -> bool:
        return len(self.signs) > 1 or 0 in self.signs


def resolve(network: Network, strong: Sequence[Route]) -> Resolved:
    """Give a sign to each ambiguous response that stability, or the `strong` positive cycles, can settle."""
    found, resolver = predictions(network), _Resolver(network)
    signs = np.where(found.certain | ~found.responds, found.signs, "?").astype("U3")
    conditions, unfinished = {}, []
    ambiguous = {press: np.flatnonzero(column == "?").tolist() for press, column in enumerate(signs.T)}
    followed = {
        press: resolver.follow(press, responses)
        for press, responses in counted(ambiguous.items(), "Following each press")
        if responses
    }
    for press, (cells, left) in followed.items():
        if left:
            unfinished.append(press)
        for response, cell in cells.items():
            stop_if_cancelled()
            settled = None
            if cell.opposed:
                settled = resolver.by_strong_feedback(response, press, strong)
            elif cell.signs and response not in left:
                settled = cell.signs.pop(), resolver.conditions(cell)
            if settled:
                mark = "+" if settled[0] > 0 else "-"
                signs[response, press] = f"({mark})" if settled[1] else mark
                conditions[response, press] = settled[1]
    return Resolved(signs, conditions, unfinished)


def switches(network: Network, signs: NDArray[np.str_], positive: Sequence[Route]) -> list[Switch]:
    """Rows of the adjoint that agree, or are opposite, under every press on a subsystem's positive cycles."""
    values = np.select(
        [np.isin(signs, ["+", "(+)"]), np.isin(signs, ["-", "(-)"]), signs == "0"], [1, -1, 0], np.nan
    )
    on_cycles, found = {node for cycle in positive for node in cycle}, []
    for block in blocks(network.pattern):
        if not (members := [node for node in block.tolist() if node in on_cycles]):
            continue
        rows = values[:, members]
        phases = [
            (rows == rows[m]).all(axis=1).astype(np.int64) - (rows == -rows[m]).all(axis=1) for m in members
        ]
        leader, phase = max(
            zip(members, phases, strict=True), key=lambda pair: np.abs(pair[1][members]).sum()
        )
        if np.abs(phase[members]).sum() < min(2, len(members)):
            phase = np.zeros_like(phase)
        in_step = values == phase[:, None] * values[leader]
        misled = [
            np.flatnonzero(~row).tolist() if side else [] for row, side in zip(in_step, phase, strict=True)
        ]
        found.append(Switch(members, phase, misled))
    return found


class _Resolver:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.blocks = [frozenset(block.tolist()) for block in blocks(network.pattern)]
        self.targets = [np.flatnonzero(column).tolist() for column in network.pattern.T]
        self.limited = set(np.flatnonzero(network.signs.diagonal() < 0).tolist())
        self.doubtful = [block for block in self.blocks if len(block) > 1 or not block <= self.limited]
        self.parts = cache(self._parts)
        self.feedback_sign = cache(self._feedback_sign)
        self.stable = cache(self._stable)

    def follow(self, press: int, responses: Sequence[int]) -> tuple[dict[int, _Cell], set[int]]:
        """Gather the paths from a press, shortest first, until each response has met both signs or has no more.

        Also returns the responses that were left unfinished.
        """
        cells = {response: _Cell() for response in responses}
        if press in cells:
            self._add(cells[press], (press,))
        elsewhere = np.arange(len(self.targets)) != press
        onward = reach(self.network.pattern & elsewhere & elsewhere[:, None])
        waiting, paths = set(responses) - {press}, deque[Route]([(press,)])
        useful = set(onward[list(waiting)].nonzero()[1].tolist())
        for _ in range(_MAX_PATHS):
            stop_if_cancelled()
            if not paths or not waiting:
                return cells, set()
            path = paths.popleft()
            if path[-1] in waiting and self.parts.cache_info().currsize < _MAX_SUBSYSTEMS:
                self._add(cells[path[-1]], path)
                if cells[path[-1]].opposed:
                    waiting.remove(path[-1])
                    useful = set(onward[list(waiting)].nonzero()[1].tolist())
            elif path[-1] in waiting:
                break
            paths += [(*path, node) for node in self.targets[path[-1]] if node in useful and node not in path]
        return cells, waiting

    def conditions(self, cell: _Cell) -> list[Condition]:
        return [self.stable(part) for part in sorted(cell.assumed) if self.feedback_sign(part) is None]

    def by_strong_feedback(
        self, response: int, press: int, strong: Sequence[Route]
    ) -> tuple[int, list[Condition]] | None:
        cell, arcs = _Cell(), {}
        for cycle in strong:
            if press in cycle and response in cycle:
                turned = (*cycle[cycle.index(press) :], *cycle[1:])
                if (arc := turned[: turned.index(response) + 1]) not in arcs:
                    arcs[arc] = cycle
                    self._add(cell, arc)
                if cell.opposed:
                    break
        if cell.opposed or not cell.signs:
            return None
        sign, nodes, inequality = cell.signs.pop(), self.network.nodes, ""
        inside = symbolic.between(self.network, response, press)
        with suppress(TooCostly):
            terms = symbolic.expand(self.network, inside, (response, press), _TERMS_WRITTEN)
            outside = [
                self.feedback_sign(tuple(sorted(block))) or 1 for block in self.doubtful if press not in block
            ]
            inequality = symbolic.inequality(self.network, terms, sign * int(np.prod(outside)))
        first, *others = arcs.values()
        more = f" and {len(others):,} more" if others else ""
        words = (
            f"The effect of {nodes[press]} on {nodes[response]} along the positive cycle "
            f"{written(self.network, first)}{more} outweighs its other paths"
        )
        return sign, [
            Condition("strong positive feedback", words, inequality, response=(response, press, sign)),
            *self.conditions(cell),
        ]

    def _add(self, cell: _Cell, path: Route) -> None:
        parts = [part for block in self.doubtful for part in self.parts(block.difference(path))]
        # A subsystem that is all self-limited has a negative term, so its terms need not be counted yet.
        factors = [None if self.limited.issuperset(part) else self.feedback_sign(part) for part in parts]
        if 0 not in factors:
            cell.signs.add(sign_of(self.network, path) * (-1) ** factors.count(-1))
            cell.assumed.update(part for part, factor in zip(parts, factors, strict=True) if factor is None)

    def _parts(self, nodes: frozenset[int]) -> list[Subsystem]:
        kept = np.array(sorted(nodes), dtype=np.int64)
        return [tuple(kept[block].tolist()) for block in blocks(self.network.pattern[np.ix_(kept, kept)])]

    def _feedback_sign(self, part: Subsystem) -> int | None:
        """The sign of det(−A) for a subsystem: 0 if it has no terms, and None if they may differ in sign."""
        within = np.ix_(part, part)
        if matching(self.network.pattern[within]) is None:
            return 0
        if self.network.pattern[within].sum() > _MOST_LINKS_COUNTED + 2 * len(part):
            return None
        net = -algebra.overall_feedback(self.network.signs[within])
        with suppress(TooCostly):
            if net and abs(net) == algebra.feedback_terms(self.network.pattern[within])[-1]:
                return 1 if net > 0 else -1
        return None

    def _stable(self, part: Subsystem) -> Condition:
        inequality = ""
        with suppress(TooCostly):
            inequality = symbolic.inequality(
                self.network, symbolic.expand(self.network, part, most=_TERMS_WRITTEN)
            )
        block = next(block for block in self.blocks if part[0] in block)
        within = np.ix_(
            sorted(block), sorted(block)
        )  # if all its cycles are positive, its parts are stable with it
        follows = (
            len(block) == len(part)
            or sides(self.network.signs[within], self.network.pattern[within]) is not None
        )
        words = f"Overall feedback is negative among {', '.join(self.network.nodes[node] for node in part)}"
        return Condition("stability" if follows else "subsystem stability", words, inequality, part)
