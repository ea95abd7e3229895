"""A model fitted to a series of surveys."""

import itertools
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.ensembles.calibrate.surveys.view import findings
from reefshift.ensembles.calibrate.surveys.view.checks import unconverged
from reefshift.ensembles.calibrate.surveys.view.estimates import (
    Estimate,
    correlations,
    estimates_of,
    inseparable,
    with_interval,
)
from reefshift.fitting.view import skill
from reefshift.report.parts import Figure, Section, Table, View, later, settings_of
from reefshift.report.words import count, number

_DRAWING = f"{__name__}.drawing"
_POINTS = ("low", "median", "high")
_MOST_PANELS, _MOST_ROWS = 12, 60
_KINDS = {
    "count": "counts (negative binomial)",
    "amount": "amounts, with errors in proportion",
    "share": "shares, with errors on the logit scale",
    "percent": "percentages, with errors on the logit scale",
    "signed": "values with errors that add",
}


def view(data: xr.Dataset) -> View:
    every, settings = estimates_of(data), settings_of(data)
    estimates = [each for each in every if each.role == "parameter"]
    parameters = [_parameter_table(estimates)] if estimates else []
    columns, tested = _column_table(data, every), skill.table(data, {})
    errors = {each.name: each for each in every if each.role == "error"}
    return View(
        title=f"Fit to surveys: {data.attrs['subject']}",
        heading="In brief",
        advice=findings.opening(data, estimates),
        findings=findings.findings(data, estimates),
        picture=_picture(data),
        summary={
            "parameters": {each.name: _record(each) for each in estimates},
            "converged": bool(data["converged"]),
            "inseparable": [[each.name for each in group] for group, _ in inseparable(estimates)],
            "observed": {
                name: {
                    "kind": kind,
                    "error": _points(own.points) if (own := errors.get(f"error in {name}")) else None,
                }
                for name, kind in zip(
                    data["column"].values.tolist(), data["column_kind"].values.tolist(), strict=True
                )
            },
            "sites": _site_records(data),
            "today": data.attrs["today"],
            "skill": skill.summary(data),
            "draws": settings["draws"],
            "seed": settings["seed"],
        },
        headline=[*parameters, columns],
        sections=[
            Section("What the surveys changed", [*parameters, *_before_and_after(every)]),
            *_separating(estimates),
            Section("The fit through the data", [columns, _KINDS_NOTE, *_courses(data), *_state_table(data)]),
            Section(
                "Would it have forecast the later surveys?", [_HINDCAST, *tested] if tested else [_UNTESTED]
            ),
            Section("How it was fitted", _method(data), technical=True),
        ],
        tidy={
            "parameters": lambda: pd.DataFrame([{"name": each.name, **_record(each)} for each in every]),
            "posterior": lambda: pd.DataFrame({each.name: each.draws for each in every}),
            "fit": partial(_fit_table, data),
            "states": partial(_states, data),
        },
        limits=[
            "The intervals hold the doubt about the values, if the equations are right. They leave out any doubt "
            "about the equations.",
            "Each row of the surveys is taken to have an error of its own, and drivers to be measured exactly.",
            "The search for the best fits starts from many places, but can miss a narrow one.",
        ],
        attachments={"fitted.toml": data.attrs["scenario"]},
    )


_KINDS_NOTE = (
    'To choose a kind, write under [observed] a line such as cover = { value = "x", kind = "share" }.'
)
_HINDCAST = f"{skill.METHOD} Forecasts are for 1, 3 and 5 surveys ahead, given the drivers."
_UNTESTED = "There are too few surveys to tell."


def _points(points: Any) -> dict[str, float]:
    return dict(zip(_POINTS, points, strict=True))


def _record(each: Estimate) -> dict[str, Any]:
    return {
        **_points(each.points),
        "width": each.width,
        "verdict": each.verdict,
        "pressed": each.pressed or None,
    }


def _site_records(data: xr.Dataset) -> list[dict[str, Any]]:
    def states(points: Any) -> dict[str, Any]:
        return dict(zip(data["state"].values.tolist(), map(_points, points), strict=True))

    rows = (data[key].values.tolist() for key in ("site", "start_time", "state_first", "state_today"))
    return [
        {"name": name, "start_time": time, "start": states(first), "today": states(today)}
        for name, time, first, today in zip(*rows, strict=True)
    ]


def _parameter_table(estimates: list[Estimate]) -> Table:
    rows = [
        [
            f"{each.label} ({each.unit})" if each.unit else each.label,
            " to ".join(map(number, each.given)),
            with_interval(each.points),
            f"presses on the {each.pressed} end" if each.pressed else each.verdict,
        ]
        for each in estimates
    ]
    return Table(
        "Estimates, each with a range that has a 9 in 10 chance of holding the true value",
        ["Unknown", "Range given", "Estimate from the surveys", "Verdict"],
        rows,
    )


def _column_table(data: xr.Dataset, every: list[Estimate]) -> Table:
    sizes = {each.name: each.spelt() for each in every if each.role == "error"}
    keys = ("column", "column_value", "column_kind", "column_chosen")
    rows = [
        [
            name,
            value,
            _KINDS[kind] + ("" if chosen else ", by default"),
            sizes.get(f"error in {name}", "as given"),
        ]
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


def _caption(data: xr.Dataset) -> str:
    if data.attrs["noisy"] or settings_of(data)["members"] > 1:
        return "The line is the model's best estimate at each time, from the surveys up to then."
    return "The line is the fitted model, run from its start with no correction on the way."


def _picture(data: xr.Dataset) -> Figure:
    """Narrow enough to stand beside the findings."""
    columns, sites = _pictured(data)
    cells = [(site, k) for k in range(columns) for site in range(sites)]
    part = f" It shows {sites} of the {data.sizes['site']:,} sites." if sites < data.sizes["site"] else ""
    draw = later(_DRAWING, "courses", data, cells, min(sites, 2), 2)
    return Figure("fit", "The model and the surveys", _caption(data) + part, draw, (4.8, 3.9))


def _pictured(data: xr.Dataset) -> tuple[int, int]:
    """How many columns and sites the first picture has room for."""
    columns = min(data.sizes["column"], 2)
    return columns, min(data.sizes["site"], 4 // columns)


def _courses(data: xr.Dataset) -> list[Figure]:
    """Where the picture does not already show them all."""
    sites, columns = min(data.sizes["site"], _MOST_PANELS), data["column"].values.tolist()
    if _pictured(data) == (len(columns), sites):
        return []
    across, part = min(sites, 3), " The other sites are in fit.csv." if sites < data.sizes["site"] else ""
    return [
        Figure(
            f"fit_{k + 1}", f"The model and the surveys of {name}", _caption(data) + part,
            later(_DRAWING, "courses", data, [(site, k) for site in range(sites)], across),
            (8.4, 1.2 + 1.6 * -(-sites // across)),
        )
        for k, name in enumerate(columns[:_MOST_PANELS])
    ]  # fmt: skip


def _before_and_after(every: list[Estimate]) -> list[Figure]:
    shown = [each for each in every if each.role != "site"][: 2 * _MOST_PANELS]
    if not shown:
        return []
    across = 2 if len(shown) == 4 else min(len(shown), 3)
    caption = "Where the blue is no narrower than the orange, the surveys taught nothing."
    draw = later(_DRAWING, "before_and_after", shown, across)
    size = (8.4, 0.7 + 1.5 * -(-len(shown) // across))
    return [Figure("prior_and_posterior", "Each unknown before and after the surveys", caption, draw, size)]


def _separating(estimates: list[Estimate]) -> list[Section]:
    if len(estimates) < 2:
        return []
    together = correlations(estimates)
    pairs = sorted(itertools.combinations(range(len(estimates)), 2), key=lambda pair: -abs(together[pair]))
    said = [findings.trade_off(*group) for group in inseparable(estimates)]
    figures = [
        Figure(
            f"{estimates[a].name}_and_{estimates[b].name}",
            f"Values of {estimates[a].label} and {estimates[b].label} that fit",
            f"Each dot is a draw from the posterior. Their correlation is {together[a, b]:.2f}.",
            later(_DRAWING, "pair", estimates[a], estimates[b]),
        )
        for a, b in pairs[:2]
    ]
    none = "None is left vague only because others can make up for it. These are the most closely tied."
    return [Section("What the surveys cannot separate", [*(said or [none]), *figures])]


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
        f"0.25), and no unknown's distribution moved by more than {float(data['shift']):.2f} of what chance allows. "
        f"{unconverged(data)}".strip(),
        *filter(None, [data.attrs["table_steps"]]),
    ]


def _fit_table(data: xr.Dataset) -> pd.DataFrame:
    """Each survey beside the fit at its time."""
    moments = pd.MultiIndex.from_arrays([data["moment_site"].values, data["moment_time"].values])
    at = moments.get_indexer(
        pd.MultiIndex.from_arrays([data["visit_site"].values, data["visit_time"].values])
    )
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
        [
            {"site": site["name"], "state": state, "when": when, **points}
            for site in _site_records(data)
            for when in ("start", "today")
            for state, points in site[when].items()
        ]
    )
