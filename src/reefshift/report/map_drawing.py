"""One panel of `maps.site_maps`."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, PercentFormatter

from reefshift.core.arrays import Floats
from reefshift.report import style
from reefshift.report.maps import KM, MappedSites
from reefshift.report.naming import name_points
from reefshift.report.shore import land_within

_NAMED, _MOST_SPREAD = 8, 300
_SEA, _LAND, _SHORE = "#EAF4FA", "#DDE3DA", "#9AA79C"


def sites(axes: Axes, shown: MappedSites, panels: Mapping[str, MappedSites]) -> None:
    """Sites that have a panel of their own are small here, and stay in their places."""
    _ground(axes, shown)
    drawn, squeeze = shown.places, shown.squeeze
    if not panels and len(drawn) <= _MOST_SPREAD:
        drawn = _apart(drawn * squeeze, shown.span / 15 / max(1, len(drawn) / 60) ** 0.5) / squeeze
    lines = list(np.stack([shown.places, drawn], axis=1))
    axes.add_collection(LineCollection(lines, colors=style.GREY, linewidths=0.5, zorder=2))
    known = np.isfinite(shown.risks)
    east, north = drawn[known][::-1].T
    points = axes.scatter(
        east, north, 22 if panels else 60, shown.risks[known][::-1],
        cmap="YlOrBr", vmin=0, vmax=1, edgecolors=style.INK, linewidths=0.5, zorder=3,
    )  # fmt: skip
    axes.plot(*drawn[~known].T, "x", color=style.INK, zorder=3)
    axes.figure.colorbar(points, ax=axes, format=PercentFormatter(1), shrink=0.7)
    style.clickable(axes, shown.names, drawn)
    for letter, panel in panels.items():
        low, high = panel.box
        axes.add_patch(Rectangle((low[0], low[1]), *(high - low), fill=False, color=style.INK, linewidth=0.7))
        axes.annotate(
            letter, (high[0], high[1]), (3, -2), textcoords="offset points", va="top", weight="bold"
        )
    boxed = {name for panel in panels.values() for name in panel.names}
    named = [name for name in shown.names if name not in boxed][:_NAMED]
    name_points(
        axes, drawn[:, 0], drawn[:, 1], [name if name in named else "" for name in shown.names], (135, 55)
    )


def _ground(axes: Axes, shown: MappedSites) -> None:
    """The sea, the land, the degrees and a scale."""
    low, high = shown.box
    margin = (high - low) / 20
    land = land_within(*(low - margin), *(high + margin))
    axes.add_collection(PolyCollection(land, facecolors=_LAND, edgecolors=_SHORE, linewidths=0.6))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), facecolor=_SEA, aspect=1 / shown.squeeze[0])
    axes.grid(visible=False)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda at, _: _degrees(at, "EW")))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda at, _: _degrees(at, "NS")))
    axes.locator_params(nbins=3)
    width = KM * (high[1] - low[1])
    length = float(f"{width / 5:.0e}")
    axes.plot([0.04, 0.04 + length / width], [0.03, 0.03], color=style.INK, transform=axes.transAxes)
    axes.text(0.04, 0.045, f"{length:,g} km", transform=axes.transAxes, fontsize=8)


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
