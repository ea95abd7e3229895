"""The figures of a plan."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from reefshift.reef.plan.view.findings import Purse, has_positions
from reefshift.report import charts, style
from reefshift.report.parts import settings_of
from reefshift.report.words import axis_label

_MOST_NAMED, _LONGEST_NAME = 15, 14


def searched_trade_off(axes: Axes, data: xr.Dataset) -> None:
    purse, best = Purse(data), data["candidate_unbeaten"].values > 0
    cost, risk, catch = (data[f"candidate_{name}"].values[:, 0] for name in ("cost", "barren_risk", "catch"))
    cost = cost / purse.scale
    axes.axhline(settings_of(data)["risk_level"], color=style.GREY, linestyle=":", linewidth=1.2)
    axes.scatter(cost[~best], risk[~best], 16, "none", edgecolors=style.GREY, label="Beaten by another")
    points = axes.scatter(
        cost[best], risk[best], 55, catch[best], edgecolors=style.INK, label="Unbeaten", zorder=3
    )
    if (chosen := data["candidate_cheapest"].values > 0).any():
        ring = {"edgecolors": style.RED, "linewidths": 1.8, "label": "Cheapest within the risk level"}
        axes.scatter(cost[chosen], risk[chosen], 220, "none", **ring)  # type: ignore[arg-type]
    axes.figure.colorbar(points, ax=axes, label=axis_label(data["candidate_catch"]), format="{x:,g}")
    axes.set(xlabel=f"Cost against the first policy ({purse.unit})", ylabel="Barren risk", ylim=(-0.05, 1.05))
    style.percent_axis(axes.yaxis)
    style.legend_below(axes, 3)


def fan(axes: Axes, data: xr.Dataset, name: str, policy: int) -> None:
    """All policies' fans of one quantity share a scale."""
    charts.fan(
        axes, data[f"spread_{name}"].isel(policy=policy), style.BARREN if name == "barren" else style.BLUE
    )
    if name == "barren":
        axes.set(ylim=(-0.02, 1.02), ylabel="Barren area")
        style.percent_axis(axes.yaxis)
    else:
        axes.set_ylim(0, 1.05 * float(data[f"spread_{name}"].max()) or 1)
        axes.set_ylabel(axes.get_ylabel().replace(" (", "\n("))


def reef_map(axes: Axes, data: xr.Dataset, policy: int) -> None:
    risk, closed = data["reef_barren_risk"].values[policy], data["reef_closed"].values[policy] > 0
    began_barren = data["reef_start"].values == "barren"
    for shown, marker, label in (
        (~began_barren, "o", "Other reefs"),
        (began_barren, "s", "Barren at the start"),
    ):
        edges = [style.BLUE if shut else style.INK for shut in closed[shown]]
        points = axes.scatter(
            *_places(data, shown), risk[shown], marker=marker, cmap="YlOrBr", vmin=0, vmax=1,
            edgecolors=edges, linewidths=np.where(closed[shown], 1.8, 0.5).tolist(),
        )  # fmt: skip
        if began_barren.any() and shown.any():
            axes.plot([], [], marker, color=style.INK, markerfacecolor="none", label=label)
    if closed.any():
        axes.plot([], [], "o", color=style.BLUE, markerfacecolor="none", markeredgewidth=1.8, label="Closed")
    axes.figure.colorbar(points, ax=axes, label="Barren risk", format=PercentFormatter(1))
    _as_map(axes, data)


def cull_map(axes: Axes, data: xr.Dataset) -> None:
    chosen = data["cull_chosen"].values > 0
    axes.scatter(*_places(data, ~chosen), "none", edgecolors=style.GREY, linewidths=0.7)
    axes.scatter(*_places(data, chosen), style.KELP, edgecolors=style.INK, linewidths=0.5)
    for face, edge, label in (
        (style.KELP, style.INK, "Culled within the budget"),
        ("none", style.GREY, "Not culled"),
    ):
        axes.plot([], [], "o", color=edge, markerfacecolor=face, label=label)
    _as_map(axes, data)


def cull_spending(axes: Axes, spending: xr.DataArray, budget: float) -> None:
    axes.bar(spending["year"].values, spending.values, color=style.KELP)
    axes.axhline(budget, color=style.INK, linestyle=":", linewidth=1)
    axes.set(xlabel="Year", ylabel="Expected cost", ylim=(None, 1.08 * budget or 1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, nbins=6))
    axes.yaxis.set_major_formatter("{x:,.0f}")


def _places(data: xr.Dataset, shown: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    area = data["reef_area"].values
    sizes = 6 + min(110, 6000 / len(area)) * area / area.max()
    return data["reef_x"].values[shown], data["reef_y"].values[shown], sizes[shown]


def _as_map(axes: Axes, data: xr.Dataset) -> None:
    axes.margins(0.08)
    if has_positions(data):
        axes.set(xlabel=axis_label(data["reef_x"]), ylabel=axis_label(data["reef_y"]))
        axes.set_aspect("equal", adjustable="datalim")
    else:
        reefs = data.sizes["reef"]
        named = np.arange(0, reefs, -(-reefs // _MOST_NAMED))
        axes.set_xticks(
            named,
            [name[:_LONGEST_NAME] for name in data["reef"].values[named]],
            rotation=90 if reefs > 3 else 0,
        )
        axes.set(yticks=[], xlim=(-0.6, reefs - 0.4))
    if axes.get_legend_handles_labels()[0]:
        style.legend_below(axes, 3)


def delay(axes: Axes, data: xr.Dataset, name: str) -> None:
    purse, risk = Purse(data), name == "delay_barren_risk"
    bounds = data[name].values / (1 if risk else purse.scale)
    style.band(
        axes, data["delay"], bounds, color=style.BARREN if risk else style.BLUE, marker="o", markersize=4
    )
    axes.set(xlabel=axis_label(data["delay"]), ylabel="Barren risk" if risk else f"Value lost ({purse.unit})")
    axes.locator_params(axis="x", integer=True)
    if risk:
        axes.set_ylim(0)
        style.percent_axis(axes.yaxis)
