"""From the rows of one table to its sampling units. Rows of one unit are added, and never averaged."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.errors import InputError, quote
from reefshift.tables import roles, sizes
from reefshift.tables.amounts import Quantity, added_up, is_added, without_totals, writes_zeros
from reefshift.tables.cells import count, first_rows, grouped, varies
from reefshift.tables.conditions import Condition
from reefshift.tables.design import Design, Repeat, codes_of, find_design, repeats
from reefshift.tables.notes import Routine, quoted
from reefshift.tables.numerals import is_missing
from reefshift.tables.options import TableOptions
from reefshift.tables.programmes import Programme
from reefshift.tables.table import DataTable

_FEW_SPECIES = 10


@dataclass
class Sampling:
    """One table's rows, gathered into units."""

    table: DataTable
    programme: Programme
    options: TableOptions
    quantities: Sequence[Quantity]
    visit: Ints
    """A number for each row's site and day."""
    placing: Sequence[str]
    """The columns of sites, times and groups."""
    where: Sequence[Condition]
    timed: bool
    pooled: bool
    """As in `Asked`."""

    design: Design = field(init=False)
    picked: Bools = field(init=False)
    """The rows of the units that `where` leaves."""
    counted: Bools = field(init=False)
    """The rows of the species and sizes that it leaves."""
    long: bool = field(init=False)
    """Whether rows were picked by species, size or the like, so that a unit can have none."""
    sized: bool = field(default=False, init=False)
    """Whether the smallest size was applied to anything."""

    def __post_init__(self) -> None:
        table, holders = self.table, [one.holder for one in self.quantities if one.holder]
        taken = {*self.placing, *(name for one in self.quantities for name in one.columns)}
        species = [name for name in roles.called(table.columns, "species") if name not in taken]
        species = list(dict.fromkeys([*holders, *species]))
        parts = [
            name for name in roles.called(table.columns, "size", "part") if name not in (*taken, *species)
        ]
        if roles.called(table.columns, "width"):  # then a plain length is the transect's
            parts = [name for name in parts if not roles.key(name).startswith("length")]
        self.design = find_design(
            table, self.programme, self.visit, self.placing, species, parts, self.options.unit_columns
        )
        self.picked, self.counted = np.ones((2, len(table)), dtype=bool)
        for condition in self.where:
            rows = self.counted if self._within_units(condition.column) else self.picked
            rows &= condition.met(table)
            if not (self.picked & self.counted).any():
                raise condition.leaves_nothing(table.name)
        self.long = bool(holders) or not self.counted.all()
        self.counted = without_totals(table, self.design, self.counted)
        self._settle_units()

    @cached_property
    def units(self) -> Ints:
        """The first picked row of each unit that has one."""
        rows = np.flatnonzero(self.picked)
        return rows[first_rows(grouped(self.design.unit[rows]))]

    def described(self) -> list[str]:
        """What makes a unit, and what the user should know of rows that the table cannot have."""
        table, design = self.table, self.design
        said: list[str] = []
        rows = int((self.picked & (table.lines > 0)).sum())
        if self.long or len(self.units) < rows:
            telling = [name for name in design.labels if len(table.column(name).labels) > 1]
            names = dict.fromkeys(
                [*self.placing, *(n for n in telling if not roles.called([n], "site", "time"))]
            )
            apart = f", told apart by {quoted(names, 10)}" if names else ""
            said.append(Routine(f"{rows:,} rows make {len(self.units):,} {self.programme.unit}s{apart}."))
        if named := next((one for one in self.quantities if one.holder), None):
            source = quote(named.columns[0]) if len(named.columns) == 1 else "the columns of sizes"
            said.append(Routine(f"Names were found in {quote(named.holder)}, and amounts in {source}."))
        kinds = design.species and len(table.column(design.species[0]).labels)
        if self.programme.units and not table.joined and 0 < int(kinds or 0) < _FEW_SPECIES:
            said.append(
                f"{table.name} has only {kinds} species, and no row for a {self.programme.unit} that had none of "
                f"them, so means may be too high. Give the list of {self.programme.unit}s surveyed with --join."
            )
        if self.options.absent and not (self.long or table.joined):
            said.append(
                f"--absent changes nothing in {table.name}, where every unit has a row. Write 0 for none seen."
            )
        for name in roles.called(self.placing, "species", "size", "part"):
            if not self.long and not writes_zeros(table, self.quantities[0], [name]):
                said.append(
                    f"{table.name} never writes a zero, so a survey that found none of a {quote(name)} is left out of "
                    "its series. To count it as zero, name that one as the value, or pick it with --where."
                )
        return said

    def counts(self, quantity: Quantity) -> bool:
        """Whether it is something found in a unit, and not a column that describes the unit, as depth does."""
        return bool(quantity.holder) or not any(one.holder for one in self.quantities)

    def amounts(self, quantity: Quantity, low: float, high: float, year: Floats) -> Floats:
        """In each of `units`, or NaN where it was not looked for. `year` is each row's survey year."""
        table, unit, counts = self.table, self.design.unit, self.counts(quantity)
        if len(kinds := quantity.quantity_types(table)) > 1:
            raise InputError(
                f"{table.name} gives {quote(quantity.name)} as {quoted(kinds)}. Keep the rows of one."
            )
        recorded = self._by_its_method(quantity, quantity.rows(table))
        rows = np.flatnonzero(recorded & self.picked & (self.counted | (not counts)))
        values, unmeasured = quantity.read(table, rows, low, high), np.zeros(0)
        added = counts and is_added(quantity, table, unit, rows)
        if self.options.min_size is not None and added:
            values, unmeasured = self._from_size(quantity, rows, values, year[rows])
        totals = added_up(values, unit[rows], count(unit), added)
        if count(grouped(unit[rows])) < len(rows):
            self._say_added(quantity, rows, values, totals, added)
        lacking = np.bincount(unit[self.picked], minlength=count(unit)) > 0
        lacking[unit[rows]] = False
        lacking[unit[np.isin(year, unmeasured)]] = False
        if lacking.any() and self._can_be_absent(quantity):
            totals[self._zeros(quantity, recorded, lacking, year)] = 0
        return totals[unit[self.units]]

    def _can_be_absent(self, quantity: Quantity) -> bool:
        """Whether a unit with no row for it may have had none. That cannot be so of a depth or a temperature."""
        if quantity.holder or not self.counts(quantity):
            return bool(quantity.holder)
        return self.options.absent == "zero" or roles.is_amount(quantity.name) or not self.long

    def _within_units(self, column: str) -> bool:
        """Whether a condition on it picks what is counted, as one on the family does, and not where."""
        if not self.table.has(column):
            return False
        name, design = self.table.find(column), self.design
        codes = self.table.column(name).codes
        if name in (*design.labels, *self.placing) or not varies(codes, design.unit):
            return False
        real = self.table.lines > 0
        by_species = design.species and not varies(
            codes[real], grouped(codes_of(self.table, design.species)[real])
        )
        return bool(name in (*design.species, *design.parts) or by_species)

    def _settle_units(self) -> None:
        """Decide what it means that a unit has two rows which no known column tells apart."""
        table, design, told = self.table, self.design, self.options.repeats
        wanted = (
            self.picked
            & self.counted
            & np.any([one.rows(table) for one in self.quantities if one.holder] or [table.lines > 0], axis=0)
        )
        columns = [name for one in self.quantities for name in one.columns]
        generic = len(columns) == 1 and (
            columns == [table.amounts] or bool(roles.called(columns, "count", "amount"))
        )
        unplaced = not (self.long or self.timed or roles.called(design.labels, "unit"))
        measured = roles.called(columns, "size", "part")
        if told == "sum":
            return
        if unplaced or (measured and not self.long):
            self.design = replace(design, unit=np.arange(len(table)))
            return
        if not self.long and told is None:
            self._check_one_species(wanted, generic)
        divided = varies(codes_of(table, design.parts)[wanted], grouped(design.unit[wanted]))
        plain = not (self.long or divided)
        again = repeats(replace(design, species=[]) if plain else design, table, wanted)
        if not again.any():
            return
        if told is None and not self._are_separate(
            Repeat.first(design, table, again > 0, columns), plain, generic
        ):
            return
        self.design = replace(design, unit=grouped(design.unit, again))

    def _check_one_species(self, rows: Bools, generic: bool) -> None:
        groups = grouped((self.visit if generic else self.design.unit)[rows])
        for name in self.design.species:
            cells = self.table.column(name).take(np.flatnonzero(rows))
            named = ~cells.each(is_missing)
            if varies(cells.codes[named], grouped(groups[named])):
                entries = [cell for cell in cells.labels if not is_missing(cell)]
                raise InputError(
                    f"{self.table.name}: the rows of one survey differ in {quote(name)}, which holds "
                    f"{quoted(entries)}. Name the one you want in place of {quote(self.quantities[0].name)}, as if "
                    "it were a column, or pick it with --where. To add them all, give --repeats sum."
                )

    def _are_separate(self, repeat: Repeat, plain: bool, generic: bool) -> bool:
        """Whether repeated rows are units of their own, and not to be added. Refuses if it is not clear."""
        table, design, notes = self.table, self.design, self.table.notes
        labelled = bool(self.programme.units or roles.called(design.labels, "unit"))
        sized = any(table.column(name)[repeat.rows[1]] for name in roles.called(design.parts, "size"))
        if self.programme.units or (labelled and sized and not repeat.column):
            said = f"{table.places(np.array(repeat.rows))} are for one species in one {self.programme.unit}"
            notes.append(f"{said}. Such rows were added up. If one is a copy, remove it.")
            return False
        doubtful = generic and repeat.column
        if plain and (not doubtful or (self.pooled and not labelled)):
            if labelled or doubtful:
                notes.append(f"{repeat} Each was taken for a sample of its own. {repeat.remedy}")
            return True
        rates = all(one.is_rate(table) for one in self.quantities)
        if repeat.column or labelled or not (rates or self._balanced()):
            raise repeat.refusal()
        notes.append(
            f"{table.places(np.array(repeat.rows))} are for one species in one survey. Each such row was taken for "
            "another sample, and matched with other species by its order. To add them, give --repeats sum."
        )
        return True

    def _balanced(self) -> bool:
        """Whether, in each survey, every species has as many rows, as if for transects that are not numbered."""
        record = grouped(self.design.unit, codes_of(self.table, self.design.species))
        return not self.design.parts and not varies(np.bincount(record)[record], self.design.unit)

    def _by_its_method(self, quantity: Quantity, rows: Bools) -> Bools:
        """A programme may note a species in passing under a method that is for others."""
        for name in roles.called(self.design.labels, "method"):
            tally = self.table.column(name).take(np.flatnonzero(rows & self.picked & self.counted)).tally()
            if len(tally) < 2 or not self.long:
                continue
            said = f"{self.table.name} has {quote(quantity.name)} under the methods {quoted(tally)}"
            if not self.programme.units:
                self.table.notes.append(f'{said}, which were pooled. To use one, give --where "{name}=...".')
                continue
            usual = max(tally, key=tally.__getitem__)
            self.table.notes.append(
                f'{said}. Only {quote(usual)} was used. For another, give --where "{name}=...".'
            )
            rows = rows & self.table.column(name).among({usual})
        return rows

    def _from_size(
        self, quantity: Quantity, rows: Ints, values: Floats, years: Floats
    ) -> tuple[Floats, Floats]:
        """Also the years in which nothing was measured, so that large ones were not looked for."""
        least, name, notes = self.options.min_size or 0, quote(quantity.name), self.table.notes
        if (found := sizes.from_size(self.table, rows, values, least)) is None:
            notes.append(Routine(f"{name} has no sizes, so all of it was counted."))
            return values, np.zeros(0)
        self.sized, (large, unsized) = True, found
        never = np.setdiff1d(years[unsized > 0], years[values > unsized])
        never = never[np.isfinite(never)]
        notes.append(Routine(f"{name} was counted from a size of {least:g}, in the table's own unit."))
        if len(never):
            notes.append(f"{name} was not measured in {quoted(map(int, never))}, so it has no value then.")
        measured = ~np.isin(years, never)
        if (share := np.nansum(unsized[measured]) / np.nansum(values[measured])) > 0:
            notes.append(
                f"{max(share, 0.01):.0%} of {name} has no size, and was left out. Its counts may be too low."
            )
        if not np.nansum(large):
            notes.append(f"No {name} is as large as {least:g}. Check the unit of --min-size.")
        return np.where(measured, large, np.nan), never

    def _say_added(self, quantity: Quantity, rows: Ints, values: Floats, totals: Floats, added: bool) -> None:
        table, unit = self.table, self.design.unit[rows]
        if not added:
            if self.counts(quantity):
                said = (
                    f"{quote(quantity.name)} is the same in all rows of a sampling unit, and was taken once."
                )
                table.notes.append(Routine(said))
            return
        columns = [*self.design.parts, *self.design.species]
        differing = [name for name in columns if varies(table.column(name).codes[rows], grouped(unit))]
        over = f" over {quoted(differing[:3])}" if differing else ""
        said = f"Within each {self.programme.unit}, {quote(quantity.name)} was added up{over}."
        sure = quantity.holder or self.options.repeats or roles.called(self.design.labels, "unit")
        table.notes.append(
            Routine(said)
            if sure
            else f"{said} If each row is a sample of its own, name the column with --sampling-unit."
        )
        if (blank := np.isnan(values) & np.isfinite(totals[unit])).any() and quantity.holder:
            table.notes.append(
                f"{table.places(rows[blank])}: no amount, so the sum of the other rows may be too low."
            )

    def _zeros(self, quantity: Quantity, recorded: Bools, lacking: Bools, year: Floats) -> Bools:
        """Of the units that are `lacking` a row for it, those in which it was looked for."""
        table, unit, told = self.table, self.design.unit, self.options.absent
        name, first = quote(quantity.name), first_rows(self.design.unit)
        if quantity.holder and roles.called([quantity.holder], "site"):  # it is a site's own series
            return np.zeros_like(lacking)
        method = codes_of(table, roles.called(self.design.labels, "method"))
        species = self._species_rows(quantity) & recorded
        lacking = lacking & np.isin(method[first], method[species])
        present = np.zeros_like(lacking)
        present[unit[species]] = True  # in other sizes than those picked
        zeros, lacking = lacking & present, lacking & ~present
        if not lacking.any():
            return zeros
        if told == "skip" or (told is None and (reason := self._against_zeros(quantity))):
            said = f"{name} has no row in {lacking.sum():,} sampling units, and was taken as not looked for there"
            table.notes.append(
                Routine(f"{said}.")
                if told
                else f"{said}, since {reason}. If there was none, give --absent zero."
            )
            return zeros
        if told is None:
            season = grouped(method, pd.factorize(year, use_na_sentinel=False)[0])
            if (unseen := lacking & ~np.isin(season[first], season[species])).any():
                years = quoted(int(one) for one in np.unique(year[first][unseen]) if np.isfinite(one))
                table.notes.append(
                    f"{table.name} never records {name} in {years}, so it was taken as not looked for then. If there "
                    "was none, give --absent zero."
                )
                lacking &= ~unseen
        if lacking.any():
            said = (
                f"{name} has no row in {lacking.sum():,} {self.programme.unit}s, and was taken as zero there"
            )
            guessed = (
                f"{table.name} never writes a zero. {said}. If it was not looked for, give --absent skip."
            )
            table.notes.append(
                Routine(f"{said}.")
                if told or self.programme.units or (table.joined and self.long)
                else guessed
            )
        return zeros | lacking

    def _species_rows(self, quantity: Quantity) -> Bools:
        """The rows of the species asked for, of any size."""
        if quantity.holder or not self.design.species:
            return quantity.rows(self.table)
        kind = codes_of(self.table, self.design.species)
        return np.isin(kind, kind[self.counted & (self.table.lines > 0)])

    def _against_zeros(self, quantity: Quantity) -> str:
        table, design = self.table, self.design
        if self.programme.units:
            return ""
        if writes_zeros(table, quantity, design.species):
            return "the table writes zeros elsewhere"
        kind, real = codes_of(table, design.species)[table.lines > 0], table.lines > 0
        if not varies(kind, grouped(design.unit[real])) and varies(kind, grouped(self.visit[real])):
            return "no unit has rows for two species"
        return ""
