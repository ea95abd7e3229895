"""The year to which each survey belongs: seasons that span New Year, and years that look mistyped."""

import calendar
import datetime

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.errors import InputError
from reefshift.tables import roles
from reefshift.tables.dates import month_number
from reefshift.tables.notes import Routine
from reefshift.tables.table import DataTable

_OFF_SEASON = 4  # months with no survey
_FEW = 0.03  # of the rows


def with_months(table: DataTable, years: Floats) -> Floats | None:
    """Whole years made finer by a column of dates, or of months, if the table has one."""
    if table.has("date"):
        try:
            dates = table.times("date")
        except InputError:  # it was not asked for
            return None
        return dates.values if dates.days is not None and np.isfinite(dates.values).all() else None
    for name in roles.called(table.columns, "month"):
        months = table.column(name).each(month_number, int)
        return years + (months - 1) / 12 if months.all() else None
    return None


def survey_years(times: Floats, start: int) -> Floats:
    """A year that starts in July or later is named by the calendar year in which it ends."""
    return np.floor(times - (start - 1) / 12 + 1e-9) + (start >= 7)


def season_start(times: Floats, start: int) -> int:
    """`start` or, if that splits a field season, a month of the off season that renames the fewest surveys."""
    months = np.bincount(_months(times), minlength=12)
    gaps = [_gap(months, month) for month in range(12)]
    if max(gaps) < gaps[start - 1] + _OFF_SEASON:
        return start
    late = months[6:].sum() > 2 * months[:6].sum()  # most surveys come before New Year, and keep their year
    choices = [month + 1 for month in range(12) if gaps[month] == max(gaps)]
    return min(choices, key=lambda month: ((month >= 7) == late, abs(month - 6.5)))


def year_start(name: str, times: Floats, given: int | None, notes: list[str]) -> int:
    """For dates. With no month `given`, the year starts in January unless that would split a season."""
    known = times[np.isfinite(times)]
    start = season_start(known, given or 1)
    if given is None and start != 1:
        said = (
            f"{name}: the field season spans New Year, so {_span(start)}. For calendar years, give "
            "--year-starts january."
        )
        months = np.unique(_months(known))
        off_seasons = (np.diff(months, append=months[0] + 12) > _OFF_SEASON).sum()
        notes.append(said if off_seasons > 1 else Routine(said))  # with two, either could end the year
    elif given not in (None, 1):
        notes.append(Routine(f"As asked, {_span(given or 1)}."))
    if given is not None and start != given:
        notes.append(splitting(name, given, start))
    elif start == 1 and _crowds_new_year(known):
        notes.append(splitting(name, 1, 7))
    return given or start


def splitting(name: str, start: int, better: int) -> str:
    return (
        f"{name}: a year that starts in {calendar.month_name[start]} splits each field season in two. To keep "
        f"it whole, give --year-starts {calendar.month_name[better].lower()}."
    )


def check_years(table: DataTable, column: str, times: Floats) -> None:
    """A few rows far from all the others are refused if their year is impossible, and else named."""
    years, rows = np.unique(np.floor(times[np.isfinite(times)]), return_counts=True)
    if len(years) < 4 or not 1800 <= np.median(years) <= 2200:
        return
    gaps, today = np.diff(years), datetime.date.today().year
    for cut in np.flatnonzero(gaps >= max(3, 3 * np.median(gaps))):
        for odd, rest, late in (
            (slice(cut + 1, None), slice(cut + 1), True),
            (slice(cut + 1), slice(cut + 1, None), False),
        ):
            future = late and years[cut] <= today < years[cut + 1] - 10 and len(years[odd]) <= 2
            if rows[odd].sum() > max(1, _FEW * rows.sum()) and not future:
                continue
            place = table.places(np.isin(np.floor(times), years[odd]), column)
            year = years[cut + late]
            said = f"{place}: {year:.0f} is {gaps[cut]:,.0f} years from the other surveys"
            if (late and years[cut] <= today < year) or not 1000 < year < 2200:
                raise InputError(
                    f"{said}, and looks like a mistyped time. Correct it, or pick rows with --where."
                )
            if gaps[cut] > 10 or (late and rows[odd].sum() < np.median(rows[rest]) / 3):
                table.notes.append(f"{said}. Check that it is not mistyped.")


def _span(start: int) -> str:
    first, last = calendar.month_name[start], calendar.month_name[start - 1]
    end = "ends" if start >= 7 else "starts"
    return f"a year runs from {first} to {last}, and is named by the year in which it {end}"


def _months(times: Floats) -> Ints:
    return (np.floor(times * 12 + 1e-6) % 12).astype(np.int64)


def _gap(months: Ints, first: int) -> int:
    """How many months with no survey adjoin the start of this one."""
    surveyed = np.flatnonzero(np.roll(months, -first))
    return int(surveyed[0] + 11 - surveyed[-1]) if len(surveyed) else 0


def _crowds_new_year(times: Floats) -> bool:
    shares = np.bincount(_months(times), minlength=12) / max(len(times), 1)
    before, after = shares[9:].sum(), shares[:3].sum()
    return bool(before + after > 0.8 and min(shares[10:].sum(), shares[:2].sum()) > 0.1)
