"""Whether small disturbances grow, from the eigenvalues of the Jacobian."""

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.dynamics.methods.family import Eigenvalues, Family

_SUSPECT = 1e-5  # of the largest eigenvalue; a smaller one may be zero but for rounding


def spectrum(family: Family, point: Floats, absent: Bools, jacobian: Floats | None = None) -> Eigenvalues:
    """The eigenvalues among the variables present, then those of invasion by the `absent` ones.

    Each group is in order of real part, so that each real part changes continuously along a branch.
    """
    if jacobian is None:
        jacobian = family.linearise(point[None])[0, :, 1:-1]
    within, invasion = (_sorted_eigenvalues(family, jacobian, among) for among in (~absent, absent))
    if not (np.abs(invasion) > 0).all():  # as for x² or √x at zero: look just inside the boundary
        slopes = np.abs(np.diag(jacobian))
        unclear = absent & ~((slopes > 0) & (slopes < np.inf))
        inside = point + np.append(1e-9 * unclear * family.sizes, 0)
        if not len(within) or not on_a_line(family, point[None])[0]:
            invasion = _sorted_eigenvalues(family, family.linearise(inside[None])[0, :, 1:-1], absent)
    elif len(within) and len(invasion) and np.abs(invasion).min() < _SUSPECT * np.abs(within).max():
        # Where a line of equilibria meets the boundary, an invader neither grows nor declines.
        moved = _sorted_eigenvalues(family, family.linearise(_jogged(point, 1e-13)[None])[0, :, 1:-1], absent)
        invasion = np.where(np.abs(invasion) < np.abs(moved - invasion), 0, invasion)
    return np.concatenate([within, invasion])


def growth_rates(eigenvalues: Eigenvalues) -> Floats:
    """The real parts, with zero for those that rounding alone could have made."""
    sizes = np.abs(eigenvalues)
    noise = 1e-11 * sizes + 1e-15 * sizes.max(axis=-1, keepdims=True)
    return np.where(np.abs(eigenvalues.real) > noise, eigenvalues.real, 0.0)


def on_a_line(family: Family, points: Floats, exponents: Eigenvalues | None = None) -> Bools:
    """Whether an eigenvalue is no larger than the change that a slight error in the point would make to it."""
    if exponents is None:
        exponents = family.exponents(family.linearise(points)[:, :, 1:-1])
    least, most = np.abs(exponents).min(axis=1), np.abs(exponents).max(axis=1)
    suspect = np.asarray(least < _SUSPECT * most)
    if suspect.any():
        moved = family.exponents(family.linearise(_jogged(points[suspect], 1e-7))[:, :, 1:-1])
        suspect[suspect] = least[suspect] < np.maximum(0.5 * np.abs(moved).min(axis=1), 1e-15 * most[suspect])
    return suspect


def _jogged(points: Floats, by: float) -> Floats:
    """With each variable, and the parameter, changed by a different share."""
    return points * (1 + by * np.sqrt(np.arange(2, points.shape[-1] + 2)))


def _sorted_eigenvalues(family: Family, jacobian: Floats, among: Bools) -> Eigenvalues:
    if not among.any():
        return np.zeros(0, dtype=complex)
    return np.sort(family.exponents(jacobian[among][:, among]))
