"""What to do when only a few of a site's ensembles foresaw its latest visit, as at a sudden collapse.

The others take that visit for a slip of the pen, and a normal posterior of the shared unknowns cannot single out the
few. So the ensembles are resampled by the visit's likelihood, as in a particle filter, once their effective number
falls under half. The shared unknowns have already learnt from that visit, so at this site it counts twice for them.
"""

import numpy as np
from scipy.special import softmax

from reefshift.core.arrays import Floats, Ints


def _effective(log_weights: Floats) -> float:
    return float(1 / (softmax(log_weights) ** 2).sum())


def surprised(log_likelihoods: Floats) -> bool:
    return _effective(log_likelihoods) < len(log_likelihoods) / 2


def resampled(log_likelihoods: Floats, count: int) -> Ints:
    """A systematic sample. The likelihoods are tempered until they are worth at least a quarter as many ensembles."""
    while _effective(log_likelihoods) < count / 4:
        log_likelihoods = 0.8 * log_likelihoods
    places = np.searchsorted(softmax(log_likelihoods).cumsum(), (np.arange(count) + 0.5) / count)
    return np.minimum(places, len(log_likelihoods) - 1)
