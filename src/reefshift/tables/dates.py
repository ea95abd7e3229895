"""Times as people write them: years or other plain numbers, seasons such as 1985/86, and dates."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError, quote
from reefshift.core.schedule import decimal_year
from reefshift.tables.notes import Routine
from reefshift.tables.numerals import is_missing

DATE_ORDERS = ("dmy", "mdy")

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:n]: i for i, name in enumerate(_MONTHS.split(), start=1) for n in (3, 4, 9)}
_CLOCK = re.compile(r"(?i)[ T](\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)? ?(?:Z|UTC|[+-]\d\d:?\d\d)?$")
_SEASON = re.compile(r"(\d{4}) ?[/–-] ?(\d\d|\d{4})")
_RANGE = re.compile(r"(\d{4}-\d\d(?:-\d\d)?(?:T[^/]+)?)/[\dT:Z+-]+")  # ISO 8601, as Darwin Core has it
_CENTURY_TURNS = 30  # as in Excel, 29 is 2029 and 30 is 1930
_SERIAL_ORIGIN = datetime.datetime(1899, 12, 30)


@dataclass(frozen=True)
class Times:
    values: Floats
    """NaN where missing. A date is a year with a fraction."""
    days: Floats | None = None
    """If the cells were dates, the same times as days from a Monday."""

    @classmethod
    def of(cls, dates: Sequence[datetime.datetime | None]) -> "Times":
        known = {
            date: (_decimal_year(date), (date - datetime.datetime.min) / datetime.timedelta(1))
            for date in set(dates)
            if date
        }
        return cls(*np.array([known[date] if date else (np.nan, np.nan) for date in dates]).T)

    def take(self, rows: NDArray[Any]) -> "Times":
        return Times(self.values[rows], None if self.days is None else self.days[rows])


def read_dates(
    cells: Sequence[str], place: Callable[[int], str], order: str | None, notes: list[str]
) -> Times:
    """Cells that are not plain numbers. Whether day or month is first is settled for all together."""
    distinct = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)]
    if seasons := _seasons(distinct):
        notes.append(Routine(f"{place(cells.index(distinct[0]))}: each season is dated by its first year."))
        return Times(np.array([seasons.get(cell, np.nan) for cell in cells], dtype=float))
    readings = [{cell: _date(cell, way) for cell in distinct} for way in ([order] if order else DATE_ORDERS)]
    failures = [[cell for cell, date in dates.items() if date is None] for dates in readings]
    possible = [dates for dates, failed in zip(readings, failures, strict=True) if not failed]
    if not possible:
        cell = min(failures, key=len)[0]
        raise InputError(
            f"{place(cells.index(cell))}: {quote(cell)} is not a year or a date like the others. "
            "Write years as 2024 or dates as 2024-01-31, in one way throughout."
        )
    for cell in distinct:
        if possible[0][cell] != possible[-1][cell]:
            raise InputError(
                f"{place(cells.index(cell))}: {quote(cell)} could have the day or the month first, and no "
                "other date shows which. Write dates as 2024-01-31, or give --dates dmy or --dates mdy."
            )
    if short := next((cell for cell in distinct if not re.search(r"\d{4}", cell)), None):
        notes.append(f"{place(cells.index(short))}: years of two digits were read as 1930 to 2029.")
    return Times.of([possible[0].get(cell) for cell in cells])


def month_number(cell: str) -> int:
    """From 1 to 12, or 0 if it is no month."""
    number = re.fullmatch(r"0?([1-9]|1[0-2])", cell)
    return int(number[1]) if number else _MONTH_NUMBERS.get(cell.casefold(), 0)


def from_serials(days: Floats) -> Times:
    """Dates that a spreadsheet saved as its count of days."""
    return Times.of([None if np.isnan(day) else _SERIAL_ORIGIN + datetime.timedelta(day) for day in days])


def _decimal_year(date: datetime.datetime) -> float:
    return decimal_year(date, (date.hour + date.minute / 60 + date.second / 3600) / 24)


def _seasons(cells: Sequence[str]) -> dict[str, int]:
    years = {}
    for cell in cells:
        season = _SEASON.fullmatch(cell)
        if season is None or (int(season[1]) + 1 - int(season[2])) % 100:
            return {}
        years[cell] = int(season[1])
    return years


def _date(cell: str, order: str) -> datetime.datetime | None:
    hour = minute = second = 0
    if span := _RANGE.fullmatch(cell):
        cell = span[1]
    if clock := _CLOCK.search(cell):
        cell = cell[: clock.start()]
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
        if clock[4]:
            hour = hour % 12 + (12 if clock[4].lower() == "pm" else 0)
    try:
        year, month, day = _fields(cell, order)
        if len(year) not in (2, 4):
            return None
        century = 0 if len(year) == 4 else 2000 if int(year) < _CENTURY_TURNS else 1900
        return datetime.datetime(century + int(year), int(month), int(day), hour, minute, second)
    except (ValueError, OverflowError):
        return None


def _fields(cell: str, order: str) -> tuple[str, str, str]:
    """Year, month and day. A date with no day is the first of its month."""
    if re.fullmatch(r"\d{8}", cell):
        return cell[:4], cell[4:6], cell[6:]
    parts = re.split(r"[-/., ]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", cell.lower()))
    if month := next((part for part in parts if part in _MONTH_NUMBERS), None):
        parts.remove(month)
        if len(parts) == 1:
            parts.insert(0, "1")
        day, year = reversed(parts) if len(parts) == 2 and len(parts[0]) == 4 else parts
        return year, str(_MONTH_NUMBERS[month]), day
    if len(parts) == 2 and re.fullmatch(r"\d{4}[-/]\d\d?|\d\d?[-/]\d{4}", cell):
        month, year = sorted(parts, key=len)
        return year, month, "1"
    first, second, third = parts
    if len(first) == 4:
        return first, second, third
    return (third, second, first) if order == "dmy" or "." in cell else (third, first, second)
