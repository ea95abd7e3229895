"""`assess --brief`, against the whole assessment and against sums done by hand."""

import numpy as np
import pytest

import reefshift
from reefshift import InputError


def scenario(samples, model, policies):
    fit = samples / "fit-2" / f"{model}.nc"
    sites = reefshift.load(fit)["site"].values.tolist()
    reefs = [{"name": name, "area": 2.0 + at} for at, name in enumerate(sites)]
    keys = {"fitted": str(fit), "runs": 20, "coast": {"reefs": reefs}, "policies": policies(sites)}
    return keys, np.array([reef["area"] for reef in reefs])


def clearing(sites):
    action = {"year": 2, "every": 1, "until": 4, "sites": sites[:1], "clear_urchins_to": 0.01, "cost": 700}
    return [{"name": "Nothing"}, {"name": "Clear", "actions": [action]}]


def test_the_totals_are_the_whole_assessments_sites_added_by_area(samples):
    keys, area = scenario(samples, "kelp-urchin", clearing)
    brief, whole = (reefshift.assess(keys, brief=each, budget=5000) for each in (True, False))
    nothing, clear, best = brief.summary["policies"]
    assert clear["spending"][:5] == pytest.approx([0, 1400, 1400, 1400, 0])
    assert clear["kelp_gain"] == pytest.approx(area @ whole["outlook_kelp_gain"].values[:, 1])
    assert np.mean(nothing["kelp"]) == pytest.approx(area @ whole["outlook_kelp_share"].values[:, 0])
    assert clear["barrens"] == pytest.approx(sum(s["barren_risk"]["Clear"] for s in whole.summary["sites"]))
    assert best["spending"] == pytest.approx(whole.summary["budget"]["spending"])
    assert best["kelp_gain"] == pytest.approx(whole.summary["budget"]["hectares"])
    assert {site["policy"] for site in brief.summary["budget"]["sites"][1:]} == {"Nothing"}
    assert "for $4,200 in all" in brief.findings[3]


@pytest.mark.parametrize("model", ["kelp-urchin", "triton"])
def test_a_weight_that_is_there_to_take_is_reported_in_tonnes(samples, model):
    action = {"urchins_removed": 0.5, "cost_per_kg": 4}
    keys, area = scenario(samples, model, lambda _: [{"name": "A"}, {"name": "B", "actions": [action]}])
    policy = reefshift.assess(keys, brief=True).summary["policies"][1]
    assert policy["removed"][0] == pytest.approx(0.5 * area.sum() / 1000, rel=1e-3)
    assert policy["spending"][0] == pytest.approx(2 * area.sum(), rel=0.02)


def test_the_catch_is_in_tonnes_and_a_closure_has_none(samples, tmp_path):
    policies = [{"name": "Fish", "lobster_fishing": 1}, {"name": "Close", "lobster_fishing": 0}]
    keys, area = scenario(samples, "triton", lambda _: policies)
    result = reefshift.assess(keys, brief=True)
    grams = result["outlook_catch"].values[:, 0] @ (area * 10_000 / 200)
    assert [each["catch"] for each in result.summary["policies"]] == pytest.approx([grams / 1e6, 0])
    assert "catch ends at 0%" in result.findings[1]
    result.save(tmp_path)
    assert reefshift.assess(tmp_path / "results.nc").summary["policies"] == result.summary["policies"]


def test_released_lobsters_are_taken_off_the_catch(samples):
    policies = [
        {"name": "Fish", "lobster_fishing": 1},
        {"name": "Stock", "lobster_fishing": 1, "translocation": 500},
    ]
    keys, area = scenario(samples, "triton", lambda _: policies)
    brief, whole = (reefshift.assess(keys, brief=each) for each in (True, False))
    grams = (area * 10_000 / 200) @ (whole["outlook_catch"].values - [0, 500])
    assert [each["catch"] for each in brief.summary["policies"]] == pytest.approx(grams / 1e6)


def test_a_budget_counts_the_catch_less_the_lobsters_that_it_releases(samples):
    policies = [
        {"name": "Fish", "lobster_fishing": 1},
        {"name": "Stock", "lobster_fishing": 1, "translocation": 500},
    ]
    keys, area = scenario(samples, "triton", lambda _: policies)
    found = reefshift.assess(keys, budget=1e9)
    catch, stocked = found["outlook_catch"].values, found["budget_policy"].values == "Stock"
    assert stocked.any() and set(found["budget_policy"].values) <= {"Fish", "Stock"}
    net = np.where(stocked, catch[:, 1] - 500, catch[:, 0])
    assert found["budget_catch_kept"] == pytest.approx(area @ net / (area @ catch[:, 0]))


def test_a_site_without_an_area_is_left_out_and_named(samples):
    keys, _ = scenario(samples, "kelp-urchin", clearing)
    left_out = keys["coast"]["reefs"].pop()["name"]
    assert any(f"leave out {left_out}," in note for note in reefshift.assess(keys, brief=True).warnings)


def test_it_needs_sites_and_takes_no_risk_level(samples):
    with pytest.raises(InputError, match="surveyed sites"):
        reefshift.assess(brief=True)
    with pytest.raises(InputError, match="no use for --risk-level"):
        reefshift.assess(samples / "fit-2" / "kelp-urchin.nc", brief=True, risk_level=0.1)
