import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from reefshift import InputError
from reefshift.core.distributions import parse_distribution
from reefshift.core.model import Parameter
from reefshift.core.streams import Streams

SHARES = np.linspace(0.01, 0.99, 15)
KNOWN = [
    ([2, 5], stats.uniform(2, 3)),
    ({"distribution": "loguniform", "low": 1, "high": 100}, stats.loguniform(1, 100)),
    ({"distribution": "triangular", "low": 1, "mode": 2, "high": 5}, stats.triang(0.25, 1, 4)),
    ({"distribution": "normal", "mean": 1, "sd": 2}, stats.truncnorm(-0.5, np.inf, 1, 2)),
    ({"distribution": "lognormal", "mean": 2, "sd": 2}, stats.lognorm(np.sqrt(np.log(2)), scale=np.sqrt(2))),
    ({"distribution": "gamma", "mean": 6, "sd": 3}, stats.gamma(4, scale=1.5)),
    ({"distribution": "beta", "mean": 0.4, "sd": 0.2}, stats.beta(2, 3)),
]


@pytest.mark.parametrize(("written", "reference"), KNOWN)
def test_quantiles_match_scipy_and_survive_being_written(written, reference):
    rate = Parameter("rate", "rate", "", 1)
    known = rate.accept(written)
    np.testing.assert_allclose(known.quantile(SHARES), reference.ppf(SHARES), rtol=1e-8)
    assert rate.accept(known.as_written()) == known
    assert np.isfinite(known.quantile(np.array([0.0, 1.0]))).all()


@given(
    st.dictionaries(st.sampled_from(["low", "high", "mean", "sd", "mode"]), st.floats() | st.integers()),
    st.sampled_from(["uniform", "loguniform", "triangular", "normal", "lognormal", "gamma", "beta"]),
)
def test_any_table_gives_ordered_quantiles_or_a_refusal(table, name):
    try:
        known = parse_distribution({"distribution": name, **table})
    except InputError:
        return
    with np.errstate(all="ignore"):
        assert not (np.diff(known.quantile(SHARES)) < 0).any()


@given(st.lists(st.integers(0, 3000), min_size=1, max_size=20), st.integers(1, 4))
def test_a_runs_draws_depend_only_on_seed_name_and_number(runs, rows):
    everyone = Streams(7, np.arange(3001)).normal("weather", 5)
    np.testing.assert_array_equal(Streams(7, np.array(runs)).normal("weather", rows), everyone[:rows, runs])


def test_streams_are_independent():
    runs = np.arange(4096)
    draws = [Streams(seed, runs).uniform(name)[0] for seed, name in ((1, "a"), (1, "b"), (2, "a"))]
    draws.append(np.roll(draws[0], 1024))
    assert np.abs(np.corrcoef(draws) - np.eye(4)).max() < 0.06
