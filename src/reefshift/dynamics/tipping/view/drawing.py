"""Drawing bifurcation diagrams, ramps and maps of stable states."""

import itertools
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator

from reefshift.dynamics.tipping.view import labels
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.notation import clean
from reefshift.networks.view import plots
from reefshift.networks.view.drawing import lay_out
from reefshift.report import style
from reefshift.report.words import capital

_MARKS = {
    "fold": ("o", style.RED),
    "jump": ("d", style.RED),
    "transcritical": ("s", style.ORANGE),
    "hopf": ("D", style.PURPLE),
    "cycle_fold": ("^", style.RED),
    "period_doubling": ("v", style.ORANGE),
    "cycle_end": ("X", style.INK),
    "torus": ("P", style.PURPLE),
    "cycle_crossing": ("p", style.ORANGE),
}
_WAYS = {"up": (">", style.BLUE), "down": ("<", style.ORANGE)}
_REGIONS = {
    "kelp": "#8FD3BF",
    "barren": "#F2BE96",
    "a cycle": "#C9B6E4",
    "bistable": style.INK,
    "three or more stable states": style.PURPLE,
    "no stable equilibrium": "#E6EAEC",
}
_OTHER_REGIONS = (style.SKY, style.ORANGE, style.GREEN, "#F0E442", style.BLUE, style.RED, style.GREY)


def diagram(axes: Axes, data: xr.Dataset, output: str, *, marked: bool = True) -> None:
    x, y = data["branch_value"].values, data["branch_output"].sel(output=output).values
    stable = data["branch_stable"].values.astype(bool)
    for low, high in data["bistable"].values:
        axes.axvspan(low, high, color=style.SKY, alpha=0.16, linewidth=0, label="Bistable")
    drawn = set()
    for number in np.unique(data["branch_number"]):
        part = data["branch_number"].values == number
        if stable[part][0]:
            axes.plot(x[part], y[part], color=style.BLUE, linewidth=2.2, zorder=3, label="Stable")
            if "branch_lowest" in data:
                low, high = (
                    data[f"branch_{end}"].sel(output=output).values[part] for end in ("lowest", "highest")
                )
                axes.fill_between(
                    x[part], low, high, color=style.BLUE, alpha=0.25, lw=0, label="Range within a cycle"
                )
        elif (shape := (*x[part][[0, -1]], *np.ptp([y[part]], 1), y[part][0])) not in drawn:
            drawn.add(shape)  # dashes laid over one another would look solid
            axes.plot(x[part], y[part], "--", color=style.GREY, linewidth=1.3, label="Unstable")
    swings = _swings(axes, data, output)
    heights = data["point_output"].sel(output=output).values
    for kind, (marker, colour) in _MARKS.items() if marked else ():
        if (these := data["point_kind"].values.astype(str) == kind).any():
            look: dict[str, Any] = {
                "color": colour,
                "markeredgecolor": "white",
                "markersize": 7.5 if these.sum() < 8 else 4.5,
                "markeredgewidth": 1 if these.sum() < 8 else 0.4,
                "zorder": 4,
            }
            axes.plot(
                data["point_value"].values[these],
                heights[these],
                marker,
                label=capital(labels.KINDS[kind].removesuffix(" point")),
                **look,
            )
    for peak in np.flatnonzero(
        (data["peak_output"].values.astype(str) == output) & (data["peak_inside"].values > 0)
    ):
        at = (data["peak_value"].values[peak], data["peak_yield"].values[peak])
        axes.plot(*at, "*", color=style.GREEN, markersize=11, zorder=5, label="Peak")
    frame(axes, data, output)
    _fit_height(axes, np.append(x, swings[0]), np.append(y, swings[1]), heights)


def _swings(axes: Axes, data: xr.Dataset, output: str) -> np.ndarray:
    """Draw the cycles, and the states known from runs alone. Return where their tops are."""
    if "cycle_value" not in data:
        return np.empty((2, 0))
    ends = [data[f"cycle_{end}"].sel(output=output).values for end in ("lowest", "highest")]
    _cycle_lines(axes, data, np.transpose(ends))
    x, kinds = data["seen_value"].values, data["seen_kind"].values.astype(str)
    low, high = (data[f"seen_{end}"].sel(output=output).values for end in ("lowest", "highest"))
    for kind, colour, name in (
        ("chaos", style.PURPLE, "Chaos"),
        ("irregular swings", style.GREY, "Irregular swings"),
        ("crashes", style.RED, "Crashes"),
        ("cycle", style.GREEN, "Cycle, by runs"),
    ):
        if (these := kinds == kind).any():
            axes.vlines(
                x[these], low[these], high[these], color=colour, linewidth=2.5, alpha=0.55, label=name
            )
    if (these := kinds == "equilibrium").any():
        axes.plot(
            x[these], low[these], ".", color=style.BLUE, markersize=5, zorder=3, label="Stable, by runs"
        )
    return np.array([np.append(data["cycle_value"], x), np.append(ends[1], high)])


def _cycle_lines(axes: Axes, data: xr.Dataset, heights: np.ndarray) -> None:
    numbers, many = data["cycle_number"].values, len(np.unique(data["cycle_number"])) > 12
    for part in (numbers == number for number in np.unique(numbers)):
        look: dict[str, Any] = {"linewidth": 1.3 if many else 2, "zorder": 3, "label": "Stable cycle"}
        if not data["cycle_stable"].values[part][0]:
            look = {
                "linestyle": "--",
                "linewidth": 0.5 if many else 1.1,
                "alpha": 0.7,
                "label": "Unstable cycle",
            }
        axes.plot(data["cycle_value"].values[part], heights[part], color=style.GREEN, **look)


def periods(axes: Axes, data: xr.Dataset) -> None:
    times = data["cycle_period"]
    _cycle_lines(axes, data, times.values)
    frame(axes, data, data["output"].values[0])
    axes.set_ylabel("Period" + (f" ({times.units})" if times.units else ""))
    if times.max() > 10 * times.min():
        axes.set(yscale="log", ylabel=f"{axes.get_ylabel()}, log scale")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if times.max() < 300 * times.min() else (1,)))
        axes.yaxis.set_major_formatter("{x:,g}")
        axes.yaxis.set_minor_formatter("")


def _fit_height(axes: Axes, x: np.ndarray, y: np.ndarray, special: np.ndarray) -> None:
    """Cut off a branch that runs away, and open up the low values if the points are crowded there."""
    known = np.isfinite(y)
    if not known.any():
        return
    x, y, special = x[known], y[known], special[special > 0]
    # The greatest height in each fiftieth of the range: a branch that runs away does so in one or two.
    parts = np.digitize(x, np.linspace(*axes.get_xlim(), 50))
    usual = max(
        np.quantile([np.abs(y[parts == part]).max() for part in np.unique(parts)], 0.9),
        special.max(initial=0),
    )
    if np.abs(y).max() > 20 * usual > 0:
        low, high = np.clip([y.min(), y.max()], -3 * usual, 3 * usual)
        axes.set_ylim(low - 0.04 * (high - low), high)
    elif len(special) and y.min() >= 0 and special.max() < 0.06 * y.max():
        linear = 10 ** np.floor(np.log10(special.min()))
        axes.set_yscale("symlog", linthresh=linear, linscale=0.5)
        axes.set_ylim(-0.25 * linear, 1.5 * y.max())
        axes.set_ylabel(f"{axes.get_ylabel()}, log scale")


def ramp(axes: Axes, data: xr.Dataset, output: str) -> None:
    levels = data["level"].values
    for start in data["start"].values:
        for way, (marker, colour) in _WAYS.items():
            path = data.sel(start=start, direction=way, output=output)
            y, fates = path["ramp_output"].values, path["ramp_fate"].values
            cycling, unsettled = np.isin(fates, ("cycling", "chaotic")), fates == "unsettled"
            every = (0 if way == "up" else len(levels) // 40, max(len(levels) // 20, 1))
            look: dict[str, Any] = {"color": colour, "markersize": 5, "linewidth": 1.3, "markevery": every}
            axes.plot(levels, np.where(cycling, np.nan, y), marker=marker, label=f"On the way {way}", **look)
            if cycling.any():
                low, high = (path[name].values[cycling] for name in ("ramp_lowest", "ramp_highest"))
                axes.vlines(
                    levels[cycling], low, high, color=style.PURPLE, linewidth=1, label="Range of swings"
                )
            if unsettled.any():
                axes.plot(
                    levels[unsettled],
                    y[unsettled],
                    "o",
                    color=style.INK,
                    fillstyle="none",
                    label="Not settled",
                )
    frame(axes, data, output)
    heights = data["ramp_output"].sel(output=output)
    special = data["point_output"].sel(output=output).values
    _fit_height(
        axes, heights["level"].broadcast_like(heights).values.ravel(), heights.values.ravel(), special
    )


def loop(axes: Axes, data: xr.Dataset, output: str) -> None:
    levels, event = data["level"].values, data["output_kind"].sel(output=output) == "event"
    for way, (marker, colour) in _WAYS.items():
        path = data.sel(direction=way, output=output)
        means, moving = path["ramp"].values, path["ramp_drifting"].values > 0
        style.band(axes, levels, means, color=colour, marker=marker, label=f"On the way {way}")
        if moving.any():
            look: dict[str, Any] = {
                "color": style.INK,
                "fillstyle": "none",
                "markersize": 11,
                "markeredgewidth": 0.7,
            }
            axes.plot(levels[moving], means[moving, 0], "o", label="Not settled", **look)
    frame(axes, data, output)
    axes.set_xlim(np.array(axes.get_xlim()) + np.ptp(levels) * np.array([-0.03, 0.03]))
    style.thousands_axis(axes.yaxis)
    if event:
        axes.set(ylabel="Share of runs", ylim=(-0.03, 1.03))
        style.percent_axis(axes.yaxis)


def regions(axes: Axes, data: xr.Dataset) -> None:
    rows, names = data["map_row"].values, data["map_region"].values.tolist()
    others = [name for name in dict.fromkeys(names) if name not in _REGIONS]
    colours = _REGIONS | {name: _OTHER_REGIONS[i % len(_OTHER_REGIONS)] for i, name in enumerate(others)}
    low, high = data["map_span"].values.T
    fills = [colours[name] for name in names]
    look: dict[str, Any] = {"color": fills, "edgecolor": fills, "linewidth": 0.6}
    axes.barh(rows, high - low, np.diff(np.unique(rows))[0], low, **look)
    for pair in itertools.pairwise(
        np.unique(rows)
    ):  # rows with the same regions are joined by straight edges
        below, above = (np.flatnonzero(rows == row) for row in pair)
        if [names[cell] for cell in below] == [names[cell] for cell in above]:
            for cells in np.column_stack([below, above]):
                axes.fill_betweenx(
                    pair, low[cells], high[cells], color=fills[cells[0]], linewidth=0.6, zorder=2
                )
    axes.set(xlim=(low.min(), high.max()), ylim=(rows.min(), rows.max()))
    axes.set_xlabel(style.short(labels.parameter_heading(data["level"]), 60))
    axes.set_ylabel(style.short(labels.parameter_heading(data["map_row"]), 50))
    keys = [Patch(color=colours[name], label=style.short(capital(name))) for name in dict.fromkeys(names)]
    axes.figure.legend(handles=keys[:12], loc="outside lower center", ncols=3)


def digraph(axes: Axes, equilibrium: xr.Dataset) -> None:
    names = equilibrium["variable"].values.tolist()
    shown = [clean(labels.label(equilibrium, name)) for name in names]
    distinct = len(set(filter(None, shown))) == len(names)
    picture = lay_out(Network.from_matrix(equilibrium["link_sign"].values, shown if distinct else names))
    axes.figure.set_size_inches(*picture.size / 96)  # type: ignore[union-attr]
    plots.draw_network(axes, picture)


def frame(axes: Axes, data: xr.Dataset, output: str) -> None:
    axes.set_xlim(*data["level"].values[[0, -1]])
    axes.set_xlabel(style.short(labels.parameter_heading(data["level"]), 60))
    axes.set_ylabel(style.short(labels.heading(data, output), 40))
    keys = {name: handle for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)}
    axes.figure.legend(keys.values(), keys, loc="outside lower center", ncols=3)
