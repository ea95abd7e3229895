"""Feedback cycles and paths, as tuples of node numbers."""

import math
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import TYPE_CHECKING

import numpy as np

from reefshift.core.arrays import Bools
from reefshift.core.progress import stop_if_cancelled
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.notation import HEADS

if TYPE_CHECKING:
    import networkx as nx

Route = tuple[int, ...]
"""The nodes of a path in order. A cycle ends with the node at which it began."""

MAX_CYCLES = 10_000


def cycles(network: Network) -> tuple[list[Route], int | None]:
    """The cycles, shortest first. If there are too many: those up to some length, and that length."""
    import networkx as nx

    graph = _graph(network.pattern)
    graph.remove_edges_from((network.index(node),) * 2 for node in network.inputs_and_outputs)

    def up_to(length: int | None) -> list[list[int]]:
        stop_if_cancelled()
        return list(islice(nx.simple_cycles(graph, length), MAX_CYCLES + 1))

    found, longest = up_to(None), None
    if len(found) > MAX_CYCLES:
        found, longest = up_to(1), 1
        while len(longer := up_to(longest + 1)) <= MAX_CYCLES:
            found, longest = longer, longest + 1
    starts = (cycle.index(min(cycle)) for cycle in found)
    closed = [(*cycle[start:], *cycle[: start + 1]) for cycle, start in zip(found, starts, strict=True)]
    return sorted(closed, key=lambda cycle: (len(cycle), cycle)), longest


def shortest_paths(network: Network, source: int, target: int, most: int) -> list[Route]:
    import networkx as nx

    try:
        return [
            tuple(p) for p in islice(nx.shortest_simple_paths(_graph(network.pattern), source, target), most)
        ]
    except nx.NetworkXNoPath:
        return []


def sign_of(network: Network, route: Sequence[int]) -> int:
    """The product of the links' signs: 0 if one is unknown."""
    return math.prod(int(network.signs[target, source]) for source, target in pairwise(route))


def written(network: Network, route: Sequence[int]) -> str:
    """Such as `CR -* SW -> RL -* CR`."""
    steps = (f" -{HEADS[network.signs[to, start]]} {network.nodes[to]}" for start, to in pairwise(route))
    return network.nodes[route[0]] + "".join(steps)


def _graph(pattern: Bools) -> "nx.DiGraph":
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(pattern)))
    graph.add_edges_from(np.argwhere(pattern.T).tolist())
    return graph
