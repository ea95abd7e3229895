"""Where nodes stand on the canvas. The unit is the pixel of a canvas at its natural size."""

from dataclasses import replace

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.network import Network
from reefshift.networks.view.drawing import half_sizes, wrapped
from reefshift.networks.view.layout import centres, parted
from reefshift.networks.view.words import in_full

_SHAPE = 1.8  # a screen's width over its height
_FOR_THE_SHARE = np.array([4.0, 0.0])  # a response is longer here than in the report
_SQUEEZES = 6
_ROOM = 3.5  # the canvas's area over that of its boxes
_SMALLEST = np.array([420.0, 260.0])
_LEGIBLE = np.array([1200.0, 700.0])


def boxes(network: Network) -> tuple[list[list[str]], Floats]:
    """Each node's lines of text, and half the size of a box that holds them and its response."""
    texts = [wrapped(in_full(network, node)) for node in network.nodes]
    return texts, half_sizes([[*text, ""] for text in texts], marked=True) + _FOR_THE_SHARE


def arranged(network: Network) -> Network:
    """A file's own places are kept if they suit a screen, and otherwise stretched to its shape."""
    halves = boxes(network)[1]
    width = np.sqrt(_ROOM * 4 * halves.prod(axis=1).sum() * _SHAPE)
    size = np.maximum([width, width / _SHAPE], _SMALLEST)
    if set(network.positions) >= set(network.nodes):
        own = np.array([network.positions[node] for node in network.nodes])
        overlaps = (np.abs(own[:, None] - own) < halves[:, None] + halves).all(axis=2).sum() - len(own)
        if not overlaps and (np.ptp(own, axis=0) <= np.maximum(1.25 * size, _LEGIBLE)).all():
            return network
    places = centres(network, halves)
    places = (places - places.min(axis=0)) / np.maximum(np.ptp(places, axis=0), 1)
    evened = (
        places + (places[:, None] > places).mean(axis=1)
    ) / 2  # halfway to its ranks, which thins a crowd
    tried = (_squeezed(each * size, halves, size) for each in (places, evened))
    places = min(tried, key=lambda each: max((np.ptp(each, axis=0) / size).max(), 1.05)).round()
    return replace(network, positions=dict(zip(network.nodes, map(tuple, places.tolist()), strict=True)))


def _squeezed(places: Floats, halves: Floats, size: Floats) -> Floats:
    """Parting the boxes spreads them beyond `size`, a little less each time."""
    for _ in range(_SQUEEZES):
        places = parted(places * np.minimum(size / np.maximum(np.ptp(places, axis=0), 1), 1), halves)
    return places
