"""The one reader of users' tables: a header found among titles, and columns read as numbers, text or times.

`read_grid` gives bare cells, for a matrix. `read_table` gives named columns.
"""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.errors import InputError, check_choice, quote, suggest
from reefshift.files.text import PathLike
from reefshift.tables import roles
from reefshift.tables.bulk import Bulk
from reefshift.tables.cells import Cells
from reefshift.tables.codes import find_codes
from reefshift.tables.dates import DATE_ORDERS, Times, from_serials, read_dates
from reefshift.tables.grid import Grid, frame_cells, read_grid
from reefshift.tables.layout import Headings, layout
from reefshift.tables.numerals import DECIMAL_MARKS, is_missing, is_number, loosely, read_numbers, truths
from reefshift.tables.records import tidy

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["DataTable", "Grid", "TableSource", "grid_numbers", "read_grid", "read_table"]

TableSource: TypeAlias = "PathLike | pd.DataFrame"

_MOST_ENTRIES = 5_000
_LINES_NAMED = 5
_SERIAL_DAYS = (10_000, 80_000)  # 1927 to 2119


class Joined(NamedTuple):
    """Columns that came from another file, and each row's line there."""

    name: str
    columns: frozenset[str]
    lines: Ints


@dataclass(frozen=True)
class DataTable:
    name: str
    columns: list[str]
    data: list[Cells]
    lines: Ints
    """0 for a row that only a joined file has."""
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
    headings: Headings = field(default_factory=dict)
    joined: tuple[Joined, ...] = ()

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, column: str) -> bool:
        return bool(self._matches(column))

    def find(self, column: str) -> str:
        """The column's name as the table spells it. Case, spaces and underscores may differ."""
        return self.columns[self._index(column)]

    def place(self, row: int, column: str | None = None) -> str:
        """Such as `surveys.csv, line 12, column 'kelp'`, for a row's position."""
        return self.places(np.array([row]), column)

    def places(self, rows: Bools | Ints, column: str | None = None) -> str:
        """Such as `surveys.csv, lines 3, 8 and 12`, for the rows marked or listed."""
        name, lines = self.name, self.lines[rows]
        column = column and self.find(column)
        for other in self.joined:
            if other.lines[rows].any() and (column in other.columns or not lines.any()):
                name, lines = other.name, other.lines[rows]
        numbers = np.unique(lines[lines > 0])
        listed = list(map(str, numbers[: _LINES_NAMED + 1]))
        if len(numbers) > _LINES_NAMED + 1:
            listed[_LINES_NAMED:] = [f"{len(numbers) - _LINES_NAMED:,} more"]
        unit = "line" if self.separator else "row"
        if len(listed) > 1:
            place = f"{name}, {unit}s {', '.join(listed[:-1])} and {listed[-1]}"
        else:
            place = f"{name}, {unit} {listed[0]}" if listed else name
        return f"{place}, column {quote(column)}" if column else place

    @cached_property
    def entries(self) -> dict[int, list[str]]:
        """The different names in each column that holds names, such as those of species."""
        return {
            index: names
            for index, cells in enumerate(self.data)
            if (len(cells.labels) <= _MOST_ENTRIES or roles.is_called("species", self.columns[index]))
            and (names := [cell for cell in cells.labels if not (is_missing(cell) or is_number(cell))])
        }

    def column(self, column: str) -> Cells:
        if remark := self.remarks.pop(self.find(column), None):
            self.notes.append(remark)
        return self.data[self._index(column)]

    def text(self, column: str) -> list[str]:
        return self.column(column).tolist()

    def in_per_cent(self, column: str) -> bool:
        return any(cell.endswith("%") for cell in self.column(column).labels)

    def numbers(
        self,
        column: str,
        *,
        required: bool = False,
        low: float = -np.inf,
        high: float = np.inf,
        rows: Ints | None = None,
    ) -> Floats:
        """NaN where a value is missing, unless one is `required` in every row. It may be of some `rows` only."""
        rows = np.arange(len(self)) if rows is None else rows
        cells = self._given(column).take(rows)
        values = truths(cells.labels) if self.surveys else None
        if values is None:
            values = read_numbers(
                cells.labels,
                lambda label: self.place(rows[cells.first(label)], column),
                separator=self.separator,
                decimal=self.decimal,
                others=(cell for other in self.data for cell in other.labels),
                notes=self.notes,
                typed_in=self.typed_in,
                per_cent=self.surveys,
            )
        values = values[cells.codes]
        if self.surveys:
            values = self._without_codes(values, rows, column, never_negative=low >= 0)
        remedy = "name it with --missing" if self.surveys else "write NA"
        for faulty, fault in (
            (np.isnan(values) & required, "is not a number. Every row needs one here"),
            (values < low, f"is below {low:g}. Correct it or, if it means no value, {remedy}"),
            (values > high, f"is above {high:g}. Correct it, and check the column's unit"),
        ):
            if faulty.any():
                row = int(faulty.argmax())
                raise InputError(f"{self.place(rows[row], column)}: {quote(cells[row])} {fault}.")
        return values

    def times(self, column: str) -> Times:
        """Plain numbers as they are, and dates as years with a fraction."""
        cells = self._given(column)
        given = [cell for cell in cells.labels if not is_missing(cell)]
        compact = all(re.fullmatch(r"(1[89]|20)\d\d[01]\d[0-3]\d", cell) for cell in given)
        if given and (compact or 2 * sum(map(is_number, given)) < len(given)):
            dates = read_dates(
                cells.labels, lambda label: self.place(cells.first(label), column), self.dates, self.notes
            )
            return dates.take(cells.codes)
        values = self.numbers(column)
        outside = (values < _SERIAL_DAYS[0]) | (values > _SERIAL_DAYS[1])
        if given and "date" in self.find(column).casefold() and not outside.any():
            self.notes.append(f"{self.name}: {quote(column)} was read as a spreadsheet's day numbers.")
            days, positions = np.unique(values, return_inverse=True)
            return from_serials(days).take(positions)
        return Times(values)

    def select(self, keep: Bools) -> "DataTable":
        """The rows marked in `keep`, with their line numbers. The two tables share their notes."""
        return self if keep.all() else self.take(np.flatnonzero(keep))

    def take(self, rows: Ints) -> "DataTable":
        """The rows at these positions, or an empty one where the position is -1."""

        def lines(of: Ints) -> Ints:
            return np.where(rows < 0, 0, of[rows])

        return replace(
            self,
            data=[cells.take(rows) for cells in self.data],
            lines=lines(self.lines),
            joined=tuple(other._replace(lines=lines(other.lines)) for other in self.joined),
        )

    def with_columns(self, added: Mapping[str, Cells], without: Iterable[int] = ()) -> "DataTable":
        """A column that is added takes the place of any with exactly its name."""
        dropped = set(without)
        kept = [i for i, name in enumerate(self.columns) if i not in dropped and name not in added]
        return replace(
            self,
            columns=[*(self.columns[index] for index in kept), *added],
            data=[*(self.data[index] for index in kept), *added.values()],
        )

    def _given(self, column: str) -> Cells:
        """A column's cells, with those that the user calls missing left empty."""
        cells = self.column(column)
        if not self.missing:
            return cells
        words = {code.casefold() for code in self.missing}
        coded = dict(zip(cells.labels, np.isin(loosely(cells.labels), loosely(self.missing)), strict=True))
        return cells.respelt(lambda cell: "" if coded[cell] or cell.casefold() in words else cell)

    def _without_codes(self, values: Floats, rows: Ints, column: str, never_negative: bool) -> Floats:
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
            where = self.places(rows[values == code], column)
            self.notes.append(f"{where}: {code:.10g} stands apart from the rest. It {fate}.")
        return np.where(np.isin(values, dropped), np.nan, values)

    def _matches(self, column: str) -> list[int]:
        for spell in (tidy, str.casefold, roles.key):
            if found := [i for i, name in enumerate(self.columns) if name and spell(name) == spell(column)]:
                return found
        index = roles.playing(column.casefold(), self.columns, self.data) if self.surveys else None
        return [] if index is None else [index]

    def _index(self, column: str) -> int:
        found = self._matches(column)
        if not found:
            remedy = suggest(column, filter(None, self.columns))
            if self.surveys and not remedy.startswith("Did"):
                entry = suggest(column, (name for names in self.entries.values() for name in names))
                species = roles.called(self.columns, "species")
                if entry.startswith("Did"):
                    remedy = entry
                elif species and len(names := self.column(species[0]).labels) > 1:
                    remedy += (
                        f" Or name a species: {suggest('', filter(None, names)).removeprefix('Choose from ')}"
                    )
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
        table = table_in(read_grid(source, sheet=sheet, encoding=encoding, long=True), expect, totals=totals)
    else:
        table = _from_frame(source)
    if not len(table):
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
    columns, body, headings = layout(grid, expect, notes, totals)
    data = [Cells.of([grid.rows[row][index] for row in body]) for index in range(len(columns))]
    lines = np.array([grid.lines[row] for row in body], dtype=np.int64)
    table = DataTable(
        grid.name, columns, data, lines, notes, grid.separator, typed_in=grid.typed_in, headings=headings
    )
    return table if grid.middle is None or not len(grid.middle.lines) else _with_middle(table, grid.middle)


def _with_middle(table: DataTable, middle: Bulk) -> DataTable:
    """In the file's order, without the empty rows and repeated headers among them."""
    width, rows = len(table.columns), len(middle.lines)
    for cells in middle.data[width:]:
        if any(cells.labels):
            raise InputError(
                f"{table.name}, line {middle.lines[cells.each(bool).argmax()]} has a value beyond the last named "
                f"column. Name every column, and put quotes round any value with {table.separator!r} in it."
            )
    data = [*middle.data[:width], *(Cells.same("", rows) for _ in range(width - len(middle.data)))]
    keep = np.ones(rows, dtype=bool)
    for spelling in ([""] * width, table.columns):
        if all(cell in cells.labels for cell, cells in zip(spelling, data, strict=True)):
            same = [
                cells.codes == cells.labels.index(cell) for cell, cells in zip(spelling, data, strict=True)
            ]
            keep &= ~np.all(same, axis=0)
    lines = np.concatenate([table.lines, middle.lines])
    order = np.argsort(lines, kind="stable")
    order = order[np.concatenate([np.ones(len(table), dtype=bool), keep])[order]]
    data = [Cells.end_to_end(parts).take(order) for parts in zip(table.data, data, strict=True)]
    return replace(table, data=data, lines=lines[order])


def _from_frame(frame: "pd.DataFrame") -> DataTable:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"The data are {quote(frame)}. Give the path of a table, or a pandas DataFrame.")
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and frame.index.name is None:
        frame = frame.rename_axis("date")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    return DataTable("The DataFrame", *frame_cells(frame), np.arange(1, len(frame) + 1), [])
