"""A commented scenario to start from, which may name a reef's own surveys."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomli_w

from reefshift.core.errors import InputError
from reefshift.ensembles.init import scenario_text, write_new
from reefshift.files.text import PathLike
from reefshift.scenarios.scenario import DEFAULT_SCENARIO, load_builtin
from reefshift.tables.codes import Missing
from reefshift.tables.conditions import Where
from reefshift.tables.options import Join, TableOptions

_HISTORY = """
# The reefs' history, in calendar years. Without one, lobsters have long been fished at past_fishing, or at 1.0 to
# 1.4 a year if that is inf. A lever holds until it is set again, and an event is for its year alone. Take the #
# from the lines that you need.

# [[surveys.history]]
# year = {first}
# lobster_fishing = [0.6, 0.9]

# [[surveys.history]]
# year = {last}
# sites = [{site}]  # all sites if left out
# urchins_removed = 500  # kg a hectare; or any other action, such as clear_urchins_to or plant_kelp

# [surveys.reserves]  # the year from which a site has had no lobster fishing. It stays so under every policy
# {site} = {first}

"""
_WORK = """
# What has been done, in calendar years or dates. Take the # from the lines that you need.

# [[surveys.history]]
# year = {last}
# sites = [{site}]  # all sites if left out
# urchins_lost = 0.9  # a share; there are also clear_urchins_to, urchins_removed and plant_kelp

"""
_ESTIMATED = """\
# The surveys give each site's supply of urchins and how kelp responds to them. Those parameters' values below are not
# used unless you change them, and then they are the prior.
"""
_RULE = "# " + "-" * 111 + "\n"


def init(
    path: PathLike = "scenario.toml",
    *,
    source: str = DEFAULT_SCENARIO,
    surveys: PathLike | None = None,
    site: str | None = None,
    time: str | None = None,
    urchins: str | Sequence[str] | None = None,
    kelp: str | None = None,
    lobsters: str | None = None,
    urchin_unit: str | None = None,
    kelp_unit: str | None = None,
    area: float | str | None = None,
    where: Where = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    missing: Missing = None,
    amounts: str | None = None,
    join: Join = None,
    absent: str | None = None,
    sampling_unit: str | Sequence[str] | None = None,
    repeats: str | None = None,
    min_size: float | None = None,
    year_starts: int | str | None = None,
) -> Path:
    """Write a built-in scenario as a commented TOML file to edit. An existing file is never replaced.

    Args:
        path: The file to write. By default, scenario.toml.
        source: The built-in scenario, model or site to start from. By default, "east-tasmania".
        surveys: A file of dive surveys for the scenario to name, with its columns and a pattern for the
            sites' history. By default, none.
        site: The surveys' column of sites. By default, a column such as site.
        time: The column of years or dates. By default, a column such as year or date.
        urchins: The surveys' column or species of urchins, in the `urchin_unit` for each `area`. Several, or
            "purple+red", are added. By default, the column urchins.
        kelp: The surveys' column of kelp, in the `kelp_unit`. By default, the column kelp.
        lobsters: The surveys' column of lobsters, counted on the same `area`. By default, none is used.
        urchin_unit: "count" (the default), "g" or "kg".
        kelp_unit: "percent" cover (the default), a "share" from 0 to 1, or a "count", which stands for any
            amount: plants, stipes or biomass.
        area: The square metres of one transect, or the column that gives them. By default, those that the
            table gives, or else 1.
        where: Use only the rows that pass this test, such as "site=A|B" or "year>=1994". By default, all
            rows.
        sheet: The sheet of a workbook, or the table in an R file. By default, the first with a table.
        encoding: The file's encoding, such as "cp1251" or "shift-jis". By default it is detected.
        decimal: The decimal mark, "point" or "comma". By default it is detected.
        dates: Whether dates have the day first ("dmy") or the month ("mdy"). By default it is detected.
        missing: A cell that means no value, or "none" to keep every number. By default, codes such as -999
            are detected.
        amounts: In a table with a row for each species, the column of amounts. By default it is detected.
        join: Another table of the same survey: the list of transects swum, a Darwin Core event file, or other
            species. By default, none.
        absent: Whether a species with no row in a surveyed transect is "zero" there, or was not looked for
            ("skip"). By default, zero if the table never writes a zero and the species was recorded in that
            year.
        sampling_unit: Columns that tell transects apart, beside those with usual names such as transect. By
            default, none.
        repeats: Rows of one transect that no known column tells apart are parts to "sum", or "separate"
            samples. By default, they are refused where it is not clear.
        min_size: Count only animals of this size or more, in the unit of the table's sizes. By default, all.
        year_starts: The month in which a survey year begins, such as july. By default January, unless that
            would split a field season.

    Returns:
        The path of the new file.

    Examples:
        >>> reefshift.init("my-coast.toml", source="synthetic-coast")
    """
    from reefshift.reef.surveys.request import given_keys, merged_keys

    keys, text = given_keys(locals()), scenario_text(source)
    if surveys is None:
        if keys:
            raise InputError(
                "The surveys' columns are named, but not their table. Give it with --surveys FILE."
            )
        return write_new(path, text)
    joined = TableOptions(join=join).joined
    if not all(isinstance(one, str | os.PathLike) for one in (surveys, *joined)):
        raise InputError(
            "A scenario can only name a file. Save the surveys, or give them to `assess` directly."
        )
    from reefshift.reef.surveys.fitting import Fitting
    from reefshift.reef.surveys.models import fittable

    builtin = load_builtin(source)
    surveyed = Fitting.of(builtin, fittable(builtin), surveys, merged_keys(None, keys)).table
    table = surveyed.columns.model_dump(exclude_none=True, exclude={"history", "reserves"})
    table = {"file": _from_scenario(surveys, path), **table}
    if joined:
        table["options"]["join"] = [_from_scenario(one, path) for one in joined]
    history = (_HISTORY if hasattr(builtin.model, "structure") else _WORK).format(
        first=surveyed.rows["year"].min(),
        last=surveyed.today,
        site=tomli_w.dumps({"x": surveyed.names[0]}).removeprefix("x = ").strip(),
    )
    written = tomli_w.dumps({"surveys": {key: value for key, value in table.items() if value}})
    block = f"{_RULE}# The surveys. `area` is the m² that a row is for.\n{_ESTIMATED}\n{written}{history}"
    name = tomli_w.dumps({"name": Path(table["file"]).stem[:200]})
    head, found, rest = text.partition("[parameters]\n")
    lines = (name if line.startswith("name = ") else line for line in head.splitlines(keepends=True))
    return write_new(path, "".join(lines) + block + _RULE + found + rest)


def _from_scenario(file: Any, scenario: PathLike) -> str:
    try:
        return Path(os.path.relpath(file, Path(scenario).absolute().parent)).as_posix()
    except ValueError:  # on another drive
        return Path(file).absolute().as_posix()
