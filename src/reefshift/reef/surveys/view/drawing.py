"""The kelp's response, and spending."""

import numpy as np
from matplotlib.axes import Axes

from reefshift.reef.surveys.view.sites import ReefSites
from reefshift.report import style


def response(axes: Axes, sites: ReefSites) -> None:
    data, across, up = sites.data, sites.quantities["urchins"], sites.quantities["kelp"]
    densities = across.factor * data["response_urchins"].values
    forest, barren = up.factor * data["response_kelp"].values[..., [1, 0, 2]]
    urchins, kelp = across.factor * data["visit_urchins"].values, up.factor * data["visit_kelp"].values
    seen = np.maximum(urchins, densities[0]), kelp
    axes.plot(*seen, "o", color=style.GREY, markersize=2.5, alpha=0.45, label="Surveys", clip_on=False)
    style.band(axes, densities, forest, color=style.KELP, label="Starting from a forest")
    style.band(axes, densities, barren, color=style.BARREN, linestyle="--", label="From a barren")
    axes.set(xscale="log", xlabel=across.label, ylabel=up.label, xlim=densities[[0, -1]])
    if up.logged:
        axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(up.offset)), linscale=0.5)
        style.thousands_axis(axes.yaxis)
    axes.set_ylim(bottom=0)
    style.thousands_axis(axes.xaxis)
    style.legend_below(axes, 3)


def spending(axes: Axes, sites: ReefSites) -> None:
    data = sites.data
    axes.bar(data["run_year"], data["budget_spending"], color=style.BLUE, label="Expected spending")
    axes.axhline(data["budget_limit"].values[0], color=style.RED, linestyle="--", linewidth=1, label="Budget")
    axes.set(xlabel="Year", ylabel=f"{sites.settings['currency']} a year")
    axes.locator_params(axis="x", nbins=6, integer=True)
    style.thousands_axis(axes.yaxis)
    style.legend_below(axes)
