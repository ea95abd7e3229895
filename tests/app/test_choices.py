"""Options in tonnes, money and years, against the scenario that they are stored as."""

import tomllib
from dataclasses import replace

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from reefshift.app.forms import FieldError, FormEdit
from reefshift.app.options.choices import KINDS, OptionAction, OptionSet, SiteOption

OPTIONS = OptionSet(
    1, range(2025, 2045), {"A": 3.0, "B": 0.7, "C": 9.0}, {"name": "No", "lobster_fishing": [1.0, 1.4]}
)
AMOUNTS = st.integers(1, 10_000).map(lambda hundredths: hundredths / 100)


@given(st.sampled_from(list(KINDS)), AMOUNTS, AMOUNTS, st.integers(2026, 2044), st.integers(1, 5))
def test_an_option_comes_back_from_its_file_as_it_was_typed(kind, amount, price, last, every):
    price, every = (0, 1) if kind == "fishing" else (price, every)
    option = SiteOption("Try", ("A", "B"), (OptionAction(kind, amount, price, 2025, last, every),))
    assert OPTIONS.as_option(tomllib.loads(tomli_w.dumps(OPTIONS.as_policy(option)))) == option


def test_amounts_are_spread_over_the_ticked_hectares_and_fishing_goes_on_elsewhere():
    actions = (OptionAction("remove", 6, 500, 2025, 2025), OptionAction("fishing", 50, 0, 2026, 2030))
    policy = OPTIONS.as_policy(SiteOption("Try", ("A", "C"), actions))
    assert (policy["actions"][0]["urchins_removed"], policy["actions"][0]["cost_per_kg"]) == (500, 0.5)
    assert (policy["lobster_fishing"], policy["changes"][0]["lobster_fishing"]) == ([1.0, 1.4], [0.5, 0.7])


def test_a_policy_that_the_form_would_change_is_not_taken_for_an_option():
    policy = OPTIONS.as_policy(SiteOption("Try", ("A",), (OPTIONS.new_action("plant"),)))
    assert OPTIONS.as_option(policy | {"urchin_cull": 1}) is None
    assert replace(OPTIONS, areas={"B": 1.0}).as_option(policy) is None


@pytest.mark.parametrize("typed", ["1,5", "0,500", "nan", "inf", "-1", "", "$5"])
def test_a_number_that_could_be_misread_is_refused(typed):
    with pytest.raises(FieldError, match="Give a number"):
        FormEdit("option", {"amount": [typed]}).number("amount")
