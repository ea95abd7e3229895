"""Sites ranked by their risk of collapse and their chance of recovery."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.monitoring.forecast.view import scoring
from reefshift.monitoring.view import surveys
from reefshift.monitoring.view.opening import opened
from reefshift.report import surveyed
from reefshift.report.outlooks import Outlook, outlooks
from reefshift.report.parts import Figure, Section, Table, View, Widget, later, settings_of, tidy
from reefshift.report.words import count, listing, number, percent

_CURRENT = 2  # years before the last survey of any site
_SHOWN = 10
_NAMED = 3


def view(data: xr.Dataset) -> View:
    settings, sites = settings_of(data), _sites(data)
    line = f"{settings['response']} under {settings['below']:g}"
    current = sites["year"] >= sites["year"].max() - _CURRENT
    under = sites["last"] < settings["below"]
    standing, flipped = sites[current & ~under], sites[current & under][::-1]
    falls = any(max(risk) - risk[-1] > 0.05 for risk in standing["risk"])
    when = " in that year. It can fall, since a site can recover" if falls else ""
    ranked = [
        (f"Risk of collapse: chance of {line}{when}", standing, False),
        (f"Chance of recovery: {settings['response']} at {settings['below']:g} or more", flipped, True),
        (f"Sites not surveyed lately: chance of {line} after the last survey", sites[~current], False),
    ]
    ranked = [one for one in ranked if len(one[1])]
    changes = [*_changes(standing, False, settings), *_changes(flipped, True, settings)]
    verdict, skilful = [scoring.verdict(data)], bool(data.get("skilful", 1))
    if skilful and len(standing) and len(flipped):
        changes[-1] = f"The last survey found {line} at {count(len(flipped), 'other site')}. {changes[-1]}"
    order = pd.concat([rows for _, rows, _ in ranked])
    chart = later(
        "reefshift.monitoring.forecast.view.charts", "ranking", order[current[order.index]], settings["below"]
    )
    caption = "Each site's chance one and five years on. At most ten of each kind are shown."
    picture = Figure(
        "ranking",
        "Chance of collapse or recovery",
        caption,
        chart,
        (4.8, 1.4 + 0.22 * min(current.sum(), 20)),
    )
    shown = View(
        title=f"Forecast: {settings['response']} in {data.attrs['subject']}",
        findings=[] if skilful else verdict,
        summary={
            "sites": [_summary(data, index, site) for index, site in sites.sort_index().iterrows()],
            **scoring.summary(data),
            "below": settings["below"],
            "rows": surveys.rows_used(data),
        },
        headline=[_table(*ranked[0], most=_SHOWN)],
        sections=[
            Section(
                "Which sites may change",
                [
                    "Sites are ranked by their chance five years on.",
                    picture,
                    *(_table(*one) for one in ranked),
                ],
            ),
            Section("Each site", [_outlooks(data, order, settings, line)]),
            *scoring.sections(data),
        ],
        tidy={
            "risk": tidy(data, "risk", "last_year"),
            "outlook": tidy(data, "outlook"),
            "surveys": lambda: tidy(data, "surveys")().dropna(),
            **scoring.tidy_tables(data),
        },
        limits=[
            "The forecast takes the next years to be like those surveyed. It cannot foresee a new disease, a heatwave "
            "beyond any in the record, or a change of management, and it does not say what a cull would do.",
            "A chance is that of what a survey would find in that year, its error included. It is not the chance of "
            "crossing the line at some time before then.",
            "Sites share good and bad years, so many may cross the line together.",
        ],
    )
    shown = opened(shown, _advice(data, standing, settings), changes + verdict if skilful else changes)
    return surveyed.shown_in(shown, data, _basis(data, settings), *surveys.account(data))


def _sites(data: xr.Dataset) -> pd.DataFrame:
    """Indexed by position, in falling order of the risk five years on."""
    years, risk = data["last_year"].values, data["risk"].values
    last = data["surveys"].values[np.arange(len(years)), years - data["year"].values[0], 0]
    names = [name or "the series" for name in data["site"].values.tolist()]
    sites = pd.DataFrame({"name": names, "year": years, "last": last, "risk": list(risk)})
    return sites.iloc[np.argsort(-risk[:, -1], kind="stable")]


def _summary(data: xr.Dataset, index: Any, site: pd.Series) -> dict[str, Any]:
    bands = dict(zip(("low", "median", "high"), data["outlook"].values[:, index], strict=True))
    return {**site.to_dict(), "outlook": {"year": site["year"] + data["years_ahead"].values, **bands}}


def _advice(data: xr.Dataset, standing: pd.DataFrame, settings: dict[str, Any]) -> str:
    if not data.get("skilful", 1):
        return "Do not rely on this forecast: tried on past years, it did not clearly beat a simple guess."
    response, line = settings["response"], f"{settings['below']:g}"
    if len(standing) == 0:
        return f"Wherever it was surveyed lately, {response} is already under {line}."
    if len(standing) == 1:
        return _changes(standing, False, settings)[0]
    expected = round(sum(risk[-1] for risk in standing["risk"]))
    sites = f"{f'about {expected}' if expected else 'hardly any'} of the {len(standing):,} sites"
    return f"Five years on, expect {response} to be under {line} at {sites} that still have that much."


def _name(site: str) -> str:
    return f"site {site}" if site.isdigit() else site


def _changes(sites: pd.DataFrame, recovery: bool, settings: dict[str, Any]) -> list[str]:
    """The sites likeliest to have changed in five years, and in one year if that is another."""
    if not len(sites):
        return []
    chances = np.abs(recovery - np.stack(sites["risk"].tolist()))
    names, soonest = list(map(_name, sites["name"])), int(chances[:, 0].argmax())
    top, *others = (
        f"{name} ({percent(own[-1])})" for name, own in zip(names[:_NAMED], chances, strict=False)
    )
    kind, way = ("recovery", "back to") if recovery else ("collapse", "under")
    said = f"The chance of {kind} ({settings['response']} {way} {settings['below']:g}) five years on is "
    if not others:
        return [f"{said}{percent(chances[0, -1])} at {names[0]}."]
    said += f"highest at {top}, then {listing(others)}."
    if percent(chances[soonest, 0]) != percent(chances[0, 0]):
        said += f" One year on, it is highest at {names[soonest]} ({percent(chances[soonest, 0])})."
    return [said]


def _table(caption: str, sites: pd.DataFrame, recovery: bool, most: int | None = None) -> Table:
    rows = [
        [
            site["name"],
            f"{number(site['last'])} in {site['year']}",
            *map(percent, np.abs(recovery - site["risk"])),
        ]
        for site in sites[:most].to_dict("records")
    ]
    if len(rows) < len(sites):
        caption += f" (the first {len(rows)} of {len(sites):,} sites)"
    return Table(
        caption, ["Site", "Last survey", *(f"{count(years, 'year')} on" for years in range(1, 6))], rows
    )


def _outlooks(data: xr.Dataset, sites: pd.DataFrame, settings: dict[str, Any], line: str) -> Widget:
    response, years = data["surveys"].values[..., 0], data["year"].values
    bands, ahead = data["outlook"].values, data["years_ahead"].values
    each = [
        Outlook(
            site["name"],
            np.column_stack([years, response[index]]),
            [np.column_stack([site["year"] + ahead, bands[:, index].T])],
            sentences=[
                f"The chance of {line} is {percent(site['risk'][0])} in {site['year'] + 1} and "
                f"{percent(site['risk'][-1])} in {site['year'] + 5}."
            ],
        )
        for index, site in zip(sites.index, sites.to_dict("records"), strict=True)
    ]
    return outlooks(
        "outlook",
        each,
        label=settings["response"],
        caption="Dots are surveys. The line is the forecast's median, the band should hold nine surveys in ten, "
        f"and the dashes mark {settings['below']:g}.",
        offset=settings["below"] / 2 if np.nanmin(response) >= 0 else 0,
        line=settings["below"],
    )


def _basis(data: xr.Dataset, settings: dict[str, Any]) -> str:
    drivers = f"that of {listing(settings['driver'])}" if settings["driver"] else "no driver"
    return (
        f"The forecast rests on the past of {settings['response']} and on {drivers}, in "
        f"{count(int(data['surveys'][..., 0].count()), 'site-year')} at {count(data.sizes['site'], 'site')} from "
        f"{data['year'].values[0]} to {data['year'].values[-1]}."
    )
