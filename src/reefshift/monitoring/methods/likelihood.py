"""Lognormal survey error with censored zeros, and its maximisation from many starts at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.progress import counted

LEAST_ERROR = 1e-3  # a perfect fit would have an infinite likelihood

_HALF_LOG_2PI = 0.5 * np.log(2 * np.pi)
_NUDGE = 1e-7
_SETTLED = 1e-6


@dataclass(frozen=True)
class SeriesLikelihood:
    """For each run. The error's standard deviation is at its best value for that run."""

    total: Floats
    """−ln L"""
    error: Floats
    slope: Floats
    """The derivative of `total` by each log prediction, shaped (survey, run)."""
    curvature: Floats


def misfit(logs: Floats, censored: Bools, predicted: Floats) -> SeriesLikelihood:
    """Of log counts, given log predictions shaped (survey, run). A censored count is at most its entry."""
    gap = logs[:, None] - predicted
    exact, below = int((~censored).sum()), gap[censored]
    squares = (gap[~censored] ** 2).sum(axis=0) + exact * 1e-30
    precision = np.sqrt(exact / (squares + (np.minimum(below, 0) ** 2).sum(axis=0)))
    for _ in range(6 * bool(len(below))):  # Newton's method; −ln L is convex in the precision
        pull, bend = _tail(precision * below)
        slope = precision * squares - exact / precision - (pull * below).sum(axis=0)
        curvature = squares + exact / precision**2 + (bend * below**2).sum(axis=0)
        precision = np.maximum(precision - slope / curvature, precision / 2)
    precision = np.minimum(precision, 1 / LEAST_ERROR)
    total = precision**2 * squares / 2 + exact * (_HALF_LOG_2PI - np.log(precision))
    slopes, bends = -precision * gap, np.ones_like(gap)
    slopes[censored], bends[censored] = _tail(precision * below)
    return SeriesLikelihood(
        total - log_ndtr(precision * below).sum(axis=0),
        1 / precision,
        slopes * precision,
        bends * precision**2,
    )


Predict = Callable[[Floats, Ints], Floats]
"""Log predictions, shaped (survey, point), given points and the number of the start that each belongs to."""
Judge = Callable[[Floats], SeriesLikelihood]


def minimise(
    predict: Predict,
    judge: Judge,
    starts: Floats,
    free: Bools,
    rounds: int,
) -> tuple[Floats, Floats, Bools]:
    """Levenberg–Marquardt in the unit box: the points reached, their −ln L, and whether each settled.

    `starts` and `free` are shaped (start, parameter). All starts advance together, with one call of the
    model for them all, which is what makes many starts and a profile affordable.
    """
    points, (count, size) = starts.copy(), starts.shape
    best = judge(predict(points, np.arange(count))).total
    damping, moving = np.ones(count), np.ones(count, dtype=bool)
    tries = np.array([0.1, 1, 10, 1000])
    for _ in counted(range(rounds), "Fitting"):
        which = np.flatnonzero(moving)
        if not len(which):
            break
        here = points[which]
        gradient, hessian = derivatives(predict, judge, here, which)
        loose = free[which] & ~((here <= 0) & (gradient > 0)) & ~((here >= 1) & (gradient < 0))
        gradient, hessian = gradient * loose, hessian * loose[:, None] * loose[..., None]

        trial_damping = damping[which, None] * tries
        scale = np.eye(size) * (1 + 1e-4 * np.einsum("sii->s", hessian))[:, None, None, None]
        damped = hessian[:, None] + trial_damping[..., None, None] * scale
        trials = np.clip(here[:, None] - np.linalg.solve(damped, gradient[:, None, :, None])[..., 0], 0, 1)
        totals = judge(predict(trials.reshape(-1, size), which.repeat(len(tries)))).total.reshape(
            len(which), -1
        )
        chosen = np.arange(len(which)), totals.argmin(axis=1)
        gain = best[which] - totals[chosen]
        better = gain > 0
        points[which[better]], best[which[better]] = trials[chosen][better], totals[chosen][better]
        moving[which] = np.where(better, gain > _SETTLED, damping[which] < 1e6)
        damping[which] = np.where(better, np.maximum(trial_damping[chosen] / 2, 1e-8), damping[which] * 1e4)
    return points, best, ~moving


def derivatives(predict: Predict, judge: Judge, points: Floats, which: Ints) -> tuple[Floats, Floats]:
    """The gradient of −ln L at each point, and its Hessian in Gauss and Newton's form."""
    count, size = points.shape
    nudged = points[:, None] + np.vstack([np.zeros(size), _NUDGE * np.eye(size)])
    logs = predict(nudged.reshape(-1, size), which.repeat(size + 1)).reshape(-1, count, size + 1)
    fit = judge(logs[..., 0])
    jacobian = np.ascontiguousarray(((logs[..., 1:] - logs[..., :1]) / _NUDGE).transpose(1, 2, 0))
    gradient = (jacobian @ fit.slope.T[..., None])[..., 0]
    return gradient, (jacobian * fit.curvature.T[:, None]) @ jacobian.transpose(0, 2, 1)


def standard_errors(hessians: Floats, free: Bools) -> Floats:
    """In the unit box, for each point. They reach 1, the box's width, where the likelihood is flat."""
    curvatures, directions = np.linalg.eigh(hessians * free[:, None] * free[..., None])
    return np.sqrt((directions**2 / np.maximum(curvatures, 1)[:, None]).sum(axis=-1))


def _tail(z: Floats) -> tuple[Floats, Floats]:
    """Minus the first derivative of −ln Φ(z), and its second."""
    z = np.maximum(z, -1e3)
    ratio = np.exp(-(z**2) / 2 - _HALF_LOG_2PI - log_ndtr(z))
    return ratio, np.clip(ratio * (z + ratio), 0, 1)
