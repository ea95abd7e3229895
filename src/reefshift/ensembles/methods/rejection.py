"""Rejection sampling that closes in on the accepted region, as nested sampling does.

Parameters are handled as quantiles, so that the prior is the unit cube. Each round draws evenly from
an ellipsoid round the best sets so far. As long as that holds the whole accepted region, the accepted
sets of all rounds together are an even sample of it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.streams import generator

MAX_FREE = 12
_ENOUGH = 400
_MARGIN = 1.25
_LEAST_PROGRESS = 0.1  # the share by which a round must cut the survivors' misfit, until one set is accepted
_ATTEMPTS = 200


class RejectionSample(NamedTuple):
    shares: Floats
    """(set, parameter)"""
    misfit: Floats
    """Zero for an accepted set."""
    round: Ints


def search(
    misfit_of: Callable[[Floats], Floats], free: int, *, sets: int, rounds: int, seed: int
) -> RejectionSample:
    """Try `sets` a round, until a third as many are accepted, the fit stops improving or `rounds` are done."""
    rng, worst_kept = generator(seed, "calibration"), np.inf
    shares = (rng.permuted(np.tile(np.arange(sets), (free, 1)), axis=1).T + rng.random((sets, free))) / sets
    misfit, number = misfit_of(shares), np.ones(sets, dtype=np.int64)
    for this in range(2, rounds + 1):
        accepted = int((misfit == 0).sum())
        if accepted >= min(sets // 3, _ENOUGH):
            break
        kept = np.argsort(misfit, kind="stable")[: max(sets // 8, 5 * (free + 1), accepted)]
        worst, before = misfit[kept[-1]], worst_kept
        if not accepted and np.isfinite(worst) and worst > (1 - _LEAST_PROGRESS) * before:
            break
        worst_kept = worst
        # Sets that tie with the last survivor are as good as it, so a plateau is never cut.
        fresh = _around(shares[misfit <= worst], sets, rng)
        shares, misfit = np.vstack([shares, fresh]), np.concatenate([misfit, misfit_of(fresh)])
        number = np.concatenate([number, np.full(sets, this)])
    return RejectionSample(shares, misfit, number)


def most_central(shares: Floats) -> int:
    """The set nearest to the medians. The medians themselves may lie outside a curved or split region."""
    scaled = (shares - np.median(shares, axis=0)) / np.maximum(shares.std(axis=0), 1e-300)
    return int((scaled**2).sum(axis=1).argmin())


def _around(points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Even draws from the part of the unit cube within an enlarged ellipsoid that holds all the points."""
    centre, free = points.mean(axis=0), points.shape[1]
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(points.T)))
    lengths = np.sqrt(np.maximum(variances, 1e-24))
    radius = _MARGIN * np.linalg.norm((points - centre) @ axes / lengths, axis=1).max()
    found = np.empty((0, free))
    for _ in range(_ATTEMPTS):
        ball = rng.standard_normal((max(count, 4096), free))
        ball *= rng.random((len(ball), 1)) ** (1 / free) / np.linalg.norm(ball, axis=1, keepdims=True)
        draws = centre + (ball * radius * lengths) @ axes.T
        found = np.vstack([found, draws[((draws > 0) & (draws < 1)).all(axis=1)]])
        if len(found) >= count:
            return found[:count]
    return rng.random((count, free))  # the ellipsoid dwarfs the cube, so it would have saved nothing
