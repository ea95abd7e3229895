"""Where a special point lies when the other parameters take other values.

The point solves the equilibrium equations together with one more: that the real part of an eigenvalue is zero.
That extended system is followed by Newton's method along a straight line from the best estimates to each draw.
"""

from collections.abc import Mapping

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.core.progress import stop_if_cancelled
from reefshift.dynamics.methods.family import Eigenvalues, Family
from reefshift.dynamics.methods.points import SpecialPoint

_FIRST_STEP, _SHORTEST, _MOST_STEPS = 0.25, 1e-3, 60  # in shares of the way to a draw
_ITERATIONS, _CONVERGED = 8, 1e-6
_DIFFERENCE = 1e-5


@np.errstate(all="ignore")
def locate(family: Family, point: SpecialPoint, draws: Mapping[str, Floats]) -> Floats | None:
    """The point's value of the parameter in each draw, or NaN where it ceases to exist on the way there.

    `draws` has a column for each parameter that is uncertain, so a joint sample keeps its rows. The answer is None
    if the point cannot be followed at all, as at a corner that `min` makes.
    """
    system = _ExtendedSystem(family, point)
    count = len(next(iter(draws.values())))
    points, crossing = np.tile(point.point, (count, 1)), np.full(count, system.crossing)
    reached, step, slope = np.zeros(count), np.full(count, _FIRST_STEP), np.zeros_like(points)

    def on_the_way(rows: np.ndarray, shares: Floats) -> Family:
        own = family.values
        return family.with_draws(
            {name: own[name] + shares * (v[rows] - own[name]) for name, v in draws.items()}
        )

    first = np.arange(1)
    sound, _, _, orientation = system.solve(on_the_way(first, np.zeros(1)), points[first], crossing[first])
    if not sound[0]:
        return None
    for _ in range(_MOST_STEPS):
        if not len(rows := np.flatnonzero((reached < 1) & (step > _SHORTEST))):
            break
        shares = np.minimum(reached[rows] + step[rows], 1)
        length = (shares - reached[rows])[:, None]
        sound, found, eigenvalue, sign = system.solve(
            on_the_way(rows, shares), points[rows] + slope[rows] * length, crossing[rows]
        )
        sound &= sign * orientation >= 0  # or it has stepped on to the other fold of a cusp
        moved = rows[sound]
        slope[moved] = ((found - points[rows]) / length)[sound]
        points[moved], crossing[moved], reached[moved] = found[sound], eigenvalue[sound], shares[sound]
        step[rows] *= np.where(sound, 1.5, 0.4)
    exists = (reached == 1) & system.makes_sense(on_the_way(np.arange(count), reached), points, crossing)
    return np.where(exists, points[:, -1], np.nan)


class _ExtendedSystem:
    def __init__(self, family: Family, point: SpecialPoint) -> None:
        (absent,) = family.face_of(point.point[None, :-1] == 0)
        self.point, self.present, self.unknowns = (
            point,
            np.flatnonzero(~absent),
            np.flatnonzero([*~absent, True]),
        )
        self.floors = 1e-2 * np.append(
            np.where(point.point[:-1], np.abs(point.point[:-1]), family.sizes), family.width
        )
        (eigenvalues,) = family.exponents(family.linearise(point.point[None])[:, :, 1:-1])
        self.crossing = complex(eigenvalues[np.abs(eigenvalues.real).argmin()])

    def _residuals(self, family: Family, points: Floats, near: Eigenvalues) -> tuple[Floats, Eigenvalues]:
        """The linearised rates, and the eigenvalue that is nearest to the one that crossed last."""
        slopes = family.linearise(points)
        eigenvalues = family.exponents(slopes[:, :, 1:-1])
        nearest = np.nan_to_num(np.abs(eigenvalues - near[:, None]), nan=np.inf).argmin(axis=1)
        return slopes[:, self.present], eigenvalues[np.arange(len(points)), nearest]

    def solve(
        self, family: Family, points: Floats, near: Eigenvalues
    ) -> tuple[Bools, Floats, Eigenvalues, Floats]:
        """Which converged, to what, with which eigenvalue, and the sign of the system's determinant."""
        points, units = points.copy(), (np.abs(points) + self.floors)[:, self.unknowns]
        lost, last = np.zeros(len(points), dtype=bool), np.full(len(points), 0.3)
        for _ in range(_ITERATIONS):
            stop_if_cancelled()
            slopes, eigenvalue = self._residuals(family, points, near)
            gradient = np.empty_like(units)
            for k, column in enumerate(self.unknowns):
                shifted = points.copy()
                shifted[:, column] += _DIFFERENCE * units[:, k]
                gradient[:, k] = (
                    self._residuals(family, shifted, eigenvalue)[1] - eigenvalue
                ).real / _DIFFERENCE
            matrix = np.concatenate(
                [slopes[:, :, 1 + self.unknowns] * units[:, None], gradient[:, None]], axis=1
            )
            misses = np.column_stack([slopes[:, :, 0], eigenvalue.real])
            scale = np.abs(matrix).max(axis=2).clip(1e-300)
            matrix, misses = matrix / scale[..., None], misses / scale
            if self.point.kind == "transcritical":  # where two branches cross inside, one row vanishes
                misses *= np.minimum(1, scale / (1e-6 * scale.max(axis=1, keepdims=True)))
            lost |= ~(np.isfinite(matrix).all(axis=(1, 2)) & np.isfinite(misses).all(axis=1))
            matrix[lost], misses[lost] = np.eye(len(self.unknowns)), 0
            step = -(np.linalg.pinv(matrix, rcond=1e-10) @ misses[..., None])[..., 0]
            size = np.maximum(np.abs(step).max(axis=1), np.abs(misses).max(axis=1) / len(self.unknowns))
            lost |= size > np.maximum(last, _CONVERGED)
            points[:, self.unknowns] += np.where(lost[:, None], 0, step * units)
            last = size
            if (lost | (size < _CONVERGED)).all():
                break
        sign = np.sign(np.linalg.det(matrix)) * (self.point.kind == "fold")
        return ~lost & (last < _CONVERGED), points, eigenvalue, sign

    def makes_sense(self, family: Family, points: Floats, crossing: Eigenvalues) -> Bools:
        """Nothing is negative that may not be, swings are still swings, and a stable state still ends there."""
        signed = np.append(family.signed, family.low < 0)
        sound = ((points >= -1e-6 * self.floors) | signed).all(axis=1) & family.inside(points)
        if self.point.kind == "hopf":
            sound &= np.abs(crossing.imag) > 1e-4 * abs(self.crossing.imag)
        if self.point.tips:
            growth = family.exponents(family.linearise(points)[:, :, 1:-1]).real
            sound &= (
                growth.max(axis=1) <= 10 * np.abs(crossing.real) + 1e-5 * np.abs(growth).max(axis=1) + 1e-9
            )
        return np.asarray(sound)
