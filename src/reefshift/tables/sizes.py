"""Sizes, as a column or as a column for each class, so that counts can start from a chosen size."""

import re

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.errors import InputError, quote
from reefshift.tables import roles
from reefshift.tables.numerals import is_missing, loosely
from reefshift.tables.table import DataTable

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_CLASS = re.compile(rf"(?i)(?:x|size)?[ _]?([<>≤≥]=?)? ?{_NUMBER} ?(?:(?:-|–|to) ?{_NUMBER}|\+)? ?(?:[cm]m)?")
_FEWEST_CLASSES = 3


def size_range(cell: str) -> tuple[float, float]:
    """The ends of a class such as `7.5`, `10-20`, `<25` or `>50 mm`. Zero and negative codes are no size."""
    if (found := _CLASS.fullmatch(cell)) is None or not (low := loosely([found[2]])[0]) + bool(found[3]):
        return np.nan, np.nan
    if found[1] and found[1][0] in "<≤":
        return 0.0, low
    return low, np.inf if found[1] or "+" in cell else loosely([found[3] or found[2]])[0]


def size_columns(table: DataTable) -> list[str]:
    """The columns that are each a size class, in a table with a row for each species."""
    names = [name for name in table.columns if _CLASS.fullmatch(name) and not roles.year_in(name)]
    return names if len(names) >= _FEWEST_CLASSES else []


def class_totals(table: DataTable, columns: list[str], rows: Ints) -> Floats:
    """An empty cell is a class in which none were seen."""
    return np.nansum(
        [np.zeros(len(rows)), *(table.numbers(name, low=0, rows=rows) for name in columns)], axis=0
    )


def from_size(table: DataTable, rows: Ints, amounts: Floats, least: float) -> tuple[Floats, Floats] | None:
    """Of each row's amount, how much is of the `least` size or more, and how much has no size. None if all."""
    if column := next(iter(roles.called(table.columns, "size")), None):
        cells = table.column(column).take(rows)
        for index, cell in enumerate(cells.labels):
            _check_class(table.place(rows[cells.first(index)], column), cell, least)
        low = cells.each(lambda cell: size_range(cell)[0], float)
        large, unsized = amounts * (low >= least), amounts * np.isnan(low)
    else:
        classes = size_columns(table)
        for name in classes:
            _check_class(table.name, name, least)
        large = class_totals(table, [name for name in classes if size_range(name)[0] >= least], rows)
        large[np.isnan(amounts)] = np.nan
        unsized = np.maximum(amounts - class_totals(table, classes, rows), 0)
    return None if np.nansum(unsized) >= np.nansum(amounts) else (large, unsized)


def _check_class(place: str, cell: str, least: float) -> None:
    low, high = size_range(cell)
    if low < least < high:
        raise InputError(
            f"{place}: --min-size {least:g} falls inside the class {quote(cell)}. Give one of its ends."
        )
    if (
        np.isnan(low)
        and not is_missing(cell)
        and np.isnan(loosely([cell])[0])
        and "un" not in cell.casefold()
    ):
        raise InputError(
            f"{place}: {quote(cell)} is not a size. In place of --min-size, pick classes with --where."
        )
