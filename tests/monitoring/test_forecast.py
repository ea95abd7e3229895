import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit, ndtr

import reefshift
from reefshift import InputError
from reefshift.monitoring.methods.forecasting import outlooks
from reefshift.monitoring.methods.hindcast import hindcast, simple_rules
from reefshift.monitoring.methods.pooled import Group, Rows, regress

MEMORY, PULL, NOISE = 0.7, -0.4, 0.5


def programme(sites=20, years=18, seed=1):
    """The log of kelp follows its own past and that of a driver which has no memory."""
    rng = np.random.default_rng(seed)
    heat, kelp = rng.normal(0, 1.5, (sites, years)), rng.normal(0, 1, (sites, years))
    for year in range(1, years):
        kelp[:, year] = MEMORY * kelp[:, year - 1] + PULL * heat[:, year - 1] + NOISE * kelp[:, year]
    return np.stack([np.exp(kelp), heat], axis=-1)


def table(surveys):
    site, year = np.indices(surveys.shape[:2]).reshape(2, -1)
    kelp, heat = surveys.reshape(-1, 2).T
    return pd.DataFrame({"site": [f"<b>{n}" for n in site], "year": 2000 + year, "kelp": kelp, "heat": heat})


def forecast(frame, **options):
    return reefshift.forecast(frame, **{"response": "kelp", "driver": "heat", "below": 1, **options})


@pytest.fixture(scope="module")
def result():
    return forecast(table(programme()))


def test_the_chances_and_bands_are_near_the_closed_form():
    surveys = programme(100, 20)
    found = outlooks(surveys, 1, np.arange(100), 300, np.random.default_rng(1))
    mean, variance = MEMORY * np.log(surveys[:, -1, 0]) + PULL * surveys[:, -1, 1], NOISE**2
    for ahead in range(5):
        assert (
            (found.chances[:, ahead] - ndtr(-mean / np.sqrt(variance))) ** 2
        ).mean() < 0.01  # of Brier score
        ends = ndtr(
            (np.log(np.quantile(found.draws[:, ahead], [0.25, 0.95], axis=1) + 1e-9) - mean) / variance**0.5
        )
        assert ends.mean(axis=1) == pytest.approx([0.25, 0.95], abs=0.05)
        mean, variance = MEMORY * mean, MEMORY**2 * variance + (1.5 * PULL) ** 2 + NOISE**2
    np.testing.assert_allclose((found.draws < 1).mean(axis=-1), found.chances, atol=1 / 900)


def test_eliminating_the_sites_gives_the_full_penalised_fit():
    rng = np.random.default_rng(2)
    x, site, year = rng.normal(size=(200, 2)), rng.integers(6, size=200), rng.integers(4, size=200)
    y, exposure = 1.0 * (rng.random(200) < expit(x[:, 0] + site / 3 - 1)), rng.uniform(0.5, 1.5, 200)
    fit = regress(Rows(x, site, year, 1.0, exposure), y, [Group(2, 0.5)], 6, (0.5, 0.5), logistic=True)
    full = np.column_stack([x, np.eye(4)[year], np.eye(6)[site] * exposure[:, None]])
    peer = sm.GLM(y, full, sm.families.Binomial()).fit_regularized(alpha=4 / 200, L1_wt=0).params
    np.testing.assert_allclose(np.r_[fit.coefficients, fit.effects], np.r_[peer[:2], peer[6:]], atol=2e-3)
    chance = expit(full @ peer)
    covariance = np.linalg.inv(full.T @ (full * (chance * (1 - chance))[:, None]) + 4 * np.eye(12))
    row = np.r_[x[0], np.zeros(4), 0.8 * np.eye(6)[3]]
    assert fit.variance(x[:1], np.array([3]), 0.8) == pytest.approx(row @ covariance @ row, rel=0.02)


def test_the_simple_rules_by_hand():
    kelp = np.array([[0, 0, 5, 0], [5, 5, np.nan, 5.0]])[..., None]
    persistence, own, chain, _, pooled = simple_rules(kelp, 1, np.arange(2))[:, 0].T
    np.testing.assert_allclose(
        [persistence, own, chain, pooled], [[1, 0], [0.7, 0.125], [0.5, 0.5], [3.5 / 8] * 2]
    )


def test_a_hindcast_sees_nothing_after_its_origin():
    surveys = programme(8, 12)
    changed = np.concatenate([surveys[:, :9], 1000 * surveys[:, 9:]], axis=1)
    one, other = (hindcast(each, 1, 7, 1) for each in (surveys, changed))
    early = one.cases.origin <= 8
    np.testing.assert_array_equal(one.chances[early], other.chances[early])
    assert not np.allclose(one.chances[~early], other.chances[~early])


def test_the_summary_and_findings_agree_with_the_surveys(result):
    surveys, found = programme(), result.summary
    assert found["skilful"]
    first = found["hindcast"][0]
    under = surveys[..., 0] < 1
    assert (first["n"], first["persistence"]) == (
        20 * 11,
        pytest.approx((under[:, 6:-1] != under[:, 7:]).mean()),
    )
    assert first["brier"] < 0.6 * first["markov"]
    for sentence, flipped, pick in zip(found["findings"][1:], (False, True), (max, min), strict=False):
        sites = [site for site, state in zip(found["sites"], under[:, -1], strict=True) if state == flipped]
        top, soon = (pick(sites, key=lambda site: site["risk"][year]) for year in (-1, 0))
        assert f"highest at {top['name']} ({abs(flipped - top['risk'][-1]):.0%})" in sentence
        assert (f"One year on, it is highest at {soon['name']} " in sentence) == (soon is not top)
    rows = result._view.tables[0].rows
    assert (
        f"highest at {rows[0][0]} ({rows[0][-1]}), then {rows[1][0]} ({rows[1][-1]})" in found["findings"][1]
    )
    assert [row[-1] for row in rows] == sorted((row[-1] for row in rows), key=lambda c: -int(c.strip("<>%")))
    standing = [site["risk"][-1] for site in found["sites"] if site["last"] >= 1]
    assert f"about {round(sum(standing))} of the {len(standing)} sites" in found["findings"][0]
    assert found["sites"] == forecast(table(surveys), hindcast=False).summary["sites"]


@pytest.mark.parametrize("seed", [1, 2])
def test_shuffled_surveys_claim_no_skill(seed):
    surveys = np.random.default_rng(seed).permutation(programme(12).reshape(-1, 2)).reshape(12, -1, 2)
    found = forecast(table(surveys))
    assert found.summary["skilful"] is False
    assert "Do not rely" in found.findings[0] and "Do not rely" in found.warnings[-1]


def test_the_report(result, tmp_path, open_report):
    report = result.save(tmp_path)
    assert reefshift.load(tmp_path).summary == result.summary
    page = open_report(report, 390)
    page.select_option("#outlook select", "<b>3")
    assert f"{result.summary['sites'][3]['risk'][0]:.0%} in 2018" in page.inner_text("#outlook .sentence")


def test_a_site_is_forecast_from_its_own_last_survey(cli):
    frame = table(programme(8)).query("year % 2 == 0 and not (site == '<b>0' and year > 2008)")
    frame.assign(half=frame["heat"] / 2, rest=frame["heat"] / 2).to_csv("a.csv", index=False)
    flags = ("forecast", "a.csv", "--response", "kelp", "--below", 1, "--hindcast-from", 2012, "--json")
    found = cli(*flags, "--driver", "half+rest").json
    assert [site["year"] for site in found["sites"][:2]] == [2008, 2016]
    assert [row["n"] for row in found["hindcast"]] == [0, 14, 0, 7, 0]
    assert "<b>0" not in " ".join(found["findings"])
    assert found["sites"] == cli(*flags, "--driver", "heat").json["sites"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"below": 0}, "never negative"),
        ({"where": "year<2001"}, "too few repeated surveys"),
        ({"hindcast_from": 2050}, "surveys end in 2017"),
        ({"driver": "kelp"}, "both the response and a driver"),
        ({"driver": "heet"}, "Did you mean 'heat'"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(InputError, match=message):
        forecast(table(programme(4)), **options)


@settings(max_examples=15)
@given(
    st.integers(0, 999),
    st.integers(1, 6),
    st.floats(0, 0.6),
    st.sampled_from([0, 0.01, 1, 1e6]),
    st.booleans(),
)
def test_any_gaps_and_zeros_give_chances_or_a_message(seed, sites, gaps, size, flat):
    rng = np.random.default_rng(seed)
    surveys = np.round(programme(sites, 9, seed) * [size, not flat])
    surveys[rng.random(surveys.shape) < gaps] = np.nan
    try:
        found = forecast(table(surveys), hindcast_from=2006)
    except InputError:
        return
    assert ((found["risk"] > 0) & (found["risk"] < 1)).all()
    assert (found["outlook"] >= 0).all() and (found["outlook"].diff("quantile") >= 0).all()
    assert "nan" not in repr(found)


@pytest.mark.parametrize(
    ("name", "response", "driver", "below", "baseline"),
    [
        (
            "surveys/channel_islands_long_1982_2019.csv",
            "Macrocystis pyrifera",
            "Strongylocentrotus purpuratus+Strongylocentrotus franciscanus",
            0.05,
            0.177,
        ),
        ("series/san_nicolas_swath_1980_2018.csv", "MacPyr", "StrPur+MesFra", 1, 0.119),
    ],
)
def test_it_beats_the_best_baseline_on_real_surveys(shared, name, response, driver, below, baseline):
    found = reefshift.forecast(
        shared / name, response=response, driver=driver, below=below, hindcast_from=1995
    )
    scores = found.tables["hindcast"][::2].mean()
    assert scores[["persistence", "climatology", "markov", "logistic"]].min() == pytest.approx(
        baseline, abs=5e-4
    )
    assert scores["brier"] < baseline
