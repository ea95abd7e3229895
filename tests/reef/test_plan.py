import itertools
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import reefshift
from reefshift import Compute, InputError
from reefshift.core.streams import Streams
from reefshift.reef.plan.culls import SHARES
from reefshift.reef.plan.study import managed_coast
from reefshift.reef.scenario.document import ReefScenario
from reefshift.scenarios.scenario import load_scenario

COAST = {
    "years": 25,
    "runs": 60,
    "parameters": {"urchin_recruitment": 12_000},
    "coast": {
        "shared_weather": 0.5,
        "reefs": [
            {"name": "<b>Safe</b>", "area": 10, "zone": "a", "urchin_recruitment_chance": 0},
            {"name": "At risk", "area": 10, "zone": "b"},
            {"name": "Lost", "area": 10, "zone": "b", "start": "barren", "grazing": 500},
        ],
    },
    "survey": {"error": 0.2},
    "money": {"lobster_price": 70},
    "policies": [
        {"name": "Now", "lobster_fishing": 1.5},
        {"name": "Quota", "quota": 1.4, "zones": {"a": {"closed": True}}},
        {
            "name": "Rule",
            "lobster_fishing": 1,
            "rules": [{"indicator": "urchins", "above": 2e4, "urchin_cull": 1}],
        },
    ],
    "search": {
        "risk_level": 0.45,
        "lobster_fishing": [0.3, 1],
        "urchin_cull": [0, 1],
        "cull_budget": 9000,
        "delays": [15],
    },
}


@pytest.fixture(scope="module")
def planned():
    return reefshift.plan(COAST)


def test_one_reef_with_a_constant_policy_gives_the_numbers_of_assess():
    policies = [
        {"name": "A", "lobster_fishing": [1, 1.4]},
        {"name": "B", "translocation": 300, "urchin_cull": [0, 1]},
    ]
    scenario = {"years": 18, "runs": 32, "policies": policies, "climate": {"urchin_chance_trend": 0.03}}
    plan, assessment = reefshift.plan(scenario, search=False), reefshift.assess(scenario)
    assert assessment["policy_barren_risk"][0, 0] > 0
    for name in ("policy_barren_risk", "policy_catch"):
        np.testing.assert_allclose(plan[name], assessment[name], rtol=1e-9)


def test_the_search_keeps_what_nothing_beats_and_checks_it_afresh(planned):
    risk, catch, cost = (
        planned[f"candidate_{name}"].values[:, 0] for name in ("barren_risk", "catch", "cost")
    )
    best = planned["candidate_unbeaten"].values > 0
    for index, kept in enumerate(best):
        no_worse = (risk <= risk[index]) & (catch >= catch[index]) & (cost <= cost[index])
        assert kept == (no_worse.sum() == 1)
    assert (planned["candidate_fresh_catch"].values[best, 0] != catch[best]).all()
    winner = planned["candidate_cheapest"].values.argmax()
    assert planned.summary["cheapest"] == planned["candidate_name"].values[winner]
    assert planned["candidate_confirmed_barren_risk"][winner, 0] <= 0.45
    cheaper = (cost < cost[winner]) & (risk <= 0.45)
    assert (planned["candidate_confirmed_barren_risk"].values[cheaper, 0] > 0.45).all()


def test_the_budget_goes_to_the_reef_that_can_be_saved(planned):
    assert planned.summary["cull_first"] == ["At risk"]
    assert planned["budget_spent"][0] <= 9000
    assert planned["budget_area_saved"].sel(bound="low") > 0


def test_no_year_passes_the_budget_and_no_other_culls_within_it_do_better():
    """Clearing the backlog of urchins costs most in the first year."""
    start = {"initial_seaweed": 3e5, "initial_urchins": 30_000}
    reefs = [{"name": "A", "area": 4, **start}, {"name": "B", "area": 1, **start}]
    table = {
        "years": 12, "builtin_readings": False, "coast": {"reefs": reefs}, "money": {"cull_handling_cost": 3},
        "policies": [{"name": "P", "lobster_fishing": 1.2}],
    }  # fmt: skip
    result = reefshift.plan(table, search=False, cull_budget=4000, runs=32)
    scenario = load_scenario(table)
    reef = ReefScenario.of(scenario, "plan")
    world, tried = managed_coast(scenario, reef), {}
    for rates in itertools.product(SHARES, repeat=2):
        found = world.run(
            Streams(1, np.arange(32)), replace(reef.policies()[0], culled_reefs=dict(enumerate(rates)))
        )
        if found["reef_spending"].sum(axis=2).mean(axis=1).max() <= 4000:
            tried[rates] = (found["final"][0] < 0.1).mean(axis=0) @ [4, 1]
    chosen = tuple(result["cull_mortality"].values * result["cull_chosen"].values)
    assert (1, 1) not in tried
    assert tried[chosen] == min(tried.values()) < tried[0, 0]
    assert result["budget_spent"][0] < result["budget_spending"].max() <= 4000


def test_a_policy_too_near_the_level_gets_one_verdict():
    table = {
        "years": 25, "runs": 60, "builtin_readings": False, "policies": [{"name": "Now", "lobster_fishing": 1.2}],
        "search": {"lobster_fishing": [1.2], "urchin_cull": [0, 2], "delays": []},
    }  # fmt: skip
    risk = float(reefshift.plan(table, search=False)["policy_barren_risk"][0, 0])
    for level in (risk - 0.01, risk + 0.01):
        result = reefshift.plan(table, risk_level=level)
        assert result.summary["borderline"] == ["Now"]
        assert "“Now” is borderline" in str(result)
        assert result.summary["cheapest"] != "Fishing 1.2"


def test_delay_adds_risk(planned):
    assert planned["delay_added_risk"].sel(delay=15, bound="low") > 0


def test_the_tree_finds_the_parameter_that_sinks_a_quota():
    scenario = {
        "years": 25,
        "runs": 300,
        "parameters": {"lobster_recruitment": [50, 1200]},
        "policies": [{"name": "Quota", "quota": 0.05}],
        "search": {"lobster_fishing": [], "urchin_cull": [0], "delays": []},
    }
    assert reefshift.plan(scenario)["tree0_parameter"][0] == "lobster_recruitment"


def test_the_same_seed_gives_the_same_result_locally_and_on_dask():
    distributed = pytest.importorskip("distributed")
    options = {"search": False, "runs": 6}
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(processes=False, **loopback) as client:
        remote = reefshift.plan(COAST, compute=Compute(scheduler=client), **options)
    xr.testing.assert_identical(
        remote.data, reefshift.plan(COAST, compute=Compute(workers=1), **options).data
    )


def test_report_marks_placeholders_and_keeps_text_as_text(planned, tmp_path, open_report):
    page = open_report(planned.save(tmp_path), 390)
    text = page.inner_text("main")
    assert "<b>Safe</b>" in text
    assert "kelp_value 500 (placeholder)" in text
    assert "lobster_price 70," in text
    assert reefshift.load(tmp_path).summary == planned.summary


def test_the_default_is_a_synthetic_coast(cli):
    summary = cli("plan", "--runs", 2, "--no-search", "--json").json
    assert summary["reefs"] == 50
    assert "synthetic" in summary["findings"][0]
    assert summary["policies"][0].keys() >= {"name", "barren_risk", "catch", "net_present_value"}


def test_a_search_that_is_too_large_is_refused():
    values = list(np.linspace(0, 2, 50).tolist())
    with pytest.raises(InputError, match="2,500 combinations"):
        reefshift.plan({"search": {"lobster_fishing": values, "urchin_cull": values}})


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({"policies": [{"name": "Cull", "urchin_cull": 1}]}, "“Cull” sets no lobster_fishing"),
        ({"parameters": {"seaweed_capacity": 9e5}}, "kelp start begin on the wrong side"),
        ({"years": 12}, "last 10 of 12 years"),
        ({"starts": {"baren": {"initial_urchins": 1}}}, "starts.baren is a new start"),
    ],
)
def test_a_scenario_that_would_mislead_gets_a_warning(scenario, words):
    policies = [{"name": "Now", "lobster_fishing": 1}]
    (warning,) = reefshift.plan({"policies": policies} | scenario, runs=2, search=False).warnings
    assert words in warning


def test_one_initial_value_cannot_replace_every_reefs_start():
    with pytest.raises(InputError, match="starts alike"):
        reefshift.plan(parameters={"initial_urchins": 2000})


def test_searched_policies_keep_the_first_policys_other_levers():
    first = {"name": "Now", "lobster_fishing": 0.5, "min_legal_size": 130}
    search = {"lobster_fishing": [0.5], "urchin_cull": [0], "delays": []}
    catch = reefshift.plan({"years": 3, "policies": [first], "search": search}, runs=4)["candidate_catch"]
    np.testing.assert_array_equal(catch[0], catch[1])


def test_only_the_users_own_cull_budget_is_warned_of_when_the_search_is_off():
    own = {"years": 12, "builtin_readings": False, "policies": [{"name": "P"}], "search": {"cull_budget": 5}}
    for scenario, warned in ((own, True), (None, False)):
        assert ("cull_budget" in " ".join(reefshift.plan(scenario, search=False, runs=2).warnings)) == warned
