"""The geometry of a curve of equilibria on one face: how long a step is, and how to get back on the curve."""

from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.dynamics.methods.family import Eigenvalues, Family
from reefshift.dynamics.methods.stability import spectrum

TOLERANCE = 1e-8
"""Of a full step."""
ALIGNED = 0.97
"""The cosine of the sharpest turn in one step."""
_RELATIVE_STEP = 0.15
_STEPS_ACROSS = 80
_CORRECTIONS = 8


class Node(NamedTuple):
    point: Floats
    direction: Floats
    """The tangent, of any length."""
    eigenvalues: Eigenvalues


class ContinuationCurve:
    """Distances are in full steps, which change a variable by at most a share of its own size.

    So a fold at 5 kg of kelp is seen as clearly as one at 3,000, whatever the units.
    """

    def __init__(self, family: Family, absent: Bools, known: Floats, stride: float = 1.0) -> None:
        """The `known` equilibria set the scales. A `stride` above 1 takes longer steps in the parameter."""
        self.family, self.absent = family, absent
        self.moving = np.append(~absent, True)
        self._rows = np.flatnonzero(~absent)
        self._block = np.ix_(self._rows, np.flatnonzero(np.append(False, self.moving)))
        floors, centres, spreads = np.transpose(
            [_scales(column, size) for column, size in zip(known.T, family.sizes, strict=False)]
        )
        # A range such as 0 to 1,000 may have all its interest near zero, so steps are short there.
        nearest_zero = min(abs(family.low), abs(family.high)) or 1e-3 * stride**2 * family.width
        self.floors = np.append(floors, family.width if family.low < 0 < family.high else nearest_zero)
        """Below these, sizes count as zero."""
        self.ceiling = 1e6 * np.maximum(np.abs(known[:, :-1]).max(axis=0, initial=0), family.sizes)
        self._centres, self._spreads = np.append(centres, 0), np.append(spreads, np.inf)
        self._longest = np.append(np.full(family.n, np.inf), stride * family.width / _STEPS_ACROSS)

    def units(self, point: Floats) -> Floats:
        """The length of a full step along each axis."""
        scale = np.minimum(np.abs(point) + self.floors, np.abs(point - self._centres) + self._spreads)
        return np.minimum(_RELATIVE_STEP * scale, self._longest)

    def correct(self, guess: Floats, normal: Floats) -> Node | None:
        """The equilibrium on the plane through `guess` across `normal`, if Newton's method finds one."""
        units = self.units(guess)[self.moving]
        across = normal[self.moving] / units
        point, size = guess.copy(), len(units)
        matrix, wanted = np.empty((size, size)), np.zeros((size, 2))
        matrix[-1], wanted[-1, 1] = across / np.sqrt(across @ across), 1
        (slopes,) = self.family.linearise(point[None])
        for _ in range(_CORRECTIONS):
            block = slopes[self._block] * units
            scale = np.abs(block).max(axis=1)
            matrix[:-1], wanted[:-1, 0] = block / scale[:, None], -slopes[self._rows, 0] / scale
            try:
                step, tangent = np.linalg.solve(matrix, wanted).T
            except np.linalg.LinAlgError:
                return None
            length = np.abs(step).max()
            if not length < 2:
                return None
            point[self.moving] += step * units
            if length >= TOLERANCE or not self.family.period:  # a period map is costly, and not so exact
                (slopes,) = self.family.linearise(point[None])
            if length < TOLERANCE:
                direction = np.zeros(len(point))
                direction[self.moving] = tangent * units
                return Node(point, direction, spectrum(self.family, point, self.absent, slopes[:, 1:-1]))
        return None

    def between(self, first: Floats, second: Floats, share: float) -> Node | None:
        """The equilibrium part of the way from one point to the next, unless a crossing branch is met."""
        node = self.correct(first + share * (second - first), second - first)
        return node if node and self.cosine(node.point, node.direction, second - first) > 0.9 else None

    def tangent(self, point: Floats) -> tuple[Floats, float]:
        """A tangent found afresh, and the rows' determinant with it, whose sign survives a corner."""
        units = self.units(point)[self.moving]
        block = self.family.linearise(point[None])[0][self._block] * units
        block /= np.abs(block).max(axis=1, keepdims=True)
        direction = np.zeros(len(point))
        if not np.isfinite(block).all():
            return direction, 0.0
        null = np.linalg.svd(block)[2][-1] if len(block) else np.ones(1)
        direction[self.moving] = null * units
        return direction, float(np.linalg.det(np.vstack([block, null])))

    def length(self, point: Floats, vector: Floats) -> float:
        scaled = vector / self.units(point)
        return np.float64(scaled @ scaled) ** 0.5

    def cosine(self, point: Floats, one: Floats, other: Floats) -> float:
        units = self.units(point)
        one, other = one / units, other / units
        return float(one @ other / np.sqrt((one @ one) * (other @ other)))

    def nearest(self, point: Floats, line: Floats) -> tuple[float, int, float]:
        """The distance from a point to a line of points, the nearest chord, and the share along it."""
        line = (line - point) / self.units(point)
        chords = np.diff(line, axis=0)
        shares = (-(line[:-1] * chords).sum(axis=1) / (chords**2).sum(axis=1).clip(1e-300)).clip(0, 1)
        distances = np.linalg.norm(line[:-1] + shares[:, None] * chords, axis=1)
        index = int(distances.argmin())
        return float(distances[index]), index, float(shares[index])


def _scales(values: Floats, size: float) -> tuple[float, float, float]:
    """A variable's floor, and the centre and spread of its known values, which matter if far from zero."""
    values = values[values != 0]
    if not len(values):
        return 1e-4 * size, 0.0, np.inf
    usual, centre = float(np.median(np.abs(values))), float(np.median(values))
    floor = np.clip(0.1 * np.abs(values).min(), 1e-9 * usual, 1e-4 * usual)
    return floor, centre, max(float(np.ptp(values)), 1e-3 * usual)
