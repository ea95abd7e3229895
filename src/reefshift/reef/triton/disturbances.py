"""Shocks and restoration, which act at once as a year begins. Our additions to TRITON."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.distributions import Distribution
from reefshift.core.streams import Streams
from reefshift.reef.triton.reef import KG_PER_HECTARE, Disturbances


@dataclass(frozen=True)
class Shock:
    """A heatwave, storm or disease. It comes in each of `years` for sure, and in any other by chance."""

    name: str
    kelp_lost: Distribution
    urchins_lost: Distribution
    years: tuple[int, ...] = ()
    chance: float = 0.0
    chance_trend: float = 0.0
    """Added each year after the first."""

    def __str__(self) -> str:
        losses = (("kelp", self.kelp_lost), ("urchins", self.urchins_lost))
        when = [f"in year {', '.join(map(str, self.years))}"] if self.years else []
        if self.chance or self.chance_trend:
            trend = f", changing by {self.chance_trend:g} a year" if self.chance_trend else ""
            when.append(f"with a yearly chance of {self.chance:g}{trend}")
        taken = " and ".join(f"{share} of the {what}" for what, share in losses if share.high) or "nothing"
        return f"“{self.name}” takes {taken} {' and '.join(when)}"


@dataclass(frozen=True)
class Action:
    """Clearing, planting or both, in `year` and then `every` so many years `until` the last."""

    year: int
    every: int | None = None
    until: float = math.inf
    clear_urchins_to: float = math.inf
    plant_kelp: float = 0.0
    cost: float = 0.0
    """For a hectare, each time."""
    cost_per_kg: float = 0.0
    zone: str | None = None

    def due(self, years: Ints) -> Bools:
        since = years - self.year
        return (since >= 0) & (since % self.every == 0) & (years <= self.until) if self.every else since == 0

    def __str__(self) -> str:
        doses = (
            [f"clear urchins to {self.clear_urchins_to:g} per m²"]
            if math.isfinite(self.clear_urchins_to)
            else []
        )
        if self.plant_kelp > 0:
            doses.append(f"plant {self.plant_kelp * 100:g}% of full cover")
        end = f" to year {self.until:g}" if math.isfinite(self.until) else ""
        again = (
            f" and every {self.every} years{end}".replace("every 1 years", "every year") if self.every else ""
        )
        where = f" in {self.zone}" if self.zone else ""
        return f"in year {self.year}{again}{where}, {' and '.join(doses) or 'nothing'}"


class Prices(NamedTuple):
    """Of the actions in each (year, run)."""

    fixed: Floats
    per_kg: Floats

    def per_hectare(self, cleared: Floats) -> Floats:
        return self.fixed + self.per_kg * cleared * KG_PER_HECTARE


def scheduled(
    shocks: Sequence[Shock], actions: Sequence[Action], streams: Streams, first: int, stop: int,
    zones: np.ndarray | None = None,
) -> tuple[Disturbances, Prices]:  # fmt: skip
    """The years after `first` are done, up to `stop`. `zones` has each run's zone."""
    years = np.arange(first + 1, stop + 1)[:, None]
    disturbances, prices = (
        Disturbances.none(len(years), len(streams)),
        Prices(*np.zeros((2, len(years), len(streams)))),
    )
    for shock in shocks:
        chance = np.where(np.isin(years, shock.years), 1, shock.chance + shock.chance_trend * (years - 1))
        comes = streams.uniform(f"shock {shock.name}", stop)[first:] < chance
        size = streams.uniform(f"size of shock {shock.name}", stop)[first:]
        for lost, share in (
            (disturbances.seaweed_lost, shock.kelp_lost),
            (disturbances.urchins_lost, shock.urchins_lost),
        ):
            lost += (1 - lost) * comes * share.quantile(size)
    disturbances.clear_to[:] = disturbances.clear_most[:] = np.inf
    for action in actions:
        due = action.due(years) & (action.zone is None or zones == action.zone)
        np.minimum(
            disturbances.clear_to, np.where(due, action.clear_urchins_to, np.inf), out=disturbances.clear_to
        )
        disturbances.planted[:] += due * action.plant_kelp
        prices.fixed[:] += due * action.cost
        np.maximum(prices.per_kg, due * action.cost_per_kg, out=prices.per_kg)
    return disturbances, prices
