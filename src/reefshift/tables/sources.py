"""The files of one survey, each with its sites, its times and what is to be read from it."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np
import pandas as pd

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError, quote, suggest
from reefshift.tables import roles, years
from reefshift.tables.amounts import Quantity, offers
from reefshift.tables.areas import Areas
from reefshift.tables.cells import Cells, count, grouped
from reefshift.tables.conditions import Condition, labels, named_in, pick
from reefshift.tables.dates import Times
from reefshift.tables.joining import with_list
from reefshift.tables.notes import Routine
from reefshift.tables.options import TableOptions
from reefshift.tables.programmes import recognise
from reefshift.tables.sampling import Sampling
from reefshift.tables.table import DataTable, TableSource

_DEGREES = {
    "latitude": (r"(site|decimal)?lat(itude)?(wgs84|dd)?", 90),
    "longitude": (r"(site|decimal)?(lon(g(itude)?)?|lng)(wgs84|dd)?", 360),
}


@dataclass(frozen=True)
class Asked:
    """What a command wants from its surveys. The first fields are the arguments of `read_units`."""

    values: Mapping[str, str]
    site: str | None = None
    time: str | None = None
    area: float | str | None = None
    _: KW_ONLY
    per_area: Collection[str] = ()
    optional: Collection[str] = ()
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    where: Sequence[str] = ()
    comparable: Collection[str] = ()
    """Roles that keep the table's own unit, but are scaled if areas differ, and divided by an `area` given."""
    by: str | None = None
    """A column of groups, whose rows never share a unit."""
    sited: bool = True
    """Whether a row needs a site, where the table has sites."""
    timed: bool = True
    """Whether a row needs a time."""
    yearly: bool = True
    """Whether surveys will be gathered into years."""
    pooled: bool = False
    """Whether the user has said how to combine the rows of one time."""
    hints: Mapping[str, str] = field(default_factory=dict)
    """For a role that the user did not name, how to name it."""

    @property
    def expected(self) -> list[str | None]:
        needed = [name for role, name in self.values.items() if role not in self.optional]
        parts = [part for name in needed for part in _parts(name)]
        return [self.site, self.time, self.by, *parts, *named_in(self.where)]


def load(
    data: "TableSource | DataTable", options: TableOptions, asked: Asked
) -> tuple[list["SurveyFile"], dict[str, list[str]]]:
    """The files that hold amounts, the first with any lists of units joined to it, and the parts of each role."""
    tables = [data if isinstance(data, DataTable) else options.table(data, *asked.expected)]
    tables += [replace(options, sheet=None).table(one, *asked.expected) for one in options.joined]
    if len(tables) > 1:
        tables = [one if one.has(one.amounts or "") else replace(one, amounts=None) for one in tables]
        if options.amounts and not any(one.amounts for one in tables):
            tables[0].find(options.amounts)
    terms = _terms(tables, asked)
    names = list(dict.fromkeys(name for own in terms.values() for name in own))
    tables.sort(key=lambda one: not any(offers(one, name) for name in names))
    main, others = tables[0], []
    for other in tables[1:]:
        holds = any(offers(other, name) and not offers(main, name) for name in names)
        placed = all(other.has(role) or not main.has(role) for role in ("site", "time"))
        events = recognise(main).name and not roles.called(other.columns, "species") and _as_fine(other, main)
        if holds and placed and not events:
            others.append(other)
        else:
            main = with_list(main, other, [*filter(None, (asked.site, asked.time)), *options.unit_columns])
    files: list[SurveyFile] = []
    left = names
    for table in (main, *others):
        own = [name for name in left if offers(table, name)]
        left = [name for name in left if name not in own]
        wanted = {role: [name for name in parts if name in own] for role, parts in terms.items()}
        files.append(SurveyFile(table, options, asked, wanted, first=not files))
    return files, terms


def time_column(table: DataTable) -> str:
    """The column of years or, failing that, of dates or other times. One called time may hold the hour."""
    if not table.has("time"):
        choices = suggest("", filter(None, table.columns))
        raise InputError(
            f"{table.name} has no column called year, date or time. Name one with --time. {choices}"
        )
    hours = all(re.fullmatch(r"(\d\d?:[\d:]+)?", cell) for cell in table.column("time").labels)
    named = (
        name
        for name in ("year", "date")
        if name in map(roles.key, table.columns) or (hours and table.has(name))
    )
    return table.find(next(named, "time"))


def _parts(name: str) -> list[str]:
    return [part.strip() for part in name.split("+") if part.strip()] or [name]


def _as_fine(listed: DataTable, table: DataTable) -> bool:
    return all(map(listed.has, roles.called(table.columns, "unit")))


def _terms(tables: Sequence[DataTable], asked: Asked) -> dict[str, list[str]]:
    terms = {}
    for role, name in asked.values.items():
        parts = [name] if any(offers(table, name) for table in tables) else _parts(name)
        lacking = [part for part in parts if not any(offers(table, part) for table in tables)]
        if not lacking:
            if len(set(map(roles.key, parts))) < len(parts):
                raise InputError(f"{quote(name)} adds one thing to itself. Name each part once.")
            terms[role] = parts
        elif role in asked.hints:
            raise InputError(
                f"{tables[0].name}: {asked.hints[role]} {suggest('', filter(None, tables[0].columns))}"
            )
        elif role not in asked.optional or len(lacking) < len(parts):
            tables[0].find(lacking[0])
    if not terms:
        tables[0].find(next(iter(asked.values.values())))
    return terms


class SurveyFile:
    """A table that holds amounts. `wanted` gives the names to be read from it for each role."""

    def __init__(
        self,
        table: DataTable,
        options: TableOptions,
        asked: Asked,
        wanted: Mapping[str, list[str]],
        first: bool,
    ) -> None:
        if not first:
            options = replace(options, sampling_unit=list(filter(table.has, options.unit_columns)))
        self.options, self.asked, self.wanted, self.programme = options, asked, wanted, recognise(table)
        if self.programme.name:
            table.notes.insert(0, Routine(f"{table.name} has the layout of {self.programme.name}."))
        self.table = self.programme.prepare(table, {roles.key(entry) for entry in named_in(asked.where)})
        if not len(self.table):
            raise InputError(f"{table.name} has no usable row. Check that it was saved whole.")
        self.columns = self._placing(first)
        self.where = [one for one in map(Condition.of, asked.where) if self._can_test(one)]
        self.untested = self.where
        self.times, self.year_start = self._times(), 1
        self.sites, self.groups = (self._labels(name) for name in (self.columns.get("site"), asked.by))
        placing = [*self.columns.values(), *([self.table.find(asked.by)] if asked.by else [])]
        names = [name for own in wanted.values() for name in own]
        taken = [*placing, *(self.table.find(name) for name in names if self.table.has(name))]
        self.quantities = {name: Quantity.find(self.table, name, self.programme, taken) for name in names}
        moment = pd.factorize(
            self.times.values if self.times.days is None else np.floor(self.times.days), use_na_sentinel=False
        )[0]
        if "site" in self.columns and any(
            one.holder == self.columns["site"] for one in self.quantities.values()
        ):
            del self.columns["site"]  # a site is named as if it were a species
            self.sites = self._labels(None)
        visit = grouped(self.sites.codes, self.groups.codes, moment)
        self.sampling = Sampling(
            self.table, self.programme, options, list(self.quantities.values()), visit, placing, self.untested,
            timed="time" in self.columns, pooled=asked.pooled,
        )  # fmt: skip
        self.rows = self.sampling.units
        self.unit_rows = self.table.take(self.rows)
        self.not_picked = count(self.sampling.design.unit) - len(self.rows)
        design = self.sampling.design
        self.methods = [
            name for name in roles.called(design.labels, "method") if len(self.table.column(name).labels) > 1
        ]
        self.unit_labels = {
            roles.key(name): name
            for name in design.labels
            if not roles.called([name], "method", "site", "time")
        }

    def units(self, year_start: int | None) -> pd.DataFrame:
        """With a column `role:name` for each amount. A year starts as in the first file, if that is given."""
        table, rows, asked = self.table, self.rows, self.asked
        year, sites = self._years(year_start), self.sites.take(rows)
        taken = [name for one in self.quantities.values() for name in one.columns]
        if asked.per_area or asked.comparable or asked.area is not None:
            areas = Areas.of(self.unit_rows, asked.area, grouped(sites.codes), taken)
        else:
            areas = Areas(np.full(len(rows), np.nan))
        frame = {
            "site": sites.tolist(),
            "group": self.groups.take(rows).tolist(),
            "time": self.times.values[rows],
            "day": np.nan if self.times.days is None else self.times.days[rows],
            "year": year[rows],
            "area": areas.values,
            "row": rows,
            "unrecorded": self.sampling.long,
            **{name: np.nan if asked.comparable else self._degrees(*_DEGREES[name]) for name in _DEGREES},
        }
        table.notes.extend(self.sampling.described())
        for role, names in self.wanted.items():
            for name in names:
                quantity = self.quantities[name]
                amounts = self.sampling.amounts(quantity, *asked.limits.get(role, (-np.inf, np.inf)), year)
                rate = quantity.is_rate(table) or not self.sampling.counts(quantity)
                if role in asked.per_area or (role in asked.comparable and areas.given and not rate):
                    amounts = areas.per_square_metre(amounts, quantity.name, rate, table.notes)
                elif role in asked.comparable and areas.given:
                    table.notes.append(
                        f"{quote(quantity.name)} is not a count, so it was not divided by the area."
                    )
                elif role in asked.comparable:
                    amounts = areas.per_usual_unit(
                        amounts, quantity.name, rate, grouped(sites.codes), table.notes
                    )
                frame[f"{role}:{name}"] = amounts
        return pd.DataFrame(frame)

    def _placing(self, first: bool) -> dict[str, str]:
        """The columns of sites and times. A joined file may call them by their usual names."""
        table, asked, found = self.table, self.asked, {}
        site, time = (
            name if name and (first or table.has(name)) else None for name in (asked.site, asked.time)
        )
        if time or asked.timed or table.has("time"):
            found["time"] = table.find(time or self.programme.time or time_column(table))
        if site or table.has("site"):
            found["site"] = table.find(site or "site")
        return found

    def _can_test(self, condition: Condition) -> bool:
        return self.table.has(condition.column) or (
            condition.column.casefold() == "year" and self.table.has("time")
        )

    def _times(self) -> Times:
        """A cell that is no time matters only in a row that is picked, and in a column that is needed."""
        for again in (False, True):
            try:
                if "time" in self.columns:
                    return self.table.times(self.columns["time"])
            except InputError:
                if not again:
                    placing = [
                        one for one in self.where if not roles.called([one.column], "species", "size", "part")
                    ]
                    self.table = pick(self.table, list(map(str, placing)))
                    self.untested = [one for one in self.where if one not in placing]
                elif self.asked.timed or self.asked.time:
                    raise
        self.columns.pop("time", None)
        return Times(np.full(len(self.table), np.nan))

    def _labels(self, column: str | None) -> Cells:
        return labels(self.table, column) if column else Cells.same("", len(self.table))

    def _years(self, inherited: int | None) -> Floats:
        table, times, given = self.table, self.times.values, self.options.first_month
        if "time" not in self.columns:
            if given:
                raise InputError(
                    f"{table.name} has no dates. Leave out --year-starts, or name them with --time."
                )
            return times
        years.check_years(self.unit_rows, self.columns["time"], times[self.rows])
        if not self.asked.yearly:
            return np.floor(times)
        finer = (
            times if self.times.days is not None or (times % 1 > 0).any() else years.with_months(table, times)
        )
        if finer is None:
            if given not in (None, 1) and inherited is None:
                raise InputError(
                    f"{table.name} has whole years only, so --year-starts cannot move them. Name a column of dates "
                    "with --time."
                )
            return times
        if given is None and self.times.days is None:  # the table's own years stand
            known = finer[self.rows][np.isfinite(finer[self.rows])]
            if (np.floor(finer) == np.floor(times)).all() and (better := years.season_start(known, 1)) != 1:
                table.notes.append(years.splitting(table.name, 1, better))
            return np.floor(times)
        if inherited not in (None, 1):
            given = inherited
        self.year_start = years.year_start(table.name, finer[self.rows], given, table.notes)
        return years.survey_years(finer, self.year_start)

    def _degrees(self, pattern: str, most: float) -> Floats | float:
        for column in self.table.columns:
            if re.fullmatch(pattern, roles.key(column)):
                try:
                    degrees = replace(self.unit_rows, notes=[]).numbers(column)
                except InputError as error:
                    self.table.notes.append(f"{error} Until then there is no map.")
                    break
                return np.where(np.abs(degrees) <= most, degrees, np.nan)
        return np.nan
