"""Picking a table's rows by conditions such as `site=North` or `year>=1994`, and grouping them by a label."""

import operator
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.core.errors import InputError, quote, suggest
from reefshift.tables.cells import Cells
from reefshift.tables.dates import read_dates
from reefshift.tables.numerals import is_missing, loosely
from reefshift.tables.records import tidy
from reefshift.tables.table import DataTable

Where: TypeAlias = str | Sequence[str] | Mapping[str, Any] | None
"""One condition, several that must all hold, or a column's wanted value or values by its name."""

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_NEVER_A_NAME = re.compile(r"(?i:na|null|none|missing)|NaN|nan|NaT")
_CONDITION = re.compile(r"(?s)([^<>!=]+)(<=|>=|!=|==?|<|>)(.*)")


def conditions(where: Where) -> list[str]:
    """`where` in the form that the command line takes."""
    if isinstance(where, Mapping):
        return [
            f"{column}={'|'.join(map(str, value)) if isinstance(value, list | tuple) else value}"
            for column, value in where.items()
        ]
    return [where] if isinstance(where, str) else [str(condition) for condition in where or ()]


class Condition(NamedTuple):
    column: str
    relation: str
    value: str

    @classmethod
    def of(cls, written: str) -> "Condition":
        if (parts := _CONDITION.fullmatch(written)) is None:
            raise InputError(
                f"The condition {quote(written)} cannot be read. Write it as site=North or year>=1994, in quotes."
            )
        return cls(*map(tidy, parts.groups()))

    def __str__(self) -> str:
        return "".join(self)

    def met(self, table: DataTable) -> Bools:
        """Which rows meet it. Where there are only dates, `year` is their year."""
        if self.column.casefold() == "year" and not table.has("year") and table.has("time"):
            return self.met_by(np.floor(table.times("time").values))
        if self.relation not in _ORDERS:
            return _among(table, self.column, self.value.split("|")) != (self.relation == "!=")
        times = table.times(self.column)
        return _ORDERS[self.relation](*comparable(times.values, times.days is not None, self.value))

    def met_by(self, values: Floats) -> Bools:
        if self.relation in _ORDERS:
            return _ORDERS[self.relation](*comparable(values, False, self.value))
        return np.isin(values, loosely(self.value.split("|"))) != (self.relation == "!=")

    def leaves_nothing(self, name: str) -> InputError:
        return InputError(f"{name}: no row is left by {quote(str(self))}. Loosen the conditions.")


def pick(table: DataTable, where: Where) -> DataTable:
    """The rows that meet every condition."""
    for condition in map(Condition.of, conditions(where)):
        if not (keep := condition.met(table)).any():
            raise condition.leaves_nothing(table.name)
        table = table.select(keep)
    return table


class Entry(str):
    """A cell that a condition asks for. Among a table's expected names, it keeps a summary row so labelled."""


def named_in(where: Where) -> list[Entry]:
    parts = filter(None, map(_CONDITION.fullmatch, conditions(where)))
    return [Entry(value) for part in parts if part[2] in ("=", "==", "!=") for value in part[3].split("|")]


def alike(table: DataTable, others: Where, own: Where) -> list[str]:
    """Of `others`, the conditions that pick among sites which this table's `own` rows mix, and do not settle."""
    named = [Condition.of(written).column for written in conditions(own)]
    decided, rows, found = {table.find(name) for name in named if table.has(name)}, pick(table, own), []
    for column, relation, value in map(Condition.of, conditions(others)):
        if relation in _ORDERS or not table.has(column) or table.find(column) in decided:
            continue
        present = set(map(label_key, rows.column(column).labels))
        shared = [one for one in value.split("|") if label_key(one) in present]
        if 0 < len(shared) < len(present):
            found.append(f"{column}{relation}{'|'.join(shared)}")
            table.notes.append(
                f"{table.name}: prey was also taken only where {quote(found[-1])}. For other rows, name "
                f"{quote(column)} in --prey-where."
            )
    return found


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


def labels(table: DataTable, column: str) -> Cells:
    """A column of names, empty where missing. Spellings that differ only in case are taken as one."""
    cells = table.column(column)
    first: dict[str, str] = {}
    spelling, lacking = {}, _no_name(cells, table.missing)
    for index, cell in enumerate(cells.labels):
        spelling[cell] = "" if cell in lacking else first.setdefault(label_key(cell), cell)
        if spelling[cell] not in ("", cell):
            place = table.place(cells.first(index), column)
            table.notes.append(f"{place}: {quote(cell)} was taken to be {quote(spelling[cell])}.")
    return cells.respelt(spelling.__getitem__)


def _no_name(cells: Cells, missing: Sequence[str] | None) -> set[str]:
    """The cells that name nothing. ND or Nat is a site if it comes again, and so is NA among other such codes."""
    tally = cells.tally()
    lacking = set(filter(is_missing, tally))
    coded = all(re.fullmatch(r"[A-Z]{2,4}", cell) for cell in tally.keys() - lacking)
    named = {
        cell
        for cell in lacking
        if cell.isalpha()
        and tally[cell] > 1
        and (not _NEVER_A_NAME.fullmatch(cell) or (coded and cell == "NA"))
    }
    return lacking - (named - set(missing or ()))


def label_key(label: str) -> str:
    """What is left of a name without its case, a final full stop, or the `.0` of a whole number."""
    key = unicodedata.normalize("NFKC", label).casefold().strip()
    return re.sub(r"^(\d+)\.0$", r"\1", key).removesuffix(".")


def natural_order(label: str) -> list[Any]:
    """A sort key that puts site 2 before site 10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", label.casefold())]


def _among(table: DataTable, column: str, wanted: Sequence[str]) -> Bools:
    cells = table.column(column)
    keys = {cell: label_key(cell) for cell in cells.labels}
    for value in wanted:
        if label_key(value) not in keys.values():
            raise InputError(
                f"{table.name}: column {quote(table.find(column))} has no {quote(value)}. "
                f"{suggest(value, filter(None, keys))}"
            )
    chosen = set(map(label_key, wanted))
    return cells.each(lambda cell: keys[cell] in chosen)
