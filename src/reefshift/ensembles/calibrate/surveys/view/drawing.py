"""The fit through the data, and each unknown before and after it."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from reefshift.ensembles.calibrate.surveys.view.estimates import Estimate
from reefshift.report import style
from reefshift.report.words import capital


def _panels(axes: Axes, count: int, across: int, *, sharex: bool = False) -> list[Axes]:
    figure = axes.figure
    axes.remove()
    grid = list(figure.subplots(-(-count // across), across, squeeze=False, sharex=sharex).ravel())
    for spare in grid[count:]:
        spare.remove()
    return grid[:count]


def courses(
    axes: Axes, data: xr.Dataset, cells: Sequence[tuple[int, int]], across: int, keys_across: int = 3
) -> None:
    """A panel for each site and column in `cells`."""
    panels = _panels(axes, len(cells), across, sharex=True)
    for index, (panel, (site, column)) in enumerate(zip(panels, cells, strict=True)):
        moments, visits = data["moment_site"].values == site, data["visit_site"].values == site
        times = data["moment_time"].values[moments]
        true, surveyed = (data[key].values[moments, column] for key in ("true", "surveyed"))
        panel.fill_between(
            times,
            *surveyed[:, [0, 2]].T,
            color=style.BLUE,
            alpha=0.1,
            linewidth=0,
            label="Where 90% of surveys should fall",
        )
        style.band(panel, times, true[:, [1, 0, 2]], color=style.BLUE, label="Fit, with its 90% interval")
        seen = data["visit_time"].values[visits], data["seen"].values[visits, column]
        panel.plot(*seen, "o", color=style.INK, markersize=3.5 if visits.sum() < 80 else 2, label="Surveys")
        if data.sizes["site"] > 1:
            panel.set_title(style.short(str(data["site"].values[site])), fontsize=9)
        if index % across == 0:
            panel.set_ylabel(style.short(str(data["column"].values[column]), 22))
        if index >= len(cells) - across:
            panel.set_xlabel(capital(data["visit_time"].attrs["long_name"]))
            panel.tick_params(labelbottom=True)
        if data["column_kind"].values[column] != "signed":
            most = np.nanmax([*seen[1], *true[:, 1], 1e-300])
            panel.set_ylim(-0.03 * most, min(panel.get_ylim()[1], 1.8 * most))
        panel.locator_params(
            axis="x", nbins=7 if across == 1 else 4, integer=bool(np.ptp(times) > 4), steps=[1, 2, 5, 10]
        )
        style.thousands_axis(panel.yaxis)
    style.legend_below(panels[0], keys_across)


def before_and_after(axes: Axes, estimates: Sequence[Estimate], across: int) -> None:
    panels = _panels(axes, len(estimates), across)
    for panel, each in zip(panels, estimates, strict=True):
        low, _, high = each.points
        span = np.quantile(each.prior, [0, 1] if np.isfinite(each.ends).all() else [0, 0.9])
        margin = 6 * (high - low)  # or a narrow posterior would be one line
        span = np.clip(span, low - margin, high + margin)
        least, most = min(span[0], each.draws.min()), max(span[1], np.quantile(each.draws, 0.995))
        edges = np.linspace(least, most + 1e-12 * abs(most), 41)
        below = np.interp(edges, each.prior, (np.arange(len(each.prior)) + 0.5) / len(each.prior))
        after = np.histogram(each.draws, edges)[0] / len(each.draws)
        panel.stairs(after, edges, fill=True, color=style.BLUE, label="After the surveys (posterior)")
        middles = (edges[1:] + edges[:-1]) / 2
        panel.plot(middles[1:-1], np.diff(below)[1:-1], color=style.ORANGE, label="Before (prior)")
        panel.set(
            xlabel=style.short(f"{each.label} ({each.unit})" if each.unit else each.label, 34), yticks=[]
        )
        panel.spines["left"].set_visible(False)
        panel.locator_params(axis="x", nbins=4)
        style.thousands_axis(panel.xaxis)
    style.legend_below(panels[0])


def pair(axes: Axes, first: Estimate, second: Estimate) -> None:
    axes.scatter(first.draws[:2000], second.draws[:2000], 7, style.BLUE, alpha=0.4, linewidths=0)
    axes.set(xlabel=style.short(first.label, 50), ylabel=style.short(second.label, 40))
    axes.locator_params(axis="x", nbins=5)
