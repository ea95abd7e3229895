"""A model fitted to a series of surveys."""

import itertools
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.fitting.view import fit_report
from reefshift.fitting.view.estimates import Estimate, estimates_of, inseparable, spelt_apart, with_interval
from reefshift.fitting.view.fit import Fit, Part, Quantity, Track
from reefshift.report.parts import Section, Table, View, settings_of
from reefshift.report.words import count, listing, number

_POINTS = ("low", "median", "high")
_MOST_ROWS = 60
_KINDS = {
    "count": "counts (negative binomial)",
    "amount": "amounts, with errors in proportion",
    "share": "shares, with errors on the logit scale",
    "percent": "percentages, with errors on the logit scale",
    "signed": "values with errors that add",
}
_KINDS_NOTE = 'To choose a kind, write under [observed] a line like cover = { value = "x", kind = "share" }.'


class FittedSeries(Fit):
    hindcasts = "Forecasts are for 1, 3 and 5 surveys ahead, given the drivers."

    def __init__(self, data: xr.Dataset) -> None:
        super().__init__(data)
        self.estimates, self.converged = estimates_of(data), bool(data["converged"])
        self.visits = int(data["seen"].notnull().any("column").sum())
        self.filtered = bool(data.attrs["noisy"] or self.settings["members"] > 1)
        self.judged, self.time_label = data["column"].values.tolist(), data["visit_time"].attrs["long_name"]
        self.kinds = dict(zip(self.judged, data["column_kind"].values.tolist(), strict=True))
        errors = (each for each in self.estimates if each.role == "error")
        self.errors = {each.name.removeprefix("error in "): each.points for each in errors}
        sizes = {name: points[1] for name, points in self.errors.items() if self.kinds[name] != "signed"}
        self.quantities = {
            name: Quantity(name, signed=kind == "signed", error=sizes.get(name, 0))
            for name, kind in self.kinds.items()
        }

    def track(self, name: str, site: int) -> Track:
        own = self.data.sel(column=name)
        own = own.isel(visit=own["visit_site"].values == site, moment=own["moment_site"].values == site)
        bands = (np.c_[own["moment_time"], own[key]] for key in ("surveyed", "true"))
        return Track(np.c_[own["visit_time"], own["seen"]], next(bands), next(bands))


def view(data: xr.Dataset) -> View:
    fit = FittedSeries(data)
    estimates, columns = [each for each in fit.estimates if each.role == "parameter"], _column_table(fit)
    own = View(
        title=f"Fit to surveys: {data.attrs['subject']}",
        findings=[_today(data)],
        summary={
            "parameters": {each.name: _record(each) for each in estimates},
            "observed": {
                name: {"kind": kind, "error": _points(fit.errors[name]) if name in fit.errors else None}
                for name, kind in fit.kinds.items()
            },
            "sites": _site_records(data),
            "today": data.attrs["today"],
            **{key: fit.settings[key] for key in ("draws", "seed")},
        },
        headline=[columns],
        sections=[
            Section("What was observed, and the state", [columns, _KINDS_NOTE, *_state_table(data)]),
            Section("How it was fitted", _method(data), technical=True),
        ],
        tidy={
            "parameters": lambda: pd.DataFrame(
                {"name": each.name, **_record(each)} for each in fit.estimates
            ),
            "posterior": lambda: pd.DataFrame({each.name: each.draws for each in fit.estimates}),
            "fit": partial(_fit_table, data),
            "states": partial(_states, data),
        },
        limits=[
            "The intervals hold the doubt about the values, and leave out any doubt about the equations.",
            "Each row of the surveys is taken to have an error of its own, and drivers to be measured exactly.",
            "The search for the best fits starts from many places, but can miss a narrow one.",
        ],
        attachments={"fitted.toml": data.attrs["scenario"]},
    )
    return fit_report(fit, Part(findings=_best_estimate(estimates)), own)


def _best_estimate(estimates: list[Estimate]) -> list[str]:
    """Unless the values that fit are of two kinds, or trade off."""
    learnt = [each for each in estimates if each.informed]
    if not learnt or any(each.answers for each in estimates) or inseparable(estimates):
        return []
    first, (least, median, most) = learnt[0], spelt_apart(learnt[0].points)
    others = " The table of estimates has the rest." if len(estimates) > 1 else ""
    return [
        f"The best estimate of {first.label} is {f'{median} {first.unit}'.strip()}, with a 9 in 10 chance that it lies "
        f"from {least} to {most}.{others}"
    ]


def _today(data: xr.Dataset) -> str:
    columns = dict(zip(data["column_value"].values.tolist(), data["column"].values.tolist(), strict=True))
    states = zip(*(data[key].values[:3] for key in ("state", "state_label", "state_unit")), strict=True)
    parts = []
    for (name, label, unit), medians in zip(states, data["state_today"].values[:, :3, 1].T, strict=True):
        if label == name and columns.get(name, name) != name:
            label = f"{columns[name]} ({name})"
        size = f"between {number(medians.min())} and" if len(medians) > 1 else "at about"
        parts.append(f"{label} {size} {number(medians.max())} {unit}".strip())
    among = ", depending on the site" if data.sizes["site"] > 1 else ""
    return (
        f"At the last survey ({data.attrs['today']}), the model puts {listing(parts)}{among}. "
        "Any forecast made from this fit starts there."
    )


def unconverged(data: xr.Dataset) -> list[str]:
    if data["converged"]:
        return []
    if not data["confirmed"]:
        return [
            "The fit did not converge: only one of its many starts found the best values, so there may be better "
            "ones. Narrow the ranges, or see whether another --seed agrees."
        ]
    return [
        f"The fit did not converge: its draws had not settled after {count(int(data['moves']), 'round')}. Allow more "
        "with --rounds, narrow the ranges, or give a value to a parameter that the surveys cannot tell from another."
    ]


def _points(points: Any) -> dict[str, float]:
    return dict(zip(_POINTS, points, strict=True))


def _record(each: Estimate) -> dict[str, Any]:
    judgement = {"width": each.width, "verdict": each.verdict, "pressed": each.pressed or None}
    return _points(each.points) | judgement


def _site_records(data: xr.Dataset) -> list[dict[str, Any]]:
    def states(points: Any) -> dict[str, Any]:
        return dict(zip(data["state"].values.tolist(), map(_points, points), strict=True))

    rows = (data[key].values.tolist() for key in ("site", "start_time", "state_first", "state_today"))
    return [
        {"name": name, "start_time": time, "start": states(first), "today": states(today)}
        for name, time, first, today in zip(*rows, strict=True)
    ]


def _column_table(fit: FittedSeries) -> Table:
    data, sizes = fit.data, {name: with_interval(points) for name, points in fit.errors.items()}
    keys = ("column", "column_value", "column_kind", "column_chosen")
    rows = [
        [name, value, _KINDS[kind] + ("" if chosen else ", by default"), sizes.get(name, "as given")]
        for name, value, kind, chosen in zip(*(data[key].values.tolist() for key in keys), strict=True)
    ]
    return Table("What was observed", ["Column", "Measures", "Taken as", "Size of a survey's error"], rows)


def _state_table(data: xr.Dataset) -> list[Table | str]:
    cells = list(itertools.product(range(data.sizes["site"]), range(data.sizes["state"])))
    first, today, many = data["state_first"].values, data["state_today"].values, data.sizes["site"] > 1
    rows = [
        [
            str(data["state_label"].values[state]) + (f" at {data['site'].values[site]}" if many else ""),
            f"{data['start_time'].values[site]:g}",
            with_interval(first[site, state]),
            with_interval(today[site, state]),
        ]
        for site, state in cells[:_MOST_ROWS]
    ]
    heads = ["State", "Starts in", "At the start", f"Today ({data.attrs['today']})"]
    table = Table("The state at the start and today, with 90% intervals", heads, rows)
    return [table] if len(cells) <= _MOST_ROWS else [table, "The rest are in states.csv."]


def _method(data: xr.Dataset) -> list[str]:
    settings = settings_of(data)
    likelihood = (
        f"An ensemble filter of {settings['members']} members gives the likelihood. It is close to exact where states "
        "and errors are roughly normal on their scales, and approximate elsewhere."
        if settings["members"] > 1
        else "The model has no noise, so its likelihood is exact."
    )
    return [
        f"{likelihood} Fisher scoring from many starts found its peaks, and tempered sequential Monte Carlo took "
        f"{settings['draws']:,} draws from there to the posterior.",
        f"The draws then made {count(int(data['moves']), 'round')} of Metropolis moves. In the last of these, their "
        f"rank correlation with where they had been was at most {float(data['correlation']):.2f} (the limit is "
        f"0.25), and no unknown's distribution moved by more than {float(data['shift']):.2f} of what chance allows.",
        *unconverged(data),
        *filter(None, [data.attrs["table_steps"]]),
    ]


def _fit_table(data: xr.Dataset) -> pd.DataFrame:
    """Each survey beside the fit at its time."""
    moments = pd.MultiIndex.from_arrays([data["moment_site"].values, data["moment_time"].values])
    at = moments.get_indexer(list(zip(data["visit_site"].values, data["visit_time"].values, strict=True)))
    visit, column = np.nonzero(np.isfinite(data["seen"].values))
    table = {
        "site": data["site"].values[data["visit_site"].values[visit]],
        "time": data["visit_time"].values[visit],
        "column": data["column"].values[column],
        "seen": data["seen"].values[visit, column],
    }
    return pd.DataFrame(table | _points(data["true"].values[at[visit], column].T))


def _states(data: xr.Dataset) -> pd.DataFrame:
    return pd.DataFrame(
        {"site": site["name"], "state": state, "when": when, **points}
        for site in _site_records(data)
        for when in ("start", "today")
        for state, points in site[when].items()
    )
