import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reefshift import InputError
from reefshift.tables.conditions import pick
from reefshift.tables.surveys import Source, read_surveys
from reefshift.tables.table import read_table

NAN = np.nan
SITES = pd.DataFrame(
    {"site": ["B10", "B2", "b2", "B10", None], "year": [2001, 2001, 2002, 2003, 2001], "x": [1, 2, 3, 4, 5]}
)


def read(frame, *others, where=None, by=None, step=None, aggregate=None):
    return read_surveys(
        [Source(pd.DataFrame(frame), {"x": "x"}, where=where), *others], by=by, step=step, aggregate=aggregate
    )


def values(surveys, role="x", site=0):
    return surveys.series[site].values[role]


def test_rows_are_sorted_and_gaps_stay_gaps():
    surveys = read({"year": [2005, 2001, 2002, 2003, NAN, 2006], "x": [5, 1, 2, NAN, 9, 6]})
    np.testing.assert_array_equal(values(surveys), [1, 2, NAN, NAN, 5, 6])
    assert surveys.series[0].time.tolist() == list(range(2001, 2007))
    fates = surveys.sources[0].fates
    assert (fates["with no time"], fates["with no value"], fates["used"]) == (1, 1, 4)


@pytest.mark.parametrize(
    ("frequency", "name"), [("YS", "year"), ("QE", "quarter"), ("ME", "month"), ("W", "week"), ("D", "day")]
)
def test_the_step_of_dates_is_recognised(frequency, name):
    frame = pd.DataFrame({"date": pd.date_range("1999-11-05", periods=90, freq=frequency), "x": range(90)})
    for step in (None, name):
        surveys = read(frame.drop(index=range(5, 45)), step=step)
        assert (str(surveys.step), surveys.notes) == (name, [])
        np.testing.assert_array_equal(values(surveys), frame["x"].mask(frame["x"].between(5, 44)))


def test_uneven_times_are_reported_or_refused():
    drifting = read({"date": ["2001-06-01", "2002-08-01", "2003-07-01", "2004-07-01"], "x": [1, 2, 3, 4]})
    assert "not quite evenly spaced" in drifting.notes[0]
    uneven = {"time": [0, 1, 2, 2.1, 3, 4.5], "x": [1, 2, 3, 5, 7, 9]}
    with pytest.raises(InputError, match="unevenly spaced"):
        read(uneven)
    assert values(read(uneven, step=1, aggregate="mean")).tolist() == [1, 2, 4, 7, 9]


def test_repeats_are_combined_only_on_request():
    with pytest.raises(InputError, match="row 2 is a second survey of 'x'"):
        read(SITES)
    for how, expected in (("mean", 8 / 3), ("median", 2), ("sum", 8)):
        surveys = read(SITES, aggregate=how)
        assert values(surveys).tolist() == [expected, 3, 4]
        assert (
            f"5 values of 'x' became 3, each the {how} of 1 to 3"
            in (surveys.notes if how == "sum" else surveys.steps)[-1]
        )


def test_sites_are_kept_apart():
    surveys = read(SITES, by="site")
    assert [one.site for one in surveys.series] == ["B2", "B10"]
    np.testing.assert_array_equal(values(surveys, site=1), [1, NAN, 4])
    assert "'b2' was taken to be 'B2'" in surveys.notes[0]


def test_a_second_file_is_joined_by_time_and_serves_every_site():
    prey = Source(pd.DataFrame({"Date": ["2003-05-01", "2000-06-01"], "y": [30, 10]}), {"y": "y"})
    surveys = read(SITES, prey, by="site", step="year", aggregate="sum")
    np.testing.assert_array_equal(values(surveys, "x", 0), [NAN, 2, 3, NAN])
    for site in (0, 1):
        np.testing.assert_array_equal(values(surveys, "y", site), [10, NAN, NAN, 30])


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("site=b2", [2, 3]),
        ("site != B2|B10", [5]),
        (["year<=2002", "x>2"], [3, 5]),
        ({"year": [2002.0, 2003]}, [3, 4]),
    ],
)
def test_conditions_pick_rows(where, kept):
    assert pick(read_table(SITES), where).numbers("x").tolist() == kept


def test_a_bare_year_beside_dates_means_the_whole_year():
    table = read_table(pd.DataFrame({"date": ["2001-12-31", "2002-01-01"], "x": [1, 2]}))
    assert [len(pick(table, where)) for where in ("date<=2001", "date>2001", "date>=2001-12-31")] == [1, 1, 2]


def test_a_mistyped_year_or_site_is_named():
    with pytest.raises(InputError, match="mistyped time"):
        read({"year": [2001, 2002, 2003, 20_040_000], "x": [1, 2, 3, 4]})
    with pytest.raises(InputError, match=r"has no 'B100'\. Did you mean 'B10'"):
        read(SITES, where="site=B100")


@given(
    st.lists(
        st.sampled_from(["site", "year", "=", "<", ">", "!", "|", "B2", "2001", "-01", "nan", " "]),
        max_size=6,
    )
)
def test_any_condition_picks_rows_or_gives_a_message(pieces):
    with contextlib.suppress(InputError):
        assert 0 < len(pick(read_table(SITES), "".join(pieces))) <= len(SITES)


@given(st.lists(st.integers(1900, 1960), min_size=1, max_size=20))
def test_no_value_is_lost_or_moved(years):
    with contextlib.suppress(InputError):
        (series,) = read({"year": years, "x": years}, aggregate="mean").series
        known = ~np.isnan(series.values["x"])
        assert series.values["x"][known].tolist() == series.time[known].tolist() == sorted(set(years))
