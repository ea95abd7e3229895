"""Normal numbers for an ensemble filter, made to have no chance correlations.

In a small ensemble, independent draws are correlated by chance, and a filter mistakes that for information. Here
each column has a mean of exactly 0 and a variance of exactly 1, and is orthogonal to those that start a site and to
the columns just before it (second-order exact sampling: Pham 2001, Monthly Weather Review 129, 1194).
"""

from functools import cache

import numpy as np
from scipy.special import ndtri

from reefshift.core.arrays import Floats, Ints
from reefshift.core.streams import generator

_CHAIN = 512
_SPARE = 0.25  # of the members' dimensions are left free, so that a column can still look normal


class NoiseDesign:
    """Each ensemble's `key` picks its place in a fixed chain of columns, and their signs."""

    def __init__(self, members: int, site_draws: int, noises: int, keys: Ints) -> None:
        self._first, self._chain = _columns(members, site_draws)
        self._noises, self._keys = noises, keys.astype(np.uint64)

    def start(self) -> Floats:
        rows = np.arange(len(self._first))
        return self._first[:, None, :] * self._signs(rows)

    def step(self, step: int) -> Floats:
        rows = len(self._first) + (step - 1) * self._noises + np.arange(self._noises)
        places = (rows[:, None] + (self._keys % np.uint64(_CHAIN // 2)).astype(np.int64)) % _CHAIN
        return self._chain[places] * self._signs(rows)

    def _signs(self, rows: Ints) -> Floats:
        """One bit of a hash of the row and the key (the finaliser of SplitMix64)."""
        mixed = self._keys + (rows[:, None].astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
        return np.where(mixed >> np.uint64(63), -1.0, 1.0)[..., None]


@cache
def _columns(members: int, site_draws: int) -> tuple[Floats, Floats]:
    if members == 1:
        return np.zeros((site_draws, 1)), np.zeros((_CHAIN, 1))
    random, quantiles = generator(0, "noise design", members), ndtri((np.arange(members) + 0.5) / members)
    room = min(int(members * (1 - _SPARE)) - 1, 96)
    first = min(site_draws, room // 2)
    columns = np.empty((site_draws + _CHAIN, members))
    for index in range(len(columns)):
        recent = columns[max(index - room + first, min(first, index)) : index]
        others = np.vstack([np.ones(members), columns[: min(first, index)], recent])
        column = random.standard_normal(members)
        for _ in range(8):  # in turn, give it a normal shape and make it orthogonal
            column[np.argsort(column)] = quantiles
            column -= np.einsum("c,cm->m", np.einsum("cm,m->c", others, column), others) / members
        columns[index] = column / column.std()
    return columns[:site_draws], columns[site_draws:]


def noise_keys(seed: int, name: str, sets: int) -> Ints:
    """For `NoiseDesign`, so that each set meets noise of its own."""
    return np.asarray(generator(seed, name).integers(2**31, size=sets))


def balanced_normals(dimensions: int, count: int, random: np.random.Generator) -> Floats:
    """(dimension, draw): opposite pairs whose covariance is exactly the identity, if there are enough of them."""
    half: np.ndarray = random.standard_normal((dimensions, count // 2))
    if count // 2 >= dimensions:
        half = np.linalg.solve(np.linalg.cholesky(half @ half.T / half.shape[1]), half)
    return np.stack([half, -half], axis=2).reshape(dimensions, -1)
