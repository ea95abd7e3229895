"""Numbers as a reader wants them. Each gives `MISSING` for NaN."""

import math
from collections.abc import Callable, Iterable
from typing import Any

MISSING = "–"
A_BARREN = "A barren is a reef where sea urchins have eaten the kelp down to bare rock."


def number(value: Any, digits: int = 3) -> str:
    """To `digits` significant figures, with thousands marks."""
    if value is None or not math.isfinite(value := float(value)):
        return MISSING
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits - 1}e}"
    rounded = float(f"{value:.{digits - 1}e}")
    return f"{rounded:,.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}"


def percent(share: Any) -> str:
    """A share in whole per cent, never rounded to none or all."""
    if share is None or math.isnan(share := float(share)):
        return MISSING
    if 0 < share <= 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def chance(share: Any) -> str:
    """A share of runs. No number of them makes a fate certain."""
    return percent(min(max(float(share), 1e-9), 1 - 1e-9))


def interval(bounds: Iterable[Any], show: Callable[[Any], str] = number) -> str:
    """An estimate with its interval, such as `62% (60% to 64%)`."""
    estimate, low, high = map(show, bounds)
    return estimate if MISSING in (estimate, low, high) or low == high else f"{estimate} ({low} to {high})"


def listing(items: Iterable[str], joint: str = "and") -> str:
    """Such as `a, b and c`."""
    *most, last = list(items) or [""]
    return f"{', '.join(most)} {joint} {last}" if most else last


def few(items: Iterable[str], most: int = 3, joint: str = "and") -> str:
    """A list in words. A long one has the first `most`, and how many more."""
    every = list(items)
    return listing(every if len(every) <= most + 1 else [*every[:most], f"{len(every) - most} more"], joint)


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def last_years(years: int, window: int, today: int | None = None) -> str:
    """The years by which a run is judged: calendar years, if it starts after `today`."""
    if today is not None:
        return f"{today + years - window + 1} to {today + years}" if window > 1 else str(today + years)
    return f"year {years}" if window == 1 else f"years {years - window + 1} to {years}"


def quoted(name: object) -> str:
    return f"“{name}”"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def axis_label(array: Any) -> str:
    """A labelled array's name and unit."""
    label, unit = capital(str(array.attrs.get("long_name", array.name))), array.attrs.get("units", "")
    return f"{label} ({unit})" if unit else label
