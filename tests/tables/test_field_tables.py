"""Tables as they come from the field: codes, summaries, merged cells, other shapes and R's files."""

import gzip
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
from hypothesis import given
from hypothesis import strategies as st

from reefshift import InputError
from reefshift.tables import grid
from reefshift.tables.codes import find_codes
from reefshift.tables.conditions import named_in, pick
from reefshift.tables.options import TableOptions
from reefshift.tables.surveys import Source, read_surveys
from reefshift.tables.table import read_table
from reefshift.tables.units import read_units

CASES = Path(__file__).parents[1] / "cases" / "tables"
CLEAN = pd.read_csv(CASES / "clean.csv")
NAMES = ("site", "year", "urchins", "kelp")


def read(data, *expect, **options):
    return TableOptions(**options).table(data, *(expect or NAMES))


def units(data, *names, **options):
    return read_units(data, TableOptions(**options), values={name: name for name in names or NAMES[2:]})


def sorted_rows(frame):
    return sorted(frame[list(NAMES)].to_numpy().tolist())


def assert_clean(table, clean=CLEAN):
    assert table.text("site") == clean["site"].tolist()
    for name in NAMES[1:]:
        np.testing.assert_array_equal(table.numbers(name), clean[name])


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("all-sites-row.csv", "line 122: taken for totals"),
        ("mean-and-sd-rows.csv", "lines 122, 123 and 124: taken for totals"),
        ("subtotals.csv", "and 11 more: taken for totals"),
        ("merged-sites.xlsx", "merged cells"),
        ("percent.csv", "16% was read as 16"),
        ("percent.xlsx", "16% was read as 16"),
    ],
)
def test_each_case_reads_as_the_clean_file_with_a_warning(name, note):
    assert_clean(table := read(CASES / name))
    assert len(table.notes) == 1
    assert note in table.notes[0]


def test_outside_surveys_a_per_cent_is_a_share():
    assert read_table(CASES / "percent.xlsx").numbers("kelp")[:2].tolist() == [0.16, 0.13]
    with pytest.raises(InputError, match="a share or a per cent"):
        read(pd.DataFrame({"kelp": ["16%", "0.2"]}), "kelp").numbers("kelp")


@pytest.mark.parametrize(
    "code", [-9, -99, -999, -99.9, -99999, -888, -32768, 999, 9999, 999.9, 8888, 65535, 1e20]
)
def test_a_code_is_named_by_line_and_not_used(code):
    frame = CLEAN.assign(urchins=CLEAN["urchins"].mask(CLEAN.index == 3, code))
    table = read(frame)
    np.testing.assert_array_equal(table.numbers("urchins"), CLEAN["urchins"].mask(CLEAN.index == 3))
    assert "row 4, column 'urchins'" in table.notes[0]
    assert read(frame, missing="none").numbers("urchins")[3] == code


def test_codes_at_both_ends_and_among_signed_values_are_found():
    anomalies = np.random.default_rng(1).normal(0, 1, 50).round(2)
    assert find_codes(np.r_[anomalies, -999, 9999]).sure == [-999, 9999]
    assert find_codes(np.r_[np.abs(anomalies), -9, -99, 999, 9999]).sure == [-99, -9, 999, 9999]


@pytest.mark.parametrize(
    "column",
    [
        [0] * 30 + [1, 2, 1, 3, 5, 48_213],
        [0] * 30 + [1, 2, 1, 3, 5, 5000, 5000],
        [*range(30), 99],
        [*range(0, 9000, 300), 9999],
        [0.1, 0.2, 0.5, 0.3, 0.4, 0.2, 333.333],
        [0.1, 0.2, 0.5, 0.3, 0.4, 0.2, -0.9],
        [-1, 0, 1, 2, 3, 2, 1, 0, 0, 4],
        [-1, 1] * 10,
    ],
)
def test_an_outbreak_or_a_lone_negative_is_data(column):
    assert find_codes(np.array(column, dtype=float)).sure == []


@given(st.integers(0, 2**32), st.floats(0.1, 3), st.floats(-2, 7))
def test_skewed_counts_are_never_dropped(seed, spread, level):
    rng = np.random.default_rng(seed)
    assert find_codes(rng.poisson(rng.lognormal(level, spread, 60)) * 1.0).sure == []


def test_named_codes_are_the_only_ones():
    table = read(pd.DataFrame({"x": [*range(10), "ns", -1.0, 9999]}), "x", missing=["-1,ns"])
    np.testing.assert_array_equal(table.numbers("x")[-3:], [np.nan, np.nan, 9999])
    assert "--missing=9999" in table.notes[0]


@pytest.mark.parametrize("label", ["Yhteensä", "", "SE"])
@pytest.mark.parametrize("how", ["sum", "mean"])
def test_summaries_are_known_by_their_arithmetic(label, how):
    parts = []
    for _, own in CLEAN.groupby("site", sort=False):
        parts += [own, own[["urchins", "kelp"]].agg([how]).round(3).assign(site=label)]
    frame = pd.concat(parts, ignore_index=True)
    if how == "mean":  # whole means could agree by chance
        frame[["urchins", "kelp"]] = frame[["urchins", "kelp"]].map("{:.3f}".format)
    assert_clean(read(frame))


@pytest.mark.parametrize("how", ["sum", "mean"])
def test_a_site_that_pools_the_others_each_year_is_left_out(how):
    pooled = CLEAN.groupby("year", as_index=False)[["urchins", "kelp"]].agg(how).round(1)
    assert_clean(read(pd.concat([CLEAN, pooled.assign(site="Region")])))


def test_an_unlabelled_last_row_of_sums_is_left_out():
    bare = CLEAN[["urchins", "kelp"]]
    assert len(read(pd.concat([bare, bare.agg(["sum"]).round(1)]), "kelp")) == len(bare)


def test_sites_and_grades_that_sound_like_summaries_stay():
    names = {"Reef 1": "SD", "Reef 2": "All Saints Bay", "Reef 3": "Max", "Reef 15": "N"}
    frame = CLEAN.replace({"site": names}).assign(swell=["low", "average", "high"] * 40)
    assert_clean(table := read(frame), frame)
    assert table.notes == []


def test_a_summary_that_is_asked_for_stays():
    totals = CLEAN.groupby("year", as_index=False)[["kelp"]].sum().assign(site="All sites")
    table = read(pd.concat([CLEAN, totals]), "kelp", *named_in("site=all sites"))
    assert pick(table, "site=all sites").numbers("kelp").tolist() == totals["kelp"].tolist()


def test_a_site_that_is_written_once_holds_for_its_rows():
    table = read(CLEAN.assign(site=CLEAN["site"].mask(CLEAN["site"].duplicated())))
    assert_clean(pick(table, "year>=2018"), CLEAN.query("year >= 2018"))
    assert "105 empty cells took the entry above" in table.notes[0]
    assert read(CLEAN.assign(site=CLEAN["site"].mask(CLEAN.index % 3 == 2))).text("site").count("") == 40


def test_a_formula_with_no_value_is_refused_only_where_it_is_used(tmp_path):
    book = openpyxl.Workbook()
    for row in (["year", "purple", "urchins"], [2001, 1, 3], [2002, 2, "=B3*3"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    table = read(tmp_path / "a.xlsx", "year")
    assert table.numbers("purple").tolist() == [1, 2]
    with pytest.raises(InputError, match="row 3, column 'urchins' is a formula with no stored value"):
        table.numbers("urchins")


def test_text_in_a_workbook_is_as_ambiguous_as_in_a_csv():
    with pytest.raises(InputError, match=r"'1\.088' could be 1\.088 or 1088"):
        read(CASES / "thousands-as-text.xlsx").numbers("krill")
    assert read(CASES / "thousands-as-text.xlsx", decimal="comma").numbers("krill")[:2].tolist() == [
        934,
        1088,
    ]


def test_a_species_name_serves_as_a_column():
    wide = pd.concat([CLEAN.assign(transect=1), CLEAN.assign(transect=2, kelp=CLEAN["kelp"] + 1)])
    long = wide.melt(["site", "year", "transect"], var_name="taxon", value_name="Mean_Density")
    long = long.assign(record=range(len(long)), code=long["taxon"].str[0], SE=np.sqrt(long["Mean_Density"]))
    found = units(long.sample(frac=1, random_state=1))
    assert (sorted_rows(found.frame), found.warnings) == (sorted_rows(wide), [])
    with pytest.raises(InputError, match="Did you mean 'urchins'"):
        units(long, "urchin")
    with pytest.raises(InputError, match="--amounts"):
        units(long.assign(biomass=2))
    assert set(units(long.assign(biomass=2), amounts="biomass").frame["kelp"]) == {2}


def test_where_zeros_are_written_a_species_with_no_row_was_not_looked_for():
    found = units(CLEAN.melt(["site", "year"], var_name="species").drop(index=0))
    assert found.frame["urchins"].isna().sum() == 1
    assert "since the table writes zeros" in found.warnings[0]


def test_years_may_be_columns():
    table = read(CASES / "years-as-columns.csv", "kelp")
    found = zip(table.text("site"), table.numbers("year"), table.numbers("kelp"), strict=True)
    assert sorted(found) == sorted(map(tuple, CLEAN[["site", "year", "kelp"]].to_numpy()))
    assert (
        units(CASES / "years-as-columns.csv", "Reef 1").frame["Reef 1"].tolist() == CLEAN["kelp"][:8].tolist()
    )
    with pytest.raises(InputError, match=r"years as columns \(2015 to 2022\), so it holds one quantity"):
        read(CASES / "years-as-columns.csv")


def test_years_as_columns_may_have_a_row_for_each_species(tmp_path):
    long = CLEAN.melt(["site", "year"], var_name="species")
    wide = long.pivot_table("value", ["site", "species"], "year", sort=False).add_prefix("X")
    wide.to_csv(tmp_path / "a.csv")
    assert sorted_rows(units(tmp_path / "a.csv").frame) == sorted_rows(CLEAN)


@pytest.mark.parametrize(
    ("site", "year"), [("site_id", "SurveyYear"), ("SiteCode", "survey_year"), ("Reef", "")]
)
def test_sites_and_years_are_found_under_other_names(site, year):
    frame = CLEAN.rename(columns={"site": site, "year": year})[[year, site, "urchins", "kelp"]]
    assert_clean(table := read(frame.assign(year_protected=1999)))
    assert (table.find("site"), table.find("time")) == (site, year or "year")


def test_words_can_be_outcomes():
    frame = pd.DataFrame({"a": [True, False, None], "b": ["Yes", "no", "NA"]})
    for name in frame:
        np.testing.assert_array_equal(read(frame.assign(c=1), name).numbers(name), [1, 0, np.nan])


def test_r_tables_and_files_are_read(tmp_path):
    table = read(CASES / "r-row-names.txt")
    assert (table.text("site")[0], *table.numbers("kelp")[:3]) == ("Reef 1", 13, 14, 0)
    frame = CLEAN.astype({"site": "category", "year": np.int32, "kelp": float}).set_axis(range(1, 121))
    rdata.write_rds(tmp_path / "a.rds", frame)
    rdata.write_rda(tmp_path / "a.RData", {"first": frame[["year"]], "reefs": frame}, compression="xz")
    assert_clean(read(tmp_path / "a.rds"))
    assert_clean(read(tmp_path / "a.RData", sheet="reefs"))
    assert "holds 2 tables" in read(tmp_path / "a.RData").notes[0]
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"year,kelp\n1,2\n"))
    with pytest.raises(InputError, match="Unpack it"):
        read(tmp_path / "a.gz")


def test_many_lost_rows_are_a_warning():
    frame = pd.DataFrame({"year": range(2000, 2020), "x": [1, None] * 10})
    notes = read_surveys([Source(frame, {"x": "x"})], by=None, step=None, aggregate=None).notes
    assert notes == ["The DataFrame: 10 of 20 rows cannot be used (10 with no value)."]


def test_an_oversized_table_is_refused_unparsed(monkeypatch):
    monkeypatch.setattr(grid, "records", lambda *_: pytest.fail("it was parsed"))
    monkeypatch.setattr(grid, "MAX_CELLS", 2_000_000)
    with pytest.raises(InputError, match="cells"):
        grid.parse_grid("1,2,3,4,5\n" * 500_000, "a.csv")


def test_real_tables_lose_no_row_and_no_value_but_their_one_code(shared):
    dropped = {}
    for path in [*shared.glob("s*/*.csv"), *shared.glob("surveys/*.rds")]:
        table, plain = TableOptions().table(path), TableOptions(missing="none").table(path)
        assert len(table) == len(read_table(path))
        assert table.has("time")
        for name in set(table.columns) - {table.columns[index] for index in table.entries} - {""}:
            lost = plain.numbers(name)[np.isnan(table.numbers(name))]
            dropped |= dict.fromkeys(lost[~np.isnan(lost)].tolist(), name)
    assert dropped == {-99999: "SIZE_MM"}


def test_a_column_for_each_site_is_read_only_when_asked(tmp_path):
    file = tmp_path / "wide.csv"
    file.write_text("Year,North,South,Total\n2020,1,10,11\n2021,2,30,32\n2022,4,20,24\n2023,3,50,53\n")
    table = read(file, "pairs", "columns")
    assert table.numbers("pairs").tolist() == [1, 10, 2, 30, 4, 20, 3, 50]
    assert table.numbers("Year").tolist() == [2020, 2020, 2021, 2021, 2022, 2022, 2023, 2023]
    assert table.text("columns") == ["North", "South"] * 4
    assert not read(file, "pairs").has("pairs")
    with pytest.raises(InputError, match="holds one quantity"):
        read(file, "pairs", "urchins", "columns")
