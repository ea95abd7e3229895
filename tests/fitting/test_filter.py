"""The parts of the filter against closed forms and SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from reefshift.fitting.methods import errors, update
from reefshift.fitting.methods.design import NoiseDesign, balanced_normals
from reefshift.fitting.methods.hindcast import smoothed
from reefshift.fitting.methods.visits import gathered
from reefshift.fitting.view.skill import Score
from reefshift.stats.scores import Skill


@given(st.floats(-2, 2), st.floats(0.15, 3), st.floats(-0.9, 0.9))
def test_an_update_of_a_normal_ensemble_is_kalmans(seen, error, correlation):
    first, second = NoiseDesign(256, 2, 0, np.array([1])).start()
    state = np.array([first, correlation * first + np.sqrt(1 - correlation**2) * second])
    found = np.zeros((3, 1))
    update.update(
        state, first.copy(), np.array([[seen], [error], [0]]), errors.PLAIN, (0.0, 0.0, np.inf, 0.0), found
    )
    gain = np.array([1, correlation]) / (1 + error**2)
    assert state.mean(axis=2)[:, 0] == pytest.approx(gain * seen, abs=0.03)
    assert state.var(axis=2)[:, 0] == pytest.approx(1 - gain * [1, correlation], rel=0.12)
    assert found[update.LOG_LIKELIHOOD, 0] == pytest.approx(
        stats.norm.logpdf(seen, 0, np.hypot(1, error)), abs=0.04
    )


def test_a_survey_picks_one_peak_of_a_forecast_that_has_two():
    forecast = NoiseDesign(128, 1, 0, np.array([1])).start()[0]
    forecast = np.sign(forecast) * 2 + 0.2 * forecast
    state = forecast[None].copy()
    update.update(
        state, forecast, np.array([[1.0], [1], [0]]), errors.PLAIN, (0.0, 0.0, np.inf, 0.0), np.zeros((3, 1))
    )
    assert np.mean(state > 0) > 0.9 and state.mean() > 1.05  # a normal forecast would give 0.82 and 0.8


def test_the_noise_has_no_chance_correlations():
    design = NoiseDesign(64, 5, 4, np.array([7, 123_456]))
    columns = np.concatenate([design.start(), *map(design.step, range(1, 9))])
    for ensemble in range(2):
        np.testing.assert_allclose(np.cov(columns[:, ensemble], bias=True), np.eye(37), atol=1e-9)
    drawn = balanced_normals(6, 20, np.random.default_rng(0))
    np.testing.assert_allclose(np.cov(drawn, bias=True), np.eye(6), atol=1e-9)


@given(st.integers(0, 12), st.floats(0.2, 1))
def test_counts_are_negative_binomial(count, error):
    true, ours = 0.02 * (count + np.array([0.5, 1, 2])), np.empty(3)
    errors.log_likelihoods(errors.COUNT, 0.02 * count, error, 0.02, 0.0, np.inf, true, ours)
    shape = error**-2
    assert ours == pytest.approx(
        stats.nbinom.logpmf(count, shape, shape / (shape + true / 0.02 + 0.05)), abs=0.02
    )


def test_transects_tell_the_size_of_one_animal_and_a_visits_error():
    random = np.random.default_rng(0)
    visit, density = np.repeat(np.arange(400), [2] * 200 + [8] * 200), np.exp(random.normal(-2.5, 1.5, 400))
    counts = random.poisson(25 * density[visit] * random.gamma(3, 1 / 3, len(visit))) / 25
    seen = gathered(visit, np.zeros(400), counts, 0.02)
    assert seen.grain[[0, -1]] == pytest.approx([1 / 50, 1 / 200], rel=0.2)
    assert seen.patchiness[:200].mean() / seen.patchiness[200:].mean() == pytest.approx(4, rel=0.15)


def test_smoothing_is_a_mean_at_first_and_then_moves_by_four_tenths():
    assert smoothed(np.array([0.0, 2, 6, 0])) == pytest.approx([0, 1, 3, 1.8])


@pytest.mark.parametrize(
    ("error", "coverage", "gain", "words"),
    [
        (0.45, 0.9, (-0.33, -0.5, -0.15), "clearly less well than a running average"),
        (0.34, 0.67, (0, -0.05, 0.05), "too sure"),
        (0.36, 0.9, (-0.06, -0.1, -0.02), None),
        (0.45, 0.9, (-0.33, -0.8, 0.1), None),
    ],
)
def test_only_a_clear_loss_or_failed_bands_withhold_advice(error, coverage, gain, words):
    failure = Score(500, error, 0.36, 0.34, coverage, Skill(*gain)).failure("kelp")
    assert words in failure if words else not failure


@pytest.mark.parametrize("seen", [-0.4, 0.4])
def test_a_few_collapsed_runs_do_not_spoil_the_correction_of_the_rest(seen):
    """The survey is of a forest, so the runs that matter are normal and Kalman's update of them is exact."""
    full, luck, fate = NoiseDesign(256, 3, 0, np.array([1])).start()
    forecast = 0.3 * full + 0.1 * luck - 3 * (fate > 1.4)
    state, settings = full[None].copy(), (0.0, 0.0, np.inf, 0.0)
    update.update(state, forecast, np.array([[seen], [0.15], [0]]), errors.PLAIN, settings, np.zeros((3, 1)))
    assert np.median(state) == pytest.approx(0.3 * seen / (0.3**2 + 0.1**2 + 0.15**2), abs=0.2)
