"""Amounts that look like another unit or species."""

import pandas as pd

from reefshift.core.errors import InputError, quote
from reefshift.reef.surveys.guessing import in_tasmania
from reefshift.reef.surveys.keys import SurveysTable
from reefshift.report.words import number
from reefshift.tables.units import SamplingUnits

_DENSE, _IMPOSSIBLE = 3000, 50_000  # g of urchins a m²; barrens hold about 700 (Ling and others 2015)
_LIGHTEST, _HEAVIEST = 10, 300  # g, of a usual urchin of any species
ANOTHER_COAST = "For another coast, use `reefshift assess kelp-urchin`, which needs only the surveys."
_MANY_LOBSTERS = 1  # a m²
_BARE = 0.1  # of the bottom
_UNITS = "If a row is for a whole transect, give its m² with --area. For weights, give --urchin-unit."


def check_units(
    table: SamplingUnits, keys: SurveysTable, rows: pd.DataFrame, urchin_weight: float | None
) -> list[str]:
    """Warnings, from `rows` in amounts for a m². What cannot be right is refused."""
    visits = rows.groupby(["site", "year"])
    said = [(keys.urchins, _urchins(table, keys, rows, visits["urchins"].mean().max(), urchin_weight))]
    if "kelp" in rows:
        said.append((keys.kelp, _kelp(keys, rows["kelp"].max())))
    if "lobsters" in rows and rows["lobsters"].mean() > _MANY_LOBSTERS:
        said.append((keys.lobsters, "over one lobster a m² is unlikely. Give counts, and --area."))
    notes = [f"{table.name}, column {quote(column)}: {words}" for column, words in said if words]
    north, east = rows["latitude"].median(), rows["longitude"].median()
    if urchin_weight and pd.notna(north + east) and not in_tasmania(north, east):
        notes.append(
            f"{table.name}: these sites are not in Tasmania, whose lobsters this model has. {ANOTHER_COAST}"
        )
    if not keys.site and visits.ngroups < len(rows):
        notes.append(
            f"{table.name}: no site column was found, so all rows are taken as one reef. Name it with --site."
        )
    return notes


def _urchins(
    table: SamplingUnits, keys: SurveysTable, rows: pd.DataFrame, densest: float, weight: float | None
) -> str:
    counted, some = keys.urchin_unit == "count", rows["urchins"][rows["urchins"] > 0]
    grams = densest * ((weight or _LIGHTEST) if counted else 1)
    amount = f"{number(densest)} {'urchins' if counted else 'g'} a m²"
    if grams > _DENSE:
        heavy = (
            f", or {number(grams / 1000, 2)} kg at the model's {weight:.0f} g each"
            if counted and weight
            else ""
        )
        remedy = f"{_UNITS} {ANOTHER_COAST}" if weight else _UNITS
        if grams > _IMPOSSIBLE:
            raise InputError(
                f"{table.name}, column {quote(keys.urchins)}: a visit has {amount}{heavy}, and no reef holds such a "
                f"weight. {remedy}"
            )
        return f"a visit has {amount}{heavy}, far more than on a usual barren. {remedy}"
    if counted and keys.area in (None, 1) and len(some) >= 5 and (some % 1 == 0).all():
        return f"all are whole numbers, and are taken as urchins a m². {_UNITS}"
    if not grams:
        return "no urchin was ever seen. The risks take it that few or none will come."
    few = densest * ((weight or _HEAVIEST) if counted else 1) < 1
    return f"no visit has over {amount}. If that is too few, check --area and --urchin-unit." if few else ""


def _kelp(keys: SurveysTable, most: float) -> str:
    if keys.kelp_unit == "count" or not most <= _BARE:
        return ""
    if keys.kelp_unit == "percent" and 0 < most <= 0.01:
        return "cover is never over 1%. For shares, give --kelp-unit share, and for plants --kelp-unit count."
    return (
        f"cover is never over {_BARE:.0%}, too little to tell kelp from a barren. If these are plants or stipes, give "
        "--kelp-unit count."
    )
