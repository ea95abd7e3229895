"""Scoring forecasts that were made from rolling origins against what was then seen."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.streams import generator

_RESAMPLES = 2000
_FEWEST_SITES = 5
SLIGHT = 0.02

Verdict = Literal["better", "alike", "worse"]


class ForecastCases(NamedTuple):
    """Forecasts that can be checked: the site was surveyed at the origin, and again `ahead` steps later."""

    site: Ints
    origin: Ints
    ahead: Ints


class Skill(NamedTuple):
    """The share by which a loss is under a baseline's, with its 95% interval. Below zero, the baseline wins."""

    estimate: float
    low: float
    high: float

    def verdict(self) -> Verdict:
        """A gain or a loss counts only if it is more than slight, and its interval leaves out zero."""
        if self.estimate > SLIGHT and self.low > 0:
            return "better"
        return "worse" if self.estimate < -SLIGHT and self.high < 0 else "alike"


def rolling_cases(surveyed: Bools, horizons: Sequence[int], first_origin: int = 0) -> ForecastCases:
    """Every case in a table shaped (site, step)."""
    found = []
    for ahead in horizons:
        site, origin = np.nonzero(surveyed[:, :-ahead] & surveyed[:, ahead:])
        found.append(np.stack([site, origin, np.full_like(site, ahead)])[:, origin >= first_origin])
    return ForecastCases(*np.concatenate(found, axis=1))


def by_horizon(loss: Floats, ahead: Ints, horizons: Sequence[int]) -> Floats:
    """The mean of each case's `loss` at each horizon, or NaN where there is no case."""
    return np.array([loss[ahead == h].mean() if (ahead == h).any() else np.nan for h in horizons])


def skill(loss: Floats, baseline: Floats, cases: ForecastCases, seed: int) -> Skill:
    """Each horizon counts alike. The interval resamples whole sites, and is NaN if there are too few.

    Plain percentiles are too narrow for a few sites, so they are expanded (Hesterberg 2015, American Statistician 69).
    """
    if not len(loss):
        return Skill(np.nan, np.nan, np.nan)
    site, ahead = (np.unique(each, return_inverse=True)[1] for each in (cases.site, cases.ahead))
    sites = site.max() + 1
    sums = np.zeros((3, sites, ahead.max() + 1))
    for total, values in zip(sums, (loss, baseline, np.ones(len(loss))), strict=True):
        np.add.at(total, (site, ahead), values)
    drawn = generator(seed, "skill").multinomial(sites, np.full(sites, 1 / sites), _RESAMPLES)
    ours, theirs, counts = np.vstack([np.ones(sites), drawn]) @ sums
    counts = np.maximum(counts, 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = 1 - (ours / counts).sum(axis=1) / (theirs / counts).sum(axis=1)
    resampled = shares[1:][np.isfinite(shares[1:])]
    if sites < _FEWEST_SITES or not len(resampled):
        return Skill(float(shares[0]), np.nan, np.nan)
    tail = ndtr(stdtrit(sites - 1, 0.025) * np.sqrt(sites / (sites - 1)))
    return Skill(float(shares[0]), *np.quantile(resampled, [tail, 1 - tail]))
