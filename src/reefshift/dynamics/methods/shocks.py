"""The smallest sudden change in one variable after which a state does not come back."""

from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.dynamics.methods.attractors import Attractor, Kind
from reefshift.dynamics.methods.destinations import Destinations

LARGEST_GAIN = 10
_LOSSES = np.concatenate([np.linspace(0.04, 0.96, 24), 1 - np.geomspace(1e-2, 1e-6, 5)])
_GAINS = np.geomspace(1e-5, 1, len(_LOSSES))
_PARTS = 6


class Shocks(NamedTuple):
    sizes: Floats
    """The smallest loss, then the smallest gain, of each variable that tips the system; NaN if none does."""
    before: Floats
    """The variable's value just before each. On a cycle, that is at the weakest of the moments tried."""
    unclear: int
    """Trials that neither came back nor went anywhere else."""


def smallest_shocks(destinations: Destinations, home: Attractor, box: Floats) -> Shocks:
    """Try shocks of growing size, then close in on the first after which the state does not come back."""
    family, n = destinations.family, destinations.family.n
    destinations = Destinations(
        family, home.value, [home, *(place for place in destinations.places if place is not home)]
    )
    costly = n > 10 or home.kind in (Kind.CHAOS, Kind.IRREGULAR) or (len(home.path) > 1 and n > 2)
    moments = 1 if len(home.path) == 1 else 4 if costly else 12
    states = np.repeat(home.path[np.arange(moments) * len(home.path) // moments], 2 * n, axis=0)
    directions = np.tile(np.vstack([-np.eye(n), np.eye(n)]), (moments, 1))
    before, signed = (states * np.abs(directions)).sum(axis=1), np.abs(directions) @ family.signed > 0
    falling = (directions.sum(axis=1) < 0) & ~signed
    furthest = np.where(falling, before, LARGEST_GAIN * np.abs(directions) @ box)
    furthest = _within_bounds(destinations, states, directions, furthest)
    tried = (furthest[:, None] * np.where(falling[:, None], _LOSSES, _GAINS))[:, :: 4 if costly else 1]

    sizes, harmless, unclear = np.full(len(states), np.nan), np.zeros(len(states)), 0
    rows = np.flatnonzero(furthest > 0)
    tried = tried[rows]
    for _ in range(4 if costly or moments > 1 else 7):
        if not len(rows):
            break
        where = destinations.run(
            (states[rows, None] + tried[:, :, None] * directions[rows, None]).reshape(-1, n)
        )
        unsettled = np.array([place.kind == Kind.UNSETTLED for place in destinations.places])[where]
        unclear += int(unsettled.sum())
        for row, amounts, tipped in zip(
            rows, tried, ((where > 0) & ~unsettled).reshape(tried.shape), strict=True
        ):
            first = int(tipped.argmax()) if tipped.any() else len(amounts)
            sizes[row] = amounts[first] if tipped.any() else sizes[row]
            harmless[row] = amounts[first - 1] if first else harmless[row]
        least = np.tile(np.fmin.reduce(sizes.reshape(moments, -1)), moments)
        rows = np.flatnonzero(np.isfinite(sizes) & (harmless < least))
        tried = np.linspace(harmless[rows], sizes[rows], _PARTS + 1, axis=1)[:, 1:-1]
    weakest = np.nan_to_num(sizes, nan=np.inf).reshape(moments, -1).argmin(axis=0) * 2 * n + np.arange(2 * n)
    return Shocks(sizes[weakest].reshape(2, n), before[weakest].reshape(2, n), unclear)


def _within_bounds(
    destinations: Destinations, states: Floats, directions: Floats, furthest: Floats
) -> Floats:
    def allowed(sizes: Floats) -> np.ndarray:
        return destinations.family.inside(
            destinations.family.points(states + sizes[:, None] * directions, destinations.value)
        )

    low, high = np.where(allowed(furthest), furthest, 0.0), furthest
    for _ in range(40 * bool((low < high).any())):
        fits = allowed(middle := (low + high) / 2)
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return np.where(low < furthest, low * (1 - 1e-3), furthest)
