"""Tipping under seasons and repeated actions, and what happens on the way under a passing change."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import reefshift
from reefshift import InputError
from reefshift.dynamics.methods.periodic.family import PeriodicFamily
from reefshift.scenarios.scenario import load_scenario

QUICK = {"runs": 30, "levels": 6}
LOGISTIC = {
    "state": {"x": 0.8},
    "parameters": {"r": 0.4, "p": 0.3, "T": 2},
    "equations": {"x": "r*x*(1 - x)"},
}
CULL = {"set": {"x": "(1 - p)*x"}}
CULLED = LOGISTIC | {"actions": [CULL | {"every": "T"}]}


def points(result):
    return [(point["kind"], point["value"]) for point in result.summary["points"] if point.get("tips", True)]


def near(value, tolerance=2e-5):
    return pytest.approx(value, abs=tolerance)


@pytest.mark.parametrize(("r", "every"), [(0.4, 2), (0.05, 0.5), (1.5, 3)])
def test_a_culled_logistic_stock_is_lost_where_the_closed_form_says(r, every):
    model = LOGISTIC | {"actions": [CULL | {"every": every, "time": 7}]}
    result = reefshift.tipping(model, vary={"p": (0, 1)}, parameters={"r": r}, **QUICK)
    assert points(result) == [("transcritical", near(1 - np.exp(-r * every)))]
    for cycle in (c for c in result.summary["cycles"] if c["stable"] and c["mean"]["x"] > 1e-3):
        kept = (1 - cycle["value"]) * np.exp(r * every)
        assert cycle["mean"]["x"] == near(np.log(kept) / (r * every), 1e-4)
        assert cycle["multiplier"] == near(1 / kept, 1e-4)
        assert cycle["lowest"]["x"] == near((kept - 1) / (np.exp(r * every) - 1), 1e-4)


def test_the_interval_can_be_varied_alone_or_in_a_map(tmp_path):
    assert points(reefshift.tipping(CULLED, vary={"T": (0.2, 5)}, **QUICK)) == [
        ("transcritical", near(-np.log(0.7) / 0.4))
    ]
    result = reefshift.tipping(CULLED, vary={"p": (0, 1), "T": (0.5, 5)}, map_levels=3, **QUICK)
    edges = [cell["span"]["high"] for cell in result.summary["map"][::2]]
    assert edges == near(1 - np.exp(-0.4 * np.array([0.5, 2.75, 5])))
    assert "0.181 with T at 0.5" in " ".join(result.findings[:4])
    result.save(tmp_path)
    assert reefshift.load(tmp_path).findings == result.findings


def test_a_cull_is_given_over_uncertain_growth_and_intervals():
    result = reefshift.tipping(CULLED, vary={"p": (0, 1)}, parameters={"r": (0.3, 0.5), "T": (1, 3)}, **QUICK)
    assert result.summary["points"][0]["range"] == near(1 - np.exp(-np.array([0.3, 1.5])))


def test_the_seasonal_fold():
    """Shooting with SciPy's DOP853 at a tolerance of 1e-12 gives 0.15949857."""
    model = {
        "state": {"N": 0.9},
        "parameters": {"E": 0.15},
        "equations": {"N": "(1 + 0.8*sin(2*pi*t))*N*(N - 0.2)*(1 - N) - 2*E*N*(mod(t, 1) > 0.5)"},
    }
    result = reefshift.tipping(model, vary={"E": (0, 0.3)}, **QUICK)
    assert points(result) == [("fold", near(0.1594986, 1e-6))]
    assert result.summary["bistable"] == [[0, near(0.1594986)]]
    assert "yearly cycle" in " ".join(result.findings)


@pytest.mark.parametrize(
    ("season", "schedule", "period", "lost_at"),
    [
        ("2*sin(pi*t)^2", {}, 1, 0.4),
        ("1 + 0.5*cos(2*pi*t/365)", {}, 365, 0.4),
        ("1 + 0.5*sin(2*pi*t)", {"actions": [CULL | {"every": 1.5}]}, 3, 0.4 + np.log(0.7) / 1.5),
        ("4*(mod(t, 2) < 0.5)", {"shocks": [CULL | {"time": 3}]}, 2, 0.4),
        ("1", {"changes": [{"time": 1, "every": 4, "r": 0}]}, 4, 0.3),
        ("(1 + sin(2*pi*t))*(1 - 0.5*min(t/30, 1))", {}, 1, 0.2),
    ],
)
def test_a_stock_persists_while_its_mean_growth_is_positive(season, schedule, period, lost_at):
    scale = 1 if period < 10 else period
    model = LOGISTIC | schedule | {"parameters": {"r": 0.4, "p": 0.3, "F": 0.05}}
    model |= {"equations": {"x": f"(r*({season})*x - x^2 - F*x)/{scale}"}}
    result = reefshift.tipping(model, vary={"F": (0, 1)}, **QUICK)
    assert points(result) == [("transcritical", near(lost_at))]
    assert result.summary["attractors"][0]["period"] == pytest.approx(period)


def test_yearly_breeding_doubles_its_period_as_rickers_map_does():
    model = {
        "state": {"x": 0.5},
        "parameters": {"r": 2.3},
        "equations": {"x": "-x"},
        "actions": [{"every": 1, "set": {"x": "x*exp(1 + r*(1 - x))"}}],
    }
    result = reefshift.tipping(model, vary={"r": (1.5, 2.45)}, at=[1.8, 2.3], **QUICK)
    assert points(result) == [("period_doubling", near(2))]
    assert [end["period"] for end in result.summary["attractors"]] == [1, 2]
    assert result.summary["bistable"] == []
    (chaos,) = reefshift.tipping(model, parameters={"r": 3}, runs=30).summary["attractors"]
    x, stretch = 0.5, []
    for _ in range(20_000):
        stretch.append(np.log(abs(1 - 3 * x)) + 3 * (1 - x))
        x *= np.exp(3 * (1 - x))
    assert chaos["kind"] == "chaos" and chaos["exponent"] == near(np.mean(stretch), 0.08)


def test_an_action_that_keeps_a_total_stays_on_it():
    model = {
        "state": {"S": 0.9, "I": 0.1},
        "parameters": {"p": 0.2},
        "equations": {"S": "-S*I + 0.5*I", "I": "S*I - 0.5*I"},
        "actions": [{"every": 2, "set": {"I": "(1 - p)*I", "S": "S + p*I"}}],
    }
    result = reefshift.tipping(model, vary={"p": (0, 0.9)}, **QUICK)
    assert points(result) == [("transcritical", near(1 - np.exp(-1)))] and result.summary["bistable"] == []


@pytest.mark.parametrize("seed", range(3))
def test_two_states_are_said_to_be_stable_just_where_brute_force_finds_two(seed):
    capacity, swing, share = np.random.default_rng(seed).uniform([9, 0, 0], [14, 0.9, 0.15])
    model = {
        "state": {"x": 5},
        "parameters": {"c": 1},
        "equations": {"x": f"(1 + {swing}*sin(2*pi*t))*x*(1 - x/{capacity}) - c*x^2/(1 + x^2)"},
        "actions": [{"every": 2, "set": {"x": f"x*{1 - share}"}}],
    }
    ((low, high),) = reefshift.tipping(model, vary={"c": (1, 4)}, **QUICK).summary["bistable"]
    c, x = np.tile([low - 0.03, low + 0.03, high - 0.03, high + 0.03], 2), np.repeat([0.05, capacity], 4)

    def rates(t, x):
        return (1 + swing * np.sin(2 * np.pi * t)) * x * (1 - x / capacity) - c * x**2 / (1 + x**2)

    for _ in range(100):
        x = solve_ivp(rates, (0, 2), x * (1 - share), rtol=1e-5).y[:, -1]
    assert (x[4:] - x[:4] > 0.1).tolist() == [False, True, True, False]


ALLEE = {"state": {"x": 1}, "parameters": {"p": 0.3, "A": 0.2}, "equations": {"x": "x*(x - A)*(1 - x)"}}


def test_a_single_cull_has_a_critical_size_and_moves_no_fold():
    model = ALLEE | {"actions": [CULL | {"time": 5}]}
    result = reefshift.tipping(model, vary={"p": (0, 0.95)}, parameters={"A": (0.1, 0.3)}, levels=11)
    assert points(result) == [("critical_value", near(0.8))]
    assert result.summary["points"][0]["range"] == near([0.7, 0.9], 1e-4)
    other = reefshift.tipping(model | {"changes": [{"time": 9, "p": 0}]}, vary={"A": (0.1, 1.5)}, **QUICK)
    assert points(other) == [("transcritical", near(1))] and "long run" in " ".join(other.warnings)


def test_what_tipping_leaves_out_is_named():
    model = CULLED | {"noise": {"x": "0.1*x"}, "shocks": [CULL | {"name": "Storm", "chance": 0.1}]}
    model |= {"policies": [{"name": "More", "actions": [CULL]}]}
    said = " ".join(reefshift.tipping(model, runs=10).warnings)
    assert "noise is left out" in said and "left out: Storm" in said and "policies' own actions" in said


@pytest.mark.parametrize(
    ("rate", "vary", "words"),
    [
        ("(1 + sin(2*pi*t))*x*(1 - x)", {"T": (1, 3)}, "intervals that fit the year"),
        ("x*(1 - x) - 0.001*t*x", {"p": (0, 1)}, "endless ramp"),
        ("x*(1 - x)", {"T": (0, 3)}, "above zero"),
    ],
)
def test_what_never_repeats_is_refused(rate, vary, words):
    with pytest.raises(InputError, match=words):
        reefshift.tipping(CULLED | {"equations": {"x": rate}}, vary=vary)


PEAT = {
    "duration": 3000,
    "state": {"T": 8.15, "C": 50.0},
    "parameters": {"v": 0.1},
    "definitions": {"respired": "0.01*C*exp(0.09163*T)"},
    "equations": {"T": "(3.9e7*respired - 5.049e6*(T - min(v*t, 10)))/2.5e6", "C": "1.055 - respired"},
}


@pytest.mark.parametrize(
    ("more", "key", "name"), [({"events": {"fire": "T > 100"}}, "event", "fire"), ({}, "excursion", "T")]
)
def test_a_critical_rate_counts_what_happens_on_the_way(more, key, name):
    summary = reefshift.tipping(PEAT | more, vary={"v": (0.01, 0.3)}, levels=11).summary
    (point,) = summary["points"]
    assert (
        summary["critical_rate"] == near(0.08848) and point[key] == name and point["below"] == point["above"]
    )


def test_a_steady_rise_in_a_peak_is_no_excursion():
    model = {"state": {"x": 0.1}, "parameters": {"v": 1}, "equations": {"x": "v*(t < 1/v) - x + 0.1"}}
    assert reefshift.tipping(model, vary={"v": (0, 20)}, levels=6).summary["points"] == []


def test_a_fire_that_burns_out_is_followed_through():
    summary = reefshift.simulate(PEAT | {"events": {"fire": "T > 100"}}, runs=2).summary
    assert summary["fire_share"] == 1 and summary["mean"]["T"] == near(10 + 3.9e7 * 1.055 / 5.049e6, 1e-3)


def test_a_cull_of_nothing_leaves_an_unstable_equilibrium_unstable():
    model = {
        "state": {"x": 0.5, "y": 0.4},
        "parameters": {"K": 0.4},
        "equations": {"x": "x*(1 - x/K) - x*y/(0.2 + x)", "y": "y*(x/(0.2 + x) - 0.4)"},
        "actions": [{"every": 60, "set": {"x": "x"}}],
    }
    (at_rest, *_) = reefshift.tipping(model, runs=5).summary["equilibria"]
    x = 0.4 * 0.2 / 0.6
    assert at_rest["growth_rate"] == near((1 - 2 * x / 0.4 - (1 - x / 0.4) * 0.2 / (0.2 + x)) / 2)


def test_a_slow_invasion_is_no_second_state():
    """Kelp can invade by about 2.5 E a year, so near E = 0 its runs linger for thousands of years."""
    model = {
        "state": {"K": 0.8, "U": 0.1},
        "parameters": {"E": 8e-6},
        "equations": {
            "K": "(1 + 0.8*sin(2*pi*t))*K*(1 - K) - 4*U*K/(1 + 5*K)",
            "U": "0.1 + 0.3*U*K/(0.2 + K) - (0.4 + 2*E*(mod(t, 1) > 0.5))*U",
        },
    }
    ends = reefshift.tipping(model, runs=20).summary["attractors"]
    assert [end["kind"] for end in ends if end["kind"] != "unsettled"] == ["cycle"]


def period_map(model, name, span):
    chosen = load_scenario(model)
    return PeriodicFamily(chosen.model, chosen.nominal(None), name, span)


@pytest.mark.parametrize("contacts", [60, 142, 200])
def test_an_invader_that_booms_and_crashes_within_a_year_can_still_invade(contacts):
    spread = "b*(1 + 0.05*cos(2*pi*t))*S*I"
    epidemic = {
        "state": {"S": 0.9, "I": 0.001},
        "parameters": {"b": 100},
        "equations": {"S": f"0.02*(1 - S) - {spread}", "I": f"{spread} - 50*I"},
    }
    (slopes,) = period_map(epidemic, "b", (30, 200)).linearise(np.array([[1.0, 0.0, contacts]]))
    assert np.log(1 + slopes[1, 2]) == near(contacts - 50, 1e-3)


@pytest.mark.parametrize("quick", [0.5, 30, 1e5])
def test_the_period_map_matches_scipy_however_stiff_it_is(quick):
    model = {
        "state": {"N": 0.9, "P": 0.1},
        "parameters": {"k": 1},
        "equations": {"N": "(1 + sin(2*pi*t))*N*(1 - P) - 0.4*N*(mod(t, 1) > 0.5)", "P": "k*(N - P)"},
    }

    def rates(t, y, fishing):
        return [(1 + np.sin(2 * np.pi * t)) * y[0] * (1 - y[1]) - fishing * y[0], quick * (y[0] - y[1])]

    y = [0.3, 0.6]
    for span, fishing in (((0, 0.5), 0), ((0.5, 1), 0.4)):
        y = solve_ivp(rates, span, y, "LSODA", args=[fishing], rtol=1e-10, atol=1e-12).y[:, -1]
    (slopes,) = period_map(model, "k", (0.1, 2)).linearise(np.array([[0.3, 0.6, quick]]))
    assert slopes[:, 0] + [0.3, 0.6] == near(y, 2e-6)


def test_an_event_just_short_of_a_collapse_is_not_said_to_bring_it():
    model = {
        "duration": 100,
        "state": {"x": 1},
        "parameters": {"v": 0.1},
        "definitions": {"lead": "x - min(v*t, 3)"},
        "equations": {"x": "-lead*(lead - 0.4)*(lead - 1)"},
        "events": {"dip": "lead < 0.5"},
    }
    dip, collapse = reefshift.tipping(model, vary={"v": (0.01, 0.5)}, levels=11).summary["points"]
    assert dip["event"] == "dip" and dip["value"] < collapse["value"]
    assert dip["below"] == dip["above"] == collapse["below"] != collapse["above"]


def test_a_seasonal_stock_under_a_quota_has_two_states_and_never_goes_below_zero():
    rate = "0.45*(1 + 0.5*sin(2*pi*t))*B*(1 - B/1000) - C*(B > 0)"
    model = {"state": {"B": 800}, "parameters": {"C": 50}, "equations": {"B": rate}}
    result = reefshift.tipping(model, vary={"C": (0, 200)}, **QUICK)
    assert [part["stable"] for part in result.summary["ranges"]] == [2, 1]
    assert points(result) == [("fold", near(0.45 * 1000 / 4, 0.02))]
    assert not result.summary["seen"] and not result.warnings
