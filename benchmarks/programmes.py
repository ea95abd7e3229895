"""Synthetic monitoring programmes, as (site, year, quantity) with kelp first. Kelp has flipped under 1."""

import numpy as np
from scipy.special import expit


def _random_walk(rng, shape, memory, shared):
    """Unit noise, of which a share is common to all sites in a year, with a memory of past years."""
    noise = np.sqrt(1 - shared) * rng.standard_normal(shape) + np.sqrt(shared) * rng.standard_normal(shape[1])
    for year in range(1, shape[1]):
        noise[:, year] = memory * noise[:, year - 1] + np.sqrt(1 - memory**2) * noise[:, year]
    return noise


def _counted(rng, density, error):
    return rng.poisson(3 * density * rng.lognormal(-(error**2) / 2, error, density.shape)) / 3


def two_states(rng, sites=16, years=30, error=0.3):
    """Kelp collapses at many urchins and recovers only at few."""
    shape = (sites, years + 10)
    urchins = 0.7 * rng.standard_normal((sites, 1)) + _random_walk(rng, shape, 0.85, 0.3)
    luck, barren = _random_walk(rng, shape, 0, 0.3), np.zeros(shape, dtype=bool)
    for year in range(1, shape[1]):
        barren[:, year] = urchins[:, year - 1] + 0.5 * luck[:, year] > np.where(barren[:, year - 1], -0.5, 1)
    kelp = np.where(barren, 0.1, 8) * np.exp(0.6 * _random_walk(rng, shape, 0.5, 0.3))
    return _counted(rng, np.stack([kelp, 20 * np.exp(urchins)], axis=-1), error)[:, 10:]


def smooth(rng, sites=16, years=30, error=0.3):
    """One state: kelp follows its own past and the urchins, with lasting differences between sites."""
    shape = (sites, years + 10)
    urchins = 0.7 * rng.standard_normal((sites, 1)) + _random_walk(rng, shape, 0.7, 0.3)
    kelp = 0.7 * _random_walk(rng, shape, 0, 0.3) + 0.3 * rng.standard_normal((sites, 1))
    for year in range(1, shape[1]):
        kelp[:, year] += 0.55 * kelp[:, year - 1] - 0.35 * urchins[:, year - 1]
    return _counted(rng, np.stack([2 * np.exp(kelp), 20 * np.exp(urchins)], axis=-1), error)[:, 10:]


def declining(rng, sites=16, years=30):
    """Urchins spread, and per cent cover gives way site by site."""
    urchins = rng.normal(-2, 1, (sites, 1)) + np.cumsum(
        0.1 + 0.25 * _random_walk(rng, (sites, years), 0, 0.2), axis=1
    )
    cover = 70 * expit(-4 * urchins + _random_walk(rng, (sites, years), 0.5, 0.2))
    return np.stack(
        [np.minimum(_counted(rng, cover, 0.2), 100), _counted(rng, np.exp(urchins), 0.3)], axis=-1
    )


def gappy(rng, surveys, share):
    return np.where(rng.random((*surveys.shape[:2], 1)) < share, np.nan, surveys)


def alternate(surveys):
    return np.where((np.arange(surveys.shape[1]) % 2 == 0)[:, None], surveys, np.nan)


def shuffled(rng, surveys, within_sites=False):
    if within_sites:
        return np.array([rng.permutation(site) for site in surveys])
    return rng.permutation(surveys.reshape(-1, surveys.shape[-1])).reshape(surveys.shape)


PROGRAMMES = {
    "Two states": two_states,
    "Two states, survey error of 80%": lambda rng: two_states(rng, error=0.8),
    "Two states, 40% of surveys missed": lambda rng: gappy(rng, two_states(rng), 0.4),
    "Two states, every other year": lambda rng: alternate(two_states(rng)),
    "Two states, 30 sites for 10 years": lambda rng: two_states(rng, 30, 10),
    "One state": smooth,
    "One state, 5 sites": lambda rng: smooth(rng, 5),
    "Steady decline": declining,
    "Shuffled": lambda rng: shuffled(rng, two_states(rng)),
    "Years shuffled within sites": lambda rng: shuffled(rng, two_states(rng), True),
}
