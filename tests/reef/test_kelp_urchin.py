"""The kelp response, the kelp-urchin model, and the yearly loop of a restoration programme."""

import itertools
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from known_coasts import CLIFF, known_coast
from scipy.integrate import solve_ivp

import reefshift
from reefshift import InputError
from reefshift.files.results import to_netcdf
from reefshift.reef.kelp import response
from reefshift.reef.kelp.kernel import STEPS, graze_year

CASES = Path(__file__).parents[1] / "cases"
MODEL = {"model": "kelp-urchin", "runs": 640}
NOTHING = {"policies": [{"name": "Nothing"}]}
CLEARED = {"year": 2019, "sites": ["Cleared A", "Cleared B"], "urchins_lost": 0.95}

responses = st.fixed_dictionaries(
    {
        "kelp_spores": st.floats(0.02, 0.3),
        "kelp_regrowth": st.floats(1, 5),
        "kelp_smoothness": st.floats(0.005, 3),
    }
).map(lambda values: {name: np.array([value]) for name, value in values.items()})


def settles_at(values, halves, start):
    spores, growth, smoothness = (values[f"kelp_{name}"][0] for name in ("spores", "regrowth", "smoothness"))
    grazing = halves * response.grazing_scale(values)[0]

    def rate(_, k):
        return (spores + growth * k) * (1 - k) - grazing * k / (k + smoothness)

    return solve_ivp(rate, (0, 3000), [start], method="LSODA", rtol=1e-7).y[0, -1]


@given(responses)
def test_the_densities_of_loss_and_recovery_are_those_of_a_long_run(values):
    recovery = response.thresholds(values).recovery[0]
    assert settles_at(values, 0.98, 1) > 0.5 > settles_at(values, 1.02, 1)
    assert settles_at(values, 0.98 * recovery, 0) > 0.5 > settles_at(values, 1.02 * recovery, 0)
    if recovery < 0.97:
        assert response.thresholds(values).two_states[0]
    drawn = response.settled(values, np.array([[0.6 * recovery]]))
    assert np.ravel(drawn) == pytest.approx([settles_at(values, 0.6 * recovery, 1)] * 2, abs=0.01)


@given(responses, st.floats(0, 3), st.floats(0, 4))
def test_the_kernel_agrees_with_its_twin(values, start, grazing):
    kelp, twin, grazing = np.array([start]), np.array([start]), np.array([grazing])
    graze_year(
        kelp, grazing, grazing, *(values[f"kelp_{name}"] for name in ("spores", "regrowth", "smoothness"))
    )
    for _ in range(STEPS):
        twin = response.grazed(twin, grazing, values, 1 / STEPS)
    assert kelp == pytest.approx(twin)


def test_urchins_return_as_the_closed_form_says():
    scenario = {"model": "kelp-urchin", "years": 4, "outcomes": {"years": 1}}
    scenario["actions"] = [{"year": 2, "clear_urchins_to": 1, "cost": 0}]
    given = {"initial_urchins": 8, "urchin_supply": 8, "urchin_turnover": 0.3}
    found = reefshift.simulate(scenario, parameters=given, runs=2).summary["mean"]
    assert found["urchins"] == pytest.approx(8 - 7 * np.exp(-0.9))


def test_tritons_field_reading_regrows_after_clearing_and_the_thesis_does_not():
    scenario = {"years": 8, "outcomes": {"years": 1}, "parameters": {"lobster_fishing": 1.2}}
    scenario["actions"] = [{"year": 6, "every": 1, "clear_urchins_to": 0, "cost": 1}]
    field = {
        "kelp_half_loss_weight": 668,
        "kelp_smoothness": 0.001,
        "kelp_regrowth": 4.43,
        "kelp_spores": 0.081,
    }
    thesis, sea = (
        reefshift.simulate(scenario, start="barren", parameters=own, runs=200) for own in ({}, field)
    )
    assert thesis.summary["barren_share"] > 0.8 and sea.summary["barren_share"] < 0.2
    assert (
        "grazing has no effect" in reefshift.simulate(parameters=field | {"grazing": 3}, runs=2).warnings[0]
    )


def stored(result, folder):
    (folder / "results.nc").write_bytes(to_netcdf(result.data))
    return folder / "results.nc"


@pytest.fixture(scope="module")
def experiment():
    scenario = MODEL | {"surveys": {"history": [CLEARED], "area": "area"}}
    scenario["coast"] = {
        "reefs": [{"name": f"Control {n}", "area": area} for n, area in (("A", 2), ("B", 3))]
    }
    return reefshift.assess(scenario, surveys=CASES / "timeline" / "removal-experiment.csv", budget=32_000)


def test_a_removal_that_brought_kelp_back_is_fitted_and_credited(experiment):
    rows = pd.read_csv(CASES / "timeline" / "removal-experiment.csv").groupby(["site", "year"])["kelp"].mean()
    change = rows.xs(2023, level=1) - rows.loc[:, 2016:2018].groupby("site").mean()
    for effect in experiment.summary["effects"]:
        assert (effect["year"], effect["verdict"]) == (2019, "It worked")
        plain = change[effect["site"]] - change[["Control A", "Control B"]].mean()
        assert effect["against_untreated"] == pytest.approx(plain)
        assert effect["kelp_gain"][0] < plain < effect["kelp_gain"][2]
    assert [effect["site"] for effect in experiment.summary["effects"]] == CLEARED["sites"]
    assert experiment.summary["skill"]["kelp"]["error"] < experiment.summary["skill"]["kelp"]["smoothing"]


def test_a_declared_removal_that_did_nothing_is_no_success():
    history = [CLEARED | {"sites": ["Control A"]}]
    keys = {"history": history, "area": "area", "where": ["site=Control A|Control B"]}
    result = reefshift.assess(
        MODEL | NOTHING | {"surveys": keys}, surveys=CASES / "timeline" / "removal-experiment.csv"
    )
    assert result.summary["effects"][0]["verdict"] != "It worked"


def test_the_budget_does_as_well_as_any_choice_of_the_full_policies(experiment):
    budget, area = experiment.summary["budget"], np.array([2, 3])
    own = experiment.data.sel(site=["Control A", "Control B"])
    gain, cost = own["outlook_kelp_gain"].values, own["outlook_spending"].values
    best = max(
        area @ gain[[0, 1], choice]
        for choice in itertools.product(range(4), repeat=2)
        if (area @ cost[[0, 1], choice]).max() <= 32_000
    )
    assert best > 0 and budget["hectares"] >= best - 1e-9
    assert max(budget["spending"]) <= 32_000
    assert budget["hectares_at_half"] <= budget["hectares"] < budget["hectares_at_twice"]
    assert {site["policy"] for site in budget["sites"] if site["name"].startswith("Cleared")} == {
        "Do nothing"
    }


def test_with_a_budget_the_opening_is_about_what_the_money_buys(experiment):
    budget, (advice, choice, *rest) = experiment.summary["budget"], experiment.findings
    assert advice.startswith(f"Up to $32,000 a year can gain {budget['hectares']:.1f} hectares")
    funded = {site["policy"] for site in budget["sites"]} - {"Do nothing"}
    assert any("effort" in policy for policy in funded) and set(re.findall("“(.*?)”", choice)) == funded
    assert any(said.startswith("Leaving the budget aside, look first to Control") for said in rest)
    assert "Look first" not in repr(experiment)


def test_the_report_opens_and_the_fit_goes_on_to_other_studies(experiment, tmp_path, open_report):
    page = open_report(experiment.save(tmp_path))
    assert all(words in page.inner_text("main") for words in ("Did it work?", "Fast return", "goes beyond"))
    assert reefshift.assess(tmp_path / "results.nc").summary["sites"] == experiment.summary["sites"]
    again = reefshift.assess({"fitted": str(tmp_path), **NOTHING}, runs=640).summary["sites"][0]
    alone = reefshift.simulate(tmp_path / "results.nc", start=again["name"], runs=128).summary["mean"]
    assert alone["kelp_cover"] < 0.2 < again["barren_risk"]["Nothing"]


def test_a_known_cliff_is_found_from_stipes_and_two_species():
    coast = known_coast(14, 8, seed=3, smoothness=CLIFF)
    rows = coast.surveys.assign(
        purple=lambda t: 0.7 * t.urchins, red=lambda t: 0.3 * t.urchins, stipes=lambda t: 4 * t.kelp
    )
    rows = rows.drop(columns=["urchins", "kelp"])
    summary = reefshift.assess(
        MODEL | NOTHING, surveys=rows, urchins="purple+red", kelp="stipes", kelp_unit="count"
    ).summary
    assert summary["response"]["half_loss"][1] == pytest.approx(coast.half_loss, rel=0.35)
    assert summary["response"]["two_states"] > 0.5
    last = rows.query("year == 2012").groupby("site")["stipes"].mean()
    ahead = [site["kelp_outlook"]["median"][0] for site in summary["sites"]]
    assert np.corrcoef(ahead, last[[site["name"] for site in summary["sites"]]])[0, 1] > 0.9
    logs = np.log(coast.surveys.groupby(["site", "year"])["urchins"].mean().unstack() + 0.02)
    apart = np.concatenate([np.ravel(np.abs(logs.values[:, h:] - logs.values[:, :-h])) for h in (1, 3, 5)])
    skill = summary["skill"]["urchins"]
    assert (skill["n"], skill["persistence"]) == (len(apart), pytest.approx(apart.mean()))


def test_twins_get_one_risk_within_its_error_and_share_their_ranks():
    sites = reefshift.assess(MODEL | NOTHING, surveys=CASES / "fit" / "twins.csv", runs=8000).summary["sites"]
    risks = [site["barren_risk"]["Nothing"] for site in sites]
    assert np.ptp(risks) < 0.06
    assert max(site["barren_risk_interval"]["Nothing"][0] for site in sites) < np.mean(risks) + 0.01
    assert all(site["rank"][1] - site["rank"][0] >= 2 for site in sites)


def test_thin_kelp_is_fitted_and_a_loss_without_urchins_gets_no_advice(tmp_path):
    result = reefshift.assess(MODEL, surveys=CASES / "fit" / "thin-and-gone.csv")
    sites = {site["name"]: site for site in result.summary["sites"]}
    assert 3 < sites["ThinB"]["kelp_outlook"]["median"][0] < 11
    assert (sites["Gone"]["best_policy"], sites["Gone"]["reliable"]) == (None, False)
    assert any("for Gone: too few urchins" in said for said in result.findings)
    assert result.tables["sites"].query("site == 'Gone'")["barren_risk"].isna().all()
    assert "start from Gone" in reefshift.simulate(stored(result, tmp_path), start="Gone", runs=2).warnings[0]


def test_noise_alone_shows_no_skill():
    skill = reefshift.assess(MODEL | NOTHING, surveys=CASES / "fit" / "noise-only.csv").summary["skill"]
    assert skill["urchins"]["verdict"] != "better"


def test_a_failed_fit_gives_no_advice_anywhere(experiment):
    about = json.loads(experiment["fit_about"].item()) | {"failing": "it lost"}
    failed = reefshift.Result(experiment.data.drop_dims("budget_level").assign(fit_about=json.dumps(about)))
    assert failed.findings[0].startswith("No advice is given")
    assert not any(policy in repr(failed) for policy in ("Keep clear", "Helps most", "worked"))
    assert all(site["best_policy"] is None and not site["reliable"] for site in failed.summary["sites"])
    tables = failed.tables
    assert (
        tables["policies"].empty and tables["outlooks"].empty and tables["sites"]["barren_risk"].isna().all()
    )


def test_adding_a_year_gives_the_fit_of_the_whole_table(tmp_path):
    scenario, folder = MODEL | NOTHING, CASES / "timeline"
    early, late = (pd.read_csv(folder / f"dives-{name}.csv") for name in ("to-2023", "of-2024"))
    early = early.query("year > 2018")
    wrong = early.assign(urchins=early["urchins"].where(early["year"] < 2023, 2 * early["urchins"]))
    before = stored(reefshift.assess(scenario, surveys=wrong), tmp_path)
    added = reefshift.assess(before, add_surveys=pd.concat([early.query("year == 2023"), late]))
    whole = reefshift.assess(scenario, surveys=pd.concat([early, late]))
    assert added.summary["sites"] == whole.summary["sites"]
    then = {
        site["name"]: site["barren_risk_10_years"]["Nothing"]
        for site in reefshift.load(before).summary["sites"]
    }
    assert {change["site"]: change["risk_before"] for change in added.summary["changes"]} == then
    assert added.findings[2].endswith("They missed at Culled.")
    assert "--add-surveys" in " ".join(reefshift.assess(before, surveys=late).warnings)


def test_surveys_on_either_side_of_a_dated_removal_are_kept_apart():
    def assessed(when):
        keys = {"history": [when | {"urchins_lost": 0.95}], "time": "date", "area": "area"}
        file = CASES / "timeline" / "before-and-after-in-one-year.csv"
        return reefshift.assess(MODEL | NOTHING | {"surveys": keys}, surveys=file, year_starts="january")

    dated = assessed({"date": "2023-03-15"})
    assert dated["visit_step"].values[dated["visit_year"].values == 2023].tolist() == [2022, 2023]
    assert dated["fit_true_urchins"].sel(fit_year=2023, point=0.5).item() < 0.5
    assert "the dates do not show" in " ".join(assessed({"year": 2023}).warnings)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "only on surveys"),
        ({"budget": 5}, "between surveyed sites"),
        ({"add_surveys": CASES / "fit" / "twins.csv"}, "adds to an earlier fit"),
        ({"surveys": CASES / "fit" / "small-urchins.csv", "kelp": "stipes"}, "--kelp-unit count"),
        ({"surveys": CASES / "fit" / "small-urchins.csv", "lobsters": "red"}, "no lobsters"),
    ],
)
def test_a_mistake_is_named(options, words):
    with pytest.raises(InputError, match=words):
        reefshift.assess("kelp-urchin", **options)


def test_one_collapse_in_the_last_year_is_taken_for_a_barren():
    """The example's Reef 1 was made to collapse: its cover falls from 44% to 1%."""
    dives = Path(__file__).parents[2] / "examples" / "synthetic-dives.csv"
    result = reefshift.assess(NOTHING | {"builtin_readings": False}, surveys=dives, runs=200)
    first = result.summary["sites"][0]
    assert first["name"] == "Reef 1" and first["barren_today"] > 0.75
    assert "fall in kelp in 2024" in first["caution"]
    assert result["shared_spread"].max() < 1.01  # no posterior is wider than its prior
