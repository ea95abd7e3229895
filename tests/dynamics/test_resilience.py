import itertools
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from textbook import CALIFORNIA_RANGES, equations, family, grazing, predator_prey

from reefshift.core.runner import Threads
from reefshift.dynamics.methods.fates import Fate
from reefshift.dynamics.methods.ramp import path_dependent, ramp
from reefshift.dynamics.methods.resilience import Landscape, equilibria
from reefshift.dynamics.methods.settling import settle

CALIFORNIA_STARTS = np.array([[1000, 70, 70, 70, 20], [1, 100, 100, 100, 5.0]])


def found_in(model):
    found, complete = equilibria(model, np.empty((0, model.n + 1)))
    assert complete
    return found


def test_the_unstable_root_sets_the_basins_and_the_shocks():
    model = pickle.loads(pickle.dumps(family(grazing(), c=2.2)))  # as a cluster's worker gets it
    low, ridge, high = np.sort(np.roots([-0.1, 1, -2.3, 1]).real)
    found = found_in(model)
    assert [one.point[0] for one in found] == pytest.approx([high, low, ridge, 0])
    assert found[0].return_time == pytest.approx(-1 / (1 - high / 5 - 4.4 * high / (1 + high**2) ** 2))

    land = Landscape(model, None, runs=2000, seed=1, runner=Threads(1))
    upper, lower = land.destinations.places
    np.testing.assert_allclose(land.shocks(upper)[0], [[high - ridge], [np.nan]], 1e-4)
    np.testing.assert_allclose(land.shocks(lower)[0], [[np.nan], [ridge - low]], 1e-4)
    assert land.counts.sum() == 2000
    assert land.counts[1] / 2000 == pytest.approx(ridge / (2 * high), abs=0.03)


def test_all_equilibria_of_four_competitors_are_found():
    effects = np.random.default_rng(3).uniform(0.2, 1.7, (4, 4))
    np.fill_diagonal(effects, 1)
    rates = [
        f"x{i}*(1 - {' - '.join(f'{a}*x{j}' for j, a in enumerate(row))})" for i, row in enumerate(effects)
    ]
    expected = {}
    for present in map(np.array, itertools.product([False, True], repeat=4)):
        x = np.zeros(4)
        x[present] = np.linalg.solve(effects[present][:, present], np.ones(present.sum()))
        if (x >= 0).all():
            jacobian = np.diag(1 - effects @ x) - x[:, None] * effects
            expected[tuple(x.round(8))] = np.linalg.eigvals(jacobian).real.max()
    found = found_in(family(equations({f"x{i}": 1 for i in range(4)}, {}, *rates)))
    assert {tuple(one.point[:4].round(8)): one.growth for one in found} == pytest.approx(expected)


def test_the_digraph_has_an_exact_zero_where_predators_do_not_limit_themselves():
    assert found_in(family(predator_prey()))[0].signs.tolist() == [[-1, -1], [1, 0]]


def test_a_cycle_is_recognised_and_its_range_is_right():
    def rates(t, state):
        x, y = state
        return x * (1 - x / 3) - x * y / (1 + x), 0.5 * x * y / (1 + x) - 0.2 * y

    path = solve_ivp(rates, (0, 400), [1, 1], rtol=1e-8, atol=1e-10, t_eval=np.linspace(340, 400, 2000)).y
    ended = settle(family(predator_prey(), "K", 2, 3), np.ones((2, 2)), np.array([3, 2.25]))
    assert ended.fates.tolist() == [Fate.CYCLING, Fate.SETTLED]  # the second swings for long, and dies down
    np.testing.assert_allclose(
        [ended.lowest[0], ended.highest[0]], [path.min(axis=1), path.max(axis=1)], 0.01
    )


@pytest.mark.parametrize(
    ("rate", "fate"),
    [("x^2", Fate.BLEW_UP), ("x", Fate.BLEW_UP), ("x*(x - 1)", Fate.PERCHED), ("-1 - x^2", Fate.RAN_OUT)],
)
def test_running_away_and_resting_on_a_ridge_are_not_settling(rate, fate):
    assert settle(family(equations({"x": 1}, {}, rate)), np.ones((1, 1)), np.zeros(1)).fates == [fate]


def test_the_slow_passage_past_a_fold_is_not_taken_for_rest():
    model, state, just_past = family(grazing(), "c", 1, 3), np.array([[4.8]]), np.array([2.60437])
    assert settle(model, state, just_past, hold=200).fates == [Fate.UNSETTLED]
    assert settle(model, state, just_past).states < 0.5


@pytest.mark.parametrize(("harvest", "shelter", "low", "high"), CALIFORNIA_RANGES)
def test_the_ramp_finds_the_california_reefs_bistable_range(harvest, shelter, low, high):
    reef = family("california", "lobster_fishing", 0.45, 0.75, urchin_fishing=harvest, facilitation=shelter)
    ramped = ramp(reef, CALIFORNIA_STARTS, 31, seed=1)
    assert (ramped.fates == Fate.SETTLED).all()
    np.testing.assert_allclose(path_dependent(reef, ramped), [(low, high)], atol=0.0101)
