from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit
from scipy.special import expit, logit

import reefshift
from reefshift.stats.misfit import hump, misfit_at

CASES = Path(__file__).parents[1] / "cases" / "tables"


def threshold(data, **options):
    data = CASES / data if isinstance(data, str) else pd.DataFrame(data)
    return reefshift.threshold(data, **{"driver": "urchins", "response": "kelp", **options})


@pytest.mark.parametrize("name", ["clean.csv", "subtotals.csv", "merged-sites.xlsx", "mean-and-sd-rows.csv"])
def test_the_same_surveys_give_the_same_threshold(name):
    found = threshold(name).summary
    assert [found["threshold"], *found["interval"]] == pytest.approx([7.78, 6.73, 10.16], abs=0.005)
    assert found["fits"]
    assert bool(found["warnings"]) == (name != "clean.csv")


def test_the_other_cases():
    assert threshold("percent.xlsx", below=10).summary["threshold"] == pytest.approx(6.36, abs=0.005)
    assert "share of 100" in threshold("percent.csv").findings[0]
    assert threshold("code-in-driver.csv").summary["n"] == 119
    assert threshold("site-id.csv").summary["clusters"] == 12
    assert threshold("true-false.csv", response="barren").summary["slope"] > 0
    separated = threshold("separated.csv")
    assert (separated.summary["bracket"], separated.summary["threshold"]) == ([19, 20], None)
    assert "between 19.0 and 20.0" in separated.findings[0]


def test_cover_gets_the_plateau_that_it_has():
    found = threshold("cover-tops-at-70.csv", response="cover", full=100).summary
    assert (found["threshold"], found["plateau"]) == pytest.approx((4.54, 0.7), abs=0.005)
    assert (
        "levels off under" in threshold("cover-tops-at-70.csv", response="cover", full=200).summary["status"]
    )


@pytest.mark.parametrize("direction", [1, -1])
def test_a_noisy_plateau_agrees_with_least_squares(direction):
    rng = np.random.default_rng(1)
    x = rng.uniform(0, 12, 400)
    y = rng.binomial(50, 0.65 * expit(direction * (6 - x))) / 50
    top, a, b = curve_fit(
        lambda x, top, a, b: top * expit(a + b * x), x, y, [0.6, 6 * direction, -direction]
    )[0]
    found = threshold({"urchins": x, "kelp": y}).summary
    assert found["threshold"] == pytest.approx((logit(0.5 / top) - a) / b, abs=0.05)
    assert found["interval"][0] < 6 - direction * logit(0.5 / 0.65) < found["interval"][1]


def test_a_skewed_driver_is_put_on_its_log_and_a_hump_gets_no_number():
    rng = np.random.default_rng(2)
    x = rng.lognormal(1.8, 1.5, 600)
    skewed = threshold({"urchins": x, "kelp": rng.random(600) < expit(1.5 * np.log(x / 8))}).summary
    assert skewed["log"]
    assert skewed["interval"][0] < 8 < skewed["interval"][1]
    humped = threshold({"urchins": x, "kelp": rng.random(600) < 0.9 * np.exp(-(np.log(x / 7) ** 2))})
    assert humped.summary["threshold"] is None
    assert "cross the level twice" in humped.findings[0]


def test_a_curve_that_misses_where_it_is_read_is_not_trusted():
    rng = np.random.default_rng(3)
    x = rng.uniform(-10, 10, 2000)
    found = threshold({"urchins": x, "kelp": rng.random(2000) < np.where(x > -6, 0.75, 0.02)})
    assert found.summary["fits"] is False
    assert "Do not rely" in found.findings[1] and "Do not rely" in found.warnings[0]


def test_a_true_curve_is_seldom_doubted():
    rng, x = np.random.default_rng(4), np.linspace(-4, 4, 200)
    outcomes = [1.0 * (rng.random(200) < expit(x)) for _ in range(200)]
    assert np.mean([not misfit_at(x, y, expit(x), 0).fits for y in outcomes]) < 0.07
    assert not any(hump(x, y) for y in outcomes)


def test_collapse_and_recovery_are_found_apart():
    rng = np.random.default_rng(5)
    x, barren = rng.uniform(0, 20, (30, 40)), np.zeros((30, 40), dtype=bool)
    for year in range(1, 30):
        barren[year] = rng.random(40) < expit(x[year] - np.where(barren[year - 1], 4, 15))
    year, site = np.divmod(np.arange(1200), 40)
    rows = {"site": site, "survey_year": 1990 + year, "urchins": x.ravel()}
    for kelp in (7 * ~barren, 1 * ~barren, barren):
        found = threshold(pd.DataFrame({**rows, "kelp": kelp.ravel()}).sample(frac=1, random_state=1))
        for name, truth in (("collapse", 15), ("recovery", 4)):
            assert found.summary[name]["threshold"] == pytest.approx(truth, abs=0.5)
    assert found.summary["recovery"]["n"] == barren[:-1].sum()
    assert any("does not prove two stable states" in sentence for sentence in found.findings)


def test_the_same_rows_give_the_same_answer_however_they_are_picked():
    clean = pd.read_csv(CASES / "clean.csv")
    both = pd.concat([clean.assign(island="A"), clean.assign(island="B", kelp=clean["kelp"] / 100)])
    picked, each = threshold(both, where="island=B").summary, threshold(both, by="island").summary
    assert picked["threshold"] == each["sites"][1]["threshold"] == pytest.approx(7.78, abs=0.01)


def test_power_takes_the_flags_spelling():
    one, other = (
        reefshift.power(years=[20], runs=40, **given) for given in ({"error": 0.1}, {"errors": [0.1]})
    )
    assert one.summary == other.summary


def test_a_turn_in_the_highest_few_rows_of_a_skewed_driver_is_seen():
    rng = np.random.default_rng(3)
    x = rng.lognormal(-2, 1.2, 3000) * (rng.random(3000) < 0.4)
    bare = rng.random(3000) < np.where(x == 0, 0.3, np.where(x < 0.9, 0.08, 0.75))
    turn = hump(x, bare.astype(float))
    assert turn[1:] == pytest.approx((0.3, 0.08, 0.7), abs=0.15)
    assert not any(hump(x, (rng.random(3000) < expit(2 * x - 2)).astype(float)) for _ in range(50))


def test_kelp_off_tasmania_is_not_called_unrelated_to_urchins(shared):
    file = shared / "surveys" / "east_tasmania_1992_2014.csv"
    found = reefshift.threshold(file, driver="number", response="survey_mean", below=10)
    assert "the surveys turn" in found.findings[0]
    assert "from 33% to 9%" in found.findings[1]


def test_one_site_alone_gets_the_threshold_that_it_has_among_others():
    rng = np.random.default_rng(4)
    x = rng.uniform(0, 10, 120)
    rows = {"site": ["A", "B"] * 60, "urchins": x, "kelp": rng.random(120) < expit(5 - x)}
    alone = threshold(rows, where="site=A")
    assert alone.summary["threshold"] == pytest.approx(5, abs=1)
    assert alone.summary["threshold"] == threshold(rows, by="site")["threshold"].values[0, 0]
    assert any("taken as independent" in finding for finding in alone.findings)
