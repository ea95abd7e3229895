"""The sampler against posteriors that quadrature gives."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import norm

from reefshift.core.distributions import Fixed, Uniform
from reefshift.core.runner import Threads
from reefshift.fitting.methods.likelihood import Likelihood
from reefshift.fitting.methods.observing import Observable
from reefshift.fitting.methods.peaks import confirmed, find_peaks
from reefshift.fitting.methods.tempering import around, temper
from reefshift.fitting.methods.unknowns import Unknown
from reefshift.fitting.methods.visits import Site, Visits
from reefshift.stats.mixture import Mixture

ERROR = 0.3


@dataclass(frozen=True)
class Curve:
    """y = curve(a, b, t), seen with normal errors."""

    curve: object
    a: Uniform
    b: Uniform
    observables = (Observable("y", "y", "", "signed", "error"),)
    site_draws = noises = 0
    yearly, surprises = False, 0.0

    @property
    def unknowns(self):
        priors = {"a": self.a, "b": self.b, "error": Fixed(ERROR)}
        return [Unknown(name, name, prior=prior) for name, prior in priors.items()]

    def begin(self, batch, draws):
        now = [0]
        return SimpleNamespace(
            state=np.empty((0, len(batch.sites), 1)),
            advance=lambda step, noise: now.append(step),
            observe=lambda name: self.curve(
                batch.values["a"], batch.values["b"], batch.times[now[-1], :, None]
            ),
        )


def surveyed(process, a, b, times):
    seen = process.curve(a, b, times) + ERROR * np.random.default_rng(5).standard_normal(len(times))
    return Likelihood(process, [Site("", times, {"y": Visits.alike(seen)}, times[0])], Threads(1))


def drawn(likelihood, seed, moves=60):
    random = np.random.default_rng(seed)
    peaks = find_peaks(likelihood, 32, random)
    posterior = temper(likelihood, around(peaks), 1000, moves, random)
    assert confirmed(peaks)
    return posterior, likelihood.process.unknowns[0].at(posterior.sample[0])


def distance_from_quadrature(likelihood, draws):
    process, (site,) = likelihood.process, likelihood.sites
    a, b = (
        process.a.quantile((np.arange(3000) + 0.5) / 3000),
        process.b.quantile((np.arange(300) + 0.5) / 300),
    )
    misses = (
        (process.curve(a[:, None], b, time) - seen) ** 2
        for time, seen in zip(site.times, site.seen["y"].mean, strict=True)
    )
    below = np.cumsum(np.exp(-sum(misses) / (2 * ERROR**2)).sum(axis=1))
    return np.abs(
        below / below[-1] - np.searchsorted(np.sort(draws), a + (a[1] - a[0]) / 2) / len(draws)
    ).max()


@pytest.mark.parametrize(
    ("process", "truth"),
    [
        (Curve(lambda a, b, t: b * np.sin(a * t), Uniform(0.1, 3), Uniform(0, 3)), (2.1, 1.0)),
        (Curve(lambda a, b, t: a * a * t / 5 + b, Uniform(-3, 2), Uniform(-3, 3)), (1.2, 0.0)),
        (Curve(lambda a, b, t: a * b + 0 * t, Uniform(0.2, 5), Uniform(0.2, 5)), (1.0, 2.0)),
    ],
    ids=["many low peaks", "two equal peaks", "a curved ridge"],
)
def test_draws_follow_the_true_posterior(process, truth):
    likelihood = surveyed(process, *truth, np.arange(16.0))
    posterior, draws = drawn(likelihood, 1)
    assert posterior.converged
    assert distance_from_quadrature(likelihood, draws) < 0.07


def test_too_few_moves_do_not_count_as_converged():
    process = Curve(lambda a, b, t: a * b + 0 * t, Uniform(0.2, 5), Uniform(0.2, 5))
    assert not drawn(surveyed(process, 1.0, 2.0, np.arange(8.0)), 1, moves=1)[0].converged


def test_a_mixture_draws_from_its_own_density():
    random = np.random.default_rng(0)
    points = np.hstack([random.normal(-4, 0.5, (1, 300)), random.normal(3, 1, (1, 100))])
    mixture, grid = Mixture.fitted(points, random), np.linspace(-15, 15, 3001)
    below = np.cumsum(np.exp(mixture.log_density(grid[None])))
    draws = np.sort(mixture.draws(20_000, random)[0])
    assert np.searchsorted(draws, grid) / len(draws) == pytest.approx(below / below[-1], abs=0.015)
    assert below / below[-1] == pytest.approx(
        0.75 * norm.cdf(grid, -4, 0.5) + 0.25 * norm.cdf(grid, 3), abs=0.06
    )
