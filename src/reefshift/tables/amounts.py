"""What the user names, found in a table, and its amount in each sampling unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.errors import InputError, quote
from reefshift.tables import roles, sizes
from reefshift.tables.cells import grouped, varies
from reefshift.tables.design import Design, codes_of
from reefshift.tables.notes import Routine, quoted
from reefshift.tables.numerals import is_missing, loosely, truths
from reefshift.tables.programmes import AREA, Programme, recognise
from reefshift.tables.reshape import holder
from reefshift.tables.table import DataTable

_REPLICATE = re.compile(
    r"(?i)(t|tr|trans|transect|q|quad|quadrat|r|rep|replicate|b|block|swath|plot)?[ _.#]?(\d\d?|[a-h])"
)
_PART = re.compile(
    r"(?i)small|medium|large|s|m|l|f|(fe)?males?|juv(eniles?)?|adults?|recruits?|.*\d ?[cm]m|[<>].*|\d+ ?[-–] ?\d+"
)
_QUANTITY_TYPES = ("organismquantitytype", "measurementunit", "units")
_ALL_PARTS = re.compile(r"(?i)(sub-?|grand )?totals?|sum|all( .*)?|combined")


@dataclass(frozen=True)
class Quantity:
    """A column, a heading over several columns, or a species that has rows of its own."""

    name: str
    columns: tuple[str, ...]
    """That hold its amounts. Several are added, or `averaged`."""
    holder: str | None = None
    """For a species, the column that names it."""
    averaged: bool = False

    @classmethod
    def find(cls, table: DataTable, name: str, programme: Programme, taken: Sequence[str]) -> "Quantity":
        """The columns that are `taken` cannot hold a species' amounts."""
        for spelling in (name, *programme.spellings(name)):
            if table.has(spelling):
                return cls(table.find(spelling), (table.find(spelling),))
            for heading in table.headings:
                if roles.key(heading) == roles.key(spelling):
                    return cls._under(table, heading)
            if found := holder(table, spelling):
                return cls(found[1], _amount_columns(table, programme, found[0], taken), found[0])
        raise InputError(f"{table.name} has no usable row for {quote(name)}. Check the name.")

    @classmethod
    def _under(cls, table: DataTable, heading: str) -> "Quantity":
        under = {name: one for name, one in table.headings[heading].items() if table.has(name)}
        for name, written in under.items():
            if roles.key(written) in ("total", "mean", "average"):
                table.notes.append(
                    f"{table.name}: {quote(heading)} was read from its column {quote(written)}."
                )
                return cls(heading, (name,))
        for pattern, averaged, kind in ((_REPLICATE, True, "mean"), (_PART, False, "sum")):
            if all(map(pattern.fullmatch, under.values())):
                said = f"{quote(heading)} is the {kind} of the columns under it, {quoted(under.values())}."
                table.notes.append(said if all(map(str.isdigit, under.values())) else Routine(said))
                return cls(heading, tuple(under), averaged=averaged)
        raise InputError(
            f"{table.name}: {quote(heading)} is a heading over {quoted(under)}. Name one of them, or add them as in "
            f'"{"+".join(list(under)[:2])}".'
        )

    def rows(self, table: DataTable) -> Bools:
        if self.holder is None:
            return (
                table.lines > 0
                if self.columns[0] not in _joined_columns(table)
                else np.ones(len(table), bool)
            )
        return table.column(self.holder).each(lambda cell: roles.key(cell) == roles.key(self.name))

    def read(self, table: DataTable, rows: Ints, low: float, high: float) -> Floats:
        if self.holder and len(self.columns) > 1:
            return sizes.class_totals(table, list(self.columns), rows)
        values = np.array([table.numbers(name, low=low, high=high, rows=rows) for name in self.columns])
        given = np.isfinite(values).sum(axis=0)
        return np.where(given, np.nansum(values, axis=0), np.nan) / (
            np.maximum(given, 1) if self.averaged else 1
        )

    def per_cent(self, table: DataTable) -> bool:
        rows = np.flatnonzero(self.rows(table))
        return any(
            cell.endswith("%") for name in self.columns for cell in table.column(name).take(rows).labels
        )

    def is_rate(self, table: DataTable) -> bool:
        """Whether it is said to be a cover or a density."""
        kinds = self.quantity_types(table)
        return self.per_cent(table) or any(map(roles.is_rate, (self.name, *self.columns[:1], *kinds)))

    def quantity_types(self, table: DataTable) -> list[str]:
        names = [name for name in table.columns if roles.key(name) in _QUANTITY_TYPES]
        if not (self.holder and names) or roles.key(self.columns[0]) == "individualcount":
            return []
        return list(filter(None, table.column(names[0]).take(np.flatnonzero(self.rows(table))).labels))


def offers(table: DataTable, name: str) -> bool:
    """Whether `Quantity.find` would find it."""
    headings = set(map(roles.key, table.headings))
    spellings = (name, *recognise(table).spellings(name))
    return any(table.has(one) or roles.key(one) in headings or holder(table, one) for one in spellings)


def _joined_columns(table: DataTable) -> set[str]:
    return {name for other in table.joined for name in other.columns}


def _amount_columns(
    table: DataTable, programme: Programme, kind: str, taken: Sequence[str]
) -> tuple[str, ...]:
    if table.amounts:
        return (table.find(table.amounts),)
    for name in programme.amounts:
        if table.has(name) and any(table.column(name).labels):
            return (table.find(name),)
    classes, aside = sizes.size_columns(table), {kind, AREA, *taken, *_joined_columns(table)}
    numeric = [
        name
        for name, cells in zip(table.columns, table.data, strict=True)
        if name not in (*aside, *classes)
        and not re.fullmatch(r"column \d+", name)
        and not roles.called(
            [name], "site", "time", "unit", "size", "part", "method", "area", "length", "width"
        )
        and np.isfinite(loosely(given := [c for c in cells.labels[:1000] if not is_missing(c)])).sum()
        > len(given) / 2
    ]
    likely = roles.likely_amounts(numeric)
    if classes and not roles.called(likely, "count"):
        if all(name.isdigit() for name in classes) and int(classes[0]) == 1:
            table.notes.append(
                f"{table.name}: the columns {quoted(classes)} were taken for size classes, and added."
            )
        return tuple(classes)
    if len(likely) != 1:
        choices = f": it could be {quoted(likely or numeric, last='or')}" if numeric else ""
        raise InputError(
            f"{table.name} has a row for each {quote(kind)}, but which column holds the amounts is not clear"
            f"{choices}. Name it with --amounts."
        )
    return (likely[0],)


def without_totals(table: DataTable, design: Design, counted: Bools) -> Bools:
    """A row for all sizes or both sexes is not added to the rows for each."""
    for name in design.parts:
        whole = counted & table.column(name).each(lambda cell: bool(_ALL_PARTS.fullmatch(cell)))
        if whole.any():
            record = grouped(design.unit, codes_of(table, design.species))
            whole &= np.isin(record, record[counted & ~whole])
            if whole.any():
                table.notes.append(
                    f"{table.places(whole, name)}: taken for totals of other rows, and left out."
                )
            counted = counted & ~whole
    return counted


def is_added(quantity: Quantity, table: DataTable, unit: Ints, rows: Ints) -> bool:
    """A column that is the same in all of a unit's rows, such as its depth, describes the unit."""
    if quantity.holder or roles.called(quantity.columns, "count", "amount"):
        return True
    cells = table.column(quantity.columns[0]).take(rows)
    return varies(cells.codes, grouped(unit[rows])) or set(cells.labels) <= {"", "0", "1"}


def added_up(values: Floats, unit: Ints, units: int, added: bool) -> Floats:
    """Each unit's sum or mean, or NaN if it has no value."""
    given = np.isfinite(values)
    totals, rows = np.bincount(unit[given], values[given], units), np.bincount(unit[given], minlength=units)
    return np.where(rows, totals / (1 if added else np.maximum(rows, 1)), np.nan)


def writes_zeros(table: DataTable, quantity: Quantity, species: list[str]) -> bool:
    """A zero on a row such as "nothing seen", whose name never has an amount, does not count. A negative does."""
    if len(quantity.columns) > 1:
        return False
    cells = table.column(quantity.columns[0])
    values = loosely(cells.labels)[cells.codes]
    values[(values <= -9) & (values % 1 == 0)] = np.nan  # a code for no value
    if (outcomes := truths(cells.labels)) is not None:
        values = outcomes[cells.codes]
    kind = codes_of(table, species)
    return bool((np.isin(kind, kind[values > 0]) & (values <= 0)).any())
