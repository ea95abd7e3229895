"""The charts of `warn`, `fit` and `threshold`. Each takes one site's part of the result."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from reefshift.monitoring.view.krill_charts import RESPONSE_LINES
from reefshift.report import style
from reefshift.report.words import capital
from reefshift.stats.misfit import binned

_BINS = 15
_EFFECTS = {"I": "Nothing sudden", "II": "Breeding is cut", "III": "Adults die"}
_DOTS: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 4}


def both_species(axes: Axes, site: xr.Dataset) -> None:
    for name, colour in (("predator", style.BLUE), ("prey", style.GREEN)):
        greatest = np.nanmax(site[name].values, initial=0) or 1
        _line(axes, site, site[name] / greatest, color=colour, label=style.short(site[name].long_name))
    axes.set(ylabel="Share of greatest", ylim=(0, None))
    style.legend_below(axes)


def change(axes: Axes, site: xr.Dataset) -> None:
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    axes.plot(site["prey_share"], site["change"], color=style.BLUE, **_DOTS)
    axes.plot(site["curve_share"], site["curve_change"], color=style.INK)
    axes.set(
        xlabel=_share_label(site),
        ylabel=f"Change in {style.short(site['predator'].long_name)}",
        xlim=(0, 1.03),
    )
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))


def residuals(axes: Axes, site: xr.Dataset) -> None:
    share, residual = site["prey_share"].values, site["residual"].values
    for side, fill, label in (
        (residual >= 0, style.BLUE, "Above the curve"),
        (residual < 0, "white", "Below it"),
    ):
        axes.plot(
            share[side], np.abs(residual[side]), color=style.BLUE, markerfacecolor=fill, label=label, **_DOTS
        )
    ends = site["curve_share"].values[[0, -1]]
    axes.plot(ends, site["intercept"].item() + site["slope"].item() * ends, color=style.INK)
    axes.set(xlabel=_share_label(site), ylabel="Absolute residual", xlim=(0, 1.03))
    style.legend_below(axes)


def spans(axes: Axes, site: xr.Dataset) -> None:
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    axes.axhline(-0.2, color=style.RED, linestyle=":", label="The paper's −0.2")
    axes.plot(site["tried_span"], site["slope_by_span"], color=style.BLUE)
    axes.plot(site["span"], site["slope"], "o", color=style.INK)
    axes.set(xlabel="Span", ylabel="Slope")
    style.legend_below(axes)


def series(axes: Axes, site: xr.Dataset) -> None:
    _line(axes, site, site["value"], color=style.BLUE, linewidth=1, label="Surveys")
    if len(known := site[["time", "trend"]].dropna("survey")["time"]):
        axes.plot(known, site["trend"].dropna("survey"), color=style.INK, label="Trend")
    axes.set(ylabel=style.short(site["value"].long_name, 40))
    style.legend_below(axes)


def rolling(axes: Axes, site: xr.Dataset, name: str) -> None:
    _line(axes, site, site[name], color=style.BLUE)
    axes.set(ylabel=capital(name), xlim=(site["time"][0], None))


def fitted(axes: Axes, site: xr.Dataset, name: str) -> None:
    _shade_scarce(axes, site)
    aicc = site["aicc"].to_series()
    for response, line in RESPONSE_LINES.items():
        variant = aicc[[one.rstrip("ab") == response for one in aicc.index]].idxmin()
        label = f"{_EFFECTS[response]} ({variant})"
        axes.plot(site["time"], site["predicted"].sel(variant=variant, series=name), label=label, **line)
    axes.plot(site["time"], site[name], color=style.INK, label="Surveys", clip_on=False, **_DOTS)
    top = min(axes.get_ylim()[1], 2 * site[name].max().item())
    axes.set(ylabel=style.short(site[name].long_name, 40), ylim=(0, top))
    style.thousands_axis(axes.yaxis)
    _time_axis(axes, site)
    style.legend_below(axes)


def driver(axes: Axes, site: xr.Dataset) -> None:
    _shade_scarce(axes, site)
    axes.plot(site["time"], site["prey_share"], color=style.GREEN)
    axes.plot(site["time"], site["prey_share"].where(site["prey"].notnull()), color=style.GREEN, **_DOTS)
    axes.axhline(site["threshold"].item(), color=style.INK, linestyle=":")
    axes.set(ylabel="Share of greatest prey", ylim=(0, 1.05))
    _time_axis(axes, site)


def profile(axes: Axes, site: xr.Dataset) -> None:
    misfits = site["profile_neg_log_likelihood"]
    smooth = site["neg_log_likelihood"].sel(variant="I").item()
    least = min(misfits.min().item(), smooth)
    axes.axhline(smooth - least, label="I", **RESPONSE_LINES["I"])
    for variant in site["profiled"].values:
        above = misfits.sel(profiled=variant) - least
        axes.step(
            site["profile_threshold"], above, where="pre", label=variant, **RESPONSE_LINES[variant[:-1]]
        )
    axes.axvline(site["threshold"].item(), color=style.INK, linestyle=":", label="Assumed")
    axes.set(xlabel="Threshold (share of greatest prey)", ylabel="−ln L above the best", xlim=(0, None))
    style.legend_below(axes, 4)


def misfit(axes: Axes, site: xr.Dataset) -> None:
    _shade_scarce(axes, site)
    best = site["predicted"].sel(variant=site["best"].item(), series="predator")
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    ratio = site["predator"].where(site["predator"] > 0) / best.where(best > 0)
    axes.plot(site["time"], np.log(ratio), color=style.INK, **_DOTS)
    axes.set(ylabel="Log residual")
    _time_axis(axes, site)


def logistic(axes: Axes, site: xr.Dataset, level: float, log: bool) -> None:
    x, y = site["driver"].values, site["outcome"].values
    bins = binned(x, _BINS)
    means = np.array([(x[bins == one].mean(), y[bins == one].mean()) for one in np.unique(bins)])
    style.band(axes, site["curve_driver"], site["curve_outcome"], color=style.BLUE)
    axes.plot(*means.T, color=style.INK, clip_on=False, **_DOTS)
    axes.axhline(level, color=style.GREY, linestyle=":")
    estimate, low, high = site["threshold"].values
    if np.isfinite(estimate):
        axes.plot([low, high], [level, level], color=style.RED, linewidth=3, solid_capstyle="butt")
        axes.plot(estimate, level, "D", color=style.RED, label="Threshold, with its 95% interval")
        style.legend_below(axes)
    if log:
        axes.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(2 * site["log_offset"].item())))
    style.thousands_axis(axes.xaxis)
    style.percent_axis(axes.yaxis)
    axes.set(xlabel=style.short(site["driver"].long_name, 50), ylabel="Chance or share", ylim=(0, 1))
    axes.margins(x=0.01)


def _line(axes: Axes, site: xr.Dataset, values: xr.DataArray, **line: Any) -> None:
    """Dots show a survey that stands alone between two gaps."""
    axes.plot(site["time"], values, marker="o" if len(values) <= 150 else "", markersize=2.5, **line)
    _time_axis(axes, site)


def _time_axis(axes: Axes, site: xr.Dataset) -> None:
    axes.set(xlabel=capital(style.short(site["time"].long_name)))
    axes.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def _share_label(site: xr.Dataset) -> str:
    return f"{capital(style.short(site['prey'].long_name))} (share of greatest)"


def _shade_scarce(axes: Axes, site: xr.Dataset) -> None:
    for year in site["time"].values[site["prey_share"].values < site["threshold"].item()]:
        axes.axvspan(year - 0.5, year + 0.5, color=style.GREY, alpha=0.15, linewidth=0)


def each_site(axes: Axes, table: pd.DataFrame, across: int) -> None:
    """A small panel for each row of a table of sites by years."""
    canvas, years = axes.figure, np.arange(table.columns.min(), table.columns.max() + 1)
    if len(years) <= 10 * table.shape[1]:
        table = table.reindex(columns=years)
    axes.remove()
    for index, (site, series) in enumerate(table.iterrows()):
        panel = canvas.add_subplot(-(-len(table) // across), across, index + 1)
        panel.plot(table.columns, series, "o-", color=style.BLUE, markersize=3, linewidth=1, clip_on=False)
        panel.set_title(style.short(str(site), 26), fontsize=9)
        panel.set_xlim(years[0] - 0.5, years[-1] + 0.5)
        if series.min() >= 0:
            panel.set_ylim(0, 1.08 * series.max() or 1)
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
        panel.yaxis.set_major_locator(MaxNLocator(3))
        panel.tick_params(labelsize=8)
        style.thousands_axis(panel.yaxis)
