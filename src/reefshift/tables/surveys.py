"""From users' tables to one series on even steps for each site, with an account of every row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError, check_choice, quote, suggest
from reefshift.tables import steps
from reefshift.tables.conditions import Where, label_key, labels, named_in, natural_order, pick, pick_alike
from reefshift.tables.options import TableOptions
from reefshift.tables.roles import key
from reefshift.tables.table import DataTable, TableSource

AGGREGATES = ("mean", "median", "sum")
MAX_SITES = 2_000
MAX_STEPS = 2_000_000
LARGEST = 1e30

_MANY_LOST = 0.1


@dataclass(frozen=True)
class Source:
    """The columns to take from one table, by the role that each plays, such as `predator`."""

    data: "TableSource | DataTable"
    columns: Mapping[str, str]
    time: str | None = None
    where: Where = None
    table_options: TableOptions = field(default_factory=TableOptions)
    signed: bool = False
    """Whether the values may be below zero."""


@dataclass(frozen=True)
class Series:
    """One site, at every step from its first survey to its last. A gap holds NaN."""

    site: str
    time: Floats
    values: dict[str, Floats]
    rows: dict[str, Floats] = field(default_factory=dict)
    """How many rows were combined in each value."""


@dataclass
class Account:
    """What became of the rows: for each file, a count for each fate."""

    entries: list[tuple[str, str, int]] = field(default_factory=list)

    def add(self, table: DataTable, fate: str, rows: int) -> None:
        """Give the rows `used` last. If many of the table's were lost, that is a warning."""
        if rows:
            self.entries.append((Path(table.name).name, fate, int(rows)))
        if fate == "used":
            before = takewhile(lambda entry: entry[1] != "used", self.entries[-1 - bool(rows) :: -1])
            lost = {why: count for _, why, count in before if why != "not picked"}
            if (total := sum(lost.values())) > _MANY_LOST * (total + rows):
                why = ", ".join(f"{count:,} {why}" for why, count in reversed(lost.items()))
                table.notes.append(
                    f"{table.name}: {total:,} of {total + rows:,} rows cannot be used ({why})."
                )


@dataclass(frozen=True)
class Surveys:
    series: list[Series]
    names: dict[str, str]
    """The table's own name for each role, and for `time`."""
    step: steps.Step
    dated: bool
    account: Account
    notes: list[str]
    table: DataTable
    """The rows picked from the first source."""


def read_surveys(
    sources: Sequence[Source], *, by: str | None, step: str | float | None, aggregate: str | None
) -> Surveys:
    """Join the sources by site and time. A later source with no `by` column serves every site."""
    if aggregate is not None:
        check_choice("aggregate", aggregate, AGGREGATES)
    account, tables = Account(), []
    frames: list[pd.DataFrame] = []
    names: dict[str, str] = {}
    for index, source in enumerate(sources):
        whole = _table(source, by)
        table = pick(whole, source.where)
        if index:
            table = pick_alike(table, sources[0].where, source.where)
        account.add(table, "not picked", len(whole) - len(table))
        time = source.time or time_column(table)
        names = {"time": table.find(time)} | names | {k: table.find(v) for k, v in source.columns.items()}
        frame = _frame(table, source, time, by if by and (not index or table.has(by)) else None, account)
        frames.append(_at_sites_of(frames[0], frame, table) if index else frame)
        tables.append(table)
    rows = pd.concat([frame.assign(source=i) for i, frame in enumerate(frames)])
    rows = rows.sort_values(["site", "time"], kind="stable", ignore_index=True)
    notes = [note for table in tables for note in table.notes]

    def place(row: int) -> str:
        return tables[rows["source"][row]].place(rows["row"][row])

    if step is None:
        chosen, rows["step"] = steps.inferred(rows, place, notes)
    else:
        chosen = steps.named_step(step)
        rows["step"] = steps.binned(rows, chosen)
        if not chosen.in_days:
            rows["time"] = rows["step"] * chosen.size
    roles = [role for source in sources for role in source.columns]
    combined: dict[str, list[str]] = {}
    for role in roles:
        for note in _repeats(rows[rows[role].notna()], tables, names[role], aggregate):
            combined.setdefault(note, []).append(quote(names[role]))
    notes += [note.format(" and of ".join(columns)) for note, columns in combined.items()]
    series = _series(rows, roles, aggregate or "mean", tables[0].name)
    return Surveys(series, names, chosen, bool(rows["day"].notna().any()), account, notes, tables[0])


def _table(source: Source, by: str | None) -> DataTable:
    if isinstance(source.data, DataTable):
        return source.data
    return source.table_options.table(
        source.data, source.time, by, *source.columns.values(), *named_in(source.where)
    )


def time_column(table: DataTable) -> str:
    """The column of years or, failing that, of dates or other times."""
    for name in ("year", "date", "time"):
        if table.has(name) and key(table.find(name)) == name:
            return name
    if table.has("time"):
        return table.find("time")
    choices = suggest("", filter(None, table.columns))
    raise InputError(f"{table.name} has no column called year, date or time. Name one with --time. {choices}")


def _frame(table: DataTable, source: Source, time: str, by: str | None, account: Account) -> pd.DataFrame:
    """The rows that have a site, a time and at least one value."""
    times = table.times(time)
    frame = pd.DataFrame({"row": np.arange(len(table)), "time": times.values})
    frame["day"] = np.nan if times.days is None else times.days
    frame["site"] = labels(table, by) if by else ""
    for role, column in source.columns.items():
        values = table.numbers(column, low=-LARGEST if source.signed else 0, high=LARGEST)
        frame[role] = np.where(np.abs(values) < 1 / LARGEST, 0, values)
    lacking = {
        "with no site": (frame["site"] == "") & bool(by),
        "with no time": frame["time"].isna(),
        "with no value": frame[list(source.columns)].isna().all(axis=1),
    }
    for fate, faulty in lacking.items():
        account.add(table, fate, faulty[frame.index].sum())
        frame = frame[~faulty[frame.index]]
    for role, column in source.columns.items():
        if frame[role].isna().all():
            raise InputError(
                f"{table.name}: no row has a time{', a site' if by else ''} and a value in {quote(column)}. "
                "Check the columns named and the rows picked."
            )
    account.add(table, "used", len(frame))
    return frame


def _at_sites_of(first: pd.DataFrame, frame: pd.DataFrame, table: DataTable) -> pd.DataFrame:
    sites = first["site"].unique()
    if (frame["site"] == "").all():
        if len(sites) * len(frame) > MAX_STEPS:
            raise InputError(
                f"{table.name} is too long to serve {len(sites):,} sites. Pick fewer with --where."
            )
        return pd.concat([frame.assign(site=site) for site in sites])
    spelling = {label_key(site): site for site in sites}
    matched = frame["site"].map(lambda site: spelling.get(label_key(site)))
    if len(strangers := frame["site"][matched.isna()]):
        table.notes.append(
            f"{table.name}: {len(strangers):,} rows are of sites with no predator counts, such as "
            f"{quote(strangers.iloc[0])}, and play no part."
        )
    return frame.assign(site=matched)[matched.notna()]


def _repeats(rows: pd.DataFrame, tables: Sequence[DataTable], name: str, aggregate: str | None) -> list[str]:
    """Refuse several values in one step or, if they are to be combined, say so with a gap for the name."""
    repeated = rows.duplicated(["site", "step"]).to_numpy()
    if not repeated.any():
        return []
    if aggregate is None:
        earlier, later = (rows.iloc[int(repeated.argmax()) + offset] for offset in (-1, 0))
        table = tables[later["source"]]
        raise InputError(
            f"{table.place(later['row'])} is a second survey of {quote(name)} in the same time step as line "
            f"{table.lines[earlier['row']]}. Combine repeats with --aggregate mean, median or sum, analyse "
            "each site with --by, or pick rows with --where."
        )
    sizes = rows.groupby(["site", "step"]).size()
    each = f"{sizes.min()} to {sizes.max()}" if sizes.min() < sizes.max() else f"{sizes.max()}"
    note = f"{len(rows):,} values of {{}} became {len(sizes):,}, each the {aggregate} of {each}."
    if sizes.min() < sizes.max():
        note += " Uneven effort can itself change " + ("a sum." if aggregate == "sum" else "the variance.")
    return [note]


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
