"""The chance of an event along one predictor, by local logistic regression: no shape is assumed for the curve."""

import numpy as np
from scipy.special import expit

from reefshift.core.arrays import Floats
from reefshift.stats.intervals import Z95

_BINS, _STEPS = 160, 25
_FEWEST = 15  # cases near a place, weighted


def local_chance(x: Floats, events: Floats, at: Floats, bandwidth: float) -> Floats:
    """(..., place, bound), from `events` shaped (..., case). NaN where too few cases lie near, or all to one side."""
    edges = np.linspace(at[0] - 3 * bandwidth, at[-1] + 3 * bandwidth, _BINS + 1)
    inside = (x >= edges[0]) & (x < edges[-1])
    bins = np.searchsorted(edges, x[inside], side="right") - 1
    cases = np.bincount(bins, minlength=_BINS)
    middles = np.bincount(bins, x[inside], _BINS) / np.maximum(cases, 1)
    hits = np.array([np.bincount(bins, row[inside], _BINS) for row in events.reshape(-1, len(x))])[:, None]
    apart = (middles - at[:, None]) / bandwidth
    near = np.exp(-(apart**2) / 2) * (np.abs(apart) < 4)
    design = np.stack([np.ones_like(apart), apart], axis=-1)
    products = (design[..., :, None] * design[..., None, :]).reshape(*apart.shape, 4)

    def information(weights: Floats) -> Floats:
        return (weights.swapaxes(0, 1) @ products).swapaxes(0, 1).reshape(*weights.shape[:2], 2, 2)

    fit, ridge = np.zeros((len(hits), len(at), 2)), np.diag([0.002, 0.05])  # keeps a chance of 0 or 1 finite
    for _ in range(_STEPS):
        chance = expit(fit[..., :1] + fit[..., 1:] * apart)
        variance = cases * chance * (1 - chance)
        inverse = np.linalg.inv(information(near * variance) + ridge)
        score = np.einsum("epb,pbi->epi", near * (hits - cases * chance), design) - fit * ridge.diagonal()
        step = np.clip(np.einsum("epij,epj->epi", inverse, score), -1.5, 1.5)
        fit += step
        if np.abs(step).max() < 1e-3:
            break
    error = np.sqrt((inverse @ information(near**2 * variance) @ inverse)[..., 0, 0])
    bounds = _wilson(expit(fit[..., 0]), error)
    weight = (near * cases).sum(axis=1)
    sides = np.minimum((near * cases * (apart <= 0)).sum(axis=1), (near * cases * (apart >= 0)).sum(axis=1))
    bounds[:, (weight < _FEWEST) | (sides < _FEWEST / 5)] = np.nan
    return bounds.reshape(*events.shape[:-1], len(at), 3)


def _wilson(chance: Floats, error: Floats) -> Floats:
    """For as many cases as give this `error` in the logit. An interval on the logit itself fails near 0 and 1."""
    variance = chance * (1 - chance)
    pull = Z95**2 * error**2 * variance
    half = np.sqrt(pull * variance + pull**2 / 4)
    return np.stack([chance, *((chance + pull / 2 + side * half) / (1 + pull) for side in (-1, 1))], axis=-1)
