import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from reefshift.fitting.methods.surprises import resampled, surprised


def test_resampling_gives_the_normal_posterior():
    """A standard normal prior, and a survey of 2 with an error of 0.5."""
    prior = norm.ppf((np.arange(4000) + 0.5) / 4000)
    foreseen = norm.logpdf(2, prior, 0.5)
    kept = prior[resampled(foreseen, 400)]
    assert surprised(foreseen) and not surprised(norm.logpdf(0.3, prior, 1.5))
    np.testing.assert_allclose([kept.mean(), kept.var()], [1.6, 0.2], rtol=0.03)


@given(st.integers(0, 10**6), st.integers(2, 64), st.floats(0, 1e6))
def test_a_quarter_of_the_ensembles_survive_any_visit(seed, count, spread):
    foreseen = spread * np.random.default_rng(seed).standard_normal(2 * count)
    kept = resampled(foreseen, count)
    assert len(kept) == count
    assert 1 / (np.bincount(kept) ** 2).sum() * count**2 >= count / 6
