"""The phase plane of a model with two variables."""

from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.dynamics.methods.destinations import Destinations

CELLS, NODES = 64, 121


class Plane(NamedTuple):
    window: Floats
    """The lowest corner, and the highest."""
    rates: Floats
    """At evenly spaced nodes, shaped (second variable, first variable, equation). NaN out of bounds."""
    ends: Ints
    """Where a run from the middle of each cell ends, as an index into the destinations; −1 out of bounds."""


def phase_plane(destinations: Destinations, landmarks: Floats) -> Plane:
    """A window that holds all the `landmarks`, with room to spare."""
    family, value = destinations.family, destinations.value
    low, high = np.where(family.signed, landmarks.min(axis=0), 0), landmarks.max(axis=0)
    room = 0.2 * np.where(high > low, high - low, 5 * family.sizes)
    window = np.array([low - room * family.signed, high + room])

    def grid(shares: Floats) -> Floats:
        cells = np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2)
        return family.points(window[0] + cells * (window[1] - window[0]), value)

    nodes = grid(np.linspace(0, 1, NODES).clip(1e-6))  # just off the axes, along which a rate may be all zero
    rates = np.where(family.inside(nodes)[:, None], family.as_written(nodes)[:, :, 0], np.nan)
    starts, ends = grid((np.arange(CELLS) + 0.5 + 1e-3) / CELLS), np.full(CELLS**2, -1)
    starts[:, 0] *= 1 + 1e-6  # off the diagonal, which in a symmetric model is a ridge
    inside = family.inside(starts)
    ends[inside] = destinations.run(starts[inside, :-1])
    return Plane(window, rates.reshape(NODES, NODES, 2), ends.reshape(CELLS, CELLS))
