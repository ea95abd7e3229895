"""The figures of surveyed sites."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from reefshift.core.arrays import Floats, Ints
from reefshift.reef.surveys.view.sites import Sites
from reefshift.report import style


def helped(axes: Axes, sites: Sites, shown: Ints, values: Floats) -> None:
    """`values` is (site, policy): each site under the first policy, and under the one that helps it most."""
    rows, values = np.arange(len(shown)), values[shown]
    best = values[rows, np.maximum(np.array(sites.best)[shown], 0)]
    axes.hlines(rows, best, values[:, 0], style.GREY, linewidth=1.2)
    axes.plot(best, rows, "s", color=style.KELP, label="With the policy that helps most", clip_on=False)
    first = f" {style.short(sites.policies[0], 24)}"
    axes.plot(values[:, 0], rows, "o", color=style.BARREN, label=first, clip_on=False)
    axes.set_yticks(rows, [style.short(sites.names[site], 22) for site in shown])
    axes.set(xlim=(-0.02, 1.02), ylim=(len(rows) - 0.5, -0.5))
    axes.grid(axis="y", visible=False)
    style.percent_axis(axes.xaxis)
    style.legend_below(axes)


def response(axes: Axes, sites: Sites) -> None:
    data, (across, across_unit), (up, up_unit) = sites.data, sites.shown("urchins"), sites.shown("kelp")
    densities, curves = (
        across * data["response_urchins"].values,
        up * data["response_kelp"].values[..., [1, 0, 2]],
    )
    urchins, kelp = (
        np.maximum(across * data["visit_urchins"].values, densities[0]),
        up * data["visit_kelp"].values,
    )
    axes.plot(
        urchins, kelp, "o", color=style.GREY, markersize=2.5, alpha=0.45, label="Surveys", clip_on=False
    )
    style.band(axes, densities, curves[0], color=style.KELP, label="Starting from a forest")
    style.band(axes, densities, curves[1], color=style.BARREN, linestyle="--", label="From a barren")
    axes.set(
        xscale="log", xlabel=f"Urchins, {across_unit}", ylabel=f"Kelp, {up_unit}", xlim=densities[[0, -1]]
    )
    if sites.kelp_counted:
        axes.set_yscale("symlog", linthresh=up * sites.offset("kelp"), linscale=0.4)
        style.thousands_axis(axes.yaxis)
    axes.set_ylim(bottom=0)
    style.thousands_axis(axes.xaxis)
    style.legend_below(axes, 3)


def effect(axes: Axes, sites: Sites, index: int, name: str) -> None:
    own, (factor, unit) = sites.data.isel(effect=index).sel(quantity=name), sites.shown(name)
    years, here = own["fit_year"].values, own["visit_site"].values == own["effect_site"].item()
    for key, colour, label in (
        ("without", style.BARREN, "Without the work"),
        ("with", style.KELP, "With it"),
    ):
        style.band(axes, years, factor * own[f"effect_{key}"].values[:, [1, 0, 2]], color=colour, label=label)
    seen = own["visit_step"].values[here], factor * own[f"visit_{name}"].values[here]
    axes.plot(*seen, "o", color=style.INK, markersize=4, label="Surveys", clip_on=False)
    axes.axvline(own["effect_year"].item() - 1, color=style.GREY, linestyle=":", linewidth=1)
    axes.set(xlabel="Year", ylabel=f"{name.capitalize()}, {unit}", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    style.legend_below(axes, 3)


def spending(axes: Axes, years: Ints, spent: Floats, budget: float, currency: str) -> None:
    axes.bar(years, spent, color=style.BLUE, label="Expected spending")
    axes.axhline(budget, color=style.RED, linestyle="--", linewidth=1, label="Budget")
    axes.set(xlabel="Year", ylabel=f"{currency} a year")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    style.thousands_axis(axes.yaxis)
    style.legend_below(axes)


def learnt(axes: Axes, prior: Floats, posterior: Floats, log: bool, share: bool) -> None:
    low, median, high = posterior[np.argsort(posterior[:, 1])].T
    places = np.arange(len(median))
    axes.axhspan(prior[0], prior[2], color=style.ORANGE, alpha=0.18, linewidth=0)
    axes.axhline(prior[1], color=style.ORANGE, linewidth=1)
    axes.vlines(places, low, high, color=style.BLUE, linewidth=1, alpha=0.6)
    axes.plot(places, median, "o", color=style.BLUE, markersize=3)
    axes.set(xticks=[], xlabel="Sites, from lowest to highest", yscale="log" if log else "linear")
    if share:
        style.percent_axis(axes.yaxis)
