"""Actions, shocks and changes in equations, yields as means, and events as risks."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import reefshift
from reefshift import InputError

GROWTH = {"duration": 9, "state": {"x": 1.0}, "parameters": {"r": 0.1}, "equations": {"x": "r*x"}}
CULL = {"set": {"x": "0.7*x"}}
NOISES = [{}, {"noise": {"x": "1e-9*x"}}]


def mean(model, name="x", **options):
    return reefshift.simulate(model, **{"runs": 2} | options).summary["mean"][name]


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        ({"actions": [CULL | {"every": 2}]}, 0.7**5 * np.exp(0.9)),
        ({"actions": [CULL | {"every": 3}]}, 0.7**3 * np.exp(0.9)),
        ({"actions": [CULL | {"time": 0.5, "every": 0.7, "until": 4}]}, 0.7**6 * np.exp(0.9)),
        ({"shocks": [CULL | {"year": [2, 3.3]}]}, 0.7**2 * np.exp(0.9)),
        (
            {"actions": [{"time": 4, "set": {"x": "x + 1"}}], "shocks": [{"time": 4, "set": {"x": 0}}]},
            np.exp(0.5),
        ),
        ({"actions": [{"time": 4, "set": {"x": "x - 100"}}]}, 0),
        ({"actions": [{"every": 2, "set": {"x": "x*(1 - 0.5*(t > 5))"}}]}, 0.25 * np.exp(0.9)),
        ({"changes": [{"time": 4, "r": -0.2}]}, np.exp(0.4 - 1)),
        ({"changes": [{"time": 4, "until": 4.5, "r": 1}]}, np.exp(0.85 + 0.5)),
        ({"changes": [{"time": 1, "every": 3, "until": 5, "r": 0}]}, np.exp(0.7)),
        (
            {
                "changes": [{"time": 6, "r": 0}, {"time": 2, "r": 0.5}],
                "actions": [{"time": 3, "set": {"x": "r*x"}}],
            },
            0.5 * np.exp(2.2),
        ),
        (
            {"start_time": 2020, "changes": [{"year": 2024, "r": 0}], "actions": [CULL | {"year": 2025}]},
            0.7 * np.exp(0.4),
        ),
    ],
)
def test_a_schedule_gives_the_closed_form(schedule, expected, noise):
    assert mean(GROWTH | noise | schedule) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("noise", NOISES)
def test_each_run_has_its_own_interval(noise):
    model = GROWTH | noise | {"parameters": {"r": 0.1, "T": [1, 5]}, "actions": [CULL | {"every": "T"}]}
    result = reefshift.simulate(model, runs=70)
    assert result["final_x"].values == pytest.approx(
        0.7 ** np.ceil(9 / result["parameter_T"].values) * np.exp(0.9), 1e-5
    )


def test_an_action_leaves_the_noise_as_it_was():
    model = GROWTH | {"noise": {"x": "0.3*x"}}
    plain, culled = (
        reefshift.simulate(m, runs=20)["final_x"].values
        for m in (model, model | {"actions": [CULL | {"every": 2.3}]})
    )
    assert culled / plain == pytest.approx(0.7**4)


@pytest.mark.parametrize("noise", NOISES)
def test_shocks_come_with_their_chance(noise):
    result = reefshift.simulate(GROWTH | noise | {"shocks": [CULL | {"chance": 0.2}]}, runs=1000)
    shocks = np.log(result["final_x"].values / np.exp(0.9)) / np.log(0.7)
    assert shocks == pytest.approx(shocks.round(), abs=1e-3)
    assert (shocks.mean(), shocks.var()) == pytest.approx((1.8, 1.44), abs=0.2)


def test_a_change_to_a_range_is_drawn_and_stored(tmp_path):
    result = reefshift.simulate(GROWTH | {"changes": [{"time": 4, "r": [0, 0.2]}]}, runs=30)
    assert result["final_x"].values == pytest.approx(
        np.exp(0.4 + 5 * result["parameter_r_in_change_1"].values)
    )
    result.save(tmp_path)
    assert reefshift.simulate(tmp_path / "results.nc")["final_x"].values == pytest.approx(
        result["final_x"].values
    )


@pytest.mark.parametrize("noise", NOISES)
def test_an_event_sees_the_dip_after_an_action(noise):
    model = GROWTH | noise | {"actions": [CULL | {"time": 3}], "events": {"low": "x < 0.9451"}}
    assert mean(model, "time_to_low") == pytest.approx(3, abs=1e-4)


def test_an_action_stops_at_a_bound():
    model = GROWTH | {"bounds": {"room": "x <= 2"}, "actions": [{"time": 1, "set": {"x": "x + 5"}}]}
    assert mean(model, parameters={"r": -0.1}) == pytest.approx(2 * np.exp(-0.8), 1e-4)


def test_a_policys_schedule_adds_to_the_scenarios():
    policies = [
        {"name": "None"},
        {"name": "Cull", "actions": [CULL | {"every": 5}], "changes": [{"time": 8, "r": [0.999, 1.001]}]},
        {"name": "Held", "r": 0.2},
    ]
    model = GROWTH | {"shocks": [CULL | {"time": 1}], "changes": [{"time": 4, "r": 0}], "policies": policies}
    result = reefshift.assess(model | {"outcomes": {"low": "x < 1"}}, runs=10)
    ends = [policy["states"]["x"] for policy in result.summary["policies"]]
    assert ends == pytest.approx([0.7 * np.exp(0.4), 0.7**3 * np.exp(1.4), 0.7 * np.exp(1.8)], 1e-3)
    assert "'Held' sets r for the whole run" in " ".join(result.warnings)
    assert "x becomes 0.7*x" in result["policy_levers"].values[1]


def test_sensitivity_sees_the_size_of_an_action():
    model = GROWTH | {
        "parameters": {"r": [0.1, 0.101], "p": [0, 0.5]},
        "actions": [{"every": 2, "set": {"x": "(1 - p)*x"}}],
    }
    assert reefshift.sensitivity(model, method="sobol", runs=256, output="x").summary["importance"]["p"] > 0.9


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        ({"actions": [{"set": {"y": "1"}}]}, "no variable"),
        ({"actions": [{"set": {"r": "1"}}]}, "is a parameter"),
        ({"actions": [{"set": {"x": "q*x"}}]}, r"actions\[1\].set.*q"),
        ({"actions": [{"x": "0.7*x"}]}, "put the new value in a table"),
        ({"actions": [{"every": 2}]}, "does nothing"),
        ({"actions": [CULL | {"every": "T"}]}, "no parameter"),
        ({"actions": [CULL | {"time": 20}]}, "never comes"),
        ({"actions": [CULL | {"sites": ["Bay"]}]}, "no sites"),
        ({"changes": [{"chance": 0.1, "r": 1}]}, "cannot change by chance"),
        ({"changes": [{"time": 1, "x": 1}]}, "a change sets parameters"),
        ({"risk": "gone", "events": {"lost": "x < 1"}}, "lost"),
    ],
)
def test_what_cannot_be_applied_is_refused(schedule, words):
    with pytest.raises(InputError, match=words):
        reefshift.simulate(GROWTH | schedule, runs=1)


@pytest.mark.parametrize("noise", [{}, {"noise": {"N": "1e-9*N"}}])
@pytest.mark.parametrize("duration", [30, 30.3, 30.8])
def test_a_yield_is_its_mean_over_whole_seasons(duration, noise):
    model = {
        "duration": duration,
        "state": {"N": 0.85},
        "definitions": {"effort": "0.2*(mod(t, 1) >= 0.5)"},
        "equations": {"N": "N*(N - 0.2)*(1 - N) - effort*N"},
        "yields": {"catch": "effort*N"},
    }

    def rates(t, y, effort):
        return y[0] * (y[0] - 0.2) * (1 - y[0]) - effort * y[0], effort * y[0]

    y = [0.85, 0]
    for effort in [0, 0.2] * 30:
        y = solve_ivp(rates, (0, 0.5), [y[0], 0], args=(effort,), rtol=1e-9).y[:, -1]
    assert mean(model | noise, "catch") == pytest.approx(y[1], 2e-3)


def test_a_yield_is_averaged_over_whole_rounds_of_an_action():
    model = GROWTH | {"duration": 10, "actions": [{"every": 3, "set": {"x": 1}}], "yields": {"catch": "x"}}
    assert mean(model, "catch") == pytest.approx((np.exp(0.3) - 1) / 0.3, 1e-5)


def test_an_event_can_be_the_risk():
    dip = GROWTH | {"parameters": {"r": 0.1, "p": [0, 0.2]}, "shocks": [{"time": 0, "set": {"x": "1 - p"}}]}
    dip |= {"events": {"dip": "x < 0.95"}}
    both = dip | {"outcomes": {"low": "x < 0.95"}}
    alone, ends, chosen = (reefshift.assess(m, runs=150) for m in (dip, both, both | {"risk": "dip"}))
    risks = [result.summary["policies"][0]["risk"] for result in (alone, ends, chosen)]
    assert risks[0] == risks[2] == pytest.approx(0.75, abs=0.1) and risks[1] == 0
    assert "on the way" in " ".join(ends.findings[:4])
    assert "0% of runs end in “low”" in " ".join(chosen.findings[:4])
    assert ends.summary["policies"][0]["outcomes"] == {"low": 0, "dip": risks[0]}


def test_an_event_counts_though_the_run_then_blows_up():
    result = reefshift.simulate(GROWTH | {"equations": {"x": "x^2"}, "events": {"boom": "x > 10"}}, runs=3)
    assert result.summary["boom_share"] == 1
    assert result.summary["mean"] == {"x": None, "time_to_boom": pytest.approx(0.9, 1e-5)}
    assert "blew up after boom" in " ".join(result.warnings)
