"""`warn`, `fit`, `threshold` and `power`, as their users meet them."""

import contextlib
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reefshift
from reefshift import InputError

EXAMPLES = Path(__file__).parents[2] / "examples"
PENGUINS, KELP, REEFS = (EXAMPLES / f"synthetic-{name}.csv" for name in ("penguins", "kelp", "reefs"))
PAIR = {"predator": "penguins", "prey": "krill"}
PAIR_FLAGS = ("--predator", "penguins", "--prey", "krill")
ODD_NAME = "<script>alert(1)</script> $x$"


@pytest.fixture
def penguins():
    return pd.read_csv(PENGUINS, comment="#")


@pytest.fixture(scope="module")
def results():
    frame = pd.read_csv(PENGUINS, comment="#")
    sites = pd.concat([frame.assign(site=ODD_NAME), frame[:5].assign(site="Short")])
    return {
        "pair": reefshift.warn(sites, **PAIR, by="site", surrogates=199),
        "single": reefshift.warn(KELP, value="kelp_cover", transition=2019, surrogates=99),
        "fit": reefshift.fit(PENGUINS, **PAIR, starts=4),
        "threshold": reefshift.threshold(REEFS, driver="urchins", response="kelp"),
        "power": reefshift.power(years=[15, 50], errors=[0.02, 0.5], runs=40),
    }


@pytest.mark.parametrize("name", ["pair", "single", "fit", "threshold", "power"])
def test_a_result_is_saved_reloaded_and_shown(results, name, tmp_path, open_report):
    report = results[name].save(tmp_path)
    assert reefshift.load(tmp_path).summary == results[name].summary
    for width in (1280, 390):
        page = open_report(report, width)
        assert page.locator("img").count() == len(results[name].figures) > 0
    assert len(results[name].findings) <= 4
    assert not re.search(
        r"\b(tau|surrogate|AICc|deviance|variant|residual|interval)\b", " ".join(results[name].findings)
    )
    assert results[name].findings[0] in page.inner_text("main")
    assert all("beforeprint" in script for script in page.locator("script").all_text_contents())


def test_the_slopes_of_the_real_series(cli, shared):
    series = shared / "series"
    lynx = cli(
        "warn",
        series / "hare_lynx_1900_1920.csv",
        "--time",
        "year",
        "--predator",
        "lynx",
        "--prey",
        "hares",
        "--span",
        0.75,
        "--json",
    ).json
    assert (lynx["n"], lynx["span"], round(lynx["slope"], 5), lynx["verdict"]) == (
        20,
        0.75,
        0.83986,
        "no sign",
    )
    for time in ("REPORT_YEAR", "SAMPLE_DATE"):
        lizard = reefshift.warn(
            series / "aims_manta_lizard_island_1986_2019.csv",
            time=time,
            predator="MEAN_COTS_PER_TOW",
            prey="MEAN_LIVE_CORAL",
            span=0.75,
        ).summary
        assert (lizard["n"], round(lizard["slope"], 5), round(lizard["p_value"], 2)) == (16, -0.72312, 0.34)
        assert (lizard["verdict"], lizard["n"] + sum(lizard["unused_steps"].values())) == ("inconclusive", 28)


def test_each_site_gives_what_it_gives_alone(results, penguins):
    whole, short = results["pair"].summary["sites"]
    alone = reefshift.warn(penguins.sample(frac=1, random_state=1), **PAIR, surrogates=199).summary
    assert all(whole[key] == alone[key] for key in ("n", "slope", "p_value", "p_surrogate", "verdict"))
    assert (short["slope"], short["verdict"]) == (None, None)


def test_two_files_give_what_one_gives(cli, penguins):
    penguins[["year", "penguins"]].to_csv("birds.csv", index=False)
    penguins[["year", "krill"]].rename(columns={"year": "season"})[::-1].to_excel("krill.xlsx", index=False)
    one = cli("warn", PENGUINS, *PAIR_FLAGS, "--json").json
    two = cli(
        "warn", "birds.csv", *PAIR_FLAGS, "--prey-data", "krill.xlsx", "--prey-time", "season", "--json"
    ).json
    assert one["sites"] == two["sites"]


def test_too_few_points_give_no_verdict(cli):
    for flags in (PAIR_FLAGS, ("--value", "krill")):
        answer = cli("warn", PENGUINS, *flags, "--where", "year<1988", "--json").json
        assert (answer["verdict"], answer["p_surrogate"]) == (None, None)
        assert answer["findings"][0].startswith("No verdict: too few points")
        assert [(one["fate"], one["rows"]) for one in answer["rows"]] == [("not picked", 37), ("used", 8)]


def test_nothing_after_the_transition_is_used(results):
    cut = reefshift.warn(KELP, value="kelp_cover", where="date<2020", surrogates=99).summary
    assert results["single"].summary["sites"] == cut["sites"]
    assert (cut["n"], cut["verdict"], cut["settings_tried"]) == (240, "warning sign", 9)


@given(
    st.lists(st.sampled_from([0, 0, 1, 2, 3, 5, 1e9, np.nan]), min_size=1, max_size=6),
    st.integers(1, 40),
    st.sampled_from(
        [
            {"value": "a"},
            {"value": "a", "log": True, "detrend": "none"},
            {"predator": "a", "prey": "b"},
            {"predator": "b", "prey": "a"},
        ]
    ),
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_degenerate_series_give_a_p_value_or_no_verdict(pattern, length, columns):
    frame = pd.DataFrame(
        {"year": range(length), "a": np.resize(pattern, length), "b": np.arange(length) % 11}
    )
    with contextlib.suppress(InputError):
        summary = reefshift.warn(frame, **columns, surrogates=19).summary
        assert summary["no_verdict_because"] or 0 < summary["p_surrogate"] <= 1


def test_fit_finds_the_response_behind_the_example(results):
    summary = results["fit"].summary
    assert (summary["mechanism"], summary["n"]) == ("III", 45)
    assert sum(variant["aicc_weight"] for variant in summary["variants"]) == pytest.approx(1)


def test_fit_is_open_about_zeros_gaps_and_bounds(penguins):
    penguins.loc[40, "penguins"], penguins.loc[[10, 11], "penguins"], penguins.loc[25, "krill"] = (
        0,
        np.nan,
        np.nan,
    )
    for zeros, used, words in (("censor", 43, "taken as anything under"), ("drop", 42, "were left out")):
        result = reefshift.fit(
            penguins, **PAIR, zeros=zeros, starts=2, parameters={"crowding": (1000, 20_000)}
        )
        warnings = " ".join(result.warnings)
        assert result.summary["n"] == used
        assert all(text in warnings for text in (words, "no predator count: 1990 to 1991", "no survey: 2005"))
        assert result.summary["variants"][-1]["estimates"]["crowding"]["flag"] == "on a bound"


def test_fit_gives_no_verdict_if_prey_is_never_scarce(cli):
    answer = cli("fit", PENGUINS, *PAIR_FLAGS, "--set", "threshold=0.01", "--starts", 2, "--json").json
    assert answer["best"] is None
    assert answer["variants"][-1]["estimates"]["survival_left"]["flag"] in ("not identified", "on a bound")


def test_threshold_is_the_logistic_fit_and_repeats_do_not_narrow_it(results):
    from statsmodels.api import GLM, add_constant, families

    reefs, summary = pd.read_csv(REEFS, comment="#"), results["threshold"].summary
    intercept, slope = (
        GLM(reefs["kelp"].eq(0) * 1, add_constant(reefs["urchins"]), families.Binomial()).fit().params
    )
    assert summary["threshold"] == pytest.approx(-intercept / slope)
    assert summary["interval"][0] < 8 < summary["interval"][1]  # the value that the example was made with

    repeated = pd.concat([reefs] * 9)
    assert reefshift.threshold(repeated, driver="urchins", response="kelp").summary[
        "interval"
    ] == pytest.approx(summary["interval"])
    naive = reefshift.threshold(repeated.drop(columns="site"), driver="urchins", response="kelp").summary
    assert np.ptp(naive["interval"]) < np.ptp(summary["interval"]) / 2
    assert "Rows were taken as independent" in " ".join(naive["findings"])


def test_threshold_of_a_share_on_a_summed_driver():
    frame = pd.DataFrame(
        {"red": np.arange(20), "purple": 2, "cover": 100 / (1 + np.exp(np.arange(20) - 6.0))}
    )
    found = reefshift.threshold(
        frame, driver=["red", "purple"], response="cover", full=100, level=0.25
    ).summary
    assert found["threshold"] == pytest.approx(8 + np.log(3))


def test_threshold_at_san_nicolas(cli, shared):
    path = shared / "series" / "san_nicolas_swath_1980_2018.csv"
    found = cli("threshold", path, "--driver", "StrPur", "--response", "MacPyr", "--json").json
    assert (found["n"], found["clusters"], found["status"]) == (2168, 7, "found")


def test_power_rises_with_years_and_falls_with_error(results):
    (brief, long), (_, noisy) = results["power"].summary["power"]["penguins"]
    assert brief <= long
    assert noisy < 0.4 < 0.9 < long
    assert results["power"].summary["years_needed"]["penguins"][1] is None


def test_power_is_the_level_when_there_is_no_threshold_on_any_number_of_workers(cli):
    flags = ("power", "--years", 20, "--error", 0.1, "--runs", 60, "--set", "survival_left=1", "--json")
    one, two = (cli(*flags, "--workers", workers).json for workers in (1, 2))
    assert one == two
    assert one["power"]["seals"] == [[0.05]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("warn", PENGUINS), "--predator and --prey, or a single series with --value. Choose from year"),
        (("warn", PENGUINS, "--value", "kril"), "Did you mean 'krill'"),
        (("warn", PENGUINS, "--value", "krill", "--span", 0.5), "--span goes only with"),
        (("warn", PENGUINS, "--value", "krill", "--transition", 1900), "Every survey is after"),
        (("warn", PENGUINS, "--value", "krill", "--step", "month"), "needs dates"),
        (("warn", REEFS, "--value", "kelp"), "--aggregate"),
        (("fit", PENGUINS, *PAIR_FLAGS, "--where", "year<1986"), "too few points"),
        (("fit", PENGUINS, *PAIR_FLAGS, "--set", "age=2:5"), "Give one value"),
        (("fit", PENGUINS, *PAIR_FLAGS, "--model", "starfsh"), "Did you mean 'starfish'"),
        (("threshold", PENGUINS, "--driver", "krill", "--response", "penguins"), "--below"),
        (("power", "east-tasmania"), "not a krill scenario"),
        (("power", "--years", 5), "from 13 to 100"),
    ],
)
def test_mistakes_end_in_one_message(cli, arguments, message):
    done = cli(*arguments)
    assert (done.code, done.out) == (2, "")
    assert message in done.err
