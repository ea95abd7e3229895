"""The keys that say when and where something happens, and the one set of checks on them.

A model's reader gives `read_schedule` its tables, with what they may set and do (`Allowed`) and the times and places
that there are (`Timeline`).
"""

import datetime
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from pydantic import Field

from reefshift.core.distributions import Distribution
from reefshift.core.errors import InputError, check_choice, quote, suggest
from reefshift.core.schedule import Entry, Schedule, decimal_year
from reefshift.scenarios.toml import Key, Origin, Settings

MAX_YEARS = 500
CALENDAR = 1000
"""A year from this one on is a calendar year."""
_MOST_REPEATS = 100_000
_WHEN = ("year", "date", "time")


class EntryTable(Settings):
    """Its other keys are the parameters that it sets and the things that it does."""

    name: str | None = Field(None, max_length=120)
    year: Any = None
    date: Any = None
    time: Any = None
    every: Any = None
    until: Any = None
    chance: float | None = Field(None, ge=0, le=1)
    chance_trend: float | None = Field(None, ge=-1, le=1)
    sites: list[str] | str | None = None
    zone: str | None = None


class NeedsSurveys(InputError):
    """A calendar year or a site that the surveys, if there are any, would make known."""


@dataclass(frozen=True)
class Allowed:
    """What one list of a file may hold. Each function turns what was written into a value, or raises InputError."""

    kind: str
    """The word for one entry. An `action` with no time comes at the start, and any other needs one."""
    sets: Mapping[str, Callable[[Any], Distribution]] = field(default_factory=dict)
    does: Mapping[str, Callable[[Any], Any]] = field(default_factory=dict)
    refused: Mapping[str, str] = field(default_factory=dict)
    """Keys that a user may well try, each with why not and what to do."""
    check: Callable[[Entry], str | None] | None = None
    """The model's own check of a whole entry. It raises InputError, or gives words of warning to follow the place."""


@dataclass(frozen=True)
class Timeline:
    """The times and places that entries can name."""

    last: float
    clock: Literal["years", "past", "continuous"] = "years"
    """`years` counts a run's years from 1, `past` is the surveys' own years, and `continuous` is any time from 0."""
    first_year: int | None = None
    """The calendar year of a run's year 1."""
    surveyed: bool = False
    """Whether `first_year` follows the last survey, and so moves on as surveys are added."""
    sites: Collection[str] | None = None
    """None if they are not known."""
    zones: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The sites of each zone."""

    def time(self, written: Any) -> tuple[float, int, bool]:
        """On the model's clock; what was taken from it to get there; and whether it was a date."""
        written = _date_in(written) if isinstance(written, str) else written
        if dated := isinstance(written, datetime.date):
            if self.clock == "continuous" and self.first_year is None:
                raise InputError(f"this model has no calendar. Give a time from 0 to {self.last:g}.")
            written = decimal_year(written)
        if isinstance(written, bool) or not isinstance(written, int | float) or not abs(written) < 1e15:
            raise InputError(f"{quote(written)} is not a time. Give a number, or a date such as 2024-03-15.")
        if self.clock == "continuous":
            zero = self.first_year if self.first_year and (dated or written >= CALENDAR) else 0
            if written < zero:
                raise InputError(f"runs begin at {zero}, so {written:g} never comes. Give a later time.")
            return written - zero, zero, dated
        if written % 1 and written < CALENDAR:
            raise InputError(f"{written:g} is not a whole year. This model takes entries as a year begins.")
        dated = dated or bool(written % 1)
        if abs(written) > 9999:
            raise InputError(
                f"{written:g} is not a year. Give one such as 2024, or a date such as 2024-03-15."
            )
        if self.clock == "past":
            return written, 0, dated
        if written < 1:
            raise InputError(f"a run has no year {written:g}. Count its years from 1.")
        if written < CALENDAR:
            return written, 0, False
        if self.first_year is None:
            raise NeedsSurveys(
                f"a run has no year {math.floor(written)}. Count its years from 1, and not by the calendar. Or give "
                "the calendar year in which runs begin, as first_year at the top of the scenario."
            )
        return written - self.first_year + 1, self.first_year - 1, dated

    def check_reached(self, time: float, zero: int) -> None:
        year = math.floor(time)
        if self.clock == "continuous":
            if time > self.last:
                raise InputError(
                    f"runs end at {self.last + zero:g}, so {time + zero:g} never comes. Lower it."
                )
        elif year > self.last and self.clock == "past":
            raise InputError(
                f"{year} is after the last survey, in {self.last:g}. Give what comes later as a policy."
            )
        elif year > self.last:
            raise InputError(
                f"runs end with year {self.last + zero:g}, so year {year + zero} never comes. "
                "Lower it, or raise years."
            )


def read_schedule(
    tables: Sequence[EntryTable], allowed: Allowed, timeline: Timeline, origin: Origin, *under: Key
) -> Schedule:
    """`under` is where the list stands in its file. Warnings are added to the origin's notes, once each."""
    entries: list[Entry] = []
    names: set[str] = set()
    firsts: dict[tuple[str, float], list[Entry]] = {}
    for index, table in enumerate(tables):
        at = (*under, index)
        entry = _placed(_timed(table, allowed, timeline, origin, at), table, timeline, origin, at)
        entry = _filled(entry, table, allowed, origin, at)
        if entry.by_chance or allowed.kind == "shock":
            entry = replace(entry, name=entry.name or f"{allowed.kind.capitalize()} {index + 1}")
            if entry.name in names:
                raise origin.error(
                    at, f"{quote(entry.name)} is used twice. Rename one, or give it a list of years."
                )
            names.add(entry.name)
        with origin.at(*at):
            warnings = [
                allowed.check(entry) if allowed.check else None,
                _idle(entry, table, allowed, timeline),
            ]
        for name in entry.sets if entry.times else ():
            start = entry.times[0] if timeline.clock == "continuous" else math.floor(entry.times[0])
            rivals = firsts.setdefault((name, start), [])
            if any(_clash(entry, rival) for rival in rivals):
                when = f"{'at time' if timeline.clock == 'continuous' else 'in year'} {start + entry.year_zero:g}"
                _note(origin, f"{origin.place(*at, name)} is changed twice {when}. The last value is used.")
            rivals.append(entry)
        for warning in filter(None, warnings):
            _note(origin, f"{origin.place(*at)} {warning}")
        entries.append(entry)
    return Schedule(tuple(entry for entry in entries if entry.sets or entry.does)).in_order()


def _timed(
    table: EntryTable, allowed: Allowed, timeline: Timeline, origin: Origin, at: Sequence[Key]
) -> Entry:
    keys = [key for key in _WHEN if getattr(table, key) is not None]
    chancy = table.chance is not None or (table.chance_trend or 0) > 0
    if len(keys) > 1:
        raise origin.error(at, f"{' and '.join(keys)} each say when it comes. Keep one.")
    if timeline.clock == "past" and (table.chance is not None or table.chance_trend is not None):
        raise origin.error(at, "the past has no chances. Give the years in which it came.")

    written = getattr(table, keys[0]) if keys else []
    with origin.at(*at, *keys):
        read = sorted(map(timeline.time, written if isinstance(written, list) else [written]))
        for time, zero, _ in read:
            timeline.check_reached(time, zero)
    times = [time for time, *_ in read]
    if not (times or chancy):
        if keys or timeline.clock == "past" or not (allowed.kind == "action" or table.every):
            remedy = "a year or a date" if timeline.clock == "past" else "a year or a yearly chance"
            remedy = "a time" if timeline.clock == "continuous" else remedy
            raise origin.error(at, f"the {allowed.kind} never comes. Give it {remedy}.")
        times = [0 if timeline.clock == "continuous" else 1]

    until, zero = math.inf, max((zero for _, zero, _ in read), default=0)
    if table.until is not None:
        with origin.at(*at, "until"):
            until, end_zero, _ = timeline.time(table.until)
            until = until if timeline.clock == "continuous" else math.floor(until)
            if times and until < (times[-1] if timeline.clock == "continuous" else math.floor(times[-1])):
                raise InputError("it ends before it comes. Give a year no later than until.")
        zero = zero or end_zero
    if table.every is not None:
        with origin.at(*at, "every"):
            _check_repeat(table.every, times, min(until, timeline.last), timeline)
    return Entry(
        allowed.kind,
        tuple(dict.fromkeys(times)),
        every=table.every,
        until=until,
        chance=table.chance or 0.0,
        chance_trend=table.chance_trend or 0.0,
        briefly=chancy or table.every is not None or (isinstance(written, list) and bool(keys)),
        name=table.name or "",
        dated=bool(read) and all(dated for *_, dated in read),
        year_zero=zero,
    )


def _check_repeat(every: Any, times: Sequence[float], last: float, timeline: Timeline) -> None:
    if isinstance(every, bool) or not isinstance(every, int | float) or not 0 < every < 1e15:
        raise InputError(f"{quote(every)} is not a span of time. Give a number above 0.")
    if timeline.clock != "continuous" and every % 1:
        raise InputError(f"{every:g} is not a whole number of years. Give 1 or more.")
    if len(times) != 1:
        raise InputError("a repeat counts from one time. Give a single year to start from.")
    if math.isfinite(last) and (last - times[0]) / every > _MOST_REPEATS:
        raise InputError(f"it would come over {_MOST_REPEATS:,} times. Repeat it less often.")


def _placed(entry: Entry, table: EntryTable, timeline: Timeline, origin: Origin, at: Sequence[Key]) -> Entry:
    if table.zone is not None and table.sites is not None:
        raise origin.error(at, "sites and zone each say where it acts. Keep one.")
    if table.zone is not None:
        with origin.at(*at, "zone"):
            zone = check_choice("zone", table.zone, timeline.zones)
        return replace(entry, zone=zone, sites=tuple(timeline.zones[zone]))
    if table.sites is None:
        return entry
    sites = tuple(dict.fromkeys([table.sites] if isinstance(table.sites, str) else table.sites))
    with origin.at(*at, "sites"):
        if timeline.sites is None:
            raise NeedsSurveys("there are no sites to name here. They come from surveys, a fit or a [coast].")
        for site in (site for site in sites if site not in timeline.sites):
            raise InputError(f"{quote(site)} is not a site here. {suggest(site, timeline.sites)}")
    return replace(entry, sites=sites)


def _filled(entry: Entry, table: EntryTable, allowed: Allowed, origin: Origin, at: Sequence[Key]) -> Entry:
    sets, does = {}, {}
    for key, written in table.written.items():
        with origin.at(*at, key):
            if key in allowed.sets:
                sets[key] = allowed.sets[key](written)
            elif key in allowed.does:
                does[key] = allowed.does[key](written)
            else:
                known = [*allowed.does, *allowed.sets, *EntryTable.model_fields]
                raise InputError(allowed.refused.get(key) or f"unknown key. {suggest(key, known)}")
    if not (does or allowed.sets):
        raise origin.error(
            at, f"the {allowed.kind} does nothing. Give {' or '.join(list(allowed.does)[:2])}."
        )
    if does and not (sets or entry.every or entry.by_chance) and math.isfinite(entry.until):
        raise origin.error(at, f"until ends a repeated {allowed.kind}. Give every too.")
    return replace(entry, sets=sets, does=does)


def _idle(entry: Entry, table: EntryTable, allowed: Allowed, timeline: Timeline) -> str | None:
    """A warning of an entry, or a part of one, that can have no effect."""
    if not (entry.sets or entry.does) or entry.sites == ():
        return "sets nothing at any site, so it changes nothing."
    if table.chance_trend and not entry.by_chance:
        return "has a falling chance_trend but no chance to fall from, so it comes only in its years."
    if timeline.clock != "years" or timeline.first_year is None or min((*entry.times, entry.until)) >= 1:
        return None
    if not timeline.surveyed:
        raise InputError(f"it comes before {timeline.first_year}, when runs begin. Give a later year.")
    return (
        f"begins before {timeline.first_year}, the year after the last survey, and only what falls from then on is "
        "used. Give what was done earlier under [[surveys.history]]."
    )


def _clash(entry: Entry, rival: Entry) -> bool:
    """Whether two that start together set a parameter at the same sites. One for some sites may follow one for all."""
    if entry.sites is None or rival.sites is None:
        return entry.sites is None
    return not set(entry.sites).isdisjoint(rival.sites)


def _note(origin: Origin, note: str) -> None:
    if note not in origin.notes:
        origin.notes.append(note)


def _date_in(text: str) -> datetime.date | str:
    try:
        return datetime.date.fromisoformat(text.strip())
    except ValueError:
        return text
