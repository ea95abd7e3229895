"""What the studies of survey data share: their sources, and the parts of their results."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from reefshift.report.labelling import variable
from reefshift.report.surveyed import with_surveys
from reefshift.tables.conditions import Where
from reefshift.tables.surveys import Source, Surveys
from reefshift.tables.table import TableSource
from reefshift.tables.units import SamplingUnits

_OWN_TO_A_FILE: dict[str, Any] = dict.fromkeys(("sheet", "join", "sampling_unit", "min_size"))


def subject(data: TableSource) -> str:
    return Path(data).name if isinstance(data, str | os.PathLike) else "a DataFrame"


def unnamed(remedy: str, **roles: str | None) -> dict[str, str]:
    """The remedy for each role that the user did not name, for if the table has no column called so."""
    return {role: remedy for role, column in roles.items() if column is None}


def label(units: SamplingUnits, role: str) -> str:
    return " + ".join(units.parts[role])


def pair_sources(
    main: Source, prey_data: "TableSource | None", prey_time: str | None, prey_where: Where
) -> list[Source]:
    """`main` names both species. Prey is read apart if it has a file, a time column or rows of its own."""
    if prey_data is None and prey_time is None and not prey_where:
        return [main]
    prey = replace(
        main, columns={"prey": main.columns["prey"]}, time=prey_time or main.time, where=prey_where
    )
    if prey_data is not None:
        prey = replace(
            prey, data=prey_data, table_options=replace(main.table_options, **_OWN_TO_A_FILE), area=None
        )
    return [replace(main, columns={"predator": main.columns["predator"]}), prey]


def with_series(data: xr.Dataset, surveys: Surveys) -> xr.Dataset:
    """Add the series as they were read, and what became of each file's rows."""
    names = {role: name for role, name in surveys.names.items() if role != "time"}
    return with_account(with_surveys(data, surveys.visits(), names, surveys.steps), surveys.sources)


def with_account(data: xr.Dataset, sources: Sequence[SamplingUnits]) -> xr.Dataset:
    entries = [(one.name, fate, rows) for one in sources for fate, rows in one.fates.items() if rows]
    files, fates, rows = zip(*entries, strict=True)
    return data.assign(
        account_file=variable("account", files, "file"),
        account_fate=variable("account", fates, "what became of the rows"),
        account_rows=variable("account", rows, "rows"),
    )


def join_sites(sites: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """One dataset from each site's own. Variables on `survey` go end to end, and the others gain `site`."""
    parts = list(sites.values())
    joined = xr.Dataset(coords={**parts[0].coords, "site": list(sites)})
    for name, first in parts[0].items():
        arrays = [part.variables[name].values for part in parts]
        if "survey" in first.dims:
            joined[name] = first.dims, np.concatenate(arrays, axis=first.dims.index("survey")), first.attrs
        else:
            joined[name] = ("site", *first.dims), np.stack(arrays), first.attrs
    numbers = np.repeat(np.arange(len(parts)), [part.sizes["survey"] for part in parts])
    return joined.assign(survey_site=variable("survey", numbers, "position of the site along `site`, from 0"))


def by_survey(columns: Mapping[str, tuple[ArrayLike, str]]) -> dict[str, xr.DataArray]:
    """Variables on `survey`, from their values and labels."""
    return {name: variable("survey", values, label) for name, (values, label) in columns.items()}


def padded(values: ArrayLike, shape: Sequence[int]) -> np.ndarray:
    """`values` in the corner of an array of NaN."""
    values, whole = np.asarray(values, dtype=float), np.full(shape, np.nan)
    whole[tuple(slice(size) for size in values.shape)] = values
    return whole
