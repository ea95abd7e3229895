"""Rows make sampling units: what is added, what is zero, what is joined and what is refused."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from reefshift import InputError, init, load, threshold, tidy, warn
from reefshift.tables import bulk, grid
from reefshift.tables.options import TableOptions
from reefshift.tables.table import read_table
from reefshift.tables.units import read_units

NAN = np.nan


def frame(text):
    return pd.read_csv(io.StringIO(text.replace(" / ", "\n")), dtype=str, keep_default_na=False)


def units(data, name="urchin", *, options=None, **asked):
    data = frame(data) if isinstance(data, str) else data
    return read_units(data, TableOptions(**options or {}), values={"x": name}, **asked)


def amounts(*arguments, **keywords):
    return units(*arguments, **keywords).frame["x"].tolist()


LONG = (
    "site,year,transect,species,count / A,2020,1,urchin,4 / A,2020,1,star,1 / A,2020,2,star,2 / "
    "A,2021,1,star,1 / A,2022,1,urchin,6 / B,2022,1,star,3"
)


def test_a_species_with_no_row_is_zero_but_not_in_a_year_that_never_records_it():
    found = units(LONG)
    assert found.frame[["year", "x"]].to_numpy().tolist() == [[2020, 4], [2020, 0], [2022, 6], [2022, 0]]
    assert "never records 'urchin' in 2021" in found.warnings[0]
    assert "never writes a zero" in found.warnings[1]
    assert amounts(LONG, options={"absent": "zero"}) == [4, 0, 0, 6, 0]
    assert amounts(LONG, options={"absent": "skip"}) == [4, 6]
    assert amounts(LONG, where=["site=B"]) == [0]
    assert amounts(LONG, "count", where=["species=urchin"]) == [4, 0, 6, 0]
    assert amounts(LONG, where=["urchin>0"]) == [4, 6]


def test_one_written_zero_shows_that_the_rest_were_not_looked_for_unless_it_stands_for_nothing_seen():
    assert amounts(LONG + " / B,2020,1,star,0") == [4, 6]
    assert amounts(LONG + " / B,2020,1,nothing seen,0") == [4, 0, 6, 0, 0]
    assert amounts(LONG + " / B,2020,1,urchin,NA") == [4, 0, 6, 0]


def test_species_that_have_samples_of_their_own_are_not_zero_in_each_other():
    text = "site,year,quadrat_id,species,count / A,2020,q1,urchin,4 / A,2020,q2,kelp,1 / A,2020,q3,urchin,2"
    assert amounts(text) == [4, 2]


def test_a_condition_on_a_family_picks_species_and_keeps_the_zeros():
    table = frame(LONG).assign(family=lambda rows: rows["species"].str[0])
    assert amounts(table, "count", where=["family=u"]) == [4, 0, 6, 0]


def test_methods_are_paired_on_one_transect_and_never_give_each_other_zeros():
    text = (
        "site,year,transect,method,species,count / A,2020,1,swath,urchin,4 / A,2020,1,points,kelp,9 / "
        "A,2020,2,swath,star,1 / A,2020,2,points,kelp,7 / A,2020,3,points,kelp,5 / A,2020,1,swath,star,1"
    )
    found = read_units(frame(text), TableOptions(absent="zero"), values={"u": "urchin", "k": "kelp"})
    np.testing.assert_array_equal(found.frame[["u", "k"]], [[4, 9], [0, 7], [NAN, 5]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "site,year,transect,diver,species,count / A,2020,1,X,urchin,4 / A,2020,1,Y,urchin,2",
            "differ in 'diver'",
        ),
        (
            "site,year,transect,species,count / A,2020,1,urchin,4 / A,2020,1,urchin,2",
            "rows 1 and 2 .* no column",
        ),
        ("site,year,species,count / A,2020,urchin,4 / A,2020,urchin,2 / A,2020,star,2", "no column says why"),
    ],
)
def test_two_rows_of_one_unit_are_refused_until_the_user_says_what_they_are(text, message):
    with pytest.raises(InputError, match=message):
        units(text)
    assert amounts(text, options={"repeats": "sum"}) == [6]
    assert amounts(text, options={"repeats": "separate"}) == [4, 2]


def test_a_column_of_counts_is_not_averaged_over_species_or_an_unknown_column():
    with pytest.raises(InputError, match="differ in 'species', which holds 'urchin' and 'star'"):
        units(LONG, "count")
    with pytest.raises(InputError, match="differ in 'morph'"):
        units("site,year,transect,morph,count / A,2020,1,red,4 / A,2020,1,green,2", "count")


def test_a_wide_table_adds_its_sizes_and_takes_what_describes_a_transect_once():
    text = "site,year,transect,size,urchin,kelp / A,2020,1,5,4,30 / A,2020,1,7,2,30 / A,2020,2,5,1,10"
    assert (amounts(text), amounts(text, "kelp"), amounts(text, "size")) == ([6, 1], [30, 10], [5, 7, 5])
    assert amounts(text + " / A,2020,1,Total,6,30 / A,2020,3,all,8,20") == [6, 1, 8]


SIZED = (
    "site,year,transect,species,size,count / A,2019,1,urchin,,9 / A,2020,1,urchin,<20,4 / "
    "A,2020,1,urchin,20-50,2 / A,2020,1,urchin,>50,1 / A,2020,2,urchin,<20,3 / A,2020,1,kelp,,5"
)


def test_counts_start_from_a_size_but_not_in_a_year_with_no_sizes():
    found = units(SIZED, options={"min_size": 20})
    assert found.frame["x"].tolist() == [3, 0]
    assert "not measured in 2019" in found.warnings[0]
    with pytest.raises(InputError, match="inside the class '20-50'"):
        units(SIZED, options={"min_size": 30})
    with pytest.raises(InputError, match="gives no sizes"):
        units(SIZED, "kelp", options={"min_size": 20})


def test_counts_are_divided_by_the_area_and_densities_are_not():
    text = "site,year,urchin,density,area_m2 / A,2020,120,2,60 / A,2021,30,3,10 / A,2022,60,1,60"
    assert amounts(text, per_area=["x"]) == amounts(text, "density", per_area=["x"]) == [2, 3, 1]
    assert amounts(text, per_area=["x"], area=10) == [12, 3, 6]
    assert amounts(text) == [120, 30, 60]
    assert tidy(frame(text), value="urchin")["read_amount"].values.ravel().tolist() == [120, 180, 60]


def test_cover_and_the_number_of_a_fishing_area_are_left_alone():
    cover = frame("site,year,kelp,area / A,2020,50,60 / A,2021,55,10 / A,2022,45,60")
    assert tidy(cover, value="kelp")["read_amount"].values.ravel().tolist() == [50, 55, 45]
    assert amounts("site,year,urchin,area / A,2020,500,23 / B,2020,400,24", per_area=["x"]) == [500, 400]


def test_a_year_may_start_in_any_month_and_a_split_season_is_a_warning():
    text = "date,urchin / 2019-11-20,1 / 2020-02-01,2 / 2020-12-05,3 / 2022-01-10,4"
    for start, years, warned in (
        (None, [2020, 2020, 2021, 2022], None),
        ("april", [2019, 2019, 2020, 2021], None),
        (1, [2019, 2020, 2020, 2022], "splits each field season"),
    ):
        found = units(text, options={"year_starts": start})
        assert found.frame["year"].tolist() == years
        assert [warned in one for one in found.warnings] == ([True] if warned else [])
    assert "spans New Year" in " ".join(units(text).steps)
    twice = "date,urchin / 2019-12-20,1 / 2020-01-05,2 / 2020-06-05,3"  # June could end a year or start one
    assert "spans New Year" in units(twice).warnings[0]
    months = "year,month,urchin / 2019,11,1 / 2020,2,2"
    assert "splits each field season" in units(months).warnings[0]
    assert units(months, options={"year_starts": 7}).frame["year"].tolist() == [2020, 2020]
    with pytest.raises(InputError, match="whole years only"):
        units(LONG, options={"year_starts": 7})


def test_a_few_late_surveys_join_the_year_of_the_others():
    text = "date,urchin / 2019-10-20,1 / 2020-11-01,2 / 2021-12-05,3 / 2023-01-10,4"
    assert units(text).frame["year"].tolist() == [2019, 2020, 2021, 2022]


@pytest.mark.parametrize(("year", "refused"), [(201, True), (2210, True), (20110, True), (1911, False)])
def test_a_stray_year_is_refused_if_impossible_and_else_named(year, refused):
    table = pd.DataFrame({"year": [*range(2005, 2015), year], "urchin": 1.5})
    if refused:
        with pytest.raises(InputError, match=f"row 11, column 'year': {year}"):
            units(table)
    else:
        assert "row 11, column 'year': 1911" in units(table).warnings[0]


def test_a_list_must_match_the_rows():
    swum = frame("site,year,transect / A,2020,1 / A,2020,02 / A,2020,3")
    found = units(LONG, options={"join": swum, "absent": "zero"})
    assert found.frame["x"].tolist() == [4, 0, 0, 6, 0, 0]
    assert "rows 4, 5 and 6: not in" in found.warnings[0]
    with pytest.raises(InputError, match="No row of"):
        units(LONG, options={"join": swum.assign(site="Z")})
    with pytest.raises(InputError, match="differ in 'zone'"):
        units(LONG, options={"join": pd.concat([swum.assign(zone="in"), swum.assign(zone="out")])})


def test_a_table_of_sites_gives_places_and_columns_to_pick_by():
    sites = frame("site,lat,lon,reserve / A,-42,148,no / B,-43,147,yes / C,-41,148,no")
    found = units(LONG, options={"join": sites}, where=["reserve=yes"]).frame
    assert found[["site", "latitude", "x"]].to_numpy().tolist() == [["B", -43, 0]]


def test_kelp_from_other_samples_is_paired_with_urchins_by_visit():
    rng = np.random.default_rng(1)
    visits = pd.DataFrame({"site": np.repeat(list("ABCDEF"), 8), "year": np.tile(range(2010, 2018), 6)})
    visits["urchins"] = rng.uniform(1, 9, 48)
    visits["kelp"] = rng.poisson(100 / visits["urchins"])
    apart = pd.concat([visits.assign(transect=i, urchins=visits["urchins"] + i) for i in (-1, 1)])
    asked = {"driver": "urchins", "response": "kelp", "below": 20}
    joined = threshold(apart.drop(columns="kelp"), join=visits.drop(columns="urchins"), **asked)
    assert joined.summary["threshold"] == pytest.approx(threshold(visits, **asked).summary["threshold"])


@pytest.mark.parametrize(
    ("under", "expected"), [("T1,T2,T3", 2), ("small,medium,large", 6), ("purple,red,white", None)]
)
def test_a_heading_over_columns_is_their_mean_or_their_sum(tmp_path, under, expected):
    (tmp_path / "a.csv").write_text(f"site,year,urchin,,,kelp\n,,{under},\nA,2020,1,2,3,9\nA,2021,1,2,3,8\n")
    if expected:
        assert amounts(tmp_path / "a.csv") == [expected] * 2
    else:
        with pytest.raises(InputError, match=r"urchin purple\+urchin red"):
            units(tmp_path / "a.csv")
        assert amounts(tmp_path / "a.csv", "urchin purple+urchin red") == [3, 3]


def test_a_column_that_is_named_with_a_plus_wins():
    assert amounts("year,a,b,a+b / 2020,1,2,7", "a+b") == [7]
    assert amounts("year,a,b / 2020,1,2", "a + b") == [3]


def test_a_fault_in_a_long_table_names_its_own_line():
    with pytest.raises(InputError, match="row 5, column 'count': '6' is above 5"):
        units(LONG, limits={"x": (0, 5)})


def test_a_scenario_names_its_joined_file_from_its_own_folder(tmp_path, monkeypatch):
    from reefshift.tables.options import found_in

    rows = pd.DataFrame({"site": "A", "year": range(2010, 2020), "red": 0.25, "purple": 0.5, "kelp": 50})
    rows.drop(columns="kelp").to_csv(tmp_path / "urchins.csv", index=False)
    rows[["site", "year", "kelp"]].to_csv(tmp_path / "kelp.csv", index=False)
    (tmp_path / "plans").mkdir()
    monkeypatch.chdir(tmp_path)
    text = init("plans/a.toml", surveys="urchins.csv", join="kelp.csv", urchins=["red", "purple"]).read_text(
        "utf-8"
    )
    assert 'urchins = "red+purple"' in text
    assert '"../kelp.csv"' in text
    assert found_in(tmp_path, {"join": "kelp.csv"}) == {"join": [str(tmp_path / "kelp.csv")]}


def test_a_report_links_to_its_table_and_names_no_folder(tmp_path):
    (tmp_path / "private").mkdir()
    path = tmp_path / "private" / "dives.csv"
    frame(LONG).to_csv(path, index=False)
    for result in (
        tidy(path, value="urchin"),
        warn(path, value="urchin", step="year", aggregate="mean", by="site"),
    ):
        page = result.save(tmp_path / "out").read_text("utf-8")
        assert 'href="surveys_read.csv"' in page
        assert "private" not in page + json.dumps(result.summary)
        assert pd.read_csv(tmp_path / "out" / "surveys_read.csv")["urchin"].tolist() == [2, 6, 0]
        assert load(tmp_path / "out").summary == result.summary
    assert tidy(path, value="urchin").summary["rows"][0] == {
        "site": "A",
        "year": 2020,
        "units": 2,
        "values": {"urchin": 2},
    }


@pytest.mark.parametrize(
    "odd",
    ["", ",,", "site,year,note", 'B,2001,"two\nlines, quoted"', "B,2001", ' B , 2001,5" wide', "B,2001,x,,"],
)
def test_a_long_file_reads_as_a_short_one_does(tmp_path, monkeypatch, odd):
    rows = [f'S{i % 7},{2000 + i % 20},"a, {i}"' for i in range(900)]
    rows[450:450] = rows[700:700] = [odd]
    (tmp_path / "a.csv").write_text("\n".join(["Title", "", "site,year,note", *rows, "", "Source: divers"]))
    short = read_table(tmp_path / "a.csv")
    monkeypatch.setattr(grid, "_LONG", 0)
    monkeypatch.setattr(bulk, "_BLOCK", 1000)
    long = read_table(tmp_path / "a.csv")
    assert (long.columns, long.notes, long.lines.tolist()) == (
        short.columns,
        short.notes,
        short.lines.tolist(),
    )
    assert list(map(long.text, long.columns)) == list(map(short.text, short.columns))


@pytest.mark.parametrize(
    ("odd", "message"), [("B,2001,x,y", "line 452 has 4 fields"), ('B,2001,"x"y"', "line 452: a quot")]
)
def test_a_fault_in_the_middle_of_a_long_file_is_named(tmp_path, monkeypatch, odd, message):
    rows = [f"S{i % 7},{2000 + i % 20},{i}" for i in range(900)]
    (tmp_path / "a.csv").write_text("\n".join(["site,year,note", *rows[:450], odd, *rows[450:]]))
    monkeypatch.setattr(grid, "_LONG", 0)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "a.csv")


def test_an_hour_or_a_spelling_that_differs_between_records_does_not_split_a_unit():
    text = (
        "site,site_name,date,transect,species,size,count / A,Ay,2020-06-01 10:05,1,urchin,5,4 / "
        "A,Aye,2020-06-01 10:09,1,urchin,7,2 / A,Ay,2020-06-01 10:20,1,star,3,1"
    )
    assert amounts(text) == [6]


def test_an_area_may_be_given_as_length_and_width():
    text = "site,year,urchin,transect_length,width / A,2020,120,30,2 / A,2021,30,10,1"
    assert amounts(text, per_area=["x"]) == [2, 3]
    assert "'transect_length' varies" in units(frame(text).drop(columns="width"), per_area=["x"]).warnings[0]


def test_a_list_gives_the_zeros_of_a_table_of_one_species():
    swum = frame("site,year,transect / A,2020,1 / A,2020,2")
    found = units("site,year,transect,urchin / A,2020,1,4", options={"join": swum})
    assert found.frame["x"].tolist() == [4, 0]
    assert "never writes a zero" in found.warnings[0]


def test_a_setting_that_changes_nothing_and_numbers_with_no_name_are_warnings(tmp_path):
    assert "--absent changes nothing" in units("year,urchin / 2020,4", options={"absent": "zero"}).warnings[0]
    (tmp_path / "a.csv").write_text("year,urchin,,kelp\n2020,1,2,9\n2021,1,2,8\n")
    assert "right of 'urchin' have no name" in units(tmp_path / "a.csv").warnings[0]


def test_a_listed_transect_with_no_row_is_zero_though_its_area_is_not_known():
    swum = frame("site,year,transect / A,2020,1.00E+00 / A,2020,2.00E+00")
    text = "site,year,transect,species,count,area_m2 / A,2020,1,urchin,30,60"
    assert amounts(text, options={"join": swum}, per_area=["x"]) == [0.5, 0]


def test_tidy_prints_a_summary_however_many_sites_there_are():
    rows = [{"site": f"S{site}", "year": year, "kelp": site} for site in range(81) for year in (2001, 2003)]
    result = tidy(pd.DataFrame(rows), value="kelp")
    assert result._view.tables[0].rows == [["kelp", "81", "2", "0", "40.0", "80.0"]]
    assert len(repr(result).splitlines()) < 15 and len(result.summary["rows"]) == len(rows)
