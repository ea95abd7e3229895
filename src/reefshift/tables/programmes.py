"""The layouts of large survey programmes, known by their columns."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from reefshift.tables import roles
from reefshift.tables.cells import Cells
from reefshift.tables.notes import Routine
from reefshift.tables.numerals import is_missing
from reefshift.tables.table import DataTable

AREA = "area searched (m2)"
"""The column that is added where a programme's method gives the area."""

_RLS_AREAS = {"1": "250", "2": "50"}  # a block is 50 m by 5 m for fishes, and by 1 m for invertebrates
_PISCO_SWATH = "60"  # 30 m by 2 m
_QUARTER = "year and quarter"


@dataclass(frozen=True)
class Programme:
    name: str = ""
    signature: tuple[str, ...] = ()
    """The keys of columns that it always has, with any other spelling after a bar."""
    prepare: Callable[[DataTable, Collection[str]], DataTable] = lambda table, _: table
    """Given the keys of the entries that the user's conditions ask for."""
    amounts: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    """If given, these columns, with the site and time, tell all units apart, and no zeros are written."""
    unit: str = "sampling unit"
    time: str | None = None
    spellings: Callable[[str], list[str]] = lambda _: []
    """What the programme might call something that the user names."""


def _reef_life(table: DataTable, asked: Collection[str]) -> DataTable:
    method = table.column("method")
    heading = np.zeros(len(table), dtype=bool)
    heading[0] = "," in method[0]  # the entry sheet's second header row lists the methods
    if (aside := method.among({"0"})).any() and "0" not in asked:
        table.notes.append(Routine(f"{table.places(aside)}: seen off the transect (method 0), and left out."))
        heading |= aside
    table = table.with_columns({AREA: method.respelt(lambda cell: _RLS_AREAS.get(cell, ""))})
    return table.select(~heading)


def _pisco(table: DataTable, _: Collection[str]) -> DataTable:
    if not table.has("method"):
        return table
    area = table.column("method").respelt(lambda cell: _PISCO_SWATH if "SWATH" in cell.upper() else "")
    return table.with_columns({AREA: area})


def _pisco_codes(name: str) -> list[str]:
    """A code is three letters each of genus and species, with AD for adults."""
    code = "".join(word[:3] for word in name.split())
    return [code, f"{code}AD"] if len(code) == 6 else []


def _darwin_core(table: DataTable, _: Collection[str]) -> DataTable:
    added = {}
    quantity = next(
        (name for name in _QUANTITIES if table.has(name) and any(table.column(name).labels)), None
    )
    if quantity and table.has("occurrenceStatus"):
        absent = table.column("occurrenceStatus").each(
            lambda cell: roles.key(cell) in ("absent", "notdetected")
        )
        cells = table.column(quantity)
        rows = np.where(absent & cells.each(is_missing), len(table), np.arange(len(table)))
        added[table.find(quantity)] = Cells.end_to_end([cells, Cells.same("0", 1)]).take(rows)
    if table.has("sampleSizeValue") and table.has("sampleSizeUnit"):
        in_m2 = table.column("sampleSizeUnit").each(
            lambda cell: bool(_SQUARE_METRES.fullmatch(roles.key(cell)))
        )
        added[AREA] = table.column("sampleSizeValue").take(np.where(in_m2, np.arange(len(table)), -1))
    return table.with_columns(added)


def _kelpwatch(table: DataTable, asked: Collection[str]) -> DataTable:
    if "max" not in asked:
        table = table.select(~table.column("quarter").among({"max"}))
        table.notes.append(Routine("Each year's `max` row repeats one of its quarters, and was left out."))
    seen = table.numbers("count_cells_no_clouds")
    if (seen == 0).any():
        table.notes.append(Routine(f"{table.places(seen == 0)}: hidden by cloud, so not taken for no kelp."))
    if table.has("count_cells_historic_footprint"):
        half = np.ceil(table.numbers("count_cells_historic_footprint") / 2)
        if (partly := (seen > 0) & (seen < half)).any():
            table.notes.append(
                f"{table.places(partly)}: cloud hid over half of the kelp bed, so its area may be too low. To leave "
                f'such quarters out, give --where "count_cells_no_clouds>={np.nanmax(half):g}".'
            )
    table = table.select(seen != 0)
    months = {"1": "-01", "2": "-04", "3": "-07", "4": "-10"}
    quarters = zip(table.text("year"), table.text("quarter"), strict=True)
    return table.with_columns({_QUARTER: Cells.of([year + months.get(one, "-01") for year, one in quarters])})


_QUANTITIES = ("organismQuantity", "individualCount")
_SQUARE_METRES = re.compile(r"m\^?2|sqm|square(d)?met(re|er)s?|met(re|er)s?squared?")
_REEF_LIFE = Programme(
    "Reef Life Survey",
    ("surveyid", "sitecode", "method", "block", "speciesname|taxon", "total"),
    _reef_life,
    amounts=("total",),
    units=("survey_id", "depth", "block"),
    unit="block",
)
_KNOWN = (
    _REEF_LIFE,
    replace(_REEF_LIFE, signature=("siteno", "depth", "method", "block", "species", "total", "inverts")),
    Programme(
        "PISCO",
        ("campus", "site", "zone", "transect", "classcode"),
        _pisco,
        amounts=("count",),
        units=("campus", "year", "month", "day", "side", "zone", "transect", "level", "quadrat"),
        unit="transect",
        spellings=_pisco_codes,
    ),
    Programme(
        "Darwin Core",
        ("eventdate|eventid", "scientificname", "organismquantity|individualcount|occurrencestatus"),
        _darwin_core,
        amounts=(*_QUANTITIES, "occurrenceStatus"),
    ),
    Programme("Darwin Core", ("eventid", "eventdate")),
    Programme(
        "Kelpwatch",
        ("year", "quarter", "kelpaream2", "countcellsnoclouds"),
        _kelpwatch,
        unit="quarter",
        time=_QUARTER,
        spellings=lambda name: ["kelp_area_m2"] if roles.key(name) in ("kelp", "kelparea", "canopy") else [],
    ),
)


def recognise(table: DataTable) -> Programme:
    """The programme whose columns the table has, or one with no name."""
    keys = set(map(roles.key, table.columns))
    for programme in _KNOWN:
        if all(keys & set(choices.split("|")) for choices in programme.signature):
            return programme
    return Programme()
