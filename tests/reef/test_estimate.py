from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit, linprog

import reefshift
from reefshift import InputError, estimate
from reefshift.reef.triton.plain import ration
from reefshift.scenarios.scenario import load_scenario

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(curve):
    return pd.read_csv(EXAMPLES / f"synthetic-{curve}.csv", comment="#")


def test_regrowth_matches_scipys_fit_of_equation_a2():
    table = example("regrowth")
    theirs, covariance = curve_fit(
        lambda t, alpha, capacity, beta: capacity / (1 + beta * np.exp(-alpha * t)),
        table.time,
        table.seaweed,
        (4, 3e5, 100),
    )
    ours = estimate(table, curve="regrowth")
    assert ours["estimate"][0, :2].values == pytest.approx(theirs[:2], rel=1e-4)
    assert ours["error"][0, :2].values == pytest.approx(np.sqrt(np.diag(covariance))[:2], rel=1e-3)
    assert f"double in about {12 * np.log(2) / theirs[0]:.1f} months" in ours.findings[0]
    times, seaweed = np.char.replace(np.array(ours._view.tables[0].rows), ",", "").astype(float).T
    assert seaweed == pytest.approx(theirs[1] / (1 + theirs[2] * np.exp(-theirs[0] * times)), rel=0.01)
    dated = table.assign(time=pd.Timestamp("2010-01-01") + pd.to_timedelta(table.time * 365.25, unit="D"))
    assert estimate(dated, curve="regrowth")["estimate"][0, :2].values == pytest.approx(theirs[:2], rel=0.01)


@pytest.mark.parametrize(
    ("kind", "truth"), [("I", (6.68e-4, 9.4)), ("II", (11.09e-4, 1.1e-4)), ("III", (2.35e-7, 2.5e-8))]
)
def test_each_holling_type_is_recovered_from_the_models_own_ration(kind, truth, tmp_path):
    urchins = np.linspace(0, 40_000, 60)
    eaten = np.abs(ration(kind, urchins, *truth) + np.random.default_rng(1).normal(0, 0.1, 60))
    result = estimate(pd.DataFrame({"urchins": urchins, "ration": eaten}), curve="predation")
    assert result["estimate"][0].values == pytest.approx(truth, rel=0.05)
    result.save(tmp_path)
    reef = load_scenario(tmp_path / "estimated.toml")
    assert reef.model.structure.response == kind
    assert [reef.nominal()[name] for name in ("attack_rate", "saturation")] == pytest.approx(truth, rel=0.05)


def test_a_chosen_response_goes_into_the_scenario():
    result = estimate(example("predation"), curve="predation", response="II")
    assert result.summary["scenario"]["functional_response"] == "II"
    assert "Type III fits better" in " ".join(result.findings)
    assert "stay low while urchins are few" in result.findings[0]


def test_the_ceiling_is_the_quantile_regression_of_a_linear_program():
    table = example("habitat")
    result = estimate(table, curve="habitat")
    x, y, sites = table.seaweed / table.seaweed.max(), table.lobsters / table.lobsters.max(), len(table)

    def solved(power):
        return linprog(
            np.r_[0, 0, np.full(sites, 0.9), np.full(sites, 0.1)],
            A_eq=np.column_stack([np.ones(sites), x**power, np.eye(sites), -np.eye(sites)]),
            b_eq=y,
            bounds=[(None, None)] * 2 + [(0, None)] * 2 * sites,
        )

    base, rise, power, share = result["estimate"][0].values
    assert solved(power).x[:2] == pytest.approx([base, rise], abs=1e-4)
    assert float(result["loss"][0]) <= min(solved(other).fun for other in (0.3, 0.7, 1, 2, 4)) + 1e-5
    assert result["low"][0, 3] < 0.6 < result["high"][0, 3]  # the value that the example was made with
    assert share == pytest.approx(base / (base + rise))


@pytest.mark.parametrize(
    ("curve", "columns"),
    [
        ("regrowth", {"time": np.arange(8.0), "seaweed": 1000 * np.exp(0.5 * np.arange(8))}),
        ("regrowth", {"time": np.arange(8.0), "seaweed": 9e4 - 1e4 * np.arange(8)}),
        ("predation", {"urchins": np.arange(1, 9) * 1e3, "ration": np.arange(1, 9) * 0.5}),
        ("habitat", {"seaweed": np.linspace(50, 100, 40), "lobsters": np.arange(40) % 7}),
        ("habitat", {"seaweed": np.linspace(0, 100, 40), "lobsters": np.linspace(9, 3, 40)}),
    ],
)
def test_data_that_do_not_settle_a_parameter_give_no_scenario(curve, columns):
    result = estimate(pd.DataFrame(columns), curve=curve)
    assert result.summary["scenario"] is None
    assert "no scenario is written" in result.warnings[-1]


@pytest.mark.parametrize(
    ("text", "arguments", "words"),
    [
        ("a,b\n1,2\n", ["--curve", "regrowth"], "with --x and --y"),
        ("time,seaweed\n1,2\n2,3\n", ["--curve", "regrowth"], "2 complete rows"),
        ("time,seaweed\n" + "1,2\n" * 6, ["--curve", "regrowth"], "3 different values"),
        ("urchins,ration\n1,2\n2,-5\n", ["--curve", "predation"], "line 3, column 'ration'"),
        ("a,b\n1,2\n", ["--curve", "growth"], "Did you mean 'regrowth'"),
        ("a,b\n1,2\n", ["--curve", "habitat", "--quantile", 90], "from 0.5 to 0.99"),
        ("a,b\n1,2\n", ["--curve", "habitat", "--response", "II"], "is for --curve predation"),
    ],
)
def test_bad_data_are_refused(cli, tmp_path, text, arguments, words):
    (tmp_path / "data.csv").write_text(text, "utf-8")
    finished = cli("estimate", "data.csv", *arguments)
    assert (finished.code, finished.out) == (2, "")
    assert words in finished.err


@given(
    rows=st.lists(st.tuples(*[st.floats(0, 1e40) | st.integers(0, 9)] * 2), min_size=5, max_size=8),
    curve=st.sampled_from(["regrowth", "predation"]),
)
def test_any_numbers_give_a_scenario_that_loads_or_none(rows, curve):
    try:
        result = estimate(pd.DataFrame(rows, columns=["x", "y"], dtype=float), curve=curve, x="x", y="y")
    except InputError:
        return
    scenario = result.summary["scenario"]
    assert len(load_scenario(scenario).given) == 2 if scenario else result.warnings


def test_the_report_opens_and_survives_saving(cli, tmp_path, open_report):
    found = cli(
        "estimate", EXAMPLES / "synthetic-predation.csv", "--curve", "predation", "--out", "fit", "--json"
    ).json
    assert reefshift.load(tmp_path / "fit").summary == found
    for width in (1280, 390):
        assert "then rise and level off" in open_report(tmp_path / "fit" / "report.html", width).inner_text(
            ".findings"
        )


def test_a_straight_line_has_no_ceiling():
    found = reefshift.estimate(
        Path(__file__).parents[1] / "cases/tables/straight-ration.csv", curve="predation"
    )
    assert [fit["saturation"]["low"] for fit in found.summary["fits"].values()] == [None] * 3
    assert found.summary["scenario"] is None


def test_repeated_surveys_of_a_site_do_not_narrow_the_interval():
    rng = np.random.default_rng(1)
    cover = rng.uniform(0, 1, 40)
    once = pd.DataFrame(
        {"site": range(40), "seaweed": cover, "lobsters": (1 + cover) * rng.uniform(0, 1, 40)}
    )
    again = pd.concat([once.assign(year=year) for year in range(2001, 2007)])
    errors = [
        reefshift.estimate(data, curve="habitat", where=where)["error"].values
        for data, where in ((once, None), (again, None), (again, "year=2003"))
    ]
    np.testing.assert_allclose(errors[1:], [errors[0]] * 2, rtol=0.02)
