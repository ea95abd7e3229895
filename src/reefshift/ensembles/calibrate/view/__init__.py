"""The parameter sets that match the observed patterns."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.ensembles.calibrate.view.figures import parameter_figures, pattern_figures
from reefshift.ensembles.calibrate.view.fitted import (
    FEWEST_JUDGED,
    SPLIT,
    Fitted,
    correlations,
    fitted_parameter,
    solutions_of,
)
from reefshift.report.parts import Section, Table, View, settings_of, tidy
from reefshift.report.words import count, few, interval, number, percent, quoted

_SCENARIOS = {"calibrated.toml": "calibrated", "accepted.toml": "accepted_sample"}
_MOST_LISTED = 6
_TRADE_OFF = 0.7


def view(data: xr.Dataset) -> View:
    accepted = data["accepted"].values == 1
    solutions = solutions_of(data)
    fitted = [fitted_parameter(data, column, solutions) for column in range(data.sizes["free"])]
    pairs = correlations(data, fitted)
    parameters, patterns = _parameter_table(fitted, accepted.any()), _pattern_table(data)
    split = [_solution_table(data, fitted, solutions)] if len(solutions) > 1 else []
    files = {name: data.attrs[key] for name, key in _SCENARIOS.items() if data.attrs.get(key)}
    by_parameter, by_pattern = parameter_figures(data, fitted, pairs), pattern_figures(data, fitted)
    advice, *findings = _matches(data, fitted, pairs, len(solutions)) if accepted.any() else _no_match(data)
    return View(
        title=f"Calibration: {data.attrs['subject']}",
        heading="In brief",
        advice=advice,
        findings=[*findings, *_handed_on(files)],
        picture=next(iter(by_pattern + by_parameter), None),
        summary={
            "tried": data.sizes["set"],
            "accepted": accepted.sum(),
            "runs": settings_of(data)["runs"],
            "seed": settings_of(data)["seed"],
            "parameters": {
                each.name: {
                    key: getattr(each, key) for key in ("chosen", "low", "median", "high", "width", "verdict")
                }
                for each in fitted
            },
            "patterns": _pattern_rows(data),
            "solutions": [
                {
                    "sets": len(rows),
                    "ranges": dict(zip(data["free"].values, _extents(data, rows), strict=True)),
                }
                for rows in solutions
            ],
        },
        headline=[*split, parameters] if accepted.any() else [patterns],
        sections=[
            Section("Parameters", [parameters, *split, *by_parameter]),
            Section("Patterns", [patterns, *by_pattern]),
        ],
        tidy={
            "sets": partial(_sets, data),
            "accepted": lambda: _sets(data)[accepted],
            "patterns": tidy(data, "target_low", "target_high", "check"),
        },
        limits=[
            "A set is accepted if every pattern lies within its target. The accepted ranges are only as good as "
            "the targets and the model, and agreement with these patterns is a fit and not a test.",
            "The search closes in on the best sets. It can miss a small, separate region that also matches.",
        ],
        attachments=files,
    )


def _handed_on(files: Mapping[str, str]) -> list[str]:
    if "accepted.toml" in files:
        return [
            "With --out, you can simulate accepted.toml (all the matches) or calibrated.toml (the central one)."
        ]
    return ["With --out, you can simulate calibrated.toml, which has the chosen values."] if files else []


def _extents(data: xr.Dataset, rows: Any) -> Any:
    values = data["value"].values[rows]
    return np.column_stack([values.min(axis=0), values.max(axis=0)])


def _span(low: float, high: float) -> str:
    """With enough digits to tell the ends apart."""
    digits = next((digits for digits in range(3, 9) if number(low, digits) != number(high, digits)), 3)
    return f"{number(low, digits)} to {number(high, digits)}"


def _stretches(each: Fitted) -> str:
    return few((_span(*ends) for ends in each.ranges), _MOST_LISTED, "or")


def _solution_table(data: xr.Dataset, fitted: list[Fitted], solutions: list[Any]) -> Table:
    rows = [
        [
            str(place) + (" (chosen)" if int(data["chosen_set"]) in sets else ""),
            f"{len(sets):,}",
            *(_span(*ends) for ends in _extents(data, sets)),
        ]
        for place, sets in enumerate(solutions, start=1)
    ]
    return Table("Separate solutions", ["Solution", "Sets", *(each.name for each in fitted)], rows)


def _tried(data: xr.Dataset, matched: str) -> str:
    names, tried = data["pattern"].values.tolist(), data.sizes["set"]
    seen = _quoted(names) if len(names) <= 2 else f"all {len(names)} patterns"
    if (
        len(names) == 1
        and np.isfinite(target := [data[f"target_{end}"].item() for end in ("low", "high")]).all()
    ):
        seen += f" between {_span(*target).replace(' to ', ' and ')}"
    return f"A narrowing search tried {count(tried, 'set')} of values, and {matched} matched what was seen: {seen}."


def _matches(
    data: xr.Dataset, fitted: list[Fitted], pairs: list[tuple[int, int, float]], solutions: int
) -> list[str]:
    accepted = int(data["accepted"].sum())
    findings = [_tried(data, f"{accepted:,}")]
    if solutions > 1:
        findings.append(
            f"They form {solutions} separate solutions, with no match found between them. The patterns cannot "
            "choose among these, and the chosen set stands for only one. Add a pattern, or narrow a range."
        )
    if accepted < FEWEST_JUDGED:
        findings.append(
            "That is too few to say how well the parameters are pinned down. Raise --sets or --rounds."
        )
    for each in (each for each in fitted if accepted >= FEWEST_JUDGED):
        if each.verdict == SPLIT:
            findings.append(
                f"{each.title} has no single value: it lies from {_stretches(each)} {each.unit}".strip() + "."
            )
            continue
        span = f"{_span(each.low, each.high)} {each.unit}".strip()
        edge = (
            " They reach an end of the range tried, so values beyond it may match too."
            if each.at_edge
            else ""
        )
        findings.append(
            f"{each.title} is {each.verdict}: nine in ten of the values that matched lie from {span}.{edge}"
        )
    for a, b, correlation in (pair for pair in pairs[:3] if abs(pair[2]) > _TRADE_OFF):
        findings.append(
            f"There is a trade-off between {fitted[a].label} and {fitted[b].label}: where one is higher, the "
            f"other must be {'higher' if correlation > 0 else 'lower'} to match. Use each set of values whole."
        )
    if missed := [row["name"] for row in _pattern_rows(data) if not row["matches"]]:
        findings.append(
            f"On fresh draws the chosen set misses {_quoted(missed)}. Raise --runs, or widen the target."
        )
    return findings


def _no_match(data: xr.Dataset) -> list[str]:
    findings = [_tried(data, "none")]
    inside, names = _inside(data, data["pattern_value"].values), data["pattern"].values
    if blank := names[np.isnan(data["pattern_value"].values).all(axis=0)].tolist():
        return [
            *findings,
            f"No set gave a value for {_quoted(blank)}. Check the start, the event and the ranges.",
        ]
    findings.append(f"The closest set misses {_quoted(names[~inside[int(data['chosen_set'])]].tolist())}.")
    if never := names[~inside.any(axis=0)].tolist():
        findings.append(
            f"No set at all matched {_quoted(never)}. Widen the free ranges, or free something else."
        )
    else:
        findings.append("Each pattern was matched by some set, so they conflict or the search was too short.")
    return findings


def _quoted(names: list[str]) -> str:
    return few(map(quoted, names), _MOST_LISTED)


def _inside(data: xr.Dataset, values: Any) -> Any:
    return (values >= data["target_low"].values) & (values <= data["target_high"].values)


def _pattern_rows(data: xr.Dataset) -> list[dict[str, Any]]:
    check, first = data["check"].values, data["pattern_value"].values[data["round"].values == 1]
    return [
        {
            "name": str(name),
            "target": [data["target_low"].values[row], data["target_high"].values[row]],
            "value": check[row, 0],
            "interval": check[row, 1:],
            "matches": bool(_inside(data, check[:, 0])[row]),
            "passing": _inside(data, first)[:, row].mean(),
        }
        for row, name in enumerate(data["pattern"].values)
    ]


def _parameter_table(fitted: list[Fitted], matched: bool) -> Table:
    if not matched:
        rows = [[each.name, each.tried, number(each.chosen), each.unit] for each in fitted]
        return Table("Free parameters", ["Parameter", "Range tried", "Closest set", "Unit"], rows)
    rows = [
        [
            each.name if each.label == each.name else f"{each.title} ({each.name})",
            each.tried,
            number(each.chosen),
            "split" if each.verdict == SPLIT else _span(each.low, each.high),
            "–" if each.verdict == SPLIT else percent(each.width),
        ]
        for each in fitted
    ]
    columns = ["Parameter", "Range tried", "Central match", "Nine in ten matches", "Range narrowed to"]
    return Table("The values that were adjusted", columns, rows)


def _pattern_table(data: xr.Dataset) -> Table:
    def target(low: float, high: float) -> str:
        if math.isinf(low) or math.isinf(high):
            return f"≤ {high:,g}" if math.isinf(low) else f"≥ {low:,g}"
        return f"{low:,g} to {high:,g}"

    rows = [
        [row["name"], target(*row["target"]), interval([row["value"], *row["interval"]]),
         "yes" if row["matches"] else "no", percent(row["passing"])]
        for row in _pattern_rows(data)
    ]  # fmt: skip
    runs, which = int(data["check"].attrs["runs"]), "chosen" if data["accepted"].any() else "closest"
    fresh = f", on {runs:,} fresh runs (95% intervals)" if runs > 1 else ""
    columns = ["Pattern", "Target", "Value", "Matches", "Share of range that matches"]
    return Table(f"Patterns of the {which} set{fresh}", columns, rows)


def _sets(data: xr.Dataset) -> pd.DataFrame:
    about = tidy(data, "round", "accepted", "failed", "misfit")()
    values = pd.DataFrame(data["value"].values, columns=data["free"].values)
    seen = pd.DataFrame(data["pattern_value"].values, columns=data["pattern"].values)
    return pd.concat([about, values, seen], axis=1)
