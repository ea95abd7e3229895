"""Is a single series slowing down? Trends in rolling indicators, tested against surrogates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.monitoring.methods import rolling
from reefshift.monitoring.methods.surrogates import p_value, surrogate_residuals

TESTS = (*rolling.INDICATORS, "combined")
"""The verdict rests on the last alone: the mean tau of variance and autocorrelation."""
FEWEST_POINTS = 20
FEWEST_WINDOWS = 8
SHORTEST_WINDOW = 6
MAX_STEPS = 50_000


@dataclass(frozen=True)
class Signs:
    trend: Floats
    indicators: Floats
    """(window, indicator, step)"""
    taus: Floats
    """(window, test)"""
    p_values: Floats
    """(window, test). One-sided, but for skewness, which may turn either way."""


def usable(window: int, steps: int) -> bool:
    return SHORTEST_WINDOW <= window <= steps - FEWEST_WINDOWS + 1


def warning_signs(
    series: Floats,
    windows: Sequence[int],
    *,
    detrend: str,
    bandwidth: float,
    surrogates: int,
    rng: np.random.Generator,
    spread: Floats | None = None,
    course: Floats | None = None,
) -> Signs:
    """The indicators for each of several windows. `windows` and `bandwidth` are in steps.

    Each residual is divided by its `spread`, if some surveys are known to scatter more than others. The
    surrogates follow the series' `course`, or else a straight line.
    """
    spread = np.ones(len(series)) if spread is None else spread
    trend = rolling.trend(series, detrend, bandwidth)
    steps = np.flatnonzero(~np.isnan(series))
    scale = float(np.std(((series - trend) / spread)[steps]))
    residuals = (series - trend) / spread / scale

    def with_gaps(values: Floats) -> Floats:
        spaced = np.full((len(values), len(series)), np.nan)
        spaced[:, steps] = values
        return spaced

    def refit(noise: Floats) -> Floats:
        whole = with_gaps(noise) * spread + line
        return ((whole - rolling.trend(whole, detrend, bandwidth)) / spread)[:, steps]

    # A steady drift leaves a mark at the ends of the residuals, so the surrogates must have it too.
    line = rolling.trend(series, "linear" if detrend == "gaussian" else "none", bandwidth)
    line = (line if course is None else course) / scale
    found = np.array([rolling.indicators(residuals, window) for window in windows])
    taus = np.array([_taus(one) for one in found])
    null = np.concatenate(
        [
            [_taus(rolling.indicators(batch, window)[..., window - 1 :]) for window in windows]
            for batch in map(with_gaps, surrogate_residuals(residuals[steps], steps, refit, surrogates, rng))
        ],
        axis=-1,
    )
    skewness = TESTS.index("skewness")
    observed = taus.copy()
    observed[:, skewness], null[:, skewness] = np.abs(taus[:, skewness]), np.abs(null[:, skewness])
    p_values = [list(map(p_value, seen, chance)) for seen, chance in zip(observed, null, strict=True)]
    found[:, TESTS.index("variance")] *= scale**2
    return Signs(trend, found, taus, np.array(p_values))


def _taus(indicators: Floats) -> Floats:
    variance, autocorrelation, skewness = rolling.kendall_trend(indicators)
    return np.array([variance, autocorrelation, skewness, (variance + autocorrelation) / 2])
