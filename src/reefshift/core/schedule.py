"""What happens when and where, in the past or the future of any model.

An `Entry` sets parameters, which then hold, or does something in an instant, or both. What its names mean is the
model's business. A model that steps by years asks `comes` and `holds`, and an entry acts as its year begins. A model in
continuous time asks `instants` and `settings_at`.
"""

import calendar
import datetime
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.core.distributions import Distribution
from reefshift.core.errors import InputError
from reefshift.core.model import Distributions
from reefshift.core.streams import Streams

Names = np.ndarray | None
"""The site of each run. None means that the runs are at no named site."""


@dataclass(frozen=True)
class Entry:
    kind: str
    """The user's word for it: change, shock, action, history or reserve."""
    times: tuple[float, ...] = ()
    """When it first comes for sure, rising, on the model's clock. A date is a year with a fraction."""
    sets: Distributions = field(default_factory=dict)
    does: Mapping[str, Any] = field(default_factory=dict)
    every: float | None = None
    until: float = math.inf
    """The last year in which it comes or holds. In continuous time, the last instant."""
    chance: float = 0.0
    """Of coming in any other year."""
    chance_trend: float = 0.0
    """Added to that chance each year after the first."""
    briefly: bool = False
    """Whether what it sets holds for one year each time that it comes, and not from then on."""
    sites: tuple[str, ...] | None = None
    """None means everywhere. With a `zone`, these are the zone's sites."""
    zone: str | None = None
    name: str = ""
    """With `kind`, it picks the entry's random draws."""
    dated: bool = False
    """Whether `times` are days, and not just years."""
    year_zero: int = field(default=0, compare=False)
    """Added to a time to give it as the user wrote it."""

    @property
    def start(self) -> float:
        return -math.inf if self.by_chance else self.times[0]

    @property
    def by_chance(self) -> bool:
        return self.chance > 0 or self.chance_trend > 0 or not self.times

    def later(self, delay: float) -> "Entry":
        return replace(self, times=tuple(time + delay for time in self.times), until=self.until + delay)

    def instants(self, stop: float) -> Floats:
        """Every time at which it comes for sure, up to and with `stop`."""
        times, last = np.array(self.times, dtype=float), min(stop, self.until)
        if self.every and self.times:
            repeats = math.floor((last - times[0]) / self.every + 1e-9) + 1
            return np.minimum(times[0] + self.every * np.arange(repeats), last)
        return times[times <= last]

    def years(self, last: float) -> Floats:
        """Every whole year in which it comes for sure, up to and with `last`. Two dates in a year give it twice."""
        return replace(self, times=tuple(map(math.floor, self.times))).instants(last)

    def covers(self, sites: Names) -> Bools:
        """For each run, or one value for them all."""
        if self.sites is None or sites is None:
            return np.array([self.sites is None])
        return np.isin(sites, self.sites)

    def comes(self, years: np.ndarray, streams: Streams | None = None, sites: Names = None) -> np.ndarray:
        """How often it comes in each (year, run). `years` is a column. Without `streams`, chance is left out."""
        last = int(years.max())
        count = (years == self.years(last)).sum(axis=1, keepdims=True)
        if streams is not None and self.by_chance:
            chance = (self.chance + self.chance_trend * (years - 1)) * (years <= self.until)
            draws = streams.uniform(f"{self.kind} {self.name}", last)[years[:, 0] - 1]
            count = np.maximum(count, draws < chance)
        return count * self.covers(sites)

    def holds(self, years: np.ndarray, streams: Streams | None = None, sites: Names = None) -> Bools:
        """Whether what it sets is in force in each (year, run)."""
        if self.briefly:
            return self.comes(years, streams, sites) > 0
        return (years >= math.floor(self.times[0])) & (years <= self.until) & self.covers(sites)

    def sizes(self, years: np.ndarray, streams: Streams) -> Floats:
        """A fresh quantile for each (year, run), for whatever it does by an uncertain amount."""
        return streams.uniform(f"size of {self.kind} {self.name}", int(years.max()))[years[:, 0] - 1]

    def when(self, unit: str = "year") -> str:
        """Such as `in year 3 and every 2 years to year 9`, or `from 2026`."""
        calendar = unit == "year" and (self.dated or self.year_zero or self.kind in ("history", "reserve"))
        label = "" if calendar else f"{unit} "
        shown = ", ".join(self._shown(time) for time in self.times)
        end = f" to {label}{self.until + self.year_zero:g}" if math.isfinite(self.until) else ""
        if self.sets and not (self.briefly or self.does):
            return f"from {label}{shown}{end}"
        parts = []
        if self.times:
            parts.append(f"{'on' if self.dated else 'in' if unit == 'year' else 'at'} {label}{shown}")
        if self.every:
            span = f"{self.every:g} years" if unit == "year" else f"{self.every:g}"
            parts.append("every year" if span == "1 years" else f"every {span}")
        if self.chance or self.chance_trend:
            trend = f", changing by {self.chance_trend:g} a year" if self.chance_trend else ""
            parts.append(f"with a yearly chance of {self.chance:g}{trend}")
        return " and ".join(parts) + end

    def where(self) -> str:
        """Such as ` in north` or ` at Bay and Point`, with its leading space. Nothing, if everywhere."""
        if self.zone:
            return f" in {self.zone}"
        if not self.sites:
            return ""
        *others, last = (
            self.sites if len(self.sites) <= 5 else (*self.sites[:4], f"{len(self.sites) - 4} more")
        )
        return f" at {', '.join(others)} and {last}" if others else f" at {last}"

    def _shown(self, time: float) -> str:
        time += self.year_zero
        return date_of(time).isoformat() if self.dated else f"{time:g}"


def decimal_year(date: datetime.date, part_of_day: float = 0.0) -> float:
    """Every month counts as a twelfth, so that monthly surveys are evenly spaced."""
    days = calendar.monthrange(date.year, date.month)[1]
    return date.year + (date.month - 1 + (date.day - 1 + part_of_day) / days) / 12


def date_of(time: float) -> datetime.date:
    """The day in which a `decimal_year` falls."""
    year, months = divmod(time * 12 + 1e-8, 12)
    month = int(months) + 1
    return datetime.date(int(year), month, int(months % 1 * calendar.monthrange(int(year), month)[1]) + 1)


@dataclass(frozen=True)
class Schedule:
    """Where two entries set one parameter at one time and place, the later in `entries` wins."""

    entries: tuple[Entry, ...] = ()
    unread: str = ""
    """Why it cannot be read until surveys give it a calendar or sites. To run it is then an error."""

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __bool__(self) -> bool:
        return bool(self.entries or self.unread)

    def __add__(self, stronger: "Schedule") -> "Schedule":
        """Both. Where they set the same parameter, this one gives way."""
        return Schedule((*self.entries, *stronger.entries), self.unread or stronger.unread)

    def require(self) -> None:
        if self.unread:
            raise InputError(self.unread)

    @property
    def changes(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.sets]

    @property
    def events(self) -> list[Entry]:
        """The entries that do something in an instant."""
        return [entry for entry in self.entries if entry.does]

    @property
    def parameters(self) -> list[str]:
        """All that it sets."""
        return list(dict.fromkeys(name for entry in self.entries for name in entry.sets))

    def in_order(self) -> "Schedule":
        """With changes by their start, so that the latest holds. The other entries follow as they were."""
        others = (entry for entry in self.entries if not entry.sets)
        return replace(self, entries=(*sorted(self.changes, key=lambda entry: entry.start), *others))

    def select(self, wanted: Callable[[Entry], object]) -> "Schedule":
        return replace(self, entries=tuple(filter(wanted, self.entries)))

    def without(self, names: Collection[str], *, but_placed: bool = False) -> "Schedule":
        """With no change to these parameters or, if `but_placed`, only those that name sites or a zone."""
        entries = (
            entry
            if entry.sets.keys().isdisjoint(names) or (but_placed and entry.sites is not None)
            else replace(entry, sets={k: known for k, known in entry.sets.items() if k not in names})
            for entry in self.entries
        )
        return replace(self, entries=tuple(entry for entry in entries if entry.sets or entry.does))

    def only(self, names: Collection[str]) -> "Schedule":
        """Its changes to these parameters, and nothing else."""
        others = [name for name in self.parameters if name not in names]
        return self.without(others).select(lambda entry: entry.sets)

    def by_year(
        self,
        usual: Mapping[str, Floats],
        years: np.ndarray,
        draw: Callable[[str, Distribution], Floats],
        streams: Streams | None = None,
        sites: Names = None,
    ) -> dict[str, Floats]:
        """`usual`, with each changed parameter as (year, run). `draw` gives a new value for each run."""
        self.require()
        rows = dict(usual)
        for entry in self.changes:
            holds = entry.holds(years, streams, sites)
            for name, known in entry.sets.items():
                rows[name] = np.where(holds, draw(name, known), rows[name])
        return rows

    def since(
        self, name: str, years: np.ndarray, streams: Streams | None = None, sites: Names = None
    ) -> Floats:
        """For each (year, run), the year in which the change now in force began, or -inf if there is none."""
        began = np.full((1, 1), -np.inf)
        for entry in self.changes:
            if name in entry.sets:
                start = years if entry.briefly else math.floor(entry.start)
                began = np.where(entry.holds(years, streams, sites), start, began)
        return began

    def turns(self, first: int, last: int) -> list[int]:
        """The years after `first`, up to `last`, at whose start a parameter may change."""
        years: set[float] = set()
        for entry in self.changes:
            starts = np.arange(first, last + 1) if entry.by_chance else entry.years(last)
            years.update(starts, starts + 1 if entry.briefly else [entry.until + 1])
        return sorted(int(year) for year in years if first < year <= last)

    def stages(self, first: int, last: int) -> Iterator[tuple[int, Distributions]]:
        """Each set of changes that can be in force together at some site, with a year in which it is."""
        changes = self.changes
        years = np.array([first, *self.turns(first, last)])[:, None]
        sure = np.array([replace(entry, sites=None).holds(years)[:, 0] for entry in changes], bool)
        sure = sure.reshape(len(changes), len(years))
        lucky = np.array([entry.by_chance & (years[:, 0] <= entry.until) for entry in changes], bool)
        named = np.array(["", *dict.fromkeys(site for entry in changes for site in entry.sites or ())])
        covered = np.array([entry.covers(named) | np.zeros(len(named), bool) for entry in changes], bool)
        seen = set()
        for here in np.unique(covered, axis=1).T if changes else [np.zeros(0, bool)]:
            for holding in (sure, sure | lucky.reshape(sure.shape)):
                for year, now in zip(years[:, 0].tolist(), holding.T & here, strict=True):
                    if (key := now.tobytes()) not in seen:
                        seen.add(key)
                        yield year, {k: v for at in np.flatnonzero(now) for k, v in changes[at].sets.items()}

    def settings_at(self, time: float) -> Distributions:
        """In continuous time, the changes in force from this instant on. A brief one lasts one unit of time."""
        settings: dict[str, Distribution] = {}
        for entry in self.changes:
            starts = entry.instants(time)
            if len(starts) and time < (starts[-1] + 1 if entry.briefly else entry.until):
                settings |= entry.sets
        return settings
