"""Each policy's kelp, risk, catch and spending, beside the first policy's."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from reefshift.reef.surveys.view import budget, withheld
from reefshift.reef.surveys.view.sites import ReefSites
from reefshift.report.parts import Figure, Section, Table, View, later, tidy
from reefshift.report.words import capital, count, number, percent, quoted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_YEARLY = ("kelp", "removed", "spending")


def view(data: xr.Dataset) -> View:
    sites, names = ReefSites(data), data["choice"].values.tolist()
    title = f"Policies at the surveyed sites: {data.attrs['subject']}"
    whole = [name for name in ("kelp_gain", "barrens", "catch") if f"total_{name}" in data]
    bought = budget.part(sites)
    summary = {
        "year": data["run_year"],
        "policies": [
            {"name": name, **{key: data[f"total_{key}"].values[at] for key in (*whole, *_YEARLY)}}
            for at, name in enumerate(names)
        ],
        **bought.summary,
    }
    if not data["total_area"].any():
        return View(
            title, [], summary, advice="The model fits none of these sites, so it compares no policy."
        )
    years, currency = data["run_year"].values, sites.settings["currency"]
    kelp, spending = (
        Figure(key, heading, "", later(__name__, "lines", years, names, data[f"total_{key}"].values, unit))
        for key, heading, unit in (
            ("kelp", "Kelp", "Hectares of full forest"),
            ("spending", "Spending", f"{currency} a year"),
        )
    )
    compared = _comparison(sites)
    done = [[name, capital(words)] for name, words in zip(names, data["total_done"].values, strict=True)]
    outcomes = (_outcome(sites, at) for at in range(1, len(sites.policies)))
    shown = View(
        title,
        [*bought.opening[:2], *outcomes, *bought.opening[2:]],
        summary,
        headline=[compared],
        sections=[
            Section(
                "The policies",
                [compared, spending, Table("What each does", ["Policy", "What it does"], done)],
            ),
            *(replace(each, blocks=each.blocks[:-1]) for each in bought.sections),  # it has its own figure
        ],
        tidy={
            "policies": tidy(data, *(f"total_{name}" for name in whole), strip="total_"),
            "years": tidy(data, *(f"total_{name}" for name in _YEARLY), strip="total_"),
        },
        limits=_limits(sites),
        advice=_baseline(sites),
        picture=kelp,
        heading="Findings",
    )
    return withheld(shown, data)


def _counted(sites: ReefSites) -> int:
    return int(np.count_nonzero(sites.data["total_area"]))


def _hectares(area: float) -> str:
    return "0" if abs(area) < 0.005 else number(area, 2 if abs(area) < 1 else 3)


def _baseline(sites: ReefSites) -> str:
    data, years = sites.data, count(sites.settings["years"], "year")
    return (
        f"Under {quoted(sites.policies[0])}, the sites keep {_hectares(data['total_kelp'].values[0].mean())} hectares "
        f"of kelp on average over {years}, out of {number(data['total_area'].sum())}. By {sites.horizon}, expect "
        f"{data['total_barrens'].values[0]:.1f} of the {_counted(sites)} to be a barren, with little or no kelp."
    )


def _outcome(sites: ReefSites, at: int) -> str:
    data = sites.data
    gain, barrens = data["total_kelp_gain"].values[at], data["total_barrens"].values[at]
    catch = data["total_catch"].values if "total_catch" in data else np.zeros(1)
    kept = (
        f" The lobster catch ends at {percent(catch[at] / catch[0])} of what it would be." if catch[0] else ""
    )
    return (
        f"{quoted(sites.policies[at])} {'loses' if gain <= -0.005 else 'gains'} {_hectares(abs(gain))} hectares of "
        f"kelp, for {sites.money(data['total_spending'].values[at].sum())} in all. Expect {barrens:.1f} barrens.{kept}"
    )


def _comparison(sites: ReefSites) -> Table:
    data, years = sites.data, count(sites.settings["years"], "year")
    gain, spending = data["total_kelp_gain"].values, data["total_spending"].values
    columns: dict[str, Any] = {
        "Policy": data["choice"].values.tolist(),
        "Kelp, ha": map(_hectares, data["total_kelp"].values[0].mean() + gain),
        "Kelp gained, ha": map(_hectares, gain),
        f"Expected barrens in {sites.horizon}, of {_counted(sites)}": (
            f"{n:.1f}" for n in data["total_barrens"].values
        ),
    }
    if "total_catch" in data:
        columns["Yearly lobster catch then, t"] = map(number, data["total_catch"].values)
    columns["Urchins removed, t"] = (number(t, 2) for t in data["total_removed"].values.sum(axis=1))
    columns["Most spent in a year"] = map(sites.money, spending.max(axis=1))
    columns["Spent in all"] = map(sites.money, spending.sum(axis=1))
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(f"All the sites together, over the next {years}", list(columns), rows)


def _limits(sites: ReefSites) -> list[str]:
    weight = sites.about.get("urchin_weight") if sites.about["columns"]["urchin_unit"] == "count" else None
    counted = "is net of" if sites.settings.get("net_catch") else "includes"
    return [
        f"Each figure comes from {sites.settings['site_runs']:,} runs at each site, under the fitted assumptions "
        "alone. Kelp is a mean over the years, in hectares of full forest. The number of barrens is the sum of the "
        "sites' chances. Spending is not discounted, and any built-in cost is a placeholder.",
        *(
            ["A lighter version of a policy has a quarter as many runs."]
            if "budget_limit" in sites.data
            else []
        ),
        *([f"Tonnes assume that an urchin weighs {number(weight)} g."] if weight else []),
        *([f"The catch {counted} any lobsters that were released."] if "total_catch" in sites.data else []),
    ]


def lines(axes: "Axes", years: np.ndarray, names: list[str], values: np.ndarray, unit: str) -> None:
    from reefshift.report import style

    for name, row in zip(names, values, strict=True):
        axes.plot(years, row, label=style.short(name).lstrip("_"))
    axes.set(xlabel="Year", ylabel=unit, ylim=(0, None))
    axes.locator_params(axis="x", integer=True, nbins=6)
    style.thousands_axis(axes.yaxis)
    style.legend_below(axes)
