"""Kinds of chart that several views draw."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from reefshift.report import style
from reefshift.report.words import axis_label


def fan(axes: Axes, spread: xr.DataArray, colour: str = style.BLUE) -> None:
    """The median through time, in bands between each pair of quantiles. `spread` is (quantile, time)."""
    time, levels = spread[spread.dims[1]], spread.to_numpy()
    for low, high in zip(levels[: len(levels) // 2], levels[::-1], strict=False):
        axes.fill_between(time, low, high, color=colour, alpha=0.18, linewidth=0)
    axes.plot(time, levels[len(levels) // 2], color=colour)
    axes.set(xlabel=axis_label(time), ylabel=axis_label(spread))
    axes.margins(x=0)
    style.thousands_axis(axes.yaxis)


def histogram(axes: Axes, values: xr.DataArray, colour: str = style.BLUE) -> None:
    known = values.to_numpy()[np.isfinite(values.to_numpy())]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    pad = 0.0 if high - low > 1e-9 * abs(high) else 0.05 * abs(high) or 0.5
    axes.hist(known, bins=40, range=(low - pad, high + pad), color=colour)
    axes.set(xlabel=axis_label(values), ylabel="Runs")
    axes.locator_params(axis="x", nbins=5)
    style.thousands_axis(axes.xaxis)
