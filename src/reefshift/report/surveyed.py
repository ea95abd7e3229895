"""The table of sites by years that a study read, and how it was made: kept in its result, and shown in its report.

A study calls `with_surveys`. Its view passes itself through `shown_in`, which also suits an older result.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.report.labelling import variable
from reefshift.report.parts import Section, Table, View, Widget
from reefshift.report.words import number

FILE = "surveys_read"
_MOST_SITES, _MOST_YEARS = 60, 45


def with_surveys(
    data: xr.Dataset, visits: pd.DataFrame | None, names: Mapping[str, str], steps: Sequence[str]
) -> xr.Dataset:
    """`visits` is as `SamplingUnits.visits` gives it, if there are times. `names` has each role's name to show."""
    data = data.assign_attrs(table_steps=json.dumps(list(steps)))
    if visits is None:
        return data
    added = {
        "read_site": variable("read_visit", visits["site"].to_numpy(dtype=str), "site"),
        "read_year": variable("read_visit", visits["year"], "survey year or time step"),
        "read_units": variable("read_visit", visits["units"], "sampling units"),
        "read_name": variable("read_value", list(names.values()), "what was read"),
        "read_amount": variable(
            ("read_visit", "read_value"), visits[list(names)].to_numpy(dtype=float), "amount"
        ),
    }
    return data.assign(added)


def steps(data: xr.Dataset) -> list[str]:
    return json.loads(data.attrs.get("table_steps", "[]"))


def summary(data: xr.Dataset) -> dict[str, Any]:
    return {"table_steps": steps(data)}


def files(data: xr.Dataset) -> dict[str, Callable[[], pd.DataFrame]]:
    def build() -> pd.DataFrame:
        columns = [
            *(data[f"read_{name}"].values for name in ("site", "year", "units")),
            *data["read_amount"].values.T,
        ]
        names = ["site", "year", "sampling_units", *data["read_name"].values.tolist()]
        return pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1)

    return {FILE: build} if "read_amount" in data else {}


def shown_in(view: View, data: xr.Dataset, *more: str) -> View:
    """The view with the table as a section, a CSV file and a JSON key. `more` are sentences of the view's own."""
    blocks: list[str | Table | Widget] = [*more, *steps(data)]
    if "read_amount" in data:
        blocks += [link(), *tables(data)]
    added = [Section("The surveys, as they were read", blocks, technical=True)] if blocks else []
    return replace(
        view,
        sections=[*view.sections, *added],
        summary={**view.summary, **summary(data)},
        tidy={**view.tidy, **files(data)},
    )


def link() -> Widget:
    return Widget("surveys_read.html", {"file": f"{FILE}.csv"})


def by_year(data: xr.Dataset, value: int) -> pd.DataFrame:
    """One value, with a row for each site that has it and a column for each year."""
    rows = pd.DataFrame({name: data[f"read_{name}"].values for name in ("site", "year")})
    rows = rows.assign(amount=data["read_amount"].values[:, value]).dropna()
    return rows.pivot(index="site", columns="year", values="amount").reindex(rows["site"].unique())


def tables(data: xr.Dataset) -> list[Table]:
    """The first sites and the last years. A lone series runs down the page."""
    sites, years, names = (data[f"read_{name}"].values for name in ("site", "year", "name"))
    if (sites == sites[0]).all():
        rows = [
            [_year(year), *map(_amount, own)]
            for year, own in zip(years[-_MOST_SITES:], data["read_amount"].values[-_MOST_SITES:], strict=True)
        ]
        part = f" (the last {len(rows)} of {len(years):,})" if len(rows) < len(years) else ""
        return [Table(f"{sites[0] or 'The surveys'}{part}", ["Year", *names.tolist()], rows)]
    found = []
    for index, name in enumerate(names.tolist()):
        whole = by_year(data, index)
        shown = whole.iloc[:_MOST_SITES, -_MOST_YEARS:]
        cut = [
            f"the {end} {kept} of {every:,} {what}"
            for end, what, kept, every in zip(
                ("first", "last"), ("sites", "years"), shown.shape, whole.shape, strict=True
            )
            if kept < every
        ]
        rows = [
            [str(site), *map(_amount, own)] for site, own in zip(shown.index, shown.to_numpy(), strict=True)
        ]
        caption = f"{name} ({', and '.join(cut)})" if cut else name
        found.append(Table(caption, ["Site", *map(_year, shown.columns)], rows))
    return found


def _year(year: Any) -> str:
    return f"{round(float(year), 3):.10g}"


def _amount(value: float) -> str:
    return (
        f"{value:,.0f}"
        if np.isfinite(value) and (value % 1 == 0 or abs(value) >= 100) and abs(value) < 1e9
        else number(value)
    )
