"""Values at which a stable state jumps with no fold, as at a corner or a switch in the equations."""

from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.dynamics.methods.diagram import Diagram
from reefshift.dynamics.methods.search import distinct

_NEAR, _FAR = 1e-6, 1e-4  # of the range
_SIZEABLE = 0.01  # of a variable's size


class Jump(NamedTuple):
    value: float
    below: Floats
    above: Floats
    """The points just to either side."""


def jumps(diagram: Diagram) -> list[Jump]:
    """Where as many states are stable on both sides, and the gap between two does not close as the sides do."""
    found: list[Jump] = []
    width = diagram.family.width
    for value in [*diagram.cuts()[1:-1], *_upright(diagram)]:
        if any(abs(value - jump.value) < _FAR * width for jump in found):
            continue
        near, far = (_widest_gap(diagram, value, share * width) for share in (_NEAR, _FAR))
        if near and far and near[0] > max(_SIZEABLE, 0.7 * far[0]):
            found.append(Jump(value, *near[1:]))
    return found


def _upright(diagram: Diagram) -> list[float]:
    """The values at which a stable branch moves while the parameter stands still."""
    values = []
    for stretch in filter(lambda stretch: stretch.stable, diagram.stretches):
        steps = np.abs(np.diff(stretch.points, axis=0))
        moves = (steps[:, :-1] > _SIZEABLE * np.abs(stretch.points[1:, :-1])).any(axis=1)
        values += stretch.points[1:, -1][moves & (steps[:, -1] < 1e-9 * diagram.family.width)][:1].tolist()
    return values


def _widest_gap(diagram: Diagram, value: float, reach: float) -> tuple[float, Floats, Floats] | None:
    below, above = (
        distinct(diagram.family, diagram.near(value + side * reach, stable=True), 1e-3) for side in (-1, 1)
    )
    if not len(below) or len(below) != len(above):
        return None
    sizes = np.maximum(np.abs(np.vstack([below, above])[:, :-1]).max(axis=0), diagram.family.sizes)
    gaps = (np.abs(below[:, None, :-1] - above[None, :, :-1]) / sizes).max(axis=2)
    lost, gained = gaps.min(axis=1).argmax(), gaps.min(axis=0).argmax()
    return float(gaps[lost].min()), below[lost], above[gained]
