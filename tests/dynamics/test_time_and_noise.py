import pickle
import tomllib

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad, solve_ivp
from textbook import equations, grazing

import reefshift
from reefshift.dynamics.equations.noise import normal
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.scenarios.scenario import load_scenario


def runs_of(source, runs=1, series=False, **changes):
    scenario = load_scenario(source).adjusted(changes)
    return Ensemble(scenario.model, scenario.distributions(), runs, 1).run_batch(range(runs), series=series)


def one(start, rate, **others):
    return equations({"x": start}, others.pop("parameters", {}), rate, **others)


@pytest.mark.parametrize("noise", [{}, {"x": 1e-9}])
@pytest.mark.parametrize(
    ("rate", "total"),
    [
        ("1000*(77 < t < 77.001)", 1),
        ("step(t - 150)", 50),
        ("mod(t, 1) < 0.01", 2),
        ("sin(2*pi*t) > 0.999", 200 * np.arccos(0.999) / np.pi),
        ("exp(-((t - 61.3)/0.01)^2)/0.01", np.sqrt(np.pi)),
        ("max(0, 1 - abs(t - 50.3)/0.01)/0.01", 1),
        ("cos(2*pi*t)^2", 100),
        ("(t - 30.3)*(30.4 - t) > 0", 0.1),
    ],
)
def test_no_pulse_or_season_is_stepped_over(rate, total, noise):
    added = runs_of(one(1, rate, noise=noise)).outputs["x"] - 1
    assert added == pytest.approx(total, rel=1e-2 if noise else 2e-4)


def test_seasons_agree_with_scipy_from_any_starting_time():
    model = one(1, "x*(1 + 0.8*sin(t) - x)", start_time=-3, duration=20, outputs={"now": "t"})
    runs = runs_of(model, series=True)
    exact = solve_ivp(
        lambda t, x: x * (1 + 0.8 * np.sin(t) - x), (-3, 17), [1], t_eval=runs.times, rtol=1e-9, atol=0
    )
    np.testing.assert_allclose(runs.series["x"][:, 0], exact.y[0], rtol=3e-5)
    np.testing.assert_allclose(runs.series["now"][:, 0], runs.times)


def test_each_run_has_its_own_pulse():
    model = one(0, "when < t < when + 0.01", parameters={"when": [1, 199]}, events={"begun": "x > 0.005"})
    model["outputs"] = {"drawn": "when"}
    outputs = runs_of(model, 70).outputs
    np.testing.assert_allclose(outputs["time_to_begun"], outputs["drawn"] + 0.005)


def test_a_harvest_that_stops_at_a_threshold_holds_the_stock_there():
    outputs = runs_of(one(0.8, "x*(1 - x) - 0.3*(x > 0.2)", yields={"catch": "0.3*(x > 0.2)"})).outputs
    assert (outputs["x"][0], outputs["catch"][0]) == pytest.approx((0.2, 0.16), rel=1e-4)


def test_events_are_timed_and_outcomes_judge_the_end():
    events = {
        "low": "x < -0.9999",
        "band": "0.3 < x < 0.30001",
        "never": "x > 2",
        "late": "t > 5 and x > 0.5",
    }
    model = equations({"x": 1, "y": 0}, {}, "-y", "x", signed=["x", "y"], duration=6.5, events=events)
    outputs = runs_of(model | {"outcomes": {"ends_low": "x < 0", "ends_high": "x > 0"}}).outputs
    times = [outputs[f"time_to_{name}"][0] for name in events]
    np.testing.assert_allclose(times, [np.arccos(-0.9999), np.arccos(0.30001), np.nan, 5 * np.pi / 3], 1e-4)
    assert [outputs[name][0] for name in (*events, "ends_low", "ends_high")] == [1, 1, 0, 1, 0, 1]


def test_the_model_declares_its_outcomes_and_yields_and_keeps_its_policies():
    extra = {"outcomes": {"b": "x < 1", "a": "x < 2"}, "yields": {"eaten": "c*x"}, "noise": {"x": 0.1}}
    scenario = load_scenario(grazing(policies=[{"name": "Light", "c": 1.5}], **extra))
    again = load_scenario(tomllib.loads(scenario.to_toml()))
    assert (again.model.outcomes, again.model.yields) == (("b", "a"), ("eaten",))
    assert again.document.policies == [{"name": "Light", "c": 1.5}]
    reef = load_scenario("california")
    assert (reef.model.outcomes, reef.model.yields) == (("barren",), ("lobster_yield", "urchin_yield"))


@pytest.mark.parametrize("duration", [50, 21])  # by the second, it is below zero and has not yet run away
def test_a_stock_runs_out_when_it_should(duration):
    model = one(0.8, "x*(1 - x) - 0.3", duration=duration / 1.9, events={"gone": "x < 0"})
    result = reefshift.simulate(model, runs=3)
    when = quad(lambda x: 1 / (0.3 - x * (1 - x)), 0, 0.8)[0]
    assert result.summary["mean"] == {"x": 0, "time_to_gone": pytest.approx(when, rel=1e-4)}
    assert "x ran out in all 3 runs" in " ".join(result.findings)


def test_a_variable_that_only_dips_below_zero_keeps_its_numbers_with_a_warning():
    result = reefshift.simulate(one(1, "-1 - x"), runs=2)
    assert result.summary["mean"]["x"] == pytest.approx(-1)
    assert "x went below zero" in result.warnings[0]


@pytest.mark.parametrize("noise", [{}, {"x": "0.2*x"}])
def test_runs_keep_within_their_bounds(noise):
    model = equations({"x": 0.1, "y": 0.1}, {}, "x*(1 - x)", "y*(1 - y)", bounds={"cover": "x + y <= 1"})
    runs = runs_of(model | {"noise": noise, "duration": 20}, 20, series=True)
    assert 0.99 < (runs.series["x"] + runs.series["y"]).max() < 1 + 1e-5
    assert runs.remarks["bound.cover"].all()


def test_the_draws_are_normal():
    draws = np.array([normal(12345, index) for index in range(100_000)])
    assert stats.kstest(draws, "norm").pvalue > 0.01
    assert (np.abs(draws) > 3).mean() == pytest.approx(0.0027, rel=0.2)


def test_noise_is_read_as_ito_and_each_variable_has_its_own():
    model = equations(
        {"x": 1, "y": 0}, {}, "0.1*x", "-2*y", noise={"x": "0.5*x", "y": 1}, signed=["y"], duration=4
    )
    outputs = runs_of(model, 8000).outputs
    assert stats.kstest(np.log(outputs["x"]), stats.norm(4 * (0.1 - 0.125), 1).cdf).pvalue > 0.01
    assert stats.kstest(outputs["y"], stats.norm(0, 0.5).cdf).pvalue > 0.01
    assert abs(np.corrcoef(np.log(outputs["x"]), outputs["y"])[0, 1]) < 0.04


@pytest.mark.parametrize(("size", "mean"), [(0.5, 18.4262)])
def test_first_passage_times_match_the_quadrature(size, mean):
    model = one(-1, "x - x^3", noise={"x": size}, events={"over": "x > 0"}, duration=round(8 * mean))
    assert np.nanmean(runs_of(model, 6000).outputs["time_to_over"]) == pytest.approx(mean, rel=0.03)


@pytest.mark.parametrize(
    ("rate", "noise", "extinct"),
    [("0", "1", 2 * stats.norm.cdf(-0.5)), ("0", "sqrt(x)", np.exp(-0.5)), ("0", "x", 0), ("0.1", "1", 0)],
)
def test_zero_absorbs_unless_something_flows_in(rate, noise, extinct):
    final = runs_of(one(1, rate, noise={"x": noise}, duration=4), 6000).outputs["x"]
    assert final.min() >= 0
    assert (final == 0).mean() == pytest.approx(extinct, abs=0.02 * (extinct > 0))


def test_a_run_meets_the_same_noise_in_any_batch_and_with_any_step():
    scenario = load_scenario(grazing(noise={"x": "0.1*x"}))
    ensemble = Ensemble(scenario.model, scenario.distributions(), 100, 1)
    together = ensemble.run_batch(range(100)).outputs["x"]
    assert pickle.loads(pickle.dumps(ensemble)).run_batch(range(70, 71)).outputs["x"] == together[70]
    finer = runs_of(grazing(noise={"x": "0.1*x"}, noise_step=0.02), 100).outputs["x"]
    assert 0 < np.abs(finer - together).max() < 0.2 * together.std()


def test_simulate_says_how_many_runs_never_got_there():
    result = reefshift.simulate(grazing(events={"lost": "x < 1"}), parameters={"c": (1, 3)}, runs=200)
    never = 200 - int(result["final_lost"].sum())
    assert f"{never} of 200 runs never got there" in " ".join(result.findings)
