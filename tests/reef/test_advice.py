"""Readings, triggers and the sentences of `assess` and `plan`."""

import re

import numpy as np
import pytest

import reefshift
from reefshift.core.runner import Threads
from reefshift.reef.assess import management
from reefshift.reef.assess.cases import Cases
from reefshift.reef.assess.thresholds import run_shift
from reefshift.reef.assess.triggers import trial_of, triggers
from reefshift.reef.assess.view.technical import time_cell
from reefshift.reef.readings import readings_of
from reefshift.report.words import interval, percent
from reefshift.scenarios.scenario import load_scenario
from reefshift.stats.intervals import wilson
from reefshift.stats.local import local_chance

pytestmark = pytest.mark.usefixtures("few_curves")

REDUCED, CULL = (
    {"name": "Reduced", "lobster_fishing": 0.5},
    {"name": "Cull", "lobster_fishing": [1, 1.4], "urchin_cull": 0.5},
)


def names(table):
    cases = Cases(load_scenario(table))
    return [reading.name for reading in readings_of(cases.scenario, cases.reef)]


def test_built_in_readings_give_way_to_the_scenarios_own_values():
    usual = names({})
    assert len(usual) == 7
    assert set(names({"parameters": {"smallest_urchin_culled": 85}})) ^ set(usual) == {
        "Culls from 78 mm",
        "Culls from 85 mm",
    }
    assert set(usual) - set(names({"parameters": {"urchin_recruitment": 900}})) == {
        "Recruitment from observed barrens"
    }
    assert names({"urchins": {"smallest": 20}}) == ["As given", "Kelp as seen at sea", "Less grazing in kelp"]
    assert names({"builtin_readings": False, "readings": [{"name": "Mine", "grazing": 9}]}) == [
        "As given",
        "Mine",
    ]


def test_a_reading_gives_what_the_scenario_would_with_its_values():
    mine = {"name": "Mine", "grazing": 3, "starts": {"barren": {"initial_urchins": 1000}}}
    table = {"years": 20, "runs": 100, "policies": [REDUCED, CULL], "builtin_readings": False}
    both = reefshift.assess(table | {"readings": [mine]})
    alone = reefshift.assess(table | {"parameters": {"grazing": 3}, "starts": mine["starts"]})
    for ours, theirs in (
        ("reading_risk", "policy_barren_risk"),
        ("reading_recovery", "policy_recovery_chance"),
    ):
        np.testing.assert_allclose(both[ours][1, :, 0], alone[theirs][:, 0])
    risks = [reading["barren_risk"][0] for reading in both.summary["readings"]]
    assert both.summary["policies"][0]["range"] == sorted(risks)


def test_the_advice_says_that_the_cull_turns_on_its_size():
    planned = reefshift.plan(
        {"parameters": {"smallest_urchin_culled": 85}, "policies": [REDUCED, CULL]}, search=False
    )
    assert planned.summary["choice"]["lead"] == "Reduced"
    assert "Culls from 78 mm" in planned.summary["choice"]["turns_on"]
    assert "choose “Cull”" in " ".join(planned.findings[:4])
    assert (
        planned["reading_risk"].sel(reading="Culls from 78 mm", policy="Reduced")
        == planned["policy_barren_risk"][0]
    ).all()


def test_a_local_fit_follows_a_curve_that_no_logistic_can():
    random = np.random.default_rng(1)
    x, at = random.uniform(0, 4, 40_000), np.linspace(0.3, 3.7, 12)
    events = np.array([random.random(len(x)) < 0.4 + 0.3 * np.sin(x), x < 0]) * 1.0
    found = local_chance(x, events, np.append(at, 6), 0.2)
    np.testing.assert_allclose(found[:, :-1, 0], [0.4 + 0.3 * np.sin(at), 0 * at], atol=0.02)
    assert np.isnan(found[:, -1]).all()
    assert (found[1, :-1, 2] < 0.005).all()
    assert (found[0, :-1, 2] - found[0, :-1, 1]) / 2 == pytest.approx(0.011, abs=0.004)


def test_triggers_hold_within_three_points_on_fresh_runs():
    cases = Cases(load_scenario({"policies": [{"name": "Now", "lobster_fishing": [1, 1.4]}, REDUCED, CULL]}))
    stated = triggers(cases, cases.policies(), Threads())
    counted, events = trial_of(cases, cases.policies()).run(48_000, Threads(), first_run=10**6)
    density, risk = stated["trigger_density"].values, stated["trigger_risk"].values[..., 0]
    inside = (counted > density[0]) & (counted < density[-1])
    for part in np.array_split(np.flatnonzero(inside)[np.argsort(counted[inside])], 8):
        for policy, row in np.ndindex(risk.shape[:2]):
            said = np.interp(counted[part], density, risk[policy, row]).mean()
            assert said == pytest.approx(events[policy, row, part].mean(), abs=0.03)
    near = np.abs(np.log(counted / float(stated["trigger_too_late"][0, 0]))) < 0.25
    assert events[0, -1, near].mean() == pytest.approx(0.5, abs=0.03)
    high = stated["trigger_risk"].values[:, :, density > 0.3]
    assert (high[..., 2] >= np.maximum.accumulate(high[..., 1], axis=-1)).all()  # no fall beyond the error
    assert (high[..., -1, 0] > high[..., 0, 0] + 0.2).all()


@pytest.mark.parametrize("kelp", [{}, {"kelp_half_loss": 1.0}])
def test_no_reef_drops_out_before_the_triggers_survey(kelp):
    """It is one long run in which grazing begins after the survey, but for the weather's numbering."""
    now = {"years": 30, "policies": [{"name": "Now", "lobster_fishing": 1.2}]}
    grazing = kelp or {"grazing": 5.9}
    cases = Cases(load_scenario(now | {"parameters": grazing}))
    found = trial_of(cases, cases.policies())((10, range(4000)))
    spared = {"parameters": {"kelp_half_loss": 1e6} if kelp else {"grazing": 0}}
    cases = Cases(load_scenario(now | spared | {"changes": [{"year": 11, **grazing}]}))
    unbroken = cases.of_policy(cases.policies()[0], "kelp").run_batch(range(4000), series=True)
    barren = unbroken.series["seaweed_cover"][131::12] < 0.1
    assert len(found["counted"]) == 4000
    expected = [barren[:10].any(axis=0).mean(), barren.any(axis=0).mean(), barren[-1].mean()]
    assert found["events"][0].mean(axis=-1) == pytest.approx(expected, abs=0.025)


def test_a_shocks_passing_dip_is_no_barren():
    table = {
        "shocks": [{"year": 2, "kelp_lost": 0.95}],
        "parameters": {"grazing": 0, "seaweed_growth": 4},
        "policies": [REDUCED],
    }
    cases = Cases(load_scenario(table))
    assert not trial_of(cases, cases.policies())((4, range(50)))["events"].any()


def test_a_threshold_whose_curve_misfits_is_flagged():
    cases = Cases(load_scenario())
    shift = run_shift(cases.ensemble("barren", cases.any_cull), "kelp", Threads(), "")
    seen, fits = shift.seen_at(
        shift.by_final_state("large_lobsters", 0.95), "large_lobsters", "final state", 0.95
    )
    assert not fits
    assert seen == pytest.approx(0.83, abs=0.05)


def test_the_sustainable_yield_does_not_depend_on_the_horizon():
    start = {"runs": 800, "starts": {"kelp": {"initial_seaweed": 289_000, "initial_urchins": 90_000}}}
    short, usual = (
        management.by_fishing(Cases(load_scenario(start | {"years": n})), Threads()) for n in (10, 50)
    )
    assert short["f_esy"][0] == usual["f_esy"][0] == pytest.approx(0.3, abs=0.05)


def test_a_scheduled_closure_that_a_policy_overrules_acts_nowhere_and_is_named():
    table = {"years": 30, "runs": 40, "policies": [{"name": "Today", "lobster_fishing": 1.2}]}
    closing = table | {"changes": [{"year": 11, "lobster_fishing": 0}]}
    plain, closed = reefshift.assess(table), reefshift.assess(closing)
    assert {**closed.summary, "warnings": []} == plain.summary
    for result in (closed, reefshift.plan(closing, search=False)):
        assert "change to lobster_fishing in year 11 does not act" in result.warnings[0]


def test_the_sentence_on_delay_gives_each_delay_and_the_best():
    reefs = [{"name": "a", "area": 40, "start": "barren"}, {"name": "b", "area": 25}]
    search = {"risk_level": 0.62, "lobster_fishing": [0.3], "urchin_cull": [0]}
    table = {"years": 30, "runs": 400, "coast": {"reefs": reefs}, "search": search, "builtin_readings": False}
    planned = reefshift.plan(table | {"policies": [{"name": "Today", "lobster_fishing": 1.2}]})
    (sentence,) = (finding for finding in planned.findings if finding.startswith("Putting off"))
    gains = -planned["delay_value_lost"].values[1:, 0]
    said = [
        float(sign.replace("−", "-") + digits.replace(",", ""))
        for sign, digits in re.findall(r"([+−])\$([\d,]+)", sentence)
    ]
    assert said == pytest.approx(gains, rel=0.01)
    assert f"highest with a delay of {planned['delay'].values[1 + gains.argmax()]} years" in sentence


def test_a_size_that_no_urchin_reaches_is_a_warning():
    (warning,) = reefshift.simulate(runs=2, parameters={"smallest_urchin_culled": 100}).warnings
    assert "mean-growth" in warning


def test_small_numbers_are_worded_truly():
    assert interval(wilson(1, 200), percent) == "<1% (<1% to 3%)"
    assert time_cell(np.array([5, -22, 32]), 10) == "5.0 (0 to 32)"


def test_the_plan_reports_the_urchin_fishery(cli, tmp_path):
    (tmp_path / "coast.toml").write_text(
        "years = 6\n[outcomes]\nyears = 1\n[parameters]\npast_fishing = 1.2\n[urchin_fishery]\nsubsidy = 0.75\n"
        '[coast]\nreefs = [{name = "A", area = 900, start = "barren"}]\n'
        "[search]\nlobster_fishing = []\nurchin_cull = [0]\nurchin_quota = [0, 100]\ndelays = []\n"
        '[[policies]]\nname = "None"\nlobster_fishing = 1.2\n'
        '[[policies]]\nname = "Dive"\nlobster_fishing = 1.2\nurchin_quota = 100\n'
    )
    summary = cli("plan", "coast.toml", "--runs", 20, "--json", "--out", "out").json
    none, dive = summary["policies"]
    assert none["urchin_catch_tonnes"] == [0] * 6
    assert dive["urchin_catch_tonnes"] == pytest.approx([100] * 6, rel=1e-3)
    assert dive["subsidy"] == pytest.approx(75_000 * (1 - 1.05**-6) / 0.05, rel=1e-3)
    assert "urchin_fishery.price" in summary["placeholders"]
    assert any(
        "divers land 100 t of urchins in a mean year, the whole quota" in said for said in summary["findings"]
    )
    value = reefshift.load("out")["candidate_net_present_value"][:, 0]
    np.testing.assert_array_equal(value[:2], value[2:])


def test_a_reef_with_no_lobsters_says_nothing_of_catch():
    none = {"initial_lobsters": 0}
    bare = {"parameters": {"lobster_recruitment": 0}, "starts": {"kelp": none, "barren": none}, "years": 12}
    result = reefshift.assess(bare | {"builtin_readings": False, "policies": [REDUCED, CULL]}, runs=20)
    assert not re.search("catch|yield", " ".join(result.findings))


def test_only_a_level_that_the_user_set_decides_and_a_stored_result_remembers(tmp_path):
    small = {
        "years": 12,
        "runs": 8,
        "builtin_readings": False,
        "policies": [{"name": "A", "lobster_fishing": 1}],
    }

    def level(result):
        assert result.summary["risk_level"] == 0.05
        return result.summary["choice"]["risk_level"]

    for keys, keywords, expected in (
        ({}, {}, None),
        ({"assess": {"risk_level": 0.05}}, {}, 0.05),
        ({}, {"risk_level": 0.05}, 0.05),
    ):
        result = reefshift.assess(small | keys, **keywords)
        result.data.to_netcdf(tmp_path / "results.nc", engine="h5netcdf")
        assert level(result) == level(reefshift.assess(tmp_path / "results.nc")) == expected
        assert level(reefshift.plan(small | keys, search=False, **keywords)) == expected
    assert level(reefshift.plan(reefshift.init(tmp_path / "init.toml"), runs=4, search=False)) is None
