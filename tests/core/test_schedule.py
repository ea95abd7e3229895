"""When entries come and hold, against lists written out by hand."""

import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reefshift import InputError
from reefshift.core.distributions import Fixed
from reefshift.core.schedule import Entry, decimal_year
from reefshift.core.streams import Streams
from reefshift.scenarios.schedule import Allowed, EntryTable, Timeline, read_schedule
from reefshift.scenarios.toml import Origin

YEARS = np.arange(1, 9)[:, None]
RUN = Timeline(8, first_year=2025, sites=["A", "B"], zones={"north": ["B"]})


def read(*tables, timeline=RUN, origin=None, kind="change"):
    allowed = Allowed(kind, sets={"x": Fixed}, does={"halve": str})
    return read_schedule(
        [EntryTable(**table) for table in tables], allowed, timeline, origin or Origin("f"), "list"
    )


def values(schedule, site="A", streams=None):
    rows = schedule.by_year(
        {"x": np.zeros((1, 1))}, YEARS, lambda _, known: known.low, streams, np.array([site])
    )
    return np.broadcast_arrays(rows["x"], YEARS)[0]


@pytest.mark.parametrize(
    ("when", "expected", "words"),
    [
        ({"year": 3}, "00111111", "from year 3"),
        ({"year": 2027, "until": 2029}, "00111000", "from 2027 to 2029"),
        ({"date": datetime.date(2027, 12, 31), "until": 4}, "00110000", "from 2027-12-31 to 2028"),
        ({"year": "2027-03-01", "every": 2}, "00101010", "on 2027-03-01 and every 2 years"),
        ({"year": [6, 2]}, "01000100", "in year 2, 6"),
        ({"every": 3, "until": 6}, "10010000", "in year 1 and every 3 years to year 6"),
        ({"year": 1, "zone": "north"}, "00000000", "from year 1"),
        ({"year": 7, "sites": "A"}, "00000011", "from year 7"),
    ],
)
def test_a_change_holds_when_it_says(when, expected, words):
    schedule = read({**when, "x": 1})
    assert "".join(f"{value:g}" for value in values(schedule)[:, 0]) == expected
    assert schedule.entries[0].when() == words


def test_a_chance_ends():
    share = values(read({"chance": 0.3, "until": 5, "x": 1}), streams=Streams(1, np.arange(4000))).mean(
        axis=1
    )
    np.testing.assert_allclose(share, [0.3] * 5 + [0] * 3, atol=0.03)


CHANGES = st.fixed_dictionaries(
    {"year": st.integers(1, 8), "x": st.integers(1, 99)},
    optional={
        "until": st.integers(0, 4),
        "every": st.integers(1, 3),
        "sites": st.sampled_from([["A"], ["B"]]),
    },
).map(lambda table: table | ({"until": table["year"] + table["until"]} if "until" in table else {}))


@given(st.lists(CHANGES, max_size=5))
def test_the_latest_change_in_force_wins_and_every_stage_is_checked(tables):
    schedule, met = read(*tables), set()
    for site in "AB":
        by_hand = [0] * 8
        for table in sorted(tables, key=lambda table: table["year"]):
            for year in range(table["year"], min(table.get("until", 8), 8) + 1, table.get("every", 1)):
                by_hand[year - 1] = table["x"] if site in table.get("sites", site) else by_hand[year - 1]
        assert values(schedule, site)[:, 0].tolist() == by_hand
        assert {year + 1 for year in range(1, 8) if by_hand[year] != by_hand[year - 1]} <= set(
            schedule.turns(1, 8)
        )
        met |= set(by_hand)
    assert met <= {stage.get("x", Fixed(0)).low for _, stage in schedule.stages(1, 8)}


def test_continuous_time_has_no_calendar_and_no_whole_years():
    tables = (
        {"time": 1200.1, "every": 0.1, "until": 1200.4, "halve": "n"},
        {"time": 0.5, "until": 2.5, "x": 3},
    )
    schedule = read(*tables, timeline=Timeline(2000, "continuous"), kind="action")
    np.testing.assert_allclose(schedule.events[0].instants(2000), [1200.1, 1200.2, 1200.3, 1200.4])
    assert [bool(schedule.settings_at(time)) for time in (0.4, 0.5, 2.4, 2.5)] == [False, True, True, False]


@given(st.dates(datetime.date(1900, 1, 1), datetime.date(2200, 1, 1)))
def test_a_date_is_shown_as_it_was_given(date):
    assert Entry("history", (decimal_year(date),), dated=True).when() == f"on {date}"


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"year": 2033}, "runs end with year 2032"),
        ({"year": 2024}, "before 2025"),
        ({"year": 0}, "no year 0"),
        ({"year": 2.5}, "not a whole year"),
        ({"year": True}, "not a time"),
        ({"year": "soon"}, "not a time"),
        ({"year": float("nan")}, "not a time"),
        ({"year": []}, "never comes"),
        ({"year": 3, "date": "2027-01-01"}, "Keep one"),
        ({"year": 3, "until": 2}, "ends before"),
        ({"year": [2, 3], "every": 2}, "a single year"),
        ({"year": 2, "every": 0}, "above 0"),
        ({"year": 2, "sites": ["C"]}, "'C' is not a site"),
        ({"year": 2, "zone": "nort"}, "Did you mean 'north'"),
        ({"year": 2, "zone": "north", "sites": ["A"]}, "Keep one"),
        ({"year": 2, "untill": 3}, "Did you mean 'until'"),
    ],
)
def test_a_mistake_is_named(table, words):
    with pytest.raises(InputError, match=rf"f, list\[1\].*{words}"):
        read(table | {"x": 1})


def test_what_the_surveys_have_overtaken_is_named_and_the_rest_is_kept():
    origin = Origin("f")
    table = {"year": 2022, "every": 2, "x": 1}
    schedule = read(table, timeline=Timeline(8, first_year=2025, surveyed=True), origin=origin)
    assert values(schedule)[:, 0].tolist() == [0, 1] * 4
    assert "begins before 2025" in origin.notes[0]
