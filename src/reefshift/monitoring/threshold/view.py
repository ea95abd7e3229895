"""A logistic threshold in survey data."""

from typing import Any

import numpy as np
import xarray as xr

from reefshift.monitoring.view import surveys
from reefshift.monitoring.view.opening import opened
from reefshift.report import surveyed
from reefshift.report.parts import Figure, Section, Table, View, settings_of, tidy
from reefshift.report.words import MISSING, capital, count, interval, number, percent

_FEW_SITES = 10
_WEAK = 0.2


def view(data: xr.Dataset) -> View:
    settings, parts = settings_of(data), surveys.sites(data)
    table = surveys.site_table(
        f"Threshold in {settings['driver']}",
        ["Surveys", "Sites", "Threshold (and likely range)", "Deviance explained"],
        {name: _row(part) for name, part in parts.items()},
        "Group",
    )
    if settings["by"]:
        found = data["threshold"].sel(bound="estimate").dropna("site")
        span = f", from {number(found.min())} to {number(found.max())}" if len(found) > 1 else ""
        plain = [
            f"{capital(data['outcome'].long_name)} crosses {percent(settings['level'])} at a threshold in "
            f"{settings['driver']} in {len(found)} of {count(len(parts), 'group')}{span}."
        ]
    else:
        plain = [*_findings(parts[""], settings), *_history(parts[""], settings)]
    if not settings["site"]:
        plain.insert(2, _independence(data, settings))
    tables = [table, *_history_table(parts)]
    summaries = {name: _summary(part) for name, part in parts.items()}
    shown = View(
        title=f"Threshold: {settings['response']} against {settings['driver']} in {data.attrs['subject']}",
        findings=[_independence(data, settings)],
        summary={
            **surveys.with_sites(summaries, settings["by"]),
            "level": settings["level"],
            "rows": surveys.rows_used(data),
        },
        headline=tables,
        sections=[
            Section("The threshold", tables),
            *surveys.site_sections(parts, "The curve", lambda part: [_curve(part, settings)]),
        ],
        tidy={
            "threshold": tidy(
                data, "n", "clusters", "threshold", "explained", "intercept", "slope", "status"
            ),
            "curve": tidy(data, "curve_driver", "curve_outcome", strip="curve_"),
            "rows": surveys.each_survey(data, "driver", "outcome"),
            **(
                {"history": tidy(data, "change_n", "change_threshold", "change_status", strip="change_")}
                if "change" in data.dims
                else {}
            ),
        },
        limits=[
            "The curve describes what is found together. It does not show that the driver causes the change.",
            "A reef that has flipped may not recover at the same level. Surveys of both states give one curve that "
            "lies between the threshold of collapse and that of recovery.",
            "The threshold is in the driver's own unit, and its interval is cut at the range of the data.",
        ],
    )
    shown = opened(shown, plain[0], plain[1:], table=table.narrowed(-1))
    return surveyed.shown_in(shown, data, *surveys.account(data))


def _summary(part: xr.Dataset) -> dict[str, Any]:
    estimate, *ends = part["threshold"].values
    return {
        "threshold": estimate,
        "interval": None if np.isnan(estimate) else ends,
        **{
            name: part[name].item() for name in ("status", "n", "clusters", "explained", "intercept", "slope")
        },
        "bracket": _bracket(part.get("bracket")),
        "plateau": float(part.get("plateau", np.nan)),
        "log": bool(np.isfinite(part["log_offset"])),
        "fits": bool(part["fits"]) if "fits" in part and not np.isnan(estimate) else None,
        **dict.fromkeys(("collapse", "recovery")),
        **{
            name: {
                "threshold": one["change_threshold"].values[0],
                "interval": _bracket(one["change_threshold"][1:]),
                "bracket": _bracket(one["change_bracket"]),
                "status": one["change_status"].item(),
                "n": one["change_n"].item(),
            }
            for name, one in _changes(part).items()
        },
    }


def _bracket(ends: xr.DataArray | None) -> list[float] | None:
    return None if ends is None or ends.isnull().any() else ends.values.tolist()


def _changes(part: xr.Dataset) -> dict[str, xr.Dataset]:
    """Collapse and recovery, if any site was surveyed twice running."""
    if "change" not in part.dims or not part["change_n"].any():
        return {}
    return {name: part.sel(change=name) for name in part["change"].values.tolist()}


def _cell(part: xr.Dataset, prefix: str = "") -> str:
    crossing, bracket = part[f"{prefix}threshold"].values, _bracket(part.get(f"{prefix}bracket"))
    if bracket:
        return f"between {number(bracket[0])} and {number(bracket[1])}"
    if np.isnan(crossing[0]):
        return part[f"{prefix}status"].item()
    return interval(crossing) + (", poor fit" if not part.get(f"{prefix}fits", True) else "")


def _row(part: xr.Dataset) -> list[str]:
    return [
        f"{part['n'].item():,}",
        f"{part['clusters'].item():,}" if part["clusters"] else MISSING,
        _cell(part),
        percent(part["explained"]),
    ]


def _findings(part: xr.Dataset, settings: dict[str, Any]) -> list[str]:
    estimate, low, high = part["threshold"].values
    outcome = part["outcome"].long_name
    if bracket := _bracket(part.get("bracket")):
        return [
            f"In these surveys {outcome} changes all at once, with {settings['driver']} between "
            f"{number(bracket[0])} and {number(bracket[1])}.",
            "No survey lies in that gap, and none goes against it. More surveys may well blur it.",
        ]
    if np.isnan(estimate):
        return [f"No threshold is given for {outcome} ({part['status'].item()}).", *_shape(part, settings)]
    cut = np.isclose([low, high], [part["driver"].min(), part["driver"].max()], rtol=1e-9, atol=1e-12).any()
    said = [
        f"With {settings['driver']} {'above' if part['slope'] > 0 else 'below'} about {number(estimate)}, {outcome} is "
        f"over {percent(settings['level'])}.",
        *_shape(part, settings),
    ]
    edge = ", which is as far as the surveys go" if cut else ""
    said.insert(
        1 if part.get("fits", True) else 2,
        f"That level could well be anywhere from {number(low)} to {number(high)}{edge}.",
    )
    if part["explained"] < _WEAK:
        said.insert(
            2, f"This is a weak tendency and not a sharp line: {settings['driver']} alone tells little."
        )
    return said


def _shape(part: xr.Dataset, settings: dict[str, Any]) -> list[str]:
    if "fits" not in part:  # stored before curves were checked
        return []
    sentences = []
    if not part["fits"] and np.isfinite(part["threshold"][0]):
        sentences.append(
            f"Do not rely on that figure: the curve does not fit there. The {part['near_rows'].item():,} nearest rows "
            f"average {percent(part['near_seen'])}, where it gives {percent(part['near_expected'])}."
        )
    if np.isfinite(part["plateau"]):
        sentences.append(
            f"{capital(part['outcome'].long_name)} levels off at {percent(part['plateau'])}, so the curve does too."
        )
    at, before, middle, after = part["turn"].values
    if np.isfinite(at):
        sentences.append(
            f"The surveys go from {percent(before)} to {percent(middle)} where {settings['driver']} is near "
            f"{number(at)}, and then back to {percent(after)}. The curve cannot follow that. To fit one "
            "side of the turn, pick its rows with --where."
        )
    return sentences


def _history(part: xr.Dataset, settings: dict[str, Any]) -> list[str]:
    """If the surveys give a level for both collapse and recovery. One alone is left to the table."""
    changes = list(_changes(part).values())
    if not changes or not all(
        np.isfinite(one["change_threshold"][0]) or _bracket(one["change_bracket"]) for one in changes
    ):
        return []
    ends = np.array([one["change_threshold"].values[1:] for one in changes])
    cells = [_cell(one, "change_") for one in changes]
    caution = (
        "Such a gap does not prove two stable states: a reef that is merely slow to respond shows it too."
    )
    if ends[:, 0].max() <= ends[:, 1].min():
        caution = "The two levels may be the same."
    return [
        f"Taking the two directions apart, from one survey to the next, the level of {settings['driver']} "
        f"for collapse is {cells[0]}, and for recovery {cells[1]}. {caution}"
    ]


def _history_table(parts: dict[str, xr.Dataset]) -> list[Table]:
    rows = [
        [*([group] if group else []), capital(name), f"{one['change_n'].item():,}", _cell(one, "change_")]
        for group, part in parts.items()
        for name, one in _changes(part).items()
    ]
    columns = [*(["Group"] if "" not in parts else []), "Change", "Rows", "Threshold (95% interval)"]
    caption = "By each site's state at the survey before. A gap does not prove two stable states"
    return [Table(caption, columns, rows)] if rows else []


def _independence(data: xr.Dataset, settings: dict[str, Any]) -> str:
    if not settings["site"]:
        return (
            "Rows were taken as independent. If the same places were surveyed again, the answer is less sure than "
            "it looks: with three or more places, name them with --site."
        )
    fewest = int(data["clusters"].min())
    caution = f" With as few as {fewest}, they are rough." if fewest < _FEW_SITES else ""
    return f"Intervals allow for repeated surveys of each site (column {settings['site']}).{caution}"


def _curve(part: xr.Dataset, settings: dict[str, Any]) -> Figure:
    caption = (
        "Each dot is the average of similar surveys. The shading shows how far out the curve could be (95%)."
    )
    return surveys.figure(
        part,
        "logistic",
        capital(part["outcome"].long_name),
        caption,
        settings["level"],
        bool(np.isfinite(part["log_offset"])),
        name="curve",
    )
