"""Mixtures of multivariate t distributions, as proposals for a sampler. Points are columns."""

from dataclasses import dataclass

import numpy as np

from reefshift.core.arrays import Floats

_FREEDOM = 9.0  # tails heavier than a normal's, so that no part of a posterior is proposed too seldom
_POINTS_A_DIMENSION, _MOST_PARTS = 15, 6
_ROUNDS = 8


@dataclass(frozen=True)
class Mixture:
    weights: Floats
    centres: Floats
    """(part, dimension)"""
    roots: Floats
    """(part, dimension, dimension): the Cholesky factor of each part's scale."""

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        part = random.choice(len(self.weights), count, p=self.weights / self.weights.sum())
        white = random.standard_normal((count, self.centres.shape[1]))
        white /= np.sqrt(random.chisquare(_FREEDOM, count) / _FREEDOM)[:, None]
        return (self.centres[part] + np.einsum("pij,pj->pi", self.roots[part], white)).T

    def log_density(self, points: Floats) -> Floats:
        """But for a constant."""
        return np.logaddexp.reduce(self._by_part(points), axis=0)

    def _by_part(self, points: Floats) -> Floats:
        white = np.einsum("kij,kjp->kip", np.linalg.inv(self.roots), points - self.centres[..., None])
        heights = np.log(self.weights) - np.log(self.roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
        return heights[:, None] - (_FREEDOM + len(points)) / 2 * np.log1p((white**2).sum(axis=1) / _FREEDOM)

    @classmethod
    def fitted(cls, points: Floats, random: np.random.Generator) -> "Mixture":
        """By expectation and maximisation, from centres that are spread out as in k-means++.

        Each part's scale is drawn toward that of all the parts, so one with few points does not collapse.
        """
        dimensions, count = points.shape
        distances = [((points - points[:, [random.integers(count)]]) ** 2).sum(axis=0)]
        for _ in range(min(count // (_POINTS_A_DIMENSION * dimensions), _MOST_PARTS) - 1):
            nearest = np.min(distances, axis=0) + 1e-300
            far = random.choice(count, p=nearest / nearest.sum())
            distances.append(((points - points[:, [far]]) ** 2).sum(axis=0))
        shares = np.eye(len(distances))[np.argmin(distances, axis=0)].T
        for _ in range(_ROUNDS):
            sizes = shares.sum(axis=1) + 1e-9
            centres = np.einsum("kp,ip->ki", shares, points) / sizes[:, None]
            apart = points - centres[..., None]
            squares = np.einsum("kip,kjp->kij", apart * shares[:, None], apart)
            pooled = squares.sum(axis=0) / count
            pooled += np.diag(1e-8 * pooled.diagonal() + 1e-20)
            scales = (squares + dimensions * pooled) / (sizes + dimensions)[:, None, None]
            mixture = cls(sizes / count, centres, np.linalg.cholesky(scales))
            heights = mixture._by_part(points)
            shares = np.exp(heights - np.logaddexp.reduce(heights, axis=0))
        return mixture
