"""Random scenarios that combine fitted sites, reserves, zones, quotas, rules and schedules, and some that once failed.

The frozen fit ends in 2014, and Reef 2 is its reserve.
"""

import copy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from reefs import run_coast

import reefshift
from reefshift import InputError, plan, simulate
from reefshift.core.runner import Threads
from reefshift.files import results
from reefshift.reef.assess.cases import Cases
from reefshift.reef.cautions import cautions
from reefshift.reef.coast.run import PATHS
from reefshift.reef.plan.study import managed_coast
from reefshift.reef.scenario.document import ReefScenario
from reefshift.reef.spending import lighter, spending_by_year
from reefshift.reef.triton.reef import KG_PER_HECTARE
from reefshift.scenarios.scenario import load_scenario

FIT = Path(__file__).parents[1] / "samples" / "fit-1" / "surveys.nc"
YEARS, RUNS = 6, 6
SITES = ["Reef 1", "Reef 2", "Reef 3"]
REEFS = [
    {"name": "Reef 1", "area": 30, "zone": "north"},
    {"name": "Reef 2", "area": 10, "zone": "park"},
    {"name": "Reef 3", "area": 20, "zone": "south"},
    {"name": "Unsurveyed", "area": 40, "zone": "south", "start": "today"},
]
ZONES = ["north", "park", "south"]
FITTED = {"fitted": str(FIT), "years": YEARS, "builtin_readings": False, "policies": [{"name": "P"}]}


@pytest.fixture(scope="module", autouse=True)
def _the_fit_is_read_once():
    fit, read = results.read_result(FIT), results.read_result
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(results, "read_result", lambda path: fit if path == FIT else read(path))
        yield


def merged(*parts):
    return st.tuples(*parts).map(lambda tables: {k: v for table in tables for k, v in table.items()})


def one_of(*tables):
    return st.sampled_from(tables)


YEAR = st.builds(lambda year, zero: {"year": year + zero}, st.integers(1, 4), one_of(0, 2014))
REPEAT = one_of({}, {"every": 2}, {"every": 1, "until": 2019})
AT_SITES = one_of({}, *({"sites": [site]} for site in SITES), {"sites": SITES[:2]})
ANYWHERE = AT_SITES | one_of(*({"zone": zone} for zone in ZONES))
LEVERS = [{"urchin_cull": 0.7}, {"lobster_fishing": 0.4}, {"translocation": 90}, {"min_legal_size": 125}]
DEEDS = one_of(
    {"plant_kelp": 0.2}, {"urchins_removed": 40}, {"clear_urchins_to": 0.002}, {"urchins_lost": 0.75}
)


def changes(where):
    return st.lists(merged(YEAR, REPEAT | one_of({"until": 5}), where, one_of(*LEVERS)), max_size=3)


def actions(where):
    return st.lists(merged(YEAR, REPEAT, where, DEEDS, one_of({"cost": 50})), max_size=2)


SHOCKS = st.lists(merged(one_of({"chance": 0.4, "kelp_lost": [0.1, 0.9]}), AT_SITES), max_size=1)
ZONE = one_of(
    {"closed": True}, {"quota": 0.1}, {"urchin_quota": 0.5}, {"lobster_fishing": 0.2}, {"urchin_cull": 2}
)
RULE = merged(
    one_of({"indicator": "urchins", "above": 0}),
    one_of({"lobster_fishing": 0.1}, {"urchin_cull": 0.3}, {"quota": 0.05}),
    one_of({}, {"zone": "north"}, {"zone": "park"}),
)
POLICY = merged(
    one_of({"lobster_fishing": 1.2}, {"quota": 0.5}, {"quota": 0}),
    one_of({}, {"urchin_quota": 1}, {"urchin_cull": 0.1}),
    st.fixed_dictionaries(
        {"name": st.just("P"), "changes": changes(ANYWHERE), "actions": actions(ANYWHERE)},
        optional={"zones": st.dictionaries(one_of(*ZONES), ZONE), "rules": st.lists(RULE, max_size=1)},
    ),
)


def on_the_coast(policy, **tables):
    return FITTED | {"coast": {"reefs": REEFS}, "policies": [policy], **tables}


def attempt(table):
    """None if the scenario is refused."""
    try:
        return run_coast(table, RUNS)
    except InputError:
        return None


def tonnes(found, name="catch"):
    return found["paths"][PATHS.index(name)] * (100 * KG_PER_HECTARE / 1000 if name == "catch" else 1)


@settings(max_examples=25)
@given(POLICY, SHOCKS, one_of(0, 0.2, 0.8), one_of(0, 0.3), st.integers(2, 5))
def test_no_catch_passes_its_quota(policy, shocks, quota, later, year):
    policy = {key: value for key, value in policy.items() if key != "lobster_fishing"}
    zones = {name: own for name, own in policy.get("zones", {}).items() if "lobster_fishing" not in own}
    policy |= {"quota": quota, "urchin_quota": 1, "zones": zones}
    policy["changes"] = [change for change in policy["changes"] if "lobster_fishing" not in change]
    policy["changes"] += [{"year": year, "until": 5, "quota": later, "urchin_quota": later}]
    policy["rules"] = [rule for rule in policy.get("rules", []) if "urchin_cull" in rule]
    assume(found := attempt(on_the_coast(policy, shocks=shocks)))
    changed = (np.arange(1, YEARS + 1)[:, None] >= year) & (np.arange(1, YEARS + 1)[:, None] <= 5)
    for kind, name in (("quota", "catch"), ("urchin_quota", "urchin_catch")):
        allowed = np.where(changed, later, policy[kind]) + sum(own.get(kind, 0) for own in zones.values())
        assert (tonnes(found, name) <= allowed * 1.001).all()


def test_a_quota_holds_though_kelp_returns_within_the_year():
    """Lobsters settle better under kelp, and some grow to the legal size in their first year."""
    coast = {"reefs": [{"name": "A", "area": 100, "start": "barren"}]}
    action = {"every": 1, "plant_kelp": 1, "clear_urchins_to": 0}
    found = run_coast(
        {"years": 3, "coast": coast, "policies": [{"name": "P", "quota": 0.3, "actions": [action]}]}, 200
    )
    np.testing.assert_allclose(tonnes(found)[tonnes(found, "shortfall") == 0], 0.3, rtol=1.001e-3)


def levers_of(policy):
    """The path to each lever's value, and the words by which a warning would name it."""
    names = {name for lever in LEVERS for name in lever}
    tables = [((), policy), *((("zones", zone), own) for zone, own in policy.get("zones", {}).items())]
    tables += [
        ((key, index), own) for key in ("changes", "rules") for index, own in enumerate(policy.get(key, []))
    ]
    return [(path, name) for path, table in tables for name in table if name in names]


@given(POLICY, st.data())
def test_every_setting_changes_the_result_or_is_named(policy, data):
    assume(levers_of(policy))
    path, name = data.draw(one_of(*levers_of(policy)))
    other = table = copy.deepcopy(policy)
    for key in path:
        table = table[key]
    table[name] *= 1.3
    assume(found := attempt(on_the_coast(policy)))
    if np.array_equal(found["paths"], run_coast(on_the_coast(other), RUNS)["paths"]):
        scenario = load_scenario(on_the_coast(policy))
        reef = ReefScenario.of(scenario, "plan")
        notes = [*scenario.notes, *cautions(scenario, reef, reef.policies(), managed_coast(scenario, reef))]
        assert any(name in note for note in notes)


def halves(action):
    """Two actions that come to the same: by amount, by year or by place."""
    half = {"plant_kelp": 0.1, "urchins_removed": 20, "urchins_lost": 0.5, "cost": 25}
    yield [action | {key: half[key] for key in half if key in action}] * 2
    if action.get("every") == 2:
        yield [action | {"every": 4}, action | {"every": 4, "year": action["year"] + 2}]
    if "sites" not in action and "zone" not in action:
        yield [action | {"zone": "south"}, action | {"sites": SITES[:2]}]


@settings(max_examples=20)
@given(POLICY, merged(YEAR, REPEAT, ANYWHERE, DEEDS, one_of({"cost": 50})))
def test_splitting_an_action_in_two_changes_nothing(policy, action):
    assume(whole := attempt(on_the_coast(policy | {"actions": [action]})))
    for parts in halves(action):
        split = run_coast(on_the_coast(policy | {"actions": parts}), RUNS)
        for key in ("paths", "accounts"):
            np.testing.assert_allclose(split[key], whole[key], rtol=1e-9)


@settings(max_examples=20)
@given(changes(AT_SITES), actions(AT_SITES), SHOCKS, one_of(*SITES))
def test_assess_simulate_and_plan_agree(changed, done, shocks, site):
    shared = FITTED | {"shocks": shocks, "parameters": {"lobster_fishing": 1.1}}
    alone = simulate(shared | {"changes": changed, "actions": done}, start=site, runs=RUNS)
    table = shared | {"policies": [{"name": "P", "changes": changed, "actions": done}]}
    cases = Cases(load_scenario(table).adjusted(runs=RUNS))
    runs = cases.of_policy(cases.policies()[0], site)
    assessed, planned = runs.run(Threads(1), "").outputs, run_coast(table, RUNS)
    for row, name in enumerate(PATHS[:6]):
        np.testing.assert_array_equal(assessed[name], alone[f"final_{name}"])
        np.testing.assert_allclose(planned["final"][row, :, SITES.index(site)], assessed[name], 1e-4, 1e-6)

    model, values, streams = runs.model, runs.values(), runs.streams()
    _, record = model.follow(model.begin(values), values, streams, YEARS, census=True)
    spent = spending_by_year(model, cases.reef.document.money.build(), values, streams, record)
    np.testing.assert_allclose(spent, planned["reef_spending"][..., SITES.index(site)], rtol=1e-4)


def test_the_pooled_start_gives_each_run_its_own_sites_entries():
    action = {"sites": ["Reef 3"], "plant_kelp": 0, "cost": 7}
    result = simulate(FITTED | {"actions": [action]}, runs=60)
    np.testing.assert_array_equal(
        result["final_restoration_cost"], 7 * (result["parameter_initial_draw"] >= 128)
    )
    assert "left out" in " ".join(simulate(FITTED | {"actions": [action]}, start="Reef 1", runs=1).warnings)


@pytest.mark.parametrize("start", ["today", "Reef 2"])
def test_a_reef_borrows_a_start_but_not_a_reserve(start):
    coast = {"coast": {"reefs": [{"name": "Open", "area": 100, "start": start}]}}
    for quota in (0, 0.5):
        found = run_coast(FITTED | coast | {"policies": [{"name": "P", "quota": quota}]}, 12)
        np.testing.assert_allclose(tonnes(found), quota, rtol=1e-3)


def test_a_change_stops_a_zones_cull_only_if_it_names_the_zone():
    def culls(**where):
        policy = {"name": "P", "zones": {"north": {"urchin_cull": 1}}}
        result = plan(
            on_the_coast(policy | {"changes": [{"year": 4, "urchin_cull": 0, **where}]}), search=False, runs=2
        )
        return result["course_urchin_cull"].values[0], 'zone = "north"' in " ".join(result.warnings)

    for (course, warned), stops in ((culls(), False), (culls(zone="north"), True)):
        np.testing.assert_allclose(course, [0.3] * 3 + [0 if stops else 0.3] * 3)
        assert warned != stops


@pytest.mark.parametrize("name", ["initial_urchins", "past_fishing"])
def test_a_start_that_the_surveys_decide_cannot_be_set(name):
    with pytest.raises(InputError, match=f"{name} cannot be set"):
        simulate(FITTED, start="Reef 1", parameters={name: 0}, runs=1)
    simulate(FITTED, start="kelp", parameters={name: 0}, runs=1)


def test_calendar_years_count_from_first_year():
    def cover(year, **keys):
        return simulate({"years": 4, "shocks": [{"year": year, "kelp_lost": 1}], **keys}, runs=2)[
            "final_seaweed_cover"
        ]

    np.testing.assert_array_equal(cover("2032-07-01", first_year=2030), cover(3))


def test_a_lighter_policy_does_less_and_one_that_does_nothing_has_none():
    action = {"year": 2, "every": 1, "clear_urchins_to": 0.1, "cost": 5}
    policies = [
        {"name": "A", "lobster_fishing": 1},
        {"name": "B", "urchin_cull": [1, 2], "actions": [action]},
    ]
    idle, busy = ReefScenario.of(load_scenario({"policies": policies}), "plan").policies()
    assert lighter(idle) == []
    assert lighter(busy)[0].describe().startswith("urchin cull 0.5 to 1; in year 2 and every 2 years")


@pytest.mark.parametrize(
    ("actions", "quarter"),
    [
        ([{"urchins_lost": 0.8, "cost": 100}], {"urchins_lost": 0.2, "cost": 25}),
        (
            [{"urchins_removed": 400, "plant_kelp": 0.2, "cost": 100, "cost_per_kg": 2}],
            {"urchins_removed": 100, "plant_kelp": 0.05, "cost": 25, "cost_per_kg": 2},
        ),
        ([{"clear_urchins_to": 0.1, "cost": 100}], {"clear_urchins_to": 0.4, "cost": 100}),
    ],
)
def test_a_single_action_has_lighter_versions(actions, quarter):
    table = {"policies": [{"name": "Once", "actions": [{"year": 1} | action for action in actions]}]}
    (once,) = ReefScenario.of(load_scenario(table), "plan").policies()
    done = {name: known.low for entry in lighter(once)[1].schedule for name, known in entry.does.items()}
    assert done == pytest.approx(quarter)


@pytest.mark.parametrize(
    "model", [{}, {"state": {"x": 1}, "parameters": {"c": 1}, "equations": {"x": "-c*x"}}]
)
def test_simulate_names_the_policies_that_it_leaves_out(model):
    assert not reefshift.simulate(model, runs=2).warnings
    (warning,) = reefshift.simulate(model | {"policies": [{"name": "Mine"}]}, runs=2).warnings
    assert "leaves out the scenario's [[policies]]" in warning
