"""A tree of break points, as `labelled_tree` labels it: rules, a table and a figure."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from reefshift.report.parts import Figure, Table
from reefshift.report.words import axis_label, listing, number, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Leaf:
    """A leaf: where it lies, and what happens there."""

    conditions: str
    """Such as `lobster fishing mortality is over 0.8 and grazing is at most 5`."""
    mean: float
    share: float


@dataclass(frozen=True)
class TreeView:
    data: xr.Dataset
    key: str = "tree"

    def __getitem__(self, part: str) -> list:
        return self.data[f"{self.key}_{part}"].values.tolist()

    @property
    def outcome(self) -> xr.DataArray:
        return self.data[f"{self.key}_mean"]

    def show(self, mean: float) -> str:
        return percent(mean) if self.outcome.attrs["kind"] == "event" else number(mean)

    def rules(self) -> list[Leaf]:
        """Highest mean first. Empty if no split helps."""
        found = self._leaves(0, {}) if len(self["mean"]) > 1 else ()
        return sorted(found, key=lambda rule: -rule.mean)

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame([vars(rule) for rule in self.rules()], columns=["conditions", "mean", "share"])

    def blocks(self, title: str = "The pruned tree") -> list[str | Table | Figure]:
        """For a section of the page."""
        if not (rules := self.rules()):
            return ["No break point in any parameter predicts the outcome better than its mean does."]
        table = Table(
            "The tree as rules",
            ["Where", axis_label(self.outcome), "Share of runs"],
            [[rule.conditions, self.show(rule.mean), percent(rule.share)] for rule in rules],
        )
        caption = (
            "Read it as a key: each line splits the runs of the line that it hangs from. A bar is the mean "
            f"of those runs. The tree predicts {percent(self.outcome.attrs['explained'])} of the variation."
        )
        size = (5.4, 0.8 + 0.24 * len(self["mean"]))
        return [Figure(self.key, title, caption, partial(_draw, tree=self), size), table]

    def branches(self, node: int = 0, depth: int = 0) -> Iterator[tuple[int, int, int, str]]:
        """Depth first: each node under this one, with its parent, its depth and its sign."""
        if self["parameter"][node]:
            for side, sign in (("below", "≤"), ("above", ">")):
                yield self[side][node], node, depth + 1, sign
                yield from self.branches(self[side][node], depth + 1)

    def _leaves(self, node: int, spans: dict[str, tuple[float, float]]) -> Iterator[Leaf]:
        label, point = self["label"][node], self["threshold"][node]
        if not self["parameter"][node]:
            conditions = listing(f"{name} is {_span(*ends)}" for name, ends in spans.items())
            yield Leaf(conditions, self["mean"][node], self["share"][node])
            return
        low, high = spans.get(label, (-math.inf, math.inf))
        yield from self._leaves(self["below"][node], spans | {label: (low, point)})
        yield from self._leaves(self["above"][node], spans | {label: (point, high)})


def _span(low: float, high: float) -> str:
    if math.isinf(low):
        return f"at most {number(high)}"
    return f"over {number(low)}" if math.isinf(high) else f"from {number(low)} to {number(high)}"


def _draw(axes: "Axes", tree: TreeView) -> None:
    """An indented key beside a bar for each node, which stays legible however many leaves there are."""
    from reefshift.report import style

    lines = [(0, 0, 0, ""), *tree.branches()]
    row_of = {node: row for row, (node, *_) in enumerate(lines)}
    means, indent, bars_from = tree["mean"], 0.035, 0.72
    least, most = min(0, *means), max(0, *means)

    def place(mean: float) -> float:
        return bars_from + 0.17 * (mean - least) / (most - least)

    for row, (node, parent, depth, sign) in enumerate(lines):
        leaf, text = not tree["parameter"][node], "All runs"
        if depth:
            text = f"{style.short(tree['label'][parent], 34)} {sign} {number(tree['threshold'][parent])}"
            corner = (depth - 0.8) * indent
            elbow = ([corner, corner, (depth - 0.2) * indent], [row_of[parent] + 0.4, row, row])
            axes.plot(*elbow, color=style.GREY, linewidth=0.8)
        axes.text(depth * indent, row, text, va="center", fontsize=9)
        colour = style.BLUE if leaf else "#C5CCD0"
        axes.barh(row, place(means[node]) - place(0), left=place(0), height=0.65, color=colour)
        weight = "bold" if leaf else "normal"
        axes.text(1, row, tree.show(means[node]), ha="right", va="center", fontsize=9, weight=weight)
    axes.text(1, -1, style.short(axis_label(tree.outcome), 60), ha="right", va="center", fontsize=9)
    axes.set(xlim=(0, 1), ylim=(len(lines) - 0.4, -1.5))
    axes.set_axis_off()
