"""What looks like a warning and is not: codes, growth, effort, seasons and a shift that has happened."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reefshift
from reefshift.monitoring.methods.early_warning import warning_signs
from reefshift.monitoring.methods.preparing import first_shift, prepared
from reefshift.monitoring.methods.rolling import trend

CASES = Path(__file__).parents[1] / "cases" / "tables"
KELP = Path(__file__).parents[2] / "examples" / "synthetic-kelp.csv"


def warn(data, **options):
    return reefshift.warn(pd.DataFrame(data) if isinstance(data, dict) else data, surrogates=99, **options)


@pytest.mark.parametrize("code", ["-99999", "-9", "9999"])
def test_a_code_in_a_series_is_a_gap(tmp_path, code):
    (tmp_path / "a.csv").write_text((CASES / "code-in-series.csv").read_text().replace("-99999", code))
    found = warn(tmp_path / "a.csv", value="kelp_cover", transition=2019).summary
    assert (found["gaps"], found["verdict"]) == (2, "warning sign")
    assert "lines 202 and 212" in found["warnings"][0]


def test_a_code_in_the_prey_does_not_turn_the_slope():
    coded = warn(CASES / "code-9999.csv", predator="penguins", prey="krill")
    blank = warn(pd.read_csv(CASES / "code-9999.csv", na_values=9999), predator="penguins", prey="krill")
    assert coded.summary["slope"] == blank.summary["slope"] < 0


def test_growing_counts_are_tested_on_their_root():
    found = warn(CASES / "growing-counts.csv", value="urchins").summary
    assert (found["verdict"], found["transform"]) == ("no clear sign", "sqrt")
    assert (
        warn(CASES / "growing-counts.csv", value="urchins", transform="none").summary["tau"]["variance"] > 0.8
    )
    rng = np.random.default_rng(1)
    assert prepared(np.geomspace(1, 50, 100) * rng.lognormal(0, 0.3, 100)).transform == "log"
    assert prepared(np.linspace(50, 20, 100) + rng.normal(0, 2, 100)).transform == "none"


def test_effort_is_allowed_for_however_it_is_given():
    rng, effort = np.random.default_rng(2), np.repeat([12, 2], [70, 30])
    rows = {"year": 1900 + np.repeat(np.arange(100), effort), "count": rng.poisson(10, effort.sum())}
    years = pd.DataFrame(rows).groupby("year", as_index=False)["count"].agg(["sum", "mean", "size"])
    ways = [
        warn(years, value="sum", effort="size"),
        warn(years, value="mean", effort="size"),
        warn(rows, value="count", aggregate="mean"),
        warn(rows, value="count", aggregate="sum"),
    ]
    taus = [way.summary["tau"]["variance"] for way in ways]
    assert taus == pytest.approx([taus[0]] * 4, abs=1e-3)
    assert "--effort" in warn(years.rename(columns={"size": "Transects"}), value="mean").warnings[0]
    assert taus[0] < 0.5 < warn(years, value="mean").summary["tau"]["variance"]


@pytest.mark.parametrize("dated", [True, False])
def test_seasons_are_taken_out(dated):
    noise, months = np.random.default_rng(3).normal(0, 1, 120), np.arange(120)
    time = pd.date_range("2000-01", periods=120, freq="MS") if dated else months
    found = warn({"time": time, "x": 20 + noise + 5 * (months % 12 < 3)}, value="x")
    assert np.corrcoef(found["residual"], noise - trend(noise, "gaussian", 24))[0, 1] > 0.9
    assert "without its seasons" in " ".join(found.summary["details"])
    assert not warn({"time": time, "x": noise}, value="x")["seasonal"].item()


def test_a_series_that_has_shifted_is_tested_up_to_the_shift():
    found, declared = warn(KELP, value="kelp_cover"), warn(KELP, value="kelp_cover", transition=2019)
    assert found.summary["shifted_at"] == 2020
    assert found.summary["tau"] == declared.summary["tau"]
    assert "has already shifted" in found.findings[0]
    assert warn(KELP, value="kelp_cover", transition=2030).summary["n"] == 264


def test_a_shift_is_placed_and_a_steady_curve_has_none():
    rng = np.random.default_rng(4)
    for start in rng.integers(20, 55, 10):
        assert abs(first_shift(rng.normal(0, 1, 60) + 9 * (np.arange(60) >= start)).step - start) <= 1
        assert first_shift(np.geomspace(1, 100, 60) * rng.lognormal(0, 0.03, 60)) is None


def test_years_may_be_columns():
    wide = pd.DataFrame(np.random.default_rng(5).normal(9, 1, (2, 25)), columns=range(1990, 2015))
    wide.insert(0, "site", ["North", "South"])
    each, south = warn(wide, by="site").summary, warn(wide, value="South").summary
    assert each["sites"][1]["tau"] == south["tau"]
    assert south["n"] == 25


def test_prey_comes_from_the_predators_site():
    frame = pd.read_csv(CASES / "code-9999.csv", na_values=9999)
    both = pd.concat([frame.assign(site="A"), frame.assign(site="B", krill=frame["krill"].to_numpy()[::-1])])
    long = both.melt(["site", "year"], var_name="species")
    found = warn(
        long, predator="value", prey="value", where=["site=A", "species=penguins"], prey_where="species=krill"
    )
    assert found.summary["slope"] == warn(frame, predator="penguins", prey="krill").summary["slope"]


def test_a_crash_of_prey_can_be_too_recent_to_show():
    rng = np.random.default_rng(6)
    prey = np.r_[rng.uniform(80, 100, 34), np.full(6, 5)]
    frame = pd.DataFrame({"year": range(1980, 2020), "predator": rng.lognormal(5, 0.1, 40), "prey": prey})
    found = reefshift.fit(frame, model="abalone", starts=3)
    assert "too recent to show" in found.findings[0]
    assert found.summary["best"] is None
    assert not any("about as well" in sentence for sentence in found.findings)


@pytest.mark.parametrize("name", ["cover-leaving-full.csv", "arrival-from-zero.csv"])
def test_leaving_a_bound_is_no_warning_sign(name):
    path = CASES.parent / "surveys" / name
    assert warn(path, value="v", transform="none").summary["tau"]["variance"] > 0.5
    assert warn(path, value="v").summary["verdict"] != "warning sign"


@pytest.mark.parametrize(
    "make",
    [
        lambda rng: 2.0 * rng.binomial(50, np.linspace(0.98, 0.6, 60)),
        lambda rng: 1.0 * rng.poisson(np.linspace(-3, 10, 60).clip(0)),
    ],
)
def test_series_that_leave_a_bound_raise_alarms_at_about_the_level_of_the_test(make):
    rng, alarms = np.random.default_rng(1), 0
    for _ in range(40):
        ready = prepared(make(rng))
        steps = len(ready.values)
        signs = warning_signs(
            ready.values,
            [steps // 2],
            detrend="gaussian",
            bandwidth=steps / 5,
            surrogates=39,
            rng=rng,
            course=ready.course,
        )
        alarms += signs.p_values[0, -1] <= 0.05
    assert alarms <= 5  # which 40 tests at 5% pass 99 times in 100
