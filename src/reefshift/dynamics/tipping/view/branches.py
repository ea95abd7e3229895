"""What happens along the range: the diagram, the ramp, the yields and the map."""

import numpy as np
import xarray as xr

from reefshift.dynamics.tipping.view import labels
from reefshift.dynamics.tipping.view.labels import KINDS, MAX_COLUMNS, level
from reefshift.report.parts import Figure, Section, Table, later, settings_of
from reefshift.report.words import MISSING, capital, listing, number

_DRAWING = "reefshift.dynamics.tipping.view.drawing"
_MAX_FIGURES = 12
_MAX_POINTS = 100


def points_table(data: xr.Dataset) -> Table:
    """Of too many points, those where a stable state changes come first."""
    most = _MAX_POINTS
    kept = np.sort(np.argsort(-data["point_tips"].values, kind="stable")[:most])
    shown = labels.outputs(data, "state")[:5]
    rows = [
        [
            capital(KINDS[point["point_kind"].item()].removesuffix(" point"))
            + ("" if point["point_tips"] else " (unstable branch)"),
            f"{point['point_value'].item():.7g}",
            f"{point['point_precision'].item():.0e}",
            *map(number, point["point_output"].sel(output=shown).values),
        ]
        for point in (data.isel(point=index) for index in kept)
    ]
    columns = [
        labels.parameter_heading(data["level"]),
        "Precision",
        *(labels.heading(data, o) for o in shown),
    ]
    return Table(
        "Special points" + (f" ({most} of {data.sizes['point']})" if data.sizes["point"] > most else ""),
        ["Kind", *columns],
        rows,
    )


def sections(data: xr.Dataset) -> list[Section]:
    def diagrams(*kinds: str) -> list[Figure]:
        caption = "Stable states are solid lines, and unstable ones dashed."
        if data.sizes.get("orbit"):
            caption += " A cycle is drawn by its highest and lowest values."
        return [
            Figure(
                name, labels.titled(data, name), caption, later(_DRAWING, "diagram", data, name), (4.8, 3.7)
            )
            for name in labels.outputs(data, *kinds)[:_MAX_FIGURES]
            if data.sizes["node"] or data["interval_count"].any()
        ]

    points = [points_table(data)] if data.sizes["point"] else []
    peaks = [_peaks_table(data)] if data.sizes["peak"] else []
    found = [
        Section("States along the range", [*diagrams("state"), *_periods(data), *points]),
        Section("Map of two parameters", [_map_figure(data)] if "map_row" in data else []),
        Section("Yields and other outputs", [*diagrams("yield"), *diagrams("other"), *peaks]),
        Section("Up and down again", _ramp_blocks(data)),
    ]
    return [section for section in found if section.blocks]


def _periods(data: xr.Dataset) -> list[Figure]:
    if not data.sizes.get("orbit"):
        return []
    caption = "The time that each cycle takes. It grows without bound where a cycle ends."
    return [
        Figure("cycle-period", "Period of the cycles", caption, later(_DRAWING, "periods", data), (4.8, 3.7))
    ]


def _peaks_table(data: xr.Dataset) -> Table:
    rows = []
    for peak in (data.isel(peak=index) for index in range(data.sizes["peak"])):
        value, limit, kind = (peak[key].item() for key in ("peak_value", "peak_limit", "peak_limit_kind"))
        rows.append(
            [
                labels.heading(data, peak["peak_output"].item()),
                number(peak["peak_yield"]),
                level(value) if peak["peak_inside"] else "no peak within a branch",
                f"{KINDS[kind]} at {level(limit)}" if kind else MISSING,
                number(abs(limit - value)) if peak["peak_inside"] else MISSING,
            ]
        )
    columns = ["Yield", "Highest", f"At {data['level'].long_name}", "That state is lost at", "Margin"]
    return Table(f"Highest yields in a stable {labels.state_word(data)}", columns, rows)


def _map_figure(data: xr.Dataset) -> Figure:
    caption = f"The edges are found at {len(np.unique(data['map_row']))} evenly spaced heights, and joined."
    return Figure("map", "Which states are stable", caption, later(_DRAWING, "regions", data), (4.8, 4.2))


def _ramp_blocks(data: xr.Dataset) -> list[str | Figure]:
    hold, starts = settings_of(data)["hold"], data["start"].values.tolist()
    text = (
        f"The parameter rises through {data.sizes['level']} levels and falls again, from the {listing(starts)} "
        f"start{'s' if len(starts) > 1 else ''}. Each level begins within 1% of where the last one ended, with a trace "
        f"of anything that had died out, and runs {f'for a time of {hold:g}' if hold else 'until it settles'}."
    )
    if "ramp_down_first" in data and data["ramp_down_first"].any():
        text += " From the high end, the parameter falls first."
    caption = "Where the two ways part, going back does not undo a shift."
    return [text] + [
        Figure(f"{name}-ramp", labels.titled(data, name), caption, later(_DRAWING, "ramp", data, name))
        for name in labels.outputs(data, "state")[:MAX_COLUMNS]
    ]
