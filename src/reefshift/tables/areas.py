"""The area of each sampling unit, and amounts made comparable between units of different areas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reefshift.core.arrays import Floats, Ints
from reefshift.core.errors import InputError, check_number, quote
from reefshift.tables import roles
from reefshift.tables.cells import grouped, varies
from reefshift.tables.notes import Routine, quoted
from reefshift.tables.numerals import is_missing, is_number
from reefshift.tables.programmes import AREA
from reefshift.tables.table import DataTable

_LEAST = 1e-4


@dataclass(frozen=True)
class Areas:
    """In m², for each unit."""

    values: Floats
    source: str = ""
    """Where they came from, as a sentence can go on after "area". Empty if there are none."""
    given: bool = False

    @classmethod
    def of(cls, units: DataTable, area: float | str | None, sites: Ints, taken: list[str]) -> "Areas":
        """`units` has a row for each. The columns that are `taken` hold something else."""
        if isinstance(area, str) and not units.has(area) and is_number(area):
            area = float(area.replace(",", "."))
        if area is not None and not isinstance(area, str):
            return cls(np.full(len(units), check_number("--area", area, _LEAST, 1e9)), "given", True)
        found = (name for name in reversed(roles.called(units.columns, "area")) if name not in taken)
        column = area or next((name for name in found if _holds_areas(units, name, sites)), None)
        if column is None:
            return cls._from_sides(units, sites, taken)
        source = "that its method covers" if column == AREA else f"in {quote(units.find(column))}"
        return cls(units.numbers(column, low=_LEAST), source, area is not None)

    @classmethod
    def _from_sides(cls, units: DataTable, sites: Ints, taken: list[str]) -> "Areas":
        sides = [
            name
            for role in ("length", "width")
            for name in roles.called(units.columns, role)[:1]
            if name not in taken and _holds_areas(units, name, sites)
        ]
        if len(sides) == 2:
            return cls(units.numbers(sides[0]) * units.numbers(sides[1]), f"from {quoted(sides)}")
        if sides and len(units.column(sides[0]).labels) > 1:
            units.notes.append(
                f"{units.name}: {quote(sides[0])} varies, and counts were not scaled for it. Add a column of each "
                "unit's m², and name it with --area."
            )
        return cls(np.full(len(units), np.nan))

    def per_square_metre(self, amounts: Floats, name: str, rate: bool, notes: list[str]) -> Floats:
        """An area that the user did not name divides only counts."""
        known = np.isfinite(amounts)
        if not self.source or not (self.given or np.isfinite(self.values[known]).any()):
            return amounts
        if not self.given and (rate or not _whole(amounts)):
            if not rate:
                notes.append(
                    f"{quote(name)} is not in whole numbers, so it was not divided by the area {self.source}. If it "
                    "is for a whole sampling unit, name that area with --area."
                )
            return amounts
        if (self.values != 1).any():
            notes.append(
                Routine(
                    f"{quote(name)} is per m²: it was divided by the area {self.source}{self._sizes(known)}."
                )
            )
        return self._divided(amounts, name, notes)

    def per_usual_unit(self, amounts: Floats, name: str, rate: bool, sites: Ints, notes: list[str]) -> Floats:
        """Counts stay as the table has them unless areas differ, when they are scaled to the commonest."""
        known = np.isfinite(amounts) & np.isfinite(self.values)
        areas, units = np.unique(self.values[known], return_counts=True)
        if rate or not len(areas):
            return amounts
        usual = areas[::-1][units[::-1].argmax()]
        if len(areas) == 1:
            if _whole(amounts):
                notes.append(
                    Routine(f"{quote(name)} is for {usual:g} m². For amounts per m², give --area {usual:g}.")
                )
            return amounts
        said = f"The area {self.source} varies{self._sizes(known)}"
        counted = self.source.startswith("that") or _grows_with(
            amounts[known], self.values[known], sites[known]
        )
        if not (_whole(amounts) and counted):
            notes.append(
                f"{said}. {quote(name)} does not look like a count that grows with it, and was left as it is. To "
                "divide by the area, name it with --area."
            )
            return amounts
        notes.append(
            f"{said}, so {quote(name)} was scaled to the usual {usual:g} m². If it is not a count, give --area 1."
        )
        return self._divided(amounts * usual, name, notes)

    def _divided(self, amounts: Floats, name: str, notes: list[str]) -> Floats:
        """None found is none on any area, as in a listed transect that has no row to give its area."""
        if lacking := int(((np.abs(amounts) > 0) & np.isnan(self.values)).sum()):
            notes.append(f"{lacking:,} sampling units have no area, so their {quote(name)} was left out.")
        return np.where(amounts == 0, 0, amounts / self.values)

    def _sizes(self, known: np.ndarray) -> str:
        sizes = self.values[known & np.isfinite(self.values)]
        if not len(sizes):
            return ""
        return f" ({sizes[0]:g} m²)" if np.ptp(sizes) == 0 else f" ({sizes.min():g} to {sizes.max():g} m²)"


def _holds_areas(units: DataTable, column: str, sites: Ints) -> bool:
    """A column called area may name a region, or number it."""
    cells = units.column(column)
    given = [cell for cell in cells.labels if not is_missing(cell)]
    if not given or not all(map(is_number, given)):
        return False
    try:
        sizes = np.unique(units.numbers(column, low=_LEAST))
    except InputError:
        return False
    numbered = _whole(sizes) and (np.diff(sizes) == 1).any() and not varies(cells.codes, grouped(sites))
    return roles.key(column) != "area" or not numbered


def _whole(amounts: Floats) -> bool:
    return bool((amounts[np.isfinite(amounts)] % 1 == 0).all())


def _grows_with(amounts: Floats, areas: Floats, sites: Ints) -> bool:
    """Whether counts in proportion to area fit each site better than constant ones, by the Poisson likelihood.

    It decides only for what could be per cent cover. If no site's area changes, all sites are compared.
    """
    if amounts.min() < 0 or amounts.max() > 100:
        return bool(amounts.min() >= 0)
    if not varies(areas, sites := grouped(sites)):
        sites = np.zeros_like(sites)
    return bool(amounts @ np.log(areas / pd.Series(areas).groupby(sites).transform("mean").to_numpy()) > 0)
