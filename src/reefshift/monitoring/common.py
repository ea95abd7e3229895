"""What the studies of survey data share: their sources, and the parts of their results."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from reefshift.core.errors import InputError, suggest
from reefshift.report.labelling import variable
from reefshift.tables.conditions import Where
from reefshift.tables.options import TableOptions
from reefshift.tables.surveys import Account, Source
from reefshift.tables.table import DataTable, TableSource


def subject(data: TableSource) -> str:
    return Path(data).name if isinstance(data, str | os.PathLike) else "a DataFrame"


def named_columns(
    data: TableSource, table_options: TableOptions, remedy: str, **roles: str | None
) -> dict[str, str]:
    """The column for each role. One that is not named must be called by its role, such as `prey`."""
    if unnamed := [role for role, column in roles.items() if column is None]:
        table = table_options.table(data, *unnamed)
        if not all(map(table.has, unnamed)):
            raise InputError(f"{table.name}: {remedy} {suggest('', filter(None, table.columns))}")
    return {role: column or role for role, column in roles.items()}


def table_with_sums(
    data: TableSource, table_options: TableOptions, sums: Sequence[str], *expect: str | None
) -> tuple[DataTable, list[list[str]]]:
    """The table, and the columns in each of `sums`: a name, or names joined by `+` if no column is called so."""
    parts = [[name.strip() for name in one.split("+") if name.strip()] or [one] for one in sums]
    table = table_options.table(data, *(name for names in parts for name in names), *expect)
    return table, [
        list(map(table.find, [one] if table.has(one) else names))
        for one, names in zip(sums, parts, strict=True)
    ]


def pair_sources(
    main: Source, prey_data: "TableSource | None", prey_time: str | None, prey_where: Where
) -> list[Source]:
    """`main` names both species. Prey is read apart if it has a file, a time column or rows of its own."""
    if prey_data is None and prey_time is None and not prey_where:
        return [main]
    prey = replace(
        main, columns={"prey": main.columns["prey"]}, time=prey_time or main.time, where=prey_where
    )
    if prey_data is not None:
        prey = replace(prey, data=prey_data, table_options=replace(main.table_options, sheet=None))
    return [replace(main, columns={"predator": main.columns["predator"]}), prey]


def with_account(data: xr.Dataset, account: Account) -> xr.Dataset:
    """Add what became of each file's rows."""
    files, fates, rows = zip(*account.entries, strict=True)
    return data.assign(
        account_file=variable("account", files, "file"),
        account_fate=variable("account", fates, "what became of the rows"),
        account_rows=variable("account", rows, "rows"),
    )


def join_sites(sites: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """One dataset from each site's own. Variables on `survey` go end to end, and the others gain `site`."""
    parts = list(sites.values())
    joined = xr.Dataset(coords={**parts[0].coords, "site": list(sites)})
    for name, first in parts[0].items():
        arrays = [part.variables[name].values for part in parts]
        if "survey" in first.dims:
            joined[name] = first.dims, np.concatenate(arrays, axis=first.dims.index("survey")), first.attrs
        else:
            joined[name] = ("site", *first.dims), np.stack(arrays), first.attrs
    numbers = np.repeat(np.arange(len(parts)), [part.sizes["survey"] for part in parts])
    return joined.assign(survey_site=variable("survey", numbers, "position of the site along `site`, from 0"))


def by_survey(columns: Mapping[str, tuple[ArrayLike, str]]) -> dict[str, xr.DataArray]:
    """Variables on `survey`, from their values and labels."""
    return {name: variable("survey", values, label) for name, (values, label) in columns.items()}


def padded(values: ArrayLike, shape: Sequence[int]) -> np.ndarray:
    """`values` in the corner of an array of NaN."""
    values, whole = np.asarray(values, dtype=float), np.full(shape, np.nan)
    whole[tuple(slice(size) for size in values.shape)] = values
    return whole
