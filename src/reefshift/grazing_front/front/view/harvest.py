"""The least harvest that holds the kelp edge."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.grazing_front.front.view.wording import DRAWING, date, tenths
from reefshift.report.parts import Figure, Section, Table, later, settings_of, tidy
from reefshift.report.words import count, interval, percent

_BY_RULE = {
    "min_legal_size": "min_legal_size",
    "season_length": "season_length",
    "least_harvest": "least_harvest",
    "catch": "rule_catch",
    "furthest_advance_m": "rule_advance",
    "final_speed_m_per_year": "rule_speed",
}
_SAFE = 0.9


def summary(data: xr.Dataset) -> dict[str, Any]:
    rules = [{key: data[name].values[rule] for key, name in _BY_RULE.items()} for rule in data["rule"].values]
    for rule in rules:
        rule["holds"] = bool(np.isfinite(rule["least_harvest"]))
    curve = {
        "harvest": data["harvest"],
        "furthest_advance_m": data["harvest_advance"],
        "catch": data["harvest_catch"],
    }
    if "hold_chance" in data:
        curve["hold_chance"] = data["hold_chance"].sel(bound="estimate")
    goal = {key: settings_of(data)[key] for key in ("hold_years", "hold_within")}
    return {"harvest": {**goal, **rules[0], "rules": rules, "curve": curve}}


def tables(data: xr.Dataset) -> dict[str, Callable[[], pd.DataFrame]]:
    curve = [
        name for name in ("harvest_advance", "harvest_catch", "harvest_speed", "hold_chance") if name in data
    ]
    return {"least_harvest": tidy(data, *_BY_RULE.values()), "harvest": tidy(data, *curve)}


def findings(data: xr.Dataset) -> list[str]:
    own, years = data.isel(rule=0), count(settings_of(data)["hold_years"], "year")
    workable = np.flatnonzero(data["least_harvest"].notnull())
    goal = f"the net loss of kelp bed within {settings_of(data)['hold_within']:g} m for {years}"
    if own["least_harvest"] == 0:
        found = [f"With the best estimates, no harvest is needed to keep {goal}.{_remaining_speed(own)}"]
    elif own["least_harvest"].notnull():
        found = [f"With {_rule(own)}, the least harvest that keeps {goal} is {_least(own)}"]
    else:
        lost = data["harvest_advance"].sel(harvest=0).item()
        bed = (data["advance"] + data["kelp_edge"]).values[0]  # from the first edge to the shore
        unchecked = f"the loss is {tenths(lost)} m" if lost < bed - 1e-6 else "the bed is eaten to the shore"
        found = [
            f"With {_rule(own)}, harvesting urchins cannot stop the loss of kelp: even if divers take every legal "
            f"urchin within reach, the rest eat {tenths(own['rule_advance'].item())} m into the bed within {years} "
            f"of {date(data, 0)}. With no harvest, {unchecked}."
        ]
        if len(workable):
            other = data.isel(rule=workable[0])
            found.append(f"With {_rule(other)}, divers could keep {goal} by taking {_least(other)}")
        elif data.sizes["rule"] > 1:
            found[0] += " None of the looser rules that were tried stops it."
    if "hold_chance" in data:
        found.append(_risk(data))
    elif (data["least_harvest"] > 0).any():
        found.append(
            "A least harvest is for the best estimates and has no margin: it fails if urchins are more "
            "plentiful or mobile than those."
        )
    return found


def _rule(rule: xr.Dataset) -> str:
    days = float(rule["season_length"])
    season = "no closed season" if days >= 365 else f"a {days:.0f}-day season"
    return f"a {float(rule['min_legal_size']):g} mm size limit and {season}"


def _least(rule: xr.Dataset) -> str:
    share = _share(rule["least_harvest"].item())
    return f"{share} of the legal urchins at the front each week.{_remaining_speed(rule)}"


def _remaining_speed(rule: xr.Dataset) -> str:
    speed = rule["rule_speed"].item()
    return (
        f" That only buys time: the bed may grow at first, but by then it is losing {tenths(speed)} m a year."
        if speed >= 0.5
        else ""
    )


def _share(share: float) -> str:
    return f"{100 * share:.3g}%"


def _risk(data: xr.Dataset) -> str:
    chance, least = data["hold_chance"], data["least_harvest"].values[0]
    safe = chance["harvest"][chance.sel(bound="estimate") >= _SAFE].values
    tried = least if np.isfinite(least) else 1.0
    margin = f"{_share(safe[0])} a week is the least tried that" if len(safe) else "No harvest"
    return (
        f"With {_rule(data.isel(rule=0))}, {_share(tried)} a week holds the edge in "
        f"{interval(chance.sel(harvest=tried).values, percent)} of simulations. "
        f"{margin} holds it in {percent(_SAFE)} of them."
    )


def rules_table(data: xr.Dataset) -> Table:
    settings = settings_of(data)
    rows = [
        [
            f"{size:g} mm, {days:.0f} days",
            _share(share) if np.isfinite(share) else "none will do",
            *map(tenths, rest),
        ]
        for size, days, share, *rest in zip(*(data[name].values for name in _BY_RULE.values()), strict=True)
    ]
    return Table(
        f"The least harvest that keeps the advance to {settings['hold_within']:g} m for "
        f"{count(settings['hold_years'], 'year')}. Where none will do, the row shows a harvest of 100%.",
        [
            "Size limit and season",
            "Least harvest (a week)",
            "Catch (kg per m a year)",
            "Furthest advance (m)",
            "Last speed (m a year)",
        ],
        rows,
    )


def section(data: xr.Dataset) -> Section:
    rule, years = _rule(data.isel(rule=0)), count(settings_of(data)["hold_years"], "year")
    panels = {
        "harvest_advance": (
            "How far the front gets",
            f"Within {years}, with {rule}. The dotted line is the goal.",
        ),
        "harvest_catch": ("What the harvest lands", f"The mean of {years}, whole live weight, with {rule}."),
        "hold_chance": (
            "The chance of holding the edge",
            "The share of uncertain runs, with its 95% interval.",
        ),
    }
    return Section(
        "A harvest at the front",
        [
            "Divers take a share of the legal-sized urchins near the kelp edge in each week of the season, from "
            "day 0 on. Smaller urchins go on grazing, the front rebuilds while the season is closed, and eaten "
            "kelp does not return. So a harvest may only buy time.",
            rules_table(data),
            *(
                Figure(name, *text, later(DRAWING, "harvest_curve", data, name))
                for name, text in panels.items()
                if name in data
            ),
        ],
    )
