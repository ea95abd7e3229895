"""The peaks of a posterior that may have several, by damped Fisher scoring from many starts at once.

A model that cycles fits nearly as badly with a period that is a little wrong as with any other, so most starts stop
on a low peak. Half of the starts therefore meet the surveys a stretch at a time, each twice as long as the last.
"""

from dataclasses import dataclass, replace

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.fitting.methods.filtering import ensemble_size
from reefshift.fitting.methods.likelihood import Likelihood

_SHORTEST_STRETCH = 5  # visits to a site
_TRIED_FOR_EACH = 16  # draws from the prior, of which the best become starts
_DAMPINGS = np.array([0.03, 1.0, 30.0])  # as multiples of the last that served
_LONGEST_STEP = 1.5  # in standard deviations of a prior
_FURTHEST = 7.0  # the same: a range's score gives its very end beyond this
_SEARCHES = 3
_NEGLIGIBLE = 12.0  # in the log of a peak's mass


@dataclass(frozen=True)
class Peak:
    scores: Floats
    curvature: Floats
    log_density: float
    starts: int = 1
    """How many starts ended on it."""

    @property
    def log_mass(self) -> float:
        """By Laplace's method, but for a constant."""
        return self.log_density - np.linalg.slogdet(self.curvature)[1] / 2


def find_peaks(likelihood: Likelihood, starts: int, random: np.random.Generator) -> list[Peak]:
    """Those that matter, the highest first. It searches again while only one start has come near the highest."""
    longest = max(len(np.unique(site.times)) for site in likelihood.sites)
    halvings = int(np.log2(max(longest / _SHORTEST_STRETCH, 1)))
    stretches = [_first_visits(likelihood, -(-longest // 2**k)) for k in range(halvings, 0, -1)]
    peaks: list[Peak] = []
    for _ in range(_SEARCHES):
        gradual = _best_of_prior((stretches or [likelihood])[0], starts // 2, random)
        for stretch in stretches:
            gradual = _climb(stretch, gradual, rounds=8, enough=0.5)
        direct = _best_of_prior(likelihood, starts // 2, random)
        peaks = _distinct([*peaks, *_climb(likelihood, [*gradual, *direct], rounds=40, enough=0.05)])
        if confirmed(peaks):
            break
    most = max(peak.log_mass for peak in peaks)
    return [peak for peak in peaks if peak is peaks[0] or peak.log_mass > most - _NEGLIGIBLE]


def confirmed(peaks: list[Peak]) -> bool:
    """Whether a second start reached about the height of the best."""
    return sum(peak.starts for peak in peaks if peak.log_density > peaks[0].log_density - 3) > 1


def _first_visits(likelihood: Likelihood, visits: int) -> Likelihood:
    sites = [site.until(np.unique(site.times)[:visits][-1]) for site in likelihood.sites]
    return replace(likelihood, sites=sites)


def _best_of_prior(likelihood: Likelihood, count: int, random: np.random.Generator) -> list[Peak]:
    scores = random.standard_normal((len(likelihood.process.unknowns), count * _TRIED_FOR_EACH))
    densities = likelihood.log_posterior(scores)
    best = np.argsort(-densities, kind="stable")[:count]
    return [Peak(scores[:, k], np.eye(len(scores)), densities[k]) for k in best]


def _climb(likelihood: Likelihood, starts: list[Peak], *, rounds: int, enough: float) -> list[Peak]:
    """Levenberg and Marquardt's method. A start stops once two rounds in a row gain under `enough`."""
    scores = np.array([peak.scores for peak in starts])
    (count, unknowns), exact = scores.shape, ensemble_size(likelihood.process) == 1
    curvature = np.array([peak.curvature for peak in starts])
    density, damping, idle = np.zeros(count), np.ones(count), np.zeros(count)
    for round_ in range(rounds):
        if not len(going := np.flatnonzero(idle < 2)):
            break
        here = scores[going]
        # An ensemble's likelihood is a little rough, and so takes wide differences.
        spread = curvature[going].diagonal(axis1=1, axis2=2) ** -0.5
        steps = np.clip(0.1 * spread, 1e-5, 1e-3) if exact else np.clip(spread, 0.01, 0.2)
        total, gradient, information = likelihood.derivatives_at_each(here.T, steps.T)
        density[going] = total - (here**2).sum(axis=1) / 2
        curvature[going] = _positive(information) + np.eye(unknowns)
        dampings = damping[going, None] * _DAMPINGS
        damped = curvature[going, None] + dampings[..., None, None] * np.eye(unknowns)
        step = np.linalg.solve(damped, (gradient - here)[:, None, :, None])[..., 0]
        tried = np.clip(here[:, None] + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP), -_FURTHEST, _FURTHEST)
        densities = likelihood.log_posterior(tried.reshape(-1, unknowns).T).reshape(len(going), -1)
        rows, best = np.arange(len(going)), densities.argmax(axis=1)
        gain = densities[rows, best] - density[going]
        scores[going] = np.where(gain[:, None] > 0, tried[rows, best], here)
        density[going] += np.maximum(gain, 0)
        damping[going] = np.clip(np.where(gain > 0, dampings[rows, best], 1000 * damping[going]), 1e-2, 1e12)
        idle[going] = np.where(gain < enough, idle[going] + 1, 0)
        if round_ >= 5:  # at its present pace, it would not catch up
            behind = density.max() - density[going] > 2 * _NEGLIGIBLE + 2 * (rounds - round_) * gain
            idle[going[behind & (gain > 0)]] = 2
    return _distinct([Peak(scores[k], curvature[k], density[k], starts[k].starts) for k in range(count)])


def _positive(information: Floats) -> Floats:
    """Huge entries leave rounding errors that would outweigh the prior."""
    diagonal = information.diagonal(axis1=1, axis2=2)
    return information + 1e-10 * diagonal[..., None] * np.eye(information.shape[1])


def _distinct(peaks: list[Peak]) -> list[Peak]:
    """One that lies within two standard deviations of a higher one is counted with it."""
    kept: list[Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.log_density):
        for index, higher in enumerate(kept):
            apart = peak.scores - higher.scores
            if apart @ higher.curvature @ apart < 4:
                kept[index] = replace(higher, starts=higher.starts + peak.starts)
                break
        else:
            kept.append(peak)
    return kept
