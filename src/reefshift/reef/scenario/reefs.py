"""The table of reefs, in the scenario or in a file of its own."""

import difflib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from reefshift.core.errors import InputError, check_choice, quote, suggest
from reefshift.core.model import Model
from reefshift.reef.coast.geography import Reef
from reefshift.reef.triton.declaration import LEVERS
from reefshift.reef.triton.model import Triton
from reefshift.scenarios.scenario import accept_parameters
from reefshift.scenarios.toml import Origin, Settings

MAX_REEFS = 5000
_BY_ZONE = "levers are set by policies, zone by zone. Give this reef a zone of its own."


class ReefRow(Settings):
    """Its other keys are parameters that differ on this reef."""

    name: str = Field(min_length=1, max_length=120)
    area: float = Field(ge=1e-4, le=1e8)
    x: float | None = Field(None, ge=-1e8, le=1e8)
    y: float | None = Field(None, ge=-1e8, le=1e8)
    start: str = "kelp"
    zone: str = Field("coast", min_length=1, max_length=120)


def read_rows(path: Path, model: Model, notes: list[str]) -> list[dict[str, Any]]:
    """A CSV file or workbook, as the rows would be written in the scenario. An empty cell is a default."""
    from reefshift.tables.numerals import is_missing
    from reefshift.tables.table import read_table

    table = read_table(path, expect=ReefRow.model_fields)
    if len(table) > MAX_REEFS:
        raise InputError(f"{table.name} has {len(table):,} reefs. Give at most {MAX_REEFS:,}.")
    columns: dict[str, list[Any]] = {"name": table.text("name")}
    if "" in columns["name"]:
        raise InputError(
            f"{table.place(columns['name'].index(''), 'name')}: the reef has no name. Give it one."
        )
    columns["area"] = table.numbers("area", required=True, low=1e-4, high=1e8).tolist()
    for name in filter(table.has, ("start", "zone")):
        columns[name] = [None if is_missing(cell) else cell for cell in table.text(name)]
    columns["start"] = [
        cell if cell in model.starts else cell and cell.lower()
        for cell in columns.get("start", [None] * len(table))
    ]
    limits = {"x": (-1e8, 1e8), "y": (-1e8, 1e8)} | {p.name: p.limits for p in model.parameters}
    for name in filter(table.has, limits):
        if name in LEVERS:
            raise InputError(f"{table.name}, column {quote(table.find(name))}: {_BY_ZONE}")
        numbers = table.numbers(name, low=limits[name][0], high=limits[name][1])
        columns[name] = [None if np.isnan(number) else float(number) for number in numbers]
    used = {table.find(name) for name in columns if table.has(name)}
    for column in (column for column in table.columns if column and column not in used):
        known = [*ReefRow.model_fields, *limits]
        if difflib.get_close_matches(column.casefold().replace(" ", "_"), known, cutoff=0.75):
            raise InputError(f"{table.name} has an unknown column {quote(column)}. {suggest(column, known)}")
        table.notes.append(f"{table.name}: the column {quote(column)} is not used.")
    notes.extend(table.notes)
    return [
        {key: cells[row] for key, cells in columns.items() if cells[row] is not None}
        for row in range(len(table))
    ]


def build_reefs(
    rows: list[ReefRow], model: Triton, starts: Iterable[str], origin: Origin
) -> tuple[Reef, ...]:
    """Reefs without positions are put in a line, a kilometre apart."""
    reefs: dict[str, Reef] = {}
    placed = any(row.x is not None or row.y is not None for row in rows)
    for index, row in enumerate(rows):
        try:
            if row.name in reefs:
                raise InputError("the name is used twice. Rename one.")
            if placed and None in (row.x, row.y):
                raise InputError("it has no position, though other reefs do. Give its x and y.")
            for lever in row.written.keys() & LEVERS:
                raise InputError(f"{lever}: {_BY_ZONE}")
            overrides = accept_parameters(model, row.written, Origin(""))
            x, y = (row.x or 0.0, row.y or 0.0) if placed else (float(index), 0.0)
            reefs[row.name] = Reef(
                row.name, row.area, x, y, check_choice("start", row.start, starts), row.zone, overrides
            )
        except InputError as error:
            raise origin.error(["coast", "reefs"], f"reef {quote(row.name)}: {error}") from None
    return tuple(reefs.values())
