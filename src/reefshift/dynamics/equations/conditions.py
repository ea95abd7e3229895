"""Conditions as terms that are 1 or 0, and what switches and bounds do to the rates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from reefshift.dynamics.equations.terms import COMPARISONS, ONE, ZERO, Graph, Op

BAND = 1e-5
"""The relative width over which a switch on the state turns, and within which a bound takes hold."""


def is_condition(graph: Graph, term: int) -> bool:
    return all(part in (ZERO, ONE) or graph.terms[part][0] in COMPARISONS for part in _leaves(graph, term))


def _leaves(graph: Graph, term: int) -> set[int]:
    """What is left when `and`, `or` and `not` are taken apart."""
    seen, leaves, waiting = set(), set(), [term]
    while waiting:
        if (part := waiting.pop()) not in seen:
            seen.add(part)
            op, a, b = graph.terms[part]
            if op in (Op.MIN, Op.MAX, Op.MULTIPLY) or (op, a) == (Op.SUBTRACT, ONE):
                waiting += [a, b]
            else:
                leaves.add(part)
    return leaves


def comparisons(graph: Graph, roots: Sequence[int]) -> list[int]:
    return [term for term in graph.needed(roots) if graph.terms[term][0] in COMPARISONS]


def margins(graph: Graph, term: int) -> list[int] | None:
    """Terms that are all positive inside a bound, or None if it is not comparisons joined by `and`."""
    found: list[int] = []
    waiting = [term]
    while waiting and len(found) < 100:
        op, a, b = graph.terms[waiting.pop()]
        if op == Op.MIN:
            waiting += [a, b]
        elif op in COMPARISONS:
            found.append(graph.apply(Op.SUBTRACT, a, b))
        else:
            return None
    return None if waiting else found


def widened(graph: Graph, condition: int, slack: Callable[[int], int]) -> int:
    """The condition, made to hold sooner by the `slack` of each comparison's difference."""
    both: dict[int, tuple[int, int]] = {}  # each part made easier, and made harder
    leaves = _leaves(graph, condition)
    for term in graph.needed([condition]):
        op, a, b = graph.terms[term]
        if term in leaves and op in COMPARISONS:
            room = slack(graph.apply(Op.SUBTRACT, a, b))
            easier, harder = (graph.apply(op, graph.apply(way, a, room), b) for way in (Op.ADD, Op.SUBTRACT))
            both[term] = easier, harder
        elif term in (ZERO, ONE):
            both[term] = term, term
        elif op > Op.CONSTANT and a in both and b in both:
            second = both[b][::-1] if op == Op.SUBTRACT else both[b]
            both[term] = graph.apply(op, both[a][0], second[0]), graph.apply(op, both[a][1], second[1])
    return both[condition][0]


@dataclass(frozen=True)
class Space:
    """A model's variables, as terms."""

    graph: Graph
    states: Sequence[int]
    sizes: Sequence[float]
    clock: int

    def band(self, margin: int) -> int:
        """How far from zero a margin must be for the integrator to tell."""
        graph = self.graph
        reach = [
            graph.apply(Op.ADD, graph.apply(Op.ABS, state), graph.constant(0.01 * size))
            for state, size in zip(self.states, self.sizes, strict=True)
        ]
        slopes = [graph.apply(Op.ABS, slope) for slope in graph.gradient(margin, self.states)]
        return graph.apply(Op.ADD, graph.scaled(BAND, graph.dot(slopes, reach)), graph.constant(1e-300))

    def softened(self, roots: Sequence[int]) -> list[int]:
        """The roots, with each comparison of the state turning smoothly within its band.

        A harvest that stops below a threshold then holds the stock there, where a jump would chatter for ever.
        """
        graph, moving = self.graph, self.graph.depending(roots, self.states)

        def soft(op: Op, a: int, b: int) -> int:
            if op == Op.ABOVE:
                return graph.apply(Op.SUBTRACT, ONE, soft(Op.GREATER, b, a))
            margin = graph.apply(Op.SUBTRACT, a, b)
            band = self.band(margin)
            z = graph.apply(Op.DIVIDE, graph.apply(Op.MIN, graph.apply(Op.MAX, margin, ZERO), band), band)
            if (
                b == ZERO and a in self.states
            ):  # with no slope at zero, a trace of the stock would outlast a quota
                return graph.product(z, graph.apply(Op.SUBTRACT, graph.constant(2.0), z))
            return graph.product(z, z, graph.apply(Op.SUBTRACT, graph.constant(3.0), graph.scaled(2.0, z)))

        return graph.substituted(roots, {term: soft for term in comparisons(graph, roots) if term in moving})

    def inward(self, margin: int, logged: Sequence[bool]) -> list[int]:
        """The change of state that raises a margin by 1. A species that is absent stays so."""
        graph, slopes = self.graph, self.graph.gradient(margin, self.states)
        way = [
            graph.product(s, x if log else ONE) for s, x, log in zip(slopes, self.states, logged, strict=True)
        ]
        length = graph.apply(Op.ADD, graph.dot(way, slopes), graph.constant(1e-300))
        return [graph.apply(Op.DIVIDE, part, length) for part in way]

    def held(self, rates: Sequence[int], margin: int, logged: Sequence[bool], active: int = ONE) -> list[int]:
        """The rates, less whatever would carry the state across a bound."""
        graph = self.graph
        change = graph.dot(graph.gradient(margin, [*self.states, self.clock]), [*rates, ONE])
        nearness = graph.apply(Op.SUBTRACT, ONE, graph.apply(Op.DIVIDE, margin, self.band(margin)))
        push = graph.product(
            active, graph.apply(Op.MAX, graph.negative(change), ZERO), graph.apply(Op.MAX, nearness, ZERO)
        )
        return [
            graph.apply(Op.ADD, rate, graph.product(push, way))
            for rate, way in zip(rates, self.inward(margin, logged), strict=True)
        ]
