"""The picture on the first screen of the tipping report."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from reefshift.dynamics.tipping.view import drawing
from reefshift.report import style
from reefshift.report.words import capital

_PLAIN = {
    "Bistable": "More than one state",
    "Stable": "Settles here",
    "Stable, by runs": "Settles here",
    "Unstable": "Cannot stay here",
    "Stable cycle": "Swings between",
    "Cycle, by runs": "Swings between",
    "Chaos": "Erratic swings",
}


def states(axes: Axes, data: xr.Dataset, output: str) -> None:
    """The diagram in plain words, with one mark for every point at which a stable state changes."""
    drawing.diagram(axes, data, output, marked=False)
    tips = data.isel(point=np.flatnonzero(data["point_tips"].values))
    if tips.sizes["point"]:
        look: dict[str, Any] = {"color": style.RED, "markeredgecolor": "white", "markersize": 8, "zorder": 4}
        axes.plot(
            tips["point_value"], tips["point_output"].sel(output=output), "o", label="Tipping point", **look
        )
    keys = {_PLAIN.get(name, name): key for key, name in zip(*axes.get_legend_handles_labels(), strict=True)}
    keys.pop("Unstable cycle", None)
    axes.figure.legends.clear()
    axes.figure.legend(keys.values(), keys, loc="outside lower center", ncols=2)


def shares(axes: Axes, data: xr.Dataset) -> None:
    values = np.nan_to_num(data["attractor_share"].values[:, 0])
    shown = np.argsort(-values, kind="stable")[:8]
    names = [
        name.replace("an equilibrium", "a steady state") for name in data["attractor_name"].values[shown]
    ]
    axes.barh(range(len(shown)), values[shown], 0.6, color=style.BLUE)
    axes.set_yticks(range(len(shown)), [textwrap.fill(style.short(capital(name), 52), 27) for name in names])
    axes.set(xlim=(0, 1), ylim=(len(shown) - 0.5, -0.5), xlabel="Share of the starts")
    axes.grid(visible=False, axis="y")
    style.percent_axis(axes.xaxis)
