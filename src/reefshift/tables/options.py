"""The options with which any study reads a table, declared once."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, TypeAlias

from reefshift.core.errors import InputError, check_choice, check_number, quote
from reefshift.tables import reshape, roles
from reefshift.tables.codes import Missing, named_codes
from reefshift.tables.conditions import Entry
from reefshift.tables.dates import month_number
from reefshift.tables.programmes import recognise
from reefshift.tables.summaries import summary_rows
from reefshift.tables.table import DataTable, TableSource, read_table

Join: TypeAlias = "TableSource | Sequence[TableSource] | None"


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How to read a file, where the file itself does not show."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    missing: Missing = None
    amounts: str | None = None
    join: Join = None
    absent: str | None = None
    sampling_unit: str | Sequence[str] | None = None
    repeats: str | None = None
    min_size: float | None = None
    year_starts: int | str | None = None

    def __post_init__(self) -> None:
        for flag, given, choices in (
            ("--absent", self.absent, ("zero", "skip")),
            ("--repeats", self.repeats, ("sum", "separate")),
        ):
            if given is not None:
                check_choice(f"choice for {flag}", given, choices)
        if self.min_size is not None:
            check_number("--min-size", self.min_size, 0)
        if self.year_starts is not None and not self.first_month:
            raise InputError(f"--year-starts is {quote(self.year_starts)}. Give a month, such as july or 7.")

    @property
    def joined(self) -> list[TableSource]:
        if isinstance(self.join, list | tuple):
            return list(self.join)
        return [] if self.join is None else [self.join]  # type: ignore[list-item]

    @property
    def unit_columns(self) -> list[str]:
        return [self.sampling_unit] if isinstance(self.sampling_unit, str) else list(self.sampling_unit or ())

    @property
    def first_month(self) -> int | None:
        return None if self.year_starts is None else month_number(str(self.year_starts))

    def stored(self) -> dict[str, Any]:
        """Those that were given, as a result keeps them: with files' names, and not their folders."""
        names = [
            Path(one).name if isinstance(one, str | os.PathLike) else "a DataFrame" for one in self.joined
        ]
        given = vars(self) | {"join": names or None, "missing": named_codes(self.missing)}
        return {
            name: list(one) if isinstance(one, tuple) else one
            for name, one in given.items()
            if one is not None
        }

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "TableOptions":
        """From the `locals()` of a study, which has an argument for each field."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})

    def table(self, data: TableSource, *expect: str | None) -> DataTable:
        """A table of surveys as plain rows, without its summary rows.

        `expect` should name every column that will be read. Years or sites that were columns are then rows.
        """
        names = [name for name in expect if name and not isinstance(name, Entry)]
        table = read_table(
            data, expect=names, sheet=self.sheet, encoding=self.encoding, decimal=self.decimal,
            dates=self.dates, totals=True,
        )  # fmt: skip
        table = replace(table, surveys=True, missing=named_codes(self.missing), amounts=self.amounts)
        if recognise(table).name:
            return table
        table = reshape.first_column_named(table, names)
        table = reshape.sites_as_rows(table, names)
        if (summaries := summary_rows(table, {roles.key(name) for name in expect if name})).any():
            table.notes.append(
                f"{table.places(summaries)}: taken for totals or other summaries, and left out."
            )
            table = table.select(~summaries)
        return reshape.years_as_rows(reshape.filled_down(table), names)


def found_in(folder: Path, options: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario's options for the reader, with the files to join looked for in the scenario's `folder`."""
    if (join := options.get("join")) is None:
        return dict(options)
    names = join if isinstance(join, list) else [join]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"join is {quote(join)}. Give a file's name in quotes, or a list of them.")
    return {**options, "join": [str(folder / name) for name in names]}
