"""A schedule in continuous time: changes of parameters as terms in t, and actions as stops for the integrator.

An action's `does` has `set`, each variable's new value as text, and `every`, if a parameter gives its interval.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.errors import InputError
from reefshift.core.schedule import Entry, Schedule
from reefshift.core.streams import Streams
from reefshift.dynamics.equations.forcing import MAX_STOPS
from reefshift.dynamics.equations.terms import ONE, Graph, Op

_ROUNDING = 1e-9  # of a span of time


def changed(graph: Graph, names: Mapping[str, int], schedule: Schedule, elapsed: int) -> dict[str, int]:
    """Each parameter that changes, as a term in the time since the start.

    A value that is a range is a parameter of its own, called as `drawn_name` says.
    """
    terms = {name: names[name] for name in schedule.parameters}
    for entry in schedule.changes:
        holds = _holds(graph, entry, elapsed)
        for name, known in entry.sets.items():
            value = names[drawn_name(entry, name)] if known.varies else graph.constant(known.median)
            terms[name] = graph.dot([holds, graph.apply(Op.SUBTRACT, ONE, holds)], [value, terms[name]])
    return terms


def drawn_name(entry: Entry, name: str) -> str:
    """The parameter that holds the uncertain value to which an entry changes another."""
    return f"{name}_in_{entry.name}"


def _holds(graph: Graph, entry: Entry, elapsed: int) -> int:
    """As `Schedule.settings_at` has it: a brief change lasts one unit of time."""

    def within(time: int, begin: float, end: float) -> int:
        begun = graph.apply(Op.ABOVE, time, graph.constant(begin))
        return (
            begun
            if math.isinf(end)
            else graph.product(begun, graph.apply(Op.GREATER, graph.constant(end), time))
        )

    if not entry.briefly:
        return within(elapsed, entry.start, entry.until)
    if not entry.every:
        return graph.total([within(elapsed, time, time + 1) for time in entry.times], Op.MAX)
    since = graph.apply(Op.SUBTRACT, elapsed, graph.constant(entry.start))
    turns = graph.apply(Op.FLOOR, graph.scaled(1 / entry.every, since))
    phase = graph.apply(Op.SUBTRACT, since, graph.scaled(entry.every, turns))
    last = math.inf if math.isinf(entry.until) else float(entry.instants(entry.until)[-1]) + 1
    return graph.product(within(elapsed, entry.start, last), graph.apply(Op.GREATER, ONE, phase))


def intervals(entry: Entry, parameters: list[str], settings: Floats) -> Floats:
    """The time between a repeated action's turns, in each run."""
    if (name := entry.does.get("every")) is None:
        return np.full(len(settings), entry.every)
    return settings[:, parameters.index(name)]


def with_actions(
    stops: Floats, schedule: Schedule, parameters: list[str], settings: Floats, zero: float, streams: Streams | None
) -> tuple[Floats, Ints]:  # fmt: skip
    """The stops with each action's instants among them, and the action at each stop, or −1.

    The schedule's times count from `zero`. An action at the first stop comes, and one at the last does not. Without
    `streams`, whatever comes by chance is left out.
    """
    columns, labels = [stops], [np.full(stops.shape, -1)]
    for number, entry in enumerate(schedule.events):
        times = zero + _instants(entry, parameters, settings, stops[:, -1] - zero, streams)
        begin, end = stops[:, :1], stops[:, -1:]
        slack = _ROUNDING * (end - begin)
        comes = (times >= begin - slack) & (times < end - slack)
        columns.append(np.where(comes, np.maximum(times, begin), end)[:, comes.any(axis=0)])
        labels.append(np.where(comes, number, -1)[:, comes.any(axis=0)])
    rows = max(map(len, columns))
    times, actions = (
        np.hstack([np.broadcast_to(part, (rows, part.shape[1])) for part in parts])
        for parts in (columns, labels)
    )
    order = np.argsort(times, axis=1, kind="stable")[
        :, : (times < times.max(axis=1, keepdims=True)).sum(axis=1).max() + 1
    ]
    return np.take_along_axis(times, order, axis=1), np.take_along_axis(actions, order, axis=1)


def _instants(
    entry: Entry, parameters: list[str], settings: Floats, last: Floats, streams: Streams | None
) -> Floats:
    """A row for each run, or one for all, filled out with infinity."""
    if "every" not in entry.does:
        times = entry.instants(last.max())[None]
    else:
        every, spans = intervals(entry, parameters, settings), np.minimum(last, entry.until) - entry.times[0]
        if not (every > spans / MAX_STOPS).all() or not (every > 0).all():
            raise InputError(
                f"{entry.does['every']} is the time between actions, and {every.min():g} is too short. "
                f"Keep it above zero, with at most {MAX_STOPS:,} actions in a run."
            )
        turns = np.arange(max(np.floor(spans / every + _ROUNDING).max() + 1, 0))
        times = entry.times[0] + (every[:1] if np.ptp(every) == 0 else every)[:, None] * turns
        times = np.where(times <= entry.until * (1 + _ROUNDING), times, np.inf)
    if streams is None or not entry.by_chance:
        return times
    years = np.arange(1, math.ceil(last.max()) + 1)[:, None]
    lucky = np.where(replace(entry, times=(), every=None).comes(years, streams) > 0, years - 1.0, np.inf).T
    times = np.sort(np.hstack([np.broadcast_to(times, (len(lucky), times.shape[1])), lucky]), axis=1)
    times[:, 1:][times[:, 1:] == times[:, :-1]] = np.inf  # it comes once, though both for sure and by chance
    return times
