"""What the accepted sets say of each free parameter."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import xarray as xr

from reefshift.core.arrays import Ints
from reefshift.fitting.view.estimates import NARROWED, verdict_on, width_of
from reefshift.report.words import capital
from reefshift.stats.groups import separate_groups

FEWEST_JUDGED = 10
SPLIT = "separate solutions"
_EDGE = 0.03


@dataclass(frozen=True)
class Fitted:
    """One free parameter."""

    name: str
    label: str
    unit: str
    tried: str
    chosen: float
    low: float
    median: float
    high: float
    """The 5%, 50% and 95% quantiles of the accepted values."""
    width: float
    """`low` to `high` as a share of what they were before, measured in quantiles of the free range."""
    verdict: str
    at_edge: bool
    ranges: list[tuple[float, float]]
    """Where there are separate solutions, the stretches that they cover. Those that overlap are joined."""

    @property
    def title(self) -> str:
        """Users' own names keep their case."""
        return self.name if self.label == self.name else capital(self.label)

    @property
    def axis(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


def solutions_of(data: xr.Dataset) -> list[Ints]:
    """The accepted sets of each separate part of the region that matches."""
    accepted = np.flatnonzero(data["accepted"].values == 1)
    return [accepted[rows] for rows in separate_groups(data["share"].values[accepted]) if len(rows)]


def _joined(ranges: list[tuple[float, float]]) -> list[tuple[float, float]]:
    joined: list[tuple[float, float]] = []
    for low, high in sorted(ranges):
        if joined and low <= joined[-1][1]:
            low, high = joined[-1][0], max(high, joined.pop()[1])
        joined.append((low, high))
    return joined


def fitted_parameter(data: xr.Dataset, column: int, solutions: list[Ints]) -> Fitted:
    one = data.isel(free=column)
    values, shares = (one[key].values[data["accepted"].values == 1] for key in ("value", "share"))
    spread, width, at_edge = [math.nan] * 3, math.nan, False
    verdict = "too few sets to say"
    if len(values) >= FEWEST_JUDGED:
        spread = np.quantile(values, [0.05, 0.5, 0.95]).tolist()
        width = width_of(shares)
        verdict = verdict_on(width)
        at_edge = width < NARROWED and min(shares.min(), 1 - shares.max()) < _EDGE * width
    tried_values = one["value"].values
    ranges = _joined([(tried_values[rows].min(), tried_values[rows].max()) for rows in solutions])
    if len(ranges) > 1:
        verdict = SPLIT
    name, label, unit, tried = (
        str(one[key].item()) for key in ("free", "free_label", "free_unit", "free_range")
    )
    chosen = float(one["value"][int(data["chosen_set"])])
    return Fitted(
        name, label, unit, tried, chosen, spread[0], spread[1], spread[2], width, verdict, at_edge, ranges
    )


def correlations(data: xr.Dataset, fitted: list[Fitted]) -> list[tuple[int, int, float]]:
    """Each two parameters with their correlation in the accepted sets, strongest first."""
    shares = data["share"].values[data["accepted"].values == 1]
    judged = len(shares) >= FEWEST_JUDGED
    pairs = [
        (a, b, float(np.corrcoef(shares[:, a], shares[:, b])[0, 1]) if judged else 0.0)
        for a, b in itertools.combinations(range(len(fitted)), 2)
    ]
    return sorted(pairs, key=lambda pair: -abs(pair[2]))
