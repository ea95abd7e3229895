"""The map of surveyed sites."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter, PercentFormatter

from reefshift.core.arrays import Floats
from reefshift.reef.surveys.view.sites import Sites
from reefshift.report import style
from reefshift.report.naming import name_points

_NAMED, _MOST_SPREAD = 6, 300


def site_map(axes: Axes, sites: Sites) -> None:
    places = np.column_stack([sites.data["site_longitude"], sites.data["site_latitude"]])
    order = sites.order[np.isfinite(places[sites.order]).all(axis=1)]
    places = places[order]
    if np.ptp(places[:, 0]) > 180:  # across the date line
        places[:, 0] %= 360
    squeeze = np.array([max(np.cos(np.radians(places[:, 1].mean())), 0.05), 1])
    size = max(np.ptp(places * squeeze, axis=0).max(), 0.01)
    drawn = _apart(places * squeeze, size / 24) / squeeze if len(places) <= _MOST_SPREAD else places
    lines = list(np.stack([places, drawn], axis=1))
    axes.add_collection(LineCollection(lines, colors="#C5CCD0", linewidths=0.5, zorder=1))
    sound = sites.advised[order]
    risk = sites.risks[order, 0, -1]
    east, north = drawn[sound][::-1].T
    points = axes.scatter(
        east,
        north,
        55,
        risk[sound][::-1],
        cmap="YlOrBr",
        vmin=0,
        vmax=1,
        edgecolors=style.INK,
        linewidths=0.5,
    )
    axes.plot(*drawn[~sound].T, "x", color=style.INK)
    axes.figure.colorbar(points, ax=axes, format=PercentFormatter(1), shrink=0.7)
    middle, reach = (drawn.max(axis=0) + drawn.min(axis=0)) / 2, np.ptp(drawn * squeeze, axis=0) + size / 6
    half = np.maximum(reach, reach[::-1] * [0.75, 1 / 0.75]) / 2 / squeeze
    axes.set(xlim=(middle[0] - half[0], middle[0] + half[0]), ylim=(middle[1] - half[1], middle[1] + half[1]))
    for axis, sides in ((axes.xaxis, "EW"), (axes.yaxis, "NS")):
        axis.set_major_formatter(FuncFormatter(lambda at, _, sides=sides: _degrees(at, sides)))
    axes.locator_params(axis="x", nbins=4)
    named = np.flatnonzero(sites.at_risk[order])[:_NAMED]
    name_points(
        axes,
        drawn[:, 0],
        drawn[:, 1],
        [sites.names[site] if row in named else "" for row, site in enumerate(order)],
    )


def _degrees(at: float, sides: str) -> str:
    at = (at + 180) % 360 - 180
    return f"{abs(at):g}°{sides[int(at < 0)]}"


def _apart(places: Floats, gap: float) -> Floats:
    """Each in turn goes to the nearest free spot on a spiral."""
    turns = np.arange(4 * _MOST_SPREAD)
    spiral = gap / 2 * np.sqrt(turns)[:, None] * np.column_stack([np.cos(2.4 * turns), np.sin(2.4 * turns)])
    drawn = places.copy()
    for index in range(1, len(places)):
        spots = places[index] + spiral[: 6 * index + 8]
        free = np.linalg.norm(spots[:, None] - drawn[:index], axis=2).min(axis=1) >= gap
        drawn[index] = spots[free.argmax() if free.any() else -1]
    return drawn
