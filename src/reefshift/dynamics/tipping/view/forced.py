"""Where a ramp or a pulse changes how a run ends."""

import pandas as pd
import xarray as xr

from reefshift.dynamics.tipping.view import labels
from reefshift.dynamics.tipping.view.labels import MAX_COLUMNS, between, level
from reefshift.report.parts import Figure, Section, Table, View, later, settings_of, tidy
from reefshift.report.words import capital, listing

_DRAWING = "reefshift.dynamics.tipping.view.forced_drawing"
_LIMITS = (
    "Each run sets out from the file's starting values, goes on until the terms in t have stopped changing, and is "
    "then left to settle. Other starting values may give another answer.",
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
        [labels.parameter_heading(data["level"]), "Precision", "Below it, runs end in", "Above it"],
        [[f"{value:.6g}", f"{precision:.0e}", *fates] for value, precision, fates in changes],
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
    return View(
        title=f"Tipping under a change in time: {data.attrs['subject']}",
        findings=[
            f"A {kind} at {data['level'].long_name} = {value:.5g}: below it the run ends in {below}, "
            f"and above it in {above}."
            for value, _, (below, above) in changes
        ]
        or [_no_change(data, kind)],
        summary={
            "vary": settings["vary"],
            "points": [
                {
                    "kind": kind.replace(" ", "_"),
                    "value": value,
                    "precision": precision,
                    "below": below,
                    "above": above,
                }
                for value, precision, (below, above) in changes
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


def _no_change(data: xr.Dataset, kind: str) -> str:
    levels, names = data["level"].values, data["fate_name"].values
    ends = listing(dict.fromkeys(f"{names[k]} at {level(levels[k])}" for k in (0, -1)))
    ends = f"{names[0]} at both ends of that range" if names[0] == names[-1] else ends
    return (
        f"No {kind} was found among {len(levels)} values of {data['level'].long_name} "
        f"{between([levels[[0, -1]]])}. The run ends in {ends}."
    )


def _fates(data: xr.Dataset) -> pd.DataFrame:
    return tidy(data, "fate_kind", "fate_name", "fate_lowest", "fate_highest", strip="fate_")()
