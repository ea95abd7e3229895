"""Shocks, actions, a second predator, later rates, a fished start and the urchin fishery, against closed forms."""

import numpy as np
import pytest
from reefs import ensemble, run, run_coast

from reefshift import InputError, assess, plan, simulate
from reefshift.reef.coast.money import ACCOUNTS, SIGNS
from reefshift.reef.coast.run import PATHS
from reefshift.reef.triton import sizes
from reefshift.scenarios.scenario import load_scenario

# Nothing is born, dies, grows or eats.
STILL = dict.fromkeys(
    ("urchin_recruitment", "urchin_mortality", "initial_lobsters", "lobster_recruitment", "grazing",
     "seaweed_growth", "seaweed_recruitment"), 0,
) | {"seaweed_capacity": 4e5, "initial_seaweed": 2e5, "initial_urchins": 40_000}  # fmt: skip
ONE_SIZE = {  # all 100 g, and all seen
    "urchins": {
        "smallest": 100, "class_width": 1, "classes": 2, "weight_factor": 1, "weight_exponent": 1,
        "growth_matrix": [[1, 0], [0, 1]],
    }
}  # fmt: skip


def year_ends(table, name, runs=1, **parameters):
    return run({"years": 4, **ONE_SIZE, **table}, runs=runs, series=True, **STILL | parameters).series[name][
        11::12
    ]


def test_a_shock_takes_its_share_in_its_years():
    table = {
        "shocks": [{"year": [2, 4], "kelp_lost": 0.8}, {"year": 2, "kelp_lost": 0.5, "urchins_lost": 0.25}]
    }
    np.testing.assert_allclose(year_ends(table, "seaweed_cover")[:, 0], [0.5, 0.05, 0.05, 0.01], rtol=1e-5)
    np.testing.assert_allclose(year_ends(table, "urchins")[:, 0], [4e4, 3e4, 3e4, 3e4], rtol=1e-5)


def test_a_shock_comes_as_often_as_its_rising_chance_and_alike_under_every_policy():
    table = {"shocks": [{"chance": 0.1, "chance_trend": 0.2, "kelp_lost": 0.5}]}
    cover = year_ends(table, "seaweed_cover", 4000)
    struck = np.diff(cover, axis=0, prepend=0.5) < -1e-3
    np.testing.assert_allclose(struck.mean(axis=1), [0.1, 0.3, 0.5, 0.7], atol=0.025)
    np.testing.assert_array_equal(cover[:, :50], year_ends(table, "seaweed_cover", 50, urchin_cull=1))


def test_clearing_and_planting_reach_their_targets_and_cost_what_they_should():
    actions = [
        {"year": 2, "clear_urchins_to": 0.5, "cost": 1000, "cost_per_kg": 2},
        {"year": 1, "every": 1, "until": 3, "plant_kelp": 0.2, "cost": 70},
    ]
    table = {"actions": actions}
    np.testing.assert_allclose(year_ends(table, "urchins")[:, 0], [4e4, 1e4, 1e4, 1e4], rtol=1e-5)
    np.testing.assert_allclose(year_ends(table, "seaweed_cover")[:, 0], [0.7, 0.9, 1, 1], rtol=1e-5)
    by_hand = 1000 + 2 * 1500 + 3 * 70  # 1.5 urchins of 100 g in a m² is 1,500 kg in a hectare
    spent = run({"years": 4, **ONE_SIZE, **table}, runs=1, **STILL).outputs["restoration_cost"]
    assert spent[0] == pytest.approx(by_hand, rel=1e-5)
    reefs = [{"name": "A", "area": 3, "zone": "a"}, {"name": "B", "area": 50, "zone": "b"}]
    policy = {"name": "P", "actions": [action | {"zone": "a"} for action in actions]}
    coast = {
        "coast": {"reefs": reefs},
        "policies": [policy],
        "money": {"discount_rate": 0},
        "parameters": STILL,
    }
    accounts = run_coast({"years": 4, **ONE_SIZE, **coast}, runs=1)["accounts"]
    assert accounts[ACCOUNTS.index("spending"), 0] == pytest.approx(3 * by_hand, rel=1e-5)


@pytest.mark.parametrize(("removed", "left"), [(500, 2e4), (1500, 1e4), (9000, 0)])
def test_a_removal_by_weight_counts_towards_a_clearing(removed, left):
    """There are 2,000 kg a hectare, and clearing to 1 a m² takes half."""
    table = {"actions": [{"urchins_removed": removed}, {"clear_urchins_to": 1}]}
    np.testing.assert_allclose(year_ends(table, "urchins"), left, rtol=1e-5)


@pytest.mark.parametrize(("window", "rate"), [((0, 200), 0.7), ((100.5, 200), 0), ((0, 99), 0)])
def test_a_second_predator_kills_within_its_window(window, rate):
    sized = dict(zip(("smallest_urchin_preyed", "largest_urchin_preyed"), window, strict=True))
    table = {"changes": [{"year": 3, "urchin_predation": 0}]}
    left = year_ends(table, "urchins", urchin_predation=0.7, **sized)[:, 0]
    np.testing.assert_allclose(left, 4e4 * np.exp(-rate * np.array([1, 2, 2, 2])), rtol=1e-5)


def test_any_rate_can_change_later_on_a_reef_and_on_a_coast():
    table = {
        "changes": [{"year": 2, "urchin_mortality": 0.5}, {"year": 4, "urchin_mortality": 0, "grazing": 1}]
    }
    np.testing.assert_allclose(year_ends(table, "urchins")[:, 0], 4e4 * np.exp([0, -0.5, -1, -1]), rtol=1e-5)
    assert year_ends(table, "seaweed_cover")[3, 0] == pytest.approx(0.5 - 0.1 / np.e, rel=1e-5)
    table = {
        "years": 12,
        "changes": [{"year": 3, "grazing": [9, 20], "lobster_growth": 0.5, "urchin_recruitment_sd": 1}],
        "shocks": [{"chance": 0.3, "kelp_lost": [0, 1], "urchins_lost": 0.1}],
        "actions": [{"year": 5, "clear_urchins_to": 0.01, "cost": 0}],
    }
    alone, coast = run(table, runs=6).outputs, run_coast(table | {"policies": [{"name": "P"}]}, runs=6)
    for row, name in enumerate(PATHS[:6]):
        np.testing.assert_allclose(coast["final"][row, :, 0], alone[name], rtol=1e-9)


def test_sheltered_urchins_graze_less():
    kept = year_ends({}, "seaweed_cover", grazing=1, kelp_shelter=0.5)[:, 0]
    np.testing.assert_allclose(
        kept, 2 - 1.5 * np.exp(0.05 * np.arange(1, 5)), atol=5e-4
    )  # c′ = −0.1 (1 − c/2)


@pytest.mark.parametrize(
    "dose",
    [
        {"shocks": [{"chance": 1, "kelp_lost": 0, "urchins_lost": 0}]},
        {"shocks": [{"chance": 0, "kelp_lost": 1}]},
        {"actions": [{"every": 1, "plant_kelp": 0, "clear_urchins_to": 1e6, "cost": 0}]},
        {"changes": [{"year": 4, "grazing": [4.13, 7.75], "urchin_predation": 0}]},
        {"policies": [{"name": "P", "urchin_quota": 0}]},
    ],
)
def test_a_zero_dose_changes_nothing(dose):
    table = {"years": 15, "policies": [{"name": "P"}]}
    np.testing.assert_array_equal(run_coast(table | dose)["paths"], run_coast(table)["paths"])
    for name, output in run(table).outputs.items():
        np.testing.assert_array_equal(run(table | dose).outputs[name], output)


def test_a_fished_reef_starts_as_fishing_would_keep_it():
    calm = {"lobster_recruitment_sd": 0, "barren_recruitment": 1, "lobster_fishing": 1.2}
    series = run({"years": 10}, series=True, past_fishing=1.2, **calm).series
    for name in ("lobsters", "large_lobsters", "catch"):
        np.testing.assert_allclose(series[name][0], series[name][-1], rtol=1e-4)
    catch = run({"years": 10}, runs=500, series=True, past_fishing=1.2, lobster_fishing=1.2).series["catch"]
    assert catch[:12].mean() == pytest.approx(catch[-12:].mean(), rel=0.05)


def test_the_stated_effect_of_averaging_the_sexes():
    def large(curves):
        runs = ensemble({"lobsters": {"growth": curves}}, runs=500, past_fishing=1.2)
        return (
            runs.model.initial_stock(runs.values()).lobsters[runs.model.structure.first_large :].sum(0).mean()
        )

    both = load_scenario().document.model_dump()["lobsters"]["growth"]
    assert (large(both[:1]) + large(both[1:])) / 2 / large(both) == pytest.approx(1.75, abs=0.05)


@pytest.mark.parametrize("width", [0.5, 4.12, 15])
@pytest.mark.parametrize(("increment", "spread"), [(0.3, 0.03), (2, 3), (11, 1), (0, 1)])
def test_mean_growth_is_kept_at_any_class_width(width, increment, spread):
    middles = 40 + width * np.arange(100)
    moves = sizes.mean_keeping_transitions(middles, np.full(100, increment), np.full(100, spread))
    np.testing.assert_allclose(moves.sum(axis=0), 1)
    np.testing.assert_allclose((middles @ moves - middles)[:20], increment, atol=1e-3)


def test_class_width_then_hardly_matters():
    def culled(**classes):
        table = {"urchins": {"discretisation": "mean-growth", **classes}}
        return run(table, runs=64, lobster_fishing=1.2, urchin_cull=1, smallest_urchin_culled=100).outputs[
            "culled"
        ]

    assert culled().mean() == pytest.approx(culled(class_width=1.03, classes=81).mean(), rel=0.1)


REEFS = [
    {"name": "A", "area": 100, "zone": "north", "start": "barren"},
    {"name": "B", "area": 300, "zone": "south", "start": "barren", "urchin_mortality": 0.2},
    {"name": "C", "area": 50, "zone": "south", "start": "kelp"},
]


def fished(policy, years=5, **tables):
    table = {"years": years, "coast": {"reefs": REEFS}, "policies": [{"name": "P", **policy}], **tables}
    found = run_coast(table, runs=8)
    return found, *(found["paths"][PATHS.index(name)] for name in ("urchin_catch", "urchin_shortfall"))


@pytest.mark.parametrize(
    ("policy", "tonnes"),
    [
        ({"urchin_quota": 100}, [100] * 5),
        ({"urchin_quota": 60, "urchin_cull": 0.2, "quota": 3, "largest_urchin_culled": 90}, [60] * 5),
        (
            {"urchin_quota": 50, "zones": {"north": {"urchin_quota": 20, "smallest_urchin_culled": 85}}},
            [70] * 5,
        ),
        ({"zones": {"north": {"urchin_quota": 20, "closed": True}}}, [20] * 5),
        ({"urchin_quota": 0, "changes": [{"year": 3, "urchin_quota": 40}]}, [0, 0, 40, 40, 40]),
        (
            {"urchin_quota": 0, "rules": [{"indicator": "urchin_density", "above": 0.3, "urchin_quota": 9}]},
            [9] * 5,
        ),
    ],
)
def test_an_urchin_quota_is_caught_while_the_stock_allows(policy, tonnes):
    _, caught, short = fished(policy, parameters={"initial_lobsters": 1000})
    np.testing.assert_allclose(caught, np.tile(tonnes, (8, 1)).T, rtol=1e-3)
    assert not short.any()


def test_divers_move_on_and_the_rest_is_a_shortfall():
    tables = {"parameters": STILL, "urchin_fishery": {"least_density": 0.5}, **ONE_SIZE}
    _, caught, short = fished({"urchin_quota": 400}, **tables | {"coast": {"reefs": REEFS[:1]}})
    np.testing.assert_allclose(caught[:, 0], [150, 0, 0, 0, 0], atol=0.01)  # from 2 to 0.5 a m², on 100 ha
    np.testing.assert_allclose(caught + short, 400, rtol=1e-5)


def test_the_urchin_money_adds_up_by_hand():
    """100 t of the 200 on 100 ha is a mortality of ln 2."""
    fishery = {"price": 3, "cost": 1, "subsidy": 0.75, "search_cost": 500}
    tables = {"parameters": STILL, "coast": {"reefs": REEFS[:1]}, "urchin_fishery": fishery, **ONE_SIZE}
    money = {"kelp_value": 0, "discount_rate": 0.25}
    found, _, _ = fished({"urchin_quota": 100, "lobster_fishing": 0}, 1, money=money, **tables)
    accounts, cost = found["accounts"][:, 0] * 1.25, 1e5 + 500 * 100 * np.log(2)
    np.testing.assert_allclose(accounts, [0, 0, 0, 0, 3e5, cost, 75_000], rtol=1e-3)
    assert SIGNS @ accounts == pytest.approx(3e5 - cost, rel=1e-3)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"shocks": [{"kelp_lost": 0.5}]}, r"shocks\[1\]: the shock never comes"),
        ({"shocks": [{"year": 3, "kelp_lost": 90}]}, "kelp_lost: 90 is out of bounds"),
        ({"shocks": [{"year": 60, "kelp_lost": 0.9}]}, "year 60 never comes"),
        ({"shocks": [{"year": [2014, 2015], "kelp_lost": 0.9}]}, "no year 2014. Count its years from 1"),
        ({"changes": [{"year": 2013, "grazing": 1}]}, "not by the calendar"),
        ({"shocks": [{"chance_trend": -0.1, "kelp_lost": 0.9}]}, "never comes"),
        ({"shocks": [{"year": 1, "kelp_lost": []}]}, "kelp_lost"),
        ({"actions": [{"plant_kelp": 0.1, "cost_per_kg": 5}]}, "for urchins cleared"),
        (
            {
                "policies": [
                    {"name": "P", "rules": [{"indicator": "urchin_density", "above": 25e3, "urchin_cull": 1}]}
                ]
            },
            "is in urchins per m²",
        ),
        ({"actions": [{"year": 3}]}, "does nothing"),
        ({"actions": [{"plant_kelp": 0.1, "until": 5}]}, "Give every too"),
        ({"actions": [{"plant_kelp": 0.1, "zone": "a"}]}, "Unknown zone"),
        ({"changes": [{"year": 2, "initial_urchins": 5}]}, "cannot be set here"),
        ({"parameters": {"largest_urchin_culled": 50}}, r"smallest_urchin_culled \(78\) is above"),
    ],
)
def test_a_mistake_is_named(table, words):
    with pytest.raises(InputError, match=words):
        simulate(table, runs=1)


@pytest.mark.parametrize(("window", "empty"), [((8.5, 12.5), True), ((84, 85), True), ((82, 83), False)])
def test_a_window_that_holds_no_size_class_is_pointed_out(window, empty):
    sized = dict(zip(("smallest_urchin_culled", "largest_urchin_culled"), window, strict=True))
    runs = ensemble({"years": 3}, start="barren", urchin_cull=1, **sized)
    assert any("No size class" in note for note in runs.model.cautions(runs.distributions)) == empty
    assert (not run({"years": 3}, start="barren", urchin_cull=1, **sized).outputs["culled"].any()) == empty


def test_two_values_for_one_year_are_pointed_out():
    (note,) = load_scenario({"changes": [{"year": 3, "grazing": 1}, {"year": 3, "grazing": 9}]}).notes
    assert "changed twice in year 3" in note


@pytest.mark.parametrize("kind", ["quota", "urchin_quota"])
def test_a_quota_with_no_reef_left_is_refused_in_a_policy_and_in_a_search(kind):
    policy = {"name": "P", "zones": {zone: {kind: 1} for zone in ("north", "south")}}
    for table in ({"policies": [policy | {kind: 5}]}, {"policies": [policy], "search": {kind: [5]}}):
        with pytest.raises(InputError, match=f"no reef is left for .* {kind}"):
            plan({"coast": {"reefs": REEFS}, **table})


def test_reefs_without_positions_are_named_and_not_mapped():
    table = {"years": 2, "coast": {"reefs": REEFS}, "policies": [{"name": "P"}], "builtin_readings": False}
    axes = plan(table, runs=2, search=False).plot("map_1").axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["A", "B", "C"]
    assert "km" not in axes.get_xlabel()


def test_a_policy_does_not_reshape_a_fished_start():
    levers = ({}, {"max_legal_size": 130}, {"min_legal_size": 130}, {"lobster_recruitment": 100})
    policies = [{"name": str(index), "lobster_fishing": 1.2, **own} for index, own in enumerate(levers)]
    table = {"years": 3, "builtin_readings": False, "parameters": {"past_fishing": 1.2}, "policies": policies}
    one, coast = assess(table, runs=8).data, plan(table, runs=8, search=False).data
    np.testing.assert_allclose(one["course_lobsters"], coast["course_lobsters"], rtol=1e-4)
