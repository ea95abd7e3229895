"""Where a ramp or a pulse changes how a run ends."""

import pandas as pd
import xarray as xr

from reefshift.dynamics.tipping.view import labels
from reefshift.dynamics.tipping.view.labels import MAX_COLUMNS, between, level
from reefshift.dynamics.tipping.view.records import spreads
from reefshift.report.parts import Figure, Section, Table, View, later, settings_of, tidy
from reefshift.report.words import MISSING, capital, listing, number

_DRAWING = "reefshift.dynamics.tipping.view.forced_drawing"
_LIMITS = (
    "Each run sets out from the file's starting values, goes on until the terms in t have stopped changing, and is "
    "then left to settle. Other starting values may give another answer.",
    "Events and excursions are watched for until a whole duration after the change.",
    "A change of fate that is undone between two neighbouring values would be missed. More --levels look closer.",
)


def view(data: xr.Dataset) -> View:
    kind, settings = "critical rate" if data["is_rate"] else "critical value", settings_of(data)
    changes = list(
        zip(
            data["critical_value"].values,
            data["critical_precision"].values,
            data["critical_fate"].values,
            strict=True,
        )
    )
    table = Table(
        f"{capital(kind)}s",
        [
            labels.parameter_heading(data["level"]),
            "Precision",
            "Below it, runs end in",
            "Above it",
            "On the way",
        ],
        [
            [f"{value:.6g}", f"{precision:.0e}", *fates, _on_the_way(data, index) or MISSING]
            for index, (value, precision, fates) in enumerate(changes)
        ],
    )
    states, tables = labels.outputs(data, "state")[:MAX_COLUMNS], [table] if changes else []
    caption = "A bar is the range of a cycle. A cross at the top is a run that ends in no stable state."
    ends = [
        Figure(name, labels.titled(data, name), caption, later(_DRAWING, "fates", data, name))
        for name in states
    ]
    caption = f"One run on each side of the first {kind}."
    paths = [
        Figure(
            f"{name}-paths", labels.titled(data, name), caption, later(_DRAWING, "either_side", data, name)
        )
        for name in states
        if changes
    ]
    told = [_what_happens(data, index) for index in range(len(changes))]
    return View(
        title=f"Tipping under a change in time: {data.attrs['subject']}",
        heading="In brief",
        advice=told[0] if told else _no_change(data, kind),
        findings=list(
            filter(
                None, [*told[1:2], *_after(data), labels.held(data) + labels.spread(data, 0, "that value")]
            )
        )[:3],
        details=[_technical(data, kind, index) for index in range(len(changes))],
        picture=next((figure for figure in paths if figure.name == f"{_lead(data)}-paths"), ends[0]),
        summary={
            "vary": settings["vary"],
            "points": [
                {
                    "kind": kind.replace(" ", "_"),
                    "value": value,
                    "precision": precision,
                    "below": below,
                    "above": above,
                    "event": _said(data, "event", index) or None,
                    "excursion": _said(data, "excursion", index) or None,
                    **spread,
                }
                for index, ((value, precision, (below, above)), spread) in enumerate(
                    zip(changes, spreads(data, len(changes)), strict=True)
                )
            ],
            "bistable": [],
            "critical_rate": changes[0][0] if changes and data["is_rate"] else None,
            "seed": settings["seed"],
        },
        headline=tables,
        sections=[
            Section("How runs end", [*tables, *ends]),
            *([Section("On either side", paths)] if paths else []),
        ],
        tidy={"fates": lambda: _fates(data)},
        limits=_LIMITS,
    )


def _said(data: xr.Dataset, key: str, index: int) -> str:
    """An older result has no events or excursions."""
    return str(data[f"critical_{key}"].values[index]) if f"critical_{key}" in data else ""


def _lead(data: xr.Dataset) -> str:
    return (data.sizes["change"] and _said(data, "excursion", 0)) or labels.outputs(data, "state")[0]


def _lasts(data: xr.Dataset, index: int) -> bool:
    return "critical_lasts" not in data or bool(data["critical_lasts"][index])


def _on_the_way(data: xr.Dataset, index: int) -> str:
    if event := _said(data, "event", index):
        return f"“{event}” happens"
    if not (name := _said(data, "excursion", index)):
        return ""
    usual, far = data["critical_reach"].values[index, :: int(data["critical_side"][index])]
    way = "shoots up" if far > usual else "plunges"
    return f"{labels.label(data, name)} {way} to {labels.amount(data, name, far)}, instead of {number(usual)}"


def _plain(fate: str) -> str:
    return fate.replace("an equilibrium", "a steady state")


def _what_happens(data: xr.Dataset, index: int) -> str:
    value, passing = data["critical_value"].values[index], _on_the_way(data, index)
    below = bool(passing) and data["critical_side"][index] < 0
    past = f"If {data['level'].long_name} is {'below' if below else 'above'} {value:.4g}"
    if data["is_rate"] and not below and value > 0:
        past += ", the change comes too fast"
    usual, other = map(_plain, data["critical_fate"].values[index, :: -1 if below else 1])
    ending = f"the system ends in {other}, and not in {usual}"
    if other.startswith(steady := "a steady state (") and usual.startswith(steady):
        ending = f"the system settles with {other[len(steady) : -1]}, instead of {usual[len(steady) : -1]}"
    happenings = [passing, ending if _lasts(data, index) else ""]
    return f"{past}{':' if ',' in past else ','} {', and '.join(filter(None, happenings))}."


def _after(data: xr.Dataset) -> list[str]:
    if not data.sizes["change"]:
        return []
    found = (
        ["It is the speed that does this. The same change, made more slowly, does not."]
        if _too_fast(data)
        else []
    )
    if not any(_lasts(data, index) for index in range(data.sizes["change"])):
        found.append(
            "That passes: in the end, the system settles in the same state on either side of that value."
        )
    return found


def _too_fast(data: xr.Dataset) -> bool:
    slower_is_safe = not _on_the_way(data, 0) or data["critical_side"][0] > 0
    return bool(data["is_rate"] and data["critical_value"][0] > 0 and slower_is_safe)


def _technical(data: xr.Dataset, kind: str, index: int) -> str:
    below, above = data["critical_fate"].values[index]
    parts = [f"below it the run ends in {below}, and above it in {above}"] if _lasts(data, index) else []
    if passing := _on_the_way(data, index):
        parts.append(f"{'above' if data['critical_side'][index] > 0 else 'below'} it {passing} on the way")
    where = f"{data['level'].long_name} = {data['critical_value'].values[index]:.5g}"
    return f"A {kind} at {where}: {'; '.join(parts)}.{labels.spread(data, index)}"


def _no_change(data: xr.Dataset, kind: str) -> str:
    levels, names = data["level"].values, data["fate_name"].values
    ends = listing(dict.fromkeys(f"{names[k]} at {level(levels[k])}" for k in (0, -1)))
    ends = f"{names[0]} at both ends of that range" if names[0] == names[-1] else ends
    return (
        f"No {kind} was found among {len(levels)} values of {data['level'].long_name} "
        f"{between([levels[[0, -1]]])}. The run ends in {_plain(ends)}."
    )


def _fates(data: xr.Dataset) -> pd.DataFrame:
    return tidy(data, "fate_kind", "fate_name", "fate_lowest", "fate_highest", strip="fate_")()
