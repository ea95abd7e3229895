"""Picking a table's rows by conditions such as `site=North` or `year>=1994`, and grouping them by a label."""

import operator
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.core.errors import InputError, quote, suggest
from reefshift.tables.dates import read_dates
from reefshift.tables.grid import tidy
from reefshift.tables.numerals import is_missing
from reefshift.tables.table import DataTable

Where: TypeAlias = str | Sequence[str] | Mapping[str, Any] | None
"""One condition, several that must all hold, or a column's wanted value or values by its name."""

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CONDITION = re.compile(r"(?s)([^<>!=]+)(<=|>=|!=|==?|<|>)(.*)")


def conditions(where: Where) -> list[str]:
    """`where` in the form that the command line takes."""
    if isinstance(where, Mapping):
        return [
            f"{column}={'|'.join(map(str, value)) if isinstance(value, list | tuple) else value}"
            for column, value in where.items()
        ]
    return [where] if isinstance(where, str) else [str(condition) for condition in where or ()]


def pick(table: DataTable, where: Where) -> DataTable:
    """The rows that meet every condition."""
    for condition in conditions(where):
        parts = _CONDITION.fullmatch(condition)
        if parts is None:
            raise InputError(
                f"The condition {quote(condition)} cannot be read. Write it as site=North or year>=1994, "
                "in quotes."
            )
        column, relation, value = map(tidy, parts.groups())
        if relation in _ORDERS:
            times = table.times(column)
            keep = _ORDERS[relation](*comparable(times.values, times.days is not None, value))
        else:
            keep = _among(table, column, value.split("|")) != (relation == "!=")
        if not keep.any():
            raise InputError(f"{table.name}: no row is left by {quote(condition)}. Loosen the conditions.")
        table = table.select(keep)
    return table


class Entry(str):
    """A cell that a condition asks for. Among a table's expected names, it keeps a summary row so labelled."""


def named_in(where: Where) -> list[Entry]:
    parts = filter(None, map(_CONDITION.fullmatch, conditions(where)))
    return [Entry(value) for part in parts if part[2] in ("=", "==", "!=") for value in part[3].split("|")]


def pick_alike(table: DataTable, others: Where, own: Where) -> DataTable:
    """Narrow rows that were picked by `own` to the sites that `others` picks, where they mix those with more."""
    decided = {table.find(part[1].strip()) for part in map(_CONDITION.fullmatch, conditions(own)) if part}
    for part in filter(None, map(_CONDITION.fullmatch, conditions(others))):
        column, relation, value = map(tidy, part.groups())
        if relation in _ORDERS or not table.has(column) or table.find(column) in decided:
            continue
        wanted = set(map(label_key, value.split("|")))
        keep = np.array([label_key(cell) in wanted for cell in table.text(column)]) != (relation == "!=")
        if keep.any() and not keep.all():
            table.notes.append(
                f"{table.name}: prey was also taken only where {quote(part[0])}. For other rows, name "
                f"{quote(column)} in --prey-where."
            )
            table = table.select(keep)
    return table


def comparable(times: Floats, dated: bool, written: object) -> tuple[Floats, float]:
    """`times` and a number or date, on one scale. Beside dates, a bare year stands for the whole year."""
    try:
        value = float(str(written))
    except ValueError:
        value = np.nan
    if np.isfinite(value):
        return np.floor(times) if dated and value.is_integer() else times, value
    value = read_dates([tidy(str(written))], lambda _: "The time given", None, []).values[0]
    if np.isnan(value):
        raise InputError(f"{quote(written)} is not a number or a date. Write it as 1994 or 1994-01-31.")
    return times, float(value)


def labels(table: DataTable, column: str) -> list[str]:
    """A column of names, empty where missing. Spellings that differ only in case are taken as one."""
    cells = table.text(column)
    first: dict[str, str] = {}
    spelling = {}
    for cell in dict.fromkeys(cells):
        spelling[cell] = "" if is_missing(cell) else first.setdefault(label_key(cell), cell)
        if spelling[cell] not in ("", cell):
            place = table.place(cells.index(cell), column)
            table.notes.append(f"{place}: {quote(cell)} was taken to be {quote(spelling[cell])}.")
    return [spelling[cell] for cell in cells]


def label_key(label: str) -> str:
    """What is left of a name without its case, a final full stop, or the `.0` of a whole number."""
    key = unicodedata.normalize("NFKC", label).casefold().strip()
    return re.sub(r"^(\d+)\.0$", r"\1", key).removesuffix(".")


def natural_order(label: str) -> list[Any]:
    """A sort key that puts site 2 before site 10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", label.casefold())]


def _among(table: DataTable, column: str, wanted: Sequence[str]) -> Bools:
    cells = table.text(column)
    keys = {cell: label_key(cell) for cell in dict.fromkeys(cells)}
    for value in wanted:
        if label_key(value) not in keys.values():
            raise InputError(
                f"{table.name}: column {quote(table.find(column))} has no {quote(value)}. "
                f"{suggest(value, filter(None, keys))}"
            )
    chosen = set(map(label_key, wanted))
    return np.array([keys[cell] in chosen for cell in cells])
