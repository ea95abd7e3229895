"""Field tables of other shapes, brought to one row a survey and one column a quantity."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from reefshift.core.errors import InputError, quote
from reefshift.tables import roles
from reefshift.tables.numerals import is_missing, is_number, loosely, truths
from reefshift.tables.table import DataTable

VALUE = "value"
"""What the cells of a table with years as columns are called, unless another name is asked for."""

_UNNAMED = re.compile(r"|Unnamed: 0|X|\.\.\.1")  # as pandas and R name it
_NAMED = 30
_SHARED = 1.5  # a column that tells samples apart makes no more than this many times the fewest rows


def first_column_named(table: DataTable, expect: Sequence[str]) -> DataTable:
    """A column with no name is `column 1` and so on. The first may be known by its cells."""
    columns = [
        name or (f"column {i + 1}" if any(table.cells(i)) else "") for i, name in enumerate(table.columns)
    ]
    if _UNNAMED.fullmatch(table.columns[0]) and not any(
        roles.key(columns[0]) == roles.key(e) for e in expect
    ):
        cells = [cell for cell in table.cells(0) if not is_missing(cell)]
        years, role = [roles.year_in(cell) or "" for cell in set(cells)], ""
        if cells and all(years):
            role = "time"
        elif cells and not any(map(is_number, set(cells))):
            asked = any(roles.is_called("site", name) for name in expect)
            role = "site" if asked or len(set(cells)) < len(cells) or roles.years_across(columns) else ""
        if role and not table.has(role):
            usual = "site" if role == "site" else "year" if len(years[0]) == 4 else "date"
            columns[0] = next((name for name in expect if roles.is_called(role, name)), usual)
            table.remarks[columns[0]] = f"{table.name}: the first column was taken to be {quote(columns[0])}."
    return replace(table, columns=columns)


def filled_down(table: DataTable) -> DataTable:
    """A site or year that is written once, at the head of its rows, is given to each of them."""
    leading = True
    for index, name in enumerate(table.columns):
        placing = roles.is_called("site", name) or roles.is_called("time", name)
        if not (placing or leading):
            continue
        cells = table.cells(index)
        written = list(filter(None, cells))
        once = bool(cells[0]) and 3 * len(written) <= 2 * len(cells)
        once = once and all(a != b for a, b in pairwise(written))
        if once and (placing or (truths(written) is None and not any(map(is_number, written)))):
            for above, row in pairwise(table.rows):
                row[index] = row[index] or above[index]
            table.remarks[name] = (
                f"{table.name}: {quote(name)} is written once for each run of rows, so "
                f"{len(cells) - len(written):,} empty cells took the entry above them."
            )
        leading = leading and (once or not written)
    return table


def years_as_rows(table: DataTable, expect: Sequence[str]) -> DataTable:
    """A table with a column for each year. Its cells take the one expected name that nothing else has."""
    across = roles.years_across(table.columns)
    if not across or any(roles.year_in(name) and table.has(name) for name in expect):
        return table
    kept = [index for index in range(len(table.columns)) if index not in across]
    unknown = [name for name in dict.fromkeys(expect) if not table.has(name)]
    time = next((name for name in unknown if roles.is_called("time", name)), "year")
    unknown = [name for name in unknown if name != time and _holder(table, name) is None]
    span = f"{table.name} has years as columns ({table.columns[across[0]]} to {table.columns[across[-1]]})"
    if len(unknown) > 1:
        raise InputError(
            f"{span}, so it holds one quantity, and not {' and '.join(map(quote, unknown))}. Add a column that "
            "says which each row is, or give a row for each site and year with a column for each quantity."
        )
    value = unknown[0] if unknown else VALUE
    table.notes.append(f"{span}. Their cells were read as {quote(value)}.")
    years = {index: roles.year_in(table.columns[index]) or "" for index in across}
    return replace(
        table,
        columns=[*(table.columns[index] for index in kept), time, value],
        rows=[[*(row[i] for i in kept), year, row[at]] for row in table.rows for at, year in years.items()],
        lines=[line for line in table.lines for _ in across],
        amounts=value,
    )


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
    shared = [index for index, name in enumerate(table.columns) if name in kept]
    sites = {index: name for index, name in enumerate(table.columns) if name and name not in kept}
    named = ", ".join(list(sites.values())[:_NAMED]) + (" and others" if len(sites) > _NAMED else "")
    table.notes.append(f"{table.name}: {len(sites):,} columns were read as sites: {named}.")
    return replace(
        table,
        columns=[*(table.columns[index] for index in shared), roles.ACROSS, *unknown],
        rows=[[*(row[i] for i in shared), site, row[at]] for row in table.rows for at, site in sites.items()],
        lines=[line for line in table.lines for _ in sites],
    )


def species_as_columns(table: DataTable, expect: Sequence[str]) -> DataTable:
    """A long table, in which the expected names are entries of one column. Each gets a column of its own."""
    holders = {name: _holder(table, name) for name in expect if not table.has(name)}
    found = {name: holder for name, holder in holders.items() if holder is not None}
    if not found:
        return table
    kind = next(iter(found.values()))[0]
    wanted = {roles.key(label): label for index, label in found.values() if index == kind}
    named = [table.columns.index(table.find(name)) for name in (*expect, "site", "time") if table.has(name)]
    amount = _amounts(table, kind, named)
    frame = pd.DataFrame(table.rows, dtype=object)
    species = frame[kind].map({cell: roles.key(cell) for cell in set(frame[kind])})
    samples, repeat = _samples(frame.drop(columns=[kind, amount]), species, _placing(table, named, kind))
    chosen = species.isin(wanted).to_numpy()
    if (again := chosen & (repeat > 0)).any():
        row = int(again.argmax())
        table.notes.append(
            f"{table.place(row)} gives {quote(table.rows[row][kind])} again for the same survey ({again.sum():,} "
            "such in all). Each repeat was taken as another survey, matched with other species by its order."
        )
    rows = frame[chosen].assign(sample=_grouped(samples, repeat)[chosen], line=np.array(table.lines)[chosen])
    groups = rows.groupby("sample", sort=False)
    kept = [index for index in range(len(table.columns)) if index not in (kind, amount)]
    wide = groups[kept].first().where(groups[kept].nunique() == 1, "")
    lines, moved = groups["line"].first(), {}
    for key, label in wanted.items():
        own = rows[species[chosen] == key].set_index("sample")
        wide[label] = own[amount].reindex(wide.index, fill_value="")
        moved[label] = dict(zip(lines[own.index].tolist(), own["line"].tolist(), strict=True))
        if absent := int(samples.max()) + 1 - len(np.unique(samples[(species == key).to_numpy()])):
            table.notes.append(
                f"{table.name}: {absent:,} of {samples.max() + 1:,} surveys have no row for {quote(label)}. It "
                "was taken as not counted there. If it was absent, add rows with 0."
            )
    table.notes.append(
        f"{table.name} has a row for each {quote(table.columns[kind])}. Amounts were taken from "
        f"{quote(table.columns[amount])}."
    )
    columns = [*(table.columns[index] for index in kept), *wanted.values()]
    return replace(table, columns=columns, rows=wide.to_numpy().tolist(), lines=lines.tolist(), moved=moved)


def _holder(table: DataTable, name: str) -> tuple[int, str] | None:
    """The column that has `name` among its entries, and how it is spelt there."""
    for index, labels in table.entries().items():
        for label in labels:
            if roles.key(label) == roles.key(name):
                return index, label
    return None


def _placing(table: DataTable, named: Sequence[int], kind: int) -> list[int]:
    """The columns that are known to say where and when."""
    return [
        index
        for index in named
        if index != kind and any(roles.is_called(role, table.columns[index]) for role in ("site", "time"))
    ]


def _amounts(table: DataTable, kind: int, named: Sequence[int]) -> int:
    if table.amounts:
        return table.columns.index(table.find(table.amounts))
    numeric = [
        name
        for index, name in enumerate(table.columns)
        if index not in (kind, *named)
        and not re.fullmatch(r"column \d+", name)
        and not (roles.is_called("site", name) or roles.is_called("time", name))
        and np.isfinite(loosely(given := [c for c in set(table.cells(index)) if not is_missing(c)])).sum()
        > len(given) / 2
    ]
    likely = roles.likely_amounts(numeric)
    if len(likely) != 1:
        choices = f": it could be {' or '.join(map(quote, (likely or numeric)[:6]))}" if numeric else ""
        raise InputError(
            f"{table.name} has a row for each {quote(table.columns[kind])}, but which column holds the amounts "
            f"is not clear{choices}. Name it with --amounts."
        )
    return table.columns.index(likely[0])


def _samples(
    frame: pd.DataFrame, species: pd.Series, placing: Sequence[int]
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's survey, and how often its species has already come up in that survey.

    A further column, such as the transect, tells surveys apart if it parts repeats of one species and
    keeps different species together. A row number or a second measurement does not.
    """
    kinds = pd.factorize(species)[0]
    codes = {index: pd.factorize(frame[index])[0] for index in frame}

    def repeats(samples: np.ndarray) -> np.ndarray:
        return pd.Series(kinds).groupby(_grouped(samples, kinds)).cumcount().to_numpy()

    samples = np.zeros(len(frame), dtype=np.int64)
    for index in placing:
        samples = _grouped(samples, codes[index])
    repeat = repeats(samples)
    for index in sorted(codes, key=lambda index: codes[index].max()):
        if not repeat.any():
            break
        trial = _grouped(samples, codes[index])
        again = repeats(trial)
        few = _grouped(trial, again).max() + 1 <= _SHARED * (_grouped(samples, repeat).max() + 1)
        if few and (again > 0).sum() < 0.9 * (repeat > 0).sum() and trial.max() + 1 < 0.75 * len(frame):
            samples, repeat = trial, again
    return samples, repeat


def _grouped(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A number from 0 for each different pair."""
    return pd.factorize(first * (second.max() + 1) + second)[0]
