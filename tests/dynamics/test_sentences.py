"""Sentences of `tipping` that were once untrue, each against a closed form."""

import numpy as np
import pytest

import reefshift
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.fates import Fate
from reefshift.dynamics.methods.settling import settle
from reefshift.scenarios.scenario import load_scenario

GRAZING = {"state": {"x": 8.0}, "equations": {"x": "x*(1 - x/K) - c*x^2/(1 + x^2)"}}


def upper_fold(capacity):
    """The grazing that balances growth is (1 - x/K)(1 + x²)/x, and a fold is where that turns."""
    x = np.roots([-2 / capacity, 1, 0, -1])
    return (1 - x.max() / capacity) * (1 + x.max() ** 2) / x.max() if np.isreal(x).all() else np.nan


def said(result):
    return " ".join([*result.findings, *result.warnings])


def test_a_fold_is_given_over_the_range_of_an_uncertain_parameter():
    result = reefshift.tipping(GRAZING | {"parameters": {"c": 2, "K": [8, 14]}}, vary={"c": (1, 4)}, runs=50)
    fold = result.summary["points"][-1]
    assert fold["range"] == pytest.approx([upper_fold(8), upper_fold(14)], abs=1e-5)
    assert fold["interval"] == pytest.approx([upper_fold(8.3), upper_fold(13.7)], abs=2e-3)
    assert fold["share"] == 1
    assert "from 2.134 to 3.573" in said(result) and "“K” to be 11" in said(result)


def test_a_fold_exists_only_in_the_draws_past_the_cusp():
    result = reefshift.tipping(GRAZING | {"parameters": {"c": 2, "K": [3, 11]}}, vary={"c": (1, 4)}, runs=50)
    assert [p["share"] for p in result.summary["points"]] == pytest.approx([(11 - 27**0.5) / 8] * 2, abs=0.01)


def test_a_joint_sample_keeps_its_rows():
    r = np.linspace(0.5, 2, 40)
    model = {
        "state": {"x": 1},
        "parameters": {"F": 0.1},
        "equations": {"x": "r*x*(1 - x) - m*x - F*x"},
        "samples": {"fit": {"r": r.tolist(), "m": (r - 0.3).tolist()}},
    }
    (point,) = reefshift.tipping(model, vary={"F": (0, 1)}, runs=20).summary["points"]
    assert point["interval"] == pytest.approx([0.3, 0.3], abs=1e-5)


def test_a_hopf_point_moves_as_its_closed_form_does():
    model = {
        "state": {"x": 0.5, "y": 0.5},
        "parameters": {"K": 0.5, "h": [0.2, 0.3]},
        "equations": {"x": "x*(1 - x/K) - x*y/(h + x)", "y": "y*(x/(h + x) - 0.4)"},
    }
    invasion, hopf = reefshift.tipping(model, vary={"K": (0.1, 0.7)}, runs=20, levels=5).summary["points"]
    assert invasion["range"] == pytest.approx(np.array([0.2, 0.3]) * 2 / 3, abs=1e-5)
    assert hopf["range"] == pytest.approx(np.array([0.2, 0.3]) * 7 / 3, abs=1e-5)


def morphs(start, whole="1", base=1):
    return {
        "state": dict(zip("xyz", start, strict=True)),
        "parameters": {"N": 60},
        "definitions": {f"f{v}": f"{base} - 2*{v}/{whole}" for v in "xyz"}
        | {"mean": f"(x*fx + y*fy + z*fz)/{whole}"},
        "equations": {v: f"{v}*(f{v} - mean)" for v in "xyz"},
    }


@pytest.mark.parametrize(
    ("start", "whole", "third"),
    [
        ((0.3, 0.3, 0.4), "1", 1 / 3),
        ((0.33, 0.33, 0.333), "1", 1 / 3),
        ((20, 30, 50), "100", 100 / 3),
        ((10, 20, 30), "N", 20),
    ],
)
def test_shares_stay_on_their_total(start, whole, third):
    (state,) = reefshift.tipping(morphs(start, whole), runs=50).summary["attractors"]
    assert state["lowest"]["x"] == pytest.approx(third)
    assert state["exponent"] == pytest.approx(-2 / 3)


def test_a_run_keeps_a_total_that_repels_and_is_left_alone_off_it():
    assert reefshift.simulate(morphs((0.3, 0.3, 0.4), base=-1), runs=1).summary["mean"]["x"] == pytest.approx(
        1 / 3, 1e-4
    )
    off = reefshift.simulate(morphs((0.3, 0.3, 0.4), base=-1), parameters={"initial_x": 0.1}, runs=1)
    assert off.summary["mean"]["x"] < 1e-6


def test_a_line_of_equilibria_is_not_many_stable_states():
    model = {
        "state": {"x": 0.2, "y": 0.3},
        "parameters": {"m": 0.1},
        "equations": {"x": "x*(1 - x - y - m)", "y": "2*y*(1 - x - y - m)"},
    }
    result = reefshift.tipping(model, vary={"m": (0, 2)}, runs=50, levels=11)
    assert result.summary["bistable"] == []
    assert [point["value"] for point in result.summary["points"]] == pytest.approx([1])
    assert [end["kind"] for end in result.summary["attractors"]] == ["rest that depends on the start"]


@pytest.mark.parametrize(
    ("rate", "value", "words"),
    [
        ("min(N, 0.5) - 0.3*N - F*N", 0.7, "from 0.500 to 0"),
        ("N*(1 - N) - 0.5*(F > 0.3)*N", 0.3, "from 1.00 to 0.500"),
    ],
)
def test_a_jump_is_never_called_smooth(rate, value, words):
    model = {"state": {"N": 0.9}, "parameters": {"F": 0.1}, "equations": {"N": rate}}
    result = reefshift.tipping(model, vary={"F": (0, 1)}, runs=20, levels=12)
    assert [point["value"] for point in result.summary["points"]] == pytest.approx([value], abs=1e-6)
    assert words in said(result) and "smooth" not in said(result) and "gradual" not in said(result)


def test_a_ramp_along_a_bound_runs_out_of_nothing():
    model = {
        "state": {"G": 0.5, "T": 0.3},
        "parameters": {"beta": 0.1},
        "equations": {"G": "0.1*(1 - G - T) + 0.05*T - beta*G*T", "T": "0.2*(1 - G - T) - 0.05*T"},
        "bounds": {"cover": "G + T <= 1"},
    }
    result = reefshift.tipping(model, vary={"beta": (0.05, 0.1)}, runs=20, levels=11)
    assert "ran out" not in said(result) and "left its bounds" not in said(result)


def test_equations_named_as_the_reef_model_are_not_calibrated_as_it():
    with pytest.raises(reefshift.InputError) as error:
        reefshift.calibrate(GRAZING | {"name": "TRITON", "parameters": {"c": 2, "K": 10}})
    assert "thesis" not in str(error.value) and "recruit" not in str(error.value)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.ode", "par r=1\nx'=r*x\ndone\n", "XPPAUT"),
        ("a.xml", '<?xml version="1.0"?>\n<sbml level="3"/>', "SBML"),
    ],
)
def test_other_programs_files_are_named(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(reefshift.InputError, match=f"{words} file, a format that reefshift does not read"):
        reefshift.tipping(tmp_path / name)


def test_a_state_that_ends_at_a_switch_vanishes_and_does_not_cross_another():
    model = {"state": {"x": 0.9}, "parameters": {"a": 0.2}, "equations": {"x": "a - x + 0.5*(x > 0.7)"}}
    found = reefshift.tipping(model, vary={"a": (0, 1)}, levels=3, runs=10).summary["points"]
    assert [(p["kind"], round(p["value"], 4)) for p in found] == [("fold", 0.2), ("fold", 0.7)]


def test_a_parameter_that_acts_only_through_a_switch_is_not_said_to_be_unused():
    model = {"state": {"x": 0.9}, "parameters": {"a": 0.2}, "equations": {"x": "1 - x - 0.6*(a > 0.5)"}}
    result = reefshift.tipping(model, vary={"a": (0, 1)}, levels=3, runs=10)
    assert "suddenly falls" in result.findings[0] and "depend on" not in " ".join(result.summary["warnings"])


def test_the_centre_of_neutral_cycles_is_no_stable_state():
    model = {
        "state": {"x": 1, "y": 1},
        "parameters": {"a": 1},
        "equations": {"x": "x*(a - y)", "y": "y*(x - 0.7)"},
    }
    chosen, values = load_scenario(model), np.linspace(1.5, 2, 12)
    family = Family(chosen.model, chosen.nominal(None), "a", (0.5, 2))
    ended = settle(family, np.column_stack([0.7 + 1e-7 * values, values]), values)
    assert (ended.fates == Fate.CYCLING).all()
