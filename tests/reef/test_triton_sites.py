"""TRITON's advice on surveyed sites lays out the choice."""

import itertools
import json
import re

import numpy as np
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from reefshift.fitting.view.ranking import advice, table
from reefshift.reef.assess.view.sites import TritonSites, choice_findings

POLICIES = ["Now", "Closure", "Cull"]


def surveyed(late, early, catch, released=0.0):
    """Risks are (site, policy)."""
    risks, each = np.stack([early, early, late], axis=-1), np.ones(len(late))
    about = {"today": 2020, "failing": "", "offset": 0.01, "notes": []}
    about["columns"] = {"urchin_unit": "count", "kelp_unit": "percent"}
    settings = {
        "years": 50,
        "outcomes": {"years": 10, "barren_cover": 0.1},
        "risk_level": 0.05,
        "currency": "$",
    }
    data = {
        "fit_about": json.dumps(about),
        "outlook_risk": (("site", "policy", "at", "bound"), np.repeat(risks[..., None], 3, axis=-1)),
        "outlook_catch": (("site", "policy"), np.outer(each, catch)),
        "outlook_barren_now": ("site", 0 * each),
        "policy_catch": (("policy", "bound"), np.outer(catch, [1, 1, 1])),
        "policy_gain": (("policy", "bound"), np.outer(np.subtract(catch, [0, 0, released]), [1, 1, 1])),
        "site_caution": ("site", [""] * len(late)),
        "site_reserve": ("site", 0 * each),
        "visit_urchins": ("visit", each),
        "site_doubt": ("site", [""] * len(late)),
        "fit_true_urchins": (("site", "year", "point"), np.ones((len(late), 1, 3))),
    }
    coords = {"site": [f"S{n}" for n in range(len(late))], "policy": POLICIES}
    return TritonSites(xr.Dataset(data, coords, {"settings": json.dumps(settings)}))


@given(st.integers(0, 10**6))
def test_the_advice_says_what_ends_the_catch_and_what_is_better_soon(seed):
    random = np.random.default_rng(seed)
    late, early = np.append(0.8, random.choice([0.1, 0.3, 0.8], 2)), random.choice([0.1, 0.3], 3)
    released = random.choice([0, 0.3])
    sites = surveyed(np.tile(late, (2, 1)), np.tile(early, (2, 1)), [1, 0, 0.9], released)
    opening, said = advice(sites), " ".join(itertools.chain(*choice_findings(sites)))
    if late.min() == 0.8:
        assert opening.startswith("No other policy here clearly helps")
        return
    best = 2 if (late[2] < 0.8 and not released) or late[2] <= late[1] else 1
    assert re.search(f"“{POLICIES[best]}” cuts .* from 80% to {late[best]:.0%}", opening)
    assert opening.endswith(f"keeps {0.9 - released:.0%} of the lobster catch.") == (best == 2)
    if released and best == 2:
        return
    if late[1] == late.min():
        assert "gives up all of the lobster catch" in opening + said
    assert ("does better than “Closure”" in said) == (early.min() < early[1])


@given(st.integers(0, 10**6))
def test_the_first_finding_is_short_and_gives_the_ten_year_risks_at_the_sites_named(seed):
    random = np.random.default_rng(seed)
    early = 2 * random.integers(2, 30, (3, 3)) * np.array([[1], [1], [0]])
    early[1] = early[0] + 2
    late = np.array([[0.8, 0.1, 0.1], [0.8, 0.1, 0.1], [0, 0, 0]])
    sites = surveyed(late, early / 100, [1, 0, 1])
    assert advice(sites).startswith("Look first to S0 and S1, with the most to gain. There “Cull”")
    said, (before, closed, after) = choice_findings(sites)[0][0], early[0] + 1
    change = "either way" if before == after else f"instead of {before}%"
    assert f"After ten years the risk is {after}% {change}." in said
    assert ("works more slowly" in said) == (closed > after)
    assert said.count(".") <= 3


def test_the_price_is_that_at_the_sites_named():
    late = np.array([[0.8, 0.1, 0.1], [0, 0, 0]])
    data = surveyed(late, late, [1, 0, 1]).data.assign(
        outlook_cost=(("site", "policy"), [[0, 0, 900], [0, 0, 300]])
    )
    assert "“Cull” costs about $900 a hectare each year there" in choice_findings(TritonSites(data))[0][0]


def test_a_reserve_with_most_to_gain_comes_first_though_it_has_no_catch():
    late = np.array([[0.06, 0.06, 0.02], [0.16, 0.16, 0.08]])
    data = surveyed(late, late, [1, 0, 1.1]).data
    data["outlook_risk"] += np.array([0, -0.1, 0.1])
    data["outlook_catch"][1] = 0
    sites = TritonSites(data.assign(outlook_cost=(("site", "policy"), [[0, 0, 300]] * 2)))
    assert advice(sites).startswith("Look first to S1")


def test_the_table_says_when_sites_alone_get_another_policy_than_together():
    def caption(late):
        return table(surveyed(np.array(late), np.array(late), [1, 0.8, 1])).caption

    assert "judged alone" in caption([[0.8, 0.1, 0.2], [0.8, 0.3, 0.1]])
    assert "judged alone" not in caption([[0.8, 0.3, 0.1], [0.8, 0.3, 0.1]])
