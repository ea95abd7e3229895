"""The figures of a comparison of policies."""

import textwrap

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from reefshift.core.arrays import Ints
from reefshift.ensembles.policies.view.findings import Standings
from reefshift.report import style
from reefshift.report.words import axis_label

_DASHES = ("-", "--", "-.")


def ranges(axes: Axes, standings: Standings, shown: Ints) -> None:
    told, choice = standings.told, standings.told.choice
    risks, rows = standings.risks[:, shown], np.arange(len(shown))
    colours = [style.GREEN if index == standings.choice else style.BLUE for index in shown]
    if choice.level is not None:
        axes.axvline(choice.level, color=style.INK, linestyle=":", linewidth=1)
    axes.hlines(rows, np.fmin.reduce(risks), np.fmax.reduce(risks), colours, linewidth=7, alpha=0.3)
    axes.scatter(risks[0], rows, 30, colours, zorder=3, clip_on=False)
    names = [textwrap.fill(style.short(standings.names[index], 44), 24) for index in shown]
    axes.set_yticks(rows, names, fontsize=9, linespacing=0.95)
    axes.set(xlim=(-0.02, 1.02), ylim=(len(rows) - 0.5, -0.5), xticks=[0, 0.25, 0.5, 0.75, 1])
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", visible=False)
    style.percent_axis(axes.xaxis)
    beside = [f"{share:.0%}" for share in choice.kept[:, 0]]
    heading = "Catch\nkept" if told.gain.endswith("catch") else "Yield\nkept"
    if choice.reference is None:
        beside, heading = list(map(told.money, choice.costs)), "Cost"
    if choice.reference is not None or choice.costs.any():
        place = {
            "xycoords": ("axes fraction", "data"),
            "textcoords": "offset points",
            "ha": "right",
            "fontsize": 9,
        }
        for row, index in zip(rows, shown, strict=True):
            axes.annotate(beside[index], (1, row), (42, 0), va="center", **place)  # type: ignore[arg-type]
        axes.annotate(heading, (1, -0.5), (42, 2), annotation_clip=False, color=style.GREY, **place)  # type: ignore[arg-type]


def lines(axes: Axes, values: xr.DataArray, share: bool, columns: int = 2) -> None:
    time = values[values.dims[1]]
    for index, name in enumerate(values["policy"].values.tolist()):
        colour, dashes = style.COLOURS[index % len(style.COLOURS)], _DASHES[index % len(_DASHES)]
        axes.plot(
            time,
            values[index],
            color=colour,
            linestyle=dashes,
            linewidth=1.6,
            label=f" {style.short(name, 38)}",
        )
    axes.set(xlabel=axis_label(time), ylabel=values.attrs.get("units", ""))
    axes.margins(x=0)
    if share:
        axes.set(ylim=(0, 1.02), ylabel="")
    elif not (values < 0).any():
        axes.set_ylim(0)
    (style.percent_axis if share else style.thousands_axis)(axes.yaxis)
    if float(abs(time[0])) > 1000:
        axes.locator_params(axis="x", integer=True)
    style.legend_below(axes, columns)
