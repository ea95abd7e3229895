"""The cells of a CSV, TSV, xlsx or R file as text, before any row is taken for a header."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from reefshift.core.errors import InputError
from reefshift.files.text import MEGABYTE, PathLike, decode, read_bytes
from reefshift.tables import bulk
from reefshift.tables.cells import Cells
from reefshift.tables.records import MAX_CELLS, Record, check_size, records, tidy
from reefshift.tables.workbook import cell_text, read_sheet

if TYPE_CHECKING:
    import pandas as pd

MAX_BYTES = 100 * MEGABYTE
MAX_TABLE_BYTES = 1024 * MEGABYTE

_SEPARATORS = "\t;|,"  # in order of precedence: a file of semicolons may have a comma in every number
_SAMPLE_LINES = 200
_LONG = MEGABYTE // 4
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_R_FILE = re.compile(rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ|RD[XA][23]\n|X\n\0\0\0[\x02\x03]|A\n[23]\n\d{6}\n")
_REMEMBERED = 200_000


@dataclass(frozen=True)
class Grid:
    """A rectangle of trimmed text. Empty rows are left out, and so are empty columns at the right."""

    name: str
    rows: list[list[str]]
    lines: list[int]
    """Each row's line in the file, or its row in the sheet, counted from 1."""
    widths: list[int]
    """How many fields each row had before it was padded."""
    separator: str
    """Empty for a workbook."""
    notes: list[str]
    typed_in: frozenset[str] | None = None
    """In a workbook, the cells that hold a point or a comma as text. Its true numbers have a point."""
    quoted: bool = False
    """Whether the first lines begin with a quotation mark, as R's do."""
    middle: bulk.Bulk | None = None
    """Of a long table, the rows that are not in `rows`."""

    def place(self, row: int, column: int | None = None) -> str:
        """Such as `reefs.csv, line 12, column 3`, for indices into `rows`."""
        place = f"{self.name}, {'line' if self.separator else 'row'} {self.lines[row]}"
        return place if column is None else f"{place}, column {column + 1}"


def read_grid(
    path: PathLike, *, sheet: str | None = None, encoding: str | None = None, long: bool = False
) -> Grid:
    """Read a table file, going by its content and not by its extension. If `long`, it may have a `middle`."""
    content, name = read_bytes(path, MAX_TABLE_BYTES if long else MAX_BYTES), str(path)
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{name} is an old or password-protected Excel file. Save it as plain xlsx or CSV.")
    notes: list[str] = []
    if content.startswith(_ZIP):
        found, typed_in = read_sheet(content, name, sheet, notes)
        return replace(_rectangle(name, found, "", notes), typed_in=frozenset(map(tidy, typed_in)))
    if _R_FILE.match(content):
        from reefshift.tables.rfiles import r_frame

        frame = r_frame(content, name, sheet, notes)
        check_size(name, frame.size)
        columns, data = frame_cells(frame)
        rows = map(list, zip(*(cells.tolist() for cells in data), strict=True))
        return _rectangle(name, enumerate([columns, *rows]), "", notes)
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheets. Leave the sheet's name out.")
    text, notes = decode(content, name, encoding)
    del content
    return parse_grid(text, name, notes, long)


def parse_grid(text: str, name: str, notes: Sequence[str] = (), long: bool = False) -> Grid:
    """The grid in text that is already decoded."""
    if "`" in text:  # pasted with its code fence
        text = re.sub(r"(?m)^```\w*$", "", text)
    if declared := re.match(r'(?i)"?sep=([^"\n])"?\n', text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text)
    quoted = re.match(r'(".*\n){2}"', text) is not None
    if long and len(text) > _LONG and separator != " ":
        careful, middle = bulk.split(text, name, separator)
        return replace(_rectangle(name, careful, separator, list(notes)), quoted=quoted, middle=middle)
    if len(text) > 4 * MEGABYTE:
        check_size(name, _cells_in(text, separator), MAX_CELLS)
    return replace(_rectangle(name, records(text, name, separator), separator, list(notes)), quoted=quoted)


def frame_cells(frame: "pd.DataFrame") -> tuple[list[str], list[Cells]]:
    """The column names and each column, as text."""
    data = []
    for index in range(frame.shape[1]):
        column = frame.iloc[:, index]
        if column.dtype == object:  # it may hold lists, or both 1 and True
            column = column.map(cell_text, na_action="ignore")
        codes, values = column.factorize()
        data.append(Cells.of([tidy(cell_text(value)) for value in values.astype(object)]).take(codes))
    return [tidy(cell_text(name)) for name in frame.columns], data


class _Tidied(dict[str, str]):
    """Most cells repeat, so each is tidied and held once."""

    def __missing__(self, cell: str) -> str:
        if len(self) > _REMEMBERED:
            self.clear()
        self[cell] = tidied = tidy(cell)
        return tidied


def _cells_in(text: str, separator: str) -> int:
    """Without parsing it all: the lines that hold something, times the width of the first."""
    head = csv.reader(text[:100_000].split("\n")[:-1], delimiter=separator, skipinitialspace=True)
    width = max((i + 1 for row in islice(head, _SAMPLE_LINES) for i, c in enumerate(row) if c), default=1)
    if width * (text.count("\n") + 1) <= MAX_CELLS:
        return 0
    marks = np.frombuffer(text.encode("utf-8", "replace").translate(None, f"{separator} ".encode()), np.uint8)
    ends = (marks == ord("\n")) & ~np.logical_xor.accumulate(marks == ord('"'))
    return width * int(np.count_nonzero(ends[1:] & ~ends[:-1]))


def _separator(text: str) -> str:
    """The mark that most lines have, and have equally often."""
    sample = re.sub(r'"[^"]*"', "x", text[:MEGABYTE])
    lines = [line for line in sample.split("\n") if line.strip()][:_SAMPLE_LINES]

    def regularity(counts: Iterable[int]) -> int:
        tally = Counter(count for count in counts if count)
        return tally.total() + max(tally.values(), default=0)

    scores = {mark: regularity(line.count(mark) for line in lines) for mark in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    spaces = [len(line.split()) - 1 for line in lines]
    return " " if not scores[best] and regularity(spaces) > 1.6 * len(lines) else best


def _rectangle(name: str, found: Iterable[Record], separator: str, notes: list[str]) -> Grid:
    rows, lines, widths, width = [], [], [], 0
    tidied = _Tidied().__getitem__
    for line, record in found:
        cells = list(map(tidied, record))
        while cells and not cells[-1]:
            cells.pop()
        if not cells:
            continue
        rows.append(cells)
        lines.append(line)
        widths.append(len(record))
        width = max(width, len(cells))
        check_size(name, width * len(rows))
    if not rows:
        raise InputError(f"{name} is empty. Check that it was saved whole.")
    for cells in rows:
        cells.extend([""] * (width - len(cells)))
    return Grid(name, rows, lines, widths, separator, notes)
