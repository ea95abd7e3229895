"""Forecasts made again from each past year, with only what was known then, beside simpler rules."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.progress import counted
from reefshift.core.streams import generator
from reefshift.monitoring.methods.forecasting import YEARS_AHEAD, Scale, can_forecast, outlooks
from reefshift.stats.scores import ForecastCases, Skill, rolling_cases, skill

HORIZONS = tuple(range(1, YEARS_AHEAD + 1))
RULES = ("persistence", "climatology", "markov", "logistic", "pooled")
BAND = (0.05, 0.95)

_DRAWS = 150
_BLOCK = 3  # years that are resampled together


@dataclass(frozen=True)
class Hindcast:
    cases: ForecastCases
    chances: Floats
    """(case, method): the forecast, and then each of `RULES`."""
    under: Bools
    was_under: Bools
    covered: Bools
    """Whether the survey fell in the forecast's band."""

    @property
    def losses(self) -> Floats:
        return (self.chances - self.under[:, None]) ** 2

    def skill(self, rule: int, seed: int) -> Skill:
        """The interval is the wider of two: from resampling sites, and from resampling runs of years."""
        site, origin, ahead = self.cases
        ours, theirs = self.losses[:, 0], self.losses[:, 1 + rule]
        ways = [ForecastCases(units, origin, ahead) for units in (site, (origin + ahead) // _BLOCK)]
        estimates, lows, highs = np.array([skill(ours, theirs, cases, seed) for cases in ways]).T
        return Skill(estimates[0], np.fmin(*lows), np.fmax(*highs))


def hindcast(surveys: Floats, below: float, first_origin: int, seed: int) -> Hindcast:
    response = surveys[..., 0]
    cases = rolling_cases(~np.isnan(response), HORIZONS, first_origin)
    chances = np.full((len(cases.site), 1 + len(RULES)), np.nan)
    seen, covered = response[cases.site, cases.origin + cases.ahead], np.zeros(len(chances), dtype=bool)
    for origin in counted(np.unique(cases.origin).tolist(), "Hindcasts"):
        known, own = surveys[:, : origin + 1], np.flatnonzero(cases.origin == origin)
        if not can_forecast(known):
            continue
        sites, site = np.unique(cases.site[own], return_inverse=True)
        found = outlooks(known, below, sites, _DRAWS, generator(seed, "hindcast", origin))
        low, high = np.quantile(found.draws[site, cases.ahead[own] - 1], BAND, axis=1)
        covered[own] = (low <= seen[own]) & (seen[own] <= high)
        chances[own, 0] = found.chances[site, cases.ahead[own] - 1]
        chances[own, 1:] = simple_rules(known, below, sites)[site, cases.ahead[own] - 1]
    made = ~np.isnan(chances[:, 0])
    cases = ForecastCases(*(part[made] for part in cases))
    before = response[cases.site, cases.origin]
    return Hindcast(cases, chances[made], seen[made] < below, before < below, covered[made])


def simple_rules(surveys: Floats, below: float, sites: Ints) -> Floats:
    """(site, year ahead, rule), for sites that were surveyed in the last year. Each count has a half added."""
    seen, under = ~np.isnan(surveys[..., 0]), surveys[..., 0] < below
    now = under[sites, -1].astype(np.int64)
    moves = np.bincount((2 * under[:, :-1] + under[:, 1:])[seen[:, :-1] & seen[:, 1:]], minlength=4) + 0.5
    chain = moves.reshape(2, 2) / moves.reshape(2, 2).sum(axis=1, keepdims=True)
    logs = np.nan_to_num(Scale.of(surveys, below).standard(surveys))
    design = np.concatenate([np.ones_like(logs[..., :1]), logs], axis=-1)
    found = np.empty((len(sites), YEARS_AHEAD, len(RULES)))
    found[..., 0] = now[:, None]
    found[..., 1] = ((under.sum(axis=1) + 0.5) / (seen.sum(axis=1) + 1))[sites, None]
    found[..., 4] = (under.sum() + 0.5) / (seen.sum() + 1)
    for ahead in HORIZONS:
        found[:, ahead - 1, 2] = np.linalg.matrix_power(chain, ahead)[now, 1]
        paired = seen[:, :-ahead] & seen[:, ahead:]
        fit = _logistic(design[:, :-ahead][paired], under[:, ahead:][paired])
        found[:, ahead - 1, 3] = expit(design[sites, -1] @ fit)
    return found


def _logistic(design: Floats, outcomes: Bools) -> Floats:
    """Newton's method, with a slight ridge so that separated outcomes have a fit."""
    fit, ridge = np.zeros(design.shape[1]), 0.1 * np.eye(design.shape[1])
    for _ in range(50):
        chance = expit(design @ fit)
        information = design.T @ (design * (chance * (1 - chance))[:, None]) + ridge
        step = np.linalg.solve(information, design.T @ (outcomes - chance) - ridge @ fit)
        fit += step / max(1, np.abs(step).max() / 2)
        if np.abs(step).max() < 1e-6:
            break
    return fit
