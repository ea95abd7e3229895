"""The `[[changes]]`, `[[shocks]]` and `[[actions]]` of a scenario or a policy, for any model of a reef."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from reefshift.core.errors import InputError
from reefshift.core.model import Parameter
from reefshift.core.schedule import Entry, Schedule
from reefshift.reef.actions import ACTIONS, COSTS, LOSSES
from reefshift.scenarios.schedule import Allowed, Timeline, read_schedule
from reefshift.scenarios.toml import Key, Origin


def read_reef_schedule(
    table: object,
    parameters: Collection[Parameter],
    at_the_start: Collection[str],
    timeline: Timeline,
    origin: Origin,
    *under: Key,
) -> Schedule:
    """From whichever of the lists `changes`, `shocks` and `actions` a table has, each of `EntryTable`.

    A change can set any of `parameters` but those named in `at_the_start`.
    """
    settable = [each for each in parameters if each.name not in at_the_start]
    fixed = dict.fromkeys(at_the_start, "this parameter cannot be set here. Move it to [parameters].")
    instant = {each.name: "this is done in an instant. Move it to an action." for each in ACTIONS}
    lasting = {each.name: "this is a parameter. Move it to a change." for each in parameters}
    lists = {
        "changes": Allowed("change", sets=accepting(settable), refused=instant | fixed),
        "shocks": Allowed("shock", does=accepting(LOSSES), refused=instant | lasting),
        "actions": Allowed("action", does=accepting(ACTIONS), refused=lasting, check=_check_action),
    }
    schedule = Schedule()
    for key, allowed in lists.items():
        schedule += read_schedule(getattr(table, key, ()), allowed, timeline, origin, *under, key)
    return schedule


def accepting(parameters: Iterable[Parameter]) -> Mapping[str, Any]:
    return {each.name: each.accept for each in parameters}


def _check_action(entry: Entry) -> str | None:
    costs = entry.does.keys() & {each.name for each in COSTS}
    if costs == entry.does.keys():
        raise InputError("the action does nothing. Give clear_urchins_to or plant_kelp.")
    weighed = entry.does.keys() & {"clear_urchins_to", "urchins_removed"}
    if "cost_per_kg" in costs and entry.does["cost_per_kg"].high and not weighed:
        raise InputError("cost_per_kg is for urchins cleared, and none are. Give a cost for a hectare.")
    return None if costs else "has no cost, so it is counted as free."
