"""Ranked drivers, as `labelled_drivers` labels them: a sentence, a table and a figure."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from reefshift.report.parts import Figure, Table
from reefshift.report.words import capital, interval, listing, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BARS = 20
_NAMED = 3
_PLAIN_EFFECT = 0.02


@dataclass(frozen=True)
class Method:
    title: str
    measures: dict[str, str]
    """The first ranks the drivers."""
    caption: str
    noise: str = ""


_VARIANCE = {"total": "Total index", "main": "Main effect"}
_SHARES = (
    "The dark part of a bar is the share of the variation that a parameter causes alone, and the whole bar "
    "adds its interactions with the others. Whiskers are 95% intervals."
)
METHODS = {
    "fast": Method(
        "extended FAST",
        _VARIANCE,
        f"{_SHARES} A dummy parameter that does nothing reaches the dashed line: only what passes it counts.",
        "Dummy (noise floor)",
    ),
    "sobol": Method("Sobol indices", _VARIANCE, _SHARES, "Random events"),
    "morris": Method(
        "Morris screening",
        {"mu_star": "Mean size of effect", "mu": "Mean effect", "sigma": "Spread of effects"},
        "How far the output moves, up or down, over a parameter's whole range. Whiskers are 95% intervals.",
        "Noise alone",
    ),
    "forest": Method(
        "a random forest",
        {"importance": "Importance"},
        "How much worse the forest predicts once a parameter is shuffled, scaled to sum to 1.",
    ),
    "elasticity": Method(
        "elasticity",
        {"elasticity": "Change for a 10% rise (%)"},
        "The change in the output when one parameter rises by 10% from its best estimate.",
    ),
}


@dataclass(frozen=True)
class DriverRanking:
    """The drivers of one output, strongest first."""

    method: str
    output: str
    label: str
    problem: str
    remark: str
    names: list[str]
    labels: list[str]
    indices: dict[str, Any]
    """By measure, shaped (driver, bound)."""
    noise: dict[str, Any]
    """By measure; empty for a method without such a row."""
    covers_bias: bool = False
    """FAST's intervals reach down to the index without the noise floor, as they do not in older results."""

    @property
    def leading(self) -> Any:
        return next(iter(self.indices.values()))

    @property
    def floor(self) -> Any:
        """What a parameter that does nothing gets, with its interval."""
        counts = self.method != "sobol" and _has_noise(self)  # Sobol's indices leave noise out
        return next(iter(self.noise.values())) if counts else np.zeros(3)

    def show(self, value: Any) -> str:
        shares = self.method in ("fast", "sobol", "forest")
        return f"{value:.3f}" if shares and np.isfinite(value) else number(value)


def ranking(data: xr.Dataset, output: str | None = None) -> DriverRanking:
    """For one output, by default the first."""
    one = data.isel(driver_output=0) if output is None else data.sel(driver_output=output)
    index, method = one["driver_index"].values, data["driver_index"].attrs["method"]
    order = np.argsort(-np.abs(index[0, :, 0]), kind="stable")
    order = order[np.isfinite(index[0, order, 0])]
    measures = one["driver_measure"].values.tolist()
    name, label, problem, remark = (
        str(one[f"driver_{key}"].item()) for key in ("output", "output_label", "problem", "remark")
    )
    names, labels = (one[key].values[order].tolist() for key in ("driver", "driver_label"))
    indices = dict(zip(measures, index[:, order], strict=True))
    noise = dict(zip(measures, one["driver_noise"].values, strict=True)) if METHODS[method].noise else {}
    covers_bias = bool(data["driver_index"].attrs.get("covers_bias"))
    return DriverRanking(method, name, label, problem, remark, names, labels, indices, noise, covers_bias)


def leading_drivers(ranked: DriverRanking) -> str:
    """One sentence: the strongest drivers that stand clear of noise, or why there is no ranking."""
    if ranked.problem:
        return f"There is no ranking for {ranked.label}. {ranked.problem}"
    estimate, low, high = ranked.leading.T
    nearest = np.where(np.isnan(low), np.abs(estimate), np.maximum(low, -high))
    clear = (nearest > np.nanmax(ranked.floor)) & (np.abs(estimate) > 0.01 * abs(estimate[0]))
    if ranked.method == "fast":  # few curves leave totals loose, but noise hardly touches a main effect
        clear |= ranked.indices["main"][:, 0] > np.nanmax(ranked.noise["main"]) + _PLAIN_EFFECT
        clear |= ranked.covers_bias & (low > _PLAIN_EFFECT)
    named = [label for label, stands in zip(ranked.labels, clear, strict=True) if stands][:_NAMED]
    if not named:
        return f"No parameter's effect on {ranked.label} stands clear of the noise. More runs may show one."
    if not clear[0]:
        return (
            f"The ranking for {ranked.label} needs more runs. So far, it clearly depends on {listing(named)}."
        )
    named = named[: int(np.cumprod(clear).sum())]  # "followed by" must not pass over a doubtful one
    then = f", followed by {listing(named[1:])}" if named[1:] else ""
    return f"The strongest driver of {ranked.label} is {named[0]}{then}."


def ranked_table(ranked: DriverRanking) -> Table:
    method = METHODS[ranked.method]
    rows = [
        [name, *(interval(ranked.indices[key][row], ranked.show) for key in method.measures)]
        for row, name in enumerate(ranked.names)
    ]
    if _has_noise(ranked):
        rows.append([method.noise, *(interval(ranked.noise[key], ranked.show) for key in method.measures)])
    bounded = " (95% intervals)" if np.isfinite(ranked.leading[:, 1]).any() else ""
    return Table(f"Drivers of {ranked.label}{bounded}", ["Parameter", *method.measures.values()], rows)


def ranked_bars(ranked: DriverRanking, name: str = "drivers") -> list[Figure]:
    """The figure, or none if there is no ranking."""
    if ranked.problem:
        return []
    size = (4.8, 1.1 + 0.22 * min(len(ranked.names), _BARS))
    caption = METHODS[ranked.method].caption
    return [Figure(name, f"What drives {ranked.label}", caption, partial(_draw, ranked=ranked), size)]


def _has_noise(ranked: DriverRanking) -> bool:
    return bool(ranked.noise) and (ranked.method == "fast" or next(iter(ranked.noise.values()))[0] > 0)


def _draw(axes: "Axes", ranked: DriverRanking) -> None:
    from reefshift.report import style

    method, labels = METHODS[ranked.method], [capital(label) for label in ranked.labels[:_BARS]]
    if ranked.labels == ranked.names:
        labels = ranked.labels[:_BARS]  # users' own names keep their case
    bars = {measure: index[:_BARS] for measure, index in ranked.indices.items()}
    if _has_noise(ranked):
        labels = [*labels, method.noise]
        bars = {measure: np.vstack([bars[measure], ranked.noise[measure]]) for measure in bars}
    rows, (estimate, low, high) = np.arange(len(labels)), next(iter(bars.values())).T
    colours = [
        style.ORANGE if value < 0 else style.SKY if "main" in bars else style.BLUE for value in estimate
    ]
    if _has_noise(ranked):
        colours[-1] = "#C5CCD0"
    axes.barh(rows, estimate, color=colours)
    if "main" in bars:
        axes.barh(rows, np.minimum(bars["main"][:, 0], estimate), color=style.BLUE)
    axes.hlines(rows, low, high, color=style.INK, linewidth=0.9)
    if ranked.method == "fast":
        axes.axvline(ranked.floor[0], color=style.INK, linestyle="--", linewidth=0.9)
    axes.set_yticks(rows, [style.short(label, 34) for label in labels], fontsize=8.5)
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel=next(iter(method.measures.values())))
    axes.locator_params(axis="x", nbins=4)
    axes.grid(axis="y", visible=False)
    style.thousands_axis(axes.xaxis)
