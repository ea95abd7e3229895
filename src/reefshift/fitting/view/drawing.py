"""The figures of a fit to surveys."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from reefshift.core.arrays import Floats
from reefshift.fitting.view.estimates import Estimate
from reefshift.fitting.view.fit import Fit
from reefshift.fitting.view.sites import Sites
from reefshift.report import style
from reefshift.report.words import capital


def _panels(axes: Axes, count: int, across: int, *, sharex: bool = False) -> list[Axes]:
    figure = axes.figure
    axes.remove()
    grid = list(figure.subplots(-(-count // across), across, squeeze=False, sharex=sharex).ravel())
    for spare in grid[count:]:
        spare.remove()
    return grid[:count]


def courses(axes: Axes, fit: Fit, cells: Sequence[tuple[str, int]], across: int, keys: int = 4) -> None:
    """A panel for each quantity and site in `cells`. Any future is that of the first policy."""
    panels = _panels(axes, len(cells), across, sharex=True)
    for index, (panel, (name, site)) in enumerate(zip(panels, cells, strict=True)):
        track, quantity = fit.track(name, site), fit.quantities[name]
        times, low, _, high = track.surveyed.T
        label = "Where 90% of surveys should fall"
        panel.fill_between(times, low, high, color=style.BLUE, alpha=0.12, linewidth=0, label=label)
        if (line := track.true) is None:
            panel.plot(times, (line := track.surveyed)[:, 2], color=style.BLUE, label="Fit")
        else:
            style.band(panel, times, line[:, [2, 1, 3]], color=style.BLUE, label="Fit, with its 90% interval")
        for ahead in track.ahead[:1]:
            style.band(panel, ahead[:, 0], ahead[:, [2, 1, 3]], color=style.ORANGE, label="Ahead")
        size = 3.5 if len(track.surveys) < 80 / across else 2
        panel.plot(*track.surveys.T, "o", color=style.INK, markersize=size, label="Surveys")
        if len(fit.names) > 1:
            panel.set_title(style.short(fit.names[site]), fontsize=9)
        if index % across == 0:
            panel.set_ylabel(style.short(quantity.label, 22))
        if index >= len(cells) - across:
            panel.set_xlabel(capital(fit.time_label))
            panel.tick_params(labelbottom=True)
        if quantity.logged:
            panel.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(quantity.offset)), linscale=0.5)
            panel.set_ylim(bottom=-quantity.offset / 10)
        elif not quantity.signed:
            most = np.nanmax([*track.surveys[:, 1], *np.vstack([line, *track.ahead[:1]])[:, 2], 1e-300])
            panel.set_ylim(-0.03 * most, min(panel.get_ylim()[1], 1.8 * most))
        whole = bool(np.ptp(times) > 4)
        panel.locator_params(axis="x", nbins=7 if across == 1 else 4, integer=whole, steps=[1, 2, 5, 10])
        style.thousands_axis(panel.yaxis)
    style.legend_below(panels[0], keys)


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
        panel.set(xlabel=textwrap.fill(style.short(each.title, 64), 36), yticks=[])
        panel.spines["left"].set_visible(False)
        panel.locator_params(axis="x", nbins=4)
        style.thousands_axis(panel.xaxis)
    style.legend_below(panels[0])


def pair(axes: Axes, first: Estimate, second: Estimate) -> None:
    axes.scatter(first.draws[:2000], second.draws[:2000], 7, style.BLUE, alpha=0.4, linewidths=0)
    axes.set(xlabel=style.short(first.label, 50), ylabel=style.short(second.label, 45))
    axes.locator_params(axis="x", nbins=5)


def by_site(axes: Axes, prior: Floats, posterior: Floats, scale: str) -> None:
    low, median, high = posterior[np.argsort(posterior[:, 1])].T
    places = np.arange(len(median))
    axes.axhspan(prior[0], prior[2], color=style.ORANGE, alpha=0.18, linewidth=0)
    axes.axhline(prior[1], color=style.ORANGE, linewidth=1)
    axes.vlines(places, low, high, color=style.BLUE, linewidth=1, alpha=0.6)
    axes.plot(places, median, "o", color=style.BLUE, markersize=3)
    axes.set(xticks=[], xlabel="Sites, from lowest to highest", yscale=scale)


def helped(axes: Axes, sites: Sites, shown: list[int]) -> None:
    """Each site's score under the first policy, and under the one that helps it most."""
    rows, values = np.arange(len(shown)), sites.score[1][shown]
    best = values[rows, np.maximum(sites.best[shown], 0)]
    axes.hlines(rows, best, values[:, 0], style.GREY, linewidth=1.2)
    axes.plot(best, rows, "s", color=style.GREEN, label="With the policy that helps most", clip_on=False)
    first = f" {style.short(sites.policies[0], 24)}"
    axes.plot(values[:, 0], rows, "o", color=style.RED, label=first, clip_on=False)
    axes.set_yticks(rows, [style.short(sites.names[site], 22) for site in shown])
    axes.set(xlim=(-0.02, 1.02), ylim=(len(rows) - 0.5, -0.5))
    axes.grid(axis="y", visible=False)
    style.percent_axis(axes.xaxis)
    style.legend_below(axes)


def effect(axes: Axes, sites: Sites, index: int, name: str) -> None:
    own, quantity = sites.data.isel(effect=index).sel(quantity=name), sites.quantities[name]
    for key, colour, label in (("without", style.RED, "Without the work"), ("with", style.GREEN, "With it")):
        bands = quantity.factor * own[f"effect_{key}"].values[:, [1, 0, 2]]
        style.band(axes, own["fit_year"].values, bands, color=colour, label=label)
    surveys = sites.track(name, own["effect_site"].item()).surveys
    axes.plot(*surveys.T, "o", color=style.INK, markersize=4, label="Surveys", clip_on=False)
    axes.axvline(own["effect_year"].item() - 1, color=style.GREY, linestyle=":", linewidth=1)
    axes.set(xlabel="Year", ylabel=quantity.label, ylim=(None if quantity.signed else 0, None))
    axes.locator_params(axis="x", nbins=6, integer=True)
    style.legend_below(axes, 3)
