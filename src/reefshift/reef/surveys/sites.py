"""From a table of transects to each site's visits, in amounts for a m²."""

import re
from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError, check_choice, quote, suggest
from reefshift.reef.conditioning.visits import Site, counts, visit_means
from reefshift.reef.surveys.keys import SurveysTable
from reefshift.reef.surveys.unit_checks import check_units, plain_name
from reefshift.tables.conditions import labels, named_in, natural_order, pick
from reefshift.tables.options import TableOptions
from reefshift.tables.surveys import time_column
from reefshift.tables.table import DataTable, TableSource

MAX_SITES, MAX_SPAN = 1000, 150
ONE_SITE = "The reef"
_PLACES = {
    "latitude": (r"(site|decimal)?lat(itude)?", 90),
    "longitude": (r"(site|decimal)?(lon(g(itude)?)?|lng)", 360),
}

_Parts = TypeVar("_Parts", bound=tuple)


@dataclass(frozen=True)
class Surveyed:
    sites: list[Site]
    places: Floats
    """(site, latitude | longitude), or NaN."""
    columns: SurveysTable
    """With the columns that were found by their names filled in."""
    notes: list[str]

    @property
    def today(self) -> int:
        return max(int(site.years[-1]) for site in self.sites)


def read_sites(data: TableSource, keys: SurveysTable, urchin_weight: float) -> Surveyed:
    """All of a site's rows in one calendar year make one visit."""
    for name in keys.options:
        check_choice("option of the table reader", name, (field.name for field in fields(TableOptions)))
    named = [keys.site, keys.time, keys.urchins or "urchins", keys.kelp, keys.lobsters]
    area_column = keys.area if isinstance(keys.area, str) else None
    table = pick(
        TableOptions(**keys.options).table(data, *named, area_column, *named_in(keys.where)), keys.where
    )
    keys = _with_columns(table, keys)
    rows = _rows(table, keys)
    grouped = rows.groupby(["site", "year"])
    visit, (names, years) = grouped.ngroup().to_numpy(), grouped.size().index.to_frame().to_numpy().T
    years = years.astype(np.int64)
    means = {
        role: visit_means(visit, rows[role].to_numpy())
        for role in ("urchins", "kelp", "lobsters")
        if role in rows
    }
    animal = 1.0 if keys.urchin_unit == "count" else urchin_weight
    notes = check_units(table, keys, rows, urchin_weight)
    urchins = counts(means["urchins"], years, animal)
    lobsters = counts(means["lobsters"], years) if "lobsters" in means else None

    def own(parts: _Parts | None, visits: Any) -> Any:
        return None if parts is None else type(parts)(*(part[visits] for part in parts))

    by_site = pd.Series(names).groupby(names).indices
    order = sorted(map(str, by_site), key=natural_order)
    sites = [
        Site(name, years[at], own(urchins, at), own(means.get("kelp"), at), own(lobsters, at))
        for name in order
        for at in [by_site[name]]
    ]
    places = rows.groupby("site")[list(_PLACES)].median().loc[order].to_numpy()
    return Surveyed(sites, places, keys, [*table.notes, *notes])


def _with_columns(table: DataTable, keys: SurveysTable) -> SurveysTable:
    if keys.urchins is None and not table.has("urchins"):
        remedy = suggest("urchins", filter(None, table.columns))
        raise InputError(f"{table.name}: name the column of urchins with --urchins. {remedy}")
    found = {"time": table.find(keys.time or time_column(table))}
    for role in ("site", "urchins", "kelp", "lobsters"):
        if getattr(keys, role) or table.has(role):
            found[role] = table.find(getattr(keys, role) or role)
    for role, column in found.items():
        if (first := next(other for other in found if found[other] == column)) != role:
            raise InputError(
                f"{table.name}: {quote(column)} is named for both {first} and {role}. Change one."
            )
    return keys.model_copy(update=found)


def _rows(table: DataTable, keys: SurveysTable) -> pd.DataFrame:
    """Those with a site, a year and something seen."""
    assert keys.time and keys.urchins
    area = table.numbers(keys.area, low=1e-4) if isinstance(keys.area, str) else keys.area
    rows = pd.DataFrame(
        {
            "site": [name or None for name in labels(table, keys.site)] if keys.site else ONE_SITE,
            "year": np.floor(table.times(keys.time).values),
            "urchins": table.numbers(keys.urchins, low=0) * (1000 if keys.urchin_unit == "kg" else 1) / area,
        }
    )
    if keys.kelp:
        full = 100 if keys.kelp_unit == "percent" or table.in_per_cent(keys.kelp) else 1
        rows["kelp"] = table.numbers(keys.kelp, low=0, high=full) / full
    if keys.lobsters:
        rows["lobsters"] = table.numbers(keys.lobsters, low=0) / area
    lost = rows[["site", "year"]].isna().any(axis=1) | rows.drop(columns=["site", "year"]).isna().all(axis=1)
    uncounted = ~lost & (rows["urchins"].where(~lost).groupby(rows["site"]).transform("count") == 0)
    for left, why in (
        (lost, "no site, time or amount"),
        (uncounted, "no urchins were ever counted at this site"),
    ):
        if left.any():
            table.notes.append(f"{table.places(left.to_numpy())}: {why}, so left out.")
    for name, (pattern, most) in _PLACES.items():
        rows[name] = _coordinate(table, pattern, most)
    rows = rows[~(lost | uncounted)]
    if rows.empty:
        raise InputError(f"{table.name} has no row with a site, a time and urchins. Check the columns named.")
    if (sites := rows["site"].nunique()) > MAX_SITES:
        raise InputError(
            f"{table.name} has {sites:,} sites, and the limit is {MAX_SITES:,}. Pick some with --where."
        )
    first, last = rows["year"].min(), rows["year"].max()
    if last - first > MAX_SPAN or max(-first, last) > 10_000:
        raise InputError(
            f"{table.name}: column {quote(keys.time)} runs from {first:g} to {last:g}. Give years or dates that "
            f"span at most {MAX_SPAN} years."
        )
    return rows


def _coordinate(table: DataTable, pattern: str, most: float) -> Floats | float:
    for column in table.columns:
        if re.fullmatch(pattern, plain_name(column)):
            try:
                degrees = table.numbers(column)
            except InputError as error:
                table.notes.append(f"{error} Until then there is no map.")
                break
            return np.where(np.abs(degrees) <= most, degrees, np.nan)
    return np.nan
