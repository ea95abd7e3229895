"""The options with which any study reads a table, declared once."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from reefshift.tables import reshape, roles
from reefshift.tables.codes import Missing, named_codes
from reefshift.tables.conditions import Entry
from reefshift.tables.summaries import summary_rows
from reefshift.tables.table import DataTable, TableSource, read_table


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How to read a file, where the file itself does not show."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    missing: Missing = None
    amounts: str | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "TableOptions":
        """From the `locals()` of a study, which has an argument for each field."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})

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
