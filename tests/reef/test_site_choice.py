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


def surveyed(late, early, catch, released=0.0):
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
        "outlook_barren_now": ("site", 0 * each),
        "policy_catch": (("policy", "bound"), np.outer(catch, [1, 1, 1])),
        "policy_gain": (("policy", "bound"), np.outer(np.subtract(catch, [0, 0, released]), [1, 1, 1])),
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
    advice, said = findings.advice(sites), " ".join(findings.outlook(sites))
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
