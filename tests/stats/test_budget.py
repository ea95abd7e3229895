"""The choice of policies on a budget, against trying every choice."""

import itertools

import numpy as np
import pytest

from reefshift.stats.budget import allocate


@pytest.mark.parametrize("seed", range(40))
def test_the_choice_matches_an_exhaustive_search(seed, capfd):
    random = np.random.default_rng(seed)
    sites, policies, years = random.integers(1, 7), random.integers(2, 5), random.integers(1, 6)
    gain = random.normal(1, 1, (sites, policies)) * 10.0 ** random.integers(-6, 6)
    spending = random.integers(0, 6, (sites, policies, years)) * (1e5 if seed % 2 else random.random(years))
    if seed % 4:
        gain[:, 0] = spending[:, 0] = 0
    gain[0, -1] = np.nan
    budget = spending[:, 1].sum(axis=0).max() * random.choice([0, 0.3, 0.5, 1])
    each = np.arange(sites)
    gains = [
        gain[each, choice].sum()
        for choice in itertools.product(range(policies), repeat=sites)
        if choice[0] < policies - 1 and spending[each, choice].sum(axis=0).max() <= budget * (1 + 1e-12)
    ]
    found = allocate(gain, spending, budget)
    assert found.affordable == bool(gains) == (not found.warning)
    np.testing.assert_allclose(found.spending, spending[each, found.policy].sum(axis=0))
    if gains:
        assert found.gain == pytest.approx(max(gains), rel=1e-9) == gain[each, found.policy].sum()
    assert not capfd.readouterr().out


def test_the_best_value_first_is_not_the_best_choice():
    gain, cost = [[0, 7], [0, 5], [0, 5.5]], np.array([[0, 6], [0, 5], [0, 5]])
    found = allocate(gain, cost[..., None], 10)
    assert found.policy.tolist() == [0, 1, 1]
    assert found.order.tolist() == [2, 1]


def test_a_budget_is_not_passed_by_a_hair_nor_spent_for_nothing():
    spending = np.array([[0, 5e8 + 1], [0, 5e8], [0, 0.5]])[..., None]
    assert allocate([[0, 2], [0, 1], [0, 0]], spending, 1e9).policy.tolist() == [1, 0, 0]


def test_a_search_that_is_cut_short_says_so():
    found = allocate([[0, 2], [0, 1]], np.array([[0, 1], [0, 1]])[..., None], 1, seconds=0)
    assert found.affordable
    assert found.gain <= 2 <= found.most_gain
    assert "limit of time" in found.warning
