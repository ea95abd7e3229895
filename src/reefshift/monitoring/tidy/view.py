"""The table that was read, with each site's series drawn."""

from typing import Any

import numpy as np
import xarray as xr

from reefshift.report import surveyed
from reefshift.report.parts import Figure, Section, Table, View, later, settings_of
from reefshift.report.words import count, few, number, quoted

_VALUES_IN_TERMINAL = 12
_MOST_PANELS = 200  # in all the figures
_ACROSS = 4


def view(data: xr.Dataset) -> View:
    names = data["read_name"].values.tolist()
    return View(
        title=f"What was read from {data.attrs['subject']}",
        heading="In brief",
        advice=_extent(data),
        findings=surveyed.steps(data),
        summary={"rows": _rows(data, names), **surveyed.summary(data)},
        headline=[_overview(data, names)],
        sections=[
            Section("Each site's series", [_figure(data, index, name) for index, name in enumerate(names)]),
            Section("The table", [surveyed.link(), *surveyed.tables(data)]),
        ],
        tidy=surveyed.files(data),
    )


def _extent(data: xr.Dataset) -> str:
    years, units, sites = data["read_year"].values, data["read_units"].values, set(data["read_site"].values)
    span = f"from {years.min()} to {years.max()}" if np.ptp(years) else f"in {years[0]}"
    where = "" if sites == {""} else f" at {count(len(sites), 'site')}"
    said = f"The file gives {few(map(quoted, data['read_name'].values))}{where} {span}."
    if units.max() == 1:
        return said
    each = f"{units.min()} to {units.max()}" if np.ptp(units) else f"{units[0]}"
    return f"{said} Each value is the {settings_of(data)['aggregate']} of that year's {each} samples."


def _overview(data: xr.Dataset, names: list[str]) -> Table:
    rows = []
    for index, name in enumerate(names[:_VALUES_IN_TERMINAL]):
        own = surveyed.by_year(data, index)
        rows.append(
            [name, *(f"{size:,}" for size in own.shape), *map(number, np.nanquantile(own, [0, 0.5, 1]))]
        )
    part = f" (the first {len(rows)} of {len(names)})" if len(rows) < len(names) else ""
    caption = f"What was read{part}. For every site and year, add --out (see {surveyed.FILE}.csv) or --json."
    return Table(caption, ["Name", "Sites", "Years with surveys", "Lowest", "Middle", "Highest"], rows)


def _rows(data: xr.Dataset, names: list[str]) -> list[dict[str, Any]]:
    columns = (data[f"read_{name}"].values.tolist() for name in ("site", "year", "units", "amount"))
    return [
        {"site": site or None, "year": year, "units": units, "values": dict(zip(names, amounts, strict=True))}
        for site, year, units, amounts in zip(*columns, strict=True)
    ]


def _figure(data: xr.Dataset, index: int, name: str) -> Figure:
    whole = surveyed.by_year(data, index)
    shown = whole.iloc[: max(_MOST_PANELS // data.sizes["read_value"], _ACROSS)]
    caption = "A dot is a year's survey, and a line joins years that follow each other."
    if len(shown) > 1:
        caption += " Each site has its own scale."
    if len(shown) < len(whole):
        caption += f" These are the first {len(shown)} of {len(whole):,} sites; pick others with --where."
    across = min(len(shown), _ACROSS)
    size = (4.8, 3.0) if len(shown) == 1 else (9.6, 0.3 + 1.45 * -(-len(shown) // across))
    return Figure(
        name,
        name,
        caption,
        later("reefshift.monitoring.view.survey_charts", "each_site", shown, across),
        size,
    )
