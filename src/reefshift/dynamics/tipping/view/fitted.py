"""For a model that was fitted to surveys: how sure each tipping point is, and how far off."""

from typing import Any

import numpy as np
import xarray as xr

from reefshift.report.parts import Table
from reefshift.report.words import MISSING, capital, number, percent

_WIDE = 1.6  # the ratio of an interval's ends
_OTHERS = {"fold": "a point of sudden change", "hopf": "a point at which swings begin or end"}


def findings(data: xr.Dataset, main: int | None) -> list[str]:
    """Nothing, unless it is a fit. `main` is the point that the report opens with."""
    if "today_value" not in data:
        return []
    others = " ".join(_other(data, k) for k in range(data.sizes["other"]))
    if main is None:
        searched = int(data["other_searched"])
        none = f"No point of sudden change was found in {searched} other sets of values that fit the surveys."
        return [others or (none if searched else "Only the values that fit the surveys best were searched.")]
    point = data.isel(point=main)
    if point["point_places"].isnull().all():
        return [
            "That is for the values that fit the surveys best. How far it could be out was not worked out."
        ]
    return [f"{_where(point)}{_if_wide(point)} {others}".strip(), _how_far(point, data["level"].long_name)]


def _if_wide(point: xr.Dataset) -> str:
    """Surveys that stop well short of a point say little about how far off it is."""
    low, _, high = point["point_places"].values
    if not 0 < _WIDE * low < high:
        return ""
    return " So wide an answer can depend on the ranges given before the fit. To be safe, go by the end nearer today."


def _chance(point: xr.Dataset) -> float:
    return float(point.get("point_share", 1.0))


def _span(places: Any) -> str:
    return f"between {number(places[0])} and {number(places[2])}"


def _where(point: xr.Dataset) -> str:
    places, chance = point["point_places"].values, _chance(point)
    if number(places[0]) == number(places[2]):
        return "The values that were fitted to the surveys do not move the tipping point."
    if chance > 0.995:
        return f"Given the surveys, the tipping point almost surely exists, with a 90% chance of lying {_span(places)}."
    return (
        f"Given the surveys, the chance that the tipping point exists at all is {percent(chance)}. If it does, it lies "
        f"{_span(places)} nine times in ten."
    )


def _how_far(point: xr.Dataset, parameter: str) -> str:
    distance, past, bound = (point[f"point_{key}"].values for key in ("distance", "past", "bound_for"))
    said = (
        f"Today's {parameter}, {number(point['today_value'].values[1])}, is about {number(abs(distance[1]), 2)} "
        f"{'below' if distance[1] > 0 else 'above'} that point"
    )
    if past >= 0.01:
        said += f". The chance that it is past the point already is {percent(past)}"
    if bound >= np.nan_to_num(past) + 0.05:
        return (
            f"{said}. The chance that the shift has already happened, or will with no further change, is "
            f"{percent(bound)}."
        )
    return f"{said}."


def _other(data: xr.Dataset, index: int) -> str:
    other = data.isel(other=index)
    return (
        f"The surveys still leave a {percent(other['other_share'])} chance that the range holds "
        f"{_OTHERS[other['other_kind'].item()]}, most likely {_span(other['other_places'].values)}."
    )


def table(data: xr.Dataset) -> list[Table]:
    if "today_value" not in data or not data["point_tips"].any():
        return []

    def spelt(points: Any) -> str:
        return (
            MISSING
            if np.isnan(points[1])
            else f"{number(points[1])} ({number(points[0])} to {number(points[2])})"
        )

    points = (data.isel(point=k) for k in np.flatnonzero(data["point_tips"].values))
    rows = [
        [
            number(point["point_value"]),
            percent(_chance(point)),
            spelt(point["point_places"].values),
            spelt(point["point_distance"].values),
        ]
        for point in points
    ]
    heads = [
        capital(data["level"].long_name),
        "Chance that it exists",
        "Where, if so",
        "That, less today's value",
    ]
    return [Table("Tipping points given the surveys, with 90% intervals", heads, rows)]


def add_to(summary: dict[str, Any], data: xr.Dataset) -> None:
    if "today_value" not in data:
        return
    for index, record in enumerate(summary["points"]):
        point = data.isel(point=index)
        if known := point["point_places"].notnull().all():
            record["interval"] = point["point_places"].values[[0, 2]]
        record["chance"] = _chance(point)
        record["from_today"] = point["point_distance"].values if known else None
        record["chance_past"], record["chance_shifting"] = (
            point["point_past"].item(),
            point["point_bound_for"].item(),
        )
    summary["today"] = data["today_value"].values
    summary["possible_points"] = [
        {"kind": kind, "chance": chance, "interval": places[[0, 2]]}
        for kind, chance, places in zip(
            *(data[f"other_{key}"].values for key in ("kind", "share", "places")), strict=True
        )
    ]
