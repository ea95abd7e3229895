"""The charts of `forecast`."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reefshift.report import style
from reefshift.report.words import capital

_EACH = 10


def ranking(axes: Axes, sites: pd.DataFrame, below: float) -> None:
    under = sites["last"] < below
    shown = pd.concat([sites[~under][:_EACH], sites[under][:_EACH]])
    flipped, places = (shown["last"] < below).to_numpy(), np.arange(len(shown))
    risks = np.abs(flipped[:, None] - np.stack(shown["risk"].tolist()))
    for side, colour, label in ((~flipped, style.BARREN, "Collapse"), (flipped, style.KELP, "Recovery")):
        if side.any():
            axes.hlines(places[side], risks[side, 0], risks[side, -1], color=colour, linewidth=1)
            axes.plot(risks[side, 0], places[side], "o", color=colour, label=f"{label}: in 1 year")
            axes.plot(risks[side, -1], places[side], "D", color=colour, mfc="white", ms=5, label="In 5 years")
    axes.set_yticks(places, [style.short(name, 22) for name in shown["name"]])
    axes.set(xlim=(-0.03, 1.03), ylim=(len(shown) - 0.4, -0.6))
    style.percent_axis(axes.xaxis)
    style.legend_below(axes)


def reliability(axes: Axes, bins: pd.DataFrame) -> None:
    axes.plot([0, 1], [0, 1], color=style.GREY, linestyle=":", linewidth=1.2)
    sizes = 12 + 160 * bins["n"] / bins["n"].max()
    axes.scatter(bins["chance"], bins["under"], sizes, style.BLUE, clip_on=False, zorder=3)
    axes.set(xlabel="Chance given", ylabel="Share that proved under the line", xlim=(0, 1), ylim=(0, 1))
    style.percent_axis(axes.xaxis)
    style.percent_axis(axes.yaxis)


def scores(axes: Axes, table: pd.DataFrame) -> None:
    table = table[table["n"] > 0]
    axes.plot(table["years_ahead"], table["brier"], "o-", color=style.INK, label="Forecast", zorder=3)
    for rule, marker in zip(table.columns[3:-1], "s^vDx", strict=False):
        axes.plot(table["years_ahead"], table[rule], marker=marker, ms=4, linewidth=1, label=capital(rule))
    axes.set(xlabel="Years ahead", ylabel="Brier score", xticks=table["years_ahead"], ylim=(0, None))
    style.legend_below(axes, 3)
