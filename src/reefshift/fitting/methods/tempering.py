"""Draws from the posterior of the shared unknowns, by tempered sequential Monte Carlo.

Particles start from a rough guess at the posterior, such as a t distribution on each peak, and pass to the true one
in stages of weighting, resampling and Metropolis moves (Del Moral, Doucet and Jasra 2006). At the end they go on
moving until they have forgotten where they were, and their distribution has stopped changing.
"""

from dataclasses import dataclass, replace

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.fitting.methods.likelihood import Likelihood
from reefshift.fitting.methods.mode import Mode
from reefshift.fitting.methods.peaks import Peak
from reefshift.stats.mixture import Mixture

MOST_CORRELATION = 0.25
"""Between the particles' ranks before and after a run of moves, for the two to count as separate samples."""
_KOLMOGOROV = 2.0  # two samples of one distribution differ by more once in 1,500 times
_EFFECTIVE_SHARE = 0.5
_MOST_STAGES, _MOVES_A_STAGE = 40, 3


@dataclass(frozen=True)
class PosteriorSample(Mode):
    """`scores` is the highest draw. It has converged if the last two samples agree."""

    sample: Floats
    """(unknown, draw), of equal weight."""
    log_densities: Floats
    moves: int
    correlation: float
    """The largest rank correlation of an unknown between the last two samples."""
    shift: float
    """The Kolmogorov–Smirnov distance between them, as a share of the most that chance explains."""

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        return self.sample[:, np.resize(random.permutation(self.sample.shape[1]), count)]


def around(peaks: list[Peak]) -> Mixture:
    """Laplace's guess at each peak's mass may be far out, so the lower ones get more than their share."""
    masses = np.array([peak.log_mass for peak in peaks])
    roots = [np.linalg.inv(np.linalg.cholesky(peak.curvature[::-1, ::-1])).T[::-1, ::-1] for peak in peaks]
    return Mixture(np.exp((masses - masses.max()) / 3), np.array([p.scores for p in peaks]), np.array(roots))


def temper(
    likelihood: Likelihood, guess: Mixture, particles: int, moves: int, random: np.random.Generator
) -> PosteriorSample:
    """`moves` is the most that each particle makes once the posterior is reached."""
    swarm = _Swarm(likelihood, guess, particles, random)
    for stage in range(1, _MOST_STAGES + 1):
        swarm.reweight(last=stage == _MOST_STAGES)
        if swarm.temperature == 1:
            break
        accepted = 0.0
        for _ in range(_MOVES_A_STAGE):
            if (accepted := accepted + swarm.move(f"stage {stage}")) > 0.6:
                break
    before, made, correlation, shift = swarm.summaries(), 0, 1.0, np.inf
    while made < moves:
        made += 1
        swarm.move(f"move {made} of at most {moves}")
        correlation, shift = _compared(before, now := swarm.summaries())
        if correlation < MOST_CORRELATION:
            if shift < 1:
                break
            before = now
    best = int(swarm.density.argmax())
    return PosteriorSample(
        swarm.scores[:, best], np.atleast_2d(np.cov(swarm.scores)), float(swarm.density[best]),
        correlation < MOST_CORRELATION and shift < 1, swarm.scores, swarm.density, made, correlation, shift,
    )  # fmt: skip


class _Swarm:
    """Its target is `guess ** (1 − temperature) × posterior ** temperature`."""

    def __init__(
        self, likelihood: Likelihood, guess: Mixture, count: int, random: np.random.Generator
    ) -> None:
        self._likelihood, self._guess, self._random = likelihood, guess, random
        self.scores = guess.draws(count, random)
        self.density, self.temperature = likelihood.log_posterior(self.scores), 0.0
        self._independent = 0.9  # the share of proposals that take no account of where a particle is
        self._stride = 2.38 / np.sqrt(2 * len(self.scores))

    def summaries(self) -> Floats:
        return np.vstack([self.scores, self.density])

    def reweight(self, *, last: bool) -> None:
        """Go as far toward the posterior as leaves half of the particles effective, and resample."""
        ratio = self.density - self._guess.log_density(self.scores)
        ratio -= ratio.max()
        steps = (1 - self.temperature) * 0.8 ** np.arange(120)
        weights = np.exp(steps[:, None] * ratio)
        weights /= weights.sum(axis=1, keepdims=True)
        # Particles whose runs failed are lost at any step, so they do not count.
        effective = 1 / (weights**2).sum(axis=1) / max((ratio > -1e5).sum(), 1)
        chosen = 0 if last else int(np.argmax(effective >= min(_EFFECTIVE_SHARE, effective.max())))
        places = (self._random.random() + np.arange(len(ratio))) / len(ratio)  # copies stay in one half
        kept = np.minimum(np.searchsorted(np.cumsum(weights[chosen]), places), len(ratio) - 1)
        self.scores, self.density = self.scores[:, kept], self.density[kept]
        self.temperature = self.temperature + steps[chosen] if chosen else 1.0

    def move(self, label: str) -> float:
        """One Metropolis–Hastings step, and the share that took it.

        A proposal is a draw from a mixture, or a step along the difference of two particles (ter Braak 2006). Each
        half of the particles takes these from the other half, since a fit to their own places would hold them there.
        """
        random, count = self._random, len(self.density)
        fresh = random.random(count) < self._independent
        proposed, log_ratio = np.empty_like(self.scores), np.zeros(count)
        first, second = np.array_split(np.arange(count), 2)
        for own, other in ((first, second), (second, first)):
            mixture, here = Mixture.fitted(self.scores[:, other], random), self.scores[:, own]
            drawn, (a, b) = mixture.draws(len(own), random), random.choice(other, (2, len(own)))
            stride = self._stride * np.exp(0.7 * random.standard_normal(len(own)))
            stepped = here + stride * (self.scores[:, a] - self.scores[:, b])
            proposed[:, own] = np.where(fresh[own], drawn, stepped)
            log_ratio[own] = np.where(fresh[own], mixture.log_density(here) - mixture.log_density(drawn), 0)
        density = replace(self._likelihood, label=f"{self._likelihood.label}: {label}").log_posterior(
            proposed
        )
        log_ratio += self.temperature * (density - self.density)
        if self.temperature < 1:
            guessed = self._guess.log_density(proposed) - self._guess.log_density(self.scores)
            log_ratio += (1 - self.temperature) * guessed
        taken = -random.standard_exponential(count) < log_ratio
        self.scores[:, taken], self.density[taken] = proposed[:, taken], density[taken]
        if fresh.any() and not fresh.all():
            self._stride = min(self._stride * np.exp(2 * (taken[~fresh].mean() - 0.25)), 1.5)
            self._independent = float(np.clip(4 * taken[fresh].mean(), 0.3, 0.9))
        return float(taken.mean())


def _compared(before: Floats, after: Floats) -> tuple[float, float]:
    """The largest rank correlation of a row, and the largest shift in a row's distribution."""
    count, correlations, distances = before.shape[1], [], []
    for old, new in zip(before, after, strict=True):
        both = np.sort(np.append(old, new))
        ranks = [np.searchsorted(both, row) for row in (old, new)]
        correlations.append(np.corrcoef(ranks)[0, 1] if np.ptp(old) and np.ptp(new) else 1.0)
        below = [np.searchsorted(np.sort(row), both, side="right") for row in (old, new)]
        distances.append(np.abs(below[0] - below[1]).max() / count)
    return float(max(correlations)), float(max(distances) / (_KOLMOGOROV * np.sqrt(2 / count)))
