"""What a table of surveys offers to be named: its columns, its columns of numbers and its species."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from reefshift.core.errors import InputError
from reefshift.tables import roles
from reefshift.tables.numerals import is_missing, loosely
from reefshift.tables.options import TableOptions
from reefshift.tables.programmes import recognise
from reefshift.tables.sizes import size_columns
from reefshift.tables.sources import time_column
from reefshift.tables.table import DataTable, TableSource

_POSITION = re.compile(r"(latitude|longitude|^(lat|long?)(wgs84|dd)?)$")
_PLACING = ("site", "time", "unit", "size", "method", "month", "setting")


@dataclass(frozen=True)
class TableContents:
    columns: list[str]
    numbers: list[str]
    """The columns, and headings over columns, that could hold amounts."""
    species: list[str]
    """In a table with a row for each, their names, from the commonest."""
    site: str | None
    time: str | None
    """Both as the reader would find them."""
    programme: str
    """The survey programme whose layout it has, if any."""
    position: tuple[float, float]
    """The median latitude and longitude, or NaN."""


def contents(data: TableSource, options: TableOptions) -> TableContents:
    """Those of the files to join are included."""
    first, *joined = [options.table(data), *(TableOptions().table(one) for one in options.joined)]
    tables, programme = [first, *joined], recognise(first)
    columns = [name for table in tables for name in table.columns if name]
    return TableContents(
        list(dict.fromkeys(columns)),
        list(dict.fromkeys(name for table in tables for name in (*_headings(table), *_numbers(table)))),
        list(dict.fromkeys(name for table in tables for name in _species(table))),
        first.find("site") if first.has("site") else None,
        time_column(first) if first.has("time") and not programme.time else None,
        programme.name,
        (_degrees(tables, "lat"), _degrees(tables, "lon")),
    )


def _headings(table: DataTable) -> list[str]:
    """Those that are part of their columns' names. Any other may be the words of a title."""
    return [heading for heading, under in table.headings.items() if list(under) != list(under.values())]


def _numbers(table: DataTable) -> list[str]:
    aside = {*size_columns(table), *roles.called(table.columns, *_PLACING)}
    return [
        name
        for name, cells in zip(table.columns, table.data, strict=True)
        if name
        and name not in aside
        and not _POSITION.search(roles.key(name))
        and np.isfinite(
            loosely(given := [c.rstrip("%") for c in cells.labels[:1000] if not is_missing(c)])
        ).sum()
        > len(given) / 2
    ]


def _species(table: DataTable) -> list[str]:
    """From one column only, since another would name the same animals again."""
    for column in roles.called(table.columns, "species"):
        cells = table.column(column)
        order = np.argsort(-np.bincount(cells.codes, minlength=len(cells.labels)), kind="stable")
        named = set(table.entries.get(table.columns.index(column), ()))
        if named:
            return [cells.labels[at] for at in order if cells.labels[at] in named]
    return []


def _degrees(tables: list[DataTable], start: str) -> float:
    for table in tables:
        for name in table.columns:
            if (found := _POSITION.search(roles.key(name))) and found[0].startswith(start):
                with suppress(InputError):  # the reader warns of it
                    if np.isfinite(values := table.numbers(name)).any():
                        return float(np.nanmedian(values))
    return np.nan
