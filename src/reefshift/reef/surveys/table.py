"""A table of surveys as one row for each transect, with amounts for a m², and the rows that a stored fit holds."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.core.errors import InputError, check_choice, quote
from reefshift.reef.surveys.keys import SurveysTable
from reefshift.reef.surveys.unit_checks import check_units
from reefshift.report.labelling import variable
from reefshift.report.words import count
from reefshift.tables.conditions import natural_order
from reefshift.tables.options import TableOptions
from reefshift.tables.sources import Asked
from reefshift.tables.table import TableSource
from reefshift.tables.units import SamplingUnits, units_for

MAX_SITES, MAX_SPAN = 1000, 150
ONE_SITE = "The reef"
ROLES = ("urchins", "kelp", "lobsters")
PLACES = ["latitude", "longitude"]


@dataclass(frozen=True)
class Transects:
    rows: pd.DataFrame
    """`site`, `year`, `time` (NaN without a date), `PLACES` and those of `ROLES` that were read."""
    columns: SurveysTable
    """With the columns that were found by their names filled in."""
    notes: list[str]
    steps: list[str]
    """How the table was read."""

    @property
    def names(self) -> list[str]:
        return sorted(self.rows["site"].unique(), key=natural_order)

    @property
    def roles(self) -> list[str]:
        return [role for role in ROLES if role in self.rows]

    @property
    def today(self) -> int:
        return int(self.rows["year"].max())

    def labelled(self) -> xr.Dataset:
        columns = {"site": pd.Index(self.names).get_indexer(self.rows["site"])}
        columns |= {name: self.rows[name].to_numpy() for name in ("year", "time", *self.roles)}
        return xr.Dataset(
            {
                f"transect_{name}": variable("transect", own, f"{name}, as read")
                for name, own in columns.items()
            }
        )

    def lacks(self, fit: xr.Dataset) -> int:
        """How many of a stored fit's visits are not here."""
        visits = zip(
            fit["site"].values[fit["visit_site"].values].tolist(),
            fit["visit_year"].values.tolist(),
            strict=True,
        )
        return len(set(visits) - set(zip(self.rows["site"], self.rows["year"], strict=True)))

    def after(self, fit: xr.Dataset) -> "Transects":
        """These added to a stored fit's. One of its visits that is given again here is replaced."""
        old, new = _stored_rows(fit), self.rows
        if (roles := [role for role in ROLES if role in old]) != self.roles:
            raise InputError(
                f"The fit has {' and '.join(roles)}, and the added surveys have {' and '.join(self.roles)}. Name the "
                "same things in both, or fit the whole table with --surveys."
            )

        def among(ours: pd.DataFrame, theirs: pd.DataFrame, keys: list[str]) -> np.ndarray:
            return pd.MultiIndex.from_frame(ours[keys].round(3)).isin(
                pd.MultiIndex.from_frame(theirs[keys].round(3))
            )

        by_year, undated = ["site", "year"], old["time"].isna().to_numpy()
        again = among(old, new[new["time"].isna()], by_year) | (undated & among(old, new, by_year))
        again |= ~undated & among(old, new, ["site", "time"])
        replaced = len(old[again].drop_duplicates(["site", "year", "time"]))
        steps = [
            *self.steps,
            f"These surveys were added to the fit's, and replaced {count(replaced, 'visit')}.",
        ]
        rows = pd.concat([old[~again], new], ignore_index=True)
        notes = list(self.notes)
        if unseen := sorted(set(new["site"]) - set(old["site"]), key=natural_order):
            notes.append(
                f"{count(len(unseen), 'site')} in the added surveys had not been fitted, such as {unseen[0]}."
            )
        return replace(self, rows=_within_limits(rows, "The whole table", "year"), steps=steps, notes=notes)


def _stored_rows(fit: xr.Dataset) -> pd.DataFrame:
    """A fit of format 1 kept only each visit's mean, which then stands for one transect."""
    prefix = "transect_" if "transect_site" in fit else "visit_"
    rows = pd.DataFrame(
        {name: fit[prefix + name].values for name in ("year", "time", *ROLES) if prefix + name in fit}
    )
    site = fit[f"{prefix}site"].values
    places = {name: fit[f"site_{name}"].values[site] for name in PLACES}
    return rows.assign(site=fit["site"].values[site].tolist(), time=rows.get("time", np.nan), **places)


def read_transects(data: TableSource, keys: SurveysTable, urchin_weight: float | None) -> Transects:
    """`urchin_weight` is that of TRITON's species, in g. None means a model of any urchin, without lobsters."""
    for name in keys.options:
        check_choice("option of the table reader", name, (field.name for field in fields(TableOptions)))
    if urchin_weight is None and keys.lobsters:
        raise InputError("This model has no lobsters, so it cannot use their counts. Leave out --lobsters.")
    units = _units(data, keys, ROLES if urchin_weight else ROLES[:2])
    keys = keys.model_copy(update={**units.columns, "options": TableOptions(**keys.options).stored()})
    rows = _rows(units, keys)
    notes = check_units(units, keys, rows, urchin_weight)
    return Transects(rows, keys, [*units.warnings, *notes], units.steps)


def _units(data: TableSource, keys: SurveysTable, roles: Sequence[str]) -> SamplingUnits:
    named = {role: getattr(keys, role) for role in roles}
    asked = Asked(
        {role: name or role for role, name in named.items()},
        keys.site,
        keys.time,
        keys.area,
        per_area=[role for role in roles if role != "kelp" or keys.kelp_unit == "count"],
        optional=[role for role in roles[1:] if not named[role]],
        limits=dict.fromkeys(roles, (0, np.inf)),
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
    rows = table.frame.assign(site=table.frame["site"] if keys.site else ONE_SITE).drop(columns="area")
    rows["time"] = rows["time"].where(table.extras["day"].notna().to_numpy() | (rows["time"] % 1 > 0))
    rows["urchins"] *= 1000 if keys.urchin_unit == "kg" else 1
    if keys.kelp and keys.kelp_unit != "count":
        full = 100 if keys.kelp_unit == "percent" or "kelp" in table.percent else 1
        if (over := rows["kelp"] > full).any():
            raise InputError(
                f"{table.place(int(over.argmax()))}, column {quote(keys.kelp)}: {rows['kelp'][over].iloc[0]:g} is "
                f"above {full}, so it cannot be cover. For plants, stipes, biomass or summed covers, give "
                "--kelp-unit count."
            )
        rows["kelp"] /= full
    if (uncounted := rows["urchins"].groupby(rows["site"]).transform("count") == 0).any():
        table.warnings.append(
            f"{table.place(int(uncounted.argmax()))}: no urchins were ever counted at this site, so left out."
        )
    if uncounted.all():
        raise InputError(f"{table.name} has no row with a site, a time and urchins. Check the columns named.")
    return _within_limits(rows[~uncounted], table.name, keys.time)


def _within_limits(rows: pd.DataFrame, name: str, time: str | None) -> pd.DataFrame:
    if (sites := rows["site"].nunique()) > MAX_SITES:
        raise InputError(
            f"{name} has {sites:,} sites, and the limit is {MAX_SITES:,}. Pick some with --where."
        )
    first, last = rows["year"].min(), rows["year"].max()
    if last - first > MAX_SPAN or max(-first, last) > 10_000:
        raise InputError(
            f"{name}: column {quote(time)} runs from {first:g} to {last:g}. Give years or dates that "
            f"span at most {MAX_SPAN} years."
        )
    return rows
