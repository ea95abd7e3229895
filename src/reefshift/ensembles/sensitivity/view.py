"""Which parameters matter."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.ensembles.drivers.view.ranking import (
    METHODS,
    DriverRanking,
    leading_drivers,
    ranked_bars,
    ranked_table,
    ranking,
)
from reefshift.ensembles.drivers.view.tree import TreeView
from reefshift.report.parts import Figure, Section, Table, View, settings_of, tidy
from reefshift.report.words import MISSING, axis_label, capital, count, interval, number, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROWS_PRINTED = 6
_OTHER_OUTPUTS = 12
_LOOSE = 0.2  # an interval too wide for its estimate to be quoted alone
_RANKED = "A driver ranks high if its effect is strong, or if the range of values tried for it is wide."
_PLAIN = {
    "main": "Share of the differences that it causes alone",
    "total": "With joint effects, which count for each driver",
    "mu_star": "Strength (100 is our best estimate for the top driver)",
    "importance": "Importance",
    "elasticity": "Change for a 10% rise",
}
_SURFACE = "surface_of_"


def view(data: xr.Dataset) -> View:
    settings, about = settings_of(data), data["driver_index"].attrs
    first, *others = (ranking(data, name) for name in data["driver_output"].values.tolist())
    origin = f" from the {settings['start']} start" if settings["start"] else ""
    lead, shown = first, [ranked for ranked in others if ranked.names][:_OTHER_OUTPUTS]
    if first.label == "community state" and not settings["output"] and shown:
        lead = shown[0]  # a reader knows what it is
    findings, technical = _interpretation(lead)
    details = [*technical, *filter(None, [leading_drivers(first) if lead is not first else "", first.remark])]
    if lead.label == "community state":
        findings.append("“Community state” is one score for the mix of species at the end.")
    bars = ranked_bars(first) if first.names else []
    sections = [Section("Drivers", [*bars, ranked_table(first)])] if first.names else []
    summary = {
        "method": first.method,
        "output": first.output,
        "start": settings["start"],
        "runs": about["runs"],
        "seed": settings["seed"],
        **_summary(first),
    }
    tables: dict[str, Callable[[], pd.DataFrame]] = {"indices": partial(_indices, data)}
    headline = [_plain_table(lead)] if lead.names else []

    if "tree_mean" in data:
        tree = TreeView(data)
        findings += _break_point(tree)
        details.append(
            f"The forest predicts {percent(about['explained'])} of the variation in runs that it has not seen."
        )
        sections.append(Section("Break points", tree.blocks()))
        summary |= {"explained": about["explained"], "rules": [vars(rule) for rule in tree.rules()]}
        tables["rules"] = tree.frame
    if mapped := [str(name) for name in data if str(name).startswith(_SURFACE)]:
        sections.append(Section("Over two parameters", [_surface(data[name]) for name in mapped]))
        findings += [_surface_finding(data[name]) for name in mapped if data[name].attrs["kind"] == "event"][
            :1
        ]
        tables["surfaces"] = tidy(data, *mapped)
    if "holling_score" in data:
        details.append(_holling_finding(data))
        sections.append(Section("Does the form of predation matter?", _holling_blocks(data)))
        summary["holling"] = _holling_summary(data)
        tables["holling"] = tidy(data, "holling_barren")
    if figures := list(map(_other_output, shown)):
        sections.append(Section("Other outputs", figures))
    details.append(
        f"This rests on {METHODS[first.method].title}, with {count(int(about['runs']), 'run')}{origin}."
    )
    return View(
        title=f"Sensitivity: {data.attrs['subject']}",
        heading="Findings",
        advice=leading_drivers(lead),
        findings=[*findings, _RANKED] if lead.names and lead.method != "elasticity" else findings,
        details=details,
        picture=next(iter(bars if lead is first else figures), None),
        summary=summary,
        headline=headline,
        sections=sections,
        tidy=tables,
        limits=[
            "An elasticity holds near the best estimates only, and says nothing of interactions."
            if first.method == "elasticity"
            else "A parameter ranks high if it has a strong effect, a wide range or both. Parameters are drawn "
            "independently, and one held fixed is not ranked, however much it matters."
        ],
    )


def _summary(ranked: DriverRanking) -> dict[str, Any]:
    def by_name(values: Any) -> dict[str, Any]:
        return dict(zip(ranked.names, values, strict=True))

    return {
        "importance": by_name(ranked.leading[:, 0]),
        "intervals": by_name(ranked.leading[:, 1:]),
        **{measure: by_name(index[:, 0]) for measure, index in list(ranked.indices.items())[1:]},
        "noise": ranked.noise["total"][0] if "total" in ranked.noise else None,
        "problem": ranked.problem or None,
    }


def _interpretation(ranked: DriverRanking) -> tuple[list[str], list[str]]:
    """What the leading numbers mean, in plain words and then in technical ones."""
    if ranked.problem:
        return [], []
    label, value = ranked.labels[0], ranked.leading[0, 0]
    if ranked.method == "elasticity":
        if ranked.leading[0, 1] < 0 < ranked.leading[0, 2]:
            return [], []  # not even its direction is known
        return [
            f"A 10% rise in {label} {'raises' if value > 0 else 'lowers'} it by {number(abs(value))}%."
        ], []
    if "mu" in ranked.indices and np.prod((change := ranked.indices["mu"][0])[1:]) > 0:
        return [f"On average, more {label} means {'more' if change[0] > 0 else 'less'} {ranked.label}."], []
    if "main" not in ranked.indices or not value > np.nanmax(ranked.floor):
        return [], []
    noise = ranked.noise["total"][0]
    alone = min(ranked.indices["main"][0, 0], value)
    _, low, high = ranked.indices["main"][0]
    share = interval([alone, low, high], percent) if high - low > _LOOSE else percent(alone)
    sentences = [f"The total index of {label} is {value:.2f}."]
    if noise >= 0.02 and ranked.method == "fast":
        sentences.append(f"A dummy that does nothing gets {noise:.2f}, so totals near that show no effect.")
    elif noise >= 0.02:
        sentences.append(f"The model's random events have a total index of {noise:.2f}.")
    return [f"Alone, {label} causes {share} of the differences in {ranked.label} between runs."], sentences


def _plain_table(ranked: DriverRanking) -> Table:
    """The first few drivers, in per cent."""
    whole = {"elasticity": 100, "morris": ranked.leading[0, 0] or 1}.get(ranked.method, 1)
    columns = {
        heading: ranked.indices[key] / whole for key, heading in _PLAIN.items() if key in ranked.indices
    }

    def show(share: float) -> str:
        shown = f"{share:.{1 if ranked.method == 'elasticity' else 0}%}" if np.isfinite(share) else MISSING
        return shown.removesuffix("%") if ranked.method == "morris" else shown

    rows = [
        [
            label if label in ranked.names else capital(label),
            *(interval(own[row], show) for own in columns.values()),
        ]
        for row, label in enumerate(ranked.labels[:_ROWS_PRINTED])
    ]
    caption = f"Drivers of {ranked.label}"
    caption += f", the first {len(rows)} of {len(ranked.names)}" if len(rows) < len(ranked.names) else ""
    caption += ", with margins of error" if np.isfinite(ranked.leading[:, 1]).any() else ""
    if ranked.floor[0] > 0:
        caption += (
            f". In the last column, a driver that does nothing would get {show(ranked.floor[0] / whole)}."
        )
    return Table(caption, ["Driver", *columns], rows)


def _other_output(ranked: DriverRanking) -> Figure:
    (figure,) = ranked_bars(ranked, f"drivers_of_{ranked.output}")
    return Figure(
        figure.name, figure.title, f"{leading_drivers(ranked)} {ranked.remark}", figure.draw, figure.size
    )


def _indices(data: xr.Dataset) -> pd.DataFrame:
    names = {"driver_output": "output", "driver_measure": "measure", "driver": "parameter"}
    ends = {
        f"driver_{kind}{end}": f"index{end}" for kind in ("index", "noise") for end in ("", "_low", "_high")
    }
    index, noise = (
        tidy(data, name)().rename(columns=names | ends) for name in ("driver_index", "driver_noise")
    )
    noise["parameter"] = METHODS[data["driver_index"].attrs["method"]].noise
    columns = [*names.values(), "index", "index_low", "index_high"]
    return pd.concat([index, noise], ignore_index=True)[columns].dropna(subset="index")


def _break_point(tree: TreeView) -> list[str]:
    if not tree.rules():
        return []
    below, above = (tree.show(tree["mean"][tree[side][0]]) for side in ("below", "above"))
    return [
        f"The main break point is where {tree['label'][0]} passes {number(tree['threshold'][0])}: "
        f"the outcome averages {below} below it and {above} above."
    ]


def _surface_finding(surface: xr.DataArray) -> str:
    across, up = (surface[dim].long_name for dim in surface.dims)
    return (
        f"Over {across} and {up}, the share of runs with the outcome “{surface.long_name}” goes from "
        f"{percent(surface.min())} to {percent(surface.max())}."
    )


def _surface(surface: xr.DataArray) -> Figure:
    what = {"event": "The share of runs", "time": "The mean of the runs in which it came"}
    caption = (
        f"{what.get(surface.attrs['kind'], 'The mean')}, smoothed from {count(int(surface.attrs['runs']), 'run')} "
        "in which the other parameters vary too. It is blank where there are too few."
    )
    if surface.attrs["kind"] == "event":
        caption += " A white line marks a half."
    return Figure(
        str(surface.name), capital(surface.long_name), caption, partial(_draw_surface, surface=surface)
    )


def _draw_surface(axes: "Axes", surface: xr.DataArray) -> None:
    from reefshift.report import style

    x, y, event = surface["surface_x"], surface["surface_y"], surface.attrs["kind"] == "event"
    filled = axes.contourf(x, y, surface.values.T, levels=np.linspace(0, 1, 11) if event else 10)
    if event and surface.min() < 0.5 < surface.max():
        axes.contour(x, y, surface.values.T, levels=[0.5], colors="white", linewidths=1.4)
    bar = axes.figure.colorbar(filled, ax=axes, label=surface.attrs["units"])
    (style.percent_axis if event else style.thousands_axis)(bar.ax.yaxis)
    axes.set_xlabel(axis_label(x), wrap=True)
    axes.set_ylabel(axis_label(y), wrap=True)
    axes.locator_params(nbins=5)
    axes.grid(visible=False)
    style.thousands_axis(axes.xaxis)
    style.thousands_axis(axes.yaxis)


def _holling_summary(data: xr.Dataset) -> dict[str, Any]:
    risks = zip(data["holling_type"].values, data["holling_barren"].values[:, 0], strict=True)
    return {
        "barren_share": dict(risks),
        "explained": data["holling_explained"],
        "pillai": data["holling_pillai"],
        "f_value": data["holling_f"],
        "p_value": data["holling_p"],
    }


def _holling_finding(data: xr.Dataset) -> str:
    risks, p_value = data["holling_barren"].values[:, 0], float(data["holling_p"])
    return (
        f"Under Holling's three types of predation, {percent(risks.min())} to {percent(risks.max())} of runs "
        f"end as a barren. The type accounts for {percent(data['holling_pillai'] / 2)} of the variation in "
        f"community state (MANOVA: Pillai's trace {number(data['holling_pillai'], 2)}, "
        f"p {'< 0.001' if p_value < 0.001 else f'= {p_value:.3f}'})."
    )


def _holling_blocks(data: xr.Dataset) -> list[str | Table | Figure]:
    kinds = data["holling_type"].values.tolist()
    rows = [
        [f"Type {kind}", interval(risk, percent), *(f"{score:.2f}" for score in scores)]
        for kind, risk, scores in zip(
            kinds, data["holling_barren"].values, data["holling_mean_score"].values, strict=True
        )
    ]
    columns = ["Response", "Ends as a barren", "Mean first component", "Mean second component"]
    caption = "Each dot is a run's final state. Those of the other two types are grey."
    return [
        "The three types meet the same draws. With thousands of runs even a slight difference is significant, "
        "so judge it by its size.",
        Table("Holling's types", columns, rows),
        *(
            Figure(f"holling_{kind}", f"Type {kind}", caption, partial(_draw_scores, data=data, kind=kind))
            for kind in kinds
        ),
    ]


def _draw_scores(axes: "Axes", data: xr.Dataset, kind: str) -> None:
    from reefshift.report import style

    scores = data["holling_score"]
    rest = scores.drop_sel(holling_type=kind).values
    axes.scatter(rest[:, 0], rest[:, 1], s=4, color="#D5DADD", linewidths=0, rasterized=True)
    own = scores.sel(holling_type=kind).values
    axes.scatter(own[0], own[1], s=4, color=style.BLUE, linewidths=0, rasterized=True)
    first, second = map(percent, data["holling_explained"].values)
    axes.set(xlabel=f"First component ({first} of the variance)", ylabel=f"Second component ({second})")
