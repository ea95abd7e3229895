"""Kinds of chart that several views draw."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from reefshift.core.arrays import Floats
from reefshift.report import style
from reefshift.report.naming import name_points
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


def outlook(
    axes: Axes,
    surveys: Floats,
    fit: Floats | None,
    ahead: Floats,
    label: str,
    offset: float,
    line: float | None,
) -> None:
    """One site of `outlooks.outlooks`."""
    for band, colour, name in ((fit, style.GREY, "Fit"), (ahead, style.BLUE, "Projection")):
        if band is not None:
            band = band[np.isfinite(band).all(axis=1)]
            style.band(axes, band[:, 0], band[:, [2, 1, 3]], color=colour, label=name)
    axes.plot(*surveys.T, "o", color=style.INK, markersize=4, label="Surveys")
    if line is not None:
        axes.axhline(line, color=style.RED, linestyle="--", linewidth=1)
    if offset:
        axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(offset)), linscale=0.5)
        axes.set_ylim(bottom=-offset / 10)
    axes.set(xlabel="Year", ylabel=label)
    axes.locator_params(axis="x", integer=True)
    style.legend_below(axes, 3)


def histogram(axes: Axes, values: xr.DataArray, colour: str = style.BLUE) -> None:
    known = values.to_numpy()[np.isfinite(values.to_numpy())]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    pad = 0.0 if high - low > 1e-9 * abs(high) else 0.05 * abs(high) or 0.5
    axes.hist(known, bins=40, range=(low - pad, high + pad), color=colour)
    axes.set(xlabel=axis_label(values), ylabel="Runs")
    axes.locator_params(axis="x", nbins=5)
    style.thousands_axis(axes.xaxis)


def held_and_missed(axes: Axes, names: list[str], held: list[int], missed: list[int]) -> None:
    axes.barh(names, held, color=style.BLUE, label="Hold")
    axes.barh(names, missed, left=held, color=style.ORANGE, label="Miss")
    axes.invert_yaxis()
    axes.locator_params(axis="x", integer=True)
    style.legend_below(axes)


def trade_off(axes: Axes, gain: xr.DataArray, risk: xr.DataArray, risk_level: float | None) -> None:
    """Each policy's risk against what it gains, by name. Both are (policy, bound)."""
    names, x, y = gain[gain.dims[0]].values.tolist(), gain.values[:, 0], risk.values[:, 0]
    if risk_level is not None:
        axes.axhline(risk_level, color=style.GREY, linestyle=":", linewidth=1.2)
    axes.scatter(x, y, 30, [style.COLOURS[index % len(style.COLOURS)] for index in range(len(x))], zorder=3)
    top = min(1.25 * np.nanmax([*y, risk_level or 0, 0.08]), 1)
    axes.set(xlabel=axis_label(gain), ylabel=axis_label(risk), ylim=(-0.1 * top, 1.06 * top))
    axes.margins(x=0.1)
    axes.locator_params(axis="x", nbins=6)
    style.percent_axis(axes.yaxis)
    style.thousands_axis(axes.xaxis)
    name_points(axes, x, y, names)
