"""The figures of an assessment."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from scipy.special import expit

from reefshift.ensembles.policies.view.drawing import lines
from reefshift.reef.assess.view.findings import FEWEST_SHIFTS
from reefshift.report import style
from reefshift.report.words import axis_label, number

_MARKERS = "os^"


def triggers(axes: Axes, data: xr.Dataset) -> None:
    lines(axes, data["trigger_lasting"][:12, :, 0], share=True, columns=3)
    axes.axhline(0.5, color=style.INK, linestyle=":", linewidth=1)


def both_ways(axes: Axes, data: xr.Dataset) -> None:
    fishing = data["lobster_fishing"]
    style.band(axes, fishing, data["curve_barren_risk"], color=style.BARREN, label="Kelp becomes barren")
    style.band(
        axes,
        fishing,
        data["curve_recovery_chance"],
        color=style.KELP,
        linestyle="--",
        label="Barren recovers",
    )
    _against_fishing(axes, fishing, "Chance", share=True)


def family(axes: Axes, data: xr.Dataset, name: str, outcome: str) -> None:
    curve = data[f"curve_{outcome}"]
    style.band(axes, data["lobster_fishing"], curve, color=style.INK, linewidth=1.2, label="No added measure")
    members = data.isel(variant=data["variant_family"].values == name)
    for index, label in enumerate(members["variant_label"].values):
        line = {"color": style.COLOURS[index], "marker": _MARKERS[index], "markersize": 3.5, "label": label}
        style.band(axes, data["grid_fishing"], members[f"variant_{outcome}"][index], **line)
    if outcome == "catch":
        _against_fishing(axes, data["lobster_fishing"], axis_label(curve).replace(" (", "\n("))
    else:
        _against_fishing(axes, data["lobster_fishing"], axis_label(curve), share=True)


def yields(axes: Axes, data: xr.Dataset) -> None:
    fishing = data["lobster_fishing"]
    for curve, point, colour, dashes, label in (
        ("curve_single_species_catch", "msy", style.BLUE, "--", "Lobsters alone"),
        ("curve_long_run_catch", "esy", style.KELP, "-", "With urchins and kelp"),
    ):
        style.band(axes, fishing, data[curve], color=colour, linestyle=dashes, label=label)
        x, y = float(data[f"f_{point}"][0]), float(data[point][0])
        if np.isfinite(x):
            axes.plot([x, x], [0, y], ":o", color=colour, linewidth=1, markevery=[1])
            axes.annotate(point.upper(), (x, 0), (3, 4), textcoords="offset points", color=colour)
    _against_fishing(axes, fishing, axis_label(data["curve_catch"]).replace(" (", "\n("))


def _against_fishing(axes: Axes, fishing: xr.DataArray, label: str, *, share: bool = False) -> None:
    axes.set(xlabel=axis_label(fishing), ylabel=label, xlim=(0, float(fishing[-1])))
    axes.set_ylim(-0.02 if share else 0, 1.02 if share else None)
    (style.percent_axis if share else style.thousands_axis)(axes.yaxis)
    style.legend_below(axes)


def threshold(axes: Axes, data: xr.Dataset, basis: str, predictor: str, label: str) -> None:
    """Both directions on one panel, as the chance or cover of kelp, so that the gap between them shows."""
    fits = data.sel(basis=basis, predictor=predictor)
    reach = np.concatenate([fits["binned_biomass"].values.ravel(), fits["threshold"].values.ravel(), [1.0]])
    x = np.linspace(0, 1.05 * np.nanmax(reach), 200)
    for direction, colour, marker, start in (
        ("forward", style.KELP, "o", "Starting as kelp"),
        ("backward", style.BARREN, "s", "Starting as a barren"),
    ):
        fit = fits.sel(direction=direction)
        flipped = direction == "forward" and basis == "final state"  # that fit is of the risk of a barren
        seen = fit["binned_outcome"]
        curve = expit(float(fit["threshold_intercept"]) + float(fit["threshold_slope"]) * x)
        axes.plot(
            fit["binned_biomass"],
            1 - seen if flipped else seen,
            marker,
            color=colour,
            markersize=3.5,
            label=start,
        )
        axes.plot(x, 1 - curve if flipped else curve, color=colour, linewidth=1.3)
        estimate, low, high = fit["threshold"].values
        if np.isfinite(estimate):
            axes.axvline(estimate, color=colour, linewidth=1, linestyle="--")
            axes.axvspan(low, high, color=colour, alpha=0.15, linewidth=0)
    outcome = "Chance of keeping or regaining kelp" if basis == "final state" else "Seaweed cover"
    axes.set(
        xlabel=f"{label} ({data['threshold'].units})", ylabel=outcome, xlim=(0, x[-1]), ylim=(-0.03, 1.03)
    )
    axes.locator_params(axis="x", nbins=5)
    style.percent_axis(axes.yaxis)
    style.thousands_axis(axes.xaxis)
    style.legend_below(axes)


def times(axes: Axes, data: xr.Dataset, name: str) -> None:
    years = (
        data[f"grid_{name}"].sel(bound="estimate").where(data[f"grid_{name}_runs"] >= FEWEST_SHIFTS).values
    )
    known = years[np.isfinite(years)]
    low, high = (known.min(), known.max()) if len(known) else (0, 1)
    axes.pcolormesh(years, cmap="Blues", vmin=low - 0.1 * (high - low), vmax=high + 0.1, edgecolors="white")
    for (row, column), value in np.ndenumerate(years):
        colour = "white" if value > low + 0.6 * (high - low) else style.INK
        text = f"{value:.0f}" if np.isfinite(value) else number(value)
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=colour)
    for axis, values in ((axes.xaxis, data["grid_fishing"]), (axes.yaxis, data["grid_cull"])):
        axis.set_ticks(np.arange(len(values)) + 0.5, [f"{value:.3g}" for value in values.values])
        axis.set_label_text(axis_label(values))
    axes.grid(False)


def state_map(axes: Axes, data: xr.Dataset) -> None:
    months, urchins, cover = data["map_months"], data["map_urchins"], data["map_cover"]
    norm = LogNorm(1, max(10, int(months.max())))
    mesh = axes.pcolormesh(
        urchins, cover, months.where(months > 0), cmap="YlGnBu", norm=norm, alpha=0.8, rasterized=True
    )
    axes.figure.colorbar(mesh, ax=axes, label="Months, over all runs")

    def pooled(values: xr.DataArray) -> xr.DataArray:
        return values.coarsen(map_cover=3, map_urchins=3).sum()  # type: ignore[attr-defined]

    seen = pooled(months).where(pooled(months) >= 30)
    across = pooled(data["map_urchin_change"] * months) / seen / float(urchins[-1])
    up = pooled(data["map_cover_change"] * months) / seen
    length = ((across**2 + up**2) ** 0.5).where(lambda size: size > 0)
    if length.notnull().any():
        axes.quiver(
            seen["map_urchins"], seen["map_cover"], across / length, up / length,
            pivot="mid", scale=17, width=0.006, color=style.INK, edgecolor="white", linewidth=0.4,
        )  # fmt: skip
    axes.set(xlabel=axis_label(urchins), ylabel=axis_label(cover))
    axes.locator_params(axis="x", nbins=4)
    axes.grid(False)
    style.percent_axis(axes.yaxis)
    style.thousands_axis(axes.xaxis)
