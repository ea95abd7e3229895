"""A commented scenario to start from, which may name a reef's own surveys."""

import os
from pathlib import Path
from typing import Any

import tomli_w

from reefshift.core.errors import InputError
from reefshift.ensembles.init import scenario_text, write_new
from reefshift.files.text import PathLike
from reefshift.scenarios.scenario import DEFAULT_SCENARIO, load_builtin
from reefshift.tables.conditions import Where
from reefshift.tables.options import reads_tables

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
# urchins_removed = 500  # kg a hectare; there are also kelp_lost and urchins_lost, as shares

# [surveys.reserves]  # the year from which a site has had no lobster fishing. It stays so under every policy
# {site} = {first}

"""
_ESTIMATED = """\
# Urchin recruitment and its drift are estimated for each site, as is lobster recruitment if lobsters were counted.
# Their values below are not used unless you change them, and then they are the prior.
"""
_RULE = "# " + "-" * 111 + "\n"


@reads_tables
def init(
    path: PathLike = "scenario.toml",
    *,
    source: str = DEFAULT_SCENARIO,
    surveys: PathLike | None = None,
    site: str | None = None,
    time: str | None = None,
    urchins: str | None = None,
    kelp: str | None = None,
    lobsters: str | None = None,
    urchin_unit: str | None = None,
    kelp_unit: str | None = None,
    area: float | str | None = None,
    where: Where = None,
    **options: Any,
) -> Path:
    """Write the built-in scenario `source` as a TOML file to edit. An existing file is never replaced.

    With `surveys`, it names that file and its columns, which are as in `assess`, and shows how to add a history.
    """
    from reefshift.reef.surveys.request import given_keys, merged_keys

    keys, text = given_keys(locals(), options), scenario_text(source)
    if surveys is None:
        if keys:
            raise InputError(
                "The surveys' columns are named, but not their table. Give it with --surveys FILE."
            )
        return write_new(path, text)
    if not isinstance(surveys, str | os.PathLike):
        raise InputError(
            "A scenario can only name a file. Save the surveys, or give them to `assess` directly."
        )
    from reefshift.reef.surveys.fitting import Fitting

    surveyed = Fitting.of(load_builtin(source), surveys, merged_keys(None, keys)).surveyed
    try:
        file = Path(os.path.relpath(surveys, Path(path).absolute().parent)).as_posix()
    except ValueError:  # on another drive
        file = Path(surveys).absolute().as_posix()
    table = {"file": file, **surveyed.columns.model_dump(exclude_none=True, exclude={"history", "reserves"})}
    first = surveyed.sites[0]
    history = _HISTORY.format(
        first=first.years[0],
        last=surveyed.today,
        site=tomli_w.dumps({"x": first.name}).removeprefix("x = ").strip(),
    )
    written = tomli_w.dumps({"surveys": {key: value for key, value in table.items() if value}})
    block = f"{_RULE}# The surveys. `area` is the m² that a row is for.\n{_ESTIMATED}\n{written}{history}"
    name = tomli_w.dumps({"name": Path(surveys).stem[:200]})
    head, found, rest = text.partition("[parameters]\n")
    lines = (name if line.startswith("name = ") else line for line in head.splitlines(keepends=True))
    return write_new(path, "".join(lines) + block + _RULE + found + rest)
