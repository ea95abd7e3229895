"""The ramp of an ensemble, up and down."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.dynamics.tipping.view import labels
from reefshift.dynamics.tipping.view.labels import between, level
from reefshift.report.parts import Figure, Section, Table, View, later, settings_of, tidy
from reefshift.report.words import A_BARREN, count, interval, number, percent


def view(data: xr.Dataset) -> View:
    settings, starts = settings_of(data), data["start"].values.tolist()
    lead = data["output"].values[0]
    drifting = data["ramp_drifting"].sel(output=lead).any(("start", "direction")).values
    tables = [_table(data, start, lead, interval) for start in starts]
    sections = [
        Section(f"From the {start} start", [*_figures(data, start), table])
        for start, table in zip(starts, tables, strict=True)
    ]
    sentence, *findings = _findings(data, lead, drifting)
    return View(
        title=f"Tipping points: {data.attrs['subject']}",
        heading="In brief",
        advice=sentence,
        findings=findings,
        picture=next((block for block in sections[0].blocks if isinstance(block, Figure)), None),
        summary={
            "vary": settings["vary"],
            "points": [],
            "bistable": data["ramp_apart"],
            "ramp": {"path_dependent": data["ramp_apart"], "unsettled": data["level"].values[drifting]},
            "levels": data["level"],
            "mean": {start: _means(data, start) for start in starts},
            "hold": data["hold"],
            "runs": settings["runs"],
            "seed": settings["seed"],
        },
        headline=[_table(data, starts[0], lead, lambda bounds: number(bounds[0], 2))],
        sections=sections,
        tidy={"ramp": tidy(data, "ramp", "ramp_drifting")},
        limits=[
            "A model with random events has no equilibria, so there are no folds to find. The loop shows how "
            "long the runs remember their past: a slow recovery opens it as a second stable state does, and it "
            "narrows as each level is held for longer.",
            "Two means count as different if the same runs differ by three standard errors, and by a twentieth "
            "of all the change along the ramp.",
        ],
    )


def _means(data: xr.Dataset, start: str) -> dict[str, dict[str, xr.DataArray]]:
    means = data["ramp"].sel(start=start, bound="estimate")
    return {
        way: {name: means.sel(direction=way, output=name) for name in data["output"].values}
        for way in data["direction"].values
    }


def _findings(data: xr.Dataset, lead: str, drifting: np.ndarray) -> list[str]:
    levels, parameter, name = data["level"].values, data["level"].long_name, labels.label(data, lead)
    start, hold = data["start"].values[0], count(int(data["hold"]), data["hold"].units)
    up, down = data["ramp"].sel(start=start, output=lead, bound="estimate").values
    how = (
        f"In {count(settings_of(data)['runs'], 'simulation')}, {parameter} was raised "
        f"{between([levels[[0, -1]]])} and cut back, with {hold} at each of {len(levels)} steps."
    )
    found = [f"There is no clear difference in {name} between raising {parameter} and cutting it back.", how]
    if data.sizes["loop"]:
        widest, apart = int(np.abs(up - down).argmax()), between(data["ramp_apart"].values)
        delay = ", but that may be only a delay and not a tipping point" if drifting[widest] else ""
        found = [
            f"Cutting {parameter} back does not promptly undo the effect of raising it{delay}.",
            f"{how} At {level(levels[widest])}, {name} averages {number(up[widest], 2)} as it is raised, but "
            f"{number(down[widest], 2)} as it is cut back. The gap is clear with {parameter} {apart}.",
        ]
    if drifting.any():
        found.append(
            f"With {parameter} {between(labels.runs_of(levels, drifting.tolist()))}, {name} was still changing after "
            f"{hold}. To see where it settles, try --hold {4 * int(data['hold'])}."
        )
    if "barren" in data["output"]:
        up, down = data["ramp"].sel(start=start, output="barren", bound="estimate").values
        found.append(
            f"{A_BARREN} The chance of one goes from {percent(up[0])} to {percent(up[-1])} as {parameter} is "
            f"raised, and is {percent(down[0])} once that is back at {level(levels[0])}."
        )
    return found


def _figures(data: xr.Dataset, start: str) -> list[Figure]:
    caption = "The average of the simulations. The shading is its margin of error (95%)."
    return [
        Figure(
            f"{name}-from-{start}",
            labels.titled(data, name),
            caption,
            later("reefshift.dynamics.tipping.view.drawing", "loop", data.sel(start=start), name),
        )
        for name in [
            *labels.outputs(data, "state"),
            *labels.outputs(data, "event")[:1],
            *labels.outputs(data, "other"),
        ]
        if np.any(data["ramp"].sel(start=start, output=name).values)
    ]


def _table(data: xr.Dataset, start: str, lead: str, show: Callable[[Floats], str]) -> Table:
    ramp = data.sel(start=start, output=lead)
    rows = [
        [level(value), *map(show, ramp["ramp"].values[:, index]), "yes" if moving else "no"]
        for index, (value, moving) in enumerate(
            zip(data["level"].values, ramp["ramp_drifting"].any("direction").values, strict=True)
        )
    ]
    columns = [
        labels.parameter_heading(data["level"]),
        "As it is raised",
        "As it is cut back",
        "Still changing?",
    ]
    return Table(f"{labels.heading(data, lead)}, on average, starting from “{start}”", columns, rows)
