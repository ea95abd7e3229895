"""A project's log of what was done, as a spreadsheet: one row for each entry of a history."""

import datetime
import difflib
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reefshift.core.errors import InputError, quote, suggest
from reefshift.core.model import Parameter
from reefshift.core.schedule import date_of

if TYPE_CHECKING:
    from reefshift.tables.table import DataTable

MAX_ROWS = 20_000
_SITES, _TIMES = ("site", "sites", "reef"), ("date", "year", "time")
_EVERYWHERE = ("", "all", "all sites")


def read_log(
    path: Path, keys: Sequence[Parameter], dates: str | None, notes: list[str]
) -> list[dict[str, Any]]:
    """The rows as they would be written under `[[surveys.history]]`, each with its `source`.

    Each of `keys` can be a column, or be named in a column `action` beside a column `amount`.
    """
    from reefshift.tables.table import read_table

    known = [*_SITES, *_TIMES, "until", "every", "action", "amount", *(key.name for key in keys)]
    table = read_table(path, expect=known, dates=dates)
    if len(table) > MAX_ROWS:
        raise InputError(f"{table.name} has {len(table):,} rows. Give at most {MAX_ROWS:,}.")
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for key in (key for key in keys if table.has(key.name)):
        _fill(rows, key.name, _amounts(table, key.name, key))
    if long := table.has("action") and table.has("amount"):
        _read_actions(table, keys, rows)
    used = {
        table.find(name) for name in known if table.has(name) and (long or name not in ("action", "amount"))
    }
    for column in (column for column in table.columns if column and column not in used):
        if difflib.get_close_matches(_as_key(column), [key.name for key in keys], cutoff=0.8):
            raise InputError(
                f"{table.name} has an unknown column {quote(column)}. {suggest(_as_key(column), known)} "
                "Rename it, and check its unit."
            )
        table.notes.append(f"{table.name}: the column {quote(column)} is not used.")
    if not any(rows):
        raise InputError(
            f"{table.name} does not say what was done. Give it a column such as urchins_removed, in kg a hectare, "
            "clear_urchins_to or plant_kelp."
        )

    done = [bool(row) for row in rows]
    _read_times(table, rows)
    _read_sites(table, rows)
    for index, row in enumerate(rows):
        row["source"] = table.place(index)[-400:]
        if done[index] and "year" not in row:
            raise InputError(f"{table.place(index)}: the row has no date. Give a date or a year.")
        if not done[index]:
            table.notes.append(f"{table.place(index)} gives no amount of anything done, so it is left out.")
    notes.extend(table.notes)
    return [row for row, kept in zip(rows, done, strict=True) if kept]


def _fill(rows: Sequence[dict[str, Any]], key: str, values: Sequence[Any]) -> None:
    for row, value in zip(rows, values, strict=True):
        if not (isinstance(value, float) and math.isnan(value)):
            row[key] = value


def _amounts(table: "DataTable", column: str, key: Parameter) -> list[float]:
    """A share may be typed as 95%."""
    cells = table.column(column)
    in_per_cent = [key.limits == (0, 1) and cell.endswith("%") for cell in cells.tolist()]
    bare = cells.respelt(lambda cell: cell.rstrip("% ")) if key.limits == (0, 1) else cells
    numbers = table.with_columns({table.find(column): bare}).numbers(column).tolist()
    return [number / 100 if marked else number for number, marked in zip(numbers, in_per_cent, strict=True)]


def _read_actions(table: "DataTable", keys: Sequence[Parameter], rows: list[dict[str, Any]]) -> None:
    names, declared = (
        np.array([_as_key(cell) for cell in table.text("action")]),
        {key.name: key for key in keys},
    )
    for name in dict.fromkeys(filter(None, names.tolist())):
        (own,) = np.nonzero(names == name)
        if name not in declared:
            raise InputError(f"{table.place(own[0], 'action')}: unknown action. {suggest(name, declared)}")
        _fill(
            [rows[row] for row in own], name, _amounts(table.select(names == name), "amount", declared[name])
        )


def _read_times(table: "DataTable", rows: list[dict[str, Any]]) -> None:
    columns = [name for name in _TIMES if table.has(name)]
    if not columns:
        raise InputError(f"{table.name} does not say when things were done. Give it a column date or year.")
    for column in reversed(columns):  # a row's date goes before its year
        _fill(rows, "year", _times(table, column))
    if table.has("until"):
        _fill(rows, "until", _times(table, "until"))
    if table.has("every"):
        _fill(rows, "every", table.numbers("every").tolist())


def _times(table: "DataTable", column: str) -> list[Any]:
    """Whole years and dates, which may share a column. NaN where there is neither."""
    cells = table.text(column)
    bare = np.array([bool(re.fullmatch(r"\d{1,4}(\.0*)?", cell)) for cell in cells])
    others = iter(table.select(~bare).times(column).values.tolist() if not bare.all() else ())
    return [
        int(float(cell)) if whole else _as_date(next(others)) for cell, whole in zip(cells, bare, strict=True)
    ]


def _as_date(time: float) -> datetime.date | float:
    return date_of(time) if 1000 <= time < 9999 else time


def _read_sites(table: "DataTable", rows: list[dict[str, Any]]) -> None:
    column = next(filter(table.has, _SITES), None)
    if column is None:
        table.notes.append(f"{table.name} has no column site, so every row is taken to be for all the sites.")
        return
    for index, (row, cell) in enumerate(zip(rows, table.text(column), strict=True)):
        if cell.casefold() not in _EVERYWHERE:
            row["sites"] = [site.strip() for site in re.split("[;|]", cell) if site.strip()]
        elif not cell:
            table.notes.append(f"{table.place(index)} names no site, so it is taken to be for all the sites.")


def _as_key(words: str) -> str:
    return re.sub(r"\W+", "_", words.casefold()).strip("_")
