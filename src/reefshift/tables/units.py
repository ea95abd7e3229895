"""Any table of surveys as sampling units: one row for each transect, block or quadrat.

Every command that reads surveys comes through here. Rows make units (`sampling.py`), and units make visits.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from reefshift.core.errors import InputError, quote
from reefshift.tables.cells import count, grouped
from reefshift.tables.conditions import Condition, label_key, natural_order
from reefshift.tables.notes import Routine
from reefshift.tables.options import TableOptions
from reefshift.tables.sources import Asked, SurveyFile, load
from reefshift.tables.table import DataTable, TableSource

_FIXED = ["site", "time", "year", "area", "latitude", "longitude"]
_MANY_LOST = 0.1


@dataclass(frozen=True)
class SamplingUnits:
    frame: pd.DataFrame
    """A row for each unit: `site` ("" if the table has no sites), `time`, `year`, `area` (NaN if not known),
    `latitude`, `longitude`, and a column for each role, NaN where it was not looked for.

    Where a season spans New Year, `year` is not the whole part of `time`."""
    dated: bool
    """Whether times are finer than years."""
    columns: dict[str, str]
    """The names that were found for each role and, if there are any, for `time` and `site`."""
    name: str
    percent: frozenset[str]
    """The roles whose cells were written as per cent."""
    warnings: list[str]
    steps: list[str]
    """How the table was made, in plain sentences."""
    parts: dict[str, list[str]]
    """The names that were added for each role."""
    extras: pd.DataFrame
    """For each unit, its `day` (NaN without dates) and the `group` that it has in the column `by`."""
    place: Callable[[int], str]
    """The file and line at which a unit begins."""
    fates: dict[str, int]
    """How many units were used, and how many were not for each reason."""
    table: DataTable
    """The first file's first row for each unit that was picked."""

    def visits(self, aggregate: str = "mean") -> pd.DataFrame:
        """A row for each `site` and `year`: the number of `units`, and the aggregate of each role over them."""
        roles = self.frame.columns[len(_FIXED) :].tolist()
        groups = self.frame.groupby(["site", "year"])
        visits = groups[roles].agg(aggregate).where(groups[roles].count() > 0)
        visits.insert(0, "units", groups[roles].count().max(axis=1))
        order = sorted(self.frame["site"].unique(), key=natural_order)
        return visits.loc[order].reset_index()


def read_units(
    data: TableSource,
    options: TableOptions,
    *,
    values: Mapping[str, str],
    site: str | None = None,
    time: str | None = None,
    area: float | str | None = None,
    per_area: Collection[str] = (),
    optional: Collection[str] = (),
    limits: Mapping[str, tuple[float, float]] = {},
    where: Sequence[str] = (),
) -> SamplingUnits:
    """`values` gives each role a column or species, or a sum of them such as "purple+red".

    A role in `optional` is left out if the table does not have it, and one in `per_area` is divided by each
    unit's area. A value outside its role's `limits` is refused.
    """
    asked = Asked(values, site, time, area, per_area=per_area, optional=optional, limits=limits, where=where)
    return units_for(data, options, asked)


def units_for(data: "TableSource | DataTable", options: TableOptions, asked: Asked) -> SamplingUnits:
    files, terms = load(data, options, asked)
    parts: list[pd.DataFrame] = []
    for index, file in enumerate(files):
        parts.append(file.units(files[0].year_start if index else None).assign(file=index))
    first = files[0]
    if options.min_size is not None and not any(file.sampling.sized for file in files):
        raise InputError(f"{first.table.name} gives no sizes for what was named. Leave out --min-size.")
    rows = _together(parts, files, asked)
    for condition in map(Condition.of, asked.where):
        if not any(condition in file.where for file in files):
            rows = _meeting(rows, condition, files)
    sums = {}
    for role, own in terms.items():
        amounts = rows[[f"{role}:{term}" for term in own]]
        sums[f"={role}"] = amounts.sum(axis=1, skipna=False)
        if len(own) > 1 and amounts.notna().any().all() and sums[f"={role}"].isna().all():
            raise InputError(f"{quote(asked.values[role])} cannot be added: no sampling unit has every part.")
    rows = pd.concat([rows, pd.DataFrame(sums)], axis=1)
    rows, fates = _usable(rows, files, [f"={role}" for role in terms], asked)
    frame = rows[[*_FIXED, *(f"={role}" for role in terms)]].set_axis([*_FIXED, *terms], axis=1)
    found = {term: (file, quantity) for file in files for term, quantity in file.quantities.items()}
    names = {role: [found[term][1].name for term in own] for role, own in terms.items()}
    percent = [
        role for role, own in terms.items() if any(found[t][1].per_cent(found[t][0].table) for t in own)
    ]
    said = _without_folders([note for file in files for note in file.table.notes], files)
    origins = rows[["file", "row"]].to_numpy(dtype=np.int64)
    return SamplingUnits(
        frame.astype({"year": np.int64}) if asked.timed else frame,
        bool(rows["day"].notna().any() or (rows["time"] % 1 > 0).any()),
        first.columns | {role: "+".join(own) for role, own in names.items()},
        Path(first.table.name).name,
        frozenset(percent),
        [str(note) for note in said if not isinstance(note, Routine)],
        [str(note) for note in said if isinstance(note, Routine)],
        names,
        rows[["day", "group"]],
        lambda unit: _without_folders([files[origins[unit, 0]].table.place(origins[unit, 1])], files)[0],
        fates,
        first.unit_rows,
    )


def _together(parts: list[pd.DataFrame], files: Sequence[SurveyFile], asked: Asked) -> pd.DataFrame:
    """The units of several files or methods end to end, or side by side where they are the same units."""
    if len(parts) == 1 and not files[0].methods:
        return parts[0]
    spelling: dict[str, str] = {}
    shared = set.intersection(*(set(file.unit_labels) for file in files))
    for part, file in zip(parts, files, strict=True):
        part["site"] = part["site"].map(
            {one: spelling.setdefault(label_key(one), one) for one in part["site"].unique()}
        )
        for key in shared:
            part[f"#{key}"] = file.unit_rows.column(file.unit_labels[key]).respelt(label_key).tolist()
    rows = pd.concat(parts, ignore_index=True)
    for index, file in enumerate(files):  # a condition that only one file can test picks visits from all
        if any(one not in other.where for one in file.where for other in files):
            visit = grouped(
                *(pd.factorize(rows[name], use_na_sentinel=False)[0] for name in ("site", "year"))
            )
            rows = rows[np.isin(visit, visit[rows["file"] == index])]
    terms = [name for name in rows if ":" in name and name[0] != "#"]
    sampled = rows[terms].notna().any(axis=1)
    rows = rows[sampled | ~rows["unrecorded"]]
    divided = [name for name in terms if name.partition(":")[0] in asked.per_area]
    rows = rows.iloc[np.argsort(rows[divided].isna().all(axis=1), kind="stable")]  # the first gives the area
    for when in ("time", "year"):
        keys = ["site", "group", when, *(f"#{key}" for key in sorted(shared))]
        unit = grouped(*(pd.factorize(rows[name], use_na_sentinel=False)[0] for name in keys))
        if count(unit) < len(rows) and (rows[terms].groupby(unit).count() <= 1).all(axis=None):
            return rows.groupby(unit).first()
    return rows.reset_index(drop=True)


def _meeting(rows: pd.DataFrame, condition: Condition, files: Sequence[SurveyFile]) -> pd.DataFrame:
    """For a condition on a species, which has no column until rows have made units."""
    for name in rows:
        if label_key(name.partition(":")[2]) == label_key(condition.column):
            if not (keep := condition.met_by(rows[name].to_numpy())).any():
                raise condition.leaves_nothing(files[0].table.name)
            return rows[keep].copy()
    files[0].table.find(condition.column)
    raise AssertionError("a condition on a column was not applied")


def _usable(
    rows: pd.DataFrame, files: Sequence[SurveyFile], values: list[str], asked: Asked
) -> tuple[pd.DataFrame, dict[str, int]]:
    table, empty = files[0].table, rows[values].isna().all(axis=1)
    lacking = {
        "with no site": ((rows["site"] == "") & asked.sited & ("site" in files[0].columns))
        | ((rows["group"] == "") & bool(asked.by)),
        "with no time": rows["time"].isna() & asked.timed,
        "with no value": empty,
    }
    fates, lost = {"not picked": sum(file.not_picked for file in files)}, np.zeros(len(rows), dtype=bool)
    for fate, faulty in lacking.items():
        new = faulty.to_numpy() & ~lost
        fates[fate], lost = int(new.sum()), lost | new
        for index, file in enumerate(files):
            if (named := rows["row"][new & ~empty & (rows["file"] == index)].to_numpy(dtype=np.int64)).size:
                file.table.notes.append(
                    f"{file.table.places(named)}: {fate.removeprefix('with ')}, so left out."
                )
    fates["used"] = int((~lost).sum())
    if not fates["used"]:
        raise InputError(
            f"{table.name}: no row has a value, with its site and time. Check the columns named and the rows picked."
        )
    if lost.any():
        why = ", ".join(f"{fates[fate]:,} {fate}" for fate in lacking if fates[fate])
        said = f"{table.name}: {lost.sum():,} of {len(rows):,} rows cannot be used ({why})."
        table.notes.append(said if lost.mean() > _MANY_LOST else Routine(said))
    return rows[~lost].reset_index(drop=True), fates


def _without_folders(notes: Sequence[str], files: Sequence[SurveyFile]) -> list[str]:
    """Notes go into reports, which are sent on."""
    paths = {
        name for file in files for name in (file.table.name, *(other.name for other in file.table.joined))
    }
    pattern = re.compile("|".join(map(re.escape, sorted(paths, key=len, reverse=True))))
    return list(
        dict.fromkeys(type(note)(pattern.sub(lambda path: Path(path[0]).name, note)) for note in notes)
    )
