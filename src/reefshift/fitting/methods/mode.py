"""The most probable shared unknowns by Fisher scoring, and a normal posterior about them (Laplace's method)."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import eigh

from reefshift.core.arrays import Floats
from reefshift.fitting.methods.design import balanced_normals
from reefshift.fitting.methods.filtering import ensemble_size
from reefshift.fitting.methods.likelihood import Likelihood

_LONGEST_STEP = 1.5  # in standard deviations of a prior
_DIFFERENCES = (0.2, 0.4)  # the same. An ensemble's likelihood is a little rough, so these are wide
_EXACT_DIFFERENCE = 1e-4
_REACH = 1.5  # of a last step, in standard deviations of the posterior
_VAGUE = 0.4  # a posterior's spread, as a share of its prior's
_GRID = np.linspace(-2, 2, 13)  # in standard deviations of a prior
_TRIED = np.array([0.15, 0.5, 1.0, 1.8])  # shares of a step


@dataclass(frozen=True)
class Mode:
    scores: Floats
    covariance: Floats
    log_density: float
    """Of the posterior, but for a constant."""
    converged: bool

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        """(unknown, draw). One draw is the mode itself."""
        if count == 1:
            return self.scores[:, None]
        normals = balanced_normals(len(self.scores), count, random)
        return self.scores[:, None] + np.linalg.cholesky(self.covariance) @ normals


def find_mode(likelihood: Likelihood, start: Floats, *, rounds: int = 30, enough: float = 0.1) -> Mode:
    """It has converged once a round gains under `enough` in the log of the posterior."""
    scores, converged, exact = start, False, ensemble_size(likelihood.process) == 1
    spread = np.ones(len(start))
    for _ in range(rounds):
        steps = np.full(len(start), _EXACT_DIFFERENCE) if exact else np.clip(2 * spread, *_DIFFERENCES)
        total, gradient, information = likelihood.derivatives(scores, steps)
        density, curvature = total - scores @ scores / 2, information + np.eye(len(scores))
        covariance = np.linalg.inv(curvature)
        step, spread = covariance @ (gradient - scores), np.sqrt(covariance.diagonal())
        step *= min(1, _LONGEST_STEP / max(np.abs(step).max(), 1e-12))
        tried = scores[:, None] + step[:, None] * _TRIED
        densities = likelihood.log_density(tried) - (tried**2).sum(axis=0) / 2
        gain = densities.max() - density
        if gain > 0:
            scores, density = tried[:, densities.argmax()], densities.max()
        if converged := bool(gain < enough):
            break
    return Mode(scores, covariance.astype(float), float(density), converged)


def find_mode_widely(
    likelihood: Likelihood, start: Floats, *, rounds: int, enough: float, scanned: Sequence[str] = ()
) -> Mode:
    """Also try a long step in each vague unknown, and a grid over those `scanned`. Go on from the best if it gains.

    A slope cannot see a better peak further off, as when one sudden change at the end of the surveys shows a cliff.
    """
    mode = find_mode(likelihood, start, rounds=rounds, enough=enough)
    vague = mode.covariance.diagonal() > _VAGUE**2
    leaps = _LONGEST_STEP * np.eye(len(start))[:, vague]
    tried = mode.scores[:, None] + np.hstack([leaps, -leaps])
    rows = [row for row, unknown in enumerate(likelihood.process.unknowns) if unknown.name in scanned]
    if rows and vague[rows].all():
        grid = np.tile(mode.scores[:, None], len(_GRID) ** len(rows))
        grid[rows] = np.transpose(list(itertools.product(_GRID, repeat=len(rows))))
        tried = np.hstack([tried, grid])
    if not tried.size:
        return mode
    densities = likelihood.log_posterior(tried)
    if densities.max() < mode.log_density + enough:
        return mode
    return find_mode(likelihood, tried[:, densities.argmax()], rounds=rounds, enough=enough)


def refined(likelihood: Likelihood, mode: Mode) -> Mode:
    """One more step, by filters with other noise, with their own error added to the covariance.

    A search stops at some bump of one ensemble's likelihood. And Fisher's information takes forecasts to be normal,
    which overstates it where a few runs collapse. So along each axis, the lesser of two measures of it is used.
    The step is shortened where the two filters disagree, and no axis is left wider than the prior.
    """
    steps, prior = np.clip(2 * np.sqrt(mode.covariance.diagonal()), *_DIFFERENCES), np.eye(len(mode.scores))
    found = likelihood.derivatives_twice(mode.scores, steps)
    ratios, axes = eigh(found.empirical + prior, found.fisher + prior)
    trust = np.linalg.inv(
        prior + axes.T @ found.error @ axes
    )  # along those axes, the posterior's spread is 1
    slope = 2 / 3 * (found.gradient - mode.scores)  # the mean over three filters: the search's own found none
    step = axes @ np.clip(trust @ axes.T @ slope, -_REACH, _REACH)
    variances, principal = np.linalg.eigh(
        axes @ (np.diag(1 / np.minimum(ratios, 1)) + prior - trust) @ axes.T
    )
    covariance = (principal * np.minimum(variances, 1)) @ principal.T
    return replace(mode, scores=mode.scores + step, covariance=covariance)
