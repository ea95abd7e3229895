"""From a table of transects to each site's visits, in amounts for a m²."""

from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError, check_choice, quote
from reefshift.reef.conditioning.visits import Site, counts, visit_means
from reefshift.reef.surveys.keys import SurveysTable
from reefshift.reef.surveys.unit_checks import check_units
from reefshift.tables.conditions import natural_order
from reefshift.tables.options import TableOptions
from reefshift.tables.sources import Asked
from reefshift.tables.table import TableSource
from reefshift.tables.units import SamplingUnits, units_for

MAX_SITES, MAX_SPAN = 1000, 150
ONE_SITE = "The reef"
_PLACES = ("latitude", "longitude")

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
    units = _units(data, keys)
    keys = keys.model_copy(update={**units.columns, "options": TableOptions(**keys.options).stored()})
    rows = _rows(units, keys)
    grouped = rows.groupby(["site", "year"])
    visit, (names, years) = grouped.ngroup().to_numpy(), grouped.size().index.to_frame().to_numpy().T
    years = years.astype(np.int64)
    means = {
        role: visit_means(visit, rows[role].to_numpy())
        for role in ("urchins", "kelp", "lobsters")
        if role in rows
    }
    animal = 1.0 if keys.urchin_unit == "count" else urchin_weight
    notes = check_units(units, keys, rows, urchin_weight)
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
    return Surveyed(sites, places, keys, [*units.warnings, *notes])


def _units(data: TableSource, keys: SurveysTable) -> SamplingUnits:
    named = {role: getattr(keys, role) for role in ("urchins", "kelp", "lobsters")}
    asked = Asked(
        {role: name or role for role, name in named.items()},
        keys.site,
        keys.time,
        keys.area,
        per_area=("urchins", "lobsters"),
        optional=[role for role in ("kelp", "lobsters") if not named[role]],
        limits={"urchins": (0, np.inf), "kelp": (0, 100), "lobsters": (0, np.inf)},
        where=keys.where,
        hints={} if keys.urchins else {"urchins": "name the column of urchins with --urchins."},
    )
    units = units_for(data, TableOptions(**keys.options), asked)
    for role, column in units.columns.items():
        if (first := next(other for other in units.columns if units.columns[other] == column)) != role:
            raise InputError(
                f"{units.name}: {quote(column)} is named for both {first} and {role}. Change one."
            )
    return units


def _rows(table: SamplingUnits, keys: SurveysTable) -> pd.DataFrame:
    """Those of sites at which urchins were counted."""
    rows = table.frame.assign(site=table.frame["site"] if keys.site else ONE_SITE)
    rows["urchins"] *= 1000 if keys.urchin_unit == "kg" else 1
    if keys.kelp:
        rows["kelp"] /= 100 if keys.kelp_unit == "percent" or "kelp" in table.percent else 1
        if (over := rows["kelp"] > 1).any():
            raise InputError(
                f"{table.place(int(over.argmax()))}: the kelp is above 1. Check the column's unit."
            )
    if (uncounted := rows["urchins"].groupby(rows["site"]).transform("count") == 0).any():
        table.warnings.append(
            f"{table.place(int(uncounted.argmax()))}: no urchins were ever counted at this site, so left out."
        )
    rows = rows[~uncounted]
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
