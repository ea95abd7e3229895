"""The changes, shocks and actions of a model with equations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from pydantic import Field

from reefshift.core.errors import InputError, quote, suggest
from reefshift.core.schedule import Entry, Schedule
from reefshift.dynamics.equations.model import EquationModel
from reefshift.scenarios.schedule import CALENDAR, Allowed, EntryTable, Timeline, read_schedule
from reefshift.scenarios.toml import Key, Origin, Schema

MAX_ENTRIES = 100
MAX_CHANCES = 10_000


class ScheduleKeys(Schema):
    changes: list[EntryTable] | None = Field(None, max_length=MAX_ENTRIES)
    shocks: list[EntryTable] | None = Field(None, max_length=MAX_ENTRIES)
    actions: list[EntryTable] | None = Field(None, max_length=MAX_ENTRIES)


def schedule_of(keys: ScheduleKeys, model: EquationModel, origin: Origin, *under: Key) -> Schedule:
    """Where several come at one instant, shocks come before actions, and each list is taken in its order."""
    calendar: Any = model.start_time if model.start_time >= CALENDAR else None
    timeline = Timeline(model.duration, "continuous", first_year=calendar)
    changes = read_schedule(keys.changes or (), _changes(model), timeline, origin, *under, "changes")
    owner = "policy_change" if under else "change"
    schedule = Schedule(tuple(replace(entry, name=f"{owner}_{k}") for k, entry in enumerate(changes, 1)))
    for kind, tables in (("shock", keys.shocks), ("action", keys.actions)):
        schedule += _instant(kind, tables or (), model, timeline, origin, *under, f"{kind}s")
    return schedule


def _changes(model: EquationModel) -> Allowed:
    def check(entry: Entry) -> str | None:
        if entry.by_chance:
            raise InputError(
                "a parameter of equations cannot change by chance. Give the times at which it does, or let a shock "
                'change the state, as in set = { x = "0.7*x" }.'
            )
        return _too_late(entry, model)

    starts = [variable.initial for variable in model.variables]
    instant = 'a change sets parameters. To change the state, use [[actions]] with set = { x = "0.7*x" }.'
    return Allowed(
        "change",
        sets={p.name: p.accept for p in model.parameters if p.name not in starts},
        refused=dict.fromkeys(["set", *starts, *(variable.name for variable in model.variables)], instant),
        check=check,
    )


def _instant(
    kind: str, tables: Sequence[EntryTable], model: EquationModel, timeline: Timeline, origin: Origin, *under: Key
) -> Schedule:  # fmt: skip
    """The shared checks see an interval that a parameter gives as that parameter's best estimate."""

    def check(entry: Entry) -> str | None:
        if entry.by_chance and model.duration > MAX_CHANCES:
            raise InputError(
                f"a chance is for each unit of time, and a run has over {MAX_CHANCES:,}. Use a longer unit."
            )
        return _too_late(entry, model)

    best, numbered = {p.name: p.value for p in model.parameters}, list(tables)
    for index, table in enumerate(tables):
        if isinstance(table.every, str):
            if table.every not in best:
                remedy = f"Give a number, or a parameter's name. {suggest(table.every, best)}"
                raise origin.error(
                    [*under, index, "every"], f"{quote(table.every)} is no parameter. {remedy}"
                )
            numbered[index] = table.model_copy(update={"every": best[table.every]})
    refused = dict.fromkeys(
        best, "this is a parameter. Change it under [[changes]], with until if it is to change back."
    )
    refused |= {
        v.name: f'put the new value in a table: set = {{ {v.name} = "0.7*{v.name}" }}.'
        for v in model.variables
    }
    allowed = Allowed(kind, does={"set": partial(_new_values, model)}, refused=refused, check=check)
    entries = read_schedule(numbered, allowed, timeline, origin, *under)
    return Schedule(
        tuple(
            replace(entry, does={**entry.does, "every": table.every})
            if isinstance(table.every, str)
            else entry
            for entry, table in zip(entries, tables, strict=True)
        )
    )


def _too_late(entry: Entry, model: EquationModel) -> str | None:
    if entry.times and entry.times[-1] == model.duration:
        return (
            "comes just as a run ends, and so has no effect then. Bring it forward, or lengthen the duration."
        )
    return None


def _new_values(model: EquationModel, written: Any) -> dict[str, str]:
    if not isinstance(written, Mapping) or not written:
        raise InputError('give a table of variables and their new values, as in set = { x = "0.7*x" }.')
    variables = [variable.name for variable in model.variables]
    for name, value in written.items():
        if any(parameter.name == name for parameter in model.parameters):
            raise InputError(f"{name} is a parameter. Change it under [[changes]].")
        if name not in variables:
            raise InputError(f"{quote(name)} is no variable. {suggest(name, variables)}")
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise InputError(
                f"{name}: give a number, or an expression in quotes. For a range, use a parameter."
            )
        model.compiled.check_expression(str(value))
    return {name: str(value) for name, value in written.items()}


def described(schedule: Schedule, unit: str) -> list[str]:
    """Such as `x becomes 0.7*x at time 0 and every 2`."""
    words = []
    for entry in schedule:
        values = entry.does["set"] if entry.does else entry.sets
        when = entry.when("year" if unit.removesuffix("s") == "year" else "time")
        if "every" in entry.does:
            when = f"{replace(entry, every=None).when('time')}, repeated every {entry.does['every']}"
        words.append(f"{', '.join(f'{name} becomes {value}' for name, value in values.items())} {when}")
    return words
