"""What was done at one site before its last survey, for any model of a reef."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Distribution
from reefshift.core.model import Distributions
from reefshift.core.schedule import Entry, Schedule
from reefshift.reef.actions import COSTS, combined, describe, releases

_LONG_AGO = -1e6


@dataclass(frozen=True)
class Past:
    """Times are calendar years. Whatever its date, an entry acts as its year begins."""

    managed: tuple[str, ...]
    """The model's parameters that a history can set."""
    before: Distributions = field(default_factory=dict)
    """Those of them that have another value than the scenario's until the history sets one."""
    schedule: Schedule = field(default_factory=Schedule)

    @property
    def entries(self) -> list[Entry]:
        """By their first time, `start`, which has a fraction if the entry is `dated`. A reserve is one of them."""
        return sorted(self.schedule, key=lambda entry: entry.start)

    @property
    def descriptions(self) -> list[str]:
        """Of each of `entries`, such as `on 2023-03-15, take 95% of the urchins`."""
        return [describe(_here(entry)) for entry in self.entries]

    @property
    def reserve_from(self) -> float:
        return min((entry.start for entry in self.schedule if entry.kind == "reserve"), default=math.inf)

    @property
    def changed(self) -> list[str]:
        """The parameters that the history sets, apart from any reserve."""
        return self.schedule.select(lambda entry: entry.kind != "reserve").parameters

    def without(self, *entries: Entry) -> "Past":
        """As if these had not happened."""
        return replace(self, schedule=self.schedule.select(lambda own: all(own is not e for e in entries)))

    def until(self, year: int) -> "Past":
        """As it was known at the end of a year: what held then holds on, and nothing more is done."""

        def known(entry: Entry) -> Entry:
            times = tuple(time for time in entry.times if time < year + 1)
            repeated = entry.every is not None
            end = min(entry.until, year) if repeated else entry.until if entry.until < year else math.inf
            return replace(entry, times=times, until=end)

        return replace(self, schedule=Schedule(tuple(known(e) for e in self.schedule if e.start < year + 1)))

    def by_year(self, usual: Mapping[str, float], years: Floats, rank: Floats) -> dict[str, Floats]:
        """The `managed` parameters and each of `actions.ACTIONS`, shaped to broadcast to (year, run).

        `years` is a column. `rank` is each run's place, from 0 to 1, within any range that the history gives.
        """

        def draw(_: str, known: Distribution) -> Floats:
            return known.quantile(rank)[None] if known.varies else np.full((1, 1), known.low)

        first = {name: np.full((1, 1), usual[name]) for name in self.managed}
        first |= {name: draw(name, known) for name, known in self.before.items()}
        schedule = Schedule(tuple(map(_here, self.schedule)))
        rows = schedule.by_year(first, years, draw)
        if "translocation_years" in schedule.parameters:
            rows["translocation"] = releases(schedule, rows, years, _LONG_AGO)
        return rows | combined(schedule, years, lambda _: rank)

    def going_on(self, today: int) -> Iterator[tuple[Entry, set[str]]]:
        """The entries that had not ended by the year after `today`, each with what it would still set or do."""
        replaced: set[str] = set()
        for entry in reversed(self.schedule.entries):
            if entry.until <= today:
                continue
            names = set(entry.sets) if entry.every or not entry.briefly else set()
            if entry.every:
                names |= entry.does.keys() - {cost.name for cost in COSTS}
            if entry.kind != "reserve" and names - replaced:
                yield entry, names - replaced
            if not entry.briefly:
                replaced.update(entry.sets)


def _here(entry: Entry) -> Entry:
    return entry if entry.sites is None else replace(entry, sites=None)
