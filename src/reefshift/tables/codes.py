"""Numbers that stand for no value, such as -999, told from data by how they stand apart from their column.

Real counts have long tails, so size alone does not make a code. The value must also be one that counting
would hardly give: a run of one digit, an odd number again and again, or the only one below zero.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.tables.numerals import is_number

Missing: TypeAlias = str | float | Sequence[str | float] | None
"""The cells that mean no value, or "none" if no number does. By default they are looked for."""

_SURE, _DOUBTFUL = 2e-5, 2e-3  # chances that real data would give such a value
_MOST_CODES = 10  # at each end of a column
_MOST_PLAIN = 3  # negative codes that do not begin as -999 and -887 do
_TAIL = 10  # different values from which the tail's length is judged
_LEAST_TAIL = 0.5  # Hill's index: no column is trusted to have a shorter tail than this
_ABSURD = 1e9
_FEWEST_OTHERS = 5


@dataclass(frozen=True)
class Codes:
    sure: list[float]
    doubtful: list[float]


def named_codes(missing: Missing) -> tuple[str, ...] | None:
    if missing is None:
        return None
    given = map(str, [missing] if isinstance(missing, str | int | float | np.number) else missing)
    parts = (part for one in given for part in ([one] if is_number(one) else re.split("[|,]", one)))
    return tuple(part.strip() for part in parts) or None


def find_codes(values: Floats, never_negative: bool = False) -> Codes:
    levels, repeats = np.unique(values[~np.isnan(values)], return_counts=True)
    chances = _below_zero(levels, repeats, never_negative)
    left = ~np.isin(levels, [level for level, chance in chances.items() if chance < _SURE])
    order = np.argsort(np.abs(levels[left]), kind="stable")
    for level, chance in _far_out(levels[left][order], repeats[left][order]).items():
        chances[level] = min(chance, chances.get(level, 1))
    for level in (10.0 ** np.arange(4, 8) - 1).tolist():  # among larger values, it shows only by its repeats
        near = repeats[(levels > level / 2) & (levels != level)]
        if repeats[levels == level].sum() > near.max(initial=1):
            chances[level] = min(_SURE, chances.get(level, 1))
    return Codes(
        sorted(level for level, chance in chances.items() if chance < _SURE),
        sorted(level for level, chance in chances.items() if _SURE <= chance < _DOUBTFUL),
    )


def _below_zero(levels: Floats, repeats: Ints, never_negative: bool) -> dict[float, float]:
    """The few negative values of a column that otherwise has none."""
    negative, others = levels[levels < 0].tolist(), levels[levels >= 0]
    if (
        len(negative) > _MOST_CODES
        or sum(not re.match(r"(\d)\1", _digits(v)) for v in negative) > _MOST_PLAIN
    ):
        return {}
    chances = {level: 0.0 for level in negative if level <= -99 and _nines(level)}
    if repeats[levels >= 0].sum() < _FEWEST_OTHERS or not all(v % 1 == 0 or _nines(v) for v in negative):
        return chances if len(chances) == len(negative) else {}
    spacing = np.diff(others[:_TAIL]).mean() if len(others) > 1 else 1
    for level, times in zip(negative, repeats.tolist(), strict=False):
        made_up = len(set(_digits(level))) == 1 or times > 1 or -level > others[-1]
        apart = others[0] - negative[-1] > 4 * spacing
        if made_up and (apart or never_negative or (_nines(level) and len(others) >= _TAIL)):
            chances[level] = 0.0
        elif made_up and len(others) > _FEWEST_OTHERS and (others[0] > 0 or level == -1 or _nines(level)):
            chances.setdefault(level, _SURE)
    return chances


def _far_out(levels: Floats, repeats: Ints) -> dict[float, float]:
    """The values of greatest size, given in order of size. One code may hide behind another."""
    for count in range(min(_MOST_CODES, len(levels) - 1), 0, -1):
        others = np.abs(levels[:-count][-_TAIL:])
        if repeats[:-count].sum() < _FEWEST_OTHERS:
            continue
        logs = np.log(others[others > 0])
        tail = max(float((logs[1:] - logs[0]).mean()) if len(logs) > 2 else 1, _LEAST_TAIL)
        usual = float(np.median(repeats[:-count][-3:]))  # a site's value may stand in each of its rows
        chances = {
            level: _chance(level, abs(level) / float(others[-1] or 1), tail, max(times / usual, 1))
            for level, times in zip(levels[-count:].tolist(), repeats[-count:].tolist(), strict=True)
        }
        if count == 1 or max(chances.values()) < _SURE:
            return chances
    return {}


def _chance(level: float, ratio: float, tail: float, times: float) -> float:
    """That a Pareto tail reaches `ratio` times its next value, and lands so often on such a number."""
    if ratio < 1.5 or abs(level) < 99:
        return 1.0
    if ratio > _ABSURD:
        return 0.0
    reach, digits, whole = ratio ** (-1 / tail), _digits(level), level % 1 == 0
    if _nines(level):
        return reach * 0.1 ** (len(digits) * times)
    if (
        whole and abs(level) > 30_000 and np.log2(abs(level) + (level > 0)) % 1 == 0
    ):  # an integer type's limit
        return reach * 1e-4**times
    if whole and len(digits) > 2 and len(set(digits)) == 1:
        return reach * 0.1 ** ((len(digits) - 2) * times)
    if ratio < 100:
        return 1.0
    if times >= 2 and len(digits.rstrip("0")) > 3 and whole:
        return reach * 0.01 ** (times - 1)
    return max(reach, _SURE)


def _digits(level: float) -> str:
    return f"{abs(level):.12g}".replace(".", "")


def _nines(level: float) -> bool:
    return set(_digits(level)) == {"9"}
