import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reefs import ensemble
from scipy import stats

from reefshift.core.runner import Threads
from reefshift.ensembles.methods.comparison import compare
from reefshift.stats import intervals
from reefshift.stats.pareto import non_dominated
from reefshift.stats.summaries import Moments
from reefshift.stats.yields import yield_points


@pytest.mark.parametrize("hits", [0, 3, 20])
def test_wilson_matches_scipy(hits):
    reference = stats.binomtest(hits, 20).proportion_ci(method="wilson")
    assert intervals.wilson(hits, 20) == pytest.approx((hits / 20, reference.low, reference.high))


@given(st.lists(st.integers(0, 50), min_size=1, max_size=5))
def test_streamed_mean_matches_scipy_however_it_is_cut(cuts):
    values, moments = np.random.default_rng(0).normal(1e6, 2, 50), Moments()
    for part in np.split(values, sorted(cuts)):
        moments.add(np.append(part, np.nan))
    assert moments.estimate()[1:] == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval(), abs=1e-7
    )


def test_common_draws_make_a_difference_surer_than_either_mean():
    pair = [ensemble({"years": 10}, runs=400, lobster_fishing=fishing) for fishing in (0.5, 0.6)]
    found = compare(pair, Threads(1), "")
    first, second = (runs.run(Threads(1), "").outputs["lobsters"] for runs in pair)
    np.testing.assert_allclose(found.estimates("lobsters")[0], intervals.mean(first))
    difference, paired = found.jackknife("lobsters", lambda m: m[1] - m[0]), intervals.mean(second - first)
    assert difference.estimate == pytest.approx(paired.estimate)
    assert difference.high - difference.low == pytest.approx(paired.high - paired.low, rel=0.35)


def test_yield_points_of_a_parabola_and_of_a_curve_that_levels_off():
    fishing = np.linspace(0, 2, 21)
    peaked = yield_points(fishing, fishing * (2 - fishing))
    assert peaked == pytest.approx((1 - np.sqrt(0.05), 0.95, 1, 1), abs=2e-3)
    level = yield_points(fishing, 1 - np.exp(-5 * fishing))
    assert level.mortality == pytest.approx(np.log(20) / 5, abs=2e-3)
    assert np.isnan(level.peak_mortality)
    for no_reference in (0 * fishing, np.sqrt(fishing)):
        assert np.isnan(yield_points(fishing, no_reference)).all()


def test_unbeaten_keeps_ties_and_drops_the_unknown():
    scores = np.array([[1, 5], [2, 2], [2, 2], [2, 3], [5, 1], [0, np.nan]])
    assert non_dominated(scores).tolist() == [True, True, True, False, True, False]
