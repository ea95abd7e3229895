"""The options of the commands that read a table of surveys."""

from pathlib import Path
from typing import Annotated, Any

import typer

from reefshift.cli.options import option

_ROWS, _PREY, _FILE = "Which rows", "Prey from another file, or other rows", "If the file is ambiguous"
_REEF, _UNITS = "A reef's own surveys", "How rows make transects and years"

Data = Annotated[Path, typer.Argument(metavar="DATA")]
Time = Annotated[str | None, option("--time", "COL")]
Predator = Annotated[str | None, option("--predator", "COL")]
Prey = Annotated[str | None, option("--prey", "COL")]

By = Annotated[str | None, option("--by", "COL", panel=_ROWS)]
Where = Annotated[list[str] | None, option("--where", "TEST", panel=_ROWS)]
Area = Annotated[str | None, option("--area", "M2|COL", panel=_UNITS)]
Aggregate = Annotated[str | None, option("--aggregate", "HOW", panel=_ROWS)]
Step = Annotated[str | None, option("--step", "STEP", panel=_ROWS)]


def prey_options(
    prey_data: Annotated[Path | None, option("--prey-data", "FILE", panel=_PREY)] = None,
    prey_time: Annotated[str | None, option("--prey-time", "COL", panel=_PREY)] = None,
    prey_where: Annotated[list[str] | None, option("--prey-where", "TEST", panel=_PREY)] = None,
) -> dict[str, Any]:
    return locals()


def reef_options(
    surveys: Annotated[Path | None, option("--surveys", "FILE", panel=_REEF)] = None,
    site: Annotated[str | None, option("--site", "COL", panel=_REEF)] = None,
    time: Annotated[str | None, option("--time", "COL", panel=_REEF)] = None,
    urchins: Annotated[list[str] | None, option("--urchins", "COL", panel=_REEF)] = None,
    kelp: Annotated[str | None, option("--kelp", "COL", panel=_REEF)] = None,
    lobsters: Annotated[str | None, option("--lobsters", "COL", panel=_REEF)] = None,
    urchin_unit: Annotated[str | None, option("--urchin-unit", "UNIT", panel=_REEF)] = None,
    kelp_unit: Annotated[str | None, option("--kelp-unit", "UNIT", panel=_REEF)] = None,
    area: Annotated[str | None, option("--area", "M2|COL", panel=_REEF)] = None,
    where: Annotated[list[str] | None, option("--where", "TEST", panel=_REEF)] = None,
) -> dict[str, Any]:
    return locals()


def table_options(
    sheet: Annotated[str | None, option("--sheet", "NAME", panel=_FILE)] = None,
    encoding: Annotated[str | None, option("--encoding", "NAME", panel=_FILE)] = None,
    decimal: Annotated[str | None, option("--decimal", "MARK", panel=_FILE)] = None,
    dates: Annotated[str | None, option("--dates", "ORDER", panel=_FILE)] = None,
    missing: Annotated[list[str] | None, option("--missing", "CODE", panel=_FILE)] = None,
    amounts: Annotated[str | None, option("--amounts", "COL", panel=_FILE)] = None,
    join: Annotated[list[Path] | None, option("--join", "FILE", panel=_UNITS)] = None,
    absent: Annotated[str | None, option("--absent", "zero|skip", panel=_UNITS)] = None,
    sampling_unit: Annotated[list[str] | None, option("--sampling-unit", "COL", panel=_UNITS)] = None,
    repeats: Annotated[str | None, option("--repeats", "sum|separate", panel=_UNITS)] = None,
    min_size: Annotated[float | None, option("--min-size", "X", panel=_UNITS)] = None,
    year_starts: Annotated[str | None, option("--year-starts", "MONTH", panel=_UNITS)] = None,
) -> dict[str, Any]:
    """One for each field of `TableOptions`."""
    return locals()
