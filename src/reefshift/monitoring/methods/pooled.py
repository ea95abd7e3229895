"""The regression behind `forecast`: one curve for all sites, with an effect of each site and of each year.

Coefficients come in groups, each with a normal prior about zero, which lets a short record be fitted.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from reefshift.core.arrays import Floats, Ints
from reefshift.core.progress import stop_if_cancelled

_MOST_STEPS = 30
_UPDATES = 4


class Group(NamedTuple):
    size: int
    spread: float
    """The standard deviation that its coefficients are thought to have before the surveys are seen."""


class Rows(NamedTuple):
    design: Floats
    site: Ints
    year: Ints
    weight: float = 1.0
    """The share of an independent survey that each row stands for."""
    exposure: Floats | float = 1.0
    """How much of its site's effect each row has."""


@dataclass(frozen=True)
class Regression:
    coefficients: Floats
    covariance: Floats
    effects: Floats
    """Of each site."""
    effect_slopes: Floats
    """(site, coefficient): how far a site's effect falls as each coefficient rises."""
    effect_variance: Floats
    """The variance of each site's effect, given the coefficients."""

    def mean(self, design: Floats, sites: Ints, exposure: Floats | float = 1.0) -> Floats:
        return design @ self.coefficients + exposure * self.effects[sites]

    def variance(self, design: Floats, sites: Ints, exposure: float) -> Floats:
        own = design - exposure * self.effect_slopes[sites]
        return ((own @ self.covariance) * own).sum(axis=-1) + exposure**2 * self.effect_variance[sites]

    def draw(self, sites: Ints, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Coefficients (draw, coefficient), and effects (draw, site) to go with them."""
        shifts = rng.standard_normal((count, len(self.coefficients))) @ np.linalg.cholesky(self.covariance).T
        own = np.sqrt(self.effect_variance[sites]) * rng.standard_normal((count, len(sites)))
        return self.coefficients + shifts, self.effects[sites] - shifts @ self.effect_slopes[sites].T + own


def site_spread(rows: Rows, y: Floats, groups: Sequence[Group], sites: int, most: float) -> float:
    """The spread of the sites' effects that the rows bear out, by MacKay's (1992) updates, up to `most`."""
    spread = most
    for _ in range(_UPDATES):
        stop_if_cancelled()
        fit = regress(rows, y, groups, sites, (spread, most))
        measured = (1 - fit.variance(np.zeros_like(fit.effect_slopes), np.arange(sites), 1) / spread**2).sum()
        spread = min(np.sqrt((fit.effects @ fit.effects + most**2) / (measured + 1)), most)
    return float(spread)


def regress(
    rows: Rows,
    y: Floats,
    groups: Sequence[Group],
    sites: int,
    prior: tuple[float, float],
    *,
    logistic: bool = False,
) -> Regression:
    """`prior` is the spread of the sites' effects, and of the years'. Cost is in proportion to the rows."""
    years = np.unique(rows.year, return_inverse=True)[1]
    size, count = rows.design.shape[1], int(years.max(initial=0)) + 1
    design = np.column_stack([rows.design, np.eye(count)[years]])
    spreads = np.concatenate([np.full(*group) for group in (*groups, Group(count, prior[1]))]) * 1.0
    exposure = rows.exposure * np.ones(len(y))
    by_site = csr_array((exposure, (rows.site, np.arange(len(y)))), shape=(sites, len(y)))
    fitted = np.zeros(len(y))
    for _ in range(_MOST_STEPS):
        stop_if_cancelled()
        if logistic:
            slope = np.maximum(expit(fitted) * expit(-fitted), 1e-4)
            weights, target = rows.weight * slope, fitted + (y - expit(fitted)) / slope
        else:
            scatter = (((y - fitted) ** 2).sum() + 0.1) / (len(y) + 1)
            weights, target = np.full(len(y), rows.weight / scatter), y
        # Each site's effect is solved for in terms of the coefficients, and so leaves the system.
        weighted = design * weights[:, None]
        effect_variance, sums = 1 / (by_site @ (weights * exposure) + prior[0] ** -2), by_site @ weighted
        effect_slopes, own = sums * effect_variance[:, None], by_site @ (weights * target) * effect_variance
        covariance = np.linalg.inv(design.T @ weighted - sums.T @ effect_slopes + np.diag(spreads**-2))
        coefficients = covariance @ (weighted.T @ target - sums.T @ own)
        effects = own - effect_slopes @ coefficients
        before, fitted = fitted, design @ coefficients + exposure * effects[rows.site]
        if np.abs(fitted - before).max(initial=0) < 0.01:
            break
    # The years' effects are left out, and what they add to the doubt about a site's is kept.
    kept = covariance[:size, :size]
    along = np.linalg.solve(kept, covariance[:size] @ effect_slopes.T).T
    effect_variance = (
        effect_variance
        + ((effect_slopes @ covariance) * effect_slopes).sum(axis=1)
        - ((along @ kept) * along).sum(axis=1)
    )
    return Regression(coefficients[:size], kept, effects, along, effect_variance)


@dataclass(frozen=True)
class Misses:
    """Past errors in order of what had been predicted. A barren errs in other ways than a forest does."""

    predicted: Floats
    errors: Floats
    """(case, quantity)"""

    @classmethod
    def of(cls, predicted: Floats, errors: Floats) -> "Misses":
        order = np.argsort(predicted, kind="stable")
        return cls(predicted[order], errors[order])

    def draw(self, predicted: Floats, alike: bool, rng: np.random.Generator) -> Floats:
        """For each prediction the errors of one past case: any, or one with a prediction `alike`."""
        cases = len(self.predicted)
        half = min(max(cases**0.8 / 2, 15), cases / 2) if alike else cases / 2
        centre = np.clip(np.searchsorted(self.predicted, predicted), half, cases - half)
        chosen = centre + half * rng.uniform(-1, 1, predicted.shape)
        return self.errors[np.minimum(chosen.astype(np.int64), cases - 1)]
