"""A random survey, written out in any shape, reads back the same or is refused with its cause."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from reefshift import InputError
from reefshift.tables.options import TableOptions
from reefshift.tables.units import read_units

SPECIES, UNIT = ["urchins", "kelp"], ["site", "year", "transect"]


def survey(rng):
    """Counts on a few transects, with some visits missed. Both species are seen somewhere in every year."""
    sites = rng.choice(
        ["North", "ND", "Île 2", "1.1", "1.2", "Reef 10", "SD"], rng.integers(2, 5), replace=False
    )
    units = [
        (str(site), year, transect)
        for index, site in enumerate(sites)
        for year in range(2010, rng.integers(2014, 2017))
        if index == 0 or year < 2012 or rng.random() < 0.8
        for transect in range(1, rng.integers(3, 5))
    ]
    table = pd.DataFrame(units, columns=UNIT)
    for name in SPECIES:
        table[name] = rng.poisson(rng.lognormal(2, 1, len(table))) * (rng.random(len(table)) < 0.7)
        table[name] += ~table["year"].duplicated()
    return table


def long(table, rng, zeros=True):
    """With another species, so that every transect has a row."""
    rows = table.assign(snails=rng.integers(1, 9, len(table))).melt(
        UNIT, var_name="species", value_name="count"
    )
    return rows if zeros else rows[rows["count"] > 0]


def divided(rows, rng, column, levels):
    shares = rng.multinomial(rows["count"].to_numpy(), np.ones(len(levels)) / len(levels))
    parts = pd.concat(
        [rows.assign(**{column: level, "count": shares[:, i]}) for i, level in enumerate(levels)]
    )
    return parts[parts["count"] > 0]


def dates(rows, summer=False):
    """In a southern summer, the odd transects are swum in the December before."""
    early = (rows["transect"] % 2 == 1) & summer
    return (rows["year"] - early).astype(str) + np.where(early, "-12-20", "-01-15" if summer else "-06-15")


def wide(table, rng):
    return [table]


def with_totals(table, rng):
    totals = table.groupby(UNIT[:2], as_index=False)[SPECIES].sum().assign(transect="Total")
    return [pd.concat([table, totals])]


def with_zeros(table, rng):
    return [long(table, rng)]


def without_zeros(table, rng):
    return [long(table, rng, zeros=False)]


def by_size_and_sex(table, rng):
    return [divided(divided(long(table, rng), rng, "size_cm", [2.5, 5, 10]), rng, "Sex", ["F", "M"])]


def sizes_as_columns(table, rng):
    rows = divided(long(table, rng), rng, "size", [2.5, 5, 10])
    return [rows.pivot_table("count", [*UNIT, "species"], "size", "sum").reset_index()]


def by_an_unknown_part(table, rng):
    return [divided(long(table, rng), rng, "colour", ["pale", "dark"])]


def by_an_unknown_unit(table, rng):
    return [long(table, rng, zeros=False).rename(columns={"transect": "line"})]


def with_its_list(table, rng):
    return [long(table, rng, zeros=False).query("species != 'snails'"), table[UNIT]]


def kelp_apart(table, rng):
    return [table.drop(columns="kelp"), table.drop(columns="urchins").rename(columns={"site": "SiteCode"})]


def two_methods(table, rng):
    rows = long(table, rng, zeros=False).assign(method="swath")
    return [
        pd.concat(
            [rows, table[UNIT].assign(species="wrasse", count=3, method="fish", transect=9).drop_duplicates()]
        )
    ]


def southern_summer(table, rng):
    return [table.assign(date=dates(table, summer=True)).drop(columns="year")]


def years_as_columns(table, rng):
    return [long(table, rng).pivot_table("count", ["site", "transect", "species"], "year").reset_index()]


def reef_life_survey(table, rng):
    rows = divided(long(table, rng), rng, "size_class", [0, 5, 7.5])
    rows = rows.assign(survey_date=dates(rows), survey_id=rows.groupby(UNIT[:2]).ngroup(), method=2)
    names = {"site": "site_code", "transect": "block", "species": "species_name", "count": "total"}
    return [rows.rename(columns=names).drop(columns="year")]


def pisco(table, rng):
    rows, swum = (
        one.assign(campus="UCSB", method="SBTL_SWATH", zone="INNER") for one in with_its_list(table, rng)
    )
    return [divided(rows, rng, "size", [6, 9]).rename(columns={"species": "classcode"}), swum]


def darwin_core(table, rng):
    def event(rows, columns=UNIT):
        return rows[columns].astype(str).agg(":".join, axis=1)

    rows = divided(with_its_list(table, rng)[0], rng, "lifeStage", ["adult", "juvenile"])
    found = {"eventID": event(rows), "scientificName": rows["species"], "individualCount": rows["count"]}
    parents = {"eventID": event(table, UNIT[:2]), "locality": table["site"], "eventDate": dates(table)}
    children = pd.DataFrame({"eventID": event(table), "parentEventID": parents["eventID"]})
    return [
        rows[["lifeStage"]].assign(**found),
        pd.concat([pd.DataFrame(parents).drop_duplicates(), children]),
    ]


REFUSED = {by_an_unknown_part: "differ in 'colour'", by_an_unknown_unit: "differ in 'line'"}
SHAPES = [
    *(
        wide,
        with_totals,
        with_zeros,
        without_zeros,
        by_size_and_sex,
        sizes_as_columns,
        with_its_list,
        kelp_apart,
    ),
    *(two_methods, southern_summer, years_as_columns, reef_life_survey, pisco, darwin_core, *REFUSED),
]


@settings(max_examples=max(150, settings().max_examples))
@given(st.integers(0, 2**32), st.sampled_from(SHAPES), st.sampled_from(",;\t"))
def test_any_shape_reads_back_the_same_or_is_refused(tmp_path_factory, seed, shape, separator):
    rng = np.random.default_rng(seed)
    table, paths = survey(rng), []
    for index, written in enumerate(shape(table, rng)):
        paths.append(tmp_path_factory.getbasetemp() / f"shape-{index}.csv")
        written.sample(frac=1, random_state=seed % 1000).to_csv(paths[-1], sep=separator, index=False)

    def read(**options):
        return read_units(
            paths[0], TableOptions(join=paths[1:], **options), values=dict(zip(SPECIES, SPECIES, strict=True))
        )

    try:
        units = read()
    except InputError as error:
        cause = str(error)
        assert REFUSED[shape] in cause
        units = read(repeats="sum") if shape is by_an_unknown_part else read(sampling_unit="line")
    columns = ["site", "year", *SPECIES]
    assert sorted(units.frame[columns].to_numpy().tolist()) == sorted(table[columns].to_numpy().tolist())
