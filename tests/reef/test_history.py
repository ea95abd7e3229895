"""A site's history, written in a scenario or kept as a log."""

import datetime

import numpy as np
import pytest

from reefshift import InputError
from reefshift.reef.surveys.keys import lapses, read_history
from reefshift.scenarios.scenario import load_scenario

YEARS = np.arange(2018.0, 2025)[:, None]


def pasts(history, **keys):
    scenario = load_scenario({"surveys": {"history": history, **keys}})
    table, known = scenario.document.surveys, scenario.distributions()
    return read_history(table, scenario.model, known, ["A", "B"], 2023, scenario.origin)[0]


def done(past, name):
    rows = past.by_year(load_scenario().nominal(), YEARS, np.array([0.5]))
    return np.broadcast_to(rows[name], YEARS.shape)[:, 0].tolist()


def test_actions_in_one_year_are_combined():
    first, second = pasts(
        [
            {"year": 2019, "urchins_removed": 3000, "urchins_lost": 0.5, "clear_urchins_to": 0.3},
            {"year": "2019-06-01", "urchins_removed": [400, 600], "urchins_lost": 0.5, "sites": ["A"]},
            {"year": ["2021-01-05", "2021-09-09"], "plant_kelp": 0.05, "clear_urchins_to": 0.1, "cost": 9},
        ]
    )
    assert done(first, "urchins_removed") == [0, 3500, 0, 0, 0, 0, 0]
    assert [done(past, "urchins_lost")[1] for past in (first, second)] == [0.75, 0.5]
    assert done(first, "clear_urchins_to")[:4] == [np.inf, 0.3, np.inf, 0.1]
    assert done(first, "plant_kelp")[3] == 0.1
    assert first.entries[1].start == pytest.approx(2019 + 5 / 12)
    assert first.descriptions[1].startswith("on 2019-06-01, take 50% of the urchins and remove 400 to 600 kg")
    assert done(first.without(first.entries[0]), "urchins_removed")[1] == 500


def test_levers_end_and_a_reserve_can_be_undone():
    history = [
        {"year": 2019, "until": 2020, "urchin_cull": 2},
        {"year": 2020, "translocation": 50, "translocation_years": 2},
        {"year": 2022, "lobster_fishing": 0.5},
    ]
    past, _ = pasts(history, reserves={"A": 2021})
    assert done(past, "urchin_cull") == [0, 2, 2, 0, 0, 0, 0]
    assert done(past, "translocation") == [0, 0, 50, 50, 0, 0, 0]
    assert (past.reserve_from, done(past, "lobster_fishing")[2:]) == (2021, [1.2, 0, 0, 0, 0])
    assert done(past.without(past.entries[2]), "lobster_fishing")[3:5] == [1.2, 0.5]
    assert done(past.until(2020), "lobster_fishing") == [1.2] * 7


def test_a_cull_that_a_policy_would_end_is_named():
    history = [{"year": 1995, "urchin_cull": 1}, {"year": 1990, "until": 2000, "translocation": 5}]
    known = load_scenario().distributions()
    (note,) = lapses(pasts(history), 2023, known, {"Silent": [], "Culls": ["urchin_cull"]})
    assert "from 1995, urchin cull 1" in note
    assert "Under “Silent”," in note
    assert not lapses(pasts([*history, {"year": 2010, "urchin_cull": 0}]), 2023, known, {"Silent": []})


@pytest.mark.parametrize(
    "log",
    [
        "Date,Site,Urchins removed,plant_kelp,Diver\n15/03/2019,A,3000,,Jo\n2021,A; B,,5%,Al\n",
        "date,site,action,amount\n2019-03-15,A,urchins removed,3000\n2021,all,plant_kelp,0.05\n",
    ],
)
def test_a_log_is_the_history_written_out(tmp_path, log):
    (tmp_path / "log.csv").write_text(log)
    written = [
        {"year": datetime.date(2019, 3, 15), "sites": ["A"], "urchins_removed": 3000},
        {"year": 2021, "plant_kelp": 0.05},
    ]
    for ours, theirs in zip(pasts(str(tmp_path / "log.csv")), pasts(written), strict=True):
        assert ours.descriptions == theirs.descriptions
    assert "2019-03-15" in load_scenario({"surveys": {"history": str(tmp_path / "log.csv")}}).to_toml()


@pytest.mark.parametrize(
    ("history", "words"),
    [
        (
            [{"year": 2019, "min_legal_size": 150}, {"year": 2021, "max_legal_size": 140}],
            "in 2021, min_legal_size",
        ),
        ([{"year": 2019, "grazing": 1}], "only what people decide"),
        ([{"year": 2019, "quota": 1}], "Give lobster_fishing"),
        ([{"chance": 0.1, "kelp_lost": 1}], "no chances"),
        ([{"year": 3, "kelp_lost": 1}], "Give a calendar year"),
        ("year,site,plant_kelp\n2019,A,0.1\n2020,C,0.1\n", "log.csv, line 3, sites: 'C' is not a site"),
        ("year,site,plant_kelp\n2019,A,5\n", "line 2, plant_kelp: 5 is out of bounds"),
        ("year,site,plant_kelp\n2019,A,0.1\n,A,0.1\n2020,A,0.1\n", "line 3: the row has no date"),
        ("year,site,urchins_removed_t\n2019,A,5\n", "check its unit"),
        ("year,site,divers\n2019,A,5\n", "does not say what was done"),
    ],
)
def test_a_mistake_is_named(tmp_path, history, words):
    if isinstance(history, str):
        (tmp_path / "log.csv").write_text(history)
        history = str(tmp_path / "log.csv")
    with pytest.raises(InputError, match=words):
        pasts(history)
