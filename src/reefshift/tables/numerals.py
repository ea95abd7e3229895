"""Numbers as people write them. The decimal mark is settled for all the cells together."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError, quote
from reefshift.tables.notes import Routine

DECIMAL_MARKS = {"point": ".", "comma": ","}

_MISSING = re.compile(
    r"(?i)|[-–—.?*]{1,3}|(#?n[./]?a\.?|<na>)( yet)?|nan|nat|null|none|missing|no data|n[./]?d\.?"
    r"|#(div/0!|value!|ref!|num!|null!|name\?|nv)"
)
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(([0-9]+|[1-9][0-9]{{0,2}}(?P<gap>[{group} '’])([0-9]{{2,3}}(?P=gap))*[0-9]{{3}})"
        rf"([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][+-]?[0-9]+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}
_LONGEST = 60
_TRUTHS = (("false", "true"), ("no", "yes"), ("f", "t"), ("n", "y"), ("absent", "present"))
UNCALCULATED = "=(formula)"
"""Stands in a workbook's cell whose formula was never worked out."""


def is_missing(cell: str) -> bool:
    """Whether the cell is empty or says, in one of the usual ways, that there is no value."""
    return _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return any(_value(cell, mark) is not None for mark in _SPELLINGS)


def loosely(cells: Sequence[str]) -> Floats:
    """The cells' values on a first look, with NaN for whatever is not a number."""
    known = {cell: _value(cell, ".") for cell in set(cells)}
    known |= {cell: _value(cell, ",") for cell, value in known.items() if value is None}
    return np.array([known[cell] for cell in cells], dtype=float)


def truths(cells: Sequence[str]) -> Floats | None:
    """A column of TRUE and FALSE, or yes and no, as 1 and 0."""
    words = {word: float(index) for pair in (*_TRUTHS, "01") for index, word in enumerate(pair)}
    known = {}
    for cell in dict.fromkeys(cells):
        if cell.casefold() not in words and not is_missing(cell):
            return None
        known[cell] = words.get(cell.casefold(), np.nan)
    return np.array([known[cell] for cell in cells])


def read_numbers(
    cells: Sequence[str],
    place: Callable[[int], str],
    *,
    separator: str = "",
    decimal: str | None = None,
    others: Iterable[str] = (),
    notes: list[str] | None = None,
    typed_in: frozenset[str] | None = None,
    per_cent: bool = False,
) -> Floats:
    """The cells' values, NaN where missing. `place(i)` names cell `i` in a message.

    `1,234` can be read in two ways. It is settled by `decimal`, then by the cells themselves, then by
    `others` from the same file, and last by the file's `separator`. In a workbook only the cells that were
    `typed_in` as text are in doubt. 16% is 0.16, or 16 if `per_cent` is the unit.
    """
    distinct = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)]
    marks = [DECIMAL_MARKS[decimal]] if decimal else list(_SPELLINGS)
    stored = set() if typed_in is None else set(distinct) - typed_in
    if typed_in is not None:
        fractions = any("." in cell for cell in stored) and not any("," in cell for cell in distinct)
        others, separator = typed_in, "," if fractions else ";"
    readings = {
        mark: {cell: _value(cell, "." if cell in stored else mark) for cell in distinct} for mark in marks
    }
    possible = [mark for mark in marks if None not in readings[mark].values()]
    if not possible:
        raise _unreadable(readings, lambda cell: place(cells.index(cell)))
    mark = possible[0]
    twofold = next((cell for cell in distinct if readings[mark][cell] != readings[possible[-1]][cell]), None)
    if twofold is not None:
        where = place(cells.index(twofold))
        mark = _mark_shown_by(others) or _usual_mark(twofold, separator, where)
        if notes is not None and ("," if mark == "." else ".") in twofold:
            notes.append(f"{where}: {quote(twofold)} was read as {readings[mark][twofold]:.10g}.")
    values = np.array([readings[mark].get(cell, np.nan) for cell in cells], dtype=float)
    if not any(cell.endswith("%") for cell in distinct):
        return values
    signed = np.array([cell.endswith("%") for cell in cells])
    if not per_cent:
        return np.where(signed, [float(f"{value / 100:.15g}") for value in values], values)
    if 0 < np.nanmax(np.abs(values[~signed]), initial=0) <= 1:
        row = int(np.flatnonzero(~signed & (np.abs(values) > 0))[0])
        raise InputError(
            f"{place(row)}: {quote(cells[row])} stands among cells in per cent, and could be a share or a per "
            "cent. Write the whole column in one way."
        )
    if notes is not None:
        row = int(signed.argmax())
        notes.append(
            Routine(f"{place(row)}: the column is in per cent, so {cells[row]} was read as {values[row]:g}.")
        )
    return values


def _value(cell: str, mark: str) -> float | None:
    if cell.endswith("%"):
        cell = cell[:-1].rstrip()
    if not cell.isascii():
        cell = "".join(  # full-width digits, but not superscripts: 10² is not 102
            unicodedata.normalize("NFKC", c) if "\uff00" < c < "\uff5f" else c for c in cell[: _LONGEST + 1]
        ).translate({0x2212: "-", 0x2013: "-"})
    if len(cell) > _LONGEST or not _SPELLINGS[mark].fullmatch(cell):
        return None
    value = float(re.sub(rf"[^0-9eE+{mark}-]", "", cell).replace(mark, "."))
    return value if math.isfinite(value) else None


def _mark_shown_by(cells: Iterable[str]) -> str | None:
    """The decimal mark, if some cells can be read with it alone and none with the other alone."""
    shown = set()
    for cell in {cell for cell in cells if "." in cell or "," in cell}:
        marks = [mark for mark in _SPELLINGS if _value(cell, mark) is not None]
        if len(marks) == 1:
            shown.update(marks)
    return shown.pop() if len(shown) == 1 else None


def _usual_mark(cell: str, separator: str, place: str) -> str:
    if separator == "," or (separator != ";" and "." in cell):
        return "."
    raise InputError(
        f"{place}: {quote(cell)} could be {_value(cell, '.'):.10g} or {_value(cell, ','):.10g}, and "
        "nothing in the table shows whether its decimal mark is a point or a comma. Save it as xlsx, with "
        "numbers and not text in its cells or, where the command takes it, give --decimal point or --decimal comma."
    )


def _unreadable(readings: dict[str, dict[str, float | None]], place: Callable[[str], str]) -> InputError:
    failures = [[cell for cell, value in values.items() if value is None] for values in readings.values()]
    for cell in failures[0]:
        if cell == UNCALCULATED:
            return InputError(
                f"{place(cell)} is a formula with no stored value. Open the workbook in a spreadsheet program "
                "and save it, so that its formulas are worked out."
            )
        if not is_number(cell):
            return InputError(
                f"{place(cell)}: {quote(cell)} is not a number. Write the number alone, with no unit or "
                "remark, or leave the cell empty if there is none."
            )
    cell = min(failures, key=len)[0]
    return InputError(
        f"{place(cell)}: {quote(cell)} does not have the decimal mark expected here. "
        "Use either points or commas throughout."
    )
