"""The posterior of what sites share, against an exact Kalman filter on a grid."""

import numpy as np
import pytest
from scipy import stats

from reefshift.core.runner import Threads
from reefshift.fitting.methods.likelihood import Likelihood
from reefshift.fitting.methods.mode import find_mode, refined
from reefshift.fitting.methods.observing import Observable
from reefshift.fitting.methods.unknowns import Unknown
from reefshift.fitting.methods.visits import Site, Visits


class Walk:
    unknowns = (Unknown("step", "step"), Unknown("error", "error"))
    observables = (Observable("x", "x", "", "signed", "error"),)
    site_draws, noises, yearly, surprises = 1, 1, True, 0.0

    def begin(self, batch, draws):
        return Walkers(batch.values["step"], draws.copy())


class Walkers:
    def __init__(self, step, state):
        self.step, self.state = step, state

    def advance(self, _, noise):
        self.state += self.step * noise

    def observe(self, _):
        return self.state[0]


def exact_posterior(seen):
    scores = np.array(np.meshgrid(*[np.linspace(-2.5, 0.5, 121)] * 2)).reshape(2, -1)
    step, error = np.exp(2 * scores)
    mean, variance, density = np.zeros((len(seen), 1)), 1.0, -(scores**2).sum(axis=0) / 2
    for column in seen.T[..., None]:
        density = density + stats.norm.logpdf(column, mean, np.sqrt(variance + error)).sum(axis=0)
        gain = variance / (variance + error)
        mean, variance = mean + gain * (column - mean), variance * (1 - gain) + step
    weights = np.exp(density - density.max())
    return np.average(scores, axis=1, weights=weights), np.sqrt(np.cov(scores, aweights=weights).diagonal())


@pytest.mark.parametrize("seed", range(3))
def test_the_shared_unknowns_of_random_walks_are_kalmans(seed):
    random = np.random.default_rng(seed)
    seen = random.normal(0, [1] + [0.3] * 14, (12, 15)).cumsum(axis=1) + random.normal(0, 0.5, (12, 15))
    sites = [Site(str(n), np.arange(15.0), {"x": Visits.alike(row)}, 0) for n, row in enumerate(seen)]
    likelihood = Likelihood(Walk(), sites, Threads(1))
    found = refined(likelihood, find_mode(likelihood, np.zeros(2), enough=1))
    mean, spread = exact_posterior(seen)
    assert (np.abs(found.scores - mean) < 0.5 * spread).all()
    widths = np.sqrt(found.covariance.diagonal()) / spread
    assert (widths > 0.8).all() and (widths < 1.35).all()  # the lesser information errs on the wide side
