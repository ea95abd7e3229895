"""`assess` on any model, against closed forms."""

import re

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import reefshift
from reefshift import Compute, InputError
from reefshift.ensembles.methods.information import quintiles, value_of_information
from reefshift.ensembles.policies.comparison import labelled_readings, share
from reefshift.ensembles.policies.keys import Assumptions
from reefshift.ensembles.policies.view.advice import Advice
from reefshift.ensembles.policies.view.findings import Standings, choice_of

GRAZED = {
    "state": {"x": 8.0},
    "parameters": {"c": [1, 3]},
    "equations": {"x": "x*(1 - x/10) - c*x^2/(1 + x^2)"},
    "outcomes": {"collapsed": "x < 1"},
}
# x settles at a − h, so it is lost where a < h + 0.5. The catch is h.
LINEAR = {
    "name": "<i>Pond</i>",
    "state": {"x": 1.0},
    "parameters": {"a": [1, 2], "b": [0, 1], "h": 0.0},
    "equations": {"x": "a - h - x + 0*b"},
    "yields": {"catch": "h"},
    "outcomes": {"lost": "x < 0.5"},
    "policies": [{"name": "Heavy", "h": 1.1}, {"name": "$Light$", "h": 0.4}, {"name": "None", "h": 0}],
    "readings": [{"name": "Poorer", "a": [0.92, 1.92]}],
}


@pytest.fixture(scope="module")
def linear():
    return reefshift.assess(LINEAR)


def test_the_risk_of_collapse_is_the_share_of_the_range_past_the_fold():
    (policy,) = reefshift.assess(GRAZED, runs=20_000).summary["policies"]
    assert policy["risk"] == pytest.approx(0.198, abs=0.006)


def test_risks_yields_readings_and_drivers_match_the_closed_form(linear):
    summary = linear.summary
    assert [policy["risk"] for policy in summary["policies"]] == pytest.approx([0.6, 0, 0], abs=0.02)
    assert summary["readings"][1]["risk"] == pytest.approx([0.68, 0, 0], abs=0.02)
    assert summary["policies"][0]["range"] == [
        summary["policies"][0]["risk"],
        summary["readings"][1]["risk"][0],
    ]
    assert [policy["yields"]["catch"] for policy in summary["policies"]] == pytest.approx([1.1, 0.4, 0])
    assert linear.findings[0].startswith(
        "Under “Heavy”, the chance of “lost” is 60%. “$Light$” cuts that to 0%, but keeps 36% of the catch."
    )
    assert "The safest is “$Light$”, at 0%, but it keeps 36% of the catch." in linear.findings[2]
    assert "“$Light$” gives the most catch" in reefshift.assess(LINEAR, risk_level=0.05, runs=100).findings[0]
    assert "strongest driver of the outcome “lost” is a," in linear.findings[-1]
    times = linear["time"].values
    np.testing.assert_allclose(linear["course_x"][1], 1.1 - 0.1 * np.exp(-times), atol=0.02)


def test_the_value_of_information_matches_the_closed_form(linear):
    """Blind, Heavy gives 1.1 × 0.4. Knowing a, Light takes over in the three fifths where Heavy fails."""
    assert linear.summary["value_of_information"]["a"] == pytest.approx(0.6 * 0.4, abs=0.02)
    assert abs(linear.summary["value_of_information"]["b"]) < 0.03
    assert any("most worth measuring is a:" in finding for finding in linear.findings)


def test_luck_does_not_pass_for_information():
    found = []
    for seed in range(60):
        random = np.random.default_rng(seed)
        found.append(value_of_information(random.random((6, 300)), quintiles(random.random(300))).estimate)
    assert abs(np.mean(found)) < 0.01


@given(st.integers(0, 10_000), st.integers(1, 5), st.integers(1, 4))
def test_each_sentence_is_true_of_the_runs(seed, policies, readings):
    random = np.random.default_rng(seed)
    chances = random.choice([0, 0.02, 0.3, 0.6], (readings, policies, 1))
    risks, gains = list((random.random(400) < chances) * 1.0), random.permutation(policies)
    names, rivals = [f"P{n}" for n in range(policies)], [Assumptions(f"R{n}") for n in range(readings)]
    data = labelled_readings(names, rivals, risks, "risk", np.array([share(row) for row in risks[0]]))
    data["policy_gain"] = ("policy", "bound"), np.tile(gains[:, None], 3)
    data = data.assign_attrs(settings='{"risk_level": 0.05}')
    ranked, means = Standings(data, Advice(choice_of(data), "risk", "at the end")), np.mean(risks, axis=2)
    turned = ((means[:, :, None] - means[:, None]) * (means[0, :, None] - means[0]) < -0.04).any()
    if said := re.search(r"turns on “R(\d)”.*there “P(\d)” beats “P(\d)”", ranked.turns_on()):
        reading, now, then = map(int, said.groups())
        assert means[reading, now] < means[reading, then]
        assert means[0, now] > means[0, then]
    assert said or not turned


def test_the_report_keeps_text_as_text_and_the_result_repeats(linear, tmp_path, open_report):
    text = open_report(linear.save(tmp_path), 390).inner_text("main")
    assert "<i>Pond</i>" in text
    assert {"risk_and_catch", "x_through_time", "drivers"} <= set(linear.figures)
    again = reefshift.assess(tmp_path / "results.nc", compute=Compute(workers=1))
    xr.testing.assert_identical(again.data, linear.data)


def test_california_compares_its_two_fisheries(cli):
    first, *others = cli("assess", "california", "--runs", 100, "--json").json["policies"]
    assert len(first["yields"]) == 2
    assert max(policy["risk"] for policy in others) > first["risk"] > min(policy["risk"] for policy in others)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"outcomes": {}}, r"Add a table such as \[outcomes\]"),
        ({"policies": [{"name": "A", "cc": 1}]}, r"policies\[1\].cc: unknown parameter. Did you mean 'c'"),
        ({"policies": [{"c": 1}]}, r"policies\[1\].name: this key is missing"),
        ({"policies": [{"name": "A"}, {"name": "A"}]}, "used twice"),
        ({"readings": [{"name": "Same"}]}, "assumes nothing new"),
    ],
)
def test_a_mistake_is_named(keys, words):
    with pytest.raises(InputError, match=words):
        reefshift.assess(GRAZED | keys)


def test_with_no_yield_the_advice_and_the_information_go_by_risk():
    # The better policy turns on b, at even odds, so knowing b raises the chance from 0.5 to 0.9 by fifths.
    either = {
        "equations": {"x": "0.5 + h*(b - 0.5) - x + 0*a"},
        "parameters": {"a": [1, 2], "b": [0, 1], "h": 0.0},
        "yields": {"catch": "0*h"},
        "policies": [{"name": "Up", "h": 0.5}, {"name": "Down", "h": -0.5}],
        "readings": [],
    }
    result = reefshift.assess(LINEAR | either)
    assert result.summary["value_of_information"]["b"] == pytest.approx(0.4, abs=0.03)
    assert "would raise the chance of avoiding “lost”" in " ".join(result.findings)
    assert "most catch" not in str(result)


def test_a_stock_that_goes_negative_under_a_policy_is_a_warning():
    result = reefshift.assess(
        LINEAR | {"policies": [{"name": "Ruin", "h": 3}, {"name": "None", "h": 0}]}, runs=20
    )
    assert any(warning.startswith("x went below zero in 20 of 40 runs") for warning in result.warnings)


def test_the_risk_in_ten_years_matches_the_closed_form():
    """x = exp(−a t) is under 1/e after ten years where a > 0.1, and after fifty where a > 0.02."""
    decay = {
        "state": {"x": 1.0},
        "parameters": {"a": [0, 0.125]},
        "equations": {"x": "-a*x"},
        "outcomes": {"lost": "x < 0.36788"},
        "duration": 50,
    }
    (policy,) = reefshift.assess(decay | {"time_unit": "years"}).summary["policies"]
    assert (policy["early_risk"], policy["risk"]) == pytest.approx((0.2, 0.84), abs=0.03)
    assert "early_risk" not in reefshift.assess(decay | {"time_unit": "day"}, runs=10).summary["policies"][0]
