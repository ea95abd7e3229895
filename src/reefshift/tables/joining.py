"""A second table that lists the units surveyed, or says more about them or about their sites."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from reefshift.core.arrays import Ints
from reefshift.core.errors import InputError, quote
from reefshift.tables import roles
from reefshift.tables.cells import Cells, count, first_rows, grouped, varies
from reefshift.tables.conditions import label_key
from reefshift.tables.notes import Routine, quoted
from reefshift.tables.numerals import loosely
from reefshift.tables.table import DataTable, Joined

_LONGEST_NUMBER = 15  # a longer id would lose digits


def with_list(table: DataTable, listed: DataTable, named: Collection[str]) -> DataTable:
    """`table` with the list's other columns, and an empty row for each listed unit that had none.

    `named` are columns that the user says tell sites, times or units apart.
    """
    listed = _inherited(listed)
    pairs = _shared(table, listed, named)
    codes = {own: _codes(table, listed, own, other) for own, other in pairs.items()}
    matches = grouped(*codes.values())
    for name in roles.called(
        table.columns, "setting"
    ):  # such as the depth, if the rest do not tell units apart
        if count(matches[: len(listed)]) < len(listed) and name not in pairs and listed.has(name):
            finer = grouped(matches, _codes(table, listed, name, name))
            if count(finer[: len(listed)]) > count(matches[: len(listed)]):
                matches, pairs[name] = finer, listed.find(name)
    units, matches = matches[: len(listed)], matches[len(listed) :]
    for name in set(roles.called(listed.columns, "site", "time", "unit", "area")) - set(pairs.values()):
        if varies(listed.column(name).codes, units):
            raise InputError(
                f"{listed.name} has rows that differ in {quote(name)} and agree in {quoted(pairs)}, so "
                f"{table.name} does not say which its rows belong to. Give both tables that column."
            )
    first = first_rows(units)
    if (strangers := matches >= len(first)).all():
        raise InputError(
            f"No row of {table.name} is in {listed.name}. Check that both write {quoted(pairs)} in the same way."
        )
    if strangers.any():
        table.notes.append(
            f"{table.places(strangers)}: not in {listed.name}, and kept. Check {quoted(pairs)}."
        )
    empty = np.delete(first, matches[~strangers]) if listed.has("time") else first[:0]
    rows = np.r_[np.where(strangers, -1, first[np.minimum(matches, len(first) - 1)]), empty]
    table.notes.extend(listed.notes)
    said = f"{listed.name} was joined by {quoted(pairs, 10)}."
    if listed.has("time"):
        said += (
            f" It lists {len(first):,} sampling units, of which {len(empty):,} have no row in {table.name}."
        )
    table.notes.append(Routine(said))
    return _widened(table, listed, rows, pairs)


def _widened(table: DataTable, listed: DataTable, rows: Ints, pairs: dict[str, str]) -> DataTable:
    """`rows` are the list's rows for each of the table's, and then those to be added."""
    own = len(table)
    longer = table.take(np.r_[np.arange(own), np.full(len(rows) - own, -1)])
    data = list(longer.data)
    for index, name in enumerate(table.columns):
        if name in pairs or (name and listed.has(name)):
            other = listed.column(pairs.get(name, name))
            given = np.r_[table.data[index].each(bool), np.zeros(len(rows) - own, dtype=bool)]
            source = np.where(given, np.arange(len(rows)), np.where(rows < 0, -1, own + rows))
            data[index] = Cells.end_to_end([table.data[index], other]).take(source)
    new = {
        name: cells.take(rows)
        for name, cells in zip(listed.columns, listed.data, strict=True)
        if name and name not in pairs.values() and roles.key(name) not in map(roles.key, table.columns)
    }
    origin = Joined(listed.name, frozenset(new), np.where(rows < 0, 0, listed.lines[rows]))
    return replace(longer, data=data, joined=(*longer.joined, origin)).with_columns(new)


def _shared(table: DataTable, listed: DataTable, named: Collection[str]) -> dict[str, str]:
    """The columns by which rows are matched, as each table calls them."""
    if listed.has("eventID") and table.has("eventID"):
        return {table.find("eventID"): listed.find("eventID")}
    telling = [*roles.called(table.columns, "site", "year", "date", "unit", "method"), *named]
    pairs = {table.find(name): listed.find(name) for name in telling if table.has(name) and listed.has(name)}
    for role in ("site", "time"):
        if table.has(role) and listed.has(role) and not roles.called(list(pairs), role):
            pairs[table.find(role)] = listed.find(role)
    if not pairs:
        raise InputError(
            f"{table.name} and {listed.name} share no column of sites, times or sampling units, so they cannot "
            "be joined. Give such columns the same names in both."
        )
    return pairs


def _codes(table: DataTable, listed: DataTable, own: str, other: str) -> Ints:
    """Equal for cells that mean the same, in the list's rows and then the table's."""
    if roles.is_called("time", own):
        times = [listed.times(other), table.times(own)]
        values = np.concatenate([one.values for one in times])
        dated = [one.days is not None for one in times]
        return np.unique(values if dated[0] == dated[1] else np.floor(values), return_inverse=True)[1]
    cells = Cells.end_to_end([listed.column(other), table.column(own)])
    return cells.respelt(_spelling).codes.astype(np.int64)


def _spelling(cell: str) -> str:
    """Transect 2 may also be written 02, 2.0 or 2E+00."""
    number = loosely([cell])[0] if len(cell) < _LONGEST_NUMBER else np.nan
    return f"{number:.0f}" if number % 1 == 0 else label_key(cell)


def _inherited(events: DataTable) -> DataTable:
    """Darwin Core's events that hold no others, each with what its parents say and it does not."""
    if not (events.has("parentEventID") and events.has("eventID")):
        return events
    ids, parents = events.column("eventID"), events.column("parentEventID")
    row_of = {cell: row for row, cell in enumerate(ids.tolist()) if cell}
    parent, own = parents.each(lambda cell: row_of.get(cell, -1), int), np.arange(len(events))
    data = []
    for name, cells in zip(events.columns, events.data, strict=True):
        rows, blank = own, ~cells.each(bool)
        for _ in range(0 if roles.key(name).startswith("samplesize") else 10):
            rows = np.where(blank[rows] & (parent[rows] >= 0), parent[rows], rows)
        data.append(cells.take(rows))
    return replace(events, data=data).select(~np.isin(own, parent))
