"""The terms behind a prediction, written out.

Each term of adj(−A)[i, j] is a path from j to i, times cycles that cover the other nodes, times −1
for each of those cycles. A symbol a[i,j] is the size of the effect of j on i, so it is positive.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from reefshift.core.progress import stop_if_cancelled
from reefshift.networks.loops import algebra
from reefshift.networks.loops.counting import TooCostly
from reefshift.networks.loops.cycles import Route, shortest_paths, sign_of
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.structure import matching, reach

MAX_TERMS = 2000
_PATHS_SHOWN = 20
_STEPS_A_TERM = 60
_LONGEST_SUBSCRIPT = 6


class Term(NamedTuple):
    sign: int
    """0 if it holds a link of unknown sign."""
    links: frozenset[tuple[int, int]]
    """Each as (target, source)."""
    path: Route


class Path(NamedTuple):
    """A path, with its share of a response's net effect and of its terms."""

    route: Route
    net: int
    terms: int | None


def expand(
    network: Network, nodes: Sequence[int], cell: tuple[int, int] | None = None, most: int = MAX_TERMS
) -> list[Term]:
    """Among `nodes`: the terms of det(−A) or, given a (response, press), of that cell of adj(−A)."""
    response, press = cell or (None, None)
    rows, columns = [n for n in nodes if n != press], [n for n in nodes if n != response]
    if matching(network.pattern[np.ix_(rows, columns)]) is None:
        return []
    options = {row: {column for column in columns if network.pattern[row, column]} for row in rows}
    terms: list[Term] = []
    unfinished: list[dict[int, int]] = [{}]
    for _ in range(_STEPS_A_TERM * most):
        stop_if_cancelled()
        if not unfinished:
            return sorted(terms, key=lambda term: (len(term.path), term.path, sorted(term.links)))
        sources = unfinished.pop()
        if len(sources) == len(rows):
            terms.append(_term(network, sources, cell))
            if len(terms) > most:
                break
            continue
        taken = set(sources.values())
        left = {row: free - taken for row, free in options.items() if row not in sources}
        if len(set().union(*left.values())) == len(left):
            row = min(left, key=lambda row: len(left[row]))
            unfinished += [sources | {row: column} for column in left[row]]
    raise TooCostly


def _term(network: Network, sources: dict[int, int], cell: tuple[int, int] | None) -> Term:
    sign = math.prod(int(network.signs[link]) for link in sources.items())
    left, path = dict(sources), list(cell[:1]) if cell else []
    while path and path[-1] in left:
        path.append(left.pop(path[-1]))
    while left:
        node, sign = next(iter(left)), -sign
        while node in left:
            node = left.pop(node)
    return Term(sign, frozenset(sources.items()), tuple(reversed(path)))


def between(network: Network, response: int, press: int) -> list[int]:
    """The subsystems that lie between a press and a response. Others only scale it by their feedback."""
    reached = reach(network.pattern)
    return np.flatnonzero(reached[response] & reached[:, press]).tolist()


def paths_of(terms: Iterable[Term]) -> list[Path]:
    signs = defaultdict(list)
    for term in terms:
        signs[term.path].append(term.sign)
    return [Path(route, sum(each), len(each)) for route, each in signs.items()]


def shortest_of(network: Network, response: int, press: int, *, counted: bool) -> list[Path]:
    """The shortest paths, for a response with too many terms to write out."""
    paths = []
    most = min(_PATHS_SHOWN, 2 * 10**7 // len(network.nodes) ** 3)  # each needs a determinant
    for route in shortest_paths(network, press, response, most):
        others = [node for node in range(len(network.nodes)) if node not in route]
        rest, terms = np.ix_(others, others), None
        with suppress(TooCostly):
            terms = algebra.feedback_terms(network.pattern[rest])[-1] if counted else None
        if terms != 0:
            paths.append(
                Path(route, -sign_of(network, route) * algebra.overall_feedback(network.signs[rest]), terms)
            )
    return paths


def subscripts(network: Network) -> list[str]:
    """The nodes' names if all are short, and otherwise their numbers from 1."""
    if all(len(node) <= _LONGEST_SUBSCRIPT and node.isalnum() for node in network.nodes):
        return list(network.nodes)
    return [str(number) for number in range(1, len(network.nodes) + 1)]


def product(names: Sequence[str], links: Iterable[tuple[int, int]]) -> str:
    return " ".join(f"a[{names[target]},{names[source]}]" for target, source in sorted(links)) or "1"


def inequality(network: Network, terms: Sequence[Term], sign: int = 1) -> str:
    """The condition for these terms to sum to `sign`, without the factors that all share.

    A term of unknown sign stands on the left, after ±.
    """
    shared, names = frozenset.intersection(*(term.links for term in terms)), subscripts(network)
    left, right, unknown = (
        [product(names, term.links - shared) for term in terms if term.sign == side]
        for side in (sign, -sign, 0)
    )
    either = "".join(f" ± {term}" for term in unknown)
    return f"{(' + '.join(left) + either).strip() or '0'} > {' + '.join(right) or '0'}"
