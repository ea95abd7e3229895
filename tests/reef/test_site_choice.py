"""The advice on surveyed sites lays out the choice."""

import json
import re

import numpy as np
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from reefshift.reef.surveys.view import findings, sections
from reefshift.reef.surveys.view.sites import Sites

POLICIES = ["Now", "Closure", "Cull"]


def surveyed(late, early, catch, released=0.0, now=0.0):
    """Risks are (site, policy)."""
    risks, each = np.stack([early, early, late], axis=-1), np.ones(len(late))
    about = {"today": 2020, "failing": "", "offset": 0.01, "columns": {"urchin_unit": "count"}}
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
        "outlook_barren_now": ("site", now * each),
        "policy_catch": (("policy", "bound"), np.outer(catch, [1, 1, 1])),
        "policy_gain": (("policy", "bound"), np.outer(np.subtract(catch, [0, 0, released]), [1, 1, 1])),
        "site_caution": ("site", [""] * len(late)),
        "site_doubt": ("site", [""] * len(late)),
        "fit_true_urchins": (("site", "year", "point"), np.ones((len(late), 1, 3))),
    }
    coords = {"site": [f"S{n}" for n in range(len(late))], "policy": POLICIES}
    return Sites(xr.Dataset(data, coords, {"settings": json.dumps(settings)}))


@given(st.integers(0, 10**6))
def test_the_advice_says_what_ends_the_catch_and_what_is_better_soon(seed):
    random = np.random.default_rng(seed)
    late, early = np.append(0.8, random.choice([0.1, 0.3, 0.8], 2)), random.choice([0.1, 0.3], 3)
    released = random.choice([0, 0.3])
    sites = surveyed(np.tile(late, (2, 1)), np.tile(early, (2, 1)), [1, 0, 0.9], released)
    advice, said = findings.advice(sites), " ".join(findings.outlook(sites) + findings.alternatives(sites))
    if late.min() == 0.8:
        assert advice.startswith("No other policy here clearly helps")
        return
    best = 2 if (late[2] < 0.8 and not released) or late[2] <= late[1] else 1
    assert re.search(f"“{POLICIES[best]}” cuts .* from 80% to {late[best]:.0%}", advice)
    assert advice.endswith(f"keeps {0.9 - released:.0%} of the lobster catch.") == (best == 2)
    if released and best == 2:
        return
    if late[1] == late.min():
        assert "gives up all of the lobster catch" in advice + said
    assert ("does better than “Closure”" in said) == (early.min() < early[1])


def test_the_safe_sites_are_folded_away():
    late = np.repeat([[0.5], [0.01]], [6, 7], axis=0) * np.ones(3)
    table = sections.ranking(surveyed(late, late, [1, 0, 1]))
    assert table.fold == (6, "7 more sites, none with a chance over 5%")
    assert {row[5] for row in table.rows[6:]} == {"1%"}


@given(st.integers(0, 10**6))
def test_the_highest_risk_is_that_of_the_worst_site_that_is_not_yet_a_barren(seed):
    random = np.random.default_rng(seed)
    now = np.append(0.1, random.choice([0.1, 0.9], 4))
    late = np.where(now > 0.5, 90, random.integers(1, 50, 5))
    risks = np.outer(late, np.ones(3)) / 100
    said = findings.outlook(surveyed(risks, risks / 2, [1, 0, 1], now=now))[-1]
    barrens = int((now > 0.5).sum())
    assert f"{barrens or 'None'} of the 5 sites" in said
    where = "the other sites" if barrens else "any site"
    assert said.endswith(f"at {where} is {max(late[now < 0.5])}% in 2061 to 2070.")


@given(st.integers(0, 10**6))
def test_the_first_finding_is_short_and_gives_the_ten_year_risks_at_the_sites_named(seed):
    random = np.random.default_rng(seed)
    early = 2 * random.integers(2, 30, (3, 3)) * np.array([[1], [1], [0]])
    early[1] = early[0] + 2
    late = np.array([[0.8, 0.1, 0.1], [0.8, 0.1, 0.1], [0, 0, 0]])
    sites = surveyed(late, early / 100, [1, 0, 1])
    assert findings.advice(sites).startswith("Look first to S0 and S1: there “Cull”")
    said, (before, closed, after) = findings.outlook(sites)[0], early[0] + 1
    change = "either way" if before == after else f"instead of {before}%"
    assert f"After ten years the risk is {after}% {change}." in said
    assert ("works more slowly" in said) == (closed > after)
    assert said.count(".") <= 3


def test_the_price_is_that_at_the_sites_named():
    late = np.array([[0.8, 0.1, 0.1], [0, 0, 0]])
    data = surveyed(late, late, [1, 0, 1]).data.assign(
        outlook_cost=(("site", "policy"), [[0, 0, 900], [0, 0, 300]])
    )
    assert "“Cull” costs about $900 a hectare each year there" in findings.outlook(Sites(data))[0]


def test_a_reserve_with_most_to_gain_comes_first_though_it_has_no_catch():
    late = np.array([[0.06, 0.06, 0.02], [0.16, 0.16, 0.08]])
    data = surveyed(late, late, [1, 0, 1.1]).data
    data["outlook_risk"] += np.array([0, -0.1, 0.1])
    data["outlook_catch"][1] = 0
    sites = Sites(data.assign(outlook_cost=(("site", "policy"), [[0, 0, 300]] * 2)))
    assert findings.advice(sites).startswith("Look first to S1")


def test_an_unexplained_last_count_is_marked_in_the_table():
    late = np.full((2, 3), 0.3)
    notes = ["an unexplained fall in urchins in 2020", "an unexplained fall in urchins in 2011"]
    table = sections.ranking(Sites(surveyed(late, late, [1, 0, 1]).data.assign(site_caution=("site", notes))))
    assert {row[0]: row[-1].endswith("*") for row in table.rows} == {"S0": True, "S1": False}
    assert "unexpectedly low" in table.caption
