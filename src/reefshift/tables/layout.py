"""Where in a grid the table lies: its header among titles, and its body above footnotes."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from reefshift.core.errors import InputError
from reefshift.tables.grid import Grid
from reefshift.tables.notes import Routine
from reefshift.tables.numerals import is_missing, is_number
from reefshift.tables.roles import is_called, key, year_in, years_across

_HEADER_WITHIN = 100
_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|mean|average):?")
_REMARK = re.compile(r"(?i)[#*†]|(sources?|notes?)\b")


Headings: TypeAlias = Mapping[str, Mapping[str, str]]
"""For each heading that spans several columns, the name of each and what is written under the heading."""


def layout(
    grid: Grid, expect: Iterable[str], notes: list[str], totals: bool
) -> tuple[list[str], list[int], Headings]:
    """The column names, which rows hold data, and any headings over the names."""
    header = _header(grid, {key(name) for name in expect})
    if any(_digits_in(row) > 1 for row in grid.rows[:header]):
        notes.append(f"{grid.place(header)} was taken for the header, and the rows above it were left out.")
    columns, headings, first = _two_rows(grid, header)
    body = list(range(first, len(grid.rows)))
    if len(body) > 1 and _is_units(grid.rows[body[0]], grid.rows[body[1]]):
        notes.append(Routine(f"{grid.place(body.pop(0))} was taken for units and left out."))
    while body and _is_footer(grid, body[-1], totals) and not _is_footer(grid, body[0], totals):
        notes.append(f"{grid.place(body.pop())} was taken for a total or a footnote and left out.")
    body = [row for row in body if grid.rows[row] != grid.rows[header]]  # files joined end to end repeat it
    return (
        _aligned(grid, columns, grid.widths[header], body, notes) if grid.separator else columns,
        body,
        headings,
    )


def _two_rows(grid: Grid, header: int) -> tuple[list[str], Headings, int]:
    """The names and headings, and the first row of data. A heading is written over the first of its columns."""
    for upper in (header, header - 1):
        if upper < 0 or upper + 2 >= len(grid.rows):
            continue
        above, below = grid.rows[upper : upper + 2]
        below = [
            "" if lower == name else lower for name, lower in zip(above, below, strict=True)
        ]  # merged down
        spans = _spans(above, below)
        spanned = {index for span in spans for index in span}
        others = [index for index in range(len(above)) if index not in spanned]
        if upper == header:  # the row below is not data, as it leaves the other columns empty
            years = any(years_across([below[index] for index in span]) for span in spans)
            if not (spans and ((others and not any(below[index] for index in others)) or years)):
                continue
        elif not any(span[0] for span in spans):  # a title
            break
        columns, headings = [lower or name for name, lower in zip(above, below, strict=True)], {}
        for span in spans:
            heading, under = above[span[0]], [below[index] for index in span]
            if years_across(under) and len(spans) == 1:
                continue
            if upper == header or any(below.count(name) > 1 for name in under):
                columns[span[0] : span[-1] + 1] = [f"{heading} {name}" for name in under]
            headings[heading] = dict(zip(columns[span[0] : span[-1] + 1], under, strict=True))
        return columns, headings, upper + 2
    return grid.rows[header], {}, header + 1


def _spans(above: Sequence[str], below: Sequence[str]) -> list[list[int]]:
    spans: list[list[int]] = []
    for index, (upper, lower) in enumerate(zip(above, below, strict=True)):
        if upper and lower:
            spans.append([index])
        elif lower and spans and spans[-1][-1] == index - 1:
            spans[-1].append(index)
    return [span for span in spans if len(span) > 1]


def _digits_in(row: Sequence[str]) -> int:
    """How many cells begin as a number or a date does."""
    return sum(re.match(r"[+-]?[.,]?\d", cell) is not None for cell in row)


def _header(grid: Grid, expected: set[str]) -> int:
    """The first row with most of the expected names or, failing those, with most different words."""

    def merit(row: int) -> tuple[int, int]:
        cells = {cell for cell in grid.rows[row] if not is_missing(cell)}
        years = {grid.rows[row][index] for index in years_across(grid.rows[row])}
        placing = len(cells) > 2 and any(is_called(role, c) for c in cells for role in ("site", "time"))
        digits = 0 if placing else _digits_in(list(cells - years))
        found = len(expected & set(map(key, cells)))
        if found == 1 and not placing and 4 * sum(map(is_number, cells - years)) >= len(cells):
            found = 0  # a species' name in a row of data
        return found, len(cells) - 2 * digits if not found else len(cells)

    rows = range(min(len(grid.rows), _HEADER_WITHIN))
    named = Counter(name for row in rows for name in expected & set(map(key, grid.rows[row])))
    first = set(map(key, grid.rows[0]))
    expected = {name for name in expected if named[name] == 1 or name in first}  # others are entries
    best = max((row for row in rows if not _is_data(grid.rows, row)), key=merit)
    if merit(best) <= (0, 0) and all(is_number(cell) or not cell for cell in grid.rows[0]):
        raise InputError(f"{grid.name} has no row of column names. Add one above the data.")
    return best


def _is_data(rows: Sequence[Sequence[str]], row: int) -> bool:
    """Whether a row follows one as full, and has numbers wherever the rows beside it have them."""
    own = rows[row]
    if row == 0 or 2 * sum(map(bool, rows[row - 1])) <= sum(map(bool, own)) or years_across(own):
        return False
    beside = rows[row + 1] if row + 1 < len(rows) else rows[row - 1]
    over_numbers = [cell for cell, other in zip(own, beside, strict=True) if is_number(other)]
    return any(map(is_number, own)) and all(is_number(cell) or is_missing(cell) for cell in over_numbers)


def _is_units(row: Sequence[str], below: Sequence[str]) -> bool:
    words = sum(not is_missing(cell) and is_number(under) for cell, under in zip(row, below, strict=True))
    return words > 0 and _digits_in(below) > 1 and not any(map(is_number, row)) and not _digits_in(row[:1])


def _is_footer(grid: Grid, row: int, totals: bool) -> bool:
    cells = [cell for cell in grid.rows[row] if cell]
    apart = grid.lines[row] > grid.lines[row - 1] + 1 and len(cells) == 1 < len(grid.rows[row])
    remark = not is_missing(cells[0]) and not _digits_in(cells) and (apart or _REMARK.match(cells[0]))
    return bool(remark or (not totals and any(_SUMMARY.fullmatch(cell) for cell in (cells[0], cells[-1]))))


def _aligned(grid: Grid, columns: list[str], width: int, body: Sequence[int], notes: list[str]) -> list[str]:
    """The column names, once it is clear that no row's values have slipped sideways."""
    one_more = body and all(grid.widths[row] == width + 1 for row in body) and not columns[-1]
    if one_more and _has_row_names(grid, body):
        if not grid.rows[body[0]][0].isdigit():
            notes.append(f"{grid.name}: each row's first field was taken for its name, as R writes it.")
        return ["", *columns[:-1]]
    for row in body:
        if any(grid.rows[row][width:]):
            raise InputError(
                f"{grid.place(row)} has {grid.widths[row]} fields but the header has {width}. Name every "
                f"column, and put quotes round any value with {grid.separator!r} in it."
            )
    named = max(i for i, name in enumerate(columns) if name) + 1
    if short := [row for row in body if grid.widths[row] < named]:
        notes.append(
            f"{grid.place(short[0])} has fewer fields than the header ({len(short):,} such in all). "
            "The last columns were taken to be empty."
        )
    return columns


def _has_row_names(grid: Grid, body: Sequence[int]) -> bool:
    """Whether the first field of each row is R's name for it, and not a value whose row has one too many."""
    names = [grid.rows[row][0] for row in body]
    if names == [str(number) for number in range(1, len(body) + 1)]:
        return True
    if len(set(names)) < len(names) or not any(grid.rows[row][-1] for row in body):
        return False
    return grid.quoted or (grid.separator in " \t" and not all(map(year_in, names)))
