"""Tables that rewrite one clean survey, and real downloads beside independent readings in pandas."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from reefshift import InputError, assess, forecast, threshold, tidy

CASES = Path(__file__).parents[1] / "cases" / "surveys"
CLEAN = pd.read_csv(CASES / "clean.csv").set_index(["site", "year"])


def read(data, value, **options):
    table = tidy(data, value=value, **options).tables["surveys_read"]
    return table.set_index(["site", "year"]).drop(columns="sampling_units").sort_index()


def assert_same(found, expected):
    assert found.index.tolist() == expected.sort_index().index.tolist()
    np.testing.assert_allclose(found.to_numpy().ravel(), expected.sort_index().to_numpy(dtype=float).ravel())


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("starred-year.csv", None),
        ("years-out-of-order.csv", None),
        ("southern-summer.csv", None),
        ("darwin-core.csv", None),
        ("date-ranges.csv", None),
        ("integer64.rds", None),
        ("local-midnight.rds", "no time zone"),
        ("scaled-column.rds", None),
        ("workspace-with-function.RData", None),
    ],
)
def test_kelp_reads_as_in_the_clean_file(name, warning):
    assert_same(read(CASES / name, "kelp"), CLEAN["kelp"])
    warnings = tidy(CASES / name, value="kelp").warnings
    assert [warning in one for one in warnings] == ([True] if warning else [])


def test_a_southern_summer_is_stated_among_the_steps():
    assert "runs from July to June" in " ".join(tidy(CASES / "southern-summer.csv", value="kelp").findings)


@pytest.mark.parametrize(
    ("name", "values"), [("size-classes", ["urchin", "abalone"]), ("absent-zeros", ["urchins", "kelp"])]
)
def test_a_long_table_reads_as_its_tidy_twin(name, values):
    twin = pd.read_csv(CASES / f"{name}-tidy.csv").groupby(["site", "year"])[values].mean()
    assert_same(read(CASES / f"{name}.csv", values), twin)


def test_barrens_with_no_row_are_forecast():
    sites = forecast(CASES / "absent-zeros.csv", response="kelp", below=5, hindcast=False).summary["sites"]
    assert [round(site["risk"][0], 2) for site in sites if site["last"] == 0] == [0.81, 0.78]


@pytest.mark.parametrize(
    ("name", "expected"),
    [("total-under-transects.csv", 4.56), ("four-codes.csv", 4.97), ("heading-over-transects.xlsx", 5.05)],
)
def test_the_threshold_is_that_of_the_data_alone(name, expected):
    """The workbook's transects are rounded, so their means give 5.05 where the clean file gives 5.04."""
    found = threshold(CASES / name, driver="urchins", response="kelp", below=20)
    assert round(found.summary["threshold"], 2) == expected


@pytest.mark.parametrize("name", ["sizes-as-columns.csv", "species-seen-once.csv"])
def test_a_row_of_data_is_not_taken_for_the_header(name):
    rows = pd.read_csv(CASES / name).query("species == 'abalone'")
    rows = rows.assign(year=rows["year"] if "year" in rows else rows["date"].str[:4].astype(int))
    assert_same(
        read(CASES / name, ["urchin", "abalone"])["abalone"].dropna(),
        rows.set_index(["site", "year"])["total"],
    )


def test_two_measures_are_never_averaged():
    with pytest.raises(InputError, match="'kelp cover' and 'urchin density'"):
        read(CASES / "two-measures-by-year.csv", "kelp")
    assert_same(read(CASES / "two-measures-by-year.csv", ["urchin density", "kelp cover"]), CLEAN)


def test_a_smaller_swath_is_no_collapse():
    last = read(CASES / "area-changes.csv", ["kelp", "urchins"]).xs(2022, level="year")
    assert (last["kelp"] < 20).sum() == 4
    assert last["urchins"].tolist() == CLEAN["urchins"].xs(2022, level="year").tolist()


def test_a_mistyped_year_is_named():
    with pytest.raises(InputError, match="line 5, column 'year': 2101"):
        forecast(CASES / "year-typo.csv", response="kelp", below=20)
    with pytest.raises(InputError, match="line 3, column 'year': 2102"):
        assess(surveys=CASES / "dives-year-typo.csv")
    assert len(read(CASES / "year-typo.csv", "kelp", where="year<2100")) == 119
    assert tidy(CASES / "dives-clean.csv", value="kelp").warnings == []


@pytest.mark.parametrize("name", ["dotted-site-ids.csv", "site-called-nd.csv"])
def test_every_site_is_kept(name):
    assert read(CASES / name, "kelp").groupby("site").size().tolist() == [15] * 8


def test_a_missing_date_in_an_r_file_loses_only_its_row():
    assert_same(read(CASES / "idate-with-na.rds", "kelp"), CLEAN["kelp"].drop(("Reef 1", 2012)))


def yearly(rows, units, species, amount, site):
    """Each species added up in each unit, with zeros, and then averaged over a site's units in a year."""
    each = rows.pivot_table(amount, units, species, "sum", fill_value=0)
    return each.groupby([site, "year"]).mean()


def test_a_reef_life_survey_download(shared):
    path = shared / "raw" / "rls_barkley_sound_inverts.csv"
    rows = pd.read_csv(path).assign(year=lambda rows: rows["survey_date"].str[:4].astype(int))
    expected = yearly(rows, ["site_code", "year", "survey_id", "block"], "species_name", "total", "site_code")
    expected = expected[rows["species_name"].value_counts().index[np.r_[:5, 5:90:12]]]  # from common to rare
    assert_same(read(path, list(expected), absent="zero"), expected)
    common = expected.loc[:, (expected.groupby("year").sum() > 0).all()]
    assert_same(read(path, list(common), area=50), common / 50)


def test_a_reef_life_survey_field_sheet(shared):
    path = shared / "raw" / "rls_field_sheet_2022.csv"
    rows = pd.read_csv(path, skiprows=[1]).assign(year=2022)
    rows["Date"] = rows["Date"].str.replace("-", "/")
    rows["Site Name"] = rows["Site Name"].str.strip()
    rows["large"] = rows.loc[:, "7.5":"400"].sum(axis=1)
    units = ["Site Name", "year", "Date", "Depth", "Block"]
    for method, names in (
        (2, ["Mesocentrotus franciscanus", "Haliotis kamtschatkana"]),
        (1, ["Sebastes caurinus"]),
    ):
        expected = yearly(rows[rows["Method"] == method], units, "Species", "Total", "Site Name")
        assert_same(read(path, names), expected[names])
    expected = yearly(rows[rows["Method"] == 2], units, "Common name", "large", "Site Name")
    assert_same(read(path, "Pinto abalone", min_size=7.5), expected["Pinto abalone"])


def test_a_pisco_download_and_its_list_of_transects(shared):
    path, swum = (shared / "raw" / f"pisco_swath{part}_2003_2018.csv" for part in ("", "_transects"))
    rows, units = pd.read_csv(path), ["site", "year", "month", "day", "side", "zone", "transect"]
    assert_same(
        read(path, ["MESFRAAD", "PANINT", "STRPURAD"]), yearly(rows, units, "classcode", "count", "site")
    )
    assert "--join" in tidy(path, value="PANINT").warnings[0]
    each = rows.pivot_table("count", units, "classcode", "sum").reindex(
        pd.read_csv(swum).set_index(units).index
    )
    expected = each.fillna(0).groupby(["site", "year"]).mean()
    assert_same(read(path, list(expected), join=swum), expected)
    assert_same(read(swum, "Panulirus interruptus", join=path), expected["PANINT"])
    lobsters = read(path, "count", where="classcode=PANINT", join=swum)
    assert_same(lobsters, expected["PANINT"])
    assert (lobsters.groupby("site").last()["count"] < 0.5).sum() == 35


def test_a_kelpwatch_export(shared):
    path = shared / "raw" / "kelpwatch_export.csv"
    rows = pd.read_csv(path).assign(site="").query("count_cells_no_clouds > 0")
    quarters = rows.query("quarter != 'max'").groupby(["site", "year"])["kelp_area_m2"]
    assert_same(read(path, "kelp_area_m2"), quarters.mean())
    assert_same(read(path, "kelp", where="quarter=max"), quarters.max())
