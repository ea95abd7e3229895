"""A candidate, a delayed policy or a rule that changes nothing gives the numbers of the policy that it came from."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from reefs import run_coast

from reefshift.core.streams import Streams
from reefshift.reef.coast.run import PATHS
from reefshift.reef.plan.search import candidates
from reefshift.reef.plan.study import managed_coast
from reefshift.reef.scenario.document import ReefScenario
from reefshift.scenarios.scenario import load_scenario

REEFS = [
    {"name": "A", "area": 50, "zone": "north"},
    {"name": "B", "area": 50, "zone": "south", "start": "barren"},
]
YEARS = st.integers(1, 8)
CHANGES = st.lists(
    st.fixed_dictionaries(
        {"year": YEARS},
        optional={
            "urchin_recruitment_chance": st.just(0.9), "urchin_cull": st.just(1.0), "grazing": st.just(9.0),
            "translocation": st.just(200.0),
        },
    ),
    max_size=2,
)  # fmt: skip
POLICIES = st.fixed_dictionaries(
    {"changes": CHANGES},
    optional={
        "translocation": st.just(300.0),
        "translocation_years": st.just(2),
        "urchin_quota": st.just(5.0),
        "zones": st.sampled_from([{"north": {"closed": True}}, {"south": {"urchin_cull": 0.3}}]),
        "rules": st.just([{"indicator": "urchins", "above": 5e4, "urchin_cull": 2.0}]),
        "actions": YEARS.map(lambda year: [{"year": year, "every": 3, "clear_urchins_to": 0.5, "cost": 9}]),
    },
)


@settings(max_examples=25)
@given(POLICIES, st.sampled_from([{"lobster_fishing": 0.5}, {"quota": 2.0}]), CHANGES, st.integers(1, 7))
def test_what_changes_nothing_gives_the_same_numbers(policy, fishing, changes, delay):
    first = {"name": "Today", **policy, **fishing}
    idle = {"indicator": "lobsters", "above": 0, "full_at": 9000, **fishing}
    scenario = load_scenario(
        {
            "years": 8,
            "changes": changes,
            "coast": {"reefs": REEFS},
            "policies": [first, first | {"name": "Ruled", "rules": [*first.get("rules", []), idle]}],
            "search": {"lobster_fishing": [], "urchin_cull": [0]} | {k: [v] for k, v in fishing.items()},
        }
    )
    reef = ReefScenario.of(scenario, "plan")
    world, streams, (today, ruled) = managed_coast(scenario, reef), Streams(1, np.arange(3)), reef.policies()
    (candidate,) = candidates(reef.document.search, today, scenario.distributions())
    expected = world.run(streams, today)
    for found in (
        world.run(streams, candidate),
        world.run(streams, ruled),
        world.run(streams, candidate, before=today, delay=delay),
    ):
        for key in ("paths", "accounts"):  # a quota is solved to a part in ten thousand
            np.testing.assert_allclose(found[key], expected[key], rtol=2e-3, atol=1e-3)


def test_a_delay_puts_off_the_levers_and_not_the_recruitment():
    change = {"year": 4, "urchin_recruitment_chance": 1, "urchin_cull": 1}
    table = {
        "years": 8,
        "parameters": {"urchin_recruitment_chance": 0, "initial_urchins": 0},
        "policies": [{"name": "Now"}, {"name": "Later", "changes": [change]}],
    }
    paths = run_coast(table, policy=1, delay=2)["paths"][..., 0]
    assert [np.argmax(paths[PATHS.index(name)] > 0) + 1 for name in ("urchins", "urchin_cull")] == [4, 6]


def fishing_by_reef(**rule):
    policy = {"name": "P", "lobster_fishing": 0.3, "zones": {"north": {"closed": True}}}
    rules = [{"indicator": "lobsters", "above": 3000, "lobster_fishing": 1.0, **rule}]
    reefs = [REEFS[0] | {"initial_lobsters": 9000}, REEFS[1] | {"initial_lobsters": 100}]
    found = run_coast(
        {"years": 1, "coast": {"reefs": reefs}, "policies": [policy | {"rules": rules}]}, runs=1
    )
    return found["final"][PATHS.index("catch"), 0, 0] > 0, 2 * found["paths"][
        PATHS.index("lobster_fishing"), 0, 0
    ]


def test_a_rule_that_names_a_closed_zone_reopens_it_and_calls_its_effort_home():
    assert fishing_by_reef(zone="north") == (True, 1.0 + 0.3)


def test_a_rule_for_the_whole_coast_leaves_a_closed_zone_shut_and_sends_no_more_effort_out():
    assert fishing_by_reef() == (False, 0.6)
