"""The options with which any study reads a table, declared once."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, TypeVar, cast

from reefshift.tables import reshape, roles
from reefshift.tables.codes import Missing, named_codes
from reefshift.tables.conditions import Entry
from reefshift.tables.summaries import summary_rows
from reefshift.tables.table import DataTable, TableSource, read_table

_Study = TypeVar("_Study", bound=Callable[..., Any])


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How to read a file, where the file itself does not show."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    missing: Missing = None
    amounts: str | None = None

    def table(self, data: TableSource, *expect: str | None) -> DataTable:
        """A table of surveys, one to a row, without its summary rows.

        `expect` should name every column that will be read. The name of a species in a long table then has
        a column of its own, and years that were columns are rows.
        """
        names = [name for name in expect if name and not isinstance(name, Entry)]
        table = read_table(
            data, expect=names, sheet=self.sheet, encoding=self.encoding, decimal=self.decimal,
            dates=self.dates, totals=True,
        )  # fmt: skip
        table = replace(table, surveys=True, missing=named_codes(self.missing), amounts=self.amounts)
        table = reshape.first_column_named(table, names)
        table = reshape.sites_as_rows(table, names)
        if (summaries := summary_rows(table, {roles.key(name) for name in expect if name})).any():
            table.notes.append(
                f"{table.places(summaries)}: taken for totals or other summaries, and left out."
            )
            table = table.select(~summaries)
        table = reshape.years_as_rows(reshape.filled_down(table), names)
        return reshape.species_as_columns(table, names)


def reads_tables(study: _Study) -> _Study:
    """Spell out a study's `**options` as the fields of `TableOptions`, for `help`, and refuse any other."""
    *own, _ = inspect.signature(study).parameters.values()
    signature = inspect.signature(study).replace(
        parameters=[*own, *inspect.signature(TableOptions).parameters.values()]
    )

    @wraps(study)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        for name in keywords.keys() - signature.parameters.keys():
            raise TypeError(f"{study.__name__}() got an unexpected keyword argument {name!r}")
        return study(*arguments, **keywords)

    checked.__signature__ = signature  # type: ignore[attr-defined]
    return cast(_Study, checked)
