"""Field tables with years or sites as columns, or with cells left to be inferred, brought to plain rows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from reefshift.core.errors import InputError, quote
from reefshift.tables import roles
from reefshift.tables.cells import Cells
from reefshift.tables.notes import Routine
from reefshift.tables.numerals import is_missing, is_number, truths
from reefshift.tables.table import DataTable

VALUE = "value"
"""What the cells of a table with years as columns are called, unless another name is asked for."""

_UNNAMED = re.compile(r"|Unnamed: 0|X|\.\.\.1")  # as pandas and R name it
_NAMED = 30


def first_column_named(table: DataTable, expect: Sequence[str]) -> DataTable:
    """A column with no name is `column 1` and so on. The first may be known by its cells."""
    columns = [
        f"column {index + 1}" if not name and any(table.data[index].labels) else name
        for index, name in enumerate(table.columns)
    ]
    for index in range(1, len(columns)):
        unnamed = table.columns[index - 1] and columns[index] and not table.columns[index]
        if unnamed and all(is_number(cell) or is_missing(cell) for cell in table.data[index].labels[:100]):
            table.remarks[columns[index - 1]] = (
                f"{table.name}: the numbers to the right of {quote(columns[index - 1])} have no name, and were "
                "not read. If they are more of the same, give each column a name under that heading, such as T1."
            )
    if _UNNAMED.fullmatch(table.columns[0]) and not any(
        roles.key(columns[0]) == roles.key(e) for e in expect
    ):
        tally = {cell: rows for cell, rows in table.data[0].tally().items() if not is_missing(cell)}
        years, role = [roles.year_in(cell) or "" for cell in tally], ""
        if tally and all(years):
            role = "time"
        elif tally and not any(map(is_number, tally)):
            asked = any(roles.is_called("site", name) for name in expect)
            if asked or max(tally.values()) > 1 or roles.years_across(columns):
                role = "site"
        if role and not table.has(role):
            usual = "site" if role == "site" else "year" if len(years[0]) == 4 else "date"
            columns[0] = next((name for name in expect if roles.is_called(role, name)), usual)
            table.remarks[columns[0]] = Routine(
                f"{table.name}: the first column was taken to be {quote(columns[0])}."
            )
    return replace(table, columns=columns)


def filled_down(table: DataTable) -> DataTable:
    """A site or year that is written once, at the head of its rows, is given to each of them."""
    leading, data = True, list(table.data)
    for index, (name, cells) in enumerate(zip(table.columns, table.data, strict=True)):
        placing = roles.is_called("site", name) or roles.is_called("time", name)
        if not (placing or leading):
            continue
        written, entries = cells.each(bool), list(filter(None, cells.labels))
        once = written[0] and 3 * written.sum() <= 2 * len(cells) and np.diff(cells.codes[written]).all()
        if once and (placing or (truths(entries) is None and not any(map(is_number, entries)))):
            data[index] = cells.take(np.maximum.accumulate(np.where(written, np.arange(len(cells)), 0)))
            table.remarks[name] = (
                f"{table.name}: {quote(name)} is written once for each run of rows, so "
                f"{(~written).sum():,} empty cells took the entry above them."
            )
        leading = leading and bool(once or not entries)
    return replace(table, data=data)


def years_as_rows(table: DataTable, expect: Sequence[str]) -> DataTable:
    """A table with a column for each year. Its cells take the one expected name that nothing else has."""
    across = roles.years_across(table.columns)
    if not across or any(roles.year_in(name) and table.has(name) for name in expect):
        return table
    unknown = [name for name in dict.fromkeys(expect) if not table.has(name)]
    time = next((name for name in unknown if roles.is_called("time", name)), "year")
    unknown = [name for name in unknown if name != time and holder(table, name) is None]
    span = f"{table.name} has years as columns ({table.columns[across[0]]} to {table.columns[across[-1]]})"
    if len(unknown) > 1:
        raise InputError(
            f"{span}, so it holds one quantity, and not {' and '.join(map(quote, unknown))}. Add a column that "
            "says which each row is, or give a row for each site and year with a column for each quantity."
        )
    value = unknown[0] if unknown else VALUE
    table.notes.append(Routine(f"{span}. Their cells were read as {quote(value)}."))
    years = {index: roles.year_in(table.columns[index]) or "" for index in across}
    for index in range(across[0], len(table.columns)):
        name = table.columns[index]
        if index not in years and re.search(r"(?<!\d)(19|20)\d\d(?!\d)", name):
            table.notes.append(f"{table.name}: the column {quote(name)} is not one year, and was left out.")
    return replace(_stacked(table, years, time, value), amounts=value)


def sites_as_rows(table: DataTable, expect: Sequence[str]) -> DataTable:
    """A table with a column for each site. Nothing in it shows that, so it is never guessed."""
    if roles.ACROSS not in expect or table.has(roles.ACROSS):
        return table
    kept = {table.find(name) for name in (*expect, "time") if table.has(name)}
    unknown = [name for name in dict.fromkeys(expect) if name != roles.ACROSS and not table.has(name)]
    if len(unknown) != 1:
        raise InputError(
            f"{table.name}: with a column for each site, the table holds one quantity. Give it one name that no "
            "column has, as in --response count."
        )
    sites = {index: name for index, name in enumerate(table.columns) if name and name not in kept}
    named = ", ".join(list(sites.values())[:_NAMED]) + (" and others" if len(sites) > _NAMED else "")
    table.notes.append(f"{table.name}: {len(sites):,} columns were read as sites: {named}.")
    return _stacked(table, sites, roles.ACROSS, unknown[0])


def holder(table: DataTable, name: str) -> tuple[str, str] | None:
    """The column that has `name` among its entries, and how it is spelt there. Columns of species come first."""
    wanted = roles.key(name)
    found = [
        (table.columns[index], label)
        for index, labels in table.entries.items()
        for label in labels
        if roles.key(label) == wanted
    ]
    return min(found, key=lambda one: not roles.is_called("species", one[0]), default=None)


def _stacked(table: DataTable, labels: Mapping[int, str], label: str, value: str) -> DataTable:
    """Each row becomes one for each of the columns in `labels`."""
    rows, columns = np.divmod(np.arange(len(table) * len(labels)), len(labels))
    added = {
        label: Cells.of(list(labels.values())).take(columns),
        value: Cells.end_to_end([table.data[index] for index in labels]).take(columns * len(table) + rows),
    }
    return table.with_columns({}, without=labels).take(rows).with_columns(added)
