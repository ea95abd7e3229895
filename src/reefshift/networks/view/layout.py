"""Where a network's nodes stand on the page."""

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.networks.loops.network import Network

_CLEARANCE = np.array([34.0, 30.0])  # pixels between boxes, for the heads of a link
_WIDEST = 6000.0


def centres(network: Network, halves: Floats) -> Floats:
    """The file's own layout if it places every node, scaled so that boxes of these half-sizes stand apart."""
    places = np.array([network.positions.get(node, (np.nan, np.nan)) for node in network.nodes], dtype=float)
    own = bool(np.isfinite(places).all() and np.ptp(places, axis=0).any())
    places = places if own else _by_distance(network)
    if len(places) == 1:
        return places
    room = halves[:, None] + halves + _CLEARANCE
    crowding = (np.abs(places[:, None] - places) / room).max(axis=2)
    crowding[crowding == 0] = np.inf
    scale = 1 / np.quantile(crowding.min(axis=1), 0.15 if own else 0.45)
    span = np.ptp(places, axis=0).max()
    return parted(
        (places - places.min(axis=0)) * np.clip(scale, 90 * len(places) ** 0.6 / span, _WIDEST / span), halves
    )


def _by_distance(network: Network) -> Floats:
    """Kamada and Kawai's layout, turned to lie along the page."""
    import networkx as nx

    graph = nx.Graph(network.pattern & ~np.eye(len(network.nodes), dtype=bool))
    steps = nx.floyd_warshall_numpy(graph)
    steps[np.isinf(steps)] = max(2, 0.8 * steps[np.isfinite(steps)].max())
    apart = {node: dict(enumerate(row**0.8)) for node, row in enumerate(steps)}
    places = np.array(list(nx.kamada_kawai_layout(graph, dist=apart).values()), dtype=float)
    places -= places.mean(axis=0)
    return places @ np.linalg.eigh(places.T @ places)[1][:, ::-1]


def parted(places: Floats, halves: Floats) -> Floats:
    """Push apart any boxes that still touch."""
    room, order = halves[:, None] + halves + 0.8 * _CLEARANCE, np.arange(len(places))
    tie = 1e-6 * np.sign(order[:, None] - order)[:, :, None]
    for _ in range(300):
        offsets = places[:, None] - places + tie
        overlap = np.maximum(room - np.abs(offsets), 0)
        overlap[order, order] = 0
        if overlap.min(axis=2).max() < 0.5:
            break
        nearer_way_out = overlap == overlap.min(axis=2, keepdims=True)
        places = places + (0.4 * overlap * np.sign(offsets) * nearer_way_out).sum(axis=1)
    return places
