"""Equations under the filter, against likelihoods that are worked out without it."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit
from scipy.stats import nbinom, norm

from reefshift.core.runner import Threads
from reefshift.ensembles.calibrate.surveys.study import SeriesProblem
from reefshift.fitting.methods.filtering import Filter
from reefshift.fitting.methods.likelihood import Likelihood
from reefshift.fitting.methods.update import LOG_LIKELIHOOD
from reefshift.scenarios.scenario import load_scenario
from reefshift.tables.options import TableOptions


def posed(model, **columns):
    problem = SeriesProblem.of(load_scenario(model), pd.DataFrame(columns), {}, TableOptions())
    return problem.process_for(problem.series.sites), problem.series.sites


def log_likelihood(model, **columns):
    """At the middle of every range."""
    process, sites = posed(model, **columns)
    return Likelihood(process, sites, Threads(1)).log_density(np.zeros((len(process.unknowns), 1)))[0]


def course(model, **columns):
    """By time, the members' values of y."""
    process, sites = posed(model, **columns)
    filter_ = Filter(process, sites, np.zeros((len(process.unknowns), 1)))
    return {filter_.batch.times[step, 0]: filter_.members.observe("y")[0] for step in filter_.steps()}


def kalman(times, seen, rate, noise, error, mean, variance=0.0):
    """For dx = −rate x dt + noise dW: the log likelihood, and the last mean and variance."""
    total = 0.0
    for gap, value in zip(np.diff(times, prepend=times[0]), seen, strict=True):
        kept = np.exp(-rate * gap)
        mean, variance = kept * mean, kept**2 * variance + noise**2 * (1 - kept**2) / (2 * rate)
        if np.isfinite(value):
            total += norm.logpdf(value, mean, np.sqrt(variance + error**2))
            gain = variance / (variance + error**2)
            mean, variance = mean + gain * (value - mean), (1 - gain) * variance
    return total, mean, variance


def linear_series(rate, seed, count=40):
    random = np.random.default_rng(seed)
    times, x = np.cumsum([0, *random.choice([0.5, 1, 1, 1, 4], count - 1)]), [1.0]
    for kept in np.exp(-rate * np.diff(times)):
        x.append(kept * x[-1] + 0.6 * np.sqrt((1 - kept**2) / (2 * rate)) * random.standard_normal())
    return times, x + 0.3 * random.standard_normal(count)


def linear(rate, start=1.0):
    return {
        "signed": ["x"], "state": {"x": start}, "equations": {"x": f"-{rate}*x"}, "noise": {"x": 0.6},
        "observed": {"y": {"value": "x", "error": 0.3}},
    }  # fmt: skip


@pytest.mark.parametrize("rate", [0.1, 1, 5])
def test_a_linear_model_agrees_with_the_kalman_filter(rate):
    """One series has the sampling error of 64 members, so this is the mean of eight."""
    misses = []
    for seed in range(8):
        times, seen = linear_series(rate, seed)
        total, mean, variance = kalman(times, seen, rate, 0.6, 0.3, 1.0)
        process, sites = posed(linear(rate), time=times, y=seen)
        filter_ = Filter(process, sites, np.zeros((1, 1))).run()
        last = (filter_.members.observe("y") - mean) / variance**0.5
        misses.append([np.nansum(filter_.found[LOG_LIKELIHOOD]) - total, last.mean(), last.std() - 1])
    assert (np.abs(misses).mean(axis=0) < [0.4, 0.08, 0.08]).all()


def test_noise_in_proportion_is_itos_and_agrees_with_the_kalman_filter_on_logarithms():
    times, logs = linear_series(0.4, 1)
    model = {
        "state": {"x": np.e}, "equations": {"x": "x*(0.6^2/2 - 0.4*log(x))"}, "noise": {"x": "0.6*x"},
        "observed": {"y": {"value": "x", "error": 0.3}},
    }  # fmt: skip
    expected = kalman(times, logs, 0.4, 0.6, 0.3, 1.0)[0]
    assert log_likelihood(model, time=times, y=np.exp(logs)) == pytest.approx(expected, abs=0.6)


def test_every_column_and_every_row_of_one_time_corrects_the_state():
    (times, first), second = linear_series(0.3, 1, 20), linear_series(0.3, 1, 20)[1][::-1]
    model = {
        "signed": ["x", "z"], "state": {"x": 1.0, "z": 1.0}, "equations": {"x": "-0.3*x", "z": "-0.3*z"},
        "noise": {"x": 0.6, "z": 0.6}, "observed": {name: {"value": name, "error": 0.3} for name in "xz"},
    }  # fmt: skip
    times, first, second = (
        np.append(each, each[-1] + step) for each, step in ((times, 0), (first, 0.3), (second, 0.3))
    )
    expected = sum(kalman(times, seen, 0.3, 0.6, 0.3, 1.0)[0] for seen in (first, second))
    assert log_likelihood(model, time=times, x=first, z=second) == pytest.approx(expected, abs=1.5)


def test_sites_whose_starting_ranges_cross_a_bound_start_within_it():
    model = {
        "state": {"x": [0.1, 0.7], "z": [0.1, 0.7]}, "equations": {"x": "-0.1*x", "z": "-0.1*z"},
        "noise": {"x": "0.01*x"}, "bounds": {"room": "x + z <= 1"}, "observed": {"y": "x + z"},
    }  # fmt: skip
    assert course(model, site=list("aabb"), time=[0, 1, 0, 1], y=[0.9, 0.8, 0.5, 0.4])[0].max() <= 1 + 1e-5


def test_each_of_many_sites_has_its_own_start():
    start = {"distribution": "normal", "mean": 0.5, "sd": 2}
    series = [linear_series(0.3, seed, 8) for seed in range(5)]
    expected = sum(kalman(times, seen, 0.3, 0.6, 0.3, 0.5, 4.0)[0] for times, seen in series)
    times, seen = np.concatenate(series, axis=1)
    found = log_likelihood(linear(0.3, start), site=np.repeat(list("abcde"), 8), time=times, y=seen)
    assert found == pytest.approx(expected, abs=0.6)


TIMES = np.array([0, 1, 1, 2.5, 6])
DECAY = {"state": {"x": 0.8}, "equations": {"x": "-0.3*x"}}
TRUE = 0.8 * np.exp(-0.3 * TIMES)
SHARES = np.array([0.7, 0.66, 0.5, np.nan, 0.2])
COUNTS = np.array([20, 9, 15, 11, 0])


@pytest.mark.parametrize(
    ("kind", "value", "seen", "expected"),
    [
        ("signed", "x", SHARES, norm.logpdf(SHARES, TRUE, 0.2)),
        ("amount", "x", SHARES, norm.logpdf(np.log(SHARES), np.log(TRUE), 0.2)),
        ("share", "x", SHARES, norm.logpdf(logit(SHARES), logit(TRUE), 0.2)),
        ("percent", "100*x", 100 * SHARES, norm.logpdf(logit(SHARES), logit(TRUE), 0.2)),
        ("count", "20*x", COUNTS, nbinom.logpmf(COUNTS, 25, 25 / (25 + 20 * TRUE))),
    ],
)
def test_without_noise_each_kind_of_error_has_its_own_density(kind, value, seen, expected):
    model = DECAY | {"observed": {"y": {"value": value, "kind": kind, "error": 0.2}}}
    assert log_likelihood(model, time=TIMES, y=seen) == pytest.approx(np.nansum(expected), abs=0.06)


@pytest.mark.parametrize("noise", [{}, {"x": "1e-7*x"}], ids=["exact", "noisy"])
def test_drivers_actions_and_pulses_come_at_their_times(noise):
    model = {
        "start_time": 2000.0, "state": {"x": 1.0}, "parameters": {"r": 0.0}, "noise": noise,
        "equations": {"x": "x*(r + 10*(t > 2003.2)*(t < 2003.25))"}, "surveys": {"drivers": {"r": "warmth"}},
        "actions": [{"every": 2, "set": {"x": "0.5*x"}}], "observed": {"y": {"value": "x", "error": 1e6}},
    }  # fmt: skip
    found = course(
        model, year=[2000, 2001, 2002, 2005], warmth=[0.1, 0.4, -0.2, 9], y=[1.5, np.nan, 1.5, 1.5]
    )
    assert found[2002] == pytest.approx(0.5 * np.exp(0.1 + 0.4), rel=1e-3)  # a survey comes before an action
    assert found[2005] == pytest.approx(0.5**3 * np.exp(0.1 + 0.4 - 3 * 0.2 + 0.5), rel=1e-3)


def test_dates_become_the_models_own_unit_of_time():
    model = DECAY | {"time_unit": "days", "observed": {"y": "x"}}
    assert course(model, date=["2020-02-27", "2020-03-02"], y=[0.8, 0.2]) == {
        0: pytest.approx(0.8),
        4: pytest.approx(0.8 * np.exp(-1.2), rel=1e-4),
    }


def test_a_stock_that_runs_out_stays_at_zero():
    model = {"state": {"x": 1.0}, "equations": {"x": "x*(0.1 - x) - 0.8"}, "observed": {"y": "x"}}
    assert course(model, time=[0, 5, 9], y=[1.1, 0, 0])[9] == 0


def test_surveys_never_push_a_run_past_its_bounds():
    model = {
        "state": {"x": 0.9}, "equations": {"x": "0.5*(0.95 - x)"}, "noise": {"x": "0.1*x"},
        "bounds": {"full": "x <= 1"}, "observed": {"y": {"value": "x", "error": 0.05}},
    }  # fmt: skip
    values = np.array(list(course(model, time=np.arange(6), y=np.full(6, 1.25)).values()))
    assert 0.97 < values[-1].mean() <= values.max() <= 1 + 1e-5
