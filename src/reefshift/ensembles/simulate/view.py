"""An ensemble from one start."""

import tomllib
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.report.parts import Figure, Section, Table, View, later, settings_of, tidy
from reefshift.report.words import A_BARREN, axis_label, capital, count, interval, number, percent, quoted

_CSV_ROWS = 120_000  # results.nc holds the rest


def view(data: xr.Dataset) -> View:
    settings = settings_of(data)
    kinds = dict(zip(data["output"].values.tolist(), data["output_kind"].values, strict=True))
    means = {name: data["output_mean"].sel(output=name).values for name in kinds}
    events = [name for name in kinds if kinds[name] == "event"]
    amounts = [name for name in kinds if kinds[name] != "event" and np.isfinite(means[name][0])]
    if ("years_to_barren" in amounts) != ("years_to_recovery" in amounts):
        amounts = [name for name in amounts if name != "transition_years"]  # it would repeat that time
    series = [name for name in kinds if f"spread_{name}" in data]

    origin = {None: "", "today": " from today"}.get(settings["start"], f" from the {settings['start']} start")
    details = [f"{count(settings['runs'], 'run')}{origin}.", *(_event(data, name) for name in events)]
    said = [_chance(data, name, name == events[0]) for name in events[:2]]
    endings = [_ending(data, name) for name in amounts if kinds[name] != "time"][:2]
    advice, *findings = said + endings or details
    if "ends as a barren" in advice:  # an average of barrens and forests would mislead
        findings, details = [A_BARREN, *said[1:]], details + endings
        if events[:2] == ["barren", "kelp"] and (rest := 1 - means["barren"][0] - means["kelp"][0]) > 1e-9:
            findings[-1] += f" In the other {percent(rest)} it ends in between."
    table = Table(
        "Outputs",
        ["Output", "Average (and its margin)", "9 in 10 runs end from", "Runs with a value"],
        [_row(data, name) for name in amounts],
    )
    plain = [
        [label + (", where it happens" if kinds[name] == "time" else ""), mean.partition(" (")[0], spread]
        for name, (label, mean, spread, _) in zip(amounts, table.rows, strict=True)
    ]
    drawn = [name for name in amounts if means[name][0] != 0] or amounts
    sections = [Section("Where the runs end", [table, *(_histogram(data, name) for name in drawn)])]
    tables = {"summary": tidy(data, "output_mean", "output_runs"), "runs": lambda: _runs(data)}
    if series:
        fans = [_fan(data, name) for name in series if data[f"spread_{name}"].any()]
        sections.insert(0, Section("Through time", fans))
        tables["quantiles"] = tidy(data, *(f"spread_{name}" for name in series), strip="spread_")
        tables["trajectories"] = partial(_trajectories, data, series)
    return View(
        title=f"Simulation: {data.attrs['subject']}",
        heading="Findings",
        advice=advice,
        findings=[*_remarks(data), *findings],
        details=details,
        picture=next((block for block in sections[0].blocks if isinstance(block, Figure)), None),
        summary={
            "runs": settings["runs"],
            "failed": data["failed_runs"],
            "start": settings["start"],
            "seed": settings["seed"],
            **{
                f"{name}_share": means[name][0] if name in events else None
                for name in ("barren", "kelp", *events)
            },
            "mean": {name: means[name][0] for name in kinds if name not in events},
            "intervals": {name: means[name][1:] for name in kinds},
        },
        headline=[
            Table("Where the simulations end", ["Result", "Average", "Range in 9 of 10 futures"], plain)
        ],
        sections=sections,
        tidy=tables,
        limits=[
            "A margin is a 95% interval, and shows how well the runs pin down a mean, not how right the model is."
        ],
    )


def _chance(data: xr.Dataset, name: str, first: bool) -> str:
    label, start = data[f"final_{name}"].long_name, settings_of(data)["start"]
    share, runs = data["output_mean"].sel(output=name).values[0], int(data["output_runs"].sel(output=name))
    what = f"the reef {label}" if label.startswith("ends as") else f"the outcome {quoted(label)} comes about"
    origin = {"kelp": "starting from kelp, ", "barren": "starting from a barren, "}.get(
        start if first else "", ""
    )
    years = tomllib.loads(data.attrs.get("scenario", "")).get("years") if first else None
    span = f" of {count(years, 'year')}" if years else ""
    said = capital(f"{origin}{what} in {percent(share)} of {count(runs, 'simulated future')}{span}.")
    time = {"barren": "years_to_barren", "kelp": "years_to_recovery"}.get(name, "")
    for key in (f"time_to_{name}", time):
        if f"final_{key}" in data and np.isfinite(mean := data["output_mean"].sel(output=key).values[0]):
            unit = data[f"final_{key}"].units.removesuffix("s") or "time unit"
            return f"{said} When it does, that takes {number(mean, 2)} {unit}s on average."
    return said


def _ending(data: xr.Dataset, name: str) -> str:
    label, mean, spread, _ = _row(data, name)
    low, _, high = spread.partition(" to ")
    if low == high:
        return f"{label} ends at {low}."
    return f"{label} ends at {mean.partition(' (')[0]} on average. In 9 of 10 futures it ends from {spread}."


def _event(data: xr.Dataset, name: str) -> str:
    share = interval(data["output_mean"].sel(output=name).values, percent)
    sentence = f"{capital(data[f'final_{name}'].long_name)}: {share} of runs."
    if (time := f"time_to_{name}") not in data["output"].values:
        return sentence
    runs, reached = (int(data["output_runs"].sel(output=key)) for key in (name, time))
    if not reached:
        return f"{sentence} No run got there in the time simulated."
    unit = data[f"final_{time}"].units
    mean = interval(data["output_mean"].sel(output=time).values) + (
        f" {unit.removesuffix('s')}s" if unit else ""
    )
    if reached == runs:
        return f"{sentence} The mean time to it is {mean}."
    return (
        f"{sentence} Those that got there took a mean time of {mean}. That leaves out the slowest: "
        f"{runs - reached:,} of {runs:,} runs never got there in the time simulated."
    )


def _remarks(data: xr.Dataset) -> list[str]:
    if "remark_runs" not in data:
        return []
    total, found = settings_of(data)["runs"] - int(data["failed_runs"]), []
    for key, runs in zip(data["remark"].values.tolist(), data["remark_runs"].values.tolist(), strict=True):
        kind, name = key.split(".", 1)
        where = (
            f"{runs:,} of {total:,} runs"
            if runs < total
            else f"all {total:,} runs"
            if runs > 1
            else "the run"
        )
        if kind == "ran_out":
            label = data[f"final_{name}"].long_name
            found.append(
                f"The stock of {label} ran out in {where}, and was held at zero while nothing replenished it. "
                f'If it may be negative, add signed = ["{name}"] at the top of the file.'
            )
        elif kind == "bound":
            found.append(f"The state met the bound {name} in {where}, and was kept within it.")
    return found


def _row(data: xr.Dataset, name: str) -> list[str]:
    values = data[f"final_{name}"]
    known = values.values[np.isfinite(values.values)]
    low, high = np.quantile(known, [0.05, 0.95]) if len(known) else (np.nan, np.nan)
    return [
        axis_label(values),
        interval(data["output_mean"].sel(output=name).values),
        f"{number(low)} to {number(high)}",
        f"{int(data['output_runs'].sel(output=name)):,}",
    ]


def _histogram(data: xr.Dataset, name: str) -> Figure:
    values = data[f"final_{name}"]
    draw = later("reefshift.report.charts", "histogram", values)
    return Figure(name, capital(values.long_name), "How the runs are spread.", draw, (4.8, 2.8))


def _fan(data: xr.Dataset, name: str) -> Figure:
    spread = data[f"spread_{name}"]
    caption = "The median run, with the middle 50% and 90% of runs shaded."
    return Figure(
        f"{name}_through_time",
        capital(spread.long_name),
        caption,
        later("reefshift.report.charts", "fan", spread),
    )


def _runs(data: xr.Dataset) -> pd.DataFrame:
    return tidy(data, *(str(name) for name, array in data.items() if array.dims == ("run",)))()


def _trajectories(data: xr.Dataset, series: list[str]) -> pd.DataFrame:
    first = data.isel(path=slice(max(1, _CSV_ROWS // data.sizes["time"])))
    return tidy(first, *(f"path_{name}" for name in series), strip="path_")().rename(columns={"path": "run"})
