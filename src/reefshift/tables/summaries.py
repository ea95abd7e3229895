"""Rows that sum up other rows: totals, subtotals, means and the like, wherever they stand."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from reefshift.core.arrays import Bools, Floats
from reefshift.tables import roles
from reefshift.tables.cells import Cells
from reefshift.tables.numerals import is_missing, is_number, loosely
from reefshift.tables.table import DataTable

_TOTAL = r"(sub-?)?totals?|totaal|totale|gesamt|summe|合計|итого"
_CLEAR = re.compile(
    rf"(?i)(((grand|overall|site|annual|yearly) )?({_TOTAL}|sum|mean|average|avg|moyenne|mittelwert|promedio)"
    rf"|.+[ _(]({_TOTAL}|mean|average)\)?|({_TOTAL}|sum|mean|average)[ :]+(of|for|all|across)\b.*|overall"
    r"|all[ _](sites|reefs|stations|years|areas|plots|transects|islands|locations|colonies|regions)\b.*)[:.]?"
)
_POSSIBLE = re.compile(  # each may also be a site's name or code
    rf"(?i)(s\.?[de]\.?m?|st(an)?d(ard)?\.? ?(dev|err)?\w*|stdev|var(iance)?|cv|n|count|median|min(imum)?"
    rf"|max(imum)?|range|combined|pooled|all( .+)?|({_TOTAL}|sum|mean|average)\b.+)[:.]?"
)
_MOST_LABELS = 20_000  # of a column with more, such as a row's id, only the last are looked at
_MOST_CHECKED = 2_000
_FEWEST_SUMMED = 3
_BY_CHANCE = 1e-7


def summary_rows(table: DataTable, wanted: Collection[str]) -> Bools:
    """Found by their labels or by their arithmetic. A label whose key is `wanted` is a series, and stays."""
    clear, possible, lone = np.zeros((3, len(table)), dtype=bool)
    blanks, asked = [], np.zeros(len(table), dtype=bool)
    for index, name in enumerate(table.columns):
        cells = table.data[index]
        words = [cell for cell in cells.labels[-_MOST_LABELS:] if re.search(r"[^\W\d_]", cell)]
        sure, maybe = ({cell for cell in words if one.fullmatch(cell)} for one in (_CLEAR, _POSSIBLE))
        placing = _places(name)
        if (placing or index == 0) and "" in cells.labels:
            blanks.append(cells.among({""}))
        if not (sure or maybe):
            continue
        tally, sampling = cells.tally(), _numbers_units(name, cells, sure | maybe)
        if not sampling and 2 * sum(tally[cell] for cell in sure | maybe) > len(table):
            continue
        asked |= cells.among(cell for cell in sure | maybe if roles.key(cell) in wanted)
        if sampling:  # beside transects 1 and 2, "N" may be one more, and "SD" or "All" is not
            numbered = all(re.search(r"\d|^$", cell) for cell in tally.keys() - sure - maybe)
            clear |= cells.among(sure | {c for c in maybe if numbered and c.upper() not in ("N", "SE")})
        elif placing or index == 0:  # elsewhere it may be a remark, or a grade between poor and good
            clear |= cells.among(c for c in sure if placing or tally[c] == 1 or c.casefold() != "average")
        elif cells[-1] in sure and tally[cells[-1]] == 1 and not any(c[-1] for c in table.data[:index]):
            clear[-1] = True
        possible |= cells.among(sure | maybe)
        lone |= cells.among(cell for cell in maybe if tally[cell] == 1)
    unplaced = np.zeros(len(table), dtype=bool)
    for blank in blanks:
        if blank[~(clear | possible)].sum() <= 0.5 * len(table):
            unplaced |= blank
    found = clear | (possible & unplaced)
    unsettled = unplaced | possible
    unsettled[[0, -1]] = True
    found |= _adding_up(table, unsettled & ~found, found, unplaced | possible)
    for row in np.flatnonzero(lone & ~found):  # as SD follows Mean
        found[row] = row > 0 and found[row - 1] and (lone | found)[row:].all()
    found |= _pooling_sites(table.select(~found), wanted, table)
    return found & ~asked & (not found.all())


def _places(name: str) -> bool:
    return roles.is_called("site", name) or roles.is_called("time", name)


def _numbers_units(name: str, cells: Cells, summaries: set[str]) -> bool:
    """Whether the column tells transects apart, by its name or because its other cells are a few such as 1 and T2."""
    others = [cell for cell in cells.labels if cell and cell not in summaries]
    if not others or _places(name) or roles.called([name], "size", "part"):
        return False
    numbered = len(others) <= 50 and all(re.fullmatch(r"\D{0,10}\d\d?", cell) for cell in others)
    return roles.is_called("unit", name) or (numbered and 10 * cells.among(summaries).sum() >= len(cells))


def _values(cells: Cells) -> Floats:
    return loosely(cells.labels)[cells.codes]


def _rounding(cell: str) -> float:
    return 0.51 * 0.1 ** len(re.sub(r"^[^.,]*[.,]?|%", "", cell))


def _pooling_sites(table: DataTable, wanted: Collection[str], whole: DataTable) -> Bools:
    """In `whole`, the rows of a "site" that is each year's sum or mean of the others in a wanted column."""
    pooling: set[int] = set()
    if not (table.has("site") and table.has("time")):
        return np.zeros(len(whole), dtype=bool)
    site, time = (table.columns.index(table.find(role)) for role in ("site", "time"))
    for index, name in enumerate(table.columns):
        if roles.key(name) not in wanted or _places(name):
            continue
        cells = table.data[index]
        rounding = min(map(_rounding, cells.labels), default=0)
        rows = pd.DataFrame(
            {"site": table.data[site].codes, "time": table.data[time].codes, "value": _values(cells)}
        )
        visits = rows.dropna().groupby(["site", "time"], as_index=False)["value"].sum()
        each, own = visits.groupby("time")["value"], visits["value"]
        count, total = each.transform("size"), each.transform("sum")
        luck = np.log(np.minimum(rounding / each.transform("std").clip(lower=1e-300), 1)).where(count > 3, 0)
        for others in (total - own, (total - own) / np.maximum(count - 1, 1)):
            agrees = ((own - others).abs() <= max(rounding, 1e-9)).groupby(visits["site"]).all()
            pooling.update(agrees.index[agrees & (luck.groupby(visits["site"]).sum() < np.log(_BY_CHANCE))])
    names = (table.data[site].labels[code] for code in pooling)
    return whole.data[site].among(name for name in names if roles.key(name) not in wanted)


def _adding_up(table: DataTable, suspects: Bools, known: Bools, odd: Bools) -> Bools:
    """The suspects whose numbers are the sums of all other rows, or of those since the last summary.

    An `odd` row may also hold their means. The first and last rows of a table are suspect but not odd.
    """
    rows = np.flatnonzero(suspects)[-_MOST_CHECKED:]
    found = np.zeros(len(table), dtype=bool)
    if not odd[rows].any() and not any(_could_be_total(table, row) for row in rows):
        return found
    columns = [
        cells
        for name, cells in zip(table.columns, table.data, strict=True)
        if not _places(name) and any(map(is_number, cells.take(rows).labels))
    ]
    values = np.array(list(map(_values, columns))).reshape(-1, len(table)).T
    plain = np.where(known[:, None], np.nan, values)
    sums, counts = (
        np.vstack([np.zeros(len(columns)), np.cumsum(each, axis=0)])
        for each in (np.nan_to_num(plain), np.isfinite(plain))
    )
    starts = np.maximum.accumulate(np.where(known, np.arange(1, len(table) + 1), 0))
    start, taken = 0, np.zeros((2, len(columns)))
    for row in rows.tolist():
        own, start = np.nan_to_num(values[row]), max(start, starts[row])
        given = own != 0
        rounding = np.array([_rounding(cells[row]) for cells in columns])
        block = sums[row] - sums[start], counts[row] - counts[start]
        rest = sums[-1] - own - taken[0], counts[-1] - given - taken[1]
        for total, count in (block, rest):
            if given.sum() >= 2 - odd[row] and (count[given] >= _FEWEST_SUMMED).all():
                summed = (np.abs(total - own) <= rounding)[given].all() and (odd[row] or count.max() > 5)
                averaged = (np.abs(total / np.maximum(count, 1) - own) <= rounding)[given].all()
                fine = (rounding[given] < 0.01 * np.abs(own[given])).sum()  # else it may agree by chance
                found[row] |= (summed and (fine or given.sum() > 1)) or (averaged and odd[row] and fine > 1)
        if found[row]:
            start, taken = row + 1, taken + np.array([own, given])
    return found


def _could_be_total(table: DataTable, row: int) -> bool:
    """A quick look, which spares most tables from having every column read as numbers."""
    others = range(1, min(len(table) - 1, 201))
    for name, cells in zip(table.columns, table.data, strict=True):
        if not is_missing(cells[row]) and not _places(name):
            own, *rest = loosely([cells[one] for one in (row, *others)])
            if not any(value < 0 for value in rest) and own < 0.9 * np.nansum(rest):
                return False
    return True
