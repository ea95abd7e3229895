"""Leaving a state by noise, and by a change that is too fast."""

import numpy as np
import pytest
from scipy.optimize import brentq
from textbook import equations

import reefshift
from reefshift import InputError, tipping
from reefshift.dynamics.methods import exits

RAMP = {"lam": "1.5*(tanh(1.5*r*t) + 1)"}


def leaving(model):
    return [one["exit_time"] for one in tipping(model, runs=10).summary["attractors"]]


@pytest.mark.parametrize(("size", "mean"), [(0.5, 18.4262), (0.4, 57.4783)])
def test_the_double_well_is_left_after_the_known_time(size, mean):
    times = leaving(equations({"x": -1}, {}, "x - x^3", noise={"x": size}))
    assert [time["estimate"] for time in times] == pytest.approx([mean, mean], rel=1e-3)


def test_simulating_two_variables_agrees_with_the_quadrature_of_one(monkeypatch):
    monkeypatch.setattr(exits, "EXITS", 400)
    monkeypatch.setattr(exits, "_WAVE", 400)
    for time in leaving(equations({"x": -1, "y": -1}, {}, "x - x^3", "x - y", noise={"x": 0.5, "y": 0.2})):
        assert time["estimate"] == pytest.approx(18.4262, rel=0.15)
        assert time["low"] < time["estimate"] < time["high"] < 1.3 * time["low"]


def test_the_time_to_extinction_agrees_with_simulating_it():
    model = equations(
        {"x": 2}, {}, "x*(1 - x/2)", noise={"x": "sqrt(x)"}, events={"gone": "x <= 0"}, duration=150
    )
    simulated = reefshift.simulate(model, runs=2000).summary["mean"]["time_to_gone"]
    assert leaving(model)[0]["estimate"] == pytest.approx(simulated, rel=0.06)


def test_noise_in_proportion_never_ends_a_population():
    result = tipping(equations({"x": 2}, {}, "x*(1 - x/2)", noise={"x": "0.3*x"}), runs=10)
    assert "does not carry it out" in " ".join(result.findings[:4])


def test_the_critical_rate_is_four_thirds(tmp_path, open_report):
    model = equations({"x": -1}, {"r": 1}, "(x + lam)^2 - 1", definitions=RAMP, start_time=-30, duration=60)
    result = tipping(model, vary={"r": (0.5, 3)}, levels=11)
    (point,) = result.summary["points"]
    assert abs(result.summary["critical_rate"] - 4 / 3) <= point["precision"] < 1e-4
    assert not result.warnings
    assert open_report(result.save(tmp_path), 390).locator("figure").count() == 2


def test_a_straight_ramp_tips_when_it_outruns_the_state():
    """With y = x + λ, y' = y² + r − 1, and y must pass from −1 to 1 within the time 3/r."""
    exact = brentq(lambda r: 2 * np.arctan((r - 1) ** -0.5) / np.sqrt(r - 1) - 3 / r, 1.1, 3)
    found = tipping(equations({"x": -1}, {"r": 1}, "(x + min(r*t, 3))^2 - 1"), vary={"r": (0, 3)}, levels=7)
    assert [point["value"] for point in found.summary["points"]] == pytest.approx([exact], rel=1e-4)


def test_the_size_of_a_pulse_is_not_called_a_rate():
    model = equations({"x": 1}, {"h": 1}, "x*(1 - x)*(x - 0.25) - 1e4*h*x*(50 < t < 50.0001)")
    (point,) = tipping(model, vary={"h": (0, 3)}, levels=7).summary["points"]
    assert (point["kind"], point["value"]) == ("critical_value", pytest.approx(np.log(4), rel=1e-4))


def test_a_state_that_only_moves_has_no_critical_rate():
    found = tipping(equations({"x": 1}, {"r": 1}, "1 + r*min(t, 1) - x"), vary={"r": (0, 3)}, levels=7)
    assert found.summary["points"] == []


def test_a_ramp_that_is_half_over_at_the_start_is_warned_of():
    found = tipping(
        equations({"x": -1}, {"r": 1}, "(x + lam)^2 - 1", definitions=RAMP), vary={"r": (1, 2)}, levels=3
    )
    assert "start_time" in found.warnings[0]


@pytest.mark.parametrize("term", ["0.01*t", "sin(t^2)", "0.01*floor(t)"])
def test_a_change_that_never_ends_is_refused_with_the_reason(term):
    with pytest.raises(InputError, match="endless ramp"):
        tipping(equations({"x": 1}, {"r": 1}, f"x*(r + {term} - x)"), vary={"r": (1, 2)})
