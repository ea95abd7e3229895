"""From users' tables to one series on even steps for each site, with an account of every row."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError, check_choice, quote
from reefshift.tables import steps
from reefshift.tables.conditions import Where, alike, conditions, label_key, natural_order
from reefshift.tables.options import TableOptions
from reefshift.tables.sources import Asked
from reefshift.tables.table import DataTable, TableSource
from reefshift.tables.units import SamplingUnits, units_for

AGGREGATES = ("mean", "median", "sum")
MAX_SITES = 2_000
MAX_STEPS = 2_000_000
LARGEST = 1e30


@dataclass(frozen=True)
class Source:
    """The columns to take from one table, by the role that each plays, such as `predator`."""

    data: TableSource
    columns: Mapping[str, str]
    time: str | None = None
    where: Where = None
    table_options: TableOptions = field(default_factory=TableOptions)
    signed: bool = False
    """Whether the values may be below zero."""
    area: float | str | None = None
    site: str | None = None
    hints: Mapping[str, str] = field(default_factory=dict)
    """As in `Asked`."""


@dataclass(frozen=True)
class Series:
    """One site, at every step from its first survey to its last. A gap holds NaN."""

    site: str
    time: Floats
    values: dict[str, Floats]
    rows: dict[str, Floats] = field(default_factory=dict)
    """How many sampling units were combined in each value."""


@dataclass(frozen=True)
class Surveys:
    series: list[Series]
    names: dict[str, str]
    """The table's own name for each role, and for `time`."""
    step: steps.Step
    dated: bool
    sources: list[SamplingUnits]
    notes: list[str]
    steps: list[str]
    """How the series were made."""

    def visits(self) -> pd.DataFrame:
        """As `SamplingUnits.visits`, with a step's time as its `year`."""
        parts = [
            pd.DataFrame(
                {
                    "site": one.site,
                    "year": one.time,
                    "units": np.max(list(one.rows.values()), axis=0),
                    **one.values,
                }
            )
            for one in self.series
        ]
        visits = pd.concat(parts, ignore_index=True)
        return visits[visits["units"] > 0].astype({"units": np.int64})


def read_surveys(
    sources: Sequence[Source],
    *,
    by: str | None,
    step: str | float | None,
    aggregate: str | None,
    sited: bool = False,
) -> Surveys:
    """Join the sources by site and time. A later source with no `by` column serves every site.

    If `sited`, there is a series for each of the first source's sites, where it has any.
    """
    if aggregate is not None:
        check_choice("aggregate", aggregate, AGGREGATES)
    if sources[0].table_options.year_starts is not None:
        if str(step or "year").casefold() != "year":
            raise InputError("--year-starts goes only with --step year. Leave out one of them.")
        step = "year"
    chosen = None if step is None else steps.named_step(step)
    yearly = chosen is not None and chosen.name == "year"
    read = [_units(source, sources[0], by, sited, yearly, aggregate) for source in sources]
    notes = [note for units in read for note in units.warnings]
    made = [note for units in read for note in units.steps]
    frames: list[pd.DataFrame] = []
    for index, (source, units) in enumerate(zip(sources, read, strict=True)):
        frame = _frame(units, source, sited).assign(source=index)
        frames.append(_at_sites_of(frames[0], frame, units.name, notes) if index else frame)
    rows = pd.concat(frames).sort_values(["site", "time"], kind="stable", ignore_index=True)

    def place(row: int) -> str:
        return read[rows["source"][row]].place(rows["row"][row])

    if chosen is None:
        chosen, rows["step"] = steps.inferred(rows, place, notes)
    else:
        rows["step"] = rows["year"].astype(float) if yearly else steps.binned(rows, chosen)
        if not chosen.in_days:
            rows["time"] = rows["step"] * chosen.size
    names = {"time": read[0].columns["time"]}
    for source, units in zip(sources, read, strict=True):
        names |= {role: units.columns[role] for role in source.columns}
    roles = [role for source in sources for role in source.columns]
    for role in roles:
        made += _repeats(rows[rows[role].notna()], place, names[role], aggregate, notes)
    series = _series(rows, roles, aggregate or "mean", read[0].name)
    return Surveys(series, names, chosen, bool(rows["day"].notna().any()), read, notes, made)


def _units(
    source: Source, first: Source, by: str | None, sited: bool, yearly: bool, aggregate: str | None
) -> SamplingUnits:
    options, effort = source.table_options, "effort" in source.columns
    if aggregate == "sum" and options.repeats is None:
        options = replace(options, repeats="separate")  # they are added either way
    asked = Asked(
        source.columns,
        source.site,
        source.time,
        source.area,
        limits=dict.fromkeys(source.columns, (-LARGEST if source.signed else 0, LARGEST)),
        where=conditions(source.where),
        comparable=[role for role in source.columns if role != "effort" and (source.area or not effort)],
        by=by,
        sited=sited,
        yearly=yearly,
        pooled=aggregate is not None and not sited,
        hints=source.hints,
    )
    data: TableSource | DataTable = source.data
    if source is not first:
        data = options.table(source.data, *asked.expected)
        where = [*asked.where, *alike(data, first.where, source.where)]
        asked = replace(asked, where=where, by=by if by and data.has(by) else None)
    return units_for(data, options, asked)


def _frame(units: SamplingUnits, source: Source, sited: bool) -> pd.DataFrame:
    frame = units.frame[["time", "year"]].assign(
        day=units.extras["day"],
        row=units.frame.index,
        site=units.frame["site"] if sited else units.extras["group"],
    )
    for role in source.columns:
        values = units.frame[role]
        if values.isna().all():
            raise InputError(
                f"{units.name}: no row has a time and a value in {quote(units.columns[role])}. Check the columns "
                "named and the rows picked."
            )
        frame[role] = values.mask(values.abs() < 1 / LARGEST, 0)
    return frame


def _at_sites_of(first: pd.DataFrame, frame: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    sites = first["site"].unique()
    if (frame["site"] == "").all():
        if len(sites) * len(frame) > MAX_STEPS:
            raise InputError(f"{name} is too long to serve {len(sites):,} sites. Pick fewer with --where.")
        return pd.concat([frame.assign(site=site) for site in sites])
    spelling = {label_key(site): site for site in sites}
    matched = frame["site"].map(lambda site: spelling.get(label_key(site)))
    if len(strangers := frame["site"][matched.isna()]):
        notes.append(
            f"{name}: {len(strangers):,} rows are of sites with no predator counts, such as "
            f"{quote(strangers.iloc[0])}, and play no part."
        )
    return frame.assign(site=matched)[matched.notna()]


def _repeats(
    rows: pd.DataFrame, place: Callable[[int], str], name: str, aggregate: str | None, notes: list[str]
) -> list[str]:
    """Refuse several values in one step or, if they are to be combined, say so."""
    repeated = rows.duplicated(["site", "step"]).to_numpy()
    if not repeated.any():
        return []
    if aggregate is None:
        earlier, later = (place(rows.index[int(repeated.argmax()) + offset]) for offset in (-1, 0))
        raise InputError(
            f"{later} is a second survey of {quote(name)} in the same time step as {earlier.rpartition(', ')[2]}. "
            "Combine repeats with --aggregate mean, median or sum, analyse each site with --by, or pick rows with "
            "--where."
        )
    sizes = rows.groupby(["site", "step"]).size()
    each = f"{sizes.min()} to {sizes.max()}" if sizes.min() < sizes.max() else f"{sizes.max()}"
    said = f"{len(rows):,} values of {quote(name)} became {len(sizes):,}, each the {aggregate} of {each}."
    if aggregate == "sum" and sizes.min() < sizes.max():
        notes.append(f"{said} Uneven effort can itself change a sum.")
        return []
    return [said]


def _series(rows: pd.DataFrame, roles: list[str], aggregate: str, name: str) -> list[Series]:
    reach = rows.groupby("site")["step"].agg(["min", "max"])
    if len(reach) > MAX_SITES:
        raise InputError(f"{name} has {len(reach):,} sites, over the limit of {MAX_SITES:,}. Check --by.")
    if not (reach["max"] - reach["min"] + 1).sum() <= MAX_STEPS:
        raise InputError(f"{name} spans over {MAX_STEPS:,} steps. Look for a mistyped time, or give --step.")
    groups = rows.groupby(["site", "step"])
    counts = groups[roles].count()
    combined = groups[roles].agg(aggregate).where(counts > 0).assign(time=groups["time"].mean())
    tallies = iter(counts.groupby(level="site"))
    series = []
    for site, surveyed in combined.groupby(level="site"):
        at = surveyed.index.get_level_values("step").to_numpy()
        at = (at - at[0]).astype(np.int64)
        values, tally = np.full((2, len(roles), at[-1] + 1), np.nan)
        values[:, at], tally[:, at] = surveyed[roles].to_numpy().T, next(tallies)[1].to_numpy().T
        time = np.interp(np.arange(at[-1] + 1), at, surveyed["time"].to_numpy())
        series.append(
            Series(str(site), time, *(dict(zip(roles, each, strict=True)) for each in (values, tally)))
        )
    return sorted(series, key=lambda one: natural_order(one.site))
