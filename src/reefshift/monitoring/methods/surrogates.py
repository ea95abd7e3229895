"""Series that are like the data but for having nothing to warn of.

A surrogate deals the observed residuals out again in the rank order of a first-order autoregression.
It keeps their skew, their serial correlation and their gaps, and loses any trend in these.
"""

from collections.abc import Callable, Iterator

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.jit import kernel
from reefshift.core.progress import counted, stop_if_cancelled

LEVEL = 0.05

_MEMORIES = np.array([-0.9, -0.6, -0.3, 0.0, 0.3, 0.5, 0.7, 0.85, 0.95])
_TRIAL_VALUES = 2_500  # simulated at each memory, in finding the one that matches
_BATCH_VALUES = 100_000


def surrogate_residuals(
    residuals: Floats,
    steps: Ints,
    refit: Callable[[Floats], Floats],
    count: int,
    rng: np.random.Generator,
) -> Iterator[Floats]:
    """Batches, shaped (surrogate, point), of what `refit` leaves of noise like `residuals`.

    Fitting a curve takes memory out of residuals. So the autoregression's coefficient is the one whose
    surrogates, once refitted, have the lag-1 correlation that the real residuals have.
    """
    ordered = np.sort(residuals)

    def deal(shocks: Floats, memory: float) -> Floats:
        stop_if_cancelled()
        noise = np.empty_like(shocks)
        np.put_along_axis(noise, np.argsort(autoregression(shocks, steps, memory)), ordered, axis=1)
        return refit(noise)

    trial = rng.standard_normal((max(1, _TRIAL_VALUES // len(steps)), len(steps)))
    reached = np.maximum.accumulate([_lag_one(deal(trial, memory), steps).mean() for memory in _MEMORIES])
    memory = float(np.interp(_lag_one(residuals, steps), reached, _MEMORIES))
    size = max(1, _BATCH_VALUES // len(steps))
    for done in counted(range(0, count, size), "Testing against surrogates"):
        yield deal(rng.standard_normal((min(size, count - done), len(steps))), memory)


@kernel()
def autoregression(shocks: Floats, steps: Ints, memory: float) -> Floats:
    """Each row as a stationary first-order autoregression of unit variance, seen only at `steps`."""
    series = shocks.copy()
    for point in range(1, len(steps)):
        kept = memory ** (steps[point] - steps[point - 1])
        fresh = np.sqrt(1 - kept * kept)
        for row in range(len(series)):
            series[row, point] = kept * series[row, point - 1] + fresh * shocks[row, point]
    return series


def p_value(observed: float, surrogates: Floats) -> float:
    """The share of series, the real one included, with a statistic at least as high as `observed`."""
    known = surrogates[~np.isnan(surrogates)]
    return np.nan if np.isnan(observed) else float((1 + np.sum(known >= observed)) / (1 + len(known)))


def holm(p_values: Floats) -> Floats:
    """p-values that allow for all of them having been looked at (Holm 1979). NaN is not counted."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


def _lag_one(series: Floats, steps: Ints) -> Floats:
    centred = series - series.mean(axis=-1, keepdims=True)
    products = (centred[..., 1:] * centred[..., :-1])[..., np.diff(steps) == 1]
    return products.sum(axis=-1) / np.maximum((centred**2).sum(axis=-1), 1e-300)
