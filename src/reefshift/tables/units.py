"""A table of surveys as sampling units: one row for each transect, block or quadrat."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError
from reefshift.tables import roles
from reefshift.tables.conditions import labels, named_in, pick
from reefshift.tables.options import TableOptions
from reefshift.tables.surveys import time_column
from reefshift.tables.table import DataTable, TableSource

_PLACES = {
    "latitude": (r"(site|decimal)?lat(itude)?", 90),
    "longitude": (r"(site|decimal)?(lon(g(itude)?)?|lng)", 360),
}


@dataclass(frozen=True)
class SamplingUnits:
    frame: pd.DataFrame
    """A row for each unit: `site` ("" if the table has no sites), `time`, `year`, `area` (NaN if not known),
    `latitude`, `longitude`, and a column for each role, NaN where it was not looked for."""
    dated: bool
    """Whether times are finer than years."""
    columns: dict[str, str]
    """The names that were found for `time`, each role and, if there is one, `site`."""
    name: str
    percent: frozenset[str]
    """The roles whose cells were written as per cent."""
    warnings: list[str]
    steps: list[str]
    """How the table was made, in plain sentences."""


def read_units(
    data: TableSource,
    options: TableOptions,
    *,
    values: Mapping[str, str],
    site: str | None = None,
    time: str | None = None,
    area: float | str | None = None,
    per_area: Collection[str] = (),
    optional: Collection[str] = (),
    limits: Mapping[str, tuple[float, float]] = {},
    where: Sequence[str] = (),
) -> SamplingUnits:
    """`values` gives each role a column or species, or a sum of them such as "purple+red".

    A role in `optional` is left out if the table does not have it, and one in `per_area` is divided by each
    unit's area. A value outside its role's `limits` is refused.
    """
    parts = {role: [part.strip() for part in name.split("+")] for role, name in values.items()}
    expect = [part for names in parts.values() for part in names]
    area_column = area if isinstance(area, str) else None
    table = pick(options.table(data, site, time, *expect, area_column, *named_in(where)), where)
    parts = {role: [values[role]] if table.has(values[role]) else names for role, names in parts.items()}
    parts = {role: names for role, names in parts.items() if role not in optional or table.has(names[0])}
    columns = {"time": table.find(time or time_column(table))}
    if site or table.has("site"):
        columns["site"] = table.find(site or "site")
    times = table.times(columns["time"])
    frame = pd.DataFrame(
        {"site": labels(table, columns["site"]) if "site" in columns else "", "time": times.values}
    )
    frame["year"] = np.floor(times.values)
    frame["area"] = table.numbers(area, low=1e-4) if isinstance(area, str) else area or np.nan
    for name, (pattern, most) in _PLACES.items():
        frame[name] = _coordinate(table, pattern, most)
    for role, names in parts.items():
        low, high = limits.get(role, (-np.inf, np.inf))
        frame[role] = np.sum([table.numbers(name, low=low, high=high) for name in names], axis=0)
        if role in per_area and area is not None:
            frame[role] /= frame["area"]
        columns[role] = "+".join(map(table.find, names))
    lost = frame["time"].isna() | frame[list(parts)].isna().all(axis=1)
    if "site" in columns:
        lost |= frame["site"] == ""
    if lost.all():
        raise InputError(
            f"{table.name} has no row with a site, a time and an amount. Check the columns named."
        )
    if lost.any():
        table.notes.append(f"{table.places(lost.to_numpy())}: no site, time or amount, so left out.")
    frame = frame[~lost].astype({"year": np.int64}).reset_index(drop=True)
    percent = frozenset(role for role, names in parts.items() if any(map(table.in_per_cent, names)))
    dated = bool((frame["time"] % 1 != 0).any())
    return SamplingUnits(frame, dated, columns, Path(table.name).name, percent, table.notes, [])


def _coordinate(table: DataTable, pattern: str, most: float) -> Floats | float:
    for column in table.columns:
        if re.fullmatch(pattern, roles.key(column)):
            try:
                degrees = table.numbers(column)
            except InputError as error:
                table.notes.append(f"{error} Until then there is no map.")
                break
            return np.where(np.abs(degrees) <= most, degrees, np.nan)
    return np.nan
