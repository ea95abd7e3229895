"""The charts of the power analysis. Each takes one predator's part of the result."""

from typing import Any

import xarray as xr
from matplotlib.axes import Axes

from reefshift.report import style

RESPONSE_LINES: dict[str, dict[str, Any]] = {  # the paper's own dashes
    "I": {"color": style.BLUE, "linestyle": "-"},
    "II": {"color": style.ORANGE, "linestyle": "--"},
    "III": {"color": style.RED, "linestyle": "-."},
}


def power(axes: Axes, data: xr.Dataset) -> None:
    for error in data["error"].values:
        label = f"{100 * error:.3g}% error"
        style.band(axes, data["years"], data["power"].sel(error=error), label=label, marker="o", markersize=3)
    axes.axhline(0.8, color=style.INK, linestyle=":", linewidth=1)
    axes.set(xlabel="Years of monitoring", ylabel="Chance of noticing", ylim=(0, 1.02))
    style.percent_axis(axes.yaxis)
    style.legend_below(axes, 4)


def numbers(axes: Axes, data: xr.Dataset) -> None:
    axes.fill_between(data["year"], data["krill"], color=style.GREY, alpha=0.15, linewidth=0, label="Krill")
    for name, line in RESPONSE_LINES.items():
        axes.plot(data["year"], data["numbers"].sel(response=name), label=name, **line)
    axes.set(xlabel="Year", ylabel="Share of capacity", ylim=(0, None))
    axes.margins(x=0)
    style.legend_below(axes, 4)


def loops(axes: Axes, data: xr.Dataset) -> None:
    for name, line in RESPONSE_LINES.items():
        axes.plot(data["fine_krill"], data["fine_rate"].sel(response=name), label=name, **line)
    axes.set(xlabel="Krill (share of capacity)", ylabel="Relative rate of change (a year)", xlim=(0, 1.02))
    style.legend_below(axes, 3)
