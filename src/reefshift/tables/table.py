"""The one reader of users' tables: a header found among titles, and columns read as numbers, text or times.

`read_grid` gives bare cells, for a matrix. `read_table` gives named columns.
"""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from operator import itemgetter
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.core.errors import InputError, check_choice, quote, suggest
from reefshift.files.text import PathLike
from reefshift.tables import roles
from reefshift.tables.codes import find_codes
from reefshift.tables.dates import DATE_ORDERS, Times, from_serials, read_dates
from reefshift.tables.grid import Grid, frame_rows, read_grid, tidy
from reefshift.tables.layout import layout
from reefshift.tables.numerals import DECIMAL_MARKS, is_missing, is_number, loosely, read_numbers, truths

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["DataTable", "Grid", "TableSource", "grid_numbers", "read_grid", "read_table"]

TableSource: TypeAlias = "PathLike | pd.DataFrame"

_MOST_ENTRIES = 5_000
_LINES_NAMED = 5
_SERIAL_DAYS = (10_000, 80_000)  # 1927 to 2119


@dataclass(frozen=True)
class DataTable:
    name: str
    columns: list[str]
    rows: list[list[str]]
    lines: list[int]
    notes: list[str]
    """Oddities for the user. Reading a column may add one, so pass them on last."""
    separator: str = ""
    decimal: str | None = None
    dates: str | None = None
    typed_in: frozenset[str] | None = None
    """As in `Grid`."""
    surveys: bool = False
    """Field data: codes are looked for, 16% is 16, and `site`, `year`, `date` and `time` find their columns."""
    missing: tuple[str, ...] | None = None
    """The cells that the user says mean no value. Codes that are found are then kept."""
    amounts: str | None = None
    """In a long table, the column of amounts."""
    remarks: dict[str, str] = field(default_factory=dict)
    """A note on a column, for if it is used."""
    moved: Mapping[str, Mapping[int, int]] = field(default_factory=dict)
    """For a column gathered from other rows, the line that each row's cell came from."""

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, column: str) -> bool:
        return bool(self._matches(column))

    def find(self, column: str) -> str:
        """The column's name as the table spells it. Case, spaces and underscores may differ."""
        return self.columns[self._index(column)]

    def place(self, row: int, column: str | None = None) -> str:
        """Such as `surveys.csv, line 12, column 'kelp'`, for an index into `rows`."""
        place = f"{self.name}, {self._unit} {self._line(row, column)}"
        return place if column is None else f"{place}, column {quote(self.find(column))}"

    def places(self, rows: Bools, column: str | None = None) -> str:
        """Such as `surveys.csv, lines 3, 8 and 12`, for the rows marked."""
        lines = list(dict.fromkeys(str(self._line(row, column)) for row in np.flatnonzero(rows).tolist()))
        if len(lines) == 1:
            return self.place(int(rows.argmax()), column)
        if len(lines) > _LINES_NAMED + 1:
            lines[_LINES_NAMED:] = [f"{len(lines) - _LINES_NAMED:,} more"]
        place = f"{self.name}, {self._unit}s {', '.join(lines[:-1])} and {lines[-1]}"
        return place if column is None else f"{place}, column {quote(self.find(column))}"

    def cells(self, index: int) -> list[str]:
        return list(map(itemgetter(index), self.rows))

    def entries(self) -> dict[int, list[str]]:
        """The different names in each column that holds names, such as those of species."""
        found = {index: dict.fromkeys(self.cells(index)) for index in range(len(self.columns))}
        return {
            index: names
            for index, cells in found.items()
            if len(cells) <= _MOST_ENTRIES
            and (names := [c for c in cells if not (is_missing(c) or is_number(c))])
        }

    def text(self, column: str) -> list[str]:
        if remark := self.remarks.pop(self.find(column), None):
            self.notes.append(remark)
        return self.cells(self._index(column))

    def in_per_cent(self, column: str) -> bool:
        return any(cell.endswith("%") for cell in set(self.text(column)))

    def numbers(
        self, column: str, *, required: bool = False, low: float = -np.inf, high: float = np.inf
    ) -> Floats:
        """NaN where a value is missing, unless one is `required` in every row."""
        cells, place = self._given(column), partial(self.place, column=column)
        if self.surveys and (outcomes := truths(cells)) is not None:
            values = outcomes
        else:
            values = read_numbers(
                cells,
                place,
                separator=self.separator,
                decimal=self.decimal,
                others=(cell for row in self.rows for cell in row),
                notes=self.notes,
                typed_in=self.typed_in,
                per_cent=self.surveys,
            )
        if self.surveys:
            values = self._without_codes(values, column, never_negative=low >= 0)
        remedy = "name it with --missing" if self.surveys else "write NA"
        for faulty, fault in (
            (np.isnan(values) & required, "is not a number. Every row needs one here"),
            (values < low, f"is below {low:g}. Correct it or, if it means no value, {remedy}"),
            (values > high, f"is above {high:g}. Correct it, and check the column's unit"),
        ):
            if faulty.any():
                row = int(faulty.argmax())
                raise InputError(f"{place(row)}: {quote(cells[row])} {fault}.")
        return values

    def times(self, column: str) -> Times:
        """Plain numbers as they are, and dates as years with a fraction."""
        cells = self._given(column)
        given = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)]
        compact = all(re.fullmatch(r"(1[89]|20)\d\d[01]\d[0-3]\d", cell) for cell in given)
        if given and (compact or 2 * sum(map(is_number, given)) < len(given)):
            return read_dates(cells, partial(self.place, column=column), self.dates, self.notes)
        values = self.numbers(column)
        outside = (values < _SERIAL_DAYS[0]) | (values > _SERIAL_DAYS[1])
        if given and "date" in self.find(column).casefold() and not outside.any():
            self.notes.append(f"{self.name}: {quote(column)} was read as a spreadsheet's day numbers.")
            return from_serials(values)
        return Times(values)

    def select(self, keep: Bools) -> "DataTable":
        """The rows marked in `keep`, with their line numbers. The two tables share their notes."""
        kept = np.flatnonzero(keep)
        return replace(self, rows=[self.rows[i] for i in kept], lines=[self.lines[i] for i in kept])

    @property
    def _unit(self) -> str:
        return "line" if self.separator else "row"

    def _line(self, row: int, column: str | None) -> int:
        line = self.lines[row]
        return self.moved.get(self.find(column), {}).get(line, line) if column and self.moved else line

    def _given(self, column: str) -> list[str]:
        """A column's cells, with those that the user calls missing left empty."""
        cells = self.text(column)
        if not self.missing:
            return cells
        distinct, words = list(set(cells)), {code.casefold() for code in self.missing}
        coded = np.isin(loosely(distinct), loosely(self.missing))
        named = {cell for cell, code in zip(distinct, coded, strict=True) if code or cell.casefold() in words}
        return ["" if cell in named else cell for cell in cells]

    def _without_codes(self, values: Floats, column: str, never_negative: bool) -> Floats:
        if self.missing and [code.casefold() for code in self.missing] == ["none"]:
            return values
        codes = find_codes(values, never_negative)
        dropped = [] if self.missing else codes.sure
        for code in (*codes.sure, *codes.doubtful):
            fate = (
                "was taken for a code for no value, and not used. If it is real, give --missing none"
                if code in dropped
                else f"was used as it is. If it means no value, give --missing={code:.10g}"
            )
            where = self.places(values == code, column)
            self.notes.append(f"{where}: {code:.10g} stands apart from the rest. It {fate}.")
        return np.where(np.isin(values, dropped), np.nan, values)

    def _matches(self, column: str) -> list[int]:
        for spell in (tidy, str.casefold, roles.key):
            if found := [i for i, name in enumerate(self.columns) if name and spell(name) == spell(column)]:
                return found
        index = roles.playing(column.casefold(), self.columns, self.cells) if self.surveys else None
        return [] if index is None else [index]

    def _index(self, column: str) -> int:
        found = self._matches(column)
        if not found:
            remedy = suggest(column, filter(None, self.columns))
            if self.surveys and not remedy.startswith("Did"):
                entry = suggest(column, (name for names in self.entries().values() for name in names))
                remedy = entry if entry.startswith("Did") else remedy
            raise InputError(f"{self.name} has no column {quote(column)}. {remedy}")
        if len(found) > 1:
            raise InputError(
                f"{self.name}: columns {found[0] + 1} and {found[1] + 1} are both called {quote(column)}. "
                "Rename one."
            )
        return found[0]


def read_table(
    source: TableSource,
    *,
    expect: Iterable[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    totals: bool = False,
) -> DataTable:
    """Read a file or a DataFrame. `expect` names columns that may be there, to help find the header."""
    if decimal is not None:
        check_choice("decimal mark", decimal, DECIMAL_MARKS)
    if dates is not None:
        check_choice("order of dates", dates, DATE_ORDERS)
    if isinstance(source, str | os.PathLike):
        table = table_in(read_grid(source, sheet=sheet, encoding=encoding), expect, totals=totals)
    else:
        table = _from_frame(source)
    if not table.rows:
        raise InputError(f"{table.name} has column names but no rows of data. Check that it was saved whole.")
    return replace(table, decimal=decimal, dates=dates)


def grid_numbers(grid: Grid, rows: Sequence[int], columns: Sequence[int]) -> Floats:
    """A block of a grid as a matrix, NaN where a cell is empty or NA."""
    values = read_numbers(
        [grid.rows[row][column] for row in rows for column in columns],
        lambda i: grid.place(rows[i // len(columns)], columns[i % len(columns)]),
        separator=grid.separator,
        notes=grid.notes,
        typed_in=grid.typed_in,
    )
    return values.reshape(len(rows), len(columns))


def table_in(grid: Grid, expect: Iterable[str] = (), *, totals: bool = False) -> DataTable:
    """The named columns of a grid, without its titles, units and footnotes, nor last rows of totals unless asked."""
    notes = list(grid.notes)
    columns, body = layout(grid, expect, notes, totals)
    rows, lines = [grid.rows[row] for row in body], [grid.lines[row] for row in body]
    return DataTable(grid.name, columns, rows, lines, notes, grid.separator, typed_in=grid.typed_in)


def _from_frame(frame: "pd.DataFrame") -> DataTable:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"The data are {quote(frame)}. Give the path of a table, or a pandas DataFrame.")
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and frame.index.name is None:
        frame = frame.rename_axis("date")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns, *rows = frame_rows(frame)
    return DataTable("The DataFrame", columns, rows, list(range(1, len(rows) + 1)), [])
