import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import reefshift
from reefshift import Compute, InputError
from reefshift.core.distributions import Fixed
from reefshift.core.runner import Threads
from reefshift.ensembles.methods.comparison import compare
from reefshift.reef.assess import management
from reefshift.reef.assess.cases import Cases
from reefshift.reef.assess.thresholds import run_shift
from reefshift.scenarios.scenario import load_scenario
from reefshift.stats.logistic import logistic_threshold

HOSTILE = '<script>alert("x")</script> $a_{$ =1+1'
SMALL = {
    "name": HOSTILE,
    "years": 25,
    "runs": 48,
    "policies": [{"name": "=Now", "lobster_fishing": [1, 1.4]}, {"name": HOSTILE, "lobster_fishing": 0.2}],
}


@pytest.fixture(scope="module")
def small():
    return reefshift.assess(SMALL, risk_level=0.1)


@pytest.fixture(scope="module")
def saved(small, tmp_path_factory):
    return small.save(tmp_path_factory.mktemp("assess"))


def test_east_tasmania_has_the_thesis_thresholds_and_hysteresis():
    cases = Cases(load_scenario())
    forward = run_shift(cases.ensemble("kelp", {}), "barren", Threads(), "")
    backward = run_shift(cases.ensemble("barren", cases.any_cull, one_in=2), "kelp", Threads(), "")
    found = {name: forward.by_final_state(name, 0.05).crossing.estimate for name in forward.final}
    assert 15 <= np.nanmean(forward.years) <= 22
    assert found["lobsters"] == pytest.approx(6225, rel=0.25)
    assert found["large_lobsters"] == pytest.approx(588, rel=0.35)
    assert 3000 <= found["urchins"] <= 13_000
    assert backward.by_final_state("large_lobsters", 0.95).crossing.estimate >= 2 * found["large_lobsters"]


def test_east_tasmania_has_the_thesis_risks_and_yields():
    cases = Cases(load_scenario().adjusted(runs=800))
    curves = management.by_fishing(cases, Threads())
    risk = curves["curve_barren_risk"].sel(bound="estimate")
    assert risk[0] < 0.2
    assert (risk.sel(lobster_fishing=slice(2, None)) > 0.8).all()
    assert 0.2 <= curves["f_esy"][0] <= 0.6
    assert 0.6 <= curves["f_msy"][0] <= 1.0
    policies = {policy.name: cases.of_policy(policy, "kelp") for policy in cases.policies()}
    cull, size = compare([policies["Urchin cull"], policies["Maximum size"]], Threads(), "").estimates(
        "barren"
    )
    assert cull[2] < size[1]


def test_binning_the_months_does_not_move_the_threshold():
    ensemble = Cases(load_scenario().adjusted(runs=120)).ensemble("kelp", {})
    series = ensemble.run(Threads(1), "", series=True).series
    groups = np.tile(np.arange(120) % 40, 600)
    direct = logistic_threshold(
        series["lobsters"].ravel(), series["seaweed_cover"].ravel(), 0.75, groups=groups
    )
    binned = run_shift(ensemble, "barren", Threads(1), "").by_monthly_cover("lobsters", 0.75)
    assert binned.crossing == pytest.approx(direct.crossing, rel=1e-3)
    assert binned.explained == pytest.approx(direct.explained, rel=1e-3)


def test_summary_has_the_promised_keys(small):
    summary = json.loads(json.dumps(small.summary, allow_nan=False))
    assert summary["policies"][0].keys() >= {"name", "barren_risk", "recovery_chance", "catch"}
    assert len(summary["risk_curve"]["lobster_fishing"]) == len(summary["risk_curve"]["barren_risk"])
    for way in ("forward", "backward"):
        assert summary["thresholds"][way].keys() == {"urchins", "lobsters", "large_lobsters"}
    assert summary["yield"].keys() >= {"f_esy", "f_msy", "esy", "msy"}
    assert summary.keys() >= {"years_to_barren", "years_to_recovery"}
    (lead,) = (policy for policy in summary["policies"] if policy["name"] == summary["choice"]["lead"])
    assert f"{lead['barren_risk']:.0%}" in small.findings[0]


def test_policies_meet_the_same_draws_as_simulate(small):
    alone = reefshift.simulate(SMALL, parameters={"lobster_fishing": 0.2}).summary
    assert small.summary["policies"][1]["catch"] == pytest.approx(alone["mean"]["catch"], rel=1e-12)


def test_saved_results_repeat_the_run_on_any_number_of_workers(small, saved):
    again = reefshift.assess(saved.parent / "results.nc", compute=Compute(workers=3))
    xr.testing.assert_identical(again.data, small.data)
    assert reefshift.load(saved.parent).summary == small.summary


def test_csv_files_are_tidy_and_safe(small, saved):
    policies = pd.read_csv(saved.parent / "policies.csv")
    assert policies["policy"].tolist() == ["'=Now", HOSTILE]
    assert policies["catch_low"].tolist() == pytest.approx(small["policy_catch"][:, 1].values)


@pytest.mark.parametrize("width", [1280, 390])
def test_report_works_offline_by_keyboard_and_keeps_text_as_text(small, saved, open_report, width):
    page = open_report(saved, width)
    assert HOSTILE in page.inner_text("h1")
    page.focus("#fishing")
    page.keyboard.press("Home")
    page.keyboard.press("Tab")
    page.keyboard.press("End")
    assert (page.inner_text("#fishing-value"), page.inner_text("#cull-value")) == ("0", "2.5")
    recovery = float(small["grid_recovery_chance"][-1, 0, 0])
    assert page.locator("#explorer strong").all_inner_texts()[1:3] == [f"{recovery:.0%}", "0"]


def test_a_reef_that_cannot_tip_gives_no_threshold_and_still_a_report(cli, tmp_path):
    (tmp_path / "calm.toml").write_text(
        "years = 2\nruns = 1\n[parameters]\ngrazing = 0\nlobster_fishing = 1\n"
    )
    (tmp_path / "reefshift-assess").mkdir()
    summary = cli("assess", "calm.toml", "--json").json
    assert set(summary["thresholds"]["forward"].values()) == {None}
    assert summary["years_to_barren"] is None
    assert not (tmp_path / "reefshift-assess-2").exists()
    finished = cli("assess", "calm.toml")
    assert "Every policy sets its own lobster_fishing" in finished.err
    assert (tmp_path / "reefshift-assess-2" / "report.html").exists()


def test_a_policy_overrides_the_scenarios_changes_to_its_levers():
    cases = Cases(load_scenario({"changes": [{"year": 2, "lobster_fishing": 2, "lobster_recruitment": 100}]}))
    (change,) = cases.ensemble("kelp", {"lobster_fishing": Fixed(0)}).model.schedule
    assert list(change.sets) == ["lobster_recruitment"]


@pytest.mark.parametrize(
    ("scenario", "options", "words"),
    [
        (None, {"parameters": {"min_legal_size": 150}}, "policy 'Maximum size'"),
        (None, {"parameters": {"initial_urchins": 5}}, "starts.kelp"),
        (None, {"risk_level": 5}, "risk_level"),
        (None, {"runs": 5_000_000}, "at most"),
        ("synthetic-coast", {}, "reefshift plan"),
        ("krill", {}, "names no outcome"),
    ],
)
def test_refusals(scenario, options, words):
    with pytest.raises(InputError, match=words):
        reefshift.assess(scenario, **options)


def test_a_policys_late_change_leaves_the_scenarios_earlier_one():
    changes = [{"year": 2, "lobster_recruitment": 100}, {"year": 5, "lobster_recruitment": 50}]
    policy = {"name": "P", "changes": [{"year": 4, "lobster_recruitment": 200}]}
    cases = Cases(
        load_scenario({"parameters": {"lobster_recruitment": 500}, "changes": changes, "policies": [policy]})
    )
    runs = cases.of_policy(cases.policies()[0], "kelp")
    by_year = runs.model.by_year(runs.values(range(1)), runs.streams(range(1)), 0, 5)
    assert by_year["lobster_recruitment"][:, 0].tolist() == [500, 100, 100, 200, 200]


def test_a_wider_range_of_fishing_keeps_the_usual_points():
    usual, wide = (Cases(load_scenario({"assess": {"max_fishing": most}})).fine_fishing for most in (2.5, 20))
    assert set(usual) < set(wide)
    assert wide[-1] == 20
