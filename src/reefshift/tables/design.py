"""The design of a survey, from its table: which columns tell sampling units apart, and which divide one unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reefshift.core.arrays import Bools, Ints
from reefshift.core.errors import InputError, quote
from reefshift.tables import roles
from reefshift.tables.cells import count, first_rows, grouped, varies
from reefshift.tables.conditions import label_key
from reefshift.tables.notes import quoted
from reefshift.tables.numerals import is_missing, is_number
from reefshift.tables.programmes import Programme
from reefshift.tables.table import DataTable

_ASIDE = re.compile(
    r"(?i)notes?|comments?|remarks?|.*remarks|se|sd|.*[ _.](se|sd)|f?id|(record|row|occurrence).*"
)
_REMEDY = (
    "If they are parts of one count, give --repeats sum. If each is a sample of its own, {separate}. Or pick "
    "rows with --where."
)


@dataclass(frozen=True)
class Design:
    unit: Ints
    """Each row's sampling unit, numbered as `grouped` numbers them."""
    labels: list[str]
    """The columns that tell units apart, beside the site and the time."""
    species: list[str]
    parts: list[str]
    """The columns of sizes, sexes and stages."""


def codes_of(table: DataTable, columns: Sequence[str]) -> Ints:
    """A number for each combination of these columns' cells, whatever their case."""
    codes = [table.column(name).respelt(label_key).codes for name in columns]
    if len(codes) > 1:
        return grouped(*codes)
    return codes[0].astype(np.int64) if codes else np.zeros(len(table), dtype=np.int64)


def find_design(
    table: DataTable,
    programme: Programme,
    visit: Ints,
    placing: Sequence[str],
    species: list[str],
    parts: list[str],
    named: Sequence[str],
) -> Design:
    """`visit` numbers each row's site and day, from the columns `placing`. `named` tell units apart, says the user."""
    sure = [*named, *filter(table.has, programme.units), *roles.called(table.columns, "method")]
    labels = list(dict.fromkeys(map(table.find, sure)))
    if programme.units:
        return Design(grouped(visit, codes_of(table, labels)), labels, species, parts)
    labels += [
        name
        for name in roles.called(table.columns, "unit", "year", "date")
        if name not in (*labels, *placing, *species, *parts) and not (parts and _numbers_rows(table, name))
    ]
    unit = grouped(visit, codes_of(table, labels))
    # A depth, an hour or a site's spelling may also differ between the records of one unit.
    for name in roles.called(table.columns, "setting", "site", "time"):
        if name in (*labels, *species) or not varies(codes := codes_of(table, [name]), unit):
            continue
        finer, record = grouped(unit, codes), codes_of(table, [*species, *parts])
        if count(grouped(finer, record)) == count(grouped(unit, record)):
            continue
        if varies(record, finer) or not varies(record, unit):
            unit = finer
            labels.append(name)
    return Design(unit, labels, species, parts)


def _numbers_rows(table: DataTable, name: str) -> bool:
    return len(table.column(name).labels) == len(table) > 2 and not roles.called([name], "site", "time")


def repeats(design: Design, table: DataTable, counted: Bools) -> Ints:
    """How often each counted row's species, size and so on have already come in its unit."""
    rows = np.flatnonzero(counted)
    record = grouped(design.unit[rows], codes_of(table, [*design.species, *design.parts])[rows])
    found = np.zeros(len(table), dtype=np.int64)
    if count(record) < len(rows):
        order = np.argsort(record, kind="stable")
        found[rows[order]] = np.arange(len(rows)) - first_rows(record[order])[record[order]]
    return found


@dataclass(frozen=True)
class Repeat:
    """Two rows of one unit that nothing known tells apart."""

    table: DataTable
    rows: tuple[int, int]
    column: str | None
    """In which they differ, if it is not an amount, a remark or the row's own number."""

    @classmethod
    def first(cls, design: Design, table: DataTable, again: Bools, amounts: Sequence[str]) -> "Repeat":
        record = grouped(design.unit, codes_of(table, [*design.species, *design.parts]))
        later = np.flatnonzero(again)
        earlier = first_rows(record)[record[later]]
        differing = {}
        for name, cells in zip(table.columns, table.data, strict=True):
            unlike = cells.codes[earlier] != cells.codes[later]
            if unlike.any() and name not in amounts and _could_divide(table, name, cells.labels):
                differing[name] = unlike
        column = max(differing, key=lambda name: differing[name].sum(), default=None)
        pair = int(differing[column].argmax()) if column else 0
        return cls(table, (int(earlier[pair]), int(later[pair])), column)

    def __str__(self) -> str:
        said = f"{self.table.places(np.array(self.rows))} are for the same sampling unit"
        if self.column is None:
            return f"{said}, and no column says why there are two."
        return f"{said}, and differ in {quote(self.column)} ({quoted(self.entries)})."

    @property
    def entries(self) -> list[str]:
        return [self.table.column(str(self.column))[row] for row in self.rows]

    @property
    def remedy(self) -> str:
        return _REMEDY.format(
            separate=f'give --sampling-unit "{self.column}"' if self.column else "give --repeats separate"
        )

    def refusal(self) -> InputError:
        return InputError(f"{self} {self.remedy}")


def _could_divide(table: DataTable, name: str, labels: Sequence[str]) -> bool:
    if (
        _ASIDE.fullmatch(name)
        or roles.called([name], "count", "amount", "area")
        or len(labels) == len(table) > 8
    ):
        return False
    given = [cell for cell in labels if not is_missing(cell)]
    return len(given) <= 12 or not all(map(is_number, given))  # many numbers are a second measurement
