"""The expected value of perfect information about one unknown: how much better the choice gets if it is known."""

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.stats import intervals
from reefshift.stats.intervals import Estimate

_BINS = 5


def quintiles(values: Floats) -> Ints:
    """The quintile that each run's value is in."""
    return np.searchsorted(np.quantile(values, np.arange(1, _BINS) / _BINS), values)


def value_of_information(payoff: Floats, told: Ints) -> Estimate:
    """`payoff` is (policy, run), and `told` what a measurement would say in each run.

    The choice for each half of the runs is made on the other half, or luck would pass for information.
    """
    sound = np.isfinite(payoff).all(axis=0)
    gains, half = np.full(len(told), np.nan), np.arange(len(told)) % 2 == 0
    for tried, judged in ((half & sound, ~half & sound), (~half & sound, half & sound)):
        totals = np.array([np.bincount(told[tried], row[tried], told.max() + 1) for row in payoff])
        blind = totals.sum(axis=1).argmax()
        informed = np.where(np.ptp(totals, axis=0) > 0, totals.argmax(axis=0), blind)
        (runs,) = np.nonzero(judged)
        gains[runs] = payoff[informed[told[runs]], runs] - payoff[blind, runs]
    return intervals.mean(gains)
