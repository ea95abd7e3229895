"""The sets that were tried, as dots."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.ensembles.calibrate.view.fitted import Fitted
from reefshift.report.parts import Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_FIGURES = 12
_MOST_DOTS = 4000

_DOTS = "Each dot is a set of values: blue if it matched, grey if not. The ring is the chosen or closest set."


def parameter_figures(
    data: xr.Dataset, fitted: list[Fitted], pairs: list[tuple[int, int, float]]
) -> list[Figure]:
    values = data["value"].values
    return [
        Figure(
            f"{fitted[a].name}_and_{fitted[b].name}",
            f"Sets by {fitted[a].label} and {fitted[b].label}",
            _DOTS,
            partial(
                _dots, data=data, x=values[:, a], y=values[:, b], labels=(fitted[a].axis, fitted[b].axis)
            ),
        )
        for a, b, _ in pairs[:_MOST_FIGURES]
    ]


def pattern_figures(data: xr.Dataset, fitted: list[Fitted]) -> list[Figure]:
    """Each pattern against the parameter that it follows most closely."""
    figures = []
    for row, name in enumerate(data["pattern"].values[:_MOST_FIGURES].tolist()):
        seen = data["pattern_value"].values[:, row]
        ranks = pd.DataFrame(np.column_stack([seen, data["share"].values])).dropna().rank()
        column = int(ranks.corr().abs().fillna(0).to_numpy()[0, 1:].argmax())
        draw = partial(
            _dots, data=data, x=data["value"].values[:, column], y=seen,
            labels=(fitted[column].axis, str(data["pattern_unit"].values[row]) or name),
            target=(float(data["target_low"][row]), float(data["target_high"][row])),
        )  # fmt: skip
        if np.isfinite(seen).any():
            figures.append(Figure(f"pattern_{row + 1}", name, f"{_DOTS} The band is the target.", draw))
    return figures


def _dots(
    axes: "Axes",
    data: xr.Dataset,
    x: Any,
    y: Any,
    labels: tuple[str, str],
    target: tuple[float, float] | None = None,
) -> None:
    from reefshift.report import style

    accepted, best = data["accepted"].values == 1, int(data["chosen_set"])
    for which, colour in ((~accepted, "#B4BDC2"), (accepted, style.BLUE)):
        shown = np.flatnonzero(which)[:: 1 + which.sum() // _MOST_DOTS]
        axes.scatter(x[shown], y[shown], s=10, color=colour, linewidths=0, rasterized=True)
    axes.scatter(x[best], y[best], s=80, facecolors="none", edgecolors=style.INK)
    if target:
        finite = [end for end in target if math.isfinite(end)]
        low, high = min(*axes.get_ylim(), *finite), max(*axes.get_ylim(), *finite)
        axes.axhspan(
            max(target[0], low), min(target[1], high), color=style.GREEN, alpha=0.15, linewidth=0, zorder=0
        )
    axes.set(xlabel=style.short(labels[0], 60), ylabel=style.short(labels[1], 45))
    axes.locator_params(nbins=5)
    style.thousands_axis(axes.xaxis)
    style.thousands_axis(axes.yaxis)
