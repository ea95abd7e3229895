"""The one error that a user's mistake raises, and the checks that most commands share."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real

_NAMES_LISTED = 12
_LONGEST_QUOTE = 60


class InputError(ValueError):
    """A mistake in what the user gave. The message names the place, the cause and the remedy."""


def quote(value: object) -> str:
    """A user's value as a message shows it: escaped, and cut short if long."""
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the choices."""
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
    nearest = difflib.get_close_matches(str(name)[:200].casefold(), folded, n=1)
    if nearest:
        return f"Did you mean {folded[nearest[0]]!r}?"
    if not names:
        return "Remove it: there is nothing to choose from here."
    more = f" and {len(names) - _NAMES_LISTED} more" if len(names) > _NAMES_LISTED else ""
    return f"Choose from {', '.join(names[:_NAMES_LISTED])}{more}."


def check_choice(what: str, name: str, known: Iterable[str]) -> str:
    """Return `name` if it is known, and otherwise refuse it."""
    names = list(known)
    if name not in names:
        raise InputError(f"Unknown {what} {quote(name)}. {suggest(name, names)}")
    return name


def check_count(what: str, value: object, low: int, high: int) -> int:
    """Return `value` if it is a whole number from `low` to `high`, and otherwise refuse it."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{what} is {quote(value)}. Give a whole number from {low:,} to {high:,}.")
    return int(value)


def check_number(what: str, value: object, low: float, high: float = math.inf) -> float:
    """Return `value` if it is a finite number from `low` to `high`, and otherwise refuse it."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high:
            return number
    span = f"of {low:g} or more" if math.isinf(high) else f"from {low:g} to {high:g}"
    raise InputError(f"{what} is {quote(value)}. Give a number {span}.")
