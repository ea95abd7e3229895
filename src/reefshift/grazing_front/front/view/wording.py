"""Days and distances as the front's report says them."""

import datetime
import math

import xarray as xr

DRAWING = "reefshift.grazing_front.front.view.drawing"
_MONTHS = (  # strftime would follow the reader's locale
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def month(data: xr.Dataset, day: float) -> str:
    """Such as `March 2003`, or nothing if the site has no date."""
    if "start_date" not in data.attrs:
        return ""
    then = datetime.date.fromisoformat(data.attrs["start_date"]) + datetime.timedelta(days=int(day))
    return f"{_MONTHS[then.month - 1]} {then.year}"


def date(data: xr.Dataset, day: float) -> str:
    return month(data, day) or f"day {day:,.0f}"


def when(data: xr.Dataset, day: float) -> str:
    """Such as `day 1,280 (March 2003)`."""
    return f"day {day:,.0f} ({month(data, day)})" if month(data, day) else f"day {day:,.0f}"


def whole(value: float) -> str:
    return f"{round(float(value)):,}" if math.isfinite(value) else "–"


def tenths(value: float) -> str:
    return f"{round(float(value), 1) + 0.0:,.1f}" if math.isfinite(value) else "–"


def place(advance: float) -> str:
    """Where the kelp edge stands against that of day 0."""
    if abs(advance) < 0.05:
        return "where it started"
    return f"{tenths(abs(advance))} m {'shoreward' if advance > 0 else 'seaward'} of where it started"
